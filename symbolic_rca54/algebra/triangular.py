"""Pseudo-division and subresultants, for equations that are linear in no unknown.

A polynomial is read as one in its `leader`, with coefficients in the other variables. The first of
them is its `initial`. A chain is a list of such polynomials in which each has a leader that the
earlier ones lack. Where no initial vanishes, it can be solved from first to last.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from random import Random
from typing import NamedTuple

from flint import fmpq_mpoly

from .budget import Budget
from .cases import factors_of
from .monomial import Name, order
from .ratio import Ratio

Coefficients = list[fmpq_mpoly]  # in one variable, lowest power first; the last one is not zero


class Link(NamedTuple):
    """One polynomial of a chain, and the variable that it determines."""

    polynomial: Ratio
    leader: Name

    @property
    def degree(self) -> int:
        return self.polynomial.degree(self.leader)

    @property
    def initial(self) -> Ratio:
        return self.polynomial.coefficients(self.leader)[-1]


def _taken_apart(first: Ratio, second: Ratio, name: Name) -> list[Coefficients]:
    return [[c.num for c in p.coefficients(name)] for p in first.beside(second)]


def _put_together(coefficients: Coefficients, name: Name) -> Ratio:
    polynomial = Ratio.of(0)
    for coefficient in reversed(coefficients):
        polynomial = polynomial * Ratio.of(name) + Ratio(coefficient)
    return polynomial


def _pseudo_remainder(a: Coefficients, b: Coefficients, budget: Budget) -> Coefficients:
    """The remainder of initial(b)^(deg a − deg b + 1) × a by b, which needs no division."""
    *lower, initial = b
    while len(a) >= len(b):
        *rest, top = a
        a = [budget.times(c, initial) for c in rest]
        for i, c in enumerate(lower, len(rest) - len(lower)):
            a[i] -= budget.times(c, top)
    while a and not a[-1]:
        a = a[:-1]
    return a


def subresultants(first: Ratio, second: Ratio, name: Name, budget: Budget) -> list[Ratio]:
    """The subresultants of two polynomials whose degree is their index, from the resultant up.

    The degree of `first` is not below that of `second`. Take any point of the other variables at
    which the initial of `second` is not zero. There the gcd of the two is the first subresultant
    whose own initial is not zero, or else `second`. This is Euclid's algorithm, with the factors
    divided out that its pseudo-remainders are known to have.

    >>> x, a = Ratio.of("x"), Ratio.of("a")
    >>> subresultants(x**2 + x - 6, x**2 - a, "x", Budget(1))
    [a^2 - 13*a + 36, a + x - 6]
    """
    a, b = _taken_apart(first, second, name)
    scale = budget.power(b[-1], len(a) - len(b))
    a, b = b, _pseudo_remainder(a, b, budget)
    chain = []
    while b:
        gap = len(a) - len(b)
        regular = b
        for _ in range(gap - 1):  # each of these divisions is exact
            regular = [budget.times(c, b[-1]) / scale for c in regular]
        chain.append(_put_together(list(map(budget.checked, regular)), name))
        if len(b) == 1:
            break
        divisor = budget.times(budget.power(scale, gap), a[-1])
        a, b = regular, [c / divisor for c in _pseudo_remainder(a, b, budget)]
        scale = regular[-1]
    return chain[::-1]


def reduced(polynomial: Ratio, chain: Sequence[Link], budget: Budget) -> Ratio:
    """What a polynomial equals on a chain, with less than each link's degree in its leader.

    The denominator is a product of factors of the initials.

    >>> x, a = Ratio.of("x"), Ratio.of("a")
    >>> reduced(x**3, [Link(a * x**2 - 1, "x")], Budget(1))
    (x)/(a)
    """
    divisor = Ratio.of(1)
    for link in reversed(chain):
        steps = polynomial.degree(link.leader) - link.degree + 1
        if steps > 0:
            a, b = _taken_apart(polynomial, link.polynomial, link.leader)
            remainder = _put_together(_pseudo_remainder(a, b, budget), link.leader)
            budget.checked(remainder.num)
            remainder /= Ratio(budget.power(b[-1], steps))
            polynomial, divisor = remainder.numerator, divisor * remainder.denominator
    return polynomial / divisor


def has_point(chain: Sequence[Link], nonzero: Collection[Ratio], budget: Budget) -> bool:
    """Whether a chain has a complex solution at which no polynomial in `nonzero` vanishes.

    These must include the factors of the initials. The chain then has finitely many solutions for
    each value of the variables that lead no link. With as many equations as leaders, a solution at
    one such value extends to all values near it. So it is a proof to find one at whole numbers,
    which is quick. Only if that fails do the variables stay symbolic.

    >>> x, y = Ratio.of("x"), Ratio.of("y")
    >>> chain = [Link(x**2 - 2, "x"), Link(y**2 - 2, "y")]
    >>> has_point(chain, [x - y], Budget(1)), has_point(chain, [x - y, x + y], Budget(1))
    (True, False)
    """
    polynomials = [*nonzero, *(link.polynomial for link in chain)]
    others = {x for p in polynomials for x in p.names} - {link.leader for link in chain}
    if others and len(chain) > 1:
        random = Random(0)
        point = {x: random.randrange(2, 1000) for x in sorted(others, key=order)}
        special = [Link(link.polynomial.subs(point), link.leader) for link in chain]
        keeps_degrees = all(a.degree == b.degree for a, b in zip(chain, special, strict=True))
        if keeps_degrees and _projects(special, [p.subs(point) for p in nonzero], budget):
            return True
    return _projects(chain, nonzero, budget)


def _projects(chain: Sequence[Link], nonzero: Collection[Ratio], budget: Budget) -> bool:
    """`has_point`, by removing one link after another, from the last.

    Let g be the product of what must not vanish. A polynomial p of degree d has a root that is no
    root of g unless it divides g^d, that is, unless all coefficients of the remainder vanish.
    """
    if not chain or not all(nonzero):
        return all(nonzero)
    *earlier, link = chain
    if not earlier:
        components = (p for p in factors_of(link.polynomial) if link.leader in p.names)
        return any(not any(map(p.divides, nonzero)) for p in components)

    def times(a: Ratio, b: Ratio) -> Ratio:
        return reduced(budget.product(a, b), chain, budget).numerator

    power = Ratio.of(1)
    for p in nonzero:
        if link.leader in p.names:
            power = times(power, p)
    for _ in range((link.degree - 1).bit_length()):
        power = times(power, power)
    rest = [p for p in nonzero if link.leader not in p.names]
    return any(_projects(earlier, [*rest, c], budget) for c in power.coefficients(link.leader))
