"""From a stated model to the derivation that covers it, or to the reason why none does.

A kernel that belongs to a family is solved with the family's rates symbolic. Its own rates go in
afterwards, when common factors have cancelled, which is what makes rates of 0 and 1 harmless.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product

from ..algebra.monomial import Monomial, Name
from ..errors import InputError, NoSolutionError
from ..language.expression import Expr, to_ratio
from ..model import driving
from ..model.chain import Chain
from ..model.driving import SIDES, Kernel
from ..model.observable import Observable
from ..model.reduction import on_two_sites
from ..model.rule import Rule
from ..scheme.ansatz import Ansatz
from ..scheme.derivation import Derivation
from ..search.own_ansatz import fault
from ..search.solving import solve, symbolic_kernel
from ..verification.sample import confirm
from .advice import advice
from .conditions import require_conditions
from .exponents import exponent


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the derivation that covers it, and the values of that derivation's `rates`."""

    chain: Chain
    derivation: Derivation
    rates: dict[Name, Expr]
    ansatz: Ansatz | None = None  # if the user gave one

    @property
    def observable(self) -> Observable:
        if self.chain.observable is None:
            raise InputError("an observable is needed here")
        return self.chain.observable

    @property
    def dual(self) -> Derivation:
        """The left eigenvector's solution, once the matrix has confirmed its polynomial."""
        confirm(self.derivation.dual)
        return self.derivation.dual

    def exponent(self, monomial: Monomial) -> Expr:
        """E such that a monomial in the weights and whole-chain products equals exp(−s E)."""
        return exponent(self.derivation.bulk, self.observable, monomial)


def _covers(kernel: Kernel, side: str, rule: Rule) -> Iterator[tuple[Kernel, dict[Name, Expr]]]:
    """Each family that holds the kernel, with its rates; or else the kernel as it stands."""
    has_family = False
    for pattern in driving.families(side, rule).values():
        if (rates := driving.rates_of(kernel, pattern)) is not None:
            has_family = True
            yield symbolic_kernel(pattern), rates
    if not has_family:
        literal = kernel.map(to_ratio)
        yield literal, {name: name.expr for p in literal.values for name in p.names}


def _shape(chain: Chain) -> tuple[int, int]:
    """The number of sites that the weights read, and that the kernels read."""
    reads = max(kernel.reads for kernel in chain.kernels)
    if chain.observable:
        return chain.observable.width, reads
    return reads if chain.rule.forbidden else 2, reads


def _as_stated(chain: Chain, ansatz: Ansatz | None) -> Fit:
    observable, errors = chain.observable, []
    covers = (
        _covers(kernel, side, chain.rule) for kernel, side in zip(chain.kernels, SIDES, strict=True)
    )
    for (left, left_rates), (right, right_rates) in product(*covers):
        try:
            derivation = solve(chain.rule, _shape(chain)[0], left, right, ansatz)
        except NoSolutionError as error:
            errors.append(error)
            continue
        if observable and derivation not in observable.memo:
            require_conditions(derivation, observable)
            observable.memo[derivation] = {}
        if chain.size and chain.size < derivation.bulk.scheme.least_size:
            confirm(derivation, chain.size)
        return Fit(chain, derivation, left_rates | right_rates, ansatz)
    raise errors[0]


def _blame(ansatz: Ansatz, chain: Chain, error: NoSolutionError) -> None:
    """Raise the error with what is wrong with a user's ansatz, if the model is solved without."""
    try:
        solved = fit(chain).derivation.bulk.scheme
    except NoSolutionError:
        return
    raise error.reworded(
        f"no solution for {chain.rule} with this ansatz: {fault(ansatz, solved)} ({error}); "
        f"without it the model is solved, by {solved.ansatz.as_typed}"
    ) from None


def fit(chain: Chain, ansatz: Ansatz | None = None) -> Fit:
    """Solve the cancellation scheme for a model. Raises NoSolutionError with the reason.

    A wide observable that has no solution as it stands may be a two-site one in disguise.
    """
    try:
        return _as_stated(chain, ansatz)
    except NoSolutionError as error:
        if chain.observable and (narrow := on_two_sites(chain.observable)):
            with suppress(NoSolutionError):
                return _as_stated(replace(chain, observable=narrow), ansatz)
        if ansatz:
            _blame(ansatz, chain, error)
        hint = advice(chain.rule, error, *_shape(chain))
        raise error.reworded(f"no solution for {chain.rule}: {error}{hint}") from None
