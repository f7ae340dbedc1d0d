"""All complex roots of a polynomial with few terms and a high degree, enclosed in balls."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from math import comb

import numpy as np
from flint import acb, arb, ctx

from .balls import Undecided
from .newton_polygon import corners
from .roots import around, disjoint

Terms = Mapping[int, acb]  # the coefficients that are not 0, by power
_MORE_TERMS = 16  # of the Taylor series about a group, than it has roots
_CLOSE = 1e-3  # in floats, the guesses at a fourfold root are about 1e-4 apart


def _starting_points(logs: dict[int, complex]) -> np.ndarray:
    """Logarithms of the roots of the binomials along the Newton polygon."""
    hull = corners({k: log.real for k, log in logs.items()})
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


def _groups(terms: Terms, smallest: int | None = None) -> list[tuple[acb, int]]:
    """A guess at all roots, or at the `smallest`: the centre and size of each close group."""
    logs = _aberth({k: complex(c.mid().log()) for k, c in terms.items()})
    logs = logs[np.argsort(logs.real, kind="stable")[:smallest]]
    is_close = np.abs(_ratios(logs, np.arange(len(logs))) - 1) < _CLOSE
    labels = np.arange(len(logs))
    for i, j in np.argwhere(is_close):
        labels[labels == labels[j]] = labels[i]
    groups = (logs[labels == label] for label in dict.fromkeys(labels.tolist()))
    return [(acb(sum(acb(complex(t)).exp() for t in x) / len(x)).mid(), len(x)) for x in groups]


def _taylor_term(terms: Terms, z: acb, order: int) -> acb:
    return acb(sum(comb(k, order) * c * z ** (k - order) for k, c in terms.items() if k >= order))


def _polished(terms: Terms, z: acb, order: int) -> tuple[acb, acb]:
    """A root of the derivative of that order by Newton's method, and the step that is left."""
    noise = arb(2) ** (8 - ctx.prec)
    derivative = {k - order: comb(k, order) * c for k, c in terms.items() if k >= order}
    for _ in range(64):
        values = [(k, c * z**k) for k, c in derivative.items()]
        step = z * sum(v for _, v in values) / sum(k * v for k, v in values)
        if step.contains(0) or not abs(step) > abs(z) * noise:
            return z, step
        z = (z - step).mid()
    raise Undecided


def _has_digits(value: acb) -> bool:
    return not value.contains(0) and value.rel_accuracy_bits() > 60


def _enclosed(terms: Terms, guess: acb, count: int) -> list[tuple[acb, int]]:
    """Boxes for a group of `count` close roots, each with the number of roots that it holds.

    The group's centre is a simple root of a derivative. Seen from there its roots are small, and no
    longer close, so they are guessed again. If the precision cannot tell them from the centre, they
    share one box.
    """
    centre, step = _polished(terms, guess, count - 1)
    if count == 1:
        return [(around(centre, step, max(terms)), 1)]
    taylor = [_taylor_term(terms, centre, k) for k in range(count + _MORE_TERMS)]
    visible = {k: c for k, c in enumerate(taylor) if k != count - 1 and _has_digits(c)}
    if count not in visible:
        raise Undecided
    if (at_centre := min(visible)) == count:
        return [(_shared_box(terms, centre, taylor[: count + 1]), count)]
    groups = _groups({k - at_centre: c for k, c in visible.items()}, count - at_centre)
    if at_centre:
        groups.append((acb(0), at_centre))
    if len(groups) == 1:
        raise Undecided
    return [box for z, size in groups for box in _enclosed(terms, (centre + z).mid(), size)]


def _shared_box(terms: Terms, centre: acb, taylor: list[acb]) -> acb:
    """A box with as many roots as the order of the last Taylor term.

    By Rouché's theorem, a circle holds that many if on it this term outweighs all the others.
    """
    *lower, last = taylor
    count = len(lower)
    bounds = ((c / last).abs_upper() for c in lower)
    sizes = [x.root(count - k).upper() for k, x in enumerate(bounds) if x > 0]
    radius = 4 * max([*sizes, abs(centre).upper() * arb(2) ** -ctx.prec])
    box = centre + acb(arb(0, radius.upper()), arb(0, radius.upper()))
    higher = abs(_taylor_term(terms, box, count + 1)) * radius ** (count + 1)
    others = higher + sum(abs(c) * radius**k for k, c in enumerate(lower))
    if not abs(last) * radius**count > others:
        raise Undecided
    return box


def sparse_roots(terms: Terms) -> list[acb]:
    """The non-zero roots of Σ terms[k] z^k. Those that cannot be told apart get the same box.

    >>> [round(float(z.real), 3) for z in sparse_roots({0: acb(4), 1: acb(-4), 2: acb(1)})]
    [2.0, 2.0]
    """
    lowest = min(terms)
    terms = {k - lowest: c for k, c in terms.items()}
    if any(c.contains(0) or not c.is_finite() for c in terms.values()):
        raise Undecided
    if not max(terms):
        return []
    boxes = [box for guess, count in _groups(terms) for box in _enclosed(terms, guess, count)]
    disjoint([box for box, _ in boxes])
    return [box for box, count in boxes for _ in range(count)]
