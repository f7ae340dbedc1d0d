"""Exponentials, logarithms and roots as variables of a rational function.

All three are brought to powers of exponentials, so that their rules are those of monomials:

    exp(2x + y)     exp(x)² exp(y)
    ln(6 α/β)       ln 2 + ln 3 + ln α − ln β
    √(α (1 − β))    exp(ln α/2) exp(ln|1 − β|/2)

The last two need the argument to be positive, which is proved from the rates lying in (0, 1).
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from math import comb, prod
from typing import Any

from flint import fmpq, fmpz

from ..algebra.monomial import Monomial, Name, Variable
from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..scheme.variables import is_weight

MAX_WORK = 3 * 10**7  # products of terms in one multiplication
MAX_POWER = 10**4
TOO_LARGE = "it is too large to multiply out"
_MAX_FACTORED = 400  # terms
_MAX_DEGREE = 24  # of a polynomial whose sign is sought
_MAX_BITS = 64  # of a number that is split into primes


@dataclass(frozen=True, eq=False)
class Part(Variable):
    """A function that is not taken apart, as a variable.

    The kind "log" is the logarithm of an absolute value. A "weight" is one whose site is no `Site`,
    and a "run" is a product of weights along the chain.
    """

    kind: str
    arguments: tuple[Any, ...]


class NeedsFinerRoots(Exception):
    """The positive variables must stand for roots of a higher order, by this factor."""


def kind_of(name: Name) -> str:
    return name.kind if type(name) is Part else ""


def depends_on(value: Any, variable: str) -> bool:
    """Whether a Ratio holds the variable, also inside its parts."""
    if type(value) is Part:
        return any(depends_on(x, variable) for x in value.arguments)
    if type(value) is Ratio:
        return any(x == variable or depends_on(x, variable) for x in value.names)
    return False


def lone_variable(value: Ratio) -> Name:
    """The variable, if the value is nothing else; otherwise None."""
    if len(value.names) != 1:
        return None
    (name,) = value.names
    return name if value == Ratio.of(name) else None


def _is_positive(name: Name) -> bool:
    return is_weight(name) or kind_of(name) in ("exp", "weight", "run")


def _is_square_root(name: Name) -> bool:
    """Whether it is the root of a formula whose sign is not known."""
    return kind_of(name) == "pow" and bool(2 * name.arguments[1] == 1)


def positive_monomial(value: Ratio) -> Monomial | None:
    """The value as a product of weights and exponentials, if it is one."""
    if not value or value.size != 2 or not all(map(_is_positive, value.names)):
        return None
    ((monomial, coefficient),) = value.terms()
    return monomial if coefficient == 1 else None


def whole_power(base: Ratio, exponent: int) -> Ratio:
    """A power, unless it would have too many terms."""
    power, terms = abs(exponent), max(len(base.num), len(base.den))
    if power > MAX_POWER and base not in (0, 1, -1):
        raise InputError(TOO_LARGE)
    if terms > 1 and power > 1:
        degrees = (max(base.degree(x), base.denominator.degree(x)) for x in base.names)
        dense = prod(power * degree + 1 for degree in degrees)
        if min(comb(terms + power - 1, power), dense) * power > MAX_WORK:
            raise InputError(TOO_LARGE)
    return base**exponent


def _whole(exponent: fmpq | Fraction) -> int:
    if exponent.denominator != 1:
        raise NeedsFinerRoots(int(exponent.denominator))
    return int(exponent)


class Exponentials:
    """The algebra of exponentials, logarithms and roots, where the `rates` lie in (0, 1).

    Exponents must be whole numbers. So a weight stands for its root of order `root`, and the part
    exp(x) for exp(x/root²); the square leaves room for the root of a weight that is an exponential.

    >>> algebra, alpha = Exponentials(2, {"alpha"}), Ratio.of("alpha")
    >>> root = algebra.power(alpha * (1 - alpha), Ratio.of(fmpq(1, 2)))
    >>> algebra.without_roots(root**2) == alpha * (1 - alpha)
    True
    """

    def __init__(self, root: int, rates: Collection[str]) -> None:
        self.root, self._order, self._rates = root, root**2, rates

    def exp(self, exponent: Ratio) -> Ratio:
        """A product with a factor for each term of the exponent."""
        powers = []
        for monomial, coefficient in exponent.numerator.terms():
            unit = Ratio.of(monomial) / exponent.denominator
            if abs(coefficient) > MAX_POWER:  # polynomials of such a degree would be too slow
                unit, coefficient = unit * abs(coefficient), coefficient / abs(coefficient)
            powers.append((Part("exp", (unit,)), _whole(coefficient * self._order)))
        return Ratio.of(Monomial.collect(powers))

    def exponent_of(self, exponential: Part) -> Ratio:
        exponent: Ratio = exponential.arguments[0]
        return exponent / self._order

    def log(self, value: Ratio) -> Ratio:
        value = self.without_roots(value)
        for name in filter(_is_square_root, value.denominator.names):  # 1/(a + √x) has two forms
            conjugate = value.denominator.subs({name: -Ratio.of(name)})
            above, below = (x * conjugate for x in (value.numerator, value.denominator))
            value = self.without_roots(above) / self.without_roots(below)
        return self._log_of_abs(value) if self.sign(value) > 0 else Ratio.of(Part("ln", (value,)))

    def abs(self, value: Ratio) -> Ratio:
        value = self.without_roots(value)
        if not value or value.size > _MAX_FACTORED:
            return value and Ratio.of(Part("abs", (value,)))
        return self.exp(self._log_of_abs(value))

    def power(self, base: Ratio, exponent: Ratio) -> Ratio:
        """A power whose exponent is no whole number."""
        monomial = positive_monomial(base)
        if monomial is not None and not exponent.names:
            fraction = Fraction(int(exponent.constant.p), int(exponent.constant.q))
            return Ratio.of(Monomial({x: _whole(k * fraction) for x, k in monomial.items()}))
        base = self.without_roots(base)
        if self.sign(base) > 0:
            return self.exp(self._log_of_abs(base) * exponent)
        return Ratio.of(Part("pow", (base, exponent)))

    def _log_of_abs(self, value: Ratio) -> Ratio:
        """ln|value|, as a sum over its primes and its irreducible factors."""
        constant, factors = value.factors()
        terms = [_log_of_whole(abs(constant.p)), -_log_of_whole(constant.q)]
        for factor, power in factors.items():
            name = lone_variable(factor)
            if kind_of(name) == "exp":
                terms.append(self.exponent_of(name) * power)
            else:
                terms.append(Ratio.of(Part("log", (factor,))) * power)
        return total(terms)

    def sign(self, value: Ratio) -> int:
        """1 if the value is proved never to be negative, −1 if never positive, and otherwise 0."""
        if not value or value.size > _MAX_FACTORED:
            return 0
        constant, factors = value.factors()
        signs = (self._sign_of_polynomial(x) for x, power in factors.items() if power % 2)
        return prod(signs, start=1 if constant > 0 else -1)

    def _sign_of_polynomial(self, polynomial: Ratio) -> int:
        """Each rate is written t/(1 + t) with t > 0. Coefficients of one sign then prove it."""
        others = polynomial.names.difference(self._rates, ("N", "k"))
        rates = polynomial.names.intersection(self._rates)
        if not all(map(_is_positive, others)) or sum(map(polynomial.degree, rates)) > _MAX_DEGREE:
            return 0
        stretched = polynomial.subs({x: Ratio.of(x) / (1 + Ratio.of(x)) for x in rates})
        signs = {1 if coefficient > 0 else -1 for coefficient in stretched.num.coeffs()}
        return signs.pop() if len(signs) == 1 else 0

    def _without_root(self, name: Name) -> tuple[int, Ratio] | None:
        """If the variable is a root: the least power of it that is none, and that power's value."""
        if _is_square_root(name):
            return 2, name.arguments[0]
        if kind_of(name) != "exp":
            return None
        if kind_of(logarithm := lone_variable(name.arguments[0])) != "log":
            return None
        (radicand,) = logarithm.arguments
        if sign := self.sign(radicand):
            return self._order, radicand * sign
        return 2 * self._order, radicand**2  # it is a root of |x|, and only |x|² is a polynomial

    def without_roots(self, value: Ratio) -> Ratio:
        """The value with (√x)² as x, above and below the line, and the like for other roots."""
        for name in value.names:
            if (power := self._without_root(name)) is None:
                continue
            order, whole = power
            parts = value.numerator, value.denominator
            if any(part.degree(name) >= order for part in parts):
                above, below = (_lowered(part, name, order, whole) for part in parts)
                return self.without_roots(above / below)
        return value


def _lowered(polynomial: Ratio, name: Name, order: int, value: Ratio) -> Ratio:
    """The polynomial, given that name^order = value."""
    if polynomial.degree(name) > MAX_POWER:
        raise InputError(TOO_LARGE)
    return total(
        coefficient * Ratio.of(name) ** (power % order) * whole_power(value, power // order)
        for power, coefficient in enumerate(polynomial.coefficients(name))
        if coefficient
    )


def _log_of_whole(number: fmpz) -> Ratio:
    primes = number.factor() if number.bit_length() <= _MAX_BITS else [(number, 1)]
    return total(Ratio.of(Part("log", (Ratio.of(prime),))) * power for prime, power in primes)
