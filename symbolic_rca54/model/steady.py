"""Observables that add the same in every step, so that O_T has no fluctuations at all."""

from __future__ import annotations

import symengine as se

from ..language.expression import ZERO, Expr, expanded
from ..language.signs import is_zero
from .chain import Chain
from .observable import Head
from .rule import Bits

Sums = tuple[tuple[Bits, Expr], ...]  # by the sites that later windows read, relative to the first


def is_steady(chain: Chain) -> bool:
    """Whether f and g together are proved to add the same, whatever the configuration.

    So it is for f = 1 or f = j, and where g takes away what f has added. The sum is taken window by
    window. Two configurations that agree on all that later windows read must have the same sum so
    far, and so most observables are ruled out at the first windows.
    """
    _, observable = chain.numeric()
    last, (period, degree) = int(observable.last), observable.shape or (0, 1)
    sums: Sums | None = (((), ZERO),)
    known: dict[tuple[int, Sums], Sums | None] = {}  # a periodic observable repeats its work
    for j in range(1, last + 1):
        if sums is None:
            break
        if degree or not 2 < j < last - 1:
            sums = _after_window(chain, j, sums)
            continue
        if (key := (j % (2 * period), sums)) not in known:
            known[key] = _after_window(chain, j, sums)
        sums = known[key]
    return sums is not None


def _after_window(chain: Chain, j: int, before: Sums) -> Sums | None:
    """The sums with f_j and g_j added, or None if two that must agree do not."""
    (size, observable), rule = chain.numeric(), chain.rule
    width, earlier = observable.width, dict(before)
    first, last = max(j - 1, 1), min(j + width, size)  # g reads sites that have moved
    window, ends_chain = slice(j - first, j - first + width), j + width > size
    sums: dict[Bits, Expr] = {}
    for old in rule.words(last - first + 1):
        moved = rule.updated(old, 2 - first % 2)
        so_far = earlier.get(old[: len(before[0][0])])
        for middle in [(*moved[:-1], n) for n in (0, 1)] if ends_chain else [moved]:
            if so_far is None or not rule.allows(middle[window]):
                continue
            heads = Head("f", old[window]), Head("g", middle[window])
            value = expanded(so_far + sum(observable.value(x, se.Integer(j)) for x in heads))
            if not is_zero(sums.setdefault(() if ends_chain else old[j - first :], value) - value):
                return None
    reference = next(iter(sums.values()))
    return tuple((bits, expanded(value - reference)) for bits, value in sums.items())
