"""Vectors that are products of tables over neighbouring sites, and sums over them in time O(N).

After two sites the auxiliary state is known, so a matrix product collapses to such a product.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..model.matrix import index
from ..model.rule import Bits, words
from ..progress import tracked
from ..scheme.point import Point, dot

Table = list[Any]  # by the bits that it reads, in binary order


@dataclass(frozen=True, eq=False)
class Gibbs:
    """The first table reads sites 1 to 4. Each later one reads the last two sites and new ones."""

    tables: list[Table]

    @staticmethod
    def of(point: Point, primed: bool) -> Gibbs:
        """p, or p′ if `primed`."""
        if point.values.size == 4:
            return Gibbs([point.vector(primed)])
        ansatz = point.bulk.scheme.ansatz
        matrices, kets = point.matrices(primed), point.kets(primed)
        last = matrices.pop() if primed else []
        states = [ansatz.after(pair) for pair in words(2)]

        def closing(state: int, pair: Bits) -> Any:
            if not primed:
                return kets[pair][state]
            return last[pair[0]][state] * kets[pair[1:]][ansatz.w[state][pair[0]]]

        middle = [[matrix[n][state] for state in states for n in (0, 1)] for matrix in matrices[2:]]
        tail = [closing(state, pair) for state in states for pair in words(2)]
        return Gibbs([point.head(primed), *middle, tail])

    @cached_property
    def spans(self) -> list[range]:
        """The sites that each table reads, counted from 0."""
        spans, stop = [], 2
        for table in self.tables:
            spans.append(range(stop - 2, stop := stop - 3 + len(table).bit_length()))
        return spans

    def __mul__(self, other: Gibbs) -> Gibbs:
        pairs = zip(self.tables, other.tables, strict=True)
        return Gibbs([[a * b for a, b in zip(*pair, strict=True)] for pair in pairs])

    def tilted(self, bonds: Sequence[Sequence[Any]]) -> Gibbs:
        """The vector times a weight on each bond; `bonds[j − 1]` is indexed by the bond's bits."""
        tables = []
        for table, span in zip(self.tables, self.spans, strict=True):
            for site in range(span.start + (span.start > 0), span.stop - 1):
                weights, shift = bonds[site], span.stop - 2 - site
                table = [value * weights[i >> shift & 3] for i, value in enumerate(table)]
            tables.append(table)
        return Gibbs(tables)

    def component(self, bits: Sequence[int]) -> Any:
        value = 1
        for table, span in zip(self.tables, self.spans, strict=True):
            value = table[index(bits[span.start : span.stop])] * value
        return value

    @cached_property
    def _futures(self) -> list[list[Any]]:
        """For each table, the sum over all later sites, given the last two that it reads."""
        futures: list[list[Any]] = [[1] * 4]
        for table in tracked(self.tables[:0:-1], "summing over configurations"):
            width, after = len(table) // 4, futures[-1]
            weighted = [value * after[i & 3] for i, value in enumerate(table)]
            futures.append([sum(weighted[i : i + width]) for i in range(0, len(table), width)])
        return futures[::-1]

    @cached_property
    def total(self) -> Any:
        return dot(self.tables[0], self._futures[0] * 4)

    def marginals(self) -> Iterator[Table]:
        """The probabilities of the bits that each table reads, if the vector is a distribution."""
        past = [1 / self.total] * 4
        for table, future in zip(tracked(self.tables, "averaging"), self._futures, strict=True):
            width = len(table) // 4
            weighted = [past[i // width] * value for i, value in enumerate(table)]
            past = [sum(weighted[i::4]) for i in range(4)]
            yield [value * future[i & 3] for i, value in enumerate(weighted)]

    def densities(self) -> list[Any]:
        """The probability that each site is 1."""
        return [
            sum(p for i, p in enumerate(marginal) if i >> (span.stop - 1 - site) & 1)
            for marginal, span in zip(self.marginals(), self.spans, strict=True)
            for site in span[2 * (span.start > 0) :]
        ]

    def conditionals(self) -> Iterator[Table]:
        """For each table, the probabilities of its new sites given the two before (if any)."""
        pasts = [[self.total], *self._futures]
        for table, future, past in zip(self.tables, self._futures, pasts, strict=False):
            width = len(table) // len(past)
            yield [value * future[i & 3] / past[i // width] for i, value in enumerate(table)]
