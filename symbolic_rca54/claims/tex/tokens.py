r"""The first stage: characters become tokens, each with its file and its line.

As in TeX, spaces after a command's name are dropped, and so is the end of a line after a comment.
An empty line is `\par`.

>>> [token.text for token in tokenised("\\alpha  x % y\n\nz")]
['\\alpha', 'x', ' ', '\\par', 'z']
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...errors import excerpt

PARAGRAPH = r"\par"
# Two kinds of token are ours. No other starts with %, since that starts a comment.
NOTE = "%note "  # then what follows `% rca54:`
PROBLEM = "%problem "  # then why something could not be followed

_REST = (
    r"|(?P<space>\s+)"
    r"|%+[ \t]*(?i:rca54)[ \t]*:(?P<note>[^\n]*)\n?"
    r"|(?P<comment>%[^\n]*\n?)"
    r"|(?P<character>\\.|.)"
)
_VERBATIM = (
    r"(?P<verbatim>\\(?:[vV]erb\*?|lstinline)(?P<mark>[^*\w\s\[{@])[^\n]{0,999}?(?P=mark)"
    r"|\\(?:url|href|lstinline)\{[^}\n#]{0,999}(?:#[A-Za-z][^}\n]{0,999})?\})"
)
_TOKEN = re.compile(_VERBATIM + r"|(?P<command>\\[A-Za-z]+)" + _REST, re.DOTALL)
_TOKEN_WITH_AT = re.compile(_VERBATIM + r"|(?P<command>\\[A-Za-z@]+)" + _REST, re.DOTALL)
_ORDINARY = frozenset(map(chr, range(33, 127))) - set("\\%")
_WORDS = re.compile(r"[A-Za-z ,.()-]*[A-Za-z]")


@dataclass(slots=True)
class Token:
    """A command or a character. What a macro gives has the file and the line of its use."""

    text: str
    line: int = 0
    file: str = ""
    is_standard: bool = False  # it has LaTeX's meaning, whatever the author has defined since
    is_fresh: bool = False  # it comes from a file, and has never been expanded

    def beside(self, text: str) -> Token:
        """Another token at the same place, which the author cannot have redefined."""
        return Token(text, self.line, self.file, True)


def is_command(text: str) -> bool:
    return text.startswith("\\")


def text_of(tokens: Iterable[Token]) -> str:
    """The tokens as one name, without the spaces around it."""
    return "".join(token.text for token in tokens if not token.text.startswith(NOTE)).strip()


def quoted(latex: str, width: int = 60) -> str:
    """The author's text on one short line for a message, with its backslashes as they stand."""
    return excerpt(latex, width).replace("\\\\", "\\")


class Scanner:
    r"""Cuts one file into tokens. It works on demand, since `\makeatletter` changes the rules."""

    def __init__(self, text: str, file: str = "", at_is_letter: bool = False) -> None:
        self.file, self.at_is_letter = file, at_is_letter
        self._text = re.sub(r"\r\n?", "\n", text)
        self._place, self._line = 0, 1
        self._starts_line = self._ignores_spaces = True

    def next(self) -> Token | None:
        """The next token; None at the end of the file."""
        character = self._text[self._place : self._place + 1]
        if character in _ORDINARY:
            self._place += 1
            self._starts_line = self._ignores_spaces = False
            return Token(character, self._line, self.file, False, True)
        pattern = _TOKEN_WITH_AT if self.at_is_letter else _TOKEN
        while match := pattern.match(self._text, self._place):
            line = self._line
            self._place = match.end()
            self._line += match[0].count("\n")
            if text := self._token_text(match):
                return Token(text, line, self.file, False, True)
        return None

    def _token_text(self, match: re.Match[str]) -> str:
        kind, text = match.lastgroup, match[0]
        if kind == "space":
            if text.count("\n") >= (1 if self._starts_line else 2):
                return PARAGRAPH
            return "" if self._ignores_spaces else " "
        if kind in ("comment", "note"):
            self._starts_line = self._ignores_spaces = True
            return NOTE + match["note"].strip() if kind == "note" else ""
        self._starts_line = text == "\\\n"
        if text[0] == "\\" and text[1:].isspace():
            text = "\\ "
        self._ignores_spaces = kind == "command" or text == "\\ "
        return r"\relax" if kind == "verbatim" else text

    def words(self) -> str:
        """Any run of plain words that comes next, at once. Most of a manuscript is that."""
        if self._ignores_spaces or not (match := _WORDS.match(self._text, self._place)):
            return ""
        self._place = match.end()
        return match[0]

    def skip_past(self, closer: str) -> bool:
        """Pass over verbatim text. If the closer never comes, that is all the rest."""
        place = self._text.find(closer, self._place)
        if place < 0:
            self._place = len(self._text)
            return False
        self._line += self._text.count("\n", self._place, place)
        self._place = place + len(closer)
        self._starts_line = self._ignores_spaces = False
        return True

    def end_with_line(self) -> None:
        """Let the file end where this line does."""
        rest = self._text[self._place :]
        self._text, self._place = rest.partition("\n")[0], 0


def tokenised(text: str) -> list[Token]:
    """All tokens of a text, in which @ is a letter."""
    return list(iter(Scanner(text, at_is_letter=True).next, None))
