"""A resolved formula against a derived one: a proof, a counterexample, or neither."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError
from ..formula.names import spelling
from ..language.expression import ZERO, Expr, Given, from_ratio, head, to_ratio
from ..language.signs import sign
from ..printing.printers import code
from ..printing.tree import Term, operands
from .counterexample import Point, counterexample, in_digits, sides
from .derived import DENSITY, LAM
from .normal_form import normal_forms
from .scope import Scope
from .statement import FAILS, HOLDS, REPEATED, UNREAD, cells, shape, spelled

Context = Mapping[Expr, Expr]  # values for ρ and κ, say
_SHOWN = 600  # characters of a derived formula


@dataclass(frozen=True)
class Outcome:
    verdict: str
    evidence: str
    name: str = ""


class Comparer:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    def _in_words(self, tree: Term) -> str:
        shown = spelled(tree.only.expr) if type(tree.only) is Given else code(tree)
        return shown if len(shown) <= _SHOWN else f"{shown[:_SHOWN]}... (`rca54 show` has all)"

    def _proof(self) -> str:
        size = self.scope.chain.size
        return "identical to the derived formula, " + (f"at N = {size}" if size else "for every N")

    def _require_independent(self, claimed: Expr, derived: Expr, context: Context) -> None:
        """No point can refute a formula in variables that are tied to the derived one's."""
        theirs, ours = (self.scope.variables(x, context) for x in (claimed, derived))
        both, scope = theirs | ours, self.scope
        limit = both & {"sigma", "vartheta", scope.z.name}
        limit |= {x for x in both if DENSITY.fullmatch(x) and x in scope.densities}
        eigenvalues = {x for x in both if re.fullmatch("lam(_[LR])?(_hat)?", x)}
        if (
            limit
            and both & {"weights", "s"}
            and not (limit <= ours and theirs & {"s", "weights"} <= ours)
        ):
            raise InputError("it mixes the limit N → ∞ with weights or s, which is not decided")
        if "weights" in both and "s" in both and not scope.chain.observable:
            raise InputError("it holds s, but the weights are symbolic; give an observable")
        if eigenvalues and not eigenvalues & ours:
            raise InputError("it holds an eigenvalue, and the derived formula does not")

    def _is_identical(self, claimed: Expr, derived: Expr, context: Context, unfold: bool) -> bool:
        if claimed == derived:
            return True
        theirs, ours = normal_forms(self.scope, context, unfold, claimed, derived)
        return theirs == ours

    def is_identical(self, claimed: Expr, tree: Term, context: Context) -> bool:
        """The proof alone. It is quicker with the products along the chain as single letters."""
        bulk, derived = self.scope.catalogue.derivation.bulk, self.scope.ours(tree)
        names = (spelling(x).code for x in (*bulk.steps, *bulk.patterns))
        folded = {**context, **{se.Symbol(x): se.Symbol(f"#{x}") for x in names}}
        is_product = any(head(x) in REPEATED for x in claimed.atoms(se.FunctionSymbol))
        contexts = [context] if is_product else [folded, context]
        return any(self._is_identical(claimed, derived, x, unfold=True) for x in contexts)

    def compare(self, claimed: Expr, tree: Term, context: Context) -> Outcome:
        """A resolved formula against a derived one, entry by entry."""
        derived = self.scope.ours(tree)
        if shape(claimed) != shape(derived):
            theirs, ours = (" × ".join(map(str, shape(x))) or "1" for x in (claimed, derived))
            raise InputError(f"its entries number {theirs}, and the derived one's {ours}")
        trees = operands(tree) if shape(derived) else [tree]
        trees = trees[1::2] if len(trees) > len(cells(derived)) else trees
        outcomes = []
        for place, entry in enumerate(zip(cells(claimed), cells(derived), trees, strict=True)):
            try:
                outcome = self._entry(*entry, context)
            except InputError as error:
                outcome = Outcome(UNREAD, str(error))
            if outcome.verdict != HOLDS:
                where = divmod(place, shape(derived)[1]) if shape(derived)[1:] else [place]
                label = f"Entry {', '.join(str(x + 1) for x in where)}: " * bool(shape(derived))
                outcomes.append(Outcome(outcome.verdict, label + outcome.evidence))
            if outcome.verdict == FAILS:
                whole = self._factor(cells(claimed), cells(derived), context)
                return Outcome(FAILS, whole + outcomes[-1].evidence)
        return outcomes[0] if outcomes else Outcome(HOLDS, self._proof())

    def _entry(self, claimed: Expr, derived: Expr, tree: Term, context: Context) -> Outcome:
        """The cheap steps come first: as the formulas stand, then at one point, then in full."""

        values = sides(claimed, derived)
        reason = "it is not proved equal to the derived formula, and no counterexample was found"
        with suppress(InputError):
            if self._is_identical(claimed, derived, context, unfold=False):
                return Outcome(HOLDS, "")
        if not (found := counterexample(self.scope, context, values, thorough=False)):
            try:
                if self._is_identical(claimed, derived, context, unfold=True):
                    return Outcome(HOLDS, "")
            except InputError as error:
                reason = f"it is not decided: {error}"
            found = counterexample(self.scope, context, values)
        if not found:
            return Outcome(UNREAD, reason)
        self._require_independent(claimed, derived, context)
        point, (theirs, ours) = found[0], in_digits(*found[1:])
        return Outcome(
            FAILS,
            f"{f'At {point}, it' if str(point) else 'It'} is {theirs} and the derived value is "
            f"{ours}. The derived formula is {self._in_words(tree)}.",
        )

    def _factor(self, claimed: Sequence[Expr], derived: Sequence[Expr], context: Context) -> str:
        """Says so if a constant factor is all that differs."""

        def crossed(point: Point) -> tuple[Expr, Expr]:
            first = next((i for i, x in enumerate(derived) if point(x) != 0), 0)
            return point(claimed[first]), point(derived[first])

        found = counterexample(self.scope, context, crossed, thorough=False)
        factor = se.expand(found[1] / found[2]) if found and sign(found[2]) else se.Integer(0)
        if not factor.is_Number or factor == 0:
            return ""
        with suppress(InputError):
            pairs = zip(claimed, derived, strict=True)
            scaled = [(x, factor * y) for x, y in pairs]
            if not any(
                counterexample(self.scope, context, sides(*x), False) for x in scaled
            ) and all(self._is_identical(*x, context, True) for x in scaled):
                return (
                    f"Only the {'sign' if factor == -1 else f'constant factor {factor}'} differs. "
                )
        return ""

    # Polynomials

    def _quotient(self, claimed: Expr, name: str, variable: Expr) -> Ratio:
        """The claimed polynomial over the derived one, without factors free of its variable."""
        derived = self.scope.ours(self.scope.catalogue[name])
        for unfold in (False, True):
            theirs, ours = normal_forms(self.scope, {}, unfold, claimed, derived)
            if not theirs:
                raise InputError("it is 0 for every value of the eigenvalue")
            if any(type(x) is not str and repr(variable.name) in x.sort_key for x in theirs.names):
                raise InputError("it is not a polynomial in the eigenvalue")
            quotient = theirs / ours
            parts = (x.primitive(variable.name).stripped for x in (quotient, quotient**-1))
            above, below = (x if variable.name in x.names else Ratio.of(1) for x in parts)
            if above == below:
                break
        return above / below

    def polynomial(self, claimed: Expr, name: str) -> Outcome:
        """Up to a factor that is free of the variable, or a power of it."""
        tree, variable = self.scope.catalogue[name], self.scope.z if name == "scaling" else LAM
        derived = self.scope.ours(tree)
        if shape(claimed):
            raise InputError("it is a matrix, not a polynomial")

        def first_difference(point: Point) -> tuple[int, Expr, Expr]:
            """How far below the leading coefficient it lies, and the two coefficients there."""
            rows = [_monic(point(x), variable) for x in (claimed, derived)]
            pairs = enumerate(zip_longest(*rows, fillvalue=ZERO))
            return next(((i, a, b) for i, (a, b) in pairs if sign(a - b)), (0, ZERO, ZERO))

        def coefficients(point: Point) -> tuple[Expr, Expr]:
            return first_difference(point)[1:]

        found = counterexample(self.scope, {}, coefficients, False, variable)
        if not found and self._quotient(claimed, name, variable) == 1:
            return Outcome(HOLDS, f"up to a factor, {self._proof()}", name)
        if not (found := found or counterexample(self.scope, {}, coefficients, True, variable)):
            raise InputError(f"it is not proved to be the {name}, and no counterexample was found")
        self._require_independent(claimed, derived, {})
        place, *pair = first_difference(found[0])
        theirs, ours = in_digits(*pair)
        return Outcome(
            FAILS,
            f"{f'At {found[0]}, and with' if str(found[0]) else 'With'} the leading coefficient "
            f"set to 1, the coefficient {place} below it is {theirs} and the derived one is "
            f"{ours}. The derived polynomial is {self._in_words(tree)}.",
            name,
        )

    def equation(self, claimed: Expr) -> Outcome:
        """`… = 0` is held against the polynomial that its variables point to."""
        variables = self.scope.variables(claimed, {})
        own = self.scope.of_eigenvectors
        if variables & {*own, *own.values()} or not variables & {"lam", self.scope.z.name}:
            raise InputError("it is not an equation for the eigenvalue alone")
        names = ["polynomial", "leading"] if variables & {"weights", "s"} else ["factorisation"]
        variable = LAM if "lam" in variables else self.scope.z
        names = names if variable == LAM else ["scaling"]
        for name in names:
            if (quotient := self._quotient(claimed, name, variable)) == 1:
                return self.polynomial(claimed, name)
            if not (quotient.numerator.names and quotient.denominator.names):
                kind = "a multiple" if quotient.numerator.names else "a factor"
                if name == names[-1] or kind == "a multiple":
                    raise InputError(f"it is {kind} of the {names[0]}, but not that itself")
        degrees = {x.degree(variable.name) for x in (quotient, quotient**-1)}
        if variables == {variable.name} and len(degrees) > 1:
            raise InputError(f"it has neither the degree nor the symbols of the {names[0]}")
        return self.polynomial(claimed, names[-1])


def _monic(polynomial: Expr, variable: Expr) -> list[Expr]:
    """The coefficients of a polynomial with constant ones, highest first, over the first."""
    value = to_ratio(polynomial)
    if any(x.expr != variable and x.expr.has(variable) for x in value.names):
        raise InputError("it is not a polynomial")
    if value.denominator.stripped.degree(Given(variable)) or value.degree(Given(variable)) > 90:
        raise InputError("it is not a polynomial of a low degree")
    row = list(map(from_ratio, value.numerator.coefficients(Given(variable))))[::-1]
    if not sign(row[0]):
        raise InputError("its leading coefficient vanishes here")
    return [x / row[0] for x in row]
