"""Solves the bulk relations (S18), which gives the entries (S27)–(S30).

Each row of each matrix has one non-zero entry, so each equation reads monomial = monomial. The
equations repeat with a period of two sites, a cell, which makes them a recurrence. Its solution
writes every entry through a few free entries of the same cell, and each of those is multiplied by
a ratio of nearby weights from one cell to the next.

For rule 54 four entries stay free. Two are w₂ = κ b^(k) and w₃ = ρ c^(k) on the even site: κ and ρ
are their values in the first cell, and b and c collect the steps. The others are x₁ on the two
sites, which scale X.
"""

from __future__ import annotations

from math import lcm
from typing import Any

from ..algebra.binomial import row_reduce
from ..algebra.monomial import Monomial, Name
from ..algebra.recurrence import CellSolution, solve_recurrence
from ..errors import NoSolutionError
from ..model.rule import words
from .ansatz import forgetting, gauge
from .caching import cached_with_refusals
from .matrices import FAR, PARAMETERS, SCALES, Bulk
from .relations import Scheme
from .variables import BULK, Entry, Site, Weight, is_weight, moved

CELL = Site(BULK, 0), Site(BULK, 1)


@cached_with_refusals(None)
def solve_bulk(scheme: Scheme) -> Bulk:
    """Solve the bulk relations of the right eigenvector, with all weights symbolic.

    >>> from ..model.rule import Rule
    >>> bulk = solve_bulk(Scheme(Rule(54), forgetting(Rule(54), [True, False])))
    >>> bulk.entries[Entry("W", 1, 0, Site(BULK, 0))], bulk.parameters, bulk.conditions
    (b_k*kappa, ['rho', 'kappa'], ())
    """
    ansatz = scheme.ansatz
    cell = [
        Entry(letter, n, row, CELL[parity])
        for letter in "WVX"
        for parity, n in words(2)
        for row in range(ansatz.states)
        if ansatz.column(letter, n, row) is not None
    ]
    unknowns = [entry for entry in cell if not is_gauged(scheme, entry)]
    solved = _solved(scheme, sorted(unknowns, key=lambda x: _wish_to_stay_free(x, ansatz.vacuum)))

    # Rules 105 and 150 need roots of the weights. A weight then stands for its root.
    monomials = [*solved.values.values(), *solved.steps.values()]
    root = lcm(*(k.denominator for m in monomials for name, k in m.items() if is_weight(name)))

    def in_roots(value: Monomial) -> Monomial:
        return Monomial({x: int(k * root if is_weight(x) else k) for x, k in value.items()})

    steps = {name: in_roots(value) / Monomial.of(name) for name, value in solved.steps.items()}
    labels = _labels(steps)
    named = {name: Monomial.of(*label) for name, label in labels.items()}
    return Bulk(
        scheme,
        {name: in_roots(solved.values.get(name, Monomial())).subs(named) for name in cell},
        {label[-1]: steps[name] for name, label in labels.items()},
        _shortest_conditions(solved.conditions),
        root,
    )


def is_gauged(scheme: Scheme, name: Name) -> bool:
    """Whether the ansatz sets this entry to 1."""
    if type(name) is not Entry or name.letter == "X":
        return False
    place = name.site.offset % 2, name.occupation, name.row
    return place in gauge(scheme.ansatz, scheme.rule, name.letter)


def _wish_to_stay_free(entry: Entry, vacuum: int) -> tuple[object, ...]:
    """Any choice of free entries solves the relations. This order gives the paper's.

    The first entry of X₀ stays free before all others. Next come the entries of W, those on the
    even site first, and among them those of W₁.
    """
    is_scale = (entry.letter, entry.occupation, entry.row) == ("X", vacuum, 0)
    is_w, is_even = entry.letter == "W", entry.site == CELL[0]
    is_excited = is_w and entry.occupation != vacuum
    return is_scale, is_w, is_even, is_excited, entry.letter, entry.occupation, entry.row


def _solved(scheme: Scheme, unknowns: list[Entry]) -> CellSolution:
    """The recurrence of a cell's equations, with whole powers of the free entries."""
    equations = []
    for equation in (x for site in CELL for x in scheme.bulk(site)):
        if not (equation.lhs and equation.rhs):
            raise NoSolutionError(
                f"the bulk relation {equation.name} fails: with this ansatz its two sides are "
                "non-zero in different columns",
                "bulk",
                equation.name,
            )
        equations.append(equation.quotient.only(lambda name: not is_gauged(scheme, name)))

    def shift(name: Name, cells: int) -> Name:
        site = name.site.shifted(2 * cells)
        return Weight(name.head, site) if is_weight(name) else name.at(site)

    def far_weights_first(weight: Weight) -> tuple[object, ...]:
        """Where conditions leave a choice, near weights stay, and above all the vacuum's."""
        offset, (letter, word) = weight.site.offset, weight.head
        return -abs(offset), offset, letter == "f", set(word) == {scheme.ansatz.vacuum}, word

    # The effects of cutting the chain off reach no further than this.
    windows = [range(1 - scheme.memory, scheme.memory**2 // 2 + 2)]
    for _ in unknowns:
        solved = solve_recurrence(equations, unknowns, shift, 1, windows, far_weights_first)
        if solved is None or any(
            set(step.only(lambda x: not is_weight(x)).items()) != {(name, 1)}
            for name, step in solved.steps.items()
        ):
            raise NoSolutionError(
                "the bulk relations W W X = X V V and X V V = W W X do not close: they leave new "
                "entries free in every cell",
                "bulk",
            )
        roots = [
            (name, free, k)
            for name in sorted(unknowns, key=lambda x: (x.site, x.occupation, x.row), reverse=True)
            for free, k in solved.values[name].items()
            if k.denominator > 1 and not is_weight(free)
        ]
        if not roots:
            return solved
        # If an entry of W is a root of a free entry, let it be free in that one's place.
        swaps = [
            (name, free) for name, free, k in roots if name.letter == "W" and abs(k.numerator) == 1
        ]
        if not swaps:
            break
        name, free = swaps[0]
        unknowns = [x for x in unknowns if x != name]
        unknowns.insert(unknowns.index(free) + 1, name)
    raise NoSolutionError("the bulk relations have no solution in whole powers of entries", "bulk")


def _labels(steps: dict[Entry, Monomial]) -> dict[Entry, tuple[Any, ...]]:
    """Name the free entries: a parameter times its running product, or one of X's two scales."""
    scales = sorted((name for name in steps if name.letter == "X"), key=lambda name: name.site)
    others = [name for name in steps if name not in scales]
    if tuple(name.site for name in scales) != CELL or len(others) > len(PARAMETERS):
        raise NoSolutionError(
            f"the bulk relations leave {len(steps)} entries free in each cell, more than the two "
            "ends can fix",
            "bulk",
        )
    labels: dict[Entry, tuple[Any, ...]] = dict(zip(others, PARAMETERS.items(), strict=False))
    return labels | {name: (scale,) for name, scale in zip(scales, SCALES, strict=True)}


def _shortest_conditions(conditions: list[Monomial]) -> tuple[Monomial, ...]:
    """The same conditions on the weights, on as few bonds as possible. Rule 54 has none.

    Go through ever longer stretches of bonds. On each, find all that the conditions imply there,
    by eliminating the other weights, and keep what the shorter ones do not already imply.
    """

    def implied(given: list[Monomial], bonds: range) -> dict[Name, Monomial]:
        everywhere = [moved(x, BULK, 2 * cell) for x in given for cell in range(-4, 5)]
        names = {name for x in everywhere for name in x}
        outside_first = sorted(names, key=lambda x: (x.site.offset in bonds, x.site, x.head))
        rows = row_reduce(everywhere, outside_first)
        return {name: row for name, row in rows.items() if name.site.offset in bonds}

    if not conditions:
        return ()
    shortest: list[Monomial] = []
    for length in range(1, FAR - 2):
        for parity in (-1, 0):
            first = parity - length // 4 * 2  # so that the stretch stays near the cell
            bonds = range(first, first + length)
            known = implied(shortest, bonds)
            rows = implied(conditions, bonds)
            shortest += [row for name, row in rows.items() if name not in known]
    return tuple(shortest)


def with_states_merged(full: Bulk) -> Bulk:
    """Solve again, with the equivalent states of a memory of two sites merged.

    The states 0b and 1b lead to the same successors. They are equivalent if W₁/W₀ and V₁/V₀ are
    the same in both at every site, and if X still has a pattern once they are merged. This takes
    rule 54 from four states to the paper's three.
    """
    rule = full.scheme.rule

    def odds(a: int, b: int) -> list[Monomial]:
        row = full.scheme.ansatz.after((a, b))
        return [
            full.entries[Entry(letter, 1, row, site)] / full.entries[Entry(letter, 0, row, site)]
            for letter in "WV"
            for site in CELL
        ]

    same = [odds(0, b) == odds(1, b) for b in (0, 1)]
    forgets = [
        same[b] and all(same[n] or rule(0, b, n) == rule(1, b, n) for n in (0, 1)) for b in (0, 1)
    ]
    return solve_bulk(Scheme(rule, forgetting(rule, forgets)))
