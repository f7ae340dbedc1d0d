"""The reports on eigenvectors and eigenvalues: vector, profile, sample and spectrum."""

from __future__ import annotations

from math import floor, log10
from typing import Any

from flint import acb

from ..formula.printers import code
from ..formula.tree import term
from ..scheme.variables import LEFT, SIDE, Letter
from .blocks import Block, Equations, Heading, Paragraph, Table, math
from .formats import Report
from .tables import Tables, table

_DRAWN_STEPS = 500
_VECTORS = {
    "right": ("Right eigenvector $p$, summing to 1", "$p_n$"),
    "left": ("Left eigenvector $q$, with $q·p = 1$", "$q_n$"),
    "conditioned": ("Conditioned distribution $q p$", "$q_n p_n$"),
}
_STATUS = (
    "This product formula is observed, not proved. It has been confirmed against the full matrix "
    "at two small sizes, for this rule and these kinds of kernel."
)


class StateTables(Tables):
    COMMANDS = (*Tables.COMMANDS, "vector", "profile", "sample", "spectrum")

    def vector(self, s: Any = 0, kind: str = "right", config: Any = ()) -> Report:
        (point,) = self._points(s, "s", 1)
        chosen = [
            bits
            for given in ([config] if isinstance(config, str) else config)
            for bits in given.split(",")
        ]
        values = self._analysis.vector(point, kind, chosen or None, self._digits)
        rows = [{"config": bits, "value": self._number(value)} for bits, value in values.items()]
        title, label = _VECTORS[kind]
        return self._report(
            f"{title}, at $s$ = {self._input(point)}",
            [table(["configuration", "value"], rows)],
            {"rows": rows},
            lambda plots: plots.curves(
                range(len(rows)), "configuration, as listed", {label: list(values.values())}
            ),
        )

    def profile(self, s: Any = 0, pattern: Any = "1") -> Report:
        (point,) = self._points(s, "s", 1)
        densities = self._analysis.profile(point, pattern, self._digits)
        rows = [{"site": j, "density": self._number(x)} for j, x in enumerate(densities, 1)]
        what = "up sites" if pattern == "1" else f"the pattern {str(pattern).strip()}"
        label = r"$\langle n_j\rangle_s$" if pattern == "1" else "probability"
        return self._report(
            f"Conditioned density of {what} at $s$ = {self._input(point)}",
            [table(["site", "density"], rows)],
            {"rows": rows},
            lambda plots: plots.curves(range(1, len(rows) + 1), "site $j$", {label: densities}),
        )

    def sample(
        self, s: Any = 0, steps: Any = 10_000, seed: Any = None, keep: Any = False
    ) -> Report:
        """`keep` is "drawn" for as many steps as a picture shows."""
        (point,), size = self._points(s, "s", 1), self._analysis.chain.numeric()[0]
        doob = self._analysis.doob(point, self._digits)
        keep = min(_DRAWN_STEPS, 10**7 // size) if keep == "drawn" else keep
        run, exact, seed = self._analysis.sample(doob, steps, seed, keep)
        # A sampled mean has no proved digits; it is shown to a little beyond its error.
        decimals = max(0, 2 - floor(log10(run.error))) if run.error > 1e-13 else 15
        summary = {
            "mean": f"{run.mean:.{decimals}f}",
            "error": f"{run.error:.3g}",
            "exact": self._number(exact),
            "seed": seed,
        }
        blocks: list[Block] = [
            table(["sampled $O/(TN)$", "error", "exact $−θ′(s)/N$", "seed"], [summary])
        ]
        tables = {
            side: {key: self._number(p) for key, p in doob.table(end).items()}
            for end, side in SIDE.items()
        }
        for end, side in SIDE.items():
            skipped, count = doob.sites - len(next(iter(tables[side]))), doob.sites
            sites = [
                f"{j + 1}" if end == LEFT else f"N−{j}".removesuffix("−0")
                for j in range(skipped, count)
            ]
            header = [
                f"sites ${', '.join(sites if end == LEFT else sites[::-1])}$",
                f"P(site ${'1' if end == LEFT else 'N'}$ becomes 0)",
            ]
            blocks.append(Table(header, list(tables[side].items())))
        kept = run.trajectory
        draw = (
            None
            if kept is None
            else lambda plots: plots.space_time(kept[: _DRAWN_STEPS + 1]).figure
        )
        return self._report(
            f"Doob dynamics at $s$ = {self._input(point)}",
            blocks,
            summary | tables,
            draw,
            rows=[summary],
            configurations=kept,
        )

    def spectrum(self, s: Any = 0) -> Report:
        from ..deviations.spectrum import MAX_LISTED
        from ..formula.orbitals import DICKSON_ARGUMENT, coefficient, orbital_product

        (point,), digits = self._points(s, "s", 1), self._digits
        whole = self._analysis.spectrum(point, digits)
        found = whole.listed(digits)
        rows = [
            {"re": self._number(a), "im": self._number(b), "multiplicity": count}
            for a, b, count in found
        ]
        gap, product = self._number(whole.gap(digits)), orbital_product(self._analysis.fit)
        known = {coefficient(k): self._number(c) for k, c in enumerate(whole.coefficients(digits))}
        dickson = [[term(Letter("U", "", "")), DICKSON_ARGUMENT]] * (len(known) == 4)
        blocks: list[Block] = [
            Paragraph(
                f"The gap is $ln |λ₀/λ₁|$ = {gap}. Large-deviation results apply once $T$ is well "
                "above 1/gap."
            ),
            Heading("Characteristic polynomial"),
            Paragraph(
                f"{_STATUS} The derived polynomial has the coefficients "
                f"below.{' $D$ is the Dickson polynomial.' * len(dickson)}"
            ),
            Table(["", "value"], [[term(name), value] for name, value in known.items()]),
            Equations([*dickson, [math("det(λ − M)"), product]]),
            Heading("Eigenvalues"),
            table(["real part", "imaginary part", "multiplicity"], rows)
            if rows
            else Paragraph(f"They are listed up to $N = {MAX_LISTED}$."),
        ]
        definitions = {str(name): c for name, c in known.items()}
        definitions |= {code(name): code(x) for name, x in dickson}
        data = {
            "rows": rows,
            "gap": gap,
            "characteristic": code(product),
            "definitions": definitions,
            "status": _STATUS,
        }
        draw = (
            (lambda plots: plots.complex_plane([acb(a, b) for a, b, _ in found])) if rows else None
        )
        return self._report(f"Spectrum at $s$ = {self._input(point)}", blocks, data, draw)
