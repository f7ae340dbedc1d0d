"""The limit of a formula as the even number N grows.

SymPy finds the limits that are not rational. It cannot be trusted with a part that
oscillates, so it never sees one: a part that is periodic in N takes each of its values in turn,
and any other must provably drop out. Its answers are then held against the formula's values at a
huge N.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from math import lcm
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import working
from ..errors import InputError, excerpt
from .enclosure import ball
from .expression import (
    ONE,
    TRIGONOMETRIC,
    ZERO,
    Expr,
    Given,
    J,
    N,
    expanded,
    from_fmpq,
    from_ratio,
    head,
    is_constant,
    own,
    symbols,
    to_ratio,
)
from .intervals import is_bounded
from .operations import apply, substitute
from .pieces import STEPS, SWITCHES, branch, calls_of, deciding, replaced
from .signs import is_zero, sign
from .sums import periodic_parts
from .values import sympy_form, to_expression

_LONGEST = 300  # characters; SymPy may take minutes to give up on more
HUGE = 2 * 10**60
_MAX_CLASSES = 2000  # of N modulo the period of a formula in it
MAX_STEPS = 24  # of one floor, ceiling or mod along the chain
POSITION = own("x")  # j/N


def by_sympy(find: Callable[..., Any], expr: Expr, refusal: str) -> Expr:
    """`find` gets SymPy, the formula, and the positive symbols that stand in it for x and N."""
    import sympy

    x, size = sympy.Dummy("x", positive=True), sympy.Dummy("N", positive=True, even=True)
    try:
        if len(str(expr)) <= _LONGEST:
            return to_expression(find(sympy, sympy_form(expr, {POSITION: x, N: size}), x, size))
    except Exception:  # SymPy gives up with errors of many kinds, or with what is no number
        pass
    raise InputError(refusal)


def at_numbers(expr: Expr, size: int) -> Expr:
    """The formula at one size, with an arbitrary number for each of the user's symbols."""
    return substitute(expr, {N: size} | {se.Symbol(x): se.Rational(5, 7) for x in symbols(expr)})


def _leading(ratio: Ratio) -> tuple[Ratio, int]:
    """The c and k for which a rational function tends to c N^k."""
    top, bottom = (part.coefficients(Given(N)) for part in (ratio.numerator, ratio.denominator))
    return top[-1] / bottom[-1], len(top) - len(bottom)


def _levels(ratio: Ratio, low: fmpq, high: fmpq) -> range:
    """The integers that a monotone function of x may pass at large N, if they are few."""
    x, (lead, power) = Given(POSITION), _leading(ratio)
    if power < 0:
        return range(1)
    below = lead.denominator.at({x: low}) * lead.denominator.at({x: high})
    if power or below <= 0 or max(lead.degree(x), lead.denominator.degree(x)) > 1:
        return range(0)
    least, most = sorted(int(lead.at({x: end}).floor()) for end in (low, high))
    return range(least, most + 1 if most - least <= MAX_STEPS else least)


def smooth_pieces(profile: Expr, low: fmpq, high: fmpq) -> Iterator[tuple[Expr, fmpq, fmpq]]:
    """Cut low < x < high where a call changes its branch at large N, and put in each branch.

    A call stays if it may change at an irrational x, or too often.
    """
    for call in calls_of(profile, (*SWITCHES, "mod")):
        is_mod = head(call) == "mod"  # of the form mod(u, 1), which jumps where u is whole
        ratio = to_ratio(call.args[0] if is_mod else deciding(call))
        if not ratio.names <= {Given(POSITION), Given(N)}:
            continue
        levels = _levels(ratio, low, high) if is_mod else range(1)
        leads = [_leading(ratio - k)[0] for k in levels]
        lines = [p.coefficients(Given(POSITION)) for lead in leads for p in lead.factors()[1]]
        if not levels or any(len(line) != 2 for line in lines):
            continue
        roots = {(-b / a).constant for b, a in lines}
        for a, b in pairwise([low, *sorted(x for x in roots if low < x < high), high]):
            excesses = [lead.at({Given(POSITION): (a + b) / 2}) for lead in leads]
            if is_mod:
                passed = [excess for excess in excesses if excess >= 0]
                value = call.args[0] - (levels[0] - 1 + len(passed))
            else:
                value = branch(call, sign(from_fmpq(excesses[0])))
            yield from smooth_pieces(replaced(profile, {call: value}), a, b)
        return
    yield profile, low, high


def in_fractional_parts(expr: Expr) -> Expr:
    """Each floor, ceiling and mod as its smooth part and a mod(u, 1), which is bounded."""
    if not expr.has(J) and not expr.has(N):
        return expr
    name, args = head(expr), [in_fractional_parts(part) for part in expr.args]
    if name == "mod":
        return args[1] * apply("mod", [args[0] / args[1], ONE])
    if name in STEPS:
        side = 1 if name == "floor" else -1
        return args[0] - side * apply("mod", [side * args[0], ONE])
    return apply(name, args) if args else expr


def size_classes(expr: Expr) -> list[Expr]:
    """The formula on each class of even N, with the parts that are periodic in N put in."""
    index = own("held j")
    in_size = expr.xreplace({J: index}).xreplace({N: J})
    parts = {x: period for x, period in periodic_parts(in_size).items() if not x.has(index)}
    if (period := lcm(2, *parts.values())) > 2 * _MAX_CLASSES:
        raise InputError(f"{excerpt(expr)} has the period {period} in N, which is too long")
    values = ({x: substitute(x, {J: r}) for x in parts} for r in range(period, 2 * period, 2))
    classes = (replaced(in_size, row).xreplace({J: N}).xreplace({index: J}) for row in values)
    return list(dict.fromkeys(classes))


def common_value(values: Iterable[Expr], refusal: str) -> Expr:
    """The one value that all of them have."""
    first, *others = values
    if not all(is_zero(expanded(other - first)) for other in others):
        raise InputError(refusal)
    return first


def _oscillates(expr: Expr) -> bool:
    """Whether a periodic function in the formula, or a power of −1, has an unbounded argument."""
    name, args = head(expr), expr.args
    if name == "pow" and args[1].has(N) and is_constant(args[0]) and sign(args[0]) < 0:
        return True
    if name in (*TRIGONOMETRIC, "mod") and not is_bounded(args[0].xreplace({POSITION: J / N})):
        return True
    return any(map(_oscillates, args))


def _steadied(expr: Expr, unknowns: dict[Expr, Expr], refusal: str) -> Expr:
    """The formula as a polynomial in bounded `unknowns`, which stand for its oscillating parts."""
    if not _oscillates(expr):
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.args[1].is_Integer and expr.args[1] > 0):
        return apply(head(expr), [_steadied(part, unknowns, refusal) for part in expr.args])
    if not is_bounded(expr.xreplace({POSITION: J / N})):
        raise InputError(refusal)
    return unknowns.setdefault(expr, own(f"bounded {len(unknowns)}"))


def steady_part(expr: Expr, limit_of: Callable[[Expr], Expr], refusal: str) -> Expr:
    """The formula without its oscillating terms, whose amplitudes must tend to 0."""
    unknowns: dict[Expr, Expr] = {}
    steadied = _steadied(expr, unknowns, refusal)
    if not unknowns:
        return expr
    terms = to_ratio(steadied).collect(lambda name: name.expr in unknowns.values())
    for powers, amplitude in terms.items():
        if powers and not is_zero(limit_of(from_ratio(amplitude))):
            raise InputError(refusal)
    return steadied.xreplace(dict.fromkeys(unknowns.values(), ZERO))


def limit(expr: Expr) -> Expr:
    """The finite limit of a formula as the even number N grows.

    >>> limit(apply("floor", [N / 3]) / N + apply("sin", [N]) / N)
    1/3
    """
    refusal = f"{excerpt(expr)} has no finite limit that can be established"
    limits = (_smooth_limit(x, refusal) for x in size_classes(in_fractional_parts(expr)))
    return common_value(limits, f"{excerpt(expr)} oscillates with N")


def _smooth_limit(expr: Expr, refusal: str) -> Expr:
    ((expr, _, _),) = smooth_pieces(expr, fmpq(0), fmpq(1))
    expr = steady_part(expr, limit, refusal)
    ratio = to_ratio(expr)
    if all(name.expr == N or not name.expr.has(N) for name in ratio.names):
        lead, power = _leading(ratio)
        if power > 0:
            raise InputError(refusal)
        return ZERO if power < 0 else expanded(from_ratio(lead))
    value = by_sympy(lambda sympy, f, _, size: sympy.limit(f, size, sympy.oo), expr, refusal)
    if not _grows_fast(expr) and not _tends_to(expr, value):
        raise InputError(refusal)
    return value


def _tends_to(expr: Expr, value: Expr) -> bool:
    """Whether the formula is much nearer to the value at a huge N than at N = 1,000."""
    with working(1024):
        near, far = (ball(at_numbers(expr - value, size)) for size in (10**3, HUGE))
        return not abs(far) > abs(near) / 8 + abs(ball(at_numbers(value, 0))) * 1e-200


def _grows_fast(expr: Expr) -> bool:
    """Whether a part of the formula is too large or small to be evaluated at a huge N."""
    try:
        at_numbers(expr, HUGE)
    except InputError:
        return True
    return False
