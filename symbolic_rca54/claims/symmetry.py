"""A symmetry such as θ(s) = θ(F − s): proved from the polynomial, or refuted at a point."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import symengine as se
from flint import arb

from ..certified.balls import certify, decimal
from ..deviations.curve import Curve, CurveTerm, curve_of
from ..deviations.scgf import Scgf
from ..errors import InputError
from ..formula.tidy import expression_tree
from ..language.enclosure import number
from ..language.expression import ZERO, Expr, expanded, from_fmpq
from ..language.signs import sign
from .comparison import Comparer, Outcome
from .counterexample import Point
from .derived import LAM, SIGMA, S
from .scope import Scope
from .statement import FAILS, HOLDS, Statement, apply, matrix, name_of, shape

_USUAL_ARGUMENT = {"theta": S, "lam": S, "vartheta": SIGMA}
_DIGITS = 40  # to which the two sides are computed at a point
_SHAPE = "a symmetry is read only as θ(x) = θ(y) + formula, or as λ(x) = λ(y)"
_VALUES = se.Symbol("#first"), se.Symbol("#second")


class Use(NamedTuple):
    """θ, λ or ϑ at some argument."""

    function: str
    argument: Expr


def _uses(*sides: Expr) -> dict[Expr, Use]:
    """Each place where one of these functions is written. Without brackets it is at s or σ."""
    uses = {}
    for written in (x for side in sides for x in side.atoms(se.Symbol, se.FunctionSymbol)):
        function = (name_of(written) or "").lstrip("@").replace("theta_N", "theta")
        if function in _USUAL_ARGUMENT and len(written.args) <= 1:
            uses[written] = Use(function, *(written.args or [_USUAL_ARGUMENT[function]]))
    return uses


def is_symmetry(statement: Statement) -> bool:
    """Whether an equation ties two values of θ, of λ or of ϑ to each other.

    >>> from .typed import statements
    >>> [is_symmetry(x) for x in statements("theta(s) = theta(1 - s)\\ntheta(s) = log(lam)")]
    [True, False]
    """
    left, right = statement.cases[0]
    if left is None or right is None or statement.defines or statement.tagged:
        return False
    uses = set(_uses(left, right).values())
    return statement.is_equation and len(uses) == 2 and len({x.function for x in uses}) == 1


class Symmetry:
    """The claim θ(first) = θ(second) + shift, or the same for ϑ, against the model's curve.

    exp θ is the dominant root of Σ c λ^k exp(−s E). If the coefficient of each λ^k at `first` is
    that at `second` times exp((degree − k) shift), then all roots agree up to exp(shift), and so
    does the dominant one. Only θ itself can refute the claim, since the polynomials may differ in
    other roots alone.
    """

    def __init__(self, left: Expr, right: Expr, scope: Scope, comparer: Comparer) -> None:
        self._comparer, self._prover = comparer, comparer.prover
        uses = _uses(left, right)
        in_order = sorted(set(uses.values()), key=str)
        self._function = in_order[0].function
        _require_ours(self._function, scope)
        self._first, self._second = (scope.resolve(use.argument) for use in in_order)
        values = {written: _VALUES[in_order.index(use)] for written, use in uses.items()}
        difference = scope.resolve((left - right).xreplace(values), {x: x for x in _VALUES})
        self._shift = self._solved(difference)
        self._terms = self._curve()

    def _solved(self, difference: Expr) -> Expr:
        """The shift, from the difference of the two sides."""
        formulas = difference, self._first, self._second
        has_eigenvalue = any(x.has(y) for x in formulas for y in (LAM, self._prover.derived.z))
        if has_eigenvalue or any(map(shape, formulas)):
            raise InputError(_SHAPE)
        slope = difference.diff(_VALUES[0])
        if not slope.is_Number or slope == 0:
            raise InputError(_SHAPE)
        shift = expanded(_VALUES[0] - _VALUES[1] - difference / slope)
        if shift.free_symbols.intersection(_VALUES) or (self._function == "lam" and shift != 0):
            raise InputError(_SHAPE)
        return shift

    def _curve(self) -> list[CurveTerm]:
        """The model's polynomial, in the symbols of claims."""
        derived = self._prover.derived
        if not derived.chain.observable:
            raise InputError("a symmetry belongs to an observable; give one, such as bond-current")
        if self._function == "vartheta":
            curve = derived.catalogue.asymptotics.limit.curve
        else:
            curve = curve_of(derived.catalogue.fit)
        return [
            CurveTerm(power, *(derived.formula(expression_tree(x)) for x in (exponent, c)))
            for power, exponent, c in curve.terms
        ]

    def _coefficient(self, power: int, s: Expr, shift: Expr) -> Expr:
        drop = max(term.power for term in self._terms) - power
        terms = (term for term in self._terms if term.power == power)
        return se.Add(*(c * apply("exp", [drop * shift - s * e]) for _, e, c in terms))

    def _is_proved(self) -> bool:
        for power in {term.power for term in self._terms}:
            one = self._coefficient(power, self._first, ZERO)
            other = self._coefficient(power, self._second, self._shift)
            if not self._prover.holds(one, other, {}):
                return False
        return True

    def _sides(self, point: Point) -> tuple[Expr, Expr]:
        """Rationals near the exponentials of the two sides, which unlike θ are never 0. They
        differ only if the sides provably do."""
        if not point.is_in_the_model():
            return ZERO, ZERO
        scgf = Scgf(Curve.merged(CurveTerm(k, point(e), point(c)) for k, e, c in self._terms))

        def side(argument: Expr, shift: Expr) -> arb:
            s, offset = point(argument), point(shift)

            def compute() -> list[arb]:
                theta = scgf.jet(number(s), 0)[0] if sign(s) else 0
                return [(arb(theta) + number(offset)).exp()]

            return certify(compute, _DIGITS, "theta")[0]

        one, other = side(self._first, ZERO), side(self._second, self._shift)
        if one.overlaps(other):
            return ZERO, ZERO
        return from_fmpq(one.mid().fmpq()), from_fmpq(other.mid().fmpq())

    def outcome(self) -> Outcome:
        size = self._prover.derived.chain.size
        polynomial, where = "polynomial", f", at N = {size}" if size else ", for every N"
        if self._function == "vartheta":
            polynomial, where = "scaling polynomial", ""
        reason = f"the {polynomial} is not proved to have it, and no counterexample was found"
        try:
            if self._is_proved():
                return Outcome(HOLDS, f"the {polynomial} has this symmetry{where}", "symmetry")
        except InputError as error:
            reason = f"it is not decided: {error}"
        if not (refuted := self._prover.points.counterexample({}, self._sides)):
            raise InputError(reason)
        ours = [x for _, exponent, coefficient in self._terms for x in (exponent, coefficient)]
        self._comparer.require_independent(
            matrix([[self._first, self._second, self._shift]]),
            matrix([[*ours, _USUAL_ARGUMENT[self._function]]]),
        )
        point = self._comparer.notation.point(refuted.point)
        gap = decimal(_logarithm(refuted.claimed / refuted.derived), 6)
        sides = "the logarithms of its sides" if self._function == "lam" else "its sides"
        evidence = f"At {point or 'the given values'}, {sides} differ by {gap}…."
        return Outcome(FAILS, evidence, "symmetry")


def _logarithm(ratio: Expr) -> arb:
    return certify(lambda: [abs(arb(number(ratio)).log())], 6, "the difference")[0]


def _require_ours(function: str, scope: Scope) -> None:
    """An author may define θ as ln λ, or as a limit that cannot be read. It is then still ours."""
    eigenvalues = {LAM, scope.vocabulary.derived.z}
    for key in (function, f"@{function}", f"{function}_N"):
        is_own = scope.definitions.get(key) == []  # declared by a comment
        for _, argument, value in scope.definitions.get(key, []):
            if value is not None:
                with suppress(InputError):
                    meaning = scope.resolve(value, {argument: S} if argument else {})
                    is_own = is_own or eigenvalues.isdisjoint(meaning.free_symbols)
        if is_own:
            raise InputError(f"it is about your own {function}, which need not be the model's")
