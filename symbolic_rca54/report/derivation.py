"""The derivation as a paper: the model and the result, the steps, and the appendices.

Each section is a function that writes on a `Sheet`, in the file of its subject.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

from ..errors import InputError, excerpt
from ..formula.catalogue import Catalogue
from ..results.table import Results
from ..verification.checks import Check
from . import ansatz, bulk, delay_line, ends, large_size, polynomial, statement
from .blocks import Equations, Heading, Paragraph, Prose, Quoted, Table
from .currents import currents
from .formats import Report
from .glossary import meanings
from .sheet import Sheet
from .summary import summary

_PAPER = (
    "B. Buča, J. P. Garrahan, T. Prosen and M. Vanicat, Exact large deviation statistics and "
    "trajectory phase transition of a deterministic boundary driven cellular automaton, "
    "arXiv:1901.00845."
)


class Section(NamedTuple):
    """A part of the document. One that `is_optional` says why a model lacks it."""

    title: str
    write: Callable[[Sheet], None]
    is_optional: bool = False


# By the names that users ask for, in the order of the document
STEPS = {
    "scheme": Section("The cancellation scheme", ansatz.scheme),
    "bulk": Section("Bulk matrices", bulk.bulk),
    "boundaries": Section("The two ends", ends.boundaries),
    "polynomial": Section("The eigenvalue polynomial", polynomial.polynomial),
    "factorisation": Section("Factorisation at $s = 0$", polynomial.factorisation),
    "cumulants": Section("Scaling polynomial and asymptotic cumulants", large_size.cumulants, True),
    "limit": Section("Limit shape", large_size.limit_shape, True),
    "spectrum": Section("The whole spectrum", delay_line.spectrum, True),
    "currents": Section("The two currents", currents, True),
}
_VECTORS = Section("Boundary vectors", ends.vectors)  # which go with "boundaries"
APPENDICES = {
    "left": Section("Left eigenvector", ends.left_eigenvector),
    "doob": Section("Doob dynamics", ends.doob),
}
SECTIONS = STEPS | APPENDICES


def _write(sheet: Sheet, place: object, section: Section) -> None:
    sheet.blocks.append(Heading(f"{place}. {section.title}"))
    try:
        section.write(sheet)
    except InputError as error:
        if not section.is_optional:
            raise
        sheet.say(Quoted(f"This step is left out: {error}."))


def _verdict(checks: Sequence[Check]) -> str:
    return f"{sum(check.holds for check in checks)} of {len(checks)} checks hold."


def _title(catalogue: Catalogue) -> str:
    return f"Large deviations of {catalogue.fit.chain.rule} with driven ends"


def _proviso(catalogue: Catalogue, where: str) -> str:
    """A sentence on the conditions, if the weights are symbolic and there are any."""
    derivation = catalogue.derivation
    if catalogue.fit.chain.observable:
        return ""
    if derivation.bulk.conditions or derivation.end_conditions:
        return f"The observable must obey the conditions {where}. "
    return ""


def _checks(sheet: Sheet, checks: Sequence[Check]) -> None:
    def with_mathematics(name: str) -> Prose:
        return Prose(re.sub(r"2\^N|det\(1 − A\)|\b[Ns] = \d+|\bN$", r"$\g<0>$", name))

    sheet.say(
        "The solvers compute with FLINT, and SymEngine expands their results in the relations. "
        "The vectors and the polynomial are held against the full matrix <<tilted>>, in exact "
        "arithmetic."
    )
    rows = [["holds" if x.holds else "FAILS", with_mathematics(x.name)] for x in checks]
    sheet.blocks.append(Table(["Verdict", "Check"], rows))


def brief_report(results: Results, checks: Sequence[Check]) -> Report:
    """The model, the result and the verdict, with no numbers on the equations."""
    catalogue, sheet = results.catalogue, Sheet(results, explain=meanings)
    sheet.blocks.append(statement.in_brief(catalogue.fit.chain, catalogue.scheme.width))
    summary(sheet)
    sheet.say(_proviso(catalogue, "that the whole derivation states"), _verdict(checks))
    blocks = [replace(x, label="") if isinstance(x, Equations) else x for x in sheet.blocks]
    return Report(_title(catalogue), blocks, spacing="\n")


def _some_sections(sheet: Sheet, names: Sequence[str]) -> None:
    sections = []
    for name in names:
        if name not in SECTIONS:
            raise InputError(f"section {excerpt(name)} must be one of {', '.join(SECTIONS)}")
        sections.append(SECTIONS[name])
        if name == "boundaries":
            sections.append(_VECTORS)
    sheet.blocks.append(statement.introduce(sheet.catalogue.fit.chain))
    for number, section in enumerate(sections, 1):
        _write(sheet, number, section)


def _whole_document(sheet: Sheet, checks: Sequence[Check]) -> None:
    catalogue = sheet.catalogue
    appendices = [_VECTORS, *APPENDICES.values(), Section("Checks", lambda x: _checks(x, checks))]
    places = [f"Appendix {letter}" for letter in ascii_uppercase[: len(appendices)]]

    sheet.blocks.append(Heading("1. The model"))
    sheet.blocks += statement.model(catalogue.fit.chain, catalogue.scheme.width)
    sheet.blocks.append(Heading("2. The result"))
    verdict = f"{_verdict(checks)} {places[-1]} lists them. "
    summary(sheet, _proviso(catalogue, "<<conditions>>"), verdict)
    for number, section in enumerate(STEPS.values(), 3):
        _write(sheet, number, section)
    for place, section in zip(places, appendices, strict=True):
        _write(sheet, place, section)
    sheet.blocks += [Heading("Reference"), Paragraph(f"[1] {_PAPER}")]


def derivation_report(
    results: Results,
    checks: Sequence[Check],
    sections: Sequence[str] | None,
    paper: Callable[[str], str],
) -> Report:
    """The whole document, or the model and the named `sections`."""
    sheet, title = Sheet(results, paper, explain=meanings), _title(results.catalogue)
    if sections is not None:
        _some_sections(sheet, sections)
        return Report(title, sheet.blocks)
    _whole_document(sheet, checks)
    return Report(title, sheet.blocks, closing=_verdict(checks))
