r"""The commands that read other files: `\input`, `\include`, `\subfile` and `\usepackage`."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from ...errors import InputError
from .commands import KNOWN_PACKAGES
from .meanings import Meaning
from .tokens import Token, is_command, quoted

if TYPE_CHECKING:
    from .expansion import Expander

_LEAVE = r"\@leave"  # ends a package


def _key(name: str) -> str:
    return os.path.normpath(name.strip().removesuffix(".tex"))


class Files:
    """Decides which files are read. `Source` opens them."""

    def __init__(self, expander: Expander) -> None:
        self._expander, self._source = expander, expander.source
        self.packages = {""}  # those that are loaded; LaTeX itself has no name
        self._only: set[str] | None = None  # what \includeonly names
        self._meanings_at: dict[str, dict[str, Meaning]] = {}  # when each file was read
        self.commands: dict[str, Callable[[Token], None]] = {
            r"\input": self._input,
            r"\include": self._input,
            r"\subfile": self._input,
            r"\includeonly": self._include_only,
            r"\usepackage": self._package,
            r"\RequirePackage": self._package,
            r"\endinput": lambda token: self._source.scanner.end_with_line(),
            _LEAVE: lambda token: expander.conditionals.close_those_of_packages(),
        }

    def _name(self) -> str:
        """In braces, or else up to a space."""
        self._source.skip_spaces()
        if self._source.peek() == "{":
            return self._expander.name().strip('"')
        name = ""
        while (letter := self._source.peek()) not in ("", " ", "}") and not is_command(letter):
            name += self._source.required().text
        return name

    def _input(self, token: Token) -> None:
        """A file is read once. A second time is reported if it might show something else."""
        name, meanings = self._name(), self._expander.meanings.authors
        if token.text == r"\include" and self._only is not None and _key(name) not in self._only:
            return
        if self._source.include(name):
            self._meanings_at[_key(name)] = dict(meanings)
            return
        before = self._meanings_at.get(_key(name), {})
        has_changed = any(meanings.get(command) != meaning for command, meaning in before.items())
        if self._expander.in_mathematics or (has_changed and not name.endswith(".sty")):
            raise InputError(f"{quoted(name)} is read only once, though it may differ here")

    def _include_only(self, token: Token) -> None:
        self._only = set(map(_key, self._expander.name().split(",")))

    def _package(self, token: Token) -> None:
        """Only a package that lies beside the manuscript is read."""
        self._source.optional()
        names = [name.strip() for name in self._expander.name().split(",")]
        self.packages.update(names)
        for name in reversed(names):
            if not KNOWN_PACKAGES.fullmatch(name) and self._source.has_file(name + ".sty"):
                tokens = r"\input", "{", *name, *".sty", "}", _LEAVE
                self._source.push([token.beside(text) for text in tokens])
