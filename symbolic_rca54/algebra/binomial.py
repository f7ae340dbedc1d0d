"""Systems of equations monomial = 1, solved over the positive reals by linear algebra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import gcd
from typing import Any

from flint import fmpz_mat

from .monomial import Monomial


def _exponents(monomials: Iterable[Monomial], names: Sequence[str]) -> fmpz_mat:
    column = {name: i for i, name in enumerate(names)}
    rows = list(dict.fromkeys(monomials))
    matrix = fmpz_mat(len(rows), len(names))
    for i, monomial in enumerate(rows):
        for name, exponent in monomial.items():
            matrix[i, column[name]] = exponent
    return matrix


def _primitive(row: Sequence[int], names: Sequence[str]) -> Monomial:
    powers = {name: int(k) for name, k in zip(names, row, strict=True) if k}
    divisor = gcd(*powers.values()) * (1 if next(iter(powers.values())) > 0 else -1)
    return Monomial({name: k // divisor for name, k in powers.items()})


def row_reduce(equations: Iterable[Monomial], order: Sequence[str]) -> dict[str, Monomial]:
    """Equivalent equations, keyed by the one dependent variable that each holds.

    Variables early in `order` become dependent first; the last ones stay free.

    >>> x, y, z = map(Monomial.of, "xyz")
    >>> row_reduce([x * y / z, y / z**2], "xyz")
    {'x': x*z, 'y': y*z^-2}
    """
    echelon, _, rank = _exponents(equations, order).rref()
    rows = [_primitive(row, order) for row in echelon.tolist()[:rank]]
    return {next(iter(row)): row for row in rows}


def solved_for(name: str, equation: Monomial) -> Monomial:
    """The value of `name` in a reduced equation. Raises ArithmeticError if it needs a root."""
    order = equation[name]
    if any(k % order for _, k in equation.items()):
        raise ArithmeticError(f"{name} is a root of order {order}")
    return Monomial({other: -k // order for other, k in equation.items() if other != name})


def triangular(equations: Iterable[Monomial], key: Callable[[str], Any]) -> dict[str, Monomial]:
    """Solve each equation in turn for the variable with the highest `key` that needs no root."""
    solved: dict[str, Monomial] = {}
    for equation in equations:
        if rest := equation.subs(solved):
            name = max(rest, key=lambda name: (-abs(rest[name]), key(name)))
            root = {name: solved_for(name, rest)}
            solved = {other: value.subs(root) for other, value in solved.items()} | root
    return solved


def free_directions(equations: Iterable[Monomial], names: Sequence[str]) -> list[Monomial]:
    """Short exponent vectors e that span the solutions: name = t^e[name] solves them for any t."""
    basis, nullity = _exponents(equations, names).nullspace()
    rows = [_primitive(row, names) for row in basis.transpose().tolist()[:nullity]]
    return [_primitive(row, names) for row in _exponents(rows, names).lll().tolist()]


def shorten(monomial: Monomial, units: Mapping[str, Monomial]) -> tuple[Monomial, Monomial]:
    """Greedily write a monomial as (powers of the named `units`) × (a shorter rest).

    >>> shorten(Monomial.of("x", "y", "z", "t"), {"u": Monomial.of("x", "y", "z")})
    (u, t)
    """
    taken = Monomial()
    while True:
        gain, name, sign = max(
            (
                (
                    sum(abs(monomial[v]) - abs(monomial[v] - sign * k) for v, k in unit.items()),
                    name,
                    sign,
                )
                for name, unit in units.items()
                for sign in (1, -1)
            ),
            default=(0, "", 0),
        )
        if gain <= 1:
            return taken, monomial
        taken *= Monomial({name: sign})
        monomial /= units[name] ** sign
