"""For which probabilities a polynomial system has a positive solution, at generic other values.

There are three kinds of variable. Probabilities lie in [0, 1], and are what is asked for. Unknowns
are positive, and are eliminated. All others are positive and generic, so a polynomial without
unknowns vanishes only if each of its coefficients in them does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from math import prod
from random import Random
from typing import NamedTuple

from flint import fmpq

from ..algebra.monomial import Name, order
from ..algebra.ratio import Ratio, total

Locus = dict[Name, Ratio]  # each probability, in terms of those that stay free
Equation = frozenset[Ratio]  # irreducible factors, one of which must vanish
_MAX_WORK = 500_000  # terms, over all steps
_MAX_TERMS = 10**6  # that a substitution might give
_MAX_BOX = 10**6  # monomials that a resultant might hold


@dataclass(frozen=True)
class Case:
    """A part of the search. If it comes out with `equations` left, it could not be followed."""

    locus: Locus
    equations: frozenset[Equation]
    nonzero: frozenset[Ratio]
    paired: frozenset[tuple[Ratio, Ratio]] = frozenset()  # whose resultant is among the equations


class _Linear(NamedTuple):
    """constant + slope × name = 0. The `doubtful` factors of the slope may vanish."""

    cost: tuple[float, ...]
    equation: Ratio
    name: Name
    constant: Ratio
    slope: Ratio
    doubtful: Equation


def _factors(value: Ratio) -> frozenset[Ratio]:
    return frozenset(p for p, k in value.factors()[1].items() if k > 0)


@lru_cache(maxsize=1 << 14)
def _key(polynomial: Ratio) -> tuple[int, str]:
    return polynomial.size, polynomial.sort_key


@lru_cache(maxsize=1 << 14)
def inner_sign(value: Ratio, probabilities: frozenset[Name]) -> int:
    """The sign that a formula is seen to keep while each probability lies strictly inside [0, 1].

    With p = t/(1 + t) all variables are positive, so it is enough that no two terms differ in sign.
    """
    if value.size > 200:
        return 0
    found = 1
    for part in (value.numerator, value.denominator):
        for name in part.names & probabilities:
            part = part.subs({name: Ratio.of(name) / (1 + Ratio.of(name))}).numerator
        signs = {c > 0 for c in part.num.coeffs()}
        found *= 0 if len(signs) != 1 else 1 if True in signs else -1
    return found


def _edges(
    polynomial: Ratio, name: Name, scale: dict[Name, int]
) -> tuple[list[Ratio], dict[fmpq, Ratio]]:
    """The Newton polygon, if each generic variable is t^scale: the coefficients at its corners,
    and the polynomial along each edge, by its slope."""
    points: dict[int, tuple[int, Ratio]] = {}
    for key, c in polynomial.collect(lambda x: x == name or x in scale).items():
        height, term = (
            sum(k * scale.get(x, 0) for x, k in key.items()),
            c * key.only(scale.__contains__),
        )
        least, known = points.get(key[name], (height, Ratio.of(0)))
        if height <= least:
            points[key[name]] = height, term + known * int(height == least)
    start, corners, edges = min(points), [points[min(points)][1]], {}
    while slopes := {
        k: fmpq(h - points[start][0], k - start) for k, (h, _) in points.items() if k > start
    }:
        along = [start, *(k for k in sorted(slopes) if slopes[k] == min(slopes.values()))]
        edges[min(slopes.values())] = total(
            points[k][1] * Ratio.of(name) ** (k - start) for k in along
        )
        corners.append(points[start := along[-1]][1])
    return corners, edges


def _tropical(a: Ratio, b: Ratio, name: Name, scale: dict[Name, int]) -> Equation | None:
    """Factors, one of which vanishes if a and b share a non-zero root; None if this tells nothing.

    As t → 0 a root goes like a power of t that is the slope of an edge of both polygons, and its
    coefficient is a root of both edges. That can fail only where a corner is lost.
    """
    (first, own), (second, other) = _edges(a, name, scale), _edges(b, name, scale)
    parts = [
        *first,
        *second,
        *(own[slope].resultant(other[slope], name) for slope in own if slope in other),
    ]
    return frozenset().union(*map(_factors, parts)) if all(parts) else None


def charts(locus: Locus) -> Iterator[Locus]:
    """The same locus with one free probability exchanged for another."""
    for entry, value in locus.items():
        for name in sorted(value.names - {entry}, key=order):
            line = (value - entry).numerator.coefficients(name)
            if len(line) == 2:
                with suppress(ZeroDivisionError):
                    yield {x: p.subs({name: -line[0] / line[1]}) for x, p in locus.items()}


class LocusSearch:
    """Splits cases until no equation is left. Every division by a polynomial that might vanish
    opens the case in which it does, so the loci that come out cover all solutions.

    A locus for which `wanted` is false is dropped, with all that lies in it. Whether the formulas
    stay small depends on the order of elimination, which `seed` varies.
    """

    def __init__(
        self,
        unknowns: Sequence[Name],
        probabilities: Sequence[Name],
        wanted: Callable[[Locus], bool],
        seed: int,
    ) -> None:
        self._unknowns, self._probabilities = frozenset(unknowns), frozenset(probabilities)
        self._order, self._wanted, self._work = list(probabilities), wanted, _MAX_WORK
        self._bounds = {name: (Ratio.of(name), Ratio.of(name) - 1) for name in probabilities}
        self._random = random = Random(seed)
        self._bias = {name: 1 + min(seed, 4) * random.random() for name in unknowns}

    def solve(self, equations: Iterable[Ratio]) -> Iterator[Case]:
        start = Case({name: Ratio.of(name) for name in self._order}, frozenset(), frozenset())
        stack = [self._with(start, equations)]
        while stack:
            if not self._wanted((case := stack.pop()).locus):
                continue
            if not case.equations:
                forms = (form for chart in charts(case.locus) for form in (chart, *charts(chart)))
                case = self._with(case, self._faces(case.locus, forms))
            opened = {self._open(case, e) for e in case.equations}
            case = replace(
                case, equations=frozenset(e for e in opened if not any(x < e for x in opened))
            )
            if frozenset() in case.equations:
                continue
            self._work -= 200 + sum(p.size for equation in case.equations for p in equation)
            branches = self._branches(case) if case.equations and self._work > 0 else None
            if branches is None:
                yield case
            else:
                stack += reversed(branches)

    def _open(self, case: Case, factors: Iterable[Ratio]) -> Equation:
        """The factors that may still vanish."""
        return frozenset(
            p
            for p in factors
            if p not in case.nonzero
            and not (not self._ends(case, p) and inner_sign(p, self._probabilities))
        )

    def _ends(self, case: Case, polynomial: Ratio) -> list[Ratio]:
        """p or p − 1, for each probability in the polynomial that may still be 0 or 1."""
        names = (name for name in self._order if name in polynomial.names)
        return [p for name in names for p in self._bounds[name] if p not in case.nonzero]

    @staticmethod
    def _with(case: Case, equations: Iterable[Ratio]) -> Case:
        return replace(case, equations=case.equations | {_factors(x) for x in equations if x})

    def _split(self, case: Case, polynomial: Ratio) -> list[Case]:
        """The general case first, so that special ones can be dropped as parts of it."""
        return [replace(case, nonzero=case.nonzero | {polynomial}), self._with(case, [polynomial])]

    def _substituted(self, case: Case, name: Name, value: Ratio) -> list[Case]:
        def moved(p: Ratio) -> frozenset[Ratio] | None:
            if name not in p.names:
                return frozenset([p])
            return _factors(image.numerator) if (image := p.subs({name: value})) else None

        nonzero = [moved(p) for p in case.nonzero]
        if name in self._unknowns:
            nonzero.append(
                _factors(value) if value and inner_sign(value, self._probabilities) >= 0 else None
            )
        if None in nonzero:
            return []
        images = ([moved(p) for p in equation] for equation in case.equations)
        equations = (frozenset().union(*filter(None, row)) for row in images if None not in row)
        locus = {x: p.subs({name: value}) for x, p in case.locus.items()}
        found = Case(locus, frozenset(equations), frozenset().union(*filter(None, nonzero)))
        return [self._with(found, self._faces(locus, [locus]))]

    def _faces(self, locus: Locus, forms: Iterable[Locus]) -> list[Ratio]:
        """A probability that cannot lie strictly inside [0, 1] must be 0 or 1."""
        outside = {
            x
            for form in forms
            for x, p in form.items()
            if inner_sign(p * (1 - p), self._probabilities) < 0
        }
        return [locus[x] * (1 - locus[x]) for x in outside]

    def _branches(self, case: Case) -> list[Case] | None:
        """The next step, or None if there is none."""
        single = sorted((p for e in case.equations if len(e) == 1 for p in e), key=_key)
        for p in (p for p in single if p.names.isdisjoint(self._unknowns)):
            if not p.names <= self._probabilities:
                rest = replace(case, equations=case.equations - {frozenset([p])})
                return [self._with(rest, self._coefficients(p))]
        if (condition := self._common_root(case, single)) is not None:
            return [replace(case, equations=case.equations | {condition})]
        linear = min(self._linear(case, single), key=lambda option: option.cost, default=None)
        if linear and not linear.doubtful:
            return self._substituted(case, linear.name, -linear.constant / linear.slope)
        for p in (p for p in single if inner_sign(p, self._probabilities)):
            return self._split(case, self._ends(case, p)[0])
        if choices := [p for e in case.equations if len(e) > 1 for p in e]:
            return self._split(case, min(choices, key=_key))
        if not linear:
            return self._resultant(case, single)
        general, special = self._split(case, min(linear.doubtful, key=_key))
        special = replace(special, equations=special.equations - {frozenset([linear.equation])})
        return [general, self._with(special, [linear.constant])]

    def _linear(self, case: Case, single: list[Ratio]) -> Iterator[_Linear]:
        """The ways to solve an equation for an unknown or, if it has none, for a probability."""
        present = [*case.nonzero, *(p for equation in case.equations for p in equation)]
        for p in single:
            unknowns = [x for x in self._bias if x in p.names]
            for name in (x for x in unknowns or self._order[::-1] if p.degree(x) == 1):
                constant, slope = p.coefficients(name)
                doubtful = self._open(case, _factors(slope))
                growth = sum(
                    q.size * (p.size - 2) ** q.degree(name) for q in present if name in q.names
                )
                cost = bool(unknowns), len(doubtful), p.size * self._bias.get(name, 1), slope.size
                if growth < _MAX_TERMS:
                    yield _Linear(cost, p, name, constant, slope, doubtful)

    def _common_root(self, case: Case, single: list[Ratio]) -> Equation | None:
        """A short condition on the probabilities, from two equations in the same one unknown."""
        if any(all(p.names.isdisjoint(self._unknowns) for p in e) for e in case.equations):
            return None
        for a, b in combinations((p for p in single if len(p.names & self._unknowns) == 1), 2):
            for name in a.names & b.names & self._unknowns:
                generic = sorted((a.names | b.names) - self._probabilities - {name}, key=order)
                scales = (
                    {x: self._random.randint(-k, k) for x in generic}
                    for k in (999, 999, 9, 2, 2, 2)
                )
                found = (_tropical(a, b, name, scale) for scale in scales)
                if options := [self._open(case, x) for x in found if x is not None]:
                    return min(options, key=lambda factors: sum(p.size for p in factors))
        return None

    def _resultant(self, case: Case, single: list[Ratio]) -> list[Case] | None:
        """Add what two equations imply once a variable is eliminated between them."""
        for name in [*sorted(self._unknowns, key=order), *self._order[::-1]][::-1]:
            holders = [
                p
                for p in single
                if name in p.names and (name in self._unknowns or not p.names & self._unknowns)
            ]
            for a, b in combinations(holders, 2):
                degrees = (
                    a.degree(x) * b.degree(name) + b.degree(x) * a.degree(name)
                    for x in (a.names | b.names) - {name}
                )
                if (
                    (a, b) not in case.paired
                    and a.degree(name) * b.degree(name) < 10
                    and prod(d + 1 for d in degrees) < _MAX_BOX
                ):
                    found = a.resultant(b, name)
                    parts = (
                        [found]
                        if found.names & self._unknowns
                        else sorted(self._coefficients(found), key=lambda p: p.size)[:4]
                    )
                    return [self._with(replace(case, paired=case.paired | {(a, b)}), parts)]
        return None

    def _coefficients(self, polynomial: Ratio) -> Iterable[Ratio]:
        """By the generic variables."""
        return (
            polynomial.collect(lambda x: x not in self._probabilities).values()
            if polynomial
            else ()
        )
