"""Step 2: a site passes on the two tokens that reach it. Its history then splits into tiles."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

from ..model.rule import Bits, Rule, words
from ..model.tokens import LONGEST, NotEstablished, Tokens, tokens


class Tile(NamedTuple):
    """A piece of a site's history, from one rest to the next.

    `frames` holds the site and its neighbours after each half step; the neighbours move first.
    `passed` holds the bits that leave, to the right and to the left.
    """

    frames: tuple[Bits, ...]
    passed: Bits


def tile_width(bond: Tokens) -> int:
    """The sites of the longest word whose weight a tile holds: three, or two if 0 and 1 are
    alike."""
    return 3 if len(bond.rests) == 1 else 2


def _tile(bond: Tokens, from_left: int, from_right: int) -> Tile:
    """Run a site from its rest, with one token arriving on each of its bonds."""
    rest = bond.rests[0]
    left, site, right = rest ^ from_left, rest, rest ^ from_right
    frames: list[Bits] = []
    while len(frames) < 2 * LONGEST:
        frames.append((left, site, right))
        site = bond.rule(left, site, right)
        frames.append((left, site, right))
        if site in bond.rests:
            break
        left, right = bond.forced(left, site), bond.forced(right, site)

    def history(neighbour: int) -> Bits:
        """The new values on one bond: the neighbour's and the site's in turn."""
        return tuple(frame[1 if i % 2 else neighbour] for i, frame in enumerate(frames))

    to_left = bond.answer(rest, from_left, history(0))
    to_right = bond.answer(rest, from_right, history(2))
    if to_left is None or to_right is None:
        raise NotEstablished("tiles", "a site does not answer each token with one token")
    return Tile(tuple(frames), (to_right, to_left))


@cache
def tiles(rule: Rule) -> dict[Bits, Tile]:
    """The tile for each pair of bits, from the left and from the right.

    A site must pass both bits on. Rule 105 flips both as it does so, which the next site undoes.
    These are the values that a site of rule 54 takes in its four tiles:

    >>> [[frame[1] for frame in tile.frames[1::2]] for tile in tiles(Rule(54)).values()]
    [[0], [1, 0], [1, 0], [1, 1, 0]]
    """
    bond = tokens(rule)
    by_bits = {bits: _tile(bond, *bits) for bits in words(2)}
    for bits, tile in by_bits.items():
        if tile.passed != tuple(bit ^ bond.flip for bit in bits):
            raise NotEstablished("tiles", "the two bits that meet on a site change each other")
    if bond.flip and bond.length(0) != bond.length(1):
        raise NotEstablished("tiles", "a bit takes different times on different bonds")
    return by_bits
