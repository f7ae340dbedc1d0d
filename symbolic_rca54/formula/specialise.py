"""Puts what the user gave (rates, size, observable) into the trees of a general solution."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, lru_cache

import symengine as se

from ..algebra.binomial import modulo
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..errors import InputError
from ..fitting.exponents import K, by_parity
from ..fitting.fit import Fit
from ..language.expression import Expr, Given, expanded, from_fmpq, own, symbols
from ..language.operations import substitute
from ..printing.tree import Node, Term, add, is_sum, multiply, node, rebuilt, term
from ..scheme.matrices import Bulk
from ..scheme.variables import (
    BULK,
    LEFT,
    RIGHT,
    Anchor,
    Letter,
    RunningProduct,
    Site,
    Weight,
    WholeChainProduct,
    is_weight,
)
from .abbreviations import Abbreviator
from .formulas import Formulas
from .names import CELL, SIZE, Hat, S, rank, require_free
from .ratios import NONE, PAPERS, Ratios, at_site, is_ratio, recurring
from .tidy import expression_tree, ratio_tree

_modulo = lru_cache(maxsize=4096)(modulo)


def in_order(tree: Term) -> Term:
    return Term(tree.coefficient, tuple(sorted(tree.factors, key=lambda pair: rank(pair[0]))))


def exponential(exponent: Expr) -> Term:
    """exp(−s × exponent)."""
    return node("exp", -expression_tree(exponent) * S) if exponent != 0 else term(1)


def merged(tree: Term) -> Term:
    """The tree with the exponentials of each product as one."""
    exponent, rest = Ratio.of(0), [term(tree.coefficient)]
    exponentials = [(x, k) for x, k in tree.factors if type(x) is Node and x.kind == "exp"]
    for base, power in tree.factors:
        if (base, power) not in exponentials or (len(exponentials) == 1 and power == 1):
            rest.append((rebuilt(base, merged) if type(base) is Node else term(base)) ** power)
        else:
            exponent += base.terms[0].evaluate(Ratio.of) * power.numerator / power.denominator
    if not exponent:
        return multiply(rest)
    rate = -exponent / S
    is_a_tilt = S not in rate.names
    return multiply(
        [*rest, node("exp", -ratio_tree(rate) * S if is_a_tilt else ratio_tree(exponent))]
    )


class Specialiser:
    """Trees for one fitted model. `finished` holds the definitions that have been put together."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self._bulk, observable = fit, fit.derivation.bulk, fit.chain.observable
        given = [*fit.rates.values()]
        self.taken = symbols(*given) + (observable.parameters if observable else [])
        require_free(self.taken, self._bulk.parameters)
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

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas(self.fit.derivation, self.abbreviator)

    @cached_property
    def ratios(self) -> Ratios:
        """Symbolic weights of rule 54 use the paper's t, u, y and z, and others get their own."""
        if self.fit.chain.observable or any(x[0] in "tuyzY" and "_" in x for x in self.taken):
            return NONE
        if not self._bulk.conditions and self._bulk.scheme.width == 2:
            return PAPERS
        cell = [*self._bulk.entries.values(), *self._bulk.steps.values()]
        written = [*(x.only(is_weight) for x in cell), *self.formulas.weights()]
        return recurring(map(self._modulo_conditions, written))

    def variable(self, letter: str) -> Expr:
        """A letter of ours, with a bar if the user has taken it."""
        return own(f"{letter}_bar" if letter in self.taken else letter)

    def definition(self, name: Name) -> Term | None:
        """What an abbreviation stands for, finished; None for any other name."""
        if name not in self.finished:
            inner, bulk = (name.name, self._bulk.dual) if type(name) is Hat else (name, self._bulk)
            if name in self.abbreviator.definitions:
                self.finished[name] = self._finish(self.abbreviator.definitions[name])
            elif type(inner) is RunningProduct:
                self.finished[name] = self._running(bulk, inner)
            elif type(name) is WholeChainProduct:
                self.finished[name] = self._chain(name)
            elif is_ratio(name):
                known = self.ratios if (name.stem, name.index) in self.ratios.patterns else PAPERS
                if (name.stem, name.index) in known.patterns:
                    self.finished[name] = in_order(term(self._on_chain(known.definition(name))))
        return self.finished.get(name)

    def finish(self, tree: Term, letters: Collection[Name] = ()) -> Term:
        """Put in what was given, except the rates `letters`. A pole raises ZeroDivisionError."""
        return self._finish(self.abbreviator.with_names(tree), letters)

    def _finish(self, tree: Term, letters: Collection[Name] = ()) -> Term:
        weights = Monomial({base: int(k) for base, k in tree.factors if is_weight(base)})
        result = self._weights(weights) * tree.coefficient
        for base, power in tree.factors:
            if not is_weight(base):
                result *= self._base(base, letters) ** power
        return in_order(merged(result) if self.fit.chain.observable else result)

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
            return rebuilt(base, lambda inner: self._finish(inner, letters))
        if letters and base in self.abbreviator.definitions:
            return self._finish(self.abbreviator.definitions[base], letters)
        if base == SIZE and self.fit.chain.size:
            return term(self.fit.chain.size)
        definition = self.definition(base)
        return definition if definition and not definition.factors else tree

    @cached_property
    def _sums_of_rates(self) -> dict[Ratio, Term]:
        """Each Q that holds only the user's rates, and 1 − Q, by their values."""
        found: dict[Ratio, Term] = {}
        _ = self.formulas  # which chooses the names
        for name in self.abbreviator.definitions:
            if type(name) is Letter and name.stem == "Q":
                with suppress(ZeroDivisionError):
                    tree = self.definition(name) or term(0)
                    if tree.factors and all(type(x) is Given for x in tree.names()):
                        value = tree.evaluate(Ratio.of)
                        found |= {value: term(name), 1 - value: 1 - term(name)}
        return found

    def with_sums_of_rates(self, tree: Term) -> Term:
        """A finished tree, with those names in place of their sums."""

        def named(base: Name) -> Term:
            if type(base) is not Node:
                return term(base)
            value = Ratio.of(term(base).evaluate(Ratio.of))
            known = self._sums_of_rates
            if value in known or -value in known:
                return known[value] if value in known else -known[-value]
            return rebuilt(base, self.with_sums_of_rates)

        if not self._sums_of_rates:
            return tree
        return multiply([tree.coefficient, *(named(x) ** k for x, k in tree.factors)])

    def _on_chain(self, monomial: Monomial) -> Monomial:
        """At a given size, all sites are counted from the left."""
        if not (size := self.fit.chain.size):
            return monomial

        def placed(x: Name) -> Name:
            site = Site(LEFT, size + x.site.offset) if x.site.anchor == RIGHT else x.site
            return at_site(x, site)

        return monomial.rename(placed).only(lambda x: not is_weight(x) or x.fits(size))

    def plain_weights(self, monomial: Monomial) -> Term:
        """A product of weights without names for its ratios."""
        return self._weights(monomial, in_ratios=False)

    def _modulo_conditions(self, monomial: Monomial) -> Monomial:
        for end in {x.site.anchor for x in monomial} & {LEFT, RIGHT}:
            if conditions := self._bulk.nearby_conditions(end):
                monomial = _modulo(monomial, tuple(conditions))
        return monomial

    def _weights(self, monomial: Monomial, in_ratios: bool = True) -> Term:
        observable = self.fit.chain.observable
        if not monomial:
            return term(1)
        if observable and not (
            observable.tabulated and any(x.site.anchor == BULK for x in monomial)
        ):
            return exponential(self.fit.exponent(monomial))
        monomial = self._modulo_conditions(monomial)
        monomial = self._on_chain(self.ratios.shortened(monomial) if in_ratios else monomial)
        return term(monomial) ** (Fraction(1, self._bulk.root) if self._bulk.root > 1 else 1)

    def _over_cells(self, cell: Monomial, first: int, last: Term, in_ratios: bool = True) -> Term:
        """The product of a monomial in a general cell's weights over the cells first … last."""

        def indexed(x: Name) -> Term:
            return term(at_site(x, Site(Anchor.CELL, x.site.offset)))

        observable = self.fit.chain.observable
        if observable is None or observable.tabulated:
            body = in_order(self._weights(cell, in_ratios)).rewritten(indexed)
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
                Monomial({Weight(h, Site(Anchor.INDEX, 0)): k for h, k in rows[1].items()}),
                in_ratios=False,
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
            result *= self._over_cells(cell, 1, last, in_ratios=False)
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
