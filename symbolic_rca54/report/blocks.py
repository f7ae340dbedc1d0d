"""The parts of a report.

Our own prose is a `str`, with mathematics between dollar signs and <<label>> for the number of an
equation. Anything that a user may have written is `Quoted`, and is never read as markup.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..printing.notation import math
from ..printing.tree import Term

NUMBER = re.compile(r"-?(\d+(\.\d*)?(e[+-]?\d+)?(/\d+)?|inf)")


class Quoted(str):
    """Text that stays text."""


class Prose(str):
    """Our own prose, in a table's cell, where any other string is data."""


class RunIn(str):
    """A heading that opens its paragraph."""


Part = str | Term


@dataclass(frozen=True)
class Heading:
    """The title of a section, or of a `minor` part of one."""

    title: str
    minor: bool = False


@dataclass(frozen=True, init=False)
class Paragraph:
    """Running text: prose and formulas, joined with nothing between them."""

    parts: tuple[Part, ...]

    def __init__(self, *parts: Part) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Equations:
    """A display. Each equation is a chain of equal things, and short ones may share a line.

    A `label` gives the display a number. One that `is_special` holds only in the case that the text
    names, such as with all weights 1, and tells `rca54 check` to leave it out. One that
    `is_small` is for looking up, as definitions are, and is set in smaller type.
    """

    chains: Sequence[Sequence[Term]]
    label: str = ""
    is_special: bool = False
    is_small: bool = False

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
    """A table. Its cells are data, and its header is our prose.

    One that `has_formulas` is short, and gets room for fractions.
    """

    header: Sequence[Part]
    rows: Sequence[Sequence[Part]]
    has_formulas: bool = False


@dataclass(frozen=True)
class HalfSteps:
    """A picture of one time step, beside the rule's table: three sites, and the new centre."""

    rule: dict[str, int]


class Step(NamedTuple):
    """One line of a calculation: an `equation`, where it comes from, and what it `gives`."""

    source: str
    equation: Sequence[Term]
    gives: Sequence[Term]


@dataclass(frozen=True)
class Calculation:
    """Numbered lines that hold only in the case that the text names. The first has number 0."""

    header: tuple[str, str, str]
    steps: Sequence[Step]


class Panel(NamedTuple):
    """A piece of space-time. Each row is a half step, the earliest first.

    A row has the new values of the sites that move, and None for the others. Each of `bonds` is
    the left column of a bond to be traced. `sites` has a name for each column.
    """

    rows: Sequence[Sequence[int | None]]
    bonds: Sequence[int]
    sites: Sequence[str]
    caption: Sequence[str]


@dataclass(frozen=True)
class SpaceTime:
    """A picture of some panels side by side, in which time runs upward."""

    panels: Sequence[Panel]


Block = Heading | Paragraph | Equations | Table | HalfSteps | Calculation | SpaceTime


def numbering(blocks: Sequence[Block]) -> dict[str, int]:
    """The number of each display that has a label."""
    labels = (block.label for block in blocks if isinstance(block, Equations) and block.label)
    return {label: number for number, label in enumerate(labels, 1)}


def prose(
    text: str, plain: Callable[[str], str], formula: Callable[[Term], str], cite: dict[str, str]
) -> str:
    """Our markup in one format. A reference to an equation that is not in the report drops out.

    >>> from ..printing.printers import text
    >>> prose("By $λ_L$ <<ends>> and more <<absent>>.", str.upper, text, {"ends": "(4)"})
    'BY λ_L (4) AND MORE.'
    """
    if isinstance(text, Quoted):
        return plain(text)

    def if_cited(reference: re.Match[str]) -> str:
        return reference[0] if reference[1] in cite else ""

    def piece(source: str) -> str:
        if source.startswith("$"):
            return formula(math(source.strip("$")))
        if source.startswith("<<"):
            return cite[source.strip("<>")]
        return plain(source)

    text = re.sub(" ?<<(.*?)>>", if_cited, text)
    return "".join(map(piece, re.split(r"(\$[^$]*\$|<<.*?>>)", text)))
