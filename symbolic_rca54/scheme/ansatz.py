"""Which entries of W, V and X are non-zero: the patterns (S24)–(S26), built from the rule.

The supplement remarks that the auxiliary space stores the last two sites. So take it to be an
automaton whose state is the last sites: the row of an entry is the state before a site is read,
and its column the state after. For rule 54 the states 00 and 10 turn out to be equivalent, which
leaves the paper's three: (·0), (01) and (11).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from operator import index
from typing import Any

from ..errors import InputError, NoSolutionError, excerpt
from ..model.rule import Bits, Rule, read_word, spell

MAX_STATES = 16


def _column(value: Any) -> int | None:
    return None if value is None else index(value)


def _word(value: Any) -> Bits:
    return read_word(value if isinstance(value, str) else tuple(value))


@dataclass(frozen=True)
class Ansatz:
    """The pattern of the matrices: in which column each row has its one non-zero entry.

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
            w, x = (tuple((_column(a), _column(b)) for a, b in table) for table in (self.w, self.x))
            memory = tuple(map(_word, self.memory))
        except (TypeError, ValueError):
            raise InputError(
                "ansatz: w and x must be lists of pairs of whole column numbers, and memory a list "
                "of words of 0s and 1s"
            ) from None
        for name, value in (("w", w), ("x", x), ("memory", memory)):
            object.__setattr__(self, name, value)
        self._validate()

    def _validate(self) -> None:
        if not 0 < len(self.w) == len(self.x) <= MAX_STATES:
            raise InputError(
                f"ansatz: w and x need the same 1 to {MAX_STATES} rows, but have {len(self.w)} and "
                f"{len(self.x)}"
            )
        rows = range(self.states)
        for letter, row, n in product("WX", rows, (0, 1)):
            column = self.column(letter, n, row)
            if column not in rows and not (column is None and self.memory):
                need = "None needs memory" if column is None else f"columns are 0 to {rows[-1]}"
                raise InputError(f"ansatz: {letter.lower()}[{row}][{n}] is {column}, but {need}")
        if type(self.vacuum) is float or self.vacuum not in (0, 1):
            raise InputError(f"ansatz: vacuum must be 0 or 1, not {excerpt(self.vacuum)}")
        if self.w[0][self.vacuum] != 0:
            raise InputError(
                f"ansatz: reading {self.vacuum} must keep state 0, so number the vacuum's state 0"
            )
        if self.memory:
            self._validate_memory()
            return
        for row in rows:
            if self.after([self.vacuum] * self.states, row) != 0:
                raise InputError(
                    f"ansatz: reading {self.vacuum} repeatedly must lead to state 0, but from "
                    f"state {row} it never does"
                )

    def _validate_memory(self) -> None:
        memory = self.memory
        if not len(set(memory)) == len(memory) == self.states or len(set(map(len, memory))) > 1:
            raise InputError("ansatz: memory needs its own word for each row, all of one length")
        for row, n in product(range(self.states), (0, 1)):
            column = self.w[row][n]
            if column is not None and memory[column] != (*memory[row], n)[1:]:
                raise InputError(f"ansatz: w[{row}][{n}] must lead to the word with {n} shifted in")

    @property
    def states(self) -> int:
        return len(self.w)

    @property
    def as_typed(self) -> str:
        """The call that makes it. Unlike the repr, this has the memory."""
        if not self.memory:
            return repr(self)
        return f"{repr(self).removesuffix(')')}, memory={list(map(spell, self.memory))})"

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

    W_n and V_n shift n in. X stands where a half step has come to, so the sites on its two sides
    belong to different times. It shifts n in, and also applies that half step to the sites that
    it remembers: for two sites it sends (a, b) to (χ(a, b, n), n).

    >>> remembering(Rule(54), 2)
    Ansatz(w=((0, 1), (2, 3), (0, 1), (2, 3)), x=((0, 3), (2, 1), (2, 3), (0, 1)), vacuum=0)
    """
    uniform = [n for n in (0, 1) if rule.allows((n,) * (sites + 1))]
    if not uniform:
        raise NoSolutionError(
            "the scheme needs a sector that allows the empty or the full chain", "bulk"
        )
    vacuum = next((n for n in uniform if rule(n, n, n) == n), uniform[0])  # at rest, if one is
    states = sorted(rule.words(sites), reverse=bool(vacuum))

    def columns(word: Bits, half_step: bool) -> int | None:
        if not rule.allows(word):
            return None
        if half_step:  # the site before the last one moves, and so does every other site from there
            word = rule.updated(word, 1 + sites % 2)
        return states.index(word[1:])

    w = [[columns((*state, n), half_step=False) for n in (0, 1)] for state in states]
    x = [[columns((*state, n), half_step=True) for n in (0, 1)] for state in states]
    return Ansatz(w, x, vacuum, states)


def forgetting(rule: Rule, forgets: Sequence[bool]) -> Ansatz:
    """The automaton that remembers two sites (a, b), but not `a` where `forgets[b]`.

    Rule 54 may forget what came before a 0. That gives (S24)–(S26):

    >>> forgetting(Rule(54), [True, False])
    Ansatz(w=((0, 1), (0, 2), (0, 2)), x=((0, 2), (0, 1), (0, 1)), vacuum=0)
    """
    vacuum = 1 if forgets[1] and not forgets[0] else 0

    def state(a: int, b: int) -> tuple[int, int]:
        return (vacuum if forgets[b] else a, b)

    states = list(dict.fromkeys(state(a ^ vacuum, b ^ vacuum) for a, b in rule.words(2)))
    w = [[states.index(state(b, n)) for n in (0, 1)] for _, b in states]
    x = [[states.index(state(rule(a, b, n), n)) for n in (0, 1)] for a, b in states]
    return Ansatz(w, x, vacuum)


@cache
def gauge(ansatz: Ansatz, rule: Rule, letter: str) -> frozenset[tuple[int, int, int]]:
    """The entries (site parity, n, row) of W or V that are set to 1, as in (S24) and (S25).

    A diagonal change of basis between each two sites leaves the vectors p and p′ as they are. It
    has one factor for each state, so it can set one entry in each row to 1, provided that those
    entries form a tree. The tree here leads every state to the path of a reference configuration:
    the vacuum for W, and what one half step makes of the vacuum for V. Searching depth first from
    the last state gives the paper's choice, with a 1 in the rows 1 and 3 of W₀ and row 2 of W₁:

    >>> sorted(gauge(forgetting(Rule(54), [True, False]), Rule(54), "W"))[:3]
    [(0, 0, 0), (0, 0, 2), (0, 1, 1)]
    """
    on_odd_sites = ansatz.vacuum
    on_even_sites = rule(*[ansatz.vacuum] * 3) if letter == "V" else ansatz.vacuum
    period = 1 if on_even_sites == on_odd_sites else 2
    start = ansatz.after([on_even_sites, on_odd_sites] * ansatz.states)
    # (site modulo the period, row) → the n whose entry is 1. It begins with the reference path.
    ones = {
        (0, start): on_even_sites,
        (1 % period, ansatz.after([on_even_sites], start)): on_odd_sites,
    }

    def grow(phase: int, state: int) -> None:
        before = (phase - 1) % period
        for row in reversed(range(ansatz.states)):
            if (before, row) not in ones and state in ansatz.w[row]:
                ones[before, row] = ansatz.w[row].index(state)
                grow(before, row)

    for root in list(ones):
        grow(*root)
    return frozenset(
        (parity, n, row)
        for (phase, row), n in ones.items()
        for parity in (0, 1)
        if parity % period == phase
    )
