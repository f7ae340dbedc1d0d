"""The audit as a report: the count first, then what fails, then what holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from ..algebra.expression import Expr, to_fmpq
from ..algebra.ratio import Ratio
from ..paper.finding import Finding
from ..paper.reading import DEFINITIONS, expression
from .blocks import Heading
from .catalogue import Catalogue
from .printers import code
from .report import Report
from .sheet import Sheet
from .tree import Term, add, multiply, node, term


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
        return term(expr.name if expr.is_Symbol else to_fmpq(expr))
    if expr.is_Pow:
        return _as_printed(expr.args[0]) ** int(expr.args[1])
    parts = sorted(map(_as_printed, expr.args), key=lambda part: (part.coefficient < 0, code(part)))
    if expr.is_Add:
        return add(parts)
    return multiply(parts)


def _corrected(value: Ratio, catalogue: Catalogue) -> Term:
    return catalogue.presenter.finish(catalogue.presenter.formula(value))


def verdicts(findings: Sequence[Finding], catalogue: Catalogue) -> list[Verdict]:
    """The findings in plain strings. A corrected formula is in weights and rates alone."""

    def verdict(row: Finding) -> Verdict:
        printed = row.printed.translate(str.maketrans({"{": "(", "}": ")", "^": "**"}))
        corrected = row.corrected
        if isinstance(corrected, Ratio):
            corrected = code(catalogue.unfolded(_corrected(corrected, catalogue)))
        kind = "holds" if row.holds else "index" if row.index_only else "value"
        printed = printed if row.formula else row.printed
        return Verdict(row.id, row.where, row.holds, kind, printed, corrected, row.evidence)

    return list(map(verdict, findings))


def _failure(sheet: Sheet, row: Finding) -> None:
    sheet.blocks.append(Heading(f"{row.id} ({row.where})", minor=True))
    if row.products:
        for label, factors in zip(("'printed", "'corrected"), row.products, strict=True):
            parts = ([_as_printed(expression(x)) for x in factor] for factor in factors)
            products = (node("product", body, *limits) for *limits, body in parts)
            sheet.write([[label, multiply(products)]])
    elif not isinstance(row.corrected, Ratio):
        sheet.say(f"Printed: {row.printed}.")
        sheet.say(f"Corrected: {row.corrected}.")
    else:
        presenter = sheet.catalogue.presenter
        printed = presenter.finish(_as_printed(expression(row.printed)))
        corrected = _corrected(row.corrected, sheet.catalogue)
        own = [
            name
            for name in printed.names()
            if name in DEFINITIONS and not presenter.definition(name)
        ]
        presenter.add_finished(
            {n: presenter.finish(_as_printed(expression(DEFINITIONS[n]))) for n in own}
        )
        sheet.define([printed, corrected])
        sheet.say("The printed and the corrected entry are")
        sheet.write([["'printed", printed]])
        sheet.write([["'corrected", corrected]])
    sheet.say(f"Evidence: {row.evidence}")


def audit_report(findings: Sequence[Finding], catalogue: Catalogue) -> Report:
    sheet = Sheet(catalogue)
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
        listed = [part for label in labels for part in (", ", term(f"'{label}"))]
        sheet.say(f"{where} ({len(labels)}): ", *listed[1:], ".")
    rows_as_data = [asdict(verdict) for verdict in verdicts(findings, catalogue)]
    return Report("Audit of arXiv:1901.00845", sheet.blocks, {"rows": rows_as_data})
