"""Trajectories of the Doob dynamics. The chain is one integer, so a step is a few operations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..certified.balls import working
from ..errors import InputError
from ..model.chain import Chain
from ..model.rule import index, spell
from ..progress import tracked

MAX_STEPS = 10**9
MAX_KEPT = 5 * 10**8  # sites × steps of a trajectory that is kept
_BATCHES = 32
_CHUNK_SITES = 2**20


@dataclass(frozen=True)
class Run:
    """O_T/(TN), its error by batch means, and the configurations at whole times if kept."""

    mean: float
    error: float
    trajectory: np.ndarray | None
    last: int  # the final configuration


def check_memory(size: int, steps: int) -> None:
    if size * (steps + 1) > MAX_KEPT:
        raise InputError(
            f"steps {steps}: a kept trajectory is limited to {MAX_KEPT:,} sites × steps; "
            "take fewer steps, or do not keep it"
        )


def draw(conditionals: Iterable[Sequence[float]], memory: int, random: np.random.Generator) -> int:
    """A configuration, site 1 in the highest bit, from the tables of `Gibbs.conditionals`."""
    digits: list[str] = []
    last = 0  # the remembered sites
    for table in conditionals:
        width = len(table) >> memory if digits else len(table)
        row, threshold = table[last * width : (last + 1) * width], random.random()
        for new in (i for i, p in enumerate(row) if p):
            threshold -= row[new]
            if threshold < 0:
                break
        digits.append(format(new, f"0{width.bit_length() - 1}b"))
        last = (last * width + new) % (1 << memory)
    return int("".join(digits), 2)


def any_configuration(chain: Chain, random: np.random.Generator) -> int:
    """Site by site at random, keeping to words that can go on for ever."""
    rule, reach = chain.rule, chain.rule.longest_forbidden
    size = chain.numeric()[0]
    if not reach:
        return int(spell(random.integers(0, 2, size).tolist()), 2)
    lasting = {word[:reach] for word in rule.words(3 * reach)}
    bits = list(sorted(lasting)[random.integers(len(lasting))])
    for new in random.integers(0, 2, size - reach).tolist():
        can_go_on = (*bits[len(bits) + 1 - reach :], new) in lasting
        bits.append(new if can_go_on else 1 - new)
    return int(spell(bits), 2)


class _Meter:
    """Adds up f or g over many configurations, as a polynomial in the occupations."""

    def __init__(self, values: np.ndarray, width: int) -> None:
        """`values[j − 1]` is indexed by the word of window j."""
        windows, values = len(values), values.copy()
        for bit in range(width):  # from values by word to coefficients by monomial
            up = [i for i in range(1 << width) if i >> bit & 1]
            values[:, up] -= values[:, [i ^ 1 << bit for i in up]]
        self._constant = values[:, 0].sum()
        # The coefficients along the chain, by the distances of a monomial's sites from its first
        self._terms: dict[tuple[int, ...], np.ndarray] = {}
        for mask in (i for i in range(1, 1 << width) if values[:, i].any()):
            sites = [i for i in range(width) if mask >> (width - 1 - i) & 1]
            first = sites[0]
            length = windows + width - 1 - sites[-1] + first
            row = self._terms.setdefault(tuple(i - first for i in sites), np.zeros(length))
            row[first : first + windows] += values[:, mask]

    def __bool__(self) -> bool:
        return bool(self._constant or self._terms)

    def total(self, bits: np.ndarray) -> float:
        total = len(bits) * self._constant
        for sites, row in self._terms.items():
            ups = reduce(np.bitwise_and, (bits[:, i : i + len(row)] for i in sites))
            total += np.add.reduce(ups, axis=0, dtype=np.uint16) @ row
        return float(total)


def _meters(chain: Chain) -> list[_Meter]:
    observable = chain.numeric()[1]
    with working(128):
        rows, which = observable.rows()
    values = np.zeros((len(rows), 2, 1 << observable.width))
    for i, (letter, word) in enumerate(observable.columns):
        values[:, "fg".index(letter), index(word)] = [float(row[i]) for row in rows]
    if not np.abs(values).max() < 1e100:
        raise InputError("the observable is too large for the sampler's floats; scale it down")
    return [_Meter(values[which, i], observable.width) for i in (0, 1)]


def _stepped(
    chain: Chain,
    left: Sequence[float],
    right: Sequence[float],
    state: int,
    draws: list[list[float]],
) -> list[int]:
    """`state`, and the configurations after each step. A step takes two uniform numbers.

    A reversible rule flips the centre by a polynomial in its neighbours, t₀ + t₁ l + t₂ r + t₃ l r
    modulo 2. A term that is there has a mask of the even sites, and one of the odd sites.
    """
    size, rule = chain.numeric()[0], chain.rule
    quiet = rule(0, 0, 0)
    terms = [quiet, quiet ^ rule(1, 0, 0), quiet ^ rule(0, 0, 1)]
    terms.append(quiet ^ terms[1] ^ terms[2] ^ rule(1, 0, 1))
    evens = int("01" * (size // 2 - 1) + "00", 2)
    e0, e1, e2, e3 = (evens * term for term in terms)
    o0, o1, o2, o3 = ((evens >> 1) * term for term in terms)
    end_mask, first_site = len(right) - 1, 1 << (size - 1)
    to_left_end, last_with_0 = size - end_mask.bit_length(), end_mask // 2
    states = [state]
    for u, v in draws:
        flip_last = (state & 1) ^ (u >= right[state & end_mask])
        lefts, rights = state >> 1, state << 1
        state ^= e0 ^ (lefts & (e1 ^ (rights & e3))) ^ (rights & e2) ^ flip_last
        left_end = state >> to_left_end
        lefts, rights = state >> 1, state << 1
        state ^= o0 ^ (lefts & (o1 ^ (rights & o3))) ^ (rights & o2)
        if (left_end > last_with_0) != (v >= left[left_end]):
            state ^= first_site
        states.append(state)
    return states


def simulate(
    chain: Chain,
    left: Sequence[float],
    right: Sequence[float],
    state: int,
    steps: int,
    random: np.random.Generator,
    keep: int,
) -> Run:
    """Run from `state`. `left` and `right` give P(end becomes 0) by the sites at that end.

    The first `keep` steps are kept.
    """
    size = chain.numeric()[0]
    width = (size + 7) // 8
    meters = _meters(chain)
    odd_sites = np.arange(size) % 2 == 0

    def unpack(states: list[int]) -> np.ndarray:
        data = b"".join([x.to_bytes(width, "big") for x in states])
        return np.unpackbits(np.frombuffer(data, np.uint8)).reshape(len(states), -1)[:, -size:]

    trajectory = np.empty((keep + 1, size), np.uint8) if keep else None
    batches = min(_BATCHES, steps)
    totals = np.zeros(batches)
    bounds = [steps * i // batches for i in range(batches + 1)]
    chunk = min(max(1, _CHUNK_SITES // size), 8192)
    pieces = -(-(steps // batches + 1) // chunk)
    for task in tracked(range(batches * pieces), "sampling"):
        batch, piece = divmod(task, pieces)
        start = bounds[batch] + piece * chunk
        count = min(chunk, bounds[batch + 1] - start)
        if count <= 0:
            continue
        states = _stepped(chain, left, right, state, random.random((count, 2)).tolist())
        state, bits = states[-1], unpack(states)
        totals[batch] += meters[0].total(bits[:-1])
        if meters[1]:  # between whole times, odd sites are old and even sites new
            totals[batch] += meters[1].total((bits[:-1] & odd_sites) | (bits[1:] & ~odd_sites))
        if trajectory is not None and start < keep:
            trajectory[start : start + count + 1] = bits[: keep + 1 - start]
    means = totals / np.diff(bounds) / size
    error = float(means.std(ddof=1) / np.sqrt(batches)) if batches > 1 else 0.0
    return Run(float(totals.sum() / steps / size), error, trajectory, state)
