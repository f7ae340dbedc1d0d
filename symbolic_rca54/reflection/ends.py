"""Step 3: an end answers each incoming token with an outgoing one, and forgets all else."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from ..algebra.ratio import Ratio
from ..model.driving import Kernel
from ..model.rule import Bits, spell, words
from ..model.tokens import NotEstablished, Tokens
from .tiles import tile_width

Matrix = tuple[tuple[Ratio, ...], ...]  # by row and column: the outgoing and the incoming bit
# The weight of the end's sites, read inward, after the site with this index has moved
Weigh = Callable[[Bits, int], Ratio]


@dataclass(frozen=True)
class End:
    """An end as a mirror for bits.

    `bond` is the outermost bond whose history is tokens, counted from this end.
    `matrices` holds K(out | in). If 0 and 1 are alike there is a second one, in which each flip
    of the end site counts −1.
    """

    bond: int
    matrices: tuple[Matrix, ...]


class Draw(NamedTuple):
    """One move of the end site: the end's sites, read inward, before and after its half step."""

    before: Bits
    after: Bits


class History(NamedTuple):
    """One way in which an end answers a token, or the beginning of one."""

    weight: Ratio
    sites: Bits  # as they are now
    values: Bits = ()  # the new values of the bond's two sites, which move in turn
    draws: tuple[Draw, ...] = ()


def _half_step(
    tokens: Tokens, kernel: Kernel, weigh: Weigh, history: History, bit: int
) -> Iterator[History]:
    """The history one half step longer, for each value that the end site may take."""
    before, inner = history.sites, len(history.sites) - 1
    mover = inner - len(history.values) % 2
    moved = list(before)
    if not history.values:  # the free move, which brings the bit in
        moved[inner] = before[inner - 1] ^ bit
    elif mover == inner:
        moved[inner] = tokens.forced(before[inner], before[inner - 1])
    elif mover > 0:
        moved[mover] = tokens.rule(*before[mover - 1 : mover + 2])

    # The end site moves in the same half step as every second site from it.
    is_drawn = mover % 2 == 0
    chances = {n: kernel(before, n) for n in (0, 1)} if is_drawn else {before[0]: 1}
    for end_site, chance in chances.items():
        if chance:
            after = (end_site, *moved[1:])
            draws = (*history.draws, Draw(before, after)) if is_drawn else history.draws
            weight = history.weight * (chance * weigh(after, mover))
            yield History(weight, after, (*history.values, after[mover]), draws)


def histories(
    tokens: Tokens, kernel: Kernel, weigh: Weigh, start: Bits, bit: int
) -> Iterator[History]:
    """Each way from one rest of a bond's outer site to its next, while the `bit` comes in.

    `start` has the sites from the end inward, and the bond is that of the last two. Its inner site
    makes the first move, which is free, and all its later ones are forced. A history that is
    longer than two tokens is cut off, since it can be no answer.
    """
    longest = 2 * max(tokens.length(0), tokens.length(1))
    unfinished = [History(Ratio.of(1), start)]
    while unfinished:
        for history in _half_step(tokens, kernel, weigh, unfinished.pop(), bit):
            outer_has_moved = len(history.values) % 2 == 0
            is_over = history.sites[-2] in tokens.rests or len(history.values) > longest
            if outer_has_moved and is_over:
                yield history
            else:
                unfinished.append(history)


def starts(tokens: Tokens, bond: int) -> list[Bits]:
    """The states of an end's sites in which a token may come in over this bond."""
    return [sites for sites in words(bond + 1) if sites[-2] in tokens.rests]


def _reflection(
    tokens: Tokens, kernel: Kernel, weigh: Weigh, start: Bits
) -> tuple[Matrix, ...] | None:
    """K from one state of the end's sites, summed over the states that it leads to.

    It is None if some answer is no token.
    """
    signs = (1, -1) if len(tokens.rests) == 2 else (1,)
    sums = dict.fromkeys(product(signs, (0, 1), (0, 1)), Ratio.of(0))
    for bit in (0, 1):
        for history in histories(tokens, kernel, weigh, start, bit):
            if (out := tokens.answer(start[-2], bit, history.values)) is None:
                return None
            has_flipped = history.sites[-2] != start[-2]
            for sign in signs:
                sums[sign, out, bit] += history.weight * (sign if has_flipped else 1)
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
    for bond in range(kernel.reads - 1, tile_width(tokens)):
        answers = {x: _reflection(tokens, kernel, weigh(bond), x) for x in starts(tokens, bond)}
        first, *others = answers
        matrices = answers[first]
        if matrices is None or None in answers.values():
            continue  # the end site breaks this bond's tokens, so look at the next
        for start in others:
            if answers[start] != matrices:
                raise NotEstablished(
                    "ends",
                    f"the {side} end does not forget: it answers differently after "
                    f"{spell(first)} and after {spell(start)}",
                )
        return End(bond, matrices)
    raise NotEstablished("ends", f"the {side} kernel reads too far into the chain")
