"""Reads the transcribed formulas: as they stand, to be shown, and as claims, to be judged."""

from __future__ import annotations

import re
from functools import cache

import symengine as se

from ..algebra.monomial import Name
from ..claims import typed
from ..claims.scope import Definition
from ..claims.statement import Statement
from ..formula.parsing import parse_name
from ..language.expression import Expr, Given, call
from ..language.parser import parse
from ..scheme.variables import Letter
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


def variable(name: str) -> Name:
    """What a name in the transcription is called in the scheme.

    >>> variable("f01_2k-1"), variable("alpha_tilde").accent
    (f01_2k-1, 'tilde')
    """
    parsed = parse_name(name.replace("_2j", "_2i"))  # the paper has one j for an i
    is_a_word = type(parsed) in (Letter, Given) and "_" not in name
    return name if parsed is None or is_a_word else parsed


@cache
def claimed(formula: str) -> Expr:
    """The formula as a claim would have it."""
    return typed.formula(_PLACED.sub(lambda m: f"{m[1]}({_explicit(m[2])})", formula))


def _explicit(site: str) -> str:
    """2*k for 2k."""
    return re.sub(r"(\d)([a-z])", r"\1*\2", site)


def claimed_name(name: str) -> Expr:
    """The left side of a printed product. One at a site has that in its name: x1_2k+1."""
    stem, _, site = name.partition("_")
    return claimed(f"{stem}{{{site}}}" if site.startswith("2k") else name)


def claimed_product(factors: printed.Product) -> Expr:
    return se.Mul(
        *(
            call("product", claimed(body), *map(claimed, (index, first, last)))
            for index, first, last, body in factors
        )
    )


def notation() -> dict[str, list[Definition]]:
    """The paper's own definitions, which its formulas are read with."""
    return {
        name: [Definition(Statement(name, 0), None, claimed(formula))]
        for name, formula in DEFINITIONS.items()
    }
