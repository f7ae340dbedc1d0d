"""Where a linear system that depends on parameters has a non-zero solution."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from .monomial import Name
from .ratio import Ratio, total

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
    """With the parameters set to `fixed`, `vector` and `implicit` solve the system.


    Each polynomial in `assumed` was taken to be non-zero, and each of `pivots` to be zero. Vectors
    with the same `fixed` and `assumed` follow each other, and form a basis.
    """

    fixed: dict[Name, Ratio]
    vector: Row
    implicit: Row
    assumed: tuple[Ratio, ...]
    pivots: tuple[Pivot, ...]


@dataclass(frozen=True)
class _Case:
    """A stage of Gaussian elimination, under some assumptions on the parameters."""

    rows: dict[Name, Row]
    unknowns: tuple[Name, ...]
    eliminated: tuple[tuple[Name, Row], ...] = ()
    assumed: tuple[Ratio, ...] = ()
    fixed: dict[Name, Ratio] = field(default_factory=dict)
    pivots: tuple[Pivot, ...] = ()
    sources: dict[Name, frozenset[Name]] = field(default_factory=dict)  # of each combined row


class NullSpaceSearch:
    """Eliminate with the cheapest pivot; where a pivot could vanish, follow that case too.

    `parameters` may be solved for (earlier ones first), and are never zero. Every other variable
    is generic. A case is followed only if its condition is linear in some parameter, so finding
    nothing is not a proof that nothing exists. `obstacle` then names the equation left unmet
    in the case that went furthest, and `gave_up` says that the formulas grew too long.

    The `implicit` unknowns are eliminated first, and are returned in terms of the parameters and
    the other unknowns. That is far shorter than their value. No case is followed in which one of
    `nonzero` vanishes; they must include the factors of the entries' denominators.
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
        self._start = _Case(
            _without_zeros(aligned), tuple(unknowns), assumed=tuple(nonzero), sources=sources
        )
        self._parameters = parameters
        self._implicit = implicit
        self._furthest, self._work, self.gave_up = -1, 0, False
        self.obstacle: Name | None = None

    def __iter__(self) -> Iterator[NullVector]:
        return self._search(self._start)

    def _search(self, case: _Case) -> Iterator[NullVector]:
        if not case.rows:
            yield from _back_substitute(case, self._implicit)
            return
        sizes = [value.size for row in case.rows.values() for value in row.values()]
        self._work += sum(sizes)
        if self._work > _MAX_WORK or max(sizes) > _MAX_TERMS:
            self.gave_up = True
            return
        name, column = self._cheapest(case)
        pivot = case.rows[name][column]
        factors = [] if len(pivot.num) == 1 else list(pivot.numerator.factors()[1])
        doubtful = [p for p in factors if p.size > 2 and p not in case.assumed]
        if len(case.unknowns) > 1:
            yield from self._search(_eliminate(case, name, column, doubtful))
        elif len(case.fixed) > self._furthest:
            self._furthest, self.obstacle = len(case.fixed), name
        for factor in doubtful:
            for special in self._restricted(case, factor):
                (parameter,) = special.fixed.keys() - case.fixed.keys()
                pivots = (*case.pivots, Pivot(parameter, factor, case.sources[name]))
                yield from self._search(replace(special, pivots=pivots))
            case = replace(case, assumed=(*case.assumed, factor))

    def _cheapest(self, case: _Case) -> tuple[Name, Name]:
        filled = Counter(column for row in case.rows.values() for column in row)

        def cost(place: tuple[Name, Name]) -> tuple[bool, int, int, int]:
            row = case.rows[place[0]]
            pivot = row[place[1]]
            fill_in = (len(row) - 1) * (filled[place[1]] - 1)
            bulk = sum(value.size for value in row.values())
            return place[1] not in self._implicit, len(pivot.num), fill_in, bulk

        return min(((name, column) for name, row in case.rows.items() for column in row), key=cost)

    def _restricted(self, case: _Case, factor: Ratio) -> Iterator[_Case]:
        """The cases in which `factor` may vanish: at its root, or where its slope does."""
        lines = {x: factor.coefficients(x) for x in self._parameters if factor.degree(x) == 1}
        if not lines:
            return
        name = min(lines, key=lambda x: not lines[x][1].stripped.names.isdisjoint(self._parameters))
        if special := self._at_root(case, name, *lines[name]):
            yield special
        for part in lines[name][1].stripped.factors()[1]:
            if part not in case.assumed:
                yield from self._restricted(case, part)

    def _at_root(self, case: _Case, name: Name, constant: Ratio, slope: Ratio) -> _Case | None:
        """The case constant + slope × name = 0, unless that contradicts an assumption."""
        root = {name: -constant / slope}
        assumed = [p.subs(root).numerator for p in case.assumed]
        # Every denominator is a product of parameters and of assumed factors, so once those are
        # seen not to vanish, nothing has a pole at the root.
        parameters = (value.numerator.subs(root) for value in case.fixed.values())
        if not constant or not all(assumed) or not all(parameters):
            return None
        fixed = root | {key: value.subs(root) for key, value in case.fixed.items()}
        irreducible = [q for p in (*assumed, slope) for q in p.factors()[1] if q.size > 2]
        rows = {key: _subs(row, root) for key, row in case.rows.items()}
        assumptions = tuple(dict.fromkeys(irreducible))
        return replace(case, rows=_without_zeros(rows), assumed=assumptions, fixed=fixed)


def _subs(row: Row, values: Mapping[Name, Ratio]) -> Row:
    return {column: value.subs(values) for column, value in row.items()}


def _without_zeros(rows: dict[Name, Row]) -> dict[Name, Row]:
    return {
        name: {column: value for column, value in row.items() if value}
        for name, row in rows.items()
        if any(row.values())
    }


def _eliminate(case: _Case, name: Name, column: Name, assumed: list[Ratio]) -> _Case:
    source = case.rows[name]
    solved = {other: -value / source[column] for other, value in source.items() if other != column}
    rows = {key: dict(row) for key, row in case.rows.items() if key != name}
    sources = dict(case.sources)
    for key, row in rows.items():
        if weight := row.pop(column, None):
            sources[key] |= sources[name]
            for other, value in solved.items():
                row[other] = row[other] + weight * value if other in row else weight * value
    return _Case(
        _without_zeros(rows),
        tuple(other for other in case.unknowns if other != column),
        (*case.eliminated, (column, solved)),
        (*case.assumed, *assumed),
        case.fixed,
        case.pivots,
        sources,
    )


def _back_substitute(case: _Case, implicit: Collection[Name]) -> Iterator[NullVector]:
    def combine(row: Row, values: Row) -> Ratio:
        return total(value * values.get(key, key) for key, value in row.items())

    recipes: Row = {}
    steps = []
    for column, row in reversed(case.eliminated):
        if column in implicit:
            recipes[column] = combine(row, recipes)
        else:
            steps.append((column, _subs(row, case.fixed)))
    for free in case.unknowns:
        vector = {column: Ratio.of(int(column == free)) for column in case.unknowns}
        for column, row in steps:
            vector[column] = combine(row, vector)
        yield NullVector(case.fixed, vector, recipes, case.assumed, case.pivots)
