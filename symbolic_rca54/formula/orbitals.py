"""The characteristic polynomial as a product over orbitals, in the derived c₀, c₁, …."""

from __future__ import annotations

from collections.abc import Callable

from ..algebra.monomial import Name
from ..printing.tree import Term, add, multiply, node, term
from ..reflection.orbitals import Factorisation, Orbital
from ..scheme.variables import LAM, Letter
from .definitions import Abbreviated, with_numbers

STEMS = ("c", "U")  # of the letters that the product defines
_LAM = term(LAM)


def coefficient(k: int, sector: int) -> Letter:
    """A prime marks the second factor, which belongs to the sector that is odd under 0 ↔ 1."""
    return Letter("c", str(k), "prime" if sector else "")


def _trace(sector: int) -> Letter:
    return Letter("U", "", "prime" if sector else "")


def traces(form: Factorisation) -> dict[Letter, Term]:
    """U, the first argument of the Dickson polynomials, for each factor that has orbitals."""
    return {
        _trace(i): add(-term(coefficient(k, i)) * _LAM ** (k - 1) for k in range(degree - 1, 0, -1))
        for i, degree in enumerate(p.degree(LAM) for p in form.factors)
        if degree in (2, 4)
    }


def _factor(degree: int, sector: int, orbital: Orbital) -> Term:
    """The tree of `orbital_polynomial`."""
    if degree not in (2, 4):
        lower = (term(coefficient(k, sector)) * _LAM**k for k in reversed(range(degree)))
        return add([_LAM**degree, *lower])
    (period, ones, _), half = orbital, degree // 2
    c0, u, k = term(coefficient(0, sector)), term(_trace(sector)), period - 2 * ones
    if not k:
        return add([_LAM ** (half * period), -(c0**ones)])
    dickson = node("dickson", k, u, c0 * _LAM ** (degree - 2)) if k > 1 else u
    middle = c0**ones * _LAM ** (half * period - (half - 1) * k) * dickson
    return add([_LAM ** (degree * period), -middle, c0**period])


def orbital_product(form: Factorisation) -> Term:
    factors = (
        _factor(p.degree(LAM), sector, orbital) ** orbital.multiplicity
        for sector, p in enumerate(form.factors)
        for orbital in form.orbitals
    )
    return multiply([_LAM**form.zeros, *factors])


def characteristic(
    form: Factorisation, rows: list[list[Term]], specialise: Callable[[Term], Term]
) -> Abbreviated:
    """The product with its definitions. `rows` has each factor's coefficients, highest first."""
    definitions: dict[Name, Term] = {}
    for sector, (_, *lower) in enumerate(rows):
        definitions |= {coefficient(k, sector): c for k, c in enumerate(reversed(lower))}
    for name, tree in traces(form).items():
        definitions[name] = with_numbers(specialise(tree), definitions)
    return Abbreviated([with_numbers(specialise(orbital_product(form)), definitions)], definitions)
