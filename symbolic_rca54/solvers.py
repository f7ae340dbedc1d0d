"""The solvers behind `derive`, for relations of your own. They take and return SymPy.

An equation is an `Eq`, or an expression that is to vanish. Every symbol that is not solved for is
generic: nothing special is assumed about its value.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpz

from .algebra.binomial import row_reduce
from .algebra.monomial import Monomial
from .algebra.nullspace import NullSpaceSearch
from .algebra.ratio import Ratio, product, total
from .errors import InputError, NoSolutionError, excerpt

__all__ = ["Branch", "Monomials", "Recurrence", "lose_rank", "solve_binomial", "solve_recurrence"]


class Monomials(NamedTuple):
    """`values` gives the unknowns that are not `free`, if each equation in `conditions` holds."""

    values: dict[Any, Any]
    free: list[Any]
    conditions: list[Any]


class Recurrence(NamedTuple):
    """`values` gives the other unknowns at the site, and `steps` each free one's next value.

    `products` iterates the steps from site 0, where a step multiplies by known factors only.
    """

    values: dict[Any, Any]
    steps: dict[Any, Any]
    products: dict[Any, Any]
    conditions: list[Any]


class Branch(NamedTuple):
    """With the parameters at `fixed`, `vector` solves the system. `assumed` is not zero."""

    fixed: dict[Any, Any]
    vector: dict[Any, Any]
    assumed: list[Any]


def _expressions(items: Any, what: str) -> list[Any]:
    found = []
    for item in items if isinstance(items, Iterable) and not isinstance(items, str) else [items]:
        item = sympy.Integer(item) if type(item) is int else item
        if item is sympy.true or item is sympy.false:
            item = sympy.Integer(item is sympy.false)
        if not isinstance(item, sympy.Expr | sympy.Eq) or item.has(sympy.Float):
            raise InputError(
                f"{what} {excerpt(item)}: it must be a SymPy expression, without floats"
            )
        found.append(item)
    return found


def _variables(items: Any, what: str) -> list[Any]:
    found = _expressions(items, what)
    if isinstance(items, set | frozenset) or len(set(found)) < len(found):
        raise InputError(f"{what}: give a list, with each one once")
    for x in (
        x
        for x in found
        if x.is_number
        or not isinstance(x, sympy.Symbol | sympy.Indexed | sympy.core.function.AppliedUndef)
    ):
        raise InputError(f"{what} {excerpt(x)}: it must be a symbol, or a function such as w(j)")
    return found


def _monomial(equation: Any, unknowns: Sequence[Any]) -> Monomial:
    """One side over the other. A rational is its primes, and an exponent is a whole number."""
    if isinstance(equation, sympy.Eq):
        sides = [equation.lhs, equation.rhs]
    else:
        terms = sympy.Add.make_args(sympy.expand_mul(equation, deep=False))
        held = [term for term in terms if term.has(*unknowns)] or terms
        sides = [held[0], held[0] - sympy.Add(*terms)]
    powers = []
    for factor in sympy.Mul.make_args(sympy.factor_terms(sides[0] / sides[1])):
        base, k = factor.as_base_exp() if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if (
            base.is_nonpositive
            or base.is_finite is False
            or base is sympy.nan
            or (base not in unknowns and base.has(*unknowns))
        ):
            raise InputError(
                f"equation {excerpt(equation)}: it must equate two positive monomials in the "
                "unknowns"
            )
        if base.is_Rational:
            primes = (
                (p, e * side)
                for n, side in ((base.p, 1), (base.q, -1))
                for p, e in fmpz(n).factor_smooth()
            )
            powers += [(sympy.Integer(int(p)), int(e * k)) for p, e in primes]
        else:
            powers.append((base, int(k)))
    return Monomial.collect(powers)


def _power(monomial: Monomial, root: int = 1) -> Any:
    return sympy.Mul(*(x ** sympy.Rational(k, root) for x, k in monomial.items()))


def _solved(monomials: list[Monomial], unknowns: list[Any]) -> Monomials:
    known = sorted(
        {x for m in monomials for x in m} - set(unknowns), key=lambda x: (x.is_number, str(x))
    )
    rows = row_reduce(monomials, [*unknowns, *known])
    values = {
        x: _power(Monomial({x: row[x]}) / row, row[x]) for x, row in rows.items() if x in unknowns
    }
    conditions = [sympy.Eq(*map(_power, row.sides)) for x, row in rows.items() if x not in unknowns]
    if sympy.false in conditions:
        raise NoSolutionError("the equations contradict each other")
    return Monomials(
        values,
        [x for x in unknowns if x not in rows],
        [c for c in conditions if c is not sympy.true],
    )


def solve_binomial(equations: Any, unknowns: Any) -> Monomials:
    """All positive solutions of equations monomial = monomial. Later unknowns stay free.

    >>> x, y, z, a = sympy.symbols("x y z a", positive=True)
    >>> solve_binomial([x * y - a * z, y - z**2], [x, y, z])
    Monomials(values={x: a/z, y: z**2}, free=[z], conditions=[])
    """
    unknowns = _variables(unknowns, "unknowns")
    return _solved(
        [_monomial(e, unknowns) for e in _expressions(equations, "equation") if e != 0], unknowns
    )


def solve_recurrence(equations: Any, unknowns: Any, site: Any) -> Recurrence:
    """Binomial equations that hold at every `site`, for unknown functions of it such as w(j).

    >>> j, w, f = sympy.Symbol("j"), sympy.Function("w"), sympy.Function("f")
    >>> solve_recurrence([w(j + 1) - f(j) * w(j)], [w(j)], j).products
    {w(j): w(0)*Product(f(i), (i, 0, j - 1))}
    """
    equations = [e for e in _expressions(equations, "equation") if e != 0]
    if not isinstance(site, sympy.Symbol):
        raise InputError(f"site {excerpt(site)}: it must be a symbol")
    listed = unknowns if isinstance(unknowns, list | tuple) else [unknowns]
    own = _variables(
        [x(site) if isinstance(x, sympy.FunctionClass) else x for x in listed], "unknowns"
    )
    if any(x.args != (site,) for x in own):
        raise InputError(f"unknowns: each must be a function of {site} alone")
    shifts = {call.args[0] - site for e in equations for x in own for call in e.atoms(x.func)} or {
        sympy.S.Zero
    }
    if not all(shift.is_Integer and abs(shift) <= 20 for shift in shifts):
        raise InputError(f"equations: an unknown must stand at {site} plus a whole number up to 20")
    span = int(max(shifts) - min(shifts))
    reach = span * (len(own) + 1) + 2
    # Far sites are eliminated first, and earlier ones before later ones, so site and on stay free.
    places = [*range(-reach, 0), *range(reach + span, -1, -1)]
    names = [x.func(site + d) for d in places for x in own]
    moved = (
        e.subs(site, site + d - min(shifts)) for d in range(-reach, reach + 1) for e in equations
    )
    values, free, conditions = _solved([_monomial(e, names) for e in moved], names)
    state = [x for x in free if 0 <= x.args[0] - site <= span]
    steps = {x: values.get(after := x.subs(site, site + 1), after) for x in state}
    if any(
        not set(free).intersection(step.atoms(sympy.Function)) <= set(state)
        for step in steps.values()
    ):
        raise NoSolutionError(
            "the recurrence does not close: it leaves new unknowns free at every site"
        )
    taken = {symbol.name for e in equations for symbol in e.free_symbols}
    index = sympy.Symbol(
        next(name for k in range(len(taken) + 1) if (name := f"i{k or ''}") not in taken)
    )
    products = {
        x: x.subs(site, 0) * sympy.Product((step / x).subs(site, index), (index, 0, site - 1))
        for x, step in steps.items()
        if not (step / x).has(*names)
    }
    return Recurrence(
        {x: values[x] for x in own if x in values},
        steps,
        products,
        _by_translation(conditions, site),
    )


def _by_translation(conditions: list[Any], site: Any) -> list[Any]:
    """The conditions, each moved to begin at the site, without repeats."""

    def moved(condition: Any) -> Any:
        offsets = (x.args[0] - site for x in condition.atoms(sympy.core.function.AppliedUndef))
        return condition.subs(site, site - min((d for d in offsets if d.is_Integer), default=0))

    return list(dict.fromkeys(map(moved, conditions)))


def _ratio(expr: Any) -> Ratio:
    if expr.is_Rational:
        return Ratio.of(fmpq(expr.p, expr.q))
    if expr.is_Add or expr.is_Mul:
        return (total if expr.is_Add else product)(map(_ratio, expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return _ratio(expr.base) ** int(expr.exp)
    if not isinstance(expr, sympy.Symbol | sympy.Indexed | sympy.core.function.AppliedUndef):
        raise InputError(f"equations: {excerpt(expr)} is not rational; give it a symbol")
    return Ratio.of(_Atom(expr))


class _Atom(NamedTuple):
    expr: Any

    def __repr__(self) -> str:
        return str(sympy.srepr(self.expr))


def _expression(value: Ratio) -> Any:
    constant, factors = value.factors()

    def number(c: fmpq) -> Any:
        return sympy.Rational(int(c.p), int(c.q))

    return sympy.Mul(
        number(constant),
        *(p.evaluate({x: x.expr for x in p.names}, number) ** k for p, k in factors.items()),
    )


def lose_rank(equations: Any, unknowns: Any, parameters: Any = ()) -> list[Branch]:
    """The non-zero `parameters` at which a homogeneous linear system has a non-zero solution.

    Earlier parameters are solved for first. A condition is followed only if it is linear in some
    parameter, so an empty list does not prove that there is none.

    >>> x, y, lam, rho = sympy.symbols("x y lam rho")
    >>> lose_rank([lam * x - y, x * rho - (1 + lam) * y], [x, y], [rho])[0].fixed
    {rho: lam*(lam + 1)}
    """
    columns, free = (
        list(map(_Atom, _variables(x, what)))
        for x, what in ((unknowns, "unknowns"), (parameters, "parameters"))
    )
    rows = {}
    for i, equation in enumerate(_expressions(equations, "equation")):
        value = _ratio(equation.lhs - equation.rhs if isinstance(equation, sympy.Eq) else equation)
        is_linear = value.denominator.names.isdisjoint(columns)
        groups = value.collect(columns.__contains__) if is_linear else {}
        if not is_linear or any(key.length != 1 for key in groups):
            raise InputError(
                f"equation {excerpt(equation)}: it must be linear and homogeneous in the unknowns"
            )
        rows[i] = {next(iter(key)): c for key, c in groups.items()}
    search = NullSpaceSearch(rows, columns, free)
    found = [
        Branch(
            {x.expr: _expression(value) for x, value in null.fixed.items()},
            {x.expr: _expression(null.vector[x]) for x in columns},
            list(map(_expression, null.assumed)),
        )
        for null in search
    ]
    if search.gave_up:
        raise NoSolutionError("the elimination grew too long to finish")
    return found
