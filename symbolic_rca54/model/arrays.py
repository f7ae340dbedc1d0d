"""The tilted matrix in floats, for other programs: as a sparse array, and as a matrix product."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from functools import cache, reduce
from typing import Any

import numpy as np

from ..certified.balls import working
from ..errors import InputError
from ..language.enclosure import ball
from ..language.expression import Expr, height
from ..progress import tracked
from .chain import Chain
from .rule import Bits, index, words

MAX_CONFIGURATIONS = 2**22
MAX_SITES = 100_000
# For one site: from each state of its left bond, the steps (physical index, entry, next state)
Layer = dict[Hashable, list[tuple[int, float, Hashable]]]


def _finite(array: np.ndarray) -> np.ndarray:
    if not np.isfinite(array).all():
        raise InputError("s is so large that an entry does not fit a float; lower |s|")
    return array


def tensors(layers: Sequence[Layer], physical: int) -> list[np.ndarray]:
    """Arrays of shape (left, physical, right). States with the same future share an index."""
    arrays: list[np.ndarray] = []
    later: dict[Hashable, int] | None = None
    for layer in tracked(layers[::-1], "building the tensors"):
        futures: dict[tuple[Any, ...], int] = {}
        classes = {}
        for state, steps in layer.items():
            live = ((i, x, 0 if later is None else later.get(to)) for i, x, to in steps if x)
            if future := tuple(step for step in live if step[2] is not None):
                classes[state] = futures.setdefault(future, len(futures))
        array = np.zeros((max(len(futures), 1), physical, len(arrays[-1]) if arrays else 1))
        for future, left in futures.items():
            for i, entry, right in future:
                array[left, i, right] = entry
        arrays.append(_finite(array))
        later = classes
    return arrays[::-1]


def _in_floats(chain: Chain, s: Expr) -> tuple[np.ndarray, list[int], list[np.ndarray]]:
    """−s f and −s g by row, letter and word; the row of each window; and the two kernels.

    A kernel is indexed by its word, read from the end inward, and by the new value.
    """
    observable = chain.numeric()[1]
    with working(128 + height(s)):
        rows, which = observable.rows()
        exponents = np.zeros((len(rows), 2, 1 << observable.width))
        for i, (letter, word) in enumerate(observable.columns):
            values = [float(-ball(s) * row[i]) for row in rows]
            exponents[:, "fg".index(letter), index(word)] = values
        kernels = [np.zeros((1 << kernel.reads, 2)) for kernel in chain.kernels]
        for array, kernel in zip(kernels, chain.kernels, strict=True):
            for word, p in kernel.table.items():
                array[index(word)] = float(ball(p)), float(ball(1 - p))
    return exponents, which, kernels


def codes(chain: Chain) -> np.ndarray:
    """The allowed configurations as numbers, with site 1 in the highest bit."""
    size, rule = chain.numeric()[0], chain.rule
    if size > 62 or rule.count(size) > MAX_CONFIGURATIONS:
        raise InputError(
            f"size {size}: the matrix is limited to {MAX_CONFIGURATIONS:,} configurations; "
            "mpo has no such limit"
        )
    numbers = np.zeros(1, np.int64)
    for length in range(1, size + 1):
        numbers = (2 * numbers[:, None] + np.arange(2)).ravel()
        for word in (word for word in rule.forbidden if len(word) <= length):
            numbers = numbers[numbers & (1 << len(word)) - 1 != index(word)]
    return numbers


def configurations(chain: Chain) -> np.ndarray:
    numbers, size = codes(chain), chain.numeric()[0]
    bits = np.empty((len(numbers), size), np.uint8)
    for site in range(size):
        bits[:, site] = numbers >> size - 1 - site & 1
    return bits


def sparse_matrix(chain: Chain, s: Expr) -> Any:
    from scipy.sparse import csc_array

    numbers, (size, observable), rule = codes(chain), chain.numeric(), chain.rule
    exponents, which, (left, right) = _in_floats(chain, s)

    def site(states: np.ndarray, j: int) -> np.ndarray:
        return states >> size - j & 1

    def exponent(states: np.ndarray, letter: int) -> np.ndarray:
        width, total = observable.width, np.zeros(len(states))
        for j, row in enumerate(which if exponents[:, letter].any() else ()):
            total += exponents[row, letter][states >> size - j - width & (1 << width) - 1]
        return total

    def moved(states: np.ndarray, first: int) -> np.ndarray:
        """By the rule, on the inner sites `first`, `first` + 2, …, all at once."""
        new, mask = np.zeros_like(states), sum(1 << size - j for j in range(first, size, 2))
        for word in (word for word in words(3) if rule(*word)):
            sites = zip((states >> 1, states, states << 1), word, strict=True)
            new |= reduce(np.bitwise_and, (x if n else ~x for x, n in sites))
        return states & ~mask | new & mask

    inward = sum(
        site(numbers, size - i) << chain.kernels[1].reads - 1 - i
        for i in range(chain.kernels[1].reads)
    )
    before, bulk = exponent(numbers, 0), moved(numbers, 2) & ~1
    targets, entries = [], []
    for last in (0, 1):
        middle = bulk | last
        with np.errstate(over="ignore", invalid="ignore"):
            weight = np.where(
                right[inward, last], right[inward, last] * np.exp(before + exponent(middle, 1)), 0
            )
        end = moved(middle, 3) & (1 << size - 1) - 1
        for first in (0, 1):
            targets.append(end | first << size - 1)
            entries.append(_finite(weight) * left[middle >> size - chain.kernels[0].reads, first])
    rows = np.stack(targets, axis=1).ravel()
    rows = np.searchsorted(numbers, rows).clip(max=len(numbers) - 1) if rule.forbidden else rows
    starts = np.arange(0, len(rows) + 1, 4, dtype=np.int32)
    data = np.stack(entries, axis=1).ravel(), rows.astype(np.int32), starts
    matrix = csc_array(data, shape=(len(numbers), len(numbers)))
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix


def operator(chain: Chain, s: Expr) -> list[np.ndarray]:
    """M(s) as arrays of shape (left, right, out, in).

    A site's old and new value also give its value between the half steps, since it moves in only
    one of them. So an entry of M(s) is a product of factors on nearby sites, and a bond remembers
    the last few pairs.
    """
    (size, observable), rule = chain.numeric(), chain.rule
    if size > MAX_SITES:
        raise InputError(f"size {size}: the tensors are limited to {MAX_SITES:,} sites")
    exponents, which, kernels = _in_floats(chain, s)
    with np.errstate(over="ignore"):
        weights = _finite(np.exp(exponents)).tolist()
    width, (left, right) = observable.width, (kernel.reads for kernel in chain.kernels)
    memory = max(3, width, left, right, rule.longest_forbidden) - 1

    @cache
    def steps(past: tuple[Bits, ...], j: int, is_last: bool, row: int) -> list[Any]:
        """`j` is the site, or one of the same parity if that is far from the left end."""

        def options() -> Iterator[tuple[int, float, Hashable]]:
            for pair in words(2):
                new, old = zip(*past, pair, strict=True)
                middle = tuple(x[(j - len(past) + i) % 2] for i, x in enumerate((*past, pair)))
                around = new if j % 2 == 0 else old  # the site before this one has moved
                if j > 2 and new[-2] != rule(around[-3], old[-2], around[-1]):
                    continue
                entry = float(rule.allows(old) and rule.allows(middle))
                if j >= width:
                    entry *= (
                        weights[row][0][index(old[-width:])]
                        * weights[row][1][index(middle[-width:])]
                    )
                if j == left:
                    entry *= kernels[0][index(middle), new[0]]
                if is_last:
                    entry *= kernels[1][index(old[::-1][:right]), new[-1]]
                if entry:
                    yield index(pair), entry, (*past, pair)[-memory:]

        return list(options())

    layers: list[Layer] = []
    states: set[Any] = {()}
    for j in tracked(range(1, size + 1), "building the operator"):
        alike = j if j <= memory + 2 else memory + 2 + (j - memory) % 2
        row = which[max(j - width, 0)]
        layers.append({x: steps(x, alike, j == size, row) for x in sorted(states)})
        states = {to for moves in layers[-1].values() for *_, to in moves}
    arrays = tensors(layers, 4)
    return [x.reshape(len(x), 2, 2, -1).transpose(0, 3, 1, 2).copy() for x in arrays]
