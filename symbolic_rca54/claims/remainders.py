"""What a formula with a remainder, such as N C + O(1), claims about a limit N → ∞."""

from __future__ import annotations

from typing import NamedTuple

import symengine as se

from ..errors import InputError
from ..language.expression import ZERO, Expr, Given, from_ratio, head, summands, to_ratio
from .sites import N

MAX_POWER = 4  # of N, in a cumulant that we know as a limit


class Expansion(NamedTuple):
    """A formula without its remainder. It is claimed to be N^power times the limit."""

    body: Expr
    power: int | None  # None if there is no remainder


def _remainder(term: Expr) -> Expr | None:
    """O(…) or o(…), if the term is that up to a number, as in 1 − O(1/N)."""
    if term.is_Mul and len(term.args) == 2 and term.args[0].is_Number:
        term = term.args[1]
    return term if head(term) in ("@O", "@o") else None


def expansion(formula: Expr) -> Expansion:
    """Splits off a remainder. One that is O(N^(m−1)) or o(N^m) leaves the order N^m.

    >>> from .typed import formula
    >>> expansion(formula("N*x + O(1)")), expansion(formula("N*x + o(1)"))
    (Expansion(body=N*x, power=1), Expansion(body=N*x, power=0))
    """
    terms = [x for x in summands(formula) if _remainder(x) is not None]
    if len(terms) != 1:
        return Expansion(formula, None)
    remainder = _remainder(terms[0])
    assert remainder is not None
    order = remainder.args[0] * N if head(remainder) == "@O" else remainder.args[0]
    for power in range(MAX_POWER + 1):
        if order == N**power:
            return Expansion(formula - terms[0], power)
    raise InputError("its remainder is not a power of N that leaves the leading order")


def limit_of(body: Expr, power: int) -> Expr | None:
    """The limit of a resolved formula over N^power, where N → ∞; None if it has none.

    >>> x = se.Symbol("x")
    >>> limit_of(N * x + 7, 1), limit_of(N * x, 0)
    (x, None)
    """
    scaled = body / N**power
    if not scaled.has(N):
        return scaled
    try:
        value, size = to_ratio(scaled), Given(N)
    except ZeroDivisionError:
        raise InputError("it has a pole (a division by zero)") from None
    if any(name != size and name.expr.has(N) for name in value.names):
        raise InputError("it is not rational in N, so its limit is not decided")
    above, below = value.numerator.coefficients(size), value.denominator.coefficients(size)
    if len(above) == len(below):
        return se.sympify(from_ratio(above[-1] / below[-1]))
    return ZERO if len(above) < len(below) else None
