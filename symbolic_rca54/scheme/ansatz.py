"""The pattern of the matrices W, V and X: an automaton on the auxiliary space, and its gauge."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from ..errors import InputError, NoSolutionError
from ..model.rule import Bits, Rule

MAX_STATES = 16


@dataclass(frozen=True)
class Ansatz:
    """Each row of each matrix has one non-zero entry; this says in which column.

    Row `a` of W_n and of V_n has it in column `w[a][n]`, and row `a` of X_n in column `x[a][n]`.
    Rows and columns count from 0. Reading `vacuum` over and over must lead to row 0 and stay there.

    Wide models need `memory`: the last sites that each state stands for. A column of None is a
    row of zeros, where a word is forbidden.

    >>> Ansatz(w=[(0, 1), (0, 2), (0, 2)], x=[(0, 2), (0, 1), (0, 1)]).states
    3
    """

    w: Sequence[Sequence[Any]]
    x: Sequence[Sequence[Any]]
    vacuum: int = 0
    memory: Sequence[Bits] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        try:
            w, x = (tuple((a, b) for a, b in table) for table in (self.w, self.x))
            memory = tuple(map(tuple, self.memory))
        except (TypeError, ValueError):
            raise InputError("ansatz: w and x must be lists of pairs of column numbers") from None
        for name, value in (("w", w), ("x", x), ("memory", memory)):
            object.__setattr__(self, name, value)
        columns = [column for row in w + x for column in row if column is not None or not memory]
        if not 0 < len(w) == len(x) <= MAX_STATES or any(c not in range(len(w)) for c in columns):
            raise InputError(
                f"ansatz: w and x need the same 1 to {MAX_STATES} rows, and columns in that range"
            )
        if self.vacuum not in (0, 1) or self.after([self.vacuum]) != 0:
            raise InputError(f"ansatz: reading {self.vacuum!r} must keep state 0")
        if not memory and any(self.after([self.vacuum] * len(w), a) for a in range(len(w))):
            raise InputError(f"ansatz: reading {self.vacuum!r} repeatedly must lead to state 0")

    @property
    def states(self) -> int:
        return len(self.w)

    def column(self, letter: str, n: int, row: int) -> Any:
        return (self.x if letter == "X" else self.w)[row][n]

    def after(self, bits: Sequence[int], state: int = 0) -> Any:
        """The state after reading `bits` with W or V."""
        if self.memory and len(bits) >= len(self.memory[0]):
            return self.memory.index(tuple(bits[-len(self.memory[0]) :]))
        for n in bits:
            state = self.w[state][n]
        return state


def remembering(rule: Rule, sites: int) -> Ansatz:
    """The automaton whose state is the last `sites` sites.

    W_n and V_n shift n in. So does X_n, which also applies the half step that moves the site
    before n: for two sites it sends (a, b) to (χ(a, b, n), n).
    """
    allowed = [n for n in (0, 1) if rule.allows((n,) * (sites + 1))]
    vacuum = min(allowed, key=lambda n: rule(n, n, n) != n, default=None)
    if vacuum is None:
        raise NoSolutionError("the scheme needs a sector that allows the empty or the full chain")
    states = sorted(rule.words(sites), reverse=bool(vacuum))

    def column(word: Bits, first: int) -> int | None:
        return states.index(rule.updated(word, first)[1:]) if rule.allows(word) else None

    w, x = (
        [[column((*a, n), first) for n in (0, 1)] for a in states]
        for first in (sites, 1 + sites % 2)
    )
    return Ansatz(w, x, vacuum, states)


def forgetting(rule: Rule, forgets: Sequence[bool]) -> Ansatz:
    """The automaton that remembers two sites (a, b), but not `a` where `forgets[b]`."""
    vacuum = int(forgets[1] and not forgets[0])

    def memory(a: int, b: int) -> tuple[int, int]:
        return (vacuum if forgets[b] else a, b)

    states = list(dict.fromkeys(memory(a ^ vacuum, b ^ vacuum) for a, b in rule.words(2)))
    w = [[states.index(memory(b, n)) for n in (0, 1)] for _, b in states]
    x = [[states.index(memory(rule(a, b, n), n)) for n in (0, 1)] for a, b in states]
    return Ansatz(w, x, vacuum)


@cache
def gauge(ansatz: Ansatz, rule: Rule, letter: str) -> frozenset[tuple[int, int, int]]:
    """The entries (site parity, n, row) of W or V that a diagonal change of basis sets to 1.

    They form a tree that leads each state to the path of a reference configuration: the vacuum
    for W, and what one half step makes of the vacuum for V. Searching depth first from the last
    state gives the paper's choice.
    """
    odd = ansatz.vacuum
    even = rule(odd, odd, odd) if letter == "V" else odd
    period = 1 if even == odd else 2
    start = ansatz.after([even, odd] * ansatz.states)
    chosen = {(0, start): even, (1 % period, ansatz.after([even], start)): odd}

    def grow(parity: int, state: int) -> None:
        before = (parity - 1) % period
        for row in reversed(range(ansatz.states)):
            if (before, row) not in chosen and state in ansatz.w[row]:
                chosen[before, row] = ansatz.w[row].index(state)
                grow(before, row)

    for root in list(chosen):
        grow(*root)
    return frozenset(
        (parity, n, row)
        for (phase, row), n in chosen.items()
        for parity in (0, 1)
        if parity % period == phase
    )
