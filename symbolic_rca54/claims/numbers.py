"""Verdicts on a table of numbers, from a simulation or from another program.

`table_columns` says what a column means, and `table_entries` reads a value. `table_reference` gives
the right one, and `table_tolerance` how far off it may be. Before a value fails, `table_doubts`
looks for another cause.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import arb, fmpq

from ..certified.balls import Number, bits_for, decimal, working
from ..deviations.analysis import Analysis
from ..errors import InputError, NoSolutionError, excerpt
from ..language.cells import Cells, opened
from ..language.enclosure import number
from ..language.expression import Expr, from_fmpq
from ..language.header import find_header
from ..language.numerals import as_typed, digits_of, value_and_error
from ..language.signs import sign
from ..language.values import real_number
from ..progress import tracked
from .statement import FAILS, HOLDS, UNREAD, Row
from .table_columns import VALUES, meaning_of
from .table_doubts import Doubts
from .table_entries import Entries, TableValue
from .table_reference import Reference, Right
from .table_tolerance import DOUBLE_DIGITS, NOISE, Printed, promised

MAX_Z = 4
_OFF_THE_SCALE = 1e30  # the residual of a wrong value that has no last digit


def is_table(text: str) -> bool:
    """Whether a file's text has the header of a table, as opposed to claims."""
    lines = text.splitlines() or [""]
    header = find_header(lines, meaning_of)
    has_value = header.known and any(meaning_of(x) in VALUES for x in header.keys)
    return bool(has_value) and "=" not in lines[header.index]


class _Closeness(NamedTuple):
    """Whether a value is within its tolerance, and whether that needed the rounding of s or x."""

    is_close: bool
    by_rounding: bool = False


class _TableCheck:
    """The verdicts on one table. With `rtol`, the digits that are written do not matter."""

    def __init__(
        self, cells: Cells, analysis: Analysis, start: Any, asymptotic: bool, rtol: Expr | None
    ) -> None:
        self._table = table = Entries(cells, start)
        self._asymptotic, self._rtol = asymptotic, rtol
        self._reference = Reference(analysis, asymptotic, table.highest_order())
        self._doubts = Doubts(cells, table.columns)
        self._printed = {
            name: Printed(value_and_error(table.cell(row, name))[0] for _, row in table.rows)
            for name in ("s", "x", *table.columns.values)
        }

    def rows(self, file: str) -> Iterator[Row]:
        """A row for each value. An empty cell gets one only if the whole line has no value."""
        table = self._table
        values, ignored = table.columns.values, tuple(table.columns.ignored.values())
        for line, row in tracked(table.rows, "checking"):
            for name in [x for x in values if table.cell(row, x) is not None] or values:
                yield replace(self._row(name, line, row), file=file, ignored=ignored)

    def _row(self, name: str, line: int, row: Sequence[Any]) -> Row:
        cells = {x: self._table.cell(row, x) for x in ("size", self._abscissa(name), "steps")}
        where = {key: str(cell).strip() for key, cell in cells.items() if cell is not None}
        text, read = str(self._table.cell(row, name)).strip(), ""
        try:
            with working(bits_for(min(len(text), 99_000) + 80)):
                entry = self._table.entry(name, line, row)
                read = self._reading(entry)
                right = self._reference.right(name, entry.at, entry.precision)
                verdict, evidence, numbers = self._judged(entry, right)
                if verdict == FAILS and (doubt := self._doubt(entry, right.value)):
                    raise InputError(f"it differs from {numbers['exact']}, but {doubt}")
        except (InputError, NoSolutionError) as problem:
            return Row(name, line, UNREAD, str(problem), numbers=where, read=read)
        numbers = where | {"value": text} | numbers
        return Row(name, line, verdict, evidence, numbers=numbers, read=read)

    def _abscissa(self, name: str) -> str:
        """The column s, x or order, whichever the value is a function of."""
        return self._table.columns.coordinates(name)[0]

    def _reading(self, entry: TableValue) -> str:
        """What was understood, as in `theta(s=0.25, N=6) = -0.6023 +- 0.0002`."""
        at, abscissa = entry.at, self._abscissa(entry.name)
        where = {abscissa: at.order or as_typed(str(self._table.cell(entry.row, abscissa)))}
        if not (self._asymptotic and entry.name == "cumulant"):
            where["N"] = self._reference.at_size(at.size).chain.size or "N"
        if at.steps:
            where["T"] = at.steps
        arguments = ", ".join(f"{key}={value}" for key, value in where.items())
        error = f" +- {float(arb(entry.error)):.6g}" if entry.error != 0 else ""
        return f"{entry.name}({arguments}) = {entry.text}{error}"

    def _judged(self, entry: TableValue, right: Right) -> tuple[str, str, dict[str, Any]]:
        """The verdict, the evidence, and the numbers for the JSON."""
        if arb(right.value).is_nan():
            raise InputError("it is not defined here, since the chain is not ergodic")
        has_last_digit = entry.digits and entry.error == 0
        shown = decimal(right.value, max(entry.length + 6, 10) if has_last_digit else 15)
        closeness = self._closeness(entry, right)
        verdict = HOLDS if closeness.is_close else FAILS
        numbers: dict[str, Any] = {"exact": shown}
        if not _are_finite(entry.value, right.value):
            evidence = "the exact value is"
        elif entry.error != 0:
            numbers["z"] = float(arb((entry.value - right.value) / entry.error))
            evidence = f"z = {numbers['z']:.3g} against"
        else:
            numbers |= _residual(entry, right.value, closeness.is_close)
            verdict, evidence = self._by_digits(entry, right.value, closeness, numbers)
        evidence += f" {shown}{right.source}"
        if closeness.by_rounding and verdict == HOLDS:
            evidence += f", as closely as the rounded {self._abscissa(entry.name)} allows"
        return verdict, evidence, numbers

    def _closeness(self, entry: TableValue, right: Right) -> _Closeness:
        allowed = MAX_Z * entry.error
        if _are_finite(entry.value, right.value):
            allowed += self._tolerance(entry, right.value)
            difference = abs(entry.value - right.value)
            is_close = not difference > allowed + right.transient
            # The estimate errs on the large side, so a measurement that agrees without it holds.
            agrees = entry.error != 0 and _are_finite(right.transient) and not difference > allowed
            if is_close and right.transient > allowed and not agrees:
                raise InputError(
                    f"T = {entry.at.steps} is too short for the form for long times, and the exact "
                    "value is beyond the limits of the matrix"
                )
        else:
            is_close = arb(entry.value) == arb(right.value)
        if is_close:
            return _Closeness(True)
        nearby = self._over_the_rounding(entry)
        if not _are_finite(entry.value):
            is_close = any(x == entry.value for x in nearby)
        elif nearby := list(filter(_are_finite, nearby)):
            if len(nearby) == 3:  # an extremum between them lies beyond all three
                allowed += abs(nearby[0] - 2 * nearby[1] + nearby[2]) / 4
            is_above = all(entry.value - x > allowed for x in nearby)
            is_below = all(x - entry.value > allowed for x in nearby)
            is_close = not (is_above or is_below)
        return _Closeness(is_close, by_rounding=is_close)

    def _tolerance(self, entry: TableValue, right: Number) -> Number:
        """How far off the value may be, apart from its error and from any rounding of s."""
        if self._rtol is not None:
            rtol = number(self._rtol)
            return arb(rtol).min(NOISE) if abs(arb(right)) < NOISE else rtol * abs(right)
        if entry.digits is None:
            return fmpq()
        allowed = entry.digits.unit
        if entry.error != 0:  # the 2.5 of 2.5 ± 0.001 has only lost its zeros
            allowed = allowed / 2 if entry.length > 3 else fmpq()
        if right == 0 and entry.length < DOUBLE_DIGITS.stop:  # a program prints 2.2e-16 for it
            return arb(allowed).max(NOISE)
        if self._is_double(entry):
            return promised(entry.name, right).max(arb(allowed))
        return allowed

    def _is_double(self, entry: TableValue) -> bool:
        return entry.length < DOUBLE_DIGITS.stop and self._printed[entry.name].holds_doubles

    def _over_the_rounding(self, entry: TableValue) -> list[Number]:
        """If s or x is rounded: right values that span those at all points that round to it."""
        at, abscissa = entry.at, self._abscissa(entry.name)
        if at.point is None or self._rtol is not None:
            return []
        if entry.digits is None and _are_finite(entry.value):
            return []
        written = digits_of(self._table.cell(entry.row, abscissa))
        if not written or not (half := self._printed[abscissa].rounding(written, entry.digits)):
            return []
        low, high = at.point - from_fmpq(half), at.point + from_fmpq(half)
        points = [low, at.point, high]
        if entry.name == "phi":  # it jumps to infinity at the ends of its support
            edges = self._reference.at_size(at.size).support()
            points += [x for x in edges if sign(x - low) > 0 > sign(x - high)]
        places = (replace(at, point=point) for point in points)
        return [self._reference.right(entry.name, x, entry.precision).value for x in places]

    def _by_digits(
        self, entry: TableValue, right: Number, closeness: _Closeness, residual: dict[str, Any]
    ) -> tuple[str, str]:
        """The verdict on a value without an error, and the words before the right value."""
        agreeing, units = residual["digits"], abs(residual["units"])
        agrees = f"agrees to {agreeing} {'digit' if agreeing == 1 else 'digits'} with"
        if entry.value - right == 0:
            return HOLDS, "equals"
        if closeness.is_close and agreeing:
            return HOLDS, agrees
        if self._is_noise(entry, right, closeness):
            return HOLDS, "is 0 within the noise of doubles, as is"
        if closeness.is_close and (closeness.by_rounding or units <= 1 / 2):
            return UNREAD, "it has too few digits to be compared with"
        if not agreeing:
            return FAILS, "no digit agrees with"
        if entry.digits and self._rtol is None and not self._is_double(entry):
            return FAILS, f"off by {units:.3g} units in its last digit; it {agrees}"
        return FAILS, f"off by {decimal(abs(entry.value - right), 3)}; it {agrees}"

    def _is_noise(self, entry: TableValue, right: Number, closeness: _Closeness) -> bool:
        """Whether the value and the right one are both 0, as far as doubles can tell.

        A bare 0 among whole numbers is not such a value: it only lacks digits.
        """
        if entry.value == 0 and self._printed[entry.name].finest >= 1 and self._rtol is None:
            return False
        noise = promised(entry.name, right).max(NOISE)
        return closeness.is_close and all(abs(arb(x)) < noise for x in (entry.value, right))

    def _doubt(self, entry: TableValue, right: Number) -> str | None:
        """Why a value that differs from the right one need not be wrong."""
        if entry.digits is None and "." in entry.text and self._rtol is None:
            return "it is a formula with decimals, which has no last digit"
        if entry.error == 0:
            for label, spread in self._doubts.spreads(entry.row):
                if abs(arb(entry.value - right)) < MAX_Z * spread:
                    return f"the ignored column {label} may give its error; name that one error"
        chain = self._reference.at_size(entry.at.size).chain
        return self._doubts.of_the_model(entry.name, entry.line, entry.row, chain, entry.at.steps)


def _are_finite(*values: Number) -> bool:
    return all(arb(x).is_finite() for x in values)


def _residual(entry: TableValue, right: Number, is_close: bool) -> dict[str, Any]:
    """The digits that agree, and the difference in units of the last one."""
    difference, most = arb(entry.value - right), entry.length or entry.precision
    if difference.contains(0):
        digits = most
    elif right == 0 or entry.value == 0:
        digits = 0
    else:  # a relative error of 2e-5 still leaves five digits
        digits = max(0, min(most, int(0.3 - float(abs(difference / right).log_base(10).mid()))))
        if entry.digits and not 2 * abs(difference) > entry.digits.unit:
            digits = most
    if entry.digits:
        return {"digits": digits, "units": float(difference / entry.digits.unit)}
    return {"digits": digits, "units": 0.0 if is_close else _OFF_THE_SCALE}


def table_rows(
    analysis: Analysis, table: Any, start: Any, asymptotic: bool, rtol: Any = None
) -> list[Row]:
    """A row for each value. Those of a DataFrame count from 1."""
    if rtol is not None:
        given, rtol = rtol, real_number(rtol, "rtol")
        if sign(rtol) < 0 or sign(1 - rtol) <= 0:
            raise InputError(f"rtol must be at least 0 and below 1, got {excerpt(given)}")
    file = os.fspath(table) if isinstance(table, str | os.PathLike) else ""
    with opened(table, meaning_of) as cells:
        return list(_TableCheck(cells, analysis, start, asymptotic, rtol).rows(file))
