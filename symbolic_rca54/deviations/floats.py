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
    """A curve's terms at its dominant root: a row for each term, and a column for each point."""

    terms: np.ndarray
    sizes: np.ndarray  # their absolute values
    noise: np.ndarray  # bounds on their errors at a fixed root, in units of 2 ε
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
        # A term that is held at exp(−700), or underflows, is wrong by up to this much. A large E
        # multiplies that error in the derivatives.
        self._underflow = np.maximum(1, np.abs(self.c))[:, None] * np.exp(-_LOST) / EPSILON
        scales = np.abs([*self.exponents[self.exponents != 0], *self.c])
        self.in_range = bool(scales.min() > 1e-100 and scales.max() < 1e100)

    def at_root(self, tilts: np.ndarray, spread: np.ndarray | None = None) -> AtRoot:
        """Solve the curve by Newton's method from above.

        `tilts` holds each −s E ≤ 0, and is used up. `spread` holds each Σ |sᵢ Eᵢ|, which bounds the
        rounding of a tilt that is a sum.
        """
        degree = self.degree
        terms, sizes = np.empty((2, *tilts.shape))  # fresh arrays would cost more
        coefficients = self._by_power @ np.exp(np.maximum(tilts, -_LOST, out=tilts), terms)
        bounds = [np.abs(coefficients[i]) ** (1 / (degree - i)) for i in range(degree)]
        root = np.minimum(1 + 1e-3, np.sum(bounds, axis=0))
        for _ in range(60):
            value, slope = root + coefficients[degree - 1], 1.0
            for row in coefficients[: degree - 1][::-1]:
                value, slope = value * root + row, slope * root + value
            step = value / slope
            root -= step
            if not (np.abs(step) > 64 * EPSILON * root).any():
                break
        powers = np.ones((degree + 1, len(root)))
        for i in range(degree):
            powers[i + 1] = powers[i] * root
        terms *= np.matmul(self._by_power.T, powers, sizes)
        noise = np.subtract(2, tilts, tilts) if spread is None else np.add(2, spread, tilts)
        noise *= np.abs(terms, sizes)
        noise += self._underflow
        gain = self.k @ terms
        shift = (2 * EPSILON * noise.sum(axis=0) + 1e-285) / gain + np.abs(step) / root
        simple = shift * (self.k**2 @ sizes) < 1e-4 * gain  # or else first order is not enough
        shift[~(simple & (gain > 0) & self.in_range)] = np.nan
        return AtRoot(terms, sizes, noise, gain, np.log(root), shift)


class _HalfLine(FloatSide):
    """The curve of one observable for one sign of s."""

    def __init__(self, scgf: Scgf, sign: int) -> None:
        super().__init__(scgf.side(sign), 1)
        self.sign, self.slope, self.e = sign, self.slopes[0], self.exponents[:, 0]
        self.is_flat = not self.e.any()

    def jet(self, s: np.ndarray, order: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """u and its derivatives, each with a bound on its error."""
        k, e = self.k[:, None], self.e[:, None]
        terms, sizes, noise, gain, u, shift = self.at_root(e * -s)
        jet = [(u, shift + 4 * EPSILON * np.abs(u))]
        if order:
            noise *= 2 * EPSILON
            lag = k * shift  # its memory then serves for |k u′ − E|
            noise += np.multiply(lag, sizes, lag)
            first = self.e @ terms / gain
            distance = np.abs(np.subtract(np.multiply(k, first, lag), e, lag), lag)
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
