"""A condition in running text acts on the equations of its sentence.

So it is in "at $s = 0$ we have …" and in "if $d = 0$, then …". It also acts on the next sentence if
that begins with a word such as "Here". After a word such as "let", it acts on the next three.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from .atoms import equates, last_visible
from .conditions import constrained
from .passages import Passage
from .phrases import words_of
from .vocabulary import SETTING_WORDS, SUPPOSING_IN_TEXT, SUPPOSING_WORDS

# A short word with a capital, such as App or Phys, or one of a few others
_ABBREVIATION = re.compile(
    r"\b(?:[A-Z][a-z]{0,3}|Chapt|Suppl|al|cf|resp|vs|viz|(?:[a-z]\.)+[a-z])\."
)
_LAYOUT = r"(?:[\s~{}()]|\\[A-Za-z@]+(?:\{[a-z*]+\})?|\\.)*+"
_MARKS = re.compile(
    r"(?P<list>\\(?:begin|end)\{(?:itemize|enumerate|description)\*?\})"
    rf"|[.?!](?={_LAYOUT}(?:[A-Z]|$))|\\(?:(?:sub)*section|paragraph)|\\par +(?=[A-Z])|^ *\\par *$"
)
_CAPITAL = re.compile(rf"{_LAYOUT}[A-Z][a-z]")
_REFERS_BACK = re.compile(rf"{_LAYOUT}(?:Here|Then|There|(?:In|For|With|At) th(?:is|at|ese|ose))\b")
_REACH = 3  # sentences
_LAST_WORD = re.compile(r"([A-Za-z]+)(?: that)?[\s~]*$")


def _numbered(passages: Sequence[Passage]) -> Iterator[tuple[int, str, Passage]]:
    """Each passage with the number of its sentence, and the prose of that sentence before it.

    A list belongs to the sentence that leads into it, if that has a formula.
    """
    number, has_ended, follows_display, has_formula = 0, False, False, False
    lists: list[bool] = []  # for each open one, whether it belongs to its sentence
    for passage in passages:
        if passage.formulas[0].is_nested:  # it goes with its display
            yield number, passage.prose_before, passage
            continue
        prose, start = _ABBREVIATION.sub("", passage.prose_before), 0
        if not any(lists) and (has_ended or (follows_display and _CAPITAL.match(prose))):
            number, has_formula = number + 1, False
        for mark in _MARKS.finditer(prose):
            if mark[0].startswith(r"\begin"):
                lists.append(has_formula)
                continue
            if mark["list"] and lists:
                lists.pop()
            if not any(lists):
                number, has_formula, start = number + 1, False, mark.end()
        yield number, prose[start:], passage
        last = last_visible(passage.atoms)
        has_ended = last is not None and last.sign == "."
        follows_display, has_formula = passage.is_displayed, True


def _conditions(prose: str, passage: Passage) -> tuple[set[str], str]:
    """The variables that a passage fixes; and a doubt, if it supposes something else."""
    cue = _LAST_WORD.search(prose[-30:])
    cues = SUPPOSING_WORDS if passage.is_displayed else SUPPOSING_IN_TEXT
    is_supposed = cue is not None and cue[1].lower() in cues
    fixed, doubt = set[str](), ""
    for equation in passage.equations:
        if equation.has_relation and not equation.is_aside:
            names = constrained(equation.atoms)
            if names is not None and (is_supposed or equates(equation.atoms)):
                fixed |= names
            elif is_supposed and equates(equation.atoms):
                doubt = "its sentence states a condition"
    return fixed, doubt


def weigh_sentences(passages: Sequence[Passage]) -> None:
    """Tell each equation what its sentence fixes."""
    standing: dict[int, set[str]] = defaultdict(set)  # by the number of a later sentence
    last_number, last_fixed = -2, set[str]()
    for number, group in groupby(_numbered(passages), lambda item: item[0]):
        sentence = [(prose, passage) for _, prose, passage in group]
        fixed, doubt = set[str](), ""
        for prose, passage in sentence:
            names, own_doubt = _conditions(prose, passage)
            fixed, doubt = fixed | names, doubt or own_doubt
        if any(SETTING_WORDS.intersection(words_of(prose[-200:])) for prose, _ in sentence):
            for later in range(number + 1, number + 1 + _REACH):
                standing[later] |= fixed
        if number == last_number + 1 and _REFERS_BACK.match(sentence[0][0]):
            fixed |= last_fixed
        for equation in (x for _, passage in sentence for x in passage.equations):
            equation.fixed = equation.fixed | fixed | standing[number]
            equation.doubt = equation.doubt or doubt
        last_number, last_fixed = number, fixed
