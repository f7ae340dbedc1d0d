"""What the reports of the numeric commands share: digits, tables, and the verdict of --check."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from flint import arb

from ..algebra.ratio import Ratio
from ..certified.balls import MAX_DIGITS, Number, bits_for, decimal, working
from ..deviations.analysis import Analysis, as_decimal
from ..errors import InputError, excerpt
from ..formula.tidy import ratio_tree
from ..language.expression import Expr
from ..language.values import MAX_POINTS, grid, whole_number
from ..model.rule import spell
from ..model.start import read_start
from ..printing.printers import code
from .blocks import Block, Paragraph, Part, Table
from .formats import Report
from .statement import describe, introduce

Opinions = Iterable[Sequence[bool | None]]  # for each of these sources, a verdict on each row
_SOURCES = (
    ("The $2^N$ matrix", "the 2^N matrix", "is too large"),
    ("mpmath", "mpmath", "cannot reach these digits"),
)
_HEADINGS = {
    "size": "$N$",
    "s": "$s$",
    "x": "$x$",
    "theta": "$θ(s)$",
    "dtheta": "$θ′(s)$",
    "d2theta": "$θ″(s)$",
    "theta_matrix": "$θ$ from the matrix",
    "theta_mpmath": "$θ$ from mpmath",
    "phi": "$φ(x)$",
    "order": "$k$",
    "steps": "$T$",
    "log_z": "$ln Z_T(s)$",
    "matrix": "from the matrix",
    "mpmath": "from mpmath",
}


def headed(rows: Sequence[dict[str, Any]]) -> Table:
    """A table under the usual headings of its keys. The verdict comes last."""
    keys = sorted(rows[0], key=lambda key: key == "agrees")
    ordered = [{key: row[key] for key in keys} for row in rows]
    return table([_HEADINGS.get(key, key) for key in keys], ordered)


def table(header: Sequence[Part], rows: Sequence[dict[str, Any]]) -> Table:
    def cell(value: Any) -> str:
        return ("yes" if value else "NO") if isinstance(value, bool) else str(value)

    return Table(header[: len(rows[0])], [[cell(value) for value in row.values()] for row in rows])


class Tables:
    """A maker of reports on one model, to so many digits.

    Each public method of a subclass is one command, with that command's options.
    """

    def __init__(self, analysis: Analysis, digits: Any) -> None:
        self._analysis, self._given = analysis, digits

    @cached_property
    def _digits(self) -> int:
        return whole_number(15 if self._given is None else self._given, "digits", 1, MAX_DIGITS)

    def _points(self, value: Any, option: str, most: int = MAX_POINTS) -> list[Expr]:
        points = grid(value, option)
        if len(points) > most:
            raise InputError(f"{option} {excerpt(value)}: this command takes one value")
        if len(points) * self._digits > MAX_POINTS * 100:
            raise InputError(
                f"{option} {excerpt(value)}: points × digits is limited to {MAX_POINTS * 100:,}; "
                "take fewer of either"
            )
        return points

    def _number(self, value: Number) -> str:
        return code(ratio_tree(value)) if isinstance(value, Ratio) else decimal(value, self._digits)

    def _input(self, point: Expr) -> str:
        """An input as a decimal, without zeros at its end."""
        mantissa, mark, exponent = as_decimal(point, max(self._digits, 15)).partition("e")
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent

    def _start(self, start: Any) -> str:
        given = read_start(self._analysis.chain, start)
        return given if isinstance(given, str) else spell(given)

    def _agree(self, ours: Number, theirs: Number) -> bool:
        with working(bits_for(self._digits) + 64):
            if isinstance(ours, Ratio) and isinstance(theirs, Ratio):
                return ours == theirs
            first, second = (arb(x.constant if isinstance(x, Ratio) else x) for x in (ours, theirs))
            return bool(first.overlaps(second))

    def _report(
        self,
        title: str,
        blocks: list[Block],
        data: dict[str, Any],
        draw: Callable[[Any], Any] | None,
        **more: Any,
    ) -> Report:
        chain = self._analysis.chain
        return Report(
            title,
            [introduce(chain), *blocks],
            {"model": describe(chain), **data},
            draw=draw,
            **more,
        )

    def _checked(self, report: Report, opinions: Opinions) -> Report:
        """The report with the verdict of `--check`, which says what ran."""
        said, checks = [], []
        for (name, source, absent), verdicts in zip(_SOURCES, opinions, strict=True):
            ran = [verdict for verdict in verdicts if verdict is not None]
            if ran:
                where = "" if len(ran) == len(verdicts) else ", where it reaches the digits"
                said.append(f"{name} {'agrees' if all(ran) else 'DISAGREES'}{where}.")
                checks.append({"name": f"equal to the result from {source}", "holds": all(ran)})
            else:
                said.append(f"{name} {absent}, so it was not used.")
        if not checks:
            raise InputError(
                "check cannot run: the 2^N matrix is too large, and mpmath cannot reach these "
                "digits; lower the order, the digits or |s|"
            )
        return replace(
            report,
            blocks=[*report.blocks, Paragraph(" ".join(said))],
            data=report.data | {"checks": checks},
            holds=all(check["holds"] for check in checks),
        )

    def _compare(
        self, row: dict[str, Any], key: str, ours: Number, direct: Number, by_mpmath: Any
    ) -> tuple[bool | None, bool | None]:
        """Add the other values to a row. Each verdict is None if that check did not run."""
        second, mpmath_agrees = by_mpmath or (None, None)
        matrix_agrees = None
        if direct is not None:
            row[f"{key}matrix"], matrix_agrees = self._number(direct), self._agree(ours, direct)
        verdicts = matrix_agrees, mpmath_agrees
        row["agrees"] = "" if verdicts == (None, None) else False not in verdicts
        row[f"{key}mpmath"] = "" if second is None else decimal(second, self._digits)
        return verdicts

    def _from_the_matrix(
        self, title: str, header: list[str], rows: list[dict[str, Any]], data: dict[str, Any]
    ) -> Report:
        """What a check gives for a model that the scheme does not solve."""
        blocks: list[Block] = [table(header, rows), Paragraph("These are from the matrix alone.")]
        data["checks"] = [{"name": "the scheme has a solution to compare", "holds": False}]
        return self._report(
            title, blocks, data, None, rows=rows, holds=False, obstacle=self._analysis.obstacle
        )
