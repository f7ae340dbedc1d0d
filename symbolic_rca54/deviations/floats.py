"""θ, θ′, θ″ and φ on NumPy arrays, in float64, with balls for the points that floats cannot do.

With u = ln λ, the curve is Σ t = 0 for the terms t = c exp(k u − s E). So u′ = Σ t E / Σ t k and
u″ = −Σ t (k u′ − E)² / Σ t k. Each comes with a first-order bound on its rounding error.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from flint import arb

from ..certified.balls import working
from ..language.enclosure import ball
from ..language.expression import Expr, expanded
from ..language.values import to_expression
from .curve import components
from .rate import rate
from .scgf import Scgf, Side

TOLERANCE = 1e-13  # of θ, relative to max(1, |θ|)
RELATIVE_TOLERANCE = 1e-10  # of θ′ and θ″; of φ, relative to max(1, φ)
_CHUNK = 2048  # keeps the work in the processor's cache
EPSILON = float(np.finfo(float).eps)
_LOST = 700  # exp(−700) is near the smallest float


class AtRoot(NamedTuple):
    """A curve at its dominant root. In each array, a column is a point."""

    tilts: np.ndarray  # exp(−s E), with a row for each term
    powers: np.ndarray  # of the root, from 0 to the degree
    gain: np.ndarray  # Σ t k
    u: np.ndarray
    shift: np.ndarray  # a bound on the root's relative error; nan if floats cannot give one


class FloatSide:
    """A `Side` in floats, for `count` observables: its slope, and the k, E and c of its terms."""

    def __init__(self, side: Side, count: int) -> None:
        curve = side.curve
        with working(128 + min(curve.height, 4096)):
            self.slopes = as_floats(components(side.slope, count))
            self.exponents = np.array([as_floats(components(e, count)) for e in curve.exponents])
            self.c = as_floats([term.coefficient for term in curve.terms])
        self.degree, self.k = curve.degree, np.array([float(term.power) for term in curve.terms])
        self._by_power = np.where(self.k == np.arange(self.degree + 1)[:, None], self.c, 0)
        # One product with the tilts gives, power by power: Σ t, Σ |t|, and each Σ |t Eᵢ|.
        sizes = np.abs(self._by_power)
        self._sums = np.concatenate(
            [self._by_power, sizes, *sizes * np.abs(self.exponents.T)[:, None]]
        )
        scales = np.abs([*self.exponents[self.exponents != 0], *self.c])
        self.in_range = bool(scales.min() > 1e-100 and scales.max() < 1e100)

    def at_root(self, s: np.ndarray, out: np.ndarray | None = None) -> AtRoot:
        """Solve the curve at each column of s. No tilt may exceed 1, as on this side none does.

        A term's error is at most 2 ε |t| (2 + Σ |sᵢ Eᵢ|), and the root's is their sum over Σ t k.
        """
        tilts = np.dot(-self.exponents, s, out)
        np.exp(np.maximum(tilts, -_LOST, out=tilts), tilts)
        coefficients, sizes, *spreads = (self._sums @ tilts).reshape(
            -1, self.degree + 1, s.shape[1]
        )
        root, slope, step = _from_above(coefficients)
        powers = np.ones_like(sizes)
        for i in range(self.degree):
            np.multiply(powers[i], root, powers[i + 1])
        gain, noise = slope * root, 2 * np.einsum("ij,ij->j", sizes, powers)
        for field, spread in zip(np.abs(s), spreads, strict=True):
            noise += field * np.einsum("ij,ij->j", spread, powers)
        shift = (2 * EPSILON * noise + 1e-285) / gain + np.abs(step) / root
        curvature = np.arange(self.degree + 1) ** 2.0 @ (sizes * powers)
        simple = shift * curvature < 1e-4 * gain  # or else first order is not enough
        shift[~(simple & (gain > 0) & self.in_range)] = np.nan
        return AtRoot(tilts, powers, gain, np.log(root), shift)

    def terms(self, root: AtRoot, out: np.ndarray | None = None) -> np.ndarray:
        """Each t at the root."""
        terms = np.matmul(self._by_power.T, root.powers, out)
        return np.multiply(terms, root.tilts, terms)

    def term_errors(
        self, s: np.ndarray, root: AtRoot, sizes: np.ndarray, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Bounds on the errors of the terms, whose absolute values are `sizes`."""
        weights = np.column_stack([np.abs(self.exponents), self.k, np.ones_like(self.k)])
        rounding = [*2 * EPSILON * np.abs(s), root.shift, np.full(len(root.u), 4 * EPSILON)]
        errors = np.matmul(weights, np.array(rounding), out)
        errors *= sizes
        # A term that is held at exp(−700), or underflows, is wrong by up to this much. A large E
        # multiplies that error in the derivatives.
        errors += 2 * np.maximum(1, np.abs(self.c))[:, None] * np.exp(-_LOST)
        return errors


def _from_above(coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """By Newton's method: the greatest root, which is at most 1; the slope; and the last step."""
    degree = len(coefficients) - 1
    bounds = [np.abs(coefficients[i]) ** (1 / (degree - i)) for i in range(degree)]
    root = np.minimum(1 + 1e-3, np.sum(bounds, axis=0))
    for _ in range(60):
        value, slope = root + coefficients[degree - 1], np.ones_like(root)
        for row in coefficients[: degree - 1][::-1]:
            value, slope = value * root + row, slope * root + value
        step = value / slope
        root -= step
        if not (np.abs(step) > 64 * EPSILON * root).any():
            break
    return root, slope, step


class _HalfLine(FloatSide):
    """The curve of one observable for one sign of s."""

    def __init__(self, scgf: Scgf, sign: int) -> None:
        super().__init__(scgf.side(sign), 1)
        self.sign, self.slope, self.e = sign, self.slopes[0], self.exponents[:, 0]
        self.is_flat = not self.e.any()

    def jet(self, s: np.ndarray, order: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """u and its derivatives, each with a bound on its error."""
        work = np.empty((4, len(self.k), len(s)))  # fresh arrays would cost more than the sums
        root = self.at_root(s[None], work[0])
        jet, gain = [(root.u, root.shift + 4 * EPSILON * np.abs(root.u))], root.gain
        if order:
            terms = self.terms(root, work[1])
            sizes = np.abs(terms, root.tilts)
            noise = self.term_errors(s[None], root, sizes, work[2])
            first = self.e @ terms / gain
            columns = np.column_stack([self.k, -self.e])
            distance = np.matmul(columns, np.array([first, np.ones_like(first)]), work[3])
            np.abs(distance, distance)  # |k u′ − E|
            jet.append((first, error := np.einsum("ij,ij->j", noise, distance) / gain))
        if order > 1:
            sizes *= distance
            slack = self.k @ sizes * error + EPSILON * np.abs(self.e) @ sizes
            squares = np.square(distance, distance)
            second = -np.einsum("ij,ij->j", terms, squares) / gain
            spread = np.einsum("ij,ij->j", noise, squares) + self.k @ noise * np.abs(second)
            jet.append((second, (spread + 2 * slack) / gain))
        return jet

    def derivative(self, s: np.ndarray, order: int) -> np.ndarray:
        """θ or a derivative; nan wherever the rounding errors may exceed the tolerance."""
        value, error = self.jet(s, order)[order]
        drift = (s * self.slope, self.slope, 0.0)[order]
        value = value - drift
        size = np.abs(value)
        allowed = RELATIVE_TOLERANCE * size + 1e-250 if order else TOLERANCE * np.maximum(1, size)
        if order:
            value[size < 1e-250] = 0
        value[~(error + EPSILON * np.abs(drift) < allowed / 2)] = np.nan
        return value

    @lru_cache(maxsize=16)  # noqa: B019
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """|s| on a grid that covers every scale, and −ln |u′| there, which rises."""
        scales = np.abs(self.e[self.e != 0])
        grid = np.sinh(np.linspace(0, np.arcsinh(80 * scales.max() / scales.min()), 400))
        grid /= scales.max()
        levels = -np.log(np.abs(self.jet(self.sign * grid, 1)[1][0]))
        return grid, np.fmax.accumulate(levels)

    def rate(self, total: np.ndarray) -> np.ndarray:
        """φ at X = `total`, by Newton's method on ln |u′|; nan where floats do not reach it."""
        grid, levels = self._table()
        excess, phi = total - self.slope, np.full(len(total), np.nan)
        goal = -np.log(self.sign * excess)
        s, active = self.sign * np.interp(goal, levels, grid), np.flatnonzero(goal >= levels[0])
        for _ in range(12):
            if not len(active):
                break
            at, wanted = s[active], excess[active]
            (u, error), (first, slack), (second, _) = self.jet(at, 2)
            value, miss = -at * wanted - u, np.abs(first + wanted) + slack
            error += 2 * EPSILON * np.abs(at) * (np.abs(total[active]) + abs(self.slope))
            error += miss * miss / second
            done = (error < RELATIVE_TOLERANCE / 4 * np.maximum(1, value)) & (second > 0)
            done &= miss < 1e-4 * np.abs(wanted)
            phi[active[done]] = np.maximum(value[done], 0)
            step = np.log(-first / wanted) * first / second
            s[active] = self.sign * np.maximum(self.sign * (at - step), 0)
            active = active[~done & np.isfinite(step)]
        return phi


@lru_cache(maxsize=16)
def _sides(scgf: Scgf) -> list[_HalfLine]:
    return [_HalfLine(scgf, sign) for sign in (1, -1)]


def chunks(chosen: np.ndarray) -> list[np.ndarray]:
    """The indices at which an array is true, in runs that fit the cache."""
    indices = np.flatnonzero(chosen)
    return [indices[start : start + _CHUNK] for start in range(0, len(indices), _CHUNK)]


def scgf_array(scgf: Scgf, s: np.ndarray, order: int) -> np.ndarray:
    """A derivative of θ at each s of a flat array."""
    values = np.full(len(s), np.nan)
    with np.errstate(all="ignore"):
        for side in _sides(scgf) if order <= 2 else ():
            for chunk in chunks((s >= 0) == (side.sign > 0)):
                values[chunk] = side.derivative(s[chunk], order)
    if not order:
        values[s == 0] = 0
    for i in np.flatnonzero(np.isnan(values)):
        values[i] = as_float(scgf.certified(to_expression(float(s[i])), [order], 17)[0])
    return values


def rate_array(scgf: Scgf, x: np.ndarray, size: int) -> np.ndarray:
    """φ at each x = O_T/(TN) of a flat array."""
    values, total = np.full(len(x), np.nan), x * size
    with np.errstate(all="ignore"):
        for side in (side for side in _sides(scgf) if side.in_range):
            inward = side.sign * (total - side.slope)
            values[inward < -8 * EPSILON * abs(side.slope) - 1e-250] = np.inf
            for chunk in chunks((inward > 0) & np.isnan(values) & (not side.is_flat)):
                values[chunk] = side.rate(total[chunk])
    for i in np.flatnonzero(np.isnan(values)):
        values[i] = as_float(rate(scgf, expanded(to_expression(float(x[i])) * size), 17)[0])
    return values


def as_float(value: object) -> float:
    with working(64):
        return float(arb(value))


def as_floats(constants: Iterable[Expr]) -> np.ndarray:
    """Exact numbers, evaluated at the current precision and then rounded."""
    return np.array([float(ball(x)) for x in constants])
