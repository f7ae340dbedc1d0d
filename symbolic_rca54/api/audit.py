"""`audit`: which of the paper's printed formulas can be trusted."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..fitting.fit import fit
from ..formula.catalogue import Catalogue
from ..model.chain import read_chain
from ..paper.audit import findings
from ..paper.comparison import Paper
from ..report.audit import Verdict, audit_report
from ..report.formats import Report
from ..results.table import Results


@dataclass(frozen=True)
class Audit:
    """The audit of the paper. `rows` holds a verdict on each formula, in the paper's order."""

    rows: tuple[Verdict, ...] = field(repr=False)
    _report: Report = field(repr=False, compare=False)

    @property
    def failures(self) -> tuple[Verdict, ...]:
        return tuple(row for row in self.rows if not row.holds)

    def __repr__(self) -> str:
        return (
            f"<Audit: {len(self.rows) - len(self.failures)} of {len(self.rows)} hold as printed; "
            f"these do not: {', '.join(row.id for row in self.failures)}>"
        )

    def report(self, format: str = "text") -> str:
        """The audit as text, json, csv or a latex document."""
        return self._report.render(format)


def audit() -> Audit:
    """Compare every formula of the paper and its supplement with what the solvers derive.

    >>> [row.id for row in audit().failures if "[" in row.id]
    ['mp_01[2]']
    """
    catalogue = Catalogue(fit(read_chain(symbolic=True)))
    report = audit_report(findings(Paper(Results(catalogue))), catalogue)
    return Audit(tuple(Verdict(**row) for row in report.data["rows"]), report)
