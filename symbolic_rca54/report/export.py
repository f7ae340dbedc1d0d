"""Derived formulas for other programs: JSON, and Wolfram Language."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..algebra.monomial import Name
from ..formula.definitions import Definitions
from ..formula.names import Hat
from ..formula.ratios import is_ratio
from ..printing.printers import code
from ..printing.spelling import spelling
from ..printing.tree import Term, is_array, kind_of, operands, term
from ..results.entries import CUMULANTS, DOOB
from ..results.table import Results
from ..scheme.variables import LEFT, RIGHT, SIDE
from ..verification.checks import Check
from .formats import Report
from .statement import describe

_BRIEF = ("polynomial", "leading", "mean_in_rates", "variance_in_rates")
_ROUND_TRIPS = ("round_trip", "round_trip_odd")


def to_json(value: Any) -> Any:
    """A formula as a string, a vector or a matrix as lists, and a table as a dictionary."""
    if isinstance(value, dict):
        return {key: to_json(x) for key, x in value.items()}
    if isinstance(value, list):
        return list(map(to_json, value))
    if not isinstance(value, Term):
        return value
    if not is_array(value.only):
        return code(value)
    cells, width = list(map(code, operands(value))), value.only.width
    if not width:
        return cells
    rows = [cells[start : start + width] for start in range(0, len(cells), width)]
    return dict(map(tuple, rows)) if kind_of(value) == "table" else rows  # type: ignore[arg-type]


def portable(definitions: Definitions, tree: Term) -> Term:
    """Shorthand at a site that varies is written out, since a program cannot look it up by name."""

    def keep(name: Name) -> bool:
        return not is_ratio(name) or name.site.anchor in (LEFT, RIGHT)

    return definitions.unfolded(tree, keep)


def definitions_of(definitions: Definitions, trees: list[Term]) -> dict[str, Term]:
    """Those that a program needs for the trees, each after those that it uses."""
    return {
        spelling(name).code: portable(definitions, value)
        for name, value in definitions.needed(trees).items()
        if portable(definitions, term(name)) == term(name)
    }


def _eigenvector(results: Results, dual: bool) -> tuple[dict[str, Any], dict[str, Term]]:
    """Its part of the JSON, and the same formulas by the names that `show` has for them."""
    data: dict[str, Any] = {"matrices": {}, "vectors": {}, "left": {}, "right": {}}
    named = {}
    for matrix in results.catalogue.matrices.names():
        result = results[spelling(Hat(matrix) if dual else matrix).code]
        tree = results.definitions.unfolded(results.value(result), lambda x: not is_ratio(x))
        data["matrices"][spelling(matrix).code] = named[result.name] = tree
    for end, side in SIDE.items():
        fixed, vectors = (results.catalogue.dual_ends if dual else results.catalogue.ends)[end]
        data["vectors"] |= {spelling(name).code: tree for name, tree in vectors.items()}
        data[side] = {spelling(name).code: tree for name, tree in fixed.items()}
        for result in results.entries.values():
            if result.end == end and result.left in [term(x) for x in fixed | vectors]:
                named[result.name] = results.value(result)
    return data, named


def _reflection(results: Results) -> dict[str, Any] | None:
    if not (trip := results.catalogue.trip):
        return None
    missing, size = trip.line.missing_bonds, results.catalogue.fit.chain.size
    trips = [results.value(name) for name in _ROUND_TRIPS if results.has(name)]
    return {"slots": size - missing if size else f"N - {missing}", "round_trips": trips}


def derivation_data(results: Results, checks: Sequence[Check], brief: bool) -> Report:
    """The derivation for JSON and for Wolfram Language. A result that the model lacks is null."""
    catalogue, derivation = results.catalogue, results.catalogue.derivation
    keyed = [x for x in results.entries.values() if x.json_key]
    (right, of_right), (left, of_left) = _eigenvector(results, False), _eigenvector(results, True)

    def values(*names: str) -> dict[str, Term]:
        return {name: results.value(name) for name in names if results.has(name)}

    formulas = values("polynomial", *(x.name for x in keyed), *CUMULANTS, *(x.name for x in DOOB))
    formulas |= of_right | of_left | values(*_ROUND_TRIPS)
    in_moments = catalogue.asymptotics.in_moments if results.has("mean") else []
    if brief:
        formulas, in_moments = values(*_BRIEF), []
    definitions = definitions_of(results.definitions, [*formulas.values(), *in_moments])
    data = {
        "definitions": definitions,
        **right,
        "polynomial": catalogue.coefficients,
        **{x.json_key: formulas.get(x.name) for x in keyed},
        "conditions": list(map(term, derivation.bulk.conditions)),
        "end_conditions": list(map(term, derivation.end_conditions)),
        "cumulants": list(values(*CUMULANTS).values()),
        "left_eigenvector": left,
        "doob": {side: results.value(f"doob_{side}") for side in SIDE.values()},
        "reflection": _reflection(results),
    }
    if brief:
        data = {key: data[key] for key in ("definitions", *_BRIEF)}
    verdicts = [{"name": check.name, "holds": check.holds} for check in checks]
    data = {"model": describe(catalogue.fit.chain), **to_json(data), "checks": verdicts}
    return Report("", [], data, formulas={**definitions, **formulas})
