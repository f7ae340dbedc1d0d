"""A table of f_j and g_j, as spreadsheets, programs and people save it."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from flint import fmpq

from ..errors import InputError, excerpt
from ..language.expression import ZERO, to_fmpq
from ..language.parser import literal
from ..language.values import real_number
from ..progress import tracked
from .observable import MAX_BONDS, Cell, Head, Observable, Part
from .rule import Rule, read_word, spell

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
}
_BINARY |= {b"\x1f\x8b": "a gzip", b"PAR1": "a Parquet", b"\x89HDF": "an HDF5", b"%PDF": "a PDF"}
_NO_VALUE = re.compile(r"n/?a|nan|null|none|<na>|[-–—?]+|#.*", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[^(),.]*,\d[^(),.]*")
_BRACKETED = re.compile(r"\([\d\s.,]+\)")
_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[,.]\d+)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_WEIGHT = re.compile(r"[fg][01]+")
Rows = Iterable[tuple[int, Sequence[Any]]]  # each with the number that a message gives it


def _decode(data: bytes) -> str:
    for start, kind in _BINARY.items():
        if data.startswith(start):
            raise InputError(f"it is {kind} file; save it as CSV")
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:200]:
        high_first = data[:200:2].count(0) > data[1:200:2].count(0)
        encoding = "utf-16-be" if high_first else "utf-16-le"
    # A byte of some legacy code page may stand in a title. In a number, its stand-in is an error.
    return data.decode(encoding, errors="replace").replace("\ufeff", "").rstrip("\x1a")


def _split(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        return (line.split() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _column(cell: Any) -> str:
    return re.sub(r"[\s_#]", "", str(cell)).lower()


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The line that names the most columns, its delimiter, and its cells."""
    candidates = [
        (number, delimiter, list(map(_column, next(_split([line.lstrip("#% ")], delimiter), []))))
        for number, line in enumerate(lines[:100])
        for delimiter in ",;\t| "
    ]
    return max(candidates, key=lambda c: sum(x == "j" or bool(_WEIGHT.fullmatch(x)) for x in c[2]))


def _heads(header: list[str], rule: Rule) -> dict[Head, int]:
    """The place of each column. Words of over two sites that are left out count 0."""
    named = [name for name in header if _WEIGHT.fullmatch(name)]
    for name in ("j", *named):
        if header.count(name) != 1:
            problem = "repeats" if name in header else "lacks"
            raise InputError(f"the header {problem} column {name}; it needs j,f00,f01,f10,f11,...")
    found = {Head(name[0], read_word(name[1:])): header.index(name) for name in named}
    stray = [
        name for name in header if re.fullmatch(r"[fg]\W*[\dol].{0,8}", name) and name not in named
    ]
    if stray or not found:
        problem = f"has the unknown column {excerpt(stray[0])}" if stray else "has no f or g column"
        raise InputError(f"the header {problem}; name them f00, f01, ..., g11")
    for letter in "fg":
        widths = {len(head.word) for head in found if head.letter == letter}
        if len(widths) > 1:
            raise InputError(f"the {letter} columns must have words of one length")
        for word in rule.words(2) if widths == {2} else ():
            if (letter, word) not in found:
                raise InputError(f"the header lacks column {letter}{spell(word)}")
    return found


def _value(cell: Any) -> Cell | None:
    """None for an empty cell."""
    if not isinstance(cell, str):
        if cell is None or str(cell).lower() in ("nan", "<na>"):
            return None
    elif not (cell := cell.translate(_FULL_WIDTH).strip()):
        return None
    elif _NO_VALUE.fullmatch(cell):
        raise InputError(f"value {excerpt(cell)} marks a missing number; write 0 if that is meant")
    elif _BRACKETED.fullmatch(cell):
        raise InputError(f"{excerpt(cell)} may mean a negative number; write a sign instead")
    else:
        cell = re.sub(r"^([\d.,\s]*\d)-$", r"-\1", cell)
        if (grouped := _GROUPED.fullmatch(cell)) and not _THOUSANDS.fullmatch(cell):
            cell = cell.replace(grouped[1], "")
        cell = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell
    value = real_number(cell, "value")
    return to_fmpq(value) if value.is_Number else value


def _held(cell: Any) -> Cell | None:
    """A value in memory. No delimiter tells there what a comma in text means."""
    if isinstance(cell, str) and "," in cell and _THOUSANDS.fullmatch(cell.strip().rstrip("-")):
        raise InputError(f"{cell!r} is ambiguous: its ',' may mark decimals or thousands")
    return _value(cell)


def _observable(
    header: list[str], rows: Rows, read: Callable[[Any], Cell], rule: Rule, label: str
) -> Observable:
    places = _heads(header, rule)
    order, filled = [header.index("j"), *places.values()], max(i for i, x in enumerate(header) if x)
    found: dict[int, tuple[int, list[Cell]]] = {}
    for line, row in rows:
        if any(str(cell).strip() for cell in row[filled + 1 :]):
            raise InputError(
                f"row {line} has more cells than the header; decimal commas need ; between cells"
            )
        values = []
        for place in order:
            try:
                values.append(read(row[place]) if place < len(row) else None)
            except InputError as error:
                raise InputError(f"row {line}, column {header[place]}: {error}") from None
        j = values[0]
        if not isinstance(j, fmpq) or j.q != 1 or not 1 <= (bond := int(j)) <= MAX_BONDS:
            shown = "an empty cell" if j is None else excerpt(j)
            raise InputError(f"row {line}, column j: {shown} is not a bond; count 1, 2, 3, ...")
        if found.setdefault(bond, (line, values))[0] != line:
            raise InputError(f"row {line}, column j: bond {j} is repeated; give each bond once")
    if missing := next((j for j in range(1, max(found, default=1) + 1) if j not in found), None):
        raise InputError(f"bond {missing} is missing; give a row for each j from 1 to N-1")
    size = len(found) + min(len(head.word) for head in places) - 1
    if size % 2 or size < max(4, *(len(head.word) for head in places)):
        raise InputError(
            f"its {len(found)} rows make the size {size}; it must be even and at least 4"
        )
    _, *cells = zip(*(found[j][1] for j in range(1, len(found) + 1)), strict=True)
    columns = dict(zip(places, cells, strict=True))
    for head, column in columns.items():
        last = size + 1 - len(head.word)
        for j, cell in enumerate(column, 1):
            if (cell is None) if j <= last else (cell is not None and cell != 0):
                problem = "is empty; write 0 if that is meant" if j <= last else "is past the end"
                where = f"row {found[j][0]}, column {header[places[head]]}"
                raise InputError(f"{where}: the cell {problem}")

    def part(letter: str) -> Part:
        width = next((len(head.word) for head in places if head.letter == letter), 2)
        return tuple((word, columns.get(Head(letter, word), ZERO)) for word in rule.words(width))

    return Observable(rule, (part("f"), part("g")), size, label, one_size=True)


def _from_text(text: str, rule: Rule, label: str) -> Observable:
    if not text.strip():
        raise InputError("it is empty")
    lines = io.StringIO(text, newline=None).readlines()
    start, delimiter, header = _find_header(lines)
    body = lines[start + 1 :]
    if sum(1 for line in body if line.strip()) > MAX_BONDS:
        raise InputError(f"it has more than {MAX_BONDS:,} rows, which is the limit")
    decimal: set[str] = set()  # the marks that some cell shows to be decimal
    grouping: set[str] = set()  # and those that some cell shows to separate thousands
    doubtful: dict[str, str] = {}  # a cell in which a mark may separate thousands
    slowly = lru_cache(maxsize=2**16)(_value)

    def read(cell: str) -> Cell:
        value = literal(cell)
        plain = cell if value is not None else cell.translate(_FULL_WIDTH).strip().rstrip("-")
        for mark in ",.":
            if mark in plain and "(" not in plain:
                if len(plain) < 10 and plain[0] != "0" and _THOUSANDS.fullmatch(plain):
                    doubtful.setdefault(mark, plain)
                elif value is None and (found := _GROUPED.fullmatch(plain)) and found[1] == mark:
                    grouping.add(mark)
                else:
                    decimal.add(mark)
        return slowly(cell) if value is None else value

    numbers = tracked(range(start + 2, start + 2 + len(body)), "reading the table")
    rows = (
        (line, row)
        for row, line in zip(_split(body, delimiter), numbers, strict=False)
        if any(map(str.strip, row)) and not row[0].startswith(("#", "```"))
    )
    observable = _observable(header, rows, read, rule, label)
    for mark, cell in doubtful.items():
        known = mark in decimal or (mark == "." and delimiter != ";")
        if not known or mark in grouping or (decimal | doubtful.keys()) != {mark}:
            raise InputError(
                f"{cell!r} is ambiguous: its {mark!r} may mark decimals or thousands; write it "
                f"as {cell.replace(mark, '')} or as {cell}0"
            )
    return observable


def read_table(table: Any, rule: Rule) -> Observable:
    """The observable in a file, or in named columns such as a DataFrame's."""
    is_path = isinstance(table, str | os.PathLike)
    name = f"table {os.fspath(table)!r}" if is_path else "table"
    try:
        if is_path:
            with Path(table).open("rb") as file:
                data = file.read(_MAX_BYTES + 1)
            if len(data) > _MAX_BYTES:
                raise InputError(f"it is larger than {_MAX_BYTES >> 20} MB, which is the limit")
            return _from_text(_decode(data), rule, f"table {table}")
        if getattr(getattr(table, "index", None), "name", None) in ("j", "J"):
            table = table.reset_index(drop=table.index.name in table.columns)
        names = getattr(getattr(table, "dtype", None), "names", None)
        if not (names or isinstance(table, Mapping) or hasattr(table, "columns")):
            raise InputError(
                f"a {type(table).__name__} has no named columns; give a file or a DataFrame"
            )
        names = list(names or getattr(table, "columns", table))
        _heads(list(map(_column, names)), rule)
        columns = (getattr(table[x], "to_numpy", lambda x=x: table[x])() for x in names)
        rows = enumerate(zip(*columns, strict=True), 1)
        return _observable(list(map(_column, names)), rows, _held, rule, "table")
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, csv.Error) as error:
        raise InputError(f"{name}: {error}") from None
