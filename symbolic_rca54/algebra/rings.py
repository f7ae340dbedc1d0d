"""FLINT's polynomial rings, over variables of any type."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import compress, count, islice, starmap
from math import comb, gcd, lcm

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from .monomial import Monomial, Name, order

VARIABLES: dict[fmpq_mpoly_ctx, tuple[Name, ...]] = {}  # FLINT itself knows only strings
_rings = count()


@cache
def _ring(names: frozenset[Name]) -> fmpq_mpoly_ctx:
    context = fmpq_mpoly_ctx.get((f"ring{next(_rings)}x", len(names)), "lex")
    VARIABLES[context] = tuple(sorted(names, key=order))
    return context


def ring_of(names: Iterable[Name]) -> fmpq_mpoly_ctx:
    return _ring(frozenset(names))


@cache
def one(context: fmpq_mpoly_ctx) -> fmpq_mpoly:
    return context.constant(1)


@cache
def generators(context: fmpq_mpoly_ctx) -> dict[Name, fmpq_mpoly]:
    return dict(zip(VARIABLES[context], context.gens(), strict=True))


def variables(polynomial: fmpq_mpoly) -> tuple[Name, ...]:
    return VARIABLES[polynomial.context()]


@lru_cache(maxsize=4096)
def union(first: fmpq_mpoly_ctx, second: fmpq_mpoly_ctx) -> fmpq_mpoly_ctx:
    return ring_of(VARIABLES[first] + VARIABLES[second])


@cache
def _position_of(context: fmpq_mpoly_ctx) -> dict[Name, int]:
    return {name: i for i, name in enumerate(VARIABLES[context])}


@lru_cache(maxsize=4096)
def _images(source: fmpq_mpoly_ctx, target: fmpq_mpoly_ctx) -> list[fmpq_mpoly]:
    position, unused = _position_of(target), target.constant(0)
    return [target.gen(position[x]) if x in position else unused for x in VARIABLES[source]]


@lru_cache(maxsize=4096)
def _positions(source: fmpq_mpoly_ctx, target: fmpq_mpoly_ctx) -> dict[int, int]:
    position = _position_of(target)
    return {i: position[name] for i, name in enumerate(VARIABLES[source]) if name in position}


def projected(polynomial: fmpq_mpoly, context: fmpq_mpoly_ctx) -> fmpq_mpoly:
    """The same polynomial in another ring, which has all the variables that occur in it."""
    if polynomial.context() is context:
        return polynomial
    if polynomial.is_constant():
        return context.constant(polynomial.leading_coefficient())
    source = polynomial.context()
    if len(polynomial) > 8:
        return polynomial.project_to_context(context, _positions(source, context))
    images = _images(source, context)
    if len(images) == 1 and polynomial == source.gen(0):
        return images[0]
    return polynomial.compose(*images, ctx=context)  # quicker for a few terms


def terms_of(polynomial: fmpq_mpoly) -> Iterator[tuple[Monomial, fmpq]]:
    names = variables(polynomial)
    for exponents, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
        powers = zip(compress(names, exponents), map(int, filter(None, exponents)), strict=True)
        yield Monomial(dict(powers)), coefficient


def spelled(polynomial: fmpq_mpoly, most: int = 8) -> str:
    def term(monomial: Monomial, coefficient: fmpq) -> str:
        if abs(coefficient) != 1:
            return f"{coefficient}*{monomial}".removesuffix("*1")
        return f"-{monomial}" if coefficient < 0 else str(monomial)

    terms = starmap(term, islice(terms_of(polynomial), most))
    shown = " + ".join(terms).replace("+ -", "- ") or "0"
    return shown if len(polynomial) <= most else f"{shown} + … ({len(polynomial):,} terms)"


def by_power(polynomial: fmpq_mpoly, index: int) -> Iterator[fmpq_mpoly]:
    """The coefficients in one variable, lowest power first."""
    variable = polynomial.context().gen(index)
    while polynomial:
        polynomial, remainder = divmod(polynomial, variable)
        yield remainder


def factorise(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """FLINT's `factor`, but quick for a·x + b, which is gcd(a, b) times an irreducible factor."""
    degrees = polynomial.degrees()
    if 1 not in degrees:
        return _factor_off_the_origin(polynomial) if _is_sparse(polynomial) else polynomial.factor()
    common = polynomial.gcd(polynomial.derivative(degrees.index(1)))
    constant, factors = (fmpq(1), []) if common.is_one() else factorise(common)
    linear = polynomial / common
    coefficients = linear.coeffs()
    content = fmpq(gcd(*(int(c.p) for c in coefficients)), lcm(*(int(c.q) for c in coefficients)))
    if coefficients[0] < 0:
        content = -content
    return constant * content, [*factors, (linear / content, 1)]


def _is_sparse(polynomial: fmpq_mpoly) -> bool:
    """Whether it has few terms of high degree in several variables, and is small even if dense."""
    degrees = [degree for degree in polynomial.degrees() if degree > 0]
    if len(degrees) < 2 or max(degrees) < 16 or len(polynomial) > 200:
        return False
    return comb(int(polynomial.total_degree()) + len(degrees), len(degrees)) < 200_000


def _factor_off_the_origin(polynomial: fmpq_mpoly) -> tuple[fmpq, list[tuple[fmpq_mpoly, int]]]:
    """FLINT's `factor`, with the variables shifted.

    FLINT sets a variable to 0, and tries the subsets of the factors there. For x²⁴ + y²⁴ − 1 those
    are many, and it does not finish. At most other points there is just one.
    """
    shifts = list(enumerate(polynomial.context().gens(), 2))
    constant, factors = polynomial.compose(*(x + k for k, x in shifts)).factor()
    return constant, [(p.compose(*(x - k for k, x in shifts)), power) for p, power in factors]
