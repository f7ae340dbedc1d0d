"""A report, and its four formats."""

from __future__ import annotations

import csv
import io
import json
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .blocks import NUMBER, Block
from .plain import text_block
from .typeset import document

FORMATS = ("text", "json", "latex", "csv")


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
            return "\n\n".join(filter(None, [self.title, *map(text_block, self.blocks)])) + "\n"
        if style != "latex":
            raise InputError(f"format must be one of {', '.join(FORMATS)}, got {style!r}")
        return document(self.title, self.blocks)


def _csv(rows: list[dict[str, Any]] | None) -> str:
    def cell(value: Any) -> str:
        shown = "" if value is None else str(value)
        runs = shown.startswith(tuple("=+-@\t\r")) and not NUMBER.fullmatch(shown)
        return "'" + shown if runs else shown  # a spreadsheet would take it for a formula

    if not rows:
        raise InputError("format csv needs a table, and this result has none; use json")
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([rows[0], *([cell(value) for value in row.values()] for row in rows)])
    return output.getvalue()
