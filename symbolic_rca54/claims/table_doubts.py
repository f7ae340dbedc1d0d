"""What a table says besides the columns that are used, where that could explain a failure.

A value that was taken at other rates is not wrong, and nor is one whose error has a name that we
do not know. Such a row is `unread`, and says why.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from flint import arb

from ..errors import InputError, excerpt
from ..language.cells import Cells
from ..language.enclosure import ball
from ..language.expression import Expr, is_constant
from ..language.header import BLANKS, key
from ..language.numerals import as_typed, digits_of, is_empty
from ..language.values import real_number
from ..model.chain import Chain
from ..model.driving import SIDES, families, rates_of
from .table_columns import Columns, meaning_of

_RATES = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "μ": "mu", "ν": "nu"}
_OTHER_OPTIONS = ("rates", "left", "right", "driving", "forbid", "observable", "f", "g")
_SPREAD = re.compile(r"std|sd|sigma|σ|dev|err|sem|var|tol|^ci|^delta.|^δ.")
_SETTING = re.compile(r"(\w+)\s*[=:]\s*([-+]?[\d.]+(?:[eE][-+]?\d+|/\d+)?)")


def _settings(chain: Chain, steps: int | None) -> dict[str, list[Expr]]:
    """The values with which a name may stand for this model. Two families may cover a kernel."""
    settings: dict[str, list[Expr]] = {name: [] for name in _RATES.values()}
    for side, kernel in zip(SIDES, chain.kernels, strict=True):
        for family in families(side, chain.rule).values():
            for name, rate in (rates_of(kernel, family) or {}).items():
                if is_constant(rate):
                    settings[name].append(rate)
    for name, value in (("size", chain.size), ("rule", chain.rule.number), ("steps", steps)):
        settings[name] = [] if value is None else [real_number(value, name)]
    return settings


def _number(cell: Any) -> arb | None:
    with suppress(InputError):
        return ball(real_number(as_typed(str(cell)), "value"))
    return None


def _is_among(cell: Any, values: list[Expr]) -> bool:
    """Whether a cell has one of the values, if perhaps rounded to three digits or more."""
    if (stated := _number(cell)) is None:
        return False
    digits = digits_of(cell)
    if digits and len(digits.significant) >= 3 and digits.unit < 1:
        stated += arb(0, max(arb(digits.unit / 2), arb(1e-15)).upper())
    return any(stated.overlaps(ball(value)) for value in values)


class Doubts:
    """The ignored columns and the remarks of one table."""

    def __init__(self, cells: Cells, columns: Columns) -> None:
        self._cells, self._columns = cells, columns
        self._remarked = [
            (line, label, value)
            for line, remark in cells.remarks.items()
            for label, value in _SETTING.findall(remark)
        ]

    def _ignored(self, row: Sequence[Any]) -> Iterator[tuple[str, Any]]:
        for place, label in self._columns.ignored.items():
            if place < len(row) and not is_empty(row[place]):
                yield label, row[place]

    def of_the_model(
        self, name: str, line: int, row: Sequence[Any], chain: Chain, steps: int | None
    ) -> str | None:
        """Why the row may be about something else than what it was held against, if it may."""
        if self._cells.delimiter == BLANKS and len(row) < len(self._cells.labels):
            return "the row lacks a cell, and blanks do not tell which"
        latest = {label: (at, value) for at, label, value in self._remarked if at < line}
        stated = [(f"line {at}", label, value) for label, (at, value) in latest.items()]
        stated += [("an ignored column", label, cell) for label, cell in self._ignored(row)]
        settings = _settings(chain, steps)
        for where, label, cell in stated:
            setting = _RATES.get(key(label)) or meaning_of(key(label)) or key(label)
            if setting == "steps" and where == "an ignored column":
                continue  # it is known, and this value does not depend on it
            if setting in settings:
                differs = not _is_among(cell, settings[setting])
            elif setting == "s":
                differs = name == "cumulant" and _number(cell) != 0
            elif setting == "time":  # a whole number may count steps, and not seconds
                differs = steps is None and str(cell).strip().isdigit()
            else:
                differs = setting in _OTHER_OPTIONS
            if differs:
                return f"{where} has {label} = {excerpt(cell)}, which was not used"
        return None

    def spreads(self, row: Sequence[Any]) -> Iterator[tuple[str, arb]]:
        """The ignored cells that may be an error, or its square, with that error."""
        for label, cell in self._ignored(row):
            spread = _number(cell)
            if _SPREAD.search(key(label)) and spread is not None and spread > 0:
                yield label, spread.sqrt() if "var" in key(label) else spread
