"""Step 3: an end answers each incoming token with an outgoing one, and forgets all else."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

from ..algebra.ratio import Ratio
from ..model.driving import Kernel
from ..model.rule import Bits, spell, words
from .tiles import NotEstablished, Tokens

Matrix = tuple[tuple[Ratio, ...], ...]  # by row and column: the outgoing and the incoming bit
# The weight of the end's sites, read inward, after the site with this index has moved
Weigh = Callable[[Bits, int], Ratio]


@dataclass(frozen=True)
class End:
    """`bond` is the outermost bond whose history is tokens, counted from this end.

    `matrices` holds K(out | in). If 0 and 1 are alike there is a second one, in which each flip
    of the end site counts −1.
    """

    bond: int
    matrices: tuple[Matrix, ...]


def _histories(
    tokens: Tokens, kernel: Kernel, weigh: Weigh, start: Bits, bit: int
) -> Iterator[tuple[Ratio, Bits, Bits]]:
    """Each way from one rest of the bond's outer site to its next, with a token coming in.

    It gives the weight, the sites at the end, and the bond's history. The bond is that of the last
    two sites. Its inner site makes the first move, which is free, and all its later ones are
    forced.
    """
    inner, longest = len(start) - 1, 2 * max(map(tokens.length, (0, 1)))
    open_ways: list[tuple[Ratio, Bits, Bits]] = [(Ratio.of(1), start, ())]
    while open_ways:
        weight, sites, history = open_ways.pop()
        mover = inner - len(history) % 2
        if (
            mover == inner
            and history
            and (sites[inner - 1] in tokens.rests or len(history) > longest)
        ):
            yield weight, sites, history
            continue
        new = list(sites)
        if mover == inner:
            new[inner] = tokens.forced(sites[-1], sites[-2]) if history else sites[-2] ^ bit
        elif mover:
            new[mover] = tokens.rule(*sites[mover - 1 : mover + 2])
        # The end site moves in the same half step as every second site from it.
        draws = [(kernel(sites, n), n) for n in (0, 1)] if mover % 2 == 0 else [(1, sites[0])]
        for probability, new[0] in draws:
            if probability:
                step = probability * weigh(tuple(new), mover)
                open_ways.append((weight * step, tuple(new), (*history, new[mover])))


def _reflection(
    tokens: Tokens, kernel: Kernel, weigh: Weigh, start: Bits
) -> tuple[Matrix, ...] | None:
    """K from one state of the end's sites, summed over the states that it leads to."""
    signs = (1, -1)[: len(tokens.rests)]
    sums = dict.fromkeys(product(signs, (0, 1), (0, 1)), Ratio.of(0))
    for bit in (0, 1):
        for weight, sites, history in _histories(tokens, kernel, weigh, start, bit):
            if (out := tokens.answer(start[-2], bit, history)) is None:
                return None
            for sign in signs:
                sums[sign, out, bit] += weight * (sign if sites[-2] != start[-2] else 1)
    return tuple(
        tuple(tuple(sums[sign, out, bit] for bit in (0, 1)) for out in (0, 1)) for sign in signs
    )


def reflecting_end(tokens: Tokens, kernel: Kernel, weigh: Callable[[int], Weigh], side: str) -> End:
    """Find the outermost bond of tokens, and show that what lies beyond it is forgotten.

    `weigh(bond)` gives the weights that this end accounts for. For an incoming and an outgoing
    bit, the sum over histories is a matrix in the state of the end's other sites. If no such sum
    depends on the state that it starts from, these matrices have rank one and share the vector
    (1, …, 1). The trace of a product of them is then a product of numbers K(out | in).
    """
    for bond in range(kernel.reads - 1, 4 - len(tokens.rests)):
        starts = [sites for sites in words(bond + 1) if sites[-2] in tokens.rests]
        found = [_reflection(tokens, kernel, weigh(bond), sites) for sites in starts]
        if None in found:
            continue  # the end site breaks this bond's tokens, so look at the next
        for sites, matrices in zip(starts, found, strict=True):
            if matrices != found[0]:
                raise NotEstablished(
                    "ends",
                    f"the {side} end does not forget: it answers differently after "
                    f"{spell(starts[0])} and after {spell(sites)}",
                )
        return End(bond, found[0] or ())
    raise NotEstablished("ends", f"the {side} kernel reads too far into the chain")
