"""θ, its gradient and φ of several observables on NumPy arrays, as `floats` has them for one.

Here a point is a column. Each goes to the side whose corner has the least s·v, since no term of
that side's curve is large. The points that floats cannot do are done in balls.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..certified.balls import working
from ..language.enclosure import ball
from ..language.expression import Expr
from ..language.values import to_expression
from .curve import components, linear_form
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
from .hull import TooIrrational, Wall, as_formula, exact, value_at
from .joint_rate import JointRate

_MAX_TILT = 1e14  # past this, the rounding of Σ sᵢ Eᵢ may hide that a term counts
_FAR = 36  # exp(−36) is lost in rounding, so this far out along its normal, s is on a wall
_MAX_STEPS = 60
_TABLE_SIZE = 400


class _Jet(NamedTuple):
    """u = s·X + θ with a bound on its error, its gradient, and its second derivatives.

    `blur` is the rounding error of the second derivatives on the diagonal.
    """

    value: np.ndarray
    error: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray
    blur: np.ndarray


class JointFloats:
    """The curve and the support of several observables, in floats."""

    def __init__(self, rate: JointRate) -> None:
        self._rate, self._scgf, self._count = rate, rate.scgf, rate.count
        self._bits = 128 + min(rate.scgf.curve.height, 4096)
        # Only corners can have the least s·v, but in many dimensions they take long to find.
        points = rate.hull.corners if rate.count == 2 else rate.points
        self._slopes = list(map(linear_form, points))
        with working(self._bits):
            self._corners = np.array(list(map(as_floats, points)))
        self._sides: dict[int, FloatSide] = {}

    def _solved(self, s: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray, FloatSide, AtRoot]]:
        """For each run of points: their indices, their s, their side, and its root there."""
        products = self._corners @ s
        least = products.min(axis=0)
        left = np.abs(self._corners).max(axis=0) @ np.abs(s) < _MAX_TILT
        for i, row in enumerate(products):
            chosen = left & (row == least)
            left &= ~chosen
            for chunk in chunks(chosen):
                if i not in self._sides:
                    self._sides[i] = FloatSide(self._scgf.towards(self._slopes[i]), self._count)
                at = s.take(chunk, axis=1)
                yield chunk, at, self._sides[i], self._sides[i].at_root(at)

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
            for chunk, at, side, root in self._solved(s):
                terms = side.terms(root)
                sheared = side.exponents.T @ terms / root.gain
                noise = side.term_errors(at, root, np.abs(terms))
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
        values = np.full(x.shape[1], np.nan)
        with suppress(TooIrrational):
            values = self._rate_in_floats(x, size)
        for i in np.flatnonzero(np.isnan(values)):
            values[i] = as_float(self._rate.at(_exact(x[:, i], size), 17, with_s=False)[0])
        return values

    def _rate_in_floats(self, x: np.ndarray, size: int) -> np.ndarray:
        """Whether a point within rounding of a wall lies beyond it is settled exactly."""
        hull = self._rate.hull
        with np.errstate(all="ignore"):
            total = np.clip(x * size, -1e200, 1e200)
            distances, errors = _evaluated(self._walls, total)
            misses, allowances = _evaluated(self._equations, total)
            outside = (distances < -errors).any(axis=0) | (np.abs(misses) > allowances).any(axis=0)
            doubtful = (np.abs(distances) < errors).any(axis=0) | (allowances > 0).any(axis=0)
            for i in np.flatnonzero(doubtful & ~outside):
                outside[i] = not hull.locate(_exact(x[:, i], size)).face
            values, inside = np.full(len(outside), np.inf), np.flatnonzero(~outside)
            start = self._start(total[:, inside], distances[:, inside] <= errors[:, inside])
            values[inside] = self._least(total[:, inside], start, RELATIVE_TOLERANCE)[0]
        return values

    def rough_rate(self, total: np.ndarray) -> np.ndarray:
        """φ for a picture, at each column of X = O/T inside the support; nan where floats fail."""
        with np.errstate(all="ignore"):
            return self._least(total, self._from_table(total), 1e-4)[0]

    @cached_property
    def _equations(self) -> np.ndarray:
        with working(self._bits):
            rows = [as_floats(map(as_formula, h)) for h in self._rate.hull.equations]
        return np.array(rows).reshape(-1, self._count + 1)

    @cached_property
    def _walls(self) -> np.ndarray:
        """Each wall, scaled so that a step along its normal lowers the nearest term e-fold."""
        curve = self._scgf.curve
        drops = [curve.degree - term.power for term in curve.terms]
        exponents = [list(map(exact, components(e, self._count))) for e in curve.exponents]

        def scaled(wall: Wall) -> np.ndarray:
            offset, *normal = wall.function
            pairs = zip(drops, exponents, strict=True)
            gaps = (value_at((offset * drop, *normal), e) for drop, e in pairs)
            with working(self._bits):
                nearest = min(x for x in map(ball, map(as_formula, gaps)) if x > 0)
                return np.array([float(ball(as_formula(h)) / nearest) for h in wall.function])

        return np.array(list(map(scaled, self._rate.hull.walls))).reshape(-1, self._count + 1)

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Some s, one to a row, whose typical X are spread over the support; and θ at each."""
        number = len(self._corners)
        shares = np.random.default_rng(0).dirichlet([2 / number] * number, _TABLE_SIZE)
        total = 0.999 * (shares @ self._corners).T + 0.001 * self._corners.mean(axis=0)[:, None]
        phi, s = self._least(total, np.zeros_like(total), 1e-4)
        theta, reached = -phi - (s * total).sum(axis=0), np.isfinite(phi)
        return np.vstack([np.zeros(self._count), s.T[reached]]), np.append(0, theta[reached])

    def _from_table(self, total: np.ndarray) -> np.ndarray:
        """For each X, the s of the table that has the least u."""
        fields, thetas = self._table
        planes, start = np.vstack([fields.T, thetas]), np.empty_like(total)
        points = np.column_stack([*total, np.ones(total.shape[1])])
        for i in range(0, len(points), 256):  # so few at a time that their values stay in the cache
            start[:, i : i + 256] = fields[(points[i : i + 256] @ planes).argmin(axis=1)].T
        return start

    def _start(self, total: np.ndarray, on_walls: np.ndarray) -> np.ndarray:
        """A first s: far out along the normals of the walls that X lies on, or from the table."""
        far_out = self._walls[:, 1:].T @ np.where(on_walls, _FAR, 0)
        return np.where(on_walls.any(axis=0), far_out, self._from_table(total))

    def _jet(self, s: np.ndarray, total: np.ndarray) -> _Jet:
        """Derivatives are by the hull's own coordinates."""
        free, points = list(self._rate.hull.coordinates), s.shape[1]
        value, error = np.full((2, points), np.nan)
        gradient, blur = np.zeros((2, len(free), points))
        hessian = np.zeros((len(free), len(free), points))
        for chunk, at, side, root in self._solved(s):
            here, e, k = total.take(chunk, axis=1), side.exponents.T[free], side.k
            excess = here - side.slopes[:, None]
            rounding = np.abs(at) * (np.abs(here) + np.abs(side.slopes)[:, None])
            value[chunk] = root.u + (at * excess).sum(axis=0)
            error[chunk] = root.shift + 2 * EPSILON * rounding.sum(axis=0)
            pairs = list(combinations_with_replacement(range(len(free)), 2))
            weights = np.array([k**2, *e, *(e * k), *(e[a] * e[b] for a, b in pairs)])
            moments = weights @ side.terms(root) / root.gain
            (squares,), first, by_power, products = np.split(moments, 1 + len(free) * np.arange(3))
            for (a, b), product in zip(pairs, products, strict=True):
                # −Σ t (k uₐ − Eₐ)(k u_b − E_b), multiplied out
                second = first[a] * (by_power[b] - squares * first[b]) + first[b] * by_power[a]
                hessian[a, b][chunk] = second - product
                if a == b:
                    gradient[a][chunk] = first[a] + excess[free[a]]
                    blur[a][chunk] = 16 * EPSILON * (np.abs(second) + np.abs(product)) + 1e-200
        return _Jet(value, error, gradient, hessian, blur)

    def _least(
        self, total: np.ndarray, s: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """−min u and the s that attains it, by Newton's method; nan where floats do not reach it.

        A step is cut short at a `reach`, in e-folds of a term. That doubles after a step that
        lowers u. After one that does not, the search goes back to a quarter of the step.
        """
        free = list(self._rate.hull.coordinates)
        corners = (self._corners - self._corners.mean(axis=0))[:, free]
        phi, attained, active = np.full(s.shape[1], np.nan), s.copy(), np.arange(s.shape[1])
        before, lowest, reach = s, np.full(len(active), np.inf), np.full(len(active), 2.0)
        for _ in range(_MAX_STEPS):
            if not len(active):
                break
            jet = self._jet(s, total)
            step, left = _newton_step(jet, s[free])
            done = jet.error + left < tolerance / 4 * np.maximum(1, -jet.value)
            finished = np.flatnonzero(done)
            phi[active[finished]] = np.maximum(-jet.value[finished], 0)
            attained[:, active[finished]] = s[:, finished]

            is_lower = jet.value <= lowest + jet.error
            length, onward = np.abs(corners @ step).max(axis=0), s.copy()
            onward[free] -= step * np.minimum(1, reach / length)
            back = before + (s - before) / 4
            s, before = np.where(is_lower, onward, back), np.where(is_lower, s, before)
            lowest = np.where(is_lower, jet.value, lowest)
            reach = np.where(is_lower, 2 * np.minimum(reach, length), reach / 8)

            # Where rounding is all that is left, more steps cannot help.
            is_stuck = left < jet.error / 4
            going = np.flatnonzero(~done & ~is_stuck & np.isfinite(s).all(axis=0))
            active, lowest, reach, s, before, total = (
                x.take(going, axis=-1) for x in (active, lowest, reach, s, before, total)
            )
        return phi, attained


def _newton_step(jet: _Jet, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H⁻¹ g at each point, and an estimate from above of how far u can still fall.

    The estimate is gᵀ H⁻¹ g: twice the fall in a parabola, and all of it in an exponential tail.
    In a direction whose curvature is lost in rounding it is the slope times s.
    Elimination on whole rows of points is quicker than LAPACK's. It uses up the jet's H.
    """
    hessian, step, left = jet.hessian, jet.gradient.copy(), np.zeros(s.shape[1])
    for a in range(len(s)):
        is_flat = hessian[a, a] < jet.blur[a]
        pivot = hessian[a, a] = np.where(is_flat, jet.blur[a], hessian[a, a])
        left += step[a] ** 2 / pivot + np.where(is_flat, np.abs(step[a] * s[a]), 0)
        for b in range(a + 1, len(s)):
            share = hessian[a, b] / pivot
            hessian[b, b:] -= share * hessian[a, b:]
            step[b] -= share * step[a]
    for a in reversed(range(len(s))):
        step[a] = (step[a] - (hessian[a, a + 1 :] * step[a + 1 :]).sum(axis=0)) / hessian[a, a]
    return step, left


def _evaluated(functions: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values of affine functions, one to a row, and bounds on their rounding errors."""
    offsets, normals = functions[:, :1], functions[:, 1:]
    sizes = np.abs(offsets) + np.abs(normals) @ np.abs(points)
    return offsets + normals @ points, 16 * EPSILON * sizes


def _exact(point: np.ndarray, factor: int = 1) -> list[Expr]:
    """A float is the decimal that it prints as."""
    return [to_expression(value) * factor for value in point.tolist()]


joint_floats = lru_cache(maxsize=16)(JointFloats)
