"""The result, complete in itself: page one of the document, and all of `--brief`."""

from __future__ import annotations

from ..errors import InputError
from ..formula.names import cumulant_name, spelling
from ..formula.round_trip import RoundTrip
from ..printing.tree import Term, term
from ..results.table import Results
from ..scheme.variables import WholeChainProduct
from .blocks import Part, Quoted
from .sheet import Sheet, listed


def _with_definitions(sheet: Sheet, label: str, chains: list[list[Term]]) -> None:
    """The formulas first, and then all that they use."""
    definitions = sheet.definitions([chain[-1] for chain in chains])
    sheet.defined |= {name.only: label for name, _ in definitions}
    sheet.write(label, chains + definitions)


def _round_trip(sheet: Sheet, trip: RoundTrip, label: str) -> None:
    line = trip.line
    bit = "a soliton or none" if line.delay else "a domain wall or none"
    letters = (
        "Here $𝔞_N$ weighs a step of vacuum, $𝔟_N$ and $𝔠_N$ a soliton's way to the right and "
        "back, and each $τ$ what it does at an end. "
        if line.delay
        else "Here $𝔞_N$ weighs a step without walls, and $𝔟_N$ and $𝔠_N$ give a wall's weight. "
    )
    sheet.say(
        f"Each bond carries a bit, {bit}. The matrices $D$ take a bit across the chain, with $1/λ$ "
        "for each step, and $K_L$ and $K_R$ reflect it, from the column's bit to the row's. "
        f"{letters}For a round trip $A = K_L D_← K_R D_→$, $λ$ is the largest root of "
        "$det(1 − A)$, with"
    )
    names = ("K_left", "K_right", "D_right", "D_left")
    _with_definitions(sheet, label, list(map(sheet.equation, names)))


def _cumulants(sheet: Sheet, label: str) -> None:
    asymptotics = sheet.catalogue.asymptotics
    trees, limit = asymptotics.cumulants[:2], asymptotics.limit
    used = {
        name
        for tree in (*trees, *sheet.results.definitions.needed(trees).values())
        for name in tree.names()
    }
    parts: list[Part] = [
        "For large $N$, the mean of $O_T$ is $C₁^∞ N T$ and its variance is $C₂^∞ N² T$. "
    ]
    if free := [
        x
        for x, name in asymptotics.letters.items()
        if name in used and limit.densities[x] == name.expr
    ]:
        letters = [spelling(asymptotics.letters[x]).text for x in free]
        products = listed(
            f"${spelling(WholeChainProduct(x, False)).text} → e^{{−{y}Ns}}$"
            for x, y in zip(free, letters, strict=True)
        )
        parts.append(f"The densities are those of {products}. ")
    if asymptotics.short_variance and (trip := sheet.catalogue.trip):
        p, q, d = (spelling(trip.letters[x]).text for x in "pqd")
        parts.append(
            f"At $s = 0$, ${p}$ and ${q}$ are the chances that a bit moving right or left is 1, "
            f"and ${d}$ is what a round trip remembers of a bit."
        )
    elif not asymptotics.is_numeric:
        parts.append("The sums $S$ are derivatives of the polynomial at $s = 0$.")
    sheet.say(*parts)
    chains = [[term(cumulant_name(k, True)), x] for k, x in enumerate(trees, 1)]
    extra = sheet.definitions([term(WholeChainProduct(x, False)) for x in free])
    sheet.defined |= {name.only: label for name, _ in extra}
    _with_definitions(sheet, label, chains + extra)


def summary(results: Results, closing: str, numbered: bool) -> Sheet:
    catalogue, sheet, result = results.catalogue, Sheet(results), "result" if numbered else ""
    if catalogue.trip:
        _round_trip(sheet, catalogue.trip, result)
    else:
        sheet.say("The eigenvalue $λ$ is the largest root of")
        _with_definitions(sheet, result, [sheet.equation("leading")])
    try:
        _cumulants(sheet, result and "result-cumulants")
    except InputError as error:
        sheet.say(Quoted(f"There are no asymptotic cumulants: {error}."))
    derivation = catalogue.derivation
    if (
        derivation.bulk.conditions or derivation.end_conditions
    ) and not catalogue.fit.chain.observable:
        where = "<<conditions>>" if numbered else "that the whole derivation states"
        closing = f"The observable must obey the conditions {where}. {closing}"
    sheet.say(closing)
    return sheet
