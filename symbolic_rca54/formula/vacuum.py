"""What the empty chain weighs, in the products along the chain."""

from __future__ import annotations

from ..algebra.monomial import Monomial
from ..model.observable import Head
from ..reflection.round_trip import in_products
from ..scheme.matrices import Bulk
from ..scheme.variables import BULK, Site, Weight


def vacuum_cycle(bulk: Bulk) -> tuple[int, Monomial | None]:
    """The steps after which a uniform chain returns, and their weight if the products give it.

    All even sites stay alike and so do all odd ones, so two values are the whole state.

    >>> from ..fitting.fit import fit
    >>> from ..model.chain import read_chain
    >>> vacuum_cycle(fit(read_chain(symbolic=True)).derivation.bulk)
    (1, f_N*g_N)
    """
    scheme = bulk.scheme
    start = [scheme.ansatz.vacuum] * 2  # by the parity of the site
    values, steps, cell = list(start), 0, Monomial()
    while steps == 0 or values != start:
        for letter, mover in (("f", 0), ("g", 1)):
            for first in (-1, 0):
                word = tuple(values[j % 2] for j in range(first, first + scheme.width))
                cell *= Monomial({Weight(Head(letter, word), Site(BULK, first)): bulk.root})
            values[mover] = scheme.rule(values[1 - mover], values[mover], values[1 - mover])
        steps += 1
    return steps, in_products(bulk, cell)
