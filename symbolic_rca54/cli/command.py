"""The group `rca54`, and how a command joins it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import click

import symbolic_rca54 as library

from .options import MODEL
from .output import Destination


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(library.__version__, prog_name="rca54")
def rca54() -> None:
    """Exact large deviations of the boundary-driven rule 54 automaton, derived symbolically."""


def _import_symengine() -> None:
    """SymEngine imports NumPy if it can, which takes longer than most commands' own work."""
    if "numpy" not in sys.modules:
        sys.modules["numpy"] = None  # type: ignore[assignment]
        try:
            import_module("symengine")
        finally:
            del sys.modules["numpy"]


Run = Callable[[Destination, dict[str, Any], dict[str, Any]], object]


def add_command(
    name: str,
    run: Run,
    text: str,
    own: Sequence[click.Parameter],
    model: Sequence[click.Parameter] = MODEL,
) -> None:
    """`run` gets the destination, the model's options and its own. It returns whether it failed."""

    def callback(
        format: str | None, output: str | None, plot: str | None = None, **options: Any
    ) -> int:
        inputs = [options.get("table"), *options.get("sources", ())]
        destination = Destination.chosen(format, output, plot, inputs, name == "sample")
        _import_symengine()
        stated = {x.name or "": options.pop(x.name or "") for x in model}
        return int(bool(run(destination, stated, options)))

    formats = ["text", "json", "latex"] + ["csv"] * (name not in ("derive", "show"))
    formats += ["mathematica"] * (name in ("derive", "show", "cumulants"))
    output = [
        click.Option(["--format"], type=click.Choice(formats, case_sensitive=False)),
        click.Option(
            ["-o", "--output"], metavar="FILE", help="Write here; the ending picks the format."
        ),
    ]
    rca54.add_command(
        click.Command(name, callback=callback, params=[*own, *model, *output], help=text)
    )
