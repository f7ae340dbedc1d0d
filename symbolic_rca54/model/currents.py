"""The observables that are read off the model: its two currents, and its entropy production."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product

import symengine as se

from ..errors import InputError
from ..language.expression import DELTA, ZERO, Expr, J, N, expanded
from ..language.operations import apply
from ..language.signs import is_zero
from .driving import SIDES, Kernel, seen_from
from .observable import Head, Part
from .rule import MAX_READS, Bits, Rule, spell
from .tokens import NotEstablished, Tokens, tokens

BOND = 2  # the first bond between two sites that both follow the rule


def _on_window(j: Expr | int, values: Mapping[Head, Expr | int]) -> dict[Head, Expr]:
    return {head: x * apply(DELTA, [J, se.sympify(j)]) for head, x in values.items()}


def _parts(rule: Rule, width: int, *terms: Mapping[Head, Expr]) -> tuple[Part, Part]:
    """f and g as the sum of some terms."""
    f, g = (
        tuple(
            (word, se.Add(*(term.get(Head(letter, word), ZERO) for term in terms)))
            for word in rule.words(width)
        )
        for letter in "fg"
    )
    return f, g


def _signs_of_a_one(bond: Tokens) -> list[Head]:
    """What f or g sees on bond 2 halfway through a token that carries a 1 to the right.

    Site 2 makes the token's free move, and g is read next. From then on the two sites move in
    turn, as do f and g. Where sites flip the bits, a bit is named by its value on the odd bonds.

    >>> _signs_of_a_one(tokens(Rule(54)))
    [Head(letter='f', word=(1, 1))]
    """
    signs = []
    for rest in bond.rests:
        history = (rest, *bond.word(rest, 1 ^ bond.flip))
        moves = len(history) // 2
        mover, partner = history[moves], history[moves - 1]
        signs.append(Head("g", (mover, partner)) if moves % 2 else Head("f", (partner, mover)))
    return signs


def _current(
    rightward: int, leftward: int, rule: Rule, kernels: Sequence[Kernel]
) -> tuple[Part, Part]:
    """The bits 1 that cross bond 2, each with the count for its direction, whatever the kernels."""
    try:
        to_right = _signs_of_a_one(tokens(rule))
    except NotEstablished as error:
        raise InputError(f"{rule} has no bits that cross a bond, since {error}") from None
    # The mirror image exchanges the even and the odd sites, and so f and g.
    to_left = [Head("g" if letter == "f" else "f", word[::-1]) for letter, word in to_right]
    return _parts(
        rule,
        2,
        _on_window(BOND, dict.fromkeys(to_right, rightward)),
        _on_window(BOND, dict.fromkeys(to_left, leftward)),
    )


def _end_entropy(
    rule: Rule, kernel: Kernel, width: int, side: str
) -> tuple[dict[Bits, Expr], dict[Bits, Expr]]:
    """ln [P(move)/P(reverse move)] for an end, as a term of the word before it plus one after it.

    The words are read inward. The rule undoes its own half step, so the reverse move leads from
    the word after to the word before. Each term is the logarithm of the chance of a flip, and the
    rest is shared out so that the moves without a flip come out right too. For a kernel on two
    sites there is no rest.
    """
    before: dict[Bits, Expr] = {}
    after: dict[Bits, Expr] = {}
    for old in dict.fromkeys(word[1:] for word in rule.words(width)):
        new = rule.updated((0, *old), 2)[1:]
        ends = [n for n in (0, 1) if rule.allows((n, *old))]
        ratios = {}
        for start, end in product(ends, (n for n in (0, 1) if rule.allows((n, *new)))):
            forward, backward = kernel((start, *old), end), kernel((end, *new), start)
            if is_zero(forward) != is_zero(backward):
                raise InputError(
                    f"it is infinite: the {side} end can make the move between "
                    f"{spell((start, *old))} and {spell((end, *new))} in one direction only"
                )
            if not is_zero(forward):
                ratios[start, end] = apply("log", [forward]), apply("log", [backward])
        leaving, arriving = _shared_out(ratios, side)
        before |= {(n, *old): x for n, x in leaving.items()}
        after |= {(n, *new): x for n, x in arriving.items()}
    return before, after


def _shared_out(
    moves: Mapping[tuple[int, int], tuple[Expr, Expr]], side: str
) -> tuple[dict[int, Expr], dict[int, Expr]]:
    """Numbers with leaving[n] + arriving[n′] = ln P(n → n′) − ln P(n′ → n) for each move."""
    leaving, arriving = {0: ZERO, 1: ZERO}, {0: ZERO, 1: ZERO}
    for start, end in moves.keys() & {(0, 1), (1, 0)}:
        forward, backward = moves[start, end]
        arriving[end], leaving[start] = forward, -backward

    def rest(n: int) -> Expr:
        forward, backward = moves[n, n]
        return expanded(forward - backward - leaving[n] - arriving[n])

    for n in (n for n in (0, 1) if (n, n) in moves):
        # This mends n → n and keeps the flips. It changes the other move without a flip, though,
        # unless one of the flips is forbidden and so need not be kept.
        shift = rest(n)
        if (n, 1 - n) not in moves:
            leaving[n] += shift
        elif (1 - n, n) not in moves:
            arriving[n] += shift
        else:
            arriving[n] += shift
            leaving[1 - n] -= shift
    if not all(is_zero(rest(n)) for n in (0, 1) if (n, n) in moves):
        raise InputError(
            f"at the {side} end it depends on the old and the new value of the end site together, "
            "so it is not a sum of an f and a g"
        )
    return leaving, arriving


def _entropy_production(rule: Rule, kernels: Sequence[Kernel]) -> tuple[Part, Part]:
    """ln [P(trajectory)/P(reversed trajectory)]. Only the ends are random, so only they count.

    Site 1 moves between a g and the next f, and site N between an f and the next g.
    """
    reads = max(kernel.reads for kernel in kernels)
    width = reads + reads % 2  # site 3 moves with site 1, and site 4 decides how
    if width > MAX_READS:
        raise InputError(f"it would read {width} sites; the limit is {MAX_READS}")
    (g_left, f_left), (f_right, g_right) = (
        _end_entropy(seen_from(rule, side), kernel, width, side)
        for side, kernel in zip(SIDES, kernels, strict=True)
    )
    left = {Head("f", word): x for word, x in f_left.items()}
    left |= {Head("g", word): x for word, x in g_left.items()}
    right = {Head("f", word[::-1]): x for word, x in f_right.items()}
    right |= {Head("g", word[::-1]): x for word, x in g_right.items()}
    return _parts(rule, width, _on_window(1, left), _on_window(N + 1 - width, right))


DERIVED: dict[str, Callable[[Rule, Sequence[Kernel]], tuple[Part, Part]]] = {
    "rightward": partial(_current, 1, 0),
    "leftward": partial(_current, 0, 1),
    "bond-current": partial(_current, 1, -1),
    "entropy-production": _entropy_production,
}
