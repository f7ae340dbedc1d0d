"""Numbers that vanish or diverge with a small parameter, and whose ratios still have a limit."""

from __future__ import annotations

from typing import Any

from flint import arb, ctx

from ..certified.balls import Undecided


class Laurent:
    """ε^order × `unit`, where the unit does not vanish at ε = 0.

    The unit is a power series of FLINT's, or a ball if only the leading term is kept. A sum is
    right to as many terms as its parts, unless their leading terms cancel. Zero is a plain 0.

    >>> small, large = Laurent(arb(3), 1), Laurent(arb(2), -1)
    >>> float(at_zero(small * large + small))
    6.0
    """

    __slots__ = ("order", "unit")

    def __init__(self, unit: Any, order: int = 0) -> None:
        self.unit, self.order = unit, order

    def __add__(self, other: Any) -> Laurent:
        if type(other) is not Laurent:
            return self if other == 0 else self + Laurent(other)
        if self.order == other.order:
            unit = self.unit + other.unit
            if type(unit) is arb and unit == 0:  # the terms that are not kept need not cancel too
                unit = arb(0, arb(self.unit).abs_upper() * arb(2) ** -ctx.prec)
            return Laurent(unit, self.order)
        low, high = (self, other) if self.order < other.order else (other, self)
        shift, terms_kept = high.order - low.order, getattr(low.unit, "prec", 1)
        if shift >= terms_kept:
            return low
        return Laurent(low.unit + type(low.unit)([0] * shift + high.unit.coeffs()), low.order)

    def __mul__(self, other: Any) -> Any:
        if type(other) is Laurent:
            return Laurent(self.unit * other.unit, self.order + other.order)
        if other == 0:
            return 0
        return self if other == 1 else Laurent(self.unit * other, self.order)

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, exponent: int) -> Laurent:
        base = self.unit if exponent >= 0 else 1 / self.unit
        return Laurent(base ** abs(exponent), self.order * exponent)

    def __truediv__(self, other: Any) -> Any:
        return self * other**-1

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other


def at_zero(x: Any) -> arb:
    """The limit ε → 0 of a number or of a leading term."""
    if type(x) is not Laurent:
        return arb(x)
    if x.order < 0 or not arb(x.unit).is_finite():
        raise Undecided
    return arb(x.unit if x.order == 0 else 0)
