"""The parts of a report."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .tree import Term

NUMBER = re.compile(r"-?(\d+(\.\d*)?(e[+-]?\d+)?(/\d+)?|inf)")


@dataclass(frozen=True)
class Heading:
    title: str
    minor: bool = False


@dataclass(frozen=True, init=False)
class Paragraph:
    """Plain text, with trees for its mathematics."""

    parts: tuple[str | Term, ...]

    def __init__(self, *parts: str | Term) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Equations:
    """Each is a chain of equal things. Short ones may share a line."""

    chains: Sequence[Sequence[Term]]

    def lines(
        self, width: Callable[[Term], float], gap: float, room: float
    ) -> list[list[Sequence[Term]]]:
        """As many to a line as fit, where an equals sign or a separator takes `gap`."""
        lines: list[list[Sequence[Term]]] = []
        used = room
        for chain in self.chains:
            length = sum(width(part) + gap for part in chain) + gap
            if used + length > room:
                lines, used = [*lines, []], 0
            lines[-1].append(chain)
            used += length
        return lines


@dataclass(frozen=True)
class Table:
    header: Sequence[str | Term]
    rows: Sequence[Sequence[str | Term]]


Block = Heading | Paragraph | Equations | Table
