"""The characteristic polynomial as a product over orbitals, in the quartic's c₀ … c₃."""

from __future__ import annotations

from ..deviations.spectrum import orbitals
from ..scheme.polynomial import LAM
from .tree import Term, add, node, term

_LAM, _C0 = term(LAM), term("c_0")
DICKSON_ARGUMENT = add([-term("c_3") * _LAM**2, -term("c_2") * _LAM, -term("c_1")])


def orbital_product(size: int) -> Term:
    """D_k is the Dickson polynomial, and U its first argument."""
    result = _LAM ** (3 * 2 ** (size - 2))
    for period, ones, multiplicity in orbitals(size):
        k = period - 2 * ones
        dickson = node(f"D_{k}", "U", _C0 * _LAM**2) if k > 1 else term("U")
        middle = -term(1) * (_C0**ones * _LAM ** (2 * period - k)) * dickson
        result *= add([_LAM ** (4 * period), middle, _C0**period]) ** multiplicity
    return result
