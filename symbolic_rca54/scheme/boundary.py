"""The boundary relations: linear in the six vectors of an end, and solvable only on a curve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from ..algebra.monomial import Monomial
from ..algebra.nullspace import NullSpaceSearch, Row
from ..algebra.ratio import Ratio, product, total
from ..errors import NoSolutionError
from ..model.rule import Bits, words
from .bulk import Bulk
from .names import LEFT
from .relations import EIGENVALUE, SIDE, VECTORS, component, transition

Kernel = tuple[Ratio, ...]


@dataclass(frozen=True, eq=False)
class Boundary:
    """One end's solution, as functions of λ_L or λ_R.

    `fixed` holds the parameters that this end fixes, and `assumed` the pivots taken as non-zero.
    The later entries of ⟨l_n| are written in ρ, κ and other entries of `vectors`.
    """

    bulk: Bulk
    end: str
    kernel: Kernel
    fixed: dict[str, Ratio]
    vectors: dict[str, Ratio]
    assumed: tuple[Ratio, ...]

    def explicit(self, name: str) -> Ratio:
        """A vector entry in terms of λ_L or λ_R alone."""
        return self.vectors[name].subs(self.vectors).subs(self.fixed)

    def vector(self, name: str, bits: Bits) -> list[Ratio]:
        return [
            self.vectors[component(name, bits, i)] for i in range(self.bulk.scheme.ansatz.states)
        ]

    def times(self, bra: list[Ratio], letter: str, n: int, site: int) -> list[Ratio]:
        """⟨bra| times W_n or V_n, at a site near the left end, in terms of λ_L alone."""
        dependent = self.bulk.dependent_weights(LEFT)
        result = [Ratio.of(0) for _ in bra]
        for row, value in enumerate(bra):
            (name,), column = self.bulk.scheme.walk(letter, (n,), LEFT, site, row)
            result[column] += value * self.bulk.value(name).subs(dependent)
        return [value.subs(self.vectors).subs(self.fixed) for value in result]

    @cached_property
    def opening(self) -> dict[Bits, list[Ratio]]:
        """⟨l_n|W_n′, which unlike ⟨l_n| has no pole where the matrices lose rank."""
        return {(a, b): self.times(self.vector("l", (a,)), "W", b, 2) for a, b in words(2)}

    @cached_property
    def heads(self) -> dict[bool, dict[Bits, Ratio]]:
        """The factor of p, and of p′ (True), that sites 1 to 4 contribute if N ≥ 6."""
        tables = {}
        for primed, letter in ((False, "W"), (True, "V")):
            bras = self.vectors_of(primed)
            for site in (3, 4):
                bras = {
                    (*bits, n): self.times(bra, letter, n, site)
                    for bits, bra in bras.items()
                    for n in (0, 1)
                }
            tables[primed] = {bits: total(bra) for bits, bra in bras.items()}
        return tables

    def vectors_of(self, primed: bool) -> dict[Bits, list[Ratio]]:
        """This end's vectors for p or p′. The opening stands in for ⟨l_n|."""
        name, sites = next(v for v in VECTORS[self.end] if v[0].endswith("p") == primed)
        return self.opening if name == "l" else {b: self.vector(name, b) for b in words(sites)}

    @property
    def annihilated(self) -> bool:
        """Where the matrices lose rank, some solutions at the left end give only p = 0."""
        return self.end == LEFT and not any(
            any(self.times(bra, "W", n, 3)) for bra in self.opening.values() for n in (0, 1)
        )


def probabilities(end: str, kernel: Kernel) -> dict[str, Ratio]:
    """The transition probabilities of one end, by their names in the relations."""
    return {
        transition(end, own, neighbour, new): 1 - zero if new else zero
        for (own, neighbour), zero in zip(words(2), kernel, strict=True)
        for new in (0, 1)
    }


def solve_boundary(bulk: Bulk, end: str, kernel: Kernel) -> Iterator[Boundary]:
    """Each branch of solutions at one end, the generic one first; an error if there is none."""
    unknowns = bulk.scheme.unknowns(end)
    rates = probabilities(end, kernel)
    dependent = bulk.dependent_weights(end)

    def value(name: str) -> Monomial:
        return Monomial.of(name) if name in EIGENVALUE.values() else bulk.value(name)

    rows: dict[str, Row] = {}
    for relation in bulk.scheme.boundary(end):
        row = rows[relation.name] = {}
        for sign, term in relation.terms():
            (unknown,) = (name for name in term if name in unknowns)
            known = Monomial.of(*(name for name in term if name != unknown and name not in rates))
            known = known.subs({name: value(name) for name in known}).subs(dependent)
            coefficient = product([known, sign, *(rates[name] for name in term if name in rates)])
            row[unknown] = coefficient + row.get(unknown, 0)

    implicit = [name for name in unknowns if name.startswith("l_") and not name.endswith("[1]")]
    search = NullSpaceSearch(rows, unknowns, [*bulk.parameters, EIGENVALUE[end]], implicit)
    found = False
    for null in search:
        scale = next(null.vector[name] for name in unknowns if null.vector.get(name))
        explicit = {name: value / scale for name, value in null.vector.items()}
        plain = {name: value for name, value in explicit.items() if not value.names}
        vectors = explicit | {name: value.subs(plain) for name, value in null.implicit.items()}
        vectors = {name: vectors[name] for name in unknowns}
        boundary = Boundary(bulk, end, kernel, null.fixed, vectors, null.assumed)
        if not boundary.annihilated:
            found = True
            yield boundary
    if not found:
        failure = f"relation {search.obstacle} fails once the others are met"
        if not search.obstacle:
            failure = "relations hold only for vectors that the matrices annihilate"
        raise NoSolutionError(f"the {SIDE[end]} boundary {failure}")
