r"""The third stage: the formulas among the prose.

>>> from .tokens import text_of
>>> formulas, _, _ = find(r"Let $x$ be \[ y \]", "")
>>> [(formula.prose_before, text_of(formula.tokens), formula.is_displayed) for formula in formulas]
[('Let ', 'x', False), (' be ', 'y', True)]
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from ..statement import MAX_STATEMENTS
from .commands import DISPLAY, INLINE, TEXT, kind_of
from .expansion import BEYOND_THE_LIMIT, MAX_EXPANDED, Expander
from .source import NOT_FOLLOWED
from .tokens import PARAGRAPH, PROBLEM, Token, is_command

MAX_TOKENS = 100_000  # in one formula or display
MAX_NOTES = 2000
_INLINE_CLOSERS, _DISPLAY_CLOSERS = ("$", r"\)"), ("$$", r"\]")
_END = r"\end{document}"
# A lone letter, a script or a bracket, and then =. Options such as [x=1cm] are left alone.
_LOOSE_EQUATION = re.compile(
    r"(?:(?<![A-Za-z\\@,\[{])[A-Za-z]|[_^]\{*[^=\s]{1,20}|\\(?:Delta|omega|rho|kappa|eta|xi))"
    r"['\s&]*=$"
)
_MATHEMATICS, _NESTED, _WORDS = "mathematics", "mathematics among words", "words"


@dataclass
class Formula:
    """What stands between two dollars, or in one display."""

    start: Token
    is_displayed: bool
    prose_before: str = ""  # since the formula before it
    tokens: list[Token] = field(default_factory=list)
    last_line: int = 0
    is_nested: bool = False  # it stands in the prose inside a display, as in \intertext
    from_macros: int = 0  # how many tokens the author's macros gave for it
    problem: str = ""  # why it cannot be read
    doubt: str = ""  # why it may not stand on the page


class Note(NamedTuple):
    """A comment `% rca54: …`, and how many formulas had begun before it."""

    token: Token
    formulas_before: int


def _opens(text: str) -> str:
    """DISPLAY or INLINE if the token starts mathematics."""
    if text in ("$", r"\("):
        return INLINE
    if text in ("$$", r"\["):
        return DISPLAY
    kind = kind_of(text) if text.startswith(r"\begin{") else ""
    return kind if kind in (DISPLAY, INLINE) else ""


class _Finder:
    """Takes the expander's tokens, and tells it where mathematics begins and ends."""

    def __init__(self, expander: Expander) -> None:
        self._expander, self._source = expander, expander.source
        self.formulas: list[Formula] = []
        self.notes: list[Note] = []
        self.prose: list[str] = []
        self._has_ended = False

    def _next(self) -> Token | None:
        token = None if self._has_ended else self._expander.next()
        if self._source.notes:
            self.notes += (Note(note, len(self.formulas)) for note in self._source.notes)
            self._source.notes.clear()
        if token and token.text == _END:
            self._has_ended = True
            return None
        return token

    def _begin(self, start: Token, is_displayed: bool, problem: str = "") -> Formula:
        formula = Formula(start, is_displayed, "".join(self.prose), last_line=start.line)
        formula.problem, formula.doubt = problem, self._expander.conditionals.doubt
        self.formulas.append(formula)
        self.prose = []
        return formula

    def read_prose(self, in_braces: bool = False) -> None:
        """To the end of the manuscript, or to the brace that closes this group."""
        self._expander.in_mathematics = False
        depth = 0
        while token := self._next():
            text = token.text
            if token.file.endswith(".sty") and not in_braces and NOT_FOLLOWED not in text:
                continue  # a style sets nothing, and its troubles matter only where it is used
            if _opens(text):
                self._read_formula(token)
            elif text.startswith(PROBLEM):
                self._begin(token, True, text.removeprefix(PROBLEM))
            elif text == "{":
                depth += 1
            elif text == "}":
                depth -= 1
                if in_braces and depth == 0:
                    return
            else:
                self._add_prose(token)

    def _add_prose(self, token: Token) -> None:
        self.prose.append(token.text + " " if is_command(token.text) else token.text)
        if token.text == "=":
            before = "".join(self.prose[-40:])
            if _LOOSE_EQUATION.search(before) and before.count("[") <= before.count("]"):
                problem = "it stands in no formula or display that is known; define what opens it"
                self._begin(token, bool(re.search(r"[_^\\]", before[-12:])), problem)
        elif not self._source.waiting:
            self.prose.append(self._source.scanner.words())

    def _read_formula(self, start: Token) -> None:
        if start.text == "$" and self._source.take("$"):
            start = start.beside("$$")
        formula = self._begin(start, _opens(start.text) == DISPLAY)
        is_environment = start.text.startswith(r"\begin")  # which is a group already
        if not is_environment:
            self._expander.meanings.open_group()
        expanded_before = self._expander.all_uses
        try:
            self._collect(formula)
        except RecursionError:
            formula.problem = "it is nested too deeply"
        formula.from_macros = self._expander.all_uses - expanded_before
        if not is_environment:
            self._expander.meanings.close_group()
        self._expander.in_mathematics = False

    def _collect(self, formula: Formula) -> None:
        """Gather the tokens up to the closer. `modes` has an entry for each open brace or box."""
        opener, modes = formula.start.text, [_MATHEMATICS]
        self._expander.in_mathematics = True
        while token := self._next():
            text = token.text
            if token.line > formula.last_line and token.file == formula.start.file:
                formula.last_line = token.line
            if len(text) == 1 and text not in "${}":
                self._keep(formula, token)
                continue
            is_outermost = modes[-1] == _MATHEMATICS
            if is_outermost and self._closes(opener, text):
                return
            is_broken_off = text == PARAGRAPH and not opener.startswith(r"\begin")
            if is_outermost and (is_broken_off or _opens(text) == DISPLAY):
                self._source.push([token.beside(text)])
                what = "a paragraph ends" if is_broken_off else "another display begins"
                formula.problem = formula.problem or f"{what} before it is closed"
                return
            if text == r"\@prose":
                count = len(self.formulas)
                self.read_prose(in_braces=True)
                for nested in self.formulas[count:]:
                    nested.is_nested = True
            self._keep(formula, token)
            self._follow_modes(modes, formula.tokens[-2:])
            self._expander.in_mathematics = modes[-1] != _WORDS
        formula.problem = formula.problem or "the file ends before it is closed"

    def _closes(self, opener: str, text: str) -> bool:
        if opener in ("$", r"\("):
            return text in _INLINE_CLOSERS
        if text == "$" and self._source.take("$"):
            return True
        return text in _DISPLAY_CLOSERS or text == opener.replace(r"\begin", r"\end")

    @staticmethod
    def _keep(formula: Formula, token: Token) -> None:
        if len(formula.tokens) >= MAX_TOKENS:
            formula.problem = formula.problem or f"it has over {MAX_TOKENS:,} tokens, the limit"
            formula.tokens.pop(-2)  # only the last two are still looked at
        formula.tokens.append(token)

    @staticmethod
    def _follow_modes(modes: list[str], latest: list[Token]) -> None:
        text = latest[-1].text
        if text == "{":
            is_box = latest[0].text == r"\@text"
            modes.append(_WORDS if is_box else modes[-1])
        elif text.startswith(r"\begin{") and kind_of(text) == TEXT:
            modes.append(_WORDS)
        elif modes[-1] == _WORDS and _opens(text):
            modes.append(_NESTED)
        elif modes[1:] and _ends_a_mode(text, modes[-1]):
            modes.pop()


def _ends_a_mode(text: str, mode: str) -> bool:
    if text.startswith(r"\end{"):
        return kind_of(text) in (TEXT, DISPLAY, INLINE)
    return text == "}" or (mode == _NESTED and text in (*_INLINE_CLOSERS, *_DISPLAY_CLOSERS))


def find(text: str, path: str) -> tuple[list[Formula], list[Note], str]:
    """The formulas of a manuscript and its files, the notes among them, and the last prose."""
    expander = Expander(text, path)
    finder = _Finder(expander)
    finder.read_prose()
    if len(finder.notes) > MAX_NOTES:
        raise InputError(
            f"there are more than {MAX_NOTES:,} comments for rca54, which is the limit"
        )
    if expander.all_uses > MAX_EXPANDED:  # then the formulas that took more than their share go too
        for formula in finder.formulas:
            if formula.from_macros > MAX_EXPANDED // MAX_STATEMENTS:
                formula.problem = formula.problem or f"its macros expand {BEYOND_THE_LIMIT}"
    return finder.formulas, finder.notes, "".join(finder.prose)
