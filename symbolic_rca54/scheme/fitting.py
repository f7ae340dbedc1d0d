"""From a stated model to the derivation that covers it, or to the reason why none does.

A kernel that belongs to a family is solved with the family's rates symbolic. Its own rates go in
afterwards, when common factors have cancelled, which is what makes rates of 0 and 1 harmless.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import symengine as se

from ..algebra.expression import ZERO, Atoms, Expr, expanded
from ..algebra.monomial import Monomial
from ..algebra.numbers import sign
from ..algebra.ratio import Ratio
from ..errors import InputError, NoSolutionError
from ..model import driving
from ..model.chain import Chain
from ..model.observable import Observable
from .ansatz import Ansatz
from .boundary import Kernel
from .bulk import Bulk, minimal_bulk, solve_bulk
from .derivation import Derivation, derive
from .names import BULK, LEFT, RIGHT, is_weight, moved, split
from .relations import Scheme


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the derivation that covers it, and the values of that derivation's `rates`."""

    chain: Chain
    derivation: Derivation
    rates: dict[str, Expr]

    @cached_property
    def _exponents(self) -> dict[str, Expr]:
        return {}

    @property
    def observable(self) -> Observable:
        if self.chain.observable is None:
            raise InputError("an observable is needed here")
        return self.chain.observable

    def exponent(self, monomial: Monomial) -> Expr:
        """E such that a monomial in the weights and whole-chain products equals exp(−s E)."""
        bulk = self.derivation.bulk
        for name in set(monomial) - set(self._exponents):
            if is_weight(name):
                self._exponents[name] = _value(self.observable, name)
            else:
                pattern = (bulk.chains | bulk.dual.chains)[name]
                self._exponents[name] = self.observable.total(by_parity(pattern))
        return linear(monomial, self._exponents, bulk.root)


def linear(monomial: Monomial, values: Mapping[str, Expr], root: int = 1) -> Expr:
    """The logarithm of a monomial, given those of its variables' `root`-th powers."""
    return expanded(se.Add(ZERO, *(k * values[name] / root for name, k in monomial.items())))


def by_parity(pattern: Monomial) -> dict[int, dict[str, int]]:
    """A chain product's exponents on the bonds 1, 3, … and on the bonds 2, 4, …."""
    return {
        first: {name[:3]: k for name, k in pattern.items() if split(name).offset == first - 2}
        for first in (1, 2)
    }


def _value(observable: Observable, weight: str) -> Expr:
    head, anchor, offset = split(weight)
    bond = offset + {LEFT: ZERO, RIGHT: observable.length, BULK: 2 * se.Symbol("k")}[anchor]
    if bond.is_Number and not 0 < bond < (observable.size or bond + 1):
        return ZERO
    return observable.value(head, bond)


def _family_kernel(family: str, side: str) -> Kernel:
    return tuple(map(Atoms(prefix="").ratio, driving.family_kernel(family, side)))


def _covers(kernel: driving.Kernel, side: str) -> Iterator[tuple[Kernel, dict[str, Expr]]]:
    """Each family that holds the kernel, or else the kernel as it stands."""
    fits = {family: driving.fit(kernel, family, side) for family in driving.FAMILIES}
    for family, rates in fits.items():
        if rates is not None:
            yield _family_kernel(family, side), rates
    if not any(fits.values()):
        atoms = Atoms(prefix=side)
        literal: tuple[Ratio, ...] = tuple(map(atoms.ratio, kernel))
        yield literal, atoms.values


def fit(chain: Chain, ansatz: Ansatz | None = None) -> Fit:
    """Solve the cancellation scheme for a model. Raises NoSolutionError with the reason."""
    try:
        bulk = solve_bulk(Scheme(chain.rule, ansatz)) if ansatz else minimal_bulk(chain.rule)
        if chain.observable and bulk.conditions:
            _check_conditions(bulk, chain.observable)
        errors = []
        covers = _covers(chain.left, "left"), _covers(chain.right, "right")
        for (left, left_rates), (right, right_rates) in itertools.product(*covers):
            try:
                return Fit(chain, derive(bulk, left, right), left_rates | right_rates)
            except NoSolutionError as error:
                errors.append(error)
        raise NoSolutionError(f"{errors[0]}; {_solvable_families(bulk)}")
    except NoSolutionError as error:
        raise NoSolutionError(f"no solution for rule {chain.rule.number}: {error}") from None


def _solvable_families(bulk: Bulk) -> str:
    found = []
    for family, pattern in driving.FAMILIES.items():
        try:
            derive(bulk, _family_kernel(family, "left"), _family_kernel(family, "right"))
        except NoSolutionError:
            continue
        found.append(f"{pattern.format(a='a', b='b', z='z')} ({family})")
    if not found:
        return "no named driving mends it"
    return f"the scheme closes if each kernel has the form {' or '.join(found)}"


def flip_symmetry_suffices(bulk: Bulk) -> bool:
    """Whether weights that are equal on 00 and 11, and on 01 and 10, meet every condition."""

    def representative(name: str) -> str:
        return name.replace("11_", "00_").replace("10_", "01_")

    return not any(condition.rename(representative) for condition in bulk.conditions)


def equation(condition: Monomial) -> str:
    """`monomial = 1` with positive powers on both sides, in plain text."""
    return " = ".join(repr(side).replace("*", " ") for side in condition.sides)


def _check_conditions(bulk: Bulk, observable: Observable) -> None:
    def holds(monomial: Monomial) -> bool:
        total = linear(monomial, {name: _value(observable, name) for name in monomial})
        return total == 0 if total.free_symbols else not sign(total)

    # A quasi-polynomial that vanishes on (degree + 1) whole periods vanishes everywhere.
    cells = (observable.size or 0) // 2 + 1
    if observable.shape:
        enough = observable.shape[0] * (observable.shape[1] + 1) // 2 + 2
        cells = min(cells, enough) if observable.size else enough
    general = not observable.tabulated and all(map(holds, bulk.conditions))
    places = [(LEFT, k) for k in [*range(1, 2 if general else max(cells, 2)), 0]] + [(RIGHT, 0)]
    for (anchor, cell), condition in itertools.product(places, bulk.conditions):
        here = moved(condition, anchor, 2 * cell)
        if not holds(here):
            residuals = (
                (relation.name, bulk.residual(relation))
                for site in (range(2 * cell - 1, 2 * cell + 3) if cell else ())
                for relation in bulk.scheme.bulk(BULK, site - 2 * cell)
            )
            failing = (name for name, r in residuals if not holds(moved(r, anchor, 2 * cell)))
            relation = next((f"bulk relation {name}" for name in failing), "relations at the end")
            hint = ", as when they are equal on 00 and 11, and on 01 and 10"
            raise NoSolutionError(
                f"this observable breaks the {relation}; the weights must satisfy "
                f"{equation(here)} and its translates{hint if flip_symmetry_suffices(bulk) else ''}"
            )
