"""The limits on an elimination, whose formulas can grow beyond any machine."""

from __future__ import annotations

from math import comb, prod
from time import process_time

from flint import fmpq_mpoly

from ..errors import InputError
from .monomial import Name
from .ratio import Ratio
from .rings import by_power, variables

MAX_TERMS = 20_000  # in one polynomial
MAX_DEGREE = 500  # in one variable
MAX_DIGITS = 10_000  # in one coefficient
_MAX_EXPANSION = 250 * MAX_TERMS  # that a product might have, if no terms combine


class OverBudget(InputError):
    """An elimination passed one of its limits, and has no answer."""


class Budget:
    """Processor time for one elimination, and the size of its polynomials.

    A call to FLINT cannot be interrupted. So the clock is read between calls, and the size of their
    input is bounded, which keeps each of them short.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds, self._deadline = seconds, process_time() + seconds

    def check_time(self) -> None:
        if process_time() > self._deadline:
            raise OverBudget(f"it passed the limit of {self._seconds:g} s of processor time")

    def checked(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """The polynomial, unless time is up or it is too large to factor."""
        self.check_time()
        if len(polynomial) > MAX_TERMS:
            raise OverBudget(f"a polynomial passed the limit of {MAX_TERMS:,} terms")
        if polynomial.total_degree() > MAX_DEGREE and max(polynomial.degrees()) > MAX_DEGREE:
            raise OverBudget(f"a polynomial passed the limit of degree {MAX_DEGREE}")
        if polynomial.leading_coefficient().height_bits() > MAX_DIGITS * 10 // 3:
            raise OverBudget(f"a coefficient passed the limit of {MAX_DIGITS:,} digits")
        return polynomial

    def times(self, a: fmpq_mpoly, b: fmpq_mpoly) -> fmpq_mpoly:
        """A product, unless both its pairs of terms and the monomials of its degree are many."""
        self.check_time()
        if len(a) * len(b) > _MAX_EXPANSION:
            degrees = [int(m + n) for m, n in zip(a.degrees(), b.degrees(), strict=True) if m + n]
            total = int(a.total_degree() + b.total_degree())
            monomials = min(prod(d + 1 for d in degrees), comb(total + len(degrees), total))
            if monomials > 10 * MAX_TERMS:
                raise OverBudget(f"a product would pass the limit of {MAX_TERMS:,} terms")
        return a * b

    def power(self, base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        result = base**0
        for _ in range(exponent):
            result = self.checked(self.times(result, base))
        return result

    def product(self, a: Ratio, b: Ratio) -> Ratio:
        if a.size * b.size <= MAX_TERMS:
            return a * b
        a, b = a.beside(b)
        return Ratio(self.checked(self.times(a.num, b.num)), self.checked(self.times(a.den, b.den)))

    def substitute(self, formula: Ratio, name: Name, value: Ratio) -> Ratio:
        """A formula with a value put in for one of its variables, by Horner's rule."""
        formula, value = formula.beside(value)
        index = variables(formula.num).index(name)
        parts = [list(by_power(part, index)) for part in (formula.num, formula.den)]
        length = max(map(len, parts))
        powers = [value.den**0]
        while len(powers) < length:
            powers.append(self.times(powers[-1], value.den))

        def cleared(coefficients: list[fmpq_mpoly]) -> fmpq_mpoly:
            """The polynomial at the value, times the value's denominator to the highest degree."""
            result = 0 * value.num
            for k, coefficient in reversed(list(enumerate(coefficients))):
                result = self.times(result, value.num) + self.times(coefficient, powers[-1 - k])
            return self.checked(result)

        return Ratio(*map(cleared, parts))
