"""The large-size formulas as trees: scaling polynomial, cumulants and limit shape."""

from __future__ import annotations

from functools import cached_property

from ..algebra.monomial import Monomial, Name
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
            moment_name(i, 0): self._shortest(i, 0) for i in (1, 2)
        }
        for i, j in ((1, 1), (1, 2), (0, 2), (0, 3), (0, 4)):
            self.definitions[moment_name(i, j)] = self._term_by_term(i, j, Ratio.of(self.v))
        self.definitions[self.v] = self._shortest(0, 1, -1) * term(moment_name(1, 0)) ** -1
        specialiser.finished |= self.definitions

    def _term_by_term(self, i: int, j: int, v: Ratio | int = 0, sign: int = 1) -> Term:
        return add(
            self._tidier.product(w * sign * k**i) * self._tidier.product(e + k * v) ** j
            if j
            else self._tidier.product(w * sign * k**i)
            for k, e, w in self.limit.terms
        )

    def _shortest(self, i: int, j: int, sign: int = 1) -> Term:
        """± S_ij at v = 0, multiplied out or term by term."""
        whole = total(w * sign * k**i * e**j for k, e, w in self.limit.terms)
        options = self._tidier.sum(whole), self._term_by_term(i, j, 0, sign)
        return min(options, key=lambda tree: len(list(tree.leaves())))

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
    def by_powers(self) -> list[Term]:
        """The mean and the variance, a + v and −S₀₂/S₁₀, with only v and S₁₀ abbreviated."""
        if self.is_numeric:
            return self.cumulants[:2]
        parts = (
            self._shortest(i, 2 - i, -1) * (1 + i % 2) * Monomial({self.v: i}) for i in range(3)
        )
        return [self.cumulants[0], add(parts) * term(moment_name(1, 0)) ** -1]

    @cached_property
    def in_rates(self) -> list[Term]:
        """The mean and the variance without abbreviations."""
        if self.is_numeric:
            return self.cumulants[:2]
        below = self.definitions[moment_name(1, 0)]
        v = self._shortest(0, 1, -1) * below**-1
        parts = (self._shortest(i, 2 - i, -1) * (1 + i % 2) * v**i * below**-1 for i in range(3))
        return [self.cumulants[0].rewritten({self.v: v}.get), add(parts)]
