"""Notation that is no formula to compute with, such as ⟨l_n| W^{(2)}, as a tree like any other."""

from __future__ import annotations

import re
from functools import cache

from ..formula.names import Label
from .markup import WORDS
from .tree import Term, node, term

_TOKEN = re.compile(rf"{'|'.join(WORDS)}|[₀-₉]+|[⁻¹²ᵀ]+|.[\u0302-\u0304]?")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉⁻¹²ᵀ", "0123456789−12T")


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


def _row(tokens: list[str]) -> Term:
    """Up to the closing brace. Tokens are taken from the end of the list."""
    items: list[list[Term]] = []  # each a base, a subscript and a superscript
    while tokens and (token := tokens.pop()) != "}":
        if token in ("_", "^"):
            following = tokens.pop()
            items[-1][1 + (token == "^")] = _row(tokens if following == "{" else [following])
        elif token != (plain := token.translate(_LOWERED)):
            items[-1][1 if "₀" <= token <= "₉₉₉₉" else 2] = _row(list(plain)[::-1])
        else:
            items.append([term(Label(token, True)), node("row"), node("row")])
    return node(
        "row", *(x[0] if x[1] == x[2] == node("row") else node("scripts", *x) for x in items)
    )
