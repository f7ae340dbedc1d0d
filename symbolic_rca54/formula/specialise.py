"""Puts what the user gave (rates, size, observable) into the trees of a general solution."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeVar

import symengine as se

from ..algebra.binomial import modulo
from ..algebra.monomial import Monomial, Name
from ..errors import InputError
from ..fitting.exponents import K, by_parity
from ..fitting.fit import Fit
from ..language.expression import Given, expanded, own
from ..language.operations import substitute
from ..printing.to_symengine import to_symengine
from ..printing.tree import Node, Term, add, is_sum, multiply, node, rebuilt, term
from ..scheme.boundary import Boundary
from ..scheme.matrices import Bulk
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
from .exponentials import exponential, merged
from .general import General
from .names import CELL, SIZE, Hat, free_letter, free_variable, without_hat
from .order import in_order
from .ratios import NONE, PAPERS, Ratios, at_site, is_ratio, looks_like_a_ratio, recurring
from .tidy import expression_tree

Key = TypeVar("Key")
_modulo = lru_cache(maxsize=4096)(modulo)


class Specialiser:
    """A function from a general tree to that of one stated model.

    A rate becomes its given value, a product of weights becomes an exponential if the observable is
    given, and an abbreviation stays unless its value has become a number. Symbolic weights get the
    shorthand of `ratios`.
    """

    def __init__(self, fit: Fit, general: General, taken: Collection[str]) -> None:
        self._fit, self._general, self._taken = fit, general, taken
        self._bulk, self._observable = fit.derivation.bulk, fit.chain.observable
        index_is_taken = self._observable and "i" in self._observable.parameters
        self._index = free_variable("i", taken) if index_is_taken else own("i")
        self._definitions: dict[Name, Term | None] = {}  # those that have been asked for
        self._bases: dict[tuple[Name, frozenset[Name]], Term] = {}  # sums recur in many formulas
        self._monomials: dict[tuple[Monomial, bool], Term] = {}  # and so do products of weights

    def __call__(self, tree: Term, letters: frozenset[Name] = frozenset()) -> Term:
        """The rates `letters` stay letters. A pole at a given rate raises ZeroDivisionError."""
        return self._product(self._general.sums.put_in(tree), letters)

    def around_poles(
        self, trees: Mapping[Key, Term], end: Boundary
    ) -> tuple[dict[Key, Term], frozenset[Name]]:
        """The trees of one end, and the rates that stay letters because their value is a pole."""
        rates = frozenset(x for p in end.kernel.values for x in p.names if type(x) is str)
        certain = frozenset(name for name in rates if self._fit.rates[name] in (0, 1))
        for letters in (frozenset(), certain, rates):
            with suppress(ZeroDivisionError):
                return {key: self(tree, letters) for key, tree in trees.items()}, letters
        raise InputError("the boundary vectors have a pole at this observable; leave it symbolic")

    def definition(self, name: Name) -> Term | None:
        """What an abbreviation of the solution stands for here; None for any other name."""
        if name not in self._definitions:
            self._definitions[name] = self._defined(name)
        return self._definitions[name]

    def _defined(self, name: Name) -> Term | None:
        if name in self._general.definitions:
            return self._product(self._general.definitions[name], frozenset())
        if without_hat(name) in self._bulk.steps:
            bulk = self._bulk.dual if type(name) is Hat else self._bulk
            return self._running_product(bulk, without_hat(name))
        if type(name) is WholeChainProduct and name in self._bulk.patterns:
            return self._whole_chain_product(name)
        for known in (self.ratios, PAPERS) if is_ratio(name) else ():
            if (name.stem, name.index) in known.patterns:
                return in_order(term(self._on_chain(known.definition(name))))
        return None

    # Rates

    def _product(self, tree: Term, letters: frozenset[Name]) -> Term:
        weights = Monomial({base: int(k) for base, k in tree.factors if is_weight(base)})
        factors = [self.weights(weights), term(tree.coefficient)]
        for base, power in tree.factors:
            if not is_weight(base):
                if (base, letters) not in self._bases:
                    self._bases[base, letters] = self._base(base, letters)
                factors.append(self._bases[base, letters] ** power)
        product = multiply(factors)
        return in_order(merged(product) if self._observable else product)

    def _base(self, base: Name, letters: frozenset[Name]) -> Term:
        rates = self._fit.rates
        if base in letters:
            is_its_own_value = rates[base] == se.Symbol(base)
            return term(base if is_its_own_value else free_letter(base, "", self._taken))
        if _is_rational_in(base, rates.keys() - letters):
            return self._at_rates(term(base))
        if type(base) is Node:
            return rebuilt(base, lambda inner: self._product(inner, letters))
        if letters and base in self._general.definitions:
            return self._product(self._general.definitions[base], letters)
        if base == SIZE and self._fit.chain.size:
            return term(self._fit.chain.size)
        definition = self.definition(base)
        return definition if definition and not definition.factors else term(base)

    def _at_rates(self, tree: Term) -> Term:
        """A formula in the rates keeps its shape if they are only renamed, and is else tidied."""
        values = [self._fit.rates[name] for name in tree.names()]
        if all(value.is_Symbol for value in values) and len(set(values)) == len(values):
            return tree.rewritten(lambda name: term(Given(self._fit.rates[name])))
        return expression_tree(to_symengine(tree, self._fit.rates.__getitem__))

    # Weights

    @cached_property
    def ratios(self) -> Ratios:
        """Symbolic weights of rule 54 use the paper's t, u, y and z, and others get their own."""
        if self._observable or any(map(looks_like_a_ratio, self._taken)):
            return NONE
        if not self._bulk.conditions and self._bulk.scheme.width == 2:
            return PAPERS
        cell = [*self._bulk.entries.values(), *self._bulk.steps.values()]
        written = [*(x.only(is_weight) for x in cell), *self._general.weights()]
        return recurring(map(self._modulo_conditions, written))

    def weights(self, monomial: Monomial, in_ratios: bool = True) -> Term:
        """A product of weights, with or without names for its ratios."""
        if (monomial, in_ratios) not in self._monomials:
            self._monomials[monomial, in_ratios] = self._weights(monomial, in_ratios)
        return self._monomials[monomial, in_ratios]

    def _weights(self, monomial: Monomial, in_ratios: bool) -> Term:
        if not monomial:
            return term(1)
        at_a_general_site = any(x.site.anchor == BULK for x in monomial)
        if self._observable and not (self._observable.tabulated and at_a_general_site):
            return exponential(self._fit.exponent(monomial))
        monomial = self._modulo_conditions(monomial)
        if in_ratios:
            monomial = self.ratios.shortened(monomial)
        tree = term(self._on_chain(monomial))
        return tree ** Fraction(1, self._bulk.root) if self._bulk.root > 1 else tree

    def _modulo_conditions(self, monomial: Monomial) -> Monomial:
        for end in {x.site.anchor for x in monomial} & {LEFT, RIGHT}:
            if conditions := self._bulk.nearby_conditions(end):
                monomial = _modulo(monomial, tuple(conditions))
        return monomial

    def _on_chain(self, monomial: Monomial) -> Monomial:
        """At a given size, all sites are counted from the left."""
        if not (size := self._fit.chain.size):
            return monomial

        def placed(x: Name) -> Name:
            return at_site(x, Site(LEFT, size + x.site.offset)) if x.site.anchor == RIGHT else x

        return monomial.rename(placed).only(lambda x: not is_weight(x) or x.fits(size))

    # Products along the chain

    def _over_cells(self, cell: Monomial, first: int, last: Term, in_ratios: bool = True) -> Term:
        """The product of a monomial in a general cell's weights over the cells first … last."""

        def indexed(x: Name) -> Term:
            return term(at_site(x, Site(Anchor.CELL, x.site.offset)))

        if self._observable is None or self._observable.tabulated:
            body = in_order(self.weights(cell, in_ratios)).rewritten(indexed)
        else:
            body = exponential(substitute(self._fit.exponent(cell), {K: self._index}))
        if body == term(1):
            return body
        return node("product", body, Given(self._index), first, self(last))

    def _running_product(self, bulk: Bulk, name: RunningProduct) -> Term:
        step, last = bulk.steps[name], add([CELL, -1])
        if self._observable is None or self._observable.tabulated:
            return self._over_cells(step, 0, last)
        # The first cells lack some bonds, so the formula holds from there on.
        full = max((2 - x.site.offset) // 2 for x in step) if step else 1
        start, each = bulk.running(name, LEFT, full), self._fit.exponent(step)
        if each.has(K):
            return self.weights(start) * self._over_cells(step, full, last)
        return exponential(expanded(self._fit.exponent(start) + (K - full) * each))

    def _whole_chain_product(self, name: WholeChainProduct) -> Term:
        """One exponential, one product over all bonds, or one over the odd and the even bonds."""
        if self._observable:
            with suppress(InputError):  # without a closed form the product stays a product
                return exponential(self._fit.exponent(Monomial.of(name)))
        powers = by_parity(self._bulk.patterns[name])
        missing = self._bulk.scheme.width - 1  # there are N − missing words on the chain
        if powers[1] == powers[2] and not self._observable:
            bond = Monomial({Weight(x, Site(Anchor.INDEX, 0)): k for x, k in powers[1].items()})
            body = in_order(self.weights(bond, in_ratios=False))
            return node("product", body, Given(self._index), 1, self(add([SIZE, -missing])))
        product = term(1)
        if self._observable:
            product = exponential(self._observable.total_overhang(powers) / self._bulk.root)
        for first in (1, 2):
            cell = Monomial({Weight(x, Site(BULK, first - 2)): k for x, k in powers[first].items()})
            last = add([term(SIZE) / 2, (2 - first - missing) // 2])
            product *= self._over_cells(cell, 1, last, in_ratios=False)
        return product


def _is_rational_in(base: Name, names: Collection[Name]) -> bool:
    if not is_sum(base):
        return base in names
    return all(_is_rational_in(x, names) for inner in base.terms for x, _ in inner.factors)
