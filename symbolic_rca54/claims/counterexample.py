"""A point of the model at which two formulas provably differ, as simple a one as can be found.

A point gives N, k, each weight and each free symbol an exact value. Its weights obey the model's
conditions, and products along the chain are multiplied out there.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from itertools import islice
from random import Random
from typing import NamedTuple

import symengine as se

from ..errors import InputError
from ..fitting.exponents import weight_value
from ..formula.tidy import expression_tree
from ..language.expression import ONE, ZERO, Expr, from_fmpq, head
from ..language.operations import apply
from ..language.signs import sign
from ..model.observable import Head
from ..scheme.variables import LEFT, RIGHT, Site, Weight
from ..verification.sample import random_sample
from .asides import is_frequency, possible_frequencies
from .derived import UNTILTED, Context, Derived, S, weight_head
from .normal_form import FactorAllowance
from .sites import K
from .statement import REPEATED

_MAX_FACTORS = 5000
_MAX_SAMPLED = 40  # the longest chain on which conditions are solved
_SIMPLER_TRIES = 24

_sample = lru_cache(maxsize=16)(random_sample)

Choice = Callable[[str, Weight | None], Expr]  # a value for a name, which may be that of a weight
Values = Callable[["Point"], tuple[Expr, Expr]]  # the two things that are compared at a point


@dataclass
class Point:
    """Values for all variables, as a function that evaluates formulas.

    `choose` is asked for a variable when it is first needed. So `values` ends up with just those
    that matter.
    """

    derived: Derived
    context: Context
    budget: FactorAllowance
    size: int
    choose: Choice
    values: dict[str, Expr] = field(default_factory=dict)
    weights: dict[str, Weight] = field(default_factory=dict)  # those among the values
    _known: dict[Expr, Expr] = field(default_factory=dict)

    def __call__(self, expr: Expr) -> Expr:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _variable(self, name: str, weight: Weight | None = None) -> Expr:
        if name not in self.values:
            if name == "N":
                self.values[name] = se.Integer(self.size)
            elif name == "k":
                self.values[name] = se.Integer(min(self.size, 20) // 4)
            elif is_frequency(name) and name not in self.derived.parameters:
                self.values[name] = possible_frequencies(self.derived)[name]
            else:
                self.values[name] = self.choose(name, weight)
        return self.values[name]

    def _evaluate(self, expr: Expr) -> Expr:
        if expr.is_Symbol:
            value = self.context.get(expr, self.derived.meaning(expr))
            return self._variable(expr.name) if value is None else self(value)
        if not (arguments := expr.args):
            return expr
        if word := weight_head(expr):
            return self._weight(word, arguments[0])
        if (kind := head(expr)) in REPEATED:
            return self._repeated(kind, *arguments)
        return apply(kind, list(map(self, arguments)))

    def _repeated(self, kind: str, body: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
        start, stop = self._whole(first), self._whole(last) + 1
        if not 0 <= stop - start <= _MAX_FACTORS:
            raise InputError("a product is too long, or its limits are in the wrong order")
        self.budget.spend(stop - start)
        parts = [self(body.xreplace({index: i})) for i in range(start, stop)]
        return apply("mul", [ONE, *parts]) if kind == "product" else apply("add", [ZERO, *parts])

    def _whole(self, expr: Expr) -> int:
        if not (value := self(expr)).is_Integer:
            raise InputError("a site or a limit is not a whole number")
        return int(value)

    def _weight(self, word: Head, place: Expr) -> Expr:
        bond, chain = self._whole(place), self.derived.chain
        weight = Weight(word, Site(LEFT, bond))
        if chain.observable and place.has(K) and not 2 < bond < self.size - 2 * len(word.word):
            raise InputError("the chain is too short to have a general site")
        if not weight.fits(self.size) or UNTILTED in self.context:
            return ONE
        if not chain.observable:
            self.weights[name := str(weight)] = weight
            return self._variable(name, weight)
        if not chain.size and 2 * bond > self.size:
            weight = Weight(word, Site(RIGHT, bond - self.size))
        exponent = expression_tree(weight_value(self.derived.catalogue.fit.observable, weight))
        return apply("exp", [self(-S * self.derived.formula(exponent))])

    def afresh(self, choose: Choice, free: Expr = None) -> Point:
        """A point on the same chain with no values yet. The symbol `free` stays as it is."""
        values = {} if free is None else {free.name: free}
        return replace(self, choose=choose, values=values, weights={}, _known={})

    def is_in_the_model(self) -> bool:
        """Whether the kernels hold probabilities."""
        spare = self.afresh(self.choose)  # so that no rate joins the values that matter
        entries = map(spare, self.derived.probabilities)
        return all(sign(p) >= 0 and sign(1 - p) >= 0 for p in entries)

    def describe(self, write: Callable[[str], str] = str) -> str:
        """Such as "alpha = 1/2, all else 1". `write` spells a name."""
        values = sorted(self.values.items())
        said = [f"{write(name)} = {x}" for name, x in values if x.is_Number and x != 1]
        if any(x == 1 for _, x in values):
            said.append("all else 1")
        return ", ".join(said)


class Counterexample(NamedTuple):
    """A point, and the two values that differ there."""

    point: Point
    claimed: Expr
    derived: Expr


def sides(first: Expr, second: Expr) -> Values:
    return lambda point: (point(first), point(second))


def _refuting(point: Point, values: Values) -> Counterexample | None:
    try:
        first, second = values(point)
        if sign(first - second) and point.is_in_the_model():
            return Counterexample(point, first, second)
    except InputError:  # a pole, say
        pass
    return None


class Points:
    """The points at which the formulas of one model are tried. They are the same in every run."""

    def __init__(self, derived: Derived, budget: FactorAllowance) -> None:
        self._derived, self._budget = derived, budget
        self._derivation = derivation = derived.catalogue.derivation
        self._rates = {x.name for p in derived.chain.probabilities for x in p.free_symbols}
        self._has_conditions = bool(derivation.bulk.conditions or derivation.end_conditions)
        self._first: dict[frozenset[tuple[Expr, Expr]], Point] = {}

    def first(self, context: Context) -> Point:
        """One random point, which keeps what it has evaluated."""
        key = frozenset(context.items())
        if key not in self._first:
            self._first[key] = next(self._random(context))
        return self._first[key]

    def differ_at_once(self, context: Context, values: Values) -> bool:
        """Whether the first point tells the two values apart."""
        return _refuting(self.first(context), values) is not None

    def counterexample(
        self, context: Context, values: Values, free: Expr = None, tries: int | None = None
    ) -> Counterexample | None:
        """Random points are tried until one refutes, and then simpler ones on that chain.

        The symbol `free` gets no value, and `tries` limits the random points.
        """
        for random in islice(self._random(context, free), tries):
            if refuted := _refuting(random, values):
                simpler = (_refuting(x, values) for x in self._simple(random, free))
                return next(filter(None, simpler), refuted)
        return None

    def _random(self, context: Context, free: Expr = None) -> Iterator[Point]:
        """First on chains that have a bulk, then on short ones, and last on a very long one."""
        least = self._derivation.bulk.scheme.least_size
        long = max(12, 2 * least)
        for seed, size in enumerate((long, long + 2, long + 4, long + 10, 4, 6, 8, 10, 1000002)):
            size = self._derived.chain.size or max(size, least)
            choose = partial(self._random_value, seed, size)
            yield Point(self._derived, context, self._budget, size, choose).afresh(choose, free)

    def _random_value(self, seed: int, size: int, name: str, weight: Weight | None) -> Expr:
        if weight is not None and self._has_conditions:
            if size > _MAX_SAMPLED:
                raise InputError("the chain is too long to solve its conditions")
            sample = _sample(self._derivation, size, seed)
            return from_fmpq(sample.weight(weight.head, weight.site.offset))
        random = Random(f"{name} {seed}")
        if weight is not None:
            return se.Rational(*random.sample(range(1, 12), 2)) ** self._derivation.bulk.root
        value = se.Rational(random.randrange(1, 101), 101)
        if name in self._rates or seed == 0:
            return value
        return -value if seed == 1 else value * random.choice([-9, -1, 1, 9])

    def _simple(self, random: Point, free: Expr) -> Iterator[Point]:
        """Rates of 1/2 and weights of 1; then that with one variable doubled; then all distinct."""
        others = [x for x in sorted(random.values) if x not in (*self._rates, "N", "k")]

        def plain(doubled: str | None, name: str, weight: Weight | None) -> Expr:
            if name in self._rates:
                return se.Rational(1, 2)
            if weight and self._has_conditions:
                return ONE
            value = ONE if weight else se.Integer(2 + len(name))
            return 2 * value if name == doubled else value

        def distinct(name: str, weight: Weight | None) -> Expr:
            if weight:
                return random.choose(name, weight)
            if name in self._rates:
                return se.Rational(1, 2 + sorted(self._rates).index(name))
            return se.Integer(2 + [*others, name].index(name))

        for doubled in [None, *others[:_SIMPLER_TRIES]]:
            yield random.afresh(partial(plain, doubled), free)
        yield random.afresh(distinct, free)
