"""The reports on the distribution of the observable: scgf, rate and limit."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from flint import arb

from ..certified.balls import working
from ..deviations.analysis import is_finite_time
from ..deviations.opinions import theta_by_mpmath
from ..formula.asymptotics import limit_shape
from ..formula.tidy import expression_tree
from ..language.enclosure import ball
from ..language.values import whole_number
from ..model.direct import fits
from ..printing.notation import math
from ..printing.printers import code
from ..progress import tracked
from .blocks import Block, Equations, Paragraph
from .formats import Report
from .tables import Tables, headed, table


def _floats(values: Any) -> list[float]:
    with working(64):
        return [float(arb(value)) for value in values]


class DistributionReports(Tables):
    """The commands scgf, rate and limit."""

    def scgf(
        self,
        s: Any,
        check: bool = False,
        steps: Any = None,
        offsets: bool = False,
        start: Any = None,
    ) -> Report:
        if not is_finite_time(steps, offsets, start):
            return self._long_time(s, check)
        analysis, digits, points = self._analysis, self._digits, self._points(s, "s")
        more: list[dict[str, Any]] = [{} for _ in points]
        for row, point in zip(more, tracked(points, "computing ln Z"), strict=True):
            if steps is not None:
                value = analysis.log_z(point, steps, start, digits)
                row |= {
                    "steps": whole_number(steps, "steps", 1, 10**18),
                    "log_z": self._number(value),
                }
            if offsets:
                row["offset"] = self._number(analysis.log_amplitude(point, start, digits))
        if self._analysis.obstacle:
            rows = [{"s": self._input(x)} for x in points]
            report = self._report("Generating function", [], {"rows": rows}, None)
            report = replace(report, draw=self._drawn(rows, "log_z", r"$\ln Z_T(s)$"))
        else:
            report = self._long_time(s, check)
        for row, added in zip(report.data["rows"], more, strict=True):
            row |= added
        said = f"The start is {self._start(start)}."
        if offsets:
            said += " For large $T$, $ln Z_T$ is $T θ$ plus the offset."
        first, *others = report.blocks
        blocks = [first, headed(report.data["rows"]), *others[1:], Paragraph(said)]
        return replace(report, blocks=blocks, data=report.data | {"start": self._start(start)})

    @staticmethod
    def _drawn(rows: list[dict[str, Any]], key: str, label: str) -> Callable[[Any], Any]:
        return lambda plots: plots.curves(
            [x["s"] for x in rows], "$s$", {label: [x[key] for x in rows]}
        )

    def _long_time(self, s: Any, check: bool) -> Report:
        analysis, points, jets, rows = self._analysis, self._points(s, "s"), [], []
        verdicts = []
        title = "Scaled cumulant generating function"
        if check and fits(analysis.chain) and self._analysis.obstacle:
            direct_values = ((x, analysis.direct_scgf(x, self._digits)) for x in points)
            rows = [
                {"s": self._input(x), "theta_matrix": self._number(y)} for x, y in direct_values
            ]
            return self._from_the_matrix(title, ["$s$", "$θ(s)$"], rows, {"rows": rows})
        for point in tracked(points, "computing theta"):
            jet = analysis.scgf.certified(point, [0, 1, 2], self._digits)
            jets.append(jet)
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

    def rate(self, x: Any) -> Report:
        points = self._points(x, "x")
        pairs = [
            self._analysis.legendre(x, self._digits)
            for x in tracked(points, "computing the rate function")
        ]
        rows = [
            {"x": self._input(x), "phi": self._number(phi), "s": self._number(s)}
            for x, (phi, s) in zip(points, pairs, strict=True)
        ]
        low, high = map(expression_tree, self._analysis.support())
        support = Paragraph("The rate function is finite from $x$ = ", low, " to $x$ = ", high, ".")

        def draw(plots: Any) -> Any:
            panel = {r"$\varphi_N(x)$": [phi for phi, _ in pairs]}
            return plots.curves([row["x"] for row in rows], r"$x = \mathcal{O}_T/TN$", panel)

        data = {"rows": rows, "x_min": code(low), "x_max": code(high)}
        return self._report(
            "Rate function", [support, table(["$x$", "$φ(x)$", "$s$"], rows)], data, draw
        )

    def limit(self, sigma: Any = "-10:10:5") -> Report:
        points, digits = self._points(sigma, "sigma"), self._digits
        limit = self._analysis.require_limit()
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
            Equations([[math(re.sub(r"_(\w+)", r"_{\1}", name)), x] for name, x in trees.items()]),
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
