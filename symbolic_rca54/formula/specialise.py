"""Puts what the user gave (rates, size, observable) into the trees of a general solution."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from fractions import Fraction
from functools import cache

import symengine as se

from ..algebra.binomial import modulo, shorten
from ..algebra.monomial import Monomial, Name
from ..errors import InputError
from ..fitting.exponents import K, by_parity
from ..fitting.fit import Fit
from ..language.expression import Expr, Given, expanded, from_fmpq, own, symbols
from ..language.operations import substitute
from ..scheme.matrices import Bulk
from ..scheme.notation import SHORTHAND, Local, is_shorthand, shorthand
from ..scheme.variables import (
    BULK,
    LEFT,
    RIGHT,
    Anchor,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
    is_weight,
)
from .abbreviations import Abbreviator
from .names import CELL, SIZE, Hat, S, rank, require_free
from .tidy import expression_tree
from .tree import Node, Term, add, is_sum, node, rebuilt, term

_LOCAL = 8  # bonds; a longer product is no easier to read in shorthand


def in_order(tree: Term) -> Term:
    return Term(tree.coefficient, tuple(sorted(tree.factors, key=lambda pair: rank(pair[0]))))


def exponential(exponent: Expr) -> Term:
    """exp(−s × exponent)."""
    return node("exp", -expression_tree(exponent) * S) if exponent != 0 else term(1)


@cache
def _in_shorthand(monomial: Monomial) -> Monomial:
    sites = sorted({name.site for name in monomial})
    if not 1 < len(sites) <= _LOCAL:
        return monomial
    names = (
        Local(key[0], key[1], site)
        for key in SHORTHAND
        if not key[1].endswith("1")
        for site in sites
    )
    whole = {
        x: shorthand(x) for x in names if shorthand(x).length == SHORTHAND[x.stem, x.index].length
    }
    taken, rest = shorten(monomial, whole)
    return taken * rest


class Specialiser:
    """Trees for one fitted model. Symbolic weights of rule 54 use the paper's t, u, y and z."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self._bulk, observable = fit, fit.derivation.bulk, fit.chain.observable
        given = [*fit.rates.values()]
        self.taken = symbols(*given) + (observable.parameters if observable else [])
        require_free(self.taken, self._bulk.parameters)
        clash = any(name[0] in "tuyz" and "_" in name for name in self.taken)
        self._short = (
            not (self._bulk.conditions or observable or clash) and self._bulk.scheme.width == 2
        )
        self.finished: dict[Name, Term] = {}
        letters = {
            name: x.name
            if x.is_Symbol and given.count(x) == 1 and x.name.isascii() and x.name.isalnum()
            else name
            for name, x in fit.rates.items()
            if x != 1 and type(name) is str
        }
        self.abbreviator = Abbreviator(fit.derivation, letters, self.taken)
        self._index = (
            self.variable("i") if observable and "i" in observable.parameters else own("i")
        )

    def variable(self, letter: str) -> Expr:
        """A letter of ours, with a bar if the user has taken it."""
        return own(f"{letter}_bar" if letter in self.taken else letter)

    def definition(self, name: Name) -> Term | None:
        """What an abbreviation stands for, finished; None for any other name."""
        if name not in self.finished:
            inner, bulk = (name.name, self._bulk.dual) if type(name) is Hat else (name, self._bulk)
            if name in self.abbreviator.definitions:
                self.finished[name] = self.finish(self.abbreviator.definitions[name])
            elif type(inner) is RunningProduct:
                self.finished[name] = self._running(bulk, inner)
            elif type(name) is WholeChainProduct:
                self.finished[name] = self._chain(name)
            elif is_shorthand(name):
                self.finished[name] = in_order(term(self._on_chain(shorthand(name))))
        return self.finished.get(name)

    def finish(self, tree: Term, letters: Collection[Name] = ()) -> Term:
        """Put in what was given, except the rates `letters`. A pole raises ZeroDivisionError."""
        weights = Monomial({base: int(k) for base, k in tree.factors if is_weight(base)})
        result = self._weights(weights) * tree.coefficient
        for base, power in tree.factors:
            if not is_weight(base):
                result *= self._base(base, letters) ** power
        return in_order(result)

    def _base(self, base: Name, letters: Collection[Name]) -> Term:
        tree, rates = term(base), self.fit.rates
        if base in letters:
            return term(self.abbreviator.letter(base) if rates[base] != se.Symbol(base) else base)
        if _is_rational_in(base, rates.keys() - set(letters)):
            plain = all(rates[x].is_Symbol for x in tree.leaves()) and len(
                {rates[x] for x in tree.leaves()}
            ) == len(tree.names())
            return (
                tree.rewritten(lambda x: term(Given(rates[x])))
                if plain
                else expression_tree(_expression(tree, rates))
            )
        if type(base) is Node:
            return rebuilt(base, lambda inner: self.finish(inner, letters))
        if letters and base in self.abbreviator.definitions:
            return self.finish(self.abbreviator.definitions[base], letters)
        if base == SIZE and self.fit.chain.size:
            return term(self.fit.chain.size)
        definition = self.definition(base)
        return definition if definition and not definition.factors else tree

    def _on_chain(self, monomial: Monomial) -> Monomial:
        """At a given size, all sites are counted from the left."""
        if not (size := self.fit.chain.size):
            return monomial

        def placed(x: Name) -> Name:
            site = Site(LEFT, size + x.site.offset) if x.site.anchor == RIGHT else x.site
            return Weight(x.head, site) if is_weight(x) else Local(x.stem, x.index, site)

        return monomial.rename(placed).only(lambda x: not is_weight(x) or x.fits(size))

    def _weights(self, monomial: Monomial) -> Term:
        observable = self.fit.chain.observable
        if not monomial:
            return term(1)
        if observable and not (
            observable.tabulated and any(x.site.anchor == BULK for x in monomial)
        ):
            return exponential(self.fit.exponent(monomial))
        for end in {x.site.anchor for x in monomial} & {LEFT, RIGHT}:
            if conditions := self._bulk.nearby_conditions(end):
                monomial = modulo(monomial, conditions)
        monomial = self._on_chain(_in_shorthand(monomial) if self._short else monomial)
        return term(monomial) ** (Fraction(1, self._bulk.root) if self._bulk.root > 1 else 1)

    def _over_cells(self, cell: Monomial, first: int, last: Term) -> Term:
        """The product of a monomial in a general cell's weights over the cells first … last."""

        def indexed(x: Name) -> Term:
            site = Site(Anchor.CELL, x.site.offset)
            return term(Weight(x.head, site) if is_weight(x) else Local(x.stem, x.index, site))

        observable = self.fit.chain.observable
        if observable is None or observable.tabulated:
            body = in_order(self._weights(cell)).rewritten(indexed)
        else:
            body = exponential(substitute(self.fit.exponent(cell), {K: self._index}))
        empty = body == term(1)
        return (
            body if empty else node("product", body, Given(self._index), first, self.finish(last))
        )

    def _running(self, bulk: Bulk, name: RunningProduct) -> Term:
        step, observable, last = bulk.steps[name], self.fit.chain.observable, add([CELL, -1])
        if observable is None or observable.tabulated:
            return self._over_cells(step, 0, last)
        # The first cells lack some bonds, so the formula holds from there on.
        full = max((2 - x.site.offset) // 2 for x in step) if step else 1
        start, each = bulk.running(name, LEFT, full), self.fit.exponent(step)
        if each.has(K):
            return self._weights(start) * self._over_cells(step, full, last)
        return exponential(expanded(self.fit.exponent(start) + (K - full) * each))

    def _chain(self, name: WholeChainProduct) -> Term:
        if self.fit.chain.observable:
            with suppress(InputError):  # without a closed form the product stays a product
                return exponential(self.fit.exponent(Monomial.of(name)))
        rows, windows = by_parity(self._bulk.patterns[name]), 1 - self._bulk.scheme.width
        if rows[1] == rows[2] and not self.fit.chain.observable:
            body = self._weights(
                Monomial({Weight(h, Site(Anchor.INDEX, 0)): k for h, k in rows[1].items()})
            )
            return node(
                "product", in_order(body), Given(self._index), 1, self.finish(add([SIZE, windows]))
            )
        observable = self.fit.chain.observable
        result = exponential(observable.total_overhang(rows) / self._bulk.root if observable else 0)
        for first in (1, 2):
            cell = Monomial(
                {Weight(head, Site(BULK, first - 2)): k for head, k in rows[first].items()}
            )
            last = add([term(SIZE) * term(2) ** -1, (windows + 2 - first) // 2])
            result *= self._over_cells(cell, 1, last)
        return result


def _is_rational_in(base: Name, names: Collection[Name]) -> bool:
    if not is_sum(base):
        return base in names
    return all(_is_rational_in(x, names) for inner in base.terms for x, _ in inner.factors)


def _expression(tree: Term, values: dict[Name, Expr]) -> Expr:
    result = from_fmpq(tree.coefficient)
    for base, power in tree.factors:
        parts = (
            (_expression(inner, values) for inner in base.terms) if is_sum(base) else [values[base]]
        )
        result *= se.Add(*parts) ** power
    return result
