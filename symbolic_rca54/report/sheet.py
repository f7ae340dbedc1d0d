"""Blocks of a report in which every abbreviation is defined before its first use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..algebra.monomial import Name
from ..formula.catalogue import Catalogue
from ..formula.names import rank, spelling
from ..formula.ratios import is_ratio
from ..printing.tree import Term, term
from ..scheme.notation import Local
from ..scheme.variables import Anchor, Letter, Site
from .blocks import Block, Equations, Paragraph, Part

Chains = Sequence[Sequence[Any]]


def listed(items: Iterable[str], last: str = " and ") -> str:
    *others, final = items
    return ", ".join(others) + last * bool(others) + final


def _is_sum(name: Name) -> bool:
    return type(name) is Letter and name.stem == "Q"


def _after_their_parts(names: list[Name], values: dict[Name, Term]) -> list[Name]:
    found: dict[Name, None] = {}

    def visit(name: Name) -> None:
        if name in values and name not in found:
            for part in values[name].names():
                visit(part)
            found[name] = None

    for name in names:
        visit(name)
    return list(found)


class Sheet:
    """`defined` has the label of the equation that defines each abbreviation."""

    def __init__(self, catalogue: Catalogue, paper: Callable[[str], str] = lambda _: "") -> None:
        self.catalogue, self._paper = catalogue, paper
        self.blocks: list[Block] = []
        self.defined: dict[Name, str] = {}

    def say(self, *parts: Part) -> None:
        if any(parts):
            self.blocks.append(Paragraph(*parts))

    def note(self, result: str) -> None:
        """Say which of the paper's formulas a result reproduces or corrects."""
        self.say(self._paper(result))

    def write(self, label: str, chains: Chains) -> None:
        self.blocks.append(Equations([list(map(term, chain)) for chain in chains], label))

    def definitions(self, trees: list[Term]) -> list[list[Term]]:
        """Those that the trees need and that have not been given, each after those that it uses.

        A ratio of weights is defined once, at a general site i.
        """
        values: dict[Name, Term] = {}
        depths: dict[Name, int] = {}
        for name, value in self.catalogue.needed(trees).items():
            depth = depths[name] = 1 + max((depths.get(n, 0) for n in value.names()), default=0)
            if is_ratio(name):
                name = Local(name.stem, name.index, Site(Anchor.INDEX, 0))
                value, depths[name] = self.catalogue.definition(name) or value, depth
            if name not in self.defined:
                values[name] = value

        def place(name: Name) -> tuple[object, ...]:
            code = spelling(name).code
            return depths[name], rank(name)[:2], len(code), code

        # Q's are numbered by their first use, which is also an order of dependence.
        sums = iter(sorted((x for x in values if _is_sum(x)), key=lambda x: int(x.index)))
        names = [next(sums) if _is_sum(x) else x for x in sorted(values, key=place)]
        return [[term(name), values[name]] for name in _after_their_parts(names, values)]

    def define(self, label: str, trees: list[Term], lead: str = "Define") -> None:
        if chains := self.definitions(trees):
            label = label and f"{label}-notation"
            self.defined |= {name.only: label for name, _ in chains}
            self.say(lead)
            self.write(label, chains)

    def show(self, label: str, chains: Chains, *lead: Part) -> None:
        """Equations, after the definitions that they need and then the words `lead`."""
        lefts = (term(x[0]) for x in chains if x[1:])
        self.defined = {x.only: label for x in lefts if x == term(x.only)} | self.defined
        self.define(label, [term(side) for chain in chains for side in chain])
        self.say(*lead)
        self.write(label, chains)
