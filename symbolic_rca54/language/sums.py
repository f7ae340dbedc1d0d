"""Sums over every other j, in closed form where the term is polynomial or periodic in j."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from math import lcm

import symengine as se
from flint import fmpq

from ..certified.balls import Number, Undecided, working
from ..errors import InputError, excerpt
from ..progress import tracked
from .enclosure import CHEAP_BITS, Function, compiled, number, terms_of
from .expression import MAX_BITS, ONE, TRIGONOMETRIC, ZERO, Expr, J, call, expanded, from_fmpq, head
from .operations import is_moderate, substitute

MAX_DEGREE = 200
MAX_SAMPLES = 4000  # period × (degree + 1)
WRITTEN_OUT = 64  # so many bonds are summed one by one, which lets more terms cancel exactly


def no_closed_form(term: Expr) -> InputError:
    return InputError(
        f"the sum of {excerpt(term)} over the bonds has no closed form in N; "
        "give the size as a number"
    )


def _denominator(expr: Expr) -> int | None:
    """A whole number d such that d × expr is a polynomial in j with integer coefficients."""
    terms = expanded(expr).as_coefficients_dict()
    powers = (key.args if key.is_Pow else (key, ONE) for key in map(se.sympify, terms))
    if all(base in (1, J) and k.is_Integer and k > 0 for base, k in powers):
        return lcm(*(int(se.sympify(c).q) for c in terms.values()))
    return None


def _period_modulo(expr: Expr, unit: Expr) -> tuple[int, int] | None:
    """A period of a polynomial in j modulo `unit`, and its degree.

    If expr/unit is a constant plus P(j)/d, where P has integer coefficients, the period is d.
    """
    if (shape := quasi_polynomial(expr)) is None or shape[0] > 1 or not shape[1]:
        return None
    period = _denominator((expr - substitute(expr, {J: 0})) / unit)
    return (period, shape[1]) if period else None


@lru_cache(maxsize=4096)
def quasi_polynomial(expr: Expr) -> tuple[int, int] | None:
    """(period, degree) if the formula is a polynomial in j on each residue class of j.

    >>> quasi_polynomial((-1) ** J * J**2), quasi_polynomial(se.sin(J))
    ((2, 2), None)
    """
    if J not in expr.free_symbols:
        return 1, 0
    shape = (1, 1) if expr == J else _special(expr) or _composite(expr)
    small = shape and shape[1] <= MAX_DEGREE and shape[0] * (shape[1] + 1) <= MAX_SAMPLES
    return shape if small else None


def _special(expr: Expr) -> tuple[int, int] | None:
    """The period and degree of a call that makes a polynomial periodic: (−1)^…, floor, sin, mod."""
    name, first, last = head(expr), expr.args[0], expr.args[-1]
    if name == "pow" and first == -1 and (denominator := _denominator(last)):
        return 2 * denominator, 0
    if name in ("floor", "ceiling"):
        return _period_modulo(first, ONE)
    if name in TRIGONOMETRIC or (name == "mod" and not last.has(J)):
        shape = _period_modulo(first, last if name == "mod" else 2 * se.pi)
        return shape and (shape[0], 0)
    return None


def _composite(expr: Expr) -> tuple[int, int] | None:
    """The period and degree of a sum, product or power, or of any function of periodic parts."""
    shapes = [shape for part in expr.args if (shape := quasi_polynomial(part))]
    if len(shapes) < len(expr.args):
        return None
    period, degrees = lcm(*(p for p, _ in shapes)), [d for _, d in shapes]
    if expr.is_Add:
        return period, max(degrees)
    if expr.is_Mul or not any(degrees):
        return period, sum(degrees)
    if expr.is_Pow and expr.args[1].is_Integer and expr.args[1] > 0:
        return period, degrees[0] * int(expr.args[1])
    return None


def periodic_parts(expr: Expr) -> dict[Expr, int]:
    """The largest parts of a formula that are periodic in j, with their periods."""
    shape = quasi_polynomial(expr)
    if shape and not shape[1]:
        return {expr: shape[0]} if shape[0] > 1 else {}
    return {part: period for arg in expr.args for part, period in periodic_parts(arg).items()}


def frozen(expr: Expr, parts: Iterable[Expr], j: int) -> Expr:
    """The formula with some of its parts replaced by their values at one j."""
    return expr.xreplace({part: substitute(part, {J: j}) for part in parts})


def closed_sum(term: Expr, first: int, size: Expr, residue: int) -> Expr:
    """The sum of a quasi-polynomial over j = first, first + 2, … < size.

    `size` may hold N. `residue` is any number equal to it modulo the period. On each residue
    class, Newton's forward differences give Σ_{t<T} h(t) = Σ_k C(T, k+1) Δ^k h(0).
    """
    period, degree = quasi_polynomial(term) or (0, 0)
    period = lcm(period, 2)
    parts = []
    for start in range(first, first + period, 2):
        count = (size - start + (start - residue) % period) / period
        row = [substitute(term, {J: start + period * t}) for t in range(degree + 1)]
        binomial = ONE
        for k in range(degree + 1):
            binomial = se.expand(binomial * (count - k) / (k + 1))
            parts.append(expanded(binomial * row[0]))
            row = [expanded(b - a) for a, b in pairwise(row)]
    return se.Add(ZERO, *parts)


def _in_balls(expr: Expr) -> Function:
    """A formula in j as a function that gives None at a jump, a pole or the edge of a domain."""

    def value(j: fmpq) -> Number | None:
        try:
            return result if is_moderate(result := function(j)) else None
        except (Undecided, ZeroDivisionError):
            return None

    function = compiled(expr)
    return value


def evaluator(expr: Expr) -> Function:
    """A formula in j as a function. Where balls cannot decide, algebra does, or says why not."""
    function = _in_balls(expr)

    def value(j: fmpq) -> Number:
        result = function(j)
        return number(substitute(expr, {J: int(j)})) if result is None else result

    return value


@lru_cache(maxsize=256)
def open_sum(term: Expr, first: int, last: int) -> Expr:
    """The sum of any term over j = first, first + 2, … ≤ last.

    It is a rational if that is short. Otherwise it is left as `bond_sum`s, around the terms that
    only algebra can evaluate.
    """
    factors = term.args if term.is_Mul else (term,)
    if (steady := se.Mul(*(x for x in factors if not x.has(J)))) != 1:
        return steady * open_sum(se.Mul(*(x for x in factors if x.has(J))), first, last)
    if term.free_symbols != {J}:
        return call("bond_sum", term, first, last)
    parts, exact, start = [], fmpq(), first
    with working(128):
        function = _in_balls(term)
        for j in tracked(range(first, last + 3, 2), "summing"):
            value = function(fmpq(j)) if j <= last else None
            if value is None:
                run = call("bond_sum", term, start, j - 2) if exact is None else from_fmpq(exact)
                parts += [run, substitute(term, {J: j}) if j <= last else ZERO]
                exact, start = fmpq(), j + 2
            elif exact is not None:
                short = isinstance(value, fmpq) and exact.height_bits() < CHEAP_BITS
                exact = exact + value if short else None
    return se.Add(*parts)


@lru_cache(maxsize=64)
def _exact_sum(expr: Expr) -> Expr:
    """Adding neighbours keeps the denominators short for as long as possible."""
    stack: list[fmpq] = []
    with working(128), suppress(Undecided):
        for count, value in enumerate(terms_of(expr, 2 * MAX_BITS), 1):
            if not isinstance(value, fmpq):
                return expr
            stack.append(value)
            for _ in range((count & -count).bit_length() - 1):
                stack.append(stack.pop() + stack.pop())
        return from_fmpq(sum(reversed(stack), fmpq()))
    return expr


def summed(expr: Expr) -> Expr:
    """The formula with each rational `bond_sum` carried out, however long the result."""
    sums = [x for x in expr.atoms(se.FunctionSymbol) if head(x) == "bond_sum"]
    values = {part: _exact_sum(part) for part in sums if part.free_symbols == {J}}
    return expanded(expr.xreplace(values)) if values else expr
