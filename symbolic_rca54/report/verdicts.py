"""The report of `check`: a line for each formula or number, and then the count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from ..claims.numbers import MAX_Z
from ..claims.statement import DEFINED, FAILS, HOLDS, UNREAD, Row
from .blocks import Block, Heading, Paragraph, Quoted
from .formats import Report

_ACROSS = {"s": "$s$", "x": "$x$", "steps": "$T$", "order": "$k$", "size": "$N$"}
_HEADINGS = {FAILS: "Failing", HOLDS: "Holding", DEFINED: "Definitions", UNREAD: "Not checked"}
_GROUPED = 30  # with more rows than this, they are sorted by verdict, and what fails comes last


def count(rows: Sequence[Row]) -> str:
    found = Counter(row.verdict for row in rows)
    said = [
        f"{found[HOLDS]} hold{'s' * (found[HOLDS] == 1)}",
        f"{found[FAILS]} fail{'s' * (found[FAILS] == 1)}",
    ]
    return ", ".join([*said, *(f"{found[x]} {x}" for x in (DEFINED, UNREAD) if found[x])])


def _line(row: Row, several_files: bool) -> Paragraph:
    where = f"{row.file}:{row.line}" if several_files else f"line {row.line}" if row.file else ""
    at = ", ".join(f"{key} = {row.numbers[key]}" for key in _ACROSS if key in row.numbers)
    name = f"{row.name} at {at}" if at else row.name or "this line"
    verdict = row.verdict.upper() if row.verdict == FAILS else row.verdict
    return Paragraph(Quoted(f"{where}{': ' * bool(where)}{name} {verdict}: {row.evidence}"))


def _residuals(rows: Sequence[Row], plots: Any) -> Any:
    """Against whichever column varies most."""
    panels: dict[tuple[str, str, float], list[tuple[float, float, bool]]] = {}
    across = max(_ACROSS, key=lambda key: len({row.numbers.get(key) for row in rows} - {None}))
    places = [float(row.line) for row in rows]
    label = "line"
    with suppress(KeyError, ValueError, OverflowError):
        places = [float(Fraction(row.numbers[across].replace(",", "."))) for row in rows]
        label = _ACROSS[across]
    for row, place in zip(rows, places, strict=True):
        has_error = "z" in row.numbers
        name = f"{row.name}: {'z-score' if has_error else 'error, in units of the last digit'}"
        point = place, row.numbers["z" if has_error else "units"], row.holds
        panels.setdefault((label, name, MAX_Z if has_error else 1), []).append(point)
    return plots.residuals(panels)


def verdicts_report(rows: Sequence[Row]) -> Report:
    line = partial(_line, several_files=len({row.file for row in rows}) > 1)
    blocks: list[Block] = list(map(line, rows))
    if len(rows) > _GROUPED:
        blocks = []
        for verdict in (UNREAD, DEFINED, HOLDS, FAILS):
            if group := [line(row) for row in rows if row.verdict == verdict]:
                blocks += [Heading(_HEADINGS[verdict], minor=True), *group]
    listed = [
        {key: getattr(row, key) for key in ("name", "line", "verdict", "evidence", "file")}
        | row.numbers
        for row in rows
    ]
    keys = dict.fromkeys(key for row in listed for key in row)
    measured = [row for row in rows if row.numbers.keys() & {"z", "units"}]
    return Report(
        "Check",
        [*blocks, Paragraph(f"{count(rows)}.")],
        {"rows": listed},
        rows=[{key: row.get(key) for key in keys} for row in listed],
        draw=partial(_residuals, measured) if measured else None,
        holds=all(row.verdict != FAILS for row in rows),
        spacing="\n",
    )
