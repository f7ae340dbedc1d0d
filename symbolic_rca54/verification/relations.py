"""Whether a solution satisfies its relations, for every N. SymEngine expands each one to zero.

The solvers compute with FLINT, which here only factors their results before they are handed over.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache

import symengine as se

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..language.expression import Expr, from_fmpq, summands
from ..scheme.boundary import Boundary
from ..scheme.matrices import Bulk
from ..scheme.relations import Equation
from ..scheme.variables import BULK, EIGENVALUE, Entry, Site, TiltFactor, Transition, Weight

_LONG = 2  # a sum of more terms is worth multiplying in only once


@cache
def _symbol(name: Name) -> Expr:
    return _product(name.monomial) if type(name) is TiltFactor else se.Dummy()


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
    sums = sorted((x for x in bases if len(summands(x)) > _LONG), key=lambda x: -len(x.args))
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


def _vanishes(relation: Equation, values: Mapping[Name, Expr], fixed: Mapping[Expr, Expr]) -> bool:
    """Expand with the `fixed` symbols as letters, then put in their values and expand again."""
    residual = _cleared(sign * se.Mul(*map(values.get, term)) for sign, term in relation.terms())
    if residual.free_symbols.isdisjoint(fixed):
        return bool(residual == 0)
    groups: dict[Expr, list[Expr]] = {}
    for term in summands(residual):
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
