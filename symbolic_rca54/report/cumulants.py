"""The report on cumulants: per step, at a given time, and their offsets."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, cast

from flint import arb

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..certified.balls import working
from ..deviations.analysis import as_asked, is_finite_time
from ..deviations.cumulants import MAX_ORDER, carried_out
from ..deviations.curve import Curve
from ..deviations.limit import MEAN_SLOPE
from ..deviations.opinions import cumulants_by_mpmath
from ..errors import InputError
from ..formula.moments import Moments
from ..formula.names import SIZE, cumulant_name
from ..formula.tidy import Tidier, ratio_tree
from ..language.expression import is_constant, to_ratio
from ..language.values import whole_number
from ..model.direct import fits
from ..model.start import read_start
from ..printing.printers import code
from ..printing.tree import Term, term
from ..scheme.variables import Letter
from .blocks import Block, Equations, Paragraph
from .formats import Report
from .tables import Tables, headed

_SHORT = 200  # the length of formulas that need no letters
_MAX_ORDER_IN_SUMS = 8
_ABOUT_THE_SUMS = (
    "The sums $Z_{ij}$ are the derivatives of the polynomial at $s = 0$, $i$ times by $ln λ$ "
    "and $j$ times by $−s$ along its tangent. The JSON has the cumulants multiplied out."
)


def _formulas(curve: Curve, whole: list[Term], asymptotic: bool) -> list[Block]:
    """Symbolic cumulants: multiplied out, or through the sums Z if that is much shorter.

    Either way they are collected in N.
    """

    def equations(trees: list[Term]) -> Equations:
        return Equations([[term(cumulant_name(k, asymptotic)), x] for k, x in enumerate(trees, 1)])

    def renamed(name: Name) -> Term | None:
        """S and Δ are the derivation's letters, where they belong to the limit N → ∞."""
        if name == MEAN_SLOPE:
            return term(cumulant_name(1, asymptotic))
        return term(Letter("Z", name.index, "")) if type(name) is Letter else None

    length, order = sum(tree.length for tree in whole), len(whole)
    has_symbolic_rates = not all(is_constant(x.coefficient) for x in curve.terms)
    if length < _SHORT or order > _MAX_ORDER_IN_SUMS or not has_symbolic_rates:
        return [equations(whole)]
    terms = [(m, to_ratio(e), to_ratio(p)) for m, e, p in carried_out(curve).terms]
    moments = Moments(sorted(terms, key=lambda x: -x[0]), MEAN_SLOPE, [SIZE])
    sums = moments.definitions(order)
    mean = sums.pop(MEAN_SLOPE)
    if 2 * sum(tree.length for tree in (mean, *sums.values())) > length:
        return [equations(whole)]
    in_size = Tidier(lambda name: name == SIZE, lambda name: name == MEAN_SLOPE)
    sums = {
        name: in_size.sum(tree.evaluate(Ratio.of)) if SIZE in tree.names() else tree
        for name, tree in sums.items()
    }
    in_order = sorted(sums, key=lambda name: MEAN_SLOPE in sums[name].names())
    return [
        equations([x.rewritten(renamed) for x in (mean, *moments.cumulants(order))]),
        Paragraph(_ABOUT_THE_SUMS),
        Equations([[term(x).rewritten(renamed), sums[x].rewritten(renamed)] for x in in_order]),
    ]


def _sizes(values: list[Any], label: str, plots: Any) -> Any:
    with working(64):
        sizes = [abs(arb(x.constant if isinstance(x, Ratio) else x)).log_base(10) for x in values]
    return plots.curves(range(1, len(sizes) + 1), "$k$", {label: sizes})


class CumulantReports(Tables):
    """The command cumulants."""

    def cumulants(
        self,
        order: Any = 4,
        asymptotic: bool = False,
        check: bool = False,
        steps: Any = None,
        offsets: bool = False,
        start: Any = None,
    ) -> Report:
        if not is_finite_time(
            steps, offsets, start, asymptotic=asymptotic, check=check and steps is not None
        ):
            return self._per_step(order, asymptotic, check)
        if steps is None:
            report = self._per_step(order, False, check)
        else:
            values = self._analysis.cumulants_after(steps, order, start, self._asked, 15)
            count = whole_number(steps, "steps", 1, 10**18)
            report = self._after(count, as_asked(values, self._asked))
        report = replace(report, data=report.data | {"start": self._start(start)})
        said = f"The start is {self._start(start)}."
        if offsets:
            report, remarks = self._with_offsets(report, order, start, check)
            said = " ".join([said, *remarks])
        introduction, _, *others = report.blocks
        blocks = [introduction, headed(report.rows or []), *others, Paragraph(said)]
        return replace(report, blocks=blocks)

    @property
    def _asked(self) -> int | None:
        """The digits, or None if exact values are wanted."""
        return None if self._given is None else self._digits

    def _with_offsets(
        self, report: Report, order: Any, start: Any, check: bool
    ) -> tuple[Report, list[str]]:
        """The report with an offset in each row, and what is to be said about them."""
        analysis, holds = self._analysis, report.holds
        offsets = analysis.offsets(order, start, self._asked, 15)
        shown = list(map(self._number, as_asked(offsets, self._asked)))
        data, formulas, rows = report.data | {"offsets": shown}, dict(report.formulas or {}), []
        for row, value, text in zip(report.rows or [], offsets, shown, strict=True):
            is_exact = self._asked is None and not isinstance(value, arb)
            rows.append(row | {"offset": text})
            formulas[f"offset{row['order']}"] = term(value) if is_exact else text
        remarks = ["For large $T$, the $k$-th cumulant of $O_T$ is $T C_k$ plus the offset."]
        if check and fits(analysis.chain, len(offsets)):
            begin = read_start(analysis.chain, start)
            direct = analysis.direct.certified_offsets(len(offsets), begin, self._digits)
            agrees = all(map(self._agree, offsets, direct))
            name = "the offsets equal those from the 2^N matrix"
            data["checks"] = [*data["checks"], {"name": name, "holds": agrees}]
            remarks.append(f"The matrix's offsets {'agree' if agrees else 'DISAGREE'}.")
            holds = holds and agrees
        return replace(report, data=data, rows=rows, formulas=formulas, holds=holds), remarks

    def _after(self, steps: int, values: list[Any]) -> Report:
        shown = list(map(self._number, values))
        rows = [{"order": k, "steps": steps, "cumulant": x} for k, x in enumerate(shown, 1)]
        formulas = {
            f"cumulant{k}": ratio_tree(x) if isinstance(x, Ratio) else shown[k - 1]
            for k, x in enumerate(values, 1)
        }
        return self._report(
            f"Cumulants of $O_T$ at $T = {steps}$",
            [headed(rows)],
            {"steps": steps, "cumulants": shown},
            partial(_sizes, values, r"$\log_{10}\,|\langle\langle \mathcal{O}_T^k\rangle\rangle|$"),
            rows=rows,
            formulas=formulas,
        )

    def _per_step(self, order: Any, asymptotic: bool, check: bool) -> Report:
        analysis, digits = self._analysis, self._asked
        if check and asymptotic:
            raise InputError("check works at one size, so it cannot go with --asymptotic")
        order = whole_number(order, "order", 1, MAX_ORDER)
        in_reach = check and fits(analysis.chain, order)
        direct = analysis.direct_cumulants(order, digits, 15) if in_reach else [None] * order
        if in_reach and self._analysis.obstacle:
            texts = list(map(self._number, direct))
            alone = [{"order": k, "matrix": x} for k, x in enumerate(texts, 1)]
            return self._from_the_matrix(
                "Cumulants, per step", ["$k$", "cumulant"], alone, {"cumulants_matrix": texts}
            )
        values = analysis.cumulants(order, digits, asymptotic, 15)
        shown = {
            k: ratio_tree(x) if isinstance(x, Ratio) else self._number(x)
            for k, x in enumerate(values, 1)
        }
        rows: list[dict[str, Any]] = [
            {"order": k, "cumulant": x if isinstance(x, str) else code(x)} for k, x in shown.items()
        ]
        data: dict[str, Any] = {"cumulants": [row["cumulant"] for row in rows]}
        if check:
            numbers = [x.constant if isinstance(x, Ratio) else x for x in values]
            by_mpmath = cumulants_by_mpmath(analysis.fit, numbers, self._digits, not in_reach)
            second = by_mpmath or cast("list[Any]", [None] * order)
            columns = zip(rows, values, direct, second, strict=True)
            verdicts = [self._compare(row, "", *others) for row, *others in columns]
            for key in (key for key in ("matrix", "mpmath") if rows[0].get(key)):
                data[f"cumulants_{key}"] = [row[key] for row in rows]

        symbolic = any(isinstance(x, Ratio) and x.names for x in values)
        blocks: list[Block] = [headed(rows)]
        if symbolic:
            curve = analysis.limit.curve if asymptotic else analysis.curve
            blocks = _formulas(curve, [term(x) for x in shown.values()], asymptotic)

        per = "TN^k" if asymptotic else "T"
        label = rf"$\log_{{10}}\,|\langle\langle \mathcal{{O}}_T^k\rangle\rangle|/{per}$"
        draw = partial(_sizes, values, label)
        title = "Leading coefficients in $N$ of the cumulants" if asymptotic else "Cumulants"
        formulas = {f"cumulant{k}": x for k, x in shown.items()}
        report = self._report(
            f"{title}, per step",
            blocks,
            data,
            None if symbolic else draw,
            rows=rows,
            formulas=formulas,
        )
        return self._checked(report, zip(*verdicts, strict=True)) if check else report
