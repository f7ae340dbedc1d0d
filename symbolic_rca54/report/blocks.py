"""The parts of a report.

Our own prose is a `str`, with mathematics between dollar signs and <<label>> for the number of an
equation. Anything that a user may have written is `Quoted`, and is never read as markup.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..printing.notation import math
from ..printing.tree import Term

NUMBER = re.compile(r"-?(\d+(\.\d*)?(e[+-]?\d+)?(/\d+)?|inf)")


class Quoted(str):
    """Text that stays text."""


class Prose(str):
    """Our own prose, in a table's cell, where any other string is data."""


Part = str | Term


@dataclass(frozen=True)
class Heading:
    title: str
    minor: bool = False


@dataclass(frozen=True, init=False)
class Paragraph:
    parts: tuple[Part, ...]

    def __init__(self, *parts: Part) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Equations:
    """Each is a chain of equal things. Short ones may share a line. A label gives them a number."""

    chains: Sequence[Sequence[Term]]
    label: str = ""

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
    """Cells are data, and the header is our prose."""

    header: Sequence[Part]
    rows: Sequence[Sequence[Part]]


@dataclass(frozen=True)
class HalfSteps:
    """A picture of one time step, beside the rule's table: three sites, and the new centre."""

    rule: dict[str, int]


Block = Heading | Paragraph | Equations | Table | HalfSteps


def numbering(blocks: Sequence[Block]) -> dict[str, int]:
    labels = (block.label for block in blocks if isinstance(block, Equations) and block.label)
    return {label: number for number, label in enumerate(labels, 1)}


def prose(
    text: str, plain: Callable[[str], str], formula: Callable[[Term], str], cite: dict[str, str]
) -> str:
    """Markup in one format. A reference to an equation that is not in the report drops out."""
    if isinstance(text, Quoted):
        return plain(text)
    text = re.sub(" ?<<(.*?)>>", lambda m: m[0] * (m[1] in cite), text)
    pieces = re.split(r"(\$[^$]*\$|<<.*?>>)", text)
    return "".join(
        (formula(math(x[1:-1])) if x[0] == "$" else cite[x[2:-2]]) if i % 2 else plain(x)
        for i, x in enumerate(pieces)
    )
