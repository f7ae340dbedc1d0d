"""The commands that give formulas: derive, show and audit."""

from __future__ import annotations

from typing import Any

from ..api.solution import derive as solve
from ..render.blocks import Paragraph
from ..render.report import Report
from .request import Request


def derive(options: dict[str, Any]) -> bool:
    request = Request(options)
    solution = solve(**request.model_options)
    request.destination.write(solution.report(request.destination.style))
    return not solution.verify()


def show(options: dict[str, Any]) -> None:
    request = Request(options)
    solution, style = solve(**request.model_options), request.destination.style
    if request["name"] is not None:
        request.destination.write(solution.show(request["name"], style, request["expand"]))
        return
    more = "Also a matrix at one site, such as W0_2, and any abbreviation, such as omega or a_N."
    blocks = [Paragraph(" ".join(solution.names)), Paragraph(more)]
    request.destination.write(
        Report("Formulas", [*blocks], {"names": solution.names}).render(style)
    )


def audit(options: dict[str, Any]) -> None:
    """Exit 0 although rows fail: finding the paper's errors is this command's success."""
    from ..api.audit import audit as run

    destination = Request(options).destination
    destination.write(run().report(destination.style))
