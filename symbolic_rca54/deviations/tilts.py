"""The coefficients of a curve at a given s, in balls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import gcd, lcm
from operator import mul
from typing import NamedTuple

from flint import arb, fmpq

from ..certified.balls import Number
from ..language.enclosure import number
from ..language.expression import Expr, to_fmpq
from .curve import Curve, component, components


class FieldLine(NamedTuple):
    """The fields s + ε × direction of several observables. Derivatives are those by ε."""

    s: Sequence[Number]
    direction: tuple[int, ...]


Field = Number | FieldLine


def times(field: Field, exponent: Expr) -> Number:
    """s E, or Σ sᵢ Eᵢ."""
    if not isinstance(field, FieldLine):
        return field * number(exponent)
    return sum(map(mul, field.s, map(number, components(exponent, len(field.s)))))


_component = lru_cache(maxsize=4096)(component)


def derivative_of(field: Field, exponent: Expr) -> Expr:
    """The derivative of s E."""
    return _component(exponent, field.direction) if isinstance(field, FieldLine) else exponent


class _Recipe(NamedTuple):
    """How to get exp(−s E), for some rational E, from one exponential by multiplying.

    Each E is `unit` times one of the whole `multiples`. `sums` gives each multiple that is needed
    on the way as the sum of two earlier ones, starting from 1, or from −1 for the negative ones.
    """

    unit: fmpq
    multiples: list[int]
    sums: dict[int, tuple[int, int]]


@lru_cache(maxsize=256)
def _recipe(exponents: tuple[Expr, ...]) -> _Recipe | None:
    """None unless the exponents are small multiples of one rational.

    >>> import symengine as se
    >>> _recipe((se.Rational(1, 2), se.Integer(2), se.Rational(5, 2)))
    _Recipe(unit=1/2, multiples=[1, 4, 5], sums={2: (1, 1), 4: (2, 2), 5: (1, 4)})
    """
    if not all(x.is_Number for x in exponents):
        return None
    scale = lcm(*(int(x.q) for x in exponents))
    unit = fmpq(gcd(*(int(x * scale) for x in exponents)) or 1, scale)
    if sum(exponents) < 0:
        unit = -unit
    multiples = [int(to_fmpq(x) / unit) for x in exponents]
    if max(map(abs, multiples)) >= 1 << 20:
        return None
    known, sums = [0, 1, -1] if min(multiples) < 0 else [0, 1], {}

    def reach(k: int) -> None:
        if k not in known:
            first = next((i for i in known if k - i in known), int(k / 2))
            reach(first)
            reach(k - first)
            sums[k] = first, k - first
            known.append(k)

    for k in sorted(multiples, key=abs):
        reach(k)
    return _Recipe(unit, multiples, sums)


def _exponentials(exponents: tuple[Expr, ...], s: Number) -> list[arb]:
    """exp(−s E) for each E. One exponential and its powers are quicker, where they serve."""
    if not (recipe := _recipe(exponents)):
        values = {x: arb(-s * number(x)).exp() for x in set(exponents)}
        return [values[x] for x in exponents]
    powers = {0: arb(1), 1: arb(-s * recipe.unit).exp()}
    if min(recipe.multiples) < 0:
        powers[-1] = 1 / powers[1]
    for k, (first, second) in recipe.sums.items():
        powers[k] = powers[first] * powers[second]
    return [powers[k] for k in recipe.multiples]


@lru_cache(maxsize=256)
def _by_observable(curve: Curve, count: int) -> list[tuple[Expr, ...]]:
    return list(zip(*(components(e, count) for e in curve.exponents), strict=True))


def _tilts(curve: Curve, s: Field) -> Iterable[arb]:
    """The exponential of each term."""
    if not isinstance(s, FieldLine):
        return _exponentials(curve.exponents, s)
    tilts, *others = map(_exponentials, _by_observable(curve, len(s.s)), s.s)
    for factors in others:
        tilts = list(map(mul, tilts, factors))
    return tilts


def coefficient_series(curve: Curve, s: Field, order: int = 0) -> list[list[arb]]:
    """The Taylor terms about s of the coefficient of each power of λ."""
    rows = [[arb(0)] * (order + 1) for _ in range(curve.degree + 1)]
    numerators, denominator = curve.over_denominator
    tilts = _tilts(curve, s)
    for (power, exponent, coefficient), tilt, whole in zip(
        curve.terms, tilts, numerators, strict=True
    ):
        term, row = tilt * (whole or number(coefficient) * denominator), rows[power]
        row[0] += term
        for i in range(1, order + 1):
            row[i] += (term := term * number(derivative_of(s, exponent)) / -i)
    return [[term / denominator for term in row] for row in rows]
