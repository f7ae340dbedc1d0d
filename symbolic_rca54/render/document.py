"""A report, and its four formats."""

from __future__ import annotations

import csv
import io
import json
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .printers import Latex, text
from .symbols import escaped
from .tree import Term

WIDTH = 100
FORMATS = ("text", "json", "latex", "csv")
_math = Latex(breaking=True)
_NUMBER = re.compile(r"-?(\d+(\.\d*)?(e[+-]?\d+)?(/\d+)?|inf)")
_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt plus 2pt}
\setlength{\emergencystretch}{4em}
% Displayed formulas that TeX may break between any two terms or factors.
\newcommand{\eq}[1]{\par{\raggedright\leftskip=4em\parindent=-2em\lineskip=6pt\lineskiplimit=6pt
  \binoppenalty=50\interlinepenalty=2000 $\displaystyle #1$\par}}
\newcommand{\also}{,\hskip2.5em\penalty-200 }
"""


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


@dataclass(frozen=True)
class Table:
    header: Sequence[str | Term]
    rows: Sequence[Sequence[str | Term]]


Block = Heading | Paragraph | Equations | Table


@dataclass(frozen=True)
class Report:
    """`data` is the JSON form. The CSV form is `rows`, or else the rows of `data`."""

    title: str
    blocks: list[Block]
    data: dict[str, Any] = field(default_factory=dict)
    rows: list[dict[str, Any]] | None = None

    def render(self, style: str) -> str:
        if style == "json":
            return json.dumps(self.data, indent=2) + "\n"
        if style == "csv":
            return _csv(self.rows or self.data.get("rows"))
        if style == "text":
            return "\n\n".join(filter(None, [self.title, *map(_text, self.blocks)])) + "\n"
        if style != "latex":
            raise InputError(f"format must be one of {', '.join(FORMATS)}, got {style!r}")
        title = rf"\begin{{center}}\Large\bfseries {_prose(self.title)}\end{{center}}"
        body = "\n\n".join([title, *map(_latex, self.blocks)])
        return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _csv(rows: list[dict[str, Any]] | None) -> str:
    def cell(value: Any) -> str:
        shown = "" if value is None else str(value)
        runs = shown.startswith(tuple("=+-@\t\r")) and not _NUMBER.fullmatch(shown)
        return "'" + shown if runs else shown  # a spreadsheet would take it for a formula

    if not rows:
        raise InputError("format csv needs a table, and this result has none; use json")
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([rows[0], *([cell(value) for value in row.values()] for row in rows)])
    return output.getvalue()


def _plain(part: str | Term) -> str:
    return part if isinstance(part, str) else text(part)


def _packed(chains: Sequence[Sequence[Term]], width: int) -> list[list[Sequence[Term]]]:
    """The equations in lines: as many to a line as fit."""
    lines: list[list[Sequence[Term]]] = []
    used = width
    for chain in chains:
        length = sum(max(map(len, text(part).split("\n"))) + 3 for part in chain) + 3
        if used + length > width:
            lines, used = [*lines, []], 0
        lines[-1].append(chain)
        used += length
    return lines


def _text_line(chains: Sequence[Sequence[Term]]) -> str:
    columns = []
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


def _text(block: Block) -> str:
    if isinstance(block, Heading):
        return f"* {block.title}" if block.minor else f"{block.title}\n{'-' * len(block.title)}"
    if isinstance(block, Paragraph):
        return textwrap.fill("".join(map(_plain, block.parts)), WIDTH, break_long_words=False)
    if isinstance(block, Equations):
        return "\n".join(map(_text_line, _packed(block.chains, WIDTH)))
    rows = [[_plain(cell) for cell in row] for row in (block.header, *block.rows)]
    widths = [min(max(map(len, column)), WIDTH) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _prose(part: str | Term) -> str:
    if isinstance(part, Term):
        return f"${_math(part)}$"

    def word(piece: str) -> str:
        if piece == "2^N":
            return "$2^N$"
        chunks = [piece[i : i + 8] for i in range(0, len(piece), 8)] if piece[20:] else [piece]
        return r"\allowbreak{}".join(map(escaped, chunks))

    return "\n".join(
        textwrap.wrap(
            " ".join(map(word, part.split(" "))),
            4000,
            drop_whitespace=False,
            break_long_words=False,
        )
    )


def _cell(cell: str | Term) -> str:
    if isinstance(cell, str) and _NUMBER.fullmatch(cell):
        mantissa, _, exponent = cell.replace("inf", r"\infty").partition("e")
        power = rf"\times 10^{{{exponent.lstrip('+')}}}" if exponent else ""
        return "$" + re.sub(r"(\d{8})(?=\d{4})", r"\1\\allowbreak ", mantissa) + power + "$"
    return _prose(cell)


def _latex(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\{'subsub' * block.minor}section*{{{_prose(block.title)}}}"
    if isinstance(block, Paragraph):
        return "".join(map(_prose, block.parts))
    if isinstance(block, Equations):
        lines = (
            r" \also ".join(" = ".join(map(_math, chain)) for chain in line)
            for line in _packed(block.chains, 92)
        )
        return "\n".join(rf"\eq{{{line}}}" for line in lines)
    rows = [block.header, *block.rows]
    widths = [max(len(_plain(cell)) for cell in column) + 2 for column in zip(*rows, strict=True)]
    columns = "l" * len(widths)
    if sum(widths) > 72:  # narrow columns keep their width, and the others share the rest
        shares = [min(width, 40) + 4 for width in widths]
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share / sum(shares) - 5e-4:.3f}\linewidth-2\tabcolsep}}"
            for share in shares
        )
    header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in rows)
    lines = [
        rf"\begin{{longtable}}[l]{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule\endhead",
        *body,
    ]
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}"]).replace(
        r"\allowbreak", "%\n\\allowbreak" if max(widths) > 2000 else r"\allowbreak"
    )
