"""A place among the tokens of one formula, and the lengths that may be written there."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .tokens import Token, text_of
from .vocabulary import GAP, INVISIBLE, SPELLINGS, UNITS

_LENGTH = rf" *([-+]?) *(\d+[.,]?\d*|[.,]\d+) *(?:true)? *({'|'.join(UNITS)})"
_GLUE = re.compile(rf"{_LENGTH}(?: *(?:plus|minus) *[-\d.]+ *(?:fil+|[a-z]{{2}}))*")
_REGISTER = r"[-+\d., ]*\\(?:jot|fill|[a-z]*(?:skip|sep|height)[a-z]*)"
_OPTIONS_OF_ROW = re.compile(rf"\*? *(?:\[(?:{_GLUE.pattern}|{_REGISTER}) *\])?")
_VALUE = re.compile(rf"=? *(?:{_GLUE.pattern}|-?\d+)")
_END = Token("")


def width_of(length: str) -> float:
    """In eighteenths of a quad. A length that we cannot work out may be wide.

    >>> width_of("0.5em"), width_of("-3mu"), width_of("\\\\fill")
    (9.0, 0, 15)
    """
    if not (match := re.match(_LENGTH, length)):
        return GAP
    return 0 if match[1] == "-" else float(match[2].replace(",", ".")) * UNITS[match[3]]


class Cursor:
    """Gives the tokens in order. After the last, it gives one without text."""

    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens, self._place = [*tokens, _END], 0

    def peek(self) -> str:
        """The next token that shows, in its usual spelling."""
        while (text := self._tokens[self._place].text) in INVISIBLE:
            self._place += 1
        return SPELLINGS.get(text, text)

    def comes_next(self, *texts: str) -> bool:
        return tuple(x.text for x in self._tokens[self._place : self._place + len(texts)]) == texts

    def next(self) -> Token:
        text = self.peek()
        token = self.raw()
        return token if token.text == text else token.beside(text)

    def raw(self) -> Token:
        """The next token as it is, even a space."""
        token = self._tokens[self._place]
        if token is not _END:
            self._place += 1
        return token

    def name(self) -> str:
        """The text of a group."""
        self.peek()
        start, depth = self._place, 0
        while text := self.raw().text:
            depth += {"{": 1, "}": -1}.get(text, 0)
            if depth <= 0:
                break
        return text_of(self._tokens[start + 1 : self._place - 1])

    def glue(self) -> str:
        """A length such as `2em plus 1fil`, if one comes next."""
        return self._match(_GLUE)

    def skip_value(self) -> None:
        """What is assigned to a register."""
        self._match(_VALUE)

    def skip_options_of_row(self) -> None:
        """A star and a length. Any other bracket at the start of a row is mathematics."""
        self._match(_OPTIONS_OF_ROW)

    def drop_rest(self) -> None:
        self._place = len(self._tokens) - 1

    def _match(self, pattern: re.Pattern[str]) -> str:
        self.peek()
        match = pattern.match("".join(x.text for x in self._tokens[self._place : self._place + 60]))
        length = match.end() if match else 0
        while length > 0:
            length -= len(self.raw().text)
        return match[0] if match else ""
