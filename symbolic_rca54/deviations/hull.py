"""The convex hull of a few exact points, as equations and inequalities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import product
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from ..algebra.ratio import Ratio
from ..language.expression import Expr, from_fmpq, from_ratio, to_fmpq, to_ratio
from ..language.signs import sign

Exact = Any  # an fmpq, or a Ratio in the irrational parts of the input
Affine = tuple[Exact, ...]  # the function h₀ + h₁ x₁ + h₂ x₂ + …
Point = tuple[Expr, ...]


def exact(value: Expr) -> Exact:
    return to_fmpq(value) if value.is_Number else to_ratio(value)


def as_formula(value: Exact) -> Expr:
    return from_ratio(value) if isinstance(value, Ratio) else from_fmpq(value)


def sign_of(value: Exact) -> int:
    if isinstance(value, Ratio):
        return _sign_of_ratio(value)
    if value == 0:
        return 0
    return 1 if value > 0 else -1


@lru_cache(maxsize=4096)
def _sign_of_ratio(value: Ratio) -> int:
    return sign(from_ratio(value.numerator)) * sign(from_ratio(value.denominator))


def value_at(function: Affine, point: Sequence[Exact]) -> Exact:
    return function[0] + sum(map(mul, function[1:], point))


def _through(point: Sequence[Exact], first: Affine, second: Affine) -> Affine:
    """`first` plus the multiple of `second` that makes it vanish at a point."""
    share = value_at(first, point) / value_at(second, point)
    return tuple(a - share * b for a, b in zip(first, second, strict=True))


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
            if side := sign_of(value_at(equation, x)):
                return Place(frozenset(), tuple(-side * h for h in equation[1:]))
        inward = tuple(fmpq() for _ in x)
        for function, touching in self.walls:
            side = sign_of(value_at(function, x))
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
    differences = (sign(b - a) for a, b in zip(first, second, strict=True))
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
    for number, point in enumerate(points):
        x = list(map(exact, point))
        sides = {i: sign_of(value_at(equation, x)) for i, equation in equations.items()}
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


def _with_point(walls: list[Wall], x: list[Exact], number: int) -> list[Wall]:
    """The walls after a point is added that keeps the dimension."""
    by_side: dict[int, list[Wall]] = {-1: [], 0: [], 1: []}
    for wall in walls:
        by_side[sign_of(value_at(wall.function, x))].append(wall)
    new = [Wall(function, touching | {number}) for function, touching in by_side[0]]
    for kept, lost in product(by_side[1], by_side[-1]):
        ridge = kept.touching & lost.touching
        are_neighbours = len([wall for wall in walls if ridge <= wall.touching]) == 2
        if are_neighbours:
            new.append(Wall(_scaled(_through(x, kept.function, lost.function)), ridge | {number}))
    return by_side[1] + new


def _scaled(function: Affine) -> Affine:
    """The same wall with ±1 as its first coefficient of x, which keeps its numbers short."""
    first = next(h * sign_of(h) for h in function[1:] if sign_of(h))
    return tuple(h / first for h in function)
