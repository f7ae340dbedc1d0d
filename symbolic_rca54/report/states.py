"""The reports on eigenvectors and eigenvalues: vector, profile, sample, roots and spectrum."""

from __future__ import annotations

from functools import partial
from math import floor, log10
from typing import Any

from flint import acb

from ..deviations.doob import PlainTables
from ..deviations.roots import Root, roots
from ..language.values import complex_number
from ..printing.notation import math
from ..printing.printers import code
from ..printing.tree import term
from ..scheme.variables import LEFT, SIDE, Anchor
from .blocks import Block, Equations, Heading, Paragraph, Table
from .formats import Report
from .tables import Tables, table

_DRAWN_STEPS = 500
_VECTORS = {
    "right": ("Right eigenvector $p$, summing to 1", "$p_n$"),
    "left": ("Left eigenvector $q$, with $q·p = 1$", "$q_n$"),
    "conditioned": ("Conditioned distribution $q p$", "$q_n p_n$"),
}
_FACTORS_SHOWN = 8  # of the characteristic polynomial; more are left to the general formula


def _status(doubt: str) -> str:
    if not doubt:
        return (
            "This product formula is proved for this rule and these kinds of kernel, for every N."
        )
    return (
        f"This product formula is observed, not proved, since {doubt}. It has been confirmed "
        "against the full matrix at two small sizes, for this rule and these kinds of kernel."
    )


def _doob_table(end: Anchor, count: int, rows: dict[str, str]) -> Table:
    """The probabilities at one end, by its `count` sites. The keys may leave out the end site."""
    depths = range(count - len(next(iter(rows))), count)
    if end == LEFT:
        own, sites = "1", [str(j + 1) for j in depths]
    else:
        own, sites = "N", [f"N−{j}" if j else "N" for j in reversed(depths)]
    return Table([f"sites ${', '.join(sites)}$", f"P(site ${own}$ becomes 0)"], list(rows.items()))


def _in_the_plane(roots: list[Root], plots: Any) -> Any:
    return plots.complex_plane([acb(root.real, root.imaginary) for root in roots])


class StateReports(Tables):
    """The commands vector, profile, sample, roots and spectrum."""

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
            "exact": None if exact is None else self._number(exact),
            "seed": seed,
        }
        blocks: list[Block] = [
            table(
                ["sampled $O/(TN)$", "error", "exact $−θ′(s)/N$", "seed"],
                [summary | {"exact": summary["exact"] or "not known"}],
            )
        ]
        if isinstance(doob, PlainTables):
            blocks.append(
                Paragraph(
                    "The scheme gives no stationary state for this model, so the run began after "
                    f"{doob.burn_in:,} steps from a random configuration."
                )
            )
        tables = {
            side: {key: self._number(p) for key, p in doob.table(end).items()}
            for end, side in SIDE.items()
        }
        blocks += [_doob_table(end, doob.sites, tables[side]) for end, side in SIDE.items()]
        kept: Any = run.trajectory

        def draw(plots: Any) -> Any:
            return plots.space_time(kept[: _DRAWN_STEPS + 1]).figure

        return self._report(
            f"Doob dynamics at $s$ = {self._input(point)}",
            blocks,
            summary | tables,
            None if kept is None else draw,
            rows=[summary],
            configurations=kept,
        )

    def _eigenvalues(self, eigenvalues: list[Root]) -> list[dict[str, Any]]:
        return [
            {"re": self._number(a), "im": self._number(b), "multiplicity": count}
            for a, b, count in eigenvalues
        ]

    def roots(self, s: Any = 0) -> Report:
        real, imaginary = complex_number(s, "s")
        listed = roots(self._analysis.fit, real, imaginary, self._digits)
        rows, shown = self._eigenvalues(listed), self._input(real)
        if imaginary != 0:
            shown += f" + {self._input(imaginary)}$i$".replace("+ -", "- ")
        return self._report(
            f"Roots of the polynomial at $s$ = {shown}",
            [table(["real part", "imaginary part", "multiplicity"], rows)],
            {"rows": rows},
            partial(_in_the_plane, listed),
        )

    def spectrum(self, s: Any = 0) -> Report:
        from ..deviations.spectrum import MAX_LISTED
        from ..formula.orbitals import coefficient, orbital_product, traces

        (point,), digits = self._points(s, "s", 1), self._digits
        whole = self._analysis.spectrum(point, digits)
        listed = whole.listed(digits)
        rows = self._eigenvalues(listed)
        form, gap = whole.form, self._number(whole.gap(digits))
        known = {
            coefficient(k, sector): self._number(c)
            for sector, row in enumerate(whole.coefficients(digits))
            for k, c in enumerate(row)
        }
        product, status = orbital_product(form), _status(form.doubt)
        dickson = [[term(name), value] for name, value in traces(form).items()]
        if len(product.factors) <= _FACTORS_SHOWN:
            formula = [*dickson, [math("det(λ − M)"), product]]
            letters = " $D$ is the Dickson polynomial." if dickson else ""
        else:
            formula = [[math("det(1 − M/λ)"), math("∏_w (1 − μ_+^{ones(w)} μ_−^{zeros(w)})")]]
            letters = (
                f" The product runs over the binary Lyndon words whose length divides {form.n}"
                f"{', and over both factors of the polynomial' if form.factors[1:] else ''}. Here "
                "$μ_+ μ_−$ is the polynomial's last term over its first, and $1 − μ_+ − μ_− + μ_+ "
                "μ_−$ is the polynomial over its first term. The JSON has the product written out."
            )
        blocks: list[Block] = [
            Paragraph(
                f"The gap is $ln |λ₀/λ₁|$ = {gap}. Large-deviation results apply once $T$ is well "
                "above 1/gap."
            ),
            Heading("Characteristic polynomial"),
            Paragraph(f"{status} The derived polynomial has the coefficients below.{letters}"),
            Table(["", "value"], [[term(name), value] for name, value in known.items()]),
            Equations(formula),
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
            "status": status,
            "proved": not form.doubt,
        }
        draw = partial(_in_the_plane, listed) if rows else None
        return self._report(
            f"Spectrum at $s$ = {self._input(point)}",
            blocks,
            data,
            draw,
            lacking=f"eigenvalues are listed only up to N = {MAX_LISTED}",
        )
