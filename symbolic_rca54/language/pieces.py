"""Sums over j of formulas that switch between branches, such as (j == 2) n or |j − N/2| m.

A *switch* is a call of KroneckerDelta, sign, abs, min or max. If its branch depends on the sign of
something linear in j, it cuts the chain at one point. Between the cuts the formula has no switch,
so the sum has a closed form there, and costs the same at any N.

With N symbolic, the order of the cuts depends on N: bond 3 is the last bond of four sites, and
bond 5 is no bond at all. `at_every_size` finds one formula that is right at each even N ≥ 4.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from math import inf, lcm
from typing import NamedTuple

import symengine as se

from ..errors import InputError
from .expression import DELTA, ONE, ZERO, Expr, J, N, expanded, head, is_constant, own, summands
from .operations import apply, compared, substitute
from .signs import sign
from .sums import WRITTEN_OUT, closed_sum, no_closed_form, open_sum, quasi_polynomial

CORNERS = ("abs", "min", "max")
SWITCHES = (DELTA, "sign", *CORNERS)
STEPS = ("floor", "ceiling", "mod")
_SHORT_SIZES = (4, 6, 8)  # each of these may get a term of its own
_MAX_PERIOD = 240  # in N


def calls_of(expr: Expr, names: tuple[str, ...]) -> list[Expr]:
    """The calls of some functions in a formula, inner ones first."""
    calls = (x for x in expr.atoms(se.FunctionSymbol) if head(x) in names)
    return sorted(calls, key=lambda x: (len(str(x)), str(x)))


def replaced(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    """The formula with values for some of its parts, evaluated as far as that is proved."""
    marks = {part: own(f"part {i}") for i, part in enumerate(values)}
    return substitute(expr.xreplace(marks), {marks[part]: x for part, x in values.items()})


def deciding(switch: Expr) -> Expr:
    """The quantity whose sign picks a switch's branch: u for |u|, and u − v for max(u, v)."""
    first, *second = switch.args
    return first - se.Add(*second)


def branch(switch: Expr, side: int) -> Expr:
    """What a switch equals where its deciding quantity has the sign `side`."""
    name, first, last = head(switch), switch.args[0], switch.args[-1]
    if name == DELTA:
        return ZERO if side else ONE
    if name == "sign":
        return se.Integer(side)
    if name == "abs":
        return side * first
    lesser, greater = (first, last) if side < 0 else (last, first)
    return lesser if name == "min" else greater


@lru_cache(maxsize=4096)
def is_piecewise(term: Expr) -> bool:
    """Whether a switch in the term depends on j, in a way that is not periodic."""
    return any(not quasi_polynomial(switch) for switch in calls_of(term, SWITCHES))


def _line(expr: Expr, variable: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the intercept, if the formula is linear in the variable."""
    slope = intercept = ZERO
    for term in summands(expanded(expr)):
        if not term.has(variable):
            intercept += term
        elif (term / variable).has(variable):
            return None
        else:
            slope += term / variable
    return slope, intercept


def _is_linear_in_size(expr: Expr) -> bool:
    line = _line(expr, N)
    return line is not None and line[0].is_Number and is_constant(line[1])


class Sizes:
    """The sizes `least`, `least` + `period`, … on which some decisions come out alike.

    Each decision is about a quantity that is linear in N, and is taken at N = `least`. It lowers
    `stop` to the first size at which it would differ, or asks for a longer period. Decisions about
    numbers do neither, so `Sizes()` serves for a chain whose size is a number.

    >>> sizes = Sizes(10, 2)
    >>> sizes.sign(N - 25), sizes.stop, sizes.floor(N / 4), sizes.needed_period
    (-1, 25, -1/2 + (1/4)*N, 4)
    """

    def __init__(self, least: int = 0, period: int = 2) -> None:
        self.least, self.needed_period = least, period
        self.stop: float = inf

    def _value_and_slope(self, expr: Expr) -> tuple[Expr, Expr]:
        value = expanded(substitute(expr, {N: self.least}))
        return value, expanded(substitute(expr, {N: self.least + 1}) - value)

    def sign(self, expr: Expr) -> int:
        value, slope = self._value_and_slope(expr)
        if slope != 0 and sign(value) != sign(slope):
            distance = max(1, int(apply("ceiling", [-value / slope])))
            self.stop = min(self.stop, self.least + distance)
        return sign(value)

    def floor(self, expr: Expr) -> Expr:
        value, slope = self._value_and_slope(expr)
        self.needed_period = lcm(self.needed_period, int(slope.q))
        return expanded(apply("floor", [value]) + slope * (N - self.least))

    def residue(self, whole: Expr, modulus: int) -> int:
        return int(expanded(whole - modulus * self.floor(whole / modulus)))

    def settled(self, expr: Expr) -> Expr:
        """The formula without its switches and steps whose arguments are linear in N."""
        for call in calls_of(expr, SWITCHES + STEPS):
            name, first, last = head(call), call.args[0], call.args[-1]
            if name in SWITCHES and _is_linear_in_size(deciding(call)):
                value = branch(call, self.sign(deciding(call)))
            elif name in SWITCHES and _is_linear_in_size(deciding(call) * N):  # as in 3/N < 1/2
                value = branch(call, self.sign(expanded(deciding(call) * N)))
            elif name == "floor" and _is_linear_in_size(first):
                value = self.floor(first)
            elif name == "ceiling" and _is_linear_in_size(first):
                value = -self.floor(-first)
            elif name == "mod" and _is_linear_in_size(first / last):
                value = first - last * self.floor(first / last)
            else:
                continue
            return self.settled(replaced(expr, {call: value}))
        return expr


class Piece(NamedTuple):
    """A formula as it is for `low` ≤ j < `high`."""

    term: Expr
    low: Expr
    high: Expr


def _crossing(switch: Expr) -> tuple[Expr, int] | None:
    """The j at which a switch changes, and the sign of its deciding quantity to the right of it."""
    line = _line(deciding(switch), J)
    if line is None or line[0] == 0:
        return None
    slope, intercept = line
    root = expanded(-intercept / slope)
    is_power_of_size = not (slope.xreplace({N: 2 * N}) / slope).has(N)  # as in j/N < 1/2
    if not (is_power_of_size and slope.free_symbols <= {N} and _is_linear_in_size(root)):
        return None
    rising = sign(substitute(slope, {N: 1}))
    return (root, rising) if rising else None


def pieces(term: Expr, low: Expr, high: Expr, sizes: Sizes) -> Iterator[Piece]:
    """Cut the whole numbers low ≤ j < high at each switch that is linear in j.

    >>> list(map(tuple, pieces(apply("abs", [J - 3]), ONE, se.Integer(9), Sizes())))
    [(-(-3 + j), 1, 3), (0, 3, 4), (-3 + j, 4, 9)]
    """
    if sizes.sign(high - low) <= 0:
        return
    term = sizes.settled(term)
    for switch in calls_of(term, SWITCHES):
        if crossing := _crossing(switch):
            root, rising = crossing
            at_root, past_root = (
                _clipped(cut, low, high, sizes)
                for cut in (-sizes.floor(-root), sizes.floor(root) + 1)
            )
            ranges = pairwise([low, at_root, past_root, high])
            for side, (start, stop) in zip((-rising, 0, rising), ranges, strict=True):
                if sizes.sign(stop - start) > 0:
                    inner = replaced(term, {switch: branch(switch, side)})
                    yield from pieces(inner, start, stop, sizes)
            return
    yield Piece(term, low, high)


def _clipped(cut: Expr, low: Expr, high: Expr, sizes: Sizes) -> Expr:
    if sizes.sign(cut - low) < 0:
        return low
    return high if sizes.sign(cut - high) > 0 else cut


def _sum_over(piece: Piece, first: int, sizes: Sizes) -> Expr:
    """The sum of a piece over the j that have the parity of `first`."""
    term, low, high = piece
    if shape := quasi_polynomial(term):
        below_low, below_high = (
            closed_sum(term, first, end, sizes.residue(end, lcm(2, shape[0])))
            for end in (low, high)
        )
        return below_high - below_low
    start = low + sizes.residue(first - low, 2)
    length = expanded(high - start)
    if length.is_Number and length <= WRITTEN_OUT:
        return se.Add(*(substitute(term, {J: start + k}) for k in range(0, int(length), 2)))
    if start.has(N) or high.has(N):
        raise no_closed_form(term)
    return open_sum(term, int(start), int(high) - 1)


@lru_cache(maxsize=256)
def piecewise_sum(term: Expr, first: int, stop: Expr) -> Expr:
    """The sum of a term over j = first, first + 2, … < stop, where `stop` may hold N.

    >>> print(piecewise_sum(compared("==", J, se.Integer(5)), 1, N))
    1 - KroneckerDelta(N, 4)
    """

    def total(sizes: Sizes) -> Expr:
        parts = (
            _sum_over(piece._replace(term=part), first, sizes)
            for piece in pieces(term, se.Integer(first), stop, sizes)
            for part in summands(expanded(piece.term))
        )
        return expanded(se.Add(ZERO, *parts))

    return at_every_size(total) if stop.has(N) else total(Sizes())


@lru_cache(maxsize=4096)
def in_plain_form(expr: Expr) -> Expr:
    """A formula in N with its switches in the form that sums have, so that equal terms cancel.

    >>> in_plain_form(compared("==", N - 1, se.Integer(2))), in_plain_form(compared("<", N / 2, N))
    (0, 1)
    """
    if not calls_of(expr, SWITCHES):
        return expr
    return at_every_size(lambda sizes: expanded(sizes.settled(expr)))


def at_every_size(compute: Callable[[Sizes], Expr]) -> Expr:
    """One formula for all even N ≥ 4, from a computation that decides by the `Sizes` it is given.

    Long chains fall into classes of N modulo a period, and each class into runs of sizes. Where
    the results differ, they are told apart by KroneckerDelta(mod(N, period), r) and by steps in N.
    Each short chain that this formula misses then adds a term in KroneckerDelta(N, size).
    """
    period, shortest = 2, _SHORT_SIZES[-1] + 2
    while True:
        classes = [
            _on_class(compute, size, period) for size in range(shortest, shortest + period, 2)
        ]
        needed = lcm(*(needed for _, needed in classes))
        if needed == period:
            break
        if needed > _MAX_PERIOD:
            raise InputError(
                f"the sum over bonds depends on N modulo {needed}; give the size as a number"
            )
        period = needed
    by_residue = {(shortest + 2 * i) % period: formula for i, (formula, _) in enumerate(classes)}
    formula = _by_residue(by_residue, period)
    for size in _SHORT_SIZES:
        missed = expanded(substitute(compute(Sizes(size)) - formula, {N: size}))
        formula += missed * apply(DELTA, [N, se.Integer(size)])
    return expanded(formula)


def _on_class(compute: Callable[[Sizes], Expr], least: int, period: int) -> tuple[Expr, int]:
    """The formula for N = least, least + period, …, and the period that it needs to be right."""
    sizes = Sizes(least, period)
    formula, corrections = compute(sizes), ZERO
    while sizes.stop < inf and sizes.needed_period == period:
        stop, before = int(sizes.stop), formula
        sizes = Sizes(stop + (least - stop) % period, period)
        formula = compute(sizes)
        corrections += compared("<", N, se.Integer(stop + stop % 2)) * (before - formula)
    return expanded(formula + corrections), sizes.needed_period


def _by_residue(formulas: dict[int, Expr], period: int) -> Expr:
    """One formula from those for each even N modulo the period, in the least period that serves."""
    least = next(
        p
        for p in range(2, period + 1, 2)
        if period % p == 0 and all(x == formulas[r % p] for r, x in formulas.items())
    )
    remainder = apply("mod", [N, se.Integer(least)])
    changes = (
        apply(DELTA, [remainder, se.Integer(r)]) * (formulas[r] - formulas[0])
        for r in range(2, least, 2)
    )
    return expanded(se.Add(formulas[0], *changes))
