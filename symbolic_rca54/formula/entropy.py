"""The mean entropy production as a tree: the affinity times the current, and what is hidden."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import symengine as se

from ..algebra.monomial import Variable
from ..algebra.ratio import Ratio, total
from ..deviations.curve import layout
from ..fitting.fit import Fit
from ..language.expression import Expr, from_ratio, head, to_ratio
from ..language.operations import apply
from ..printing.tree import Term, add, node, term
from ..reflection import stationary
from ..reflection.frequencies import INCOMING, J_LEFT, J_RIGHT, OUTGOING
from ..scheme.variables import LEFT, RIGHT, SIDE
from .asides import named
from .currents import Currents, reflections
from .tidy import ratio_tree


@dataclass(frozen=True, eq=False)
class _Logarithm(Variable):
    """ln of a chance, as one variable of a Ratio."""

    chance: Ratio


def _in_logarithms(exponent: Expr) -> Ratio:
    """A sum of logarithms, in which equal ones cancel however they were written."""
    terms = []
    for part, count in exponent.as_coefficients_dict().items():
        part, count = se.sympify(part), se.sympify(count)
        value = _Logarithm(to_ratio(part.args[0])) if head(part) == "log" else to_ratio(part)
        terms.append(to_ratio(count) * value)
    return total(terms)


def _mean(currents: Currents, measured: Fit) -> Ratio:
    """The observable's mean per step. It is linear in the reflections per step, "every", in the
    two currents, and in each end's r(1|1), which is named by its side.

    A flight adds the exponent of its weight, and a reflection the derivative of ln K by −s.
    """
    line = currents.line
    flights = {"every": line.vacuum, J_RIGHT: line.rightward, J_LEFT: line.leftward}
    terms = [_in_logarithms(measured.exponent(x)) * name for name, x in flights.items()]
    for end, K in currents.K.items():
        counts = map(Ratio.of, ("every", OUTGOING[end], INCOMING[end], SIDE[end]))
        for (out, bit), r in reflections(*counts).items():
            if K[out, bit]:
                parts = layout(line.ends[end].matrices[0][out][bit], measured.exponent)
                slope = total(currents.at_rates(c) * _in_logarithms(e) for _, e, c in parts)
                terms.append(r * slope / K[out, bit])
    return total(terms)


def _tree(value: Ratio) -> Term:
    """A linear form in logarithms. Those whose coefficients agree up to the sign become one, so
    that β ln β − β ln α is β ln(β/α)."""
    logarithms = sorted((x for x in value.names if type(x) is _Logarithm), key=lambda x: x.sort_key)
    arguments: dict[Ratio, Ratio] = {}
    for logarithm in logarithms:
        coefficient, chance = value.derivative(logarithm), logarithm.chance
        if ratio_tree(coefficient).coefficient < 0:
            coefficient, chance = -coefficient, 1 / chance
        arguments[coefficient] = chance * arguments.get(coefficient, 1)
    terms = [ratio_tree(c) * node("log", ratio_tree(x)) for c, x in arguments.items() if x != 1]
    return add([*terms, ratio_tree(value.subs(dict.fromkeys(logarithms, 0)))])


def entropy_production(measured: Fit, taken: Collection[str]) -> Term:
    """Its mean per step. `measured` is a model that has it as its observable.

    Per reflection the currents are p and q, and r(1|1) is K(1|1) times the incoming one. The part
    F (p − q) is split off where the logarithms of F occur. The rest is in draws that no bit shows.
    """
    currents = Currents(measured.derivation, measured.rates, taken)
    p, q, mean = currents.at_rest["p"], currents.at_rest["q"], _mean(currents, measured)
    rightward = mean.derivative(J_RIGHT) + currents.K[RIGHT][1, 1] * mean.derivative("right")
    leftward = mean.derivative(J_LEFT) + currents.K[LEFT][1, 1] * mean.derivative("left")
    parts, (forth, back) = [], currents.odds()
    if all(forth + back):
        logarithms = [_in_logarithms(apply("log", [from_ratio(x)])) for x in forth + back]
        F = total(logarithms[:2]) - total(logarithms[2:])
        if F.names <= rightward.names | leftward.names:
            parts.append(named("F", "", currents.affinity(), taken) * (p - q))
            rightward, leftward = rightward - F, leftward + F
    hidden = {
        "right": (p, rightward),
        "left": (q, leftward),
        "0": (term(1), mean.derivative("every")),
    }
    for index, (share, value) in hidden.items():
        parts.append(share * named("Sigma", index, _tree(value), taken))
    return currents.tidied(add(parts) / stationary.period(currents.line.delay, p, q))
