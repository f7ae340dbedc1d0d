"""What abbreviations stand for, and what follows from that for a tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from random import Random
from typing import NamedTuple

from flint import fmpq

from ..algebra.monomial import Name, order
from ..language.expression import Given
from ..printing.tree import Term, is_sum, term
from .exponentials import merged
from .order import in_order

Lookup = Callable[[Name], Term | None]


class Abbreviated(NamedTuple):
    """What a choice of abbreviations gives: the formulas, and the definitions that are new."""

    formulas: list[Term]
    definitions: dict[Name, Term]


class Definitions:
    """The values of abbreviations. It is a lookup and no list, since y(j) has one at every site.

    >>> from ..printing.printers import code
    >>> known = Definitions({"d": term("x") * "y", "x": 1 - term("u")}.get)
    >>> list(known.needed([term("d") ** 2])), code(known.unfolded(term("d") ** 2))
    (['x', 'd'], '(1 - u)**2*y**2')
    """

    def __init__(self, lookup: Lookup) -> None:
        self.get = lookup  # None for any name that is no abbreviation

    def extended(self, more: Mapping[Name, Term]) -> Definitions:
        return Definitions(lambda name: more.get(name) or self.get(name))

    def needed(self, trees: Iterable[Term]) -> dict[Name, Term]:
        """The abbreviations that the trees use, each after those that it uses itself."""
        values: dict[Name, Term] = {}

        def visit(tree: Term) -> None:
            for name in tree.names():
                if name not in values and (value := self.get(name)):
                    visit(value)
                    values[name] = value

        for tree in trees:
            visit(tree)
        return values

    def unfolded(self, tree: Term, keep: Callable[[Name], bool] = lambda name: False) -> Term:
        """The tree with its abbreviations written out, except those to `keep`."""

        @cache
        def change(name: Name) -> Term | None:
            value = None if keep(name) else self.get(name)
            return value and value.rewritten(change)

        return merged(tree.rewritten(change))

    def without_needless(self, tree: Term) -> Abbreviated:
        """The tree and all its definitions, with those put in that are no longer than their names.

        One such is τ = exp(−s). A variable that has been given a value keeps its name.
        """

        def keep(name: Name) -> bool:
            value = self.get(name)
            return value is None or type(name) is Given or not _is_as_short_as_a_name(value)

        def plain(formula: Term) -> Term:
            if all(map(keep, formula.names())):
                return formula
            return in_order(self.unfolded(formula, keep))

        kept = {name: plain(value) for name, value in self.needed([tree]).items() if keep(name)}
        return Abbreviated([plain(tree)], kept)


def _is_as_short_as_a_name(tree: Term) -> bool:
    """A number, one name, or one exponential of one name."""
    if not tree.factors:
        return True
    has_sums = any(is_sum(base) for part in tree.subtrees() for base, _ in part.factors)
    return tree.length <= 1 and tree == term(tree.only) and not has_sums


def with_numbers(tree: Term, definitions: Mapping[Name, Term]) -> Term:
    """The tree with those abbreviations put in whose value is a number."""
    numbers = {name: value for name, value in definitions.items() if not value.factors}
    return tree.rewritten(numbers.get) if numbers else tree


def random_point(lookup: Lookup, seed: int = 0) -> Callable[[Name], fmpq]:
    """Exact values at which to compare two trees: 60 bits for each name that has no definition."""

    @cache
    def value(name: Name) -> fmpq:
        if (definition := lookup(name)) is not None:
            return definition.evaluate(value)
        return fmpq(Random(f"{seed} {order(name)}").getrandbits(60) + 2)

    return value
