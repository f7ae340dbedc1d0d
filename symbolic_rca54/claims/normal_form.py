"""A resolved formula as a rational function. Where two are equal, so are the formulas, for every N.

The variables are the free symbols, the weights, and whatever else cannot be taken apart. They need
not be independent, so a difference here proves nothing; `counterexample` is there for that.
`parts` has the rules for exponentials, logarithms and roots, and `repeated` those for ∏ and ∑.
"""

from __future__ import annotations

from functools import cached_property

import symengine as se
from flint import fmpq

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..errors import InputError
from ..fitting.exponents import weight_value
from ..formula.tidy import expression_tree
from ..language.expression import Expr, head, to_fmpq
from ..model.observable import Head
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, Weight, is_weight
from .derived import UNTILTED, Context, Derived, S, weight_head
from .parts import MAX_WORK, TOO_LARGE, Exponentials, Part, kind_of, lone_variable, whole_power
from .repeated import ChainProducts, is_count, polynomial_sum
from .sites import N, site_at
from .statement import REPEATED

_MAX_FACTORS = 30_000
_SMALL_POWER = 100


class FactorAllowance:
    """The factors of products that one claim may still have multiplied out."""

    def __init__(self) -> None:
        self._left = _MAX_FACTORS

    def renew(self) -> None:
        self._left = _MAX_FACTORS

    def spend(self, factors: int) -> None:
        self._left -= factors
        if self._left < 0:
            raise InputError("its products are too long to multiply out")


class NormalForm:
    """A function from formulas to Ratios, which remembers its results.

    The `context` gives values to symbols, and our abbreviations are written out. If it is None,
    all of them stay symbols, which is quicker and proves less. For `root`, see `Exponentials`.
    """

    def __init__(
        self, derived: Derived, context: Context | None, root: int, budget: FactorAllowance
    ):
        self._derived, self._context, self._budget = derived, context, budget
        rates = {p.name for p in derived.chain.probabilities if p.is_Symbol}
        self.exponentials = Exponentials(root, rates)
        self._products = ChainProducts(derived.chain.size, self.exponentials)
        self._known: dict[Expr, Ratio] = {}
        self._single_terms: dict[Expr, tuple[Monomial, fmpq] | None] = {}

    def __call__(self, expr: Expr) -> Ratio:
        if expr not in self._known:
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: Expr) -> Ratio:
        if expr.is_Symbol:
            return self._symbol(expr)
        if expr.is_Number:
            return Ratio.of(to_fmpq(expr))
        if expr.is_Mul:
            return self._multiplied(expr.args)
        if expr.is_Add:
            return _total(list(map(self, expr.args)))
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr == se.E:
            return self.exponentials.exp(Ratio.of(1))
        if word := weight_head(expr):
            return self._weight(word, self(expr.args[0]))
        if head(expr) in REPEATED:
            return self._repeated(head(expr), *expr.args)
        return self._function(head(expr), list(map(self, expr.args)))

    def _symbol(self, symbol: Expr) -> Ratio:
        if self._context is not None:
            value = self._context.get(symbol, self._derived.meaning(symbol))
        else:
            value = self._derived.meaning(N) if symbol == N else None
        return Ratio.of(symbol.name) if value is None else self(value)

    def _multiplied(self, factors: tuple[Expr, ...]) -> Ratio:
        """Most factors are powers of single terms, and those are quicker to gather apart."""
        number, monomial, others = fmpq(1), Monomial(), []
        for factor in factors:
            base, power = factor, 1
            if factor.is_Pow and factor.args[1].is_Integer and abs(factor.args[1]) < _SMALL_POWER:
                base, power = factor.args[0], int(factor.args[1])
            if single := self._single_term(base):
                monomial *= single[0] ** power
                number *= single[1] ** power
            else:
                others.append(self(factor))
        return _product([Ratio.from_terms([(monomial, number)]), *others])

    def _single_term(self, expr: Expr) -> tuple[Monomial, fmpq] | None:
        if expr not in self._single_terms:
            value = self(expr)
            self._single_terms[expr] = value.terms()[0] if value and value.size == 2 else None
        return self._single_terms[expr]

    def _power(self, base: Expr, exponent: Expr) -> Ratio:
        power = self(exponent)
        if base == se.E:
            return self.exponentials.exp(power)
        if not power.names and power.constant.q == 1:
            return whole_power(self(base), int(power.constant))
        return self.exponentials.power(self.reduced(self(base)), power)

    def _function(self, kind: str, arguments: list[Ratio]) -> Ratio:
        algebra = self.exponentials
        match kind, arguments:
            case "log", [x]:
                return algebra.log(self.reduced(x))
            case "abs", [x]:
                return algebra.abs(self.reduced(x))
            case "sinh", [x]:
                return (algebra.exp(x) - algebra.exp(-x)) / 2
            case "cosh", [x]:
                return (algebra.exp(x) + algebra.exp(-x)) / 2
            case "tanh", [x]:
                return (algebra.exp(2 * x) - 1) / (algebra.exp(2 * x) + 1)
            case "atanh", [x]:
                return algebra.log(self.reduced((1 + x) / (1 - x))) / 2
            case "max" | "min", _:
                options = {option for x in arguments for option in _options(kind, x)}
                arguments = sorted(options, key=lambda x: x.sort_key)
        return Ratio.of(Part(kind, tuple(arguments)))

    def _weight(self, word: Head, place: Ratio) -> Ratio:
        if self._context and UNTILTED in self._context:
            return Ratio.of(1)
        if (site := site_at(place)) is None:
            name: Name = Part("weight", (word, place))
        elif not (name := Weight(word, site)).fits(self._derived.chain.size):
            return Ratio.of(1)
        return Ratio.of(name) ** self.exponentials.root

    def _repeated(self, kind: str, body: Expr, index: Expr, first: Expr, last: Expr) -> Ratio:
        """A product or a sum: written out, or in closed form, or else as one variable."""
        start, count = self(first), self(last) - self(first) + 1
        if not (count.names or start.names) and count.constant.q == start.constant.q == 1:
            if count.constant < 0:
                raise InputError("the limits of a product or a sum are in the wrong order")
            self._budget.spend(int(count.constant))
            parts = [self(body.xreplace({index: first + i})) for i in range(int(count.constant))]
            return _product(parts) if kind == "product" else _total(parts)
        if is_count(count):
            closed_form = self._products.product if kind == "product" else polynomial_sum
            if (value := closed_form(self(body), index.name, start, count)) is not None:
                return value
        return Ratio.of(Part(kind, (self(body), index.name, start, count)))

    def reduced(self, value: Ratio) -> Ratio:
        """The value with the observable put in, or modulo the conditions that the weights obey."""
        if self._context is not None:
            weights = [x for x in value.names if is_weight(x) or kind_of(x) == "run"]
            if self._derived.chain.observable:
                value = value.subs({x: self._tilt(x) for x in weights})
            else:
                value = value.subs({x: self._dependent[x] for x in weights if x in self._dependent})
        return self.exponentials.without_roots(value)

    def _tilt(self, weight: Name) -> Ratio:
        """A weight or a run as exp(−s × the observable), where the observable is known."""
        observable = self._derived.catalogue.fit.observable
        if is_weight(weight):
            if weight.site.anchor == BULK and observable.tabulated:
                return Ratio.of(weight)
            exponent = weight_value(observable, weight)
        else:
            word, anchor, parity = weight.arguments
            if anchor == BULK:
                return Ratio.of(weight)
            exponent = observable.total({1: {word: parity}, 2: {word: 1 - parity}})
        value = self(self._derived.formula(expression_tree(exponent)))
        return self.exponentials.exp(-self(S) * value / self.exponentials.root)

    @cached_property
    def _dependent(self) -> dict[Name, Monomial]:
        """The weights that the model's conditions fix, in terms of the others."""
        bulk = self._derived.catalogue.derivation.bulk
        anchors: list[Anchor] = [BULK] if self._derived.chain.size else [LEFT, BULK, RIGHT]
        return {x: y for anchor in anchors for x, y in bulk.dependent_weights(anchor).items()}


def _options(kind: str, value: Ratio) -> tuple[Ratio, ...]:
    """The arguments of a max inside a max, or else the value itself."""
    name = lone_variable(value)
    return name.arguments if kind_of(name) == kind else (value,)


def _aligned(parts: list[Ratio]) -> list[Ratio]:
    return Ratio.aligned(parts) if len(parts) > 2 else parts


def _product(factors: list[Ratio]) -> Ratio:
    result, *others = _aligned(factors) or [Ratio.of(1)]
    for factor in others:
        if (result.size - 1) * (factor.size - 1) > MAX_WORK:
            raise InputError(TOO_LARGE)
        result *= factor
    return result


def _total(terms: list[Ratio]) -> Ratio:
    result, *others = _aligned(terms) or [Ratio.of(0)]
    for term in others:
        if (result.size - 1) * len(term.den) > MAX_WORK:
            raise InputError(TOO_LARGE)
        result += term
    return result
