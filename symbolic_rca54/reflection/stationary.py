"""At s = 0 each bit is a Markov chain of two states. That gives the mean, variance and gap."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..algebra.ratio import Ratio
from ..scheme.variables import untilted
from .round_trip import DelayLine


@dataclass(frozen=True)
class Mirror:
    """An end at s = 0. It sends out a 1 with the chance `emission` + `memory` × the incoming
    bit."""

    emission: Ratio
    memory: Ratio


def mirrors(line: DelayLine) -> list[Mirror]:
    """The left and the right end."""
    rows = (list(map(untilted, end.matrices[0][1])) for end in (line.left, line.right))
    return [Mirror(after_0, after_1 - after_0) for after_0, after_1 in rows]


# The formulas below take any kind of value that has arithmetic: rational functions, to be checked
# against the polynomial, or trees, to be shown.


def occupation(own: Any, own_memory: Any, other: Any, memory: Any) -> Any:
    """The chance that a bit leaving an end is 1. It solves p = e_L + d_L q and q = e_R + d_R p."""
    return (own + own_memory * other) / (1 - memory)


def period(delay: int, p: Any, q: Any) -> Any:
    """The mean number of steps between two reflections at an end."""
    return 1 + delay * p + delay * q


def variance(p: Any, q: Any, B: Any, C: Any, d_L: Any, d_R: Any, d: Any, steps: Any) -> Any:
    """The variance of Σ (B r + C l) per step, over the bits r that move right and l that move left.

    B and C are what each 1 adds to the observable, beyond the mean for the time that it takes. A
    bit is correlated with itself after k round trips by d^k, and after half a trip by d_R or d_L;
    the sum over k gives 1/(1 − d).
    """
    rightward = B * p * (1 - p) * (B * (1 + d) + 2 * C * d_R)
    leftward = C * q * (1 - q) * (C * (1 + d) + 2 * B * d_L)
    return (rightward + leftward) / ((1 - d) * steps)


def covariance(
    p: Any, q: Any, first: Any, second: Any, d_L: Any, d_R: Any, d: Any, steps: Any
) -> Any:
    """The `variance` made bilinear. `first` and `second` are the B and C of two observables."""
    (B, C), (B2, C2) = first, second
    mixed = B * C2 + B2 * C
    rightward = p * (1 - p) * (B * B2 * (1 + d) + mixed * d_R)
    leftward = q * (1 - q) * (C * C2 * (1 + d) + mixed * d_L)
    return (rightward + leftward) / ((1 - d) * steps)
