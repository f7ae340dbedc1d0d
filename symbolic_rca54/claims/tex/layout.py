r"""The fourth stage: a formula's tokens become the atoms that the page shows.

Braces, boxes and nested rows dissolve into the line that holds them, so `{a+b}c` is a + bc, as a
reader of the page sees it. Every token becomes an atom, or is known to show nothing.

>>> from .atoms import latex
>>> from .tokens import tokenised
>>> latex(lay_out(tokenised(r"{a+b}^2 \left( 1 \over c \right)")).atoms)
'a+b^2(\\frac{1}{c})'
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ...errors import InputError
from . import blocks
from . import vocabulary as known
from .atoms import (
    BINOMIAL,
    FRACTION,
    GROUP,
    NO_BASE,
    ROOT,
    SPACE,
    SYMBOL,
    UNREADABLE,
    WORDS,
    Atom,
    add_space,
    atom_at,
    descendants,
    equates,
    plain_subscript,
    visible,
)
from .commands import ARRAY, DISPLAY, INLINE, TEXT, kind_of
from .cursor import Cursor, width_of
from .glyphs import in_ascii
from .tokens import PROBLEM, Token, quoted, tokenised
from .vocabulary import COLUMN, ROW
from .words import add_words

MAX_DEPTH = 60  # of brackets, fractions and scripts
_MAX_GROUPS = 3 * MAX_DEPTH  # a fraction is several groups
TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"
_BARS = {r"\over": FRACTION, r"\choose": BINOMIAL}
_NESTED = {"$": "$", r"\(": r"\)", r"\[": r"\]"}
_NO_WORDS = frozenset((*_NESTED, ROW, COLUMN, r"\@rule", r"\@shifted"))
_ANGLES = {"<": r"\langle", ">": r"\rangle"}


class Layout(NamedTuple):
    """The line of a formula, and the equations written above or below it."""

    atoms: list[Atom]
    asides: list[list[Atom]]


class _Typesetter:
    """Reads tokens from left to right. Each method adds what it reads to a `line` of atoms."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens, self._depth = Cursor(tokens), 0
        self.asides: list[list[Atom]] = []
        self._commands: dict[str, Callable[[list[Atom], Token, str], None]] = {
            "{": self._group,
            "^": self._script,
            "_": self._script,
            "'": self._script,
            r"\@root": self._root,
            r"\@accent": self._accent,
            r"\@annotated": self._annotated,
            r"\@braced": self._braced,
            r"\@text": self._box,
            r"\@tag": self._tag,
            r"\@number": self._number,
            **dict.fromkeys(known.REGISTERS, lambda line, token, font: self._tokens.skip_value()),
            r"\@prose": lambda line, token, font: line.append(atom_at(WORDS, "", token)),
            r"\@space": self._space,
            r"\@rule": self._rule,
            **dict.fromkeys((r"\raise", r"\lower", r"\@shifted"), self._shifted),
            **dict.fromkeys((r"\hskip", r"\kern", r"\mskip", r"\mkern"), self._kern),
            **dict.fromkeys((r"\eqno", r"\leqno"), self._number_of_equation),
            **dict.fromkeys(known.OPENING_SIZES, self._sized_pair),
            **dict.fromkeys(known.SIZES, self._delimiter),
        }

    # Lists

    def read(self, line: list[Atom], font: str, closers: Sequence[str]) -> None:
        """Up to a closer, which is not taken."""
        self._depth += 1
        if self._depth > _MAX_GROUPS:
            raise InputError(TOO_DEEP)
        while True:
            self._cell(line, font, closers)
            if self._tokens.peek() not in (ROW, COLUMN):
                break
            line.append(atom_at(SYMBOL, self._tokens.peek(), self._tokens.next()))
            if line[-1].text == ROW:
                self._tokens.skip_options_of_row()
        self._depth -= 1

    def _cell(self, line: list[Atom], outer_font: str, closers: Sequence[str]) -> None:
        r"""A font and `\over` reach as far as this does: to the end of the group or the cell."""
        start, font = len(line), outer_font
        stacked: Atom | None = None
        word: Atom | None = None  # upright letters in a row are one word
        while (text := self._tokens.peek()) and text not in closers and text not in (ROW, COLUMN):
            token = self._tokens.next()
            if text in known.FONTS:
                font = known.FONTS[text]
            elif text in _BARS and stacked is None:
                stacked = atom_at(_BARS[text], "", token)
                stacked.parts = [line[start:]]
                del line[start:]
            elif font in ("upright", "italic") and text.isascii() and text.isalpha():
                if word and line[-1:] == [word] and not word.has_scripts:
                    line[-1] = word = atom_at(WORDS, word.text + text, token, font)
                else:
                    line.append(word := atom_at(SYMBOL, text, token, font))
            else:
                self._item(line, token, font)
        if font == "bold" and outer_font != "bold" and any(x.joins for x in line[start:]):
            for atom in descendants(line[start:]):  # it stresses a formula, and marks no vector
                atom.font = "" if atom.font == "bold" else atom.font
        if stacked:
            stacked.parts = [*stacked.parts, line[start:]]
            line[start:] = [stacked]

    def _item(self, line: list[Atom], token: Token, font: str) -> None:
        text = token.text
        if text in self._commands:
            self._commands[text](line, token, font)
        elif text in known.SPACES:
            add_space(line, known.SPACES[text], token)
        elif text.startswith(r"\begin{"):
            self._environment(line, token, font)
        elif text.startswith(PROBLEM):
            line.append(atom_at(UNREADABLE, text.removeprefix(PROBLEM), token))
        elif not (text in known.CLOSING_BRACKETS and blocks.ends_with_system(line)):
            line.append(atom_at(SYMBOL, text, token, font))

    def _close(self, line: list[Atom], opener: Token, closer: str) -> None:
        if self._tokens.peek() == closer:
            self._tokens.next()
        else:
            line.append(atom_at(UNREADABLE, f"{quoted(opener.text)} is never closed", opener))

    def _field(self, font: str) -> list[Atom]:
        """A group or one token, as a script or a root takes it."""
        atoms: list[Atom] = []
        while self._tokens.peek() in known.FONTS:
            font = known.FONTS[self._tokens.next().text]
        if self._tokens.peek() in ("", "}", "^", "_", "'", ROW, COLUMN):
            return [Atom(UNREADABLE, "an argument is missing")]
        self._item(atoms, self._tokens.next(), font)
        return atoms

    def _group(self, line: list[Atom], token: Token, font: str) -> None:
        r"""Braces do not show, but in `\ln{a+b}` the author may count on a package to show them."""
        before = next((atom for atom in reversed(line) if atom.kind != SPACE), None)
        start = len(line)
        self.read(line, font, ["}"])
        self._close(line, token, "}")
        inside = visible(line[start:]) if before and before.function else []
        if inside[1:] and inside[0].sign not in known.BRACKETS:
            line[start:] = [Atom(GROUP, "", token.line, token.file, parts=[inside])]

    def _delimiter(self, line: list[Atom], token: Token, font: str) -> None:
        if self._tokens.peek() == ".":
            self._tokens.next()
        elif self._tokens.peek() in _ANGLES:
            line.append(atom_at(SYMBOL, _ANGLES[self._tokens.next().text], token))

    def _sized_pair(self, line: list[Atom], token: Token, font: str) -> None:
        r"""`\left … \right` is a group, which matters to `\over`."""
        if self._tokens.peek() in (".", *_ANGLES):
            self._delimiter(line, token, font)
        elif self._tokens.peek() not in ("", "{", "}", *known.OPENING_SIZES):
            line.append(atom_at(SYMBOL, self._tokens.peek(), self._tokens.next()))
        self.read(line, font, ["}", "$", *known.CLOSING_SIZES])
        if self._tokens.peek() in known.CLOSING_SIZES:
            self._delimiter(line, self._tokens.next(), font)
        else:
            line.append(atom_at(UNREADABLE, rf"{quoted(token.text)} is never closed", token))

    def _environment(self, line: list[Atom], token: Token, font: str) -> None:
        closer = token.text.replace(r"\begin", r"\end")
        if (kind := kind_of(token.text)) == TEXT:
            self._words(line, font, closer)
            return
        columns = self._field("") if token.text.endswith("array}") and kind == ARRAY else []
        inside: list[Atom] = []
        self.read(inside, font, [closer])
        self._close(inside, token, closer)
        blocks.add(line, token, blocks.with_signs(inside, columns))

    # What is attached to an atom

    def _script(self, line: list[Atom], token: Token, font: str) -> None:
        """It goes to whatever the page shows before it, whichever group that stands in."""
        script = [atom_at(SYMBOL, r"\prime", token)] if token.text == "'" else self._field(font)
        if token.text == "_":
            script = plain_subscript(script)
        shown = visible(script)
        if not shown:
            return
        base = next((x for x in reversed(line) if x.kind != SPACE or x.is_gap), None)
        if token.text == "'" and (base is None or base.sign == r"\prime"):  # as in x^{'}
            line += script
            return
        is_stray = base and base.relation and all(x.letter or x.is_digit for x in shown)
        if base is None or base.is_blank or is_stray or (token.text == "_" and base.low):
            line.append(base := atom_at(UNREADABLE, NO_BASE, token))
        if token.text == "_":
            base.low = script
            return
        while shown and shown[0].sign == r"\prime" and not shown[0].has_scripts and not base.high:
            base.primes += 1
            script = shown = shown[1:]
        if shown:
            base.high.append(script)

    def _shifted(self, line: list[Atom], token: Token, font: str) -> None:
        """A box that is raised or lowered right after a symbol looks like a script on it."""
        if token.text != r"\@shifted":
            self._tokens.skip_value()
        before = next((x for x in reversed(line) if x.kind != SPACE or x.is_gap), None)
        inside = self._field(font)
        shown = visible(inside)
        has_base = before is not None and before.ends_a_factor
        if has_base and shown and shown[0].sign not in known.PUNCTUATION and not shown[0].relation:
            line.append(atom_at(UNREADABLE, "a raised or lowered box may be a script", token))
        line += inside

    def _root(self, line: list[Atom], token: Token, font: str) -> None:
        parts = [self._field(font), self._field(font)]
        line.append(Atom(ROOT, "", token.line, token.file, parts=parts))

    def _accent(self, line: list[Atom], token: Token, font: str) -> None:
        name, inside = self._tokens.name(), self._field(font)
        shown = visible(inside)
        if len(shown) == 1 and shown[0].letter and not shown[0].high:
            shown[0].accents += (name,)
            line.append(shown[0])
        elif name == "underline":
            line += inside
        else:
            problem = f"the accent {quoted(name)} is read only on one letter"
            line.append(Atom(UNREADABLE, problem, token.line, token.file, parts=[inside]))

    def _annotated(self, line: list[Atom], token: Token, font: str) -> None:
        """A remark may stand on a relation or at a brace. Words may stand anywhere."""
        remark = self._field(font)
        is_braced = self._tokens.comes_next("{", r"\@braced")
        inside = self._field(font)
        if visible(inside) and all(x.relation or x.sign == ":" for x in visible(inside)):
            visible(inside)[-1].high.append(remark)
            if any(atom.sign == "=" for atom in remark):
                self.asides.append(remark)
            line += inside
        elif is_braced or all(x.kind == WORDS for x in visible(remark)):
            line += inside
        else:
            problem = "one symbol stands above another"
            line.append(Atom(UNREADABLE, problem, token.line, token.file, parts=[inside]))

    def _braced(self, line: list[Atom], token: Token, font: str) -> None:
        """What is written under a brace is no part of the formula, but may be an equation."""
        start = len(line)
        self._item(line, self._tokens.next(), font)
        inside = line[start:]
        while self._tokens.peek() in ("^", "_"):
            self._tokens.next()
            remark = visible(self._field(font))
            if equates(remark):
                self.asides.append([*inside, *remark] if remark[0].relation else remark)

    # Spaces and words

    def _space(self, line: list[Atom], token: Token, font: str) -> None:
        add_space(line, width_of(self._tokens.name()), token)

    def _rule(self, line: list[Atom], token: Token, font: str) -> None:
        """A rule without width or height is a space. Any other may be a minus or a bar."""
        width, height = width_of(self._tokens.name()), width_of(self._tokens.name())
        if width and height:
            line.append(atom_at(UNREADABLE, "a rule is drawn in it", token))
        else:
            add_space(line, width, token)

    def _kern(self, line: list[Atom], token: Token, font: str) -> None:
        if length := self._tokens.glue():
            add_space(line, width_of(length), token)
        else:
            line.append(atom_at(SYMBOL, token.text, token))

    def _number_of_equation(self, line: list[Atom], token: Token, font: str) -> None:
        self._tokens.drop_rest()

    def _tag(self, line: list[Atom], token: Token, font: str) -> None:
        """A tag is left out, unless it states a condition."""
        inside = self._field("")
        if any(atom.relation for atom in inside):
            line += [atom_at(SYMBOL, ";", token), *inside, atom_at(SYMBOL, ";", token)]

    def _number(self, line: list[Atom], token: Token, font: str) -> None:
        """siunitx sets 2e-3 as 2 × 10⁻³, and a comma as a point."""
        text = self._tokens.name().replace(",", ".")
        text = re.sub(r"[eEdD]([-+]?\d+)$", r"\\times10^{\1}", text).removeprefix(r"\times")
        line += lay_out([token.beside(x.text) for x in tokenised(text)]).atoms

    def _box(self, line: list[Atom], token: Token, font: str) -> None:
        if self._tokens.next().text == "{":
            self._words(line, font, "}")

    def _words(self, line: list[Atom], font: str, closer: str) -> None:
        """Text inside a formula, and the formulas inside that text."""
        letters: list[Token] = []
        depth = 0
        while (token := self._tokens.raw()).text and (depth > 0 or token.text != closer):
            text = token.text
            is_display = text.startswith(r"\begin{") and kind_of(text) in (DISPLAY, INLINE)
            if text in ("{", "}"):
                depth += 1 if text == "{" else -1
            elif text == r"\@space":
                self._tokens.name()
                letters.append(token.beside(" "))
            elif text in _NO_WORDS or is_display or text.startswith(PROBLEM):
                add_words(line, letters, font)
                letters = []
                self._among_words(line, token)
            else:
                letters.append(token)
        add_words(line, letters, font)

    def _among_words(self, line: list[Atom], token: Token) -> None:
        if token.text in _NESTED:
            self.read(line, "", [_NESTED[token.text]])
            self._close(line, token, _NESTED[token.text])
        else:
            self._item(line, token, "")
            if token.text == ROW:
                self._tokens.skip_options_of_row()


def lay_out(tokens: Sequence[Token]) -> Layout:
    typesetter, atoms = _Typesetter(in_ascii(tokens)), list[Atom]()
    typesetter.read(atoms, "", [])
    return Layout(atoms, typesetter.asides)
