"""The polynomial for λ = λ_L λ_R: both ends must fix the same parameters."""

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


@dataclass(frozen=True)
class Matching:
    """The outcome of the elimination.

    `factors` are monic and irreducible. At any of their roots, `known` gives λ_L, λ_R and the
    parameters in terms of λ and the `free` one of them, which equals each formula in `splits`.
    Those formulas agree, but each is 0/0 in other places.

    The polynomial comes from the parameters in `compared`. If there are more, their values at the
    two ends then agree as well, provided that each monomial in `conditions` is 1.
    """

    factors: tuple[Ratio, ...]
    known: dict[Name, Ratio]
    free: Name
    splits: tuple[Ratio, ...]
    compared: tuple[Name, ...]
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


def _linear_consequences(first: Ratio, second: Ratio, name: Name) -> list[Ratio]:
    """Equations of degree one in `name` that follow from two, by Euclid's algorithm."""
    while True:
        first, second = sorted((first, second), key=lambda p: -p.degree(name))
        if second.degree(name) <= 1:
            return [p for p in (second, first) if p.degree(name) == 1]
        shift = Ratio.of(name) ** (first.degree(name) - second.degree(name))
        a, b = first.coefficients(name)[-1], second.coefficients(name)[-1]
        first = (first * b - second * a * shift).stripped


def _independent(quotients: dict[Name, Ratio]) -> tuple[list[Name], list[Monomial]]:
    """Of the equations quotient = 1, those that are not a product of others up to weights."""
    quotients = {name: written_out(value) for name, value in quotients.items()}
    shapes = [
        Monomial(
            {
                p: k
                for p, k in x.factors()[1].items()
                if p.size > 2 or not all(map(is_tilt, p.names))
            }
        )
        * Monomial.of(name)
        for name, x in quotients.items()
    ]
    columns = [
        *dict.fromkeys(p for shape in shapes for p in shape if p not in quotients),
        *quotients,
    ]
    products = [row for name, row in row_reduce(shapes, columns).items() if name in quotients]
    try:
        implied = triangular(products, lambda name: quotients[name].size)
    except ArithmeticError:
        implied = {}
    rests = (product(quotients[x] ** k for x, k in row.items()).terms()[0] for row in products)
    conditions = dict(rests)
    if any(sign != 1 for sign in conditions.values()):
        return list(quotients), []
    return [name for name in quotients if name not in implied], list(filter(None, conditions))


def match(left: Boundary, right: Boundary) -> Matching:
    """Eliminate everything but λ by a resultant."""
    parameters = left.bulk.parameters
    known = {name: left.fixed.get(name, Ratio.of(name)) for name in (LAM_L, *parameters)}
    free = [name for name in known if name not in left.fixed]
    known[LAM_R] = Ratio.of(LAM) / known[LAM_L]
    try:
        quotients = {name: known[name] / value.subs(known) for name, value in right.fixed.items()}
    except ZeroDivisionError:
        quotients = {}
    compared, conditions = [name for name, x in quotients.items() if x != 1], list[Monomial]()
    if len(compared) > len(free) + 1:
        compared, conditions = _independent(quotients)
    if len(compared) > len(free) + 1:
        raise NoSolutionError(
            "the relations of the left and of the right boundary each have solutions, but they fix "
            f"{' and '.join(parameters)} to different values"
        )
    if len(compared) <= len(free) or len(free) > 1:
        raise NoSolutionError("the boundary relations leave the eigenvalue undetermined")
    equations = [(quotients[name] - 1).stripped for name in compared]
    name: Name
    eliminant, name, splits = equations[0], LAM_L, [known[LAM_L]]
    if free:
        (name,), (first, second) = free, equations
        eliminant = first.resultant(second, name)
        lines = [line.coefficients(name) for line in _linear_consequences(first, second, name)]
        splits = [-constant / slope for constant, slope in lines]
    coarse = eliminant.stripped.primitive(LAM).factors()[1] if eliminant else {}
    found = dict.fromkeys(q for p in coarse for q in written_out(p).stripped.factors()[1])
    matching = Matching((), known, name, tuple(splits), tuple(compared), tuple(conditions))
    genuine = [p for p in found if p.degree(LAM) and _is_genuine(p, matching, right)]
    factors = (p / p.coefficients(LAM)[-1] for p in genuine)
    return replace(matching, factors=tuple(sorted(factors, key=lambda p: (p.degree(LAM), p.size))))


def _is_genuine(factor: Ratio, matching: Matching, right: Boundary) -> bool:
    """A resultant also vanishes where denominators or parameters do, so substitute back."""
    formulas = [factor, *matching.splits, *matching.known.values(), *right.fixed.values()]
    names = {
        x for formula in formulas for name in formula.names for x in unpacked(Monomial.of(name))
    }
    random = Random(0)
    values = Values({x: fmpq(random.randrange(2, 10**3), 1009) for x in sorted(names, key=order)})
    for point in matching.at(
        values, Residue.root([c.evaluate(values) for c in factor.coefficients(LAM)])
    ):
        try:
            agree = (point[name] == right.fixed[name].evaluate(point) for name in matching.compared)
            return all(agree) and not any(point[name] == 0 for name in matching.known)
        except ZeroDivisionError:
            continue
    return False
