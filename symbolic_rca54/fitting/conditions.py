"""Whether an observable meets a derivation's conditions on the weights, and if not, which fails."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from ..algebra.monomial import Monomial
from ..errors import NoSolutionError
from ..language.signs import is_zero
from ..model.observable import Observable
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import BULK, LEFT, RIGHT, Site, Weight, moved
from ..search.charges import nearest_solvable
from .exponents import exponent


def require_conditions(derivation: Derivation, observable: Observable) -> None:
    bulk = derivation.bulk

    def holds(monomial: Monomial) -> bool:
        return is_zero(exponent(bulk, observable, monomial))

    # A quasi-polynomial that vanishes on (degree + 1) whole periods vanishes everywhere.
    near = bulk.scheme.memory + 1
    cells = (observable.size or 0) // 2
    if observable.shape:
        enough = observable.shape[0] * (observable.shape[1] + 1) // 2 + 2 * near
        cells = min(cells, enough) if observable.size else enough
    at_ends = derivation.end_conditions
    general = not observable.tabulated and all(map(holds, bulk.conditions))
    broken = [] if general or cells else [c for c in bulk.conditions if not holds(c)]
    places = [(LEFT, k) for k in [*range(1, near if general else cells), *range(-near, 1)]]
    places += [(RIGHT, k) for k in range(-near, near)]
    local = (
        moved(c, anchor, 2 * k) for (anchor, k), c in itertools.product(places, bulk.conditions)
    )
    for condition in itertools.chain(broken, local, at_ends):
        if not holds(condition):
            relation = _relation(bulk, condition, holds)
            where = f"bulk relation {relation}" if relation else "relations at the ends"
            raise NoSolutionError(
                f"this observable breaks the {where}; the weights must "
                f"satisfy {' = '.join(map(_spelled, condition.sides))}"
                f"{' and its translates' * (condition not in at_ends)}"
                f"; a solvable one near it is {nearest_solvable(derivation, observable)}",
                "observable",
                relation,
            )


def _relation(bulk: Bulk, condition: Monomial, holds: Callable[[Monomial], bool]) -> str | None:
    """The bulk relation that fails with a condition, if one does."""
    sites = sorted({x.site for x in condition if type(x) is Weight and x.site.anchor == LEFT})
    for j in (
        range(max(sites[0].offset - 1, 1), sites[-1].offset + bulk.scheme.width) if sites else ()
    ):
        for relation in bulk.scheme.bulk(Site(BULK, j % 2)):
            if not holds(moved(bulk.residual(relation), LEFT, j - j % 2)):
                return relation.name
    return None


def _spelled(side: Monomial) -> str:
    return " ".join(sorted(f"{name}{f'^{k}' * (k > 1)}" for name, k in side.items())) or "1"
