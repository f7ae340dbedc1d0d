"""Mixed cumulants of several observables, from the plain cumulants of their sums.

The k-th cumulant κ_k(b) of the observable Σ bᵢ Oᵢ is a homogeneous polynomial in b, and its
coefficients are the mixed cumulants of total order k. Finite differences pick them out:

    ⟨⟨O₁^a₁ O₂^a₂ …⟩⟩ = (1/k!) Σ_{0 ≤ b ≤ a} Π (−1)^(aᵢ − bᵢ) C(aᵢ, bᵢ) × κ_k(b)

For a covariance that is [Var(O₁ + O₂) − Var(O₁) − Var(O₂)]/2.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import combinations_with_replacement, product
from math import comb, factorial, gcd, prod
from typing import Any

from flint import arb

from ..algebra.ratio import Ratio
from ..certified.balls import Number, bits_for, certify, working
from ..errors import InputError, excerpt
from ..language.expression import from_ratio
from ..language.signs import is_zero
from ..progress import tracked
from . import cumulants
from .curve import Curve, unit_vector

MAX_ORDER = 30
MAX_CUMULANTS = 1500
_MAX_ORDER_OF_A_ZERO = 4  # up to this order, algebra is asked whether a cumulant is exactly 0

Orders = tuple[int, ...]  # how often each observable occurs in a cumulant


def all_orders(count: int, highest: int) -> list[Orders]:
    """The orders of all cumulants of `count` observables, up to a total.

    >>> all_orders(2, 2)
    [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    """
    if (number := comb(highest + count, count) - 1) > MAX_CUMULANTS:
        raise InputError(
            f"order {highest}: {count} observables have {number:,} cumulants up to it, and the "
            f"limit is {MAX_CUMULANTS:,}"
        )
    return [
        tuple(map(chosen.count, range(count)))
        for total in range(1, highest + 1)
        for chosen in combinations_with_replacement(range(count), total)
    ]


def _polarised(
    wanted: list[Orders], curve: Curve, plain: Callable[[Curve, int], list[Any]]
) -> list[Any]:
    """The mixed cumulants, where `plain` gives the cumulants 1 … order of one observable."""
    highest = max(map(sum, wanted))
    of_sum = cache(lambda direction: plain(curve.along(direction), highest))

    def mixed(orders: Orders) -> Any:
        total, terms = sum(orders), []
        for b in filter(any, product(*(range(a + 1) for a in orders))):
            weight = (-1) ** (total - sum(b)) * prod(map(comb, orders, b))
            scale = gcd(*b)  # κ_k is homogeneous, so one direction serves for all its multiples
            terms.append(of_sum(tuple(x // scale for x in b))[total - 1] * (weight * scale**total))
        return sum(terms) / factorial(total)

    return [mixed(wanted[i]) for i in tracked(range(len(wanted)), "expanding")]


def mixed_cumulants(
    curve: Curve, count: int, order: int, digits: int | None, fallback: int
) -> dict[Orders, Ratio | Number]:
    """All cumulants up to a total order: rationals or formulas, or else proved to some digits.

    Irrational input gets `fallback` digits if no `digits` are asked for.
    """
    wanted = all_orders(count, order)
    curve.require_ergodic()
    if symbols := cumulants.free_symbols(curve):
        if digits is not None:
            raise InputError(f"digits needs numbers, but {excerpt(symbols[0])} has no value")
        values = _polarised(wanted, cumulants.carried_out(curve), cumulants.symbolic_cumulants)
    elif digits is None and _is_rational(exact := cumulants.carried_out(curve), count):
        values = list(map(Ratio.of, _polarised(wanted, exact, cumulants.rational_cumulants)))
    elif _is_rational(curve, count) and order**2 * curve.height < 10**7:
        values = _polarised(wanted, curve, cumulants.rational_cumulants)
    else:
        values = _certified(wanted, curve, digits or fallback)
    return dict(zip(wanted, values, strict=True))


def _is_rational(curve: Curve, count: int) -> bool:
    return all(cumulants.is_rational(curve.along(unit_vector(i, count))) for i in range(count))


def _certified(wanted: list[Orders], curve: Curve, digits: int) -> list[Number]:
    zeros = _zeros(wanted, curve, bits_for(digits))

    def compute() -> list[arb]:
        balls = _polarised(wanted, curve, cumulants.in_balls)
        return [arb(0) if a in zeros else x for a, x in zip(wanted, balls, strict=True)]

    return certify(compute, digits, "a cumulant", curve.height, headroom=4096)


def _zeros(wanted: list[Orders], curve: Curve, bits: int) -> set[Orders]:
    """The cumulants that are provably 0. An observable without variance has no higher ones."""
    with working(bits + 256 + 2 * min(curve.height, 2000)):
        balls = _polarised(wanted, curve, cumulants.in_balls)
    doubtful = [a for a, x in zip(wanted, balls, strict=True) if x.contains(0)]
    count, zeros = len(wanted[0]), set()
    for i in (i for i in range(count) if any(a[i] for a in doubtful)):
        alone = cumulants.vanishing_orders(
            curve.along(unit_vector(i, count)), sum(wanted[-1]), bits
        )
        for a in doubtful:
            if (a[i] == sum(a) and a[i] in alone) or (a[i] and sum(a) > 1 and 2 in alone):
                zeros.add(a)
    if low := [a for a in doubtful if a not in zeros and sum(a) <= _MAX_ORDER_OF_A_ZERO]:
        exact = _polarised(low, cumulants.carried_out(curve), cumulants.symbolic_cumulants)
        zeros |= {a for a, x in zip(low, exact, strict=True) if is_zero(from_ratio(x))}
    return zeros
