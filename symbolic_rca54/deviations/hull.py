"""The convex hull of a few exact points, as equations and inequalities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from itertools import product
from math import prod
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mat

from ..algebra.ratio import Ratio, total
from ..certified.balls import Number, working
from ..errors import InputError
from ..language.enclosure import ball
from ..language.expression import (
    ONE,
    Expr,
    Given,
    expanded,
    from_fmpq,
    from_ratio,
    split_rational,
    summands,
    to_fmpq,
    to_ratio,
)
from ..language.signs import sign, with_prime_logarithms

_BITS = 256
_MAX_TERMS = 100  # of a wall in three or more dimensions

Exact = Any  # an fmpq, or a Ratio in the irrational parts of the input
Affine = tuple[Exact, ...]  # the function h₀ + h₁ x₁ + h₂ x₂ + …
Point = tuple[Expr, ...]


def exact(value: Expr) -> Exact:
    return to_fmpq(value) if value.is_Number else to_ratio(value)


def as_formula(value: Exact) -> Expr:
    return from_ratio(value) if isinstance(value, Ratio) else from_fmpq(value)


def sign_of(value: Exact) -> int:
    if not value:
        return 0
    if (near := _enclosure(value)) > 0 or near < 0:
        return 1 if near > 0 else -1
    return prod(sign(expanded(from_ratio(x))) for x in (value.numerator, value.denominator))


def _enclosure(value: Exact) -> Number:
    return _ball_of(value) if isinstance(value, Ratio) else value


@lru_cache(maxsize=4096)
def _ball_of(value: Ratio) -> Number:
    with working(_BITS):
        return value.evaluate({name: ball(name.expr) for name in value.names})


def value_at(function: Sequence[Exact], point: Sequence[Exact]) -> Exact:
    return function[0] + sum(map(mul, function[1:], point))


def _side(function: Affine, point: Sequence[Exact]) -> int:
    """The sign of a function at a point. Balls settle most, and spare the exact product."""
    with working(_BITS):
        near = value_at(list(map(_enclosure, function)), list(map(_enclosure, point)))
    if near > 0 or near < 0:
        return 1 if near > 0 else -1
    return sign_of(value_at(function, point))


def _through(point: Sequence[Exact], first: Affine, second: Affine) -> Affine:
    """`first` plus the multiple of `second` that makes it vanish at a point.

    The result is scaled by a positive number, so that it has no denominators or common factors.
    """
    a, b = value_at(first, point), value_at(second, point)
    combined = [b * h - a * k for h, k in zip(first, second, strict=True)]
    formulas = [Ratio.of(h) for h in combined if h]
    if any(h.names for h in formulas):
        common = reduce(Ratio.gcd, formulas)
        common *= (formulas[0] / common).num.leading_coefficient()
        common = common if sign_of(common) else Ratio.of(1)
    else:
        combined, common = [Ratio.of(h).constant for h in combined], formulas[0].constant
    scale = common * sign_of(common) * sign_of(b)
    return tuple(h / scale for h in combined)


def _in_few_terms(values: Sequence[Expr]) -> list[Exact]:
    """Constants as rational combinations of as few of them as will do.

    A sum over many bonds has many irrational terms, but a curve is made of only a few such sums.
    """
    if all(x.is_Number for x in values):
        return list(map(to_fmpq, values))
    values = [ONE, *map(with_prime_logarithms, values)]
    rows = [{rest: to_fmpq(c) for c, rest in map(split_rational, summands(x))} for x in values]
    parts = dict.fromkeys(part for row in rows for part in row)
    matrix = fmpq_mat([[row.get(x, 0) for row in rows] for x in parts])
    reduced, rank = matrix.rref()
    shares = reduced.tolist()[:rank]
    firsts = (next(i for i, share in enumerate(row) if share) for row in shares[1:])
    basis = [Ratio.of(1), *(Ratio.of(Given(values[i])) for i in firsts)]
    return [total(map(mul, basis, column)) for column in list(zip(*shares, strict=True))[1:]]


class TooIrrational(InputError):
    """The exact walls of a hull would have too many terms."""


def _exact_points(points: Sequence[Point]) -> list[tuple[Exact, ...]]:
    columns = [_in_few_terms(column) for column in zip(*points, strict=True)]
    irrationals = ({x for value in column for x in Ratio.of(value).names} for column in columns)
    if len(columns) > 2 and prod(1 + len(names) for names in irrationals) > _MAX_TERMS:
        raise TooIrrational(
            "these observables hold too many irrational numbers for an exact support, so phi is "
            "known only inside it; round them, or take fewer observables"
        )
    return list(zip(*columns, strict=True))


class Wall(NamedTuple):
    """A facet: a function that is 0 on it and positive in the rest of the hull.

    `touching` holds the numbers of the points that lie on it.
    """

    function: Affine
    touching: frozenset[int]


class Place(NamedTuple):
    """Where a point lies: on the least face that holds it, which is empty if it is outside.

    `face` holds the numbers of that face's points. `inward` is a direction y in which y·x is least
    on just that face; or, for a point outside, less at the point than anywhere in the hull.
    """

    face: frozenset[int]
    inward: tuple[Exact, ...]


@dataclass(frozen=True)
class Hull:
    """The points at which all `equations` are 0, and no wall is negative.

    The `coordinates` are the first ones that are independent on the hull. They fix the others,
    which the walls leave out.
    """

    points: tuple[Point, ...]
    equations: tuple[Affine, ...]
    walls: tuple[Wall, ...]
    coordinates: tuple[int, ...]

    def locate(self, point: Sequence[Expr]) -> Place:
        """The face on which a point lies, by exact signs."""
        x, face = list(map(exact, point)), frozenset(range(len(self.points)))
        for equation in self.equations:
            if side := _side(equation, x):
                return Place(frozenset(), tuple(-side * h for h in equation[1:]))
        inward = tuple(fmpq() for _ in x)
        for function, touching in self.walls:
            side = _side(function, x)
            if side < 0:
                return Place(frozenset(), function[1:])
            if side == 0:
                face &= touching
                inward = tuple(a + b for a, b in zip(inward, function[1:], strict=True))
        return Place(face, inward)

    @cached_property
    def corners(self) -> list[Point]:
        """The vertices in rising order; those of a polygon anticlockwise from the least."""
        everything = frozenset(range(len(self.points)))
        numbers = [
            i
            for i in everything
            if everything.intersection(*(w.touching for w in self.walls if i in w.touching)) == {i}
        ]
        numbers.sort(key=lambda i: sum(_precedes(x, self.points[i]) for x in self.points))
        if len(self.coordinates) == 2:
            numbers = self._around(numbers)
        return [self.points[i] for i in numbers]

    def _around(self, numbers: list[int]) -> list[int]:
        """From the least corner, first along the wall that the polygon lies above."""
        upward = 1 + self.coordinates[1]
        walls = sorted(self.walls, key=lambda wall: -sign_of(wall.function[upward]))
        cycle = numbers[:1]
        while len(cycle) < len(numbers):
            ends = (i for w in walls if cycle[-1] in w.touching for i in numbers if i in w.touching)
            cycle.append(next(i for i in ends if i not in cycle))
        return cycle


def _precedes(first: Point, second: Point) -> bool:
    differences = (sign(expanded(b - a)) for a, b in zip(first, second, strict=True))
    return next(filter(None, differences), 0) > 0


def convex_hull(points: Sequence[Point]) -> Hull:
    """The hull of distinct points, by the double description method: they are added one by one.

    A point that breaks an equation raises the dimension, and that equation becomes a wall. Any
    other point replaces the walls that it lies beyond by new ones through it.

    >>> import symengine as se
    >>> grid = [(se.Integer(x), se.Integer(y)) for x in (2, 0, 1) for y in (1, 0)]
    >>> convex_hull(grid).corners
    [(0, 0), (2, 0), (2, 1), (0, 1)]
    """
    length = len(points[0]) + 1
    equations = {i: tuple(fmpq(1 if k == i else 0) for k in range(length)) for i in range(length)}
    walls: list[Wall] = []
    for number, x in enumerate(_exact_points(points)):
        sides = {i: _side(equation, x) for i, equation in equations.items()}
        if (broken := next(filter(sides.get, sides), None)) is None:
            walls = _with_point(walls, x, number)
            continue
        rising = tuple(h * sides[broken] for h in equations.pop(broken))
        equations = {i: _through(x, equation, rising) for i, equation in equations.items()}
        walls = [Wall(_through(x, h, rising), touching | {number}) for h, touching in walls]
        walls.append(Wall(rising, frozenset(range(number))))
    coordinates = tuple(i - 1 for i in range(1, length) if i not in equations)
    touched = tuple(wall for wall in walls if wall.touching)  # a single point has no walls
    return Hull(tuple(points), tuple(equations.values()), touched, coordinates)


def _with_point(walls: list[Wall], x: Sequence[Exact], number: int) -> list[Wall]:
    """The walls after a point is added that keeps the dimension."""
    by_side: dict[int, list[Wall]] = {-1: [], 0: [], 1: []}
    for wall in walls:
        by_side[_side(wall.function, x)].append(wall)
    new = [Wall(function, touching | {number}) for function, touching in by_side[0]]
    for kept, lost in product(by_side[1], by_side[-1]):
        ridge = kept.touching & lost.touching
        are_neighbours = len([wall for wall in walls if ridge <= wall.touching]) == 2
        if are_neighbours:
            new.append(Wall(_through(x, kept.function, lost.function), ridge | {number}))
    return by_side[1] + new
