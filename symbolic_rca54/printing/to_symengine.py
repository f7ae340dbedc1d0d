"""Trees as SymEngine formulas."""

from __future__ import annotations

from collections.abc import Callable

import symengine as se

from ..algebra.monomial import Name
from ..language.expression import Expr, from_fmpq
from .tree import Term, is_sum


def to_symengine(tree: Term, value: Callable[[Name], Expr]) -> Expr:
    """The sums, products and powers of a tree. `value` gets each name, and each other node.

    >>> from .tree import term
    >>> to_symengine((1 - term("x")) ** 2 / 3, se.Symbol)
    (1/3)*(1 - x)**2
    """
    factors = [from_fmpq(tree.coefficient)]
    for base, power in tree.factors:
        if is_sum(base):
            inner = se.Add(*(to_symengine(part, value) for part in base.terms))
        else:
            inner = value(base)
        factors.append(inner ** se.Rational(power.numerator, power.denominator))
    return se.Mul(*factors)
