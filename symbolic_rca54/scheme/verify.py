"""Checks of a derivation that share no algebra with the solvers: SymEngine, and the 2^N matrix."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from math import prod
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.expression import Expr, from_fmpq
from ..algebra.ratio import Ratio
from ..algebra.residue import Residue
from ..model.matrix import bond_values, times, times_from_left
from ..model.rule import words
from .boundary import Boundary, probabilities
from .bulk import Bulk
from .derivation import SAMPLE_SIZE, Derivation
from .names import BULK
from .point import Sample
from .polynomial import LAM
from .relations import EIGENVALUE, SIDE, Relation


@dataclass(frozen=True)
class Check:
    """A statement that was tested, and the verdict."""

    name: str
    holds: bool


def _factored(value: Ratio) -> Expr:
    constant, factors = value.factors()
    names = {name: se.Symbol(name) for name in value.names}
    return from_fmpq(constant) * se.Mul(
        *(p.evaluate(names, from_fmpq) ** k for p, k in factors.items())
    )


def _cleared(terms: Iterable[Expr]) -> Expr:
    """The sum of some products, over their least common denominator and without common factors."""
    terms = [term for term in terms if term != 0]
    powers = [dict(term.as_powers_dict()) for term in terms]
    bases = {base for table in powers for base in table if not se.sympify(base).is_Number}
    common = se.Mul(*(base ** min(table.get(base, 0) for table in powers) for base in bases))
    return se.expand(se.Add(*(term / common for term in terms)))


def _vanishes(relation: Relation, values: Mapping[str, Expr], fixed: Mapping[Expr, Expr]) -> bool:
    """Expand with the `fixed` symbols as letters, then put in their values and expand again."""
    residual = _cleared(sign * se.Mul(*map(values.get, term)) for sign, term in relation.terms())
    if residual.free_symbols.isdisjoint(fixed):
        return bool(residual == 0)
    groups: dict[Expr, list[Expr]] = {}
    for term in residual.args if residual.is_Add else (residual,):
        rest = term.xreplace(dict.fromkeys(fixed, 1))
        groups.setdefault(term / rest, []).append(rest)
    return bool(_cleared(k.xreplace(fixed) * se.Add(*group) for k, group in groups.items()) == 0)


@lru_cache(maxsize=64)
def failing_relations(bulk: Bulk, end: Boundary | None = None) -> tuple[str, ...]:
    """The relations of one end, or of a general cell, that do not expand to zero."""
    scheme, anchor = bulk.scheme, end.end if end else BULK
    dependent = bulk.dependent_weights(anchor)
    given: dict[str, Ratio] = {}
    if end:
        relations = list(scheme.boundary(anchor))
        lam = EIGENVALUE[anchor]
        given = {name: Ratio.of(name) for name in (lam, *end.vectors)}
        given |= {
            n: x for n, x in end.vectors.items() if not x or x.names & {*given, *end.fixed} - {lam}
        }
        given |= probabilities(anchor, end.kernel)
    else:
        relations = [*scheme.bulk(BULK, 0), *scheme.bulk(BULK, 1)]

    @cache
    def value(name: str) -> Expr:
        if name in given:
            return _factored(given[name])
        return se.Mul(*(se.Symbol(v) ** k for v, k in bulk.value(name).subs(dependent).items()))

    values = {name: value(name) for r in relations for _, term in r.terms() for name in term}
    letters = end.fixed | end.vectors if end else {}
    fixed = {se.Symbol(name): _factored(x) for name, x in letters.items()}
    return tuple(r.name for r in relations if not _vanishes(r, values, fixed))


def eigenvector(derivation: Derivation, sample: Sample, lam: Any, primed: bool) -> list[Any]:
    """p or p′; for the dual solution, q = F o (`primed`) or q′ = G o′."""
    vector = derivation.at(sample.values, lam).vector(primed)
    if not derivation.bulk.scheme.dual:
        return vector
    letter, configurations = "f" if primed else "g", words(sample.values.size)
    tilts = (prod(bond_values(letter, bits, sample.weight)) for bits in configurations)
    return [component * tilt for component, tilt in zip(vector, tilts, strict=True)]


def is_eigenvector_at(derivation: Derivation, sample: Sample, lam: Any) -> bool:
    """Whether both vectors are non-zero, and two half steps multiply each by λ."""
    halves = [sample.dynamics.half_step(letter, sample.weight) for letter in "fg"]
    for primed in (False, True):
        image = vector = eigenvector(derivation, sample, lam, primed)
        for half in halves[:: -1 if primed else 1]:
            image = (
                times_from_left(image, half) if derivation.bulk.scheme.dual else times(half, image)
            )
        if all(v == 0 for v in vector) or any(
            lam * v != w for v, w in zip(vector, image, strict=True)
        ):
            return False
    return True


def is_eigenvector(derivation: Derivation, sample: Sample) -> bool:
    """Whether the solution gives eigenvectors of the 2^N matrix at every root of the polynomial."""
    rows = (
        [c.evaluate(sample.values) for c in p.coefficients(LAM)]
        for p in derivation.matching.factors
    )
    return all(is_eigenvector_at(derivation, sample, Residue.root(row)) for row in rows)


def is_stationary_state(derivation: Derivation) -> bool:
    """Whether the root λ = 1 at s = 0 gives a vector whose components all have one sign."""
    sample = derivation.sample(SAMPLE_SIZE, seed=2, tilted=False)
    vector = derivation.at(sample.values, fmpq(1)).vector(primed=False)
    return all(component * vector[0] > 0 for component in vector)


def verify(derivation: Derivation, rates: Mapping[str, fmpq] | None = None) -> list[Check]:
    """Check one eigenvector's solution. `rates` are used in the test of the polynomial."""
    bulk, dual = derivation.bulk, derivation.bulk.scheme.dual
    vector = "left eigenvector" if dual else "right eigenvector"
    sizes = (4, SAMPLE_SIZE)
    where = f"at random site-dependent weights, N = {sizes[0]} and {sizes[1]}"
    checks = [
        Check(
            f"{vector}: the bulk relations vanish at a general site", not failing_relations(bulk)
        ),
        *(
            Check(
                f"{vector}: the {SIDE[end.end]} boundary relations vanish",
                not failing_relations(bulk, end),
            )
            for end in (derivation.left, derivation.right)
        ),
        Check(
            f"{vector}: exact for the 2^N matrix {where}",
            all(is_eigenvector(derivation, derivation.sample(size, seed=1)) for size in sizes),
        ),
    ]
    if dual:
        return checks
    return [
        *checks,
        Check(
            f"the polynomial divides the characteristic polynomial {where}",
            all(derivation.divides(derivation.sample(size, 1, rates)) for size in sizes),
        ),
        Check(
            "the root 1 at s = 0 has a positive eigenvector, so its branch is the leading one",
            is_stationary_state(derivation),
        ),
    ]
