"""The scheme's relations in matrix form, read off the scalar relations that the solvers get."""

from __future__ import annotations

from collections.abc import Iterable

from ..algebra.monomial import Monomial, Name
from ..formula.tree import Term
from ..model.rule import spell
from ..scheme.relations import Equation, Scheme
from ..scheme.variables import (
    BULK,
    LEFT,
    RIGHT,
    Anchor,
    Component,
    Entry,
    Site,
    Transition,
    Weight,
    is_weight,
)
from .blocks import math


def _in_matrices(scheme: Scheme, relation: Equation, origin: int) -> tuple[str, str]:
    """Both sides. A site in the bulk is counted from j, which is the offset `origin`."""
    letter = next(x.head.letter for x in relation.lhs[0] if is_weight(x))

    def place(site: Site) -> str:
        shown = (
            f"j{site.offset - origin:+}".removesuffix("+0") if site.anchor == BULK else str(site)
        )
        return shown.replace("-", "−")

    def bits(first: Site, count: int, after: bool = False, step: int = 1) -> str:
        sites = (first.shifted(i * step) for i in range(count))
        found = [
            f"n{'′' * (after and x.offset % 2 == (letter == 'g'))}_{{{place(x)}}}" for x in sites
        ]
        return " ".join(found) if count < 3 or after else f"{found[0]} … {found[-1]}"

    def factor(x: Name, after: bool) -> str:
        match x:
            case Weight(head, site):
                return f"{head.letter}^{{({place(site)})}}"
            case Entry(name, _, _, site):
                return f"{name}^{{({place(site)})}}_{{{bits(site, 1, after)}}}"
            case Component(name, word, _) if name[0] == "l":
                return f"⟨{name.replace('p', '′')}_{{{bits(Site(LEFT, 1), len(word), after)}}}|"
            case Component(name, word, _):
                first = Site(RIGHT, 1 - len(word))
                return f"|{name.replace('p', '′')}_{{{bits(first, len(word), after)}}}⟩"
            case Transition(end, word, _):
                site, step = (Site(LEFT, 1), 1) if end == LEFT else (Site(RIGHT, 0), -1)
                read = bits(site, 2, step=step) + " …" * (scheme.bra_sites > 1)
                return f"∑_{{{bits(site, 1)}}} {'LR'[step < 0]}({bits(site, 1, True)} | {read})"
        return f"λ_{x.index}"

    lhs, rhs = (
        " ".join(factor(x, after) for x in side[0])
        for side, after in ((relation.lhs, False), (relation.rhs, True))
    )
    return lhs, rhs


def matrix_relations(scheme: Scheme, part: Anchor) -> list[list[Term]]:
    """The two relations of the bulk or of one end; that of the half step M_e F comes first."""
    groups: list[tuple[Iterable[Equation], int]] = (
        [(scheme.bulk(Site(BULK, j)), j) for j in (1, 0)]
        if part == BULK
        else [(scheme.boundary(part), 0)]
    )
    forms = {
        _in_matrices(scheme, r, origin)
        for relations, origin in groups
        for r in relations
        if r.lhs and r.rhs
    }
    return [list(map(math, form)) for form in sorted(forms, key=lambda form: "g^" in form[0])]


def for_the_observable(condition: Monomial, in_sum: bool = False, at_j: bool = False) -> list[Term]:
    """A condition on the weights, as a linear equation for f and g, or for their sum h."""
    condition = condition.only(lambda x: not in_sum or x.head.letter == "f")

    def value(x: Name) -> str:
        if not is_weight(x):
            return f"ln {x.letter}_N"
        site = str(x.site).replace("-", "−").replace("2k", "j" if at_j else "2k")
        return f"{'h' if in_sum else x.head.letter}_{{{site}}}({spell(x.head.word)})"

    def side(monomial: Monomial) -> Term:
        names = sorted(monomial, key=lambda x: (x.site, x.head) if is_weight(x) else ((), ()))
        return math(
            " + ".join(f"{monomial[x]} ".removeprefix("1 ") + value(x) for x in names) or "0"
        )

    return list(map(side, condition.sides))
