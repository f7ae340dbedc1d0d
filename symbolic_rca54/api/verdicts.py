"""The verdicts on a user's claims, manuscripts and tables, and how their sources are opened."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from ..claims import tex, typed
from ..claims.judge import Judge
from ..claims.numbers import is_table
from ..claims.statement import FAILS, HOLDS, MAX_BYTES, MAX_STATEMENTS, UNREAD, Row, Statement
from ..errors import InputError, excerpt
from ..language.cells import read_text
from ..report.verdicts import count, verdicts_report
from ..results.table import Results

_TABLES, _MANUSCRIPTS = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods"), (".tex", ".ltx")


@dataclass(frozen=True, repr=False)
class Verdicts(Sequence[Row]):
    """The result of a check: `rows` in the order of the input, each with `name`, `line`, `verdict`,
    `evidence` and `read`.

    It is true if something holds and nothing fails. If it is `strict`, nothing may be `unchecked`
    either. `skipped` has the file and the line of each equation that a comment left out.
    """

    rows: tuple[Row, ...]
    strict: bool = False
    skipped: tuple[tuple[str, int], ...] = ()

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def failures(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if row.verdict == FAILS)

    @property
    def unchecked(self) -> tuple[Row, ...]:
        """The displayed equations, typed claims and rows of tables that are unread."""
        return tuple(row for row in self.rows if row.verdict == UNREAD and row.required)

    @property
    def _refused(self) -> tuple[Row, ...]:
        return self.unchecked if self.strict else ()

    @property
    def verdict(self) -> str:
        """It is "fails" if a row fails, or is unchecked though `strict`. Otherwise it is "holds"
        if a row holds, and "unread" if none does."""
        if self.failures or self._refused:
            return FAILS
        return HOLDS if any(row.holds for row in self.rows) else UNREAD

    @property
    def holds(self) -> bool:
        return self.verdict == HOLDS

    @property
    def evidence(self) -> str:
        """That of the first row that decides the overall verdict."""
        deciding = [row for row in self.rows if row.verdict == self.verdict]
        rows = deciding or self._refused or self.rows
        return rows[0].evidence if rows else "there is no claim in it"

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if len(self.rows) == 1:
            said = f"{self.rows[0].name} {self.rows[0].verdict}: {self.rows[0].evidence}"
        else:
            said = f"Verdicts: {count(self.rows)}"
            if failing := [f"{row.name} on line {row.line}" for row in self.failures]:
                said += f"; failing: {', '.join(failing[:3])}{', ...' if failing[3:] else ''}"
        if ignored := dict.fromkeys(column for row in self.rows for column in row.ignored):
            said += f"; ignored columns: {', '.join(ignored)}"
        return f"<{said}>"

    def report(self, format: str = "text", verbose: bool = False) -> str:
        """As text, json, csv or a latex document. Text and latex are short unless `verbose`."""
        return verdicts_report(self.rows, verbose, self.skipped, self._refused).render(format)

    def figure(self) -> Any:
        """A Matplotlib figure of a table's residuals."""
        return verdicts_report(self.rows).figure()


def _is_claim(source: Any) -> bool:
    """Whether it is text with a relation or an operator, and names no file."""
    is_formula = isinstance(source, str) and re.search(r"[=≡→≈≃∼]|->|\s~\s|[(*+^][^.]*$", source)
    return bool(is_formula) and not os.path.isfile(source)  # noqa: PTH113 (Path refuses long names)


def _text(path: Any) -> str:
    try:
        return read_text(path, MAX_BYTES)
    except OSError as error:
        hint = "" if "." in Path(path).name else "; a claim is written name = formula"
        raise InputError(f"{excerpt(path, 200)} cannot be read: {error.strerror}{hint}") from None
    except ValueError as error:
        raise InputError(f"{excerpt(path, 200)}: {error}") from None


def names_a_table(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike):
        return True
    if _is_claim(source) or (ending := Path(source).suffix.lower()) in _MANUSCRIPTS:
        return False
    return ending in _TABLES or (Path(source).is_file() and is_table(_text(source)))


def _statements(source: Any, place: int) -> Iterator[Statement]:
    if _is_claim(source):
        return typed.statements(source, place)
    text = _text(source)
    is_latex = Path(source).suffix.lower() in _MANUSCRIPTS or re.search(r"\\begin\{\w", text)
    if is_latex:
        return tex.statements(text, source)
    return (replace(x, file=os.fspath(source)) for x in typed.statements(text))


def read(sources: Sequence[Any]) -> list[Statement]:
    """Claims, and the paths of text files and manuscripts. They share their definitions."""
    if not all(isinstance(x, str | os.PathLike) for x in sources):
        raise InputError("give a name and a formula, a claim as text, or the path of a file")
    stream = (x for place, source in enumerate(sources, 1) for x in _statements(source, place))
    statements = list(islice(stream, MAX_STATEMENTS + 1))
    if len(statements) > MAX_STATEMENTS:
        raise InputError(f"there are more than {MAX_STATEMENTS:,} equations, which is the limit")
    return statements


def judged(results: Results, statements: Sequence[Statement]) -> Verdicts:
    """A comment that only declares letters is no skipped equation."""
    left_out = (x for x in statements if x.skipped and (x.name or x.problem or not x.own))
    skipped = dict.fromkeys((x.file, x.line) for x in left_out)
    return Verdicts(tuple(Judge(results).rows(statements)), skipped=tuple(skipped))
