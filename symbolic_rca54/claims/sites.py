"""Sites of the chain, as the scheme counts them and as formulas in k and N."""

from __future__ import annotations

from typing import Any

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError
from ..language.expression import Expr
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, Site

N, K = se.Symbol("N"), se.Symbol("k")


def _starts(cell: Any, size: Any) -> dict[Anchor, Any]:
    return {LEFT: 0 * cell, BULK: 2 * cell, RIGHT: size}


_AS_FORMULAS, _AS_RATIOS = _starts(K, N), _starts(Ratio.of("k"), Ratio.of("N"))


def place_of(site: Site, index: Expr = None) -> Expr:
    """A site as a formula. Under a product sign, it counts from the product's `index`.

    >>> place_of(Site(RIGHT, -1)), place_of(Site(Anchor.CELL, 1), se.Symbol("i"))
    (-1 + N, 1 + 2*i)
    """
    if site.anchor in _AS_FORMULAS:
        return _AS_FORMULAS[site.anchor] + site.offset
    if index is None:
        raise InputError("write a site that holds an index in brackets, as in y(2*i)")
    step = 2 if site.anchor == Anchor.CELL else 1
    return step * index + site.offset


def site_at(place: Ratio) -> Site | None:
    """The site that is a whole number away from the left end, from 2k or from N, if there is one.

    >>> site_at(Ratio.of("N") - 1), site_at(Ratio.of("N") / 2)
    (N-1, None)
    """
    for anchor, start in _AS_RATIOS.items():
        if start.names == place.names:
            offset = place - start
            if not offset.names and offset.constant.q == 1:
                return Site(anchor, int(offset.constant))
    return None
