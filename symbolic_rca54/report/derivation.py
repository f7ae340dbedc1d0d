"""The derivation as a paper: the model and the result, the steps, and the appendices."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

from ..deviations.doob import sites_read
from ..errors import InputError, excerpt
from ..formula.catalogue import Catalogue
from ..formula.names import SIGMA, cumulant_name, spelling
from ..formula.tidy import expression_tree
from ..model.rule import spell
from ..printing.notation import math
from ..printing.tree import add, node, term
from ..results.kernels import kernel_equations
from ..results.table import Results
from ..scheme.variables import LEFT, SIDE, Letter, WholeChainProduct
from ..verification.checks import Check
from . import statement, steps
from .blocks import Heading, Paragraph, Prose, Quoted, Table
from .formats import Report
from .sheet import Sheet
from .summary import summary

_PAPER = (
    "B. Buča, J. P. Garrahan, T. Prosen and M. Vanicat, Exact large deviation statistics and "
    "trajectory phase transition of a deterministic boundary driven cellular automaton, "
    "arXiv:1901.00845."
)
_LONG = 130  # letters of a formula that is no longer written out in the rates


def _cumulant(k: int) -> Letter:
    return cumulant_name(k, asymptotic=True)


def _leading(sheet: Sheet) -> str:
    """The equation that has the leading eigenvalue as a root."""
    return (
        "the factor <<leading>>" if sheet.catalogue.factors[1:] else "the polynomial <<polynomial>>"
    )


def _factorisation(sheet: Sheet) -> None:
    lead = "At $s = 0$ every weight is 1, and the polynomial <<polynomial>> factors:"
    sheet.show("factorisation", [sheet.equation("factorisation")], lead)
    sheet.note("factorisation")


def _scaling(sheet: Sheet) -> None:
    asymptotics = sheet.catalogue.asymptotics
    limit, letters = asymptotics.limit, asymptotics.letters
    weights = (
        "For this observable some weights at the ends stay finite, and they enter the exponents "
        "below."
        if limit.at_ends
        else "Each single weight tends to 1, if $f_j$ and $g_j$ are small against $N$."
    )
    sheet.say(
        f"Let $N → ∞$ at fixed $σ = Ns$. {weights} The products along the chain define the "
        f"densities ${', '.join(spelling(x).text for x in letters.values())}$ by their limits"
    )
    sheet.write(
        "densities",
        [
            [
                node(
                    "row",
                    WholeChainProduct(x, False),
                    math(" → "),
                    node("exp", -term(name) * SIGMA),
                )
            ]
            for x, name in letters.items()
        ],
    )
    if values := [
        [letters[x], expression_tree(v)] for x, v in limit.densities.items() if v != letters[x].expr
    ]:
        sheet.show("density-values", values, "Here they are")
    z = node("exp", add(["vartheta", term(letters["a"]) * SIGMA]))
    sheet.show(
        "scaling",
        [sheet.equation("scaling")],
        f"Then $θ$ tends to $ϑ(σ)$, and by {_leading(sheet)} ",
        term(asymptotics.z),
        " = ",
        z,
        " is the largest root of",
    )
    sheet.note("scaling")


def _cumulants(sheet: Sheet) -> None:
    _scaling(sheet)
    asymptotics = sheet.catalogue.asymptotics
    if asymptotics.limit.curve.multiplicity > 1:
        sheet.say("At these rates the chain is not ergodic, so it has no cumulants.")
        return
    sheet.say(
        "The $k$-th cumulant of $O_T$ grows as $C_k^∞ N^k T$, where $C_k^∞$ is the $k$-th "
        "derivative of $ϑ$ by $−σ$ at 0. It follows from expanding the scaling polynomial "
        "<<scaling>> about its root 1."
    )
    if not asymptotics.is_numeric:
        sheet.say(
            "Write each of its terms as $P Λ^m e^{−σE}$, and let the root be $Λ = e^{−Δσ}$ to "
            "first order. The derivatives of the polynomial at 0, $i$ times by $ln Λ$ and $j$ "
            "times by $−σ$ along that line, are the sums"
        )
        sheet.write("moments", [[math("S_{ij}"), math("∑ P m^i (E + m Δ)^j")]])
        sheet.say("The line is right if $S₀₁ = 0$, which is a linear equation for $Δ$.")
    if asymptotics.short_variance:
        sheet.show(
            "short-form",
            [[_cumulant(k), x] for k, x in enumerate(asymptotics.cumulants[:2], 1)],
            "The bits of the round trip <<result>> give the first two cumulants more briefly. "
            "Each bit is a Markov chain of two states, whose correlation falls by $d$ with each "
            "round trip. Summing that gives, in agreement with the polynomial,",
        )
    if not asymptotics.is_numeric:
        sheet.define("cumulants", asymptotics.in_moments, "The sums that are needed are")
    sheet.show(
        "cumulants",
        [[_cumulant(k), x] for k, x in enumerate(asymptotics.in_moments, 1)],
        "Order by order,",
    )
    for k, name in enumerate(("mean", "variance")):
        if not asymptotics.is_numeric and asymptotics.in_rates[k].length < _LONG:
            sheet.show(
                name,
                [[_cumulant(k + 1), asymptotics.in_rates[k]]],
                f"Written out in the rates, the {name} has",
            )
        sheet.note(name)


def _spectrum(sheet: Sheet) -> None:
    trip = sheet.catalogue.require_trip()
    line, rest = trip.line, trip.line.tokens.rests[0]
    zero, one = (spell(line.tokens.word(rest, bit)) for bit in (0, 1))
    twins = ", or their images under 0 $↔$ 1" if line.tokens.rests[1:] else ""
    sheet.say(
        "Follow one bond in time, and write down each new value of its two sites. That history "
        f"splits into the tokens {zero} and {one}{twins}, which stand for the bits 0 and 1. "
        "Running one site shows that it passes on the two tokens that reach it. Running one end, "
        "for each incoming token, shows that its answer does not depend on the earlier ones; the "
        "summed weights of its answers are $K_L$ or $K_R$ <<result>>. So "
        f"$n = N − {line.missing_bonds}$ bits go round a ring, and never meet. With the "
        "eigenvalues $μ_+$ and $μ_−$ of $A$, and the binary Lyndon words whose length divides $n$,"
    )
    sheet.write(
        "spectrum", [[math("det(1 − M/λ)"), math("∏_{words} (1 − μ_+^{ones} μ_−^{zeros})")]]
    )
    if line.left.matrices[1:]:
        sheet.show(
            "odd-sector",
            [sheet.equation("K_left_odd")],
            "times the same product for the states that are odd under 0 $↔$ 1. There each flip of "
            "site 1 counts $−1$, which turns $K_L$ into",
        )
    sheet.say(
        "The words of one letter give $det(1 − A)$, which is the polynomial <<polynomial>> again."
    )
    with suppress(InputError):
        sheet.show(
            "relaxation",
            [sheet.equation("relaxation")],
            "At $s = 0$ the slowest modes are the longest words with a single 1. They give the "
            "gap:",
        )


def _limit(sheet: Sheet) -> None:
    sheet.show(
        "limit-shape",
        [sheet.equation("limit_shape")],
        f"At fixed $s$ and large $N$, the highest power of $λ$ in {_leading(sheet)} "
        "must balance one other term. Each gives a slope of its Newton polygon, and the largest "
        "wins:",
    )
    sheet.note("limit_shape")


def _left(sheet: Sheet) -> None:
    sheet.say(
        "The transpose of the tilted matrix <<tilted>> has the same form, with $f$ and $g$ "
        "exchanged and the kernels transposed. So the same steps give the left eigenvector $𝐪 = "
        "F 𝐨$, with $𝐨 = ⟨m′| V … V |h⟩$ and $𝐨′ = ⟨m| W … W |h′⟩$. Here $W$, $V$ and $X$ are "
        "the matrices above with $f$ and $g$ exchanged. A hat marks the parameters of this "
        "solution; only the product of its two half-step eigenvalues, which is $λ$, is shared."
    )
    for anchor in SIDE:
        steps.end(sheet, anchor, dual=True)


def _doob(sheet: Sheet) -> None:
    sites = sites_read(sheet.catalogue.scheme)
    sheet.say(
        "The Doob dynamics makes the rare trajectories of a given $s$ typical. Each half step is "
        "weighted by the left vector at its outcome, and normalised. The bulk stays "
        "deterministic, and all but a few sites cancel from the new kernels. For $N ≥ "
        f"{max(sites + 2, sheet.catalogue.scheme.least_size)}$ they are as follows."
    )
    for end, table in sheet.catalogue.doob.items():
        skipped = sites - len(next(iter(table)))
        first, last = (
            (f"{1 + skipped}", f"{sites}")
            if end == LEFT
            else (f"N − {sites - 1}", "N" + " − 1" * skipped)
        )
        sheet.show(
            f"doob-{SIDE[end]}",
            kernel_equations("L_s" if end == LEFT else "R_s", table),
            f"At the {SIDE[end]} end, given the sites ${first}$ to ${last}$ in that order,",
        )
    sheet.note("doob_half_steps")


SECTIONS: dict[str, tuple[str, Callable[[Sheet], None]]] = {
    "scheme": ("The cancellation scheme", steps.scheme),
    "bulk": ("Bulk matrices", steps.bulk),
    "boundaries": ("Boundary vectors", steps.boundaries),
    "polynomial": ("The eigenvalue polynomial", steps.polynomial),
    "factorisation": ("Factorisation at $s = 0$", _factorisation),
    "cumulants": ("Scaling polynomial and asymptotic cumulants", _cumulants),
    "limit": ("Limit shape", _limit),
    "spectrum": ("The whole spectrum", _spectrum),
    "left": ("Left eigenvector", _left),
    "doob": ("Doob dynamics", _doob),
}
_APPENDICES = {"left": "A", "doob": "B"}


def _as_prose(check: str) -> Prose:
    return Prose(re.sub(r"2\^N|det\(1 − A\)|\b[Ns] = \d+|\bN$", r"$\g<0>$", check))


def _verdict(checks: Sequence[Check]) -> str:
    return f"{sum(check.holds for check in checks)} of {len(checks)} checks hold."


def _title(catalogue: Catalogue) -> str:
    return f"Large deviations of {catalogue.fit.chain.rule} with driven ends"


def brief_report(results: Results, checks: Sequence[Check]) -> Report:
    catalogue = results.catalogue
    chain, word = catalogue.fit.chain, statement.bits(catalogue.scheme.width)
    meaning = ["$⟨e^{−s O_T}⟩ ∼ λ^T$ for the sum $O_T$ of $f$ and $g$ over $T$ steps."]
    if not chain.observable:
        meaning.append(f"A weight is $f^{{(j)}}_{{{word}}} = e^{{−s f_j}}$.")
    opening = Paragraph(*statement.introduce(chain, in_full=True).parts, " ", " ".join(meaning))
    blocks = [opening, *summary(results, _verdict(checks), numbered=False).blocks]
    return Report(_title(catalogue), blocks, spacing="\n")


def derivation_report(
    results: Results,
    checks: Sequence[Check],
    sections: Sequence[str] | None,
    paper: Callable[[str], str],
) -> Report:
    """The whole document, or the model and the named `sections`."""
    catalogue = results.catalogue
    sheet, chain, whole = Sheet(results, paper), catalogue.fit.chain, sections is None
    if whole:
        result = summary(results, f"{_verdict(checks)} Appendix C lists them.", numbered=True)
        sheet.defined |= result.defined
    for number, name in enumerate(sections or SECTIONS, 1 + 2 * whole):
        if name not in SECTIONS:
            raise InputError(f"section {excerpt(name)} must be one of {', '.join(SECTIONS)}")
        title, write = SECTIONS[name]
        place = f"Appendix {_APPENDICES[name]}" if whole and name in _APPENDICES else number
        sheet.blocks.append(Heading(f"{place}. {title}"))
        try:
            write(sheet)
        except InputError as error:
            if name not in ("cumulants", "limit", "spectrum"):
                raise
            sheet.say(Quoted(f"This step is left out: {error}."))
    if not whole:
        return Report(_title(catalogue), [statement.introduce(chain), *sheet.blocks])
    rows = [["holds" if check.holds else "FAILS", _as_prose(check.name)] for check in checks]
    how = (
        "The solvers compute with FLINT, and SymEngine expands their results in the relations. "
        "The vectors and the polynomial are held against the full matrix <<tilted>>, in exact "
        "arithmetic."
    )
    return Report(
        _title(catalogue),
        [
            Heading("1. The model"),
            *statement.model(chain, catalogue.scheme.width),
            Heading("2. The result"),
            *result.blocks,
            *sheet.blocks,
            Heading("Appendix C. Checks"),
            Paragraph(how),
            Table(["Verdict", "Check"], rows),
            Heading("Reference"),
            Paragraph(f"[1] {_PAPER}"),
        ],
        closing=_verdict(checks),
    )
