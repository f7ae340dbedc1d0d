"""The large-size formulas as trees: scaling polynomial, cumulants and limit shape."""

from __future__ import annotations

from functools import cached_property

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.limit import MEAN_SLOPE, LargeSize, cumulants_in_moments, moment_name
from ..language.expression import Given, is_constant
from .names import SIGMA, S
from .specialise import Specialiser, in_order
from .tidy import Tidier, expression_tree, ratio_tree
from .tree import Term, add, node, term

ORDER = 4


def limit_shape(limit: LargeSize) -> Term:
    """lim θ_N(s)/N."""
    drift = limit.densities["a"]
    common = drift if drift.free_symbols else 0 * drift
    options = [-expression_tree(corner - common) * S for corner in limit.corners]
    return add([-expression_tree(common) * S, node("max", *options) if options[1:] else options[0]])


class Asymptotics:
    """With z = exp(ϑ + aσ) the scaling polynomial is Σ w z^k exp(−σE)."""

    def __init__(self, limit: LargeSize, specialiser: Specialiser) -> None:
        self.limit, self.z = limit, Given(specialiser.variable("z"))
        self.letters = {x: Given(specialiser.variable(x)) for x in limit.densities}
        self.v = specialiser.abbreviator.letter(MEAN_SLOPE.stem)
        self._tidier = Tidier(lambda name: name == self.v or name in self.letters.values())
        self.definitions: dict[Name, Term] = {
            moment_name(i, 0): self._tidier.sum(limit.moment(i, 0)) for i in (1, 2)
        }
        for i, j in ((1, 1), (1, 2), (0, 2), (0, 3), (0, 4)):
            self.definitions[moment_name(i, j)] = add(
                self._tidier.product(w * k**i) * self._tidier.product(e + k * Ratio.of(self.v)) ** j
                for k, e, w in limit.terms
            )
        self.definitions[self.v] = (
            self._tidier.sum(-self._moment(0, 1)) * term(moment_name(1, 0)) ** -1
        )
        specialiser.finished |= self.definitions

    def _moment(self, i: int, j: int) -> Ratio:
        return total(w * k**i * e**j for k, e, w in self.limit.terms)

    @cached_property
    def polynomial(self) -> Term:
        return add(
            in_order(self._tidier.product(w))
            * (node("exp", -self._tidier.product(e) * SIGMA) if e else 1)
            * term(self.z) ** k
            for k, e, w in self.limit.terms
        )

    @cached_property
    def is_numeric(self) -> bool:
        return all(is_constant(term.coefficient) for term in self.limit.curve.terms)

    @cached_property
    def cumulants(self) -> list[Term]:
        """The coefficients of N, N², N³ and N⁴ in the first four cumulants."""
        self.limit.curve.require_ergodic()
        if self.is_numeric:
            return list(map(ratio_tree, symbolic_cumulants(self.limit.curve, ORDER)))
        mean = add([expression_tree(self.limit.densities["a"]), self.v])
        return [mean, *map(Tidier().sum, cumulants_in_moments(ORDER))]

    @cached_property
    def in_rates(self) -> list[Term]:
        """The mean and the variance without abbreviations: a + v and −S₀₂/S₁₀, by powers of v."""
        if self.is_numeric:
            return self.cumulants[:2]
        self.limit.curve.require_ergodic()
        below = self.definitions[moment_name(1, 0)]

        def tidy(value: Ratio) -> Term:
            return self._tidier.factor(value) if value else term(0)

        v = tidy(-self._moment(0, 1)) * below**-1
        parts = (-tidy(self._moment(i, 2 - i)) * (1 + i % 2) * v**i * below**-1 for i in range(3))
        return [add([expression_tree(self.limit.densities["a"]), v]), add(parts)]
