"""Equations monomial = monomial, alone or at every site of a chain."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import sympy
from flint import fmpz
from sympy.core.function import AppliedUndef

from ..algebra import recurrence
from ..algebra.binomial import row_reduce, value_of
from ..algebra.monomial import Monomial
from ..algebra.signs import MINUS, Signs
from ..errors import InputError, NoSolutionError, excerpt
from .reading import entries, read_equations, read_variables

_MAX_SHIFT = 20


class Monomials(NamedTuple):
    """The solution of binomial equations.

    `values` gives the unknowns that are not `free`, if each equation in `conditions` holds.
    """

    values: dict[Any, Any]
    free: list[Any]
    conditions: list[Any]


class Recurrence(NamedTuple):
    """The solution of binomial equations that hold at every site.

    `values` gives the other unknowns at the site, and `steps` each free one's next value.
    `products` iterates the steps from site 0, where a step multiplies by known factors only.
    """

    values: dict[Any, Any]
    steps: dict[Any, Any]
    products: dict[Any, Any]
    conditions: list[Any]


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
            if base < 0:
                powers.append((MINUS, int(k)))
            for number, side in ((abs(base.p), 1), (base.q, -1)):
                primes = fmpz(number).factor_smooth()
                powers += [(sympy.Integer(int(p)), int(e * side * k)) for p, e in primes]
        elif base in unknowns or (_may_be_real(base) and not base.has(*unknowns)):
            powers.append((base, int(k)))
        else:
            break
    else:
        monomial = Monomial.collect(powers)
        if monomial[MINUS] % 2 == 0 or any(_is_doubtful(x, unknowns) for x in _unsigned(monomial)):
            return monomial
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
    """A writer of monomials as SymPy.

    The solvers work with absolute values. This drops the bars where the equations fix a sign.
    """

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
        equations = []
        for sign, factors in map(self._factors, monomials):
            above = [x**k for x, k in factors if k > 0]
            below = [x**-k for x, k in factors if k < 0]
            equations.append(sympy.Eq(sympy.Mul(*above), sympy.Mul(sign, *below)))
        if sympy.false in equations:
            raise NoSolutionError("the equations contradict each other")
        return [equation for equation in equations if equation is not sympy.true]


def solve_binomial(equations: Any, unknowns: Any) -> Monomials:
    """All positive solutions of equations monomial = monomial. Later unknowns stay free.

    A known factor may be negative, as long as each equation's two sides have the same sign.

    >>> x, y, z, a = sympy.symbols("x y z a", positive=True)
    >>> solve_binomial([x * y - a * z, y - z**2], [x, y, z])
    Monomials(values={x: a/z, y: z**2}, free=[z], conditions=[])
    >>> solve_binomial([x**2 - (1 - a) ** 2], [x]).values
    {x: Abs(a - 1)}
    """
    unknowns = read_variables(unknowns, "unknowns")
    signed = [_monomial(equation, unknowns) for equation in read_equations(equations)]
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
    equations = read_equations(equations)
    if not isinstance(site, sympy.Symbol):
        raise InputError(f"site {excerpt(site)}: it must be a symbol")
    listed = entries(unknowns if isinstance(unknowns, Iterable) else [unknowns])
    own = [x(site) if isinstance(x, sympy.FunctionClass) else x for x in listed]
    read_variables(unknowns if isinstance(unknowns, set | frozenset) else own, "unknowns")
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
    solved = recurrence.solve_recurrence(monomials, own, shift, span, windows, _known_order)
    if solved is None:
        raise NoSolutionError(
            "the recurrence does not close: it leaves new unknowns free at every site"
        )

    nearby = [moved(x, by) for by in range(-span - 2, span + 3) for x in signed]
    write = _Writer(nearby, lambda x: x.func in functions)
    steps = {x: write.value(step) for x, step in solved.steps.items()}
    index = _unused_index(equations)
    products = {
        x: x.subs(site, 0) * sympy.Product((step / x).subs(site, index), (index, 0, site - 1))
        for x, step in steps.items()
        if not (step / x).has(*functions)
    }
    return Recurrence(
        {x: write.value(value) for x, value in solved.values.items() if x not in steps},
        steps,
        products,
        [_from_the_site(condition, site) for condition in write.conditions(solved.conditions)],
    )


def _unused_index(equations: Sequence[Any]) -> Any:
    """The first of i, i1, i2, … that the equations do not hold."""
    taken = {symbol.name for equation in equations for symbol in equation.free_symbols}
    names = (f"i{k}" if k else "i" for k in count())
    return sympy.Symbol(next(name for name in names if name not in taken))


def _from_the_site(condition: Any, site: Any) -> Any:
    """A condition, moved to begin at the site."""
    offsets = (x.args[0] - site for x in condition.atoms(AppliedUndef))
    return condition.subs(site, site - min((d for d in offsets if d.is_Integer), default=0))
