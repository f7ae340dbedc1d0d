"""The derivation's section on the two currents."""

from __future__ import annotations

from ..printing.notation import math
from ..results.currents import forms_of
from .sheet import Sheet


def currents(sheet: Sheet) -> None:
    """Their joint rate function and the affinity. Raises InputError if the model has neither."""
    rate = sheet.equation("current_rate")
    in_sums = sheet.catalogue.sums_of_rates.put_in
    sheet.say(
        "Let $J_→$ and $J_←$ be the bits 1 per step that cross a bond to the right and to the "
        "left. An end reflects $r_{all}$ bits per step. The left end turns $r_{Loi}$ of them from "
        "$i$ into $o$, which $K_L$ at $s = 0$ does with the chance $K_L(o|i)$; and likewise the "
        "right end. The currents fix all but one of each end's four counts. That one, "
        "$u = r_{11}$, takes the value at which their relative entropy against $K$ is least. In "
        "this section $r$ and $u$ are counts, and no longer a vector and a ratio of weights."
    )
    sheet.define("current-rate", [rate[-1]], rewritten=in_sums)
    sheet.show(
        "current-rate",
        [list(map(in_sums, rate))],
        "The sum over both ends is the currents' joint rate function, at every $N$. It agrees "
        "with the polynomial, and it is infinite where a count would be negative:",
    )
    if constraints := forms_of(sheet.catalogue).rate.constraints:
        sheet.show("current-constraints", constraints, "At these rates it is also infinite unless")
    if sheet.results.has("affinity"):
        sheet.show(
            "affinity",
            [
                [math("I(J_←, J_→) − I(J_→, J_←)"), math("F (J_→ − J_←)")],
                list(map(in_sums, sheet.equation("affinity"))),
            ],
            "Exchanging the currents exchanges $r_{10}$ and $r_{01}$ at each end. So the $θ$ of "
            "their difference is the same at $s$ and at $F − s$, where $F$ is no longer the matrix "
            "of weights, but the affinity:",
        )
