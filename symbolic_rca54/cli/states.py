"""The commands on eigenvectors and eigenvalues: vector, profile, sample and spectrum."""

from __future__ import annotations

from math import floor, log10
from typing import Any

import numpy as np

from ..algebra.balls import decimal
from ..deviations.spectrum import MAX_LISTED, STATUS
from ..errors import InputError
from ..render.blocks import Block, Equations, Heading, Paragraph, Table
from ..render.orbitals import DICKSON_ARGUMENT, orbital_product
from ..render.printers import code
from ..render.tree import term
from .output import replace_file, require_writable
from .request import Request, table

_DRAWN_STEPS = 500
_VECTORS = {
    "right": ("Right eigenvector p, summing to 1", "$p_n$"),
    "left": ("Left eigenvector q, with q·p = 1", "$q_n$"),
    "conditioned": ("Conditioned distribution q p", "$q_n p_n$"),
}


def vector(options: dict[str, Any]) -> None:
    request = Request(options)
    s, (title, label) = request.one("s"), _VECTORS[request["kind"]]
    chosen = [bits for given in request["config"] for bits in given.split(",")] or None
    values = request.model.vector(s, request["kind"], chosen, request.digits)
    rows = [{"config": bits, "value": request.number(value)} for bits, value in values.items()]
    request.destination.draw(
        lambda plots: plots.curves(
            range(len(rows)), "configuration, as listed", {label: list(values.values())}
        )
    )
    request.report(
        f"{title}, at s = {request.given(s)}",
        [table(["configuration", "value"], rows)],
        {"rows": rows},
    )


def profile(options: dict[str, Any]) -> None:
    request = Request(options)
    s = request.one("s")
    densities = request.model.profile(s, request.digits)
    rows = [{"site": j, "density": request.number(x)} for j, x in enumerate(densities, 1)]
    request.destination.draw(
        lambda plots: plots.curves(
            range(1, len(rows) + 1), "site $j$", {r"$\langle n_j\rangle_s$": densities}
        )
    )
    title = f"Conditioned density of up sites at s = {request.given(s)}"
    request.report(title, [table(["site", "density"], rows)], {"rows": rows})


def sample(options: dict[str, Any]) -> None:
    saved = options["output"] if (options["output"] or "").lower().endswith(".npy") else None
    if saved:
        require_writable("output", saved, [options["table"]] if options["table"] else [])
    request = Request(options | {"output": None} if saved else options)
    s = request.one("s")
    doob = request.model.doob(s, request.digits)
    keep = (
        True
        if saved
        else min(_DRAWN_STEPS, 10**7 // (request.model.size or 1)) * bool(request["plot"])
    )
    run = doob.sample(request["steps"], request["seed"], keep)
    # A sampled mean has no proved digits; it is shown to a little beyond its error.
    decimals = max(0, 2 - floor(log10(run.error))) if run.error > 1e-13 else 15
    summary = {
        "mean": f"{run.mean:.{decimals}f}",
        "error": f"{run.error:.3g}",
        "exact": request.number(run.exact),
        "seed": run.seed,
    }
    blocks: list[Block] = [table(["sampled O/(TN)", "error", "exact −θ′(s)/N", "seed"], [summary])]
    tables = {}
    for side, rows in (("left", doob.left), ("right", doob.right)):
        own = len(rows) > 8
        sites = "1, " * own + "2, 3, 4" if side == "left" else "N−3, N−2, N−1" + ", N" * own
        tables[side] = {key: request.number(p) for key, p in rows.items()}
        header = [f"sites {sites}", f"P(site {'1' if side == 'left' else 'N'} becomes 0)"]
        blocks.append(Table(header, list(tables[side].items())))
    if run.configurations is not None:
        steps = run.configurations
        request.destination.draw(lambda plots: plots.space_time(steps[: _DRAWN_STEPS + 1]).figure)
        if saved:
            replace_file("output", saved, lambda stream: np.save(stream, steps))
    request.report(f"Doob dynamics at s = {request.given(s)}", blocks, summary | tables, [summary])


def spectrum(options: dict[str, Any]) -> None:
    request = Request(options)
    s, size = request.one("s"), request.model.size or 0
    if size > MAX_LISTED and (request["plot"] or request.destination.style == "csv"):
        raise InputError(f"size {size}: eigenvalues are listed and drawn only up to {MAX_LISTED}")
    result = request.model.spectrum(s, request.digits)
    rows = [
        {"re": request.number(z.real), "im": request.number(z.imag), "multiplicity": count}
        for z, count in result.eigenvalues
    ]
    gap, product = request.number(result.gap), orbital_product(size)
    quartic = {f"c_{k}": decimal(c, request.digits) for k, c in enumerate(result.quartic)}
    blocks: list[Block] = [
        Paragraph(
            f"The gap is ln |λ₀/λ₁| = {gap}. Large-deviation results apply once T is well above "
            "1/gap."
        ),
        Heading("Characteristic polynomial"),
        Paragraph(
            f"{STATUS} D is the Dickson polynomial, and c₀, ..., c₃ are the quartic's coefficients."
        ),
        Table(["", "value"], [[term(name), value] for name, value in quartic.items()]),
        Equations([[term("U"), DICKSON_ARGUMENT], [term("'det(λ − M)"), product]]),
        Heading("Eigenvalues"),
        table(["real part", "imaginary part", "multiplicity"], rows)
        if rows
        else Paragraph(f"They are listed up to N = {MAX_LISTED}."),
    ]
    request.destination.draw(lambda plots: plots.complex_plane([z for z, _ in result.eigenvalues]))
    definitions = {**quartic, "U": code(DICKSON_ARGUMENT)}
    data = {
        "rows": rows,
        "gap": gap,
        "characteristic": code(product),
        "definitions": definitions,
        "status": STATUS,
    }
    request.report(f"Spectrum at s = {request.given(s)}", blocks, data)
