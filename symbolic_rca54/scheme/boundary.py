"""The boundary relations: linear in the vectors of an end, and solvable only on a curve.

Rescaling the relations, the vectors, the parameters and the eigenvalue removes most weights. What
is left is a few invariant monomials, so the elimination runs in few variables.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from ..algebra.binomial import lattice, rescaling
from ..algebra.monomial import Monomial, Name, order
from ..algebra.nullspace import NullSpaceSearch, Row
from ..algebra.ratio import Ratio, factored_product, total
from ..errors import NoSolutionError
from ..model.driving import Kernel
from ..model.rule import Bits
from .matrices import Bulk
from .narrowing import ties
from .variables import (
    EIGENVALUE,
    LEFT,
    SIDE,
    Anchor,
    Component,
    Entry,
    Site,
    Transition,
    Unit,
    Weight,
    is_tilt,
    packed,
    written_out,
)


class _Term(NamedTuple):
    relation: str
    unknown: Component
    sign: int
    transition: Transition | None
    monomial: Monomial


@dataclass(frozen=True)
class System:
    """One end's relations after rescaling. An unknown is its scale times the rescaled one."""

    terms: list[_Term]
    scales: dict[Name, Monomial]
    invariants: list[Unit]

    def rows(self, probability: Callable[[Bits, int], Any]) -> dict[Name, Row]:
        rows: dict[Name, Row] = {}
        monomials = dict.fromkeys(term.monomial for term in self.terms)
        values = dict(zip(monomials, Ratio.aligned(map(Ratio.of, monomials)), strict=True))
        for relation, unknown, sign, transition, monomial in self.terms:
            value = values[monomial] if sign > 0 else -values[monomial]
            if transition:
                value *= probability(transition.word, transition.new)
            row = rows.setdefault(relation, {})
            row[unknown] = row[unknown] + value if unknown in row else value
        return rows


@cache
def end_system(bulk: Bulk, end: Anchor) -> System:
    terms = []
    for relation in bulk.scheme.boundary(end):
        for sign, term in relation.terms():
            unknown = next(x for x in term if isinstance(x, Component))
            transition = next((x for x in term if isinstance(x, Transition)), None)
            known = Monomial.of(*(x for x in term if x not in (unknown, transition)))
            known = known.subs({x: bulk.reduced(x) for x in known if type(x) in (Entry, Weight)})
            terms.append(
                _Term(relation.name, unknown, sign, transition, known.subs(ties(bulk, end)))
            )
    vacuum = bulk.scheme.ansatz.vacuum if bulk.scheme.ansatz.memory else 0
    terms.sort(key=lambda term: term.transition.new ^ vacuum if term.transition else -1)
    whole = [term.monomial * Monomial.of(term.relation, term.unknown) for term in terms]
    lines = dict.fromkeys(name for term in terms for name in term[:2])
    scales = rescaling(whole, [*lines, *bulk.parameters, EIGENVALUE[end]])
    tilts = [monomial.subs(scales).only(is_tilt) for monomial in whole]
    basis, powers = lattice(tilts)
    units = list(map(Unit, basis))
    for i, (term, tilt) in enumerate(zip(terms, tilts, strict=True)):
        invariant = Monomial(dict(zip(units, powers[tilt], strict=True)))
        terms[i] = term._replace(monomial=term.monomial.only(lambda x: not is_tilt(x)) * invariant)
    return System(terms, scales, units)


@dataclass(frozen=True, eq=False)
class Boundary:
    """One end's solution, as functions of λ_L or λ_R.

    `fixed` holds the parameters that this end fixes, and `assumed` the pivots taken as non-zero.
    Where ⟨l| has several entries, the later ones also hold the parameters and a few other
    entries, which keeps them short.
    """

    bulk: Bulk
    end: Anchor
    kernel: Kernel
    fixed: dict[Name, Ratio]
    vectors: dict[Name, Ratio]
    assumed: tuple[Ratio, ...]

    def explicit(self, name: Component) -> Ratio:
        """A vector entry in terms of λ_L or λ_R alone."""
        return self.vectors[name].subs(self.vectors).subs(self.fixed)

    def vector(
        self, name: str, word: Bits, entries: dict[Name, Ratio] | None = None
    ) -> list[Ratio]:
        states = range(self.bulk.scheme.ansatz.states)
        return [
            (entries or self.vectors).get(Component(name, word, i), Ratio.of(0)) for i in states
        ]

    @cache  # noqa: B019 (kept as long as the derivation is)
    def head(self, primed: bool, bits: Bits) -> Ratio:
        """The factor of p, or of p′, that the first `memory` + 2 sites contribute.

        Unlike ⟨l|, it has no pole where the matrices lose rank.
        """
        scheme, name = self.bulk.scheme, "lp" if primed else "l"
        sites, terms = scheme.vectors(LEFT)[name], []
        letters = "WV"[primed] * len(bits[sites:])
        for row, value in enumerate(self.vector(name, bits[:sites])):
            if value and scheme.rule.allows(bits):
                path, _ = scheme.walk(letters, bits[sites:], Site(LEFT, sites + 1), row)
                entries = Monomial.of(*path).subs({x: self.bulk.reduced(x) for x in path})
                terms.append(factored_product([(value, 1), (Ratio.of(entries), 1)]))
        summed = total(x.by_factors(written_out) for x in terms) if terms[1:] else total(terms)
        return summed.by_factors(self._in_eigenvalue)

    @cache  # noqa: B019
    def _in_eigenvalue(self, factor: Ratio) -> Ratio:
        explicit = written_out(factor.subs(self.vectors))
        return explicit.by_factors(lambda p: p.subs(self.written))

    @cached_property
    def written(self) -> dict[Name, Ratio]:
        """`fixed`, with its units written out."""
        return {name: written_out(value) for name, value in self.fixed.items()}


def _multiples(values: dict[Name, Ratio], eigenvalue: Name) -> dict[Name, Ratio]:
    """The entries that are a constant, or a constant times an earlier one, as such."""
    kept, found = {1: Ratio.of(1)}, {}
    for name in sorted(values, key=order):
        quotients = ((x, values[name] / value) for x, value in kept.items())
        if pair := next(((x, q) for x, q in quotients if eigenvalue not in q.names), None):
            found[name] = pair[1] * pair[0]
        else:
            kept[name] = values[name]
    return found


@lru_cache(maxsize=64)
def generic_boundary(bulk: Bulk, end: Anchor, kernel: Kernel) -> Boundary:
    return next(solve_boundary(bulk, end, kernel))


def solve_boundary(bulk: Bulk, end: Anchor, kernel: Kernel) -> Iterator[Boundary]:
    """Each branch of solutions at one end, the generic one first; an error if there is none."""
    system, unknowns = end_system(bulk, end), list(bulk.scheme.unknowns[end])
    tied = ties(bulk, end)
    parameters = [*(x for x in bulk.parameters if x not in tied), EIGENVALUE[end]]
    implicit = [x for x in unknowns if x.vector == "l" and x.state and bulk.scheme.opening == 1]
    search = NullSpaceSearch(system.rows(kernel), unknowns, parameters, implicit)
    rescaled = {x: Ratio.of(x) / packed(system.scales[x]) for x in parameters if system.scales[x]}

    def restored(value: Ratio, scale: Monomial) -> Ratio:
        entries = (x for x in value.names if type(x) is Component)
        own = {x: Ratio.of(x) * packed(system.scales[first] / system.scales[x]) for x in entries}
        return value.subs(rescaled | own) * packed(scale)

    found = False
    for null in search:
        first = next(name for name in unknowns if null.vector.get(name))
        values = {name: value / null.vector[first] for name, value in null.vector.items()}
        used = {x: values[x] for x in values if any(x in v.names for v in null.implicit.values())}
        multiples = _multiples(used, EIGENVALUE[end])
        values |= {name: value.subs(multiples) for name, value in null.implicit.items()}
        fixed = {name: restored(value, system.scales[name]) for name, value in null.fixed.items()}
        boundary = Boundary(
            bulk,
            end,
            kernel,
            fixed | {name: Ratio.of(packed(value)).subs(fixed) for name, value in tied.items()},
            {x: restored(values[x], system.scales[x] / system.scales[first]) for x in unknowns},
            tuple(value.subs(rescaled).numerator for value in null.assumed),
        )
        # Where the matrices lose rank, some solutions at the left end give only p = 0.
        starts = bulk.scheme.rule.words(bulk.scheme.memory + 2)
        if end != LEFT or any(boundary.head(True, bits) for bits in starts):
            found = True
            yield boundary
    if not found:
        failure = f"relation {search.obstacle} fails once the others are met"
        if search.gave_up:
            failure = "relations could not be solved: the elimination grew too long"
        elif not search.obstacle:
            failure = "relations hold only for vectors that the matrices annihilate"
        raise NoSolutionError(f"the {SIDE[end]} boundary {failure}")
