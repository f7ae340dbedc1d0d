"""The blocks of a report as text for a terminal."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from .blocks import Block, Equations, Heading, Paragraph
from .printers import text
from .tree import Term

WIDTH = 100


def _width(tree: Term) -> int:
    return max(map(len, text(tree).split("\n")))


def _plain(part: str | Term) -> str:
    return part if isinstance(part, str) else text(part)


def _text_line(chains: Sequence[Sequence[Term]]) -> str:
    columns: list[list[str]] = []
    for chain in chains:
        for i, part in enumerate(chain):
            columns += [[" = " if i else "      " if columns else "  "], text(part).split("\n")]
    height = max(map(len, columns))
    if height > 1:
        padded = [[""] * ((height - len(c)) // 2) + c + [""] * height for c in columns]
        rows = ("".join(c[i].ljust(max(map(len, c))) for c in padded) for i in range(height))
        return "\n".join(row.rstrip() for row in rows)
    line = "".join(column[0] for column in columns)
    if len(line) <= WIDTH:
        return line
    return "\n".join(_wrapped(piece) for piece in line.replace(",  ", ",\n          ").split("\n"))


def _wrapped(line: str) -> str:
    indent = " " * (len(line) - len(line.lstrip()) + 6)
    glued = re.sub(r"\([^()]{1,40}\)|[+−/] | \)", lambda m: m[0].replace(" ", "\0"), line)
    lines = textwrap.wrap(glued, WIDTH, subsequent_indent=indent, break_long_words=False)
    return "\n".join(lines).replace("\0", " ")


def text_block(block: Block) -> str:
    if isinstance(block, Heading):
        return f"* {block.title}" if block.minor else f"{block.title}\n{'-' * len(block.title)}"
    if isinstance(block, Paragraph):
        return textwrap.fill(
            "".join(map(_plain, block.parts)), WIDTH, break_long_words=False, break_on_hyphens=False
        )
    if isinstance(block, Equations):
        return "\n".join(map(_text_line, block.lines(_width, 3, WIDTH)))
    rows = [[_plain(cell) for cell in row] for row in (block.header, *block.rows)]
    widths = [min(max(map(len, column)), WIDTH) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
