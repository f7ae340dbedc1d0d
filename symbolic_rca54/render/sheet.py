"""Blocks of a report in which every abbreviation is defined before its first use."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.chain import Chain
from ..scheme.names import placed, split
from ..scheme.notation import SHORTHAND
from .blocks import Block, Equations, Paragraph
from .catalogue import Catalogue
from .printers import code
from .symbols import rank
from .tidy import expression_tree
from .tree import Term, term


class Sheet:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue
        self.blocks: list[Block] = []
        self._defined: set[str] = set()

    def say(self, *parts: str | Term) -> None:
        self.blocks.append(Paragraph(*parts))

    def write(self, chains: Sequence[Sequence[Term | str]]) -> None:
        self.blocks.append(Equations([[term(part) for part in chain] for chain in chains]))

    def define(self, trees: list[Term]) -> None:
        """The definitions that the trees need and that have not been given."""
        values: dict[str, Term] = {}
        depths: dict[str, int] = {}
        for name, value in self.catalogue.needed(trees).items():
            depth = depths[name] = 1 + max((depths.get(n, 0) for n in value.names()), default=0)
            if (head := split(name).head) in SHORTHAND and head != name:
                name = placed(head, "i", 0)
                value, depths[name] = self.catalogue.definition(name) or value, depth
            if name not in self._defined and "[" not in name:
                values[name] = value
        self._defined.update(values)
        if values:
            order = sorted(values, key=lambda n: (depths[n], rank(n)[:2], len(n), n))
            self.say("Define")
            self.write([(name, values[name]) for name in order])

    def show(self, chains: Sequence[Sequence[Term | str]], *lead: str | Term) -> None:
        """Equations, after the definitions that they need and then the words `lead`."""
        self._defined.update(str(term(chain[0]).only) for chain in chains)
        self.define([term(chain[-1]) for chain in chains])
        if lead:
            self.say(*lead)
        self.write(chains)


def describe(chain: Chain) -> dict[str, object]:
    """The model, for JSON."""
    left, right = ([code(expression_tree(p)) for p in k] for k in (chain.left, chain.right))
    observable = chain.observable.label if chain.observable else None
    size = chain.size or "N"
    return {
        "rule": chain.rule.number,
        "size": size,
        "left": left,
        "right": right,
        "observable": observable,
    }


def introduce(chain: Chain) -> Paragraph:
    """The model, in words."""
    parts: list[str | Term] = [f"Rule {chain.rule.number} on {chain.size or 'N'} sites"]
    for side, kernel in (("left", chain.left), ("right", chain.right)):
        parts.append(f"; {side} kernel ")
        for i, probability in enumerate(kernel):
            tree = expression_tree(probability)
            parts += [", " * bool(i), tree if tree.factors else code(tree)]
    weights = f"observable {chain.observable.label}" if chain.observable else "any weights f and g"
    return Paragraph(*parts, f"; {weights}.")
