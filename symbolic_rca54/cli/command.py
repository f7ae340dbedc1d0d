"""The group `rca54`, and how a command joins it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

import click

import symbolic_rca54 as library

from .hints import no_such_command, no_such_option
from .options import MODEL
from .output import Destination

_BY_USE = {
    "Formulas": {
        "derive": "The whole derivation and its checks, as text or as a LaTeX document.",
        "show": "One derived formula, or one of your own, ready for a manuscript.",
        "check": "A verdict on each formula and number in your claims, manuscripts and tables.",
        "cumulants": "Cumulants of the observable, as exact numbers or as formulas.",
    },
    "Large deviations": {
        "scgf": "The scaled cumulant generating function theta(s), and two derivatives.",
        "rate": "The rate function, at values of the observable per site and step.",
        "limit": "The limit of long chains: its shape, scaling function and crossover.",
        "joint": "Several observables at once: mixed cumulants, theta and the rate function.",
    },
    "States and eigenvalues": {
        "vector": "Components of the leading eigenvectors.",
        "profile": "The conditioned probability of a local pattern, site by site.",
        "sample": "A trajectory of the Doob dynamics, in which a rare value is typical.",
        "roots": "All roots of the derived polynomial, at a real or complex s.",
        "spectrum": "All eigenvalues of the tilted operator, and the gap.",
    },
    "The paper, and other models": {
        "audit": "A verdict on each formula that the paper prints.",
        "charges": "The conserved charges of a rule, and the observables that can be solved.",
        "drivings": "The families of boundary kernels that can be solved.",
    },
}
_WITHOUT_CSV = ("derive", "show")
_WITH_MATHEMATICA = ("derive", "show", "cumulants", "joint")


class _Commands(click.Group):
    """The group of all commands. Its help lists them by use, and cuts no description short."""

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        for use, commands in _BY_USE.items():
            with formatter.section(use):
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])

    def resolve_command(
        self, context: click.Context, arguments: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if arguments[0] not in self.commands:
            raise click.UsageError(no_such_command(arguments[0], list(self.commands)))
        return super().resolve_command(context, arguments)


class _Command(click.Command):
    """A command that says what was meant by an option that it lacks."""

    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        given = list(arguments)
        try:
            return super().parse_args(context, arguments)
        except click.NoSuchOption as error:
            # Click takes -size for the four options -s, -i, -z and -e.
            typed = next(x for x in [*given, error.option_name] if x.startswith(error.option_name))
            options = {name: _options(command) for name, command in rca54.commands.items()}
            message = no_such_option(typed.partition("=")[0], self.name or "", options)
            raise click.UsageError(message) from None


def _options(command: click.Command) -> list[str]:
    return [x[2:] for parameter in command.params for x in parameter.opts if x.startswith("--")]


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="rca54 COMMAND --help lists the options of a command.",
)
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
        return 1 if run(destination, stated, options) else 0

    formats = ["text", "json", "latex"]
    if name not in _WITHOUT_CSV:
        formats.append("csv")
    if name in _WITH_MATHEMATICA:
        formats.append("mathematica")
    output = [
        click.Option(["--format"], type=click.Choice(formats, case_sensitive=False)),
        click.Option(
            ["-o", "--output"], metavar="FILE", help="Write here; the ending picks the format."
        ),
    ]
    rca54.add_command(_Command(name, callback=callback, params=[*own, *model, *output], help=text))
