"""A resolved formula against a derived one: a proof, a counterexample, or neither."""

from __future__ import annotations

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

import symengine as se

from ..errors import InputError
from ..language.expression import Expr
from ..language.signs import sign
from ..printing.tree import Term, kind_of, operands
from .asides import require_no_stranger
from .counterexample import sides
from .derived import VARTHETA, WEIGHTS, Context
from .notation import Notation, in_digits
from .prover import Prover
from .statement import FAILS, HOLDS, cells, shape

_EIGENVALUES = {"lam", "lam_L", "lam_R", "lam_L_hat", "lam_R_hat"}
_TILT = {WEIGHTS, "s"}


@dataclass(frozen=True)
class Outcome:
    """A verdict with its evidence. `name` is that of the result, if the statement does not say."""

    verdict: str
    evidence: str
    name: str = ""


@dataclass(frozen=True)
class Comparer:
    """Holds formulas against ours in one context, and puts what it finds into words.

    What is neither proved nor refuted raises InputError, with the reason.
    """

    prover: Prover
    notation: Notation
    context: Context
    fixed: Collection[str] = ()  # the variables for one value of which the formula is stated

    @property
    def proof(self) -> str:
        size = self.prover.derived.chain.size
        return "identical to the derived formula, " + (f"at N = {size}" if size else "for every N")

    def variables(self, formula: Expr) -> set[str]:
        return self.prover.derived.variables(formula, self.context)

    def compare(self, claimed: Expr, tree: Term) -> Outcome:
        """Entry by entry, if they are vectors or matrices. One refuted entry is enough to fail."""
        derived = self.prover.derived.formula(tree)
        if shape(claimed) != shape(derived):
            theirs, ours = (" × ".join(map(str, shape(x))) or "1" for x in (claimed, derived))
            raise InputError(f"its entries number {theirs}, and the derived one's {ours}")
        undecided = None
        entries = zip(cells(claimed), cells(derived), _entries(tree, derived), strict=True)
        for place, entry in enumerate(entries):
            try:
                refutation = self._refutation(*entry)
            except InputError as reason:
                undecided = undecided or InputError(f"{_label(place, derived)}{reason}")
                continue
            if refutation:
                whole = self._constant_factor(claimed, derived)
                return Outcome(FAILS, whole + _label(place, derived) + refutation)
        if undecided:
            raise undecided
        return Outcome(HOLDS, self.proof)

    def _refutation(self, claimed: Expr, derived: Expr, tree: Term) -> str:
        """The evidence against one entry; empty if that is proved."""
        reason = "it is not proved equal to the derived formula, and no counterexample was found"
        try:
            if self.prover.holds(claimed, derived, self.context):
                return ""
        except InputError as error:
            reason = f"it is not decided: {error}"
        refuted = self.prover.points.counterexample(self.context, sides(claimed, derived))
        if not refuted:
            raise InputError(reason)
        self.require_independent(claimed, derived)
        point = self.notation.point(refuted.point)
        theirs, ours = in_digits(refuted.claimed, refuted.derived)
        return (
            f"{f'At {point}, it' if point else 'It'} is {theirs} and the derived value is {ours}. "
            f"The derived formula is {self.notation.formula(tree)}."
        )

    def require_independent(self, claimed: Expr, derived: Expr) -> None:
        """No point can refute a formula in variables that are tied to the derived one's.

        A point gives all of them values of their own, but in truth λ follows from the weights,
        and the densities a, b and c are limits of them.
        """
        model = self.prover.derived
        theirs, ours = self.variables(claimed), self.variables(derived)
        require_no_stranger(theirs, ours, model)
        both = theirs | ours
        of_the_limit = {x for x in both if x in ("sigma", model.z.name) or model.is_density(x)}
        adds_nothing = of_the_limit | (theirs & _TILT) <= ours
        if of_the_limit and both & _TILT and not adds_nothing:
            raise InputError("it mixes the limit N → ∞ with weights or s, which is not decided")
        if both >= _TILT and not model.chain.observable:
            raise InputError("it holds s, but the weights are symbolic; give an observable")
        if theirs & _EIGENVALUES and not ours & _EIGENVALUES:
            raise InputError("it holds an eigenvalue, and the derived formula does not")
        if VARTHETA.name in theirs:
            raise InputError("ϑ is read only in whole powers of exp(ϑ)")
        for name in self.fixed:
            tied = next((x for x in (_TILT, _EIGENVALUES) if name in x), {name})
            if both & tied or model.meaning(model.variable(name)) is not None:
                said = "the weights" if name == WEIGHTS else self.notation.quoted(name)
                raise InputError(f"as read it would fail, but it is stated for a value of {said}")

    def _constant_factor(self, claimed: Expr, derived: Expr) -> str:
        """Says so if a constant factor is all that differs. The first point suggests the factor."""
        pairs = list(zip(cells(claimed), cells(derived), strict=True))
        point = self.prover.points.first(self.context)
        with suppress(InputError):
            ratios = (se.expand(point(x) / point(y)) for x, y in pairs if sign(point(y)))
            factor = next(ratios, se.Integer(0))
            if not factor.is_Number or factor in (0, 1):
                return ""
            if all(self.prover.holds(x, factor * y, self.context) for x, y in pairs):
                what = "sign" if factor == -1 else f"constant factor {factor}"
                return f"Only the {what} differs. "
        return ""


def _entries(tree: Term, derived: Expr) -> tuple[Term, ...]:
    """The tree of each entry. A table has a label before each."""
    if not shape(derived):
        return (tree,)
    return operands(tree)[1::2] if kind_of(tree) == "table" else operands(tree)


def _label(place: int, derived: Expr) -> str:
    match shape(derived):
        case (_, width):
            return f"Entry {place // width + 1}, {place % width + 1}: "
        case (_,):
            return f"Entry {place + 1}: "
    return ""
