"""Jobs on two observables, and the jobs on one that they are compared with. See `ours`."""

from itertools import count
from typing import Any

import numpy as np

from symbolic_rca54 import Model

from .ours import Job

PAIR = ("up-sites", "current")
S = ("-0.01", "0.005")
SUMMED = {"f": "-0.01*(n+m)/2 + 0.005*(-1)^j*n*m", "g": "-0.005*(-1)^j*n*m"}  # s·O, as one


def theta(digits: int) -> Job:
    joint = Model().joint(*PAIR)
    return lambda: [joint.scgf(S, digits)]


def theta_of_one(digits: int) -> Job:
    """The observable 200 s·O at the field 1/200, which has the same θ."""
    model = Model(**{letter: f"200*({formula})" for letter, formula in SUMMED.items()})
    return lambda: [model.scgf("0.005", digits)]


def _fields(side: int) -> np.ndarray:
    """The square grid whose side is the range of `ours.fields`."""
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, side)] * 2), axis=-1).reshape(-1, 2)


def array(side: int) -> Job:
    joint, s = Model().joint(*PAIR), _fields(side)
    return lambda: joint.scgf(s)[:: len(s) // 100]


def certified_array(side: int) -> Job:
    joint, s = Model().joint(*PAIR), _fields(side)
    return lambda: joint.scgf(s[:: len(s) // 100].tolist())


def _bounding_grid(side: int, observables: tuple[str, ...]) -> np.ndarray:
    """A grid on the least rectangle around the support, so that some points lie on its edges."""
    corners = np.array(Model().joint(*observables).support(), float)
    axes = np.linspace(corners.min(axis=0), corners.max(axis=0), side).T
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)


def _comparable(phi: np.ndarray) -> np.ndarray:
    """φ is promised to an absolute accuracy, and is infinite off the support."""
    return np.where(np.isinf(phi), 0, 1 + phi)


def rate(side: int) -> Job:
    joint, x = Model().joint(*PAIR), _bounding_grid(side, PAIR)
    return lambda: _comparable(joint.rate(x)[:: len(x) // 97])


def certified_rate(side: int) -> Job:
    joint, x = Model().joint(*PAIR), _bounding_grid(side, PAIR)
    return lambda: _comparable(np.array(joint.rate(x[:: len(x) // 97].tolist()), float))


def covariance(size: int) -> Job:
    """From the stated model on, with a part of the chain among the observables."""
    weights = count(1)  # a new one each time, so that no sum is remembered

    def job() -> list[Any]:
        joint = Model(size).joint("rightward", f"f=(j<N/2)*n/{next(weights)}")
        return joint.covariance()[:1]  # the first entry is the same at every size

    job()  # the derivation, which all sizes share
    return job
