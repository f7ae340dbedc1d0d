"""The commands and their options. Each is a call of the public API."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import click

import symbolic_rca54 as library

from ..errors import InputError, NoSolutionError, VerificationError
from ..progress import reporter
from ..second_core import may_fork
from . import check, formulas, joint  # noqa: F401 (each adds its commands)
from .command import add_command, rca54
from .options import (
    CHECK,
    DIGITS,
    FINITE_TIME,
    LIST,
    PLOT,
    RULE,
    S,
    flag,
    option,
)
from .output import Destination, Progress, for_terminal, prepare_streams

_OUTSIDE_BRACKETS = re.compile("[,;](?![^(]*[)])")  # what separates the sizes of a list


def _listing(
    name: str, text: str, own: Sequence[click.Parameter], model: Sequence[click.Parameter]
) -> None:
    """A command that is one function of the library. The audit exits 0 although rows fail."""

    def run(to: Destination, stated: dict[str, Any], options: dict[str, Any]) -> None:
        to.write(getattr(library, name)(**stated, **options).report(to.style))

    add_command(name, run, text, own, model)


def _steps_to_keep(to: Destination) -> bool | str:
    """All of a sample's steps for a file, those that are drawn for a picture, or else none."""
    if to.array:
        return True
    return "drawn" if to.picture else False


def _numeric(name: str, text: str, *own: click.Parameter) -> None:
    """A command that is a report of `Model`."""

    def run(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> bool:
        if name == "limit" and not model["table"]:
            model["size"] = "N"
        if name == "sample":
            options["keep"] = _steps_to_keep(to)
        given = model.pop("size")
        sizes = _OUTSIDE_BRACKETS.split(given) if given else [given]
        first, *others = (library.Model(size, **model) for size in sizes)
        report = first.report(name, beside=others, **options)
        text = report.render(to.style)
        if report.obstacle:
            to.write(text)
            raise NoSolutionError(report.obstacle)
        to.draw(report.figure)
        to.save(report.configurations)
        to.write(text)
        return not report.holds

    add_command(name, run, text, [*own, PLOT])


_listing("audit", "A verdict on each formula that the paper prints.", [], [])
_listing(
    "charges",
    "The conserved charges of a rule, and the observables that the scheme can solve.",
    [option("reads", "W", "The number of sites that they read (default 2; 4 for the PXP sector).")],
    RULE,
)
_listing(
    "drivings",
    "The families of boundary kernels that the scheme can solve, found from the rule.",
    [option("reads", "K", "The number of sites that a kernel reads.", default="2")],
    RULE,
)
_numeric(
    "scgf",
    "The scaled cumulant generating function theta(s), and two derivatives. --size may be a list.",
    option("s", "S", LIST, required=True),
    DIGITS,
    CHECK,
    *FINITE_TIME,
)
_numeric(
    "cumulants",
    "Cumulants of the observable per step: exact, unless --digits is given.",
    option("order", "K", "The highest order.", default="4"),
    flag("asymptotic", "Give the coefficients of N^k."),
    option("digits", "D", "Give decimals with this many proved digits."),
    CHECK,
    *FINITE_TIME,
)
_numeric(
    "rate",
    "The rate function at x = O_T/(TN). --size may be a list.",
    option("x", "X", LIST, required=True),
    DIGITS,
)
_numeric(
    "limit",
    "The large-size limit: a, b, c, limit shape, scaling function and crossover.",
    option("sigma", "SIGMA", f"Where to give the scaling function. {LIST}", default="-10:10:5"),
    DIGITS,
)
_numeric(
    "vector",
    "Components of the leading eigenvectors.",
    click.Option(
        ["--kind"],
        type=click.Choice(["right", "left", "conditioned"]),
        default="right",
        show_default=True,
    ),
    S,
    option("config", "BITS", "Configurations, site 1 first (default all).", multiple=True),
    DIGITS,
)
_numeric(
    "profile",
    "The conditioned probability of a local pattern, site by site.",
    S,
    option("pattern", "WORD", "0s and 1s; x matches both, as in 1xx1.", default="1"),
    DIGITS,
)
_numeric(
    "sample",
    "A trajectory of the Doob dynamics; at s = 0, of any model. -o FILE.npy saves it.",
    S,
    option("steps", "T", "The number of full steps.", default="10000"),
    option("seed", "K", "Makes the run repeatable (default: drawn, and reported)."),
    DIGITS,
)
_numeric(
    "roots",
    "All roots of the derived polynomial, found by mpmath and proved by balls.",
    option("s", "S", "The counting field; it may be complex, as in -0.2+0.7i.", default="0"),
    DIGITS,
)
_numeric("spectrum", "All eigenvalues of the tilted operator, and the gap.", S, DIGITS)


def _complain(message: object, code: int) -> int:
    """One line, which names the option as the command line spells it."""
    options = {p.name for command in rca54.commands.values() for p in command.params} - {"name"}
    line = " ".join(str(message).split())
    prefix = "--" if re.split(r"\W", line)[0] in options else ""
    print(for_terminal(f"rca54: {prefix}{line}", sys.stderr), file=sys.stderr)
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
    except (NoSolutionError, VerificationError) as error:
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
    gc.set_threshold(500_000)  # the algebra makes many small objects and hardly any cycles
    may_fork.set(True)
    prepare_streams()
    code = main()
    gc.freeze()  # nothing needs collecting on the way out
    sys.exit(code)
