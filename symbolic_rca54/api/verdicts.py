"""The verdicts on a user's claims, manuscripts and tables, and how their sources are opened."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from ..claims import manuscript, typed
from ..claims.judge import Judge
from ..claims.numbers import is_table
from ..claims.statement import FAILS, HOLDS, MAX_BYTES, MAX_STATEMENTS, UNREAD, Row, Statement
from ..errors import InputError, excerpt
from ..formula.catalogue import Catalogue
from ..language.cells import read_text
from ..report.verdicts import count, verdicts_report

_TABLES, _MANUSCRIPTS = (".csv", ".tsv", ".dat", ".xlsx", ".xls", ".ods"), (".tex", ".ltx")


@dataclass(frozen=True, repr=False)
class Verdicts(Sequence[Row]):
    """`rows` in the order of the input, each with `name`, `line`, `verdict` and `evidence`.

    It is true if something holds and nothing fails.
    """

    rows: tuple[Row, ...]

    def __getitem__(self, index: Any) -> Any:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def failures(self) -> tuple[Row, ...]:
        return tuple(row for row in self.rows if row.verdict == FAILS)

    @property
    def verdict(self) -> str:
        """It is "fails" if a row fails, or else "holds" if one holds, or else "unread"."""
        return FAILS if self.failures else HOLDS if any(x.holds for x in self.rows) else UNREAD

    @property
    def holds(self) -> bool:
        return self.verdict == HOLDS

    @property
    def evidence(self) -> str:
        """That of the first row with the overall verdict."""
        rows = iter([row for row in self.rows if row.verdict == self.verdict] or self.rows)
        return next((row.evidence for row in rows), "there is no claim in it")

    def __bool__(self) -> bool:
        return self.holds

    def __repr__(self) -> str:
        if len(self.rows) == 1:
            return f"<{self.rows[0].name} {self.rows[0].verdict}: {self.rows[0].evidence}>"
        lines = ", ".join(f"{row.name} on line {row.line}" for row in self.failures[:3])
        lines += ", ..." * bool(self.failures[3:])
        return f"<Verdicts: {count(self.rows)}{f'; failing: {lines}' * bool(lines)}>"

    def report(self, format: str = "text") -> str:
        """As text, json, csv or a latex document."""
        return verdicts_report(self.rows).render(format)

    def figure(self) -> Any:
        """A Matplotlib figure of a table's residuals."""
        return verdicts_report(self.rows).figure()


def _is_claim(source: Any) -> bool:
    is_formula = isinstance(source, str) and re.search(r"=|[(*+^][^.]*$", source)
    return bool(is_formula) and not os.path.isfile(source)  # noqa: PTH113 (Path refuses long names)


def _text(path: Any) -> str:
    try:
        return read_text(path, MAX_BYTES)
    except OSError as error:
        hint = "; a claim is written name = formula" * ("." not in Path(path).name)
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
    found = manuscript.statements(text) if is_latex else typed.statements(text)
    return (replace(x, file=os.fspath(source)) for x in found)


def read(sources: Sequence[Any]) -> list[Statement]:
    """Claims, and the paths of text files and manuscripts. They share their definitions."""
    if not all(isinstance(x, str | os.PathLike) for x in sources):
        raise InputError("give a name and a formula, a claim as text, or the path of a file")
    statements = (x for place, source in enumerate(sources, 1) for x in _statements(source, place))
    if len(found := list(islice(statements, MAX_STATEMENTS + 1))) > MAX_STATEMENTS:
        raise InputError(f"there are more than {MAX_STATEMENTS:,} equations, which is the limit")
    return found


def judged(catalogue: Catalogue, statements: Sequence[Statement]) -> Verdicts:
    return Verdicts(tuple(Judge(catalogue).rows(statements)))
