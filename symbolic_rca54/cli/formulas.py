"""The commands `derive` and `show`."""

from __future__ import annotations

import sys
from typing import Any

import click

import symbolic_rca54 as library

from .command import add_command
from .options import SYMBOLIC_MODEL, flag
from .output import Destination, for_terminal


def _derive(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> bool:
    solution = library.derive(**model)
    to.write(solution.report(to.style, **options))
    return not solution.verify()


def _show(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> None:
    solution = library.derive(**model)
    to.write(solution.show(format=to.style, **options))
    is_bare = to.style == "latex" and options["name"] and not options["equation"]
    if is_bare and (remark := solution.remark(options["name"], options["expand"])):
        print(for_terminal(f"rca54: {remark}", sys.stderr), file=sys.stderr)


add_command(
    "derive",
    _derive,
    "The whole derivation, and its checks. What is not given stays symbolic.",
    [flag("brief", "Only the model, the result and the verdict: page one.")],
    SYMBOLIC_MODEL,
)
add_command(
    "show",
    _show,
    "One formula, as text or ready to paste. NAME is a derived one, such as variance, or your own, "
    "such as 'Fano = variance/mean'. Without it, the names. What is not given stays symbolic.",
    [
        click.Argument(["name"], required=False),
        flag("expand", "Write out the abbreviations."),
        flag("equation", "With --format latex: add its left side and definitions, ready to paste."),
        click.Option(
            ["--width"],
            type=click.Choice(["column", "page"]),
            help="The width that --equation fits (default: column).",
        ),
    ],
    SYMBOLIC_MODEL,
)
