"""`charges` and `drivings`: what the solvers can say about a rule by itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import symengine as se

from ..errors import InputError, NoSolutionError, blaming
from ..language.operations import substitute
from ..language.values import sympy_form, sympy_symbols, to_expression, whole_number
from ..model.rule import MAX_READS, read_rule
from ..report.formats import Report
from ..report.searches import charges_report, drivings_report
from ..search import charges as conserved
from ..search.drivings import census
from ..search.solving import minimal_bulk, named_solutions


@dataclass(frozen=True)
class Family:
    """A family of kernels, to pass as `left` or `right`. Call it to give its parameters values.

    `kernel` has the probability that the end site becomes 0 for each word, and `range` the
    inequalities under which those are probabilities.
    """

    kernel: Mapping[str, Any]
    parameters: tuple[str, ...]
    name: str | None
    range: tuple[str, ...]

    def __hash__(self) -> int:
        return hash(tuple(self.kernel.items()))

    def __call__(self, *values: Any, **named: Any) -> dict[str, Any]:
        """The kernel, with values for the first parameters, or for some by name."""
        given = dict(zip(self.parameters, values, strict=False)) | named
        if len(given) < len(values) + len(named) or not set(given) <= set(self.parameters):
            raise InputError(
                f"the family's parameters are {', '.join(self.parameters)}; give each once"
            )
        with blaming("the values", list(given.values())):
            known = {se.Symbol(name): to_expression(value) for name, value in given.items()}
            entries = {word: substitute(to_expression(p), known) for word, p in self.kernel.items()}
        own = sympy_symbols(given.values())
        return {word: sympy_form(p, own) for word, p in entries.items()}


@dataclass(frozen=True, repr=False)
class _Listing:
    """The result of a search, which prints as its report."""

    _report: Report = field(compare=False)

    def report(self, format: str = "text") -> str:
        """As text, json, csv or a latex document."""
        return self._report.render(format)

    def __repr__(self) -> str:
        return self.report()


@dataclass(frozen=True, repr=False)
class Drivings(_Listing):
    """The solvable families of kernels at each end.

    `pairs` has the positions in `left` and `right` of the families that were verified together.
    `undecided` lists the loci that the search could not follow, as in the command's JSON.
    """

    left: tuple[Family, ...]
    right: tuple[Family, ...]
    pairs: tuple[tuple[int, int], ...]
    undecided: tuple[dict[str, Any], ...]

    @property
    def complete(self) -> bool:
        return not self.undecided


@dataclass(frozen=True, repr=False)
class Charges(_Listing):
    """The conserved charges of a rule, and the observables that the scheme solves.

    `charges` are formulas in n[k] and j, and each of `observables` has a model's `f` and `g`. They
    are solved with the named `driving`. If that is None, only the bulk is known to close.
    """

    charges: tuple[str, ...]
    observables: tuple[dict[str, str], ...]
    driving: str | None = None


def drivings(rule: Any = 54, forbid: Any = None, reads: Any = 2) -> Drivings:
    """The maximal families of solvable, ergodic kernels that read `reads` sites.

    >>> drivings(150).left[0].kernel
    {'00': 'a', '01': 'b', '10': '1 - b', '11': '1 - a'}
    """
    solvable = census(read_rule(rule, forbid), whole_number(reads, "reads", 2, MAX_READS))
    report = drivings_report(solvable)
    left, right = (
        tuple(
            Family(x["kernel"], tuple(x["parameters"]), x["name"], tuple(x["range"]))
            for x in report.data[side]
        )
        for side in ("left", "right")
    )
    return Drivings(report, left, right, tuple(solvable.pairs), tuple(report.data["undecided"]))


def charges(rule: Any = 54, forbid: Any = None, reads: Any = None) -> Charges:
    """A basis of the conserved charges on `reads` sites, and one of the solvable observables.

    By default `reads` is 2, or 4 in a sector.

    >>> len(charges(201, forbid="11").charges)
    2
    """
    automaton = read_rule(rule, forbid)
    default = 4 if automaton.forbidden else 2
    width = whole_number(default if reads is None else reads, "reads", 2, MAX_READS)
    observables, obstacle, driving = [], "", None
    try:
        bulk = minimal_bulk(automaton, width)
        driving, solved = next(named_solutions(automaton, width), (None, bulk))
        observables = conserved.solvable(automaton, width, solved.conditions_at)
    except NoSolutionError as error:
        obstacle = str(error)
    densities = conserved.charges(automaton, width)
    return Charges(
        charges_report(automaton, width, densities, observables, obstacle, driving),
        tuple(densities),
        tuple(observables),
        driving,
    )
