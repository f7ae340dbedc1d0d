"""Blocks of a report in which every abbreviation is defined before its first use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from ..algebra.monomial import Name
from ..formula.definitions import Definitions
from ..formula.names import is_sum_name
from ..formula.order import rank
from ..formula.ratios import is_ratio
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
        # Q's are numbered by their first use, which is also an order of dependence.
        sums = iter(sorted(filter(is_sum_name, names), key=lambda x: int(x.index)))
        names = [next(sums) if is_sum_name(x) else x for x in names]
        names = list(Definitions(values.get).needed(map(term, names)))
    return [[term(name), values[name]] for name in names]


class Sheet:
    """A report in the writing. `defined` has the label of the equation that defines each
    abbreviation, and `paper` says which of the paper's formulas a result reproduces."""

    def __init__(
        self,
        results: Results,
        paper: Callable[[str], str] = lambda _: "",
        definitions: Definitions | None = None,
    ) -> None:
        self.results, self.catalogue, self._paper = results, results.catalogue, paper
        self._definitions = definitions or results.definitions
        self.blocks: list[Block] = []
        self.defined: dict[Name, str] = {}

    def say(self, *parts: Part) -> None:
        if any(parts):
            self.blocks.append(Paragraph(*parts))

    def note(self, result: str) -> None:
        """Say which of the paper's formulas a result reproduces or corrects."""
        self.say(self._paper(result))

    def equation(self, name: str) -> list[Term]:
        """A named result with its left side."""
        return [self.results[name].left or term(0), self.results.value(name)]

    def write(self, label: str, chains: Chains) -> None:
        """Equations, with a number if they have a label."""
        self.blocks.append(Equations([list(map(term, chain)) for chain in chains], label))

    def definitions(self, trees: list[Term]) -> list[list[Term]]:
        """Those that the trees need, and that this sheet has not given."""
        return definitions_for(trees, self._definitions, self.defined)

    def define(self, label: str, trees: list[Term], lead: str = "Define") -> None:
        if chains := self.definitions(trees):
            label = label and f"{label}-notation"
            self.defined |= {name.only: label for name, _ in chains}
            self.say(lead)
            self.write(label, chains)

    def show(self, label: str, chains: Chains, *lead: Part) -> None:
        """Equations, after the definitions that they need and then the words `lead`."""
        lefts = (term(chain[0]) for chain in chains if len(chain) > 1)
        self.defined = {x.only: label for x in lefts if x == term(x.only)} | self.defined
        self.define(label, [term(side) for chain in chains for side in chain])
        self.say(*lead)
        self.write(label, chains)
