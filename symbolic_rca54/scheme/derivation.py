"""The derivation from top to bottom: both ends on a solved bulk, and the leading eigenvalue.

>>> from ..model.rule import Rule, words
>>> from .ansatz import forgetting
>>> from .bulk import solve_bulk
>>> from .relations import Scheme
>>> bulk = solve_bulk(Scheme(Rule(54), forgetting(Rule(54), [True, False])))
>>> left, right = (Kernel(tuple(words(2)), tuple(map(Ratio.of, x))) for x in ("abab", "cdcd"))
>>> solved = derive(bulk, left, right)
>>> solved
<Derivation for rule 54: a leading factor of degree 4>
>>> solved.leading.coefficients(LAM)[3]
-f_N*g_N*a*c
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice, product

from ..algebra import ratio
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..errors import NoSolutionError
from ..model.driving import Kernel
from .boundary import Boundary, generic_boundary, solve_boundary
from .matrices import Bulk
from .polynomial import Matching, TooLong, match
from .variables import LAM, LEFT, RIGHT, untilted


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """A solution of the cancellation scheme, with symbolic weights and size.

    `leading` is the irreducible factor that holds the leading eigenvalue: the one with the root 1
    when all weights are 1, as in (S41). The chain is irreducible, so its leading eigenvalue is
    simple, hence analytic in weights and rates. It is a root of that factor near s = 0, and so
    everywhere.
    """

    bulk: Bulk
    left: Boundary
    right: Boundary
    matching: Matching
    leading: Ratio

    def __repr__(self) -> str:
        degree = self.leading.degree(LAM)
        return f"<Derivation for {self.bulk.scheme.rule}: a leading factor of degree {degree}>"

    @cached_property
    def polynomial(self) -> Ratio:
        return ratio.product(self.matching.factors)

    @property
    def dual(self) -> Derivation:
        """The left eigenvector, (S48)–(S60): f and g exchanged, and the kernels transposed."""
        return derive(self.bulk.dual, self.left.kernel, self.right.kernel)

    @property
    def end_conditions(self) -> tuple[Monomial, ...]:
        """Monomials that must be 1 for the two ends, besides the conditions of the bulk."""
        return *self.bulk.at_ends, *self.matching.conditions

    def conditions_at(self, size: int) -> list[Monomial]:
        """All conditions on the weights of a chain of `size` sites."""
        across = (self.bulk.on_chain(condition, size) for condition in self.matching.conditions)
        return [*self.bulk.conditions_at(size), *filter(None, across)]


class NotLeading(NoSolutionError):
    """The relations give eigenvectors, but not the leading one. `derivation` has them."""

    def __init__(self, derivation: Derivation) -> None:
        super().__init__("the relations have solutions, but not the leading one", "polynomial")
        self.derivation = derivation


@lru_cache(maxsize=64)
def derive(bulk: Bulk, left_kernel: Kernel, right_kernel: Kernel) -> Derivation:
    """Solve both ends, and find the polynomial for the leading eigenvalue."""
    errors = []
    for left, right in _branches(bulk, left_kernel, right_kernel):
        try:
            matching = match(left, right)
        except TooLong:
            raise
        except NoSolutionError as error:
            errors.append(error)
            continue
        stationary = [p for p in matching.factors if untilted(p).subs({LAM: 1}) == 0]
        if len(stationary) == 1:
            return Derivation(bulk, left, right, matching, stationary[0])
        errors.append(NotLeading(Derivation(bulk, left, right, matching, Ratio.of(1))))
    raise errors[0]


def _branches(bulk: Bulk, left: Kernel, right: Kernel) -> Iterator[tuple[Boundary, Boundary]]:
    """Pairs of branches. The first pair nearly always serves, so the rest are found on demand."""
    yield generic_boundary(bulk, LEFT, left), generic_boundary(bulk, RIGHT, right)
    pairs = product(solve_boundary(bulk, LEFT, left), solve_boundary(bulk, RIGHT, right))
    yield from islice(pairs, 1, None)
