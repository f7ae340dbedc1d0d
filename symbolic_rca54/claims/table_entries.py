"""The values of a user's table, each with its error and the place where it was taken."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from ..certified.balls import Number
from ..deviations.cumulants import MAX_ORDER
from ..errors import InputError, excerpt
from ..language.cells import Cells
from ..language.enclosure import number
from ..language.expression import from_fmpq
from ..language.numerals import Digits, as_typed, digits_of, is_empty, value_and_error
from ..language.values import whole_number
from .table_columns import Columns
from .table_reference import Coordinates

MAX_ROWS = 100_000
_EXACT_DIGITS = 60  # to which a fraction or a formula is compared with an irrational value


@dataclass(frozen=True)
class TableValue:
    """One value of a table, as it was read. A fraction or a formula has no `digits`."""

    name: str
    line: int
    row: Sequence[Any]
    at: Coordinates
    text: str
    value: Number
    digits: Digits | None
    error: Number  # 0 if none is given

    @property
    def length(self) -> int:
        return len(self.digits.significant) if self.digits else 0

    @property
    def precision(self) -> int:
        """The digits of the right value: a multiple of 20, so that rows share their work."""
        needed = self.length + 8 if self.digits or self.error else _EXACT_DIGITS
        return -(-needed // 20) * 20


class Entries:
    """A table whose columns are understood. `start` is for the rows that state none."""

    def __init__(self, cells: Cells, start: Any) -> None:
        self._cells, self.columns, self.rows = cells, Columns.of(cells), list(cells.rows)
        is_sequence = hasattr(start, "__iter__") and not isinstance(start, str)
        self._start = tuple(start) if is_sequence else start
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"it has more than {MAX_ROWS:,} rows, which is the limit")

    def cell(self, row: Sequence[Any], name: str) -> Any:
        """The cell of a column, or None if it is empty or not there."""
        place = self.columns.places.get(name, len(row))
        return row[place] if place < len(row) and not is_empty(row[place]) else None

    def _exactly(self, line: int, row: Sequence[Any], name: str) -> Any:
        """The same as a formula."""
        if name not in self.columns.places:
            return None
        (value,) = self._cells.values(line, row, [self.columns.places[name]])
        return from_fmpq(value) if isinstance(value, fmpq) else value

    def highest_order(self) -> int:
        orders = [1]
        for line, row in self.rows if "order" in self.columns.places else ():
            with suppress(InputError):
                orders.append(whole_number(self._exactly(line, row, "order"), "", 1, MAX_ORDER))
        return max(orders)

    def _place(self, name: str, line: int, row: Sequence[Any]) -> Coordinates:
        coordinates = self.columns.coordinates(name)
        given = {x: self._exactly(line, row, x) for x in coordinates if x != "start"}
        if given[coordinates[0]] is None:
            raise InputError(f"{name} needs a value in a column {coordinates[0]}")

        def count(key: str, most: int) -> int | None:
            return None if given.get(key) is None else whole_number(given[key], key, 1, most)

        start = self.cell(row, "start") or self._start
        point = given.get("s", given.get("x"))
        size, steps = count("size", 10**18), count("steps", 10**18)
        return Coordinates(size, steps, start, count("order", MAX_ORDER), point)

    def _number(self, cell: Any) -> Number:
        text = str(cell).strip().lower()
        if re.fullmatch(r"[-+]?(inf|infinity|∞)", text):
            return arb("-inf" if text[0] == "-" else "inf")
        value = self._cells.read(cell)
        return value if isinstance(value, fmpq) else number(value)

    def entry(self, name: str, line: int, row: Sequence[Any]) -> TableValue:
        at = self._place(name, line, row)
        if self.cell(row, name) is None:
            raise InputError("the cell is empty")
        cell, error_cell = value_and_error(self.cell(row, name))
        if (in_column := self.cell(row, f"{name} error")) is not None:
            if error_cell is not None:
                raise InputError("it has an error in its cell, and another one in a column")
            error_cell = in_column
        error = fmpq() if error_cell is None else self._number(error_cell)
        if not (error >= 0 and arb(error).is_finite()):
            raise InputError(f"the error {excerpt(error_cell)} is negative or infinite")
        value, text = self._number(cell), as_typed(str(cell))
        return TableValue(name, line, row, at, text, value, digits_of(cell), error)
