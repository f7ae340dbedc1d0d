"""The reports of `charges` and `drivings`."""

from __future__ import annotations

from typing import Any

from ..formula.tidy import Tidier
from ..model.driving import Kernel
from ..model.rule import Rule, spell
from ..printing.printers import code
from ..printing.tree import Term
from ..results.kernels import kernel_equations
from ..scheme.variables import LEFT, SIDE, Anchor
from ..search.drivings import Census, bounded_entries, family_name, parameters
from .blocks import Block, Equations, Heading, Paragraph, Part, Quoted, Table
from .formats import Report
from .sheet import listed


def _entries(kernel: Kernel) -> dict[str, Term]:
    return {spell(word): Tidier().sum(p) for word, p in kernel.table.items()}


def family_data(rule: Rule, end: Anchor, kernel: Kernel) -> dict[str, Any]:
    """One family of kernels, for JSON."""
    limits = [*parameters(kernel), *(code(Tidier().sum(p)) for p in bounded_entries(kernel))]
    return {
        "kernel": {word: code(p) for word, p in _entries(kernel).items()},
        "parameters": parameters(kernel),
        "name": family_name(rule, end, kernel),
        "range": [f"0 <= {x} <= 1" for x in limits],
    }


def _family(census: Census, end: Anchor, kernel: Kernel, title: str) -> list[Block]:
    """A heading, the kernel, and a paragraph on its range."""
    name, bounds = family_name(census.rule, end, kernel), list[Part]()
    for p in bounded_entries(kernel):
        bounds += [", and $0 ≤$ ", Tidier().sum(p), " $≤ 1$"]
    typed = ",".join(f"{word}={code(p)}" for word, p in _entries(kernel).items()).replace(" ", "")
    return [
        Heading(f"{title}: {name}" if name else title, minor=True),
        Equations(kernel_equations("L" if end == LEFT else "R", _entries(kernel))),
        Paragraph(
            f"It is a probability if $0 ≤ {', '.join(parameters(kernel))} ≤ 1$",
            *bounds,
            ". As an option: ",
            Quoted(f"--{SIDE[end]} '{typed}'"),
        ),
    ]


def drivings_report(census: Census) -> Report:
    rule = census.rule
    blocks: list[Block] = [
        Paragraph(
            f"Kernels that read {census.reads} sites, from the end inward. A family is listed if "
            "the scheme closes for it at the most general weights that the bulk allows, and the "
            "chain is irreducible."
        )
    ]
    for end, side in SIDE.items():
        for number, kernel in enumerate(census.families[end], 1):
            blocks += _family(census, end, kernel, f"{side.title()} family {number}")
    for case in census.undecided:
        title = f"Undecided at the {SIDE[case.end]} end"
        heading, equations, _ = _family(census, case.end, case.kernel, title)
        blocks += [heading, equations, Paragraph(Quoted(f"Here {case.reason}."))]
    if census.pairs:
        pairs = listed(f"({left + 1}, {right + 1})" for left, right in census.pairs)
        verdict = (
            "These pairs (left, right) were derived with symbolic rates and checked against the "
            f"matrix: {pairs}."
        )
    elif census.obstacle:
        verdict = f"No solvable driving was found: {census.obstacle}."
    else:
        verdict = "No solvable driving was found. With --reads, kernels read more sites."
    complete = (
        "The list may be incomplete: see the undecided loci."
        if census.undecided
        else "The list is complete for this ansatz."
    )
    blocks += [Heading("Verdict"), Paragraph(Quoted(f"{verdict} {complete}"))]
    data: dict[str, Any] = {
        side: [family_data(rule, end, x) for x in census.families[end]]
        for end, side in SIDE.items()
    }
    data["undecided"] = [
        {"end": SIDE[x.end], **family_data(rule, x.end, x.kernel), "reason": x.reason}
        for x in census.undecided
    ]
    data |= {
        "pairs": census.pairs,
        "complete": not census.undecided,
        "obstacle": census.obstacle or None,
    }
    rows = [
        {"end": side, "name": x["name"], **x["kernel"]}
        for side in SIDE.values()
        for x in data[side]
    ]
    model = {"rule": rule.number, "forbid": list(map(spell, rule.forbidden)), "reads": census.reads}
    return Report(f"Solvable drivings of {rule}", blocks, {"model": model, **data}, rows)


def charges_report(
    rule: Rule,
    reads: int,
    charges: list[str],
    observables: list[dict[str, str]],
    obstacle: str,
    driving: str | None,
) -> Report:
    def table(header: list[str], rows: list[list[str]]) -> Block:
        if not rows:
            return Paragraph("There are none.")
        return Table(["", *header], [[str(i), *row] for i, row in enumerate(rows, 1)])

    scope = (
        f"With the driving {driving}, the scheme solves"
        if driving
        else "Only the bulk is known to close: no named driving solves the ends at this width, so "
        "the other commands may refuse these observables. The bulk's conditions allow"
    )
    blocks: list[Block] = [
        Heading("Conserved charges"),
        Paragraph(
            "A full step of the bulk conserves the sum over $j$ of each of these densities on "
            f"{reads} sites. They are a basis of those with period 2, up to constants and "
            "gradients."
        ),
        table(["density"], [[x] for x in charges]),
        Heading(
            "Solvable observables" if driving or obstacle else "Observables that the bulk allows"
        ),
    ]
    if obstacle:
        blocks.append(Paragraph(Quoted(f"The scheme solves none: {obstacle}.")))
    else:
        lead = (
            f"{scope} every linear combination of these, which are a basis of those with "
            "period 2. They include constants and total time derivatives, which do not fluctuate."
        )
        blocks += [Paragraph(lead), table(["$f$", "$g$"], [list(x.values()) for x in observables])]
    model = {"rule": rule.number, "forbid": list(map(spell, rule.forbidden)), "reads": reads}
    rows = [{"kind": "charge", "f": x, "g": "0"} for x in charges] + [
        {"kind": "observable", **x} for x in observables
    ]
    return Report(
        f"Charges of {rule}",
        blocks,
        {"model": model, "charges": charges, "observables": observables, "driving": driving},
        rows,
    )
