"""What `show` is asked for: one of our results, or a formula of the user's own."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import symengine as se

from ..errors import InputError, NoSolutionError, excerpt
from ..fitting.fit import fit
from ..formula.catalogue import Catalogue
from ..language.expression import Given
from ..model.chain import DEFAULTS
from ..printing.spelling import spelling
from ..printing.tree import Term, term
from ..results.families import NeedsObservable
from ..results.result import Result
from ..results.table import Results


def requested(results: Results, source: Any) -> tuple[Results, Result]:
    """The result to show, and the table that it belongs to.

    Symbolic weights do not determine a cumulant at a given size. It is then that of the usual
    observable, as in `rca54 cumulants`, and its meaning says so.
    """
    try:
        return results, _result(results, source)
    except NeedsObservable:
        given = results.catalogue.fit
    _, observable = DEFAULTS.get(given.chain.rule, (None, "up-sites"))
    try:
        usual = Results(Catalogue(fit(given.chain.measuring(observable), given.ansatz)))
    except NoSolutionError:
        raise InputError(
            f"a cumulant at a given size needs an observable, and the usual one, {observable}, has "
            "no solution here; give another"
        ) from None
    meaning = f"This is for the observable {observable}, since none was given."
    result = _result(usual, source)
    return usual, replace(result, meaning=f"{meaning} {result.meaning}".strip())


def _result(results: Results, source: Any) -> Result:
    """A word is a name, even an unknown one. Anything else is a formula."""
    if isinstance(source, str) and (results.get(source) or re.fullmatch(r"[A-Za-z_]\w*", source)):
        result = results[source]
        tree = results.value(result)
        return replace(result, name=source, formula=lambda _: tree)
    try:
        return _own(results, source)
    except NeedsObservable:
        raise
    except InputError as error:
        raise InputError(f"{excerpt(source)} cannot be shown: {error}") from None


def _own(results: Results, source: Any) -> Result:
    from ..claims.own_formula import read_formula

    name, tree, used = read_formula(results, source)
    constraints = [entry.constraints for entry in used if entry.constraints]
    result = Result(
        name or "formula",
        None,
        lambda _: tree,
        meaning=_meanings(used),
        is_written_out=True,
        is_refolded=True,
        constraints=partial(_all_of, constraints) if constraints else None,
    )
    if not name:
        return result
    letters = [*tree.names(), *results.definitions.needed([tree])]
    if name in [*(entry.name for entry in used), *(spelling(x).code for x in letters)]:
        raise InputError(f"{name} stands on its right side too, as one of our names")
    if (ours := results.get(name)) is None:
        return replace(result, left=term(Given(se.Symbol(name))))
    return replace(result, left=ours.left, variable=ours.variable)


def _meanings(used: Sequence[Result]) -> str:
    """What the results in a formula mean, each by its name."""
    meanings = (entry.meaning.replace("This is", f"{entry.name} is", 1) for entry in used)
    sentences = (sentence for text in meanings for sentence in re.split(r"(?<=\.) ", text))
    return " ".join(filter(None, dict.fromkeys(sentences)))


def _all_of(
    constraints: Sequence[Callable[[Catalogue], list[list[Term]]]], catalogue: Catalogue
) -> list[list[Term]]:
    return [equation for equations in constraints for equation in equations(catalogue)]
