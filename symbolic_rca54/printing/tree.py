"""A formula as it is to be shown: products and sums that keep the order they were given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq, fmpz

from ..algebra.monomial import Monomial, Name

_ONE = fmpq(1)


@dataclass(frozen=True)
class Node:
    """An operation on terms.

    sum, pow, bra, ket: the terms are the operands.
    product, series: body, index, first, last.
    matrix, table: the entries row by row, `width` to a row.
    dickson: the order and the two arguments of a Dickson polynomial.
    row: pieces of notation side by side; scripts: a base, its subscript and its superscript.
    Any other kind is a function of that name.
    """

    kind: str
    terms: tuple[Term, ...]
    width: int = 0

    @cached_property
    def _hash(self) -> int:
        return hash((self.kind, *(part.factors for part in self.terms)))

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Node, (self.kind, self.terms, self.width)  # the hash holds in this process only

    @cached_property
    def length(self) -> int:
        return sum(part.length for part in self.terms)


@dataclass(frozen=True)
class Term:
    """A tree: a rational number times powers of names and nodes.

    Arithmetic combines like factors and like terms, and never sorts or multiplies out.

    >>> x, y = term("x"), term("y")
    >>> tree = 2 * y * (x + 1) / y**2
    >>> tree.coefficient, tree.names(), tree.evaluate({"x": 2, "y": fmpq(4)}.get)
    (2, ['y', 'x'], 3/2)
    """

    coefficient: fmpq = _ONE
    factors: tuple[tuple[Name, int | Fraction], ...] = ()

    def __mul__(self, other: Any) -> Term:
        return multiply([self, other])

    def __rmul__(self, other: Any) -> Term:
        return multiply([other, self])

    def __truediv__(self, other: Any) -> Term:
        return self * term(other) ** -1

    def __add__(self, other: Any) -> Term:
        return add([self, other])

    def __radd__(self, other: Any) -> Term:
        return add([other, self])

    def __sub__(self, other: Any) -> Term:
        return add([self, -term(other)])

    def __rsub__(self, other: Any) -> Term:
        return add([other, -self])

    def __pow__(self, exponent: int | Fraction) -> Term:
        if exponent == 1:
            return self
        assert exponent.denominator == 1 or self.coefficient == 1, "a number has no root here"
        coefficient = self.coefficient ** int(exponent)
        return Term(coefficient, tuple((x, k * exponent) for x, k in self.factors if exponent))

    def __neg__(self) -> Term:
        return Term(-self.coefficient, self.factors)

    @property
    def only(self) -> Name:
        """The base, if the term is any number times one base to the power 1; otherwise None."""
        return self.factors[0][0] if len(self.factors) == 1 and self.factors[0][1] == 1 else None

    def leaves(self) -> Iterator[Name]:
        """The names as they are written, with repetitions."""
        for base, _ in self.factors:
            if type(base) is Node:
                for inner in base.terms:
                    yield from inner.leaves()
            else:
                yield base

    def names(self) -> list[Name]:
        """Each name once, in the order of first use."""
        return list(dict.fromkeys(self.leaves()))

    @property
    def length(self) -> int:
        """The number of names that are written."""
        return sum(base.length if type(base) is Node else 1 for base, _ in self.factors)

    def subtrees(self) -> Iterator[Term]:
        """This term and all inside it, the inner ones first."""
        for base, _ in self.factors:
            if type(base) is Node:
                for inner in base.terms:
                    yield from inner.subtrees()
        yield self

    def evaluate(self, value: Callable[[Name], Any]) -> Any:
        """The sums and products carried out. `value` gets each name, and each other node."""
        result: Any = self.coefficient
        for base, power in self.factors:
            inner = sum(t.evaluate(value) for t in base.terms) if is_sum(base) else value(base)
            result = inner**power * result
        return result

    def with_bases(self, change: Callable[[Name], Term]) -> Term:
        """The same product, with what `change` gives in place of each of its names and nodes."""
        return multiply([self.coefficient, *(change(base) ** k for base, k in self.factors)])

    def rewritten(self, change: Callable[[Name], Term | None]) -> Term:
        """The term with each name replaced by what `change` gives, unless that is None."""
        parts = [Term(self.coefficient)]
        for base, power in self.factors:
            if type(base) is Node:
                new = rebuilt(base, lambda inner: inner.rewritten(change))
            else:
                new = change(base) or term(base)
            parts.append(new**power)
        return multiply(parts)


def term(value: Any) -> Term:
    """A name, a number, a monomial or a node, as a term."""
    if type(value) is Term:
        return value
    if type(value) is Monomial:
        return Term(_ONE, tuple(value.items()))
    if type(value) in (int, fmpq, fmpz):
        return Term(fmpq(value))
    return Term(_ONE, ((value, 1),))


def node(kind: str, *operands: Any, width: int = 0) -> Term:
    return term(Node(kind, tuple(map(term, operands)), width))


def operands(tree: Term) -> tuple[Term, ...]:
    """The operands of a term that is one node, such as the entries of a vector."""
    return tree.only.terms if type(tree.only) is Node else ()


def is_sum(base: Name) -> bool:
    return type(base) is Node and base.kind == "sum"


def is_repeated(base: Name) -> bool:
    """Whether it is a product or a sum over an index."""
    return type(base) is Node and base.kind in ("product", "series")


def is_array(base: Name) -> bool:
    """Whether it is a vector, a matrix or a table."""
    return type(base) is Node and base.kind in ("bra", "ket", "matrix", "table")


def kind_of(tree: Term) -> str:
    """The kind of a term that is one node, or else the empty string."""
    return tree.only.kind if type(tree.only) is Node and tree.coefficient == 1 else ""


def summands(tree: Term) -> tuple[Term, ...]:
    """The terms of a sum; of anything else, itself."""
    return operands(tree) if kind_of(tree) == "sum" else (tree,)


def rebuilt(base: Node, change: Callable[[Term], Term]) -> Term:
    """The node, with `change` applied to each of its operands."""
    terms = tuple(map(change, base.terms))
    return add(terms) if base.kind == "sum" else term(replace(base, terms=terms))


def multiply(terms: Iterable[Any]) -> Term:
    """A product in the given order, with like factors combined."""
    coefficient = _ONE
    powers: dict[Name, int | Fraction] = {}
    for item in map(term, terms):
        coefficient = coefficient * item.coefficient
        for base, power in item.factors:
            powers[base] = powers.get(base, 0) + power
    if not coefficient:
        return Term(coefficient)
    return Term(coefficient, tuple([(base, power) for base, power in powers.items() if power]))


def add(terms: Iterable[Any]) -> Term:
    """A sum in the given order, with inner sums opened and like terms combined."""
    totals: dict[Any, fmpq] = {}
    for item in map(term, terms):
        opens = is_sum(item.only) and abs(item.coefficient) == 1
        for part in [t * item.coefficient for t in operands(item)] if opens else [item]:
            totals[part.factors] = totals.get(part.factors, 0) + part.coefficient
    kept = [Term(coefficient, factors) for factors, coefficient in totals.items() if coefficient]
    if len(kept) > 1:
        return node("sum", *kept)
    return kept[0] if kept else term(0)
