"""From a user's SymPy to lists of equations and to exact rational functions, and back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from ..algebra.budget import MAX_DEGREE, Budget, OverBudget
from ..algebra.monomial import Variable
from ..algebra.ratio import Ratio, total
from ..errors import InputError, excerpt

_ATOMS = (sympy.Symbol, sympy.Indexed, AppliedUndef, MatrixElement)


@dataclass(frozen=True, eq=False, repr=False)
class UserSymbol(Variable):
    """A user's symbol, or a function such as w(j), as a variable of a `Ratio`."""

    expr: Any

    def __str__(self) -> str:
        return str(self.expr)

    @property
    def sort_key(self) -> str:
        return str(sympy.srepr(self.expr))


def entries(items: Any) -> Iterator[Any]:
    """The scalars in any nesting of lists, matrices and matrix equations."""
    if isinstance(items, sympy.Eq) and items.lhs.is_Matrix:
        if getattr(items.rhs, "shape", None) != items.lhs.shape:
            raise InputError(f"equation {excerpt(items)}: its sides have different shapes")
        sides = zip(entries(items.lhs), entries(items.rhs), strict=True)
        yield from (sympy.Eq(a, b, evaluate=False) for a, b in sides)
    elif getattr(items, "is_Matrix", False):
        if not all(sympy.sympify(length).is_Integer for length in items.shape):
            raise InputError(f"matrix {excerpt(items)}: its shape must be two numbers")
        yield from sympy.Matrix(items)
    elif isinstance(items, Iterable) and not isinstance(items, str | bytes):
        for item in items:
            yield from entries(item)
    else:
        yield items


def read_expression(item: Any, what: str) -> Any:
    if type(item) is int:
        return sympy.Integer(item)
    if isinstance(item, sympy.Poly):
        item = item.as_expr()
    if isinstance(item, sympy.Rel):
        raise InputError(f"{what} {excerpt(item)}: give an expression here, not a relation")
    if not isinstance(item, sympy.Expr) or item.has(sympy.Float):
        raise InputError(f"{what} {excerpt(item)}: it must be a SymPy expression, without floats")
    return _in_entries(item)


def _in_entries(expr: Any) -> Any:
    """With each trace and determinant written in the entries of its matrix."""

    def explicit(part: Any) -> Any:
        matrix = sympy.Matrix(*part.arg.shape, list(entries(part.arg)))
        return matrix.trace() if isinstance(part, sympy.Trace) else matrix.det(method="berkowitz")

    parts = expr.atoms(sympy.Trace, sympy.Determinant)
    return expr.xreplace({part: explicit(part) for part in parts}) if parts else expr


def read_equations(items: Any) -> list[Any]:
    """Expressions and `Eq`s, without those that hold trivially."""
    if isinstance(items, dict):
        raise InputError("equations: give a list, not a dictionary")
    equations = []
    for item in entries(items):
        if item is sympy.false:  # SymPy has decided an Eq by itself
            equations.append(sympy.S.One)
        elif isinstance(item, sympy.Eq):
            left, right = (read_expression(side, "equation") for side in item.args)
            if left != right:
                equations.append(sympy.Eq(left, right, evaluate=False))
        elif item is not sympy.true and (expression := read_expression(item, "equation")) != 0:
            equations.append(expression)
    return equations


def read_variables(items: Any, what: str) -> list[Any]:
    variables = [read_expression(item, what) for item in entries(items)]
    if isinstance(items, set | frozenset):
        raise InputError(f"{what}: a set has no order; give a list")
    if len(set(variables)) < len(variables):
        raise InputError(f"{what}: give a list, with each one once")
    for x in variables:
        if x.is_number or not isinstance(x, _ATOMS):
            raise InputError(
                f"{what} {excerpt(x)}: it must be a symbol, or a function such as w(j)"
            )
    return variables


def check_independent(present: Iterable[UserSymbol], solved_for: Iterable[UserSymbol]) -> None:
    """Refuse a function such as f(x), which would pass for a generic symbol, if x is solved for."""
    expressions = [x.expr for x in solved_for]
    for atom in sorted((x for x in present if x.expr.args), key=str):
        if any(argument.has(*expressions) for argument in atom.expr.args):
            raise InputError(
                f"{excerpt(atom)} is not polynomial in what is solved for; give it a symbol"
            )


class RatioReader:
    """A reader of rational functions. It collects all that they divide by in `divisors`."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self.divisors: list[Ratio] = []

    def read(self, item: Any, what: str = "equation") -> Ratio:
        """An expression, or the left side of an `Eq` minus the right."""
        try:
            if isinstance(item, sympy.Eq):
                value = self._ratio(item.lhs) - self._ratio(item.rhs)
            else:
                value = self._ratio(item)
            self._budget.checked(value.num)
        except OverBudget as error:
            raise OverBudget(f"{what} {excerpt(item)} is too large: {error}") from None
        except InputError as error:
            raise InputError(f"{what} {excerpt(item)}: {error}") from None
        return value

    def _ratio(self, expr: Any) -> Ratio:
        if expr.is_Rational:
            return Ratio.of(fmpq(expr.p, expr.q))
        if expr.is_Add:
            return total(map(self._ratio, expr.args))
        if expr.is_Mul:
            return reduce(self._budget.product, map(self._ratio, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            return self._power(self._ratio(expr.base), int(expr.exp))
        if not isinstance(expr, _ATOMS):
            raise InputError(f"{excerpt(expr)} is not rational; {_advice(expr)}")
        if not expr.is_commutative:
            raise InputError(f"{excerpt(expr)} does not commute; give it as a matrix of unknowns")
        return Ratio.of(UserSymbol(expr))

    def _power(self, base: Ratio, exponent: int) -> Ratio:
        if abs(exponent) > MAX_DEGREE:
            raise OverBudget(f"a power passes the limit of degree {MAX_DEGREE}")
        if exponent < 0:
            if not base:
                raise InputError("it divides by zero")
            self.divisors.append(base.numerator)
            base = 1 / base
        return Ratio(*(self._budget.power(part, abs(exponent)) for part in (base.num, base.den)))


def _advice(expr: Any) -> str:
    """How to write something that is no rational function."""
    if expr is sympy.I:
        return "write a new unknown r for it, and add the equation r**2 + 1"
    if expr.is_Pow and expr.exp.is_Rational:
        equation = f"r**{expr.exp.q} - ({expr.base})"
        root = excerpt(sympy.root(expr.base, expr.exp.q))
        return f"write a new unknown r for {root}, and add the equation {excerpt(equation)}"
    return "give it a symbol"


def to_sympy(value: Ratio) -> Any:
    """A rational function, factored."""
    constant, factors = value.factors()
    return sympy.Mul(_rational(constant), *(_expanded(p) ** k for p, k in factors.items()))


def _expanded(polynomial: Ratio) -> Any:
    terms = (
        sympy.Mul(_rational(coefficient), *(x.expr**k for x, k in monomial.items()))
        for monomial, coefficient in polynomial.terms()
    )
    return sympy.Add(*terms)


def _rational(number: fmpq) -> Any:
    return sympy.Rational(int(number.p), int(number.q))
