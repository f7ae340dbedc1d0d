"""The report of `check`. It is short unless `verbose`, and what fails comes last."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from ..claims.numbers import MAX_Z
from ..claims.statement import DEFINED, FAILS, HOLDS, UNREAD, Row
from .blocks import Block, Heading, Paragraph, Quoted
from .formats import Report

Place = tuple[str, int]  # a file and a line

_ACROSS = {"s": "$s$", "x": "$x$", "steps": "$T$", "order": "$k$", "size": "$N$"}
_HEADINGS = {UNREAD: "Not checked", DEFINED: "Definitions", HOLDS: "Holding", FAILS: "Failing"}
_GROUPED = 30  # with more rows than this, they are sorted by verdict under headings
_NAMES = 50  # characters of names in a line that sums up rows
_SPECIFICS = re.compile(r"""(?<![\w\\])(['"]).+?\1(?![\w'])|\d+""")
_KEYS = ("name", "line", "verdict", "evidence", "file", "read")


def count(rows: Sequence[Row]) -> str:
    """Such as "3 hold, 1 fails, 2 unread"."""
    counts = Counter(row.verdict for row in rows)
    said = [_counted(counts[HOLDS], "hold"), _counted(counts[FAILS], "fail")]
    return ", ".join([*said, *(f"{counts[x]} {x}" for x in (DEFINED, UNREAD) if counts[x])])


def _counted(number: int, verb: str) -> str:
    return f"1 {verb}s" if number == 1 else f"{number} {verb}"


def _grouped(rows: Iterable[Row], key: Callable[[Row], str]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return list(groups.values())


def _cause(row: Row) -> str:
    """The evidence without its names and numbers."""
    return _SPECIFICS.sub("", row.evidence)


def _names(rows: Sequence[Row]) -> str:
    names, shown = list(dict.fromkeys(row.name for row in rows)), list[str]()
    while names and (not shown or len(", ".join([*shown, names[0]])) <= _NAMES):
        shown.append(names.pop(0))
    return ", ".join(shown) + (f" and {len(names)} more" if names else "")


class _Text:
    """The sentences of a report. A line names its file only if there are `several_files`."""

    def __init__(self, several_files: bool) -> None:
        self._several_files = several_files

    def places(self, places: Iterable[Place]) -> str:
        """Such as "lines 3, 7-9", or "a.tex:3, 7-9; b.tex:2". Typed arguments have no file."""
        lines: dict[str, set[int]] = defaultdict(set)
        for file, line in places:
            lines[file].add(line)
        said = []
        for file, numbers in lines.items():
            if file and self._several_files:
                said.append(f"{file}:{_ranges(numbers)}")
            else:
                noun = "line" if file else "claim"
                said.append(f"{noun}{'s' if len(numbers) > 1 else ''} {_ranges(numbers)}")
        return "; ".join(said)

    def row(self, row: Row) -> Iterator[str]:
        where = f"{self.places([(row.file, row.line)])}: " if row.file else ""
        at = ", ".join(f"{key} = {row.numbers[key]}" for key in _ACROSS if key in row.numbers)
        name = f"{row.name} at {at}" if at else row.name or "this line"
        verdict = row.verdict.upper() if row.verdict == FAILS else row.verdict
        yield f"{where}{name} {verdict}: {row.evidence}"
        if row.verdict == FAILS and row.read:
            yield f"It was read as: {'; '.join(row.read.splitlines())}"

    def summary(self, verdict: str, rows: Sequence[Row]) -> Iterator[str]:
        """The rows of one verdict. Only failures are never summed up."""
        if verdict == FAILS:
            groups = [[row] for row in rows]
        elif verdict == HOLDS:
            groups = [list(rows)]
        else:
            groups = _grouped(rows, _cause if verdict == UNREAD else lambda row: row.evidence)
        for group in groups:
            yield from self.row(group[0]) if len(group) == 1 else [self._group(verdict, group)]

    def _group(self, verdict: str, rows: Sequence[Row]) -> str:
        first, are_alike = rows[0], len({row.evidence for row in rows}) == 1
        if verdict == DEFINED:
            return f"{_names(rows)} defined: {first.evidence}"
        if verdict == HOLDS:
            said = f"{len(rows)} hold: {_names(rows)}"
            return f"{said}; {first.evidence}" if are_alike and len(rows) <= _GROUPED else said
        where = self.places((row.file, row.line) for row in rows)
        return f"{where}: {len(rows)} unread{':' if are_alike else ', such as:'} {first.evidence}"


def _ranges(numbers: set[int]) -> str:
    """Three or more in a row are a range.

    >>> _ranges({1, 2, 4, 5, 6})
    '1, 2, 4-6'
    """
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{x[0]}-{x[-1]}" if len(x) > 2 else ", ".join(map(str, x)) for x in runs)


def _paragraphs(sentences: Iterable[str]) -> list[Block]:
    return [Paragraph(Quoted(x)) for x in sentences]


def _body(rows: Sequence[Row], text: _Text, verbose: bool) -> list[Block]:
    if verbose and len(rows) <= _GROUPED:
        return _paragraphs(x for row in rows for x in text.row(row))
    is_long, blocks = len(rows) > _GROUPED, list[Block]()
    for verdict in _HEADINGS if is_long else (HOLDS, DEFINED, UNREAD, FAILS):
        if group := [row for row in rows if row.verdict == verdict]:
            if is_long:
                blocks.append(Heading(_HEADINGS[verdict], minor=True))
            each = (x for row in group for x in text.row(row))
            blocks += _paragraphs(each if verbose else text.summary(verdict, group))
    return blocks


def _remarks(rows: Sequence[Row], text: _Text, skipped: Sequence[Place]) -> Iterator[str]:
    """What has no row."""
    for file, columns in dict.fromkeys((row.file, row.ignored) for row in rows if row.ignored):
        yield f"Ignored columns{f' in {file}' if file else ''}: {', '.join(columns)}."
    if skipped:
        yield f"Skipped by a comment: {text.places(skipped)}."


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


def _record(row: Row) -> dict[str, Any]:
    record = {key: getattr(row, key) for key in _KEYS} | row.numbers
    return record | {"ignored": list(row.ignored)} if row.numbers or row.ignored else record


def verdicts_report(
    rows: Sequence[Row],
    verbose: bool = False,
    skipped: Sequence[Place] = (),
    refused: Sequence[Row] = (),
) -> Report:
    """`refused` are the unread rows that a strict check does not let pass."""
    text = _Text(several_files=len({*(row.file for row in rows), *(x for x, _ in skipped)}) > 1)
    closing = list(_remarks(rows, text, skipped))
    if refused:
        closing.append(f"Not passed as strict: {text.places((x.file, x.line) for x in refused)}.")
    records = list(map(_record, rows))
    keys = dict.fromkeys(key for record in records for key in record)
    table = [{key: record.get(key) for key in keys} for record in records]
    if "ignored" in keys:
        table = [record | {"ignored": "; ".join(record["ignored"] or ())} for record in table]
    measured = [row for row in rows if row.numbers.keys() & {"z", "units"}]
    return Report(
        "Check",
        [*_body(rows, text, verbose), *_paragraphs(closing), Paragraph(f"{count(rows)}.")],
        {"rows": records, "skipped": [{"file": file, "line": line} for file, line in skipped]},
        rows=table,
        draw=partial(_residuals, measured) if measured else None,
        holds=not refused and all(row.verdict != FAILS for row in rows),
        spacing="\n",
    )
