"""A resolved formula as a rational function. Where two are equal, so are the formulas, for every N.

The variables are the free symbols, the weights, and whatever else cannot be taken apart. They need
not be independent, so a difference here proves nothing; `counterexample` is there for that.

    exp(2x + y)         exp(x)² exp(y)
    √(f g)              √f √g, since weights are positive
    ∏ f(2i), i ≤ N/2    the product of f over the even bonds before N, and the factors beyond
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb, prod
from typing import Any

import symengine as se
from flint import fmpq, fmpq_poly

from ..algebra.monomial import Monomial, Name, Variable
from ..algebra.ratio import Ratio, product, total
from ..errors import InputError
from ..fitting.exponents import weight_value
from ..formula.tidy import expression_tree
from ..language.expression import POLE, Expr, head, to_fmpq
from ..model.observable import Head
from ..scheme.variables import BULK, LEFT, RIGHT, Anchor, Site, Weight, is_weight
from .derived import S, weight_head
from .scope import Scope
from .statement import REPEATED

_MAX_WORK = 3 * 10**7  # products of terms in one multiplication
_MAX_ROOT = 10**4
_WRITTEN_OUT = 4000  # factors or terms
_STARTS = {LEFT: Ratio.of(0), BULK: 2 * Ratio.of("k"), RIGHT: Ratio.of("N")}
_TOO_LARGE = "it is too large to multiply out"


@dataclass(frozen=True, eq=False)
class Part(Variable):
    """A function that is not taken apart. Those of the kinds exp, weight and run are positive."""

    kind: str
    arguments: tuple[Any, ...]


def _is_positive(name: Name) -> bool:
    return is_weight(name) or (type(name) is Part and name.kind in ("exp", "weight", "run"))


def _is_monomial(value: Ratio) -> bool:
    return value.size == 2 and all(map(_is_positive, value.names))


def _site(value: Ratio) -> Site | None:
    for anchor, start in _STARTS.items():
        if (
            start.names == value.names
            and not (offset := value - start).names
            and offset.constant.q == 1
        ):
            return Site(anchor, int(offset.constant))
    return None


class _Finer(Exception):
    """The positive variables must stand for roots of a higher order, by this factor."""


class NormalForm:
    """A weight stands for its root of order `root`, and an exponential for that of order `root`².
    `context` gives values to symbols. Unless `unfold`, our abbreviations and the context stay
    symbols."""

    def __init__(self, scope: Scope, context: Mapping[Expr, Expr], unfold: bool, root: int) -> None:
        self._scope, self._context, self._unfold, self._root = scope, context, unfold, root
        self._known: dict[Expr, Ratio] = {}
        self._single: dict[Expr, list[tuple[Monomial, fmpq]]] = {}  # the term, if it is only one

    def __call__(self, expr: Expr) -> Ratio:
        if expr not in self._known:
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: Expr) -> Ratio:
        kind = head(expr)
        if expr.is_Number:
            return Ratio.of(to_fmpq(expr))
        if expr.is_Symbol:
            is_open = self._unfold or expr.name == "N"
            value = self._context.get(expr, self._scope.meaning(expr)) if is_open else None
            return Ratio.of(expr.name) if value is None else self(value)
        if expr == se.E or (kind == "pow" and expr.args[0] == se.E):
            return self._exponential(self(expr.args[1]) if expr.args else Ratio.of(1))
        if kind in REPEATED:
            return self._repeated(kind, *expr.args)
        if kind == "mul":
            return self._multiplied(expr.args)
        parts = list(map(self, expr.args))
        if kind == "add":
            return _combined(parts, kind)
        if kind == "pow":
            return self._power(*parts)
        if word := weight_head(expr):
            return self._weight(word, parts[0]) ** self._root
        if kind in ("abs", "max", "min"):
            flipped = kind == "abs" and parts[0] and parts[0].num.leading_coefficient() < 0
            flat = [y for x in parts for y in self._options(kind, -x if flipped else x)]
            parts = sorted(set(flat), key=lambda x: x.sort_key)
        return Ratio.of(Part(kind, tuple(parts)))

    def _multiplied(self, factors: tuple[Expr, ...]) -> Ratio:
        """Most factors are powers of single variables, and those are quicker to gather apart."""
        number, monomial, others = fmpq(1), Monomial(), []
        for factor in factors:
            is_power = factor.is_Pow and factor.args[1].is_Integer and abs(factor.args[1]) < 100
            base, power = (factor.args[0], int(factor.args[1])) if is_power else (factor, 1)
            if base not in self._single:
                self._single[base] = (
                    value.terms() if (value := self(base)).size == 2 and value else []
                )
            for own, coefficient in self._single[base]:
                number, monomial = number * coefficient**power, monomial * own**power
            others += [] if self._single[base] else [self(factor)]
        return _combined([Ratio.from_terms([(monomial, number)]), *others], "mul")

    @staticmethod
    def _options(kind: str, value: Ratio) -> tuple[Ratio, ...]:
        name = next(iter(value.names), None)
        is_nested = type(name) is Part and name.kind == kind and value == Ratio.of(name)
        return name.arguments if is_nested and name else (value,)

    def _whole(self, exponent: Any) -> int:
        if exponent.denominator != 1:
            raise _Finer(int(exponent.denominator))
        return int(exponent)

    def _exponential(self, exponent: Ratio) -> Ratio:
        powers = []
        for monomial, coefficient in exponent.numerator.terms():
            unit = Ratio.of(monomial) / exponent.denominator
            if abs(coefficient) > _MAX_ROOT:  # polynomials of such a degree would be too slow
                unit, coefficient = unit * abs(coefficient), coefficient / abs(coefficient)
            powers.append((Part("exp", (unit,)), self._whole(coefficient * self._root**2)))
        return Ratio.of(Monomial.collect(powers))

    def _power(self, base: Ratio, exponent: Ratio) -> Ratio:
        if not exponent.names and exponent.constant.q == 1:
            power, terms = abs(int(exponent.constant)), max(len(base.num), len(base.den))
            if base not in (0, 1, -1) and power > _MAX_ROOT:
                raise InputError(_TOO_LARGE)
            if terms > 1 and power > 1:
                dense = prod(
                    power * max(base.degree(x), base.denominator.degree(x)) + 1 for x in base.names
                )
                if min(comb(terms + power - 1, power), dense) * power > _MAX_WORK:
                    raise InputError(_TOO_LARGE)
            return base ** int(exponent.constant)
        if _is_monomial(base) and base.terms()[0][1] == 1:
            monomial = base.terms()[0][0]
            if not exponent.names:
                ratio = Fraction(int(exponent.constant.p), int(exponent.constant.q))
                return Ratio.of(Monomial({x: self._whole(k * ratio) for x, k in monomial.items()}))
            if all(type(x) is Part and x.kind == "exp" for x in monomial):
                logarithm = total(x.arguments[0] * k for x, k in monomial.items()) / self._root**2
                return self._exponential(logarithm * exponent)
        return Ratio.of(Part("pow", (base, exponent)))

    # Weights, and their products along the chain. These give the roots that the variables are.

    def _weight(self, word: Head, place: Ratio) -> Ratio:
        if (site := _site(place)) is None:
            return Ratio.of(Part("weight", (word, place)))
        weight = Weight(word, site)
        return Ratio.of(weight if weight.fits(self._scope.chain.size) else 1)

    def _run(self, word: Head, stop: Site) -> Ratio:
        """The product over the bonds before `stop` that have its parity."""
        parity = stop.offset % 2
        if abs(stop.offset) > _WRITTEN_OUT:
            raise InputError(_TOO_LARGE)
        found = Ratio.of(1 if stop.anchor == LEFT else Part("run", (word, stop.anchor, parity)))
        between = range(min(parity, stop.offset), max(parity, stop.offset), 2)
        near = (Weight(word, Site(stop.anchor, j)) for j in between)
        weights = Monomial.of(*(x for x in near if x.fits(self._scope.chain.size)))
        return found * weights if stop.offset > parity else found / weights

    def _along(self, word: Head, first: Ratio, step: int, count: Ratio) -> Ratio | None:
        """The product over `count` bonds, `step` apart."""
        start, stop = _site(first), _site(first + count * step)
        if start is None or stop is None:
            return None
        ends = (
            [(start, stop)] if step == 2 else [(start, stop), (start.shifted(1), stop.shifted(1))]
        )
        return product(self._run(word, b) / self._run(word, a) for a, b in ends)

    def _repeated(self, kind: str, body: Expr, index: Expr, first: Expr, last: Expr) -> Ratio:
        low, count = self(first), self(last) - self(first) + 1
        if not (count.names or low.names) and count.constant.q == low.constant.q == 1:
            self._scope.spend(max(int(count.constant), 0))
            if count.constant < 0:
                raise InputError("the limits of a product or a sum are in the wrong order")
            places = (first + i for i in range(int(count.constant)))
            parts = [self(body.xreplace({index: i})) for i in places]
            return _combined(parts, "mul" if kind == "product" else "add")
        value, found = self(body), None
        if self._is_count(count) and not value.denominator.names & {index.name}:
            found = (self._product if kind == "product" else _sum)(value, index.name, low, count)
        if found is not None:
            return found
        # Equal products get one name, whatever their index is called.
        inner = sum(head(x) in REPEATED for x in body.atoms(se.FunctionSymbol))
        renamed = self(body.xreplace({index: se.Symbol(f"##{inner}")}))
        return Ratio.of(Part(kind, (renamed, low, count)))

    def _is_count(self, count: Ratio) -> bool:
        """Whether it is a whole number, and not negative, for every N and for every k ≥ 1."""
        if len(count.names) != 1 or not count.names <= {"N", "k"} or count.denominator.names:
            return False
        (name,) = count.names
        least, step = (4, 2) if name == "N" else (1, 1)
        first, second = (count.at({name: fmpq(x)}) for x in (least, least + step))
        return count.degree(name) == 1 and first.q == second.q == 1 and 0 <= first < second

    def _product(self, value: Ratio, index: str, low: Ratio, count: Ratio) -> Ratio | None:
        if not _is_monomial(value) or value.terms()[0][1] != 1:
            return None
        factors = []
        for name, power in value.terms()[0][0].items():
            found = None
            if type(name) is Part and name.kind == "exp":
                exponent = _sum(name.arguments[0], index, low, count)
                found = exponent and self._exponential(exponent * power / self._root**2)
            elif type(name) is Part and name.kind == "weight":
                word, place = name.arguments
                step = place.derivative(index)
                if step in (1, 2):
                    along = self._along(word, place.subs({index: low}), int(step.constant), count)
                    found = along and along**power
            if not found:
                return None
            factors.append(found)
        return product(factors)

    # What the model knows of its weights

    def reduced(self, value: Ratio) -> Ratio:
        """With the observable put in, or modulo the conditions that the weights obey."""
        weights = [x for x in value.names if is_weight(x) or (type(x) is Part and x.kind == "run")]
        if not self._scope.chain.observable:
            return value.subs({x: self._dependent[x] for x in weights if x in self._dependent})
        exponents = ((x, self._exponent(x)) for x in weights)
        tilt = -self(S) / self._root
        return value.subs(
            {
                x: self._exponential(tilt * self(self._scope.ours(expression_tree(e))))
                for x, e in exponents
                if e is not None
            }
        )

    def _exponent(self, name: Name) -> Expr | None:
        observable = self._scope.catalogue.fit.observable
        if is_weight(name):
            is_general = name.site.anchor == BULK and observable.tabulated
            return None if is_general else weight_value(observable, name)
        word, anchor, parity = name.arguments
        if anchor == BULK:
            return None
        return observable.total({1: {word: parity}, 2: {word: 1 - parity}})

    @cached_property
    def _dependent(self) -> dict[Name, Monomial]:
        bulk = self._scope.catalogue.derivation.bulk
        anchors: list[Anchor] = [BULK] if self._scope.chain.size else [LEFT, BULK, RIGHT]
        return {x: y for anchor in anchors for x, y in bulk.dependent_weights(anchor).items()}


def _combined(parts: list[Ratio], kind: str) -> Ratio:
    found, *others = Ratio.aligned(parts) if parts[2:] else parts or [Ratio.of(int(kind == "mul"))]
    for part in others:
        if (found.size - 1) * (part.size - 1 if kind == "mul" else len(part.den)) > _MAX_WORK:
            raise InputError(_TOO_LARGE)
        found = found * part if kind == "mul" else found + part
    return found


def _sum(value: Ratio, index: str, low: Ratio, count: Ratio) -> Ratio | None:
    """Of a polynomial in the index, by the Bernoulli polynomials."""
    if index in value.denominator.names or value.degree(index) > 100:
        return None
    if any(type(x) is Part and repr(index) in x.sort_key for x in value.names):
        return None

    def up_to(power: int, end: Ratio) -> Ratio:
        bernoulli = fmpq_poly.bernoulli_poly(power + 1).coeffs()
        return total(end**k * c for k, c in enumerate(bernoulli)) / (power + 1)

    terms = enumerate(value.coefficients(index))
    return total(c * (up_to(k, low + count) - up_to(k, low)) for k, c in terms)


def normal_forms(
    scope: Scope, context: Mapping[Expr, Expr], unfold: bool, *formulas: Expr
) -> list[Ratio]:
    """The formulas in the same variables."""
    root = scope.catalogue.derivation.bulk.root
    while root <= _MAX_ROOT:
        key = frozenset(context.items() if unfold else ()), unfold, root
        form = scope.memo.setdefault(key, NormalForm(scope, context, unfold, root))
        try:
            return [form.reduced(form(x)) if unfold else form(x) for x in formulas]
        except _Finer as finer:
            root *= finer.args[0]
        except ZeroDivisionError:
            raise InputError(POLE) from None
    raise InputError("it has roots or exponents with too large a denominator")
