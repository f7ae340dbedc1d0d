"""What may restrict an equation in its own display: a condition, words, or an implication.

A condition on the model's variables, such as s = 0, only names them as `fixed`; the judge knows if
the formula depends on them. Anything else casts doubt, so that the equation cannot fail.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from .atoms import WORDS, Atom, descendants, equates, latex, visible
from .phrases import Phrase, Remark, WrittenEquation
from .vocabulary import HARMLESS_WORDS, IMPLIES, RATES, RESTRICTING_WORDS, VARIABLES

_OFF_THE_CHAIN = re.compile(r"\((0|-\d+|N|N\+\d+)\)")  # the site of a weight
# What is true of every rate
_RANGE_OF_RATES = re.compile(
    r"(0(<|\\leq?))?\\[a-z]+((<|\\leq?)1)?|\\[a-z]+((>|\\geq?)0|\\in[(\[]0,1[)\]])"
)


def constrained(atoms: Sequence[Atom]) -> set[str] | None:
    """The variables that a condition such as s = 0 or α < β restricts. None if it is no condition.

    A relation among the model's variables alone cannot be a result.
    """
    shown = visible(atoms)
    if shown[0].letter in ("f", "g") and shown[-1].is_digit and shown[-2].relation:
        is_convention = any(_OFF_THE_CHAIN.fullmatch(latex(site)) for site in shown[0].high)
        return set() if is_convention else {"weights"}
    if shown[0].letter == "lambda" and not shown[0].has_scripts and latex(shown[1:]) == "=1":
        return {"lam"}
    letters = [atom for atom in descendants(shown) if atom.letter or atom.kind == WORDS]
    if not letters or any(x.letter not in VARIABLES or x.low or x.accents for x in letters):
        return None
    names = {atom.letter for atom in letters}
    if any(atom.primes and atom.letter in RATES for atom in letters):
        return None
    return set() if names <= RATES and _RANGE_OF_RATES.fullmatch(latex(shown)) else names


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


def weigh_conditions(
    equations: list[WrittenEquation], remarks: list[Remark], order: list[Phrase]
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


def weigh_implications(equations: list[WrittenEquation]) -> None:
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
