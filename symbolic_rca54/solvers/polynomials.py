"""All solutions of polynomial equations, such as those of a representation of an algebra."""

from __future__ import annotations

from numbers import Real
from typing import Any, NamedTuple
from warnings import warn

from ..algebra.budget import Budget, OverBudget
from ..algebra.cases import Case, factors_of
from ..algebra.ratio import Ratio
from ..algebra.systems import SystemSolver
from ..errors import InputError, excerpt
from .reading import (
    RatioReader,
    UserSymbol,
    check_independent,
    entries,
    read_equations,
    read_expression,
    read_variables,
    to_sympy,
)

SECONDS = 20  # of processor time, unless the caller allows more


class PolynomialCase(NamedTuple):
    """A family of solutions, with len(free) − len(conditions) parameters.

    Give the `free` unknowns any values at which each of `conditions` vanishes, and none of
    `assumed` does. Then `values` gives the other unknowns. The conditions are irreducible over the
    rationals, and each holds an unknown that the earlier ones lack.
    """

    values: dict[Any, Any]
    free: list[Any]
    conditions: list[Any]
    assumed: list[Any]


def solve_polynomial(
    equations: Any, unknowns: Any, nonzero: Any = (), *, seconds: float = SECONDS
) -> list[PolynomialCase]:
    """All complex solutions of polynomial equations at which nothing in `nonzero` vanishes.

    Each solution lies in exactly one case, and no case is empty, so `[]` proves that there is none.
    That holds for generic values of the other symbols: all but the zeros of some polynomial. The
    cases with the most parameters come first.

    Raises InputError, and returns nothing, if the work takes more than `seconds` of processor time,
    or if a polynomial grows past 20,000 terms, degree 500 or coefficients of 10,000 digits.

    >>> import sympy
    >>> x, y, a = sympy.symbols("x y a")
    >>> for case in solve_polynomial([x * y - a * x, x**2 + y**2 - 1], [x, y]):
    ...     print(case.values, case.conditions)
    {y: a} [a**2 + x**2 - 1]
    {x: 0, y: -1} []
    {x: 0, y: 1} []
    """
    if not isinstance(seconds, Real) or not seconds > 0:
        raise InputError(f"seconds {excerpt(seconds)}: it must be a positive number")
    budget = Budget(float(seconds))
    atoms = [UserSymbol(x) for x in read_variables(unknowns, "unknowns")]
    zeros = [_polynomial(x, "equation", atoms, budget) for x in read_equations(equations)]
    others = [
        _polynomial(read_expression(x, "nonzero"), "nonzero", atoms, budget)
        for x in entries(nonzero)
    ]
    _check_symbols(atoms, {x for p in (*zeros, *others) for x in p.names})
    if not all(others):
        return []

    solver = SystemSolver(atoms, budget)
    start = Case.whole(atoms).where(zeros).unless(p for x in others for p in factors_of(x))
    try:
        cases = [_written(solver.tidied(case), solver) for case in solver.split(start)]
    except OverBudget as error:
        raise InputError(
            f"the equations could not be solved: {error}. This does not mean that they have no "
            "solution. Fix a gauge, name more that is nonzero, or give some symbols numbers"
        ) from None
    return sorted(cases, key=lambda case: len(case.conditions) - len(case.free))


def _polynomial(item: Any, what: str, unknowns: list[UserSymbol], budget: Budget) -> Ratio:
    """The numerator of an expression that divides by generic symbols only."""
    reader = RatioReader(budget)
    value = reader.read(item, what)
    for divisor in reader.divisors:
        if not divisor.names.isdisjoint(unknowns):
            raise InputError(
                f"{what} {excerpt(item)}: it must be polynomial in the unknowns; multiply it by "
                f"{excerpt(to_sympy(divisor))}, and list that in nonzero"
            )
    return value.numerator


def _check_symbols(unknowns: list[UserSymbol], present: set[UserSymbol]) -> None:
    """Refuse what would wrongly pass for a generic symbol, and say which assumptions go unused."""
    check_independent(present.union(unknowns), unknowns)
    absent = {str(x) for x in unknowns if x not in present}
    for atom in present.difference(unknowns):
        if str(atom) in absent:
            raise InputError(
                f"the unknown {excerpt(atom)} is not the symbol of that name in the equations: "
                "they were made with different assumptions"
            )
    if restricted := [str(x) for x in unknowns if _has_assumptions(x.expr)]:
        warn(
            f"solve_polynomial gives all complex solutions, and does not use the assumptions on "
            f"{', '.join(restricted)}",
            stacklevel=3,
        )


def _has_assumptions(unknown: Any) -> bool:
    """Whether SymPy takes an unknown for something other than any complex number."""
    facts = (
        "real",
        "imaginary",
        "zero",
        "positive",
        "negative",
        "integer",
        "rational",
        "algebraic",
    )
    return any(getattr(unknown, f"is_{fact}") is not None for fact in facts)


def _written(case: Case, solver: SystemSolver) -> PolynomialCase:
    solved = case.solved
    return PolynomialCase(
        {x.expr: to_sympy(value) for x, value in solved.items()},
        [x.expr for x in case.values if x not in solved],
        [to_sympy(link.polynomial) for link in solver.chain(case)],
        [to_sympy(p) for p in case.nonzero],
    )
