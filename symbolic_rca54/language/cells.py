"""Tables of numbers, as spreadsheets, programs and people save them."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..errors import InputError, excerpt
from ..progress import tracked
from .expression import to_fmpq
from .parser import literal
from .values import real_number

Cell = Any  # an fmpq, which is small and quick, or else a formula
MAX_ROWS = 10**6
_MAX_BYTES = 200 * 2**20
_MARKS = {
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
_NO_VALUE = re.compile(r"n/?a|nan|null|none|<na>|[-–—?]+|#.*", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[^(),.]*,\d[^(),.]*")
_BRACKETED = re.compile(r"\([\d\s.,]+\)")
_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[,.]\d+)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Fortran drops the E to make room for a third digit. Other programs drop it from any exponent.
_FORTRAN = re.compile(r"([-+]?\d?\.\d+)([-+][1-9]\d{2,3})")
_BARE_EXPONENT = re.compile(r"[-+]?(\d*\.\d+|\d+\.)[-+]\d+")
_DATE = re.compile(
    r"\d{1,4}([-/–])\d{1,2}\1\d{1,4}"  # 2024-01-02, 1/2/24
    r"|(19|20)\d\d[-–]\d\d?|\d\d?[-–](19|20)\d\d"  # a month of a year
    r"|0\d[-/–]\d+|\d+[-/–]0\d"  # nobody pads a fraction with zeros
)


def read_text(path: Any, most: int = _MAX_BYTES) -> str:
    """A text file in any of the usual encodings."""
    with Path(path).open("rb") as file:
        data = file.read(most + 1)
    if len(data) > most:
        raise InputError(f"it is larger than {most >> 20} MB, which is the limit")
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"it is {kind} file; save it as CSV")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:
        high_first = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if high_first else "utf-16-le"
    # A byte of some legacy code page may stand in a title. In a number, its stand-in is an error.
    return data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")


def as_typed(cell: str) -> str:
    """A cell in the parser's spelling. It is refused if it may mean something else.

    >>> as_typed("1 234,5-"), as_typed("0.1000-100")
    ('-1234.5', '0.1000e-100')
    """
    cell = cell.translate(_FULL_WIDTH).strip()
    if _NO_VALUE.fullmatch(cell):
        raise InputError(f"value {excerpt(cell)} marks a missing number; write 0 if that is meant")
    if _BRACKETED.fullmatch(cell):
        raise InputError(f"{excerpt(cell)} may mean a negative number; write a sign instead")
    if _DATE.fullmatch(cell):
        raise InputError(f"{excerpt(cell)} looks like a date; write a number")
    cell = re.sub(r"^([\d.,\s]*\d)-$", r"-\1", cell)
    if (grouped := _GROUPED.fullmatch(cell)) and not _THOUSANDS.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    if fortran := _FORTRAN.fullmatch(cell):
        return f"{fortran[1]}e{fortran[2]}"
    if _BARE_EXPONENT.fullmatch(cell):
        raise InputError(
            f"{excerpt(cell)} may be a sum, or a number whose exponent lacks its E; write the E, "
            "or put the sum in brackets"
        )
    return cell


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or str(cell).lower() in ("nan", "<na>")


def _value(cell: Any) -> Cell | None:
    if is_empty(cell):
        return None
    value = real_number(as_typed(cell) if isinstance(cell, str) else cell, "value")
    return to_fmpq(value) if value.is_Number else value


def _held(cell: Any) -> Cell | None:
    """A value in memory. No delimiter tells there what a comma in text means."""
    if isinstance(cell, str) and "," in cell and _THOUSANDS.fullmatch(cell.strip().rstrip("-")):
        raise InputError(f"{cell!r} is ambiguous: its ',' may mark decimals or thousands")
    return _value(cell)


class _Marks:
    """Reads the cells of a file, and learns from them what its commas and points mean."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._decimal: set[str] = set()  # the marks that some cell shows to be decimal
        self._grouping: set[str] = set()  # and those that some cell shows to separate thousands
        self._doubtful: dict[str, str] = {}  # a cell in which a mark may separate thousands
        self._slowly = lru_cache(maxsize=2**16)(_value)

    def read(self, cell: str) -> Cell | None:
        value = literal(cell)
        plain = cell if value is not None else cell.translate(_FULL_WIDTH).strip().rstrip("-")
        for mark in ",.":
            if mark in plain and "(" not in plain:
                if len(plain) < 10 and plain[0] != "0" and _THOUSANDS.fullmatch(plain):
                    self._doubtful.setdefault(mark, plain)
                elif value is None and (found := _GROUPED.fullmatch(plain)) and found[1] == mark:
                    self._grouping.add(mark)
                else:
                    self._decimal.add(mark)
        return self._slowly(cell) if value is None else value

    def require_settled(self) -> None:
        for mark, cell in self._doubtful.items():
            known = mark in self._decimal or (mark == "." and self._delimiter != ";")
            alone = (self._decimal | self._doubtful.keys()) == {mark}
            if not known or not alone or mark in self._grouping:
                raise InputError(
                    f"{cell!r} is ambiguous: its {mark!r} may mark decimals or thousands; write "
                    f"it as {cell.replace(mark, '')} or as {cell}0"
                )


@dataclass(frozen=True)
class Cells:
    """The names of the columns, and the rows, each with the number that a message gives it.

    `read` gives a cell's value, or None if it is empty.
    """

    header: list[str]
    rows: Iterable[tuple[int, Sequence[Any]]]
    read: Callable[[Any], Cell | None]

    def values(self, line: int, row: Sequence[Any], places: Iterable[int]) -> list[Cell | None]:
        """The values in some columns of one row."""
        if any(str(cell).strip() for cell in row[len(self.header) :]):
            raise InputError(
                f"row {line} has more cells than the header; decimal commas need ; between cells"
            )
        found = []
        for place in places:
            try:
                found.append(self.read(row[place]) if place < len(row) else None)
            except InputError as error:
                raise InputError(f"row {line}, column {self.header[place]}: {error}") from None
        return found


def _column(cell: Any) -> str:
    return re.sub(r"[\s_#]", "", str(cell)).lower()


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return ([cell.strip('"') for cell in line.split()] for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def find_header(lines: list[str], is_column: Callable[[str], object]) -> tuple[int, str, list[str]]:
    """The line that names the most columns, its delimiter, and its cells."""
    candidates = [
        (number, delimiter, list(map(_column, next(_split([line.lstrip("#% ")], delimiter), []))))
        for number, line in enumerate(lines[:100])
        for delimiter in ",;\t| "
    ]
    start, delimiter, header = max(candidates, key=lambda c: sum(map(bool, map(is_column, c[2]))))
    while header and not header[-1]:
        header.pop()
    return start, delimiter, header


@contextmanager
def _in_text(text: str, is_column: Callable[[str], object]) -> Iterator[Cells]:
    if not text.strip():
        raise InputError("it is empty")
    lines = io.StringIO(text, newline=None).readlines()
    start, delimiter, header = find_header(lines, is_column)
    body = lines[start + 1 :]
    if sum(1 for line in body if line.strip()) > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, which is the limit")
    # R's write.table starts each row with its quoted name, for which the header has no cell.
    first = body[:1] if lines[start].startswith('"') else []
    if any(re.match(rf'"[^"]*"{re.escape(delimiter)}[^"]*$', line) for line in first):
        header = [""] * (len(next(_split(first, delimiter))) == len(header) + 1) + header
    numbers = tracked(range(start + 2, start + 2 + len(body)), "reading the table")
    rows = (
        (line, row)
        for row, line in zip(_split(body, delimiter), numbers, strict=False)
        if any(map(str.strip, row)) and not row[0].startswith(("#", "```"))
    )
    marks = _Marks(delimiter)
    yield Cells(header, rows, marks.read)
    marks.require_settled()


def _in_memory(table: Any, is_column: Callable[[str], object]) -> Cells:
    index = getattr(getattr(table, "index", None), "name", None)
    if index is not None and is_column(_column(index)):
        table = table.reset_index(drop=index in table.columns)
    names = getattr(getattr(table, "dtype", None), "names", None)
    if not (names or isinstance(table, Mapping) or hasattr(table, "columns")):
        raise InputError(
            f"a {type(table).__name__} has no named columns; give a file or a DataFrame"
        )
    names = list(names or getattr(table, "columns", table))

    def rows() -> Iterator[tuple[int, Sequence[Any]]]:
        columns = (getattr(table[x], "to_numpy", lambda x=x: table[x])() for x in names)
        yield from enumerate(zip(*columns, strict=True), 1)

    return Cells(list(map(_column, names)), rows(), _held)


@contextmanager
def opened(table: Any, is_column: Callable[[str], object]) -> Iterator[Cells]:
    """The cells of a file, or of named columns such as a DataFrame's. Errors name the table.

    The header is the line with the most names that `is_column` accepts, in lower case and without
    underscores. A cell such as 1,000 is refused at the end, unless the other cells settle it.
    """
    is_path = isinstance(table, str | os.PathLike)
    name = f"table {os.fspath(table)!r}" if is_path else "table"
    try:
        if is_path:
            with _in_text(read_text(table), is_column) as cells:
                yield cells
        else:
            yield _in_memory(table, is_column)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from None
