"""The bulk relations. Each entry reads monomial = monomial, so they are linear in the exponents.

A cell is the pair of sites 2k, 2k + 1. Row reduction over a few cells writes every entry through
the free entries of its own cell, and shows that each free entry is multiplied by a local monomial
from one cell to the next. Iterating that step gives the products that run along the chain.
"""

from __future__ import annotations

from functools import cache
from math import lcm

from ..algebra.binomial import row_reduce, solved_for
from ..algebra.monomial import Monomial, Name
from ..errors import NoSolutionError
from ..model.rule import MAX_READS, Rule, words
from .ansatz import forgetting, gauge, remembering
from .matrices import PARAMETERS, REACH, SCALES, Bulk, at, quotient
from .relations import Scheme
from .variables import (
    BULK,
    Entry,
    Site,
    Weight,
    is_weight,
    moved,
)

MAX_MEMORY = MAX_READS - 1


@cache
def solve_bulk(scheme: Scheme) -> Bulk:
    """Solve the bulk relations of the right eigenvector, with all weights symbolic."""
    ansatz = scheme.ansatz
    units = {(x, *entry) for x in "WV" for entry in gauge(ansatz, scheme.rule, x)}

    def is_unit(x: Name) -> bool:
        return not is_weight(x) and (x.letter, x.site.offset % 2, x.occupation, x.row) in units

    equations = []
    sites = range(2 - 2 * scheme.memory, 2 + scheme.memory**2)  # cut-off effects reach this far
    for relation in (r for j in sites for r in scheme.bulk(Site(BULK, j))):
        if not relation.rhs:
            raise NoSolutionError(
                f"the bulk relation {relation.name} fails: with this ansatz its two sides are "
                "non-zero in different columns"
            )
        equations.append(quotient(relation).only(lambda name: not is_unit(name)))
    cell = [
        Entry(letter, n, row, Site(BULK, parity))
        for letter in "WVX"
        for parity, n in words(2)
        for row in range(ansatz.states)
        if ansatz.column(letter, n, row) is not None
    ]
    names = sorted({x for e in equations for x in e}, key=lambda x: _rank(x, ansatz.vacuum))
    reduced = _without_roots(row_reduce(equations, names), names, cell[::-1])

    def value(name: Entry) -> Monomial:
        if name not in reduced:
            return Monomial() if is_unit(name) else Monomial.of(name)
        return solved_for(name, reduced[name] * reduced[name].only(is_weight) ** (root - 1))

    both = cell + [at(name, name.site.shifted(2)) for name in cell]
    root = lcm(*(reduced[name][name] for name in both if name in reduced))
    try:
        entries = {name: value(name) for name in cell}
        free = {name for monomial in entries.values() for name in monomial if not is_weight(name)}
        steps = {x: value(at(x, x.site.shifted(2))) / Monomial.of(x) for x in names if x in free}
    except ArithmeticError as error:
        raise NoSolutionError(f"the bulk relations have no monomial solution: {error}") from None
    labels = _label(steps)
    scaled = {name: Monomial.of(*label) for name, label in labels.items()}
    return Bulk(
        scheme,
        {name: monomial.subs(scaled) for name, monomial in entries.items()},
        {label[-1]: steps[name] for name, label in labels.items()},
        _local_conditions([row for name, row in reduced.items() if is_weight(name)], ansatz.vacuum),
        root,
    )


def _without_roots(
    reduced: dict[Name, Monomial], names: list[Name], cell: list[Entry]
) -> dict[Name, Monomial]:
    """If an entry of W is a root of a free entry, let it be free in that one's place."""
    for name in (name for name in cell if name.letter == "W"):
        row = reduced.get(name, Monomial())
        simple = [x for x, k in row.items() if abs(k) == 1 and not is_weight(x)]
        if row[name] > 1 and simple:
            names.remove(name)
            names.insert(names.index(simple[0]) + 1, name)
            reduced = row_reduce(reduced.values(), names)
    return reduced


def _rank(x: Entry | Weight, vacuum: int) -> tuple[object, ...]:
    """Far entries are eliminated first, which leaves free the ones that the paper leaves free."""
    offset = x.site.offset
    if isinstance(x, Weight):
        return 2, -abs(offset), offset, x.head.letter == "f", set(x.head.word) == {vacuum}, x.head
    scale = (x.letter, x.occupation, x.row) == ("X", vacuum, 0)
    excited = x.letter == "W" and x.occupation != vacuum
    return (
        1,
        -abs(offset // 2),
        scale,
        x.letter == "W",
        -offset,
        excited,
        x.letter,
        x.occupation,
        x.row,
    )


def _label(steps: dict[Entry, Monomial]) -> dict[Entry, tuple[Name, ...]]:
    """Name the free entries of a cell: a parameter times its running product, or a scale."""
    if any(not is_weight(other) for step in steps.values() for other in step):
        raise NoSolutionError(
            "the bulk relations W W X = X V V and X V V = W W X do not close: they leave new "
            "entries free in every cell"
        )
    scales = sorted((name for name in steps if name.letter == "X"), key=lambda name: name.site)
    others = [name for name in steps if name not in scales]
    if [name.site.offset for name in scales] != [0, 1] or len(others) > len(PARAMETERS):
        raise NoSolutionError(
            f"the bulk relations leave {len(steps)} entries free in each cell, more than the two "
            "ends can fix"
        )
    labels: dict[Entry, tuple[Name, ...]] = dict(zip(others, PARAMETERS.items(), strict=False))
    return labels | {name: (scale,) for name, scale in zip(scales, SCALES, strict=True)}


def _local_conditions(rows: list[Monomial], vacuum: int) -> tuple[Monomial, ...]:
    """Conditions on as few sites as possible whose translates by whole cells give all `rows`."""

    def within(equations: list[Monomial], support: range) -> dict[Name, Monomial]:
        names = sorted(
            {name for equation in equations for name in equation},
            key=lambda x: (x.site.offset in support, x.site, x.head),
        )
        return {
            x: row for x, row in row_reduce(equations, names).items() if x.site.offset in support
        }

    found: list[Monomial] = []
    for width in range(1, REACH - 2) if rows else ():
        for support in (
            range(first - width // 4 * 2, first - width // 4 * 2 + width) for first in (-1, 0)
        ):
            known = within([moved(c, BULK, 2 * k) for c in found for k in range(-3, 4)], support)
            found += [row for name, row in within(rows, support).items() if name not in known]
    return tuple(found)


@cache
def minimal_bulk(rule: Rule, width: int = 2, reads: int = 2) -> Bulk:
    """The solution with the least memory that closes, for weights and kernels of these widths."""
    errors = []
    for memory in range(max(2, width - 1, reads - 1, rule.reach - 1), MAX_MEMORY + 1):
        try:
            full = solve_bulk(Scheme(rule, remembering(rule, memory), width))
        except NoSolutionError as error:
            errors.append(error)
            continue
        narrow = memory == width == reads == 2 and not rule.forbidden
        return (_merged(full) if narrow else full).shortened()
    raise NoSolutionError(f"{errors[0]}, with a memory of up to {MAX_MEMORY} sites")


def _merged(full: Bulk) -> Bulk:
    """With a memory of two sites that nothing reads, solve again with equivalent states merged.

    The states 0b and 1b lead to the same successors. They are equivalent if W₁/W₀ and V₁/V₀ are
    the same in both at every site, and if X still has a pattern once they are merged.
    """
    rule = full.scheme.rule

    def odds(a: int, b: int) -> list[Monomial]:
        row = full.scheme.ansatz.after((a, b))
        return [
            full.entries[Entry(letter, 1, row, site)] / full.entries[Entry(letter, 0, row, site)]
            for letter in "WV"
            for site in (Site(BULK, 0), Site(BULK, 1))
        ]

    same = [odds(0, b) == odds(1, b) for b in (0, 1)]
    forgets = [
        same[b] and all(same[n] or rule(0, b, n) == rule(1, b, n) for n in (0, 1)) for b in (0, 1)
    ]
    return solve_bulk(Scheme(rule, forgetting(rule, forgets)))
