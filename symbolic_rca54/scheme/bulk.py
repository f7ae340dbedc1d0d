"""The bulk relations. Each entry reads monomial = monomial, so they are linear in the exponents.

A cell is the pair of sites 2k, 2k + 1. Row reduction over a few cells writes every entry through
the free entries of its own cell, and shows that each free entry is multiplied by a local monomial
from one cell to the next. Iterating that step gives the products that run along the chain.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from math import gcd, lcm

from ..algebra.binomial import row_reduce, shorten, solved_for, triangular
from ..algebra.monomial import Monomial
from ..errors import NoSolutionError
from ..model.rule import WEIGHTS, Rule, words
from .ansatz import gauge, remembering
from .names import BULK, LEFT, exchanged, is_weight, moved, placed, split
from .relations import Relation, Scheme, entry

_WINDOW = range(-2, 6)  # first sites of the triples: a cell, the next one, and a margin
PARAMETERS = {"kappa": "b_k", "rho": "c_k"}  # free entries of W, with their running products
SCALES = ("x1_2k", "x1_2k+1")  # free entries of X; they only rescale λ_L and λ_R, and start at 1
_CHAIN_LETTERS = {"b_k": "b", "c_k": "c", "x1_2k": "g", "x1_2k+1": "f"}


@dataclass(frozen=True, eq=False)
class Bulk:
    """The matrices at a general site, for any ρ and κ.

    `entries` are monomials in the parameters, the running products and nearby weights. The running
    product `name` is the product of `steps[name]` over the cells 0 … k − 1. All this holds if each
    monomial in `conditions` equals 1 in every cell.

    Some rules need roots of the weights. The name of a weight then stands for its positive root
    of order `root`, so that all exponents are integers; for rule 54 the order is 1.
    """

    scheme: Scheme
    entries: dict[str, Monomial]
    steps: dict[str, Monomial]
    conditions: tuple[Monomial, ...]
    root: int
    primal: Bulk | None = None  # for the dual: the solution whose chain products it can reuse

    @property
    def parameters(self) -> list[str]:
        return [name for name in ("rho", "kappa") if PARAMETERS[name] in self.steps]

    @cached_property
    def dual(self) -> Bulk:
        """The solution with f and g exchanged."""
        return self.primal or Bulk(
            replace(self.scheme, dual=not self.scheme.dual),
            {name: value.rename(exchanged) for name, value in self.entries.items()},
            {name: value.rename(exchanged) for name, value in self.steps.items()},
            tuple(value.rename(exchanged) for value in self.conditions),
            self.root,
            self,
        )

    def chain(self, running: str) -> tuple[str, Monomial, int]:
        """The running product over the whole chain is `name` to the power `power`.

        `name` is the product of `pattern` over all cells; its weights lie on bonds 2k − 1 and 2k.
        """
        pattern = self.steps[running].rename(
            lambda name: placed(name[:3], BULK, -(split(name).offset % 2))
        )
        vacuum = str(self.scheme.ansatz.vacuum)  # the most excited weight goes in the numerator
        last = min(pattern, key=lambda name: (name[1:3].count(vacuum), name), default=None)
        power = (
            gcd(*(k for _, k in pattern.items())) * (-1 if pattern[last] < 0 else 1) if last else 1
        )
        primitive = Monomial({name: k // power for name, k in pattern.items()})
        if self.primal is None:
            return f"{_CHAIN_LETTERS[running]}_N", primitive, power
        known = (name for name, other in self.primal.chains.items() if other == primitive)
        return next(known, f"{_CHAIN_LETTERS[running]}_N_hat"), primitive, power

    @cached_property
    def chains(self) -> dict[str, Monomial]:
        """The products that cross the whole chain (the paper's 𝔟, 𝔠, 𝔣, 𝔤), by their patterns."""
        return {name: pattern for name, pattern, _ in map(self.chain, self.steps)}

    @property
    def drift(self) -> Monomial:
        """The paper's 𝔞: the ratio of X's two scales across the chain, which only multiplies λ."""
        even, odd = (Monomial({name: power}) for name, _, power in map(self.chain, SCALES))
        return even / odd

    def running(self, name: str, anchor: str, cell: int) -> Monomial:
        """A running product in the cell that lies `cell` cells from `anchor`."""

        def across(first: int, stop: int, start: str = anchor) -> Monomial:
            return _across(self.steps[name], start, first, stop)

        if anchor == LEFT:
            return across(0, cell)
        if anchor == BULK:
            return Monomial.of(name) * across(0, cell)
        chain, _, power = self.chain(name)
        beyond = len(_WINDOW)  # no step reaches this many cells
        return Monomial.of(chain) ** power / across(-beyond, 0, LEFT) / across(cell, beyond)

    def value(self, name: str) -> Monomial:
        """A matrix entry or a weight, at any place."""
        head, anchor, offset = split(name)
        if is_weight(name):
            return Monomial({name: self.root})
        cell, parity = divmod(offset, 2)
        local = moved(self.entries[placed(head, BULK, parity)], anchor, 2 * cell)
        return local.subs({p: self.running(p, anchor, cell) for p in local if p in self.steps})

    def residual(self, relation: Relation) -> Monomial:
        """One side of a bulk relation over the other: 1, or a consequence of the conditions."""
        ratio = _ratio(relation)
        return ratio.subs({name: self.value(name) for name in ratio})

    def conditions_at(self, size: int) -> list[Monomial]:
        """All conditions on a chain of `size` sites."""
        placed_ones = (
            moved(condition, LEFT, 2 * cell).only(lambda name: split(name).offset < size)
            for cell in range(size // 2 + 1)
            for condition in self.conditions
        )
        return list(filter(None, placed_ones))

    @cache  # noqa: B019 (solutions of the bulk are kept for good anyway)
    def dependent_weights(self, anchor: str) -> dict[str, Monomial]:
        """The conditions near `anchor`, solved for some of the weights in terms of the others."""

        def distance(name: str) -> tuple[int, str]:
            return abs(split(name).offset), name

        equations = filter(None, self.nearby_conditions(anchor).values())
        try:
            return triangular(sorted(equations, key=lambda c: max(map(distance, c))), distance)
        except ArithmeticError as error:
            raise NoSolutionError(
                f"the conditions on the weights cannot be solved: {error}"
            ) from None

    def nearby_conditions(self, anchor: str) -> dict[str, Monomial]:
        """The conditions of the cells near `anchor`, under arbitrary names."""
        return {
            f"{i}/{cell}": moved(condition, anchor, 2 * cell)
            for i, condition in enumerate(self.conditions)
            for cell in range(-2, 3)
        }

    def shortened(self) -> Bulk:
        """The same solution, with the conditions used to cancel as many weights as they can."""
        units = self.nearby_conditions(BULK)
        entries, steps = (
            {name: shorten(value, units)[1] for name, value in table.items()}
            for table in (self.entries, self.steps)
        )
        return replace(self, entries=entries, steps=steps)


@cache
def solve_bulk(scheme: Scheme) -> Bulk:
    """Solve the bulk relations of the right eigenvector, with all weights symbolic."""
    units = {
        (entry(letter, n, row), parity)
        for letter in "WV"
        for parity, n, row in gauge(scheme.ansatz, scheme.rule, letter)
    }
    equations = []
    for relation in (r for site in _WINDOW for r in scheme.bulk(BULK, site)):
        if not relation.rhs:
            raise NoSolutionError(
                f"the bulk relation {relation.name} fails: with this ansatz its two sides are "
                "non-zero in different columns"
            )
        equations.append(_ratio(relation).only(lambda name: not _is_unit(name, units)))
    names = {name for equation in equations for name in equation}
    order = sorted(names, key=lambda name: _elimination_rank(name, scheme.ansatz.vacuum))
    reduced = row_reduce(equations, order)

    def value(name: str) -> Monomial:
        if name not in reduced:
            return Monomial() if _is_unit(name, units) else Monomial.of(name)
        weights = reduced[name].only(is_weight)
        return solved_for(name, reduced[name] * weights ** (root - 1))

    cell = [
        placed(entry(letter, n, row), BULK, parity)
        for letter in "WVX"
        for parity, n in words(2)
        for row in range(scheme.ansatz.states)
    ]
    cells = cell + [_in_next_cell(name) for name in cell]
    root = lcm(*(reduced[name][name] for name in cells if name in reduced))
    try:
        entries = {name: value(name) for name in cell}
        free = {name for monomial in entries.values() for name in monomial if not is_weight(name)}
        steps = {name: value(_in_next_cell(name)) / Monomial.of(name) for name in free}
    except ArithmeticError as error:
        raise NoSolutionError(f"the bulk relations have no monomial solution: {error}") from None
    labels = _label(steps, order)
    scaled = {name: Monomial.of(*label) for name, label in labels.items()}
    return Bulk(
        scheme,
        {name: monomial.subs(scaled) for name, monomial in entries.items()},
        {label[-1]: steps[name] for name, label in labels.items()},
        _local_conditions([row for name, row in reduced.items() if is_weight(name)]),
        root,
    )


@lru_cache(maxsize=256)
def _across(step: Monomial, anchor: str, first: int, stop: int) -> Monomial:
    if first > stop:
        return _across(step, anchor, stop, first) ** -1
    cells = (moved(step, anchor, 2 * k) for k in range(first, stop))
    return Monomial.collect(power for cell in cells for power in cell.items())


def whole_chain(pattern: Monomial, size: int) -> Monomial:
    """The product of a general cell's weights over all cells of a chain of `size` sites."""
    return _across(pattern, LEFT, 0, size // 2 + 1).only(lambda name: split(name).offset < size)


def _ratio(relation: Relation) -> Monomial:
    return Monomial.collect((name, sign) for sign, term in relation.terms() for name in term)


def _is_unit(name: str, units: set[tuple[str, int]]) -> bool:
    head, _, offset = split(name)
    return (head, offset % 2) in units


def _in_next_cell(name: str) -> str:
    head, anchor, offset = split(name)
    return placed(head, anchor, offset + 2)


def _elimination_rank(name: str, vacuum: int) -> tuple[object, ...]:
    """Far entries are eliminated first, which leaves free the ones that the paper leaves free."""
    head, _, offset = split(name)
    if is_weight(name):
        return 2, -abs(offset), offset, head[0] == "f", head[1:] == f"{vacuum}{vacuum}", head
    scale = head == entry("X", vacuum, 0)
    excited = head[:2] == f"W{1 - vacuum}"
    return 1, -abs(offset // 2), scale, head[0] == "W", -offset, excited, head


def _label(steps: dict[str, Monomial], order: list[str]) -> dict[str, tuple[str, ...]]:
    """Name the free entries of a cell: a parameter times its running product, or a scale."""
    free = [name for name in order if name in steps]
    if any(not is_weight(other) for step in steps.values() for other in step):
        raise NoSolutionError(
            "the bulk relations W W X = X V V and X V V = W W X do not close: they leave new "
            "entries free in every cell"
        )
    scales = sorted((name for name in free if name[0] == "X"), key=lambda name: split(name).offset)
    others = [name for name in free if name not in scales]
    if [split(name).offset for name in scales] != [0, 1] or len(others) > len(PARAMETERS):
        raise NoSolutionError(
            f"the bulk relations leave {len(free)} entries free in each cell, more than the two "
            "ends can fix"
        )
    labels: dict[str, tuple[str, ...]] = dict(zip(others, PARAMETERS.items(), strict=False))
    return labels | {name: (scale,) for name, scale in zip(scales, SCALES, strict=True)}


def _local_conditions(rows: list[Monomial]) -> tuple[Monomial, ...]:
    """Conditions on as few bonds as possible whose translates by whole cells give all `rows`."""
    bonds = range(_WINDOW.start, _WINDOW.stop + 1)
    found: list[Monomial] = []

    def within(equations: list[Monomial], support: range) -> dict[str, Monomial]:
        ordered = sorted(range(-3 * len(bonds), 3 * len(bonds)), key=support.__contains__)
        names = [placed(head, BULK, bond) for bond in ordered for head in WEIGHTS]
        used = {name for equation in equations for name in equation}
        reduced = row_reduce(equations, [name for name in names if name in used])
        return {name: row for name, row in reduced.items() if split(name).offset in support}

    for width in (1, 2, 3) if rows else ():
        for first in (-1, 0):
            support = range(first, first + width)
            known = within([moved(c, BULK, 2 * k) for c in found for k in (-1, 0, 1)], support)
            found += [row for name, row in within(rows, support).items() if name not in known]
    return tuple(found)


@cache
def minimal_bulk(rule: Rule) -> Bulk:
    """Solve with the automaton that remembers two sites, then with its equivalent states merged.

    The states 0b and 1b lead to the same successors. They are equivalent if W₁/W₀ and V₁/V₀ are
    the same in both at every site, and if X still has a pattern once they are merged.
    """
    full = solve_bulk(Scheme(rule, remembering(rule)))

    def odds(a: int, b: int) -> list[Monomial]:
        row = full.scheme.ansatz.after((a, b))
        return [
            full.entries[placed(entry(letter, 1, row), BULK, parity)]
            / full.entries[placed(entry(letter, 0, row), BULK, parity)]
            for letter in "WV"
            for parity in (0, 1)
        ]

    same = [odds(0, b) == odds(1, b) for b in (0, 1)]
    forgets = [
        same[b] and all(same[n] or rule(0, b, n) == rule(1, b, n) for n in (0, 1)) for b in (0, 1)
    ]
    return solve_bulk(Scheme(rule, remembering(rule, forgets))).shortened()
