"""Tables of numbers, as spreadsheets, programs and people save them."""

from __future__ import annotations

import codecs
import csv
import io
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..progress import tracked
from .header import Header, IsColumn, find_header, is_comment, is_content, key, split
from .numerals import Cell, DecimalMarks, value_in_memory

MAX_ROWS = 10**6
_MAX_BYTES = 200 * 2**20
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY = {
    b"PK\x03\x04": "an .xlsx, .ods or zip",
    b"\xd0\xcf\x11": "an .xls",
    b"\x93NUMPY": "an .npy",
    b"\x1f\x8b": "a gzip",
    b"PAR1": "a Parquet",
    b"\x89HDF": "an HDF5",
    b"%PDF": "a PDF",
}


def read_text(path: Any, most: int = _MAX_BYTES) -> str:
    """A text file in any of the usual encodings."""
    with Path(path).open("rb") as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise InputError(f"it is larger than {most >> 20} MB, which is the limit")
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"it is {kind} file; save it as CSV")
    marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark))
    encoding = next(marked, "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:
        high_first = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if high_first else "utf-16-le"
    # A byte of some legacy code page may stand in a title. In a number, its stand-in is an error.
    return data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")


@dataclass(frozen=True)
class Cells:
    """A table: the names of the columns, and the rows, each with the number that messages give it.

    `read` gives a cell's value, or None if it is empty. A file also has a `delimiter`, and
    `remarks`: its title and comments, by line.
    """

    labels: list[str]
    rows: Iterable[tuple[int, Sequence[Any]]]
    read: Callable[[Any], Cell | None]
    delimiter: str = ""
    remarks: dict[int, str] = field(default_factory=dict)

    @cached_property
    def header(self) -> list[str]:
        """The labels in lower case, without blanks and underscores."""
        return list(map(key, self.labels))

    def values(self, line: int, row: Sequence[Any], places: Iterable[int]) -> list[Cell | None]:
        """The values in some columns of one row."""
        if any(str(cell).strip() for cell in row[len(self.labels) :]):
            raise InputError(
                f"row {line} has more cells than the header; decimal commas need ; between cells"
            )
        values = []
        for place in places:
            try:
                values.append(self.read(row[place]) if place < len(row) else None)
            except InputError as error:
                raise InputError(f"row {line}, column {self.header[place]}: {error}") from None
        return values


def _rows(lines: list[str], header: Header, is_column: IsColumn) -> Iterator[tuple[int, list[str]]]:
    """The rows below the header. A program that appends to its file may repeat the header."""
    numbers = tracked(range(header.index + 2, len(lines) + 1), "reading the table")
    body = lines[header.index + 1 :]
    # A comment is not split, since a lone quote in it would swallow the next lines.
    cells = split((x if is_content(x) else "" for x in body), header.delimiter)
    has_rows = False
    for number, line, row in zip(numbers, body, cells, strict=False):
        if is_comment(line) or any(x[:1].isalpha() and is_column(key(x)) for x in row):
            again = Header.of(line, number - 1, is_column)
            if list(filter(None, again.keys)) == list(filter(None, header.keys)):
                continue
            if has_rows and again.known > 1:
                raise InputError(f"line {number} is another header; give each table its own file")
        if row:
            has_rows = True
            yield number, row


@contextmanager
def _in_text(text: str, is_column: IsColumn) -> Iterator[Cells]:
    if not text.strip():
        raise InputError("it is empty")
    lines = io.StringIO(text, newline=None).readlines()
    header = find_header(lines, is_column)
    if sum(1 for line in lines[header.index + 1 :] if line.strip()) > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, which is the limit")
    remarks = {
        index + 1: line.strip()
        for index, line in enumerate(lines)
        if index < header.index or (index > header.index and is_comment(line))
    }
    marks = DecimalMarks(header.delimiter)
    labels = header.labels if header.known else []
    yield Cells(labels, _rows(lines, header, is_column), marks.read, header.delimiter, remarks)
    marks.require_settled()


def _in_memory(table: Any) -> Cells:
    levels = getattr(getattr(table, "index", None), "names", ())
    if named := [x for x in levels if x is not None and x not in getattr(table, "columns", ())]:
        table = table.reset_index(named)
    names = getattr(getattr(table, "dtype", None), "names", None)
    if not (names or isinstance(table, Mapping) or hasattr(table, "columns")):
        raise InputError(
            f"a {type(table).__name__} has no named columns; give a file or a DataFrame"
        )
    names = list(names or getattr(table, "columns", table))

    def column(name: Any) -> Any:
        values = table[name]
        return values.to_numpy() if hasattr(values, "to_numpy") else values

    def rows() -> Iterator[tuple[int, Sequence[Any]]]:
        yield from enumerate(zip(*map(column, names), strict=True), 1)

    return Cells(list(map(str, names)), rows(), value_in_memory)


@contextmanager
def opened(table: Any, is_column: IsColumn) -> Iterator[Cells]:
    """The cells of a file, or of named columns such as a DataFrame's. Errors name the table.

    `is_column` tells the header from a title, by the names that it accepts. A cell such as 1,000
    is refused at the end, unless the other cells settle it.
    """
    is_path = isinstance(table, str | os.PathLike)
    name = f"table {os.fspath(table)!r}" if is_path else "table"
    try:
        if is_path:
            with _in_text(read_text(table), is_column) as cells:
                yield cells
        else:
            yield _in_memory(table)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from None
