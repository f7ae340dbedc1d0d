"""The derivation from top to bottom: bulk, both ends, polynomial, and its leading factor."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly

from ..algebra.ratio import Ratio, product
from ..errors import NoSolutionError
from ..model.matrix import classes, dense
from .boundary import Boundary, Kernel, solve_boundary
from .bulk import Bulk
from .names import LEFT, RIGHT, is_weight
from .point import Point, Sample, Values, draw_sample
from .polynomial import LAM, Matching, match

SAMPLE_SIZE = 6  # the smallest chain that uses every bulk and boundary relation


@dataclass(frozen=True, eq=False)
class Derivation:
    """A solution of the cancellation scheme, with symbolic weights and size.

    `leading` is the irreducible factor that holds the leading eigenvalue: the one with the root 1
    when all weights are 1. The chain is irreducible, so its leading eigenvalue is simple, hence
    analytic in weights and rates. It is a root of that factor near s = 0, and so everywhere.
    """

    bulk: Bulk
    left: Boundary
    right: Boundary
    matching: Matching
    leading: Ratio

    @cached_property
    def polynomial(self) -> Ratio:
        return product(self.matching.factors)

    @cached_property
    def scaling(self) -> Ratio:
        """The leading factor for λ/𝔞 as N → ∞ at fixed Ns, where each single weight tends to 1."""
        ones = [name for name in self.leading.names if is_weight(name) or self.bulk.drift[name]]
        return self.leading.subs(dict.fromkeys(ones, 1))

    @property
    def dual(self) -> Derivation:
        """The left eigenvector's solution: f and g exchanged, and the kernels transposed."""
        return derive(self.bulk.dual, self.left.kernel, self.right.kernel)

    def sample(
        self, size: int, seed: int, rates: Mapping[str, fmpq] | None = None, tilted: bool = True
    ) -> Sample:
        kernels = self.left.kernel, self.right.kernel
        return draw_sample(self.bulk, kernels, size, seed, rates, tilted)

    def at(self, values: Values, lam: Any, accuracy: Callable[[Any], Any] | None = None) -> Point:
        return Point((self.left, self.right), self.matching, values, lam, accuracy)

    def divides(self, sample: Sample) -> bool:
        """Whether the polynomial divides the characteristic polynomial of the 2^N matrix."""
        matrix = fmpq_mat(dense(sample.dynamics.tilted(sample.weight)))
        ours = fmpq_poly([c.evaluate(sample.values) for c in self.polynomial.coefficients(LAM)])
        return bool(matrix.charpoly() % ours == 0)


def untilted(bulk: Bulk, formula: Ratio) -> Ratio:
    """The formula at s = 0, where every weight is 1."""
    return formula.subs({n: 1 for n in formula.names if is_weight(n) or n in bulk.chains})


@lru_cache(maxsize=64)
def derive(bulk: Bulk, left_kernel: Kernel, right_kernel: Kernel) -> Derivation:
    """Solve both ends on a bulk solution, and find the polynomial for the leading eigenvalue."""
    errors = []
    for left, right in _branches(bulk, left_kernel, right_kernel):
        try:
            matching = match(left, right, bulk.parameters)
        except NoSolutionError as error:
            errors.append(error)
            continue
        stationary = [p for p in matching.factors if not untilted(bulk, p).subs({LAM: 1})]
        if len(stationary) == 1:
            return _confirmed(Derivation(bulk, left, right, matching, stationary[0]))
        errors.append(NoSolutionError("the relations have solutions, but not the leading one"))
    raise errors[0]


def _branches(bulk: Bulk, left: Kernel, right: Kernel) -> Iterator[tuple[Boundary, Boundary]]:
    """Pairs of branches. The first pair nearly always serves, so the rest are found on demand."""
    lefts, rights = solve_boundary(bulk, LEFT, left), solve_boundary(bulk, RIGHT, right)
    first = next(lefts), next(rights)
    yield first
    yield from itertools.islice(itertools.product([first[0], *lefts], [first[1], *rights]), 1, None)


def _confirmed(derivation: Derivation) -> Derivation:
    """No polynomial leaves this module without meeting the model's own matrix."""
    sample = derivation.sample(SAMPLE_SIZE, seed=0)
    if not derivation.divides(sample):
        raise NoSolutionError("the polynomial fails its check against the 2^N matrix")
    if len(classes(sample.dynamics.tilted(sample.weight))) > 1:
        raise NoSolutionError(
            "the relations have a solution, but the chain is reducible, so it need not be the "
            "leading eigenvector"
        )
    return derivation
