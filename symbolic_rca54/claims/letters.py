"""Whose letter? An equation for B that does not hold is a slip, or the author's own definition."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from .document import Document
from .scope import names_behind
from .statement import Statement, key_of

_MAX_TRIALS = 300

Holds = Callable[[Statement, frozenset[str]], bool]  # with these letters as the author's


def own_letters(document: Document, holds: Holds) -> frozenset[str]:
    """The letters of ours that the author has another meaning for.

    The witness for such a letter is a claim that holds with the author's meaning, and not with
    ours. So B = 1 + p + q is a definition if the mean is then given as a + (b p + c q)/B. A slip
    has no witness, and neither has a letter that the witness can do without.
    """
    own: frozenset[str] = frozenset()
    if all(holds(x, own) for equations in document.letters.values() for x in equations):
        return own
    definitions, trials = document.with_letters(document.letters), 0
    for claim in document.statements:
        if document.defines(claim) or claim.problem or claim.right is None:
            continue
        behind = set(names_behind(claim.formulas, definitions)) - own - {key_of(claim.left)}
        letters = frozenset(x for x in behind if x in document.letters and definitions[x])
        contested = {x for x in letters if not all(holds(y, own) for y in document.letters[x])}
        if not contested or holds(claim, own):
            continue
        for taken in _choices(letters, frozenset(contested)):
            trials += 1
            if trials > _MAX_TRIALS:
                return own
            if holds(claim, own | taken):
                for letter in sorted(taken):
                    if holds(claim, own | taken - {letter}):
                        taken -= {letter}
                own |= taken
                break
    return own


def _choices(letters: frozenset[str], contested: frozenset[str]) -> Iterator[frozenset[str]]:
    """Sets of letters to try: those in doubt, all, those in doubt but one, and one alone."""
    all_but_one = (contested - {x} for x in sorted(contested))
    alone = (frozenset([x]) for x in sorted(contested))
    return filter(None, dict.fromkeys([contested, letters, *all_but_one, *alone]))
