"""From a rational function to a tree that reads well: factor, collect, and factor again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import count
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..language.expression import Expr, Given, J, head, own, symbols, to_ratio
from ..printing.tree import Node, Term, add, multiply, node, term
from .names import SIZE, is_eigenvalue
from .order import FactorKind, rank

Level = Callable[[Name], object]
_FACTORED_UP_TO = 2000  # terms; nobody reads more, and factoring them takes long


@lru_cache(maxsize=4096)
def _leaf(name: Name) -> Term:
    """A variable of a Ratio as a tree; an irrational part of the user's input is opened."""
    if type(name) is not Given or not (name.expr.args or name.expr == se.E):
        return term(name)
    expr = name.expr
    if expr == se.E or (expr.is_Pow and expr.args[0] == se.E):
        return node("exp", expression_tree(expr.args[1]) if expr.args else 1)
    if head(expr) != "bond_sum":
        return node(head(expr), *map(expression_tree, expr.args))
    index = own(next(x for k in count() if (x := f"i{k or ''}") not in symbols(expr)))
    first, last = map(int, expr.args[1:])
    body = expression_tree(expr.args[0].xreplace({J: first + 2 * index}))
    return node("series", body, Given(index), 0, (last - first) // 2)


def _monomial(monomial: Monomial, coefficient: Any = 1) -> Term:
    factors = (
        (base, k * monomial[name])
        for name in sorted(monomial, key=_rank)
        for base, k in _leaf(name).factors
    )
    return Term(fmpq(coefficient), tuple(factors))


@lru_cache(maxsize=4096)
def _rank(name: Name) -> tuple[int, int, str]:
    if type(name) is Node:  # a part of an exponent that was already a tree
        return FactorKind.WEIGHT, 0, repr(name)
    if type(name) is Given and _leaf(name).only != name:  # a function
        return FactorKind.WEIGHT, 0, name.sort_key
    return rank(name)


class Tidier:
    """A writer of rational functions as trees.

    It factors a value. It collects each factor in the variables of the first of `levels` that
    splits it, and treats each coefficient in the same way.

    >>> from ..printing.printers import text
    >>> x, lam = Ratio.of("x"), Ratio.of("lam")
    >>> text(Tidier(is_eigenvalue).product(x * lam**2 + x * lam - x**3 * lam + x))
    'x (λ² + (1 − x) (1 + x) λ + 1)'
    """

    def __init__(self, *levels: Level) -> None:
        self._levels: Sequence[Level] = levels
        self._factors: dict[Ratio, Term] = {}  # the same sums recur in many formulas

    def product(self, value: Ratio) -> Term:
        """The value in factors."""
        if value.size > _FACTORED_UP_TO:
            return self.sum(value.numerator) * self.sum(value.denominator) ** -1
        constant, factors = value.factors()

        def key(p: Ratio) -> tuple[object, ...]:
            is_tied = sum((q.size, q.names) == (p.size, p.names) for q in factors) > 1
            return p.size, sorted(map(_rank, p.names)), p.sort_key if is_tied else ""

        bases = (
            (_leaf(*p.names) if p.size == 2 else self.factor(p)) ** factors[p]
            for p in sorted(factors, key=key)
        )
        return multiply([constant, *bases])

    def factor(self, polynomial: Ratio) -> Term:
        """An irreducible polynomial, as ± a sum that begins with a plus."""
        if polynomial not in self._factors:
            terms = self.summands(polynomial)
            tree = -add(-t for t in terms) if terms[0].coefficient < 0 else add(terms)
            self._factors[polynomial] = tree
        return self._factors[polynomial]

    def sum(self, value: Ratio) -> Term:
        """The value collected, and not factored first."""
        return add(self.summands(value))

    def summands(self, value: Ratio) -> list[Term]:
        for level in (level for level in self._levels if any(map(level, value.names))):
            if not any(map(level, value.denominator.names)) or len(value.den) == 1:
                groups = value.collect(level)
                if len(groups) > 1:
                    return [
                        self.product(groups[key]) * _monomial(key)
                        for key in sorted(groups, key=_order)
                    ]
        if len(value.den) > 1:
            return [self.product(value)]
        terms = sorted(value.terms(), key=lambda pair: _order(pair[0]))
        return [_monomial(*pair) for pair in terms] or [term(0)]


@lru_cache(maxsize=4096)
def _falls(name: Name) -> bool:
    return name == SIZE or is_eigenvalue(name)


def _order(monomial: Monomial) -> tuple[object, ...]:
    """Powers of λ or N fall; everything else rises."""
    falling = sum(k for name, k in monomial.items() if _falls(name))
    return -falling, monomial.length, sorted((_rank(name), -k) for name, k in monomial.items())


def ratio_tree(value: Ratio) -> Term:
    """A rational function of the user's symbols, as a polynomial in N if it is one."""
    if not value.names:
        return term(value.constant)
    tidier = Tidier(lambda name: name == SIZE)
    in_size = sum(map(bool, value.numerator.coefficients(SIZE))) > 1
    return tidier.sum(value) if in_size else tidier.product(value)


def expression_tree(expr: Expr) -> Term:
    """A formula of the user's, tidied."""
    ratio = to_ratio(expr)
    if expr.is_Pow and ratio.names == {Given(expr)}:
        return _leaf(Given(expr))
    return ratio_tree(ratio)
