"""The options that several commands share."""

from __future__ import annotations

from typing import Any

import click


def option(name: str, metavar: str, text: str, **settings: Any) -> click.Option:
    return click.Option([f"--{name}"], metavar=metavar, help=text, show_default=True, **settings)


def flag(name: str, text: str) -> click.Option:
    return click.Option([f"--{name}"], is_flag=True, help=text)


RULE = [
    option("rule", "R", "One of the 16 reversible rules.", default="54"),
    option("forbid", "WORDS", "Keep only configurations without these words, such as 11."),
]


def model_options(size: str, rates: str, observable: str) -> list[click.Option]:
    """The options that state a model, with what each is if it is not given."""
    return [
        option(
            "size",
            "N",
            f"Even, at least 4 (default: {size}). N keeps it symbolic in formulas.",
        ),
        option("rates", "A,B,C,D", f"The rates of the driving (default: {rates})."),
        option(
            "left", "KERNEL", "P(site 1 becomes 0): for 00,01,10,11, as WORD=P,..., or a family."
        ),
        option("right", "KERNEL", "The same for site N, with words read from the end inward."),
        option("driving", "NAME", "conditional (default), bernoulli, ghost, symmetric, pxp, ..."),
        *RULE,
        option(
            "observable",
            "NAME",
            "up-sites, domain-walls, up-pairs, current, rightward, leftward, bond-current, "
            f"entropy-production or pxp-gaps (default: {observable}).",
        ),
        option(
            "f",
            "EXPR",
            "f_j, a formula in n, m (or n[0], n[1], ...), j and N; (j==2) and (j<N/2) are 1 or 0.",
        ),
        option("g", "EXPR", "g_j, read half a step later."),
        option("table", "FILE", "CSV with the columns j,f00,f01,f10,f11,g00,g01,g10,g11."),
    ]


MODEL = model_options("100", "1/3,1/8,1/2,2/5", "up-sites")
SYMBOLIC_MODEL = model_options("symbolic", "symbolic", "symbolic weights")
DIGITS = option("digits", "D", "Significant digits, each of them proved.", default="15")
PLOT = option("plot", "FILE", "Draw a picture (.png, .pdf or .svg).")
CHECK = flag(
    "check", "Recompute with mpmath, and from the 2^N matrix if it has at most 1,024 rows."
)
S = option("s", "S", "The counting field.", default="0")
START = option("start", "START", "stationary (default), uniform, or a configuration such as 0110.")
FINITE_TIME = [
    option("steps", "T", "Exact results for O_T at this T, from the 2^N matrix."),
    flag("offsets", "Add the constant that corrects T times the result, at a large T."),
    START,
]
LIST = "One value, a list such as -0.1,0,0.1, or start:stop:count."
