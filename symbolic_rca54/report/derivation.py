"""The derivation as a paper: the model and the result, the steps, and the appendices."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..deviations.doob import sites_read
from ..deviations.limit import moment_name
from ..errors import InputError, excerpt
from ..formula.asymptotics import limit_shape
from ..formula.catalogue import Catalogue
from ..formula.names import SIGMA, cumulant_name, spelling
from ..formula.printers import text
from ..formula.tidy import expression_tree
from ..formula.tree import Term, add, node, term
from ..scheme.variables import LEFT, SIDE, Letter, WholeChainProduct
from ..verification.checks import Check
from . import statement, steps
from .blocks import Heading, Paragraph, Quoted, Table, math
from .formats import Report
from .sheet import Sheet, listed

_SHORT = 420  # characters of a formula that is still given in full on the first page
_PAGE = 570  # characters that the first page holds of the polynomial and the variance together
_REFERENCES = (
    "B. Buča, J. P. Garrahan, T. Prosen and M. Vanicat, arXiv:1901.00845. The method, and its "
    "solution for rule 54; “the paper” in this text.",
    "arXiv:1512.01385. The steady state of the boundary-driven rule 54 chain.",
    "arXiv:1705.06645. Its decay modes, and a conjecture that the spectrum is organised in "
    "orbitals.",
    "arXiv:1806.07099. Further solvable drivings of rule 54.",
    "arXiv:2006.06556. The steady state of rule 201.",
    "arXiv:2110.15085. The spectrum and the large deviations of rule 150.",
)


def _cumulant(k: int) -> Letter:
    return cumulant_name(k, asymptotic=True)


def _factorisation(sheet: Sheet) -> None:
    lead = "At $s = 0$ every weight is 1, and the polynomial <<polynomial>> factors:"
    sheet.show("factorisation", [[0, sheet.catalogue.factorisation()]], lead)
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
            [WholeChainProduct(x, False), node("exp", -term(name) * SIGMA)]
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
        [[0, asymptotics.polynomial]],
        "Then $θ$ tends to $ϑ(σ)$, and by the polynomial <<polynomial>> ",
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
        "The $k$-th cumulant of $O_T$ grows as $C_k N^k T$, where $C_k$ is the $k$-th derivative "
        "of $ϑ$ by $−σ$ at 0. It follows from expanding the scaling polynomial <<scaling>> about "
        "its root 1."
    )
    if not asymptotics.is_numeric:
        v = spelling(asymptotics.v).text
        sheet.say(
            "Write each of its terms as $w z^m e^{−σE}$, and put ",
            term(asymptotics.z),
            f" $= e^{{u − {v}σ}}$. Then the derivative of the polynomial, $i$ times by $u$ and "
            "$j$ times by $−σ$, at 0, is",
        )
        sheet.write("moments", [[math("S_{ij}"), math(f"∑ w m^i (E + m {v})^j")]])
        sheet.define(
            "cumulants",
            asymptotics.cumulants,
            f"We choose ${v}$ so that $S₀₁ = 0$, which makes $u$ of second order in $σ$. The sums "
            "that are needed are",
        )
    sheet.show(
        "cumulants",
        [[_cumulant(k), x] for k, x in enumerate(asymptotics.cumulants, 1)],
        "Order by order,",
    )
    for k, name in enumerate(("mean", "variance")):
        if not asymptotics.is_numeric:
            whole = len(text(asymptotics.in_rates[k])) < 2 * _SHORT
            sheet.show(
                name,
                [[_cumulant(k + 1), (asymptotics.in_rates if whole else asymptotics.by_powers)[k]]],
                f"{'Written out in' if whole else 'In'} the rates, the {name} has",
            )
        sheet.note(name)


def _limit(sheet: Sheet) -> None:
    sheet.show(
        "limit-shape",
        [[math("lim θ/N"), limit_shape(sheet.catalogue.asymptotics.limit)]],
        "At fixed $s$ and large $N$, the highest power of $λ$ in the polynomial <<polynomial>> "
        "must balance one other term. Each gives a slope of its Newton polygon, and the largest "
        "wins:",
    )
    sheet.note("limit_shape")


def _left(sheet: Sheet) -> None:
    sheet.say(
        "The transpose of the tilted matrix <<tilted>> has the same form, with $f$ and $g$ "
        "exchanged and the kernels transposed. So the same steps give the left eigenvector $q = "
        "F o$, with $o = ⟨m′| V … V |h⟩$ and $o′ = ⟨m| W … W |h′⟩$. Here $W$, $V$ and $X$ are "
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
            statement.kernel_equations("L_s" if end == LEFT else "R_s", table),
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
    "left": ("Left eigenvector", _left),
    "doob": ("Doob dynamics", _doob),
}
_APPENDICES = {"left": "A", "doob": "B"}


def _verdict(checks: Sequence[Check]) -> str:
    return f"{sum(check.holds for check in checks)} of {len(checks)} checks hold."


def _summary(catalogue: Catalogue, checks: Sequence[Check], body: Sheet | None) -> Sheet:
    """The result. `body` is the derivation that follows it, if one does."""
    sheet, polynomial = Sheet(catalogue), catalogue.polynomial(leading_only=True)

    def write(label: str, chains: list[list[Term]], names: list[object]) -> None:
        known = [[term(x), value] for x in names if (value := catalogue.definition(x))]
        chains += known if sum(len(text(value)) for _, value in known) < _SHORT else []
        sheet.defined |= {chain[0].only: label for chain in chains}
        shown.extend(chain[-1] for chain in chains)
        sheet.write(label if body else "", chains)

    shown: list[Term] = []
    sheet.say("The eigenvalue $λ = e^{θ(s)}$ is the largest root of")
    write("result", [[term(0), polynomial]], [x for x in polynomial.names() if type(x) is Letter])
    try:
        asymptotics = catalogue.asymptotics
        room = _PAGE - sum(len(text(x)) for x in shown) if body else _SHORT
        short = len(text(asymptotics.by_powers[1])) < min(room, _SHORT)
        moments = asymptotics.by_powers if short else asymptotics.cumulants[:2]
        sheet.say(
            "For large $N$, the mean of $O_T$ grows as $C₁ N T$ and its variance as $C₂ N² T$, with"
        )
        write(
            "result-cumulants",
            [[term(_cumulant(k)), x] for k, x in enumerate(moments, 1)],
            [] if asymptotics.is_numeric else [asymptotics.v, moment_name(1, 0)],
        )
        free = [x for x in asymptotics.letters.values() if any(x in tree.names() for tree in shown)]
    except InputError as error:
        sheet.say(Quoted(f"There are no asymptotic cumulants: {error}."))
        free = []
    missing = [x for x in catalogue.needed(shown) if x not in sheet.defined]
    if body:
        order = [getattr(block, "label", "") for block in body.blocks]
        labels = sorted(
            {body.defined[x] for x in missing if x in body.defined}
            | ({"densities"} if free else set()),
            key=order.index,
        )
        rest = (
            f"The other letters are defined in {listed(f'<<{x}>>' for x in labels)}. "
            if labels
            else ""
        )
    else:
        rest = (
            f"`rca54 show NAME` writes out a letter, such as {spelling(missing[-1]).code}. "
            if missing
            else ""
        )
    derivation = catalogue.derivation
    if derivation.bulk.conditions and catalogue.fit.chain.observable is None:
        rest += "The observable must obey the conditions <<conditions>> of the bulk. "
    how = " Appendix C lists them." if body else ""
    sheet.say(f"{rest}{_verdict(checks)}{how}")
    return sheet


def _title(catalogue: Catalogue) -> str:
    return f"Large deviations of {catalogue.fit.chain.rule} with driven ends"


def brief_report(catalogue: Catalogue, checks: Sequence[Check]) -> Report:
    blocks = [statement.introduce(catalogue.fit.chain), *_summary(catalogue, checks, None).blocks]
    return Report(_title(catalogue), blocks, spacing="\n")


def derivation_report(
    catalogue: Catalogue,
    checks: Sequence[Check],
    sections: Sequence[str] | None,
    paper: Callable[[str], str],
) -> Report:
    """The whole document, or the model and the named `sections`."""
    sheet, chain, whole = Sheet(catalogue, paper), catalogue.fit.chain, sections is None
    for number, name in enumerate(sections or SECTIONS, 1 + 2 * whole):
        if name not in SECTIONS:
            raise InputError(f"section {excerpt(name)} must be one of {', '.join(SECTIONS)}")
        title, write = SECTIONS[name]
        place = f"Appendix {_APPENDICES[name]}" if whole and name in _APPENDICES else number
        sheet.blocks.append(Heading(f"{place}. {title}", new_page=number == 3 and whole))
        try:
            write(sheet)
        except InputError as error:
            if name not in ("cumulants", "limit"):
                raise
            sheet.say(Quoted(f"This step is left out: {error}."))
    if not whole:
        return Report(_title(catalogue), [statement.introduce(chain), *sheet.blocks])
    rows = [["holds" if check.holds else "FAILS", check.name] for check in checks]
    how = (
        "The relations are expanded again by SymEngine, which shares no code with the solvers. "
        "The vectors and the polynomial are held against the full matrix <<tilted>>, in exact "
        "arithmetic."
    )
    return Report(
        _title(catalogue),
        [
            Heading("1. The model"),
            *statement.model(chain, catalogue.scheme.width),
            Heading("2. The result"),
            *_summary(catalogue, checks, sheet).blocks,
            *sheet.blocks,
            Heading("Appendix C. Checks"),
            Paragraph(how),
            Table(["Verdict", "Check"], rows),
            Heading("References"),
            *(Paragraph(f"[{i}] {line}") for i, line in enumerate(_REFERENCES, 1)),
        ],
        closing=_verdict(checks),
    )
