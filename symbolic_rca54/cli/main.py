"""The commands and their options. Each imports its mathematics only when it runs."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import click

from .. import __version__
from ..errors import InputError, NoSolutionError
from ..progress import reporter
from .output import Progress, prepare_streams


def _option(name: str, metavar: str, text: str, **settings: Any) -> click.Option:
    return click.Option([f"--{name}"], metavar=metavar, help=text, show_default=True, **settings)


def _flag(name: str, text: str) -> click.Option:
    return click.Option([f"--{name}"], is_flag=True, help=text)


MODEL = [
    _option("size", "N", "Even, at least 4 (default 100). N keeps it symbolic in formulas."),
    _option("rates", "A,B,C,D", "The paper's driving (default 1/3,1/8,1/2,2/5)."),
    _option(
        "left", "KERNEL", "P(site 1 becomes 0) for (own, neighbour) = 00,01,10,11, or a family."
    ),
    _option("right", "KERNEL", "The same for site N."),
    _option("driving", "NAME", "A family: conditional, bernoulli, symmetric, flipped-bernoulli."),
    _option("rule", "R", "One of the 16 reversible rules.", default="54"),
    _option("observable", "NAME", "up-sites (default), domain-walls, up-pairs or current."),
    _option("f", "EXPR", "f_j(n, m), a formula in n, m, j and N."),
    _option("g", "EXPR", "g_j(n, m), read half a step later."),
    _option("table", "FILE", "CSV with the columns j,f00,f01,f10,f11,g00,g01,g10,g11."),
]
DIGITS = _option("digits", "D", "Significant digits, each of them proved.", default="15")
PLOT = _option("plot", "FILE", "Draw a picture (.png, .pdf or .svg).")
CHECK = _flag("check", "Recompute from the 2^N matrix (N up to 10) and show both.")
S = _option("s", "S", "The counting field.", default="0")
LIST = "One value, a list such as -0.1,0,0.1, or start:stop:count."


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="rca54")
def rca54() -> None:
    """Exact large deviations of the boundary-driven rule 54 automaton, derived symbolically."""


def _command(
    name: str, module: str, text: str, params: Sequence[click.Parameter], tables: bool = True
) -> None:
    def callback(**options: Any) -> int:
        return int(getattr(import_module(f"{__package__}.{module}"), name)(options) or 0)

    output = [
        click.Option(
            ["--format"],
            type=click.Choice(["text", "json", "latex"] + ["csv"] * tables, case_sensitive=False),
        ),
        click.Option(
            ["-o", "--output"], metavar="FILE", help="Write here; the ending picks the format."
        ),
    ]
    params = [*params, *(MODEL if name != "audit" else []), *output]
    rca54.add_command(click.Command(name, callback=callback, params=params, help=text))


_command(
    "derive",
    "symbolic",
    "The whole derivation, and its checks. What is not given stays symbolic.",
    [],
    False,
)
_command(
    "show",
    "symbolic",
    "One derived formula, ready to paste. Without a name, list them.",
    [click.Argument(["name"], required=False), _flag("expand", "Write out the abbreviations.")],
    False,
)
_command("audit", "symbolic", "A verdict on each formula that the paper prints.", [])
_command(
    "scgf",
    "deviations",
    "The scaled cumulant generating function theta(s), and two derivatives.",
    [_option("s", "S", LIST, required=True), DIGITS, CHECK, PLOT],
)
_command(
    "cumulants",
    "deviations",
    "Cumulants of the observable per step: exact, unless --digits is given.",
    [
        _option("order", "K", "The highest order.", default="4"),
        _flag("asymptotic", "Give the coefficients of N^k."),
        _option("digits", "D", "Give decimals with this many proved digits."),
        CHECK,
        PLOT,
    ],
)
_command(
    "rate",
    "deviations",
    "The rate function at x = O_T/(TN).",
    [_option("x", "X", LIST, required=True), DIGITS, PLOT],
)
_command(
    "limit",
    "deviations",
    "The large-size limit: a, b, c, limit shape, scaling function and crossover.",
    [
        _option(
            "sigma", "SIGMA", f"Where to give the scaling function. {LIST}", default="-10:10:5"
        ),
        DIGITS,
        PLOT,
    ],
)
_command(
    "vector",
    "states",
    "Components of the leading eigenvectors.",
    [
        click.Option(
            ["--kind"],
            type=click.Choice(["right", "left", "conditioned"]),
            default="right",
            show_default=True,
        ),
        S,
        _option("config", "BITS", "Configurations, site 1 first (default all).", multiple=True),
        DIGITS,
        PLOT,
    ],
)
_command("profile", "states", "The conditioned density of up sites.", [S, DIGITS, PLOT])
_command(
    "sample",
    "states",
    "A trajectory of the Doob dynamics. -o FILE.npy saves it.",
    [
        S,
        _option("steps", "T", "The number of full steps.", default="10000"),
        _option("seed", "K", "Makes the run repeatable (default: drawn, and reported)."),
        DIGITS,
        PLOT,
    ],
)
_command(
    "spectrum", "states", "All eigenvalues of the tilted operator, and the gap.", [S, DIGITS, PLOT]
)


def _complain(message: object, code: int) -> int:
    """One line, which names the option as the command line spells it."""
    options = {p.name for command in rca54.commands.values() for p in command.params} - {"name"}
    line = " ".join(str(message).split())
    prefix = "--" if re.split(r"\W", line)[0] in options else ""
    print(f"rca54: {prefix}{line}", file=sys.stderr)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    progress = Progress()
    token = reporter.set(progress if sys.stderr.isatty() else None)
    try:
        try:
            with rca54.make_context(
                "rca54", list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
            ) as context:
                code = rca54.invoke(context)
            sys.stdout.flush()
            return int(code)
        finally:
            progress.clear()
            reporter.reset(token)
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        return _complain(error.format_message(), 2)
    except InputError as error:
        return _complain(error, 2)
    except NoSolutionError as error:
        return _complain(error, 1)
    except KeyboardInterrupt:
        return _complain("interrupted", 130)
    except OSError as error:
        # Without this, Python would try the failed write again at exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return 141
        return _complain(f"the output cannot be written: {error.strerror}", 2)
    except (MemoryError, RecursionError):
        pass  # leaving the handler frees the memory that the message needs
    return _complain("this input is too large for the memory available; make it smaller", 2)


def run() -> NoReturn:
    sys.set_int_max_str_digits(0)
    gc.set_threshold(50_000)  # the algebra makes many small objects and hardly any cycles
    prepare_streams()
    code = main()
    gc.freeze()  # nothing needs collecting on the way out
    sys.exit(code)
