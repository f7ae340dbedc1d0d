"""The statistics of O_T at a given T, from the 2^N matrix: Z_T(s) = Σ_n (M(s)^T p₀)_n.

Each configuration carries the moments of the O_T that leads to it. Rational input is scaled to
integers, so that a step needs no division.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import lcm
from typing import Any

import numpy as np
from flint import arb, fmpq, fmpz

from ..certified.balls import Number
from ..errors import InputError
from ..language.enclosure import ball
from ..language.expression import ZERO, Expr
from ..language.signs import is_zero
from ..progress import tracked
from .direct import Direct
from .perturbation import from_moments
from .start import Start

MAX_STEPS = 100_000
MAX_WORK = 5 * 10**8  # configurations × steps × (order + 1)²
MAX_EXACT_WORK = 3 * 10**12  # the same, times the bits of the last step's numbers


def _objects(values: Any) -> np.ndarray:
    return np.array(list(values), dtype=object)


def _whole(values: list[Expr]) -> tuple[list[Any], int]:
    """Integers and their common denominator; or balls and 1, if a value is irrational."""
    if not all(x.is_Number for x in values):
        return list(map(ball, values)), 1
    scale = lcm(*(int(x.q) for x in values))
    return [fmpz(int(x * scale)) for x in values], scale


@dataclass(frozen=True)
class _HalfStep:
    """M_e or M_o. The bulk is reversible, so a configuration is reached from two others at most."""

    sources: list[np.ndarray]
    chances: list[np.ndarray]
    scale: int  # of the chances

    def __call__(self, vector: np.ndarray) -> np.ndarray:
        first, second = (vector[i] * p for i, p in zip(self.sources, self.chances, strict=True))
        return first + second


@dataclass(frozen=True, eq=False)
class FiniteTime:
    """So many steps with the matrix, from one start."""

    direct: Direct
    start: Start
    steps: int

    def require_within_limits(self, order: int) -> None:
        if self._work(order) > MAX_WORK:
            raise InputError(
                f"steps {self.steps}: configurations × steps × (order + 1)² is limited to "
                f"{MAX_WORK:,}; for long times use --offsets"
            )

    def _work(self, order: int) -> int:
        return len(self.direct.dynamics.configurations) * self.steps * (order + 1) ** 2

    def certain_total(self) -> Expr | None:
        """O_T, if each step that the start can lead to adds the same.

        Balls could not show that its variance is 0.
        """
        initial = self.direct.initial(self.start)
        sources = {source for source, weight in enumerate(initial) if weight != 0}
        reached, increments = set(sources), set()
        for _ in range(self.steps):
            paths = [path for path in self.direct.paths if path[0] in sources]
            increments |= {increment for *_, increment in paths}
            sources = {target for _, target, *_ in paths} - reached
            reached |= sources
            if not sources:
                break
        first, *others = increments
        return first * self.steps if all(is_zero(x - first) for x in others) else None

    def can_be_exact(self, order: int) -> bool:
        """Whether the input is rational, and the numbers stay of a manageable length."""
        if not self.direct.is_rational:
            return False
        bits = sum(self._half_step(letter).scale.bit_length() for letter in "fg") * self.steps
        return self._work(order) * bits <= MAX_EXACT_WORK

    def _half_step(self, letter: str) -> _HalfStep:
        dynamics = self.direct.dynamics
        arrivals: list[list[tuple[int, Expr]]] = [[] for _ in dynamics.configurations]
        for source, bits in enumerate(dynamics.configurations):
            for target, p in dynamics.moves(letter, bits):
                arrivals[target].append((source, p))
        pairs = [pair for row in arrivals for pair in (row + [(0, ZERO)] * 2)[:2]]
        chances, scale = _whole([p for _, p in pairs])
        sources = np.array([source for source, _ in pairs])
        return _HalfStep(
            [sources[i::2] for i in (0, 1)], [_objects(chances[i::2]) for i in (0, 1)], scale
        )

    def _initial(self, exact: bool) -> np.ndarray:
        """p₀, up to a factor."""
        weights = self.direct.initial(self.start)
        if not all(type(x) is fmpq for x in weights):
            return _objects(weights)
        scale = lcm(*(int(x.q) for x in weights))
        return _objects(x.p * (scale // x.q) * (1 if exact else arb(1)) for x in weights)

    def cumulants(self, order: int, exact: bool) -> list[Number]:
        """Of O_T itself. They are rationals if `exact`, and else balls."""
        values, unit = _whole([*self.direct.increments["f"], *self.direct.increments["g"]])
        half = len(values) // 2
        increments = [_objects(x) for x in (values[:half], values[half:])]
        moments = [first := self._initial(exact), *[first * 0] * order]
        halves = [
            (self._half_step(x), y, any(z != 0 or type(z) is arb for z in y))
            for x, y in zip("fg", increments, strict=True)
        ]
        for _ in tracked(range(self.steps), "stepping"):
            for move, increment, counts in halves:
                # ⟨O^k⟩ becomes ⟨(O + increment)^k⟩, by Pascal's triangle.
                for low in range(order if counts else 0):
                    for k in range(order, low, -1):
                        moments[k] = moments[k] + moments[k - 1] * increment
                moments = list(map(move, moments))
        totals = [row.sum() * fmpq(1, unit**k) for k, row in enumerate(moments)]
        return from_moments([x / totals[0] for x in totals])

    def log_z(self, s: Expr) -> arb:
        """ln Z_T. One step is M(s) = M_o G M_e F."""
        even, odd = self._half_step("f"), self._half_step("g")
        f, g = (
            _objects((-ball(s) * ball(x)).exp() for x in self.direct.increments[letter])
            for letter in "fg"
        )
        vector = self._initial(exact=False)
        total = vector.sum()
        for _ in tracked(range(self.steps), "stepping"):
            vector = odd(g * even(f * vector))
        return (vector.sum() / (total * arb(even.scale * odd.scale) ** self.steps)).log()
