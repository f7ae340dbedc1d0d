"""Ball arithmetic: raise the working precision until the digits are proved."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil, log2
from numbers import Integral

import mpmath
from flint import arb, ctx, fmpz

from ..errors import InputError, PrecisionError, excerpt

MAX_DIGITS = 100_000
GUARD_BITS = 40
_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(after_in_child=lambda: _locks.__setitem__(0, threading.RLock()))


class Undecided(ArithmeticError):
    """The balls are too wide to go on at this precision."""


@contextmanager
def working(bits: int, terms: int | None = None) -> Iterator[None]:
    """Set FLINT's precision and series length for a while. Both are global, hence the lock."""
    with _locks[0]:
        saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = bits, terms or ctx.cap
        try:
            yield
        finally:
            ctx.prec, ctx.cap = saved


def bits_for(digits: int) -> int:
    """The relative accuracy that `digits` significant digits need, with guard bits."""
    if not isinstance(digits, Integral) or not 1 <= digits <= MAX_DIGITS:
        raise InputError(
            f"digits must be a whole number from 1 to {MAX_DIGITS:,}, got {excerpt(digits)}"
        )
    return ceil(digits * log2(10)) + GUARD_BITS


def is_tight(ball: arb, bits: int) -> bool:
    return ball.is_zero() or (ball.is_finite() and ball.rel_accuracy_bits() >= bits)


def certify(
    compute: Callable[[], Sequence[arb]],
    digits: int,
    what: str,
    spare: int = 0,
    headroom: int = 1 << 16,
) -> list[arb]:
    """Run `compute` at rising precision until each ball is exactly 0 or tight to `digits`.

    The search ends once the extra bits pass `headroom` plus four times `spare`, which is the size
    of the input in bits.
    """
    goal = bits_for(digits)
    extra = 64
    while True:
        with working(goal + extra):
            try:
                balls = list(compute())
                if all(is_tight(ball, goal) for ball in balls):
                    return balls
            except (Undecided, ZeroDivisionError):
                pass
        if extra > headroom + 4 * spare:
            raise PrecisionError(
                f"{what} cannot be proved to {digits} digits with {goal + extra} bits: it is zero "
                "or undefined there, or too close to a point where it is; move the input slightly"
            )
        extra *= 4


def to_mpf(ball: arb) -> mpmath.mpf:
    """The midpoint with all its bits, whatever mpmath's global precision is."""
    if ball.is_nan():
        return mpmath.nan
    if not ball.is_finite():
        return mpmath.inf
    mantissa, exponent = ball.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def decimal(value: mpmath.mpf, digits: int) -> str:
    """Round to nearest, to `digits` significant digits.

    >>> decimal(mpmath.mpf(2) / 3, 5), decimal(mpmath.mpf(0), 5)
    ('0.66667', '0')
    """
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa:
        return "0" if not exponent else str(value).lstrip("+")
    with working(bits_for(digits) + 64):
        ball = arb((fmpz(int(-mantissa if sign else mantissa)), fmpz(int(exponent))))
        return ball.str(digits, radius=False, more=True)
