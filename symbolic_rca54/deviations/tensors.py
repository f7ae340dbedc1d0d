"""An eigenvector as float tensors, for tensor-network programs.

The vector is written as a Markov chain in space: an entry is the probability of a site's value,
given the sites before it. So no entry passes 1, whatever N and s are. The left vector's sum is then
spread evenly over the sites. For unit norm the same is done with the vector's square, and each
entry is the root of that probability.
"""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from ..errors import InputError
from ..model.arrays import Layer, tensors
from .branch import at_zero
from .gibbs import Gibbs, Table
from .states import States

_SMALLEST = sys.float_info.min
_LARGE_SCALE = 100  # for each site
Probabilities = dict[Hashable, list[tuple[int, arb, Hashable]]]  # a `Layer` in balls


def _by_site(vector: Gibbs, conditionals: list[Table]) -> Iterator[Probabilities]:
    """A table that adds several sites is split up. A state is the number that the remembered sites
    spell."""
    mask = (1 << vector.memory) - 1
    for place, (span, table) in enumerate(zip(vector.spans, conditionals, strict=True)):
        known = vector.memory if place else 0
        marginals = [table]
        while len(marginals[0]) > 1 << known:
            row = marginals[0]
            marginals.insert(0, [row[i] + row[i + 1] for i in range(0, len(row), 2)])
        for count, (before, after) in enumerate(pairwise(marginals), known + 1):
            kept = mask if count == len(span) else -1
            yield {
                state: [(n, after[2 * state + n] / total, (2 * state + n) & kept) for n in (0, 1)]
                for state, total in enumerate(before)
                if total != 0
            }


def _require_no_underflow(sites: list[Probabilities], scale: arb) -> None:
    """Refuse if a component that fits a float may be lost, since a factor of it does not.

    With a scale of 1, a component is below each of its factors. Otherwise the other sites can make
    up for a tiny entry, and where the scale is large, also for a tiny product of the first ones.
    """
    least: dict[Hashable, arb] = {0: arb(1)}  # the least product so far, by state
    for count, site in enumerate(sites, 1):
        products: dict[Hashable, arb] = {}
        for state in site.keys() & least.keys():
            for _, probability, following in (step for step in site[state] if step[1] != 0):
                entry, product = probability * scale, least[state] * probability * scale
                products[following] = product.min(products.get(following, product))
                is_lost = entry < _SMALLEST < entry * scale ** (len(sites) - 1)
                if scale > _LARGE_SCALE and count < len(sites):
                    is_lost |= product < _SMALLEST
                if is_lost:
                    raise InputError(
                        "s is so large that floats cannot hold the factors of this vector's "
                        "components; lower |s|, or pass unit_norm=True"
                    )
        least = products


def in_tensors(at: States, kind: str, unit_norm: bool) -> tuple[list[np.ndarray], list[Any]]:
    """The arrays, and some balls whose accuracy is theirs."""
    vector, total = getattr(at, kind), arb(1)
    if unit_norm:
        vector = vector * vector
    elif kind == "left":
        total = at_zero(vector.total * at.right.total / at.conditioned.total)
    conditionals = [list(map(at_zero, table)) for table in vector.conditionals()]
    sites, scale = list(_by_site(vector, conditionals)), (total.log() / at.size).exp()
    if scale > 1:
        _require_no_underflow(sites, scale)

    def entry(probability: arb) -> float:
        return float(probability.sqrt() if unit_norm else probability * scale)

    layers: list[Layer] = [
        {state: [(n, entry(p), to) for n, p, to in steps] for state, steps in site.items()}
        for site in sites
    ]
    *arrays, second_last, last = tensors(layers, 2)
    # The last bond need not be wider than the last site.
    largest = last.max()
    arrays += [second_last @ (last[:, :, 0] / largest), largest * np.eye(2)[:, :, None]]
    entries = (x for table in conditionals for x in table if x != 0)
    return arrays, [total, min(entries, key=lambda x: x.rel_accuracy_bits())]
