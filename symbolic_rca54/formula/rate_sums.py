"""The sums of rates on which the polynomial depends at s = 0, such as β + αμ − βμ.

They recur in the factorisation, the scaling polynomial and every cumulant, so each gets a name Q.
"""

from __future__ import annotations

from collections.abc import Iterable

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..printing.tree import Term, term
from ..scheme.variables import LAM, is_tilt, is_weight
from .names import is_sum_name
from .order import rank
from .sums import NamedSums, most_terms
from .tidy import Tidier

_SHORT = 3  # letters; a sum such as 1 − α − β is clearer than a name


def long_rate_sums(polynomials: Iterable[Ratio]) -> list[Term]:
    """The long factors of the polynomials' terms, with single weights 1; the shortest first."""
    factors: set[Ratio] = set()
    for polynomial in polynomials:
        without_weights = polynomial.subs(dict.fromkeys(filter(is_weight, polynomial.names), 1))
        for value in without_weights.collect(lambda name: name == LAM or is_tilt(name)).values():
            factors.update(value.factors()[1])
    trees = map(Tidier().factor, sorted(factors, key=lambda p: (p.size, p.sort_key)))
    return [term(x.only) for x in trees if x.length > _SHORT and most_terms(x) > 2]


class RateSums:
    """A rewriter of formulas in the named sums of rates, even where those are multiplied out.

    Each sum is solved for one of its rates, and that is put in where it shortens a factor.

    >>> from ..scheme.variables import Letter
    >>> x, y, chance = Ratio.of("x"), Ratio.of("y"), term("x") + "y" - term("x") * "y"
    >>> sums = RateSums([chance], NamedSums({Letter("Q", "1", ""): chance}))
    >>> sums.put_in((x + y - x * y) ** 2 + 3), sums.put_in(x + 1)
    (Q_1^2 + 3, x + 1)
    """

    def __init__(self, trees: Iterable[Term], named: NamedSums) -> None:
        self._solved: dict[Name, tuple[Name, Ratio]] = {}  # by the Q: a rate, in terms of it
        for tree in trees:
            short = named.put_in(tree)
            if short.length != 1 or not is_sum_name(short.names()[0]):
                continue
            zero = Ratio.of(short.evaluate(Ratio.of)) - tree.evaluate(Ratio.of)
            for rate in sorted(tree.names(), key=rank):
                if zero.degree(rate) == 1:
                    constant, slope = zero.coefficients(rate)
                    self._solved.setdefault(short.names()[0], (rate, -constant / slope))

    def put_in(self, value: Ratio) -> Ratio:
        return value.by_factors(self._in_factor) if self._solved else value

    def _in_factor(self, factor: Ratio) -> Ratio:
        for rate, in_the_sum in self._solved.values():
            if rate in factor.names:
                rewritten = factor.subs({rate: in_the_sum})
                if not rewritten.denominator.names and rewritten.size < factor.size:
                    factor = rewritten
        return factor
