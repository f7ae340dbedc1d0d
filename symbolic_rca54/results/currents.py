"""The entries for the closed forms of the two currents."""

from __future__ import annotations

from ..errors import InputError
from ..formula.catalogue import Catalogue
from ..formula.current_checks import ClosedForms, closed_forms
from ..language.expression import Expr
from ..printing.notation import math
from .result import Result


def forms_of(catalogue: Catalogue) -> ClosedForms:
    return closed_forms(catalogue.fit, tuple(catalogue.taken))


def _densities(catalogue: Catalogue) -> dict[str, Expr]:
    """Those of a given observable, which must be one that they describe in full."""
    forms_of(catalogue).require_limit()
    if not catalogue.fit.chain.observable:
        return {}
    if catalogue.asymptotics.limit.at_ends:
        raise InputError("this observable's weights at the ends stay finite, and would add to it")
    return catalogue.asymptotics.limit.densities


def _require_graphs(catalogue: Catalogue) -> object:
    currents = forms_of(catalogue).currents
    currents.require_ergodic()
    return [graph.balances for graph in currents.graphs.values()]


OF_THE_CURRENTS = (
    Result(
        "covariance",
        math("C_{OO′}^∞"),
        lambda c: forms_of(c).covariance(_densities(c)),
        meaning="This is the coefficient of T N^2 in the covariance of two observables, for N → ∞. "
        "The densities of the second have a prime. `rca54 joint` gives it at a given size.",
        is_limit=True,
        is_optional=True,
        precondition=_densities,
        is_tagged=True,
    ),
    Result(
        "affinity",
        math("F"),
        lambda c: forms_of(c).affinity,
        meaning="The observable bond-current has theta(s) = theta(F - s), at every N.",
        is_optional=True,
        precondition=lambda c: forms_of(c).currents.affinity(),
        is_tagged=True,
    ),
    Result(
        "entropy_production",
        math("Σ"),
        lambda c: forms_of(c).entropy_production,
        meaning="This is the mean of the observable entropy-production per step, at every N.",
        is_optional=True,
        precondition=lambda c: forms_of(c).measuring_entropy(),
        is_tagged=True,
    ),
    Result(
        "current_rate",
        math("I(J_→, J_←)"),
        lambda c: forms_of(c).rate.formula,
        meaning="This is the joint rate function of the observables rightward and leftward, at "
        "every N. J_right and J_left are per step. It is infinite unless both lie between 0 and "
        "the reflections per step, and no factor before a logarithm is negative. 0 ln 0 is 0.",
        is_optional=True,
        precondition=lambda c: forms_of(c).currents.require_ergodic(),
        constraints=lambda c: forms_of(c).rate.constraints,
        is_tagged=True,
    ),
    Result(
        "level_2_5",
        math("I(j)"),
        lambda c: forms_of(c).level_2_5.formula,
        meaning="This is the rate function of the ends' moves, at every N. j_L011 is how often per "
        "step the sites at the left end, read inward, are 011 just after the end site has moved. "
        "If the move's chance depends on that site's old value, this value comes first. No j may "
        "be negative, and 0 ln 0 is 0.",
        is_optional=True,
        precondition=_require_graphs,
        constraints=lambda c: forms_of(c).level_2_5.constraints,
        is_tagged=True,
    ),
)
