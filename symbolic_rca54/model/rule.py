"""The deterministic rule of the bulk, its sector, and the words of bits that it acts on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

from ..errors import InputError, blaming, excerpt
from ..language.values import whole_number

Bits = tuple[int, ...]
MAX_READS = 5  # sites in a forbidden word, in a kernel's word, or in a term of an observable
REVERSIBLE = tuple(n for n in range(256) if all((n >> i ^ n >> i + 2) & 1 for i in (0, 1, 4, 5)))


def words(length: int) -> list[Bits]:
    """All configurations of `length` sites, in binary order."""
    return list(product((0, 1), repeat=length))


def spell(bits: Sequence[int]) -> str:
    return "".join(map(str, bits))


def index(bits: Sequence[int]) -> int:
    return sum(bit << i for i, bit in enumerate(reversed(bits)))


def read_word(word: Any) -> Bits:
    text = spell(word) if isinstance(word, tuple) else word
    if not isinstance(text, str) or not re.fullmatch("[01]+", text := text.strip()):
        raise InputError(f"{excerpt(word)} is not a word; write text of 0s and 1s, such as '011'")
    if len(text) > MAX_READS:
        raise InputError(f"{excerpt(text)} has {len(text)} sites; the limit is {MAX_READS}")
    return tuple(map(int, text))


@dataclass(frozen=True)
class Rule:
    """χ: the new centre is bit 4·left + 2·centre + right of `number`.

    It acts in the sector of configurations that hold no `forbidden` word.

    >>> Rule(54)(0, 0, 1), Rule(201, ((1, 1),)).words(2)
    (1, [(0, 0), (0, 1), (1, 0)])
    """

    number: int
    forbidden: tuple[Bits, ...] = ()

    def __call__(self, left: int, centre: int, right: int) -> int:
        return self.number >> (4 * left + 2 * centre + right) & 1

    def __str__(self) -> str:
        without = f" without {', '.join(map(spell, self.forbidden))}" if self.forbidden else ""
        return f"rule {self.number}{without}"

    @property
    def option(self) -> str:
        """The sector as it is typed on the command line."""
        return f" --forbid {','.join(map(spell, self.forbidden))}" if self.forbidden else ""

    @property
    def longest_forbidden(self) -> int:
        """The number of sites in the longest forbidden word."""
        return max(map(len, self.forbidden), default=0)

    def allows(self, bits: Bits) -> bool:
        return not any(spell(word) in spell(bits) for word in self.forbidden)

    @cache  # noqa: B019 (there are few rules)
    def words(self, length: int) -> list[Bits]:
        """The allowed configurations of `length` sites, in binary order."""
        if not length or not self.forbidden:
            return words(length)
        longer = ((*bits, n) for bits in self.words(length - 1) for n in (0, 1))
        return [bits for bits in longer if self.allows(bits[-self.longest_forbidden :])]

    def count(self, length: int) -> int:
        """The number of allowed configurations."""
        counts = dict.fromkeys(self.words(min(length, self.longest_forbidden)), 1)
        for _ in range(length - self.longest_forbidden):
            counts = {word: sum(counts.get((n, *word)[:-1], 0) for n in (0, 1)) for word in counts}
        return sum(counts.values())

    def updated(self, bits: Bits, first: int) -> Bits:
        """The word after a half step that moves the inner sites at `first`, `first` + 2, …."""
        new = list(bits)
        for i in range(first, len(bits) - 1, 2):
            new[i] = self(*bits[i - 1 : i + 2])
        return tuple(new)

    @cached_property
    def mirrored(self) -> Rule:
        """The rule as it is seen from the right end."""
        number = sum(self(*bits[::-1]) << index(bits) for bits in words(3))
        return Rule(number, tuple(sorted(word[::-1] for word in self.forbidden)))

    @cache  # noqa: B019
    def outcomes(self, word: Bits) -> set[int]:
        """The values that site 1 may take without leaving the sector, if `word` starts there."""
        longer = (
            w
            for w in self.words(max(len(word), self.longest_forbidden + 1))
            if w[: len(word)] == word
        )
        rests = [self.updated(bits, 2)[1 : max(self.longest_forbidden, 1)] for bits in longer]
        return {new for new in (0, 1) if all(self.allows((new, *rest)) for rest in rests)}


def read_rule(number: Any, forbid: Any) -> Rule:
    """A reversible rule, and a sector that it keeps."""
    rule = Rule(whole_number(number, "rule", 0, 255))
    if rule.number not in REVERSIBLE:
        raise InputError(
            f"rule must be reversible, got {excerpt(rule.number)}; "
            f"use one of {', '.join(map(str, REVERSIBLE))}"
        )
    if forbid is None:
        return rule
    with blaming("forbid", forbid):
        listed = re.findall(r"[^\s,;]+", forbid) if isinstance(forbid, str) else forbid
        given = set(map(read_word, listed if hasattr(listed, "__iter__") else [listed]))
        needed = (w for w in given if Rule(rule.number, tuple(given - {w})).allows(w))
        rule = Rule(rule.number, tuple(sorted(needed)))
        if not rule.count(2**MAX_READS):  # a word this long repeats a part, and so can go on
            raise InputError("no long configuration is left")
        for bits, first in product(rule.words(rule.longest_forbidden + 2), (1, 2)):
            after = rule.updated(bits, first)
            if not rule.allows(after[1:-1]) or (first == 1 and not rule.allows(after[:-1])):
                raise InputError(
                    f"rule {rule.number} leaves this sector: it turns {spell(bits)} into "
                    f"{spell(after)}"
                )
    return rule
