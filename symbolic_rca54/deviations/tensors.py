"""An eigenvector as float tensors, for tensor-network programs.

The vector is written as a Markov chain in space: an entry is the probability of a site's value,
given the sites before it. So no entry passes 1, whatever N and s are. The left vector's sum is then
spread evenly over the sites.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from ..model.arrays import Layer, tensors
from .branch import at_zero
from .gibbs import Gibbs, Table
from .states import States


def _layers(vector: Gibbs, conditionals: list[Table], scale: arb) -> Iterator[Layer]:
    """A state is the number that the remembered sites spell."""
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
                state: [
                    (n, float(after[2 * state + n] / total * scale), (2 * state + n) & kept)
                    for n in (0, 1)
                ]
                for state, total in enumerate(before)
                if total != 0
            }


def in_tensors(at: States, kind: str) -> tuple[list[np.ndarray], list[Any]]:
    """The arrays, and some balls whose accuracy is theirs."""
    vector, total = getattr(at, kind), arb(1)
    if kind == "left":
        total = at_zero(vector.total * at.right.total / at.conditioned.total)
    conditionals = [list(map(at_zero, table)) for table in vector.conditionals()]
    layers = _layers(vector, conditionals, (total.log() / at.size).exp())
    *arrays, second_last, last = tensors(list(layers), 2)
    # The last bond need not be wider than the last site.
    scale = last.max()
    arrays += [second_last @ last[:, :, 0] / scale, scale * np.eye(2)[:, :, None]]
    entries = (x for table in conditionals for x in table if x != 0)
    return arrays, [total, min(entries, key=lambda x: x.rel_accuracy_bits())]
