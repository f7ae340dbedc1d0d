"""The commands and their options. Each is a call of the public API."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NoReturn

import click

import symbolic_rca54 as library

from ..errors import InputError, NoSolutionError, VerificationError
from ..progress import reporter
from .options import (
    CHECK,
    DIGITS,
    FINITE_TIME,
    LIST,
    MODEL,
    PLOT,
    RULE,
    START,
    SYMBOLIC_MODEL,
    S,
    flag,
    model_options,
    option,
)
from .output import Destination, Progress, for_terminal, prepare_streams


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


def _command(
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


def _check(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> bool:
    found = library.check(*options.pop("sources"), **options, **model)
    if found.rows:
        to.write(found.report(to.style))
    if found.verdict == "unread":
        raise InputError(f"nothing could be checked: {found.evidence}")
    to.draw(found.figure)
    return not found


def _listing(
    name: str, text: str, own: Sequence[click.Parameter], model: Sequence[click.Parameter]
) -> None:
    """A command that is one function of the library. The audit exits 0 although rows fail."""

    def run(to: Destination, stated: dict[str, Any], options: dict[str, Any]) -> None:
        to.write(getattr(library, name)(**stated, **options).report(to.style))

    _command(name, run, text, own, model)


def _numeric(name: str, text: str, *own: click.Parameter) -> None:
    """A command that is a report of `Model`."""

    def run(to: Destination, model: dict[str, Any], options: dict[str, Any]) -> bool:
        if name == "limit" and not model["table"]:
            model["size"] = "N"
        if name == "sample":
            options["keep"] = bool(to.array) or (bool(to.picture) and "drawn")
        given = model.pop("size")
        sizes = re.split("[,;](?![^(]*[)])", given) if given else [given]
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

    _command(name, run, text, [*own, PLOT])


_command(
    "derive",
    _derive,
    "The whole derivation, and its checks. What is not given stays symbolic.",
    [flag("brief", "Only the model, the result and the verdict: page one.")],
    SYMBOLIC_MODEL,
)
_command(
    "show",
    _show,
    "One derived formula, or without a name their list. What is not given stays symbolic.",
    [
        click.Argument(["name"], required=False),
        flag("expand", "Write out the abbreviations."),
        flag("equation", "In LaTeX: with its left side and definitions, ready to paste."),
        click.Option(
            ["--width"],
            type=click.Choice(["column", "page"]),
            help="The width that --equation fits (default: column).",
        ),
    ],
    SYMBOLIC_MODEL,
)
_command(
    "check",
    _check,
    "A verdict on your own formulas and numbers. Each SOURCE is a claim such as 'mean = ...', a "
    "text file of claims, a .tex manuscript, or a .csv table. For formulas, what is not given "
    "stays symbolic; tables have the defaults of scgf.",
    [
        click.Argument(["sources"], nargs=-1, required=True, metavar="SOURCE..."),
        option("plot", "FILE", "Draw a table's residuals (.png, .pdf or .svg)."),
        START,
        flag("asymptotic", "A table's cumulants are coefficients of N^k."),
    ],
    model_options("symbolic, or 100", "symbolic, or 1/3,1/8,1/2,2/5", "symbolic, or up-sites"),
)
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
    "The scaled cumulant generating function theta(s), and two derivatives.",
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
    "rate", "The rate function at x = O_T/(TN).", option("x", "X", LIST, required=True), DIGITS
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
    prepare_streams()
    code = main()
    gc.freeze()  # nothing needs collecting on the way out
    sys.exit(code)
