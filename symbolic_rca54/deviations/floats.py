"""θ(s) on a NumPy array, in float64, with ball arithmetic for the points that floats cannot do."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..algebra.balls import working
from ..algebra.numbers import ball
from ..algebra.parser import to_expression
from ..errors import InputError
from .curve import Curve
from .scgf import Scgf

TOLERANCE = 1e-13  # relative to max(1, |θ|)
_CHUNK = 8192  # keeps the work in the processor's cache
_EPSILON = float(np.finfo(float).eps)


def scgf_array(scgf: Scgf, s: Any) -> np.ndarray:
    """θ at each s, to TOLERANCE × max(1, |θ|)."""
    if np.asarray(s).dtype.kind not in "fiu" or not np.isfinite(s).all():
        raise InputError("s: an array must hold finite real numbers")
    points = np.asarray(s, dtype=float).ravel()
    theta = np.zeros(points.shape)
    for side, (slope, curve) in scgf.sides.items():
        indices = np.flatnonzero(side * points > 0)
        with working(128 + min(curve.height, 4096)):
            terms = [(k, float(ball(e)), float(ball(c))) for k, e, c in curve.terms]
            drift = float(ball(slope))
        for start in range(0, len(indices), _CHUNK):
            chunk = indices[start : start + _CHUNK]
            with np.errstate(all="ignore"):
                theta[chunk] = _in_floats(curve, terms, drift, points[chunk])
    for i in np.flatnonzero(np.isnan(theta)):
        theta[i] = float(scgf.certified(to_expression(float(points[i])), 0, 17)[0])
    return theta.reshape(np.shape(s))


def _in_floats(
    curve: Curve, terms: list[tuple[int, float, float]], drift: float, s: np.ndarray
) -> np.ndarray:
    """Newton's method from above; nan wherever the rounding errors may exceed the tolerance."""
    degree = curve.degree
    coefficients, errors = np.zeros((2, degree + 1, len(s)))
    for power, exponent, coefficient in terms:
        argument = np.minimum(s * exponent, 700)  # beyond this the term is lost, and slow
        term = coefficient * np.exp(-argument)
        coefficients[power] += term
        errors[power] += np.abs(term) * (2 + argument) + 1e-285
    bounds = [np.abs(coefficients[k]) ** (1 / (degree - k)) for k in range(degree)]
    root = np.minimum(1 + 1e-3, np.sum(bounds, axis=0))
    for _ in range(60):
        value, slope = root + coefficients[degree - 1], 1.0
        for coefficient_row in coefficients[: degree - 1][::-1]:
            value, slope = value * root + coefficient_row, slope * root + value
        step = value / slope
        root -= step
        if not (np.abs(step) > 64 * _EPSILON * root).any():
            break
    noise = np.polynomial.polynomial.polyval(root, errors, tensor=False)
    logarithm = np.log(root)
    theta: np.ndarray = logarithm - s * drift
    error = (2 * _EPSILON * noise / slope + np.abs(step)) / root + 4 * _EPSILON * np.abs(logarithm)
    theta[~((slope > 0) & (error < TOLERANCE / 2 * np.maximum(1, np.abs(theta))))] = np.nan
    return theta
