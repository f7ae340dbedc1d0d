"""What `--check` holds a result against: the 2^N matrix where it fits, and mpmath at any size."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from flint import arb

from ..certified.balls import Number, Undecided, bits_for, magnitude, working
from ..fitting.fit import Fit
from ..language.expression import Expr, height
from ..verification.second_opinion import SecondOpinion

# mpmath's derivatives cost about order × (order × bits)^1.6. This much takes a minute.
_MAX_WORK = 6e8
_MAX_LOST_BITS = 1 << 14


def _agreement(values: Sequence[Number], theirs: list[arb], goal: int, extra: int) -> list[bool]:
    """Whether each value has mpmath's first `goal` bits, guard bits aside. An exact 0 has no bits,
    so there mpmath's value must be mere rounding."""
    rounding = arb(2) ** -(goal + extra // 2)
    pairs = zip(map(arb, values), theirs, strict=True)
    return [abs(a - b) < (rounding if a == 0 else abs(a) / 2 ** (goal - 30)) for a, b in pairs]


def _compared(
    ours: Sequence[Number], digits: int, lost: int, compute: Callable[[int], Sequence[Any]]
) -> list[tuple[arb, bool]] | None:
    """mpmath's values, and whether each agrees with ours; None if mpmath cannot reach the digits.

    mpmath does not know how many bits it loses. So a value that differs from ours counts against
    ours only once it stays the same at a higher precision.
    """
    goal, before = bits_for(digits), None
    extra = 64 + lost
    while extra < 16 * _MAX_LOST_BITS:
        with working(goal + extra):
            try:
                theirs = [arb(x) for x in compute(goal + extra)]
            except (Undecided, ZeroDivisionError):
                extra *= 4
                continue
            agrees = _agreement(ours, theirs, goal, extra)
            stays = _agreement(before, theirs, goal, extra) if before else agrees
            if all(a or b for a, b in zip(agrees, stays, strict=True)):
                rows = zip(ours, theirs, agrees, strict=True)
                return [(arb(0) if ok and a == 0 else b, ok) for a, b, ok in rows]
        before, extra = theirs, 2 * extra
    return None


def _lost_bits(values: Sequence[Number]) -> int:
    """θ = ln λ has fewer digits than λ if it is small."""
    with working(64):
        return max([0, *(-magnitude(arb(x)) for x in values if x != 0)])


def theta_by_mpmath(fit: Fit, s: Expr, ours: Number, digits: int) -> tuple[arb, bool] | None:
    opinion = SecondOpinion(fit.derivation.leading, fit.exponent, fit.rates)
    if (lost := _lost_bits([ours]) + min(height(s), 256)) > _MAX_LOST_BITS:
        return None
    compared = _compared([ours], digits, lost, lambda bits: [opinion.scgf(s, bits)])
    return compared[0] if compared else None


def cumulants_by_mpmath(
    fit: Fit, ours: Sequence[Number], digits: int, alone: bool
) -> list[tuple[arb, bool]] | None:
    """If the matrix checks as well, a long wait for mpmath is not worth it."""
    opinion = SecondOpinion(fit.derivation.leading, fit.exponent, fit.rates)

    def compute(bits: int) -> list[Any]:
        if len(ours) * (len(ours) * bits) ** 1.6 > _MAX_WORK / (1 if alone else 20):
            raise Undecided
        return opinion.cumulants(len(ours), bits)

    return _compared(ours, digits, 0, compute)
