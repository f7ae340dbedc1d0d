"""Verdicts on a table of numbers, from a simulation or from another program."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from flint import arb, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import Number, bits_for, decimal, working
from ..deviations.analysis import Analysis
from ..deviations.cumulants import MAX_ORDER
from ..errors import InputError, NoSolutionError, excerpt
from ..language.cells import Cells, as_typed, find_header, is_empty, opened
from ..language.enclosure import number
from ..language.expression import Expr, from_fmpq
from ..language.parser import literal
from ..language.values import whole_number
from ..model.direct import fits
from ..progress import tracked
from .statement import FAILS, HOLDS, UNREAD, Row

MAX_ROWS = 100_000
MAX_Z = 4
_DERIVATIVES = ("theta", "dtheta", "d2theta")
VALUES = (*_DERIVATIVES, "phi", "cumulant", "log_z", "offset")
_COLUMNS = {x.replace("_", ""): x for x in (*VALUES, "size", "s", "x", "order", "steps", "error")}
_COLUMNS |= {"n": "size", "θ": "theta", "φ": "phi", "err": "error", "stderr": "error"}
_ROUNDED = 13  # an s or an x with so many digits may itself have been rounded for the table


def is_table(text: str) -> bool:
    lines = text.splitlines()[:100] or [""]
    start, _, header = find_header(lines, _COLUMNS.get)
    return "=" not in lines[start] and any(_COLUMNS.get(x) in VALUES for x in header)


def _last_digit(cell: Any) -> tuple[fmpq, int]:
    """The unit of a decimal's last digit, and its significant digits. Any other value is exact."""
    text = as_typed(str(cell)).replace("−", "-")
    match = re.fullmatch(r"[-+]?(\d*)\.?(\d*)(.*)", text)
    if not match or literal(text) is None:
        return fmpq(), 0
    unit = literal(f"1{match[3]}") or fmpq(1)
    return unit / 10 ** len(match[2]), len((match[1] + match[2]).lstrip("0"))


@dataclass(frozen=True)
class _Place:
    """Where a value was taken."""

    size: int | None
    steps: int | None
    order: int | None
    point: Expr | None  # s, or for φ its x


class _Exact:
    """The right values. Cumulants are computed once, to the highest order that is asked for."""

    def __init__(self, analysis: Analysis, start: Any, asymptotic: bool) -> None:
        self._analysis, self._start, self._asymptotic = analysis, start, asymptotic
        self.at_size = cache(self._at_size)
        self._series = cache(self._cumulants)
        self.highest = 1

    def _at_size(self, size: int | None) -> Analysis:
        chain = self._analysis.chain
        return self._analysis if size in (None, chain.size) else Analysis(chain.at_size(size))

    def _cumulants(
        self, name: str, size: int | None, steps: int | None, digits: int
    ) -> list[Number]:
        analysis, order = self.at_size(size), self.highest
        analysis.chain.numeric(size=not self._asymptotic)
        if name == "offset":
            return analysis.offsets(order, self._start, digits, digits)
        if steps is not None:
            return analysis.cumulants_after(steps, order, self._start, digits, digits)
        if not self._asymptotic and fits(analysis.chain) and analysis.obstacle:
            return analysis.direct_cumulants(order, digits, digits)
        return analysis.cumulants(order, digits, self._asymptotic, digits)

    def _per_step(self, name: str, at: _Place, digits: int) -> Number:
        analysis = self.at_size(at.size)
        if name == "phi":
            return analysis.legendre(at.point, digits)[0]
        if name == "cumulant" or (name == "offset" and at.order):
            return self._series(name, at.size, None, digits)[(at.order or 0) - 1]
        if name == "offset":
            return analysis.log_amplitude(at.point, self._start, digits)
        if name == "theta" and fits(analysis.chain) and analysis.obstacle:
            return analysis.direct_scgf(at.point, digits)
        return analysis.scgf.certified(at.point, [_DERIVATIVES.index(name)], digits)[0]

    def value(self, name: str, at: _Place, digits: int) -> tuple[Number, str]:
        """The value, and where it comes from if that needs saying. With steps, θ is ln Z_T over
        T."""
        analysis = self.at_size(at.size)
        if at.steps is None or name == "offset":
            if name == "log_z":
                raise InputError("log_z needs a column steps")
            return self._per_step(name, at, digits), ""
        if name not in ("cumulant", "theta", "log_z"):
            raise InputError(f"{name} is known only for T → ∞, so it cannot go with steps")
        over = fmpq(1, at.steps if name == "theta" else 1)
        if fits(analysis.chain) and analysis.reaches(at.steps, self.highest * (name == "cumulant")):
            if name == "cumulant":
                found = self._series(name, at.size, at.steps, digits)[(at.order or 0) - 1]
            else:
                found = analysis.log_z(at.point, at.steps, self._start, digits) * over
            return found, ", the exact value at that T from the matrix"
        slope = self._per_step("cumulant" if name == "cumulant" else "theta", at, digits + 10)
        found = slope * at.steps + self._per_step("offset", at, digits + 10)
        form = "T C_k + D_k" if name == "cumulant" else "T θ + ln A" if over == 1 else "θ + ln A/T"
        return found * over, f", which is {form}, the form for T well above 1/gap"


def _place(
    name: str, cells: Cells, line: int, row: Sequence[Any], columns: dict[str, int]
) -> _Place:
    def value(key: str) -> Expr | None:
        found = cells.values(line, row, [columns[key]])[0] if key in columns else None
        return from_fmpq(found) if isinstance(found, fmpq) else found

    def count(key: str, most: int) -> int | None:
        return None if (found := value(key)) is None else whole_number(found, key, 1, most)

    by_order = name == "cumulant" or (name == "offset" and "order" in columns)
    key = "order" if by_order else "x" if name == "phi" else "s"
    if value(key) is None:
        raise InputError(f"{name} needs a value in a column {key}")
    # Beside ln Z_T, θ is the limit, as in our own tables.
    steps = None if "log_z" in columns and name in _DERIVATIVES else count("steps", 10**18)
    order, point = (count(key, MAX_ORDER), None) if by_order else (None, value(key))
    return _Place(count("size", 10**18), steps, order, point)


def _agreeing(difference: arb, exact: arb, most: int) -> int:
    """The digits that agree: how far the relative error is below 1."""
    if difference.contains(0):
        return most
    digits = -abs(difference / exact).log_base(10) if not exact.contains(0) else arb(0)
    return max(0, min(most, int(float(digits.mid()) + 0.3)))


def _judged(
    name: str, at: _Place, row: dict[str, Any], given: Number, error: Number | None, exact: _Exact
) -> tuple[str, str, dict[str, Any]]:
    unit, length = _last_digit(row[name])
    digits = max(20, length + 8) if unit or error else 60
    digits = -(-digits // 20) * 20  # so that rows share their work
    right, source = exact.value(name, at, digits)
    right = right.constant if isinstance(right, Ratio) else right
    shown = decimal(right, max(length + 6, 10) if unit and not error else 15)
    numbers: dict[str, Any] = {"value": str(row[name]).strip(), "exact": shown}
    if arb(right).is_nan():
        raise InputError("it is not defined here, since the chain is not ergodic")
    if not (arb(right).is_finite() and arb(given).is_finite()):
        return HOLDS if arb(right) == arb(given) else FAILS, f"the exact value is {shown}", numbers
    difference = given - right
    if error:
        z = float(arb(difference / error))
        verdict = FAILS if abs(arb(difference)) > MAX_Z * arb(error) else HOLDS
        return verdict, f"z = {z:.3g} against {shown}{source}", numbers | {"z": z}
    is_off = abs(difference) > unit if type(difference) is fmpq else abs(difference) > arb(unit)
    if is_off and unit and at.point is not None:
        is_off = not _within_rounding(name, at, row, given, unit, exact, digits)
    agree = _agreeing(arb(difference), arb(right), length or digits)
    numbers |= {
        "digits": agree,
        "units": float(arb(difference / unit)) if unit else float(is_off) * 1e30,
    }
    if not is_off:
        exactly = "equals" if difference == 0 else f"agrees to {agree} digits with"
        return HOLDS, f"{exactly} {shown}{source}", numbers
    size = (
        f"{abs(numbers['units']):.3g} units in its last digit"
        if unit
        else decimal(arb(difference), 3)
    )
    return FAILS, f"off by {size}; {agree} digits agree with {shown}{source}", numbers


def _within_rounding(
    name: str,
    at: _Place,
    row: dict[str, Any],
    given: Number,
    unit: fmpq,
    exact: _Exact,
    digits: int,
) -> bool:
    """Whether the value is right for some s or x that rounds to the one in the table."""
    step, length = _last_digit(row["x" if name == "phi" else "s"])
    if length < _ROUNDED:
        return False
    half = from_fmpq(step / 2 / 10 ** max(0, 15 - length))
    near = (_Place(at.size, at.steps, None, at.point + side * half) for side in (-1, 1))
    first, second = (arb(exact.value(name, x, digits)[0]) for x in near)
    return bool(first.union(second).overlaps(arb(given) + arb(0, unit)))


def _given(cells: Cells, line: int, row: Sequence[Any], place: int) -> Number | None:
    text = str(row[place]).strip().lower() if place < len(row) else ""
    if re.fullmatch(r"[-+]?(inf|infinity|∞)", text):
        return arb("-inf" if text[0] == "-" else "inf")
    (found,) = cells.values(line, row, [place])
    return found if found is None or isinstance(found, fmpq) else number(found)


def _columns(header: list[str]) -> dict[str, int]:
    names = [_COLUMNS.get(x) for x in header]
    for name in (x for x in names if x and names.count(x) > 1):
        raise InputError(f"the header repeats the column {name}")
    values = [x for x in names if x in VALUES]
    if not values:
        raise InputError(f"the header needs one of the columns {', '.join(VALUES)}")
    if "error" in names and values[1:]:
        raise InputError(
            f"it is not clear whether error belongs to {' or '.join(values)}; keep one"
        )
    return {name: place for place, name in enumerate(names) if name}


def _rows(cells: Cells, exact: _Exact, file: str) -> Iterator[Row]:
    columns, rows = _columns(cells.header), list(cells.rows)
    if len(rows) > MAX_ROWS:
        raise InputError(f"it has more than {MAX_ROWS:,} rows, which is the limit")
    for line, row in rows if "order" in columns else ():
        with suppress(InputError):
            exact.highest = max(
                exact.highest, _place("cumulant", cells, line, row, columns).order or 0
            )
    for line, row in tracked(rows, "checking"):
        named = {name: row[place] for name, place in columns.items() if place < len(row)}
        for name in (x for x in columns if x in VALUES):
            if is_empty(named.get(name)) and any(not is_empty(named.get(x)) for x in VALUES):
                continue
            try:
                with working(bits_for(min(len(str(named.get(name))), 99_000) + 80)):
                    if (given := _given(cells, line, row, columns[name])) is None:
                        raise InputError("the cell is empty")
                    error = (
                        _given(cells, line, row, columns["error"]) if "error" in columns else None
                    )
                    if error is not None and not (error >= 0 and arb(error).is_finite()):
                        raise InputError(
                            f"the error {excerpt(named['error'])} is negative or infinite"
                        )
                    at = _place(name, cells, line, row, columns)
                    verdict, evidence, numbers = _judged(name, at, named, given, error, exact)
            except (InputError, NoSolutionError) as problem:
                verdict, evidence, numbers = UNREAD, str(problem), {}
            keys = ("size", "x" if name == "phi" else "s", "order", "steps")
            where = {x: str(named[x]).strip() for x in keys if not is_empty(named.get(x))}
            yield Row(name, line, verdict, evidence, file, where | numbers)


def table_rows(analysis: Analysis, table: Any, start: Any, asymptotic: bool) -> list[Row]:
    """A row for each value. Those of a DataFrame count from 1."""
    file = os.fspath(table) if isinstance(table, str | os.PathLike) else ""
    with opened(table, _COLUMNS.get) as cells:
        return list(_rows(cells, _Exact(analysis, start, asymptotic), file))
