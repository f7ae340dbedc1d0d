"""The command `check`."""

from __future__ import annotations

from typing import Any

import click

import symbolic_rca54 as library

from ..errors import InputError
from .command import add_command
from .options import START, flag, model_options, option
from .output import Destination


def _check(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> bool:
    sources, verbose = options.pop("sources"), options.pop("verbose")
    verdicts = library.check(*sources, **options, **model)
    if verdicts.rows:
        to.write(verdicts.report(to.style, verbose))
    if verdicts.verdict == "unread":
        raise InputError(f"nothing could be checked: {verdicts.evidence}")
    to.draw(verdicts.figure)
    return not verdicts


add_command(
    "check",
    _check,
    "A verdict on your own formulas and numbers. Each SOURCE is a claim such as 'mean = ...', a "
    "text file of claims, a .tex manuscript, or a .csv table. For formulas, what is not given "
    "stays symbolic; tables have the defaults of scgf.",
    [
        click.Argument(["sources"], nargs=-1, required=True, metavar="SOURCE..."),
        flag("strict", "Also exit 1 if a display, a typed claim or a table's row is unread."),
        flag("verbose", "List every row, and not only each failure and a summary."),
        option("rtol", "R", "For tables: the relative tolerance, in place of the last digit."),
        option("plot", "FILE", "Draw a table's residuals (.png, .pdf or .svg)."),
        START,
        flag("asymptotic", "A table's cumulants are coefficients of N^k."),
    ],
    model_options("symbolic, or 100", "symbolic, or 1/3,1/8,1/2,2/5", "symbolic, or up-sites"),
)
