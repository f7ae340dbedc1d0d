"""`Level25`: the rate function of all that the two ends do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import symengine as se
from flint import arb, fmpq

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..certified.balls import certify, to_mpf
from ..errors import InputError, excerpt
from ..fitting.fit import fit
from ..formula.current_checks import closed_forms
from ..language.enclosure import number
from ..language.expression import Expr, from_ratio, height, to_ratio
from ..language.operations import apply
from ..language.signs import sign
from ..language.values import real_number, sympy_form
from ..model.chain import Chain
from ..printing.to_symengine import to_symengine
from ..printing.tree import Term
from ..reflection.frequencies import in_the_long_run, solved
from .results import precision


class Level25:
    """The level 2.5 rate function of a model, which is the same at every N. `Model.level_2_5`
    makes one.

    Its variables are frequencies per step. j_L011 is how often the sites at the left end, read
    inward, are 011 just after the end site has moved. J_right and J_left are the two currents.

    >>> from symbolic_rca54 import Model
    >>> level = Model().level_2_5()
    >>> level.typical["J_right"], level.constraints[1]
    (95/426, Eq(j_L001 + j_L101, J_left))
    >>> print(level.rate(level.typical), level.rate(level.typical | {"J_right": 0.2}))
    0.0 +inf
    """

    def __init__(self, chain: Chain) -> None:
        if names := sorted(str(x) for p in chain.probabilities for x in p.free_symbols):
            raise InputError(
                f"{excerpt(names[0])} in the driving has no value; give a number, or ask `derive` "
                "for the formula level_2_5"
            )
        forms = closed_forms(fit(replace(chain, observable=None)))
        self._constraints = forms.level_2_5.constraints
        self._chain, self._currents = chain, forms.currents
        graphs = self._currents.graphs
        self._coins = [coin for graph in graphs.values() for coin in graph.coins.values()]
        chances = {
            end: [self._currents.at_rates(answer.chance) for answer in graph.answers]
            for end, graph in graphs.items()
        }
        self._typical = in_the_long_run(graphs, chances)

    def __reduce__(self) -> tuple[Any, ...]:
        return Level25, (self._chain,)

    def __repr__(self) -> str:
        return f"<Level 2.5 of {self._chain.rule}, in {len(self._typical)} frequencies>"

    @property
    def typical(self) -> dict[str, Any]:
        """Each frequency by its name, with its exact stationary value. There the rate is 0."""
        return {name: sympy_form(from_ratio(value)) for name, value in self._typical.items()}

    @property
    def constraints(self) -> list[Any]:
        """The linear equations, in SymPy, off which the rate is infinite."""
        import sympy

        def side(tree: Term) -> Any:
            return sympy_form(to_symengine(tree, lambda name: se.Symbol(str(name))))

        return [sympy.Eq(side(left), side(right)) for left, right in self._constraints]

    def rate(self, frequencies: Mapping[Any, Any], digits: int | None = None) -> Any:
        """I at the `frequencies`, as an mpf with proved digits. It is inf off the constraints, and
        where a frequency is negative.

        Those that are left out follow from the constraints. So rounded values are no obstacle if
        only independent ones are given.
        """
        shown, values = precision(digits), self._completed(frequencies)
        if values is None or any(sign(value) < 0 for value in map(from_ratio, values.values())):
            return to_mpf(arb("inf"), shown)
        costs = []
        for coin in self._coins:
            tosses = total(values[move.name] for move in coin)
            for move in coin:
                if sign(frequency := from_ratio(values[move.name])):
                    expected = tosses * self._currents.at_rates(move.chance)
                    ratio = from_ratio(values[move.name] / expected)
                    costs.append(frequency * apply("log", [ratio]) if sign(ratio - 1) else 0)
        return to_mpf(_certified(se.Add(*costs), shown), shown)

    def _completed(self, frequencies: Mapping[Any, Any]) -> dict[str, Ratio] | None:
        """All frequencies; None if the given ones break a constraint."""
        if not hasattr(frequencies, "items"):
            raise InputError("frequencies must be a dictionary by name, as `typical` is")
        given: dict[str, Ratio] = {}
        for key, value in frequencies.items():
            if (name := str(key)) not in self._typical:
                raise InputError(f"{excerpt(name)} is none of {', '.join(self._typical)}")
            if name in given:
                raise InputError(f"{name} is given twice")
            given[name] = to_ratio(real_number(value, name))
        unknowns = [name for name in self._typical if name not in given]

        def known(variable: Name) -> Ratio:
            return given.get(str(variable), Ratio.of(str(variable)))

        zeros = (Ratio.of((left - right).evaluate(known)) for left, right in self._constraints)
        values, others = solved(zeros, unknowns)
        if free := [name for name in unknowns if name not in values]:
            raise InputError(f"the constraints leave frequencies open; also give {', '.join(free)}")
        return None if any(sign(from_ratio(zero)) for zero in others) else given | values


def _certified(value: Expr, digits: int) -> Any:
    if value == 0:
        return fmpq()
    return certify(lambda: [number(value)], digits, "the rate", height(value))[0]
