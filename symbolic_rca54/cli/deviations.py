"""The commands on the distribution of the observable: scgf, cumulants, rate and limit."""

from __future__ import annotations

from typing import Any

import mpmath

from ..algebra.balls import bits_for, to_mpf
from ..algebra.expression import expanded
from ..errors import InputError
from ..model.direct import require_small
from ..progress import tracked
from ..render.asymptotics import limit_shape
from ..render.blocks import Block, Equations, Paragraph, Table
from ..render.printers import code
from ..render.tidy import expression_tree
from ..render.tree import Term, term
from .request import Request, table


def _agree(ours: Any, theirs: Any, digits: int) -> bool:
    if isinstance(ours, Term):
        return bool(ours == theirs)
    difference = mpmath.fsub(ours, theirs, prec=64)
    return bool(abs(difference) <= mpmath.ldexp(abs(ours), 8 - bits_for(digits)))


def _verdict(rows: list[dict[str, Any]], blocks: list[Block], data: dict[str, Any]) -> bool:
    """Add the outcome of --check, and say whether it failed."""
    holds = all(row["agrees"] for row in rows)
    blocks.append(Paragraph(f"The 2^N matrix {'agrees' if holds else 'DISAGREES'}."))
    data["checks"] = [{"name": "equal to the result from the 2^N matrix", "holds": holds}]
    return not holds


def scgf(options: dict[str, Any]) -> bool:
    request = Request(options)
    points, digits, model = request.points("s"), request.digits, request.model
    if request["check"]:
        require_small(model._chain)
    jets, rows = [], []
    for s in tracked(points, "computing theta"):
        jets.append(jet := list(map(to_mpf, model._scgf.certified(s, 2, digits))))
        values = zip(("theta", "dtheta", "d2theta"), map(request.number, jet), strict=True)
        row: dict[str, Any] = {"s": request.given(s), **dict(values)}
        if request["check"]:
            direct = model.direct_scgf(s, digits)
            row |= {
                "theta_matrix": request.number(direct),
                "agrees": _agree(jet[0], direct, digits),
            }
        rows.append(row)
    header = ["s", "θ(s)", "θ′(s)", "θ″(s)", "θ from the matrix", "agrees"][: len(rows[0])]
    blocks: list[Block] = [table(header, rows)]
    data: dict[str, Any] = {"rows": rows}
    failed = request["check"] and _verdict(rows, blocks, data)
    size = model._chain.numeric()[0]
    panels = {
        r"$\theta_N(s)$": [jet[0] for jet in jets],
        r"$-\theta_N'(s)/N$": [-jet[1] / size for jet in jets],
        r"$\theta_N''(s)/N$": [jet[2] / size for jet in jets],
    }
    request.destination.draw(lambda plots: plots.curves([row["s"] for row in rows], "$s$", panels))
    request.report("Scaled cumulant generating function", blocks, data)
    return bool(failed)


def cumulants(options: dict[str, Any]) -> bool:
    request = Request(options)
    model, digits = request.model, None if request["digits"] is None else request.digits
    if request["check"]:
        if request["asymptotic"]:
            raise InputError("check works at one size, so it cannot go with --asymptotic")
        require_small(model._chain)
        direct = model._direct_cumulants(request["order"], digits)
    values = model._cumulants(request["order"], digits, request["asymptotic"])
    rows: list[dict[str, Any]] = [
        {"order": k, "cumulant": request.number(x)} for k, x in enumerate(values, 1)
    ]
    data: dict[str, Any] = {"cumulants": [row["cumulant"] for row in rows]}
    if request["check"]:
        data["cumulants_matrix"] = list(map(request.number, direct))
        for row, ours, theirs in zip(rows, values, direct, strict=True):
            if isinstance(ours, Term) != isinstance(theirs, Term):  # irrational parts cancelled
                ours = model._cumulants(row["order"], request.digits, False)[-1]
            row |= {
                "matrix": request.number(theirs),
                "agrees": _agree(ours, theirs, request.digits),
            }
    formulas = any(isinstance(x, Term) and x.factors for x in values)
    blocks: list[Block] = [
        Equations([[term(f"C_{k}"), x] for k, x in enumerate(values, 1)])
        if formulas
        else table(["k", "cumulant", "from the matrix", "agrees"][: len(rows[0])], rows)
    ]
    failed = request["check"] and _verdict(rows, blocks, data)
    if request["plot"] and formulas:
        raise InputError("plot needs numbers, but these cumulants are formulas")

    def figure(plots: Any) -> Any:
        sizes = [
            abs(
                mpmath.mpf(int(x.coefficient.p)) / int(x.coefficient.q)
                if isinstance(x, Term)
                else x
            )
            for x in values
        ]
        label = (
            r"$\log_{10}\,|\langle\langle \mathcal{O}_T^k\rangle\rangle|/T"
            + "N^k" * request["asymptotic"]
            + "$"
        )
        return plots.curves(
            range(1, len(sizes) + 1), "$k$", {label: list(map(mpmath.log10, sizes))}
        )

    request.destination.draw(figure)
    title = "Leading coefficients in N of the cumulants" if request["asymptotic"] else "Cumulants"
    request.report(f"{title}, per step", blocks, data, rows)
    return bool(failed)


def rate(options: dict[str, Any]) -> None:
    request = Request(options)
    points, digits, model = request.points("x"), request.digits, request.model
    found = [model.legendre(x, digits) for x in tracked(points, "computing the rate function")]
    rows = [
        {"x": request.given(x), "phi": request.number(phi), "s": request.number(s)}
        for x, (phi, s) in zip(points, found, strict=True)
    ]
    low, high = map(expression_tree, model._support())
    support = Paragraph("The rate function is finite from x = ", low, " to x = ", high, ".")
    request.destination.draw(
        lambda plots: plots.curves(
            [row["x"] for row in rows],
            r"$x = \mathcal{O}_T/TN$",
            {r"$\varphi_N(x)$": [p.phi for p in found]},
        )
    )
    data = {"rows": rows, "x_min": code(low), "x_max": code(high)}
    request.report("Rate function", [support, table(["x", "φ(x)", "s"], rows)], data)


def limit(options: dict[str, Any]) -> None:
    request = Request(options if options["table"] else options | {"size": "N"})
    points, digits = request.points("sigma"), request.digits
    result = request.model.limit()
    low, high = result._limit.curve.edges
    exact = {**result._limit.densities, "x_min": low, "x_max": high}
    trees = {name: expression_tree(value) for name, value in exact.items()}
    shape = limit_shape(result._limit.curve)
    peak = result.crossover(digits)
    rows = [
        {"sigma": request.given(sigma), "vartheta": request.number(result.scaling(sigma, digits))}
        for sigma in tracked(points, "computing the scaling function")
    ]
    crossover = None if peak is None else request.number(peak)
    blocks: list[Block] = [
        Equations([[term(name), tree] for name, tree in trees.items()]),
        Paragraph("At fixed s, θ/N tends to ", shape, ". At fixed σ = Ns, θ tends to ϑ(σ)."),
        Paragraph(
            f"The crossover, where ϑ″ peaks, is at σ* = {crossover}."
            if crossover
            else "ϑ″ has no peak."
        ),
        Table(["σ", "ϑ(σ)"], [list(row.values()) for row in rows]),
    ]

    def figure(plots: Any) -> Any:
        sigma = [expanded(min(points) + (max(points) - min(points)) * i / 200) for i in range(201)]
        return plots.scaling_function(sigma, result.scaling(sigma), [low, high], peak)

    request.destination.draw(figure)
    data = {name: code(tree) for name, tree in trees.items()}
    request.report(
        "Large-size limit",
        blocks,
        {**data, "shape": code(shape), "sigma_star": crossover, "rows": rows},
    )
