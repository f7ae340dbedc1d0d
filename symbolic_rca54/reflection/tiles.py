"""Steps 1 and 2: the tokens of a bond, and the tiles of a site.

Follow one bond in time, and write down each new value of its two sites, which move in turn. A move
is *free* if it depends on the mover's other neighbour, and otherwise the bond itself forces it. A
token is a free move with the forced ones that follow. It carries one bit, away from the site that
made the free move.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from ..model.rule import Bits, Rule, spell, words

_LONGEST = 8  # a bond has four states and two movers, so a longer run of forced moves never ends


class NotEstablished(Exception):
    """A step of the argument fails for this model."""

    def __init__(self, step: str, reason: str) -> None:
        super().__init__(f"the step of the {step} fails: {reason}")
        self.step = step


@dataclass(frozen=True)
class Tokens:
    """A move is free if the other site of the bond has one of the values `rests`.

    Rule 54 has one such value. Rule 150 has both, and is the same under 0 ↔ 1, which then maps the
    tokens that follow a 0 to those that follow a 1. The bit is 1 if the first value is not the
    rest.

    >>> [tokens(Rule(54)).word(0, bit) for bit in (0, 1)]
    [(0,), (1, 1, 0)]
    """

    rule: Rule
    rests: tuple[int, ...]

    def forced(self, own: int, partner: int) -> int:
        return self.rule(0, own, partner)

    def word(self, rest: int, bit: int) -> Bits:
        values = [rest, rest ^ bit]
        while values[-1] not in self.rests:
            if len(values) > _LONGEST:
                raise NotEstablished("tokens", "a bond can be forced for ever")
            values.append(self.forced(*values[-2:]))
        return tuple(values[1:])

    def length(self, bit: int) -> int:
        """In half steps."""
        return len(self.word(self.rests[0], bit))

    def answer(self, rest: int, bit: int, history: Bits) -> int | None:
        """The second bit, if a bond's history is the token of `bit` and then one more."""
        first = self.word(rest, bit)
        return next((x for x in (0, 1) if history == first + self.word(first[-1], x)), None)


@cache
def tokens(rule: Rule) -> Tokens:
    if rule != rule.mirrored:
        raise NotEstablished("tokens", "the rule is not the same from both sides")
    rests = tuple(n for n in (0, 1) if rule(0, 0, n) != rule(1, 0, n))
    if not rests:
        raise NotEstablished("tokens", "no move depends on a neighbour")
    if len(rests) == 2 and any(rule(*w) == rule(*(1 - n for n in w)) for w in words(3)):
        raise NotEstablished("tokens", "every move is free, but 0 and 1 are not alike")
    found = Tokens(rule, rests)
    for bit in (0, 1):
        if found.length(bit) % 2 == 0:
            raise NotEstablished(
                "tokens",
                f"the token {spell(found.word(rests[0], bit))} has an even length, so tokens do "
                "not start on the two sites in turn",
            )
    if rule.forbidden:
        raise NotEstablished("tokens", "in a sector, not every history of bits is allowed")
    return found


class Tile(NamedTuple):
    """A piece of a site's history, from one rest to the next.

    `frames` holds the site and its neighbours after each half step; the neighbours move first.
    `passed` holds the bits that leave, to the right and to the left.
    """

    frames: tuple[Bits, ...]
    passed: tuple[int, int]


def _tile(found: Tokens, rest: int, from_left: int, from_right: int) -> Tile:
    """Run a site, with one token arriving on each of its bonds."""
    left, site, right = rest ^ from_left, rest, rest ^ from_right
    frames: list[Bits] = []
    while len(frames) < 2 * _LONGEST:
        frames += [(left, site, right), (left, site := found.rule(left, site, right), right)]
        if site in found.rests:
            break
        left, right = found.forced(left, site), found.forced(right, site)

    def bond(neighbour: int) -> Bits:
        return tuple(frame[1 if i % 2 else neighbour] for i, frame in enumerate(frames))

    to_left, to_right = (
        found.answer(rest, from_left, bond(0)),
        found.answer(rest, from_right, bond(2)),
    )
    if to_left is None or to_right is None:
        raise NotEstablished("tiles", "a site does not answer each token with one token")
    return Tile(tuple(frames), (to_right, to_left))


@cache
def tiles(rule: Rule) -> tuple[dict[tuple[int, int], Tile], int]:
    """The tile for each pair of bits from the left and from the right, and whether a site flips
    them.

    A site must pass both bits on. Rule 105 flips both as it does so, which the next site undoes.

    >>> found, flip = tiles(Rule(54))
    >>> [[frame[1] for frame in tile.frames[1::2]] for tile in found.values()], flip
    ([[0], [1, 0], [1, 0], [1, 1, 0]], 0)
    """
    own = tokens(rule)
    found = {(r, l): _tile(own, own.rests[0], r, l) for r, l in product((0, 1), repeat=2)}  # noqa: E741
    flip = found[0, 0].passed[0]
    if any(tile.passed != (bits[0] ^ flip, bits[1] ^ flip) for bits, tile in found.items()):
        raise NotEstablished("tiles", "the two bits that meet on a site change each other")
    if flip and own.length(0) != own.length(1):
        raise NotEstablished("tiles", "a bit takes different times on different bonds")
    return found, flip
