r"""`\if … \else … \fi` and its relatives.

A test gives True, False, or None if only TeX could tell, as for `\ifpdf` or a page number. Then
both branches are read, and whatever rests on either is in doubt.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from ...errors import InputError
from .meanings import Meaning
from .tokens import PROBLEM, Token, is_command, quoted, text_of

if TYPE_CHECKING:
    from .expansion import Expander

UNDECIDED = "it rests on text that may not stand on the page"
_ENDS_OF_BRANCHES = (r"\else", r"\or", r"\fi")
_MAX_OPEN = 1000  # deeper ones are followed, but cast no doubt
_COMPARISONS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_LOOKS_LIKE_A_TEST = re.compile(r"\\if(?!f$)[A-Za-z@]+")


class _Branch(NamedTuple):
    """A conditional that is open: its file, and the name of its test if that is undecided."""

    file: str
    undecided: str = ""


class Conditionals:
    """The conditionals that are open, and the tests that open them."""

    def __init__(self, expander: Expander) -> None:
        self._expander, self._source = expander, expander.source
        self._open: list[_Branch] = []
        self._tests: dict[str, Callable[[], bool | None]] = {
            r"\iftrue": lambda: True,
            r"\iffalse": lambda: False,
            r"\ifmmode": lambda: expander.in_mathematics,
            r"\if": self._same_character,
            r"\ifx": self._same_meaning,
            r"\ifnum": self._comparison,
            r"\ifodd": self._is_odd,
            r"\ifdefined": lambda: expander.is_defined(self._source.required()),
            r"\ifcsname": lambda: expander.is_defined(Token(expander.built_name())),
            r"\if@same": lambda: self._argument() == self._argument(),
            r"\if@test": self._ifthen,
            r"\if@file": self._has_file,
        }

    @property
    def doubt(self) -> str:
        """Why the text at this point may not stand on the page; or nothing."""
        name = next((x.undecided for x in self._open[:_MAX_OPEN] if x.undecided), "")
        if name in (r"\if@unprinted", r"\@choose"):  # from our tables, and not from the author
            return UNDECIDED
        return f"{UNDECIDED}, after {quoted(name)}" if name else ""

    def close_those_of_packages(self) -> None:
        """We may lose our way in a package's code. That must not cast doubt on the manuscript."""
        if not self._source.scanner.file.endswith(".sty"):
            self._open = [branch for branch in self._open if not branch.file.endswith(".sty")]

    def act(self, token: Token, name: str) -> bool:
        """Carry out the command, if it belongs to a conditional."""
        if name in _ENDS_OF_BRANCHES:
            self._end_branch(token, name)
        elif name == r"\@choose":
            self._choose(token)
        elif name == r"\ifcase":
            self._case(token)
        elif name == r"\unless":
            name = str(self._expander.meanings.of(self._source.required()))
            outcome = self._test(name)
            self._begin(token, name, None if outcome is None else not outcome)
        elif self._is_test(name):
            self._begin(token, name, self._test(name))
        else:
            return False
        return True

    def _is_test(self, meaning: Meaning) -> bool:
        r"""An unknown `\iffoo` is one, unless it takes an argument as `\ifdefstring{…}` does."""
        if not isinstance(meaning, str) or not meaning.startswith(r"\if"):
            return False
        if meaning in self._tests or meaning.startswith(r"\if@"):
            return True
        return bool(_LOOKS_LIKE_A_TEST.fullmatch(meaning)) and self._source.peek() != "{"

    def _test(self, name: str) -> bool | None:
        return self._tests[name]() if name in self._tests else None

    # Branches

    def _begin(self, token: Token, name: str, outcome: bool | None) -> None:
        if outcome is None:
            self._open.append(_Branch(token.file, name))
            self._mark(token)
        elif outcome or self._skip(r"\else") != r"\fi":
            self._open.append(_Branch(token.file))

    def _mark(self, token: Token) -> None:
        """A formula through which an undecided conditional runs cannot be read."""
        if self._expander.in_mathematics:
            self._source.push([token.beside(PROBLEM + self.doubt)])

    def _end_branch(self, token: Token, name: str) -> None:
        if not self._open:
            return
        if self._open[-1].undecided:
            self._mark(token)
            if name == r"\fi":
                self._open.pop()
        else:
            self._open.pop()
            if name != r"\fi":
                self._skip()

    def _skip(self, *stops: str) -> str:
        r"""Pass over tokens up to `\fi` or one of the stops, and say which it was."""
        depth, previous = 0, ""
        while token := self._source.next_in_file():
            meaning = self._expander.meanings.of(token)
            if depth == 0 and meaning in (r"\fi", *stops):
                return str(meaning)
            if meaning == r"\fi":
                depth -= 1
            elif self._is_test(meaning):
                is_being_defined = previous in (r"\newif", r"\let") and meaning not in self._tests
                if not is_being_defined:
                    depth += 1
            previous = token.text
        raise InputError(r"the file ends before the \fi of this conditional")

    def _case(self, token: Token) -> None:
        number = self._number()
        if number is None:
            self._begin(token, r"\ifcase", None)
            return
        stop = r"\or"
        while number != 0 and stop == r"\or":
            stop = self._skip(r"\or", r"\else")
            number -= 1
        if stop != r"\fi":
            self._open.append(_Branch(token.file))

    def _choose(self, token: Token) -> None:
        r"""`\@choose\iftest{yes}{no}` is a conditional in LaTeX's manner, without `\fi`."""
        name = str(self._expander.meanings.of(self._source.required()))
        wanted = self._argument() if name == r"\if@next" else ""
        outcome = self._test(name)
        yes, no = self._source.argument(), self._source.argument()
        if wanted:
            self._source.skip_spaces()
            outcome = self._source.peek() in (wanted, "{" if wanted == r"\bgroup" else wanted)
        if outcome is None:
            self._source.push([*yes, token.beside(r"\else"), *no, token.beside(r"\fi")])
            self._begin(token, token.text if name.startswith(r"\if@") else name, None)
        else:
            self._source.push(yes if outcome else no)

    # Tests

    def _argument(self) -> str:
        return text_of(self._source.argument())

    def _has_file(self) -> bool:
        name = text_of(self._expander.expanded(self._source.argument()))
        return self._source.has_file(name) or self._source.has_file(name + ".tex")

    def _operand(self) -> str:
        """The next token that cannot be expanded. The end of the branch is left where it is."""
        depth = len(self._open)
        while True:
            token = self._source.required()
            meaning = self._expander.meanings.of(token)
            if meaning in _ENDS_OF_BRANCHES and len(self._open) == depth:
                self._source.push([token])
                return r"\relax"
            if not self._expander.expand(token, in_definition=True):
                return meaning if isinstance(meaning, str) else token.text

    def _same_character(self) -> bool:
        first, second = self._operand(), self._operand()
        return first == second or (is_command(first) and is_command(second))

    def _same_meaning(self) -> bool:
        r"""`\relax` counts as undefined, since `\csname` makes it of an undefined name."""
        tokens = self._source.required(), self._source.required()
        first, second = (
            self._expander.meanings.of(x) if self._expander.is_defined(x) else None for x in tokens
        )
        return first == second

    def _number(self) -> int | None:
        """A number in digits; None for a counter or a length, which we do not follow."""
        digits, text = "", " "
        while text in (" ", "+", "-"):
            text = self._operand()
            if text == "-":
                digits = "" if digits else "-"
        while text.isascii() and text.isdigit() and len(digits) < 12:
            digits += text
            text = self._operand()
        if text != " ":
            self._source.push([Token(text, is_standard=True)])
        return int(digits) if digits.strip("-") else None

    def _comparison(self) -> bool | None:
        if (left := self._number()) is None:
            return None
        while (sign := self._operand()) == " ":
            pass
        right = self._number()
        return (
            None if right is None or sign not in _COMPARISONS else _COMPARISONS[sign](left, right)
        )

    def _is_odd(self) -> bool | None:
        number = self._number()
        return None if number is None else number % 2 == 1

    def _ifthen(self) -> bool | None:
        r"""One test of `\ifthenelse`. Several, joined by `\AND` or `\OR`, are undecided."""
        with self._source.only([*self._source.argument(), Token(r"\relax")]):
            outcome = self._ifthen_test()
            self._source.skip_spaces()
            return outcome if self._source.peek() == r"\relax" else None

    def _ifthen_test(self) -> bool | None:
        source, expanded = self._source, self._expander.expanded
        source.skip_spaces()
        if source.take(r"\not") or source.take(r"\NOT"):
            outcome = self._ifthen_test()
            return None if outcome is None else not outcome
        if source.take(r"\boolean"):
            return self._test(str(self._expander.meanings.of(Token(r"\if" + self._argument()))))
        if source.take(r"\equal"):
            return text_of(expanded(source.argument())) == text_of(expanded(source.argument()))
        if source.take(r"\isempty"):
            return not self._argument()
        if source.take(r"\isundefined"):
            return not self._expander.is_defined(Token(self._argument()))
        return self._comparison()
