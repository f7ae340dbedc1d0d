"""The large-size formulas as trees: scaling polynomial, cumulants and limit shape."""

from __future__ import annotations

from functools import cached_property

from ..deviations.cumulants import symbolic_cumulants
from ..deviations.limit import MEAN_SLOPE, LargeSize
from ..language.expression import Given, is_constant
from ..printing.tree import Term, add, node, term
from .moments import Moments
from .names import SIGMA, S
from .round_trip import RoundTrip
from .specialise import Specialiser, in_order
from .tidy import expression_tree, ratio_tree

ORDER = 4


def limit_shape(limit: LargeSize) -> Term:
    """lim θ_N(s)/N."""
    drift = limit.densities["a"]
    common = drift if drift.free_symbols else 0 * drift
    options = [-expression_tree(corner - common) * S for corner in limit.corners]
    return add([-expression_tree(common) * S, node("max", *options) if options[1:] else options[0]])


class Asymptotics:
    """With Λ = exp(ϑ + aσ) the scaling polynomial is Σ P Λ^m exp(−σE).

    Where the round trip is established, the mean and the variance take their short form.
    """

    def __init__(self, limit: LargeSize, specialiser: Specialiser, trip: RoundTrip | None) -> None:
        self.limit, self.z = limit, Given(specialiser.variable("z"))
        self.letters = {x: Given(specialiser.variable(x)) for x in limit.densities}
        self.v = specialiser.abbreviator.letter(MEAN_SLOPE.stem)
        self._moments = Moments(limit.terms, self.v, self.letters.values())
        self._named = specialiser.with_sums_of_rates
        self.definitions = {
            name: self._named(tree) for name, tree in self._moments.definitions(ORDER).items()
        }
        self.short_variance: Term | None = None
        if trip and not self.is_numeric and (short := trip.short_form(limit, self.v)):
            self.definitions, self.short_variance = self.definitions | short[0], short[1]
        specialiser.finished |= self.definitions

    @cached_property
    def polynomial(self) -> Term:
        tidy = self._moments.tidier.product
        return add(
            in_order(self._named(tidy(p)))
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
        mean = add([expression_tree(self.limit.densities["a"]), self.v])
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
        parts = (self._moments.about_zero(i, 2 - i, -1) * (1 + i % 2) * v**i for i in range(3))
        return [self.cumulants[0].rewritten({self.v: v}.get), add(x / below for x in parts)]
