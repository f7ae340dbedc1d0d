"""Systems of equations monomial = 1, solved over the positive reals by linear algebra."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Any

from flint import fmpz_mat

from .monomial import Monomial, Name, order

Row = dict[int, int]


def _exponents(monomials: Iterable[Monomial], names: Sequence[Name]) -> fmpz_mat:
    column = {name: i for i, name in enumerate(names)}
    rows = list(dict.fromkeys(monomials))
    matrix = fmpz_mat(len(rows), len(names))
    for i, monomial in enumerate(rows):
        for name, exponent in monomial.items():
            matrix[i, column[name]] = exponent
    return matrix


def _primitive(row: Iterable[tuple[Name, int]]) -> Monomial:
    powers = {name: int(k) for name, k in row if k}
    divisor = gcd(*powers.values()) * (1 if next(iter(powers.values())) > 0 else -1)
    return Monomial({name: k // divisor for name, k in powers.items()})


def row_reduce(equations: Iterable[Monomial], names: Sequence[Name]) -> dict[Name, Monomial]:
    """Equivalent equations, keyed by the one dependent variable that each holds.

    Variables early in `names` become dependent first; the last ones stay free.

    >>> x, y, z = map(Monomial.of, "xyz")
    >>> row_reduce([x * y / z, y / z**2], "xyz")
    {'x': x*z, 'y': y*z^-2}
    """
    column = {name: i for i, name in enumerate(names)}
    given = [{column[name]: k for name, k in equation.items()} for equation in equations]
    pivots: dict[int, Row] = {}
    for row in sorted(filter(None, given), key=min, reverse=True):
        while row and (first := min(row)) in pivots:
            if len(row) < len(pivots[first]):
                row, pivots[first] = pivots[first], row
            row = _without(row, first, pivots[first])
        if row:
            pivots[first] = row
    for first in sorted(pivots, reverse=True):
        for other in [i for i in pivots[first] if i != first and i in pivots]:
            pivots[first] = _without(pivots[first], other, pivots[other])
    rows = (sorted(pivots[first].items()) for first in sorted(pivots))
    return {names[row[0][0]]: _primitive((names[i], k) for i, k in row) for row in rows}


def _without(row: Row, column: int, pivot: Row) -> Row:
    """A row with one column eliminated. The systems are far too sparse for FLINT's matrices."""
    shared = gcd(pivot[column], row[column]) * (1 if pivot[column] > 0 else -1)
    scale, times = pivot[column] // shared, row[column] // shared
    row = dict(row) if scale == 1 else {i: k * scale for i, k in row.items()}
    for i, k in pivot.items():
        if value := row.pop(i, 0) - k * times:
            row[i] = value
    divisor = gcd(*row.values())
    return row if divisor <= 1 else {i: k // divisor for i, k in row.items()}


def value_of(name: Name, rows: dict[Name, Monomial]) -> Monomial:
    """A variable in terms of the free ones, from `row_reduce`. Exponents may be fractions."""
    if name not in rows:
        return Monomial.of(name)
    power = rows[name][name]
    rest = ((x, k) for x, k in rows[name].items() if x != name)
    return Monomial({x: Fraction(-k, power) if k % power else -k // power for x, k in rest})


def whole_powers(monomial: Monomial) -> Monomial:
    """The least power of a monomial in which no exponent is a fraction."""
    power = lcm(*(k.denominator for _, k in monomial.items()))
    return Monomial({name: int(k * power) for name, k in monomial.items()})


def solved_for(name: Name, equation: Monomial) -> Monomial:
    """The value of `name` in a reduced equation. Raises ArithmeticError if it needs a root."""
    power = equation[name]
    if any(k % power for _, k in equation.items()):
        raise ArithmeticError(f"an unknown is a root of order {power}")
    return Monomial({other: -k // power for other, k in equation.items() if other != name})


def triangular(equations: Iterable[Monomial], key: Callable[[Name], Any]) -> dict[Name, Monomial]:
    """Solve each equation in turn for the variable with the highest `key` that needs no root."""
    solved: dict[Name, Monomial] = {}
    for equation in equations:
        if rest := equation.subs(solved):
            name = max(rest, key=lambda name: (-abs(rest[name]), key(name)))
            root = {name: solved_for(name, rest)}
            solved = {other: value.subs(root) for other, value in solved.items()} | root
    return solved


def rescaling(monomials: Iterable[Monomial], names: Sequence[Name]) -> dict[Name, Monomial]:
    """Values of `names`, in the other variables, that make each monomial in turn 1 if they can.

    >>> x, y, a = map(Monomial.of, "xya")
    >>> rescaling([x * a, x * y, y * a], "xy")
    {'x': a^-1, 'y': a}
    """
    rank = {name: i for i, name in enumerate(names)}
    solved: dict[Name, Monomial] = {}
    for rest in monomials:
        rest = rest.subs(solved)
        if simple := [name for name, k in rest.items() if name in rank and abs(k) == 1]:
            name = min(simple, key=rank.__getitem__)
            root = {name: solved_for(name, rest)}
            solved = {other: value.subs(root) for other, value in solved.items()} | root
    ones = dict.fromkeys(names, Monomial())
    return ones | {name: value.subs(ones) for name, value in solved.items()}


def free_directions(equations: Iterable[Monomial], names: Sequence[Name]) -> list[Monomial]:
    """Short exponent vectors e that span the solutions: name = t^e[name] solves them for any t."""
    basis, nullity = _exponents(equations, names).nullspace()
    rows = [
        _primitive(zip(names, row, strict=True)) for row in basis.transpose().tolist()[:nullity]
    ]
    return [
        _primitive(zip(names, row, strict=True)) for row in _exponents(rows, names).lll().tolist()
    ]


def lattice(monomials: Iterable[Monomial]) -> tuple[list[Monomial], dict[Monomial, list[int]]]:
    """A short basis of the group that the monomials generate, and each one's powers of it.

    >>> x, y = map(Monomial.of, "xy")
    >>> lattice([x**2 * y, x**3 * y**2, y])[0]
    [x, y]
    """
    given = list(dict.fromkeys(monomials))
    names = sorted({name for monomial in given for name in monomial}, key=order)
    if not names:
        return [], {monomial: [] for monomial in given}
    rows = _exponents(given, names)
    basis = fmpz_mat([row for row in rows.hnf().tolist() if any(row)]).lll()
    powers = (basis * basis.transpose()).solve(basis * rows.transpose()).transpose().tolist()
    units = [Monomial(dict(zip(names, map(int, row), strict=True))) for row in basis.tolist()]
    return units, {m: [int(k) for k in row] for m, row in zip(given, powers, strict=True)}


def modulo(monomial: Monomial, ones: Sequence[Monomial]) -> Monomial:
    """A short monomial that equals this one if each of `ones` is 1, by lattice reduction.

    >>> x, y, z = map(Monomial.of, "xyz")
    >>> modulo(x**5 * y**4 * z, [x * y / z, x * y * z**2]).length
    1
    """
    names = sorted({name for m in (monomial, *ones) for name in m}, key=order)
    basis = [row for row in _exponents(ones, [*names, None]).hnf().tolist() if any(row)]
    mark = 100 * monomial.length  # so heavy that the monomial is taken just once
    rows = fmpz_mat([*basis, [*(monomial[name] for name in names), mark]]).lll().tolist()
    candidates = (
        Monomial(dict(zip(names, map(int, powers), strict=True))) ** int(last // mark)
        for *powers, last in rows
        if abs(last) == mark
    )
    return min(monomial, *candidates, key=lambda m: m.length)


def shorten(
    monomial: Monomial, units: Mapping[Name, Monomial], gain: int = 2
) -> tuple[Monomial, Monomial]:
    """Greedily write a monomial as (powers of the named `units`) × (a shorter rest).

    A unit is taken if that shortens the rest by at least `gain`.

    >>> shorten(Monomial.of("x", "y", "z", "t"), {"u": Monomial.of("x", "y", "z")})
    (u, t)
    """
    taken = Monomial()
    while True:
        best, step = gain - 1, None
        present = set(monomial)
        for name, unit in units.items():
            if present.isdisjoint(unit):
                continue
            pairs = [(monomial[x], k) for x, k in unit.items()]
            for sign in (1, -1):
                saved = sum(abs(own) - abs(own - sign * k) for own, k in pairs)
                if saved > best:
                    best, step = saved, Monomial({name: sign})
        if step is None:
            return taken, monomial
        taken, monomial = taken * step, monomial / step.subs(units)
