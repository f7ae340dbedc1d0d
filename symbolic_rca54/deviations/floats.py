"""θ, θ′, θ″ and φ on NumPy arrays, in float64, with balls for the points that floats cannot do.

With u = ln λ, the curve is Σ t = 0 for the terms t = c exp(k u − s E). So u′ = Σ t E / Σ t k and
u″ = −Σ t (k u′ − E)² / Σ t k. Each comes with a first-order bound on its rounding error.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from flint import arb

from ..certified.balls import working
from ..language.enclosure import ball
from ..language.expression import expanded
from ..language.values import to_expression
from .rate import rate
from .scgf import Scgf

TOLERANCE = 1e-13  # of θ, relative to max(1, |θ|)
RELATIVE_TOLERANCE = 1e-10  # of θ′ and θ″; of φ, relative to max(1, φ)
_CHUNK = 2048  # keeps the work in the processor's cache
_EPSILON = float(np.finfo(float).eps)
_LOST = 700  # exp(−700) is near the smallest float


class _Side:
    """The sheared curve for one sign of s, in floats."""

    def __init__(self, scgf: Scgf, sign: int) -> None:
        slope, curve = scgf.side(sign).slope, scgf.side(sign).curve
        with working(128 + min(curve.height, 4096)):
            terms = np.array([(k, float(ball(e)), float(ball(c))) for k, e, c in curve.terms])
            self.slope = float(ball(slope))
        self.sign, self.degree = sign, curve.degree
        self.k, self.e, self.c = terms.T
        self.rows = self.k.astype(int)
        self.by_power = (self.rows == np.arange(self.degree + 1)[:, None]) * self.c
        # A term that is held at exp(−700), or underflows, is wrong by up to this much. A large E
        # multiplies that error in the derivatives.
        self.underflow = np.maximum(1, np.abs(self.c))[:, None] * np.exp(-_LOST) / _EPSILON
        self.is_flat = not self.e.any()
        scales = np.abs([*self.e[self.e != 0], *self.c])
        self.in_range = bool(scales.min() > 1e-100 and scales.max() < 1e100)

    def jet(self, s: np.ndarray, order: int) -> list[tuple[np.ndarray, np.ndarray]]:
        """u and its derivatives, each with a bound on its error, by Newton's method from above."""
        degree, k, e = self.degree, self.k[:, None], self.e[:, None]
        terms, noise, sizes, lag = np.empty((4, len(k), len(s)))  # fresh arrays would cost more
        np.maximum(np.multiply(e, -s, noise), -_LOST, out=noise)
        coefficients = self.by_power @ np.exp(noise, terms)
        bounds = [np.abs(coefficients[i]) ** (1 / (degree - i)) for i in range(degree)]
        root = np.minimum(1 + 1e-3, np.sum(bounds, axis=0))
        for _ in range(60):
            value, slope = root + coefficients[degree - 1], 1.0
            for row in coefficients[: degree - 1][::-1]:
                value, slope = value * root + row, slope * root + value
            step = value / slope
            root -= step
            if not (np.abs(step) > 64 * _EPSILON * root).any():
                break
        powers = np.ones((degree + 1, len(s)))
        for i in range(degree):
            powers[i + 1] = powers[i] * root
        terms *= np.matmul(self.by_power.T, powers, sizes)
        np.subtract(2, noise, noise)
        noise *= np.abs(terms, sizes)  # in units of 2 ε
        noise += self.underflow
        gain, u = self.k @ terms, np.log(root)
        shift = (2 * _EPSILON * noise.sum(axis=0) + 1e-285) / gain + np.abs(step) / root
        simple = shift * (self.k**2 @ sizes) < 1e-4 * gain  # or else first order is not enough
        shift[~(simple & (gain > 0) & self.in_range)] = np.nan
        found = [(u, shift + 4 * _EPSILON * np.abs(u))]
        if order:
            noise *= 2 * _EPSILON
            noise += np.multiply(np.multiply(k, shift, lag), sizes, lag)
            first = self.e @ terms / gain
            distance = np.abs(np.subtract(np.multiply(k, first, lag), e, lag), lag)
            found.append((first, error := np.einsum("ij,ij->j", noise, distance) / gain))
        if order > 1:
            sizes *= distance
            slack = self.k @ sizes * error + _EPSILON * np.abs(self.e) @ sizes
            lag *= distance
            second = -np.einsum("ij,ij->j", terms, lag) / gain
            spread = np.einsum("ij,ij->j", noise, lag) + self.k @ noise * np.abs(second)
            found.append((second, (spread + 2 * slack) / gain))
        return found

    def derivative(self, s: np.ndarray, order: int) -> np.ndarray:
        """θ or a derivative; nan wherever the rounding errors may exceed the tolerance."""
        value, error = self.jet(s, order)[order]
        drift = (s * self.slope, self.slope, 0.0)[order]
        value = value - drift
        size = np.abs(value)
        allowed = RELATIVE_TOLERANCE * size + 1e-250 if order else TOLERANCE * np.maximum(1, size)
        value[(size < 1e-250) & (order > 0)] = 0
        value[~(error + _EPSILON * np.abs(drift) < allowed / 2)] = np.nan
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
            error += 2 * _EPSILON * np.abs(at) * (np.abs(total[active]) + abs(self.slope))
            error += miss * miss / second
            done = (error < RELATIVE_TOLERANCE / 4 * np.maximum(1, value)) & (second > 0)
            done &= miss < 1e-4 * np.abs(wanted)
            phi[active[done]] = np.maximum(value[done], 0)
            step = np.log(-first / wanted) * first / second
            s[active] = self.sign * np.maximum(self.sign * (at - step), 0)
            active = active[~done & np.isfinite(step)]
        return phi


@lru_cache(maxsize=16)
def _sides(scgf: Scgf) -> list[_Side]:
    return [_Side(scgf, sign) for sign in (1, -1)]


def _chunks(chosen: np.ndarray) -> list[np.ndarray]:
    indices = np.flatnonzero(chosen)
    return [indices[start : start + _CHUNK] for start in range(0, len(indices), _CHUNK)]


def scgf_array(scgf: Scgf, s: np.ndarray, order: int) -> np.ndarray:
    """A derivative of θ at each s of a flat array."""
    values = np.full(len(s), np.nan)
    with np.errstate(all="ignore"):
        for side in _sides(scgf) if order <= 2 else ():
            for chunk in _chunks((s >= 0) == (side.sign > 0)):
                values[chunk] = side.derivative(s[chunk], order)
    if not order:
        values[s == 0] = 0
    for i in np.flatnonzero(np.isnan(values)):
        values[i] = _float(scgf.certified(to_expression(float(s[i])), [order], 17)[0])
    return values


def rate_array(scgf: Scgf, x: np.ndarray, size: int) -> np.ndarray:
    """φ at each x = O_T/(TN) of a flat array."""
    values, total = np.full(len(x), np.nan), x * size
    with np.errstate(all="ignore"):
        for side in (side for side in _sides(scgf) if side.in_range):
            inward = side.sign * (total - side.slope)
            values[inward < -8 * _EPSILON * abs(side.slope) - 1e-250] = np.inf
            for chunk in _chunks((inward > 0) & np.isnan(values) & (not side.is_flat)):
                values[chunk] = side.rate(total[chunk])
    for i in np.flatnonzero(np.isnan(values)):
        values[i] = _float(rate(scgf, expanded(to_expression(float(x[i])) * size), 17)[0])
    return values


def _float(value: object) -> float:
    with working(64):
        return float(arb(value))
