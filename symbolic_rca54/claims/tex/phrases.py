r"""A formula's line, cut wherever one equation might end and another begin.

>>> from .layout import lay_out
>>> from .tokens import tokenised
>>> line = lay_out(tokenised(r"a &= (b, c) & d &= e \\ &+ f \quad (s = 0)")).atoms
>>> [(latex(phrase.atoms), phrase.row, phrase.column) for phrase in phrases(line)[0]]
[('a=(b,c)', 0, 0), ('d=e', 0, 2), ('+f', 1, 1), ('s=0', 1, 1)]
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from .atoms import SPACE, WORDS, Atom, last_visible, latex, outside_brackets, partners, visible
from .vocabulary import (
    ARITHMETIC_WORDS,
    BRACKETS,
    COLUMN,
    COMPOUNDS,
    GAP,
    HARMLESS_WORDS,
    IMPLIES,
    LEADING_WORDS,
    PUNCTUATION,
    RESTRICTING_WORDS,
    ROW,
    TENDS,
    WORD_SPACE,
)


@dataclass(eq=False)
class Phrase:
    """A stretch of mathematics that no punctuation, word, gap, row or column interrupts.

    Around a relation, gaps and columns do not interrupt. `before` and `after` are what separates it
    from its neighbours.
    """

    row: int
    column: int
    before: list[Atom]
    atoms: list[Atom] = field(default_factory=list)
    after: list[Atom] = field(default_factory=list)
    is_aligned: bool = False  # a column starts or ends at its first relation
    has_relation: bool = False


@dataclass(eq=False)
class WrittenEquation:
    """Sides with relations between them; or, until it is sorted out, a piece of mathematics."""

    phrases: list[Phrase]
    problem: str = ""  # why it cannot be judged
    doubt: str = ""  # why it cannot fail
    fixed: set[str] = field(default_factory=set)  # the variables that a condition beside it fixes
    is_aside: bool = False  # it is such a condition, or is written under a brace
    tag: str = ""
    is_skipped: bool = False
    has_relation: bool = False

    @cached_property
    def atoms(self) -> list[Atom]:
        """All of them, once no more phrases are added."""
        return [atom for x in self.phrases for atom in (*x.atoms, Atom(SPACE))][:-1]

    @cached_property
    def lines(self) -> range:
        lines = [atom.line for atom in self.atoms if atom.line] or [0]
        return range(min(lines), max(lines) + 1)

    @property
    def row(self) -> int:
        return self.phrases[0].row

    @property
    def last_row(self) -> int:
        return self.phrases[-1].row


class Remark(NamedTuple):
    """Words between phrases, in lower case, and how many phrases stand before them."""

    words: list[str]
    row: int
    phrases_before: int


def words_of(text: str) -> list[str]:
    return re.findall(r"\\?[^\W\d_]+", text.lower())


def _with_compounds(atoms: Sequence[Atom]) -> list[Atom]:
    """Signs such as := become one atom, and so does a sign that is repeated across a break."""
    result: list[Atom] = []
    last, is_across_break = -1, False  # the place in the result of the last visible atom
    for atom in atoms:
        if atom.is_blank:
            is_across_break = is_across_break or atom.sign == ROW
            result.append(atom)
            continue
        before = result[last] if last >= 0 else None
        is_apart = is_across_break or any(x.is_gap for x in result[last + 1 :])
        if before and is_across_break and atom.joins and atom.sign == before.sign:
            doubt = "a minus is repeated across a break" if atom.sign == "-" else before.doubt
            result[last] = replace(before, doubt=doubt, high=before.high + atom.high)
        elif before and not is_apart and (before.sign, atom.sign) in COMPOUNDS:
            text = COMPOUNDS[before.sign, atom.sign]
            low, high = before.low + atom.low, before.high + atom.high
            result[last] = replace(before, text=text, low=low, high=high)
        else:
            last = len(result)
            result.append(atom)
        is_across_break = False
    return result


class _Cutter:
    """Goes along the line, and decides for each atom whether it separates."""

    def __init__(self, atoms: list[Atom]) -> None:
        self._atoms, self._closers = atoms, partners(atoms)
        self.phrases: list[Phrase] = []
        self.remarks: list[Remark] = []
        self._separators: list[Atom] = []  # since the last phrase
        self._row = self._column = 0

    def cut(self) -> None:
        place, end_of_aside = 0, -1
        while place < len(self._atoms):
            atom, closer = self._atoms[place], self._closers.get(place)
            if place == end_of_aside:
                self._separate(Atom(SPACE, width=GAP))
            elif closer and end_of_aside < place and self._is_aside(place, closer):
                self._separate(replace(atom, text=";"))
                end_of_aside = closer
            elif closer:
                self._extend(self._atoms[place : closer + 1])
                place = closer
            elif self._is_arrow_between_equations(place):
                self._separate(replace(atom, text=r"\implies"))
            elif self._separates(place):
                self._separate(atom)
            elif atom.kind != SPACE or (self.phrases and not self._separators):
                self._extend([atom])
            place += 1

    def _separate(self, atom: Atom) -> None:
        self._separators.append(atom)
        if self.phrases:
            self.phrases[-1].after = self._separators
        if atom.sign == ROW:
            self._row, self._column = self._row + 1, 0
        elif atom.sign == COLUMN:
            self._column += 1
        elif atom.kind == WORDS:
            self.remarks.append(Remark(words_of(atom.text), self._row, len(self.phrases)))

    def _extend(self, atoms: list[Atom]) -> None:
        if not self.phrases or (self._separators and not self._meets_relation(atoms[0])):
            self.phrases.append(Phrase(self._row, self._column, self._separators))
        elif self._separators:
            phrase = self.phrases[-1]
            phrase.after = []
            phrase.is_aligned = phrase.is_aligned or any(x.sign == COLUMN for x in self._separators)
        self._separators = []
        self.phrases[-1].atoms += atoms
        self.phrases[-1].has_relation = self.phrases[-1].has_relation or bool(atoms[0].relation)

    def _meets_relation(self, atom: Atom) -> bool:
        """Whether only gaps and columns stand between a relation and its side."""
        phrase, last = self.phrases[-1], last_visible(self.phrases[-1].atoms)
        if not all(x.is_blank and x.sign != ROW for x in self._separators):
            return False
        is_next_column = phrase.has_relation and any(x.sign == COLUMN for x in self._separators)
        return bool(last and last.relation) or bool(atom.relation and not is_next_column)

    def _neighbour(self, place: int, step: int) -> tuple[Atom | None, float]:
        """The nearest atom on one side that is no space, and the width between."""
        place, width = place + step, 0.0
        while 0 <= place < len(self._atoms) and self._atoms[place].kind == SPACE:
            place, width = place + step, width + self._atoms[place].width
        return (self._atoms[place] if 0 <= place < len(self._atoms) else None), width

    def _is_arrow_between_equations(self, place: int) -> bool:
        if self._atoms[place].relation != TENDS or self._atoms[place].has_scripts:
            return False
        before, _ = self._neighbour(place, -1)
        if before is None:
            return True
        is_apart = all(self._neighbour(place, step)[1] >= GAP for step in (-1, 1))
        return is_apart and bool(self.phrases) and self.phrases[-1].has_relation

    def _separates(self, place: int) -> bool:
        atom = self._atoms[place]
        if atom.relation == IMPLIES:
            return True
        if atom.has_scripts:
            return False
        if atom.kind == WORDS:
            return not self._is_name(place)
        if atom.sign == ".":
            before, _ = self._neighbour(place, -1)
            starts_number = before is None or before.is_digit or before.joins or before.is_blank
            is_point = any(x.is_digit for x in self._atoms[place + 1 : place + 2])
            return not (is_point and starts_number)
        return atom.is_gap or atom.sign in PUNCTUATION or atom.sign in (ROW, COLUMN)

    def _is_name(self, place: int) -> bool:
        """Whether words are a part of the formula, as in `Tr M` and `x + const`."""
        atom = self._atoms[place]
        (before, width_before), (after, width_after) = (self._neighbour(place, x) for x in (-1, 1))
        if before and before.joins and before.relation != IMPLIES:
            return bool(atom.text)
        words = words_of(atom.text)
        follows_operand = before is not None and _is_operand(before)
        if follows_operand and ARITHMETIC_WORDS.intersection(words):
            return True
        if atom.text[-1:].isalpha() and LEADING_WORDS.intersection(words[-1:]):
            return True
        if not atom.text[:1].isalnum():  # it starts with punctuation or a bracket
            return False
        is_one_word = atom.text.isalnum()
        if atom.function or (is_one_word and after and after.relation not in ("", IMPLIES)):
            return True
        if HARMLESS_WORDS.union(RESTRICTING_WORDS).intersection(words[:1]):
            return is_one_word and bool(after and after.sign in BRACKETS and not width_after)
        if follows_operand and width_before < GAP:
            return True
        return is_one_word and after is not None and _is_operand(after) and width_after < GAP

    def _is_aside(self, opener: int, closer: int) -> bool:
        """Whether brackets hold an equation, a condition or words, and stand by themselves."""
        inside = self._atoms[opener + 1 : closer]
        has_relation = any(inside[place].relation for place in outside_brackets(inside))
        is_remark = any(x.kind == WORDS and not x.function for x in visible(inside)[:1])
        is_remark = is_remark and not ARITHMETIC_WORDS.intersection(words_of(latex(inside[:20])))
        if not (has_relation or is_remark) or self._atoms[closer].has_scripts:
            return False
        (before, width), (after, gap) = self._neighbour(opener, -1), self._neighbour(closer, 1)
        if before and before.joins and before.relation != IMPLIES:
            return False
        is_free_before = before is None or width > 0 or not _is_operand(before)
        return is_free_before and (after is None or gap >= WORD_SPACE or not _is_operand(after))


def _is_operand(atom: Atom) -> bool:
    is_prose = atom.kind == WORDS or atom.sign in PUNCTUATION or atom.relation == IMPLIES
    return not (atom.is_blank or is_prose)


def phrases(atoms: Sequence[Atom]) -> tuple[list[Phrase], list[Remark]]:
    cutter = _Cutter(_with_compounds(atoms))
    cutter.cut()
    return cutter.phrases, cutter.remarks
