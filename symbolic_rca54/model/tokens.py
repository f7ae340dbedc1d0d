"""The tokens of a bond: the bits that the currents count, and step 1 of the delay line.

Follow one bond in time, and write down each new value of its two sites, which move in turn. A move
is *free* if it depends on the mover's other neighbour, and otherwise the bond itself forces it. A
token is a free move with the forced ones that follow. It carries one bit, away from the site that
made the free move.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from .rule import Bits, Rule, spell, words

LONGEST = 8  # a bond has four states and two movers, so a longer run of forced moves never ends


class NotEstablished(Exception):
    """A step of the delay line's argument fails for this model."""

    def __init__(self, step: str, reason: str) -> None:
        super().__init__(f"the step of the {step} fails: {reason}")
        self.step = step


@dataclass(frozen=True)
class Tokens:
    """The words into which the history of a bond splits.

    A move is free if the other site of the bond has one of the values `rests`. Rule 54 has one
    such value. Rule 150 has both, and is the same under 0 ↔ 1, which then maps the tokens that
    follow a 0 to those that follow a 1. The bit is 1 if the first value is not the rest.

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
            if len(values) > LONGEST:
                raise NotEstablished("tokens", "a bond can be forced for ever")
            values.append(self.forced(*values[-2:]))
        return tuple(values[1:])

    def length(self, bit: int) -> int:
        """In half steps."""
        return len(self.word(self.rests[0], bit))

    @property
    def flip(self) -> int:
        """1 if a site turns the bit 0 into 1 as it passes it on, as in rule 105; otherwise 0."""
        rest = self.rests[0]
        return self.rule(rest, rest, rest) ^ rest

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
    candidate = Tokens(rule, rests)
    for bit in (0, 1):
        if candidate.length(bit) % 2 == 0:
            raise NotEstablished(
                "tokens",
                f"the token {spell(candidate.word(rests[0], bit))} has an even length, so tokens "
                "do not start on the two sites in turn",
            )
    if rule.forbidden:
        raise NotEstablished("tokens", "in a sector, not every history of bits is allowed")
    return candidate
