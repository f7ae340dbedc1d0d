"""Derived formulas for other programs: the JSON of `derive`, and the single formulas of `show`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..scheme.names import LEFT, RIGHT
from ..scheme.relations import SIDE
from ..scheme.verify import Check
from .catalogue import Catalogue
from .latex import latex
from .printers import code
from .report import Report
from .sheet import Sheet, describe
from .symbols import spelling
from .tree import Node, Term, term


def to_json(tree: Term) -> Any:
    """A formula, or lists of formulas for a vector or a matrix, or a dictionary for a table."""
    base = tree.only
    if not isinstance(base, Node) or base.kind not in ("bra", "ket", "matrix", "table"):
        return code(tree)
    cells = [code(cell) for cell in base.terms]
    rows = [cells[i : i + base.width] for i in range(0, len(cells), base.width or len(cells))]
    return (
        {row[0]: row[1] for row in rows} if base.kind == "table" else rows if base.width else cells
    )


def derivation_data(catalogue: Catalogue, checks: Sequence[Check]) -> dict[str, Any]:
    """The derivation for JSON."""
    used: list[Term] = []

    def formula(tree: Term) -> Any:
        used.append(catalogue.unfolded(tree, keep=lambda name: "[" not in name))
        return to_json(used[-1])

    def solution(dual: bool) -> dict[str, Any]:
        matrices = {name: formula(tree) for name, tree in catalogue.matrices(dual).items()}
        ends = catalogue.dual_ends if dual else catalogue.ends
        vectors = {
            n: formula(x) for end in ends.values() for n, x in end.items() if n[-1].isdigit()
        }
        fixed = {
            SIDE[end]: {n: formula(x) for n, x in ends[end].items() if n not in vectors}
            for end in (LEFT, RIGHT)
        }
        return {"matrices": matrices, "vectors": vectors, **fixed}

    asymptotics = catalogue.asymptotics
    ergodic = asymptotics.curve.multiplicity == 1
    data = {
        **solution(dual=False),
        "polynomial": [formula(c) for c in catalogue.coefficients],
        "leading": formula(catalogue.polynomial(leading_only=True)),
        "conditions": [code(term(condition)) for condition in catalogue.derivation.bulk.conditions],
        "factorisation": formula(catalogue.factorisation()),
        "scaling": formula(asymptotics.polynomial),
        "cumulants": [formula(c) for c in asymptotics.cumulants] if ergodic else [],
        "limit_shape": formula(asymptotics.shape),
        "left_eigenvector": solution(dual=True),
        "doob": {SIDE[end]: formula(catalogue[f"doob_{SIDE[end]}"]) for end in (LEFT, RIGHT)},
        "checks": [{"name": check.name, "holds": check.holds} for check in checks],
    }
    definitions = {spelling(name).code: code(x) for name, x in catalogue.needed(used).items()}
    return {"model": describe(catalogue.fit.chain), "definitions": definitions, **data}


def shown(catalogue: Catalogue, name: str, style: str, expand: bool) -> str:
    """One formula: written out in JSON, with its definitions as text, and bare in LaTeX."""
    tree = catalogue[name]
    if expand or style == "json":
        tree = catalogue.unfolded(tree)
    if style == "latex":
        return latex(tree) + "\n"
    sheet = Sheet(catalogue)
    sheet.show([[f"'{name}", tree]])
    return Report("", sheet.blocks, {"name": name, "value": to_json(tree)}).render(style)
