"""Trajectories of the Doob dynamics. The chain is one integer, so a step is a few operations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.balls import working
from ..errors import InputError
from ..model.chain import Chain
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


def check_memory(size: int, steps: int) -> None:
    if size * (steps + 1) > MAX_KEPT:
        raise InputError(
            f"steps {steps}: a kept trajectory is limited to {MAX_KEPT:,} sites × steps; "
            "take fewer steps, or do not keep it"
        )


def draw(conditionals: Iterable[Sequence[float]], random: np.random.Generator) -> int:
    """A configuration, site 1 in the highest bit, from the tables of `Gibbs.conditionals`."""
    digits = ""
    for table in conditionals:
        width = len(table) // 4 if digits else len(table)
        start = int(digits[-2:] or "0", 2) * width
        threshold, new = random.random(), 0
        while new < width - 1 and (threshold := threshold - table[start + new]) >= 0:
            new += 1
        digits += format(new, f"0{width.bit_length() - 1}b")
    return int(digits, 2)


class _Meter:
    """Adds up f or g over many configurations, from the counts of up sites and of up pairs."""

    def __init__(self, values: np.ndarray) -> None:
        v00, v01, v10, v11 = values.T
        self._constant = v00.sum()
        self._sites = np.append(v10 - v00, 0) + np.append(0, v01 - v00)
        self._pairs = v11 - v10 - v01 + v00

    def total(self, bits: np.ndarray) -> float:
        ups = np.add.reduce(bits, axis=0, dtype=np.uint16)
        total = len(bits) * self._constant + ups @ self._sites
        if self._pairs.any():
            total += (
                np.add.reduce(bits[:, 1:] & bits[:, :-1], axis=0, dtype=np.uint16) @ self._pairs
            )
        return float(total)


def _values(chain: Chain) -> np.ndarray:
    size, observable = chain.numeric()
    with working(128):
        read = observable.evaluator()
        values = [[float(value) for value in read(j)] for j in observable.distinct_bonds]
    return np.resize(values, (size - 1, 8))


def simulate(
    chain: Chain,
    left: Sequence[float],
    right: Sequence[float],
    state: int,
    steps: int,
    random: np.random.Generator,
    keep: int,
) -> Run:
    """Run from `state`. `left` and `right` give P(end becomes 0) by the four sites at that end.

    The first `keep` steps are kept.
    """
    size, rule = chain.numeric()[0], chain.rule
    width, top = (size + 7) // 8, size - 4
    # The flip χ(l, c, r) xor c is a polynomial in l and r; a mask for each term places it.
    quiet = rule(0, 0, 0)
    terms = [quiet, quiet ^ rule(1, 0, 0), quiet ^ rule(0, 0, 1)]
    terms.append(quiet ^ terms[1] ^ terms[2] ^ rule(1, 0, 1))
    evens = int("01" * (size // 2 - 1) + "00", 2)
    e0, e1, e2, e3 = (evens * term for term in terms)
    o0, o1, o2, o3 = ((evens >> 1) * term for term in terms)
    first = 1 << (size - 1)
    values = _values(chain)
    has_g = values[:, 4:].any()
    meters = _Meter(values[:, :4]), _Meter(values[:, 4:])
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
        states = [state]
        for u, v in random.random((count, 2)).tolist():
            flip_end = (state & 1) ^ (u >= right[state & 15])
            lower, upper = state >> 1, state << 1
            state ^= e0 ^ (lower & (e1 ^ (upper & e3))) ^ (upper & e2) ^ flip_end
            head = state >> top
            lower, upper = state >> 1, state << 1
            state ^= o0 ^ (lower & (o1 ^ (upper & o3))) ^ (upper & o2)
            if (head >> 3) != (v >= left[head]):
                state ^= first
            states.append(state)
        bits = unpack(states)
        totals[batch] += meters[0].total(bits[:-1])
        if has_g:  # between whole times, odd sites are old and even sites new
            totals[batch] += meters[1].total((bits[:-1] & odd_sites) | (bits[1:] & ~odd_sites))
        if trajectory is not None and start < keep:
            trajectory[start : start + count + 1] = bits[: keep + 1 - start]
    means = totals / np.diff(bounds) / size
    error = float(means.std(ddof=1) / np.sqrt(batches)) if batches > 1 else 0.0
    return Run(float(totals.sum() / steps / size), error, trajectory)
