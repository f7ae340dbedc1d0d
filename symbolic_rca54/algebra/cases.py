"""Splitting polynomial equations into cases. Every elimination in the package runs on this.

A case is a set of points: some variables have values in terms of the others, some polynomials
vanish, and some do not. Each step replaces a case by disjoint ones with the same points in all:

    `Case.at_root`         solves constant + slope × x = 0, where the slope is known not to vanish
    `Case.by_slope`        first parts the points where a factor of that slope vanishes
    `Case.by_factor`       parts the points where one factor of an equation vanishes

Three searches differ in which step they take next. `systems.py` finds all complex solutions,
`nullspace.py` takes its equations from a matrix's pivots, and `search/loci.py` also uses signs.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

from .budget import Budget
from .monomial import Name
from .ratio import Ratio

Equation = frozenset[Ratio]  # irreducible factors, one of which must vanish


def factors_of(value: Ratio) -> list[Ratio]:
    """The irreducible factors of the numerator, each once."""
    return [p for p, k in value.factors()[1].items() if k > 0]


@lru_cache(maxsize=1 << 14)
def simplicity(polynomial: Ratio) -> tuple[int, str]:
    """A sort key that puts short polynomials first, and is the same in every run."""
    return polynomial.size, polynomial.sort_key


class LinearForm(NamedTuple):
    """A polynomial that is linear in one variable, as constant + slope × name."""

    polynomial: Ratio
    name: Name
    constant: Ratio
    slope: Ratio

    @property
    def root(self) -> Ratio:
        return -self.constant / self.slope


@lru_cache(maxsize=1 << 12)
def as_line(polynomial: Ratio, name: Name) -> LinearForm:
    """A polynomial of degree one in `name`, taken apart."""
    return LinearForm(polynomial, name, *polynomial.coefficients(name))


@dataclass(frozen=True)
class Case:
    """The points at which all `equations` hold, and no polynomial in `nonzero` vanishes.

    `values` follows some variables through the substitutions; one that is still free stands for
    itself. All polynomials are irreducible, and hold only variables that are still free.

    >>> x, y = map(Ratio.of, "xy")
    >>> case = Case.whole("xy").where([x * y - 1]).unless([y])
    >>> case = case.at_root(as_line(x * y - 1, "x"))
    >>> case.values, case.equations
    ({'x': (1)/(y), 'y': y}, ())
    """

    values: dict[Name, Ratio]
    equations: tuple[Equation, ...] = ()
    nonzero: dict[Ratio, None] = field(default_factory=dict)  # a set that keeps its order
    paired: frozenset[tuple[Ratio, Ratio]] = frozenset()  # whose resultant is among the equations

    @staticmethod
    def whole(names: Iterable[Name]) -> Case:
        """All values of some variables."""
        return Case({name: Ratio.of(name) for name in names})

    @property
    def solved(self) -> dict[Name, Ratio]:
        """The values of the variables that are no longer free."""
        return {name: value for name, value in self.values.items() if name not in value.names}

    @property
    def vanishing(self) -> list[Ratio]:
        """The equations that have a single factor, which therefore vanishes."""
        return [p for equation in self.equations if len(equation) == 1 for p in equation]

    @property
    def alternatives(self) -> Counter[Ratio]:
        """The factors of the other equations, and in how many each stands."""
        return Counter(p for equation in self.equations if len(equation) > 1 for p in equation)

    def where(self, zeros: Iterable[Ratio]) -> Case:
        """The points of the case at which these vanish too."""
        more = (frozenset(factors_of(x)) for x in zeros if x)
        return replace(self, equations=(*self.equations, *more))

    def unless(self, polynomials: Iterable[Ratio]) -> Case:
        """The points of the case at which none of some irreducible polynomials vanishes."""
        return replace(self, nonzero=self.nonzero | dict.fromkeys(polynomials))

    def without(self, *polynomials: Ratio) -> Case:
        """The case without the equations that these vanish, for a step that replaces them."""
        dropped = [frozenset([p]) for p in polynomials]
        return replace(self, equations=tuple(x for x in self.equations if x not in dropped))

    def by_factor(self, polynomial: Ratio) -> list[Case]:
        """The general part, where an irreducible polynomial is not zero, and the special one."""
        return [self.unless([polynomial]), self.where([polynomial])]

    def by_slope(self, line: LinearForm, factor: Ratio) -> list[Case]:
        """The same for a factor of an equation's slope. Where it vanishes, so does the constant."""
        general, special = self.by_factor(factor)
        return [general, special.without(line.polynomial).where([line.constant])]

    def at_root(self, line: LinearForm, budget: Budget | None = None) -> Case | None:
        """The case with the line's root put in; None if a non-zero polynomial then vanishes.

        The factors of all denominators must be among those that cannot vanish. Then no value has a
        pole at the root.
        """
        name, root = line.name, line.root

        def at_root(formula: Ratio) -> Ratio:
            if name not in formula.names:
                return formula
            return budget.substitute(formula, name, root) if budget else formula.subs({name: root})

        def substituted(polynomials: Iterable[Ratio]) -> list[Ratio] | None:
            """The factors of their product at the root, or None if it is zero."""
            factors = []
            for p in polynomials:
                if name not in p.names:
                    factors.append(p)
                elif p != line.polynomial and (image := at_root(p)):
                    factors += factors_of(image.numerator)
                else:
                    return None
            return factors

        nonzero = substituted(self.nonzero)
        if nonzero is None:
            return None
        images = map(substituted, self.equations)
        return replace(
            self,
            values={x: at_root(value) for x, value in self.values.items()},
            equations=tuple(frozenset(factors) for factors in images if factors is not None),
            nonzero=dict.fromkeys(nonzero),
            paired=frozenset(),
        )


class Splitter:
    """A depth-first search that splits cases until no step is left. A subclass picks the steps."""

    def branches(self, case: Case) -> list[Case] | None:
        """The cases that replace this one, in the order of search, or None if it is finished."""
        raise NotImplementedError

    def may_vanish(self, case: Case, polynomial: Ratio) -> bool:
        """False if the irreducible polynomial is known to have no zero in the case."""
        return polynomial not in case.nonzero

    def doubtful(self, case: Case, factors: Iterable[Ratio]) -> Equation:
        """The factors that may still vanish."""
        return frozenset(p for p in factors if self.may_vanish(case, p))

    def pruned(self, case: Case) -> Case | None:
        """The case without the factors that cannot vanish, and the equations that others imply.

        It is None if that leaves an equation with no factor.
        """
        equations = dict.fromkeys(self.doubtful(case, factors) for factors in case.equations)
        if frozenset() in equations:
            return None
        kept = (x for x in equations if len(x) == 1 or not any(other < x for other in equations))
        return replace(case, equations=tuple(kept))

    def by_line(self, case: Case, line: LinearForm) -> list[Case]:
        """The next step towards solving a linear equation: a split of its slope, or its root."""
        if factors := self.doubtful(case, factors_of(line.slope)):
            return case.by_slope(line, min(factors, key=simplicity))
        solved = self.at_root(case, line)
        return [solved] if solved else []

    def at_root(self, case: Case, line: LinearForm) -> Case | None:
        return case.at_root(line)

    def split(self, start: Case) -> Iterator[Case]:
        """The finished cases. They are disjoint, and together have the points of `start`."""
        stack = [start]
        while stack:
            case = self.pruned(stack.pop())
            if case is None:
                continue
            branches = self.branches(case)
            if branches is None:
                yield case
            else:
                stack += reversed(branches)
