"""What a block of rows inside a formula is: a matrix, several equations, or one long formula."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from . import commands
from .atoms import MATRIX, SPACE, SYMBOL, UNREADABLE, WORDS, Atom, equates, split, visible
from .tokens import Token, quoted
from .vocabulary import BRACKETS, CLOSING_BRACKETS, COLUMN, IMPLIES, PUNCTUATION, ROW

_END_OF_SYSTEM = "end of a system"  # marks the end of the row that closes it


def add(line: list[Atom], opener: Token, inside: list[Atom]) -> None:
    """Put the contents of an environment on the line."""
    kind = commands.kind_of(opener.text)
    place = opener.line, opener.file
    bracket = _open_bracket(line)
    if equates(inside) and _is_at_start(line[:bracket]):
        if bracket is not None:
            del line[bracket]
        line += [Atom(SYMBOL, ROW, *place), *inside, Atom(SYMBOL, ROW, *place, _END_OF_SYSTEM)]
    elif kind in (commands.CASES, ""):
        what = "a distinction of cases" if kind else f"the environment {quoted(opener.text[7:-1])}"
        line.append(Atom(UNREADABLE, f"{what} is not read", *place, parts=[inside]))
    elif kind == commands.MATRIX or (
        kind == commands.ARRAY and not _is_one_formula(inside, bracket is not None)
    ):
        line.append(Atom(MATRIX, "", *place, parts=[inside]))
    else:
        for above, below in pairwise(filter(None, map(visible, split(inside, ROW)))):
            if bracket is not None and not (above[-1].joins or below[0].joins):
                below[0].doubt = "its rows may be the entries of a vector"
        line += inside


def with_signs(inside: list[Atom], columns: Sequence[Atom]) -> list[Atom]:
    """The cells of an array, with the signs that columns such as `r@{=}l` put between them."""
    signs: list[list[Atom]] = [[]]  # before each column, and after the last
    for atom in columns:
        if atom.sign in ("l", "c", "r"):
            signs.append([])
        elif atom.joins and atom.sign not in "<>*":
            signs[-1].append(atom)
    if not any(signs):
        return inside
    if signs[-1] or any(x.letter not in "lcr" or x.sign == "*" for x in columns):
        return [Atom(UNREADABLE, "the columns of its array hold signs", parts=[inside])]
    cells, column = list(signs[0]), 0
    for atom in inside:
        cells.append(atom)
        if atom.sign in (ROW, COLUMN):
            column = 0 if atom.sign == ROW else column + 1
            cells += signs[min(column, len(signs) - 1)]
    return cells


def ends_with_system(line: Sequence[Atom]) -> bool:
    """Then a closing bracket only holds the equations together."""
    last = next((atom for atom in reversed(line) if atom.kind != SPACE), None)
    return last is not None and last.font == _END_OF_SYSTEM


def _open_bracket(line: Sequence[Atom]) -> int | None:
    """The place of a bracket that opens just before the block."""
    for place in reversed(range(len(line))):
        if line[place].kind != SPACE:
            return place if line[place].sign in BRACKETS else None
    return None


def _is_at_start(line: Sequence[Atom]) -> bool:
    """Whether a new formula may begin after these atoms."""
    is_apart = False
    for atom in reversed(line):
        if atom.is_blank:
            is_apart = is_apart or atom.is_gap or atom.kind != SPACE
        elif atom.relation == IMPLIES or atom.sign in PUNCTUATION or atom.kind == WORDS:
            return True
        else:
            return is_apart and not atom.joins
    return True


def _is_one_formula(inside: Sequence[Atom], is_in_brackets: bool) -> bool:
    """Whether an operator stands wherever the cells of an array meet.

    In brackets a minus is not enough, since it may be the sign of an entry.
    """
    cells = [visible(cell) for row in split(inside, ROW) for cell in split(row, COLUMN)]
    joints = [(left[-1], right[0]) for left, right in pairwise(filter(None, cells))]
    if equates(inside):
        return True
    if is_in_brackets and all(b.sign == "-" and not a.joins for a, b in joints):
        return not joints
    return all(a.joins or b.joins or b.sign in CLOSING_BRACKETS for a, b in joints)
