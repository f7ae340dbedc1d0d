"""Equations monomial = 1 that hold in every cell of an endless chain.

They are linear in the exponents. So write them out on a window of cells, and row reduce with the
far cells first. That gives each unknown of cell 0 in terms of a few free ones, the state, and the
state of the next cell in terms of this one. Putting that back into the equations shows whether
the window was wide enough, and leaves the conditions on the known variables.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any

from .binomial import row_reduce, value_of, whole_powers
from .monomial import Monomial, Name


@dataclass(frozen=True)
class CellSolution:
    """The solution of a recurrence, on one cell.

    `values` has each unknown of cell 0, in terms of the state and of known variables. `steps` has
    the same for the successor of each variable of the state. Exponents may be fractions. All this
    holds if each of `conditions` is 1, in every cell.
    """

    values: dict[Name, Monomial]
    steps: dict[Name, Monomial]
    conditions: list[Monomial]


def solve_recurrence(
    equations: Sequence[Monomial],
    unknowns: Sequence[Name],
    shift: Callable[[Name, int], Name],
    span: int,
    windows: Sequence[range],
    known_order: Callable[[Name], Any],
) -> CellSolution | None:
    """All positive solutions, or None if new unknowns stay free in every cell.

    `unknowns` are those of cell 0; later ones stay free if there is a choice. `shift` moves any
    variable by some cells, and the unknowns of the equations lie in the cells 0 … `span`. Each
    of `windows` is tried in turn: the equations are moved by its cells. Conditions remove
    known variables from the result in their `known_order`.

    Here w(j + 1) = f(j) w(j) and v(j) = w(j + 1) w(j), and a variable is a letter with its cell:

    >>> def shift(name, by):
    ...     return f"{name[0]}{int(name[1:]) + by}"
    >>> v0, w0, w1, f0 = map(Monomial.of, ["v0", "w0", "w1", "f0"])
    >>> solve_recurrence([w1 / w0 / f0, w1 * w0 / v0], ["v0", "w0"], shift, 1, [range(-1, 2)], str)
    CellSolution(values={'v0': f0*w0^2, 'w0': w0}, steps={'w0': f0*w0}, conditions=[])
    """
    shift = cache(shift)

    def moved(monomial: Monomial, by: int) -> Monomial:
        return monomial.rename(lambda name: shift(name, by))

    for moves in windows:
        cells = [*range(moves[0], 0), *range(span + moves[-1], -1, -1)]
        names = [shift(name, cell) for cell in cells for name in unknowns]
        window = [moved(x, by) for by in moves for x in equations]
        known = sorted({name for x in window for name in x}.difference(names), key=known_order)
        rows = row_reduce(window, [*names, *known])
        near = [[shift(name, cell) for name in unknowns] for cell in range(span + 1)]
        if solution := _closed(rows, near, set(names), equations, moved):
            return solution
    return None


def _closed(
    rows: dict[Name, Monomial],
    near: list[list[Name]],
    unknown: set[Name],
    equations: Sequence[Monomial],
    moved: Callable[[Monomial, int], Monomial],
) -> CellSolution | None:
    """The solution that one window gives, if it holds on the whole chain.

    `near` has the unknowns of the cells that one equation spans.
    """
    state = [name for cell in near for name in cell if name not in rows]
    successor = {name: next(iter(moved(Monomial.of(name), 1))) for name in state}
    steps = {name: value_of(successor[name], rows) for name in state}
    mixing = [step.only(unknown.__contains__) for step in steps.values()]
    if not {name for step in mixing for name in step} <= set(state):
        return None
    if len(row_reduce(map(whole_powers, mixing), state)) < len(state):
        return None  # not every state has a past, which a wider window will show

    values = {name: value_of(name, rows) for name in near[0]}
    everywhere, next_state = dict(values), {successor[name]: steps[name] for name in state}
    for before, after in pairwise(near):
        for old, new in zip(before, after, strict=True):
            everywhere[new] = moved(everywhere[old], 1).subs(next_state)
    residuals = [whole_powers(x.subs(everywhere)) for x in equations]
    if any(not unknown.isdisjoint(x) for x in residuals):
        return None
    return CellSolution(values, steps, _without_translates(residuals, moved, len(near) + 2))


def _without_translates(
    conditions: list[Monomial], moved: Callable[[Monomial, int], Monomial], cells: int
) -> list[Monomial]:
    """The conditions that do not follow from shorter ones, moved by up to so many cells."""
    kept, implied = [], list[Monomial]()
    for condition in sorted(dict.fromkeys(filter(None, conditions)), key=len):
        names = list(dict.fromkeys(name for x in (*implied, condition) for name in x))
        if len(row_reduce([*implied, condition], names)) > len(implied):
            kept.append(condition)
            translates = (moved(condition, by) for by in range(-cells, cells + 1))
            rows = [*implied, *translates]
            implied = list(
                row_reduce(rows, list(dict.fromkeys(x for r in rows for x in r))).values()
            )
    return kept
