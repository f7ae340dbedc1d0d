"""Text inside a formula, as atoms."""

from __future__ import annotations

import re

from . import vocabulary as known
from .atoms import SPACE, SYMBOL, WORDS, Atom, add_space, atom_at
from .tokens import Token

_SIGNS = "+-*/=^_"
_UNSEEN = (r"\@text", r"\@reference", r"\@prose")


def _text_of(token: Token) -> str:
    if token.text == " " or token.text in known.SPACES:
        return " "
    is_unseen = token.text in known.INVISIBLE or token.text in known.FONTS or token.text in _UNSEEN
    return "" if is_unseen else token.text


def add_words(line: list[Atom], tokens: list[Token], font: str) -> None:
    """Words become one atom. Text without words, such as (1-p), is mathematics in another font.

    So is a sign before words, as in "+ h.c.".
    """
    text = "".join(map(_text_of, tokens))
    if text.startswith(" "):
        add_space(line, known.WORD_SPACE, tokens[0])
    if not (words := text.strip().replace("--", "-")):
        return
    if font == "small capitals" and len(words) == 1:
        words, font = words.upper(), ""
    place, font = tokens[0], font or "upright"
    symbols = re.findall(r"\\[A-Za-z]+|.", words)
    if not re.search(r"[^\W\d_]{2}|\b[a-z]\.[a-z]\.", re.sub(r"\\[A-Za-z]+", " ", words)):
        line += (atom_at(SPACE if x == " " else SYMBOL, x.strip(), place, font) for x in symbols)
    elif words[0] in _SIGNS:
        line += [atom_at(SYMBOL, words[0], place), atom_at(WORDS, words[1:].strip(), place, font)]
    else:
        line.append(atom_at(WORDS, words, place, font))
    if text.endswith(" "):
        add_space(line, known.WORD_SPACE, tokens[-1])
