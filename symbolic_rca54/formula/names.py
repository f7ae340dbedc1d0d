"""How each kind of name is written, and where it stands in a product."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from ..algebra.monomial import Name, Variable, order
from ..errors import InputError, excerpt
from ..language.expression import Given, N, own
from ..model.rule import Bits, spell
from ..printing.markup import FRAKTUR, GREEK, SUBSCRIPTS, escaped, glyph_latex
from ..printing.tree import Node, is_sum
from ..scheme.matrices import PARAMETERS, SCALES
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    LAM,
    Component,
    Entry,
    Letter,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
)

SIZE, CELL, S, SIGMA = Given(N), Given(own("k")), Given(own("s")), Given(own("sigma"))
DRIFT = WholeChainProduct("a", False)
_ACCENTS = {"tilde": ("\u0303", r"\tilde"), "hat": ("\u0302", r"\hat"), "bar": ("\u0304", r"\bar")}
_DUAL_VECTORS = {"l": "m", "lp": "mp", "r": "hp", "rp": "h"}
_CONSTANTS = {"pi": ("π", r"\pi"), "EulerGamma": ("γ_E", r"\gamma_E"), "Catalan": ("G", "G")}
_OWN = re.compile(
    r"lam(_[LR])?|rho|kappa|omega|xi|eta|sigma|theta|[skNU]|c_[0-4]|[abcfg]_[Nk]|x1_(even|odd)"
    r"|(tau|Q|S|C|[fg][01]{2,})_\d+|.+_(hat|tilde|prime|bar)"
)


@dataclass(frozen=True, eq=False)
class Hat(Variable):
    """A name of the scheme, in the left eigenvector's solution."""

    name: Name


@dataclass(frozen=True, eq=False)
class Vector(Variable):
    name: str
    word: Bits


@dataclass(frozen=True, eq=False)
class Label(Variable):
    """Words, or with `math` one glyph of our own notation."""

    text: str
    math: bool


class Spelling(NamedTuple):
    text: str
    latex: str
    code: str


def cumulant_name(order: int, asymptotic: bool) -> Letter:
    """C_k at a given size, or its coefficient of N^k as N → ∞."""
    return Letter("C", str(order), "infinity" if asymptotic else "")


def is_parameter(name: Name) -> bool:
    return (name.name if type(name) is Hat else name) in PARAMETERS


def is_eigenvalue(name: Name) -> bool:
    name = name.name if type(name) is Hat else name
    return name == LAM or (type(name) is Letter and name.stem == LAM)


def hatted(name: Name) -> Name:
    is_own = (
        type(name) in (RunningProduct, Component, Vector)
        or is_parameter(name)
        or is_eigenvalue(name)
    )
    return Hat(name) if is_own and name != LAM else name


def require_free(names: Iterable[str], parameters: Iterable[str]) -> None:
    """Refuse a user's symbol that would be printed like one of the derivation's."""
    own_names = {
        x for p in parameters for x in (p, *(f"{PARAMETERS[p].letter}_{at}" for at in "Nk"))
    }
    for name in names:
        if _OWN.fullmatch(name) or name in own_names:
            raise InputError(f"the symbol {excerpt(name)} has a meaning of its own here; rename it")


def _letter(name: str) -> tuple[str, str]:
    name = "lambda" if name == LAM else name
    if name in GREEK:
        return GREEK[name], "\\" + name
    return name, name if re.fullmatch("[A-Za-z]", name) else rf"\textit{{{escaped(name)}}}"


def _composed(stem: tuple[str, str], index: str, accent: str, place: str, code: str) -> Spelling:
    text, latex = stem
    if accent == "prime":
        text, latex = text + "′", latex + "'"
    elif accent and accent != "infinity":
        text, latex = text + _ACCENTS[accent][0], f"{_ACCENTS[accent][1]}{{{latex}}}"
    if index:
        low, deep = _letter(index) if index in GREEK else (index, index)
        text += low.translate(SUBSCRIPTS) if low.isdigit() else f"_{low}"
        latex += f"_{{{deep}}}"
    if accent == "infinity":
        text, latex = text + "^∞", latex + r"^{\infty}"
    if place:
        text, latex = f"{text}({place.replace('-', '−')})", f"{latex}^{{({place})}}"
    return Spelling(text, latex, code)


def _identifier(site: Site) -> str:
    if site.anchor == BULK and site.offset in (0, 1):
        return ("even", "odd")[site.offset]
    return str(site).replace("-", "m").replace("+", "p")


def _vector(name: Vector | Component, dual: bool) -> Spelling:
    key = name.name if isinstance(name, Vector) else name.vector
    key, bits = _DUAL_VECTORS[key] if dual else key, spell(name.word)
    text, latex, code = _composed(
        (key[0], key[0]), bits, "prime" * len(key[1:]), "", f"{key}_{bits}"
    )
    if isinstance(name, Component):
        return Spelling(*(f"{x}[{name.state + 1}]" for x in (text, latex, code)))
    if key[0] in "lm":
        return Spelling(f"⟨{text}|", rf"\langle {latex}|", code)
    return Spelling(f"|{text}⟩", rf"|{latex}\rangle", code)


@cache
def spelling(name: Name) -> Spelling:
    hat, name = ("hat", name.name) if type(name) is Hat else ("", name)
    suffix = "_hat" * bool(hat)
    match name:
        case str():
            return _composed(_letter(name), "", hat, "", name + suffix)
        case Letter(
            "v", "", _
        ):  # v and z are taken by the paper's v₁ and z(i), so they print apart
            return Spelling("Δ", r"\Delta", str(name))
        case Letter(stem, index, accent):
            return _composed(_letter(stem), index, accent or hat, "", f"{name}{suffix}")
        case Weight((letter, word), site):
            at = re.sub("2([ki])", r"2*\1", str(site))
            code = f"{letter}{spell(word)}({at})" if site.anchor else str(name)
            return _composed((letter, letter), spell(word), "", str(site), code)
        case Local(stem, index, site):
            return _composed(
                (stem, stem), index, hat, str(site), f"{stem}{index}_{_identifier(site)}{suffix}"
            )
        case Entry(letter, n, row, site):
            text, latex, _ = spelling(Local(letter, str(n), site))
            return Spelling(
                f"{text}[{row + 1}]", f"{latex}[{row + 1}]", f"{letter}{n}[{row + 1}]_{site}"
            )
        case RunningProduct(letter) if name in SCALES:
            site = Site(BULK, SCALES.index(name))
            return _composed(("x", "x"), "1", hat, str(site), f"x1_{_identifier(site)}{suffix}")
        case RunningProduct(letter):
            return _composed((letter, letter), "", hat, "k", f"{letter}_k{suffix}")
        case WholeChainProduct(letter, dual):
            fraktur = FRAKTUR[letter], rf"\mathfrak{{{letter}}}"
            return _composed(fraktur, "N", "hat" * dual, "", f"{letter}_N{'_hat' * dual}")
        case Vector() | Component():
            return _vector(name, bool(hat))
        case Label(text, True):
            return Spelling(text, glyph_latex(text), text)
        case Label(text, _):
            return Spelling(text, rf"\text{{{escaped(text)}}}", text)
    return _given(name.expr)


def _given(symbol: object) -> Spelling:
    """A constant, a variable of ours, or a user's symbol: a word, perhaps with a subscript."""
    name = str(getattr(symbol, "name", symbol))
    if not hasattr(symbol, "name"):
        return Spelling(*_CONSTANTS[name], name)
    if getattr(symbol, "is_Dummy", False) and name in ("z", "z_bar"):
        return Spelling("Λ", r"\Lambda", name)
    if getattr(symbol, "is_Dummy", False) and name.endswith("_bar"):
        return spelling(Letter(name[0], "", "bar"))
    if not (match := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))", name)):
        return Spelling(*_letter(name), name)
    (text, latex), subscript = _letter(match[1]), match[2] or match[3]
    return Spelling(text + name[len(match[1]) :], f"{latex}_{{{subscript}}}", name)


_RATE, _RATE_SUM, _OTHER, _WEIGHT, _SUM = 2, 3, 6, 7, 11


@lru_cache(maxsize=1 << 14)
def rank(base: Name) -> tuple[int, int, str]:
    """Where a factor stands in a product, as the paper would write it."""
    if type(base) is Node:
        leaves = [rank(leaf) for part in base.terms for leaf in part.leaves()]
        if is_sum(base) and all(leaf[0] == _RATE for leaf in leaves):
            return _RATE_SUM, min((leaf[1] for leaf in leaves), default=0), ""
        return (_SUM if is_sum(base) else _WEIGHT if leaves else _RATE), 0, ""
    name = base.name if type(base) is Hat else base
    stem = name.stem if type(name) is Letter else spelling(name).code
    letter = name.index if stem == "tau" and type(name) is Letter else stem
    greek = list(GREEK).index(letter) if letter in GREEK else len(GREEK)
    match name:
        case Weight(site=site) | Local(site=site):
            return _WEIGHT, site.offset, spelling(name).code
        case RunningProduct() | WholeChainProduct():
            return (
                (8 if type(name) is WholeChainProduct and name.letter in "afg" else 1),
                0,
                name.letter,
            )
        case Letter(accent=accent) if not is_eigenvalue(name):
            place = 5 if accent == "prime" else 4 if accent == "tilde" or stem == "tau" else _OTHER
            return place, greek, order(name)
        case Component():
            return 10, 0, order(name)
    if is_parameter(name):
        return 0, list(PARAMETERS).index(name), ""
    late = is_eigenvalue(name) or name in (S, SIGMA, SIZE)
    return (9 if late else _RATE), greek, spelling(name).code


def is_positive(base: Name) -> bool:
    """Whether a factor is made of weights alone."""
    return rank(base)[0] in (1, _WEIGHT, 8)
