"""Puts what the user gave (rates, size, observable) into the trees of a general solution."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial

import symengine as se

from ..algebra.binomial import shorten
from ..algebra.expression import Expr, expanded, from_fmpq, substitute, symbols
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..errors import InputError
from ..scheme.bulk import Bulk
from ..scheme.fitting import Fit, by_parity
from ..scheme.names import BULK, LEFT, RIGHT, hatted, is_weight, moved, placed, split
from ..scheme.notation import SHORTHAND, shorthand
from .abbreviations import Abbreviator
from .symbols import rank, require_free
from .tidy import expression_tree
from .tree import Given, Node, Term, add, node, rebuilt, term

S, K = se.Symbol("s"), se.Symbol("k")
_LOCAL = 8  # bonds; a longer product is no easier to read in shorthand
_HEADS = [head for head in SHORTHAND if not head.endswith("1")]


class Presenter:
    """Trees for one fitted model. With `short`, ratios of weights use the paper's t, u, y and z."""

    def __init__(self, fit: Fit, short: bool) -> None:
        self.fit, self._bulk = fit, fit.derivation.bulk
        self._short = short and not self._bulk.conditions and fit.chain.observable is None
        self._finished: dict[str, Term] = {}
        given = [*fit.rates.values()]
        self.taken = symbols(*given) + (
            fit.chain.observable.parameters if fit.chain.observable else []
        )
        require_free(self.taken)
        self._rates = {n: x for n, x in fit.rates.items() if x != se.Symbol(n)}
        letters = {
            name: x.name
            if x.is_Symbol and given.count(x) == 1 and x.name.isascii() and x.name.isalnum()
            else name
            for name, x in fit.rates.items()
            if x != 1
        }
        self.abbreviator = Abbreviator(fit.derivation, letters)

    def formula(self, value: Ratio, dual: bool = False) -> Term:
        """The general tree of a formula of the scheme."""
        renamed = value.subs({name: hatted(name) for name in value.names}) if dual else value
        return self.abbreviator.formula(renamed)

    @cached_property
    def _products(self) -> dict[str, Callable[[], Term]]:
        """The products along the chain, for the left eigenvector and the right one."""
        found: dict[str, Callable[[], Term]] = {}
        for bulk, rename in ((self._bulk.dual, hatted), (self._bulk, str)):
            for name in bulk.steps:
                found[rename(name)] = partial(self._running, bulk, name)
            for name, pattern in bulk.chains.items():
                found[name] = partial(self._chain, name, pattern)
        return found

    def definition(self, name: str) -> Term | None:
        """What an abbreviation stands for, finished; None for any other name."""
        if name not in self._finished:
            if name in self.abbreviator.definitions:
                self._finished[name] = self.finish(self.abbreviator.definitions[name])
            elif name in self._products:
                self._finished[name] = self._products[name]()
            elif (at := split(name)).head in SHORTHAND and at.head != name:
                self._finished[name] = self._sorted(term(shorthand(*at)))
        return self._finished.get(name)

    def add_finished(self, definitions: dict[str, Term]) -> None:
        self._finished |= definitions

    def finish(self, tree: Term, letters: Collection[str] = ()) -> Term:
        """Put in what was given, except the rates `letters`. A pole raises ZeroDivisionError."""
        weights = Monomial(
            {b: int(k) for b, k in tree.factors if isinstance(b, str) and is_weight(b)}
        )
        result = self._weights(weights) * tree.coefficient
        for base, power in tree.factors:
            if not (isinstance(base, str) and is_weight(base)):
                result *= self._base(term(base), letters) ** power
        return self._sorted(result)

    def _base(self, tree: Term, letters: Collection[str]) -> Term:
        base, leaves = tree.only, set(tree.leaves())
        plain = isinstance(base, str) or (isinstance(base, Node) and base.kind == "sum")
        if plain and leaves <= self.fit.rates.keys() and leaves & self._rates.keys() - set(letters):
            values = {n: x for n, x in self._rates.items() if n not in letters}
            return expression_tree(_expression(tree, values))
        if isinstance(base, Node):
            return rebuilt(base, lambda inner: self.finish(inner, letters))
        if isinstance(base, str):
            if letters and base in self.abbreviator.definitions:
                return self.finish(self.abbreviator.definitions[base], letters)
            if base == "N" and self.fit.chain.size:
                return term(self.fit.chain.size)
            if (definition := self.definition(base)) and not definition.factors:
                return definition
        return tree

    @staticmethod
    def _sorted(tree: Term) -> Term:
        return Term(tree.coefficient, tuple(sorted(tree.factors, key=lambda pair: rank(pair[0]))))

    def _weights(self, monomial: Monomial) -> Term:
        size, observable = self.fit.chain.size, self.fit.chain.observable
        anchors = {split(name).anchor for name in monomial}
        if observable and monomial and not (observable.tabulated and BULK in anchors):
            return exponential(self.fit.exponent(monomial))
        if self._short and 1 < len({split(name).offset for name in monomial}) <= _LOCAL:
            places = {split(name)[1:] for name in monomial}
            units = {placed(head, *at): shorthand(head, *at) for head in _HEADS for at in places}
            taken, rest = shorten(
                monomial,
                {n: u for n, u in units.items() if u.length == SHORTHAND[split(n).head].length},
            )
            monomial = taken * rest
        if size:
            monomial = monomial.rename(lambda name: _counted_from_left(name, size))
            monomial = monomial.only(lambda name: split(name).offset < size)
        return term(monomial) ** (Fraction(1, self._bulk.root) if self._bulk.root > 1 else 1)

    def _over_cells(self, cell: Monomial, first: int, last: Term) -> Term:
        """The product of a monomial in a general cell's weights over the cells first … last."""

        def indexed(name: str) -> Term | None:
            head, anchor, offset = split(name)
            return term(placed(head, "2i", offset)) if anchor == BULK else None

        observable = self.fit.chain.observable
        if observable is None or observable.tabulated:
            body = self._sorted(self._weights(cell)).rewritten(indexed)
        else:
            body = exponential(substitute(self.fit.exponent(cell), {"k": se.Symbol("i")}))
        return node("product", body, "i", first, self.finish(last)) if cell else term(1)

    def _running(self, bulk: Bulk, name: str) -> Term:
        step, observable = bulk.steps[name], self.fit.chain.observable
        if observable is None or observable.tabulated:
            return self._over_cells(step, 0, add(["k", -1]))
        first, each = moved(step, LEFT), self.fit.exponent(step)  # the first cell lacks some bonds
        if K in each.free_symbols:
            return self._weights(first) * self._over_cells(step, 1, add(["k", -1]))
        return exponential(expanded(self.fit.exponent(first) + (K - 1) * each))

    def _chain(self, name: str, pattern: Monomial) -> Term:
        if self.fit.chain.observable:
            with suppress(InputError):  # without a closed form the product stays a product
                return exponential(self.fit.exponent(Monomial.of(name)))
        rows = by_parity(pattern)
        if rows[1] == rows[2] and not self.fit.chain.observable:
            body = self._weights(Monomial({placed(h, "i", 0): k for h, k in rows[1].items()}))
            return node("product", self._sorted(body), "i", 1, self.finish(add(["N", -1])))
        half = term("N") * term(2) ** -1
        odd, even = (
            Monomial({placed(head, BULK, first - 2): k for head, k in rows[first].items()})
            for first in (1, 2)
        )
        return self._over_cells(odd, 1, half) * self._over_cells(even, 1, add([half, -1]))


def exponential(exponent: Expr) -> Term:
    """exp(−s × exponent)."""
    return node("exp", -expression_tree(exponent) * Given(S)) if exponent != 0 else term(1)


def _counted_from_left(name: str, size: int) -> str:
    head, anchor, offset = split(name)
    return placed(head, LEFT, size + offset) if anchor == RIGHT else name


def _expression(tree: Term, values: dict[str, Expr]) -> Expr:
    result = from_fmpq(tree.coefficient)
    for base, power in tree.factors:
        if isinstance(base, Node):
            result *= se.Add(*(_expression(inner, values) for inner in base.terms)) ** power
        else:
            result *= values.get(str(base), se.Symbol(str(base))) ** power
    return result
