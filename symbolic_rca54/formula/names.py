"""How each variable of the solution is written. `parsing` reads the names back."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from ..algebra.monomial import Name, Variable
from ..errors import InputError, excerpt
from ..language.expression import Expr, Given, N, own
from ..model.rule import Bits, spell
from ..printing.markup import FRAKTUR
from ..printing.spelling import Label as Label  # stored pickles name this module as its home
from ..printing.spelling import Member, Spelling, spelled, spelling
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

SIZE, CELL, S, SIGMA = Given(N), Given(own("k")), Given(own("s")), Given(own("sigma"))
DRIFT = WholeChainProduct("a", False)
DENSITIES = (DRIFT.letter, *(product.letter for product in PARAMETERS.values()))  # a, b, c, …
PARITIES = ("even", "odd")
DUAL_VECTORS = {"l": "m", "lp": "mp", "r": "hp", "rp": "h"}
# A site is step × variable + offset.
STEP_AND_VARIABLE = {
    LEFT: (0, ""),
    BULK: (2, "k"),
    RIGHT: (1, "N"),
    Anchor.CELL: (2, "i"),
    Anchor.INDEX: (1, "i"),
}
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
    """A whole boundary vector, whose entries are `Component`s."""

    name: str
    word: Bits


@dataclass(frozen=True, eq=False)
class Cumulant(Variable):
    """C_k, the k-th cumulant per step at a given size."""

    order: int


def cumulant_name(order: int, asymptotic: bool) -> Name:
    """C_k at a given size, or its coefficient of N^k as N → ∞."""
    return Letter("C", str(order), "infinity") if asymptotic else Cumulant(order)


def without_hat(name: Name) -> Name:
    return name.name if type(name) is Hat else name


def is_parameter(name: Name) -> bool:
    return without_hat(name) in PARAMETERS


def is_eigenvalue(name: Name) -> bool:
    name = without_hat(name)
    return name == LAM or (type(name) is Letter and name.stem == LAM)


def is_sum_name(name: Name) -> bool:
    return type(name) is Letter and name.stem == "Q"


def is_moment(name: Name) -> bool:
    """Whether it is one of the sums S_ij."""
    return type(name) is Letter and name.stem == "S"


def hatted(name: Name) -> Name:
    """The left eigenvector's own version of a name. λ and the weights are shared."""
    if name == LAM:
        return name
    if type(name) in (RunningProduct, Component, Vector):
        return Hat(name)
    return Hat(name) if is_parameter(name) or is_eigenvalue(name) else name


def component(vector: Name, state: int) -> Name:
    """One entry of a vector, with a hat if the vector has one."""
    entry = Component(without_hat(vector).name, without_hat(vector).word, state)
    return Hat(entry) if type(vector) is Hat else entry


def require_free(names: Iterable[str], parameters: Iterable[str]) -> None:
    """Refuse a user's symbol that would be printed like one of the derivation's."""
    own_names = set(parameters)
    for letter in [PARAMETERS[name].letter for name in own_names]:
        own_names |= {f"{letter}_N", f"{letter}_k"}
    for name in names:
        if _OWN.fullmatch(name) or name in own_names:
            raise InputError(f"the symbol {excerpt(name)} has a meaning of its own here; rename it")


def free_letter(stem: str, index: object, taken: Collection[str]) -> Letter:
    """An abbreviation's letter, with a bar if the user has `taken` it."""
    name = Letter(stem, str(index), "")
    return Letter(stem, str(index), "bar") if spelling(name).code in taken else name


def free_variable(letter: str, taken: Collection[str]) -> Expr:
    """A variable of ours, with a bar if the user has `taken` its letter."""
    return own(f"{letter}_bar" if letter in taken else letter)


def site_code(site: Site) -> str:
    """A site as part of an identifier: `3`, `even` for 2k, `Nm1` for N − 1."""
    if site.anchor == BULK and site.offset in (0, 1):
        return PARITIES[site.offset]
    return str(site).replace("-", "m").replace("+", "p")


# The spellings. Where the left eigenvector has its own version of a name, that takes an accent.


@spelled.register
def _letter(name: Letter, accent: str = "") -> Spelling:
    if name.stem == "v" and not name.index:  # the paper's v₁ has taken that letter
        return Spelling("Δ", r"\Delta", str(name))
    shown = spelling(name.stem).with_accent(name.accent or accent).with_index(name.index)
    if name.accent == "infinity":
        return Spelling(shown.text + "^∞", shown.latex + r"^{\infty}", str(name))
    return shown.typed_as(str(name))


@spelled.register
def _local(name: Local, accent: str = "") -> Spelling:
    shown = spelling(name.stem).with_accent(accent).with_index(name.index)
    code = f"{name.stem}{name.index}_{site_code(name.site)}"
    return shown.with_place(str(name.site)).typed_as(code)


@spelled.register
def _running_product(name: RunningProduct, accent: str = "") -> Spelling:
    if name in SCALES:  # these two are the entry x₁ on the even and on the odd site
        return _local(Local("x", "1", Site(BULK, SCALES.index(name))), accent)
    return spelling(name.letter).with_accent(accent).with_place("k").typed_as(f"{name.letter}_k")


@spelled.register
def _whole_chain_product(name: WholeChainProduct) -> Spelling:
    shown = Spelling(FRAKTUR[name.letter], rf"\mathfrak{{{name.letter}}}", f"{name.letter}_N")
    if name.dual:
        shown = shown.with_accent("hat").typed_as(f"{shown.code}_hat")
    return shown.with_index("N")


@spelled.register
def _weight(name: Weight) -> Spelling:
    family = name.head.letter + spell(name.head.word)
    return spelling(Member(family, *STEP_AND_VARIABLE[name.site.anchor], name.site.offset))


@spelled.register
def _entry(name: Entry) -> Spelling:
    matrix = spelling(Local(name.letter, str(name.occupation), name.site))
    row = f"[{name.row + 1}]"
    return Spelling(matrix.text + row, matrix.latex + row, str(name))


def _vector_letter(key: str, word: Bits, dual: bool) -> Spelling:
    """l₀ for the key l, and l′₀₁ for lp. The left eigenvector's vectors have other letters."""
    if dual:
        key = DUAL_VECTORS[key]
    letter = spelling(key[0]).with_accent("prime" if key.endswith("p") else "")
    return letter.with_index(spell(word)).typed_as(f"{key}_{spell(word)}")


@spelled.register
def _vector(name: Vector, dual: bool = False) -> Spelling:
    text, latex, code, _ = _vector_letter(name.name, name.word, dual)
    if name.name.startswith("l"):
        return Spelling(f"⟨{text}|", rf"\langle {latex}|", code)
    return Spelling(f"|{text}⟩", rf"|{latex}\rangle", code)


@spelled.register
def _component(name: Component, dual: bool = False) -> Spelling:
    text, latex, code, _ = _vector_letter(name.vector, name.word, dual)
    entry = f"[{name.state + 1}]"
    return Spelling(text + entry, latex + entry, code + entry)


@spelled.register
def _transition(name: Transition, dual: bool = False) -> Spelling:
    """L(0 | 01). The left eigenvector's is the Doob kernel, L_s(0 | 01)."""
    letter = spelling("L" if name.end == LEFT else "R").with_index("s" if dual else "")
    outcome = f"({name.new} | {spell(name.word)})"
    code = (letter.text + outcome).replace(" ", "")
    return Spelling(letter.text + outcome, letter.latex + outcome, code)


@spelled.register
def _hat(hat: Hat) -> Spelling:
    name = hat.name
    if type(name) in (Vector, Component, Transition):
        return spelled(name, dual=True)
    shown = spelling(name).with_accent("hat") if type(name) is str else spelled(name, accent="hat")
    return shown.typed_as(f"{shown.code}_hat")


@spelled.register
def _cumulant(name: Cumulant) -> Spelling:
    return spelling("C").with_index(str(name.order)).typed_as(f"cumulant({name.order})")


@spelled.register
def _given(given: Given) -> Spelling:
    """A constant, a variable of ours, or a user's symbol: a word, perhaps with a subscript."""
    symbol = given.expr
    if not hasattr(symbol, "name"):
        return Spelling(*_CONSTANTS[str(symbol)], str(symbol))
    name = str(symbol.name)
    if symbol.is_Dummy and name in ("z", "z_bar"):  # the paper's z(i) has taken that letter
        return Spelling("Λ", r"\Lambda", name)
    if symbol.is_Dummy and name.endswith("_bar"):
        return spelling(Letter(name[0], "", "bar"))
    if not (match := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))", name)):
        return spelling(name)
    stem, subscript = spelling(match[1]), match[2] or match[3]
    return Spelling(stem.text + name[len(match[1]) :], f"{stem.latex}_{{{subscript}}}", name)
