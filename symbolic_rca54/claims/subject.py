"""Is a manuscript about this model at all? One on quadratic equations has a Δ of its own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .document import Document
from .scope import names_behind, names_in
from .statement import FAILS, HOLDS, UNREAD, Row, Statement, is_number, name_of
from .vocabulary import Vocabulary, is_letter

_ANOTHER_SUBJECT = (
    "as read it would fail, but nothing holds and its letters are common ones, so the manuscript "
    "may be on another subject; to check it, name it with a comment such as % rca54: {}"
)


def in_view_of_the_subject(
    rows: Sequence[Row], document: Document, vocabulary: Vocabulary
) -> list[Row]:
    """The rows of a document, with its failures unread if nothing shows that it is about us.

    It is about us if anything holds or is tagged, or if one failure is not in common letters. So
    Δ = b² − 4ac alone is unread, and fails beside d_L = α + β − 1 or d_L = 7.
    """
    statements = document.statements
    if any(row.verdict == HOLDS for row in rows) or any(x.tagged for x in statements):
        return list(rows)
    failing = [x for x, row in zip(statements, rows, strict=True) if row.verdict == FAILS]
    if not all(_is_in_common_letters(x, document, vocabulary) for x in failing):
        return list(rows)
    return [
        replace(row, verdict=UNREAD, evidence=_ANOTHER_SUBJECT.format(row.name))
        if row.verdict == FAILS
        else row
        for row in rows
    ]


def _is_in_common_letters(statement: Statement, document: Document, vocabulary: Vocabulary) -> bool:
    """Whether it equates a bare letter to a formula in other bare letters, as q = 1 − p does.

    A rate is no common letter. Nor is a result in a display, as Δ is in B = b + Δ, or two in
    running text. With values for the rates, a true formula may lack both, so then no formula counts
    as common.
    """
    letter, right = name_of(statement.left) or "", statement.right
    if not statement.in_manuscript or not is_letter(letter) or right is None or is_number(right):
        return False
    rates = vocabulary.derived.catalogue.fit.rates
    if not vocabulary.derived.parameters.issuperset(rates):
        return False
    own = names_behind([right], document.definitions)
    values = (x.value for name in own for x in document.definitions[name] if x.value is not None)
    names = names_in(right).union(*map(names_in, values)).difference(own)
    if letter in names or names.intersection(rates) or not all(map(is_letter, names)):
        return False
    results = [name for name in names if vocabulary.result(name)]
    return len(results) <= (0 if statement.displayed else 1)
