"""A short condition for two polynomials to share a root, from their Newton polygons.

Their resultant is the exact condition, but with many generic variables it is far too long. So let
each generic variable be a power of t, and look at t → 0 alone.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from flint import fmpq

from ..algebra.cases import Equation, factors_of
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, total


class _Polygon(NamedTuple):
    """A Newton polygon: the coefficients at its corners, and each edge's polynomial by slope."""

    corners: list[Ratio]
    edges: dict[fmpq, Ratio]


@lru_cache(maxsize=16)
def _terms(polynomial: Ratio, name: Name, generic: frozenset[Name]) -> dict[Monomial, Ratio]:
    return polynomial.collect(lambda x: x == name or x in generic)


def _polygon(polynomial: Ratio, name: Name, scale: dict[Name, int]) -> _Polygon:
    """The lower hull of the points (power of `name`, least power of t in its coefficient)."""
    terms = _terms(polynomial, name, frozenset(scale))
    at_point = defaultdict(list)
    for monomial in terms:
        height = sum(k * scale.get(x, 0) for x, k in monomial.items())
        at_point[monomial[name], height].append(monomial)
    heights = dict(sorted(at_point, reverse=True))  # the least one of each power comes last

    def lowest(power: int) -> Ratio:
        return total(terms[m] * m.only(scale.__contains__) for m in at_point[power, heights[power]])

    corner = min(heights)
    polygon = _Polygon([lowest(corner)], {})
    while later := sorted(k for k in heights if k > corner):
        slopes = {k: fmpq(heights[k] - heights[corner], k - corner) for k in later}
        least = min(slopes.values())
        edge = [corner, *(k for k in later if slopes[k] == least)]
        polygon.edges[least] = total(lowest(k) * Ratio.of(name) ** (k - corner) for k in edge)
        corner = edge[-1]
        polygon.corners.append(lowest(corner))
    return polygon


def common_root_condition(
    a: Ratio, b: Ratio, name: Name, scale: dict[Name, int]
) -> Equation | None:
    """Factors, one of which vanishes if a and b share a non-zero root; None if this tells nothing.

    Each generic variable is t^scale. As t → 0 a root goes like a power of t that is the slope of an
    edge of both polygons, and its coefficient is a root of both edges. That can fail only where a
    corner is lost.

    >>> x, t, p = map(Ratio.of, "xtp")
    >>> sorted(map(str, common_root_condition(x**2 - t, x**2 - 2 * p * t + t**2, "x", {"t": 1})))
    ['2*p - 1', 'p', 't']
    """
    first, second = _polygon(a, name, scale), _polygon(b, name, scale)
    resultants = [
        edge.resultant(second.edges[slope], name)
        for slope, edge in first.edges.items()
        if slope in second.edges
    ]
    if not all(resultants):
        return None
    return frozenset(
        p for x in (*first.corners, *second.corners, *resultants) for p in factors_of(x)
    )
