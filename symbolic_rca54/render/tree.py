"""A formula as it is to be shown: products and sums that keep the order they were given."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from flint import fmpq

from ..algebra.expression import Expr
from ..algebra.monomial import Monomial


@dataclass(frozen=True)
class Given:
    """A symbol or an irrational part of the user's input."""

    expr: Expr


@dataclass(frozen=True)
class Node:
    """An operation on terms.

    sum, exp, max, bra, ket: the terms are the operands.
    product: body, index, first, last.
    matrix, table: the entries row by row, `width` to a row.
    Any other kind is a function of that name.
    """

    kind: str
    terms: tuple[Term, ...]
    width: int = 0


Base = str | Given | Node


@dataclass(frozen=True)
class Term:
    """A rational number times powers of names, givens and nodes."""

    coefficient: fmpq = field(default_factory=lambda: fmpq(1))
    factors: tuple[tuple[Base, int | Fraction], ...] = ()

    def __mul__(self, other: Any) -> Term:
        return multiply([self, other])

    def __pow__(self, exponent: int | Fraction) -> Term:
        coefficient = (
            self.coefficient if self.coefficient == 1 else self.coefficient ** int(exponent)
        )
        return Term(coefficient, tuple((base, k * exponent) for base, k in self.factors))

    def __neg__(self) -> Term:
        return Term(-self.coefficient, self.factors)

    @property
    def only(self) -> Base | None:
        """The base, if the term is a number times one base to the power 1."""
        return self.factors[0][0] if len(self.factors) == 1 and self.factors[0][1] == 1 else None

    def leaves(self) -> Iterator[str | Given]:
        for base, _ in self.factors:
            if isinstance(base, Node):
                for inner in base.terms:
                    yield from inner.leaves()
            else:
                yield base

    def names(self) -> list[str]:
        return [leaf for leaf in dict.fromkeys(self.leaves()) if isinstance(leaf, str)]

    def rewritten(self, change: Callable[[str], Term | None]) -> Term:
        """The term with each name replaced by what `change` gives, unless that is None."""
        parts = [Term(self.coefficient)]
        for base, power in self.factors:
            if isinstance(base, Node):
                new = rebuilt(base, lambda inner: inner.rewritten(change))
            else:
                new = (change(base) if isinstance(base, str) else None) or term(base)
            parts.append(new if power == 1 else new**power)
        return multiply(parts)


def term(value: Any) -> Term:
    """A name, a number, a monomial, a given or a node, as a term."""
    if isinstance(value, Term):
        return value
    if isinstance(value, Monomial):
        return Term(fmpq(1), tuple(value.items()))
    if isinstance(value, str | Given | Node):
        return Term(fmpq(1), ((value, 1),))
    return Term(fmpq(value))


def node(kind: str, *operands: Any, width: int = 0) -> Term:
    return term(Node(kind, tuple(map(term, operands)), width))


def operands(tree: Term) -> tuple[Term, ...]:
    """The operands of a term that is one node, such as the entries of a vector."""
    return tree.only.terms if isinstance(tree.only, Node) else ()


def rebuilt(base: Node, change: Callable[[Term], Term]) -> Term:
    terms = tuple(map(change, base.terms))
    return add(terms) if base.kind == "sum" else term(replace(base, terms=terms))


def multiply(terms: Iterable[Any]) -> Term:
    """A product in the given order, with like factors combined."""
    coefficient = fmpq(1)
    powers: dict[Base, int | Fraction] = {}
    for item in map(term, terms):
        coefficient *= item.coefficient
        for base, power in item.factors:
            powers[base] = powers.get(base, 0) + power
    return Term(coefficient, tuple((b, k) for b, k in powers.items() if k and coefficient))


def add(terms: Iterable[Any]) -> Term:
    """A sum in the given order, with inner sums opened and like terms combined."""
    totals: dict[Any, fmpq] = {}
    for item in map(term, terms):
        is_sum = isinstance(item.only, Node) and item.only.kind == "sum"
        opens = is_sum and abs(item.coefficient) == 1
        for part in [t * item.coefficient for t in operands(item)] if opens else [item]:
            totals[part.factors] = totals.get(part.factors, 0) + part.coefficient
    kept = [Term(coefficient, factors) for factors, coefficient in totals.items() if coefficient]
    return node("sum", *kept) if len(kept) > 1 else kept[0] if kept else term(0)
