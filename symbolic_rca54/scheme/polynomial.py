"""The polynomial (S39) for λ = λ_L λ_R.

The same matrices stand at both ends, so (S34) and (S37) must give the same ρ and the same κ. With
λ_R = λ/λ_L these are two equations for λ_L. They have a common root only if their resultant
vanishes, and that is a polynomial in λ alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from random import Random
from typing import Any

from flint import fmpq

from ..algebra.binomial import row_reduce, triangular
from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio, product
from ..algebra.residue import Residue
from ..errors import NoSolutionError
from .boundary import Boundary
from .variables import LAM, LAM_L, LAM_R, Values, is_tilt, unpacked, written_out

# Before they cancel, in the resultant of a narrow model. Only an ansatz in a poor gauge comes near.
_MAX_TERMS = 10**12


class TooLong(NoSolutionError):
    """The elimination was given up. No other branch of the ends can stand in for this one."""


@dataclass(frozen=True)
class Matching:
    """The outcome of the elimination.

    `factors` are monic and irreducible. At any of their roots, `known` gives λ_L, λ_R and the
    parameters in terms of λ and the `free` one of them, which is λ_L for the paper's model. That
    one equals each formula in `splits`. Those formulas agree, but each is 0/0 in other places.

    `equations` say that the ends agree on the parameters in `compared`. If there are more, they
    then agree as well, provided that each monomial in `conditions` is 1.
    """

    factors: tuple[Ratio, ...]
    known: dict[Name, Ratio]
    free: Name
    splits: tuple[Ratio, ...]
    compared: tuple[Name, ...]
    equations: tuple[Ratio, ...]
    conditions: tuple[Monomial, ...]

    def at(self, values: Values, lam: Any) -> Iterator[Values]:
        """The values with λ and all that follows from it, by each split that is regular there."""
        for formula in self.splits:
            point = values.with_({LAM: lam})
            try:
                point[self.free] = formula.evaluate(point)
                point.update({name: x.evaluate(point) for name, x in self.known.items()})
            except ZeroDivisionError:
                continue
            yield point


def match(left: Boundary, right: Boundary) -> Matching:
    """Equate what the two ends fix, and eliminate everything but λ."""
    parameters = left.bulk.parameters
    known = {name: left.fixed.get(name, Ratio.of(name)) for name in (LAM_L, *parameters)}
    free = [name for name in known if name not in left.fixed]
    known[LAM_R] = Ratio.of(LAM) / known[LAM_L]
    try:  # the left end's value over the right end's
        quotients = {name: known[name] / value.subs(known) for name, value in right.fixed.items()}
    except ZeroDivisionError:
        quotients = {}

    # One equation for each free variable, and one for λ.
    compared, conditions = [name for name, x in quotients.items() if x != 1], list[Monomial]()
    if len(compared) > len(free) + 1:
        compared, conditions = _independent(quotients)
    if len(compared) > len(free) + 1:
        raise NoSolutionError(
            "the relations of the left and of the right boundary each have solutions, but they fix "
            f"{' and '.join(parameters)} to different values",
            "polynomial",
        )
    if len(compared) <= len(free) or len(free) > 1:
        raise NoSolutionError(
            "the boundary relations leave the eigenvalue undetermined", "polynomial"
        )
    equations = tuple((quotients[name] - 1).stripped for name in compared)

    unknown: Name = LAM_L
    if free:
        (unknown,), (first, second) = free, equations
        terms = first.size ** second.degree(unknown) * second.size ** first.degree(unknown)
        if terms > _MAX_TERMS and not left.bulk.scheme.ansatz.memory:
            raise TooLong("the resultant of the two ends grew too long", "polynomial")
        eliminant = first.resultant(second, unknown)
        splits = _common_root(first, second, unknown)
    else:  # the left end has fixed λ_L itself
        eliminant, splits = equations[0], (known[LAM_L],)
    matching = Matching((), known, unknown, splits, tuple(compared), equations, tuple(conditions))

    genuine = [p for p in _factors(eliminant) if _is_genuine(p, matching, right)]
    monic = (p / p.coefficients(LAM)[-1] for p in genuine)
    return replace(matching, factors=tuple(sorted(monic, key=lambda p: (p.degree(LAM), p.size))))


def _factors(eliminant: Ratio) -> list[Ratio]:
    """The irreducible factors that hold λ. Some split only once tilt factors are written out."""
    coarse = eliminant.stripped.primitive(LAM).factors()[1] if eliminant else {}
    fine = dict.fromkeys(q for p in coarse for q in written_out(p).stripped.factors()[1])
    return [p for p in fine if p.degree(LAM)]


def _common_root(first: Ratio, second: Ratio, name: Name) -> tuple[Ratio, ...]:
    """Formulas for the root that two polynomials share, by Euclid's algorithm down to degree one.

    >>> x, a = Ratio.of("x"), Ratio.of("a")
    >>> _common_root(x**2 - a, x**2 + x - 6, "x")
    (-a + 6,)
    """
    while True:
        first, second = sorted((first, second), key=lambda p: -p.degree(name))
        if second.degree(name) <= 1:
            lines = (p.coefficients(name) for p in (second, first) if p.degree(name) == 1)
            return tuple(-constant / slope for constant, slope in lines)
        shift = Ratio.of(name) ** (first.degree(name) - second.degree(name))
        a, b = first.coefficients(name)[-1], second.coefficients(name)[-1]
        first = (first * b - second * a * shift).stripped


def _is_genuine(factor: Ratio, matching: Matching, right: Boundary) -> bool:
    """Whether the ends really agree at the roots of a factor.

    A resultant also vanishes where denominators or parameters do. So take random rationals for the
    weights and rates, and put the factor's root back, in exact arithmetic modulo the factor.
    """
    formulas = [factor, *matching.splits, *matching.known.values(), *right.fixed.values()]
    names = {
        x for formula in formulas for name in formula.names for x in unpacked(Monomial.of(name))
    }
    random = Random(0)
    values = Values({x: fmpq(random.randrange(2, 10**3), 1009) for x in sorted(names, key=order)})
    root = Residue.root([c.evaluate(values) for c in factor.coefficients(LAM)])
    for point in matching.at(values, root):
        try:
            agree = (point[name] == right.fixed[name].evaluate(point) for name in matching.compared)
            return all(agree) and not any(point[name] == 0 for name in matching.known)
        except ZeroDivisionError:
            continue
    return False


def _independent(quotients: dict[Name, Ratio]) -> tuple[list[Name], list[Monomial]]:
    """For wide models: the parameters that must be compared, and the conditions for the rest.

    A wide model has more parameters than ρ and κ, and so more equations quotient = 1. Often one
    quotient is a product of powers of the others, times a monomial in the weights. Its equation
    then follows from theirs if that monomial is 1. Such products are found by row reduction of the
    exponents of the quotients' irreducible factors.
    """
    quotients = {name: written_out(value) for name, value in quotients.items()}

    def is_a_weight(factor: Ratio) -> bool:
        return factor.size == 2 and all(map(is_tilt, factor.names))

    # Each row is a quotient's factors, tagged with its parameter to record what is combined.
    rows = [
        Monomial({p: k for p, k in x.factors()[1].items() if not is_a_weight(p)})
        * Monomial.of(name)
        for name, x in quotients.items()
    ]
    factors = dict.fromkeys(p for row in rows for p in row if p not in quotients)
    reduced = row_reduce(rows, [*factors, *quotients])
    cancelling = [row for name, row in reduced.items() if name in quotients]
    try:  # the longest quotients are the ones to leave out
        implied = triangular(cancelling, lambda name: quotients[name].size)
    except ArithmeticError:
        implied = {}
    rests = dict(
        product(quotients[x] ** k for x, k in row.items()).terms()[0] for row in cancelling
    )
    if any(number != 1 for number in rests.values()):  # no positive weights can mend that
        return list(quotients), []
    return [name for name in quotients if name not in implied], list(filter(None, rests))
