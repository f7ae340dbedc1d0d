"""Cumulants through a few sums over a polynomial's terms, which keeps them short.

Write the polynomial as Σ P Λ^m exp(−σE). Then S_ij = Σ P m^i (E + m Δ)^j, where Δ is the mean, are
its derivatives at the root Λ = 1, σ = 0. Every cumulant is a short formula in them.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from itertools import product

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..deviations.limit import cumulants_in_moments, moment_name
from ..printing.tree import Term, add, term
from .tidy import Tidier

Terms = Sequence[tuple[int, Ratio, Ratio]]  # m, E and P


class Moments:
    """The sums S_ij of one polynomial, as trees.

    `mean` is the letter for Δ. Sums are collected in it and in the `letters` of the exponents.
    """

    def __init__(self, terms: Terms, mean: Name, letters: Collection[Name]) -> None:
        self._terms, self._mean = terms, mean
        self.tidier = Tidier(lambda name: name == mean or name in letters)

    def _term_by_term(self, i: int, j: int, mean: Ratio | int = 0, sign: int = 1) -> Term:
        parts = []
        for m, e, p in self._terms:
            lag = self.tidier.product(e + m * mean) ** j if j else 1
            parts.append(self.tidier.product(p * sign * m**i) * lag)
        return add(parts)

    def about_zero(self, i: int, j: int, sign: int = 1) -> Term:
        """± S_ij at Δ = 0, multiplied out or term by term, whichever is shorter."""
        whole = total(p * sign * m**i * e**j for m, e, p in self._terms)
        return min(
            self.tidier.sum(whole), self._term_by_term(i, j, 0, sign), key=lambda x: x.length
        )

    def cumulants(self, order: int) -> list[Term]:
        """The cumulants 2 … order."""
        return list(map(Tidier().sum, cumulants_in_moments(order)))

    def definitions(self, order: int) -> dict[Name, Term]:
        """Of Δ, and of the sums that the cumulants up to this order need."""
        used = {name for tree in self.cumulants(order) for name in tree.names()}
        sums: dict[Name, Term] = {}
        for i, j in product(range(order // 2 + 2), range(order + 1)):
            if moment_name(i, j) not in used and (i, j) != (1, 0):
                continue
            if j:
                sums[moment_name(i, j)] = self._term_by_term(i, j, Ratio.of(self._mean))
            else:
                sums[moment_name(i, j)] = self.about_zero(i, j)
        return sums | {self._mean: self.about_zero(0, 1, -1) / term(moment_name(1, 0))}
