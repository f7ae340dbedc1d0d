"""The derivation from top to bottom: bulk, both ends, polynomial, and its leading factor."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from random import Random

from flint import fmpq, nmod, nmod_mat, nmod_poly

from ..algebra.binomial import free_directions
from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio, product
from ..certified.balls import working
from ..errors import NoSolutionError
from ..language.enclosure import ball
from ..language.expression import Given, is_constant
from ..model.driving import Kernel
from ..model.matrix import Columns, Dynamics, closed_classes
from ..model.observable import Head, heads
from .boundary import Boundary, generic_boundary, solve_boundary
from .matrices import Bulk
from .polynomial import Matching, match
from .variables import LAM, LEFT, RIGHT, Site, Values, Weight, is_tilt, is_weight

_PRIME = 2**61 - 1


@dataclass(frozen=True)
class Sample:
    """Rational weights and rates, and the 2^N model that has them."""

    values: Values
    dynamics: Dynamics
    root: int

    def weight(self, head: Head, j: int) -> fmpq:
        return self.values[Weight(head, Site(LEFT, j))] ** self.root

    @cached_property
    def matrix(self) -> Columns:
        return self.dynamics.tilted(self.weight)

    @cached_property
    def characteristic(self) -> nmod_poly:
        """The matrix's characteristic polynomial, modulo a large prime."""
        matrix = nmod_mat(len(self.matrix), len(self.matrix), _PRIME)
        for source, column in enumerate(self.matrix):
            for target, entry in column:
                matrix[target, source] += modular(entry)
        return matrix.charpoly()

    def reduced(self, polynomial: Ratio) -> nmod_poly:
        """A polynomial in λ at these values, modulo the same prime."""
        return nmod_poly([modular(c.at(self.values)) for c in polynomial.coefficients(LAM)], _PRIME)


def modular(value: fmpq) -> nmod:
    return nmod(value.p, _PRIME) / nmod(value.q, _PRIME)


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

    @property
    def sample_size(self) -> int:
        """The shortest chain that uses every bulk and boundary relation."""
        return max(6, self.bulk.scheme.least_size)

    @property
    def end_conditions(self) -> tuple[Monomial, ...]:
        """Monomials that must be 1 for the two ends, besides the conditions of the bulk."""
        return *self.bulk.at_ends, *self.matching.conditions

    def conditions_at(self, size: int) -> list[Monomial]:
        across = (self.bulk.on_chain(condition, size) for condition in self.matching.conditions)
        return [*self.bulk.conditions_at(size), *filter(None, across)]

    def sample(
        self, size: int, seed: int, rates: Mapping[Name, fmpq] | None = None, tilted: bool = True
    ) -> Sample:
        """Random weights that meet the conditions (1 unless `tilted`), and random other rates."""
        random, scheme = Random(seed), self.bulk.scheme
        sites = (Site(LEFT, j) for j in range(1, size + 2 - scheme.width))
        names = [Weight(head, site) for site in sites for head in heads(scheme.rule, scheme.width)]
        conditions = self.conditions_at(size)
        directions = free_directions(conditions, names) if conditions else map(Monomial.of, names)
        weights = dict.fromkeys(names, fmpq(1))
        for direction in directions if tilted else ():
            base = fmpq(*random.sample(range(1, 12), 2))
            for name, exponent in direction.items():
                weights[name] *= base**exponent
        drawn = _rates([*self.left.kernel.values, *self.right.kernel.values], random)
        return self.sample_at(size, drawn | dict(rates or {}) | weights)

    def sample_at(self, size: int, given: Mapping[Name, fmpq]) -> Sample:
        """The given rates and weights; a weight that is not given is 1."""

        def tilt(name: Name) -> fmpq:
            placed = self.bulk.on_chain(Monomial.of(name), size)
            return placed.only(given.__contains__).evaluate(given) * fmpq(1)

        values, scheme = Values(given, tilt), self.bulk.scheme
        kernels = [end.kernel.map(lambda p: p.evaluate(given)) for end in (self.left, self.right)]
        return Sample(values, Dynamics(size, scheme.rule, kernels, scheme.width), self.bulk.root)

    def divides(self, sample: Sample) -> bool:
        """Whether the polynomial divides the characteristic polynomial of the 2^N matrix."""
        return bool(sample.characteristic % sample.reduced(self.polynomial) == 0)

    @cache  # noqa: B019 (kept as long as the derivation is)
    def confirm(self, size: int) -> Sample:
        """No polynomial is used without meeting the model's own matrix."""
        sample = self.sample(size, seed=0)
        if size < self.sample_size and sample.characteristic % sample.reduced(self.leading) != 0:
            raise NoSolutionError(
                f"at size {size} the two ends overlap; the solution holds from {self.sample_size} "
                "on"
            )
        if size >= self.sample_size and not self.divides(sample):
            raise NoSolutionError("the polynomial fails its check against the 2^N matrix")
        if len(closed := closed_classes(sample.matrix)) > 1 or len(closed[0]) < len(sample.matrix):
            raise NoSolutionError(
                "the relations have a solution, but the chain is reducible, so it need not be the "
                "leading eigenvector"
            )
        return sample


def _rates(probabilities: list[Ratio], random: Random) -> dict[Name, fmpq]:
    """Random values for the kernels' variables, which keep each entry a probability if any do.

    A variable may be N or a constant such as π, so later tries leave the interval (0, 1).
    """
    names = sorted({x for p in probabilities for x in p.names}, key=order)
    with working(40):
        constants = (x for x in names if type(x) is Given and is_constant(x.expr))
        near = {x: ball(x.expr).mid().fmpq() for x in constants}
    for attempt in range(2000):
        drawn = zip(names, random.sample(range(1, 101), len(names)), strict=True)
        scales = [1] * 4 + [fmpq(10) ** k for k in (-3, -1, 1, 2, 4) if attempt]
        values = {x: fmpq(k, 101) * random.choice(scales) for x, k in drawn} | near
        with suppress(ZeroDivisionError):
            if all(0 < p.at(values) < 1 for p in probabilities if p.names):
                break
    return values


def untilted(formula: Ratio) -> Ratio:
    """The formula at s = 0, where every weight is 1."""
    return formula.subs(dict.fromkeys(filter(is_tilt, formula.names), 1))


@lru_cache(maxsize=64)
def derive(bulk: Bulk, left_kernel: Kernel, right_kernel: Kernel) -> Derivation:
    """Solve both ends on a bulk solution, and find the polynomial for the leading eigenvalue."""
    errors = []
    for left, right in _branches(bulk, left_kernel, right_kernel):
        try:
            matching = match(left, right)
        except NoSolutionError as error:
            errors.append(error)
            continue
        stationary = [p for p in matching.factors if not untilted(p).subs({LAM: 1})]
        if len(stationary) == 1:
            derivation = Derivation(bulk, left, right, matching, stationary[0])
            derivation.confirm(derivation.sample_size)
            return derivation
        errors.append(NoSolutionError("the relations have solutions, but not the leading one"))
    raise errors[0]


def _branches(bulk: Bulk, left: Kernel, right: Kernel) -> Iterator[tuple[Boundary, Boundary]]:
    """Pairs of branches. The first pair nearly always serves, so the rest are found on demand."""
    first = generic_boundary(bulk, LEFT, left), generic_boundary(bulk, RIGHT, right)
    yield first
    pairs = itertools.product(solve_boundary(bulk, LEFT, left), solve_boundary(bulk, RIGHT, right))
    yield from itertools.islice(pairs, 1, None)
