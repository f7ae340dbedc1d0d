"""Blocks of a report in which every abbreviation is defined before its first use."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..algebra.monomial import Name
from ..formula.catalogue import Catalogue
from ..formula.names import rank, spelling
from ..formula.tree import Term, term
from ..scheme.notation import Local, is_shorthand
from ..scheme.variables import Anchor, Site
from .blocks import Block, Equations, Paragraph, Part

Chains = Sequence[Sequence[Any]]


def listed(items: Iterable[str], last: str = " and ") -> str:
    *others, final = items
    return ", ".join(others) + last * bool(others) + final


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

    def define(self, label: str, trees: list[Term], lead: str = "Define") -> None:
        """The definitions that the trees need and that have not been given."""
        values: dict[Name, Term] = {}
        depths: dict[Name, int] = {}
        for name, value in self.catalogue.needed(trees).items():
            depth = depths[name] = 1 + max((depths.get(n, 0) for n in value.names()), default=0)
            if is_shorthand(name):
                name = Local(name.stem, name.index, Site(Anchor.INDEX, 0))
                value, depths[name] = self.catalogue.definition(name) or value, depth
            if name not in self.defined:
                values[name] = value
        if values:
            label = label and f"{label}-notation"
            self.defined |= dict.fromkeys(values, label)
            codes = {name: spelling(name).code for name in values}
            order = sorted(values, key=lambda n: (depths[n], rank(n)[:2], len(codes[n]), codes[n]))
            self.say(lead)
            self.write(label, [(name, values[name]) for name in order])

    def show(self, label: str, chains: Chains, *lead: Part) -> None:
        """Equations, after the definitions that they need and then the words `lead`."""
        self.defined = {term(x[0]).only: label for x in chains if x[1:]} | self.defined
        self.define(label, [term(chain[-1]) for chain in chains])
        self.say(*lead)
        self.write(label, chains)
