"""The reports on the distribution of the observable: scgf, cumulants, rate and limit."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from flint import arb

from ..algebra.ratio import Ratio
from ..certified.balls import MAX_DIGITS, Number, bits_for, decimal, working
from ..deviations.analysis import Analysis, as_decimal
from ..deviations.cumulants import MAX_ORDER, carried_out
from ..deviations.curve import Curve
from ..deviations.limit import MEAN_SLOPE
from ..deviations.opinions import cumulants_by_mpmath, theta_by_mpmath
from ..errors import InputError, NoSolutionError, excerpt
from ..formula.asymptotics import limit_shape
from ..formula.moments import Moments
from ..formula.names import cumulant_name
from ..formula.notation import math
from ..formula.printers import code
from ..formula.tidy import expression_tree, ratio_tree
from ..formula.tree import Term, term
from ..language.enclosure import ball
from ..language.expression import Expr, is_constant, to_ratio
from ..language.values import MAX_POINTS, grid, whole_number
from ..model.direct import fits
from ..progress import tracked
from .blocks import Block, Equations, Paragraph, Part, Table
from .formats import Report
from .statement import describe, introduce

Opinions = Iterable[Sequence[bool | None]]  # for each of these sources, a verdict on each row
_SOURCES = (
    ("The $2^N$ matrix", "the 2^N matrix", "is too large"),
    ("mpmath", "mpmath", "cannot reach these digits"),
)
_HEADINGS = {
    "size": "$N$",
    "s": "$s$",
    "x": "$x$",
    "theta": "$θ(s)$",
    "dtheta": "$θ′(s)$",
    "d2theta": "$θ″(s)$",
    "theta_matrix": "$θ$ from the matrix",
    "theta_mpmath": "$θ$ from mpmath",
    "phi": "$φ(x)$",
    "order": "$k$",
    "matrix": "from the matrix",
    "mpmath": "from mpmath",
}


def headed(rows: Sequence[dict[str, Any]]) -> Table:
    """A table under the usual headings of its keys. The verdict comes last."""
    keys = sorted(rows[0], key=lambda key: key == "agrees")
    ordered = [{key: row[key] for key in keys} for row in rows]
    return table([_HEADINGS.get(key, key) for key in keys], ordered)


def table(header: Sequence[Part], rows: Sequence[dict[str, Any]]) -> Table:
    def cell(value: Any) -> str:
        return ("yes" if value else "NO") if isinstance(value, bool) else str(value)

    return Table(header[: len(rows[0])], [[cell(value) for value in row.values()] for row in rows])


def _in_letters(curve: Curve, whole: list[Term], asymptotic: bool) -> list[Block]:
    """Symbolic cumulants: multiplied out, or through the sums S if that is much shorter."""

    def equations(trees: list[Term]) -> Equations:
        return Equations([[term(cumulant_name(k, asymptotic)), x] for k, x in enumerate(trees, 1)])

    length = sum(tree.length for tree in whole)
    if length < 200 or len(whole) > 8 or all(is_constant(x.coefficient) for x in curve.terms):
        return [equations(whole)]
    terms = [(m, to_ratio(e), to_ratio(p)) for m, e, p in carried_out(curve).terms]
    moments = Moments(sorted(terms, key=lambda x: -x[0]), MEAN_SLOPE, [])
    short = [term(MEAN_SLOPE), *moments.cumulants(len(whole))]
    definitions = sorted(
        moments.definitions(len(whole)).items(), key=lambda x: MEAN_SLOPE in x[1].names()
    )
    if 2 * sum(tree.length for _, tree in definitions) > length:
        return [equations(whole)]
    lead = (
        "The sums $S_{ij}$ are the derivatives of the polynomial at $s = 0$, $i$ times by $ln λ$ "
        "and $j$ times by $−s$ along $ln λ = −Δs$. The JSON has the cumulants multiplied out."
    )
    return [equations(short), Paragraph(lead), Equations([[term(x), y] for x, y in definitions])]


def _floats(values: Any) -> list[float]:
    with working(64):
        return [float(arb(value)) for value in values]


class Tables:
    """Each method is one command, with that command's options."""

    COMMANDS: tuple[str, ...] = ("scgf", "cumulants", "rate", "limit")

    def __init__(self, analysis: Analysis, digits: Any) -> None:
        self._analysis, self._given = analysis, digits

    @cached_property
    def _digits(self) -> int:
        return whole_number(15 if self._given is None else self._given, "digits", 1, MAX_DIGITS)

    def _points(self, value: Any, option: str, most: int = MAX_POINTS) -> list[Expr]:
        points = grid(value, option)
        if len(points) > most:
            raise InputError(f"{option} {excerpt(value)}: this command takes one value")
        if len(points) * self._digits > MAX_POINTS * 100:
            raise InputError(
                f"{option} {excerpt(value)}: points × digits is limited to {MAX_POINTS * 100:,}; "
                "take fewer of either"
            )
        return points

    def _number(self, value: Number) -> str:
        return code(ratio_tree(value)) if isinstance(value, Ratio) else decimal(value, self._digits)

    def _input(self, point: Expr) -> str:
        """An input as a decimal, without zeros at its end."""
        mantissa, mark, exponent = as_decimal(point, max(self._digits, 15)).partition("e")
        return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + mark + exponent

    def _agree(self, ours: Number, theirs: Number) -> bool:
        with working(bits_for(self._digits) + 64):
            if isinstance(ours, Ratio) and isinstance(theirs, Ratio):
                return ours == theirs
            first, second = (arb(x.constant if isinstance(x, Ratio) else x) for x in (ours, theirs))
            return bool(first.overlaps(second))

    def _report(
        self,
        title: str,
        blocks: list[Block],
        data: dict[str, Any],
        draw: Callable[[Any], Any] | None,
        **more: Any,
    ) -> Report:
        chain = self._analysis.chain
        return Report(
            title,
            [introduce(chain), *blocks],
            {"model": describe(chain), **data},
            draw=draw,
            **more,
        )

    def _checked(self, report: Report, opinions: Opinions) -> Report:
        """The report with the verdict of `--check`, which says what ran."""
        said, checks = [], []
        for (name, source, absent), verdicts in zip(_SOURCES, opinions, strict=True):
            ran = [verdict for verdict in verdicts if verdict is not None]
            if ran:
                where = "" if len(ran) == len(verdicts) else ", where it reaches the digits"
                said.append(f"{name} {'agrees' if all(ran) else 'DISAGREES'}{where}.")
                checks.append({"name": f"equal to the result from {source}", "holds": all(ran)})
            else:
                said.append(f"{name} {absent}, so it was not used.")
        if not checks:
            raise InputError(
                "check cannot run: the 2^N matrix is too large, and mpmath cannot reach these "
                "digits; lower the order, the digits or |s|"
            )
        return replace(
            report,
            blocks=[*report.blocks, Paragraph(" ".join(said))],
            data=report.data | {"checks": checks},
            holds=all(check["holds"] for check in checks),
        )

    def _compare(
        self, row: dict[str, Any], key: str, ours: Number, direct: Number, by_mpmath: Any
    ) -> tuple[bool | None, bool | None]:
        """Add the other values to a row. Each verdict is None if that check did not run."""
        verdicts = None if direct is None else self._agree(ours, direct), by_mpmath and by_mpmath[1]
        if direct is not None:
            row[f"{key}matrix"] = self._number(direct)
        row["agrees"] = "" if verdicts == (None, None) else False not in verdicts
        row[f"{key}mpmath"] = decimal(by_mpmath[0], self._digits) if by_mpmath else ""
        return verdicts

    @cached_property
    def _obstacle(self) -> str:
        """Why the scheme has no solution for this model, if it has none."""
        try:
            _ = self._analysis.fit
        except NoSolutionError as error:
            return str(error)
        return ""

    def _from_the_matrix(
        self, title: str, header: list[str], rows: list[dict[str, Any]], data: dict[str, Any]
    ) -> Report:
        """What a check gives for a model that the scheme does not solve."""
        blocks: list[Block] = [table(header, rows), Paragraph("These are from the matrix alone.")]
        data["checks"] = [{"name": "the scheme has a solution to compare", "holds": False}]
        return self._report(
            title, blocks, data, None, rows=rows, holds=False, obstacle=self._obstacle
        )

    def scgf(self, s: Any, check: bool = False) -> Report:
        analysis, points, jets, rows = self._analysis, self._points(s, "s"), [], []
        verdicts = []
        title = "Scaled cumulant generating function"
        if check and fits(analysis.chain) and self._obstacle:
            found = ((x, analysis.direct_scgf(x, self._digits)) for x in points)
            rows = [{"s": self._input(x), "theta_matrix": self._number(y)} for x, y in found]
            return self._from_the_matrix(title, ["$s$", "$θ(s)$"], rows, {"rows": rows})
        for point in tracked(points, "computing theta"):
            jets.append(jet := analysis.scgf.certified(point, [0, 1, 2], self._digits))
            values = zip(("theta", "dtheta", "d2theta"), map(self._number, jet), strict=True)
            row: dict[str, Any] = {"s": self._input(point), **dict(values)}
            if check:
                direct = analysis.direct_scgf(point, self._digits) if fits(analysis.chain) else None
                second = theta_by_mpmath(analysis.fit, point, jet[0], self._digits)
                verdicts.append(self._compare(row, "theta_", jet[0], direct, second))
            rows.append(row)

        def draw(plots: Any) -> Any:
            size = analysis.chain.size or 1
            scales = {r"$\theta_N(s)$": 1, r"$-\theta_N'(s)/N$": -size, r"$\theta_N''(s)/N$": size}
            columns = zip(scales.items(), zip(*jets, strict=True), strict=True)
            panels = {
                name: [y / scale for y in _floats(column)] for (name, scale), column in columns
            }
            return plots.curves([row["s"] for row in rows], "$s$", panels)

        report = self._report(title, [headed(rows)], {"rows": rows}, draw)
        return self._checked(report, zip(*verdicts, strict=True)) if check else report

    def cumulants(self, order: Any = 4, asymptotic: bool = False, check: bool = False) -> Report:
        analysis, digits = self._analysis, None if self._given is None else self._digits
        if check and asymptotic:
            raise InputError("check works at one size, so it cannot go with --asymptotic")
        order = whole_number(order, "order", 1, MAX_ORDER)
        in_reach = check and fits(analysis.chain, order)
        direct = analysis.direct_cumulants(order, digits, 15) if in_reach else [None] * order
        if in_reach and self._obstacle:
            found = list(map(self._number, direct))
            alone = [{"order": k, "matrix": x} for k, x in enumerate(found, 1)]
            return self._from_the_matrix(
                "Cumulants, per step", ["$k$", "cumulant"], alone, {"cumulants_matrix": found}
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
            found_again = cumulants_by_mpmath(analysis.fit, numbers, self._digits, not in_reach)
            second = found_again or cast("list[Any]", [None] * order)
            columns = zip(rows, values, direct, second, strict=True)
            verdicts = [self._compare(row, "", *others) for row, *others in columns]
            for key in (key for key in ("matrix", "mpmath") if rows[0].get(key)):
                data[f"cumulants_{key}"] = [row[key] for row in rows]

        symbolic = any(isinstance(x, Ratio) and x.names for x in values)
        blocks: list[Block] = [headed(rows)]
        if symbolic:
            curve = analysis.limit.curve if asymptotic else analysis.curve
            blocks = _in_letters(curve, [term(x) for x in shown.values()], asymptotic)

        def draw(plots: Any) -> Any:
            with working(64):
                sizes = [
                    abs(arb(x.constant if isinstance(x, Ratio) else x)).log_base(10) for x in values
                ]
            label = (
                r"$\log_{10}\,|\langle\langle \mathcal{O}_T^k\rangle\rangle|/T" + "N^k" * asymptotic
            )
            return plots.curves(range(1, len(sizes) + 1), "$k$", {label + "$": sizes})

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

    def rate(self, x: Any) -> Report:
        points = self._points(x, "x")
        found = [
            self._analysis.legendre(x, self._digits)
            for x in tracked(points, "computing the rate function")
        ]
        rows = [
            {"x": self._input(x), "phi": self._number(phi), "s": self._number(s)}
            for x, (phi, s) in zip(points, found, strict=True)
        ]
        low, high = map(expression_tree, self._analysis.support())
        support = Paragraph("The rate function is finite from $x$ = ", low, " to $x$ = ", high, ".")

        def draw(plots: Any) -> Any:
            panel = {r"$\varphi_N(x)$": [phi for phi, _ in found]}
            return plots.curves([row["x"] for row in rows], r"$x = \mathcal{O}_T/TN$", panel)

        data = {"rows": rows, "x_min": code(low), "x_max": code(high)}
        return self._report(
            "Rate function", [support, table(["$x$", "$φ(x)$", "$s$"], rows)], data, draw
        )

    def limit(self, sigma: Any = "-10:10:5") -> Report:
        points, digits = self._points(sigma, "sigma"), self._digits
        self._analysis.chain.numeric(size=False)
        limit = self._analysis.limit
        exact = {**limit.densities, "x_min": limit.corners[0], "x_max": limit.corners[-1]}
        trees, shape = {name: expression_tree(x) for name, x in exact.items()}, limit_shape(limit)
        peak = limit.crossover(digits)
        rows = [
            {
                "sigma": self._input(x),
                "vartheta": self._number(*limit.scgf.certified(x, [0], digits)),
            }
            for x in tracked(points, "computing the scaling function")
        ]
        crossover = None if peak is None else self._number(peak)
        blocks: list[Block] = [
            Equations(
                [
                    [math(name.replace("_", "_{") + "}" * ("_" in name)), x]
                    for name, x in trees.items()
                ]
            ),
            Paragraph(
                "At fixed $s$, $θ/N$ tends to ", shape, ". At fixed $σ = Ns$, $θ$ tends to $ϑ(σ)$."
            ),
            Paragraph(
                f"The crossover, where $ϑ″$ peaks, is at $σ*$ = {crossover}."
                if crossover
                else "$ϑ″$ has no peak."
            ),
            table(["$σ$", "$ϑ(σ)$"], rows),
        ]

        def draw(plots: Any) -> Any:
            import numpy as np

            from ..deviations.floats import scgf_array

            with working(64):
                ends, slopes = (_floats(map(ball, x)) for x in (points, limit.curve.edges))
            x = np.linspace(max(min(ends), -1e300), min(max(ends), 1e300), 201)
            return plots.scaling_function(x, scgf_array(limit.scgf, x, 0), slopes, peak)

        data = {name: code(tree) for name, tree in trees.items()}
        return self._report(
            "Large-size limit",
            blocks,
            {**data, "shape": code(shape), "sigma_star": crossover, "rows": rows},
            draw,
        )
