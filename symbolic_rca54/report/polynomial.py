"""The sections on the eigenvalue's polynomial, and on its factors at s = 0."""

from __future__ import annotations

from ..printing.notation import math
from ..printing.tree import Term, add, multiply, term
from .sheet import Sheet


def _without_common_factors(trees: list[Term]) -> list[Term]:
    """The coefficients of one equation, with no denominator and no factor that all of them have."""
    powers = [dict(tree.factors) for tree in trees if tree.coefficient]
    bases = dict.fromkeys(base for own in powers for base in own)
    common = multiply(term(base) ** min(own.get(base, 0) for own in powers) for base in bases)
    return [tree / common for tree in trees]


def _resultant(sheet: Sheet) -> None:
    """The two equations in one unknown, by its powers."""
    catalogue = sheet.catalogue
    if not catalogue.general.matching:
        sheet.say("Put $λ_R = λ/λ_L$ and clear the denominators.")
        return
    unknown = term(catalogue.derivation.matching.free)
    equations, definitions = [], []
    for letter, general in zip("JH", catalogue.general.matching, strict=True):
        values = map(catalogue.specialise, _without_common_factors(general))
        terms = []
        for power, value in reversed(list(enumerate(values))):
            if value.coefficient:
                name = math(f"{letter}_{power}")
                definitions.append([name, value])
                terms.append(name * unknown**power)
        equations.append([add(terms), 0])
    sheet.define("resultant", [value for _, value in definitions])
    sheet.say(
        "Put $λ_R = λ/λ_L$ and clear the denominators. That leaves two equations for ",
        unknown,
        ", with coefficients $J$ and $H$ that hold $λ$:",
    )
    sheet.write("resultant", equations)
    sheet.write("", definitions)
    if all(len(row) == 2 for row in catalogue.general.matching):
        outcome = "Both are linear, so they share a root only if $J₁ H₀ = J₀ H₁$."
    else:
        outcome = "They share a root only if their resultant vanishes."
    sheet.say(
        f"{outcome} A factor of that which only makes a denominator or a parameter zero is "
        "dropped; putting its roots back shows which do."
    )


def polynomial(sheet: Sheet) -> None:
    catalogue = sheet.catalogue
    left, right = (end.fixed for end in catalogue.ends.values())
    compared = [name for name in right if name in catalogue.derivation.matching.compared]
    sheet.show(
        "matching",
        [[left.get(name, name), right[name]] for name in compared],
        "The same matrices stand at both ends, so the left end <<left-parameters>> and the right "
        "end <<right-parameters>> must give the same parameters:",
    )
    _resultant(sheet)
    sheet.show("polynomial", [sheet.equation("polynomial")], "What remains is")
    sheet.note("quartic")
    if len(catalogue.factors) > 1:
        lead = "The factor that has the root 1 at $s = 0$ is"
        sheet.show("leading", [sheet.equation("leading")], lead)
    sheet.say(
        "At $s = 0$ the root $λ = 1$ has a positive eigenvector, so it is the largest "
        "eigenvalue. For rates between 0 and 1 the chain is irreducible, so that eigenvalue is "
        "simple and analytic in $s$, and stays a root."
    )


def factorisation(sheet: Sheet) -> None:
    lead = "At $s = 0$ every weight is 1, and the polynomial <<polynomial>> factors:"
    sheet.show("factorisation", [sheet.equation("factorisation")], lead)
    sheet.note("factorisation")
