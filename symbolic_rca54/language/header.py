"""The header of a table in a text file, and how the lines below it fall into cells."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .numerals import PLUS_MINUS

IsColumn = Callable[[str], object]  # whether a reader knows the column with this `key`
BLANKS = " "  # as a delimiter: any run of spaces and tabs
_DELIMITERS = ",;\t|" + BLANKS
_SEARCHED = 1000  # lines
_COMMENT = ("#", "%", "//", "```")
_RULE = re.compile(r"[\s|:+]*[-=]{3}[-=\s|:+]*")
_BETWEEN_BLANKS = re.compile(rf'"[^"]*"|\S+(?:\s*{PLUS_MINUS}\s+\S+|\s+{PLUS_MINUS}\S+)?')
_STARTS_WITH_A_NUMBER = re.compile(r"[\s\"'|,;+\-−.]*\d")
_PROSE = {"vs", "vs.", "versus", "against", "of", "for", "at", "as", "and", "the", "with", "from"}


def key(label: Any) -> str:
    """A column's name without case, blanks, underscores, or gnuplot's number in front."""
    return re.sub(r"^\d+:|[\s_#]", "", str(label)).lower()


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT)


def is_content(line: str) -> bool:
    """Whether the line is neither empty, nor a comment, nor a horizontal rule."""
    return bool(line.strip(',;| \t\r\n"')) and not is_comment(line) and not _RULE.fullmatch(line)


def split(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """The cells of each line. Between blanks, `1.5 ± 0.2` stays one cell."""
    if delimiter == BLANKS:
        return ([cell.strip('"') for cell in _BETWEEN_BLANKS.findall(line)] for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _cells(line: str, delimiter: str) -> list[str]:
    cells = next(split([line], delimiter), [])
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


@dataclass(frozen=True)
class Header:
    """A line taken as the names of the columns. `known` counts those that the reader knows."""

    index: int  # of the line, from 0
    delimiter: str
    labels: list[str]
    known: int

    @staticmethod
    def of(line: str, index: int, is_column: IsColumn) -> Header:
        """With the delimiter that brings out the most known names. A sentence has none."""
        text = re.sub(r"^\s*(?:[#%]+|//)\s*", "", line)
        readings = []
        for delimiter in _DELIMITERS:
            labels = [cell.strip() for cell in _cells(text, delimiter)]
            known = sum(1 for label in labels if is_column(key(label)))
            if delimiter == BLANKS and _is_sentence(labels):
                known = 0
            readings.append(Header(index, delimiter, labels, known))
        return max(readings, key=lambda header: header.known)

    @property
    def keys(self) -> list[str]:
        return list(map(key, self.labels))

    def fits(self, row: str) -> bool:
        cells = _cells(row, self.delimiter)
        return len(cells) == len(self.labels) and not any(x.endswith((",", ";")) for x in cells)


def _is_sentence(words: list[str]) -> bool:
    """As in `theta vs s` or `theta, size 6`."""
    return any(x.lower() in _PROSE or "=" in x or re.fullmatch(r"[-\d.,]+", x) for x in words)


def find_header(lines: Sequence[str], is_column: IsColumn) -> Header:
    """The line that names the columns. It may be a comment, as NumPy writes it.

    A title may hold such names too. So the line is preferred that no other names follow, then one
    that has as many cells as the first row, then the one with the most known names.

    >>> find_header(["# theta(s), s", "s;theta", "0;0"], {"s", "theta"}.__contains__)
    Header(index=1, delimiter=';', labels=['s', 'theta'], known=2)
    """
    lines = lines[:_SEARCHED]
    candidates: list[tuple[tuple[int, ...], Header]] = []
    for index, line in enumerate(lines):
        if _STARTS_WITH_A_NUMBER.match(line) and any(x.known > 1 for _, x in candidates):
            break  # the rows have begun
        if not (header := Header.of(line, index, is_column)).known:
            continue
        rows = [x for x in lines[index + 1 :] if is_content(x)][:2] or [""]
        is_last = not Header.of(rows[0], index, is_column).known
        header = _as_the_rows_have_it(header, line, rows)
        candidates.append(((is_last, header.fits(rows[0]), header.known, index), header))
    if not candidates:
        return Header.of(lines[0] if lines else "", 0, is_column)
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _as_the_rows_have_it(header: Header, line: str, rows: list[str]) -> Header:
    """The header with the delimiter of its first rows, and with a cell for their names."""
    if header.fits(rows[0]):
        return header
    # R and pandas start each row with its name or number, for which the header may have no cell.
    indexed = replace(header, labels=["", *header.labels])
    if indexed.fits(rows[0]):
        from_r = line.startswith('"') and rows[0].startswith('"')
        counted = [x.split()[0] for x in rows] in (["0", "1"], ["1", "2"], ["0"])
        if from_r or (counted and line[0].isspace()):
            return indexed
    # NumPy copies a header as it was typed, whatever delimiter the rows get.
    others = (replace(header, delimiter=x) for x in _DELIMITERS if is_comment(line))
    return next((other for other in others if other.fits(rows[0])), header)
