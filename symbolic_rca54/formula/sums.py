"""Names for sums that are long or recur."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from math import gcd

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..printing.tree import Node, Term, add, is_sum, kind_of, operands, rebuilt, term
from .definitions import Abbreviated

# Whether a sum, as it would be written, is worth a name if it stands in so many places
Worth = Callable[[Term, int], bool]


@lru_cache(maxsize=4096)
def _value(whole: Node) -> Ratio:
    return Ratio.of(term(whole).evaluate(Ratio.of))


@lru_cache(maxsize=1024)
def _forms(name: Name, tree: Term) -> tuple[dict[frozenset[Term], Term], dict[Ratio, Term]]:
    """± Q and ± (1 − Q), by their terms and by their values."""
    by_terms: dict[frozenset[Term], Term] = {}
    by_value: dict[Ratio, Term] = {}
    for whole, short in ((tree, term(name)), (1 - tree, 1 - term(name))):
        if kind_of(whole) == "sum" and len(operands(whole)) <= len(operands(tree)):
            by_terms[frozenset(operands(whole))] = short
            by_terms[frozenset(-x for x in operands(whole))] = -short
        value = _value(Node("sum", (whole,)))
        by_value = {value: short, -value: -short} | by_value
    return by_terms, by_value


class NamedSums:
    """Sums with their names. A sum is found by its value, or as some terms of a longer one.

    `sums` are written out, with none of these names inside.

    >>> from ..printing.printers import code
    >>> x, y = term("x"), term("y")
    >>> code(NamedSums({"Q": x + y}).put_in((y + x) * (1 - x - y) / (2 + x + y)))
    'Q*(1 - Q)/(2 + Q)'
    """

    def __init__(self, sums: Mapping[Name, Term]) -> None:
        self._letters = {frozenset(tree.names()) for tree in sums.values()}
        self._by_terms: dict[frozenset[Term], Term] = {}
        self._by_value: dict[Ratio, Term] = {}
        for name, tree in sums.items():
            by_terms, by_value = _forms(name, tree)
            self._by_terms |= by_terms
            self._by_value = by_value | self._by_value
        self._done: dict[Node, Term] = {}

    def put_in(self, tree: Term) -> Term:
        """The tree with the names in place of their sums."""
        return tree.with_bases(self._base) if self._by_value else tree

    def _named(self, whole: Node) -> Term | None:
        """± Q or ± (1 − Q), if that is the value of a sum."""
        could_be = frozenset(term(whole).names()) in self._letters
        return self._by_value.get(_value(whole)) if could_be else None

    def _base(self, base: Name) -> Term:
        if type(base) is not Node:
            return term(base)
        if base not in self._done and is_sum(base):
            self._done[base] = self._named(base) or rebuilt(self._gathered(base), self.put_in)
        elif base not in self._done:
            self._done[base] = rebuilt(base, self.put_in)
        return self._done[base]

    def _gathered(self, whole: Node) -> Node:
        """A sum with the terms of a named sum among its own, with that name in their place."""
        own = set(whole.terms)
        for terms, short in self._by_terms.items():
            if terms < own:
                return Node("sum", (*(x for x in whole.terms if x not in terms), short))
        return whole


def _uses(trees: Sequence[Term], definitions: Mapping[Name, Term]) -> Counter[Name]:
    """How often each sum would be written if all had names, in the order of a reader who looks
    up each definition at its first use. A sum comes after those inside it."""
    uses: Counter[Name] = Counter()

    def read(tree: Term) -> None:
        for base, _ in tree.factors:
            if base not in uses and type(base) is Node:
                for inner in base.terms:
                    read(inner)
            elif base not in uses and base in definitions:
                read(definitions[base])
            uses[base] += 1

    for tree in trees:
        read(tree)
    return uses


def choose_sums(
    trees: Sequence[Term], definitions: Mapping[Name, Term], names: Iterator[Name], worth: Worth
) -> tuple[NamedSums, dict[Name, Term]]:
    """Give the next of `names` to each sum that is `worth` it, in the order of first use.

    Sums inside the `definitions` that the trees use count too. It gives the named sums, and their
    definitions, in which later ones use earlier ones.
    """
    written_out: dict[Name, Term] = {}
    chosen: dict[Name, Term] = {}
    sums = NamedSums({})
    for base, uses in _uses(trees, definitions).items():
        if is_sum(base) and worth(short := sums.put_in(term(base)), uses):
            name = next(names)
            written_out[name], chosen[name] = term(base), short
            sums = NamedSums(written_out)
    return sums, chosen


def name_sums(trees: Sequence[Term], names: Iterator[Name], worth: Worth) -> Abbreviated:
    """The trees with names for the sums that are `worth` one."""
    trees = list(map(without_common_numbers, trees))
    sums, chosen = choose_sums(trees, {}, names, worth)
    return Abbreviated(list(map(sums.put_in, trees)), chosen)


def without_common_numbers(tree: Term) -> Term:
    """With 2 (x − y) for 2 x − 2 y, and −(x + y) for −x − y, so that each sum has one form."""

    def change(base: Name) -> Term:
        if not is_sum(base):
            return term(base)
        parts = list(map(without_common_numbers, base.terms))
        common = gcd(*(int(part.coefficient.p) for part in parts))
        if all(part.coefficient < 0 for part in parts):
            common = -common
        return add(part / common for part in parts) * common

    return tree.with_bases(change)


def letters_saved(short: Term, uses: int) -> int:
    """What a name for this sum saves, after its definition has been written."""
    return (short.length - 1) * (uses - 1) - 2


def most_terms(tree: Term) -> int:
    """The number of terms of the longest sum in a product, with inner sums multiplied out."""
    nodes = [base for base, _ in tree.factors if type(base) is Node]
    return max((sum(map(most_terms, base.terms)) for base in nodes), default=1)
