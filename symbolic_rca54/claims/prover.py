"""Proofs and refutations of identities between resolved formulas."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError
from ..language.expression import POLE, ZERO, Expr, head
from ..language.signs import sign
from ..printing.spelling import spelling
from .counterexample import Points, sides
from .derived import Context, Derived
from .normal_form import Budget, NormalForm
from .parts import MAX_POWER, NeedsFinerRoots
from .statement import REPEATED, cells, shape

_Result = TypeVar("_Result")


class Prover:
    """The normal forms and the trial points of one model, which all its claims share.

    Equal normal forms prove an identity, and different values at one of the `points` refute it.
    """

    def __init__(self, derived: Derived) -> None:
        self.derived, self.budget = derived, Budget()
        self.points = Points(derived, self.budget)
        self._forms: dict[Any, NormalForm] = {}
        bulk = derived.catalogue.derivation.bulk
        products = (spelling(x).code for x in (*bulk.steps, *bulk.patterns))
        self._as_letters = {se.Symbol(x): se.Symbol(f"#{x}") for x in products}

    def _with_form(self, context: Context | None, work: Callable[[NormalForm], _Result]) -> _Result:
        """The result of `work`, which is begun again until the roots are fine enough for it."""
        root = self.derived.catalogue.derivation.bulk.root
        while root <= MAX_POWER:
            key = root, None if context is None else frozenset(context.items())
            if key not in self._forms:
                self._forms[key] = NormalForm(self.derived, context, root, self.budget)
            try:
                return work(self._forms[key])
            except NeedsFinerRoots as finer:
                root *= finer.args[0]
            except ZeroDivisionError:
                raise InputError(POLE) from None
        raise InputError("it has roots or exponents with too large a denominator")

    def normal_forms(self, context: Context | None, *formulas: Expr) -> list[Ratio]:
        """The formulas in the same variables. Without a context, abbreviations stay symbols."""
        return self._with_form(context, lambda form: [form.reduced(form(x)) for x in formulas])

    def sign(self, formula: Expr, context: Context) -> int:
        """±1 if the formula is proved to have that sign throughout the model, and otherwise 0."""
        return self._with_form(
            context, lambda form: form.exponentials.sign(form.reduced(form(formula)))
        )

    def _have_one_form(self, first: Expr, second: Expr, context: Context | None) -> bool:
        def compare(form: NormalForm) -> bool:
            one, other = form.reduced(form(first)), form.reduced(form(second))
            # 1/√x and √x/x differ in form, and their difference shows that they are equal.
            return one == other or not form.reduced((one - other).numerator)

        return self._with_form(context, compare)

    def identical(self, first: Expr, second: Expr, context: Context) -> bool:
        """The proof alone. It is quicker with the products along the chain as single letters."""
        if first == second:
            return True
        is_written_out = any(head(x) in REPEATED for x in first.atoms(se.FunctionSymbol))
        if not is_written_out and self._have_one_form(first, second, self._as_letters | context):
            return True
        return self._have_one_form(first, second, context)

    def holds(self, first: Expr, second: Expr, context: Context) -> bool:
        """Whether two formulas or matrices are proved equal, with the cheap steps first.

        They are compared as they stand, and then at one point. Only if that shows no difference
        are the abbreviations written out. Raises InputError if that is too much work.
        """
        if shape(first) != shape(second):
            return False
        pairs = [x for x in zip(cells(first), cells(second), strict=True) if x[0] != x[1]]
        if any(self.points.differ_at_once(context, sides(*pair)) for pair in pairs):
            return False
        return all(self._as_they_stand(*pair) or self.identical(*pair, context) for pair in pairs)

    def _as_they_stand(self, first: Expr, second: Expr) -> bool:
        with suppress(InputError):
            return self._have_one_form(first, second, None)
        return False

    def vanishes(self, formula: Expr, context: Context) -> bool:
        """Whether the formula is proved to be 0 throughout the model."""
        with suppress(InputError):
            if sign(self.points.first(context)(formula)):
                return False
        with suppress(InputError):
            return self.identical(formula, ZERO, context)
        return False
