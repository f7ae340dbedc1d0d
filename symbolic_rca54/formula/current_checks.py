"""The closed forms of the currents, each held against the polynomial before it is given out.

They hold logarithms, so they are compared at a point: each is built once more for a *trial* model,
whose rates are plain fractions wherever the user's are neither 0 nor 1. The polynomial of that
model knows nothing of K. The two values must agree to 30 digits, in balls.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from typing import Any

from flint import arb, fmpq

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..certified.balls import working
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.curve import Curve, curve_of
from ..deviations.limit import general_limit
from ..deviations.scgf import FieldLine, Scgf
from ..errors import InputError, VerificationError
from ..fitting.fit import Fit, fit
from ..language.enclosure import ball
from ..language.expression import Expr, N, from_fmpq, from_ratio
from ..model.chain import Chain
from ..printing.tree import Term
from ..reflection.frequencies import J_LEFT, J_RIGHT, is_frequency
from .asides import Aside, Constrained, as_ratio
from .currents import Currents, primed_density
from .entropy import entropy_production
from .names import free_variable
from .round_trip import require_line

_BITS, _AGREEING_BITS = 200, 100
_SIZE = 8  # any would do, since no closed form depends on it
_TILTS = fmpq(3, 7), fmpq(-2, 5)  # of the two currents
_DENOMINATORS = 23, 2300, 230000  # of trial rates; a user's own kernel may need small ones


def _value(tree: Term, point: Mapping[str, Any]) -> arb:
    """A tree at a point. A logarithm of 0 counts as 0, since it stands only in 0 ln 0."""

    def of_base(base: Name) -> arb:
        if type(base) is Aside:
            return arb(point[str(base)]) if base.value is None else _value(base.value, point)
        parts = [_value(part, point) for part in base.terms]
        if base.kind == "log":
            return parts[0].log() if parts[0] > 0 else arb(0)
        return sum(parts) if base.kind == "sum" else parts[0] ** parts[1]

    value = arb(tree.coefficient)
    for base, power in tree.factors:  # FLINT has no power of a ball around 0, not even the first
        value *= of_base(base) if power == 1 else of_base(base) ** power
    return value


def _require_agreement(closed_form: Any, from_polynomial: Any, what: str) -> None:
    if not abs(arb(closed_form) - from_polynomial) < arb(2) ** -_AGREEING_BITS:
        raise VerificationError(f"the round trip and the polynomial give different {what}")


class ClosedForms:
    """The checked formulas of one model. Raises InputError if the model has no delay line."""

    def __init__(self, model: Fit, taken: Collection[str] = ()) -> None:
        require_line(model.derivation)
        for name in filter(is_frequency, taken):
            raise InputError(f"the symbol {name} has a meaning of its own here; rename it")
        self._model, self.currents = model, Currents(model.derivation, model.rates, taken)

    # The trial model

    @cached_property
    def _trial(self) -> Currents:
        """The same derivation at plain rates, with the same zeros in its kernels."""
        derivation, given = self._model.derivation, self.currents.at_rates
        entries = [*derivation.left.kernel.values, *derivation.right.kernel.values]
        for denominator in _DENOMINATORS:
            rates = {}
            for i, name in enumerate(self._model.rates):
                rate = given(Ratio.of(name))
                rates[name] = rate.constant if rate in (0, 1) else fmpq(7 * i % 19 + 2, denominator)
            if all(given(p) in (0, 1) or 0 < p.at(rates) < 1 for p in entries):
                return Currents(derivation, {name: from_fmpq(x) for name, x in rates.items()})
        raise InputError("no rates were found at which to check it; write the kernels more plainly")

    def _measured(self, observable: str) -> Fit:
        ends = self._model.derivation.left, self._model.derivation.right
        kernels = (end.kernel.map(lambda p: from_ratio(self._trial.at_rates(p))) for end in ends)
        return fit(Chain(_SIZE, self._model.chain.rule, (*kernels,), None).measuring(observable))

    @cached_property
    def _curve(self) -> Curve:
        """The polynomial of the trial model's two currents."""
        return curve_of(self._measured("rightward"), self._measured("leftward"))

    @cached_property
    def _legendre(self) -> tuple[dict[str, arb], arb]:
        """The currents that `_TILTS` makes typical, and their rate −θ − s·J."""
        scgf = Scgf(self._curve)
        with working(_BITS):
            theta, by_first = scgf.jet(FieldLine(list(_TILTS), (1, 0)), 1)
            _, by_second = scgf.jet(FieldLine(list(_TILTS), (0, 1)), 1)
            rate = _TILTS[0] * arb(by_first) + _TILTS[1] * arb(by_second) - theta
            return {J_RIGHT: -arb(by_first), J_LEFT: -arb(by_second)}, rate

    def _require_rate(self, closed_form: Constrained, point: Mapping[str, Any], what: str) -> None:
        _require_agreement(_value(closed_form.formula, point), self._legendre[1], what)
        for left, right in closed_form.constraints:
            _require_agreement(_value(left, point), _value(right, point), "constraints")

    # The formulas

    @cached_property
    def affinity(self) -> Term:
        """It must make θ(s) = θ(F − s) for the difference of the currents."""
        tree, scgf = self.currents.affinity(), Scgf(self._curve.along((1, -1)))
        with working(_BITS):
            mirrored = _value(self._trial.affinity(), {}) - _TILTS[0]
            _require_agreement(scgf.jet(mirrored, 0)[0], scgf.jet(_TILTS[0], 0)[0], "affinities")
        return tree

    @cached_property
    def rate(self) -> Constrained:
        """It must be the Legendre transform of θ."""
        closed_form = self.currents.rate()
        with working(_BITS):
            self._require_rate(self._trial.rate(), self._legendre[0], "rate functions")
        return closed_form

    @cached_property
    def level_2_5(self) -> Constrained:
        """It must be that transform too, where each end makes the cheapest reflections, and makes
        each of them in its usual ways."""
        closed_form, trial = self.currents.level_2_5(), self._trial
        point: dict[str, Any] = {}
        currents = self._legendre[0]
        with working(_BITS):
            for end, graph in trial.graphs.items():
                rates = {pair: _value(r, currents) for pair, r in trial.reflections(end).items()}
                counts = []
                for answer in graph.answers:
                    pair, chance = (answer.outgoing, answer.incoming), trial.at_rates(answer.chance)
                    share = chance / trial.K[end][pair] if chance else chance
                    counts.append(rates[pair] * share.constant)
                point |= graph.frequencies(counts)
            self._require_rate(trial.level_2_5(), point | currents, "rate functions at level 2.5")
        return closed_form

    def require_limit(self) -> None:
        """The covariance is a limit, at fixed rates."""
        if any(p.has(N) for kernel in self._model.chain.driving for p in kernel.values):
            raise InputError("the rates depend on N, so the covariance's limit is not established")
        self.currents.require_ergodic()

    def covariance(self, densities: Mapping[str, Expr]) -> Term:
        """It must be the scaling polynomial's variance made bilinear, for all densities."""
        self.require_limit()
        trial, taken = self._trial, self.currents.taken
        limit = general_limit(trial.derivation, trial.rates, lambda x: free_variable(x, taken))
        variance = symbolic_cumulants(limit.curve, 2)[1]
        bilinear = total(variance.derivative(x) * primed_density(x.expr) for x in variance.names)
        if 2 * as_ratio(trial.covariance(limit, {})) != bilinear:
            raise VerificationError("the round trip and the polynomial give different covariances")
        return self.currents.covariance(limit, densities)

    def measuring_entropy(self) -> Fit:
        """The model with its entropy production as the observable, which may be infinite."""
        self.currents.require_ergodic()
        chain = self._model.chain
        if any(kernel.reads > 2 for kernel in chain.kernels):
            raise InputError("a kernel reads three sites, so no tile holds the entropy production")
        size = None if any(p.has(N) for p in chain.probabilities) else _SIZE
        return fit(Chain(size, chain.rule, chain.kernels, None).measuring("entropy-production"))

    @cached_property
    def entropy_production(self) -> Term:
        """It must be the first cumulant of the observable of that name."""
        tree = entropy_production(self.measuring_entropy(), self.currents.taken)
        trial = self._measured("entropy-production")
        with working(_BITS):
            curve, mean = curve_of(trial), _value(entropy_production(trial, ()), {})
            _require_agreement(mean, -ball(curve.moment(0, 1) / curve.moment(1)), "entropies")
        return tree


@lru_cache(maxsize=16)
def closed_forms(model: Fit, taken: tuple[str, ...] = ()) -> ClosedForms:
    """One model's formulas share their trial model, and so the work on its polynomial."""
    return ClosedForms(model, taken)
