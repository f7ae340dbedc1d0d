"""The observable O_T = Σ_t Σ_j f_j + g_j, with g read half a step later.

Each term reads a window of `width` sites from j on, and j runs while the window fits the chain.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

import symengine as se
from flint import fmpq

from ..certified.balls import Number
from ..errors import InputError
from ..language.cells import Cell
from ..language.enclosure import number
from ..language.expression import ZERO, Expr, J, N, expanded, from_fmpq, summands, symbols
from ..language.operations import substitute
from ..language.pieces import in_plain_form, is_piecewise, piecewise_sum
from ..language.signs import is_zero
from ..language.sums import (
    WRITTEN_OUT,
    closed_sum,
    evaluator,
    frozen,
    no_closed_form,
    open_sum,
    periodic_parts,
    quasi_polynomial,
)
from ..progress import tracked
from .rule import Bits, Rule

MAX_BONDS = 10**6

Column = Expr | tuple[Cell, ...]  # a formula in j, or a value for each j
Part = tuple[tuple[Bits, Column], ...]  # f or g: a column for each word of its own width


class Head(NamedTuple):
    """f or g, and the word that it reads."""

    letter: str
    word: Bits


def heads(rule: Rule, width: int) -> list[Head]:
    return [Head(letter, word) for letter in "fg" for word in rule.words(width)]


def _formula(cell: Cell) -> Expr:
    return from_fmpq(cell) if isinstance(cell, fmpq) else cell


@dataclass(frozen=True)
class Observable:
    """f and g as they were given, at one size or with N symbolic.

    They are read on windows of one width. If one of them is narrower, the terms that then start
    too late are added to the last window.
    """

    rule: Rule
    parts: tuple[Part, Part] = field(repr=False)
    size: int | None
    label: str
    one_size: bool = False  # a table, or a Python function of j or N
    least_width: int = 2  # more if it is solved together with a wider one

    def __reduce__(self) -> tuple[Any, ...]:
        return Observable, tuple(getattr(self, f.name) for f in fields(self))

    def at_any_size(self) -> Observable:
        if self.one_size:
            raise InputError(
                "a table or a Python function of j or N has one size; give f and g as formulas"
            )
        return replace(self, size=None) if self.size else self

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What the solvers have worked out for this observable, for models with other rates."""
        return {}

    @cached_property
    def width(self) -> int:
        return max(self.least_width, *(len(part[0][0]) for part in self.parts))

    @cached_property
    def sized(self) -> dict[Head, Column]:
        """The columns of f and g on their own words, with the size put in."""
        known = {N: self.size} if self.size else {}
        return {
            Head(letter, word): column if isinstance(column, tuple) else substitute(column, known)
            for letter, part in zip("fg", self.parts, strict=True)
            for word, column in part
        }

    def own_width(self, letter: str) -> int:
        return len(self.parts["fg".index(letter)][0][0])

    @cached_property
    def columns(self) -> dict[Head, Column]:
        return {
            head: self.sized[Head(head.letter, head.word[: self.own_width(head.letter)])]
            for head in heads(self.rule, self.width)
        }

    @cached_property
    def tabulated(self) -> bool:
        return any(isinstance(column, tuple) for part in self.parts for _, column in part)

    @cached_property
    def shape(self) -> tuple[int, int] | None:
        """An even period and a degree in j, if f and g are polynomials on each class of j."""
        shapes = [None if self.tabulated else quasi_polynomial(c) for c in self.sized.values()]
        closed = [shape for shape in shapes if shape]
        if len(closed) < len(shapes):
            return None
        return lcm(2, *(period for period, _ in closed)), max(degree for _, degree in closed)

    @cached_property
    def is_piecewise(self) -> bool:
        """Whether a formula switches along the chain, as one on a single bond does."""
        return not self.tabulated and any(map(is_piecewise, self.sized.values()))

    @cached_property
    def parameters(self) -> list[str]:
        """The user's symbols."""
        return symbols(*(c for c in self.sized.values() if not isinstance(c, tuple)))

    @cached_property
    def last(self) -> Expr:
        """The j of the last window."""
        return (N if self.size is None else se.Integer(self.size)) + 1 - self.width

    def value(self, head: Head, j: Expr) -> Expr:
        """f_j or g_j on one word."""
        value = _at(self.columns[head], j)
        return value + self.overhang(head) if j == self.last else value

    def overhang(self, head: Head) -> Expr:
        """The terms of a narrower f or g that start after the last window does."""
        own = self.own_width(head.letter)
        return se.Add(
            *(
                _at(self.sized[Head(head.letter, head.word[d : d + own])], self.last + d)
                for d in range(1, self.width - own + 1)
            )
        )

    def total_overhang(self, counts: Mapping[int, Mapping[Head, int]]) -> Expr:
        """What `total` holds besides the sums of its summands."""
        row = counts[1 + self.width % 2]
        return expanded(se.Add(ZERO, *(k * self.overhang(head) for head, k in row.items())))

    def rows(self) -> tuple[list[tuple[Number, ...]], list[int]]:
        """The distinct rows of values, in the order of `heads` and at the current precision, and
        the number of the row for each j."""

        def reader(column: Column) -> Callable[[fmpq], Number]:
            if not isinstance(column, tuple):
                return evaluator(column)
            return lambda j: x if isinstance(x := column[int(j) - 1], fmpq) else number(x)

        readers, last = list(map(reader, self.columns.values())), int(self.last)
        period, degree = self.shape or (last, 1)
        period = last - 1 if degree else min(period, last - 1)
        starts = tracked(range(1, period + 1), "reading the observable")
        rows = [tuple([read(j) for read in readers]) for j in map(fmpq, starts)]
        rows.append(tuple(number(self.value(head, self.last)) for head in self.columns))
        return rows, [*(j % period for j in range(last - 1)), period]

    def summand(self, counts: Mapping[Head, int]) -> Expr:
        """Σ count × column, as a formula in j. Tabulated columns are left out."""
        columns = ((self.columns[head], k) for head, k in counts.items())
        return expanded(se.Add(ZERO, *(k * c for c, k in columns if not isinstance(c, tuple))))

    def total(self, counts: Mapping[int, Mapping[Head, int]], residue: int | None = None) -> Expr:
        """Σ count × value over the odd j (`counts[1]`) and the even ones (`counts[2]`).

        For symbolic N, `residue` says which N is meant modulo the period; by default, all.
        """
        if self.size is None and residue is None:
            each = (term for row in counts.values() for term in summands(self.summand(row)))
            period = lcm(2, *(shape[0] for shape in map(quasi_polynomial, each) if shape))
            period = self.shape[0] if self.shape else period
            first, *others = (self.total(counts, r) for r in range(0, period, 2))
            if not all(is_zero(expanded(other - first)) for other in others):
                raise InputError(
                    f"with this observable the result depends on N modulo {period}; "
                    "give the size as a number"
                )
            return first
        parts = [self.total_overhang(counts)]
        for start, row in counts.items():
            for head, k in row.items():
                if isinstance(column := self.columns[head], tuple):
                    cells = column[start - 1 : int(self.last) : 2]
                    exact = sum((x for x in cells if isinstance(x, fmpq)), fmpq())
                    formulas = (x for x in cells if not isinstance(x, fmpq))
                    parts.append(k * se.Add(from_fmpq(exact), *formulas))
            parts += [self._sum(term, start, residue) for term in self._apart(self.summand(row))]
        return expanded(se.Add(*parts))

    def _apart(self, summand: Expr) -> list[Expr]:
        """The terms that are summed separately. Those that switch stay together."""
        if self.shape:
            return [summand]
        smooth = [term for term in summands(summand) if not is_piecewise(term)]
        return [*smooth, se.Add(ZERO, *filter(is_piecewise, summands(summand)))]

    def _sum(self, term: Expr, first: int, residue: int | None) -> Expr:
        """The sum over the windows j = first, first + 2, …, by the first method that applies."""
        if self.size is not None and self.size <= WRITTEN_OUT and term.has(J):
            return se.Add(*(substitute(term, {J: j}) for j in range(first, int(self.last) + 1, 2)))
        if quasi_polynomial(term):
            return closed_sum(
                term, first, self.last + 1, (self.size or residue or 0) + 2 - self.width
            )
        if is_piecewise(term):
            return piecewise_sum(term, first, self.last + 1)
        if self.size is None:
            raise no_closed_form(term)
        return open_sum(term, first, int(self.last))


def _at(column: Column, j: Expr) -> Expr:
    """A column's value at j, which is a number, or is counted from N or from a general site 2k."""
    if isinstance(column, tuple):
        return _formula(column[int(j) - 1])
    if j.free_symbols:  # N and 2k are even, which settles a sign such as (−1)^j
        alternating = (part for part, period in periodic_parts(column).items() if period == 2)
        column = frozen(column, alternating, int(j.subs(dict.fromkeys(j.free_symbols, 0))))
    value = substitute(column, {J: j})
    return in_plain_form(value) if value.has(N) and j.free_symbols <= {N} else value
