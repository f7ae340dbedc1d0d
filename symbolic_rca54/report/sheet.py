"""Blocks of a report in which every abbreviation is defined before its first use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from ..algebra.monomial import Name
from ..formula.definitions import Definitions
from ..formula.names import is_sum_name
from ..formula.order import rank
from ..formula.ratios import is_own_ratio, is_ratio
from ..formula.tilts import is_entry
from ..printing.spelling import spelling
from ..printing.tree import Term, term
from ..results.table import Results
from ..scheme.notation import Local
from ..scheme.variables import Anchor, Site
from .blocks import Block, Equations, Paragraph, Part

Chains = Sequence[Sequence[Any]]


def listed(items: Iterable[str], last: str = " and ") -> str:
    """As in a sentence: a, b and c."""
    *others, final = items
    return ", ".join(others) + last + final if others else final


def letters(names: Iterable[Name]) -> list[Part]:
    """Some letters or formulas as in a sentence: ω, ξ and η."""
    *others, last = map(term, names)
    parts: list[Part] = []
    for tree in others:
        parts += [", ", tree] if parts else [tree]
    return [*parts, " and ", last] if parts else [last]


def definitions_for(
    trees: Iterable[Term],
    definitions: Definitions,
    given: Collection[Name] = (),
    outermost_first: bool = False,
) -> list[list[Term]]:
    """The equations that define the trees' abbreviations, apart from those already `given`.

    Each comes after those that it uses, or with `outermost_first` before them. Otherwise they
    follow the alphabet. A ratio of weights is defined once, at a general site i.
    """
    values: dict[Name, Term] = {}
    depths: dict[Name, int] = {}  # how many definitions rest on each other, down to the rates
    for name, value in definitions.needed(trees).items():
        depth = depths[name] = 1 + max((depths.get(x, 0) for x in value.names()), default=0)
        if is_ratio(name):
            name = Local(name.stem, name.index, Site(Anchor.INDEX, 0))
            value, depths[name] = definitions.get(name) or value, depth
        if name not in given:
            values[name] = value

    def place(name: Name) -> tuple[object, ...]:
        code = spelling(name).code
        return -depths[name] if outermost_first else depths[name], rank(name)[:2], len(code), code

    names = sorted(values, key=place)
    if not outermost_first:
        # Q's and Y's go by their numbers, which are also an order of dependence.
        among_these = Definitions(values.get)
        sums = sorted(filter(is_sum_name, names), key=lambda x: int(x.index))
        ratios = sorted(filter(is_own_ratio, names), key=lambda x: int(x.index))
        plain = (x for x in names if not any(map(is_sum_name, among_these.needed([term(x)]))))
        in_turn = [*ratios, *plain, *sums, *filter(is_entry, names), *values]
        names = list(among_these.needed(map(term, in_turn)))
    return [[term(name), values[name]] for name in names]


class Sheet:
    """A report in the writing, which defines each abbreviation before its first use.

    `defined` holds the abbreviations so far. `paper` says which of the paper's formulas a result
    reproduces, and `explain` gives the words that stand before some definitions.
    """

    def __init__(
        self,
        results: Results,
        paper: Callable[[str], str] = lambda result: "",
        definitions: Definitions | None = None,
        explain: Callable[[list[Name]], list[Part]] = lambda names: ["Define"],
    ) -> None:
        self.results, self.catalogue = results, results.catalogue
        self._paper, self._explain = paper, explain
        self._definitions = definitions or results.definitions
        self.blocks: list[Block] = []
        self.defined: set[Name] = set()

    def say(self, *parts: Part) -> None:
        """A paragraph, unless it would be empty."""
        if any(parts):
            self.blocks.append(Paragraph(*parts))

    def note(self, result: str) -> None:
        """Say which of the paper's formulas a result reproduces or corrects."""
        self.say(self._paper(result))

    def equation(self, name: str) -> list[Term]:
        """A named result with its left side."""
        return [self.results[name].left or term(0), self.results.value(name)]

    def write(self, label: str, chains: Chains, **style: bool) -> None:
        """Equations as they are, with a number if they have a label. `style` is for `Equations`."""
        self.blocks.append(Equations([list(map(term, x)) for x in chains], label, **style))

    def missing(self, trees: Iterable[Term]) -> list[list[Term]]:
        """The definitions that the trees need, and that have not been given."""
        trees = list(trees)
        new = (name for tree in trees for name in tree.leaves() if name not in self.defined)
        if not any(map(self._definitions.get, new)):  # as for most displays
            return []
        return definitions_for(trees, self._definitions, self.defined)

    def write_definitions(self, label: str, chains: list[list[Term]]) -> None:
        """Definitions as they are. They belong to the display with this label."""
        self.defined.update(name.only for name, _ in chains)
        self.write(f"{label}-notation" if label else "", chains, is_small=True)

    def define(
        self, label: str, trees: Iterable[Term], rewritten: Callable[[Term], Term] | None = None
    ) -> None:
        """The missing definitions, after the words that explain them.

        Their values may be `rewritten` in further abbreviations, which are then defined first.
        """
        chains = self.missing(trees)
        if rewritten:
            chains = [[name, rewritten(value)] for name, value in chains]
            self.defined.update(name.only for name, _ in chains)
            self.define(f"{label}-sums", [value for _, value in chains])
        if chains:
            self.say(*self._explain([name.only for name, _ in chains]))
            self.write_definitions(label, chains)

    def show(self, label: str, chains: Chains, *lead: Part, **style: bool) -> None:
        """Equations, after the definitions that they need and then the words `lead`."""
        lefts = (term(left) for left, *rights in chains if rights)
        self.defined |= {left.only for left in lefts if left == term(left.only)}
        self.define(label, [term(side) for chain in chains for side in chain])
        self.say(*lead)
        self.write(label, chains, **style)
