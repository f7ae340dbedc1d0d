"""All complex solutions of polynomial equations, as disjoint cases of which none is empty."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

from .budget import Budget
from .cases import Case, LinearForm, Splitter, as_line, factors_of, simplicity
from .monomial import Name
from .ratio import Ratio
from .triangular import Link, has_point, reduced, subresultants


class SystemSolver(Splitter):
    """Splits a system until its equations are gone, or form a chain that has a solution.

    Variables that are not `unknowns` are generic. Earlier unknowns are eliminated first, where the
    choice makes no other difference. The steps, in order of preference:

    1. Solve a linear equation whose slope cannot vanish.
    2. Split by the factor that most equations have among several.
    3. Split the slope of a linear equation.
    4. Nothing is linear: bring the equations closer to a chain, see `_towards_a_chain`.

    >>> x, y = map(Ratio.of, "xy")
    >>> start = Case.whole("xy").where([x**2 + y**2 - 5, x**2 - y**2 + 1])
    >>> [case.vanishing for case in SystemSolver("xy", Budget(1)).split(start)]
    [[y^2 - 3, x^2 - 2]]
    """

    def __init__(self, unknowns: Sequence[Name], budget: Budget) -> None:
        self._rank = {name: i for i, name in enumerate(unknowns)}
        self._budget = budget
        self._subresultants = cache(lambda a, b, name: subresultants(a, b, name, budget))

    def may_vanish(self, case: Case, polynomial: Ratio) -> bool:
        is_generic = self._rank.keys().isdisjoint(polynomial.names)
        return not is_generic and polynomial not in case.nonzero

    def branches(self, case: Case) -> list[Case] | None:
        self._budget.check_time()
        if self._has_clashing_roots(case):
            return []
        line = self._simplest_line(case)
        if line and not self.doubtful(case, factors_of(line.slope)):
            return self.by_line(case, line)
        if counts := case.alternatives:
            return case.by_factor(min(counts, key=lambda p: (-counts[p], simplicity(p))))
        return self.by_line(case, line) if line else self._towards_a_chain(case)

    def at_root(self, case: Case, line: LinearForm) -> Case | None:
        return case.at_root(line, self._budget)

    def chain(self, case: Case) -> list[Link]:
        """The equations of a finished case, in the order in which they can be solved."""
        return [link for level in self._levels(case) for link in level]

    def _unknowns_in(self, polynomial: Ratio) -> list[Name]:
        return sorted(self._rank.keys() & polynomial.names, key=self._rank.__getitem__)

    def _has_clashing_roots(self, case: Case) -> bool:
        """Whether two equations hold the same one unknown. Both are irreducible, so coprime."""
        alone = [names[0] for p in case.vanishing if len(names := self._unknowns_in(p)) == 1]
        return len(set(alone)) < len(alone)

    def _simplest_line(self, case: Case) -> LinearForm | None:
        """The shortest linear equation, among those whose slope has the fewest doubtful factors."""

        def cost(line: LinearForm) -> tuple[int, int, int, int]:
            doubtful = self.doubtful(case, factors_of(line.slope))
            return len(doubtful), line.polynomial.size, line.slope.size, self._rank[line.name]

        best = None
        for p in sorted(case.vanishing, key=lambda p: p.size):
            if best and cost(best)[:2] < (0, p.size):
                break
            lines = [as_line(p, x) for x in self._unknowns_in(p) if p.degree(x) == 1]
            best = min([best, *lines] if best else lines, key=cost, default=None)
        return best

    def _levels(self, case: Case) -> Iterator[list[Link]]:
        """The equations by their leader, which is their earliest unknown, from the last one on."""
        links = [Link(p, self._unknowns_in(p)[0]) for p in case.vanishing]
        links.sort(key=lambda x: (-self._rank[x.leader], x.degree, x.polynomial.size))
        return (list(level) for _, level in groupby(links, lambda link: link.leader))

    def _towards_a_chain(self, case: Case) -> list[Case] | None:
        """One step at the first leader whose equations are not yet a link of a chain.

        There each equation is reduced by the chain so far, unless that swells it. Then the initial
        of the lowest one is made non-zero, and two equations give way to their gcd. The steps end,
        since each lowers a degree or adds an equation that the chain does not reduce.
        """
        chain: list[Link] = []
        for lowest, *others in self._levels(case):
            for link in (lowest, *others):
                remainder = self._reduced(link.polynomial, chain)
                is_short = _bytes(remainder) <= 2 * _bytes(link.polynomial)
                if is_short and remainder != link.polynomial:
                    return [case.without(link.polynomial).where([remainder])]
            if factors := self.doubtful(case, factors_of(lowest.initial)):
                general, special = case.by_factor(min(factors, key=simplicity))
                first_term = lowest.initial * Ratio.of(lowest.leader) ** lowest.degree
                special = special.without(lowest.polynomial)
                return [general, special.where([lowest.polynomial - first_term])]
            if others:
                return self._towards_a_gcd(case, lowest, others, chain)
            chain.append(lowest)
        return None if has_point(chain, case.nonzero, self._budget) else []

    def _towards_a_gcd(
        self, case: Case, lowest: Link, others: list[Link], chain: list[Link]
    ) -> list[Case]:
        """A step for several equations with one leader. `chain` has those of the later unknowns.

        A common root needs each resultant with the lowest equation to vanish. Once the chain says
        that they do, the gcd of the first two is the first subresultant with a non-zero initial.
        """
        name = lowest.leader
        partners = [link.polynomial for link in others]
        if len(partners) > 1:  # rules out most points where the two have different roots in common
            partners.append(partners[0] * (Ratio.of(name) + 3) + partners[1])
        sequences = [self._subresultants(p, lowest.polynomial, name) for p in partners]
        resultants = [self._reduced(sequence[0], chain) for sequence in sequences]
        if any(resultants):
            return [case.where(resultants)]

        second = others[0].polynomial
        for subresultant in sequences[0][1:]:
            if initial := self._reduced(Link(subresultant, name).initial, chain):
                if factors := self.doubtful(case, factors_of(initial)):
                    return case.by_factor(min(factors, key=simplicity))
                return [case.without(lowest.polynomial, second).where([subresultant])]
        return [case.without(second)]

    def _reduced(self, polynomial: Ratio, chain: list[Link]) -> Ratio:
        return reduced(polynomial, chain, self._budget).numerator

    # Finished cases

    def value_in(self, case: Case, formula: Ratio) -> Ratio:
        """A formula on a finished case, with its degrees lowered unless that makes it longer."""
        for name, value in case.solved.items():
            if name in formula.names:
                formula = self._budget.substitute(formula, name, value)
        if not case.equations:
            return formula
        chain = self.chain(case)
        top = reduced(formula.numerator, chain, self._budget)
        bottom = reduced(formula.denominator, chain, self._budget)
        return min(top / bottom, formula, key=lambda x: x.size)

    def tidied(self, case: Case) -> Case:
        """The same finished case, with shorter values and fewer non-zero polynomials.

        Those go that cannot vanish anyway: the generic ones, and those whose one unknown is the
        root of an equation in it alone.
        """
        values = case.values
        if case.equations:
            values = values | {x: self.value_in(case, value) for x, value in case.solved.items()}
        below = (p for value in values.values() for p in factors_of(value.denominator))
        settled = [[], *(x for p in case.vanishing if len(x := self._unknowns_in(p)) == 1)]
        nonzero = [p for p in (*case.nonzero, *below) if self._unknowns_in(p) not in settled]
        return replace(case, values=values, nonzero=dict.fromkeys(nonzero))

    def is_covered(self, case: Case, others: Sequence[Case]) -> bool:
        """Whether each point of a finished case lies in one of some other finished cases."""
        if not others:
            return False
        pieces = (piece for part in self._outside(case, others[0]) for piece in self.split(part))
        return all(self.is_covered(piece, others[1:]) for piece in pieces)

    def _outside(self, case: Case, other: Case) -> Iterator[Case]:
        """The points of a case that are not in the other, by the first thing that they fail."""
        zeros = [(value - name).numerator for name, value in other.solved.items()]
        inside = case
        for polynomial in (*zeros, *other.vanishing):
            if value := self.value_in(case, polynomial):
                yield inside.unless(factors_of(value))
                inside = inside.where([value])
        for polynomial in other.nonzero:
            yield inside.where([self.value_in(case, polynomial)])


def _bytes(polynomial: Ratio) -> int:
    """About the memory that a polynomial takes."""
    return sum(8 + c.height_bits() // 8 for c in polynomial.num.coeffs())
