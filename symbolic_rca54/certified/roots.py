"""Roots, enclosed in balls."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, arb_poly, ctx

from ..progress import tracked
from .balls import Undecided, working


def ladder(bits: int, start: int = 64) -> list[int]:
    """Precisions that double up to `bits`, as Newton's method doubles the digits."""
    return [bits] if bits <= 2 * start else [*ladder(bits // 2 + 16, start), bits]


def dominant_root(coefficients: Sequence[arb], above: int | None = None) -> arb:
    """The positive root of a monic polynomial that has no root of larger modulus.

    The coefficients come lowest power first. To the right of that root every derivative is
    positive, so Newton's method falls to it monotonically, and just to its left one is negative.
    Those two signs prove the enclosure, even if the root is repeated.

    If the coefficients from the power `above` on are positive, the lower ones bound the root.

    >>> with working(128):
    ...     float(dominant_root([arb(-6), arb(-1), arb(1)]))  # (z − 3)(z + 2)
    3.0
    """
    degree = len(coefficients) - 1
    derivatives = [arb_poly(list(coefficients))]
    for _ in range(max(degree - 1, 1)):
        derivatives.append(derivatives[-1].derivative())
    polynomial, slope = derivatives[:2]
    half = ctx.prec // 2 + 24  # the last step doubles the digits once more
    first, *rungs = ladder(half, 48)
    with working(first):
        start = None if above else _in_floats(coefficients)
        x = _newton(polynomial, slope, start or _bound(coefficients, above or degree), first)
    for bits in rungs:
        with working(bits):
            x = (x - polynomial(x) / slope(x)).mid()
    if (root := _last_step(derivatives, x, half)) is not None:
        return root
    # Close roots need all the bits from the start.
    x = _newton(polynomial, slope, _bound(coefficients, above or degree), ctx.prec)
    return _enclose(derivatives, x)


def _bound(coefficients: Sequence[arb], above: int) -> arb:
    """Fujiwara's bound on the roots, from the coefficients up to the power `above`."""
    with working(64):
        moduli = [(c / coefficients[above]).abs_upper() for c in coefficients[:above]]
        bounds = [(2 * c.root(above - k)).upper() for k, c in enumerate(moduli) if c > 0]
    if not bounds or not all(c.is_finite() for c in moduli):
        raise Undecided
    return max(bounds)


def _in_floats(coefficients: Sequence[arb]) -> arb | None:
    """The first steps, if floats can take them. They change only where Newton's method starts."""
    falling = list(map(float, reversed(coefficients)))
    x = sum(abs(c) ** (1 / k) for k, c in enumerate(falling[1:], 1))
    if not 1e-20 < x < 1e20:
        return None
    for _ in range(12):
        value = slope = 0.0
        for c in falling:
            value, slope = value * x + c, slope * x + value
        if not (slope > 0 and x > value / slope > 1e-15 * x):
            break
        x -= value / slope
    return arb(x)


def _last_step(derivatives: list[arb_poly], x: arb, half: int) -> arb | None:
    """A step of Newton's method in balls. If it stays in the ball, that holds just one root."""
    value, near = derivatives[0](x), x * arb(1, arb(2) ** (16 - half))
    with working(half):
        step = value / derivatives[1](near)
    with working(64):
        if not all(derivative(near) > 0 for derivative in derivatives[1:]):
            return None
    root = x - step
    return root if near.contains(root) else None


def _newton(polynomial: arb_poly, derivative: arb_poly, x: arb, bits: int) -> arb:
    small = arb(2) ** -(bits // 2 + 4)
    for _ in range(3 * bits):
        value, slope = polynomial(x), derivative(x)
        if value.contains(0) or not slope > 0:
            break
        step = value.mid() / slope.mid()
        x = (x - step).mid()
        if abs(step) < small * x:
            break
    return x


def _enclose(derivatives: list[arb_poly], x: arb) -> arb:
    """A ball about x, widened until the signs at its two ends prove that it holds the root."""
    slope = derivatives[1](x)
    radius = (x * arb(2) ** (4 - ctx.prec)).upper()
    if slope > 0:
        radius = (radius + 4 * derivatives[0](x).abs_upper() / slope).upper()
    while radius < x:
        low, high = (x - radius).mid(), (x + radius).mid()
        if all(d(high) > 0 for d in derivatives) and any(d(low) < 0 for d in derivatives):
            return low.union(high)
        radius = (radius * arb(2) ** (ctx.prec // 16)).upper()
    raise Undecided


def crossing(function: Callable[[arb], Sequence[arb]], low: arb, high: arb) -> arb:
    """A ball around a point between `low` and `high` where `function` turns positive.

    `function` returns its value and slope. Newton steps are taken while they stay in the bracket
    and shrink; otherwise the bracket is halved. Only proved signs move its ends.
    """

    def probe(x: arb) -> Sequence[arb]:
        nonlocal low, high
        value, slope = function(x)
        if low < x < high:
            if value < 0:
                low = x
            elif value > 0:
                high = x
        return value, slope

    for bits in ladder(ctx.prec, 96):
        with working(bits):
            x, last = ((low + high) / 2).mid(), high - low
            try:
                for _ in range(4 * bits):
                    value, slope = probe(x)
                    if not (value.is_finite() and slope.is_finite()):
                        break
                    noise = abs(x) * arb(2) ** (8 - bits)
                    if value.contains(0) or abs(value) < noise * slope:
                        radius = (4 * value.abs_upper() / slope.abs_lower() + noise).upper()
                        for edge in (x - radius, x + radius) if radius.is_finite() else ():
                            probe(edge.mid())
                        break
                    step = (value / slope).mid() if slope > 0 else last
                    if not (low < x - step < high and 2 * abs(step) < last):
                        step = x - (low + high) / 2
                    x, last = (x - step).mid(), abs(step).mid()
                    if high - low < noise:
                        break
            except (Undecided, ZeroDivisionError):
                continue
    return low.union(high)


def log_root_series(coefficients: Sequence[Any], length: int) -> list[Any]:
    """The terms of ln y(t) from order 1 on, where Σ_k C_k(t) y^k = 0 and y(0) = 1.

    It is Newton's method on FLINT's series, of rationals or of balls.
    """
    kind = type(coefficients[0])
    lengths = [length]
    while lengths[-1] > 2:
        lengths.append((lengths[-1] + 1) // 2)
    root = kind([1])
    for terms in tracked(lengths[::-1], "expanding"):
        with working(ctx.prec, terms):
            root = kind(root.coeffs(), prec=terms)
            value, slope = coefficients[-1], 0
            for coefficient in reversed(coefficients[:-1]):
                value, slope = value * root + coefficient, slope * root + value
            step = (value / slope).coeffs()
            known = (terms + 1) // 2  # lower terms of the step are zero, and as balls only noise
            root = kind(
                [*root.coeffs(), *[0] * terms][:known] + [-x for x in step[known:]], prec=terms
            )
    with working(ctx.prec, length):
        logarithm = root.log().coeffs()
    return [*logarithm, *[0] * length][1:length]


def around(z: acb, step: acb, degree: int) -> acb:
    """A box that holds a root, given Newton's step P/P′ at z: one lies within degree × |P/P′|."""
    radius = arb(0, (degree * step.abs_upper()).upper())
    return z + acb(radius, radius)


def disjoint(roots: list[acb]) -> list[acb]:
    """As many boxes as the degree, each with a root. If no two overlap, each holds just one."""
    by_real_part = sorted(roots, key=lambda z: z.real.lower())
    for i, z in enumerate(by_real_part):
        for other in by_real_part[i + 1 :]:
            if other.real > z.real:
                break
            if z.overlaps(other):
                raise Undecided
    return roots
