"""Dickson polynomials: the power sums of two numbers, from their sum and their product."""

from __future__ import annotations

from typing import Any


def dickson(order: int, trace: Any, determinant: Any) -> Any:
    """x^order + y^order for order ≥ 1, where x + y = `trace` and x y = `determinant`, in any ring.

    >>> dickson(3, 2 + 5, 2 * 5) == 2**3 + 5**3
    True
    """
    previous, current = 2, trace
    for _ in range(order - 1):
        previous, current = current, trace * current - determinant * previous
    return current
