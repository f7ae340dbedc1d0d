r"""Mathematics typed in Unicode, as the tokens that LaTeX has for it.

>>> text_of(in_ascii(tokenised("λ⁻¹ − α̃")))
'\\lambda^{-1} - {\\@accent{tilde}{\\alpha}}'
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from itertools import groupby

from ...printing.markup import GREEK
from .tokens import Token, text_of, tokenised

_SIGNS = r"""
    − -   – -   ‐ -   × \times   · \cdot   ⋅ \cdot   ∙ \cdot   ∗ *   ÷ /   ⁄ /   ∕ /   ± \pm
    ′ '   ’ '   ″ ''   ≡ \equiv   ≔ :=   ≕ =:   ≜ \triangleq   ≝ \triangleq   ≈ \approx   ≃ \simeq
    ∼ \sim   → \to   ⟶ \to   ← \leftarrow   ⇒ \implies   ⟹ \implies   ⇔ \iff   ≠ \ne   ≤ \le
    ≥ \ge   ∈ \in   ∝ \propto   ∞ \infty   ∑ \sum   ∏ \prod   ⟨ \langle   ⟩ \rangle   ∂ \partial
    … \dots   ⋯ \dots   ϵ \epsilon   ϕ \phi   ϱ \rho   ∆ \Delta   ⌊ \lfloor   ⌋ \rfloor   ⌈ \lceil
    ⌉ \rceil   √ \@root{2}   。 .   、 ,
"""
_GLYPHS = dict(re.findall(r"(\S) (\S+)", _SIGNS))
_GLYPHS |= {glyph: "\\" + name for name, glyph in GREEK.items()}
_ACCENTS = {"\u0303": "tilde", "\u0302": "hat", "\u0304": "bar", "\u0305": "bar"}
# By a word of the character's name in Unicode
_FONTS = {
    "FRAKTUR": r"\@fraktur",
    "BOLD": r"\bf",
    "SCRIPT": r"\cal",
    "DOUBLE-STRUCK": r"\@blackboard",
}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


def _script_mark(token: Token) -> str:
    if token.text.isascii() or len(token.text) != 1:
        return ""
    return _SCRIPTS.get(unicodedata.decomposition(token.text).partition(" ")[0], "")


def _spelled(glyph: str) -> str:
    """LaTeX for one character; the character itself if we know none."""
    if glyph in _GLYPHS:
        return _GLYPHS[glyph] + " "
    if glyph.isspace() or unicodedata.category(glyph) == "Cf":
        return r"\quad " if glyph == "\u2003" else r"\,"
    plain = unicodedata.normalize("NFKD", glyph)
    if plain == glyph:
        return glyph
    if "⁄" in plain:
        return "{" + plain.replace("⁄", r"\over ") + "}"
    if plain[1:] in _ACCENTS:
        return rf"{{\@accent{{{_ACCENTS[plain[1]]}}}{{{_spelled(plain[0])}}}}}"
    if len(plain) != 1 or plain in "#$%&\\^_{}":
        return glyph
    font = next((_FONTS[word] for word in unicodedata.name(glyph).split() if word in _FONTS), "")
    return f"{{{font} {_spelled(plain)}}}" if font else _spelled(plain)


def in_ascii(tokens: Sequence[Token]) -> list[Token]:
    if text_of(tokens).isascii():
        return list(tokens)
    result: list[Token] = []

    def add(text: str, place: Token) -> None:
        result.extend(place.beside(token.text) for token in tokenised(text) if token.text != " ")

    for mark, group in groupby(tokens, _script_mark):
        run = list(group)
        if mark:
            add(mark + "{" + "".join(_spelled(token.text) for token in run) + "}", run[0])
            continue
        for token in run:
            if token.text in _ACCENTS and result:
                letter = result.pop()
                add(rf"{{\@accent{{{_ACCENTS[token.text]}}}{{{letter.text}}}}}", token)
            elif token.text.isascii() or len(token.text) != 1:
                result.append(token)
            else:
                add(_spelled(token.text), token)
    return result
