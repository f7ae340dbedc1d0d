"""The stochastic ends.

A kernel is the four probabilities that the end site becomes 0, for (own, neighbour) = 00, 01, 10
and 11.
"""

from __future__ import annotations

from typing import Any

from ..algebra.expression import Expr, expanded
from ..algebra.numbers import check_constant, sign
from ..algebra.parser import blaming, parse, split_list, to_expression
from ..errors import InputError

Kernel = tuple[Expr, ...]
DEFAULT_RATES = "1/3,1/8,1/2,2/5"
FAMILIES = {
    "conditional": "{a},{b},{a},{b}",
    "bernoulli": "{z},{a},{z},{b}",
    "symmetric": "{a},1-{b},{b},1-{a}",
    "flipped-bernoulli": "{a},{z},{b},{z}",
}
RATE_NAMES = {
    "left": {"z": "mu", "a": "alpha", "b": "beta"},
    "right": {"z": "nu", "a": "gamma", "b": "delta"},
}


def family_kernel(family: str, side: str) -> Kernel:
    """The kernel of a family at one end, with its rates as symbols."""
    return tuple(map(parse, FAMILIES[family].format(**RATE_NAMES[side]).split(",")))


def family_rates(family: str, side: str) -> list[str]:
    return [name for letter, name in RATE_NAMES[side].items() if letter in FAMILIES[family]]


def fit(kernel: Kernel, family: str, side: str) -> dict[str, Expr] | None:
    """The rates with which `family` gives `kernel`, if it can."""
    pattern = family_kernel(family, side)
    rates = {p: k for p, k in zip(pattern, kernel, strict=True) if p.is_Symbol}
    if any(expanded(p.xreplace(rates) - k) != 0 for p, k in zip(pattern, kernel, strict=True)):
        return None
    return {symbol.name: value for symbol, value in rates.items()}


def _probabilities(value: Any, count: int) -> list[Expr]:
    items = split_list(value)
    if len(items) == 1 and isinstance(value, str):
        items = value.split()
    if len(items) != count:
        raise InputError(f"it needs {count} probabilities separated by commas, got {len(items)}")
    probabilities = []
    for item in items:
        with blaming("the rate", item):
            rate = to_expression(item)
            if not rate.free_symbols:
                check_constant(rate)
                if sign(rate) < 0 or sign(1 - rate) < 0:
                    raise InputError("it must lie in [0, 1]")
        probabilities.append(rate)
    return probabilities


def _family(name: Any) -> str | None:
    key = name.strip().lower() if isinstance(name, str) else None
    return key if key in FAMILIES else None


def read_kernels(
    rates: Any, left: Any, right: Any, driving: Any, symbolic: bool
) -> tuple[Kernel, Kernel]:
    """Both kernels from the user's options. What is not given is symbolic, or else the default."""
    family = _family("conditional" if driving is None else driving)
    if family is None:
        with blaming("driving", driving):
            raise InputError(f"it must be one of {', '.join(FAMILIES)}")
    if rates is not None and (left is not None or right is not None):
        raise InputError("rates sets both ends; give either rates, or left and right")
    if rates is None and driving is None and not symbolic:
        rates = DEFAULT_RATES
    values: dict[Expr, Expr] = {}
    if rates is not None:
        names = [parse(name) for side in RATE_NAMES for name in family_rates(family, side)]
        with blaming("rates", rates):
            values = dict(zip(names, _probabilities(rates, len(names)), strict=True))

    def kernel(side: str, given: Any) -> Kernel:
        if given is None:
            return tuple(entry.xreplace(values) for entry in family_kernel(family, side))
        if own_family := _family(given):
            return family_kernel(own_family, side)
        with blaming(side, given):
            return tuple(_probabilities(given, 4))

    return kernel("left", left), kernel("right", right)
