"""Reads the transcribed formulas as rational functions of the scheme's variables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

import symengine as se

from ..algebra.expression import Atoms, Expr, substitute
from ..algebra.monomial import Monomial
from ..algebra.parser import parse
from ..algebra.ratio import Ratio, product
from ..scheme.names import is_weight, split
from ..scheme.notation import SHORTHAND, shorthand
from . import printed

_PLACED = re.compile(r"([a-z]\d*)\{([^}]*)\}")
DEFINITIONS = {
    **printed.NOTATION,
    **printed.COEFFICIENTS,
    "c_next": printed.C_NEXT,
    "w1_2k": printed.BULK["w1"][0],
    "w1_2k+1": printed.BULK["w1"][1],
}


@cache
def expression(formula: str) -> Expr:
    """The formula as it stands, with `t10{2k}` as the symbol `t10_2k`."""
    names: dict[Expr, Expr] = {}

    def stand_in(match: re.Match[str]) -> str:
        names[se.Symbol(f"place{len(names)}")] = se.Symbol(f"{match[1]}_{match[2]}")
        return f"place{len(names) - 1}"

    return parse(_PLACED.sub(stand_in, formula)).xreplace(names)


class _Reader(Atoms):
    def ratio(self, expr: Expr) -> Ratio:
        return _meaning(expr.name) if expr.is_Symbol else super().ratio(expr)


@cache
def _meaning(name: str) -> Ratio:
    if name in DEFINITIONS:
        return read(DEFINITIONS[name])
    at = split(name)
    if at.head in SHORTHAND:
        return Ratio.of(shorthand(*at))
    return Ratio.of(1 if is_weight(name) and not at.anchor and at.offset < 1 else name)


def read(formula: str) -> Ratio:
    """The formula with all of the paper's notation written out."""
    return _Reader().ratio(expression(formula))


def multiplied_out(factors: printed.Product, given: Mapping[str, int]) -> Monomial | None:
    """A printed product at a given k or N; None if it uses an index that nothing defines."""

    def number(formula: str, known: Mapping[str, int]) -> int:
        value = substitute(parse(re.sub(r"(\d)([a-z])", r"\1*\2", formula)), known)
        if not value.is_Integer:
            raise NameError(formula)
        return int(value)

    def at(body: str, known: Mapping[str, int]) -> Ratio:
        return read(_PLACED.sub(lambda m: f"{m[1]}{{{number(m[2], known)}}}", body))

    try:
        ((total, _),) = product(
            at(body, {**given, index: i})
            for index, first, last, body in factors
            for i in range(number(first, given), number(last, given) + 1)
        ).terms()
    except NameError:
        return None
    return total.only(lambda name: "N" not in given or split(name).offset < given["N"])
