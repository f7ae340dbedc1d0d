"""A wide observable whose terms are sums over bonds, as an observable on two sites."""

from __future__ import annotations

from dataclasses import replace

import symengine as se

from ..language.expression import ONE, ZERO, Expr, J, N, expanded, from_fmpq
from ..language.operations import apply, substitute
from ..language.signs import is_zero
from .observable import MAX_BONDS, Column, Observable, Part
from .rule import Bits, words


def _pair_terms(values: dict[Bits, Expr]) -> list[dict[Bits, Expr]] | None:
    """A function of a word as a sum of functions of its bonds, if it is one.

    Each bond gets what its second site adds to the word that is 0 everywhere else.
    """
    width = len(next(iter(values)))

    def alone(start: int, *bits: int) -> Expr:
        return values[(*(0,) * start, *bits, *(0,) * width)[:width]]

    terms: list[dict[Bits, Expr]] = [
        {(n, m): expanded(alone(d, n, m) - (alone(d, n) if d else 0)) for n, m in words(2)}
        for d in range(width - 1)
    ]
    sums = ((x, sum(t[word[d : d + 2]] for d, t in enumerate(terms))) for word, x in values.items())
    return terms if all(is_zero(expanded(x - total)) for x, total in sums) else None


def _from_formulas(part: Part) -> Part | None:
    """The term of window j on its bond d goes to the bond j + d, for the j that have a window."""
    if (terms := _pair_terms(dict(part))) is None:
        return None

    def from_bond(first: Expr) -> Expr:
        return apply("min", [ONE, apply("max", [ZERO, J + 1 - first])])

    def column(word: Bits) -> Expr:
        total = ZERO
        for d, term in enumerate(terms):
            started = from_bond(se.Integer(d + 1)) if d else ONE
            running = ONE - from_bond(N - len(terms) + d + 1) if d < len(terms) - 1 else ONE
            # Outside that range the term is multiplied by 0, and j is held so that it stays finite.
            window = apply("max", [ONE, apply("min", [J - d, N - len(terms)])])
            total += substitute(term[word], {J: window}) * started * running
        return total

    return tuple((word, column(word)) for word in words(2))


def _from_table(part: Part, size: int) -> Part | None:
    def cell(column: Column, j: int) -> Expr:
        value = column[j] if isinstance(column, tuple) else column
        return value if isinstance(value, se.Basic) else from_fmpq(value)

    columns = {word: [ZERO] * (size - 1) for word in words(2)}
    for j in range(size + 1 - len(part[0][0])):
        if (terms := _pair_terms({word: cell(column, j) for word, column in part})) is None:
            return None
        for d, term in enumerate(terms):
            for word, value in term.items():
                columns[word][j + d] += value
    return tuple((word, tuple(column)) for word, column in columns.items())


def on_two_sites(observable: Observable) -> Observable | None:
    """The same O_T from terms on two sites, or None.

    The first and last bonds differ from the rest. It is sought only up to `MAX_BONDS` sites.
    """
    size = observable.size
    if observable.width == 2 or observable.rule.forbidden or (size or 0) > MAX_BONDS:
        return None

    def reduced(part: Part) -> Part | None:
        if len(part[0][0]) <= 2:
            return part
        if size and any(isinstance(column, tuple) for _, column in part):
            return _from_table(part, size)
        return _from_formulas(part)

    f, g = map(reduced, observable.parts)
    return replace(observable, parts=(f, g)) if f and g else None
