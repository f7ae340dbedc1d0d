"""The large-size formulas as trees: scaling polynomial, cumulants and limit shape."""

from __future__ import annotations

from collections.abc import Collection
from functools import cached_property
from math import comb

from ..algebra.monomial import Name
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.limit import MEAN_SLOPE, LargeSize
from ..language.expression import Given, is_constant
from ..printing.tree import Term, add, node, term
from .moments import Moments
from .names import SIGMA, S, free_letter, free_variable
from .order import in_order
from .round_trip import RoundTrip
from .sums import NamedSums
from .tidy import expression_tree, ratio_tree

ORDER = 4
STEMS = ("S", MEAN_SLOPE.stem, "B", "C")  # of the letters that the limit defines


def limit_shape(limit: LargeSize) -> Term:
    """lim θ_N(s)/N."""
    drift = limit.densities["a"]
    common = drift if drift.free_symbols else 0 * drift
    options = [-expression_tree(corner - common) * S for corner in limit.corners]
    largest = node("max", *options) if len(options) > 1 else options[0]
    return add([-expression_tree(common) * S, largest])


class Asymptotics:
    """The trees of one model for N → ∞, and the `definitions` of their letters.

    With Λ = exp(ϑ + aσ) the scaling polynomial is Σ P Λ^m exp(−σE). `z` is the name of Λ, and
    `letters` has those of the densities a, b and c. Where the round trip is established, the mean
    and the variance take their short form.
    """

    def __init__(
        self, limit: LargeSize, sums: NamedSums, trip: RoundTrip | None, taken: Collection[str]
    ) -> None:
        self.limit, self._sums, self.z = limit, sums, Given(free_variable("z", taken))
        self.letters = {x: Given(free_variable(x, taken)) for x in limit.densities}
        self.mean_letter = free_letter(MEAN_SLOPE.stem, "", taken)
        self._moments = Moments(limit.terms, self.mean_letter, self.letters.values())
        self.definitions: dict[Name, Term] = {}
        self.short_variance: Term | None = None
        if trip and not self.is_numeric and (short := trip.short_form(limit, self.mean_letter)):
            (self.short_variance,), self.definitions = short
        for name, tree in self._moments.definitions(ORDER).items():
            self.definitions.setdefault(name, sums.put_in(tree))

    @cached_property
    def polynomial(self) -> Term:
        """The scaling polynomial."""
        tidy = self._moments.tidier.product
        return add(
            in_order(self._sums.put_in(tidy(p)))
            * (node("exp", -tidy(e) * SIGMA) if e else 1)
            * term(self.z) ** m
            for m, e, p in self.limit.terms
        )

    @cached_property
    def is_numeric(self) -> bool:
        return all(is_constant(term.coefficient) for term in self.limit.curve.terms)

    @cached_property
    def in_moments(self) -> list[Term]:
        """The coefficients of N, N², N³ and N⁴ in the first four cumulants."""
        self.limit.curve.require_ergodic()
        if self.is_numeric:
            return list(map(ratio_tree, symbolic_cumulants(self.limit.curve, ORDER)))
        mean = add([expression_tree(self.limit.densities["a"]), self.mean_letter])
        return [mean, *self._moments.cumulants(ORDER)]

    @cached_property
    def cumulants(self) -> list[Term]:
        """The same, each in its shortest form."""
        mean, variance, *higher = self.in_moments
        return [mean, self.short_variance or variance, *higher]

    @cached_property
    def in_rates(self) -> list[Term]:
        """The mean and the variance without abbreviations."""
        if self.is_numeric:
            return self.cumulants[:2]
        below = self._moments.about_zero(1, 0)
        v = self._moments.about_zero(0, 1, -1) / below
        # −S₀₂/S₁₀, as a polynomial in the mean
        parts = (self._moments.about_zero(i, 2 - i, -1) * comb(2, i) * v**i for i in range(3))
        return [
            self.cumulants[0].rewritten({self.mean_letter: v}.get),
            add(x / below for x in parts),
        ]
