"""All complex roots of a polynomial with few terms and a high degree, enclosed in balls."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from flint import acb, arb, ctx

from .balls import Undecided
from .roots import around, disjoint


def _starting_points(logs: dict[int, complex]) -> np.ndarray:
    """Logarithms of the roots of the binomials along the Newton polygon."""
    hull: list[int] = []

    def slope(a: int, b: int) -> float:
        return (logs[b].real - logs[a].real) / (b - a)

    for k in sorted(logs):
        while len(hull) > 1 and slope(hull[-2], hull[-1]) <= slope(hull[-1], k):
            hull.pop()
        hull.append(k)
    circles = [
        (logs[a] - logs[b] + 1j * (np.pi * (2 * np.arange(b - a) + 1) + 0.4)) / (b - a)
        for a, b in pairwise(hull)
    ]
    return np.concatenate(circles)


def _ratios(t: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """z_j / z_i for the roots i in `rows`, without overflow, and infinite on the diagonal."""
    differences = t[None, :] - t[rows, None]
    ratios: np.ndarray = np.exp(np.clip(differences.real, -300, 300) + 1j * differences.imag)
    ratios[np.arange(len(rows)), rows] = 1e200
    return ratios


def _aberth(logs: dict[int, complex]) -> np.ndarray:
    """The roots' logarithms in floats; logarithms keep any range of coefficients finite."""
    powers, offsets = np.array(list(logs)), np.array(list(logs.values()))
    t = _starting_points(logs)
    active = np.arange(len(t))
    with np.errstate(all="ignore"):
        for _ in range(500):
            exponents = offsets + powers * t[active, None]
            terms = np.exp(exponents - exponents.real.max(axis=1, keepdims=True))
            newton = terms.sum(axis=1) / (terms * powers).sum(axis=1)
            step = newton / (1 - newton * (1 / (1 - _ratios(t, active))).sum(axis=1))
            t[active] += np.nan_to_num(np.log(1 - step))
            active = active[np.abs(step) > 1e-13 * (1 + np.abs(t[active]))]
            if not len(active):
                break
    return t


def sparse_roots(terms: Mapping[int, acb]) -> list[acb]:
    """The non-zero roots of Σ terms[k] z^k, which must be simple; no coefficient may be 0."""
    lowest = min(terms)
    terms = {k - lowest: c for k, c in terms.items()}
    degree = max(terms)
    if any(c.contains(0) or not c.is_finite() for c in terms.values()):
        raise Undecided
    if not degree:
        return []
    roots, noise = [], arb(2) ** (8 - ctx.prec)
    for start in _aberth({k: complex(c.mid().log()) for k, c in terms.items()}):
        z = acb(complex(start)).exp().mid()
        for _ in range(ctx.prec):
            values = [(k, c * z**k) for k, c in terms.items()]
            step = z * sum(v for _, v in values) / sum(k * v for k, v in values)
            if step.contains(0) or not abs(step) > abs(z) * noise:
                break
            z = (z - step).mid()
        roots.append(around(z, step, degree))
    return disjoint(roots)
