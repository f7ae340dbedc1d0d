"""Wide observables whose ends close only in a special case: that of a two-site observable.

A longer memory brings more parameters, and an end more ratios of weights, than a kernel can meet.
But a two-site observable is also a wide one, and for it the ends do close. So ask the wide system
at an end to be a rescaled copy of the two-site system. This ties some parameters to the others,
and asks the weights near the end to be those of two sites, up to a time derivative.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from ..algebra.binomial import row_reduce, triangular
from ..algebra.monomial import Monomial, Name, order
from ..errors import NoSolutionError
from ..model.driving import Kernel
from ..scheme.matrices import Bulk
from ..scheme.variables import (
    LEFT,
    SIDE,
    Anchor,
    Component,
    Entry,
    Site,
    Transition,
    Weight,
    is_weight,
)

Moves = frozenset[Transition]


def _in_narrow(name: Name, wide: Bulk, narrow: Bulk) -> Monomial:
    """The value that a wide entry or weight takes for a two-site observable."""
    if type(name) is Entry:
        row = narrow.scheme.ansatz.after(wide.scheme.ansatz.memory[name.row])
        return narrow.reduced(Entry(name.letter, name.occupation, row, name.site))
    if not is_weight(name):
        return Monomial.of(name)
    # A wide weight stands for its last bond, and the first one for all of its bonds.
    word, last = name.head.word, wide.scheme.width - 2
    starts = range(last + 1) if name.site == Site(LEFT, 1) else [last]
    bonds = [Weight(name.head._replace(word=word[d : d + 2]), name.site.shifted(d)) for d in starts]
    return Monomial.of(*bonds).subs({bond: narrow.reduced(bond) for bond in bonds})


def _required(wide: Bulk, narrow: Bulk, end: Anchor, impossible: Moves) -> dict[Name, Monomial]:
    """The products of wide parameters and weights that must be 1, keyed by their first variable.

    Take a product of powers of the end's terms in which each equation and each unknown cancels,
    so that no rescaling changes it. If it is 1 for every two-site observable, it must be 1 here.

    To find all those, each term becomes a row: its wide value, times its equation, its unknown and
    its two-site value, which are marked by wrapping them in a tuple. Row reduction eliminates all
    that is marked. The terms of `impossible` moves have the probability 0, so they are left out.
    """
    rows = []
    for equation in wide.scheme.boundary(end):
        for term in (term for _, term in equation.terms() if impossible.isdisjoint(term)):
            known = Monomial.of(*(x for x in term if type(x) not in (Component, Transition)))
            place = Monomial.of(equation.name, *(x for x in term if type(x) is Component))
            two_sites = known.subs({x: _in_narrow(x, wide, narrow) for x in known})
            value = known.subs({x: wide.reduced(x) for x in known if type(x) in (Entry, Weight)})
            rows.append((place * two_sites).rename(lambda x: (x,)) * value)

    def marked_first(x: Name) -> tuple[object, ...]:
        if type(x) is tuple:
            return False, order(x[0])
        return True, x not in wide.parameters, is_weight(x), order(x)

    names = sorted({x for row in rows for x in row}, key=marked_first)
    return {x: row for x, row in row_reduce(rows, names).items() if type(x) is not tuple}


def _ties(wide: Bulk, required: dict[Name, Monomial]) -> dict[Name, Monomial]:
    """The products that hold a parameter, solved for some parameters."""
    is_parameter = wide.parameters.__contains__
    rows = [row for name, row in required.items() if is_parameter(name)]
    rests = {i: row / row.only(is_parameter) for i, row in enumerate(rows)}
    solved = triangular(
        (row / rests[i] * Monomial.of(i) for i, row in enumerate(rows)), is_parameter
    )
    return {name: value.subs(rests) for name, value in solved.items() if is_parameter(name)}


def impossible_moves(bulk: Bulk, left: Kernel, right: Kernel) -> Moves:
    """The moves of an end site that have probability 0."""
    equations = (r for side in (bulk, bulk.dual) for end in SIDE for r in side.scheme.boundary(end))
    moves = {x for r in equations for _, term in r.terms() for x in term if type(x) is Transition}
    return frozenset(x for x in moves if not (left if x.end == LEFT else right)(x.word, x.new))


@cache
def narrowed(wide: Bulk, narrow: Bulk, impossible: Moves) -> Bulk:
    """The wide solution, with the conditions and ties that make its ends those of `narrow`."""

    def required(bulk: Bulk) -> dict[tuple[bool, Anchor], dict[Name, Monomial]]:
        pairs = (bulk, narrow), (bulk.dual, narrow.dual)
        return {
            (pair[0].scheme.dual, end): _required(*pair, end, impossible)
            for pair in pairs
            for end in SIDE
        }

    rows = (item for products in required(wide).values() for item in products.items())
    conditions = tuple(row for name, row in rows if name not in wide.parameters)
    if not all(is_weight(x) for condition in conditions for x in condition):
        raise NoSolutionError("the boundary relations do not close for weights this wide", "left")
    held = replace(wide, at_ends=conditions)
    ties = {end: _ties(held, products) for end, products in required(held).items()}
    return replace(held, ties=ties)
