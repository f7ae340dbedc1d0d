"""The limit of a sum over j divided by N, as N → ∞.

A sum without a closed form becomes an integral over x = j/N. That is allowed for a term that is
bounded (by dominated convergence), and for an integrable function of x alone that is monotone
near both ends. Anything else is refused. SymPy's integral is held against quadrature.
"""

from __future__ import annotations

from functools import cache, lru_cache, partial
from itertools import islice
from math import lcm
from typing import Any

import symengine as se
from flint import arb, fmpq

from ..certified.balls import working
from ..errors import InputError, excerpt
from .enclosure import ball
from .expression import TRIGONOMETRIC, ZERO, Expr, J, N, expanded, from_fmpq, summands
from .growth import (
    HUGE,
    MAX_STEPS,
    POSITION,
    at_numbers,
    by_sympy,
    common_value,
    in_fractional_parts,
    limit,
    size_classes,
    smooth_pieces,
    steady_part,
)
from .intervals import is_bounded
from .pieces import CORNERS, branch, calls_of, replaced
from .sums import evaluator, frozen, periodic_parts
from .values import sympy_form


def density(summand: Expr, first: int) -> Expr:
    """lim Σ summand / N over j = first, first + 2, … < N."""
    densities = (_density(x, first) for x in size_classes(in_fractional_parts(summand)))
    return common_value(densities, f"the sum of {excerpt(summand)} oscillates with N")


def _density(summand: Expr, first: int) -> Expr:
    """The parts that are periodic in j take each of their values in turn."""
    parts = periodic_parts(summand)
    period = lcm(2, *parts.values())
    classes = [expanded(frozen(summand, parts, j)) for j in range(first, first + period, 2)]
    if any(size_classes(row)[1:] for row in classes):  # mod(j + N, 3) has become mod(1 + N, 3)
        return density(se.Add(*classes) / len(classes), first)
    terms = dict.fromkeys(term for row in classes for term in summands(row))
    integrals = {term: _integral(term) for term in terms}
    return expanded(sum((integrals[t] for row in classes for t in summands(row)), ZERO) / period)


def _integral(term: Expr) -> Expr:
    """lim Σ term / N over all j."""
    if not term.has(J):
        return limit(term)
    factors = term.args if term.is_Mul else [term]
    steady = se.Mul(*(x for x in factors if not x.has(J) and not x.has(N)))
    return steady * _integral_of_profile(term / steady)


@lru_cache(maxsize=256)
def _integral_of_profile(term: Expr) -> Expr:
    """The same for a term without constant factors. Each product over the chain asks for it."""
    profile = term.xreplace({J: POSITION * N})
    if not _stays_bounded(term) and (profile.has(N) or not _is_monotone_at_the_ends(term)):
        raise InputError(
            f"{excerpt(term)} is not shown to stay bounded, so its weight may sit at a few sites"
        )
    refusal = f"{excerpt(term)} does not tend to a function of j/N whose integral is found"

    def pointwise(expr: Expr) -> Expr:
        return by_sympy(_pointwise_limit, expr, refusal)

    pieces = list(islice(smooth_pieces(profile, fmpq(0), fmpq(1)), 2 * MAX_STEPS + 1))
    if pieces[-1][2] != 1:
        raise InputError(refusal)
    integral = ZERO
    for piece, *ends in pieces:
        piece = steady_part(piece, pointwise, refusal)
        if any(x.has(POSITION) for x in calls_of(piece, ("min", "max", "mod"))):
            raise InputError(refusal)  # SymPy may take minutes over those
        integral += by_sympy(partial(_integrated, ends), piece, refusal)
    if not _has_the_mean(term, integral, [low for _, low, _ in pieces]):
        raise InputError(refusal)
    return integral


def _pointwise_limit(sympy: Any, f: Any, x: Any, size: Any) -> Any:
    if not f.has(size):
        return f
    t = sympy.Dummy(positive=True)  # x = t/(1 + t) tells SymPy that x < 1
    f = sympy.limit(f.subs(x, t / (1 + t)), size, sympy.oo).subs(t, x / (1 - x))
    return f.replace(lambda part: part.is_rational_function(x), sympy.factor)


def _integrated(ends: list[fmpq], sympy: Any, f: Any, x: Any, size: Any) -> Any:
    limits = x, *(sympy_form(from_fmpq(end)) for end in ends)
    return sympy.integrate(_pointwise_limit(sympy, f, x, size), limits)


def _has_the_mean(term: Expr, mean: Expr, corners: list[fmpq]) -> bool:
    """Whether quadrature along a huge chain agrees with `mean`, to a part in a hundred."""
    import mpmath

    mp, function = mpmath.mp.clone(), evaluator(at_numbers(term, HUGE))
    mp.dps = 40

    @cache
    def value(x: Any) -> Any:
        return mp.mpf(arb(function(fmpq(min(max(int(x * HUGE), 1), HUGE - 9)))).mid())

    cuts = sorted({*corners, *(fmpq(i, 16) for i in range(17))})
    points = [mp.mpf(int(x.p)) / int(x.q) for x in cuts]
    with working(256):
        try:
            quadrature, scale = (
                mp.quad(f, points, maxdegree=4) for f in (value, lambda x: abs(value(x)))
            )
        except InputError:  # exp(−j), say, is astronomically small there
            return True
        error = abs(quadrature - mp.mpf(ball(at_numbers(mean, 0)).mid()))
        return bool(error <= scale / 100 + 1e-20)


def _is_monotone_at_the_ends(term: Expr) -> bool:
    """Functions built from exp, log and powers change direction only finitely often."""
    calls = calls_of(term, (*TRIGONOMETRIC, "mod"))
    return all(is_bounded(x.args[0]) for x in calls) and is_bounded(term, 2.0**-30)


def _stays_bounded(term: Expr) -> bool:
    """Intervals miss that |j − 3|/N cancels, but see it in each of its branches."""
    if is_bounded(term):
        return True
    corners = calls_of(term, CORNERS)
    return 0 < len(corners) < 4 and all(
        _stays_bounded(replaced(term, {corners[0]: branch(corners[0], side)})) for side in (1, -1)
    )
