"""A report, and the formats that it is written in."""

from __future__ import annotations

import csv
import io
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, excerpt
from ..printing.spelling import spelling
from ..printing.tree import Term
from ..printing.wolfram import Wolfram, wolfram_name
from .blocks import NUMBER, Block, Paragraph
from .plain import page
from .typeset import document

FORMATS = ("text", "json", "latex", "csv", "mathematica")


@dataclass(frozen=True, repr=False)
class Report:
    """What a command prints. `data` is its JSON, and `holds` is false if a check failed."""

    title: str
    blocks: list[Block]
    data: dict[str, Any] = field(default_factory=dict)
    rows: list[dict[str, Any]] | None = None  # for CSV, if they are not those of `data`
    formulas: dict[str, Term | str] | None = None  # for Wolfram Language
    draw: Callable[[Any], Any] | None = None  # takes the module of plots
    holds: bool = True
    obstacle: str = ""  # why the scheme has no solution, if the matrix stood in for it
    configurations: Any = None
    spacing: str = "\n\n"
    closing: str = ""  # the last line in a terminal
    lacking: str = ""  # why there is no table and no picture, if a limit is the reason

    def render(self, format: str = "text") -> str:
        """The report as text, json, latex, csv or mathematica."""
        if format == "json":
            return json.dumps(self.data, indent=2) + "\n"
        if format == "csv":
            if not (rows := self.rows or self.data.get("rows")):
                raise InputError(f"format csv needs a table, and {self._lack}; use json")
            return _csv(rows)
        if format == "mathematica":
            return _wolfram(self.formulas)
        if format not in FORMATS:
            raise InputError(f"format must be one of {', '.join(FORMATS)}, got {excerpt(format)}")
        if format == "latex":
            return document(self.title, self.blocks)
        return page(self.title, [*self.blocks, Paragraph(self.closing)], self.spacing)

    def figure(self) -> Any:
        """A Matplotlib figure of the result."""
        if self.draw is None:
            raise InputError(f"plot needs numbers to draw, and {self._lack}")
        from . import plots

        return self.draw(plots)

    @property
    def _lack(self) -> str:
        return self.lacking or "this result has none"

    __repr__ = render


def _csv(rows: list[dict[str, Any]]) -> str:
    def cell(value: Any) -> str:
        shown = "" if value is None else str(value)
        runs = shown.startswith(tuple("=+-@\t\r")) and not NUMBER.fullmatch(shown)
        return "'" + shown if runs else shown  # a spreadsheet would take it for a formula

    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([rows[0], *([cell(value) for value in row.values()] for row in rows)])
    return output.getvalue()


def _wolfram_decimal(decimal: str) -> str:
    """With its precision marked, since a bare decimal would be read as a machine number.

    >>> _wolfram_decimal("-1.9127282e+361"), _wolfram_decimal("0.0250"), _wolfram_decimal("0")
    ('-1.9127282`8*^361', '0.0250`3', '0')
    """
    mantissa, _, exponent = decimal.partition("e")
    digits = len(mantissa.replace(".", "").lstrip("-0"))
    if not digits:
        return decimal
    return f"{mantissa}`{digits}" + (f"*^{int(exponent)}" if exponent else "")


def _wolfram(formulas: dict[str, Term | str] | None) -> str:
    """Assignments. A string is a decimal number."""
    if formulas is None:
        raise InputError("format mathematica is for derive, show, cumulants and joint; use json")
    printer = Wolfram(frozenset(map(wolfram_name, formulas)))
    leaves = (x for tree in formulas.values() if isinstance(tree, Term) for x in tree.leaves())
    renamed = {
        spelling(x).code: printer.name(x)
        for x in leaves
        if printer.name(x).startswith(("user", "nSites"))
    }
    lines = [f"(* {new} is {ascii(old)[1:-1]} *)" for old, new in renamed.items()]
    for name, value in formulas.items():
        shown = printer(value) if isinstance(value, Term) else _wolfram_decimal(value)
        lines.append(f"{wolfram_name(name)} = {shown};")
    if any(" = " in line and "Product[" in line for line in lines):
        lines.insert(
            0, "(* A weight such as f01[j] is 1 if its sites leave the chain, as for j < 1 *)"
        )
    return "\n".join(lines) + "\n"
