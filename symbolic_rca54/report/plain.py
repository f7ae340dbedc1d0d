"""The blocks of a report as text for a terminal."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence
from functools import lru_cache

from ..printing.printers import text
from ..printing.tree import Term
from .blocks import Block, Equations, HalfSteps, Heading, Paragraph, Part, Quoted, numbering, prose

WIDTH = 100
_ROOM = WIDTH - 7  # beside an equation's number
_text = lru_cache(maxsize=2048)(text)


def _width(tree: Term) -> int:
    return max(map(len, _text(tree).split("\n")))


def _line(chains: Sequence[Sequence[Term]]) -> str:
    columns: list[list[str]] = []
    for chain in chains:
        for i, part in enumerate(chain):
            columns += [[" = " if i else "      " if columns else "  "], _text(part).split("\n")]
    height = max(map(len, columns))
    if height > 1:
        padded = [[""] * ((height - len(c)) // 2) + c + [""] * height for c in columns]
        rows = ("".join(c[i].ljust(max(map(len, c))) for c in padded) for i in range(height))
        return "\n".join(row.rstrip() for row in rows)
    line = "".join(column[0] for column in columns)
    if len(line) <= _ROOM:
        return line
    return "\n".join(_wrapped(piece) for piece in line.replace(",  ", ",\n          ").split("\n"))


def _wrapped(line: str) -> str:
    """Break before an operator or a bracket, and only where that fails between any two factors."""
    indent = " " * (len(line) - len(line.lstrip()) + 6)
    glued = re.sub(r"\([^()]{1,40}\)", lambda m: m[0].replace(" ", "\0"), line)
    pieces = re.split(r"(?<=\S) (?=[+−/=→(∏])", glued)
    glued = " ".join(x.replace(" ", "\0") if len(x) < _ROOM - len(indent) else x for x in pieces)
    lines = textwrap.wrap(
        glued, _ROOM, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(lines).replace("\0", " ")


def _block(block: Block, cite: dict[str, str]) -> str:
    def shown(part: Part) -> str:
        if isinstance(part, Term):
            return text(part)
        return prose(part, str, lambda formula: text(formula).replace(" ", "\0"), cite)

    if isinstance(block, Heading):
        title = shown(block.title)
        return f"* {title}" if block.minor else f"{title}\n{'-' * len(title)}"
    if isinstance(block, Paragraph):
        joined = "".join(map(shown, block.parts))
        return textwrap.fill(joined, WIDTH, break_long_words=False, break_on_hyphens=False)
    if isinstance(block, HalfSteps):
        centres = "    ".join(map(str, block.rule.values()))
        return f"  sites  {'  '.join(block.rule)}\n  χ       {centres}"
    if isinstance(block, Equations):
        *lines, last = "\n".join(map(_line, block.lines(_width, 3, _ROOM))).split("\n")
        number = cite.get(block.label, "")
        return "\n".join([*lines, f"{last} {number.rjust(WIDTH - len(last) - 1)}".rstrip()])
    cells = ([Quoted(x) if type(x) is str else x for x in row] for row in block.rows)
    rows = [list(map(shown, row)) for row in (block.header, *cells)]
    widths = [min(max(map(len, column)), WIDTH) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def page(title: str, blocks: Sequence[Block], spacing: str = "\n\n") -> str:
    cite = {label: f"({number})" for label, number in numbering(blocks).items()}
    parts = [prose(title, str, text, {}), *(_block(block, cite) for block in blocks)]
    return spacing.join(filter(None, parts)).replace("\0", " ") + "\n"
