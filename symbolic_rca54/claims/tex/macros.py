r"""A macro: how it takes its arguments, and what it is replaced by.

One kind of object serves `\def`, `\newcommand`, `\NewDocumentCommand` and our own tables.

>>> swap = Macro(signature("O{a} m"), body_of(tokenised("#2#1")))
>>> text_of(swap.replacement(Token(r"\swap"), swap.arguments(Source("{b}", ""))))
'ba'
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...errors import InputError
from .source import Source, without_braces
from .tokens import NOTE, Token, quoted, text_of, tokenised

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"
_DIGITS = frozenset("123456789")


class Word(NamedTuple):
    """A token of a definition. It gets its place when the macro is used."""

    text: str
    is_standard: bool = False


class Parameter(NamedTuple):
    """One argument. The kinds have xparse's letters, and `marks` are the tokens that delimit it.

    m is a group or a token; u reaches to the marks, and l to the next brace; d is optional, between
    two marks; t says if the mark is there. The kind = only demands its marks, and gives nothing.
    The kind p is an optional [t], [b] or [c]: amsmath takes any other bracket for mathematics.
    """

    kind: str
    marks: tuple[str, ...] = ()
    default: tuple[Word, ...] = (Word(NO_VALUE),)

    def read(self, source: Source) -> list[Token]:
        if self.kind == "m":
            return source.argument()
        if self.kind == "u":
            return without_braces(source.until(*self.marks))
        if self.kind == "l":
            tokens = source.until("{")
            source.push([Token("{")])
            return tokens
        if self.kind == "t":
            source.skip_spaces()
            return [Token(TRUE if source.take(self.marks[0]) else FALSE)]
        given = source.optional(*self.marks)
        if given is not None and self.kind == "p" and text_of(given) not in ("t", "b", "c", ""):
            source.push([Token("["), *given, Token("]")])
        return [Token(word.text) for word in self.default] if given is None else given


@dataclass(frozen=True)
class Macro:
    r"""Parameters, and a body in which a number stands for an argument, counted from 0.

    `\edef` leaves a protected macro as it is.
    """

    parameters: tuple[Parameter, ...]
    body: tuple[Word | int, ...]
    is_protected: bool = False
    is_standard: bool = field(default=False, compare=False)  # from our tables

    def arguments(self, source: Source) -> list[list[Token]]:
        arguments = []
        for parameter in self.parameters:
            if parameter.kind != "=":
                arguments.append(parameter.read(source))
            elif not all(map(source.take, parameter.marks)):
                raise InputError("the use of a macro does not match its definition")
        return arguments

    def length(self, arguments: Sequence[Sequence[Token]]) -> int:
        """That of the replacement, which is known before it is built."""
        if not arguments:
            return len(self.body)
        return sum(len(arguments[x]) if isinstance(x, int) else 1 for x in self.body)

    def replacement(self, use: Token, arguments: Sequence[Sequence[Token]]) -> list[Token]:
        tokens: list[Token] = []
        for part in self.body:
            if isinstance(part, int):
                tokens += (x if x.line else _placed(x, use) for x in arguments[part])
            else:
                tokens.append(Token(part.text, use.line, use.file, part.is_standard))
        return tokens


def _placed(token: Token, use: Token) -> Token:
    return Token(token.text, use.line, use.file, token.is_standard)


def body_of(tokens: Sequence[Token], count: int = 9) -> tuple[Word | int, ...]:
    """#1 becomes 0, and ## becomes #. `count` says how many arguments there are."""
    body: list[Word | int] = []
    follows_hash = False
    for token in tokens:
        if follows_hash and token.text in _DIGITS and int(token.text) <= count:
            body[-1] = int(token.text) - 1
        elif not (follows_hash and token.text == "#"):
            body.append(Word(token.text, token.is_standard))
        follows_hash = token.text == "#" and not follows_hash
    return tuple(body)


def count_of(parameters: Sequence[Parameter]) -> int:
    return sum(1 for parameter in parameters if parameter.kind != "=")


def pattern(tokens: Sequence[Token]) -> tuple[Parameter, ...]:
    r"""The parameters of a `\def`, from what stands between its name and its body.

    >>> [(x.kind, *x.marks) for x in pattern(tokenised("(#1,#2)#3"))]
    [('=', '('), ('u', ','), ('u', ')'), ('m',)]
    """
    stretches: list[list[str]] = [[]]
    for token in tokens:
        if token.text == "#":
            stretches.append([])
        elif not token.text.startswith(NOTE):
            stretches[-1].append(token.text)
    prefix, *numbered = stretches
    parameters = [Parameter("=", tuple(prefix))] if prefix else []
    for stretch in numbered:
        if stretch:
            parameters.append(Parameter("u", tuple(stretch[1:])) if stretch[1:] else Parameter("m"))
        elif parameters and parameters[-1].kind == "m":  # a last # means: up to the next brace
            parameters[-1] = Parameter("l")
    return tuple(parameters)


def signature(letters: str | Sequence[Token], environment: str = "") -> tuple[Parameter, ...]:
    """The parameters that xparse's letters describe. b is the body of the `environment`."""
    source = Source("", "")
    source.push(tokenised(letters) if isinstance(letters, str) else letters)
    parameters = []
    while token := source.next():
        letter = token.text
        if letter in (" ", "+", "!"):
            continue
        if letter in ("m", "l"):
            parameter = Parameter(letter)
        elif letter in ("s", "t"):
            parameter = Parameter("t", ("*" if letter == "s" else text_of(source.argument()),))
        elif letter in ("o", "O", "p"):
            parameter = Parameter("p" if letter == "p" else "d", ("[", "]"))
        elif letter in ("g", "G"):
            parameter = Parameter("d", ("{", "}"))
        elif letter in ("d", "D", "r", "R"):
            parameter = Parameter("d", (text_of(source.argument()), text_of(source.argument())))
        elif letter == "u":
            parameter = Parameter("u", tuple(x.text for x in source.argument()) or (" ",))
        elif letter == "b" and environment:
            parameter = Parameter("u", (r"\end", "{", *environment, "}"))
        else:
            raise InputError(f"an argument of the type {quoted(letter)} is not read")
        if letter.isupper():
            parameter = parameter._replace(default=tuple(Word(x.text) for x in source.argument()))
        parameters.append(parameter)
    return tuple(parameters)
