"""Checks of a derivation that share no algebra with the solvers: SymEngine, and the 2^N matrix."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from math import prod
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..algebra.residue import Residue
from ..language.expression import Expr, from_fmpq
from ..model.matrix import times, times_from_left
from ..model.rule import Bits
from .boundary import Boundary
from .derivation import Derivation, Sample
from .matrices import Bulk
from .relations import Relation
from .variables import (
    BULK,
    EIGENVALUE,
    LAM,
    LEFT,
    SIDE,
    Component,
    Entry,
    Site,
    Transition,
    Unit,
    Weight,
)


@dataclass(frozen=True)
class Check:
    """A statement that was tested, and the verdict."""

    name: str
    holds: bool


@cache
def _symbol(name: Name) -> Expr:
    return _product(name.monomial) if type(name) is Unit else se.Dummy()


def _product(monomial: Monomial) -> Expr:
    return se.Mul(*(_symbol(name) ** k for name, k in monomial.items()))


@lru_cache(maxsize=1024)
def _expression(polynomial: Ratio) -> Expr:
    return polynomial.evaluate({name: _symbol(name) for name in polynomial.names}, from_fmpq)


def _factored(value: Ratio) -> Expr:
    constant, factors = value.factors()
    return from_fmpq(constant) * se.Mul(*(_expression(p) ** k for p, k in factors.items()))


def _powers(term: Expr) -> dict[Expr, int]:
    factors = (x.args if x.is_Pow else (x, 1) for x in (term.args if term.is_Mul else [term]))
    return {base: int(k) for base, k in factors if not base.is_Number}


def _cleared(terms: Iterable[Expr]) -> Expr:
    """The sum of some products, over their least common denominator and without common factors."""
    terms = [term for term in terms if not term.is_zero]
    if se.Add(*terms) == 0:
        return se.Integer(0)
    powers = list(map(_powers, terms))
    bases = {base for table in powers for base in table}
    least = ((base, min([table.get(base, 0) for table in powers])) for base in bases)
    common = se.Mul(*(base**k for base, k in least if k))
    sums = sorted((x for x in bases if x.is_Add and x.args[5:]), key=lambda x: -len(x.args))
    return _by_horner([term / common for term in terms], sums)


def _by_horner(terms: list[Expr], sums: list[Expr]) -> Expr:
    """The expanded sum. Each of `sums` is multiplied in once for all terms that share it."""
    if not sums or len(terms) < 2:
        return se.expand(se.Add(*terms))
    groups: dict[int, list[Expr]] = {}
    for term in terms:
        power = _powers(term).get(sums[0], 0)
        groups.setdefault(power, []).append(term / sums[0] ** power)
    total = se.Integer(0)
    for power in range(max(groups), -1, -1):
        total = se.expand(total * sums[0]) + _by_horner(groups.get(power, []), sums[1:])
    return total


def _vanishes(relation: Relation, values: Mapping[Name, Expr], fixed: Mapping[Expr, Expr]) -> bool:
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
    scheme = bulk.scheme
    cell = (relation for parity in (0, 1) for relation in scheme.bulk(Site(BULK, parity)))
    relations = list(scheme.boundary(end.end) if end else cell)

    def value(name: Name) -> Expr:
        if type(name) in (Entry, Weight):
            return _product(bulk.reduced(name))
        if end and type(name) is Transition:
            return _factored(end.kernel(name.word, name.new))
        if end and name != EIGENVALUE[end.end]:
            own = end.vectors[name]
            if not own or not own.names.isdisjoint(end.fixed | end.vectors):
                return _factored(own)
        return _symbol(name)

    values = {x: value(x) for x in {x for r in relations for _, term in r.terms() for x in term}}
    letters = end.fixed | end.vectors if end else {}
    fixed = {_symbol(name): _factored(x) for name, x in letters.items()}
    return tuple(r.name for r in relations if not _vanishes(r, values, fixed))


def eigenvector(derivation: Derivation, sample: Sample, lam: Any, primed: bool) -> list[Any]:
    """p or p′, multiplied out; for the dual solution, q = F o (`primed`) or q′ = G o′."""
    bulk, scheme = derivation.bulk, derivation.bulk.scheme
    point = next(derivation.matching.at(sample.values, lam))
    bra, ket, letter = ("lp", "rp", "V") if primed else ("l", "r", "W")
    first, last = scheme.vectors(LEFT)[bra], sample.dynamics.size - 2 + primed
    vectors = derivation.left.vectors | derivation.right.vectors

    @cache
    def value(name: Entry | Component) -> Any:
        if isinstance(name, Entry):
            return bulk.value(name).evaluate(point)
        formula = vectors.get(name, Ratio.of(0))
        return formula.evaluate(point.with_({x: value(x) for x in formula.names if x in vectors}))

    @cache
    def row(bits: Bits) -> dict[int, Any]:
        if len(bits) == first:
            return {i: value(Component(bra, bits, i)) for i in range(scheme.ansatz.states)}
        result: dict[int, Any] = {}
        for i, x in row(bits[:-1]).items():
            if (column := scheme.ansatz.w[i][bits[-1]]) is not None:
                entry = value(Entry(letter, bits[-1], i, Site(LEFT, len(bits))))
                result[column] = x * entry + result.get(column, 0)
        return result

    def component(bits: Bits) -> Any:
        tilts = sample.dynamics.windows("gf"[primed], bits, sample.weight) if scheme.dual else []
        terms = (x * value(Component(ket, bits[last:], i)) for i, x in row(bits[:last]).items())
        return sum(terms) * prod(tilts)

    return list(map(component, sample.dynamics.configurations))


def is_eigenvector_at(derivation: Derivation, sample: Sample, lam: Any) -> bool:
    """Whether both vectors are non-zero, and two half steps multiply each by λ."""
    halves = [sample.dynamics.half_step(letter, sample.weight) for letter in "fg"]
    dual = derivation.bulk.scheme.dual
    for primed in (False, True):
        image = vector = eigenvector(derivation, sample, lam, primed)
        for half in halves[:: -1 if primed else 1]:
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
    sample = derivation.sample(derivation.sample_size, seed=2, tilted=False)
    vector = eigenvector(derivation, sample, fmpq(1), primed=False)
    return all(component * vector[0] > 0 for component in vector)


def verify(derivation: Derivation, rates: Mapping[Name, fmpq] | None = None) -> list[Check]:
    """Check one eigenvector's solution. `rates` are used in the test of the polynomial."""
    bulk, dual = derivation.bulk, derivation.bulk.scheme.dual
    vector = "left eigenvector" if dual else "right eigenvector"
    sizes = sorted({bulk.scheme.least_size, derivation.sample_size})
    where = f"at random site-dependent weights, N = {' and '.join(map(str, sizes))}"
    checks = {f"{vector}: the bulk relations vanish at a general site": not failing_relations(bulk)}
    for end in (derivation.left, derivation.right):
        name = f"{vector}: the {SIDE[end.end]} boundary relations vanish"
        checks[name] = not failing_relations(bulk, end)
    checks[f"{vector}: exact for the 2^N matrix {where}"] = all(
        is_eigenvector(derivation, derivation.sample(size, seed=1)) for size in sizes
    )
    if not dual:
        checks[f"the polynomial divides the characteristic polynomial {where}"] = all(
            derivation.divides(derivation.sample(size, 1, rates)) for size in sizes
        )
        name = "the root 1 at s = 0 has a positive eigenvector, so its branch is the leading one"
        checks[name] = is_stationary_state(derivation)
    return [Check(*item) for item in checks.items()]
