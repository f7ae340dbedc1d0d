"""How often each end makes each of its moves, and the linear constraints among these frequencies.

All chance is in the ends, so a trajectory's probability is a product over their moves. The moves
of one answer to a token follow each other as a path through a small graph. Frequencies that
balance at each node of the graph split into such paths, and the two ends share only the currents.
So these balances are all the constraints that there are, at any N.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..model.driving import Kernel
from ..model.rule import Bits, spell
from ..scheme.derivation import Derivation
from ..scheme.variables import LEFT, RIGHT, SIDE, Anchor
from . import stationary
from .ends import Draw, histories, starts
from .round_trip import DelayLine, established

J_RIGHT, J_LEFT = "J_right", "J_left"  # the bits 1 per step
OUTGOING = {LEFT: J_RIGHT, RIGHT: J_LEFT}
INCOMING = {LEFT: J_LEFT, RIGHT: J_RIGHT}


def is_move(name: str) -> bool:
    """Whether it is spelled as the frequency of a move is, such as j_L011."""
    return bool(re.fullmatch("j_[LR][01]{3,4}", name))


def is_frequency(name: str) -> bool:
    return name in (J_RIGHT, J_LEFT) or is_move(name)


class Move(NamedTuple):
    """A draw of the end site, as level 2.5 tells it from others. `name` is that of its frequency.

    Moves with the same `context` are the outcomes of one coin, each with its `chance`.
    """

    name: str
    context: Bits
    chance: Ratio


class Answer(NamedTuple):
    """One path of moves by which an end turns the bit `incoming` into the bit `outgoing`."""

    incoming: int
    outgoing: int
    chance: Ratio
    moves: tuple[Move, ...]


Balance = tuple[Sequence[str | int], Sequence[str | int]]  # two sums that are equal


def _move(end: Anchor, kernel: Kernel, draw: Draw) -> Move:
    """It is named by the sites after it. The old end site comes first, if the chance reads it."""
    old, *others = draw.before
    is_read = kernel((0, *others)) != kernel((1, *others))
    past = (old,) if is_read else ()
    name = f"j_{'L' if end == LEFT else 'R'}{spell(past + draw.after)}"
    return Move(name, past + draw.after[1:], kernel(draw.before, draw.after[0]))


@dataclass(frozen=True, eq=False)
class Graph:
    """The moves of one end, and the paths that they form.

    For the paper's left end, the bit 0 is reflected as 1 by the path j_L100, j_L011 or by the path
    j_L100, j_L111: site 1 becomes 1, site 2 follows, and then site 1 is drawn once more.
    """

    line: DelayLine
    end: Anchor
    kernel: Kernel

    def _answers_from(self, start: Bits) -> Iterator[Answer]:
        tokens = self.line.tokens
        for bit in (0, 1):
            for history in histories(tokens, self.kernel, lambda *_: Ratio.of(1), start, bit):
                outgoing = tokens.answer(start[-2], bit, history.values)
                assert outgoing is not None  # the delay line is established
                moves = tuple(_move(self.end, self.kernel, draw) for draw in history.draws)
                yield Answer(bit, outgoing, history.weight, moves)

    @cached_property
    def _starts(self) -> list[Bits]:
        return starts(self.line.tokens, self.line.ends[self.end].bond)

    @cached_property
    def answers(self) -> list[Answer]:
        return list(self._answers_from(self._starts[0]))

    @cached_property
    def coins(self) -> dict[Bits, list[Move]]:
        """The moves, by their context."""
        moves = {move.name: move for answer in self.answers for move in answer.moves}
        coins: dict[Bits, list[Move]] = {}
        for _, move in sorted(moves.items()):
            coins.setdefault(move.context, []).append(move)
        return dict(sorted(coins.items()))

    @cached_property
    def balances(self) -> list[Balance]:
        """The end moves once per step. A coin is tossed as often as a bit or a move leads to it,
        and a 1 goes out as often as an answer ends in one of its last moves.

        The balance of the coin that the bit 0 leads to follows from the others.
        """
        self._require_paths()
        sources: dict[Bits, set[str]] = {}
        for answer in self.answers:
            if answer.incoming:
                sources.setdefault(answer.moves[0].context, set()).add(INCOMING[self.end])
            for earlier, later in pairwise(answer.moves):
                sources.setdefault(later.context, set()).add(earlier.name)
        tosses = {context: [move.name for move in coin] for context, coin in self.coins.items()}
        last = {answer.moves[-1].name for answer in self.answers if answer.outgoing}
        return [
            ([1], sorted(name for names in tosses.values() for name in names)),
            *((tosses[context], sorted(sources[context])) for context in sorted(sources)),
            (sorted(last), [OUTGOING[self.end]]),
        ]

    def _require_paths(self) -> None:
        """The answers must be the same whatever came before, or else the moves remember it."""
        side = SIDE[self.end]
        if self.kernel.reads > 2:
            raise InputError(f"level 2.5 is not established: the {side} kernel reads three sites")
        if any(list(self._answers_from(start)) != self.answers for start in self._starts[1:]):
            raise InputError(
                f"level 2.5 is not established: the moves with which the {side} end answers a bit "
                "depend on the state that its last answer has left"
            )

    def frequencies(self, counts: Sequence[Any]) -> dict[str, Any]:
        """Those of the moves and of the outgoing 1s, from how often each of `answers` is given."""
        names = [move.name for coin in self.coins.values() for move in coin]
        sums: dict[str, Any] = dict.fromkeys([*sorted(names), OUTGOING[self.end]], 0)
        for answer, count in zip(self.answers, counts, strict=True):
            for move in answer.moves:
                sums[move.name] += count
            if answer.outgoing:
                sums[OUTGOING[self.end]] += count
        return sums


@lru_cache(maxsize=64)
def graphs_of(derivation: Derivation) -> Mapping[Anchor, Graph]:
    line = established(derivation)
    return {x.end: Graph(line, x.end, x.kernel) for x in (derivation.left, derivation.right)}


def in_the_long_run(
    graphs: Mapping[Anchor, Graph], chances: Mapping[Anchor, Sequence[Ratio]]
) -> dict[str, Ratio]:
    """All frequencies by name, if the ends give their answers with these chances."""

    def emission(end: Anchor, bit: int) -> Ratio:
        pairs = zip(graphs[end].answers, chances[end], strict=True)
        return total(chance for x, chance in pairs if x.incoming == bit and x.outgoing == 1)

    e_L, e_R = emission(LEFT, 0), emission(RIGHT, 0)
    d_L, d_R = emission(LEFT, 1) - e_L, emission(RIGHT, 1) - e_R
    p = stationary.occupation(e_L, d_L, e_R, d_L * d_R)
    q = stationary.occupation(e_R, d_R, e_L, d_L * d_R)
    steps = stationary.period(graphs[LEFT].line.delay, p, q)
    frequencies: dict[str, Any] = {}
    for end, arriving in ((LEFT, (1 - q, q)), (RIGHT, (1 - p, p))):
        pairs = zip(graphs[end].answers, chances[end], strict=True)
        counts = [arriving[answer.incoming] * chance / steps for answer, chance in pairs]
        frequencies |= graphs[end].frequencies(counts)
    return {name: Ratio.of(value) for name, value in frequencies.items()}


def solved(
    zeros: Iterable[Ratio], unknowns: Sequence[Name]
) -> tuple[dict[Name, Ratio], list[Ratio]]:
    """Solve linear equations, each for the first of the `unknowns` that it still holds.

    It gives their values, and what must vanish besides.

    >>> x, y, z = map(Ratio.of, "xyz")
    >>> solved([x + y - 1, x - y, x - z], "xy")
    ({'x': 1/2, 'y': 1/2}, [-z + 1/2])
    """
    values: dict[Name, Ratio] = {}
    others = []
    for zero in zeros:
        zero = zero.subs(values)
        pivot = next((name for name in unknowns if name in zero.names), None)
        if pivot is None:
            others.append(zero)
            continue
        constant, slope = zero.coefficients(pivot)
        new = {pivot: -constant / slope}
        values = {name: value.subs(new) for name, value in values.items()} | new
    return values, others
