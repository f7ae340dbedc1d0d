"""Perturbation theory about the stationary state, in t = −s, for rationals or for balls."""

from __future__ import annotations

from math import comb, factorial
from typing import Any

from flint import fmpq

from ..certified.balls import Number
from ..progress import tracked

Path = tuple[int, int, Any, Any]  # source, target, probability, the observable's increment
Vector = list[Number]


def from_moments(moments: list[Number]) -> list[Number]:
    """The cumulants from order 1 on. The moment of order 0 is 1.

    >>> from_moments([1, 2, 6, 22])  # of a Poisson distribution
    [2, 2, 2]
    """
    cumulants: list[Number] = []
    for n in range(1, len(moments)):
        lower = (comb(n - 1, k - 1) * cumulants[k - 1] * moments[n - k] for k in range(1, n))
        cumulants.append(moments[n] - sum(lower))
    return cumulants


def _one_minus(paths: list[Path], size: int, matrix: Any) -> Any:
    """1 − M₀."""
    system = matrix(size, size)
    for source, target, p, _ in paths:
        system[target, source] -= p
    for i in range(size):
        system[i, i] += 1
    return system


def _pushed(paths: list[Path], vectors: list[Vector]) -> Vector:
    """The next order of M v, without the next term of v."""
    image: Vector = [fmpq(0)] * len(vectors[0])
    for source, target, term, increment in paths:
        for k, vector in enumerate(reversed(vectors), 1):
            term = term * increment / k
            image[target] += term * vector[source]
    return image


def _rest(pushed: Vector, eigenvalue: list[Number], vectors: list[Vector]) -> Vector:
    """The next order of (M − λ) v, likewise."""
    pairs = list(zip(eigenvalue[1:], reversed(vectors), strict=False))
    return [x - sum(lam * vector[i] for lam, vector in pairs) for i, x in enumerate(pushed)]


def right_eigenvector(
    paths: list[Path], size: int, order: int, matrix: Any, last: bool = True
) -> tuple[list[Number], list[Vector]]:
    """The terms of λ and of v, with 1·v = 1. Order n of M v = λ v gives λ_n and then v_n.

    The `last` term of v may be left out.
    """
    system = _one_minus(paths, size, matrix)
    for i in range(size):  # the first row is redundant, and becomes the sum
        system[0, i] = 1
    vectors = [system.solve(matrix(size, 1, [1] + [0] * (size - 1))).entries()]
    eigenvalue: list[Number] = [fmpq(1)]
    for n in tracked(range(1, order + 1), "solving with the matrix"):
        pushed = _pushed(paths, vectors)
        eigenvalue.append(sum(pushed))
        if n < order or last:
            rest = _rest(pushed, eigenvalue, vectors)
            vectors.append(system.solve(matrix(size, 1, [0, *rest[1:]])).entries())
    return eigenvalue, vectors


def left_eigenvector(
    paths: list[Path], size: int, eigenvalue: list[Number], root: int, matrix: Any
) -> list[Vector]:
    """Its terms, if it is 1 at `root`, a configuration that the chain keeps coming back to."""
    backwards = [(target, source, p, x) for source, target, p, x in paths]
    system, vectors = _one_minus(backwards, size, matrix), [[fmpq(1)] * size]
    for i in range(size):
        system[root, i] = int(i == root)
    for _ in tracked(eigenvalue[1:], "solving with the matrix"):
        rest = _rest(_pushed(backwards, vectors), eigenvalue, vectors)
        rest[root] = 0
        vectors.append(system.solve(matrix(size, 1, rest)).entries())
    return vectors


def cumulants(paths: list[Path], size: int, order: int, matrix: Any) -> list[Number]:
    eigenvalue, _ = right_eigenvector(paths, size, order, matrix, last=False)
    return from_moments([value * factorial(n) for n, value in enumerate(eigenvalue)])
