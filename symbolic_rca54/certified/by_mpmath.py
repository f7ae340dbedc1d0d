"""Roots of a polynomial of low degree, as mpmath finds them. Nothing here is proved.

Roots may differ by thousands of orders of magnitude, which `polyroots` cannot take at once. The
Newton polygon gives their sizes. Those of like size are found together, from their own terms of the
polynomial, and Newton's method on the whole polynomial then gives each one its digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from math import comb
from typing import Any

from .balls import Undecided
from .newton_polygon import corners

_ROUGH = 64  # bits
_CLOSE = 2.0**-8


def context(bits: int) -> Any:
    """An mpmath of our own, so that the caller's precision is left alone."""
    import mpmath

    mp = mpmath.mp.clone()
    mp.prec = bits
    return mp


def _clusters(sizes: dict[int, int], apart: int) -> list[list[int]]:
    """The corners of the Newton polygon, in runs whose roots are under `apart` bits apart."""

    def root_size(a: int, b: int) -> int:
        return (sizes[a] - sizes[b]) // (b - a)

    hull = corners(sizes)
    runs = [hull[:2]] if hull[1:] else []
    for (a, b), (_, c) in pairwise(pairwise(hull)):
        if root_size(b, c) - root_size(a, b) > apart:
            runs.append([b])
        runs[-1].append(c)
    return runs


def _rough_roots(mp: Any, coefficients: Sequence[Any]) -> list[Any]:
    """All roots, to about 60 bits if they are simple, by rising modulus."""
    sizes = {k: int(mp.mag(c)) for k, c in enumerate(coefficients) if c}
    rough = [mp.zero] * min(sizes)
    for run in _clusters(sizes, _ROUGH):
        low, high = run[0], run[-1]
        scale = (sizes[low] - sizes[run[1]]) // (run[1] - low)  # the smallest roots are near 1
        spread = (sizes[run[-2]] - sizes[high]) // (high - run[-2]) - scale
        with mp.workprec(_ROUGH):
            scaled = [coefficients[k] * mp.ldexp(1, k * scale) for k in range(high, low - 1, -1)]
            extra = (high - low) * (_ROUGH + spread)
            try:
                roots = mp.polyroots(
                    scaled, maxsteps=100 + 4 * extra, extraprec=extra, cleanup=False
                )
            except mp.NoConvergence:
                raise Undecided from None
            rough += [z * mp.ldexp(1, scale) for z in roots]
    return sorted(rough, key=abs)


def _polished(mp: Any, coefficients: Sequence[Any], z: Any) -> Any:
    """Newton's method. The digits double at each step, so the precision rises with them."""
    goal, bits = mp.prec, 16
    while bits < goal:
        bits = min(3 * bits // 2, goal)
        with mp.workprec(bits + _ROUGH):
            for _ in range(2 if bits == goal else 1):
                value, slope = mp.polyval(coefficients[::-1], z, derivative=True)
                z -= value / slope if slope else 0
    return z


def _derivative(coefficients: Sequence[Any], order: int) -> list[Any]:
    """Divided by the factorial of its order."""
    return [comb(k, order) * c for k, c in enumerate(coefficients)][order:]


def _close_groups(points: Sequence[Any]) -> list[list[Any]]:
    """Complex numbers in groups, such that any two that are relatively close share a group."""
    groups: list[list[Any]] = []
    for z in points:
        near = [group for group in groups if any(abs(z - x) < _CLOSE * abs(z) for x in group)]
        groups = [group for group in groups if group not in near]
        groups.append([z, *(x for group in near for x in group)])
    return groups


def approximate_roots(mp: Any, coefficients: Sequence[Any], count: int | None = None) -> list[Any]:
    """The roots of Σ coefficients[k] z^k, or the `count` smallest, at the precision of `mp`.

    >>> mp = context(100)
    >>> [mp.nstr(z.real, 5) for z in approximate_roots(mp, [6, -mp.mpf("2e5000"), 1])]
    ['3.0e-5000', '2.0e+5000']
    """
    roots = []
    for group in _close_groups(_rough_roots(mp, coefficients)[:count]):
        mean = mp.fsum(group) / len(group)
        centre = _polished(mp, _derivative(coefficients, len(group) - 1), mean)
        if len(group) == 1 or count == len(group):
            roots += [centre] * len(group)
        else:  # Seen from their centre, close roots are small ones, and no longer close.
            orders = range(len(coefficients))
            shifted = [mp.polyval(_derivative(coefficients, k)[::-1], centre) for k in orders]
            roots += [centre + z for z in approximate_roots(mp, shifted, len(group))]
    return roots
