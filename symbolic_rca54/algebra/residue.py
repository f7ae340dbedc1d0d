"""Exact arithmetic with a root of a polynomial over Q, without choosing which root."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_poly


@dataclass(frozen=True, eq=False)
class Residue:
    """A polynomial in x modulo `modulus`. What holds here holds at every root.

    >>> x = Residue.root([fmpq(-2), fmpq(0), fmpq(1)])
    >>> 1 / (1 + x) == x - 1
    True
    """

    value: fmpq_poly
    modulus: fmpq_poly

    @staticmethod
    def root(coefficients: Sequence[fmpq]) -> Residue:
        """A root of the polynomial with these coefficients, lowest power first."""
        modulus = fmpq_poly(list(coefficients))
        return Residue(fmpq_poly([0, 1]) % modulus, modulus)

    def __add__(self, other: Any) -> Residue:
        return Residue(self.value + getattr(other, "value", other), self.modulus)

    def __mul__(self, other: Any) -> Residue:
        if isinstance(other, Residue):
            return Residue(self.value * other.value % self.modulus, self.modulus)
        return Residue(self.value * other, self.modulus)

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: Any) -> Residue:
        return self + other * -1

    def __truediv__(self, other: Any) -> Residue:
        return self * other**-1

    def __rtruediv__(self, other: Any) -> Residue:
        return self**-1 * other

    @cached_property
    def _powers(self) -> dict[int, Residue]:
        return {}

    def __pow__(self, exponent: int) -> Residue:
        if exponent not in self._powers:
            self._powers[exponent] = self._power(exponent)
        return self._powers[exponent]

    def _power(self, exponent: int) -> Residue:
        base = self.value
        if exponent < 0:
            common, base, _ = base.xgcd(self.modulus)
            if common != 1:
                raise ZeroDivisionError("the value vanishes at a root")
        return Residue(base ** abs(exponent) % self.modulus, self.modulus)

    def __eq__(self, other: object) -> bool:
        return bool((self - other).value == 0)
