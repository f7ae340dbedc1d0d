"""What a user's observable makes of the scheme's weights: each monomial in them is exp(−s E)."""

from __future__ import annotations

from collections.abc import Mapping

import symengine as se

from ..algebra.monomial import Monomial, Name
from ..language.expression import ZERO, Expr, expanded, own
from ..model.observable import Head, Observable
from ..scheme.matrices import Bulk
from ..scheme.variables import BULK, LEFT, RIGHT, TiltFactor, Weight

K = own("k")


def exponent(bulk: Bulk, observable: Observable, monomial: Monomial) -> Expr:
    """E such that a monomial in the weights and whole-chain products equals exp(−s E)."""
    known = observable.memo.setdefault(bulk, {})
    for name in monomial:
        if name in known:
            continue
        if type(name) is TiltFactor:
            known[name] = exponent(bulk, observable, name.monomial) * bulk.root
        elif type(name) is Weight:
            known[name] = weight_value(observable, name)
        else:
            known[name] = observable.total(by_parity(bulk.patterns[name]))
    return linear(monomial, known, bulk.root)


def linear(monomial: Monomial, values: Mapping[Name, Expr], root: int = 1) -> Expr:
    """The logarithm of a monomial, given those of its variables' `root`-th powers."""
    return expanded(se.Add(ZERO, *(k * values[name] for name, k in monomial.items())) / root)


def by_parity(pattern: Monomial) -> dict[int, dict[Head, int]]:
    """A chain product's exponents at j = 1, 3, … and at j = 2, 4, …."""
    return {j: {x.head: k for x, k in pattern.items() if x.site.offset == j - 2} for j in (1, 2)}


def weight_value(observable: Observable, weight: Weight) -> Expr:
    """f_j or g_j on the weight's word."""
    anchor, offset = weight.site
    start = {LEFT: ZERO, RIGHT: observable.last + observable.width - 1, BULK: 2 * K}[anchor]
    return observable.value(weight.head, start + offset) if weight.fits(observable.size) else ZERO
