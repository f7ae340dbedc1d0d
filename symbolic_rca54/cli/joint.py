"""The command `joint`."""

from __future__ import annotations

import re
from typing import Any

import click

import symbolic_rca54 as library

from ..errors import InputError
from .command import add_command
from .options import MODEL, PLOT, flag, option
from .output import Destination, require_writable

_OF_ONE_OBSERVABLE = ("observable", "f", "g", "table")


def _joint(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> None:
    for name in _OF_ONE_OBSERVABLE:
        if options.pop(name) is not None:
            raise InputError(
                f"{name} cannot go with joint; give each observable as an argument, such as "
                "up-sites, 'f=j*n; g=m' or table=FILE"
            )
    observables = options.pop("observables")
    tables = [m[1] for x in observables if (m := re.fullmatch(r"\s*table\s*=\s*(.*?)[\s;]*", x))]
    for name, file in (("output", to.file), ("plot", to.picture)):
        if file is not None:
            require_writable(name, file, tables)
    if tables and model["size"] is None:
        model["size"] = library.Model(**model, table=tables[0]).size
    for name in "sx":  # each --s or --x is a whole point, even if it has only one value
        options[name] = [text if re.search("[,;]", text) else [text] for text in options[name]]
    report = library.Model(**model).joint(*observables).report(**options)
    text = report.render(to.style)
    to.draw(report.figure)
    to.write(text)


add_command(
    "joint",
    _joint,
    "Joint statistics of two to eight observables: mixed cumulants, theta, the rate function and "
    "its support. Each OBSERVABLE is a name, 'f=...; g=...', or table=FILE.",
    [
        click.Argument(["observables"], nargs=-1, required=True, metavar="OBSERVABLE..."),
        option("order", "K", "Cumulants up to this total order (default 2, without --s or --x)."),
        flag("asymptotic", "Give the cumulants' coefficients of N to their total order."),
        option(
            "s", "S1,S2,...", "Give theta and its gradient here; may be repeated.", multiple=True
        ),
        option("x", "X1,X2,...", "Give phi at x = O_T/(TN); may be repeated.", multiple=True),
        option("digits", "D", "Proved digits (default: 15, and exact cumulants)."),
        PLOT,
        *(click.Option([f"--{name}"], hidden=True) for name in _OF_ONE_OBSERVABLE),
    ],
    [x for x in MODEL if x.name not in _OF_ONE_OBSERVABLE],
)
