"""Rational functions over Q in named variables, on top of FLINT's multivariate polynomials."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property, lru_cache, reduce
from itertools import compress
from operator import add, mul
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from .monomial import Monomial, Name
from .rings import (
    VARIABLES,
    by_power,
    factorise,
    generators,
    one,
    projected,
    ring_of,
    spelled,
    terms_of,
    union,
    variables,
)

_ZERO = fmpq()


class Ratio:
    """An immutable fraction of polynomials, in lowest terms, so that `==` is a proof.

    >>> x = Ratio.of("x")
    >>> (x**2 - 1) / (x - 1) == x + 1
    True
    """

    _hash: int | None = None
    _elsewhere: tuple[fmpq_mpoly, fmpq_mpoly] | None = None  # in the ring that was last asked for

    def __init__(self, num: fmpq_mpoly, den: fmpq_mpoly | None = None) -> None:
        if den is None:
            den = one(num.context())
        elif not den.is_one():
            if den.is_zero():
                raise ZeroDivisionError("a denominator vanishes")
            common, lead = num.gcd(den), den.leading_coefficient()
            if lead != 1:
                common *= lead
            if not common.is_one():
                num, den = num / common, den / common
        self.num: fmpq_mpoly = num
        self.den: fmpq_mpoly = den

    @staticmethod
    def of(value: Any) -> Ratio:
        """A variable, a monomial or a number, as a Ratio."""
        if isinstance(value, Ratio):
            return value
        if isinstance(value, (int, fmpz, fmpq)):
            return Ratio(ring_of([]).constant(value))
        if isinstance(value, Monomial):
            return Ratio.from_terms([(value, 1)])
        return _variable(value)

    @staticmethod
    def from_terms(terms: Iterable[tuple[Monomial, fmpq | int]]) -> Ratio:
        """The sum of coefficient × monomial; exponents may be negative."""
        terms = list(terms)
        context = ring_of(name for monomial, _ in terms for name in monomial)
        names = VARIABLES[context]
        shift = [max(0, *(-monomial[name] for monomial, _ in terms)) for name in names]
        total: dict[tuple[int, ...], Any] = {}
        for monomial, coefficient in terms:
            key = tuple(monomial[name] + up for name, up in zip(names, shift, strict=True))
            total[key] = total.get(key, 0) + coefficient
        return Ratio(context.from_dict(total), context.from_dict({tuple(shift): 1}))

    @staticmethod
    def aligned(values: Iterable[Ratio]) -> list[Ratio]:
        """The same values in one ring, which makes arithmetic among them quick."""
        values = list(values)
        context = ring_of(name for value in values for name in value.names)
        return [_reduced(*value._within(context)) for value in values]

    def beside(self, other: Ratio) -> tuple[Ratio, Ratio]:
        """This value and another, in one ring."""
        a, b, c, d = self._with(other)
        return _reduced(a, b), _reduced(c, d)

    def _within(self, context: fmpq_mpoly_ctx) -> tuple[fmpq_mpoly, fmpq_mpoly]:
        if self.num.context() is context:
            return self.num, self.den
        if self._elsewhere is None or self._elsewhere[0].context() is not context:
            below = one(context) if self.den.is_one() else projected(self.den, context)
            self._elsewhere = projected(self.num, context), below
        return self._elsewhere

    def _with(self, other: Any) -> tuple[fmpq_mpoly, ...]:
        """The numerator and denominator of this value, then those of the other, in one ring."""
        if isinstance(other, Ratio) and other.num.context() is self.num.context():
            return self.num, self.den, other.num, other.den
        if type(other) in (int, fmpq):
            return self.num, self.den, self.num.context().constant(other), one(self.num.context())
        other = Ratio.of(other)
        context = union(self.num.context(), other.num.context())
        return self._within(context) + other._within(context)

    def __add__(self, other: Any) -> Ratio:
        a, b, c, d = self._with(other)
        if b == d:
            return Ratio(a + c, b)
        common = b.gcd(d)
        return Ratio(a * (d / common) + c * (b / common), b * (d / common))

    def __mul__(self, other: Any) -> Ratio:
        a, b, c, d = self._with(other)
        if b.is_one() and d.is_one():
            return _reduced(a * c, b)
        if len(b) == len(d) == 1:  # only a monomial can cancel
            return Ratio(a * c, b * d)
        first, second = Ratio(a, d), Ratio(c, b)
        num = first.num * second.num
        return _reduced(num, first.den * second.den) if num else Ratio(num)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Ratio:
        return _reduced(-self.num, self.den)

    def __sub__(self, other: Any) -> Ratio:
        return self + -(other if type(other) in (int, fmpq) else Ratio.of(other))

    def __rsub__(self, other: Any) -> Ratio:
        return -self + other

    def __truediv__(self, other: Any) -> Ratio:
        return self * Ratio.of(other) ** -1

    def __rtruediv__(self, other: Any) -> Ratio:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Ratio:
        if exponent >= 0:
            return _reduced(self.num**exponent, self.den**exponent)
        if not self:
            raise ZeroDivisionError("a denominator vanishes")
        lead = self.num.leading_coefficient()
        return _reduced((self.den / lead) ** -exponent, (self.num / lead) ** -exponent)

    def __bool__(self) -> bool:
        return not self.num.is_zero()

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        if not isinstance(other, (Ratio, int, fmpq)):
            return NotImplemented
        if isinstance(other, Ratio) and (self.size != other.size or self.names != other.names):
            return False
        a, b, c, d = self._with(other)
        return bool(a == c and b == d)

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash((self.names, self.size))
        return self._hash

    def __repr__(self) -> str:
        """The formula; of a long one, the first terms and their number.

        >>> (1 - Ratio.of("x")) ** 2 / "y"
        (x^2 - 2*x + 1)/(y)
        """
        top, bottom = map(spelled, (self.num, self.den))
        return top if self.den.is_one() else f"({top})/({bottom})"

    @property
    def sort_key(self) -> str:
        top, bottom = (" + ".join(f"{c}*{m.sort_key}" for m, c in part) for part in self._parts)
        return f"({top})" if self.den.is_one() else f"({top})/({bottom})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, self._parts

    @cached_property
    def _parts(self) -> tuple[list[tuple[Monomial, fmpq]], ...]:
        return list(terms_of(self.num)), list(terms_of(self.den))

    @cached_property
    def names(self) -> frozenset[Name]:
        """The variables that occur."""
        names = variables(self.num)
        above = frozenset(compress(names, self.num.degrees()) if self else ())
        return above if self.den.is_one() else above.union(compress(names, self.den.degrees()))

    @property
    def size(self) -> int:
        """The number of terms above and below the line."""
        return len(self.num) + len(self.den)

    @property
    def numerator(self) -> Ratio:
        return Ratio(self.num)

    @property
    def denominator(self) -> Ratio:
        return Ratio(self.den)

    @property
    def stripped(self) -> Ratio:
        """The numerator without its monomial factor."""
        return Ratio(self.num / self.num.term_content()) if self else self

    @property
    def constant(self) -> fmpq:
        """The value, if no variable occurs."""
        if self.names:
            raise ValueError(f"{self} is not a number")
        return self.num.leading_coefficient()

    def terms(self) -> list[tuple[Monomial, fmpq]]:
        """The terms of a Laurent polynomial: the denominator must be a monomial."""
        ((below, _),) = terms_of(self.den)
        return [(monomial / below, coefficient) for monomial, coefficient in terms_of(self.num)]

    def collect(self, keep: Callable[[Name], object]) -> dict[Monomial, Ratio]:
        """The coefficient of each monomial in the variables that `keep` accepts.

        Those variables may divide the denominator, but not occur in it otherwise.
        """
        below = next(terms_of(self.den))[0].only(keep)
        rest, groups = (
            (self.denominator / below)._within(self.num.context())[0],
            {Monomial(): self.num},
        )
        for index, name in enumerate(variables(self.num)):
            if name in self.names and keep(name):
                groups = {
                    key * Monomial({name: k}): part
                    for key, group in groups.items()
                    for k, part in enumerate(by_power(group, index))
                    if part
                }
        return {key / below: Ratio(group, rest) for key, group in groups.items() if group}

    def degree(self, name: Name) -> int:
        """The numerator's degree in one variable."""
        names = variables(self.num)
        return max(0, int(self.num.degrees()[names.index(name)])) if name in names else 0

    def coefficients(self, name: Name) -> list[Ratio]:
        """The coefficients in a variable that is not in the denominator, lowest power first."""
        if not self.degree(name):
            return [self]
        return [Ratio(c, self.den) for c in by_power(self.num, variables(self.num).index(name))]

    def derivative(self, name: Name) -> Ratio:
        if name not in self.names:
            return Ratio.of(0)
        index = variables(self.num).index(name)
        top = self.num.derivative(index) * self.den - self.num * self.den.derivative(index)
        return Ratio(top, self.den**2)

    def factors(self) -> tuple[fmpq, dict[Ratio, int]]:
        """A constant, and irreducible polynomials with their (maybe negative) multiplicities."""
        return self._factors

    @cached_property
    def _factors(self) -> tuple[fmpq, dict[Ratio, int]]:
        (above, top), (below, bottom) = _factored(self.num), _factored(self.den)
        return above / below, top | {p: -k for p, k in bottom.items()}

    def by_factors(self, change: Callable[[Ratio], Ratio]) -> Ratio:
        """A substitution, done on each irreducible factor. The result is quick to factor."""
        constant, factors = self.factors()
        parts = ((change(p), k) for p, k in factors.items())
        return factored_product([(Ratio.of(constant), 1), *parts])

    def gcd(self, other: Ratio) -> Ratio:
        """The greatest common divisor of the numerators."""
        a, _, c, _ = self._with(other)
        return Ratio(a.gcd(c))

    def primitive(self, name: Name) -> Ratio:
        """The numerator without its factors that are free of one variable."""
        parts = sorted((c.num for c in self.coefficients(name) if c), key=len)
        return _reduced(self.num / reduce(fmpq_mpoly.gcd, parts), one(self.num.context()))

    def divides(self, other: Ratio) -> bool:
        """Whether this numerator divides the other's."""
        a, _, c, _ = self._with(other)
        return bool((c % a).is_zero())

    def resultant(self, other: Ratio, name: Name) -> Ratio:
        """The resultant of the numerators."""
        a, _, c, _ = self._with(other)
        return Ratio(a.resultant(c, variables(a).index(name)))

    def subs(self, values: Mapping[Name, Any]) -> Ratio:
        """Substitute all `values` at once. A vanishing denominator raises ZeroDivisionError."""
        own = self.names
        changed = {name: Ratio.of(values[name]) for name in own if name in values}
        if not changed:
            return self
        if self.size == 2 and self.den.is_one() and self.num.total_degree() == 1:
            return changed.popitem()[1] * self.num.leading_coefficient()
        slow = [name for name, value in changed.items() if len(value.den) > 1]
        if len(slow) > 1 and changed[slow[0]].names.isdisjoint(changed):
            first = {slow[0]: changed.pop(slow[0])}  # one by one, cancelling in between
            if all(slow[0] not in value.names for value in changed.values()):
                return self.subs(changed).subs(first)
            changed |= first
        context = ring_of(own.difference(changed).union(*(v.names for v in changed.values())))
        names = variables(self.num)
        known, unused = generators(context), context.constant(0)
        images = [known.get(name, unused) for name in names]
        fractions = {}
        for name, value in changed.items():
            images[names.index(name)], below = value._within(context)
            if not below.is_one():
                fractions[names.index(name)] = below
        parts = self._homogeneous(list(fractions)) if fractions else (self.num, self.den)
        return Ratio(*(p.compose(*images, *fractions.values(), ctx=context) for p in parts))

    def _homogeneous(self, indices: list[int]) -> tuple[fmpq_mpoly, ...]:
        """Both parts with a new last variable per index, which stands for its denominator."""
        context, parts = self.num.context(), []
        wide = context.append_gens(*(f"/{i}" for i in range(len(indices))))
        degrees = list(map(max, self.num.degrees(), self.den.degrees()))
        for part in (self.num, self.den):
            part = part.project_to_context(wide, {i: i for i in range(len(degrees))})
            for new, i in enumerate(indices, len(degrees)):
                terms = enumerate(by_power(part, i))
                x, below = wide.gen(i), wide.gen(new)
                part = sum((c * x**k * below ** (degrees[i] - k) for k, c in terms), 0 * x)
            parts.append(part)
        return tuple(parts)

    def at(self, values: Mapping[Name, fmpq]) -> fmpq:
        """The value at rationals."""
        if not self.names:
            return self.constant
        point = [values[name] if name in self.names else _ZERO for name in variables(self.num)]
        return self.num(*point) if self.den.is_one() else self.num(*point) / self.den(*point)

    def evaluate(self, values: Mapping[Name, Any], number: Any = fmpq) -> Any:
        """The value in any field; `number` carries a rational coefficient into that field."""
        others = {x for x in self.names if number is not fmpq or type(values[x]) is not fmpq}
        if number is fmpq and not others:
            return self.at(values)
        if self.size > 16 and others < self.names:  # FLINT puts in the rationals first
            top, bottom = (
                sum(
                    m.evaluate(values) * c.at(values)
                    for m, c in p.collect(others.__contains__).items()
                )
                for p in (self.numerator, self.denominator)
            )
            return top / bottom
        top, bottom = (
            sum((number(c) * monomial.evaluate(values) for monomial, c in part), number(fmpq()))
            for part in self._parts
        )
        return top if self.den.is_one() else top / bottom


def _factored(polynomial: fmpq_mpoly) -> Factored:
    """The factors, through a cache: the same few polynomials recur, times different monomials."""
    if polynomial.is_constant():
        return polynomial.leading_coefficient(), {}
    content = polynomial.term_content()
    powers = zip(variables(content), content.degrees(), strict=True)
    single = {_variable(name): int(k) for name, k in powers if k}
    if len(polynomial) == 1:
        return polynomial.leading_coefficient(), single
    constant, factors = _irreducible(Ratio(polynomial / content))
    return constant, single | factors


@lru_cache(maxsize=4096)
def _irreducible(polynomial: Ratio) -> Factored:
    constant, factors = factorise(projected(polynomial.num, ring_of(polynomial.names)))
    return constant, {Ratio(p): int(k) for p, k in factors}


@cache
def _variable(name: Name) -> Ratio:
    return Ratio(ring_of([name]).gen(0))


def _reduced(num: fmpq_mpoly, den: fmpq_mpoly) -> Ratio:
    ratio = Ratio.__new__(Ratio)
    ratio.num, ratio.den = num, den
    return ratio


def _unpickle(top: list[tuple[Monomial, fmpq]], bottom: list[tuple[Monomial, fmpq]]) -> Ratio:
    return Ratio.from_terms(top) / Ratio.from_terms(bottom)


def product(factors: Iterable[Any]) -> Ratio:
    """The product of names, numbers, monomials or Ratios."""
    return reduce(mul, _in_one_ring(factors) or [Ratio.of(1)])


def total(terms: Iterable[Ratio]) -> Ratio:
    return reduce(add, _in_one_ring(terms) or [Ratio.of(0)])


def _in_one_ring(items: Iterable[Any]) -> list[Ratio]:
    values = list(map(Ratio.of, items))
    contexts = {value.num.context() for value in values}
    if len(contexts) < 3:
        return values
    context = ring_of(name for own in contexts for name in VARIABLES[own])
    return [_reduced(*value._within(context)) for value in values]


def factored_product(powers: Iterable[tuple[Ratio, int]]) -> Ratio:
    """A product that knows its factors from those of its parts, which are quicker to find."""
    constant, factors = fmpq(1), Counter[Ratio]()
    for value, power in powers:
        constant *= value.factors()[0] ** power
        factors.update({p: k * power for p, k in value.factors()[1].items()})
    if not constant:
        return Ratio.of(0)
    context = ring_of(name for p, k in factors.items() if k for name in p.names)
    above = below = one(context)
    for p, k in factors.items():
        if k > 0:
            above = above * p._within(context)[0] ** k
        elif k < 0:
            below = below * p._within(context)[0] ** -k
    lead = below.leading_coefficient()
    result = _reduced(above * (constant / lead), below / lead)
    result.__dict__["_factors"] = constant, {p: k for p, k in factors.items() if k}
    return result


Factored = tuple[fmpq, dict[Ratio, int]]
