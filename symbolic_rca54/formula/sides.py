"""What stands on the left of each named formula, and what the formula means."""

from __future__ import annotations

import re

from ..algebra.monomial import Name
from ..printing.notation import math
from ..printing.tree import Term, operands, term
from ..scheme.notation import Local
from ..scheme.variables import BULK, EIGENVALUE, LEFT, RIGHT, Anchor, Component, Site
from .catalogue import ALIASES, CUMULANTS, Catalogue
from .formulas import vectors_of
from .names import Hat, Vector, cumulant_name, hatted, spelling

POLYNOMIALS = ("polynomial", "leading", "factorisation", "scaling")
_NOTATION = {
    "limit_shape": "lim θ/N",
    "relaxation": "lim N gap",
    "characteristic": "det(λ − M)",
    "K_left": "K_L",
    "K_left_odd": "K′_L",
    "K_right": "K_R",
    "round_trip": "A",
    "round_trip_odd": "A′",
    "D_left": "D_←",
    "D_right": "D_→",
}


def notation(name: str) -> Term:
    return math(_NOTATION[name])


def cumulant_order(name: str) -> int | None:
    name = name.removesuffix("_in_rates")
    return CUMULANTS.index(name) + 1 if name in CUMULANTS else None


def meaning(name: str) -> str:
    """For the names that could be taken for something else."""
    if order := cumulant_order(name):
        return (
            f"This is the coefficient of T N{f'^{order}' if order > 1 else ''} in the cumulant, "
            "for N → ∞, whatever size is given. `rca54 cumulants` gives the cumulant at a given "
            "size."
        )
    return ""


def _variable(catalogue: Catalogue, name: str) -> Name:
    hat = name.endswith("_hat")
    if match := re.fullmatch(r"([WVX])([01])_(even|odd|Nm\d+|\d+)(_hat)?", name):
        sites = {"even": Site(BULK, 0), "odd": Site(BULK, 1)}
        place = match[3].replace("Nm", "-")
        site = sites.get(place) or Site(RIGHT if place[0] == "-" else LEFT, int(place))
        matrix = Local(match[1], match[2], site)
        return Hat(matrix) if hat else matrix
    if match := re.fullmatch(r"(\w+?)_(left|right)(_hat)?", name):
        return hatted(match[1]) if hat else match[1]
    plain, _, entry = name.partition("[")
    for vector in (x for end in EIGENVALUE for x in vectors_of(catalogue.derivation, end)):
        for own in (vector, hatted(vector)):
            if spelling(own).code == plain:
                return component(own, int(entry[:-1]) - 1) if entry else own
    if catalogue.trip and name in catalogue.trip.letters:
        return catalogue.trip.letters[name]
    return catalogue.abbreviation(name)


def component(name: Name, state: int) -> Name:
    """One entry of a vector, with a hat if the vector has one."""
    vector: Vector = name.name if type(name) is Hat else name
    entry = Component(vector.name, vector.word, state)
    return hatted(entry) if type(name) is Hat else entry


def kernel_equations(letter: str, table: dict[str, Term]) -> list[list[Term]]:
    """P(0 | word), with the words of equal probability in one chain."""
    groups: dict[Term, list[Term]] = {}
    for word, probability in table.items():
        groups.setdefault(probability, []).append(math(f"{letter}(0 | {word})"))
    return [[*words, probability] for probability, words in groups.items()]


def doob_letter(end: Anchor) -> str:
    return "L_s" if end == LEFT else "R_s"


def equations(catalogue: Catalogue, name: str, tree: Term) -> list[list[Term]]:
    """A named formula with its left side. A polynomial is set to 0."""
    name = ALIASES.get(name, name)
    if name in POLYNOMIALS:
        return [[term(0), tree]]
    if name.startswith("doob_"):
        cells = operands(tree)
        table = {spelling(key.only).code: x for key, x in zip(cells[::2], cells[1::2], strict=True)}
        return kernel_equations(doob_letter(LEFT if name == "doob_left" else RIGHT), table)
    if order := cumulant_order(name):
        return [[term(cumulant_name(order, asymptotic=True)), tree]]
    return [[notation(name) if name in _NOTATION else term(_variable(catalogue, name)), tree]]
