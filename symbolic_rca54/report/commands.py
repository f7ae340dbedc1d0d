"""The numeric commands by name, and one report for several sizes."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..deviations.analysis import Analysis
from ..errors import InputError, excerpt
from .blocks import Block, Paragraph
from .cumulants import CumulantReports
from .distribution import DistributionReports
from .formats import Report
from .statement import introduce
from .states import StateReports
from .tables import headed

COMMANDS = {
    name: kind
    for kind in (DistributionReports, CumulantReports, StateReports)
    for name in vars(kind)
    if not name.startswith("_")
}
_PANELS = {  # by command: the abscissa, and for each column its label, and ±1 to divide it by ±N
    "scgf": (
        ("s", "$s$"),
        {
            "theta": (r"$\theta_N(s)/N$", 1),
            "dtheta": (r"$-\theta_N'(s)/N$", -1),
            "d2theta": (r"$\theta_N''(s)/N$", 1),
        },
    ),
    "rate": (("x", r"$x = \mathcal{O}_T/TN$"), {"phi": (r"$\varphi_N(x)$", 0)}),
}


def _one(command: str, analysis: Analysis, digits: Any, options: dict[str, Any]) -> Report:
    method = getattr(COMMANDS[command](analysis, digits), command)
    try:
        inspect.signature(method).bind(**options)
    except TypeError as error:
        raise InputError(f"command {command}: {error}") from None
    return method(**options)


def _drawn(command: str, reports: dict[int, Report], plots: Any) -> Any:
    (key, label), panels = _PANELS[command]
    figure = None
    for size, report in reports.items():
        rows = report.data["rows"]
        values = {
            name: [float(row.get(column, "nan")) / (sign * size or 1) for row in rows]
            for column, (name, sign) in panels.items()
        }
        figure = plots.curves([row[key] for row in rows], label, values, figure, f"$N = {size}$")
    return figure


def report(
    command: str, analyses: Sequence[Analysis], digits: Any, options: dict[str, Any]
) -> Report:
    """Several models must differ in their size alone. Each row then says its size."""
    if command not in COMMANDS:
        raise InputError(f"command must be one of {', '.join(COMMANDS)}, got {excerpt(command)}")
    if len(analyses) == 1:
        return _one(command, analyses[0], digits, options)
    if command not in _PANELS:
        raise InputError(f"size: only {' and '.join(_PANELS)} take several")
    chains = {x.chain.numeric()[0]: x for x in analyses}
    general = {x.chain.at_any_size() for x in analyses}
    if len(general) > 1:
        raise InputError("the models must differ in their size alone")
    reports = {size: _one(command, x, digits, options) for size, x in chains.items()}
    first = next(iter(reports.values()))
    rows = [{"size": size, **row} for size, x in reports.items() for row in x.data["rows"]]
    keys = dict.fromkeys(key for row in rows for key in row)
    rows = [{key: row.get(key, "") for key in keys} for row in rows]
    blocks: list[Block] = [introduce(general.pop()), headed(rows)]
    blocks += [
        Paragraph(f"At $N = {size}$: ", *block.parts)
        for size, x in reports.items()
        for block in x.blocks[1:]
        if isinstance(block, Paragraph)
    ]
    sizes: list[dict[str, Any]] = [
        {"size": size} | {key: y for key, y in x.data.items() if key not in ("rows", "model")}
        for size, x in reports.items()
    ]
    data = {"model": first.data["model"] | {"size": list(reports)}, "rows": rows, "sizes": sizes}
    if "checks" in first.data:
        data["checks"] = [x | {"size": y["size"]} for y in sizes for x in y["checks"]]
    return replace(
        first,
        blocks=blocks,
        data=data,
        rows=None,
        draw=lambda plots: _drawn(command, reports, plots),
        holds=all(x.holds for x in reports.values()),
    )
