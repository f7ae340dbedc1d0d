"""The report on several observables: mixed cumulants, θ, φ and the support."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..algebra.ratio import Ratio
from ..certified.balls import working
from ..deviations.analysis import Analysis
from ..deviations.joint import JointAnalysis, is_list_of_points
from ..errors import InputError, excerpt
from ..formula.tidy import expression_tree, ratio_tree
from ..language.expression import Expr
from ..printing.printers import code
from ..printing.tree import Term, term
from ..scheme.variables import Letter
from .blocks import Block, Equations, Paragraph, Part, Quoted, Table
from .formats import Report
from .statement import describe, introduce
from .tables import Tables

_OPTIONS = ("order", "asymptotic", "s", "x")


class _Section(NamedTuple):
    """One result in each format: as blocks, JSON, rows of CSV, and Wolfram Language's formulas."""

    blocks: list[Block]
    data: dict[str, Any]
    rows: list[dict[str, Any]]
    formulas: dict[str, Term | str]


def _spread_out(row: dict[str, Any]) -> dict[str, Any]:
    """A row with a column for each item of its lists.

    >>> _spread_out({"s": ["1", "2"], "theta": "3"})
    {'s1': '1', 's2': '2', 'theta': '3'}
    """
    cells: dict[str, Any] = {}
    for key, value in row.items():
        if isinstance(value, list):
            cells |= {f"{key}{i}": item for i, item in enumerate(value, 1)}
        else:
            cells[key] = value
    return cells


class _JointTables(Tables):
    """The sections of the report, with the digits and the inputs shown as in other reports."""

    def __init__(self, joint: JointAnalysis, digits: Any) -> None:
        super().__init__(Analysis(joint.chains[0]), digits)
        self._joint = joint

    def _indexed(self, pattern: str) -> list[str]:
        return [pattern.format(i) for i in range(1, self._joint.count + 1)]

    def introduction(self) -> list[Block]:
        bare = introduce(replace(self._joint.chains[0], observable=None)).parts[:-3]
        names: list[Part] = []
        for name, label in zip(self._indexed("$O_{}$"), self._joint.labels, strict=True):
            names += [f"; {name}: ", Quoted(label)]
        return [Paragraph(*bare, *names, ".")]

    def cumulants(self, order: Any, asymptotic: bool) -> _Section:
        digits = None if self._given is None else self._digits
        values = self._joint.cumulants(order, digits, asymptotic, 15)
        rows = [{"orders": list(a), "value": self._number(x)} for a, x in values.items()]
        formulas: dict[str, Term | str] = {
            "cumulant" + "x".join(map(str, a)): (
                ratio_tree(x) if isinstance(x, Ratio) else self._number(x)
            )
            for a, x in values.items()
        }
        lead = "Cumulants per step, by how often each observable occurs in them"
        if asymptotic:
            lead += ", as coefficients of $N$ to the total order"
        shown: Block = Table(
            [*self._indexed("$O_{}$"), "cumulant"],
            [list(map(str, _spread_out(row).values())) for row in rows],
        )
        if any(isinstance(x, Ratio) and x.names for x in values.values()):
            accent = "infinity" if asymptotic else ""
            names = (term(Letter("C", ",".join(map(str, a)), accent)) for a in values)
            shown = Equations([[x, term(y)] for x, y in zip(names, formulas.values(), strict=True)])
        flat = list(map(_spread_out, rows))
        return _Section([Paragraph(f"{lead}:"), shown], {"cumulants": rows}, flat, formulas)

    def _at_points(self, rows: list[dict[str, Any]], lead: str, header: list[str]) -> _Section:
        flat = list(map(_spread_out, rows))
        table = Table(header, [list(row.values()) for row in flat])
        return _Section([Paragraph(lead), table], {"rows": rows}, flat, {})

    def scgf(self, points: list[list[Expr]]) -> _Section:
        scgf, rows = self._joint.scgf, []
        for s in points:
            (theta,), gradient = (scgf.certified_jointly(s, k, self._digits) for k in (0, 1))
            rows.append(
                {
                    "s": list(map(self._input, s)),
                    "theta": self._number(theta),
                    "gradient": list(map(self._number, gradient)),
                }
            )
        header = [*self._indexed("$s_{}$"), "$θ(s)$", *self._indexed("by $s_{}$")]
        return self._at_points(
            rows, "The scaled cumulant generating function, and its derivatives:", header
        )

    def rate(self, points: list[list[Expr]]) -> _Section:
        rows = []
        for x in points:
            phi, s = self._joint.legendre(x, self._digits, with_s=True)
            rows.append(
                {
                    "x": list(map(self._input, x)),
                    "phi": self._number(phi),
                    "s": list(map(self._number, s)),
                }
            )
        lead = "The rate function at $x_i = O_i/(TN)$, and the $s$ at which $x$ is typical"
        if any("nan" in row["s"] for row in rows):
            lead += " (nan if its digits cannot be proved: at a corner of $θ$, or at 0)"
        header = [*self._indexed("$x_{}$"), "$φ(x)$", *self._indexed("$s_{}$")]
        return self._at_points(rows, f"{lead}:", header)

    def support(self) -> _Section:
        corners = [[expression_tree(x) for x in corner] for corner in self._joint.support()]
        written = [list(map(code, corner)) for corner in corners]
        lead = "The corners of the set of $x_i = O_i/(TN)$ on which the rate function is finite:"
        formulas: dict[str, Term | str] = {
            f"corner{i}x{k}": x
            for i, corner in enumerate(corners, 1)
            for k, x in enumerate(corner, 1)
        }
        table = Table(self._indexed("$x_{}$"), written)
        return _Section([Paragraph(lead), table], {"support": written}, [], formulas)


def _points(joint: JointAnalysis, given: Any, option: str) -> list[list[Expr]]:
    """One point, or a list of them."""
    if given is None:
        return []
    if is_list_of_points(given):
        return [joint.point(point, option) for point in given]
    return [joint.point(given, option)]


def _drawn(joint: JointAnalysis, marked: Sequence[Sequence[Expr]], plots: Any) -> Any:
    import numpy as np

    from ..deviations.floats import as_floats
    from ..deviations.joint_floats import joint_floats

    if joint.count != 2:
        raise InputError(f"plot draws phi of two observables, but there are {joint.count}")
    size, mean, corners = joint.size, joint.rate.mean, joint.support()
    if len(corners) < 3:
        raise InputError(
            "plot needs a polygon, but these observables are linearly dependent, so their support "
            "has no area; `rca54 rate --plot` draws phi of one"
        )

    def rate(points: np.ndarray) -> np.ndarray:
        columns = np.ascontiguousarray(points.reshape(-1, 2).T)
        phi = joint_floats(joint.rate).rough_rate(columns * size)
        if np.isnan(phi).mean() > 0.05:
            raise InputError(
                "plot cannot find phi on all of the polygon: that is too thin for floats at this "
                "size, or theta has corners, as when parts of the dynamics do not mix"
            )
        return phi.reshape(points.shape[:-1])

    with working(128 + min(joint.curve.height, 4096)):
        polygon, dots = (
            np.array(list(map(as_floats, x))).reshape(-1, 2) for x in (corners, marked)
        )
        centre = None if mean is None else as_floats(mean) / size
    return plots.rate_map(polygon, rate, centre, dots, joint.labels)


def joint_report(joint: JointAnalysis, digits: Any, options: dict[str, Any]) -> Report:
    """What the options ask for; without any, the cumulants up to the covariance."""
    for name in options.keys() - set(_OPTIONS):
        raise InputError(f"command joint has no option {excerpt(name)}; use {', '.join(_OPTIONS)}")
    tables, order = _JointTables(joint, digits), options.get("order")
    s, x = (_points(joint, options.get(name), name) for name in "sx")
    asymptotic = bool(options.get("asymptotic"))
    if asymptotic and (s or x):
        raise InputError("asymptotic is for cumulants, so it cannot go with --s or --x")
    sections = []
    if order is not None or not (s or x):
        sections.append(tables.cumulants(2 if order is None else order, asymptotic))
    if s:
        sections.append(tables.scgf(s))
    if x:
        sections.append(tables.rate(x))
    if joint.count == 2 and not asymptotic and joint.has_support:
        sections.append(tables.support())

    model = describe(joint.chains[0])
    del model["observable"]
    data: dict[str, Any] = {"model": model | {"observables": joint.labels}}
    for section in sections:
        data |= {key: data.get(key, []) + value for key, value in section.data.items()}
    rows = [row for section in sections for row in section.rows]
    columns = dict.fromkeys(key for row in rows for key in row)
    formulas = {name: x for section in sections for name, x in section.formulas.items()}
    return Report(
        "Joint statistics",
        [*tables.introduction(), *(block for section in sections for block in section.blocks)],
        data,
        rows=[{key: row.get(key) for key in columns} for row in rows],
        formulas=None if s or x else formulas,
        draw=lambda plots: _drawn(joint, x, plots),
    )
