"""A kernel as a table of probabilities, and as equations."""

from __future__ import annotations

from collections.abc import Mapping

from ..printing.notation import math, words
from ..printing.spelling import spelling
from ..printing.tree import Term, node, operands


def kernel_table(chances: Mapping[str, Term]) -> Term:
    """The chance that the end site becomes 0, by word, as one tree."""
    return node("table", *(x for word, p in chances.items() for x in (words(word), p)), width=2)


def kernel_chances(table: Term) -> dict[str, Term]:
    """The inverse of `kernel_table`."""
    keys, chances = operands(table)[::2], operands(table)[1::2]
    return {spelling(key.only).code: p for key, p in zip(keys, chances, strict=True)}


def kernel_equations(letter: str, chances: Mapping[str, Term]) -> list[list[Term]]:
    """P(0 | word), with the words of equal probability in one chain."""
    groups: dict[Term, list[Term]] = {}
    for word, probability in chances.items():
        groups.setdefault(probability, []).append(math(f"{letter}(0 | {word})"))
    return [[*entries, probability] for probability, entries in groups.items()]
