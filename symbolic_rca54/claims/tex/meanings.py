"""What each command means at this point of the manuscript. A group's definitions end with it."""

from __future__ import annotations

from .commands import STANDARD_MACROS, SYNONYMS, standard_macro
from .macros import Macro
from .tokens import Token

# A macro, or the name of a token that is not expanded, such as \alpha, \def or one we do not know
Meaning = Macro | str
_MAX_GROUPS = 255  # TeX itself stops there


class Meanings:
    r"""The author's definitions, over LaTeX's own.

    >>> meanings = Meanings()
    >>> meanings.open_group()
    >>> meanings.define(r"\x", r"\beta")
    >>> meanings.close_group()
    >>> meanings.of(Token(r"\x"))
    '\\x'
    """

    def __init__(self) -> None:
        self.authors: dict[str, Meaning] = {}
        self._to_restore: list[dict[str, Meaning | None]] = []  # for each open group
        self._alignments: set[int] = set()  # the depths of the groups that have cells

    def of(self, token: Token) -> Meaning:
        name = token.text
        if name in self.authors and not token.is_standard:
            return self.authors[name]
        return standard_macro(name) if name in STANDARD_MACROS else SYNONYMS.get(name, name)

    def define(self, name: str, meaning: Meaning, is_global: bool = False) -> None:
        if is_global:
            for saved in self._to_restore[-_MAX_GROUPS:]:
                saved.pop(name, None)
        elif self._to_restore:
            self._to_restore[-1].setdefault(name, self.authors.get(name))
        self.authors[name] = meaning

    def open_group(self) -> None:
        self._to_restore.append({})

    def divide_into_cells(self) -> None:
        """The innermost group is an alignment, in which each cell is a group of its own."""
        self._alignments.add(len(self._to_restore))

    def end_cell(self) -> None:
        if len(self._to_restore) in self._alignments:
            self.close_group()
            self.open_group()
            self.divide_into_cells()

    def close_group(self) -> None:
        if not self._to_restore:
            return
        self._alignments.discard(len(self._to_restore))
        for name, meaning in self._to_restore.pop().items():
            if meaning is None:
                del self.authors[name]
            else:
                self.authors[name] = meaning
