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
        if not _spans(passage, next_line):
            continue
        if passage.claims or (passage.needs_row and not passage.equations):
            return [passage]
    return list(islice((x for x in later if x.claims), 1))


def _skip(note: Token, owners: list[Passage]) -> None:
    """The equations on its line; between the rows of a display, the next one; or else all."""
    chosen = equations = [x for passage in owners for x in passage.equations]
    if any(_spans(passage, note) for passage in owners):
        beside = [x for x in equations if note.line in x.lines]
        below = [x for x in equations if x.lines[0] > note.line]
        chosen = beside or (below[:1] if 0 < len(below) < len(equations) else equations)
    for equation in chosen:
        equation.is_skipped = True
    for passage in owners:
        passage.is_skipped = all(equation.is_skipped for equation in passage.equations)


def _tag(note: Token, owners: list[Passage]) -> None:
    """The last equation on its line, or else the next one, or else the last."""
    name, claims = text_of_note(note), [x for passage in owners for x in passage.claims]
    chosen = claims[:1]
    if any(_spans(passage, note) for passage in owners):
        beside = [x for x in claims if note.line in x.lines]
        below = [x for x in claims if x.lines[0] > note.line]
        chosen = beside[-1:] or below[:1] or claims[-1:]
    for equation in chosen:
        if equation.tag not in ("", name):
            equation.problem = "two comments give it different names"
        equation.tag = name


def attach(notes: Sequence[Note], passages: Sequence[Passage]) -> list[Token]:
    """Tag and skip the equations that the notes speak of. The notes that have none are returned."""
    # For each formula, the place of its passage
    places = [place for place, passage in enumerate(passages) for _ in passage.formulas]
    loose = []
    for note, formulas_before in notes:
        place = places[formulas_before] if formulas_before < len(places) else len(passages)
        earlier = passages[max(place - _REACH, 0) : place]
        owners = _owners(note, earlier, passages[place : place + 10 * _REACH])
        if not owners:
            loose.append(note)
        elif text_of_note(note) == SKIP:
            _skip(note, owners)
        else:
            _tag(note, owners)
    return loose
