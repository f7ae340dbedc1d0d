"""Our own formulas, in the form in which claims are compared with them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from itertools import count

import symengine as se

from ..algebra.dickson import dickson
from ..algebra.monomial import Name
from ..errors import InputError
from ..formula.names import hatted, without_hat
from ..formula.ratios import PAPERS, is_ratio
from ..formula.tidy import expression_tree
from ..language.expression import ONE, Expr, Given, call, head
from ..model.observable import Head
from ..model.rule import spell
from ..printing.spelling import spelling
from ..printing.to_symengine import to_symengine
from ..printing.tree import Node, Term, term
from ..results.table import Results
from ..scheme.variables import EIGENVALUE, LEFT, RIGHT, Anchor, Site, Weight, is_weight
from .sites import N, place_of
from .statement import REPEATED, apply, matrix, repeated

S, SIGMA, LAM, VARTHETA = (se.Symbol(name) for name in ("s", "sigma", "lam", "vartheta"))
WEIGHTS = "weights"  # among the names of a formula's variables, it stands for any weight
UNTILTED = se.Symbol("#untilted")  # in a context, it makes every weight 1
_DENSITY = re.compile("[a-ehq](_bar)?")
_WEIGHT = re.compile("([fg])([01]+)")

Context = dict[Expr, Expr]  # values that symbols such as ρ and κ have in one formula


def weight_head(expr: Expr) -> Head | None:
    """The letter and the word, if the formula is a weight such as f01(N - 1)."""
    match = isinstance(expr, se.FunctionSymbol) and _WEIGHT.fullmatch(head(expr))
    return Head(match[1], tuple(map(int, match[2]))) if match else None


class Derived:
    """The derived formulas of one model, as SymEngine formulas.

    A weight is a function of its site, such as f01(N - 1). An abbreviation stays a symbol, whose
    `meaning` is looked up on demand: d is `d_L*d_R`, and `d_L` means `alpha + beta - 1`.
    """

    def __init__(self, results: Results) -> None:
        catalogue = results.catalogue
        self.results, self.catalogue, self.chain = results, catalogue, catalogue.fit.chain
        self.z = se.Symbol(catalogue.variable("z").name)  # Λ, of the scaling polynomial
        self.parameters = frozenset(catalogue.taken)  # the user's, in the model
        of_eigenvectors = [*EIGENVALUE.values(), *catalogue.derivation.bulk.parameters]
        self.hats = {spelling(x).code: spelling(hatted(x)).code for x in of_eigenvectors}
        both = [*of_eigenvectors, *map(hatted, of_eigenvectors), LAM.name]
        self.scheme_names = {spelling(x).code: x for x in both}
        self.eigenvalues = {  # λ_L or λ_R, with and without a hat
            end: {spelling(x).code, spelling(hatted(x)).code} for end, x in EIGENVALUE.items()
        }
        self.names: dict[Expr, Name] = {}  # what each of our symbols is called in a tree
        self._meanings: dict[Expr, Expr | None] = {}
        self._contexts: dict[tuple[Anchor | None, bool], Context] = {}
        self._indices = count()

    def new_index(self) -> Expr:
        """An index for a product or a sum, which no other name can be taken for."""
        return se.Symbol(f"#new{next(self._indices)}")

    def symbol(self, name: Name) -> Expr:
        symbol = se.Symbol(spelling(name).code)
        self.names.setdefault(symbol, name)
        return symbol

    def variable(self, name: str) -> Expr:
        """The symbol of a rate, a density or another variable. The model may give it a value."""
        symbol = se.Symbol(name)
        self.names.setdefault(symbol, self.scheme_names.get(name, name))
        return symbol

    def formula(self, tree: Term, index: Expr = None) -> Expr:
        """A tree as a formula. `index` is that of the product in which it stands."""
        return to_symengine(tree, lambda base: self._base(base, index))

    def _base(self, base: Name, index: Expr) -> Expr:
        if type(base) is Node:
            return self._node(base, index)
        if is_weight(base):
            return self.weight(base.head, place_of(base.site, index))
        if is_ratio(base):
            return self.ratio(base.stem, base.index, place_of(base.site, index))
        if type(base) is not Given:
            return self.symbol(base)
        if index is not None and base.expr.is_Dummy and base.expr.name in ("i", "i_bar"):
            return index
        return se.Symbol(base.expr.name) if base.expr.is_Symbol else base.expr

    def _node(self, node: Node, index: Expr) -> Expr:
        if node.kind in REPEATED:
            inner = self.new_index()
            body, letter, first, last = (self.formula(x, inner) for x in node.terms)
            return repeated(node.kind, body.xreplace({letter: inner}), inner, first, last)
        if node.kind == "table":  # each row is a label and a value
            return matrix([[self.formula(x, index) for x in node.terms[1::2]]])
        parts = [self.formula(x, index) for x in node.terms]
        if node.kind == "bra":
            return matrix([parts])
        if node.kind in ("matrix", "ket"):
            return call("matrix", node.width or 1, *parts)
        if node.kind == "dickson":
            return dickson(int(parts[0]), parts[1], parts[2])
        return apply(node.kind, parts)

    def weight(self, word: Head, place: Expr) -> Expr:
        """A weight at a site. It is 1 if its word is seen to leave the chain."""
        for anchor, offset in ((LEFT, place), (RIGHT, place - N)):
            if offset.is_Integer and not Weight(word, Site(anchor, int(offset))).fits(
                self.chain.size
            ):
                return ONE
        return call(word.letter + spell(word.word), place)

    def pattern(self, stem: str, index: str) -> Mapping[Name, int]:
        """The powers of weights in the ratio y, z, t, u or Y at the site 2k. Empty for others."""
        if stem == "Y":
            patterns = self.catalogue.specialise.ratios.patterns
        else:
            patterns = PAPERS.patterns if self.catalogue.scheme.width == 2 else {}
        return dict(patterns.get((stem, index), {}).items())

    def ratio(self, stem: str, index: str, place: Expr) -> Expr:
        """y, z, t, u or Y at any site, in weights."""
        factors = []
        for name, power in self.pattern(stem, index).items():
            there = place + name.site.offset
            if is_weight(name):
                factors.append(self.weight(name.head, there) ** power)
            else:
                factors.append(self.ratio(name.stem, name.index, there) ** power)
        return se.Mul(*factors)

    def meaning(self, symbol: Expr) -> Expr | None:
        """The value of one of our symbols; None for a free variable."""
        if symbol not in self._meanings:
            tree = self._definition(symbol)
            self._meanings[symbol] = None if tree is None else self.formula(tree)
        return self._meanings[symbol]

    def _definition(self, symbol: Expr) -> Term | None:
        if symbol == N:
            return term(self.chain.size) if self.chain.size else None
        if symbol not in self.names:
            return None
        return self.results.definitions.get(self.names[symbol]) or self._given(symbol.name)

    def _given(self, name: str) -> Term | None:
        """The value that the model gives to a rate or a density, unless that is its own letter."""
        value = self.catalogue.fit.rates.get(name)
        if value is None and self.is_density(name):
            value = self.densities[name]
        if value is None or name in self.parameters or (value.is_Symbol and value.name == name):
            return None
        return expression_tree(value)

    def variables(self, expr: Expr, context: Context) -> set[str]:
        """The names of the free variables, once all abbreviations are written out."""
        names, seen, waiting = set[str](), set[Expr](), [expr]
        while waiting:
            part = waiting.pop()
            if WEIGHTS not in names and any(map(weight_head, part.atoms(se.FunctionSymbol))):
                names.add(WEIGHTS)
            for symbol in part.free_symbols - seen:
                seen.add(symbol)
                if (value := context.get(symbol, self.meaning(symbol))) is not None:
                    waiting.append(value)
                elif not symbol.name.startswith("#"):
                    names.add(symbol.name)
        return names

    @cached_property
    def densities(self) -> dict[str, Expr]:
        """a, b and c by their letters, if the model has a large-size limit."""
        with suppress(InputError):
            limit = self.catalogue.asymptotics
            return {x.expr.name: limit.limit.densities[key] for key, x in limit.letters.items()}
        return {}

    def is_density(self, name: str) -> bool:
        """The letter is looked at first, since the limit takes time to derive."""
        return bool(_DENSITY.fullmatch(name)) and name in self.densities

    @cached_property
    def probabilities(self) -> list[Expr]:
        """The entries of the two kernels."""
        return [self.formula(expression_tree(p)) for p in dict.fromkeys(self.chain.probabilities)]

    def context(self, end: Anchor | None, dual: bool) -> Context:
        """What ρ, κ and λ are in a formula that belongs to an end, or to the left eigenvector.

        An end fixes ρ and κ, and there λ is λ_L λ_R. The left eigenvector has a ρ, κ, λ_L and λ_R
        of its own, which authors write with or without a hat.
        """
        if (end, dual) not in self._contexts:
            values: dict[Expr, Expr] = {}
            if dual:
                values |= {se.Symbol(hat): se.Symbol(plain) for plain, hat in self.hats.items()}
            if end is not None:
                ends = self.catalogue.dual_ends if dual else self.catalogue.ends
                for name, tree in ends[end].fixed.items():
                    values[se.Symbol(without_hat(name))] = self.formula(tree)
                values[LAM] = se.Symbol("lam_L") * se.Symbol("lam_R")
            self._contexts[end, dual] = values
        return self._contexts[end, dual]
