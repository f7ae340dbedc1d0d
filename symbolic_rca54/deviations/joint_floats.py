"""θ, its gradient and φ of several observables on NumPy arrays, as `floats` has them for one.

Here a point is a column. Each goes to the side whose corner has the least s·v, since no term of
that side's curve is large. The points that floats cannot do are done in balls.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..certified.balls import working
from ..language.expression import Expr, expanded
from ..language.values import to_expression
from .curve import components
from .floats import (
    EPSILON,
    RELATIVE_TOLERANCE,
    TOLERANCE,
    AtRoot,
    FloatSide,
    as_float,
    as_floats,
    chunks,
)
from .hull import Affine, Wall, as_formula, exact, value_at
from .joint_rate import JointRate

_MAX_TILT = 1e14  # past this, the rounding of Σ sᵢ Eᵢ may hide that a term counts
_FAR = 36  # exp(−36) is lost in rounding, so this far out a point is as good as on a wall
_MAX_STEPS = 40
_LONGEST_STEP = 4  # in e-folds of a term


class _Jet(NamedTuple):
    """u = s·X + θ with a bound on its error, its gradient, and its second derivatives."""

    value: np.ndarray
    error: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


class JointFloats:
    """The curve and the support of several observables, in floats."""

    def __init__(self, rate: JointRate) -> None:
        self._rate, self._scgf, self._count = rate, rate.scgf, rate.count
        self._bits = 128 + min(rate.scgf.curve.height, 4096)
        with working(self._bits):
            slopes = rate.scgf.curve.slopes
            self._slopes = np.array([as_floats(components(v, rate.count)) for v in slopes])
        self._sides: dict[int, FloatSide] = {}

    def _solved(self, s: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, FloatSide, AtRoot]]:
        """For each run of points: their indices, their s, their side, and its terms there."""
        products = self._slopes @ s
        least, left = products.min(axis=0), np.ones(s.shape[1], bool)
        left &= np.abs(self._slopes).max(axis=0) @ np.abs(s) < _MAX_TILT
        for i, row in enumerate(products):
            chosen = left & (row == least)
            left &= ~chosen
            for chunk in chunks(chosen):
                if i not in self._sides:
                    slope = self._scgf.curve.slopes[i]
                    self._sides[i] = FloatSide(self._scgf.towards(slope), self._count)
                side, at = self._sides[i], s.take(chunk, axis=1)
                spread = np.abs(side.exponents) @ np.abs(at)
                yield chunk, at, side, side.at_root(-side.exponents @ at, spread)

    def scgf(self, s: np.ndarray) -> np.ndarray:
        """θ at each column of s."""
        values = np.full(s.shape[1], np.nan)
        with np.errstate(all="ignore"):
            for chunk, at, side, root in self._solved(s):
                theta = root.u - side.slopes @ at
                error = root.shift + 2 * EPSILON * (np.abs(side.slopes) @ np.abs(at))
                theta[~(error < TOLERANCE / 2 * np.maximum(1, np.abs(theta)))] = np.nan
                values[chunk] = theta
        values[~s.any(axis=0)] = 0
        for i in np.flatnonzero(np.isnan(values)):
            values[i] = as_float(self._scgf.certified_jointly(_exact(s[:, i]), 0, 17)[0])
        return values

    def gradient(self, s: np.ndarray) -> np.ndarray:
        """The gradient of θ at each column of s, as a column."""
        values = np.full(s.shape, np.nan)
        with np.errstate(all="ignore"):
            for chunk, _, side, root in self._solved(s):
                sheared = side.exponents.T @ root.terms / root.gain
                noise = 2 * EPSILON * root.noise + side.k[:, None] * root.shift * root.sizes
                error = np.abs(side.exponents.T) @ noise + np.abs(sheared) * (side.k @ noise)
                error = error / root.gain + EPSILON * np.abs(side.slopes)[:, None]
                gradient = sheared - side.slopes[:, None]
                allowed = RELATIVE_TOLERANCE / 2 * np.abs(gradient) + 1e-250
                gradient[np.abs(gradient) < 1e-250] = 0
                values[:, chunk] = np.where(error < allowed, gradient, np.nan)
        for i in np.flatnonzero(np.isnan(values).any(axis=0)):
            balls = self._scgf.certified_jointly(_exact(s[:, i]), 1, 17)
            values[:, i] = list(map(as_float, balls))
        return values

    def rate(self, x: np.ndarray, size: int) -> np.ndarray:
        """φ at each column of x = O/(TN)."""
        total, hull = x * size, self._rate.hull

        def exact_total(point: np.ndarray) -> list[Expr]:
            return [expanded(value * size) for value in _exact(point)]

        with np.errstate(all="ignore"):
            distances, errors = _evaluated(self._walls, total)
            misses, allowances = _evaluated(self._equations, total)
            outside = (distances < -errors).any(axis=0) | (np.abs(misses) > allowances).any(axis=0)
            doubtful = (np.abs(distances) < errors).any(axis=0) | (allowances > 0).any(axis=0)
            for i in np.flatnonzero(doubtful & ~outside):
                outside[i] = not hull.locate(exact_total(x[:, i])).face
            values, inside = np.full(len(outside), np.inf), np.flatnonzero(~outside)
            values[inside] = self._least(total[:, inside], self._start(distances[:, inside]))
        for i in np.flatnonzero(np.isnan(values)):
            values[i] = as_float(self._rate.at(exact_total(x[:, i]), 17, with_s=False)[0])
        return values

    def _in_floats(self, functions: list[Affine]) -> np.ndarray:
        with working(self._bits):
            rows = [as_floats(map(as_formula, function)) for function in functions]
        return np.array(rows).reshape(len(rows), self._count + 1)

    @cached_property
    def _equations(self) -> np.ndarray:
        return self._in_floats(list(self._rate.hull.equations))

    @cached_property
    def _walls(self) -> np.ndarray:
        """Each wall, scaled so that a step along its normal lowers the nearest term e-fold."""
        curve = self._scgf.curve
        drops = [curve.degree - term.power for term in curve.terms]
        exponents = [list(map(exact, components(e, self._count))) for e in curve.exponents]

        def scaled(wall: Wall) -> np.ndarray:
            offset, *normal = wall.function
            pairs = zip(drops, exponents, strict=True)
            gaps = tuple(value_at((offset * drop, *normal), e) for drop, e in pairs)
            with working(self._bits):
                lengths = as_floats(map(as_formula, gaps))
            return (
                self._in_floats([wall.function])[0] / lengths[lengths > 1e-9 * lengths.max()].min()
            )

        return np.array(list(map(scaled, self._rate.hull.walls))).reshape(-1, self._count + 1)

    def _start(self, distances: np.ndarray) -> np.ndarray:
        """A first s. Near a wall, the distance to it falls as exp(−s) along its normal."""
        centre = self._slopes.mean(axis=0)[:, None]
        usual = _evaluated(self._walls, centre)[0]
        depths = np.minimum(-np.log(np.maximum(distances / usual, 0)), _FAR)
        return np.asarray(self._walls[:, 1:].T @ depths)

    def _jet(self, s: np.ndarray, total: np.ndarray) -> _Jet:
        """Derivatives are by the hull's own coordinates."""
        free, points = list(self._rate.hull.coordinates), s.shape[1]
        jet = _Jet(
            np.full(points, np.nan),
            np.full(points, np.nan),
            np.zeros((len(free), points)),
            np.zeros((len(free), len(free), points)),
        )
        for chunk, at, side, root in self._solved(s):
            here, e, k = total.take(chunk, axis=1), side.exponents.T[free], side.k
            excess = here - side.slopes[:, None]
            rounding = np.abs(at) * (np.abs(here) + np.abs(side.slopes)[:, None])
            jet.value[chunk] = root.u + (at * excess).sum(axis=0)
            jet.error[chunk] = root.shift + 2 * EPSILON * rounding.sum(axis=0)
            weights = np.divide(root.terms, root.gain, root.terms)
            first, by_power, squares = e @ weights, (e * k) @ weights, k**2 @ weights
            for a, row in enumerate(first + excess[free]):
                jet.gradient[a, chunk] = row
            for a, b in combinations_with_replacement(range(len(free)), 2):
                # −Σ t (k uₐ − Eₐ)(k u_b − E_b), multiplied out
                second = first[a] * (by_power[b] - squares * first[b]) + first[b] * by_power[a]
                jet.hessian[a, b, chunk] = second - (e[a] * e[b]) @ weights
        return jet

    def _least(self, total: np.ndarray, s: np.ndarray) -> np.ndarray:
        """−min u by Newton's method; nan where floats do not reach it.

        A step that raises u is halved. The search ends when a full step would gain next to nothing.
        """
        free = list(self._rate.hull.coordinates)
        corners = (self._slopes - self._slopes.mean(axis=0))[:, free]
        floor = 1e-13 * (corners.T @ corners)[:, :, None]  # keeps flat directions solvable
        phi, active = np.full(s.shape[1], np.nan), np.arange(s.shape[1])
        before, lowest = s, np.full(len(active), np.inf)
        for _ in range(_MAX_STEPS):
            if not len(active):
                break
            jet = self._jet(s, total)
            step, gain = _newton_step(jet.hessian + floor, jet.gradient)
            done = jet.error + gain < RELATIVE_TOLERANCE / 4 * np.maximum(1, -jet.value)
            phi[active[done]] = np.maximum(gain[done] / 2 - jet.value[done], 0)
            is_lower = jet.value <= lowest + jet.error
            onward = s.copy()
            onward[free] -= step / np.maximum(1, np.abs(corners @ step).max(axis=0) / _LONGEST_STEP)
            s, before = np.where(is_lower, onward, (s + before) / 2), np.where(is_lower, s, before)
            lowest = np.where(is_lower, jet.value, lowest)
            going = np.flatnonzero(~done & np.isfinite(s).all(axis=0))
            active, lowest, s, before, total = (
                x.take(going, axis=-1) for x in (active, lowest, s, before, total)
            )
        return phi


def _newton_step(hessian: np.ndarray, gradient: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H⁻¹ g and gᵀ H⁻¹ g at each point, from the upper half of H, which is used up.

    Both are nan unless H is positive. Elimination on whole rows of points is quicker than LAPACK's.
    """
    size, step = len(gradient), gradient.copy()
    gain = np.zeros(gradient.shape[1])
    for a in range(size):
        pivot = hessian[a, a]
        pivot[pivot <= 0] = np.nan
        gain += step[a] ** 2 / pivot
        for b in range(a + 1, size):
            share = hessian[a, b] / pivot
            hessian[b, b:] -= share * hessian[a, b:]
            step[b] -= share * step[a]
    for a in reversed(range(size)):
        step[a] = (step[a] - (hessian[a, a + 1 :] * step[a + 1 :]).sum(axis=0)) / hessian[a, a]
    return step, gain


def _evaluated(functions: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of affine functions, one to a row, and bounds on their rounding errors."""
    offsets, normals = functions[:, :1], functions[:, 1:]
    sizes = np.abs(offsets) + np.abs(normals) @ np.abs(points)
    return offsets + normals @ points, 16 * EPSILON * sizes


def _exact(point: np.ndarray) -> list[Expr]:
    return list(map(to_expression, point.tolist()))


joint_floats = lru_cache(maxsize=16)(JointFloats)
