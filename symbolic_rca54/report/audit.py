"""The audit as a report: the count first, then what fails, then what holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from ..formula.catalogue import Catalogue
from ..language.expression import Expr, to_fmpq
from ..paper.finding import Finding
from ..paper.reading import DEFINITIONS, expression, variable
from ..printing.notation import words
from ..printing.printers import code
from ..printing.tree import Term, add, multiply, node, term
from ..results.table import Results
from .blocks import Heading, Quoted
from .formats import Report
from .sheet import Sheet

_SCRIPTED = re.compile(r"(?<![\w^])[A-Zλn]_[A-Za-z]ᵀ?(?!\w)|\S⁻¹")


@dataclass(frozen=True)
class Verdict:
    """One row of the audit. `kind` is "holds", "value" (an error) or "index" (a mere typo)."""

    id: str
    where: str
    holds: bool
    kind: str
    printed: str
    corrected: str | None
    evidence: str


def _as_printed(expr: Expr) -> Term:
    if expr.is_Symbol or expr.is_Number:
        return term(variable(expr.name) if expr.is_Symbol else to_fmpq(expr))
    if expr.is_Pow:
        return _as_printed(expr.args[0]) ** int(expr.args[1])
    parts = sorted(map(_as_printed, expr.args), key=lambda part: (part.coefficient < 0, code(part)))
    if expr.is_Add:
        return add(parts)
    return multiply(parts)


def _transcribed(catalogue: Catalogue, formula: str) -> Term:
    return catalogue.specialise(_as_printed(expression(formula)))


def verdicts(findings: Sequence[Finding], catalogue: Catalogue) -> list[Verdict]:
    """The findings in plain strings. A corrected formula is in weights and rates alone."""

    def verdict(row: Finding) -> Verdict:
        printed = row.printed.translate(str.maketrans({"{": "(", "}": ")", "^": "**"}))
        corrected = row.corrected
        if isinstance(corrected, Term):
            corrected = code(catalogue.definitions.unfolded(corrected))
        kind = "holds" if row.holds else "index" if row.index_only else "value"
        printed = printed if row.formula else row.printed
        return Verdict(row.id, row.where, row.holds, kind, printed, corrected, row.evidence)

    return list(map(verdict, findings))


def _marked(text: str) -> str:
    return _SCRIPTED.sub(r"$\g<0>$", text)


def _failure(sheet: Sheet, row: Finding) -> None:
    sheet.blocks.append(Heading(Quoted(f"{row.id} ({row.where})"), minor=True))
    if row.products:
        for label, factors in zip(("printed", "corrected"), row.products, strict=True):
            parts = ([_as_printed(expression(x)) for x in factor] for factor in factors)
            products = (node("product", body, *limits) for *limits, body in parts)
            sheet.write("", [[words(label), multiply(products)]])
    elif not isinstance(row.corrected, Term):
        sheet.say(_marked(f"Printed: {row.printed}."))
        sheet.say(_marked(f"Corrected: {row.corrected}."))
    else:
        printed, corrected = _transcribed(sheet.catalogue, row.printed), row.corrected
        sheet.define("", [printed, corrected])
        sheet.say("The printed and the corrected entry are")
        sheet.write("", [[words("printed"), printed]])
        sheet.write("", [[words("corrected"), corrected]])
    sheet.say(_marked(f"Evidence: {row.evidence}"))


def audit_report(findings: Sequence[Finding], catalogue: Catalogue) -> Report:
    notation = {name: _transcribed(catalogue, value) for name, value in DEFINITIONS.items()}
    sheet = Sheet(Results(catalogue), definitions=catalogue.definitions.extended(notation))
    errors = [row for row in findings if not row.holds and not row.index_only]
    typos = [row for row in findings if row.index_only]
    sheet.say(
        f"{len(findings) - len(errors) - len(typos)} of {len(findings)} formulas and statements "
        f"hold as printed. {len(errors)} change a value or a conclusion, and {len(typos)} are "
        "index typos."
    )
    for title, rows in (("Errors that change a value", errors), ("Index typos", typos)):
        sheet.blocks.append(Heading(title))
        for row in rows:
            _failure(sheet, row)
    groups: dict[str, list[str]] = {}
    for row in findings:
        if row.holds:
            groups.setdefault(row.where, []).append(row.id)
    sheet.blocks.append(Heading("What holds as printed"))
    for where, labels in groups.items():
        others = [part for label in labels[1:] for part in (", ", words(label))]
        sheet.say(f"{where} ({len(labels)}): ", words(labels[0]), *others, ".")
    rows_as_data = [asdict(verdict) for verdict in verdicts(findings, catalogue)]
    return Report("Audit of arXiv:1901.00845", sheet.blocks, {"rows": rows_as_data})
