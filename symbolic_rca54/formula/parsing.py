"""From a typed name to the variable that it spells. No other place takes a name apart."""

from __future__ import annotations

import re

from ..algebra.monomial import Name
from ..language.expression import Given, own
from ..model.observable import Head
from ..model.rule import Bits
from ..scheme.matrices import PARAMETERS, SCALES
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    LAM,
    LEFT,
    RIGHT,
    Anchor,
    Component,
    Entry,
    Letter,
    RunningProduct,
    Site,
    Transition,
    Weight,
    WholeChainProduct,
)
from .names import DUAL_VECTORS, PARITIES, Cumulant, Hat, Vector

_WORDS = (LAM, *PARAMETERS, "alpha", "beta", "gamma", "delta", "mu", "nu")  # plain strings to us
_VARIABLES = r"sigma|[Nks]|[a-ehiqz](_bar)?"  # those of SymEngine; d and q are abbreviations first
_SITE = r"even|odd|[0-9]{1,18}|(?:2\*?[ki]|i|N)(?:[-+mp][0-9]{1,18})?"
_PRIMAL_VECTORS = {dual: primal for primal, dual in DUAL_VECTORS.items()}


def parse_name(text: str) -> Name | None:
    """The variable whose `spelling` has this code, or None if it is no name of our kind.

    It needs no model, so it does not say whether a model has that variable.

    >>> parse_name("W0_even"), parse_name("mp_01[2]"), parse_name("alpha_tilde").accent
    (W0_2k, Hat(name=lp_01[2]), 'tilde')
    """
    if text.endswith("_hat"):
        name = parse_name(text.removesuffix("_hat"))
        if type(name) is WholeChainProduct and not name.dual:
            return WholeChainProduct(name.letter, True)
        return Hat(name) if type(name) in (str, Letter, Local, RunningProduct) else None
    for parse in (_at_a_site, _of_an_end, _product, _letter):
        if (name := parse(text)) is not None:
            return name
    return None


def _bits(text: str) -> Bits:
    return tuple(map(int, text))


def _site(text: str) -> Site:
    if text in PARITIES:
        return Site(BULK, PARITIES.index(text))
    if text.isdigit():
        return Site(LEFT, int(text))
    anchor, *offset = re.split("(?=[-+mp])", text.replace("*", ""))
    return Site(Anchor(anchor), int(offset[0].replace("m", "-").replace("p", "+")) if offset else 0)


def _at_a_site(text: str) -> Name | None:
    """A weight, f01_3 or f01(N-1); a matrix or a ratio, W0_even or y_3; a row, W0[2]_2k."""
    if match := re.fullmatch(rf"([fg])([01]{{2,}})(?:_({_SITE})|\(({_SITE})\))", text):
        return Weight(Head(match[1], _bits(match[2])), _site(match[3] or match[4]))
    if match := re.fullmatch(rf"([WVX])([01])\[([1-9][0-9]?)\]_({_SITE})", text):
        return Entry(match[1], int(match[2]), int(match[3]) - 1, _site(match[4]))
    if match := re.fullmatch(rf"([WVXwvxYtu](?=[0-9])|[yz])([0-9]*)_({_SITE})", text):
        stem, index, site = match[1], match[2], _site(match[3])
        if (stem, index, site.anchor) == ("x", "1", BULK) and site.offset in (0, 1):
            return SCALES[site.offset]
        return Local(stem, index, site)
    return None


def _of_an_end(text: str) -> Name | None:
    """A vector, lp_01; its entry, lp_01[2]; a kernel's entry, L(0|01) or R_s(1|011)."""
    if match := re.fullmatch(r"([lmrh]p?)_([01]+)(?:\[([1-9][0-9]?)\])?", text):
        key, word = _PRIMAL_VECTORS.get(match[1], match[1]), _bits(match[2])
        name = Component(key, word, int(match[3]) - 1) if match[3] else Vector(key, word)
        return Hat(name) if match[1] in _PRIMAL_VECTORS else name
    if match := re.fullmatch(r"([LR])(_s)?\(([01])\|([01]+)\)", text):
        entry = Transition(LEFT if match[1] == "L" else RIGHT, _bits(match[4]), int(match[3]))
        return Hat(entry) if match[2] else entry
    return None


def _product(text: str) -> Name | None:
    """One over the whole chain, b_N, or up to a cell, b_k."""
    if not (match := re.fullmatch(r"([a-hq])_([Nk])", text)):
        return None
    return WholeChainProduct(match[1], False) if match[2] == "N" else RunningProduct(match[1])


def _letter(text: str) -> Name | None:
    """A cumulant, a variable, or a stem with any index and accent."""
    if match := re.fullmatch(r"cumulant\(([0-9]{1,9})\)", text):
        return Cumulant(int(match[1]))
    if text in _WORDS:
        return text
    if text in ("Delta", "Δ"):
        text = "v"
    if re.fullmatch(_VARIABLES, text) and text[0] not in "dq":
        return Given(own(text))
    pattern = r"([A-Za-z][A-Za-z0-9]*)(?:_([A-Za-z0-9]+))??(?:_(tilde|prime|bar|infinity))?"
    match = re.fullmatch(pattern, text)
    return Letter(*match.groups("")) if match else None
