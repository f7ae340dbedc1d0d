"""Which equations a comment `% rca54: …` speaks of.

It belongs to the formula on its line, or else to the next display, whether that can be read or
not. An equation in running text comes first only if it stands on the very next line, and is no
mere condition such as s = 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from .finding import Note
from .passages import Passage
from .tokens import NOTE, Token

SKIP = "skip"
_REACH = 200  # formulas before and after a note that may share its line


def text_of_note(note: Token) -> str:
    return note.text.removeprefix(NOTE).partition("%")[0].strip()


def _spans(passage: Passage, note: Token) -> bool:
    first, last = passage.formulas[0], passage.formulas[-1]
    return first.start.file == note.file and first.start.line <= note.line <= last.last_line


def _owners(note: Token, earlier: Sequence[Passage], later: Sequence[Passage]) -> list[Passage]:
    beside = [x for x in (*earlier, *later[:_REACH]) if _spans(x, note)]
    if any(x.is_displayed or x.claims or x.problem for x in beside):
        return beside
    if text_of_note(note) == SKIP and any(x.equations or x.needs_row for x in beside):
        return beside
    next_line = Token("", note.line + 1, note.file)
    for passage in later:
        if passage.is_displayed:
            return [passage]
        if _spans(passage, next_line) and (
            passage.claims or (passage.needs_row and not passage.equations)
        ):
            return [passage]
    return list(islice((x for x in later if x.claims), 1))


def _apply(note: Token, owners: list[Passage]) -> None:
    text = text_of_note(note)
    equations = [x for passage in owners for x in passage.equations]
    is_inside = any(_spans(passage, note) for passage in owners)
    beside = [x for x in equations if is_inside and note.line in x.lines]
    below = [x for x in equations if x.lines[0] > note.line]
    if text == SKIP:
        stands_between = is_inside and below and len(below) < len(equations)
        chosen = beside or (below[:1] if stands_between else equations)
        for equation in chosen:
            equation.is_skipped = True
        for passage in owners:
            passage.is_skipped = all(equation.is_skipped for equation in passage.equations)
        return
    claims = [x for passage in owners for x in passage.claims]
    on_line = [x for x in claims if note.line in x.lines]
    after = [x for x in claims if x.lines[0] > note.line]
    for equation in (on_line[-1:] or after[:1] or claims[-1:]) if is_inside else claims[:1]:
        if equation.tag and equation.tag != text:
            equation.problem = "two comments give it different names"
        equation.tag = text


def attach(notes: Sequence[Note], passages: Sequence[Passage]) -> list[Token]:
    """Tag and skip the equations that the notes speak of. The notes that have none are returned."""
    # For each formula, the place of its passage
    places = [place for place, passage in enumerate(passages) for _ in passage.formulas]
    loose = []
    for note, formulas_before in notes:
        place = places[formulas_before] if formulas_before < len(places) else len(passages)
        earlier = passages[max(place - _REACH, 0) : place]
        if owners := _owners(note, earlier, passages[place : place + 10 * _REACH]):
            _apply(note, owners)
        else:
            loose.append(note)
    return loose
