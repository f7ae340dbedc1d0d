"""A solution evaluated on a chain of given size, with numbers from any field."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from random import Random
from typing import Any

from flint import fmpq

from ..algebra.binomial import free_directions
from ..algebra.monomial import Monomial
from ..algebra.ratio import Factored, Ratio, without_common_factors
from ..model.matrix import Dynamics
from ..model.rule import WEIGHTS, Bits, words
from ..progress import tracked
from .boundary import Boundary
from .bulk import Bulk, whole_chain
from .names import BULK, LEFT, RIGHT, is_weight, placed, split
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
        if not is_weight(name):
            raise KeyError(name)
        head, anchor, offset = split(name)
        bond = offset + self.size * (anchor == RIGHT)
        return self.bonds[bond - 1][head] if 0 < bond < self.size else fmpq(1)


@dataclass(frozen=True)
class Sample:
    """Rational weights and rates, and the 2^N model that has them."""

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
    """Random weights that meet the conditions (1 unless `tilted`), and random other rates."""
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
    values = {name: fmpq(k, 101) for name, k in drawn} | dict(rates or {}) | weights
    return sample_at(bulk, kernels, size, values)


def sample_at(
    bulk: Bulk, kernels: Sequence[Sequence[Ratio]], size: int, given: Mapping[str, fmpq]
) -> Sample:
    """The given rates and weights; a weight that is not given is 1."""
    bonds = [{h: given.get(placed(h, LEFT, j), fmpq(1)) for h in WEIGHTS} for j in range(1, size)]
    values = Values(bonds, {name: value for name, value in given.items() if not is_weight(name)})
    for name, pattern in (bulk.chains | bulk.dual.chains).items():
        values[name] = whole_chain(pattern, size).evaluate(values) * fmpq(1)
    left, right = ([p.evaluate(values) for p in kernel] for kernel in kernels)
    return Sample(values, Dynamics(size, bulk.scheme.rule, left, right), bulk.root)


@lru_cache(maxsize=256)
def _regular(values: tuple[Ratio, ...]) -> list[Factored]:
    return without_common_factors(values)


class Point:
    """The vectors p and p′ (`primed`) as numbers, at one root λ and up to a constant factor.

    Both are a bra for sites 1 and 2, matrices from site 3 on, and a ket. Formulas are evaluated
    factor by factor, after common factors are dropped, which removes their poles.

    With inexact numbers, `accuracy` ranks values. At large Ns one factor of ρ or κ is a difference
    of nearly equal terms at one end; it is then taken from the other end's ρ or κ.
    """

    def __init__(
        self,
        ends: tuple[Boundary, Boundary],
        matching: Matching,
        values: Values,
        lam: Any,
        accuracy: Callable[[Any], Any] | None = None,
    ) -> None:
        self._left, self._right = ends
        self.bulk = self._left.bulk
        self.values = values = Values(values.bonds, values | {LAM: lam})
        self._factors: dict[Ratio, tuple[Any, int]] = {}
        found = []
        for formula in matching.splits:
            with suppress(ZeroDivisionError):
                found.append(formula.evaluate(values))
        if not found:
            raise ZeroDivisionError("every formula for the split of λ is singular here")
        values[matching.free] = max(found, key=accuracy) if accuracy else found[0]
        mending = accuracy is not None and matching.free == "lam_L"
        mended = self.bulk.parameters if mending else []
        values |= {n: x.evaluate(values) for n, x in matching.known.items() if n not in mended}
        for name in mended:
            left, right = (end.fixed[name].factors() for end in ends)
            values[name] = self._mended(left, right, accuracy)

    def _leading(self, factored: Factored) -> tuple[Any, int]:
        """A product as value × ε^order, where a rate that is exactly 0 or 1 is off by ε."""
        (value, factors), order = factored, 0
        for factor, power in factors.items():
            if factor not in self._factors:
                own = factor.evaluate(self.values)
                extreme = len(factor.names) == 1 and isinstance(own, fmpq) and not own
                self._factors[factor] = (fmpq(1), 1) if extreme else (own, 0)
            own, own_order = self._factors[factor]
            value, order = value * (own if power == 1 else own**power), order + power * own_order
        return value, order

    def _mended(self, left: Factored, right: Factored, accuracy: Any) -> Any:
        """The common value of both sides, after solving left = right for its worst factor."""
        powers = left[1] | {p: left[1].get(p, 0) - k for p, k in right[1].items()}
        worst = min(powers, key=lambda p: accuracy(self._leading((1, {p: 1}))[0]))
        if abs(power := powers.pop(worst)) == 1:
            rest = (left[0] / right[0]) ** -power, {p: -power * k for p, k in powers.items()}
            rivals = self._factors[worst], self._leading(rest)
            self._factors[worst] = max(rivals, key=lambda pair: accuracy(pair[0]))
        value, order = max(map(self._leading, (left, right)), key=lambda pair: accuracy(pair[0]))
        if order < 0:
            raise ZeroDivisionError("a parameter is infinite at these rates")
        return value if order == 0 else fmpq()

    def _proportional(self, formulas: Iterable[Ratio]) -> list[Any]:
        factored = _regular(tuple(formulas))
        found = list(map(self._leading, factored))
        lowest = min(
            order for (_, order), (constant, _) in zip(found, factored, strict=True) if constant
        )
        return [value if order == lowest else fmpq() for value, order in found]

    def _end(self, table: dict[Bits, list[Ratio]]) -> dict[Bits, list[Any]]:
        entries = iter(self._proportional(x for row in table.values() for x in row))
        return {bits: [next(entries) for _ in row] for bits, row in table.items()}

    def head(self, primed: bool) -> list[Any]:
        """What sites 1 to 4 contribute, in binary order, if N ≥ 6."""
        return self._proportional(self._left.heads[primed].values())

    def kets(self, primed: bool) -> dict[Bits, list[Any]]:
        return self._end(self._right.vectors_of(primed))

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
        layer, kets = list(self._end(self._left.vectors_of(primed)).values()), self.kets(primed)
        for matrix in self.matrices(primed):
            layer = [self._advance(bra, matrix, n) for bra in layer for n in (0, 1)]
        return [dot(bra, ket) for bra in layer for ket in kets.values()]

    def _advance(self, bra: list[Any], matrix: list[list[Any]], n: int) -> list[Any]:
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
