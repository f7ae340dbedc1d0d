"""Ball arithmetic: raise the working precision until the digits, and their rounding, are proved."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import ceil, floor, log2, log10
from numbers import Integral
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from ..errors import InputError, PrecisionError, excerpt

Number = Any  # an exact fmpq, or a ball
MAX_DIGITS = 100_000
GUARD_BITS = 40
_locks = [threading.RLock()]
if hasattr(os, "register_at_fork"):  # a child must not inherit a lock that another thread holds
    os.register_at_fork(after_in_child=lambda: _locks.__setitem__(0, threading.RLock()))


class Undecided(ArithmeticError):
    """The balls are too wide to go on at this precision."""


class working:
    """Set FLINT's precision and series length for a while. Both are global, hence the lock."""

    def __init__(self, bits: int, terms: int | None = None) -> None:
        self._bits, self._terms, self._lock = bits, terms, _locks[0]

    def __enter__(self) -> None:
        self._lock.acquire()
        self._saved = ctx.prec, ctx.cap
        ctx.prec, ctx.cap = self._bits, self._terms or ctx.cap

    def __exit__(self, *_: object) -> None:
        ctx.prec, ctx.cap = self._saved
        self._lock.release()


def bits_for(digits: int) -> int:
    """The relative accuracy that `digits` significant digits need, with guard bits."""
    if not isinstance(digits, (int, Integral)) or not 1 <= digits <= MAX_DIGITS:
        raise InputError(
            f"digits must be a whole number from 1 to {MAX_DIGITS:,}, got {excerpt(digits)}"
        )
    return ceil(digits * log2(10)) + GUARD_BITS


def magnitude(ball: arb) -> int:
    """The least e with |ball| < 2^e, for a finite ball."""
    mantissa, exponent = ball.abs_upper().man_exp()
    return int(exponent) + mantissa.bit_length()


@lru_cache(maxsize=256)
def _power_of_ten(exponent: int, bits: int) -> arb:
    with working(bits + exponent.bit_length()):
        return arb(10) ** exponent


@lru_cache(maxsize=16)
def _limit(digits: int) -> fmpz:
    return fmpz(10) ** digits


def _rounded(value: Number, digits: int) -> tuple[fmpz | None, int]:
    """(m, e) with |value| ≈ m × 10^e and `digits` digits in m. An exact tie goes to the even digit.

    m is None if the points of a ball do not all round alike.
    """
    size, is_exact = abs(value), isinstance(value, fmpq)
    bits = magnitude(arb(size))
    if abs(bits) < 1 << 40:
        exponent = floor((bits - 2) * log10(2)) - digits + 1
    else:
        with working(64 + bits.bit_length()):
            exponent = int((bits / arb(10).log_base(2)).mid().floor().unique_fmpz()) - digits - 1
    scaled = size * (fmpq(10) ** -exponent if is_exact else _power_of_ten(-exponent, ctx.prec))
    limit = _limit(digits)
    while (scaled if is_exact else scaled.mid()) >= limit:
        scaled, exponent = scaled / 10, exponent + 1
    whole = scaled.round() if is_exact else (scaled + 0.5).floor().unique_fmpz()
    if not 20 * scaled > 2 * limit - 1:  # below a power of ten, the digits are ten times as fine
        return None, exponent
    return (limit // 10, exponent + 1) if whole == limit else (whole, exponent)


def _is_tight(value: Number, bits: int) -> bool:
    """Whether the value is exact, or has so many correct bits."""
    if isinstance(value, fmpq) or value.is_zero():
        return True
    return bool(value.is_finite() and value.rel_accuracy_bits() >= bits)


def _is_settled(value: Number, digits: int) -> bool:
    """Whether all points of the ball round to the same digits."""
    return isinstance(value, fmpq) or value.is_zero() or _rounded(value, digits)[0] is not None


def certify(
    compute: Callable[[], Sequence[Number]],
    digits: int,
    what: str,
    spare: int = 0,
    headroom: int = 1 << 16,
    lost: int = 0,
) -> list[Number]:
    """Run `compute` at rising precision until each value is exact, or a ball that rounds one way.

    The search ends once the extra bits pass `headroom` plus four times `spare`, which is the size
    of the input in bits. A ball that stays across a tie is returned; `decimal` deals with it.
    `lost` is the number of bits that cancellation is expected to take.

    >>> decimal(certify(lambda: [(1 + arb(10) ** -50).log()], 5, "ln")[0], 5)
    '1.0000e-50'
    """
    goal = bits_for(digits)
    extra, ties = 64 + lost, 0
    while True:
        with working(goal + extra):
            try:
                values = list(compute())
                if all(_is_tight(value, goal) for value in values):
                    if extra > 4 * spare:
                        ties += 1
                    if ties > 2 or all(_is_settled(value, digits) for value in values):
                        return values
            except (Undecided, ZeroDivisionError):
                pass
        if extra > 16 * (headroom + 4 * spare) or (extra > headroom + 4 * spare and not ties):
            raise PrecisionError(
                f"{what} cannot be proved to {digits} digits with {goal + extra} bits: it is zero "
                "or undefined there, or too close to a point where it is; move the input slightly"
            )
        extra *= 4


def _not_finite(ball: arb) -> str:
    if ball.is_nan():
        return "nan"
    if not ball.is_exact():
        raise PrecisionError("no digit of a value is proved: its ball has no bound")
    return "inf" if ball > 0 else "-inf"


def to_mpf(value: Number, digits: int) -> Any:
    """A certified value as an mpf that rounds to the same `digits`, whatever mpmath's precision."""
    import mpmath

    if isinstance(value, arb) and not value.is_finite():
        return mpmath.mpf(_not_finite(value))
    bits = bits_for(digits) + 64
    longest = value.height_bits() * 2 + 4 * bits if isinstance(value, fmpq) else value.bits()
    while True:  # a long mantissa is kept only where the rounding needs it
        with working(bits):
            short = +arb(value)
            if bits >= longest or _is_settled(short, digits):
                break
        bits *= 4
    mantissa, exponent = short.mid().man_exp()
    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)))


def decimal(value: Number, digits: int) -> str:
    """A certified value, correctly rounded. A ball across a tie gets one more digit, the 5.

    Any ball that is wider than that is a PrecisionError.

    >>> decimal(fmpq(2, 3), 5), decimal(fmpq(1, 8), 2), decimal(arb(0.125, 1e-30), 2)
    ('0.66667', '0.12', '0.125')
    """
    if isinstance(value, arb) and not value.is_finite():
        return _not_finite(value)
    if value == 0:
        return "0"
    with working(bits_for(digits) + 64 + (value.bits() if isinstance(value, arb) else 0)):
        whole, exponent = _rounded(value, digits)
        if whole is None:
            whole, exponent = _rounded(value, digits + 1)
    if whole is None:
        raise PrecisionError(f"the ball {value.str(5, more=True)} is too wide for {digits} digits")
    sign = "-" if value < 0 else ""
    return sign + _with_its_point(str(whole), exponent)


def _with_its_point(digits: str, exponent: int) -> str:
    """digits × 10^exponent, in scientific notation where zeros would have to pad it."""
    point = exponent + len(digits)
    if not -4 < point < max(len(digits), 2):
        return f"{digits[0]}.{digits[1:]}".rstrip(".") + f"e{point - 1:+}"
    if point <= 0:
        return f"0.{'0' * -point}{digits}"
    return f"{digits[:point]}.{digits[point:]}".rstrip(".")
