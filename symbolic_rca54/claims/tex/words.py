"""Text inside a formula, as atoms."""

from __future__ import annotations

from . import vocabulary as known
from .atoms import SPACE, SYMBOL, WORDS, Atom, add_space, atom_at
from .tokens import Token, is_command


def add_words(line: list[Atom], tokens: list[Token], font: str) -> None:
    """Text without words, such as one letter or a sign, is mathematics in another font."""
    texts = []
    for token in tokens:
        if token.text == " " or token.text in known.SPACES:
            texts.append(" ")
        elif not (token.text in known.INVISIBLE or token.text in known.FONTS):
            texts.append("" if token.text in (r"\@text", r"\@reference") else token.text)
    text = "".join(texts)
    words = text.strip()
    if text.startswith(" "):
        add_space(line, known.WORD_SPACE, tokens[0])
    if not words:
        return
    if len(words) == 1 or words in known.LETTERS:
        line.append(atom_at(SYMBOL, words, tokens[0], font or "upright"))
    elif not any(letter.isalpha() or is_command(letter) for letter in words):
        for letter in words.replace("--", "-"):
            line.append(atom_at(SPACE if letter == " " else SYMBOL, letter.strip(), tokens[0]))
    else:
        line.append(atom_at(WORDS, words, tokens[0], font or "upright"))
    if text.endswith(" "):
        add_space(line, known.WORD_SPACE, tokens[-1])
