"""Notation that is no formula to compute with, such as ⟨l_n| W^{(2)}, as a tree like any other."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache

from .markup import WORDS
from .spelling import Label
from .tree import Term, node, term

_TOKEN = re.compile(rf"{'|'.join(WORDS)}|[₀-₉]+|[⁻¹²ᵀ]+|.[\u0302-\u0304]?")
_LOW = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_HIGH = str.maketrans("⁻¹²ᵀ", "−12T")
_EMPTY = node("row")


def words(text: str) -> Term:
    """Any text, which stays text."""
    return term(Label(text, False))


@cache
def math(text: str) -> Term:
    """Our own notation in Unicode, in which _ and ^ work as in TeX.

    >>> from .latex import latex
    >>> from .printers import text
    >>> text(math("W^{(j)}_{n_j} λ₁₀")), latex(math("W^{(j)}_{n_j} λ₁₀"))
    ('W(j)_n_j λ₁₀', 'W_{n_{j}}^{(j)} \\\\lambda_{10}')
    """
    return _row(_TOKEN.findall(text)[::-1])


@dataclass
class _Glyph:
    """One glyph, with the scripts that have been read so far."""

    base: Term
    low: Term = _EMPTY
    high: Term = _EMPTY

    @property
    def tree(self) -> Term:
        if self.low == self.high == _EMPTY:
            return self.base
        return node("scripts", self.base, self.low, self.high)


def _row(tokens: list[str]) -> Term:
    """Up to the closing brace. Tokens are taken from the end of the list."""

    def script() -> Term:
        first = tokens.pop()
        return _row(tokens if first == "{" else [first])

    glyphs: list[_Glyph] = []
    while tokens and (token := tokens.pop()) != "}":
        if token == "_":
            glyphs[-1].low = script()
        elif token == "^":
            glyphs[-1].high = script()
        elif token != token.translate(_LOW):
            glyphs[-1].low = math(token.translate(_LOW))
        elif token != token.translate(_HIGH):
            glyphs[-1].high = math(token.translate(_HIGH))
        else:
            glyphs.append(_Glyph(term(Label(token, True))))
    return node("row", *(glyph.tree for glyph in glyphs))
