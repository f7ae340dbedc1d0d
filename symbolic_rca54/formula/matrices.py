"""The bulk matrices W, V and X of one model, as trees."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain

from ..fitting.fit import Fit
from ..model.observable import Head
from ..printing.tree import Term, node, term
from ..scheme.bulk import is_gauged
from ..scheme.notation import Local
from ..scheme.variables import BULK, LEFT, RIGHT, Entry, Site, is_weight, moved
from .names import hatted
from .specialise import Specialiser

MAX_SITE = 2000
_LISTED_SIZE = 100  # up to this size, the matrices of every site are listed


class Matrices:
    """The matrices and their entries at any site. `dual` asks for the left eigenvector's."""

    def __init__(self, fit: Fit, specialise: Specialiser) -> None:
        self._chain, self._bulk, self._specialise = fit.chain, fit.derivation.bulk, specialise
        self._scheme = self._bulk.scheme

    def entry(self, name: Entry, dual: bool = False) -> Term:
        if dual:
            return self._specialise(term(self._bulk.dual.value(name).rename(hatted)))
        return self._specialise(term(self._bulk.value(name)))

    def pattern(self, letter: str, n: int, value: Callable[[int], Term]) -> Term:
        """The matrix whose non-zero entry in each row is `value(row)`."""
        ansatz = self._scheme.ansatz
        cells = [
            value(row) if column == ansatz.column(letter, n, row) else 0
            for row in range(ansatz.states)
            for column in range(ansatz.states)
        ]
        return node("matrix", *cells, width=ansatz.states)

    def at(self, letter: str, n: int, site: Site, dual: bool = False) -> Term:
        return self.pattern(letter, n, lambda row: self.entry(Entry(letter, n, row, site), dual))

    def entry_numbers(self, letter: str) -> dict[tuple[int, int], str]:
        """The i of w_i, v_i or x_i, by the matrix and the row. The other entries are 1."""

        def is_solved_for(n: int, row: int) -> bool:
            entries = (Entry(letter, n, row, Site(BULK, parity)) for parity in (0, 1))
            return any(x in self._bulk.entries and not is_gauged(self._scheme, x) for x in entries)

        ansatz = self._scheme.ansatz
        occupations = ansatz.vacuum, 1 - ansatz.vacuum
        places = [(n, r) for n in occupations for r in range(ansatz.states) if is_solved_for(n, r)]
        return {place: str(number) for number, place in enumerate(places, 1)}

    def sites(self, letter: str) -> range:
        """Where the vectors and the relations use a letter."""
        first, last = self._scheme.bra_sites + 1, min(self._chain.size or MAX_SITE, MAX_SITE) - 1
        return range(first + 1 if letter == "V" else first, last if letter == "W" else last + 1)

    def last_sites(self, letter: str) -> list[Site]:
        """Those near the right end where a general site's formulas do not hold."""
        nearest = 2 if letter == "W" else 1  # no W stands on site N − 1
        return [Site(RIGHT, offset) for offset in range(-self.irregular_sites, 1 - nearest)]

    @cached_property
    def irregular_sites(self) -> int:
        """How far from site N the matrices differ from a general site's, for a given observable.

        The general formula puts in the observable's value for every weight. That is wrong for a
        weight whose word leaves the chain. It is also wrong for the last one that fits, if that
        takes up the last terms of a narrower f or g.
        """
        bulk, observable = self._bulk, self._chain.observable
        if observable is None:
            return 0
        furthest = 0
        for entry, value in bulk.entries.items():
            last_steps = (moved(bulk.steps[x], BULK, -2) for x in value if x in bulk.steps)
            for weight in filter(is_weight, chain(value, *last_steps)):
                # With the entry this far from site N, the weight's word ends on site N.
                distance = weight.site.offset - entry.site.offset + observable.width - 1
                if all(observable.overhang(Head(x, weight.head.word)) == 0 for x in "fg"):
                    distance -= 1
                distance -= (distance - entry.site.offset) % 2  # N is even
                if distance > (1 if entry.letter == "W" else 0):  # no W stands on site N − 1
                    furthest = max(furthest, distance)
        return furthest

    def names(self) -> Iterator[Local]:
        """The matrices of every site if the chain is short, or else of a general cell and of the
        last sites."""
        for letter in "WVX":
            if self._chain.size and self._chain.size <= _LISTED_SIZE:
                sites = [Site(LEFT, j) for j in self.sites(letter)]
            else:
                sites = [Site(BULK, 0), Site(BULK, 1), *self.last_sites(letter)]
            yield from (Local(letter, n, site) for site in sites for n in "01")
