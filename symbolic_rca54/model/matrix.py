"""The 2^N tilted matrix M(s) = M_o G M_e F, straight from the model's definition.

A configuration is an integer whose highest bit is site 1. Entries may lie in any ring.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .rule import Bits, Rule, words

Weights = Callable[[str, int], Any]  # ("f01", bond) -> value
Move = tuple[int, Any]


def index(bits: Sequence[int]) -> int:
    return sum(bit << i for i, bit in enumerate(reversed(bits)))


def bond_values(letter: str, bits: Bits, values: Weights) -> list[Any]:
    """The values of f or g on each bond of a configuration."""
    return [values(f"{letter}{bits[j - 1]}{bits[j]}", j) for j in range(1, len(bits))]


@dataclass(frozen=True)
class Dynamics:
    """The untilted dynamics: even sites and site N move first, then odd sites and site 1."""

    size: int
    rule: Rule
    left: Sequence[Any]
    right: Sequence[Any]

    def moves(self, letter: str, bits: Bits) -> list[Move]:
        """Where the half step that follows the weights `letter` leads, and how likely each is."""
        new = list(bits)
        for i in range(1 if letter == "f" else 2, self.size - 1, 2):
            new[i] = self.rule(*bits[i - 1 : i + 2])
        end, neighbour, kernel = (-1, -2, self.right) if letter == "f" else (0, 1, self.left)
        zero = kernel[2 * bits[end] + bits[neighbour]]
        moves = []
        for new[end], probability in ((0, zero), (1, 1 - zero)):
            moves.append((index(new), probability))
        return moves

    def half_step(self, letter: str, weights: Weights) -> list[list[Move]]:
        """The columns of M_e F (letter f) or M_o G (letter g)."""
        columns = []
        for bits in words(self.size):
            weight = 1
            for value in bond_values(letter, bits, weights):
                weight = weight * value
            columns.append([(target, p * weight) for target, p in self.moves(letter, bits)])
        return columns

    def tilted(self, weights: Weights) -> list[list[Move]]:
        """The columns of M(s)."""
        first, second = self.half_step("f", weights), self.half_step("g", weights)
        return [
            [(target, a * b) for middle, a in column for target, b in second[middle]]
            for column in first
        ]


def times(columns: list[list[Move]], vector: Sequence[Any]) -> list[Any]:
    """Matrix × vector."""
    result: list[Any] = [0] * len(columns)
    for column, component in zip(columns, vector, strict=True):
        for target, entry in column:
            result[target] = component * entry + result[target]
    return result


def times_from_left(vector: Sequence[Any], columns: list[list[Move]]) -> list[Any]:
    """Row vector × matrix."""
    return [sum(vector[target] * entry for target, entry in column) for column in columns]


def dense(columns: list[list[Move]]) -> list[list[Any]]:
    rows: list[list[Any]] = [[0] * len(columns) for _ in columns]
    for source, column in enumerate(columns):
        for target, entry in column:
            rows[target][source] += entry
    return rows


def classes(columns: list[list[Move]]) -> list[list[int]]:
    """The sets of configurations that can all reach each other. An irreducible chain has one."""
    reach = [1 << source for source in range(len(columns))]
    edges = [(i, target) for i, column in enumerate(columns) for target, p in column if p != 0]
    before: list[int] = []
    while reach != before:
        before = list(reach)
        for source, target in edges:
            reach[source] |= reach[target]
    groups: dict[int, list[int]] = {}
    for source, reached in enumerate(reach):
        groups.setdefault(reached, []).append(source)
    return list(groups.values())
