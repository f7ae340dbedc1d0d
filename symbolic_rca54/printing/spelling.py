"""How a name is written: as Unicode text, in LaTeX, and in a formula for programs.

A leaf of a tree may be any hashable value. The printers ask `spelling` for it, and the module that
gives a class of names its notation says so with `@spelled.register`.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, singledispatch
from typing import NamedTuple

from ..algebra.monomial import Name, Variable
from .markup import GREEK, SUBSCRIPTS, escaped, glyph_latex

_ACCENTS = {"tilde": ("\u0303", r"\tilde"), "hat": ("\u0302", r"\hat"), "bar": ("\u0304", r"\bar")}


@dataclass(frozen=True, eq=False)
class Label(Variable):
    """Words, or with `math` one glyph of our own notation."""

    text: str
    math: bool


@dataclass(frozen=True, eq=False)
class Member(Variable):
    """One factor of a numbered `family`, such as f01. Those before the first are 1.

    Its number is `step` × `variable` + `offset`; the variable of a fixed number is "". Programs get
    a family as a function: f01(2*k-1).
    """

    family: str
    step: int
    variable: str
    offset: int

    def number(self, times: str = "") -> str:
        """The number as it is written, with `times` between the step and the variable."""
        if not self.variable:
            return str(self.offset)
        multiple = self.variable if self.step == 1 else f"{self.step}{times}{self.variable}"
        return f"{multiple}{self.offset:+}" if self.offset else multiple

    def at(self, value: int) -> Member:
        """The member for one value of the variable."""
        return Member(self.family, 0, "", self.step * value + self.offset)


class Spelling(NamedTuple):
    """A name in the three alphabets. `member` is set if it belongs to a numbered family."""

    text: str
    latex: str
    code: str
    member: Member | None = None

    def with_accent(self, accent: str) -> Spelling:
        """With a tilde, a hat, a bar or a prime; any other word leaves it as it is."""
        if accent == "prime":
            return self._replace(text=self.text + "′", latex=self.latex + "'")
        if accent not in _ACCENTS:
            return self
        mark, command = _ACCENTS[accent]
        return self._replace(text=self.text + mark, latex=f"{command}{{{self.latex}}}")

    def with_index(self, index: str) -> Spelling:
        """With a subscript, unless that is empty."""
        if not index:
            return self
        text, latex = (GREEK[index], "\\" + index) if index in GREEK else (index, index)
        lowered = text.translate(SUBSCRIPTS) if text.isdigit() else f"_{text}"
        return self._replace(text=self.text + lowered, latex=f"{self.latex}_{{{latex}}}")

    def with_place(self, place: str) -> Spelling:
        """With a site in brackets, which LaTeX has as a superscript."""
        text = f"{self.text}({place.replace('-', '−')})"
        return self._replace(text=text, latex=f"{self.latex}^{{({place})}}")

    def typed_as(self, code: str) -> Spelling:
        return self._replace(code=code)


@singledispatch
def spelled(name: Name, **options: object) -> Spelling:
    """The register of spellings, by the class of the name. Ask `spelling`, which remembers."""
    raise TypeError(f"no spelling is registered for a {type(name).__name__}")


@cache
def spelling(name: Name) -> Spelling:
    r"""How a name is written.

    >>> spelling("lam").latex, spelling(Member("f01", 2, "k", -1))[:3]
    ('\\lambda', ('f₀₁(2k−1)', 'f_{01}^{(2k-1)}', 'f01(2*k-1)'))
    """
    return spelled(name)


@spelled.register
def _word(name: str) -> Spelling:
    """A Latin or a Greek letter, or a word in italics. Python has taken `lambda`, so λ is `lam`."""
    letter = "lambda" if name == "lam" else name
    if letter in GREEK:
        return Spelling(GREEK[letter], "\\" + letter, name)
    if re.fullmatch("[A-Za-z]", name):
        return Spelling(name, name, name)
    return Spelling(name, rf"\textit{{{escaped(name)}}}", name)


@spelled.register
def _label(name: Label) -> Spelling:
    latex = glyph_latex(name.text) if name.math else rf"\text{{{escaped(name.text)}}}"
    return Spelling(name.text, latex, name.text)


@spelled.register
def _member(name: Member) -> Spelling:
    shown = spelling(name.family[0]).with_index(name.family[1:]).with_place(name.number())
    code = f"{name.family}({name.number('*')})" if name.variable else f"{name.family}_{name.offset}"
    return shown._replace(code=code, member=name)
