"""Vectors that are products of tables over neighbouring sites, and sums over them in time O(N).

After `memory` sites the auxiliary state is known, so a matrix product collapses to such a product.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..model.rule import index
from ..progress import tracked

Table = list[Any]  # by the bits that it reads, in binary order


def spanned(tables: Iterable[Table], memory: int) -> Iterator[tuple[Table, range]]:
    """Each table with the sites that it reads, counted from 0."""
    stop = memory
    for table in tables:
        start = stop - memory
        stop = start + len(table).bit_length() - 1
        yield table, range(start, stop)


def tilted(
    tables: Iterable[Table], memory: int, window: Callable[[int], Table], width: int
) -> Iterator[Table]:
    """The vector times a weight on each window; `window(j − 1)` is indexed by its word."""
    mask = (1 << width) - 1
    for table, span in spanned(tables, memory):
        for stop in range(span.start + memory + 1 if span.start else width, span.stop + 1):
            weights, shift = window(stop - width), span.stop - stop
            table = [value * weights[i >> shift & mask] for i, value in enumerate(table)]
        yield table


def advanced(past: Table, table: Table, memory: int) -> Table:
    """The sums by the last sites that the table reads, from those by its first ones."""
    width, states = len(table) // len(past), 1 << memory
    weighted = [past[i // width] * value for i, value in enumerate(table)]
    return [sum(weighted[i::states]) for i in range(states)]


@dataclass(frozen=True, eq=False)
class Gibbs:
    """A vector whose components are products of tables.

    The first table starts at site 1. Each later one reads the last `memory` sites and more.

    >>> vector = Gibbs([[1, 2, 3, 4], [1, 0, 0, 5]], memory=1)  # on three sites
    >>> vector.component((0, 1, 1)), vector.total
    (10, 34)
    """

    tables: list[Table]
    memory: int

    @cached_property
    def spans(self) -> list[range]:
        return [span for _, span in spanned(self.tables, self.memory)]

    def __mul__(self, other: Gibbs) -> Gibbs:
        pairs = zip(self.tables, other.tables, strict=True)
        return Gibbs([[a * b for a, b in zip(*pair, strict=True)] for pair in pairs], self.memory)

    def component(self, bits: Sequence[int]) -> Any:
        value = 1
        for table, span in zip(self.tables, self.spans, strict=True):
            value = table[index(bits[span.start : span.stop])] * value
        return value

    @cached_property
    def _futures(self) -> list[Table]:
        """The sum over all configurations; then, after each table, that over all later sites."""
        futures: list[Table] = [[1] * (1 << self.memory)]
        for k in tracked(range(len(self.tables))[::-1], "summing over configurations"):
            table, after = self.tables[k], futures[-1]
            width = len(table) >> self.memory if k else len(table)
            weighted = [value * after[i % len(after)] for i, value in enumerate(table)]
            futures.append([sum(weighted[i : i + width]) for i in range(0, len(table), width)])
        return futures[::-1]

    @property
    def total(self) -> Any:
        return self._futures[0][0]

    def probabilities(self, pattern: str) -> Iterator[Any]:
        """The probability that the pattern starts at each site, where x matches both values."""
        past, size = [1 / self.total], self.spans[-1].stop
        for k, span in enumerate(tracked(self.spans, "averaging")):
            first_new = span.start + self.memory if k else 0
            for start in range(first_new, min(span.stop, size + 1 - len(pattern))):
                yield self._with_pattern(pattern, start, past, k)
            past = advanced(past, self.tables[k], self.memory)

    def _with_pattern(self, pattern: str, start: int, past: Table, first: int) -> Any:
        """The sum over the configurations with the pattern at `start`, which table `first` adds.

        `past` has the sums over the tables before it.
        """
        stop = start + len(pattern)
        for k in range(first, len(self.tables)):
            span = self.spans[k]
            sites = range(max(start, span.start), min(stop, span.stop))
            mask = sum(1 << span.stop - 1 - j for j in sites if pattern[j - start] != "x")
            ones = sum(1 << span.stop - 1 - j for j in sites if pattern[j - start] == "1")
            matching = [x if i & mask == ones else 0 for i, x in enumerate(self.tables[k])]
            past = advanced(past, matching, self.memory)
            if span.stop >= stop:
                break
        return sum(a * b for a, b in zip(past, self._futures[k + 1], strict=True))

    def conditionals(self) -> Iterator[Table]:
        """For each table, the probabilities of its new sites given the earlier ones."""
        for table, past, future in zip(self.tables, self._futures, self._futures[1:], strict=False):
            width = len(table) // len(past)
            yield [
                0
                if value == 0 or past[i // width] == 0
                else value * future[i % len(future)] / past[i // width]
                for i, value in enumerate(table)
            ]
