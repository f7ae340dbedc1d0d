"""A formula of the user's own in our names, such as `Fano = variance/mean`, as a tree."""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

import symengine as se

from ..errors import InputError, excerpt
from ..formula.asides import Aside
from ..formula.names import CELL, SIGMA, SIZE, S
from ..formula.order import rank
from ..language.expression import Expr, Given, head, own, to_fmpq, to_ratio
from ..printing.tree import Term, add, kind_of, multiply, node, term
from ..results.result import Result
from ..results.table import Results
from ..scheme.variables import Anchor, Site, Weight
from . import typed
from .asides import aside
from .derived import Derived, weight_head
from .judge import Judge
from .notation import Notation
from .scope import Scope
from .sites import site_at
from .statement import REPEATED, Arithmetic, cells, is_matrix, name_of, shape


class OwnFormula(NamedTuple):
    """A user's formula. `name` is its left side as it was typed, or empty if there was none.
    `used` has the results that it names."""

    name: str
    tree: Term
    used: tuple[Result, ...]


def read_formula(results: Results, source: Any) -> OwnFormula:
    """A typed formula, with or without a left side, or a SymPy object.

    Its names mean what they do in a claim. A result is put in, and an abbreviation stays a name:
    `2*mean` gives 2 (a + Δ). A name that is none of ours is likely a slip in text, where it raises
    InputError. In a SymPy object it stays a symbol.
    """
    name, right = _sides(source)
    arithmetic, judge = Arithmetic(), Judge(results)
    formula = typed.from_python(right, arithmetic)
    vocabulary, derived = judge.vocabulary, judge.vocabulary.derived
    scope = Scope(vocabulary, judge.prover, {}, Notation(derived))
    scope.require_commuting(arithmetic)
    kept = {}
    if not isinstance(right, str):
        unknown = (x for x in formula.free_symbols if not vocabulary.knows(x.name))
        kept = {x: x for x in unknown if aside(x.name, derived) is None}
    value = scope.resolve(formula, kept)
    if any(judge.prover.vanishes(x, {}) for x in scope.divisors(arithmetic)):
        raise InputError("it divides by zero in the stated model")
    named = sorted(x.name for x in formula.free_symbols if not vocabulary.is_variable(x.name))
    used = tuple(filter(None, map(vocabulary.result, named)))
    for result in used:
        if kind_of(results.value(result)) == "table":
            raise InputError(f"{result.name} is a table; name an entry, such as L_s(0|010)")
    return OwnFormula(name, _TreeBuilder(derived).tree(value, {}), used)


def _sides(source: Any) -> tuple[str, Any]:
    """The name on the left, which may be missing, and the formula."""
    if type(source).__name__ == "Equality":
        name, right = str(source.lhs), source.rhs
    elif isinstance(source, str) and "=" in source:
        left, _, right = source.partition("=")
        name = left.removesuffix(":").strip()
        if not name or "=" in right:
            raise InputError("write name = formula, with one =")
    else:
        return "", source
    if not name_of(typed.formula(name)):
        raise InputError(f"the left side {excerpt(name)} must be a name")
    return name, right


class _TreeBuilder:
    """The way back from resolved formulas to trees: the inverse of `Derived.formula`."""

    def __init__(self, derived: Derived) -> None:
        self._derived = derived
        variable = derived.catalogue.variable
        self._variables = {"N": SIZE, "k": CELL, "s": S, "sigma": SIGMA}
        self._variables[derived.z.name] = Given(variable("z"))

    def tree(self, expr: Expr, indices: dict[Expr, Given]) -> Term:
        if expr.is_Number:
            return term(to_fmpq(expr))
        if expr.is_Symbol:
            return term(indices[expr]) if expr in indices else self._symbol(expr)
        if expr == se.E or (expr.is_Pow and expr.args[0] == se.E):
            return node("exp", self.tree(expr.args[1], indices) if expr.args else 1)
        if not expr.args:
            return term(Given(expr))
        if word := weight_head(expr):
            return self._weight(Weight(word, self._site(expr.args[0], indices)))
        if is_matrix(expr):
            entries = [self.tree(x, indices) for x in cells(expr)]
            if len(shape(expr)) == 1:
                return node("ket" if expr.args[0] == 1 else "bra", *entries)
            return node("matrix", *entries, width=shape(expr)[1])
        if head(expr) in REPEATED:
            letter = Given(own(f"i{len(indices) or ''}"))
            inside = {**indices, expr.args[1]: letter}
            return node(head(expr), *(self.tree(x, inside) for x in expr.args))
        parts = [self.tree(x, indices) for x in expr.args]
        if expr.is_Add:
            return add(sorted(parts, key=_place_in_a_sum))
        if expr.is_Mul:
            product = multiply(parts)
            return Term(
                product.coefficient, tuple(sorted(product.factors, key=lambda x: rank(x[0])))
            )
        if expr.is_Pow and expr.args[1].is_Integer:
            return parts[0] ** int(expr.args[1])
        if expr.is_Pow and expr.args[1].is_Number and weight_head(expr.args[0]):
            return parts[0] ** Fraction(int(expr.args[1].p), int(expr.args[1].q))
        return node(head(expr), *parts)

    def _symbol(self, symbol: Expr) -> Term:
        derived, name = self._derived, symbol.name
        ours = derived.names.get(symbol)
        if type(ours) is Aside or (ours is not None and derived.results.definitions.get(ours)):
            return term(ours)
        if (value := derived.meaning(symbol)) is not None:  # a rate or a size that is given
            return self.tree(value, {})
        if name in self._variables:
            return term(self._variables[name])
        if name in derived.scheme_names:
            return term(derived.scheme_names[name])
        is_a_density = derived.is_density(name) and name not in derived.parameters
        return term(Given(own(name) if is_a_density else symbol))

    def _weight(self, weight: Weight) -> Term:
        """With an observable it has a value, and off the chain it is 1."""
        if not weight.fits(self._derived.chain.size):
            return term(1)
        if weight.site.anchor not in (Anchor.CELL, Anchor.INDEX):
            return self._derived.catalogue.specialise(term(weight))
        return term(weight)

    @staticmethod
    def _site(place: Expr, indices: dict[Expr, Given]) -> Site:
        if site := site_at(to_ratio(place, str)):
            return site
        if indices:
            index = next(iter(indices))  # that of the outermost product
            for anchor, start in ((Anchor.INDEX, index), (Anchor.CELL, 2 * index)):
                if (offset := se.expand(place - start)).is_Integer:
                    return Site(anchor, int(offset))
        raise InputError("a weight can be shown only at a site that counts from 0, 2k, N, i or 2i")


def _place_in_a_sum(summand: Term) -> tuple[bool, int, list[tuple[int, int, str]]]:
    """Added terms come first, and short ones before long ones."""
    return summand.coefficient < 0, summand.length, sorted(map(rank, summand.leaves()))
