"""Finds the abbreviations again in a formula that has lost them, as a derivative has.

Three forms compete, and the shortest wins:

1. The formula as it stands, with a name for each part that is an abbreviation's value.
2. The same multiplied out, with the abbreviations as variables, and tidied.
3. The formula in the rates alone, after changes of variables. A definition that is linear in a
   variable can be solved for it: d_L = α + β − 1 trades β for d_L, and p's trades α for p.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from math import comb
from typing import NamedTuple

from flint import fmpq

from ..algebra.monomial import Name, order
from ..algebra.ratio import Ratio
from ..errors import VerificationError
from ..language.expression import Given
from ..printing.tree import Node, Term, add, is_sum, multiply, node, rebuilt, term
from ..scheme.variables import Letter
from .definitions import random_point
from .exponentials import merged
from .names import SIZE, is_eigenvalue
from .order import in_order
from .sums import without_common_numbers
from .tidy import Tidier

_SHORT = 8  # letters, up to which a formula is not multiplied out
_MOST_TERMS = 3000  # of a formula whose variables are changed
_MOST_WORK = 2_000_000  # products of terms in one multiplication
_LOOK_AHEAD = 5  # definitions


class TooLarge(Exception):
    """A tree that is not worth multiplying out."""


def as_ratio(tree: Term) -> Ratio:
    """A tree with whole powers, multiplied out. A function counts as a variable."""

    def times(first: Ratio, second: Ratio) -> Ratio:
        if first.size * second.size > _MOST_WORK:
            raise TooLarge
        return first * second

    @cache
    def base(name: Name) -> Ratio:
        if not is_sum(name):
            return Ratio.of(name)
        value = Ratio.of(0)
        for part in map(product, name.terms):
            if value.size * len(part.den) + part.size * len(value.den) > _MOST_WORK:
                raise TooLarge
            value += part
        return value

    def product(part: Term) -> Ratio:
        value = Ratio.of(part.coefficient)
        for name, power in part.factors:
            count = abs(int(power))
            if count > 1000 or comb(base(name).size + count - 2, count) > 100 * _MOST_WORK:
                raise TooLarge
            value = times(value, base(name) ** int(power))
        return value

    return product(tree)


def with_whole_powers(tree: Term) -> Term:
    """The tree with each root as a function, which the algebra leaves alone."""
    factors = [term(tree.coefficient)]
    for base, power in tree.factors:
        inner = rebuilt(base, with_whole_powers) if type(base) is Node else term(base)
        if power.denominator != 1:
            inner = node("pow", inner, term(1) / power.denominator)
        factors.append(inner**power.numerator)
    return multiply(factors)


def has_nested_fractions(tree: Term) -> bool:
    """Whether a sum stands in a denominator inside another sum."""
    inner = (
        x for base, _ in tree.factors if is_sum(base) for t in base.terms for x in t.subtrees()
    )
    return any(is_sum(base) and k < 0 for part in inner for base, k in part.factors)


def one_fraction(tree: Term) -> Term:
    """The tree with common factors cancelled, unless it is too large for that."""
    with suppress(TooLarge):
        return merged(
            Tidier(is_main_variable, _is_density).product(as_ratio(with_whole_powers(tree)))
        )
    return tree


def is_main_variable(name: Name) -> bool:
    """Whether formulas are collected in it: N, or an eigenvalue."""
    return name == SIZE or is_eigenvalue(name)


def _is_density(name: Name) -> bool:
    return type(name) is Given and name.expr.is_Dummy


def _letters(value: Ratio) -> int:
    """About how many letters a value takes, in factors."""
    if value.size > _MOST_TERMS:
        return 100 * value.size
    return sum(monomial.length for p in value.factors()[1] for monomial, _ in p.terms())


class _Variables(NamedTuple):
    """A formula's `value` in one choice of variables, and in those the variables that are gone."""

    value: Ratio
    gone: dict[Name, Ratio]

    def without(self, name: Name, definition: Ratio) -> _Variables:
        """The same choice, in which an abbreviation stands for its value."""
        return _Variables(self.value, self.gone | {name: definition.subs(self.gone)})

    def traded(self, name: Name, definition: Ratio, is_new: Callable[[Name], bool]) -> _Variables:
        """With an abbreviation in place of one variable that its definition is linear in.

        A variable that `is_new` itself goes only if no other can.
        """
        definition = definition.subs(self.gone)
        equation = definition.numerator - definition.denominator * name
        linear = [x for x in definition.names & self.value.names if equation.degree(x) == 1]
        options = []
        for old in sorted([x for x in linear if not is_new(x)] or linear, key=order):
            constant, slope = equation.coefficients(old)
            trade = {old: -constant / slope}
            options.append((self.value.subs(trade), trade))
        if not options:
            return self.without(name, definition)
        value, trade = min(options, key=lambda option: option[0].size)
        return _Variables(value, {x: known.subs(trade) for x, known in self.gone.items()} | trade)


class Refolder:
    """A function that shortens a tree by the abbreviations that are `known`.

    Those come in an order of dependence.

    >>> from ..printing.printers import code
    >>> x, y = term("x"), term("y")
    >>> refold = Refolder({"u": x + y - 1})
    >>> code(refold(x**4 + 4 * x**3 * y + 6 * x**2 * y**2 + 4 * x * y**3 + y**4 + x - 1 + y))
    '1 + 5*u + 6*u**2 + 4*u**3 + u**4'
    """

    def __init__(self, known: Mapping[Name, Term]) -> None:
        self._known = {name: with_whole_powers(tree) for name, tree in known.items()}
        self._products = {x: tree for x, tree in self._known.items() if not is_sum(tree.only)}
        # A sum is recognised by its value at a random point, however it is written.
        self._value = random_point(self._known.get, seed=1)
        self._sums: dict[fmpq, Term] = {}
        for name, tree in self._known.items():
            inner = (term(x) for part in tree.subtrees() for x, _ in part.factors if is_sum(x))
            for form in (term(name), 1 - term(name), *inner):
                value = form.evaluate(self._value)
                self._sums = {value: form, -value: -form} | self._sums

    def __call__(self, tree: Term) -> Term:
        return merged(self._shortest(with_whole_powers(tree)))

    def _shortest(self, tree: Term) -> Term:
        tree = self._inside_functions(tree)
        forms = [self._recognised(tree)]
        with suppress(TooLarge, ZeroDivisionError):
            if forms[0].length > _SHORT:
                forms += self._tidied(as_ratio(forms[0]))
        with suppress(TooLarge, ZeroDivisionError):
            if sum(name not in self._known for name in forms[0].leaves()) > _SHORT:
                forms += self._tidied(self._in_best_variables(as_ratio(self._unfolded(tree))))
        shortest = min(forms, key=lambda form: form.length)
        value = random_point(self._known.get)  # not the point at which sums were recognised
        if shortest.evaluate(value) != tree.evaluate(value):
            raise VerificationError("a formula changed when its abbreviations were put in")
        return shortest

    def _inside_functions(self, tree: Term) -> Term:
        """With the arguments of functions, and the entries of matrices, shortened one by one."""

        def change(base: Name) -> Term:
            if type(base) is not Node or base.kind in ("product", "series", "exp"):
                return term(base)
            return rebuilt(base, self._inside_functions if is_sum(base) else self._shortest)

        return tree.with_bases(change)

    def _unfolded(self, tree: Term) -> Term:
        return tree.rewritten(
            lambda x: self._unfolded(self._known[x]) if x in self._known else None
        )

    def _recognised(self, tree: Term) -> Term:
        """With a name for each sum or product that is an abbreviation's value."""

        def change(base: Name) -> Term:
            if not is_sum(base):
                return term(base)
            if known := self._sums.get(term(base).evaluate(self._value)):
                return known
            return rebuilt(base, self._recognised)

        tree = tree.with_bases(change)
        for name, value in self._products.items():
            powers = dict(tree.factors)
            shared = [(base, k) for base, k in value.factors if base in powers]
            for times in {int(powers[base] / k) for base, k in shared} - {0}:
                named = tree / value**times * term(name) ** times
                if named.length < tree.length:
                    tree = in_order(named)
        return tree

    def _in_best_variables(self, value: Ratio) -> Ratio:
        """The definitions are tried in turn. One trade alone may lengthen the formula, as p does
        without q, so each is tried together with the next few."""
        waiting, variables = [], set(value.names)
        for name, tree in self._known.items():
            if (definition := as_ratio(tree)).names and definition.names <= variables:
                variables.add(name)
                waiting.append((name, definition))
        best = _Variables(value, {})
        while waiting and value.size <= _MOST_TERMS:
            trials = [best]
            for name, definition in waiting[:_LOOK_AHEAD]:
                if trials[-1].value.size > _MOST_TERMS:
                    break
                # A product of abbreviations, such as d = d_L d_R, is only recognised afterwards.
                if all(base in self._known for base, _ in self._known[name].factors):
                    trials.append(trials[-1].without(name, definition))
                else:
                    trials.append(trials[-1].traded(name, definition, self._known.__contains__))
            steps = min(range(len(trials)), key=lambda i: _letters(trials[i].value))
            best = trials[steps] if steps else best.without(*waiting[0])
            waiting = waiting[steps or 1 :]
        return best.value

    def _tidied(self, value: Ratio) -> Iterator[Term]:
        """In factors, and as a sum; collected in N or λ, and then in each kind of letter. A
        polynomial in N always stays one."""
        if value.size > _MOST_TERMS:
            raise TooLarge
        stems = sorted({x.stem for x in value.names if type(x) is Letter})
        for stem in [None, *stems]:
            tidier = Tidier(is_main_variable, lambda x, s=stem: getattr(x, "stem", "") == s)  # type: ignore[misc]
            if SIZE in value.names and SIZE not in value.denominator.names:
                yield add(_gathered(self._recognised(x)) for x in tidier.summands(value))
                continue
            for tree in (tidier.product(value), tidier.sum(value)):
                yield _gathered(self._recognised(tree))


def _gathered(tree: Term) -> Term:
    """With a factor taken out of the terms of a sum that share it, wherever that is shorter."""

    def change(base: Name) -> Term:
        if not is_sum(base):
            return term(base)
        parts = [_gathered(part) for part in base.terms]
        shared = [pair for part in parts for pair in part.factors if is_sum(pair[0])]
        for pair in dict.fromkeys(shared):
            sharing = [part for part in parts if pair in part.factors]
            if len(sharing) > 1:
                pairs = (x for x in sharing[0].factors if all(x in y.factors for y in sharing))
                common = Term(factors=tuple(pairs))
                together = in_order(common * add(part / common for part in sharing))
                parts = [together if x is sharing[0] else x for x in parts if x not in sharing[1:]]
        return add(parts)

    return without_common_numbers(tree.with_bases(change))
