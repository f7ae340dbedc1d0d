"""A solution evaluated on a chain of given size, with numbers from any field."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import prod
from random import Random
from typing import Any

from flint import fmpq

from ..algebra.binomial import free_directions
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..model.matrix import Dynamics
from ..model.rule import WEIGHTS, Bits, words
from ..progress import tracked
from .boundary import Boundary
from .bulk import Bulk
from .names import BULK, LEFT, RIGHT, is_weight, moved, placed, split
from .polynomial import LAM, Matching
from .relations import entry

Bond = Mapping[str, Any]  # "f01" -> the value of that weight's variable


class Values(dict[str, Any]):
    """Values by name. The weights at both ends are looked up in `bonds`, which starts at bond 1."""

    def __init__(self, bonds: Sequence[Bond], others: Mapping[str, Any]) -> None:
        super().__init__(others)
        self.bonds = bonds
        self.size = len(bonds) + 1

    def __missing__(self, name: str) -> Any:
        head, anchor, offset = split(name)
        bond = offset + self.size * (anchor == RIGHT)
        return self.bonds[bond - 1][head] if 0 < bond < self.size else fmpq(1)

    def in_cell(self, monomial: Monomial, cell: int) -> Any:
        """A monomial in the weights near a general cell, at the cell 2k = 2 × `cell`."""
        return moved(monomial, LEFT, 2 * cell).evaluate(self)


@dataclass(frozen=True)
class Sample:
    """Random rational weights, different on every bond, and the 2^N model that has them."""

    values: Values
    dynamics: Dynamics
    root: int

    def weight(self, head: str, bond: int) -> fmpq:
        return self.values.bonds[bond - 1][head] ** self.root


def draw_sample(
    bulk: Bulk,
    kernels: Sequence[Sequence[Ratio]],
    size: int,
    seed: int,
    rates: Mapping[str, fmpq] | None = None,
    tilted: bool = True,
) -> Sample:
    """Weights that meet the bulk's conditions (all 1 unless `tilted`), and the rates not given."""
    random = Random(seed)
    names = [placed(head, LEFT, bond) for bond in range(1, size) for head in WEIGHTS]
    conditions = bulk.conditions_at(size)
    directions = free_directions(conditions, names) if conditions else map(Monomial.of, names)
    weights = dict.fromkeys(names, fmpq(1))
    for direction in directions if tilted else ():
        base = fmpq(*random.sample(range(1, 12), 2))
        for name, exponent in direction.items():
            weights[name] *= base**exponent
    letters = sorted({name for kernel in kernels for p in kernel for name in p.names})
    drawn = zip(letters, random.sample(range(1, 101), len(letters)), strict=True)
    bonds = [{head: weights[placed(head, LEFT, j)] for head in WEIGHTS} for j in range(1, size)]
    values = Values(bonds, {name: fmpq(k, 101) for name, k in drawn} | dict(rates or {}))
    for name, pattern in bulk.chains.items():
        values[name] = prod(
            (values.in_cell(pattern, k) for k in range(size // 2 + 1)), start=fmpq(1)
        )
    left, right = ([p.evaluate(values) for p in kernel] for kernel in kernels)
    return Sample(values, Dynamics(size, bulk.scheme.rule, left, right), bulk.root)


class Point:
    """The vectors p and p′ (`primed`) as numbers, at one root λ.

    Both are a bra for sites 1 and 2, matrices from site 3 on, and a ket. `choose` picks the
    best of several values that are equal in exact arithmetic.
    """

    def __init__(
        self,
        bulk: Bulk,
        ends: tuple[Boundary, Boundary],
        matching: Matching,
        values: Values,
        lam: Any,
        choose: Callable[[list[Any]], Any] | None = None,
    ) -> None:
        self.bulk, (self._left, self._right) = bulk, ends
        self.values = values = Values(values.bonds, values | {LAM: lam})
        found = []
        for formula in matching.splits:
            try:
                found.append(formula.evaluate(values))
            except ZeroDivisionError:
                continue
        if not found:
            raise ZeroDivisionError("every formula for the split of λ is singular here")
        values[matching.free] = choose(found) if choose else found[0]
        values |= {name: known.evaluate(values) for name, known in matching.known.items()}

    def _end(self, end: Boundary, primed: bool) -> dict[Bits, list[Any]]:
        table = end.regular[primed]
        return {bits: [value.evaluate(self.values) for value in table[bits]] for bits in table}

    def bras(self, primed: bool) -> dict[Bits, list[Any]]:
        return self._end(self._left, primed)

    def kets(self, primed: bool) -> dict[Bits, list[Any]]:
        return self._end(self._right, primed)

    def matrices(self, primed: bool) -> list[list[list[Any]]]:
        """[site − 3][n][row]: the non-zero entries of W up to site N − 2, or V up to N − 1."""
        bulk, values = self.bulk, self.values
        rows = range(bulk.scheme.ansatz.states)
        entries = [
            bulk.entries[placed(entry("V" if primed else "W", n, row), BULK, parity)]
            for parity, n in words(2)
            for row in rows
        ]
        carried = [monomial.only(lambda name: not is_weight(name)) for monomial in entries]
        steps = {name: step for name, step in bulk.steps.items() if any(m[name] for m in carried)}
        local = [monomial.only(is_weight) for monomial in entries] + list(steps.values())
        placements = [[(split(name), k) for name, k in monomial.items()] for monomial in local]
        reach = 1 + max((abs(at.offset) for places in placements for at, _ in places), default=0)
        outside = [dict.fromkeys(WEIGHTS, fmpq(1))] * (reach + 1)
        bonds = [*outside, *values.bonds, *outside]
        state = {name: values[name] for name in bulk.parameters} | dict.fromkeys(steps, fmpq(1))
        seen: dict[tuple[int, ...], list[Any]] = {}  # equal bonds are one object, so cells repeat
        sites: list[list[list[Any]]] = []
        for cell in tracked(range(values.size // 2), "multiplying out"):
            near = bonds[2 * cell : 2 * cell + 2 * reach + 1]
            if (key := tuple(map(id, near))) not in seen:
                seen[key] = [_local_value(places, near, reach) for places in placements]
            factors = seen[key]
            cell_entries = [m.evaluate(state) * x for m, x in zip(carried, factors, strict=False)]
            pairs = [cell_entries[i : i + len(rows)] for i in range(0, len(entries), len(rows))]
            sites += [pairs[:2], pairs[2:]]
            for name, step in zip(steps, factors[len(entries) :], strict=True):
                state[name] = state[name] * step
        return sites[3 : values.size - (not primed)]

    def vector(self, primed: bool) -> list[Any]:
        """All 2^N components, in binary order."""
        bras, matrices, kets = self.bras(primed), self.matrices(primed), self.kets(primed)
        layer = list(bras.values())
        for matrix in matrices:
            layer = [self.advance(bra, matrix, n) for bra in layer for n in (0, 1)]
        return [dot(bra, ket) for bra in layer for ket in kets.values()]

    def advance(self, bra: list[Any], matrix: list[list[Any]], n: int) -> list[Any]:
        """⟨bra| times W_n or V_n."""
        result: list[Any] = [0] * len(bra)
        for row, columns in enumerate(self.bulk.scheme.ansatz.w):
            result[columns[n]] = bra[row] * matrix[n][row] + result[columns[n]]
        return result


def _local_value(places: list[tuple[Any, int]], near: list[Bond], centre: int) -> Any:
    above = below = fmpq(1)
    for at, exponent in places:
        value = near[centre + at.offset][at.head]
        power = value if abs(exponent) == 1 else value ** abs(exponent)
        above, below = (above * power, below) if exponent > 0 else (above, below * power)
    return above / below


def dot(bra: Sequence[Any], ket: Sequence[Any]) -> Any:
    return sum(a * b for a, b in zip(bra, ket, strict=True))
