r"""The fifth stage: phrases are joined into equations, and what stands beside them is weighed.

A phrase goes on from an equation if an operator or a relation joins them, or if it is a bare factor
on the next row. Mathematics that belongs to no equation makes its neighbour unread. A condition
such as s = 0, or words that may be one, keep the equations of their row from failing.

>>> from .layout import lay_out
>>> from .tokens import tokenised
>>> line = lay_out(tokenised(r"x &= y \\ &+ z, & u &= v \quad (s = 0)")).atoms
>>> [(latex(equation.atoms), sorted(equation.fixed)) for equation in equations(line)]
[('x=y+z', ['s']), ('u=v', ['s']), ('s=0', ['s'])]
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...errors import excerpt
from .atoms import SPACE, WORDS, Atom, descendants, equates, last_visible, latex, visible
from .phrases import Phrase, Remark, phrases
from .vocabulary import (
    COLUMN,
    HARMLESS_WORDS,
    IMPLIES,
    RATES,
    RESTRICTING_WORDS,
    ROW,
    VARIABLES,
)

_NUMBER_OF_EQUATION = r"\((?:[A-Z]?\.?\d[\d.]*[a-z]?|[ivx]{2,4}|\*+|\\star|\\dagger|\\@reference)\)"
_LABEL_AFTER = re.compile(rf"{_NUMBER_OF_EQUATION}|\\@reference")
_LABEL_BEFORE = re.compile(rf"{_LABEL_AFTER.pattern}|\(?(?:[A-Za-z]|[ivx]+|\d+)\)|\\bullet")
_RANGE_OF_RATES = re.compile(r"0(?:<|\\leq?).*|.*\\in[(\[]0,1[)\]]")


@dataclass(eq=False)
class Equation:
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

    @property
    def row(self) -> int:
        return self.phrases[0].row

    @property
    def last_row(self) -> int:
        return self.phrases[-1].row


def constrained(atoms: Sequence[Atom]) -> set[str] | None:
    """The variables that a condition such as s = 0 or α < β restricts. None if it is no condition.

    A relation among the model's variables alone cannot be a result.
    """
    shown = visible(atoms)
    if shown[0].letter in ("f", "g") and shown[-1].is_digit and shown[-2].relation:
        return {"weights"}
    if shown[0].letter == "lambda" and not shown[0].has_scripts and latex(shown[1:]) == "=1":
        return {"lam"}
    letters = [atom for atom in descendants(shown) if atom.letter or atom.kind == WORDS]
    if not letters or any(x.letter not in VARIABLES or x.low or x.accents for x in letters):
        return None
    names = {atom.letter for atom in letters}
    if any(atom.primes and atom.letter in RATES for atom in letters):
        return None
    is_always_true = (
        names <= RATES and not equates(shown) and not any(x.sign in "+-" for x in shown)
    )
    return set() if is_always_true and _RANGE_OF_RATES.fullmatch(latex(shown)) else names


def _stops(separators: Sequence[Atom]) -> bool:
    """Whether punctuation or words are among them, and not only layout."""
    return not all(atom.is_blank for atom in separators)


def _has(separators: Sequence[Atom], sign: str) -> bool:
    return any(atom.sign == sign for atom in separators)


class _Joiner:
    """Takes the phrases in order, and adds each to an equation or begins a new one."""

    def __init__(self) -> None:
        self.equations: list[Equation] = []
        self._columns: list[Equation] = []  # those side by side in the last row that began any

    def add(self, phrase: Phrase, following: Phrase | None) -> None:
        target = self._above(phrase) if self.equations else None
        if target and self._goes_on(target, phrase, following):
            target.phrases.append(phrase)
        elif not self._is_label(phrase, following):
            target = self._begin(phrase)
        else:
            return
        target.has_relation = target.has_relation or phrase.has_relation

    def _begin(self, phrase: Phrase) -> Equation:
        equation = Equation([phrase])
        if not self._columns or self._columns[0].row != phrase.row:
            self._columns = [equation]
        elif _has(phrase.before, COLUMN):
            self._columns.append(equation)
        elif not _is_condition(equation):
            self._columns[-1] = equation
        self.equations.append(equation)
        return equation

    def _above(self, phrase: Phrase) -> Equation:
        """The equation that a phrase would go on from: in a table of them, that of its column."""
        latest = self.equations[-1]
        last = last_visible(latest.phrases[-1].atoms)
        if phrase.row == latest.row or (last and last.joins and len(self._columns) == 1):
            return latest
        in_reach = [x for x in self._columns[:100] if x.phrases[0].column <= phrase.column]
        return in_reach[-1] if in_reach else self._columns[0]

    def _goes_on(self, equation: Equation, phrase: Phrase, following: Phrase | None) -> bool:
        end = equation.phrases[-1]
        first, last = phrase.atoms[0], last_visible(end.atoms)
        if any(x.relation == IMPLIES for x in phrase.before):
            return False
        if first.relation:
            return self._takes_relation(equation, phrase)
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
        if is_left_side and phrase.column == 0 and equation.has_relation:
            if visible(phrase.atoms)[1:]:
                equation.doubt = "the row after it may be a factor of it"
            return False
        return not self._is_label(phrase, following)

    def _takes_relation(self, equation: Equation, phrase: Phrase) -> bool:
        """A chain goes on. If several equations share the row above, it is not clear which."""
        neighbours = [
            x for x in self.equations[-100:] if x.last_row == equation.last_row < phrase.row
        ]
        is_under_another = any(x.phrases[0].is_aligned for x in neighbours)
        if is_under_another and not equation.phrases[0].is_aligned:
            equation.doubt = "it is not clear which equation the next row goes on from"
        return True

    @staticmethod
    def _may_begin(phrase: Phrase) -> bool:
        """Whether a phrase that starts with an operator may be an equation of its own."""
        is_indented = phrase.column > 0 and _has(phrase.before, ROW) and not phrase.is_aligned
        return phrase.atoms[0].sign == "-" and phrase.has_relation and not is_indented

    def _takes_operator(self, equation: Equation, phrase: Phrase) -> bool:
        is_signed_equation = phrase.atoms[0].sign == "-" and phrase.has_relation
        if not (is_signed_equation and equation.has_relation):
            return True
        if not phrase.is_aligned:
            doubt = "a piece that starts with a minus may be a new equation, or go on from another"
            equation.doubt = phrase.atoms[0].doubt = doubt
            if phrase.column > 0 and equation.phrases[0].is_aligned and _has(phrase.before, ROW):
                equation.doubt = phrase.atoms[0].doubt = ""
                return True
            equation.problem = doubt
        return False

    def _is_label(self, phrase: Phrase, following: Phrase | None) -> bool:
        """Whether it only numbers an equation, as (a) before it or (3) after it does."""
        if phrase.has_relation or len(phrase.atoms) > 12:
            return False
        text = re.sub(r"\\(?:math..|text)\{(\w+)\}", r"\1", latex(phrase.atoms))
        leads = following is not None and following.row == phrase.row and following.has_relation
        if not self.equations or _has(phrase.before, ROW):
            return leads and bool(_LABEL_BEFORE.fullmatch(text) or _has(phrase.after, ":"))
        if leads and _stops(phrase.before) and _LABEL_BEFORE.fullmatch(text):
            return True
        return bool(_LABEL_AFTER.fullmatch(text))


def _left_over(atoms: Sequence[Atom]) -> str:
    return f"{excerpt(latex(atoms[:40]), 30)} stands beside it, and may belong to it"


def _is_condition(equation: Equation) -> bool:
    phrase = equation.phrases[0]
    return phrase.has_relation and constrained(phrase.atoms) is not None


def _block_neighbours(pieces: list[Equation], remarks: list[Remark], order: list[Phrase]) -> None:
    """A piece without a relation may be the rest of the equation before it, or of the next one.

    After words such as "for all", to the end of their row, it only names variables.
    """
    places = {phrase: place for place, phrase in enumerate(order)}
    quantified = {
        remark.row: remark.phrases_before
        for remark in reversed(remarks)
        if RESTRICTING_WORDS.intersection(remark.words)
    }
    before: Equation | None = None
    leading: Equation | None = None  # a piece that the next equation may begin with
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


def _doubt_from(remark: Remark, order: list[Phrase]) -> str:
    """Words after an equation must be known to be harmless. Before it, they must not restrict."""
    neighbours = order[max(remark.phrases_before - 1, 0) : remark.phrases_before + 1]
    in_row = [phrase for phrase in neighbours if phrase.row == remark.row]
    following = order[remark.phrases_before : remark.phrases_before + 1]
    leads_on = bool(following) and following[0] in in_row
    words = set(remark.words) - HARMLESS_WORDS
    is_universal = bool({"all", "any", "every", "arbitrary"}.intersection(remark.words))
    if is_universal or (leads_on and following[0].has_relation and _restricts(following[0])):
        words -= RESTRICTING_WORDS  # the condition itself is weighed
    elif leads_on and in_row == following:
        words &= RESTRICTING_WORDS
    elif {"left", "right"}.intersection(remark.words):
        words -= {"at", "on", "for"}
    return "words stand beside it, which may restrict it" if words else ""


def _restricts(phrase: Phrase) -> bool:
    return constrained(phrase.atoms) is not None


def _weigh_conditions(
    equations: list[Equation], remarks: list[Remark], order: list[Phrase]
) -> None:
    """A condition acts on its row. If that has no other equation, it acts on the whole display."""
    fixed: dict[int, set[str]] = defaultdict(set)
    doubts: dict[int, str] = {}
    claims = []
    hypotheses = {
        order[remark.phrases_before]
        for remark in remarks
        if remark.phrases_before < len(order) and RESTRICTING_WORDS.intersection(remark.words[-1:])
    }
    for equation in equations:
        names = constrained(equation.atoms)
        if names is not None:
            fixed[equation.row] |= names
        elif not equates(equation.atoms) or equation.phrases[0] in hypotheses:
            doubts[equation.row] = equation.doubt = "a condition stands beside it"
        else:
            claims.append(equation)
    for remark in remarks:
        if doubt := _doubt_from(remark, order):
            doubts[remark.row] = doubt
    claimed_rows = {phrase.row for claim in claims for phrase in claim.phrases}
    general = (fixed.keys() | doubts.keys()) - claimed_rows
    everywhere = set[str]().union(*(fixed[row] for row in general))
    general_doubt = next((doubts[row] for row in general if row in doubts), "")
    are_claims = set(claims)
    for equation in equations:
        rows = [phrase.row for phrase in equation.phrases]
        equation.fixed = everywhere.union(*(fixed[row] for row in rows))
        doubt = next((doubts[row] for row in rows if row in doubts), general_doubt)
        equation.doubt = equation.doubt or doubt
        equation.is_aside = bool(claims) and equation not in are_claims


def _weigh_implications(equations: list[Equation]) -> None:
    """In `d = 0 ⇒ …` neither side is claimed for all rates. In `x = …, y = … ⇒ z = …` all are."""
    if not any(x.relation == IMPLIES for e in equations[1:] for x in e.phrases[0].before):
        return
    fixed = set[str]().union(*(equation.fixed for equation in equations))
    is_hypothetical = any(
        sum(1 for atom in descendants(e.atoms, with_scripts=False) if atom.letter) <= 2
        for e in equations
    )
    for equation in equations:
        equation.fixed = fixed
        if is_hypothetical:
            equation.doubt = "it is a part of an implication"


def equations(atoms: Sequence[Atom]) -> list[Equation]:
    """Those of one formula or display. Inequalities are among them."""
    order, remarks = phrases(atoms)
    joiner = _Joiner()
    for place, phrase in enumerate(order):
        joiner.add(phrase, order[place + 1] if place + 1 < len(order) else None)
    _block_neighbours(joiner.equations, remarks, order)
    related = [equation for equation in joiner.equations if equation.has_relation]
    _weigh_conditions(related, remarks, order)
    _weigh_implications(related)
    return related or joiner.equations
