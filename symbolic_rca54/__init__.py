"""The exact large deviations of the boundary-driven rule 54 automaton, derived symbolically.

>>> from symbolic_rca54 import Model, derive
>>> derive().polynomial.coeff("lam", 2)
-omega*a_N**2
>>> Model(size=6).cumulants(1)
[258043/102240]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .errors import InputError, NoSolutionError, VerificationError
from .moved import keep_old_homes

if TYPE_CHECKING:
    from . import solvers
    from .api.audit import audit
    from .api.check import check
    from .api.model import Model
    from .api.searches import charges, drivings
    from .api.solution import Solution, derive
    from .scheme.ansatz import Ansatz

__version__ = "0.1.0"
__all__ = [
    "Ansatz",
    "InputError",
    "Model",
    "NoSolutionError",
    "Solution",
    "VerificationError",
    "audit",
    "charges",
    "check",
    "derive",
    "drivings",
    "solvers",
]
_HOMES = {
    "Ansatz": "scheme.ansatz",
    "Model": "api.model",
    "Solution": "api.solution",
    "audit": "api.audit",
    "charges": "api.searches",
    "check": "api.check",
    "derive": "api.solution",
    "drivings": "api.searches",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that `rca54 --help` loads no mathematics."""
    if name == "solvers":
        return import_module(".solvers", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


keep_old_homes()
