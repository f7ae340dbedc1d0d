"""Proofs and refutations of identities between resolved formulas."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError
from ..language.expression import POLE, ZERO, Expr, head, height
from ..language.signs import sign
from .counterexample import Points, sides
from .derived import Context, Derived
from .normal_form import FactorAllowance, NormalForm
from .parts import MAX_POWER, NeedsFinerRoots
from .statement import REPEATED, cells, shape

_MAX_HEIGHT = 10**5  # bits; SymEngine would carry out any power of a number
_Result = TypeVar("_Result")


class Prover:
    """The normal forms and the trial points of one model, which all its claims share.

    Equal normal forms prove an identity, and different values at one of the `points` refute it.
    """

    def __init__(self, derived: Derived) -> None:
        self.derived, self.budget = derived, FactorAllowance()
        self.points = Points(derived, self.budget)
        self._forms: dict[Any, NormalForm] = {}
        self._written_out: dict[Any, dict[Expr, Expr]] = defaultdict(dict)  # by context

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

    def holds(self, first: Expr, second: Expr, context: Context) -> bool:
        """Whether two formulas or matrices are proved equal.

        A trial point comes first, because the proof of a false claim may take long to break down.
        Raises InputError if the proof is too much work.
        """
        if shape(first) != shape(second):
            return False
        pairs = [x for x in zip(cells(first), cells(second), strict=True) if x[0] != x[1]]
        if any(self.points.differ_at_once(context, sides(*pair)) for pair in pairs):
            return False
        return all(self.identical(*pair, context) for pair in pairs)

    def identical(self, first: Expr, second: Expr, context: Context) -> bool:
        """The proof alone, for two scalar formulas."""

        def have_one_form(form: NormalForm) -> bool:
            one, other = form.reduced(form(first)), form.reduced(form(second))
            # 1/√x and √x/x differ in form, and their difference shows that they are equal.
            return one == other or not form.reduced((one - other).numerator)

        if first == second or self._quotient_is_one(first, second, context):
            return True
        return self._with_form(context, have_one_form)

    def _quotient_is_one(self, first: Expr, second: Expr, context: Context) -> bool:
        """A quick proof that serves for most formulas.

        Their common factors cancel in the quotient, before and after the abbreviations are
        written out, so little is left to multiply out. Products along the chain stay letters.
        """
        if second == 0 or height(quotient := first / second) > _MAX_HEIGHT:
            return False
        unfolded = self._unfolded(quotient, context, self._written_out[frozenset(context.items())])
        if unfolded == 1:
            return True
        # In the same abbreviations, it is best not to write them out at all.
        attempts = [quotient] if first.free_symbols == second.free_symbols else []
        if not (unfolded.has(se.zoo) or unfolded.has(se.nan)):
            attempts.append(unfolded)
        with suppress(InputError):
            return self._with_form(None, lambda form: any(form(x) == 1 for x in attempts))
        return False

    def _unfolded(self, formula: Expr, context: Context, known: dict[Expr, Expr]) -> Expr:
        """`known` keeps each symbol's value, which is the symbol itself if that is to stay."""
        symbols = formula.free_symbols
        for symbol in symbols - known.keys():
            value = context.get(symbol, self.derived.meaning(symbol))
            if value is None or any(head(x) in REPEATED for x in value.atoms(se.FunctionSymbol)):
                known[symbol] = symbol
            else:
                known[symbol] = self._unfolded(value, context, known)
        return formula.xreplace({symbol: known[symbol] for symbol in symbols})

    def vanishes(self, formula: Expr, context: Context) -> bool:
        """Whether the formula is proved to be 0 throughout the model."""
        with suppress(InputError):
            if sign(self.points.first(context)(formula)):
                return False
        with suppress(InputError):
            return self.identical(formula, ZERO, context)
        return False
