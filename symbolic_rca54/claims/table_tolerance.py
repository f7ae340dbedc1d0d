"""How close a table's value must be, as far as the way in which it is written tells."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from ..certified.balls import Number
from ..errors import InputError
from ..language.numerals import Digits, as_typed, digits_of
from ..language.parser import literal

DOUBLE_DIGITS = range(15, 20)  # as many as programs print of a double
NOISE = 1e-13  # a sum of doubles near 1 cannot tell a smaller value from 0
_NOT_TYPED = 4  # an s with so many digits was computed, and then rounded


def promised(name: str, right: Number) -> arb:
    """How far a value that was computed in doubles may be off: as far as our own arrays may."""
    from ..deviations.floats import RELATIVE_TOLERANCE, TOLERANCE  # it imports NumPy

    size = abs(arb(right)).upper()
    if name in ("theta", "log_z"):
        return TOLERANCE * size.max(1)
    if name in ("phi", "offset"):
        return RELATIVE_TOLERANCE * size.max(1)
    return RELATIVE_TOLERANCE * size + 1e-250


class Printed:
    """The decimals of one column. Together they show the format that a program wrote them in.

    One cell cannot: `%g` and pandas drop the zeros at the end, so 0.1 may stand for 0.100000.
    """

    def __init__(self, cells: Iterable[Any]) -> None:
        self._values: set[fmpq] = set()
        self._digits: set[Digits] = set()
        for text in set(map(str, cells)):
            with suppress(InputError):
                if digits := digits_of(text):
                    self._digits.add(digits)
                    self._values.add(literal(as_typed(text)))

    @cached_property
    def holds_doubles(self) -> bool:
        """Whether some value has the digits, or the decimal places, of a double."""
        return any(
            len(x.significant) in DOUBLE_DIGITS or len(str(x.unit.q)) - 1 in DOUBLE_DIGITS
            for x in self._digits
            if len(x.significant) < DOUBLE_DIGITS.stop and x.unit.q < 10**400
        )

    @cached_property
    def _longest(self) -> int:
        return max(len(x.significant) for x in self._digits)

    @cached_property
    def finest(self) -> fmpq:
        """The least worth of a last digit."""
        return min((x.unit for x in self._digits), default=fmpq(1))

    @cached_property
    def _looks_rounded(self) -> bool:
        """Whether a value is too long to have been typed, or a grid is uneven by its last digit."""
        if any(len(x.significant.rstrip("0")) >= _NOT_TYPED for x in self._digits):
            return True
        steps = [b - a for a, b in pairwise(sorted(self._values))]
        if len(steps) < 3 or min(steps) < 3 * self.finest:
            return False
        return bool(max(steps) - min(steps) == self.finest)

    def rounding(self, point: Digits, value: Digits | None) -> fmpq:
        """How far the s or x of a `value` may be from the `point` that this column has for it.

        It is 0 for a short number such as 0.25, which means itself.

        >>> column, value = Printed(["0.1", "0.333333"]), digits_of("-0.78901234")
        >>> column.rounding(digits_of("0.1"), value)
        1/2000000
        >>> Printed(["0.1", "0.25"]).rounding(digits_of("0.1"), value)
        0
        """
        length = len(point.significant)
        if value is None:  # it is infinite
            is_rounded = self._looks_rounded
        elif len(value.significant) >= DOUBLE_DIGITS.stop:  # whoever needs so many, keeps s exact
            is_rounded = self._longest >= 13
        else:
            is_rounded = self._looks_rounded or point.unit <= min(value.unit, fmpq(1, 1000))
        if not is_rounded:
            return fmpq()
        if length in DOUBLE_DIGITS:  # a double does not have all the digits that are printed
            return point.unit * 10 ** (length - DOUBLE_DIGITS.start) / 2
        if not length:
            return self.finest / 2
        return max(self.finest, point.unit / 10 ** (self._longest - length)) / 2
