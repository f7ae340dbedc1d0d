"""What the commands share: reading their options, and writing a table of results."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import mpmath
from flint import arb

from ..algebra.balls import MAX_DIGITS, decimal, to_mpf, working
from ..algebra.expression import Expr, height
from ..algebra.numbers import ball, real_number, sign, whole_number
from ..algebra.parser import blaming, split_list
from ..api.model import Model
from ..errors import InputError, excerpt
from ..render.blocks import Block, Table
from ..render.printers import code
from ..render.report import Report
from ..render.sheet import describe, introduce
from ..render.tree import Term
from .output import Destination

MODEL_OPTIONS = (
    "size",
    "rates",
    "left",
    "right",
    "driving",
    "rule",
    "observable",
    "f",
    "g",
    "table",
)
MAX_POINTS = 100_000


def _grid(text: str, option: str) -> list[Expr]:
    """One number, a list of them, or start:stop:count, all exact."""
    if ":" not in text:
        return [real_number(item, option) for item in split_list(text)]
    parts = text.split(":")
    with blaming(option, text):
        if len(parts) != 3:
            raise InputError("a range is start:stop:count")
        start, stop = real_number(parts[0], "the start"), real_number(parts[1], "the stop")
        count = whole_number(parts[2], "the count", 1, MAX_POINTS)
        if count * (height(start) + height(stop)) > 10**8:
            raise InputError("its numbers are too long for so many points")
    return [start + (stop - start) * i / max(count - 1, 1) for i in range(count)]


@dataclass(frozen=True)
class Request:
    options: dict[str, Any]

    def __post_init__(self) -> None:
        _ = self.destination  # refuse a bad path before any work

    def __getitem__(self, name: str) -> Any:
        return self.options[name]

    @cached_property
    def destination(self) -> Destination:
        return Destination.chosen(*map(self.options.get, ("format", "output", "plot", "table")))

    @property
    def model_options(self) -> dict[str, Any]:
        return {name: self[name] for name in MODEL_OPTIONS}

    @cached_property
    def model(self) -> Model:
        return Model(**self.model_options)

    @cached_property
    def digits(self) -> int:
        return whole_number(
            15 if self["digits"] is None else self["digits"], "digits", 1, MAX_DIGITS
        )

    def points(self, option: str) -> list[Expr]:
        points = _grid(self[option], option)
        if len(points) * self.digits > MAX_POINTS * 100:
            raise InputError(
                f"{option} {excerpt(self[option])}: points × digits is limited to "
                f"{MAX_POINTS * 100:,}; take fewer of either"
            )
        return points

    def one(self, option: str) -> Expr:
        first, *others = self.points(option)
        if others:
            raise InputError(f"{option} {self[option]!r}: this command takes one value")
        return first

    def number(self, value: mpmath.mpf | Term) -> str:
        """A result, for JSON and for tables."""
        return code(value) if isinstance(value, Term) else decimal(value, self.digits)

    def given(self, point: Expr) -> str:
        """An input as a decimal, without zeros at its end."""
        digits = max(self.digits, 15)
        with working(4 * digits + 64 + 4 * height(point)):
            shown = decimal(to_mpf(ball(point) if sign(point) else arb(0)), digits)
        mantissa, mark, exponent = shown.partition("e")
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent

    def report(
        self, title: str, blocks: Sequence[Block], data: dict[str, Any], rows: Any = None
    ) -> None:
        chain = self.model._chain
        report = Report(
            title, [introduce(chain), *blocks], {"model": describe(chain), **data}, rows
        )
        self.destination.write(report.render(self.destination.style))


def table(header: Sequence[str | Term], rows: Sequence[dict[str, Any]]) -> Table:
    def cell(value: Any) -> str:
        return ("yes" if value else "NO") if isinstance(value, bool) else str(value)

    return Table(header, [[cell(value) for value in row.values()] for row in rows])
