"""An equation for the eigenvalue against ours, up to a power of it, or a factor free of it."""

from __future__ import annotations

from itertools import zip_longest

import symengine as se

from ..algebra.ratio import Ratio
from ..errors import InputError
from ..language.expression import ZERO, Expr, Given, from_ratio, to_ratio
from ..language.signs import sign
from .comparison import Comparer, Outcome
from .counterexample import Point
from .derived import LAM, WEIGHTS
from .notation import in_digits
from .parts import depends_on
from .statement import FAILS, HOLDS, shape

_MAX_DEGREE = 90


class Polynomial:
    """One of our polynomials, in λ or in Λ, against which a claimed one is held."""

    def __init__(self, comparer: Comparer, name: str) -> None:
        self.name, self._comparer, self._prover = name, comparer, comparer.prover
        model = comparer.prover.derived
        self.variable = LAM if model.results[name].polynomial_in == LAM.name else model.z
        self._tree = model.results.value(name)
        self._derived = model.formula(self._tree)
        self.variables = comparer.variables(self._derived)

    def quotient(self, claimed: Expr) -> Ratio:
        """The claimed polynomial over ours, without the factors that do not matter."""
        variable = self.variable.name
        for context in (None, self._comparer.context):  # first with the abbreviations as symbols
            theirs, ours = self._prover.normal_forms(context, claimed, self._derived)
            if not theirs:
                raise InputError("it is 0 for every value of the eigenvalue")
            if any(depends_on(name, variable) for name in theirs.names):
                raise InputError("it is not a polynomial in the eigenvalue")
            quotient = theirs / ours
            above, below = _essential(quotient, variable), _essential(1 / quotient, variable)
            if above == below:
                break
        return above / below

    def excess(self, claimed: Expr) -> int:
        """By how much the claimed polynomial's degree is above that of ours."""
        quotient = self.quotient(claimed)
        return quotient.degree(self.variable.name) - quotient.denominator.degree(self.variable.name)

    def compare(self, claimed: Expr) -> Outcome:
        """To refute, both are made monic at a point, and a coefficient must then differ."""
        if shape(claimed):
            raise InputError("it is a matrix, not a polynomial")

        def coefficients(point: Point) -> tuple[Expr, Expr]:
            return self._first_difference(claimed, point)[1:]

        points, context = self._prover.points, self._comparer.context
        refuted = points.counterexample(context, coefficients, self.variable, tries=1)
        if not refuted and self.quotient(claimed) == 1:
            return Outcome(HOLDS, f"up to a factor, {self._comparer.proof}", self.name)
        if not (refuted := refuted or points.counterexample(context, coefficients, self.variable)):
            raise InputError(
                f"it is not proved to be the {self.name}, and no counterexample was found"
            )
        self._comparer.require_independent(claimed, self._derived)
        notation = self._comparer.notation
        place, *pair = self._first_difference(claimed, refuted.point)
        point, (theirs, ours) = notation.point(refuted.point), in_digits(*pair)
        evidence = (
            f"{f'At {point}, and with' if point else 'With'} the leading coefficient set to 1, the "
            f"coefficient {place} below it is {theirs} and the derived one is {ours}. The derived "
            f"polynomial is {notation.formula(self._tree)}."
        )
        return Outcome(FAILS, evidence, self.name)

    def _first_difference(self, claimed: Expr, point: Point) -> tuple[int, Expr, Expr]:
        """How far below the leading coefficient it lies, and the two coefficients there."""
        rows = [_monic(point(x), self.variable) for x in (claimed, self._derived)]
        for place, (theirs, ours) in enumerate(zip_longest(*rows, fillvalue=ZERO)):
            if sign(theirs - ours):
                return place, theirs, ours
        return 0, ZERO, ZERO


def eigenvalue_equation(comparer: Comparer, claimed: Expr, two_sided: bool) -> Outcome:
    """`claimed` = 0, against the polynomial that its variables point to.

    Nothing says that the author means a polynomial of ours. So a factor or a multiple of it does
    not fail, nor does an equation of a lower degree, such as λ³ = βδ.
    """
    model, variables = comparer.prover.derived, comparer.variables(claimed)
    if variables & {*model.hats, *model.hats.values()} or not variables & {"lam", model.z.name}:
        raise InputError("it is not an equation for the eigenvalue alone")
    if "lam" not in variables:
        names = ["scaling"]
    elif variables & {WEIGHTS, "s"}:
        has_factors = len(model.catalogue.factors) > 1
        names = ["polynomial", "leading"] if has_factors else ["polynomial"]
    elif variables <= {"lam", *model.parameters}:
        names = ["factorisation"]
    else:
        raise InputError("it holds λ beside other variables than any polynomial of ours does")
    for name in names:
        ours = Polynomial(comparer, name)
        if (quotient := ours.quotient(claimed)) == 1:
            return Outcome(HOLDS, f"up to a factor, {comparer.proof}", name)
        if not quotient.denominator.names:
            raise InputError(f"it is a multiple of the {names[0]}, but not that itself")
    if not quotient.numerator.names:
        raise InputError(f"it is a factor of the {names[0]}, but not that itself")
    excess = ours.excess(claimed)
    if variables == {ours.variable.name} and ours.variables != variables:
        raise InputError(f"it has none of the symbols of the {names[0]}")
    if excess and variables == {ours.variable.name}:
        raise InputError(f"it has another degree than the {names[0]}")
    if excess < (0 if two_sided else -1):  # with = 0, the constant term may have been forgotten
        raise InputError(f"it has a lower degree than the {names[0]}, so it may be a special case")
    return ours.compare(claimed)


def _essential(value: Ratio, variable: str) -> Ratio:
    """The numerator without its factors that are free of the variable, or powers of it."""
    part = value.primitive(variable).stripped
    return part if variable in part.names else Ratio.of(1)


def _monic(polynomial: Expr, variable: se.Symbol) -> list[Expr]:
    """The coefficients of a polynomial with constant ones, highest first, over the first."""
    value, name = to_ratio(polynomial), Given(variable)
    if any(x != name and x.expr.has(variable) for x in value.names):
        raise InputError("it is not a polynomial")
    if value.denominator.stripped.degree(name) or value.degree(name) > _MAX_DEGREE:
        raise InputError("it is not a polynomial of a low degree")
    row = [from_ratio(x) for x in reversed(value.numerator.coefficients(name))]
    if not sign(row[0]):
        raise InputError("its leading coefficient vanishes here")
    return [x / row[0] for x in row]
