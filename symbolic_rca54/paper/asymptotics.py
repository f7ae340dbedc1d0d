"""The audit of what the paper says on the limit N → ∞ and the phase transition.

Each statement is tried on observables with various b and c, at the paper's rates.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import symengine as se
from flint import arb, fmpq

from ..certified.balls import working
from ..deviations.cumulants import rational_cumulants
from ..deviations.curve import curve_of
from ..deviations.limit import LargeSize, large_size
from ..fitting.fit import fit
from ..language.enclosure import ball
from ..language.expression import Expr
from ..language.operations import substitute
from ..model.chain import read_chain
from ..model.driving import DEFAULT_RATES
from . import printed
from .comparison import RATES
from .finding import Finding, statement
from .reading import expression

Limits = Mapping[tuple[int, int], LargeSize]  # by b and c

_WHERE = "Main text, phase transition"
_DENSITIES = ((1, 1), (3, 2), (3, 1), (3, -1), (-1, -1), (-3, -1))  # b and c
_TEST = f"at (b, c) = {', '.join(map(str, _DENSITIES))}"
_RATES = dict(zip(RATES, map(expression, DEFAULT_RATES[4].split(",")), strict=True))
_SHAPE = "θ/N → −a s + max(0, −b s/2, −c s/2, −(b + c)s/3), for all b and c"


def findings() -> list[Finding]:
    limits = {(b, c): _limit(b, c) for b, c in _DENSITIES}
    growing = {(b, c): limit for (b, c), limit in limits.items() if b + c > 0}
    falling = {(b, c): limit for (b, c), limit in limits.items() if b + c < 0}
    return [
        _scaling_form(limits[1, 1]),
        *_properties(limits),
        *_asymptotes(growing, falling),
        _support(growing),
    ]


def _limit(b: int, c: int) -> LargeSize:
    """For an observable with a = 0 that counts right movers b times and left movers c times."""
    mean, half = se.Rational(b + c, 2), se.Rational(b - c, 2)
    f, g = (f"({mean}{sign}({half})*(-1)^j)*n*m" for sign in "+-")
    return large_size(fit(read_chain(f=f, g=g)))


def _value(formula: str, limit: LargeSize) -> Expr:
    """A printed formula in a, b, c and the rates."""
    values = limit.densities | _RATES
    return substitute(expression(formula), {se.Symbol(name): x for name, x in values.items()})


def _scaling_form(limit: LargeSize) -> Finding:
    """A correction of order 1/N halves when N doubles. `limit` is that of the pairs."""
    limiting = rational_cumulants(limit.curve, 4)

    def errors(size: int) -> list[fmpq]:
        exact = rational_cumulants(curve_of(fit(read_chain(size=size, f="n*m", g="n*m"))), 4)
        return [exact[k] / size ** (k + 1) - limiting[k] for k in range(4)]

    pairs = zip(errors(10**6), errors(2 * 10**6), strict=True)
    return statement(
        "scaling_form",
        _WHERE,
        all(abs(before / after - 2) < fmpq(1, 100) for before, after in pairs),
        "θ(s) = ϑ(Ns) + O(1/N), so the k-th cumulant grows as N to the power k",
        "the error of four cumulants halves when N doubles",
    )


def _properties(limits: Limits) -> Iterator[Finding]:
    vanishes = all(limit.curve.moment(0) == 0 for limit in limits.values())
    yield statement("scaling_at_zero", _WHERE, vanishes, "ϑ(0) = 0", _TEST)
    with working(256):
        grid = [arb(k) / 2 for k in range(-20, 21)]
        convex = all(x.scgf.jet(sigma, 2)[2] > 0 for x in limits.values() for sigma in grid)
    peaked = convex and all(limit.crossover(5) is not None for limit in limits.values())
    claim = "ϑ is convex, and ϑ″ has a maximum"
    yield statement("scaling_convex", _WHERE, peaked, claim, f"on a grid of σ, {_TEST}")


def _wrong_asymptote(limits: Limits, side: int, with_constant: bool = False) -> str:
    """The first observable for which the printed asymptote is wrong, as σ → `side` × ∞."""
    for (b, c), limit in limits.items():
        slope, weight, order = printed.ASYMPTOTES[side if b + c > 0 else -side]
        least, greatest = limit.curve.edges
        derived = least if side > 0 else greatest
        if derived != _value(slope, limit):
            return (
                f"For a = 0, b = {b}, c = {c} and s {'>' if side > 0 else '<'} 0, "
                f"the slope is {-derived}, not {-_value(slope, limit)}."
            )
        if with_constant:
            with working(128):
                constant = ball(_value(weight, limit)).log() / order
                if not limit.scgf.plateau(side).overlaps(constant):
                    return f"For b = {b} and c = {c} the constant term differs."
    return ""


def _asymptotes(growing: Limits, falling: Limits) -> Iterator[Finding]:
    """b + c is positive for the `growing` observables, and negative for the others."""

    def finding(label: str, failure: str, claim: str, corrected: str) -> Finding:
        return statement(label, _WHERE, not failure, claim, _TEST, corrected, failure)

    yield finding(
        "asymptote_inactive",
        _wrong_asymptote(growing, 1, with_constant=True),
        "if b + c > 0, ϑ → −aσ + ln(αγ) as σ → ∞",
        "it needs b > 0 and c > 0",
    )
    yield finding(
        "asymptote_active",
        _wrong_asymptote(growing, -1, with_constant=True),
        "if b + c > 0, ϑ → −(b + c + 3a)σ/3 + ln(βδ)/3 as σ → −∞",
        "it needs c/2 < b < 2c",
    )
    yield finding(
        "limit_shape",
        _wrong_asymptote(growing, -1) or _wrong_asymptote(growing, 1),
        "if b + c > 0, θ/N → −a s for s > 0 and −(b + c + 3a)s/3 for s < 0",
        _SHAPE,
    )
    yield finding(
        "limit_shape_mirrored",
        _wrong_asymptote(falling, 1) or _wrong_asymptote(falling, -1),
        "if b + c < 0, the two sides of s = 0 are exchanged",
        _SHAPE,
    )


def _support(limits: Limits) -> Finding:
    """The rate function is finite between the slopes of the two asymptotes."""
    failures = []
    for (b, c), limit in limits.items():
        least, greatest = limit.curve.edges
        low, high = (_value(printed.ASYMPTOTES[side][0], limit) for side in (1, -1))
        if (least, greatest) != (low, high):
            failures.append(
                f"For a = 0, b = {b}, c = {c} it is finite on [{least}, {greatest}], "
                f"not [{low}, {high}]."
            )
    return statement(
        "support",
        _WHERE,
        not failures,
        "the rate function is finite from x = a to x = (b + c + 3a)/3",
        _TEST,
        "x − a runs from the least to the greatest of 0, b/2, c/2 and (b + c)/3",
        failures[0] if failures else "",
    )
