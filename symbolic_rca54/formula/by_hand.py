"""One end's elimination once more, with all weights 1 and in the order of a reader with a pencil.

The solver records, for each parameter that an end fixes, the pivot that vanished and the equations
that it was a combination of. Here those equations are taken one at a time. One entry of the vectors
is set to 1, and the next equation is always one with the fewest entries still unknown, so nearly
every line gives one new entry outright. The line that has nothing new to give is the pivot.
"""

from __future__ import annotations

from typing import NamedTuple

from ..algebra.monomial import Name
from ..algebra.nullspace import Pivot
from ..algebra.ratio import Ratio, total
from ..scheme.boundary import Boundary, Summand, end_system
from ..scheme.variables import Component, is_tilt, untilted


class Line(NamedTuple):
    """The `equation`, with all earlier lines put in, gives `name` = `value`.

    `name` is an entry of a vector, or a parameter. Solving for it divided by `divisor`.
    `rearranged` is the same value in terms of the equation's other entries, where that exists.
    """

    equation: str
    name: Name
    value: Ratio
    divisor: Ratio
    rearranged: Ratio | None


class ByHand(NamedTuple):
    """A worked end: the entry that is set to 1, the lines, and the terms of each equation."""

    first: Component
    lines: list[Line]
    equations: dict[str, list[Summand]]


def coefficient(boundary: Boundary, summand: Summand, with_weights: bool) -> Ratio:
    """What multiplies the unknown in one term, apart from the sign."""
    monomial, move = summand.monomial, summand.transition
    if not with_weights:
        monomial = monomial.only(lambda name: not is_tilt(name))
    if move is None:
        return Ratio.of(monomial)
    return Ratio.of(monomial) * boundary.kernel(move.word, move.new)


def _entries(value: Ratio) -> set[Name]:
    return {name for name in value.names if type(name) is Component}


class _Pencil:
    """The work so far: the `lines`, and what is left of each equation once they are put in."""

    def __init__(self, boundary: Boundary, equations: dict[str, Ratio], first: Component) -> None:
        self.lines: list[Line] = []
        self._equations, self._left = equations, dict(equations)
        self._order = list(boundary.bulk.scheme.unknowns[boundary.end])
        self._solution = {name: untilted(value) for name, value in boundary.fixed.items()}
        self._put_in(first, Ratio.of(1))

    def _put_in(self, name: Name, value: Ratio) -> None:
        for equation, rest in self._left.items():
            if name in rest.names:
                self._left[equation] = rest.subs({name: value})

    def _write(self, equation: str, name: Name, value: Ratio, divisor: Ratio) -> None:
        whole, rearranged = self._equations[equation], None
        if name in _entries(whole):
            rearranged = name - whole / whole.derivative(name)
        self.lines.append(Line(equation, name, value, divisor, rearranged))
        del self._left[equation]
        self._put_in(name, value)

    def reach(self, pivot: Pivot) -> bool:
        """Work through a pivot's equations until one of them fixes its parameter."""
        factor = untilted(pivot.factor)
        if factor.degree(pivot.parameter) != 1:
            return False
        constant, slope = factor.coefficients(pivot.parameter)
        root = -constant / slope
        while waiting := [x for x, rest in self._left.items() if rest and x in pivot.rows]:
            equation = min(waiting, key=lambda x: self._effort(x, pivot.parameter))
            rest = self._left[equation]
            if pivot.parameter in rest.names and factor.stripped.divides(rest.numerator):
                divisor = rest.numerator / factor * slope
                self._write(equation, pivot.parameter, root, divisor)
                return True
            if not self._solve_for_an_entry(equation):
                del self._left[equation]
        return False

    def _effort(self, equation: str, parameter: Name) -> tuple[int, bool, int, int]:
        """Few unknown entries are best. Next, a result that has the parameter only as a factor."""
        rest = self._left[equation]
        entries = _entries(rest)
        buries_parameter = False
        if len(entries) == 1 and parameter in rest.names:
            known_part = rest.numerator.coefficients(*entries)[0]
            buries_parameter = bool(known_part) and parameter in known_part.stripped.names
        return len(entries), buries_parameter, len(_entries(self._equations[equation])), rest.size

    def _solve_for_an_entry(self, equation: str) -> bool:
        """For the last entry whose factor does not vanish in the solution."""
        rest = self._left[equation]
        for entry in sorted(_entries(rest), key=self._order.index, reverse=True):
            divisor = rest.derivative(entry)
            if divisor.numerator.subs(self._solution):
                self._write(equation, entry, entry - rest / divisor, divisor)
                return True
        return False


def by_hand(boundary: Boundary) -> ByHand | None:
    """The lines that fix an end's parameters. None if its pivots degenerate at weights 1.

    >>> from ..fitting.fit import fit
    >>> from ..model.chain import read_chain
    >>> worked = by_hand(fit(read_chain(symbolic=True)).derivation.right)
    >>> worked.first, [line.name for line in worked.lines][:3]
    (rp_0[1], [r_00[1], r_10[2], r_01[1]])
    """
    if not boundary.pivots:
        return None
    recorded = frozenset().union(*(pivot.rows for pivot in boundary.pivots))
    terms: dict[str, list[Summand]] = {}
    for summand in end_system(boundary.bulk, boundary.end).summands:
        if summand.equation in recorded:
            terms.setdefault(summand.equation, []).append(summand)
    equations = {
        name: total(coefficient(boundary, x, False) * x.sign * x.unknown for x in row)
        for name, row in terms.items()
    }

    at_the_start = {x.unknown for name in boundary.pivots[0].rows for x in terms[name]}
    for first in boundary.bulk.scheme.unknowns[boundary.end]:
        if first in at_the_start and untilted(boundary.vectors[first].numerator):
            pencil = _Pencil(boundary, equations, first)
            if all(map(pencil.reach, boundary.pivots)):
                return ByHand(first, pencil.lines, terms)
    return None
