"""Reads the transcribed formulas: as they stand, to be shown, and as claims, to be judged."""

from __future__ import annotations

import re
from functools import cache

import symengine as se

from ..algebra.monomial import Name
from ..claims import typed
from ..claims.statement import Statement
from ..language.expression import Expr, call
from ..language.parser import parse
from ..model.observable import Head
from ..scheme.matrices import SCALES
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    Anchor,
    Letter,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
)
from . import printed

_PLACED = re.compile(r"([a-z]\d*)\{([^}]*)\}")
DEFINITIONS = {
    **printed.NOTATION,
    **printed.COEFFICIENTS,
    "c_next": printed.C_NEXT,
}


@cache
def expression(formula: str) -> Expr:
    """The formula as it stands, with `t10{2k}` as the symbol `t10_2k`."""
    names: dict[Expr, Expr] = {}

    def stand_in(match: re.Match[str]) -> str:
        names[se.Symbol(f"place{len(names)}")] = se.Symbol(f"{match[1]}_{match[2]}")
        return f"place{len(names) - 1}"

    return parse(_PLACED.sub(stand_in, formula)).xreplace(names)


@cache
def variable(name: str) -> Name:
    """What a name in the transcription is called in the scheme."""
    stem, _, rest = name.partition("_")
    if match := re.fullmatch(r"([a-z])(\d*)_(2[ijk]|i|N|)([+-]?\d*)", name):
        site = Site(Anchor(match[3].replace("j", "i")), int(match[4] or 0))
        if len(match[2]) == 2 and match[1] in "fg":
            return Weight(Head(match[1], tuple(map(int, match[2]))), site)
        if stem == "x1" and site.anchor == BULK:
            return SCALES[site.offset]
        if rest != "N" or stem not in "abcfg":
            return Local(match[1], match[2], site)
    if rest in ("N", "k"):
        return WholeChainProduct(stem, False) if rest == "N" else RunningProduct(stem)
    return Letter(stem, *(("", rest) if len(rest) > 1 else (rest, ""))) if rest else name


@cache
def claimed(formula: str) -> Expr:
    """The formula as a claim would have it."""
    return typed.formula(_PLACED.sub(lambda m: f"{m[1]}({_explicit(m[2])})", formula))


def _explicit(site: str) -> str:
    return re.sub(r"(\d)([a-z])", r"\1*\2", site)


def claimed_product(factors: printed.Product) -> Expr:
    return se.Mul(
        *(
            call("product", claimed(body), *map(claimed, (index, first, last)))
            for index, first, last, body in factors
        )
    )


def notation() -> list[Statement]:
    """The paper's own definitions, which its formulas are read with."""
    sides = ((se.Symbol(name), claimed(x)) for name, x in DEFINITIONS.items())
    return [Statement(str(left), 0, [(left, right)], defines=True) for left, right in sides]
