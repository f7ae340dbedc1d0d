"""Power series of an algebraic function: a root of Σ_k C_k(t) y^k = 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..progress import tracked


def _convolve(a: Sequence[Any], b: Sequence[Any], n: int) -> Any:
    return sum(a[i] * b[n - i] for i in range(n + 1))


def root_series(coefficients: Sequence[Sequence[Any]], start: Any) -> list[Any]:
    """The terms of the simple root y(t) with y(0) = `start`, one order at a time, in any field.

    `coefficients[k]` holds the terms of C_k(t).

    >>> from flint import fmpq
    >>> root_series([[-1, -1, 0], [0, 0, 0], [1, 0, 0]], fmpq(1))  # y² = 1 + t
    [1, 1/2, -1/8]
    """
    degree, length = len(coefficients) - 1, len(coefficients[0])
    powers = [[start**k] + [0] * (length - 1) for k in range(degree + 1)]
    gains = [0] + [k * powers[k - 1][0] for k in range(1, degree + 1)]
    slope = sum(gain * series[0] for gain, series in zip(gains, coefficients, strict=True))
    for n in tracked(range(1, length), "expanding"):
        for k in range(2, degree + 1):  # without the unknown term, which enters linearly
            powers[k][n] = _convolve(powers[k - 1], powers[1], n)
        term = -sum(_convolve(c, p, n) for c, p in zip(coefficients, powers, strict=True)) / slope
        for k in range(1, degree + 1):
            powers[k][n] = gains[k] * term + powers[k][n]
    return powers[1]


def logarithm(series: Sequence[Any]) -> list[Any]:
    """The terms of ln(y(t)/y(0)) from order 1 on."""
    scaled = [0]  # n times the term of order n
    for n in range(1, len(series)):
        known = sum(scaled[i] * series[n - i] for i in range(1, n))
        scaled.append((n * series[n] - known) / series[0])
    return [term / n for n, term in enumerate(scaled) if n]
