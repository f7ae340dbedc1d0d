"""Wide observables whose ends close only in a special case: that of a two-site observable.

A longer memory brings more parameters, and an end more invariants, than a kernel can meet. The
solution for two-site weights lies inside the wide one. Every product of an end's terms that no
rescaling changes, and that is 1 in that solution, is required to be 1. This ties some parameters
to the others, and asks the weights near the end to be those of two sites up to a time derivative.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from ..algebra.binomial import row_reduce, triangular
from ..algebra.monomial import Monomial, Name, order
from ..errors import NoSolutionError
from ..model.driving import Kernel
from .ansatz import remembering
from .bulk import minimal_bulk, solve_bulk
from .matrices import Bulk
from .relations import Scheme
from .variables import LEFT, SIDE, Anchor, Component, Entry, Site, Transition, Weight, is_weight


def _required(wide: Bulk, narrow: Bulk, end: Anchor) -> dict[Name, Monomial]:
    """The products that must be 1, keyed by a parameter if they hold one."""
    scheme, small = wide.scheme, narrow.scheme

    def image(x: Name) -> Monomial:
        if type(x) is Entry:
            row = small.ansatz.after(scheme.ansatz.memory[x.row])
            return narrow.reduced(Entry(x.letter, x.occupation, row, x.site))
        if not is_weight(x):
            return Monomial.of(x)
        # A window stands for its last bond, and the first window for all of its bonds.
        starts = range(0 if x.site == Site(LEFT, 1) else scheme.width - 2, scheme.width - 1)
        bonds = [
            Weight(x.head._replace(word=x.head.word[d : d + 2]), x.site.shifted(d)) for d in starts
        ]
        return Monomial.of(*bonds).subs({bond: narrow.reduced(bond) for bond in bonds})

    rows = []
    for relation in scheme.boundary(end):
        for term in (term for _, term in relation.terms() if wide.never.isdisjoint(term)):
            known = Monomial.of(*(x for x in term if type(x) not in (Component, Transition)))
            lines = Monomial.of(relation.name, *(x for x in term if type(x) is Component))
            others = (lines * known.subs({x: image(x) for x in known})).rename(lambda x: (x,))
            rows.append(
                others
                * known.subs({x: wide.reduced(x) for x in known if type(x) in (Entry, Weight)})
            )
    names = sorted(
        {x for row in rows for x in row},
        key=lambda x: (type(x) is not tuple, x not in wide.parameters, is_weight(x), order(x)),
    )
    return {x: row for x, row in row_reduce(rows, names).items() if type(x) is not tuple}


@cache
def ties(bulk: Bulk, end: Anchor) -> dict[Name, Monomial]:
    """Some parameters, in terms of the others and of the weights."""
    if bulk.narrow is None:
        return {}
    rows = [row for x, row in _required(bulk, bulk.narrow, end).items() if x in bulk.parameters]
    found = triangular(
        (row.only(bulk.parameters.__contains__) * Monomial.of(i) for i, row in enumerate(rows)),
        lambda x: x in bulk.parameters,
    )
    rests = {i: row.only(lambda x: x not in bulk.parameters) for i, row in enumerate(rows)}
    return {x: value.subs(rests) for x, value in found.items() if x in bulk.parameters}


def impossible(bulk: Bulk, left: Kernel, right: Kernel) -> frozenset[Transition]:
    """The moves of an end site that have probability 0."""
    relations = (r for side in (bulk, bulk.dual) for end in SIDE for r in side.scheme.boundary(end))
    moves = {x for r in relations for _, term in r.terms() for x in term if type(x) is Transition}
    return frozenset(x for x in moves if not (left if x.end == LEFT else right)(x.word, x.new))


@cache
def narrowed(bulk: Bulk, reads: int, never: frozenset[Transition]) -> Bulk:
    rule, bulk = bulk.scheme.rule, replace(bulk, never=never)
    memory = minimal_bulk(rule, 2, reads).scheme.memory
    narrow = solve_bulk(Scheme(rule, remembering(rule, memory), 2))
    pairs = (bulk, narrow), (bulk.dual, narrow.dual)
    found = (_required(*pair, end) for pair in pairs for end in SIDE)
    conditions = [row for rows in found for x, row in rows.items() if x not in bulk.parameters]
    if not all(is_weight(x) for condition in conditions for x in condition):
        raise NoSolutionError("the boundary relations do not close for weights this wide")
    return replace(bulk, at_ends=tuple(conditions), narrow=narrow)
