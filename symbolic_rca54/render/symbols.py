"""How each name is written: as text, in LaTeX, and in formulas that a program can read."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

from ..errors import InputError, excerpt
from ..scheme.names import is_weight, split
from ..scheme.notation import SHORTHAND
from .tree import Base, Given, Node

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}")
    for case, names in (("SMALL", _LOWER), ("CAPITAL", _UPPER))
    for name in names.split()
} | {"vartheta": "ϑ", "ell": "ℓ"}
FRAKTUR = dict(zip("abcfg", "𝔞𝔟𝔠𝔣𝔤", strict=True))
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_ACCENTS = {"tilde": ("\u0303", r"\tilde"), "hat": ("\u0302", r"\hat"), "bar": ("\u0304", r"\bar")}
_VECTOR = re.compile(r"([lmrh])(p?)_([01]+)(?:\[(\d)\])?")
_OWN = re.compile(
    r"lam(_[LR])?|rho|kappa|omega|xi|eta|sigma|theta|[sikNU]|c_[0-3]|[abcfg]_[Nk]|(tau|Q|S|C|[fg][01][01])_\d+"
    r"|.+_(hat|tilde|prime|bar)"
)
_SPECIALS = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",
}
MATH = {
    **{letter: "\\" + name for name, letter in GREEK.items()},
    **{letter: rf"\mathfrak{{{name}}}" for name, letter in FRAKTUR.items()},
    **{digit: f"_{i}" for i, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"′": "'", "″": "''", "−": "-", "×": r"\times", "·": r"\cdot", "→": r"\to", "∞": r"\infty"},
    **{"≥": r"\geq", "≤": r"\leq", "⟨": r"\langle", "⟩": r"\rangle", "𝓛": r"\mathcal{L}"},
    **{"ᵀ": "^T", "⁻": "^{-}", "¹": "^1"},
}


def require_free(names: Iterable[str]) -> None:
    """Refuse a user's symbol that the derivation uses for something else."""
    for name in names:
        if _OWN.fullmatch(name):
            raise InputError(f"the symbol {excerpt(name)} has a meaning of its own here; rename it")


def escaped(text: str) -> str:
    """Any text as LaTeX that prints it, and does nothing else."""

    def character(c: str) -> str:
        if c in MATH:
            return rf"\ensuremath{{{{}}{MATH[c]}}}"
        if " " <= c <= "~":
            return _SPECIALS.get(c, c)
        plain = unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode()
        return " " if c.isspace() else plain if plain.isalnum() else f"{{[}}U+{ord(c):04X}]"

    return "".join(map(character, text))


class Spelling(NamedTuple):
    text: str
    latex: str
    code: str


def _letter(name: str) -> tuple[str, str]:
    name = "lambda" if name == "lam" else name
    if name in GREEK:
        return GREEK[name], "\\" + name
    return name, name if re.fullmatch("[A-Za-z]", name) else rf"\textit{{{escaped(name)}}}"


@cache
def user_spelling(name: str) -> Spelling:
    """A user's symbol: a letter or a word, perhaps with a subscript."""
    match = re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))", name)
    if not match:
        return Spelling(*_letter(name), name)
    (text, latex), subscript = _letter(match[1]), match[2] or match[3]
    return Spelling(text + name[len(match[1]) :], f"{latex}_{{{subscript}}}", name)


@cache
def spelling(name: str) -> Spelling:
    """A name of the package's own. One that begins with a quote is a label, shown as it is."""
    if name.startswith("'"):
        return Spelling(name[1:], rf"\text{{{escaped(name[1:])}}}", name[1:])
    if match := _VECTOR.fullmatch(name):
        return _vector(name, *match.groups())
    if match := re.fullmatch(r"([WVX][01])(\[\d\])(_.+)", name):
        matrix = spelling(match[1] + match[3])
        return Spelling(matrix.text + match[2], matrix.latex + match[2], name)
    stem, _, accent = name.rpartition("_")
    if accent not in (*_ACCENTS, "prime"):
        stem, accent = name, ""
    code = name.replace("_2k+1", "_odd").replace("_2k", "_even")
    head, _, subscript = stem.partition("_")
    place = ""
    if match := re.fullmatch(r"([fgtu])([01][01])|([wvxWVX])(\d+)|([yz])", head):
        at = split(stem)
        place = at.place if subscript else ""
        if at.anchor and (is_weight(stem) or head in SHORTHAND):
            code = f"{head}({place.replace('2k', '2*k').replace('2i', '2*i')})"
        head, subscript = match[1] or match[3] or match[5], match[2] or match[4] or ""
    elif subscript == "k":
        place, subscript = "k", ""
    text, latex = _letter(head)
    if subscript == "N":
        text, latex = FRAKTUR[head], rf"\mathfrak{{{head}}}"
    if accent == "prime":
        text, latex = text + "′", latex + "'"
    elif accent:
        text, latex = text + _ACCENTS[accent][0], f"{_ACCENTS[accent][1]}{{{latex}}}"
    if subscript:
        text += subscript.translate(_SUBSCRIPTS) if subscript.isdigit() else f"_{subscript}"
        latex += f"_{{{subscript}}}"
    if place:
        text, latex = f"{text}({place.replace('-', '−')})", f"{latex}^{{({place})}}"
    return Spelling(text, latex, code)


def _vector(name: str, letter: str, prime: str, bits: str, entry: str | None) -> Spelling:
    text = letter + "′" * bool(prime) + bits.translate(_SUBSCRIPTS)
    latex = letter + "'" * bool(prime) + f"_{{{bits}}}"
    if entry:
        return Spelling(f"{text}[{entry}]", f"{latex}[{entry}]", name)
    if letter in "lm":
        return Spelling(f"⟨{text}|", rf"\langle {latex}|", name)
    return Spelling(f"|{text}⟩", rf"|{latex}\rangle", name)


_RATE, _RATE_SUM, _OTHER, _WEIGHT, _SUM = 2, 3, 6, 7, 11
_RANKS = {
    "rho|kappa": 0,
    "[bc]_[Nk]|x1_": 1,
    "(alpha|beta|gamma|delta|mu|nu)$": _RATE,
    ".*_tilde|tau": 4,
    ".*_prime": 5,
    "[afg]_N": 8,
    r"[fgtuyz]\d*_": _WEIGHT,
    "lam": 9,
    r".*\[": 10,
}


@lru_cache(maxsize=1 << 14)
def rank(base: Base) -> tuple[int, int, str]:
    """Where a factor stands in a product, as the paper would write it."""
    if isinstance(base, Given):
        return _RATE, 0, ""
    if isinstance(base, Node):
        in_rates = all(rank(leaf)[0] == _RATE for part in base.terms for leaf in part.leaves())
        if base.kind == "sum" and in_rates:
            return (
                _RATE_SUM,
                min(rank(leaf)[1] for part in base.terms for leaf in part.leaves()),
                "",
            )
        return (_SUM if base.kind == "sum" else _WEIGHT), 0, ""
    place = next((i for pattern, i in _RANKS.items() if re.match(pattern, base)), _OTHER)
    first = base.partition("_")[0]
    greek = list(GREEK).index(first) if first in GREEK else 0
    return place, split(base).offset if place == _WEIGHT else greek, base
