"""For which probabilities a polynomial system has a positive solution, at generic other values.

There are three kinds of variable. Probabilities lie in [0, 1], and are what is asked for. Unknowns
are positive, and are eliminated. All others are positive and generic, so a polynomial without
unknowns vanishes only if each of its coefficients in them does.

The splitting is that of `algebra/cases.py`. This adds what signs tell.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from math import prod
from random import Random

from ..algebra.cases import Case, Equation, LinearForm, Splitter, as_line, factors_of, simplicity
from ..algebra.monomial import Name, order
from ..algebra.ratio import Ratio
from .tropical import common_root_condition

Locus = dict[Name, Ratio]  # each probability, in terms of those that stay free
_MAX_WORK = 500_000  # terms, over all steps
_MAX_TERMS = 10**6  # that a substitution might give
_MAX_BOX = 10**6  # monomials that a resultant might hold


@lru_cache(maxsize=1 << 14)
def inner_sign(value: Ratio, probabilities: frozenset[Name]) -> int:
    """The sign that a formula is seen to keep while each probability lies strictly inside [0, 1].

    With p = t/(1 + t) all variables are positive, so it is enough that no two terms differ in sign.
    The result is 0 if they do.

    >>> p = Ratio.of("p")
    >>> inner_sign(p**2 - 1, frozenset("p")), inner_sign(2 * p - 1, frozenset("p"))
    (-1, 0)
    """
    if value.size > 200:
        return 0
    sign = 1
    for part in (value.numerator, value.denominator):
        for name in part.names & probabilities:
            part = part.subs({name: Ratio.of(name) / (1 + Ratio.of(name))}).numerator
        signs = {1 if c > 0 else -1 for c in part.num.coeffs()}
        if len(signs) != 1:
            return 0
        sign *= signs.pop()
    return sign


def charts(locus: Locus) -> Iterator[Locus]:
    """The same locus with one free probability exchanged for another."""
    for entry, value in locus.items():
        for name in sorted(value.names - {entry}, key=order):
            line = (value - entry).numerator.coefficients(name)
            if len(line) == 2:
                with suppress(ZeroDivisionError):
                    yield {x: p.subs({name: -line[0] / line[1]}) for x, p in locus.items()}


class LocusSearch(Splitter):
    """A search for the loci of probabilities, which come out as the `values` of cases.

    Every division by a polynomial that might vanish opens the case in which it does, so the loci
    cover all solutions. A case that comes out with equations left could not be followed.

    A locus for which `wanted` is false is dropped, with all that lies in it. Whether the formulas
    stay small depends on the order of elimination, which `seed` varies.

    >>> x, t, p, q = map(Ratio.of, "xtpq")
    >>> search = LocusSearch("x", "pq", lambda locus: True, 0)
    >>> [case.values for case in search.solve([x - t, (p - q) * x])]
    [{'p': p, 'q': p}]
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
        return self.split(Case.whole(self._order).where(equations))

    def may_vanish(self, case: Case, polynomial: Ratio) -> bool:
        if polynomial in case.nonzero:
            return False
        return bool(self._ends(case, polynomial)) or not inner_sign(polynomial, self._probabilities)

    def pruned(self, case: Case) -> Case | None:
        if not self._wanted(case.values):
            return None
        if not case.equations:
            forms = (form for chart in charts(case.values) for form in (chart, *charts(chart)))
            case = case.where(self._faces(case.values, forms))
        return super().pruned(case)

    def at_root(self, case: Case, line: LinearForm) -> Case | None:
        """An unknown is positive, so its value is too."""
        if line.name in self._unknowns:
            if not line.constant or inner_sign(line.root, self._probabilities) < 0:
                return None
            case = case.unless(factors_of(line.root))
        solved = case.at_root(line)
        return solved and solved.where(self._faces(solved.values, [solved.values]))

    def branches(self, case: Case) -> list[Case] | None:
        self._work -= 200 + sum(p.size for equation in case.equations for p in equation)
        if not case.equations or self._work <= 0:
            return None
        vanishing = sorted(case.vanishing, key=simplicity)
        for p in vanishing:
            if p.names.isdisjoint(self._unknowns) and not p.names <= self._probabilities:
                return [case.without(p).where(self._coefficients(p))]
        if (condition := self._common_root(case, vanishing)) is not None:
            return [replace(case, equations=(*case.equations, condition))]
        line = self._simplest_line(case, vanishing)
        if line and not self.doubtful(case, factors_of(line.slope)):
            return self.by_line(case, line)
        for p in vanishing:
            if inner_sign(p, self._probabilities):  # it vanishes only where a probability is 0 or 1
                return case.by_factor(self._ends(case, p)[0])
        if factors := case.alternatives:
            return case.by_factor(min(factors, key=simplicity))
        return self.by_line(case, line) if line else self._with_a_resultant(case, vanishing)

    def _ends(self, case: Case, polynomial: Ratio) -> list[Ratio]:
        """p or p − 1, for each probability in the polynomial that may still be 0 or 1."""
        names = (name for name in self._order if name in polynomial.names)
        return [p for name in names for p in self._bounds[name] if p not in case.nonzero]

    def _faces(self, locus: Locus, forms: Iterable[Locus]) -> list[Ratio]:
        """A probability that cannot lie strictly inside [0, 1] must be 0 or 1."""
        outside = {
            x
            for form in forms
            for x, p in form.items()
            if inner_sign(p * (1 - p), self._probabilities) < 0
        }
        return [p * (1 - p) for x, p in locus.items() if x in outside]

    def _simplest_line(self, case: Case, vanishing: list[Ratio]) -> LinearForm | None:
        """The best equation to solve for an unknown or, if it has none, for a probability."""
        present = [*case.nonzero, *(p for equation in case.equations for p in equation)]

        def stays_short(line: LinearForm) -> bool:
            terms, name = line.polynomial.size - 2, line.name
            growth = sum(q.size * terms ** q.degree(name) for q in present if name in q.names)
            return growth < _MAX_TERMS

        def cost(line: LinearForm) -> tuple[float, ...]:
            doubtful = self.doubtful(case, factors_of(line.slope))
            length = line.polynomial.size * self._bias.get(line.name, 1)
            return line.name in self._unknowns, len(doubtful), length, line.slope.size

        lines = []
        for p in vanishing:
            names = [x for x in self._bias if x in p.names] or self._order[::-1]
            lines += [as_line(p, name) for name in names if p.degree(name) == 1]
        return next(filter(stays_short, sorted(lines, key=cost)), None)

    def _common_root(self, case: Case, vanishing: list[Ratio]) -> Equation | None:
        """A short condition on the probabilities, from two equations in the same one unknown."""
        if any(all(p.names.isdisjoint(self._unknowns) for p in e) for e in case.equations):
            return None
        for a, b in combinations((p for p in vanishing if len(p.names & self._unknowns) == 1), 2):
            for name in a.names & b.names & self._unknowns:
                generic = sorted((a.names | b.names) - self._probabilities - {name}, key=order)
                scales = (
                    {x: self._random.randint(-k, k) for x in generic}
                    for k in (999, 999, 9, 2, 2, 2)
                )
                conditions = (common_root_condition(a, b, name, scale) for scale in scales)
                if options := [self.doubtful(case, x) for x in conditions if x is not None]:
                    return min(options, key=lambda factors: sum(p.size for p in factors))
        return None

    def _with_a_resultant(self, case: Case, vanishing: list[Ratio]) -> list[Case] | None:
        """The case with what two equations imply once a variable is eliminated between them."""
        on_probabilities = [p for p in vanishing if p.names.isdisjoint(self._unknowns)]
        for name in (*self._order, *sorted(self._unknowns, key=order, reverse=True)):
            candidates = vanishing if name in self._unknowns else on_probabilities
            for a, b in combinations((p for p in candidates if name in p.names), 2):
                if (a, b) not in case.paired and _has_short_resultant(a, b, name):
                    resultant = a.resultant(b, name)
                    zeros = [resultant]
                    if resultant.names.isdisjoint(self._unknowns):
                        zeros = sorted(self._coefficients(resultant), key=lambda p: p.size)[:4]
                    return [replace(case, paired=case.paired | {(a, b)}).where(zeros)]
        return None

    def _coefficients(self, polynomial: Ratio) -> Iterable[Ratio]:
        """The coefficients in the generic variables."""
        if not polynomial:
            return ()
        return polynomial.collect(lambda x: x not in self._probabilities).values()


def _has_short_resultant(a: Ratio, b: Ratio, name: Name) -> bool:
    m, n = a.degree(name), b.degree(name)
    degrees = (a.degree(x) * n + b.degree(x) * m for x in (a.names | b.names) - {name})
    return m * n < 10 and prod(d + 1 for d in degrees) < _MAX_BOX
