"""The parameters at which a homogeneous linear system has a solution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from math import inf
from typing import Any, NamedTuple
from warnings import warn

from ..algebra.budget import Budget, OverBudget
from ..algebra.cases import Case, factors_of
from ..algebra.nullspace import NullSpaceSearch, NullVector, Row
from ..algebra.ratio import Ratio
from ..algebra.systems import SystemSolver
from ..errors import InputError, NoSolutionError, excerpt
from .polynomials import SECONDS
from .reading import (
    RatioReader,
    UserSymbol,
    check_independent,
    read_equations,
    read_variables,
    to_sympy,
)

_SECONDS_TO_WARN = 2  # spent on whether a locus was left out

Basis = list[NullVector]  # of the solutions on one locus


class _BranchFields(NamedTuple):
    """The three fields as which a `Branch` unpacks."""

    fixed: dict[Any, Any]
    vector: dict[Any, Any]
    assumed: list[Any]


class Branch(_BranchFields):
    """A locus on which a linear system has solutions. It unpacks as `fixed, vector, assumed`.

    On it the parameters are at `fixed`, each of `conditions` vanishes, and none of `assumed` does.
    There `basis` spans the solutions, and `vector` is its first.
    """

    _more: tuple[dict[Any, Any], ...] = ()
    _conditions: tuple[Any, ...] = ()

    @property
    def basis(self) -> list[dict[Any, Any]]:
        return [self.vector, *self._more]

    @property
    def conditions(self) -> list[Any]:
        return list(self._conditions)

    def __repr__(self) -> str:
        fields = super().__repr__()
        return f"{fields[:-1]}, conditions={self.conditions})" if self.conditions else fields


def lose_rank(
    equations: Any, unknowns: Any, parameters: Any = (), nonlinear: bool = False
) -> list[Branch]:
    """The non-zero `parameters` at which a homogeneous linear system has a non-zero solution.

    Each locus comes once, and none lies on a pole of the equations. Earlier parameters are solved
    for first. The loci that are linear in no parameter come only with `nonlinear`, which makes the
    list complete. Without it, a warning says if one was left out.

    >>> import sympy
    >>> x, y, lam, rho = sympy.symbols("x y lam rho")
    >>> lose_rank([lam * x - y, x * rho - (1 + lam) * y], [x, y], [rho])[0].fixed
    {rho: lam*(lam + 1)}
    >>> lose_rank([x + y - lam * x, x - lam * y], [x, y], [lam], nonlinear=True)
    [Branch(fixed={}, vector={x: 1, y: 1/lam}, assumed=[], conditions=[lam**2 - lam - 1])]
    """
    columns = [UserSymbol(x) for x in read_variables(unknowns, "unknowns")]
    free = [UserSymbol(x) for x in read_variables(parameters, "parameters")]
    reader = RatioReader(Budget(inf))
    rows = {i: _row(x, columns, reader) for i, x in enumerate(read_equations(equations))}
    if nonlinear:
        check_independent({x for row in rows.values() for c in row.values() for x in c.names}, free)
    poles = dict.fromkeys(p for x in reader.divisors for p in factors_of(x) if p.size > 2)
    search = NullSpaceSearch(rows, columns, free, nonzero=poles)

    bases: list[Basis] = []
    for basis in _bases(iter(search)):
        if not any(_have_one_closure(basis[0].fixed, other[0].fixed) for other in bases):
            bases.append(basis)
    if search.gave_up:
        raise NoSolutionError("the elimination grew too long to finish")

    solver = SystemSolver(free, Budget(SECONDS if nonlinear else _SECONDS_TO_WARN))
    left_out = _left_out(search, solver, [basis[0].case for basis in bases])
    if nonlinear:
        try:
            bases += left_out
        except OverBudget as error:
            raise InputError(f"the loci that are not linear could not be found: {error}") from None
    else:
        _warn_of(left_out, solver)
    return [_written(basis, columns, solver) for basis in bases]


def _row(equation: Any, columns: list[UserSymbol], reader: RatioReader) -> Row:
    """The coefficient of each unknown in an equation."""
    value = reader.read(equation)
    if value.denominator.names.isdisjoint(columns):
        terms = value.collect(columns.__contains__)
        if all(monomial.length == 1 for monomial in terms):
            return {next(iter(monomial)): coefficient for monomial, coefficient in terms.items()}
    raise InputError(
        f"equation {excerpt(equation)}: it must be linear and homogeneous in the unknowns"
    )


def _bases(vectors: Iterator[NullVector]) -> Iterator[Basis]:
    return (list(basis) for _, basis in groupby(vectors, lambda null: null.case))


def _have_one_closure(first: dict[UserSymbol, Ratio], second: dict[UserSymbol, Ratio]) -> bool:
    def lies_on(locus: dict[UserSymbol, Ratio], other: dict[UserSymbol, Ratio]) -> bool:
        return not any((value - name).numerator.subs(locus) for name, value in other.items())

    return lies_on(first, second) and lies_on(second, first)


def _left_out(search: NullSpaceSearch, solver: SystemSolver, known: list[Case]) -> Iterator[Basis]:
    """The loci that the linear search passed over, but for those that others cover."""
    for basis in _bases(search.nonlinear(solver)):
        if not solver.is_covered(basis[0].case, known):
            known = [*known, basis[0].case]
            yield [replace(null, case=solver.tidied(null.case)) for null in basis]


def _warn_of(left_out: Iterator[Basis], solver: SystemSolver) -> None:
    try:
        basis = next(left_out, None)
    except OverBudget:
        finding = "may have left out a locus that is linear in no parameter"
    else:
        if basis is None:
            return
        branch = _written(basis, [], solver)
        equations = [*(x - value for x, value in branch.fixed.items()), *branch.conditions]
        finding = f"left out a locus, on which {excerpt(equations, 200)} vanishes"
    warn(f"lose_rank {finding}; pass nonlinear=True to get every locus", stacklevel=3)


def _written(basis: Basis, columns: list[UserSymbol], solver: SystemSolver) -> Branch:
    locus = basis[0]
    first, *more = ({x.expr: to_sympy(null.vector[x]) for x in columns} for null in basis)
    fixed = {x.expr: to_sympy(value) for x, value in locus.fixed.items()}
    branch = Branch(fixed, first, [to_sympy(p) for p in locus.assumed])
    branch._more = tuple(more)
    branch._conditions = tuple(to_sympy(link.polynomial) for link in solver.chain(locus.case))
    return branch
