"""Derived formulas for other programs: JSON, and Wolfram Language."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..algebra.monomial import Name
from ..errors import InputError
from ..formula.catalogue import Catalogue
from ..formula.names import spelling
from ..formula.ratios import is_ratio
from ..printing.printers import code
from ..printing.tree import Node, Term, term
from ..scheme.variables import LEFT, RIGHT, SIDE
from ..verification.checks import Check
from .formats import Report
from .statement import describe

_BRIEF = ("polynomial", "leading", "mean_in_rates", "variance_in_rates")


def to_json(value: Any) -> Any:
    """A formula as a string, a vector or a matrix as lists, and a table as a dictionary."""
    if isinstance(value, dict | list):
        return (
            {key: to_json(x) for key, x in value.items()}
            if isinstance(value, dict)
            else list(map(to_json, value))
        )
    base = value and value.only
    if not isinstance(base, Node) or base.kind not in ("bra", "ket", "matrix", "table"):
        return value and code(value)
    cells = [code(cell) for cell in base.terms]
    rows = [cells[i : i + base.width] for i in range(0, len(cells), base.width or len(cells))]
    return (
        {row[0]: row[1] for row in rows} if base.kind == "table" else rows if base.width else cells
    )


def portable(catalogue: Catalogue, tree: Term) -> Term:
    """Shorthand at a site that varies is written out, since a program cannot look it up by name."""

    def keep(name: Name) -> bool:
        return not is_ratio(name) or name.site.anchor in (LEFT, RIGHT)

    return catalogue.unfolded(tree, keep)


def definitions_of(catalogue: Catalogue, trees: list[Term]) -> dict[str, Term]:
    needed = ((x, portable(catalogue, value)) for x, value in catalogue.needed(trees).items())
    return {
        spelling(x).code: value for x, value in needed if portable(catalogue, term(x)) == term(x)
    }


def derivation_data(catalogue: Catalogue, checks: Sequence[Check], brief: bool) -> Report:
    """The derivation for JSON and for Wolfram Language."""
    derivation = catalogue.derivation

    def solution(dual: bool) -> dict[str, Any]:
        ends = catalogue.dual_ends if dual else catalogue.ends
        matrices = catalogue.matrices(dual).items()
        return {
            "matrices": {
                name: catalogue.unfolded(x, lambda y: not is_ratio(y)) for name, x in matrices
            },
            "vectors": {
                spelling(n).code: x for end in ends.values() for n, x in end.vectors.items()
            },
            **{
                SIDE[at]: {spelling(n).code: x for n, x in end.fixed.items()}
                for at, end in ends.items()
            },
        }

    def optional(name: str) -> Term | None:
        with suppress(InputError):  # there may be no limit, or no ergodic chain
            return catalogue[name]
        return None

    right = solution(False)
    named = {
        name: optional(name)
        for name in (
            "leading",
            "factorisation",
            "scaling",
            "limit_shape",
            "mean_in_rates",
            "variance_in_rates",
        )
    }
    cumulants = {
        name: x for name in ("mean", "variance", "cumulant3", "cumulant4") if (x := optional(name))
    }
    left, doob = solution(True), {side: catalogue[f"doob_{side}"] for side in SIDE.values()}
    formulas = {
        "polynomial": catalogue.polynomial(),
        **named,
        **cumulants,
        **{f"doob_{side}": x for side, x in doob.items()},
    }
    for part, suffix in ((right, ""), (left, "_hat")):
        formulas |= {name + suffix: x for name, x in part["matrices"].items()} | part["vectors"]
        formulas |= {
            f"{name.removesuffix('_hat')}_{side}{suffix}": x
            for side in SIDE.values()
            for name, x in part[side].items()
        }
    trips = [
        x
        for name in ("round_trip", "round_trip_odd")
        if name in catalogue.entries and (x := catalogue[name])
    ]
    formulas |= dict(zip(("round_trip", "round_trip_odd"), trips, strict=False))
    present = {name: x for name, x in formulas.items() if x and (not brief or name in _BRIEF)}
    in_moments = [] if brief or not cumulants else catalogue.asymptotics.in_moments
    definitions = definitions_of(catalogue, [*present.values(), *in_moments])
    data = {
        "definitions": definitions,
        **right,
        "polynomial": catalogue.coefficients,
        **named,
        "conditions": list(map(term, derivation.bulk.conditions)),
        "end_conditions": list(map(term, derivation.end_conditions)),
        "cumulants": list(cumulants.values()),
        "left_eigenvector": left,
        "doob": doob,
        "reflection": None,
    }
    if brief:
        data = {name: data[name] for name in ("definitions", "polynomial", *_BRIEF[1:])}
    verdicts = [{"name": check.name, "holds": check.holds} for check in checks]
    shown = to_json(data)
    if catalogue.trip and not brief:
        missing, size = catalogue.trip.line.missing_bonds, catalogue.fit.chain.size
        slots = size - missing if size else f"N - {missing}"
        shown["reflection"] = {"slots": slots, "round_trips": to_json(trips)}
    return Report(
        "",
        [],
        {"model": describe(catalogue.fit.chain), **shown, "checks": verdicts},
        formulas={**definitions, **present},
    )
