"""Products and sums over an index, in closed form for every N."""

from __future__ import annotations

from functools import cache, lru_cache

import symengine as se
from flint import fmpq

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..language.expression import J, to_ratio
from ..language.sums import closed_sum
from ..model.observable import Head
from ..scheme.variables import LEFT, Site, Weight
from .parts import TOO_LARGE, Exponentials, Part, depends_on, kind_of, positive_monomial
from .sites import site_at

_WRITTEN_OUT = 4000  # factors
_MAX_DEGREE = 40  # of a sum's term


def is_count(count: Ratio) -> bool:
    """Whether it is a whole number, and not negative, for every even N ≥ 4 and every k ≥ 1."""
    if len(count.names) != 1 or not count.names <= {"N", "k"} or count.denominator.names:
        return False
    (name,) = count.names
    least, step = (4, 2) if name == "N" else (1, 1)
    first, second = (count.at({name: fmpq(x)}) for x in (least, least + step))
    return count.degree(name) == 1 and first.q == second.q == 1 and 0 <= first < second


@cache
def _power_sum(power: int) -> Ratio:
    """The sum of t^power over 0 ≤ t < end. `closed_sum` takes every other j, so t is j/2."""
    return to_ratio(closed_sum((J / 2) ** power, 0, 2 * se.Symbol("end"), 0), str)


def polynomial_sum(term: Ratio, index: str, first: Ratio, count: Ratio) -> Ratio | None:
    """The sum of `count` terms from index = `first` on, if the term is a polynomial in the index.

    >>> N = Ratio.of("N")
    >>> polynomial_sum(Ratio.of("i"), "i", Ratio.of(1), N) == N * (N + 1) / 2
    True
    """
    if index in term.denominator.names or term.degree(index) > _MAX_DEGREE:
        return None
    if any(depends_on(name, index) for name in term.names):
        return None
    sums = []
    for power, coefficient in enumerate(term.coefficients(index)):
        if coefficient:
            upper, lower = (_power_sum(power).subs({"end": x}) for x in (first + count, first))
            sums.append(coefficient * (upper - lower))
    return total(sums)


@lru_cache(maxsize=256)
def _stretch(place: Ratio, index: str, first: Ratio, count: Ratio) -> tuple[Site, Site, int] | None:
    """The first site of a place that moves with the index, the one after its last, and its step."""
    step = place.derivative(index)
    if step not in (1, 2) or any(depends_on(name, index) for name in place.names):
        return None
    origin = place.subs({index: first})
    start, stop = site_at(origin), site_at(origin + count * step)
    return (start, stop, int(step.constant)) if start and stop else None


class ChainProducts:
    """Products of weights and exponentials along a chain of the given size, or of any size.

    A *run* is the product of one weight over the even or the odd bonds before N, or before 2k. It
    is a variable, and any other product is a quotient of runs times a few single weights:

        ∏ f(2i) over i = 2 … N/2 − 2   is   (the run of f over the even bonds) / (f(2) f(N − 2))
    """

    def __init__(self, size: int | None, exponentials: Exponentials) -> None:
        self._size, self._exponentials = size, exponentials

    def product(self, factor: Ratio, index: str, first: Ratio, count: Ratio) -> Ratio | None:
        """The product of `count` factors from index = `first` on; None without a closed form."""
        if (monomial := positive_monomial(factor)) is None:
            return None
        weights, exponent = Monomial(), Ratio.of(0)
        for name, power in monomial.items():
            if kind_of(name) == "exp":
                summed = polynomial_sum(self._exponentials.exponent_of(name), index, first, count)
                if summed is None:
                    return None
                exponent += summed * power
            elif (along := self._along(name, index, first, count)) is not None:
                weights *= along**power
            else:
                return None
        return Ratio.of(weights) * self._exponentials.exp(exponent)

    def _along(self, weight: Name, index: str, first: Ratio, count: Ratio) -> Monomial | None:
        """The product of one weight whose site moves by 1 or by 2 with the index."""
        if kind_of(weight) != "weight":
            return None
        word, place = weight.arguments
        if (stretch := _stretch(place, index, first, count)) is None:
            return None
        start, stop, step = stretch
        product = self._before(word, stop) / self._before(word, start)
        if step == 1:  # then the bonds of the other parity take part too
            product *= self._before(word, stop.shifted(1)) / self._before(word, start.shifted(1))
        return product

    def _before(self, word: Head, stop: Site) -> Monomial:
        """The product over the bonds before `stop` that have its parity."""
        if abs(stop.offset) > _WRITTEN_OUT:
            raise InputError(TOO_LARGE)
        parity = stop.offset % 2
        run = Monomial()
        if stop.anchor != LEFT:
            run = Monomial.of(Part("run", (word, stop.anchor, parity)))
        between = range(min(parity, stop.offset), max(parity, stop.offset), 2)
        near = (Weight(word, Site(stop.anchor, j)) for j in between)
        weights = Monomial.of(*(x for x in near if x.fits(self._size)))
        return run * weights if stop.offset > parity else run / weights
