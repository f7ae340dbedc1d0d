"""The blocks of a report as text for a terminal."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache

from ..printing.printers import text
from ..printing.tree import Term
from . import pictures
from .blocks import (
    Block,
    Calculation,
    Equations,
    HalfSteps,
    Heading,
    Paragraph,
    Part,
    Quoted,
    SpaceTime,
    Table,
    numbering,
    prose,
)

WIDTH = 100
_ROOM = WIDTH - 7  # beside an equation's number
_EQUATION_COLUMN = 48
_GLUE = "\0"
_text = lru_cache(maxsize=2048)(text)


def _width(tree: Term) -> int:
    return max(map(len, _text(tree).split("\n")))


def _side_by_side(pieces: list[str]) -> str:
    """Pieces of several lines, such as matrices, each centred in height."""
    columns = [piece.split("\n") for piece in pieces]
    height = max(map(len, columns))
    rows = [""] * height
    for column in columns:
        above, width = (height - len(column)) // 2, max(map(len, column))
        padded = [""] * above + column + [""] * (height - above - len(column))
        rows = [row + line.ljust(width) for row, line in zip(rows, padded, strict=True)]
    return "\n".join(row.rstrip() for row in rows)


def _line(chains: Sequence[Sequence[Term]]) -> str:
    """Some equations that share a line."""
    pieces: list[str] = []
    for first, *others in chains:
        pieces += ["      " if pieces else "  ", _text(first)]
        for side in others:
            pieces += [" = ", _text(side)]
    line = "".join(pieces)
    if "\n" in line:
        return _side_by_side(pieces)
    if len(line) <= _ROOM:
        return line
    entry_by_entry = line.replace(",  ", ",\n          ")  # of a vector
    return "\n".join(map(_wrapped, entry_by_entry.split("\n")))


def _wrapped(line: str) -> str:
    """Break before an operator or a bracket, and only where that fails between any two factors."""
    indent = " " * (len(line) - len(line.lstrip()) + 6)
    short_brackets_whole = re.sub(r"\([^()]{1,40}\)", lambda m: _glued(m[0]), line)
    pieces = re.split(r"(?<=\S) (?=[+−/=→(∏])", short_brackets_whole)
    line = " ".join(_glued(x) if len(x) < _ROOM - len(indent) else x for x in pieces)
    return textwrap.fill(
        line, _ROOM, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _glued(words: str) -> str:
    """With spaces at which no line breaks. `page` turns them back."""
    return words.replace(" ", _GLUE)


def _part(part: Part, cite: dict[str, str]) -> str:
    if isinstance(part, Term):
        return _text(part)
    return prose(part, str, lambda formula: _glued(_text(formula)), cite)


def _equations(block: Equations, cite: dict[str, str]) -> str:
    *lines, last = "\n".join(map(_line, block.lines(_width, 3, _ROOM))).split("\n")
    number = cite.get(block.label, "")
    return "\n".join([*lines, f"{last} {number.rjust(WIDTH - len(last) - 1)}".rstrip()])


def _table(block: Table, cite: dict[str, str]) -> str:
    cells = ([Quoted(x) if type(x) is str else x for x in row] for row in block.rows)
    rows = [[_part(cell, cite) for cell in row] for row in (block.header, *cells)]
    widths = [min(max(map(len, column)), WIDTH) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _calculation(block: Calculation, cite: dict[str, str]) -> str:
    """What a line gives stands in a column, or under its equation if it is too long for that."""
    rows = [["", *(_part(cell, cite) for cell in block.header)]]
    for number, (source, *chains) in enumerate(block.steps):
        rows.append([str(number), source, *(" = ".join(map(_text, x)) for x in chains)])
    source_width = max(len(row[1]) for row in rows)
    equation_width = min(max(len(row[2]) for row in rows), _EQUATION_COLUMN)
    lines = []
    for label, source, equation, gives in rows:
        start = f"  {label:>2}  {source:<{source_width}}  "
        line = f"{start}{equation:<{equation_width}}  {gives}"
        if len(line) <= WIDTH and len(equation) <= equation_width:
            lines.append(line)
        else:
            lines += [_wrapped(start + equation), _wrapped(f"{' ' * len(start)}    so {gives}")]
    return "\n".join(lines)


def _block(block: Block, cite: dict[str, str]) -> str:
    match block:
        case Heading(title, minor):
            title = _part(title, cite)
            return f"* {title}" if minor else f"{title}\n{'-' * len(title)}"
        case Paragraph():
            joined = "".join(_part(part, cite) for part in block.parts)
            return textwrap.fill(joined, WIDTH, break_long_words=False, break_on_hyphens=False)
        case Table():
            return _table(block, cite)
        case Calculation():
            return _calculation(block, cite)
        case HalfSteps():
            return pictures.half_steps_in_text(block)
        case SpaceTime():
            return pictures.space_time_in_text(block)
    return _equations(block, cite)


def page(title: str, blocks: Sequence[Block], spacing: str = "\n\n") -> str:
    """The title and the blocks, with `spacing` between them."""
    cite = {label: f"({number})" for label, number in numbering(blocks).items()}
    parts = [prose(title, str, text, {}), *(_block(block, cite) for block in blocks)]
    return spacing.join(filter(None, parts)).replace(_GLUE, " ") + "\n"
