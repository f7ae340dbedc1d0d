"""A table of f_j(n, m) and g_j(n, m), as spreadsheets and people save it."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

from ..algebra.expression import Expr
from ..algebra.numbers import real_number
from ..errors import InputError, excerpt
from ..progress import tracked
from .rule import WEIGHTS

COLUMNS = ("j", *WEIGHTS)
MAX_BONDS = 10**6
_MAX_BYTES = 200 * 2**20
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECIMAL_COMMA = re.compile(r"[^(),.]*,\d[^(),.]*")
_BRACKETED = re.compile(r"\([\d\s.,]+\)")
_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2}[,.]\d{3}")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:
        high_first = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if high_first else "utf-16-le"
    # A byte of some legacy code page may stand in a title. In a number, its stand-in is an error.
    return data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")


def _rows(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    return ([cell.strip() for cell in row] for row in reader)


def _column(cell: str) -> str:
    return re.sub(r"[\s_#]", "", cell).lower()


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The line that names the most columns, its delimiter, and its cells."""
    candidates = [
        (number, delimiter, [_column(cell) for cell in next(_rows([line], delimiter), [])])
        for number, line in enumerate(lines[:100])
        for delimiter in ",;\t| "
    ]
    best = max(candidates, key=lambda c: len(set(c[2]) & set(COLUMNS)), default=(0, ",", []))
    for name in COLUMNS:
        if best[2].count(name) != 1:
            problem = "repeats" if name in best[2] else "lacks"
            raise InputError(f"the header {problem} column {name}; it needs {','.join(COLUMNS)}")
    return best


def _read(text: str) -> tuple[tuple[Expr, ...], ...]:
    lines = io.StringIO(text, newline=None).readlines()
    start, delimiter, header = _find_header(lines)
    body = lines[start + 1 :]
    if sum(1 for line in body if line.strip()) > MAX_BONDS:
        raise InputError(f"it has more than {MAX_BONDS:,} rows, which is the limit")
    places = [header.index(name) for name in COLUMNS]
    width = max(i for i, name in enumerate(header) if name) + 1
    marked: dict[str, dict[bool, str]] = {",": {}, ".": {}}

    @lru_cache(maxsize=2**16)
    def number(cell: str) -> Expr:
        if not cell:
            raise InputError("the cell is empty; write 0 if that is meant")
        if _BRACKETED.fullmatch(cell):
            raise InputError(f"{excerpt(cell)} may mean a negative number; write a sign instead")
        for mark in marked.keys() & set(cell) if "(" not in cell else ():
            marked[mark].setdefault(bool(_THOUSANDS.fullmatch(cell)), cell)
        return real_number(
            cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell, "value"
        )

    bonds: dict[int, tuple[Expr, ...]] = {}
    line_numbers = tracked(range(start + 2, start + 2 + len(body)), "reading the table")
    for row, line in zip(_rows(body, delimiter), line_numbers, strict=False):
        if not any(row) or row[0].startswith("#"):
            continue
        if any(row[width:]):
            raise InputError(
                f"row {line} has more cells than the header; decimal commas need ; between cells"
            )
        values = []
        for name, place in zip(COLUMNS, places, strict=True):
            try:
                values.append(number(row[place] if place < len(row) else ""))
            except InputError as error:
                raise InputError(f"row {line}, column {name}: {error}") from None
        j = values[0]
        if not j.is_Integer or not 1 <= j <= MAX_BONDS:
            raise InputError(
                f"row {line}, column j: {excerpt(j)} is not a bond; count 1, 2, 3, ..."
            )
        if int(j) in bonds:
            raise InputError(f"row {line}, column j: bond {j} is repeated; give each bond once")
        bonds[int(j)] = tuple(values[1:])
    if all(marked.values()) and (doubtful := marked[","].get(True) or marked["."].get(True)):
        raise InputError(
            f"it mixes decimal points and commas, so {doubtful!r} is ambiguous; use one of the two "
            "and no thousands separator"
        )
    if missing := next((j for j in range(1, max(bonds, default=1) + 1) if j not in bonds), None):
        raise InputError(f"bond {missing} is missing; give a row for each j from 1 to N-1")
    if len(bonds) % 2 == 0 or len(bonds) < 3:
        raise InputError(
            f"its {len(bonds)} bonds make the size {len(bonds) + 1}; it must be even and at least 4"
        )
    return tuple(bonds[j] for j in sorted(bonds))


def read_table(path: str | os.PathLike[str]) -> tuple[tuple[Expr, ...], ...]:
    """A row of eight exact values for each bond, in the order of `WEIGHTS`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"it is larger than {_MAX_BYTES >> 20} MB, which is the limit")
        return _read(_decode(data))
    except OSError as error:
        raise InputError(f"table {str(path)!r} cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"table {str(path)!r}: {error}") from None
