"""The 2^N tilted matrix M(s) = M_o G M_e F, straight from the model's definition.

Rows and columns are the allowed configurations, in binary order. Entries may lie in any ring.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from .driving import Kernel
from .observable import Head
from .rule import Bits, Rule

Weights = Callable[[Head, int], Any]  # by what is read, and the j at which that starts
Move = tuple[int, Any]
Columns = list[list[Move]]


@dataclass(frozen=True)
class Dynamics:
    """Even sites and site N move first, then odd sites and site 1. Weights read `width` sites."""

    size: int
    rule: Rule
    kernels: Sequence[Kernel]
    width: int = 2

    @property
    def configurations(self) -> list[Bits]:
        return self.rule.words(self.size)

    @cached_property
    def place(self) -> dict[Bits, int]:
        return {bits: i for i, bits in enumerate(self.configurations)}

    def windows(self, letter: str, bits: Bits, values: Weights) -> list[Any]:
        """The values of f or g on each window of a configuration."""
        starts = range(self.size + 1 - self.width)
        return [values(Head(letter, bits[i : i + self.width]), i + 1) for i in starts]

    def moves(self, letter: str, bits: Bits) -> list[Move]:
        """Where the half step that follows the weights `letter` can lead, and how likely."""
        moved = self.rule.updated(bits, 1 if letter == "f" else 2)
        if letter == "f":
            moves = [((*moved[:-1], new), self.kernels[1](bits[::-1], new)) for new in (0, 1)]
        else:
            moves = [((new, *moved[1:]), self.kernels[0](bits, new)) for new in (0, 1)]
        return [(self.place[target], p) for target, p in moves if not p == 0]  # noqa: SIM201

    def half_step(self, letter: str, weights: Weights) -> Columns:
        """The columns of M_e F (letter f) or M_o G (letter g)."""
        tilts = (prod(self.windows(letter, bits, weights)) for bits in self.configurations)
        return [
            [(target, p * tilt) for target, p in self.moves(letter, bits)]
            for bits, tilt in zip(self.configurations, tilts, strict=True)
        ]

    def tilted(self, weights: Weights) -> Columns:
        """The columns of M(s)."""
        first, second = self.half_step("f", weights), self.half_step("g", weights)
        return [
            [(target, a * b) for middle, a in column for target, b in second[middle]]
            for column in first
        ]


def times(columns: Columns, vector: Sequence[Any]) -> list[Any]:
    """Matrix × vector."""
    result: list[Any] = [0] * len(columns)
    for column, component in zip(columns, vector, strict=True):
        for target, entry in column:
            result[target] = component * entry + result[target]
    return result


def times_from_left(vector: Sequence[Any], columns: Columns) -> list[Any]:
    """Row vector × matrix."""
    return [sum(vector[target] * entry for target, entry in column) for column in columns]


def dense(columns: Columns) -> list[list[Any]]:
    rows: list[list[Any]] = [[0] * len(columns) for _ in columns]
    for source, column in enumerate(columns):
        for target, entry in column:
            rows[target][source] += entry
    return rows


def reachable(columns: Columns) -> list[int]:
    """For each configuration, those that it can reach, as the bits of one number."""
    reach = [1 << source for source in range(len(columns))]
    edges = [(i, target) for i, column in enumerate(columns) for target, _ in column]
    before: list[int] = []
    while reach != before:
        before = list(reach)
        for source, target in edges:
            reach[source] |= reach[target]
    return reach


def classes(columns: Columns) -> list[list[int]]:
    """The sets of configurations that can all reach each other. An irreducible chain has one."""
    groups: dict[int, list[int]] = {}
    for source, reached in enumerate(reachable(columns)):
        groups.setdefault(reached, []).append(source)
    return list(groups.values())


def closed_classes(columns: Columns) -> list[list[int]]:
    """The classes that are never left. An ergodic chain has one."""
    return [
        group
        for group in classes(columns)
        if {target for source in group for target, _ in columns[source]} <= set(group)
    ]
