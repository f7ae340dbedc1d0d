"""The solved matrices W, V and X: at a general site, at any other, and across the whole chain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from math import gcd

from ..algebra.binomial import shorten, triangular
from ..algebra.monomial import Monomial, Name, order
from ..errors import NoSolutionError
from .relations import Relation, Scheme
from .variables import (
    BULK,
    LEFT,
    Anchor,
    Entry,
    Running,
    Site,
    Transition,
    Weight,
    Whole,
    exchanged,
    is_weight,
    moved,
    unpacked,
)

# Free entries of W are a parameter times a running product. Free entries of X are the products
# SCALES, on even and on odd sites; they only rescale λ_L and λ_R, and start at 1.
PARAMETERS = dict(
    zip(("kappa", "rho", "phi", "chi", "iota", "pi"), map(Running, "bcdehq"), strict=True)
)
SCALES = Running("g"), Running("f")
REACH = 8  # cells; no step and no condition reaches this far


@dataclass(frozen=True, eq=False)
class Bulk:
    """The matrices at a general site, for any values of the parameters (ρ and κ).

    `entries` are monomials in the parameters, the running products and nearby weights. The running
    product `name` is the product of `steps[name]` over the cells 0 … k − 1. All this holds if each
    monomial in `conditions` equals 1 in every cell.

    Some rules need roots of the weights. A weight then stands for its positive root of order
    `root`, so that all exponents are integers; for rule 54 the order is 1.
    """

    scheme: Scheme
    entries: dict[Entry, Monomial]
    steps: dict[Running, Monomial]
    conditions: tuple[Monomial, ...]
    root: int
    at_ends: tuple[Monomial, ...] = ()  # further conditions, on the weights at one end
    narrow: Bulk | None = None  # the two-site solution that the ends are held to, if any
    never: frozenset[Transition] = frozenset()  # moves whose terms are exempt from that
    primal: Bulk | None = None  # for the dual: the solution whose chain products it can reuse

    @cached_property
    def parameters(self) -> list[str]:
        found = [name for name, running in PARAMETERS.items() if running in self.steps]
        return found[1::-1] + found[2:]

    @cached_property
    def dual(self) -> Bulk:
        """The solution with f and g exchanged."""
        return self.primal or Bulk(
            replace(self.scheme, dual=not self.scheme.dual),
            {name: value.rename(exchanged) for name, value in self.entries.items()},
            {name: value.rename(exchanged) for name, value in self.steps.items()},
            tuple(value.rename(exchanged) for value in self.conditions),
            self.root,
            self.at_ends,
            self.narrow and self.narrow.dual,
            self.never,
            self,
        )

    @cache  # noqa: B019 (solutions of the bulk are kept for good anyway)
    def chain(self, running: Running) -> tuple[Whole, Monomial, int]:
        """The running product over the whole chain is `name` to the power `power`.

        `name` is the product of `pattern` over all cells; its weights start at 2k − 1 and 2k.
        """
        pattern = self.steps[running].rename(
            lambda x: Weight(x.head, Site(BULK, -(x.site.offset % 2)))
        )
        vacuum = self.scheme.ansatz.vacuum  # the most excited weight goes in the numerator
        last = min(pattern, key=lambda x: (x.head.word.count(vacuum), order(x)), default=None)
        power = gcd(*(k for _, k in pattern.items())) * (-1 if pattern[last] < 0 else 1) or 1
        primitive = Monomial({name: k // power for name, k in pattern.items()})
        earlier = self.primal.chains.items() if self.primal else ()
        known = (name for name, other in earlier if other == primitive)
        return next(known, Whole(running.letter, bool(self.primal))), primitive, power

    @cached_property
    def chains(self) -> dict[Whole, Monomial]:
        """The products that cross the whole chain (the paper's 𝔟, 𝔠, 𝔣, 𝔤), by their patterns."""
        return {name: pattern for name, pattern, _ in map(self.chain, self.steps)}

    @cached_property
    def patterns(self) -> dict[Whole, Monomial]:
        """The whole products of both eigenvectors."""
        return self.chains | self.dual.chains

    @cached_property
    def drift(self) -> Monomial:
        """The paper's 𝔞: the ratio of X's two scales across the chain, which only multiplies λ."""
        even, odd = (Monomial({name: power}) for name, _, power in map(self.chain, SCALES))
        return even / odd

    @cache  # noqa: B019
    def running(self, name: Running, anchor: Anchor, cell: int) -> Monomial:
        """A running product in the cell that lies `cell` cells from `anchor`."""
        step = self.steps[name]
        if anchor == LEFT:
            return _across(step, LEFT, 0, cell)
        if anchor == BULK:
            return Monomial.of(name) * _across(step, BULK, 0, cell)
        whole, _, power = self.chain(name)
        outside = _across(step, LEFT, -REACH, 0) * _across(step, anchor, cell, REACH)
        return Monomial({whole: power}) / outside

    @lru_cache(maxsize=1 << 14)  # noqa: B019
    def value(self, name: Entry | Weight) -> Monomial:
        """A matrix entry or a weight, at any site."""
        if isinstance(name, Weight):
            return Monomial({name: self.root})
        anchor, (cell, parity) = name.site.anchor, divmod(name.site.offset, 2)
        local = moved(self.entries[at(name, Site(BULK, parity))], anchor, 2 * cell)
        return local.subs({p: self.running(p, anchor, cell) for p in local if p in self.steps})

    def residual(self, relation: Relation) -> Monomial:
        """One side of a bulk relation over the other: 1, or a consequence of the conditions."""
        ratio = quotient(relation)
        return ratio.subs({name: self.value(name) for name in ratio})

    def conditions_at(self, size: int) -> list[Monomial]:
        """All conditions on a chain of `size` sites."""
        placed = (
            moved(condition, LEFT, 2 * cell).only(lambda name: name.fits(size))
            for cell in range(-REACH, size // 2 + REACH)
            for condition in self.conditions
        )
        return list(filter(None, [*placed, *(self.on_chain(c, size) for c in self.at_ends)]))

    def on_chain(self, monomial: Monomial, size: int) -> Monomial:
        """A monomial of units, whole products and weights, in the weights of a chain of `size`."""

        def placed(x: Name) -> Monomial:
            if not is_weight(x):
                return _across(self.patterns[x], LEFT, 0, size // 2 + 1)
            return Monomial.of(
                Weight(x.head, Site(LEFT, x.site.offset + size * (x.site.anchor != LEFT)))
            )

        raw = unpacked(monomial)
        return raw.subs({x: placed(x) for x in raw}).only(lambda x: x.fits(size))

    @cache  # noqa: B019
    def nearby_conditions(self, anchor: Anchor) -> list[Monomial]:
        cells = range(-self.scheme.memory, self.scheme.memory + 1)
        placed = (moved(c, anchor, 2 * cell) for c in self.conditions for cell in cells)
        own = (c for c in self.at_ends if next(iter(c)).site.anchor == anchor)
        return list(filter(None, [*placed, *own]))

    @cache  # noqa: B019
    def dependent_weights(self, anchor: Anchor) -> dict[Name, Monomial]:
        """The conditions near `anchor`, solved for some of the weights in terms of the others."""

        def distance(name: Weight) -> tuple[int, str]:
            return abs(name.site.offset), order(name)

        equations = sorted(self.nearby_conditions(anchor), key=lambda c: max(map(distance, c)))
        try:
            return triangular(equations, distance)
        except ArithmeticError as error:
            raise NoSolutionError(
                f"the conditions on the weights cannot be solved: {error}"
            ) from None

    def reduced(self, name: Entry | Weight) -> Monomial:
        """An entry or a weight near an anchor, in the weights that the conditions leave free."""
        return self.value(name).subs(self.dependent_weights(name.site.anchor))

    def shortened(self) -> Bulk:
        """The same solution, with the conditions used to cancel as many weights as they can."""
        units = dict(enumerate(self.nearby_conditions(BULK)))
        entries = {name: shorten(value, units)[1] for name, value in self.entries.items()}
        steps = {name: shorten(value, units)[1] for name, value in self.steps.items()}
        return replace(self, entries=entries, steps=steps)


def at(entry: Entry, site: Site) -> Entry:
    return Entry(entry.letter, entry.occupation, entry.row, site)


@lru_cache(maxsize=256)
def _across(step: Monomial, anchor: Anchor, first: int, stop: int) -> Monomial:
    if first > stop:
        return _across(step, anchor, stop, first) ** -1
    cells = (moved(step, anchor, 2 * k) for k in range(first, stop))
    return Monomial.collect(power for cell in cells for power in cell.items())


def quotient(relation: Relation) -> Monomial:
    return Monomial.collect((name, sign) for sign, term in relation.terms() for name in term)
