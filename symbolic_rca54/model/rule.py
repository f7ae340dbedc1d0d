"""The deterministic rule of the bulk, and the words of bits that it acts on."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

from ..errors import InputError, excerpt

Bits = tuple[int, ...]


def words(length: int) -> list[Bits]:
    """All configurations of `length` sites, in binary order."""
    return list(product((0, 1), repeat=length))


def spell(bits: Bits) -> str:
    return "".join(map(str, bits))


WEIGHTS = tuple(letter + spell(pair) for letter in "fg" for pair in words(2))
REVERSIBLE = tuple(n for n in range(256) if all((n >> i ^ n >> i + 2) & 1 for i in (0, 1, 4, 5)))


@dataclass(frozen=True)
class Rule:
    """χ: the new centre is bit 4·left + 2·centre + right of `number`.

    >>> Rule(54)(0, 0, 1), Rule(54)(0, 1, 0)
    (1, 1)
    """

    number: int

    def __post_init__(self) -> None:
        if self.number not in REVERSIBLE:
            raise InputError(
                f"rule must be reversible, got {excerpt(self.number)}; "
                f"use one of {', '.join(map(str, REVERSIBLE))}"
            )

    def __call__(self, left: int, centre: int, right: int) -> int:
        return self.number >> (4 * left + 2 * centre + right) & 1
