"""The checks that `derive` lists, and the eigenvectors multiplied out for the 2^N matrix."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from math import prod
from typing import Any

from flint import fmpq

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..algebra.residue import Residue
from ..model.matrix import times, times_from_left
from ..model.rule import Bits
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, LEFT, SIDE, Component, Entry, Site
from .relations import failing_relations
from .sample import Sample, random_sample, sample_size


@dataclass(frozen=True)
class Check:
    """A statement that was tested, and the verdict."""

    name: str
    holds: bool


def eigenvector(derivation: Derivation, sample: Sample, lam: Any, primed: bool) -> list[Any]:
    """p or p′, multiplied out; for the dual solution, q = F o (`primed`) or q′ = G o′."""
    bulk, scheme = derivation.bulk, derivation.bulk.scheme
    point = next(derivation.matching.at(sample.values, lam))
    bra, ket, letter = ("lp", "rp", "V") if primed else ("l", "r", "W")
    first, last = scheme.vectors(LEFT)[bra], sample.dynamics.size - (1 if primed else 2)
    vectors = derivation.left.vectors | derivation.right.vectors

    @cache
    def value(name: Entry | Component) -> Any:
        if isinstance(name, Entry):
            return bulk.value(name).evaluate(point)
        formula = vectors.get(name, Ratio.of(0))
        return formula.evaluate(point.with_({x: value(x) for x in formula.names if x in vectors}))

    @cache
    def row(bits: Bits) -> dict[int, Any]:
        """The bra times the matrices of the first sites, by auxiliary state."""
        if len(bits) == first:
            return {i: value(Component(bra, bits, i)) for i in range(scheme.ansatz.states)}
        result: dict[int, Any] = {}
        for i, x in row(bits[:-1]).items():
            if (column := scheme.ansatz.w[i][bits[-1]]) is not None:
                entry = value(Entry(letter, bits[-1], i, Site(LEFT, len(bits))))
                result[column] = x * entry + result.get(column, 0)
        return result

    def component(bits: Bits) -> Any:
        weights = "f" if primed else "g"
        tilts = sample.dynamics.windows(weights, bits, sample.weight) if scheme.dual else []
        terms = (x * value(Component(ket, bits[last:], i)) for i, x in row(bits[:last]).items())
        return sum(terms) * prod(tilts)

    return list(map(component, sample.dynamics.configurations))


def is_eigenvector_at(derivation: Derivation, sample: Sample, lam: Any) -> bool:
    """Whether both vectors are non-zero, and two half steps multiply each by λ."""
    halves = [sample.dynamics.half_step(letter, sample.weight) for letter in "fg"]
    dual = derivation.bulk.scheme.dual
    for primed in (False, True):
        image = vector = eigenvector(derivation, sample, lam, primed)
        for half in reversed(halves) if primed else halves:
            image = times_from_left(image, half) if dual else times(half, image)
        pairs = zip(vector, image, strict=True)
        if all(v == 0 for v in vector) or not all(lam * v == w for v, w in pairs):
            return False
    return True


def is_eigenvector(derivation: Derivation, sample: Sample) -> bool:
    """Whether the solution gives eigenvectors of the 2^N matrix at every root of the polynomial."""
    factors = derivation.matching.factors
    rows = ([c.evaluate(sample.values) for c in p.coefficients(LAM)] for p in factors)
    return all(is_eigenvector_at(derivation, sample, Residue.root(row)) for row in rows)


def is_stationary_state(derivation: Derivation) -> bool:
    """Whether the root λ = 1 at s = 0 gives a vector whose components all have one sign."""
    sample = random_sample(derivation, sample_size(derivation), seed=2, tilted=False)
    vector = eigenvector(derivation, sample, fmpq(1), primed=False)
    return all(component * vector[0] > 0 for component in vector)


def verify(derivation: Derivation, rates: Mapping[Name, fmpq] | None = None) -> list[Check]:
    """Check one eigenvector's solution. `rates` are used in the test of the polynomial."""
    bulk, dual = derivation.bulk, derivation.bulk.scheme.dual
    vector = "left eigenvector" if dual else "right eigenvector"
    sizes = sorted({bulk.scheme.least_size, sample_size(derivation)})
    where = f"at random site-dependent weights, N = {' and '.join(map(str, sizes))}"
    checks = {f"{vector}: the bulk relations vanish at a general site": not failing_relations(bulk)}
    for end in (derivation.left, derivation.right):
        name = f"{vector}: the {SIDE[end.end]} boundary relations vanish"
        checks[name] = not failing_relations(bulk, end)
    checks[f"{vector}: exact for the 2^N matrix {where}"] = all(
        is_eigenvector(derivation, random_sample(derivation, size, seed=1)) for size in sizes
    )
    if not dual:
        checks[f"the polynomial divides the characteristic polynomial {where}"] = all(
            random_sample(derivation, size, 1, rates).has_factor(derivation.polynomial)
            for size in sizes
        )
        name = "the root 1 at s = 0 has a positive eigenvector, so its branch is the leading one"
        checks[name] = is_stationary_state(derivation)
    return [Check(*item) for item in checks.items()]
