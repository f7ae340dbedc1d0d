"""A point of the model at which two formulas provably differ, as simple a one as can be found.

A point gives N, k, each weight and each free symbol an exact value. Its weights obey the model's
conditions, and products along the chain are multiplied out there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from random import Random

import symengine as se

from ..deviations.analysis import as_decimal
from ..errors import InputError
from ..fitting.exponents import weight_value
from ..formula.tidy import expression_tree
from ..language.expression import Expr, from_fmpq, head
from ..language.operations import apply
from ..language.signs import sign
from ..model.observable import Head
from ..scheme.variables import LEFT, RIGHT, Site, Weight
from ..verification.sample import random_sample
from .derived import K, S, weight_head
from .scope import Scope
from .statement import REPEATED

_MAX_FACTORS = 5000
_MAX_SAMPLED = 40  # the longest chain on which conditions are solved
_SIMPLER_TRIES = 24
_HALF = se.Rational(1, 2)

_sample = lru_cache(maxsize=16)(random_sample)

Values = Callable[["Point"], tuple[Expr, Expr]]


@dataclass
class Point:
    """`default` gives a value to each variable that `values` lacks, when it is first needed."""

    scope: Scope
    context: Mapping[Expr, Expr]
    size: int
    default: Callable[[str, Weight | None], Expr]
    values: dict[str, Expr] = field(default_factory=dict)
    _known: dict[Expr, Expr] = field(default_factory=dict)

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _variable(self, name: str, weight: Weight | None = None) -> Expr:
        if name not in self.values:
            fixed = {"N": self.size, "k": min(self.size, 20) // 4}
            self.values[name] = (
                se.Integer(fixed[name]) if name in fixed else self.default(name, weight)
            )
        return self.values[name]

    def _evaluate(self, expr: Expr) -> Expr:
        if expr.is_Symbol:
            value = self.context.get(expr, self.scope.meaning(expr))
            return self._variable(expr.name) if value is None else self(value)
        if not expr.args:
            return expr
        if (kind := head(expr)) in REPEATED:
            body, index, *limits = expr.args
            first, last = map(self._whole, limits)
            if not -1 <= last - first < _MAX_FACTORS:
                raise InputError("a product is too long, or its limits are in the wrong order")
            self.scope.spend(last - first + 1)
            parts = [self(body.xreplace({index: i})) for i in range(first, last + 1)]
            start, kind = (1, "mul") if kind == "product" else (0, "add")
            return apply(kind, [se.Integer(start), *parts])
        if word := weight_head(expr):
            return self._weight(word, expr.args[0])
        return apply(kind, list(map(self, expr.args)))

    def _whole(self, expr: Expr) -> int:
        if not (value := self(expr)).is_Integer:
            raise InputError("a site or a limit is not a whole number")
        return int(value)

    def _weight(self, word: Head, place: Expr) -> Expr:
        bond, chain = self._whole(place), self.scope.chain
        weight = Weight(word, Site(LEFT, bond))
        if chain.observable and place.has(K) and not 2 < bond < self.size - 2 * len(word.word):
            raise InputError("the chain is too short to have a general site")
        if not weight.fits(self.size):
            return se.Integer(1)
        if not chain.observable:
            return self._variable(str(weight), weight)
        if not chain.size and 2 * bond > self.size:
            weight = Weight(word, Site(RIGHT, bond - self.size))
        exponent = expression_tree(weight_value(self.scope.catalogue.fit.observable, weight))
        return apply("exp", [self(-S * self.scope.ours(exponent))])

    def is_in_the_model(self) -> bool:
        """Whether the kernels hold probabilities."""
        trees = map(expression_tree, self.scope.chain.probabilities)
        spare = replace(self, values=dict(self.values), _known={})
        entries = (spare(self.scope.ours(tree)) for tree in trees)
        return all(sign(p) >= 0 and sign(1 - p) >= 0 for p in entries)

    def __str__(self) -> str:
        shown = {x: y for x, y in sorted(self.values.items()) if y.is_Number and y != 1}
        others = ", all else 1" if any(y == 1 for y in self.values.values()) else ""
        return ", ".join(f"{x} = {y}" for x, y in shown.items()) + others if shown else others[2:]


def _random_points(scope: Scope, context: Mapping[Expr, Expr]) -> Iterator[Point]:
    derivation, given = scope.catalogue.derivation, scope.chain.size
    is_tied = bool(derivation.bulk.conditions or derivation.end_conditions)
    least = max(12, 2 * derivation.bulk.scheme.least_size)
    for seed, size in enumerate((least, least + 2, least + 4, least + 10, 4, 6, 8, 10, 1000002)):
        size = given or max(size, derivation.bulk.scheme.least_size)

        def default(name: str, weight: Weight | None, seed: int = seed, size: int = size) -> Expr:
            random, root = Random(f"{name} {seed}"), derivation.bulk.root
            if weight is not None and is_tied:
                if size > _MAX_SAMPLED:
                    raise InputError("the chain is too long to solve its conditions")
                sample = _sample(derivation, size, seed)
                return from_fmpq(sample.weight(weight.head, weight.site.offset))
            if weight is not None:
                return se.Rational(*random.sample(range(1, 12), 2)) ** root
            value = se.Rational(random.randrange(1, 101), 101)
            is_rate = any(name == str(x) for p in scope.chain.probabilities for x in p.free_symbols)
            return value if is_rate or not seed else value * random.choice([-9, -1, 1, 9])

        yield Point(scope, context, size, default)


def _simple_points(found: Point) -> Iterator[Point]:
    """Rates of 1/2 and weights of 1; then the same with one variable doubled; then all distinct."""
    scope, derivation = found.scope, found.scope.catalogue.derivation
    rates = {x.name for p in scope.chain.probabilities for x in p.free_symbols}
    is_tied = bool(derivation.bulk.conditions or derivation.end_conditions)
    doubled = [x for x in sorted(found.values) if x not in (*rates, "N", "k")]

    def plain(doubling: str | None, name: str, weight: Weight | None) -> Expr:
        value = se.Integer(1) if weight else _HALF if name in rates else se.Integer(2 + len(name))
        return 2 * value if name == doubling and not (weight and is_tied) else value

    def distinct(name: str, weight: Weight | None) -> Expr:
        if weight:
            return found.default(name, weight)
        if name in rates:
            return se.Rational(1, 2 + sorted(rates).index(name))
        return se.Integer(2 + [*doubled, name].index(name))

    free = {name: x for name, x in found.values.items() if not x.is_Number}
    for doubling in [None, *doubled[:_SIMPLER_TRIES]]:
        yield Point(scope, found.context, found.size, partial(plain, doubling), dict(free))
    yield Point(scope, found.context, found.size, distinct, dict(free))


def sides(first: Expr, second: Expr) -> Values:
    return lambda point: (point(first), point(second))


def _differing(point: Point, values: Values) -> tuple[Expr, Expr] | None:
    try:
        first, second = values(point)
        return (first, second) if sign(first - second) and point.is_in_the_model() else None
    except InputError:  # a pole, say
        return None


def counterexample(
    scope: Scope,
    context: Mapping[Expr, Expr],
    values: Values,
    thorough: bool = True,
    free: Expr = None,
) -> tuple[Point, Expr, Expr] | None:
    """A point, and the two `values` there. Unless `thorough`, one point is tried. The symbol
    `free` gets no value."""
    for point in _random_points(scope, context):
        point.values |= {} if free is None else {free.name: free}
        if _differing(point, values):
            options = ((x, _differing(x, values)) for x in [*_simple_points(point), point])
            return next((x, *pair) for x, pair in options if pair)
        if not thorough:
            break
    return None


def in_digits(first: Expr, second: Expr) -> tuple[str, str]:
    """Two constants: exact if they are short fractions, or else to enough digits to differ."""
    if all(x.is_Number and len(str(x)) < 200 for x in (first, second)):
        return str(first), str(second)
    for digits in (12, 30, 60):
        shown = as_decimal(first, digits), as_decimal(second, digits)
        if shown[0] != shown[1]:
            return f"{shown[0]}…", f"{shown[1]}…"
    return f"the derived value plus {as_decimal(first - second, 6)}…", f"{shown[1]}…"
