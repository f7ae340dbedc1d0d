"""The sections on large N: the scaling polynomial, the cumulants and the limit shape."""

from __future__ import annotations

from ..formula.names import SIGMA, cumulant_name
from ..formula.tidy import expression_tree
from ..printing.notation import math
from ..printing.tree import add, node, term
from ..scheme.variables import WholeChainProduct
from .sheet import Sheet, letters

_LONG = 130  # letters of a formula that is no longer written out in the rates


def _leading(sheet: Sheet) -> str:
    """The equation that has the leading eigenvalue as a root."""
    if len(sheet.catalogue.factors) > 1:
        return "the factor <<leading>>"
    return "the polynomial <<polynomial>>"


def _densities(sheet: Sheet) -> None:
    asymptotics = sheet.catalogue.asymptotics
    limit, names = asymptotics.limit, asymptotics.letters
    if limit.at_ends:
        weights = (
            "For this observable some weights at the ends stay finite, and they enter the "
            "exponents below."
        )
    else:
        weights = "Each single weight tends to 1, if $f_j$ and $g_j$ are small against $N$."
    limits = [
        [node("row", WholeChainProduct(x, False), math(" → "), node("exp", -term(name) * SIGMA))]
        for x, name in names.items()
    ]
    sheet.show(
        "densities",
        limits,
        f"Let $N → ∞$ at fixed $σ = Ns$. {weights} The products along the chain define the "
        "densities ",
        *letters(names.values()),
        " by their limits",
    )
    known = {names[x]: value for x, value in limit.densities.items() if value != names[x].expr}
    if known:
        values = [[name, expression_tree(value)] for name, value in known.items()]
        sheet.show("density-values", values, "Here they are")


def _scaling(sheet: Sheet) -> None:
    asymptotics = sheet.catalogue.asymptotics
    sheet.show(
        "scaling",
        [sheet.equation("scaling")],
        f"Then $θ$ tends to a function $ϑ(σ)$, and by {_leading(sheet)} ",
        term(asymptotics.z),
        " = ",
        node("exp", add(["vartheta", term(asymptotics.letters["a"]) * SIGMA])),
        " is the largest root of",
    )
    sheet.note("scaling")


def _moments(sheet: Sheet) -> None:
    sheet.say(
        "Write each of its terms as $P Λ^m e^{−σE}$, with a coefficient $P$, a power $m$ and an "
        "exponent $E$. To first order the root is $Λ = e^{−Δσ}$, for some slope $Δ$. The "
        "derivatives $S_{ij}$ of the polynomial at 0, $i$ times by $ln Λ$ and $j$ times by $−σ$ "
        "along that line, are sums over the terms:"
    )
    sheet.write("moments", [[math("S_{ij}"), math("∑ P m^i (E + m Δ)^j")]])
    sheet.say("The line is right if $S₀₁ = 0$, which is a linear equation for $Δ$.")
    sheet.define("cumulants", sheet.catalogue.asymptotics.in_moments)


def cumulants(sheet: Sheet) -> None:
    """Raises InputError if the model has no large-size limit."""
    asymptotics = sheet.catalogue.asymptotics
    _densities(sheet)
    _scaling(sheet)
    if asymptotics.limit.curve.multiplicity > 1:
        sheet.say("At these rates the chain is not ergodic, so it has no cumulants.")
        return
    sheet.say(
        "The $k$-th cumulant of $O_T$ grows as $C_k^∞ N^k T$, where $C_k^∞$ is the $k$-th "
        "derivative of $ϑ$ by $−σ$ at 0. It follows from expanding the scaling polynomial "
        "<<scaling>> about its root 1."
    )
    if not asymptotics.is_numeric:
        _moments(sheet)
    in_moments = enumerate(asymptotics.in_moments, 1)
    chains = [[cumulant_name(order, asymptotic=True), tree] for order, tree in in_moments]
    sheet.show("cumulants", chains, "Order by order,")
    if asymptotics.short_variance:
        sheet.show(
            "short-form",
            [sheet.equation("mean"), sheet.equation("variance")],
            "The section on the whole spectrum will give the first two more briefly, from the "
            "round trip of a signal. In agreement with the polynomial,",
        )
    for name in ("mean", "variance"):
        in_rates = sheet.equation(f"{name}_in_rates")
        if not asymptotics.is_numeric and in_rates[-1].length < _LONG:
            sheet.show(name, [in_rates], f"Written out in the rates, the {name} has")
        sheet.note(name)


def limit_shape(sheet: Sheet) -> None:
    """Raises InputError if the model has no large-size limit."""
    sheet.show(
        "limit-shape",
        [sheet.equation("limit_shape")],
        f"At fixed $s$ and large $N$, the highest power of $λ$ in {_leading(sheet)} "
        "must balance one other term. Each gives a slope of its Newton polygon, and the largest "
        "wins:",
    )
    sheet.note("limit_shape")
