"""The tokens that are still to be read: those that macros gave, and then the open files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError
from ...language.cells import read_text
from ..statement import MAX_BYTES
from .tokens import NOTE, Scanner, Token, quoted

_MAX_MOVED = 6_000_000  # tokens that are put back, in all; arguments in arguments cost a square
NOT_FOLLOWED = "is not followed:"
_SUFFIXES = (".tex", ".sty")


def _refusal(name: str, reason: str) -> InputError:
    return InputError(f"{quoted(name)} {NOT_FOLLOWED} {reason}")


class Source:
    """A stream of tokens from which arguments can be taken, and to which tokens can be returned.

    `waiting` is a stack, whose top comes next. `notes` collects the comments `% rca54: …` as they
    pass. One inside an argument stays there, so that it shares the argument's fate.
    """

    def __init__(self, text: str, path: str) -> None:
        self.scanner = Scanner(text, path)
        self.waiting: list[Token] = []
        self.notes: list[Token] = []
        self._outer: list[tuple[Scanner, list[Token]]] = []  # the files that include this one
        self._folder = Path(path).parent if path else None
        self._opened = {os.path.realpath(path)}
        self._size, self._moved = len(text), 0

    # Single tokens

    def next_in_file(self) -> Token | None:
        """The next token, even a note; None at the end of this file."""
        return self.waiting.pop() if self.waiting else self.scanner.next()

    def next(self) -> Token | None:
        """The next token; None at the end of the manuscript."""
        while True:
            token = self.waiting.pop() if self.waiting else self.scanner.next()
            if token is None:
                if not self._outer:
                    return None
                self.scanner, self.waiting = self._outer.pop()
            elif token.text.startswith(NOTE):
                self.notes.append(token)
            else:
                return token

    def required(self) -> Token:
        if (token := self.next()) is None:
            raise InputError("the file ends inside a definition or an argument")
        return token

    def push(self, tokens: Sequence[Token]) -> None:
        """Let these tokens come next."""
        self._moved += len(tokens)
        self.waiting += reversed(tokens)

    def peek(self) -> str:
        if (token := self.next()) is None:
            return ""
        self.waiting.append(token)
        return token.text

    def take(self, text: str) -> bool:
        """Whether this token comes next. If so, it is taken."""
        if self.peek() != text:
            return False
        self.waiting.pop()
        return True

    def skip_spaces(self) -> None:
        while self.take(" "):
            pass

    @contextmanager
    def only(self, tokens: Sequence[Token]) -> Iterator[None]:
        """For a while, these tokens are all that there is."""
        saved = self.scanner, self.waiting, self._outer
        self.scanner, self.waiting, self._outer = Scanner(""), [], []
        self.push(tokens)
        try:
            yield
        finally:
            self.scanner, self.waiting, self._outer = saved

    # Arguments

    def until(self, *closer: str) -> list[Token]:
        """The tokens before a closer that stands in no braces. The closer is taken too.

        If it never comes, the tokens are put back, so that the equations among them are not lost.
        """
        if self._moved > _MAX_MOVED:
            raise InputError(f"arguments have moved over {_MAX_MOVED:,} tokens, which is the limit")
        tokens: list[Token] = []
        depth, length, depth_of_last = 0, len(closer), closer[:-1].count("{")  # as in \end{name}
        while depth >= 0 and (token := self.next_in_file()):
            tokens.append(token)
            is_last = depth == depth_of_last and token.text == closer[-1]
            if is_last and tuple(x.text for x in tokens[-length:]) == closer:
                return tokens[:-length]
            if token.text == "{":
                depth += 1
            elif token.text == "}":
                depth -= 1
        self.push(tokens)
        raise InputError(f"an argument is never closed by {quoted(''.join(closer))}")

    def argument(self) -> list[Token]:
        """A group without its braces, or one token."""
        self.skip_spaces()
        if self.peek() == "}":
            raise InputError("an argument is missing before }")
        return self.until("}") if self.take("{") else [self.required()]

    def optional(self, opener: str = "[", closer: str = "]") -> list[Token] | None:
        self.skip_spaces()
        return without_braces(self.until(closer)) if self.take(opener) else None

    # Files

    @property
    def is_included(self) -> bool:
        return bool(self._outer)

    def has_file(self, name: str) -> bool:
        return self._folder is not None and os.path.isfile(self._folder / name)  # noqa: PTH113

    def include(self, name: str) -> bool:
        """Go on in another file, and say so; False if it has been read before.

        Only .tex and .sty files in or below the manuscript's folder are opened.
        """
        if not name.endswith(_SUFFIXES) and not self.has_file(name + ".tex") and "." in name[-9:]:
            raise _refusal(name, "it is no .tex or .sty file here")
        if self._folder is None or "\0" in name:
            raise _refusal(name, "there is no such file")
        name = name if name.endswith(_SUFFIXES) else name + ".tex"
        path = os.path.normpath(self._folder / name)
        real = os.path.realpath(path)
        if not Path(real).is_relative_to(self._folder.resolve()) or not real.endswith(_SUFFIXES):
            raise _refusal(name, "it is outside the folder")
        open_files = [self.scanner, *(scanner for scanner, _ in self._outer)]
        if real in (os.path.realpath(scanner.file) for scanner in open_files):
            raise _refusal(name, "the files include each other")
        if real in self._opened:
            return False
        text = self._text_of(name, real)
        self._opened.add(real)
        self._outer.append((self.scanner, self.waiting))
        self.scanner = Scanner(text, path, self.scanner.at_is_letter or name.endswith(".sty"))
        self.waiting = []
        return True

    def _text_of(self, name: str, path: str) -> str:
        if not os.path.isfile(path):  # noqa: PTH113 (Path refuses long names)
            raise _refusal(name, "there is no such file")
        try:
            text = read_text(path, MAX_BYTES)
        except (OSError, ValueError) as error:
            reason = error.strerror if isinstance(error, OSError) else error
            raise _refusal(name, str(reason)) from None
        if self._size + len(text) > MAX_BYTES:
            limit = f"{MAX_BYTES >> 20} MB"
            raise _refusal(name, f"the files have over {limit} in all")
        self._size += len(text)
        return text


def without_braces(tokens: list[Token]) -> list[Token]:
    """A delimited argument that is one group loses its braces, as in TeX."""
    depth = 0
    for place, token in enumerate(tokens):
        if token.text == "{":
            depth += 1
        elif token.text == "}":
            depth -= 1
        if depth == 0:
            return tokens[1:-1] if 0 < place == len(tokens) - 1 else tokens
    return tokens
