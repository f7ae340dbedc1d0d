"""A derivation beside the model's own 2^N matrix, at random rational weights and rates."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from random import Random

from flint import fmpq, nmod, nmod_mat, nmod_poly

from ..algebra.binomial import free_directions
from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio
from ..certified.balls import working
from ..errors import NoSolutionError, VerificationError
from ..language.enclosure import ball
from ..language.expression import Given, is_constant
from ..model.matrix import Columns, Dynamics, closed_classes
from ..model.observable import Head, heads
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM, LEFT, Site, Values, Weight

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
                matrix[target, source] += _modular(entry)
        return matrix.charpoly()

    def reduced(self, polynomial: Ratio) -> nmod_poly:
        """A polynomial in λ at these values, modulo the same prime."""
        return nmod_poly(
            [_modular(c.at(self.values)) for c in polynomial.coefficients(LAM)], _PRIME
        )

    def has_factor(self, polynomial: Ratio) -> bool:
        """Whether a polynomial divides the characteristic polynomial."""
        return bool(self.characteristic % self.reduced(polynomial) == 0)


def _modular(value: fmpq) -> nmod:
    return nmod(value.p, _PRIME) / nmod(value.q, _PRIME)


def sample_size(derivation: Derivation) -> int:
    """The shortest chain that uses every bulk and boundary relation."""
    return max(6, derivation.bulk.scheme.least_size)


def sample_at(derivation: Derivation, size: int, given: Mapping[Name, fmpq]) -> Sample:
    """The given rates and weights; a weight that is not given is 1."""
    bulk, ends = derivation.bulk, (derivation.left, derivation.right)

    def tilt(name: Name) -> fmpq:
        placed = bulk.on_chain(Monomial.of(name), size)
        return placed.only(given.__contains__).evaluate(given) * fmpq(1)

    kernels = [end.kernel.map(lambda p: p.evaluate(given)) for end in ends]
    dynamics = Dynamics(size, bulk.scheme.rule, kernels, bulk.scheme.width)
    return Sample(Values(given, tilt), dynamics, bulk.root)


def random_sample(
    derivation: Derivation,
    size: int,
    seed: int,
    rates: Mapping[Name, fmpq] | None = None,
    tilted: bool = True,
) -> Sample:
    """Random weights that meet the conditions (1 unless `tilted`), and random other rates."""
    random, scheme = Random(seed), derivation.bulk.scheme
    sites = (Site(LEFT, j) for j in range(1, size + 2 - scheme.width))
    names = [Weight(head, site) for site in sites for head in heads(scheme.rule, scheme.width)]
    conditions = derivation.conditions_at(size)
    directions = free_directions(conditions, names) if conditions else map(Monomial.of, names)
    weights = dict.fromkeys(names, fmpq(1))
    for direction in directions if tilted else ():
        base = fmpq(*random.sample(range(1, 12), 2))
        for name, exponent in direction.items():
            weights[name] *= base**exponent
    drawn = _rates([*derivation.left.kernel.values, *derivation.right.kernel.values], random)
    return sample_at(derivation, size, drawn | dict(rates or {}) | weights)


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


@cache
def confirm(derivation: Derivation, size: int | None = None) -> Sample:
    """No polynomial is used without meeting the model's own matrix, by default on a small chain.

    On a chain so short that the two ends' relations overlap, the solution need not hold.
    """
    sample = random_sample(derivation, size or sample_size(derivation), seed=0)
    if size and size < derivation.bulk.scheme.least_size:
        if not sample.has_factor(derivation.leading):
            raise NoSolutionError(
                f"at size {size} the two ends overlap; the solution holds from "
                f"{derivation.bulk.scheme.least_size} on",
                "size",
            )
    elif not sample.has_factor(derivation.polynomial):
        raise VerificationError(
            "the derived polynomial fails its check against the 2^N matrix; this is a fault of "
            "the package, so please report it"
        )
    if len(closed := closed_classes(sample.matrix)) > 1 or len(closed[0]) < len(sample.matrix):
        raise NoSolutionError(
            "the relations have a solution, but the chain is reducible, so it need not be the "
            "leading eigenvector",
            "ergodicity",
        )
    return sample
