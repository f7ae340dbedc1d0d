"""A place among the visible atoms of one side, as the parser moves along them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from ...errors import InputError
from .atoms import SPACE, SYMBOL, UNREADABLE, Atom, latex, partners, visible
from .tokens import quoted
from .vocabulary import BRACKETS

END = Atom(SYMBOL)


def refusal(atom: Atom) -> InputError:
    """The error for an atom that cannot stand where it does."""
    if atom is END:
        return InputError("it ends too early")
    if atom.kind == UNREADABLE:
        return InputError(atom.text)
    if atom.sign in BRACKETS:
        return InputError(f"{quoted(atom.sign)} is never closed")
    return InputError(f"{quoted(latex([atom]).replace('@', ''), 30)} is not understood")


class AtomCursor:
    """Gives the atoms in order, and knows which brackets belong together."""

    def __init__(self, atoms: Sequence[Atom]) -> None:
        self._atoms, self._place = visible(atoms), 0
        self._closers = partners(self._atoms)
        self._spaced = {atom for before, atom in pairwise(atoms) if before.is_blank}

    def peek(self, ahead: int = 0) -> Atom:
        place = self._place + ahead
        return self._atoms[place] if 0 <= place < len(self._atoms) else END

    def next(self) -> Atom:
        self._place += 1
        return self.peek(-1)

    def skip(self, count: int) -> None:
        self._place += count

    def take(self, *signs: str) -> str:
        """The next sign, if it is one of these and has no scripts."""
        atom = self.peek()
        return self.next().sign if atom.sign in signs and not atom.has_scripts else ""

    def is_spaced(self) -> bool:
        """Whether a space or a break stands before the next atom."""
        return self.peek() in self._spaced

    def has_brackets(self, ahead: int = 0) -> bool:
        """Whether a bracket opens here that is closed."""
        return self._place + ahead in self._closers

    def in_brackets(self) -> list[Atom]:
        return self._atoms[self._place + 1 : self._closers[self._place]]

    def take_brackets(self) -> list[Atom]:
        """Take a pair of brackets, and give what stands in them."""
        opener, stop = self.next(), self._closers[self._place - 1]
        if opener.has_scripts or BRACKETS[opener.sign] != self._atoms[stop].sign:
            raise refusal(opener)
        return self._take_to(stop)

    def take_to_bar(self) -> list[Atom]:
        """After an opening bar, take all up to the next one, and give what stands between."""
        stop = self._place
        while stop < len(self._atoms) and self._atoms[stop].sign != "|":
            stop = self._closers.get(stop, stop) + 1
        if stop in (self._place, len(self._atoms)):
            raise InputError("it is not clear which bars belong together")
        return self._take_to(stop)

    def _take_to(self, stop: int) -> list[Atom]:
        """The spaces are put back, since 2 3 is not 23."""
        atoms: list[Atom] = []
        for atom in self._atoms[self._place : stop]:
            atoms += [Atom(SPACE), atom] if atom in self._spaced else [atom]
        self._place = stop + 1
        return atoms
