"""The characteristic polynomial as a product over orbitals, in the derived c₀, c₁, …."""

from __future__ import annotations

from ..deviations.spectrum import factorisation
from ..scheme.fitting import Fit
from ..scheme.variables import LAM, Letter
from .tree import Term, add, node, term


def coefficient(k: int) -> Letter:
    return Letter("c", str(k), "")


_LAM, _C0, _U = term(LAM), term(coefficient(0)), term(Letter("U", "", ""))
DICKSON_ARGUMENT = add(-term(coefficient(k)) * _LAM ** (k - 1) for k in (3, 2, 1))


def orbital_product(fit: Fit) -> Term:
    """D_k is the Dickson polynomial, and U its first argument."""
    form = factorisation(fit)
    result = term(1) * _LAM**form.zeros
    if form.degree != 4:
        lower = (term(coefficient(k)) * _LAM**k for k in reversed(range(form.degree)))
        return result * add([_LAM**form.degree, *lower])
    for period, ones, multiplicity in form.orbitals:
        k = period - 2 * ones
        dickson = node("dickson", k, _U, _C0 * _LAM**2) if k > 1 else _U
        middle = -term(1) * (_C0**ones * _LAM ** (2 * period - k)) * dickson
        parts = (
            [_LAM ** (4 * period), middle, _C0**period]
            if k
            else [_LAM ** (2 * period), -(_C0**ones)]
        )
        result *= add(parts) ** multiplicity
    return result
