"""Solves the relations (S19) of one end, which gives (S34)–(S36) or (S37) and (S38).

With the matrices known, these relations are linear and homogeneous in the end's vectors, and there
are more equations than unknowns. So they have a solution only where the system loses rank. For the
paper's model that fixes ρ and κ as functions of λ_L, or of λ_R.

Before the elimination, the system is rescaled to get rid of most weights. Those that remain come
in a few ratios, such as the two in α̃ and β̃ (S32).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from ..algebra.binomial import lattice, rescaling
from ..algebra.monomial import Monomial, Name, order
from ..algebra.nullspace import NullSpaceSearch, NullVector, Pivot, Row
from ..algebra.ratio import Ratio, factored_product, total
from ..errors import NoSolutionError
from ..model.driving import Kernel
from ..model.rule import Bits
from .caching import cached_with_refusals
from .matrices import Bulk
from .variables import (
    EIGENVALUE,
    LEFT,
    SIDE,
    Anchor,
    Component,
    Entry,
    Site,
    TiltFactor,
    Transition,
    Weight,
    is_tilt,
    packed,
    written_out,
)


class Summand(NamedTuple):
    """sign × (the probability of `transition`, if any) × monomial × unknown, in one equation."""

    equation: str
    unknown: Component
    sign: int
    transition: Transition | None
    monomial: Monomial


@dataclass(frozen=True)
class System:
    """One end's equations after rescaling. A variable is its scale times the rescaled one."""

    summands: list[Summand]
    scales: dict[Name, Monomial]

    def rows(self, probability: Callable[[Bits, int], Any]) -> dict[Name, Row]:
        """The coefficient of each unknown in each equation, for one kernel."""
        rows: dict[Name, Row] = {}
        monomials = dict.fromkeys(x.monomial for x in self.summands)
        values = dict(zip(monomials, Ratio.aligned(map(Ratio.of, monomials)), strict=True))
        for equation, unknown, sign, transition, monomial in self.summands:
            value = values[monomial] if sign > 0 else -values[monomial]
            if transition:
                value *= probability(transition.word, transition.new)
            row = rows.setdefault(equation, {})
            row[unknown] = row[unknown] + value if unknown in row else value
        return rows


def summands(bulk: Bulk, end: Anchor) -> Iterator[Summand]:
    """The terms of one end's equations, with the bulk's solution put in."""
    ties = bulk.ties.get((bulk.scheme.dual, end), {})
    for equation in bulk.scheme.boundary(end):
        for sign, term in equation.terms():
            unknown = next(x for x in term if isinstance(x, Component))
            transition = next((x for x in term if isinstance(x, Transition)), None)
            known = Monomial.of(*(x for x in term if x not in (unknown, transition)))
            known = known.subs({x: bulk.reduced(x) for x in known if type(x) in (Entry, Weight)})
            yield Summand(equation.name, unknown, sign, transition, known.subs(ties))


@cache
def end_system(bulk: Bulk, end: Anchor) -> System:
    """One end's equations, with as few weights as rescaling leaves.

    Each equation may be multiplied by any monomial in the weights, and so may each unknown, each
    parameter and the end's eigenvalue. Go through the terms, and while a scale is still free, use
    it to cancel the term's weights. The later terms keep some, which no rescaling can remove. They
    are all products of a few tilt factors.

    Terms with the kernel come last, and last of all those in which the end site becomes 1. So the
    weights stay beside 1 − α and 1 − β, where the paper has them.
    """
    vacuum = bulk.scheme.ansatz.vacuum if bulk.scheme.ansatz.memory else 0

    def lateness(x: Summand) -> int:
        if x.transition is None:
            return 0
        return 1 if x.transition.new == vacuum else 2

    terms = sorted(summands(bulk, end), key=lateness)
    scaled = [x.monomial * Monomial.of(x.equation, x.unknown) for x in terms]
    rows_and_columns = dict.fromkeys(name for x in terms for name in (x.equation, x.unknown))
    scales = rescaling(scaled, [*rows_and_columns, *bulk.parameters, EIGENVALUE[end]])

    remaining = [monomial.subs(scales).only(is_tilt) for monomial in scaled]
    basis, powers = lattice(remaining)
    for i, (term, weights) in enumerate(zip(terms, remaining, strict=True)):
        factors = Monomial(dict(zip(map(TiltFactor, basis), powers[weights], strict=True)))
        terms[i] = term._replace(monomial=term.monomial.only(lambda x: not is_tilt(x)) * factors)
    return System(terms, scales)


@dataclass(frozen=True, eq=False, repr=False)
class Boundary:
    """One end's solution, as functions of λ_L or λ_R.

    `fixed` holds the parameters that this end fixes. The elimination took the factors in `assumed`
    to be non-zero, and set those in `pivots` to zero.

    As in (S35), the later entries of ⟨l| also hold ρ, κ and an entry of ⟨l′| (the paper's ε), which
    keeps them short.
    """

    bulk: Bulk
    end: Anchor
    kernel: Kernel
    fixed: dict[Name, Ratio]
    vectors: dict[Name, Ratio]
    assumed: tuple[Ratio, ...]
    pivots: tuple[Pivot, ...]

    def __repr__(self) -> str:
        return (
            f"<The {SIDE[self.end]} end, with the kernel {self.kernel}, fixes {list(self.fixed)}>"
        )

    def explicit(self, name: Component) -> Ratio:
        """A vector entry in terms of λ_L or λ_R alone."""
        return self.vectors[name].subs(self.vectors).subs(self.fixed)

    def vector(
        self, name: str, word: Bits, entries: dict[Name, Ratio] | None = None
    ) -> list[Ratio]:
        """One vector, from `entries` if they are given."""
        entries, states = entries or self.vectors, range(self.bulk.scheme.ansatz.states)
        return [entries.get(Component(name, word, i), Ratio.of(0)) for i in states]

    @cached_property
    def written(self) -> dict[Name, Ratio]:
        """`fixed`, with its tilt factors written out."""
        return {name: written_out(value) for name, value in self.fixed.items()}

    @cache  # noqa: B019 (kept as long as the derivation is)
    def head(self, primed: bool, bits: Bits) -> Ratio:
        """The one non-zero entry of ⟨l| W … W, or of ⟨l′| V … V, on the first `memory` + 2 sites.

        This is the factor that those sites contribute to p or p′. Unlike ⟨l|, it has no pole at
        ρκ = 1, where the matrices lose rank.
        """
        scheme, name = self.bulk.scheme, "lp" if primed else "l"
        if not scheme.rule.allows(bits):
            return Ratio.of(0)
        sites, terms = scheme.sites(name), []
        letters = ("V" if primed else "W") * (len(bits) - sites)
        for row, value in enumerate(self.vector(name, bits[:sites])):
            if value:
                path, _ = scheme.walk(letters, bits[sites:], Site(LEFT, sites + 1), row)
                entries = Monomial.of(*path).subs({x: self.bulk.reduced(x) for x in path})
                terms.append(factored_product([(value, 1), (Ratio.of(entries), 1)]))
        if len(terms) > 1:  # the pole cancels in the sum only once the tilt factors are opened
            terms = [term.by_factors(written_out) for term in terms]
        return total(terms).by_factors(self._in_eigenvalue)

    @cache  # noqa: B019
    def _in_eigenvalue(self, factor: Ratio) -> Ratio:
        explicit = written_out(factor.subs(self.vectors))
        return explicit.by_factors(lambda p: p.subs(self.written))


def solve_boundary(bulk: Bulk, end: Anchor, kernel: Kernel) -> Iterator[Boundary]:
    """Each branch of solutions at one end, the generic one first; an error if there is none.

    Gaussian elimination runs until a pivot is not a monomial. Either that pivot is non-zero, and
    the elimination goes on, or it vanishes, which fixes a parameter. Both cases are followed. At
    the paper's right end the pivots λ_R (λ_R − γ) − κ (1 − δ) γ′ and one with ρ must vanish, up to
    scales, or else the vectors are 0.
    """
    system, scheme = end_system(bulk, end), bulk.scheme
    unknowns, ties = list(scheme.unknowns[end]), bulk.ties.get((scheme.dual, end), {})
    parameters = [*(x for x in bulk.parameters if x not in ties), EIGENVALUE[end]]
    later_entries_of_l = [
        x for x in unknowns if x.vector == "l" and x.state and scheme.bra_sites == 1
    ]
    search = NullSpaceSearch(system.rows(kernel), unknowns, parameters, later_entries_of_l)

    is_solved = False
    for null in search:
        boundary = _scaled_back(null, system, Boundary(bulk, end, kernel, {}, {}, (), ()))
        tied = {name: Ratio.of(packed(x)).subs(boundary.fixed) for name, x in ties.items()}
        boundary = replace(boundary, fixed=boundary.fixed | tied)
        # Where the matrices lose rank, some solutions at the left end give only p = 0.
        starts = scheme.rule.words(scheme.memory + 2)
        if end != LEFT or any(boundary.head(True, bits) for bits in starts):
            is_solved = True
            yield boundary
    if not is_solved:
        if search.gave_up:
            failure = "relations could not be solved: the elimination grew too long"
        elif search.obstacle:
            failure = f"relation {search.obstacle} fails once the others are met"
        else:
            failure = "relations hold only for vectors that the matrices annihilate"
        raise NoSolutionError(f"the {SIDE[end]} boundary {failure}", SIDE[end], search.obstacle)


@cached_with_refusals(64)
def generic_boundary(bulk: Bulk, end: Anchor, kernel: Kernel) -> Boundary:
    return next(solve_boundary(bulk, end, kernel))


def _scaled_back(null: NullVector, system: System, blank: Boundary) -> Boundary:
    """A solution of the rescaled system in the true variables, with its first entry set to 1."""
    unknowns, scales = list(blank.bulk.scheme.unknowns[blank.end]), system.scales
    first = next(name for name in unknowns if null.vector.get(name))
    values = {name: value / null.vector[first] for name, value in null.vector.items()}
    used = {x: values[x] for x in values if any(x in v.names for v in null.implicit.values())}
    multiples = _multiples(used, EIGENVALUE[blank.end])
    values |= {name: value.subs(multiples) for name, value in null.implicit.items()}

    parameters = [*blank.bulk.parameters, EIGENVALUE[blank.end]]
    true = {x: Ratio.of(x) / packed(scales[x]) for x in parameters if scales[x]}

    def scale_of(name: Component) -> Monomial:
        # An entry that stands in no equation has no scale. It gives p = 0, and is dropped later.
        return scales.get(name, Monomial()) / scales.get(first, Monomial())

    def restored(value: Ratio, scale: Monomial) -> Ratio:
        entries = (x for x in value.names if type(x) is Component)
        own = {x: Ratio.of(x) * packed(scale_of(x) ** -1) for x in entries}
        return value.subs(true | own) * packed(scale)

    return replace(
        blank,
        fixed={name: restored(value, scales[name]) for name, value in null.fixed.items()},
        vectors={name: restored(values[name], scale_of(name)) for name in unknowns},
        assumed=tuple(value.subs(true).numerator for value in null.assumed),
        pivots=tuple(replace(x, factor=x.factor.subs(true).stripped) for x in null.pivots),
    )


def _multiples(values: dict[Name, Ratio], eigenvalue: Name) -> dict[Name, Ratio]:
    """The entries that are a constant, or a constant times an earlier entry, written as such.

    A constant is anything without the eigenvalue. What is left plays the part of ε in (S36).
    """
    independent, multiples = {1: Ratio.of(1)}, {}
    for name in sorted(values, key=order):
        for earlier, value in independent.items():
            if eigenvalue not in (quotient := values[name] / value).names:
                multiples[name] = quotient * earlier
                break
        else:
            independent[name] = values[name]
    return multiples
