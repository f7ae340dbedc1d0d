r"""The fifth stage: phrases are joined into equations, and what stands beside them is weighed.

A phrase goes on from an equation if an operator or a relation joins them, or if it is a bare factor
on the next row. Mathematics that belongs to no equation makes its neighbour unread.

>>> from .layout import lay_out
>>> from .tokens import tokenised
>>> line = lay_out(tokenised(r"x &= y \\ &+ z, & u &= v \quad (s = 0)")).atoms
>>> [(latex(equation.atoms), sorted(equation.fixed)) for equation in equations(line)]
[('x=y+z', ['s']), ('u=v', ['s']), ('s=0', ['s'])]
"""

from __future__ import annotations

import re
from collections.abc import Sequence

from .atoms import Atom, last_visible, latex, may_hide_equation, visible
from .conditions import constrained, weigh_conditions, weigh_implications
from .phrases import Phrase, Remark, WrittenEquation, phrases
from .tokens import quoted
from .vocabulary import COLUMN, IMPLIES, RESTRICTING_WORDS, ROW

_NUMBER_OF_EQUATION = r"\((?:[A-Z]?\.?\d[\d.]*[a-z]?|[ivx]{2,4}|\*+|\\star|\\dagger|\\@reference)\)"
_NEARBY = 100  # equations or phrases that are looked at, so that the work stays linear
_LABEL_AFTER = re.compile(rf"{_NUMBER_OF_EQUATION}|\\@reference")
_LABEL_BEFORE = re.compile(rf"{_LABEL_AFTER.pattern}|\(?(?:[A-Za-z]|[ivx]+|\d+)\)|\\bullet")
_MAY_BE_A_FACTOR = re.compile(r"\(\d+[abcdkpqsvz]\)")  # (2a), with a letter of the model in italics


def _stops(separators: Sequence[Atom]) -> bool:
    """Whether punctuation or words are among them, and not only layout."""
    return not all(atom.is_blank for atom in separators)


def _has(separators: Sequence[Atom], sign: str) -> bool:
    return any(atom.sign == sign for atom in separators)


def _in_columns(row: list[WrittenEquation], columns: range) -> list[WrittenEquation]:
    return [x for x in row[:_NEARBY] if x.phrases[0].column in columns]


class _Joiner:
    """Takes the phrases in order, and adds each to an equation or begins a new one."""

    def __init__(self) -> None:
        self.equations: list[WrittenEquation] = []
        # Those that stand side by side in the last row that began any, and in the one before
        self._columns: list[WrittenEquation] = []
        self._columns_above: list[WrittenEquation] = []

    def add(self, phrase: Phrase, following: Phrase | None) -> None:
        target = self._above(phrase) if self.equations else None
        if target and self._goes_on(target, phrase, following):
            target.phrases.append(phrase)
        elif not self._is_label(phrase, following):
            target = self._begin(phrase)
        else:
            return
        target.has_relation = target.has_relation or phrase.has_relation

    def _begin(self, phrase: Phrase) -> WrittenEquation:
        equation = WrittenEquation([phrase])
        if not self._columns or self._columns[0].row != phrase.row:
            self._columns, self._columns_above = [equation], self._columns
        elif _has(phrase.before, COLUMN):
            self._columns.append(equation)
        elif not _is_condition(equation):
            self._columns[-1] = equation
        self.equations.append(equation)
        return equation

    def _above(self, phrase: Phrase) -> WrittenEquation:
        """The equation that a phrase would go on from: in a table of them, that of its column."""
        latest = self.equations[-1]
        last = last_visible(latest.phrases[-1].atoms)
        if phrase.row == latest.row:
            start = latest.phrases[0].column
            passed = _in_columns(self._columns_above, range(start + 2, phrase.column + 1))
            is_indented = _has(phrase.before, COLUMN) and phrase.atoms[0].joins
            return passed[-1] if passed and is_indented and not phrase.is_aligned else latest
        if last and last.joins and len(self._columns) == 1:
            return latest
        return (_in_columns(self._columns, range(phrase.column + 1)) or self._columns[:1])[-1]

    def _goes_on(self, equation: WrittenEquation, phrase: Phrase, following: Phrase | None) -> bool:
        """Whether the phrase is the next part of the equation. If that is unsure, it is noted."""
        end = equation.phrases[-1]
        first, last = phrase.atoms[0], last_visible(end.atoms)
        if any(x.relation == IMPLIES for x in phrase.before):
            return False
        if first.relation:
            self._weigh_chain(equation, phrase)
            return True
        if _stops(end.after) or _stops(phrase.before):
            if first.joins and not self._may_begin(phrase):
                equation.problem = _left_over(phrase.atoms)
            return False
        if last and last.joins:
            return True
        if first.joins:
            return self._takes_operator(equation, phrase)
        if phrase.has_relation or not _has(end.after, ROW) or not _has(phrase.before, ROW):
            return False
        is_left_side = following is not None and bool(following.atoms[0].relation)
        if is_left_side and phrase.column <= equation.phrases[0].column and equation.has_relation:
            if visible(phrase.atoms)[1:]:
                equation.doubt = "the row after it may be a factor of it"
            return False
        return not self._is_label(phrase, following)

    def _weigh_chain(self, equation: WrittenEquation, phrase: Phrase) -> None:
        """A phrase that starts with a relation always goes on, but perhaps from something else."""
        start, *rest = equation.phrases[:_NEARBY]
        if _stops(equation.phrases[-1].after) and not equation.has_relation:
            equation.problem = "punctuation or words stand between its left side and its sign"
        row_above = [x for x in self.equations[-_NEARBY:] if x.last_row == equation.last_row]
        is_under_another = any(x.phrases[0].is_aligned for x in row_above) and not start.is_aligned
        if is_under_another and equation.last_row < phrase.row:
            equation.doubt = "it is not clear which equation the next row goes on from"
        flush_left = [x.atoms[0] for x in rest if x.column <= start.column and not x.has_relation]
        if start.has_relation and any(atom.sign == "-" or not atom.joins for atom in flush_left):
            equation.doubt = "one of its rows may begin another equation"

    @staticmethod
    def _may_begin(phrase: Phrase) -> bool:
        """Whether a phrase that starts with an operator may be an equation of its own."""
        is_indented = phrase.column > 0 and _has(phrase.before, ROW) and not phrase.is_aligned
        return phrase.atoms[0].sign == "-" and phrase.has_relation and not is_indented

    def _takes_operator(self, equation: WrittenEquation, phrase: Phrase) -> bool:
        """An operator joins. But `-x = y` may be an equation, as its alignment can show."""
        is_signed_equation = phrase.atoms[0].sign == "-" and phrase.has_relation
        if not (is_signed_equation and equation.has_relation):
            return True
        if phrase.is_aligned:
            return False
        if phrase.column > equation.phrases[0].column and _has(phrase.before, ROW):
            return True
        doubt = "a piece that starts with a minus may be a new equation, or go on from another"
        equation.doubt = phrase.atoms[0].doubt = doubt
        shown = visible(phrase.atoms)
        is_new = len(shown) > 2 and shown[1].letter and shown[2].relation  # its left side is -x
        if is_new:
            equation.problem = doubt
        return not is_new

    def _is_label(self, phrase: Phrase, following: Phrase | None) -> bool:
        """Whether it only numbers an equation, as (a) before it or (3) after it does."""
        if phrase.has_relation or len(phrase.atoms) > 12:
            return False
        if _MAY_BE_A_FACTOR.fullmatch(latex(phrase.atoms)):
            return False
        text = re.sub(r"\\(?:math..|text)\{(\w+)\}", r"\1", latex(phrase.atoms))
        leads = following is not None and following.row == phrase.row and following.has_relation
        if not self.equations or _has(phrase.before, ROW):
            return leads and bool(_LABEL_BEFORE.fullmatch(text) or _has(phrase.after, ":"))
        if leads and _stops(phrase.before) and _LABEL_BEFORE.fullmatch(text):
            return True
        return bool(_LABEL_AFTER.fullmatch(text))


def _left_over(atoms: Sequence[Atom]) -> str:
    return f"{quoted(latex(atoms[:40]), 30)} stands beside it, and may belong to it"


def _is_condition(equation: WrittenEquation) -> bool:
    phrase = equation.phrases[0]
    return phrase.has_relation and constrained(phrase.atoms) is not None


def _block_neighbours(
    pieces: list[WrittenEquation], remarks: list[Remark], order: list[Phrase]
) -> None:
    """A piece without a relation may be the rest of the equation before it, or of the next one.

    After words such as "for all", to the end of their row, it only names variables.
    """
    places = {phrase: place for place, phrase in enumerate(order)}
    quantified = {
        remark.row: remark.phrases_before
        for remark in reversed(remarks)
        if RESTRICTING_WORDS.intersection(remark.words)
    }
    before: WrittenEquation | None = None
    leading: WrittenEquation | None = None  # a piece that the next equation may begin with
    for piece, following in zip(pieces, [*pieces[1:], None], strict=False):
        if piece.has_relation:
            if leading and (before is None or leading.last_row == piece.row):
                piece.problem = piece.problem or _left_over(leading.atoms)
            before, leading = piece, None
        elif places[piece.phrases[0]] < quantified.get(piece.row, len(order)):
            follows = before is not None and before.last_row == piece.row
            leads = following is not None and following.row == piece.last_row
            if before and (follows or not leads):
                before.problem = before.problem or _left_over(piece.atoms)
            is_apart = any(x.is_gap or x.sign == COLUMN for x in piece.phrases[-1].after)
            leading = None if follows and is_apart else piece


def equations(atoms: Sequence[Atom]) -> list[WrittenEquation]:
    """Those of one formula, with its inequalities and the pieces that may hide an equation."""
    order, remarks = phrases(atoms)
    joiner = _Joiner()
    for place, phrase in enumerate(order):
        joiner.add(phrase, order[place + 1] if place + 1 < len(order) else None)
    _block_neighbours(joiner.equations, remarks, order)
    related = [equation for equation in joiner.equations if equation.has_relation]
    weigh_conditions(related, remarks, order)
    weigh_implications(related)
    if not related:
        return joiner.equations
    return [x for x in joiner.equations if x.has_relation or may_hide_equation(x.atoms)]
