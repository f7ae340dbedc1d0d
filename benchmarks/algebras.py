"""Quadratic algebras with unknown matrices, for `solve_polynomial` and for its peers."""

import subprocess
import time
from collections.abc import Callable
from itertools import count, product
from typing import Any, NamedTuple

import sympy
from sympy import Matrix, Symbol

from symbolic_rca54 import solvers

from .measure import Timed

Job = Callable[[], Any]
alpha, beta, q = sympy.symbols("alpha beta q")


class Algebra(NamedTuple):
    """The arguments of `solve_polynomial`, as lists of scalars."""

    equations: list[sympy.Expr]
    unknowns: list[Symbol]
    nonzero: list[sympy.Expr]


def _matrix(letter: str, size: int, band: int) -> Matrix:
    return Matrix(size, size, lambda i, j: Symbol(f"{letter}{i}{j}") if abs(i - j) <= band else 0)


def _scalars(*matrices: Matrix) -> list[sympy.Expr]:
    return [entry for matrix in matrices for entry in matrix if entry != 0]


def asep(size: int) -> Algebra:
    """The open ASEP, with tridiagonal matrices and β unknown."""
    D, E, one = _matrix("d", size, 1), _matrix("e", size, 1), sympy.eye(size)
    relations = D * E - q * E * D - D - E, (alpha * E - one)[0, :], (beta * D - one)[:, 0]
    places = product(range(size), repeat=2)
    couplings = [(D + E)[i, j] for i, j in places if abs(i - j) == 1]
    return Algebra(_scalars(*relations), [*_scalars(D, E), beta], couplings)


def tasep() -> Algebra:
    """The TASEP with sublattice updates, with four dense 2 × 2 matrices."""
    E, D, E_hat, D_hat = (_matrix(letter, 2, 1) for letter in ("e", "d", "eh", "dh"))
    bra, ket = Matrix([[1, 0]]), Matrix([1, 1])
    relations = (
        E * E_hat - E_hat * E,
        D * D_hat - D_hat * D,
        D_hat * E,
        E * D_hat + D * E_hat - E_hat * D,
        bra * ((1 - alpha) * E_hat - E),
        bra * (alpha * E_hat + D_hat - D),
        (E + beta * D - E_hat) * ket,
        ((1 - beta) * D - D_hat) * ket,
    )
    norm = bra * (E + D) * (E_hat + D_hat) * ket
    return Algebra(_scalars(*relations), _scalars(E, D, E_hat, D_hat), _scalars(norm))


# The jobs. Size 0 stands for the TASEP, and an answer lists the dimension of each family.


def _algebra(size: int) -> Algebra:
    return asep(size) if size else tasep()


def _afresh(size: int, solve: Callable[[Algebra], Any]) -> Job:
    """Each repeat has new symbols, so that no cache holds a part of its answer."""
    algebra, repeats = _algebra(size), count()

    def job() -> Timed:
        repeat = next(repeats)
        names = {x: Symbol(f"{x}_{repeat}") for x in (*algebra.unknowns, alpha, beta, q)}
        renamed = Algebra(*([x.xreplace(names) for x in part] for part in algebra))
        start = time.perf_counter()
        answer = solve(renamed)
        return Timed(time.perf_counter() - start, answer)

    return job


def ours(size: int) -> Job:
    def dimensions(algebra: Algebra) -> list[int]:
        return [len(x.free) - len(x.conditions) for x in solvers.solve_polynomial(*algebra)]

    return _afresh(size, dimensions)


def sympy_solve(size: int) -> Job:
    """It has no way to say what is non-zero, so its solutions are sifted afterwards."""

    def dimensions(algebra: Algebra) -> list[int]:
        solutions = sympy.solve(algebra.equations, algebra.unknowns, dict=True)
        kept = (x for x in solutions if all(sympy.cancel(p.subs(x)) for p in algebra.nonzero))
        return [len(algebra.unknowns) - len(x) for x in kept]

    return _afresh(size, dimensions)


_SINGULAR = """
LIB "primdec.lib";
system("--ticks-per-sec", 1000000);
ring r = (0, {generic}), ({unknowns}), dp;
ideal equations = {equations};
int start = rtimer;
list parts = {function}(equations);
print(rtimer - start);
int i;
for (i = 1; i <= size(parts); i++) {{ print(dim(std(parts[i]))); }}
quit;
"""


def _singular(size: int, function: str) -> Job:
    """Only the call is timed, and not Singular's start.

    Each non-zero polynomial gets an unknown inverse. `facstd` could take them as a list, but is
    then far slower from size 3 on.
    """
    equations, unknowns, nonzero = _algebra(size)
    inverses = sympy.symbols(f"inverse:{len(nonzero)}")
    lists = {
        "generic": [x for x in (alpha, beta, q) if x not in unknowns],
        "unknowns": [*inverses, *unknowns],
        "equations": [*equations, *(u * p - 1 for u, p in zip(inverses, nonzero, strict=True))],
    }
    texts = {name: ", ".join(str(x.expand()) for x in part) for name, part in lists.items()}
    script = _SINGULAR.format(function=function, **texts)

    def job() -> Timed:
        command = ["Singular", "--quiet", "--no-rc"]
        done = subprocess.run(command, input=script, capture_output=True, text=True, check=True)
        microseconds, *dimensions = map(int, done.stdout.split())
        return Timed(microseconds / 10**6, dimensions)

    return job


def facstd(size: int) -> Job:
    return _singular(size, "facstd")


def minAssGTZ(size: int) -> Job:
    return _singular(size, "minAssGTZ")
