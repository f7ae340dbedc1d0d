"""Whether an observable meets a derivation's conditions on the weights, and if not, which fails."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import symengine as se

from ..algebra.monomial import Monomial
from ..errors import NoSolutionError
from ..language.expression import J
from ..language.operations import substitute
from ..language.pieces import piecewise_sum
from ..language.signs import is_zero
from ..language.sums import WRITTEN_OUT
from ..model.observable import Observable
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import BULK, LEFT, RIGHT, Site, Weight, moved
from ..search.charges import nearest_solvable
from .exponents import K, exponent


def require_conditions(derivation: Derivation, observable: Observable) -> None:
    """Raise NoSolutionError for the first condition that the observable breaks."""
    bulk, at_ends = derivation.bulk, derivation.end_conditions

    def holds(monomial: Monomial) -> bool:
        return is_zero(exponent(bulk, observable, monomial))

    for condition in itertools.chain(_doubtful(bulk, observable), at_ends):
        if holds(condition):
            continue
        relation = _relation(bulk, condition, holds)
        where = "bulk relations" if condition in bulk.conditions else "relations at the ends"
        if relation:
            where = f"bulk relation {relation}"
        equation = " = ".join(map(_spelled, condition.sides))
        if condition not in at_ends:
            equation += " and its translates"
        raise NoSolutionError(
            f"this observable breaks the {where}; the weights must satisfy {equation}; "
            f"a solvable one near it is {nearest_solvable(derivation, observable)}",
            "observable",
            relation,
        )


def _doubtful(bulk: Bulk, observable: Observable) -> Iterator[Monomial]:
    """The bulk's conditions, at each place where they must be looked at.

    The cells near the ends always are. The inner ones are settled at once if a formula meets the
    conditions at a general cell. Otherwise they are taken in turn, or, if there is no end to them,
    the general condition stands for them all.
    """
    near = bulk.scheme.memory + 1
    cells = near
    if observable.tabulated:
        cells = _cells_in_turn(observable, near)
    elif unsettled := [c for c in bulk.conditions if not _holds_inside(bulk, observable, c, near)]:
        cells = _cells_in_turn(observable, near)
        if not cells:
            yield from unsettled
    places = [(LEFT, k) for k in [*range(1, cells), *range(-near, 1)]]
    places += [(RIGHT, k) for k in range(-near, near)]
    for (anchor, k), condition in itertools.product(places, bulk.conditions):
        yield moved(condition, anchor, 2 * k)


def _holds_inside(bulk: Bulk, observable: Observable, condition: Monomial, near: int) -> bool:
    """Whether a condition is proved for all cells but the `near` ones at each end."""
    residual = exponent(bulk, observable, condition)
    if is_zero(residual):
        return True
    if not _is_summed_in_pieces(observable):
        return False
    # Real numbers all vanish if the sum of their squares does.
    square = substitute(residual, {K: J / 2}) ** 2
    size = observable.last + observable.width - 1
    return is_zero(piecewise_sum(square, 2 * near, size - se.Integer(2 * near)))


def _is_summed_in_pieces(observable: Observable) -> bool:
    return observable.is_piecewise and not 0 < (observable.size or 0) <= WRITTEN_OUT


def _cells_in_turn(observable: Observable, near: int) -> int:
    """How many cells from the left end settle a condition; 0 if they cannot be listed."""
    cells = (observable.size or 0) // 2
    if observable.shape:
        # A quasi-polynomial that vanishes on (degree + 1) whole periods vanishes everywhere.
        period, degree = observable.shape
        enough = period * (degree + 1) // 2 + 2 * near
        return min(cells, enough) if observable.size else enough
    return 0 if _is_summed_in_pieces(observable) else cells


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
    powers = (f"{name}^{k}" if k > 1 else str(name) for name, k in side.items())
    return " ".join(sorted(powers)) or "1"
