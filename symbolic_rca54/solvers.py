"""The solvers behind `derive`, for relations of your own. They take and return SymPy.

An equation is an `Eq`, or an expression that is to vanish. A matrix of them, or an `Eq` of two
matrices, stands for its entries. Every symbol that is not solved for is generic: nothing special
is assumed about its value.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count, groupby
from typing import Any, NamedTuple

import sympy
from flint import fmpq, fmpz
from sympy.core.function import AppliedUndef

from .algebra import recurrence
from .algebra.binomial import row_reduce, value_of
from .algebra.monomial import Monomial
from .algebra.nullspace import NullSpaceSearch
from .algebra.ratio import Ratio, product, total
from .algebra.signs import MINUS, Signs
from .errors import InputError, NoSolutionError, excerpt

__all__ = ["Branch", "Monomials", "Recurrence", "lose_rank", "solve_binomial", "solve_recurrence"]

_ATOMS = (sympy.Symbol, sympy.Indexed, AppliedUndef)
_MAX_SHIFT = 20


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


class _BranchFields(NamedTuple):
    fixed: dict[Any, Any]
    vector: dict[Any, Any]
    assumed: list[Any]


class Branch(_BranchFields):
    """With the parameters at `fixed`, `basis` spans the solutions, and `vector` is its first.

    Each of `assumed` is not zero. A branch unpacks as `fixed, vector, assumed`.
    """

    _more: tuple[dict[Any, Any], ...] = ()

    @property
    def basis(self) -> list[dict[Any, Any]]:
        return [self.vector, *self._more]


# Reading the input


def _entries(items: Any) -> Iterator[Any]:
    """The scalars in any nesting of lists, matrices and matrix equations."""
    if isinstance(items, sympy.Eq) and items.lhs.is_Matrix:
        if getattr(items.rhs, "shape", None) != items.lhs.shape:
            raise InputError(f"equation {excerpt(items)}: its sides have different shapes")
        sides = zip(_entries(items.lhs), _entries(items.rhs), strict=True)
        yield from (sympy.Eq(a, b, evaluate=False) for a, b in sides)
    elif getattr(items, "is_Matrix", False):
        yield from sympy.Matrix(items)
    elif isinstance(items, Iterable) and not isinstance(items, str | bytes):
        for item in items:
            yield from _entries(item)
    else:
        yield items


def _expressions(items: Any, what: str) -> list[Any]:
    found = []
    for item in _entries(items):
        item = sympy.Integer(item) if type(item) is int else item
        if item is sympy.true or item is sympy.false:
            item = sympy.Integer(item is sympy.false)
        if not isinstance(item, sympy.Expr | sympy.Eq) or item.has(sympy.Float):
            raise InputError(
                f"{what} {excerpt(item)}: it must be a SymPy expression, without floats"
            )
        found.append(item)
    return found


def _equations(items: Any) -> list[Any]:
    """Without those that hold trivially."""
    found = _expressions(items, "equation")
    return [x for x in found if x != 0 and not (isinstance(x, sympy.Eq) and x.lhs == x.rhs)]


def _variables(items: Any, what: str) -> list[Any]:
    found = _expressions(items, what)
    if isinstance(items, set | frozenset) or len(set(found)) < len(found):
        raise InputError(f"{what}: give a list, with each one once")
    for x in found:
        if x.is_number or not isinstance(x, _ATOMS):
            raise InputError(
                f"{what} {excerpt(x)}: it must be a symbol, or a function such as w(j)"
            )
    return found


# Equations monomial = monomial


def _monomial(equation: Any, unknowns: Sequence[Any]) -> Monomial:
    """One side over the other. A rational is its sign and its primes; any other known factor is
    one variable."""
    if isinstance(equation, sympy.Eq):
        lhs, rhs = equation.args
    else:
        terms = sympy.Add.make_args(sympy.expand_mul(equation, deep=False))
        lhs = next((term for term in terms if term.has(*unknowns)), terms[0])
        rhs = lhs - sympy.Add(*terms)
    quotient = lhs / rhs
    if any(factor.as_base_exp()[0].is_Add for factor in sympy.Mul.make_args(quotient)):
        quotient = sympy.factor_terms(quotient)

    powers: list[tuple[Any, int]] = []
    for factor in sympy.Mul.make_args(quotient):
        base, k = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, 1)
        if base.is_Rational and base != 0:
            powers.append((MINUS, int(k) if base < 0 else 0))
            for number, side in ((abs(base.p), 1), (base.q, -1)):
                primes = fmpz(number).factor_smooth()
                powers += [(sympy.Integer(int(p)), int(e * side * k)) for p, e in primes]
        elif base in unknowns or (_may_be_real(base) and not base.has(*unknowns)):
            powers.append((base, int(k)))
        else:
            break
    else:
        found = Monomial.collect(powers)
        if found[MINUS] % 2 == 0 or any(_is_doubtful(x, unknowns) for x in found if x != MINUS):
            return found
    raise InputError(
        f"equation {excerpt(equation)}: it must equate two positive monomials in the unknowns"
    )


def _may_be_real(factor: Any) -> bool:
    return factor is not sympy.nan and factor.is_real is not False and not factor.is_zero


def _is_doubtful(factor: Any, unknowns: Any) -> bool:
    """Whether a factor may be negative."""
    return factor not in unknowns and not factor.is_positive


def _unsigned(monomial: Monomial) -> Monomial:
    return monomial.only(lambda name: name != MINUS)


def _known_order(factor: Any) -> tuple[object, ...]:
    return factor.is_number, sympy.default_sort_key(factor)


class _Writer:
    """The solvers work with absolute values. This drops the bars where the equations fix a sign."""

    def __init__(self, equations: Sequence[Monomial], is_unknown: Any) -> None:
        self._is_doubtful = cache(lambda x: not is_unknown(x) and not x.is_positive)
        self._signs = Signs(equations, self._is_doubtful)
        if not self._signs.are_consistent:
            raise NoSolutionError("the equations contradict each other in sign")

    def _factors(self, monomial: Monomial) -> tuple[int, list[tuple[Any, Any]]]:
        doubtful = monomial.only(self._is_doubtful)
        odd = [x for x, k in doubtful.items() if k % 2 == 1]
        sign = self._signs.of(odd)

        def base(x: Any, k: Any) -> Any:
            if not doubtful[x] or k % 2 == 0 or (sign and x in odd):
                return x
            return own * x if (own := self._signs.of([x])) else sympy.Abs(x)

        return sign or 1, [(base(x, k), sympy.Rational(k)) for x, k in monomial.items()]

    def value(self, monomial: Monomial) -> Any:
        sign, factors = self._factors(monomial)
        return sympy.Mul(sign, *(x**k for x, k in factors))

    def conditions(self, monomials: Iterable[Monomial]) -> list[Any]:
        found = []
        for sign, factors in map(self._factors, monomials):
            above, below = ([x ** abs(k) for x, k in factors if k * side > 0] for side in (1, -1))
            found.append(sympy.Eq(sympy.Mul(*above), sympy.Mul(sign, *below)))
        if sympy.false in found:
            raise NoSolutionError("the equations contradict each other")
        return [condition for condition in found if condition is not sympy.true]


def solve_binomial(equations: Any, unknowns: Any) -> Monomials:
    """All positive solutions of equations monomial = monomial. Later unknowns stay free.

    A known factor may be negative, as long as each equation's two sides have the same sign.

    >>> x, y, z, a = sympy.symbols("x y z a", positive=True)
    >>> solve_binomial([x * y - a * z, y - z**2], [x, y, z])
    Monomials(values={x: a/z, y: z**2}, free=[z], conditions=[])
    >>> solve_binomial([x**2 - (1 - a) ** 2], [x]).values
    {x: Abs(a - 1)}
    """
    unknowns = _variables(unknowns, "unknowns")
    signed = [_monomial(equation, unknowns) for equation in _equations(equations)]
    write, monomials = _Writer(signed, unknowns.__contains__), list(map(_unsigned, signed))
    known = sorted({x for m in monomials for x in m} - set(unknowns), key=_known_order)
    rows = row_reduce(monomials, [*unknowns, *known])
    return Monomials(
        {x: write.value(value_of(x, rows)) for x in unknowns if x in rows},
        [x for x in unknowns if x not in rows],
        write.conditions(row for x, row in rows.items() if x not in unknowns),
    )


def solve_recurrence(equations: Any, unknowns: Any, site: Any) -> Recurrence:
    """Binomial equations that hold at every `site`, for unknown functions of it such as w(j).

    Later unknowns stay free. This is the solver that `derive` uses for the bulk relations.

    >>> j, w, f = sympy.Symbol("j"), sympy.Function("w"), sympy.Function("f")
    >>> solve_recurrence([w(j + 1) - f(j) * w(j)], [w(j)], j).products
    {w(j): w(0)*Product(f(i), (i, 0, j - 1))}
    """
    equations = _equations(equations)
    if not isinstance(site, sympy.Symbol):
        raise InputError(f"site {excerpt(site)}: it must be a symbol")
    listed = _entries(unknowns if isinstance(unknowns, Iterable) else [unknowns])
    own = [x(site) if isinstance(x, sympy.FunctionClass) else x for x in listed]
    _variables(unknowns if isinstance(unknowns, set | frozenset) else own, "unknowns")
    if any(x.args != (site,) for x in own):
        raise InputError(f"unknowns: each must be a function of {site} alone")
    functions = {x.func for x in own}

    @cache
    def shift(factor: Any, by: int) -> Any:
        return factor if factor == MINUS else factor.xreplace({site: site + by})

    def moved(monomial: Monomial, by: int) -> Monomial:
        return monomial.rename(lambda factor: shift(factor, by))

    signed, span = [], 0
    for equation in equations:
        calls = [x for x in equation.atoms(AppliedUndef) if x.func in functions]
        shifts = [x.args[0] - site for x in calls] or [sympy.S.Zero]
        if not all(d.is_Integer and abs(d) <= _MAX_SHIFT for d in shifts):
            raise InputError(
                f"equations: an unknown must stand at {site} plus a whole number up to {_MAX_SHIFT}"
            )
        signed.append(moved(_monomial(equation, calls), -int(min(shifts))))
        span = max(span, int(max(shifts) - min(shifts)))

    # No window needs to be wider than this, and most systems close on the first.
    enough = span * (len(own) + 1) + 2
    margins = [min(2**k, enough) for k in range(enough.bit_length() + 1)]
    windows = [range(-margin, margin + 1) for margin in dict.fromkeys(margins)]
    monomials = list(map(_unsigned, signed))
    found = recurrence.solve_recurrence(monomials, own, shift, span, windows, _known_order)
    if found is None:
        raise NoSolutionError(
            "the recurrence does not close: it leaves new unknowns free at every site"
        )

    nearby = [moved(x, by) for by in range(-span - 2, span + 3) for x in signed]
    write = _Writer(nearby, lambda x: x.func in functions)
    steps = {x: write.value(step) for x, step in found.steps.items()}
    taken = {symbol.name for equation in equations for symbol in equation.free_symbols}
    index = sympy.Symbol(next(name for k in count() if (name := f"i{k or ''}") not in taken))
    products = {
        x: x.subs(site, 0) * sympy.Product((step / x).subs(site, index), (index, 0, site - 1))
        for x, step in steps.items()
        if not (step / x).has(*functions)
    }
    return Recurrence(
        {x: write.value(value) for x, value in found.values.items() if x not in steps},
        steps,
        products,
        [_from_the_site(condition, site) for condition in write.conditions(found.conditions)],
    )


def _from_the_site(condition: Any, site: Any) -> Any:
    """A condition, moved to begin at the site."""
    offsets = (x.args[0] - site for x in condition.atoms(AppliedUndef))
    return condition.subs(site, site - min((d for d in offsets if d.is_Integer), default=0))


# Linear systems


def _ratio(expr: Any, denominators: list[Ratio]) -> Ratio:
    """A rational function. All that it divides by is added to `denominators`."""
    if expr.is_Rational:
        return Ratio.of(fmpq(expr.p, expr.q))
    if expr.is_Add or expr.is_Mul:
        return (total if expr.is_Add else product)(_ratio(x, denominators) for x in expr.args)
    if expr.is_Pow and expr.exp.is_Integer:
        base = _ratio(expr.base, denominators)
        if expr.exp < 0:
            if not base:
                raise InputError(f"equations: {excerpt(expr)} divides by zero")
            denominators.append(base.numerator)
        return base ** int(expr.exp)
    if not isinstance(expr, _ATOMS):
        raise InputError(f"equations: {excerpt(expr)} is not rational; give it a symbol")
    return Ratio.of(_Atom(expr))


class _Atom(NamedTuple):
    expr: Any

    @property
    def sort_key(self) -> str:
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

    Each locus comes once, and none lies on a pole of the equations. Earlier parameters are solved
    for first. A condition is followed only if it is linear in some parameter, so an empty list does
    not prove that there is none.

    >>> x, y, lam, rho = sympy.symbols("x y lam rho")
    >>> lose_rank([lam * x - y, x * rho - (1 + lam) * y], [x, y], [rho])[0].fixed
    {rho: lam*(lam + 1)}
    """
    columns, free = (
        list(map(_Atom, _variables(x, what)))
        for x, what in ((unknowns, "unknowns"), (parameters, "parameters"))
    )
    rows, denominators = {}, list[Ratio]()
    for i, equation in enumerate(_equations(equations)):
        sides = equation.args if isinstance(equation, sympy.Eq) else (equation, sympy.S.Zero)
        value = _ratio(sides[0], denominators) - _ratio(sides[1], denominators)
        is_linear = value.denominator.names.isdisjoint(columns)
        groups = value.collect(columns.__contains__) if is_linear else {}
        if not is_linear or any(key.length != 1 for key in groups):
            raise InputError(
                f"equation {excerpt(equation)}: it must be linear and homogeneous in the unknowns"
            )
        rows[i] = {next(iter(key)): c for key, c in groups.items()}
    poles = dict.fromkeys(p for x in denominators for p in x.factors()[1] if p.size > 2)
    search = NullSpaceSearch(rows, columns, free, nonzero=poles)

    loci: list[dict[Any, Ratio]] = []
    found = []
    for (fixed, assumed), nulls in groupby(search, lambda null: (null.fixed, null.assumed)):
        if any(_lies_on(fixed, other) and _lies_on(other, fixed) for other in loci):
            continue
        loci.append(fixed)
        first, *more = ({x.expr: _expression(null.vector[x]) for x in columns} for null in nulls)
        values = {x.expr: _expression(value) for x, value in fixed.items()}
        found.append(Branch(values, first, list(map(_expression, assumed))))
        found[-1]._more = tuple(more)
    if search.gave_up:
        raise NoSolutionError("the elimination grew too long to finish")
    return found


def _lies_on(locus: dict[Any, Ratio], other: dict[Any, Ratio]) -> bool:
    return not any((value - name).numerator.subs(locus) for name, value in other.items())
