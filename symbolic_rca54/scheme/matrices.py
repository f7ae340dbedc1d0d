"""The solved matrices (S27)–(S30) at any site, and the products (S31) and (S33) in them.

`bulk.py` gives the entries at the sites 2k and 2k + 1, in terms of products such as b^(k) that run
from the left end. Near the left end such a product has a few factors. Near the right end it is the
product over the whole chain, such as 𝔟_N, with a few factors taken out. So N stays a symbol.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from math import gcd
from typing import NamedTuple

from ..algebra.binomial import shorten, triangular
from ..algebra.monomial import Monomial, Name, order
from ..errors import NoSolutionError
from .relations import Equation, Scheme
from .variables import (
    BULK,
    LEFT,
    RIGHT,
    Anchor,
    Entry,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
    exchanged,
    is_weight,
    moved,
    unpacked,
)

# A free entry of W is a parameter times a running product: κ b^(k), ρ c^(k), and in wide models
# more. The free entries of X are the products SCALES, the paper's x₁ on even and on odd sites.
# Their values in the first cell would only rescale λ_L and λ_R, so they start at 1.
PARAMETERS = dict(
    zip(("kappa", "rho", "phi", "chi", "iota", "pi"), map(RunningProduct, "bcdehq"), strict=True)
)
SCALES = RunningProduct("g"), RunningProduct("f")
FAR = 8  # cells; no step and no condition reaches this far


class Total(NamedTuple):
    """A running product over the whole chain, as `name` to the power `power`.

    `name` is the product of `pattern` over all cells. The pattern's weights stand on the bonds
    2k − 1 and 2k, as those of (S33) do.
    """

    name: WholeChainProduct
    pattern: Monomial
    power: int


@dataclass(frozen=True, eq=False, repr=False)
class Bulk:
    """The matrices at a general site, for any values of the parameters (ρ and κ).

    `entries` are monomials in the parameters, the running products and nearby weights. The running
    product `name` is the product of `steps[name]` over the cells 0 … k − 1. All this holds if each
    monomial in `conditions` equals 1 in every cell.

    Some rules need roots of the weights. A weight then stands for its positive root of order
    `root`, so that all exponents are integers; for rule 54 the order is 1.

    The ends of some wide models close only under more conditions: each of `at_ends` must be 1, and
    `ties[dual, end]` gives some parameters in terms of the others.
    """

    scheme: Scheme
    entries: dict[Entry, Monomial]
    steps: dict[RunningProduct, Monomial]
    conditions: tuple[Monomial, ...]
    root: int
    at_ends: tuple[Monomial, ...] = ()
    ties: Mapping[tuple[bool, Anchor], dict[Name, Monomial]] = field(default_factory=dict)
    primal: Bulk | None = None  # for the dual: the right eigenvector's solution

    def __repr__(self) -> str:
        return (
            f"<Bulk of {self.scheme.rule}: {self.scheme.ansatz.states} states, free "
            f"{', '.join(self.parameters)}, {len(self.conditions)} conditions>"
        )

    @cached_property
    def parameters(self) -> list[str]:
        """ρ, κ, and any others."""
        names = [name for name, running in PARAMETERS.items() if running in self.steps]
        return sorted(names, key=lambda name: name != "rho")

    @cached_property
    def dual(self) -> Bulk:
        """The solution with f and g exchanged, which serves the left eigenvector (S52)."""
        return self.primal or replace(
            self,
            scheme=replace(self.scheme, dual=True),
            entries={name: value.rename(exchanged) for name, value in self.entries.items()},
            steps={name: value.rename(exchanged) for name, value in self.steps.items()},
            conditions=tuple(value.rename(exchanged) for value in self.conditions),
            primal=self,
        )

    # Products along the chain

    @cache  # noqa: B019 (solutions of the bulk are kept for good anyway)
    def total(self, running: RunningProduct) -> Total:
        """The running product over the whole chain: b^(k) gives 𝔟_N, and c^(k) gives 1/𝔠_N."""

        def in_one_cell(weight: Weight) -> Weight:  # over all cells, only a bond's parity matters
            return Weight(weight.head, Site(BULK, -(weight.site.offset % 2)))

        pattern, vacuum = self.steps[running].rename(in_one_cell), self.scheme.ansatz.vacuum
        power = gcd(*(k for _, k in pattern.items())) or 1
        excited = min(pattern, key=lambda x: (x.head.word.count(vacuum), order(x)), default=None)
        if pattern[excited] < 0:  # the paper has the most excited weight in the numerator
            power = -power
        pattern = Monomial({name: k // power for name, k in pattern.items()})
        for name, other in self.primal.chains.items() if self.primal else ():
            if other == pattern:  # exchanging f and g turns 𝔟 into 𝔠, so q needs no new letter
                return Total(name, pattern, power)
        return Total(WholeChainProduct(running.letter, bool(self.primal)), pattern, power)

    @cached_property
    def chains(self) -> dict[WholeChainProduct, Monomial]:
        """The products that cross the whole chain (the paper's 𝔟, 𝔠, 𝔣, 𝔤), with their patterns."""
        return {total.name: total.pattern for total in map(self.total, self.steps)}

    @cached_property
    def patterns(self) -> dict[WholeChainProduct, Monomial]:
        """The same for both eigenvectors."""
        return self.chains | self.dual.chains

    @cached_property
    def drift(self) -> Monomial:
        """The paper's 𝔞 = 𝔣 𝔤: the ratio of X's two scales across the chain. It multiplies λ."""
        even, odd = (Monomial({total.name: total.power}) for total in map(self.total, SCALES))
        return even / odd

    @cache  # noqa: B019
    def running(self, name: RunningProduct, anchor: Anchor, cell: int) -> Monomial:
        """A running product in the cell that lies `cell` cells from `anchor`."""
        step = self.steps[name]
        if anchor == LEFT:
            return _across(step, LEFT, 0, cell)
        if anchor == BULK:
            return Monomial.of(name) * _across(step, BULK, 0, cell)
        # The whole product has every weight. Take out those before cell 0 and from this cell on.
        total = self.total(name)
        outside = _across(step, LEFT, -FAR, 0) * _across(step, RIGHT, cell, FAR)
        return Monomial({total.name: total.power}) / outside

    def on_chain(self, monomial: Monomial, size: int) -> Monomial:
        """A monomial of any tilts, in the single weights of a chain of `size` sites."""

        def placed(x: Name) -> Monomial:
            if not is_weight(x):
                return _across(self.patterns[x], LEFT, 0, size // 2 + 1)
            bond = x.site.offset + (0 if x.site.anchor == LEFT else size)
            return Monomial.of(Weight(x.head, Site(LEFT, bond)))

        raw = unpacked(monomial)
        return raw.subs({x: placed(x) for x in raw}).only(lambda x: x.fits(size))

    # The entries

    @lru_cache(maxsize=1 << 14)  # noqa: B019
    def value(self, name: Entry | Weight) -> Monomial:
        """A matrix entry or a weight, at any site."""
        if isinstance(name, Weight):
            return Monomial({name: self.root})
        anchor, (cell, parity) = name.site.anchor, divmod(name.site.offset, 2)
        local = moved(self.entries[name.at(Site(BULK, parity))], anchor, 2 * cell)
        return local.subs({p: self.running(p, anchor, cell) for p in local if p in self.steps})

    def residual(self, equation: Equation) -> Monomial:
        """One side of a bulk equation over the other: 1, or a consequence of the conditions."""
        return equation.quotient.subs({name: self.value(name) for name in equation.quotient})

    # Conditions on the weights. The paper's model has none, and `reduced` is then `value`.

    def conditions_at(self, size: int) -> list[Monomial]:
        """All conditions on a chain of `size` sites."""
        placed = (
            moved(condition, LEFT, 2 * cell).only(lambda name: name.fits(size))
            for cell in range(-FAR, size // 2 + FAR)
            for condition in self.conditions
        )
        return list(filter(None, [*placed, *(self.on_chain(c, size) for c in self.at_ends)]))

    @cache  # noqa: B019
    def nearby_conditions(self, anchor: Anchor) -> list[Monomial]:
        cells = range(-self.scheme.memory, self.scheme.memory + 1)
        placed = (moved(c, anchor, 2 * cell) for c in self.conditions for cell in cells)
        own = (c for c in self.at_ends if next(iter(c)).site.anchor == anchor)
        return list(filter(None, [*placed, *own]))

    @cache  # noqa: B019
    def dependent_weights(self, anchor: Anchor) -> dict[Name, Monomial]:
        """The conditions near `anchor`, solved for the far weights in terms of the near ones."""

        def distance(name: Weight) -> tuple[int, str]:
            return abs(name.site.offset), order(name)

        equations = sorted(self.nearby_conditions(anchor), key=lambda c: max(map(distance, c)))
        try:
            return triangular(equations, distance)
        except ArithmeticError as error:
            raise NoSolutionError(
                f"the conditions on the weights cannot be solved: {error}", "bulk"
            ) from None

    def reduced(self, name: Entry | Weight) -> Monomial:
        """An entry or a weight near an anchor, in the weights that the conditions leave free."""
        return self.value(name).subs(self.dependent_weights(name.site.anchor))

    def shortened(self) -> Bulk:
        """The same solution, with the conditions used to cancel as many weights as they can."""
        ones = dict(enumerate(self.nearby_conditions(BULK)))
        entries = {name: shorten(value, ones)[1] for name, value in self.entries.items()}
        steps = {name: shorten(value, ones)[1] for name, value in self.steps.items()}
        return replace(self, entries=entries, steps=steps)


@lru_cache(maxsize=256)
def _across(step: Monomial, anchor: Anchor, first: int, stop: int) -> Monomial:
    """The product of a cell's monomial over the cells first … stop − 1, counted from `anchor`."""
    if first > stop:
        return _across(step, anchor, stop, first) ** -1
    cells = (moved(step, anchor, 2 * k) for k in range(first, stop))
    return Monomial.collect(power for cell in cells for power in cell.items())
