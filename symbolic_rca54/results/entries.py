"""The results with fixed names, in the order in which `show` lists them.

An entry here is all that a new result needs to be shown, pasted, claimed and read from a
`Solution`.
"""

from __future__ import annotations

from ..formula.asymptotics import limit_shape
from ..formula.names import cumulant_name
from ..printing.notation import math
from ..printing.tree import term
from ..scheme.variables import LEFT, RIGHT, SIDE, Anchor, Letter
from .currents import OF_THE_CURRENTS
from .kernels import kernel_table
from .result import Result

CUMULANTS = ("mean", "variance", "cumulant3", "cumulant4")
_ZERO = term(0)


def _coefficient(name: str, order: int, in_rates: bool = False) -> Result:
    """C_k^∞, in our abbreviations or in the rates alone."""
    power = f"N^{order}" if order > 1 else "N"
    return Result(
        name,
        term(cumulant_name(order, asymptotic=True)),
        lambda c: (c.asymptotics.in_rates if in_rates else c.asymptotics.cumulants)[order - 1],
        meaning=f"This is the coefficient of T {power} in the cumulant, for N → ∞, whatever size "
        "is given. `rca54 cumulants` gives the cumulant at a given size.",
        is_limit=True,
        is_written_out=in_rates,
        json_key=name if in_rates else "",
    )


def _doob(end: Anchor, letter: str) -> Result:
    return Result(
        f"doob_{SIDE[end]}", math(letter), lambda c: kernel_table(c.doob[end]), end=end, dual=True
    )


def _at_rest(stem: str, index: str = "") -> Result:
    """An occupation or a memory of the round trip, at s = 0."""
    letter = Letter(stem, index, "")
    name = str(letter)
    return Result(
        name,
        term(letter),
        lambda c: c.require_trip().occupation(name),
        variable=letter,
        is_optional=True,
    )


OF_THE_POLYNOMIAL = (
    Result(
        "polynomial",
        _ZERO,
        lambda c: c.polynomial(),
        aliases=("quartic", "quintic"),
        polynomial_in="lam",
    ),
    Result(
        "leading",
        _ZERO,
        lambda c: c.polynomial(leading_only=True),
        polynomial_in="lam",
        json_key="leading",
    ),
    Result(
        "factorisation",
        _ZERO,
        lambda c: c.factorisation(),
        aliases=("factorization",),
        polynomial_in="lam",
        json_key="factorisation",
    ),
    Result(
        "scaling", _ZERO, lambda c: c.asymptotics.polynomial, polynomial_in="z", json_key="scaling"
    ),
    Result(
        "limit_shape",
        math("lim θ/N"),
        lambda c: limit_shape(c.asymptotics.limit),
        is_limit=True,
        json_key="limit_shape",
    ),
    *(_coefficient(name, order) for order, name in enumerate(CUMULANTS, 1)),
    _coefficient("mean_in_rates", 1, in_rates=True),
    _coefficient("variance_in_rates", 2, in_rates=True),
)
DOOB = (_doob(LEFT, "L_s"), _doob(RIGHT, "R_s"))
OF_THE_ROUND_TRIP = (
    Result(
        "K_right",
        math("K_R"),
        lambda c: c.require_trip().reflection(RIGHT),
        aliases=("K_R",),
        is_optional=True,
    ),
    Result(
        "K_left",
        math("K_L"),
        lambda c: c.require_trip().reflection(LEFT),
        aliases=("K_L",),
        is_optional=True,
    ),
    Result(
        "round_trip",
        math("A"),
        lambda c: c.require_trip().matrix(),
        typeset_as=("A",),
        is_optional=True,
    ),
    Result(
        "K_left_odd",
        math("K′_L"),
        lambda c: c.require_trip().reflection(LEFT, sector=1),
        typeset_as=("K_L_prime",),
        is_optional=True,
    ),
    Result(
        "round_trip_odd",
        math("A′"),
        lambda c: c.require_trip().matrix(sector=1),
        typeset_as=("A_prime",),
        is_optional=True,
    ),
    Result("D_left", math("D_←"), lambda c: c.require_trip().flights[0], is_optional=True),
    Result("D_right", math("D_→"), lambda c: c.require_trip().flights[1], is_optional=True),
    _at_rest("p"),
    _at_rest("q"),
    _at_rest("d"),
    _at_rest("d", "L"),
    _at_rest("d", "R"),
    Result(
        "relaxation",
        math("lim N gap"),
        lambda c: c.require_trip().relaxation,
        is_limit=True,
        is_optional=True,
    ),
    Result(
        "characteristic",
        math("det(λ − M)"),
        lambda c: c.characteristic.formulas[0],
        is_optional=True,
    ),
)
ENTRIES = (*OF_THE_POLYNOMIAL, *DOOB, *OF_THE_ROUND_TRIP, *OF_THE_CURRENTS)

# The name that a symbol in a manuscript stands for, where the two differ
TYPESET_AS = {x: entry.name for entry in ENTRIES for x in entry.typeset_as}
