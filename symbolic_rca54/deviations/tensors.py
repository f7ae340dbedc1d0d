"""An eigenvector as float tensors, for tensor-network programs.

The vector is written as a Markov chain in space: an entry is the probability of a site's value,
given the sites before it. So no entry passes 1, whatever N and s are. The left vector's sum is then
spread evenly over the sites. For unit norm the same is done with the vector's square, and each
entry is the root of that probability.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Hashable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from ..errors import InputError
from ..model.arrays import Layer, tensors
from .gibbs import Gibbs, Table
from .laurent import at_zero
from .states import Eigenvectors

_SMALLEST = sys.float_info.min
_NEGLIGIBLE = 1e-300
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


def _least_products(sites: list[Probabilities], scale: arb) -> Iterator[arb]:
    """After each site, the least product of entries so far that is not 0."""
    least: dict[Hashable, arb] = {0: arb(1)}  # by state
    for site in sites:
        products: dict[Hashable, arb] = {}
        for state in site.keys() & least.keys():
            for _, probability, following in site[state]:
                if probability != 0:
                    product = least[state] * probability * scale
                    products[following] = product.min(products.get(following, product))
        least = products
        yield reduce(arb.min, least.values())


def _guard_against_underflow(sites: list[Probabilities], scale: arb) -> None:
    """With a scale above 1, later sites can make up for a factor that a float takes for 0.

    If the scale is large, that spoils components of any size. Otherwise the chain is long, and what
    is lost is below 10⁻³⁰⁸ of the vector's sum, so the arrays are still of use.
    """
    steps = (step for site in sites for steps in site.values() for step in steps)
    entries = [probability * scale for _, probability, _ in steps if probability != 0]
    if scale > _LARGE_SCALE:
        if any(x < _SMALLEST for x in (*entries, *_least_products(sites[:-1], scale))):
            raise InputError(
                "s is so large that floats cannot hold the factors of this vector's components; "
                "lower |s|, or pass unit_norm=True"
            )
        return
    others = scale ** (len(sites) - 1)
    if any(x < _SMALLEST and x * others > _NEGLIGIBLE for x in entries):
        warnings.warn(
            "some entries are too small for a float, so components below 1e-308 of the vector's "
            "sum may come out as 0; Model.vector gives them",
            RuntimeWarning,
            stacklevel=2,
        )


def in_tensors(at: Eigenvectors, kind: str, unit_norm: bool) -> tuple[list[np.ndarray], list[Any]]:
    """The arrays, and some balls whose accuracy is theirs."""
    vector, total = getattr(at, kind), arb(1)
    if unit_norm:
        vector = vector * vector
    elif kind == "left":
        total = at_zero(vector.total * at.right.total / at.conditioned.total)
    conditionals = [list(map(at_zero, table)) for table in vector.conditionals()]
    sites, scale = list(_by_site(vector, conditionals)), (total.log() / at.size).exp()
    if scale > 1:
        _guard_against_underflow(sites, scale)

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
