"""Reads the transcribed formulas as rational functions of the scheme's variables."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

import symengine as se

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, product
from ..language.expression import Expr, to_ratio
from ..language.operations import substitute
from ..language.parser import parse
from ..model.observable import Head
from ..scheme.matrices import SCALES
from ..scheme.notation import SHORTHAND, Local, shorthand
from ..scheme.variables import (
    BULK,
    Anchor,
    Letter,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
    is_weight,
)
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
def _meaning(symbol: Expr) -> Ratio:
    if symbol.name in DEFINITIONS:
        return read(DEFINITIONS[symbol.name])
    name = variable(symbol.name)
    if type(name) is Local and (name.stem, name.index) in SHORTHAND:
        return Ratio.of(shorthand(name))
    return Ratio.of(1 if is_weight(name) and not name.fits() else name)


def read(formula: str) -> Ratio:
    """The formula with all of the paper's notation written out."""
    return to_ratio(expression(formula), _meaning)


def multiplied_out(factors: printed.Product, given: Mapping[str, int]) -> Monomial | None:
    """A printed product at a given k or N; None if it uses an index that nothing defines."""

    def number(formula: str, known: Mapping[str, int]) -> int:
        value = substitute(
            parse(re.sub(r"(\d)([a-z])", r"\1*\2", formula)),
            {se.Symbol(x): k for x, k in known.items()},
        )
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
    return total.only(lambda name: name.fits(given.get("N")))
