"""Where a linear system that depends on parameters has a non-zero solution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from .cases import Case, LinearForm, as_line, factors_of
from .monomial import Name
from .ratio import Ratio, total
from .systems import SystemSolver

Row = dict[Name, Ratio]
_MAX_WORK = 400_000  # terms, over all steps
_MAX_TERMS = 1500  # in one entry


@dataclass(frozen=True)
class Pivot:
    """A `factor` of a pivot that was set to zero, and solved for `parameter`.

    The pivot stood in a combination of the equations `rows`.
    """

    parameter: Name
    factor: Ratio
    rows: frozenset[Name]


@dataclass(frozen=True)
class NullVector:
    """A solution of the system, `vector` and `implicit`, for the parameters of one `case`.

    Each of `pivots` was set to zero. The vectors of one case follow each other, and form a basis.
    """

    case: Case
    vector: Row
    implicit: Row
    pivots: tuple[Pivot, ...]

    @property
    def fixed(self) -> dict[Name, Ratio]:
        """The parameters that were solved for, the latest first."""
        solved = self.case.solved
        return {x.parameter: solved[x.parameter] for x in reversed(self.pivots)} | solved

    @property
    def assumed(self) -> tuple[Ratio, ...]:
        """What was taken to be non-zero, besides the variables themselves."""
        return tuple(_sums(self.case.nonzero))


@dataclass(frozen=True)
class _Stage:
    """A stage of Gaussian elimination, for the parameters of one case."""

    case: Case
    rows: dict[Name, Row]
    unknowns: tuple[Name, ...]
    sources: dict[Name, frozenset[Name]]  # the equations that each row is a combination of
    eliminated: tuple[tuple[Name, Row], ...] = ()
    pivots: tuple[Pivot, ...] = ()


class NullSpaceSearch:
    """Gaussian elimination that also follows the cases in which a pivot vanishes.

    `parameters` may be solved for (earlier ones first), and are never zero. Every other variable
    is generic. Iterating follows a case only if its condition is linear in some parameter, and
    `nonlinear` then gives the rest. `obstacle` names the equation left unmet in the case that went
    furthest, and `gave_up` says that the formulas grew too long.

    The `implicit` unknowns are eliminated first, and are returned in terms of the parameters and
    the other unknowns. That is far shorter than their value. No case is followed in which one of
    `nonzero` vanishes; they must include the factors of the entries' denominators.

    >>> a, one = Ratio.of("a"), Ratio.of(1)
    >>> rows = {1: {"x": a, "y": one}, 2: {"x": one, "y": 2 * one}}
    >>> [(null.fixed, null.vector) for null in NullSpaceSearch(rows, "xy", "a")]
    [({'a': 1/2}, {'y': 1, 'x': -2})]
    """

    def __init__(
        self,
        rows: Mapping[Name, Row],
        unknowns: Sequence[Name],
        parameters: Sequence[Name],
        implicit: Collection[Name] = (),
        nonzero: Collection[Ratio] = (),
    ) -> None:
        entries = iter(Ratio.aligned(value for row in rows.values() for value in row.values()))
        aligned = {name: {column: next(entries) for column in row} for name, row in rows.items()}
        sources = {name: frozenset([name]) for name in rows}
        case = Case.whole(parameters).unless(nonzero)
        self._start = _Stage(case, _without_zeros(aligned), tuple(unknowns), sources)
        self._parameters = parameters
        self._implicit = implicit
        self._passed_over: list[_Stage] = []
        self._furthest, self._work, self.gave_up = -1, 0, False
        self.obstacle: Name | None = None

    def __iter__(self) -> Iterator[NullVector]:
        return self._search(self._start)

    def _search(self, stage: _Stage) -> Iterator[NullVector]:
        if not stage.rows:
            yield from _back_substitute(stage, self._implicit)
            return
        sizes = [value.size for row in stage.rows.values() for value in row.values()]
        self._work += sum(sizes)
        if self._work > _MAX_WORK or max(sizes) > _MAX_TERMS:
            self.gave_up = True
            return
        name, column = self._cheapest(stage)
        doubtful = [
            p for p in _sum_factors(stage.rows[name][column]) if p not in stage.case.nonzero
        ]
        if len(stage.unknowns) > 1:
            general = replace(stage, case=stage.case.unless(doubtful))
            yield from self._search(_eliminate(general, name, column))
        elif len(stage.pivots) > self._furthest:
            self._furthest, self.obstacle = len(stage.pivots), name
        for factor in doubtful:
            for line in self._lines(stage, [factor]):
                if special := _at_root(stage, line):
                    pivots = (*stage.pivots, Pivot(line.name, factor, stage.sources[name]))
                    yield from self._search(replace(special, pivots=pivots))
            stage = replace(stage, case=stage.case.unless([factor]))

    def _cheapest(self, stage: _Stage) -> tuple[Name, Name]:
        """The row and the column of the next pivot."""
        filled = Counter(column for row in stage.rows.values() for column in row)
        lengths = {name: sum(x.size for x in row.values()) for name, row in stage.rows.items()}

        def cost(place: tuple[Name, Name]) -> tuple[bool, int, int, int]:
            name, column = place
            row = stage.rows[name]
            fill_in = (len(row) - 1) * (filled[column] - 1)
            return column not in self._implicit, len(row[column].num), fill_in, lengths[name]

        return min(((name, column) for name, row in stage.rows.items() for column in row), key=cost)

    def _lines(self, stage: _Stage, zeros: list[Ratio]) -> Iterator[LinearForm]:
        """The ways in which the last of `zeros` may vanish: at its root, or where its slope does.

        If it is linear in no parameter, the stage is kept for `nonlinear`, with all of `zeros`.
        """
        factor = zeros[-1]
        lines = [as_line(factor, x) for x in self._parameters if factor.degree(x) == 1]
        if not lines:
            if not factor.names.isdisjoint(self._parameters):
                self._passed_over.append(replace(stage, case=stage.case.where(zeros)))
            return
        safe = (x for x in lines if x.slope.stripped.names.isdisjoint(self._parameters))
        line = next(safe, lines[0])
        yield line
        for part in _sum_factors(line.slope):
            if part not in stage.case.nonzero:
                yield from self._lines(stage, [*zeros, part])

    def nonlinear(self, solver: SystemSolver) -> Iterator[NullVector]:
        """After the search: the solutions in the cases that it passed over.

        `solver` has the parameters for its unknowns.
        """
        for stage in self._passed_over:
            parameters = (p for value in stage.case.values.values() for p in factors_of(value))
            yield from self._search_all(replace(stage, case=stage.case.unless(parameters)), solver)

    def _search_all(self, stage: _Stage, solver: SystemSolver) -> Iterator[NullVector]:
        """The same elimination, with `solver` to decide where a pivot vanishes."""
        for case in solver.split(stage.case):
            rows = {
                name: {column: solver.value_in(case, x) for column, x in row.items()}
                for name, row in stage.rows.items()
            }
            here = replace(stage, case=case, rows=_without_zeros(rows))
            if not here.rows:
                for null in _back_substitute(here, self._implicit):
                    vector = {x: solver.value_in(case, value) for x, value in null.vector.items()}
                    yield replace(null, vector=vector)
                continue
            name, column = self._cheapest(here)
            pivot = here.rows[name][column]
            if len(here.unknowns) > 1:
                general = replace(here, case=case.unless(factors_of(pivot)))
                yield from self._search_all(_eliminate(general, name, column), solver)
            rows = here.rows | {name: here.rows[name] | {column: Ratio.of(0)}}
            yield from self._search_all(replace(here, case=case.where([pivot]), rows=rows), solver)


def _sums(polynomials: Iterable[Ratio]) -> list[Ratio]:
    """Those with several terms. A monomial in the parameters and generic variables is never 0."""
    return [p for p in polynomials if len(p.num) > 1]


def _sum_factors(value: Ratio) -> list[Ratio]:
    return [] if len(value.num) == 1 else _sums(factors_of(value.numerator))


def _at_root(stage: _Stage, line: LinearForm) -> _Stage | None:
    """The stage at the root of a line, unless that contradicts an assumption.

    Every denominator is a product of parameters and of assumed factors. So once those are seen not
    to vanish, nothing has a pole at the root.
    """
    root = {line.name: line.root}
    if not all(value.numerator.subs(root) for value in stage.case.values.values()):
        return None
    case = stage.case.unless(_sum_factors(line.slope)).at_root(line)
    if case is None:
        return None
    case = replace(case, nonzero=dict.fromkeys(_sums(case.nonzero)))
    rows = {name: _subs(row, root) for name, row in stage.rows.items()}
    return replace(stage, case=case, rows=_without_zeros(rows))


def _subs(row: Row, values: Mapping[Name, Ratio]) -> Row:
    return {column: value.subs(values) for column, value in row.items()}


def _without_zeros(rows: dict[Name, Row]) -> dict[Name, Row]:
    return {
        name: {column: value for column, value in row.items() if value}
        for name, row in rows.items()
        if any(row.values())
    }


def _eliminate(stage: _Stage, name: Name, column: Name) -> _Stage:
    """Solve one row for one unknown, and put that into the other rows."""
    source = stage.rows[name]
    scale = -(source[column] ** -1)
    solved = {other: value * scale for other, value in source.items() if other != column}
    rows = {key: row for key, row in stage.rows.items() if key != name}
    sources = dict(stage.sources)
    for key in [key for key, row in rows.items() if column in row]:
        row = dict(rows[key])
        weight = row.pop(column)
        for other, value in solved.items():
            row[other] = row[other] + weight * value if other in row else weight * value
        rows[key] = {other: value for other, value in row.items() if value}
        sources[key] |= sources[name]
    return replace(
        stage,
        rows={key: row for key, row in rows.items() if row},
        unknowns=tuple(other for other in stage.unknowns if other != column),
        sources=sources,
        eliminated=(*stage.eliminated, (column, solved)),
    )


def _back_substitute(stage: _Stage, implicit: Collection[Name]) -> Iterator[NullVector]:
    """A vector for each unknown that is left: it is 1, and the others that are left are 0."""

    def combine(row: Row, values: Row) -> Ratio:
        return total(value * values.get(key, key) for key, value in row.items())

    recipes: Row = {}
    steps, fixed = [], stage.case.solved
    for column, row in reversed(stage.eliminated):
        if column in implicit:
            recipes[column] = combine(row, recipes)
        else:
            steps.append((column, _subs(row, fixed)))
    for free in stage.unknowns:
        vector = dict.fromkeys(stage.unknowns, Ratio.of(0)) | {free: Ratio.of(1)}
        for column, row in steps:
            vector[column] = combine(row, vector)
        yield NullVector(stage.case, vector, recipes, stage.pivots)
