"""The sections on the eigenvalue's polynomial, and on its factors at s = 0."""

from __future__ import annotations

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..formula.catalogue import Catalogue
from ..printing.notation import math
from ..printing.tree import Term, add, multiply, term
from ..scheme.variables import LAM, written_out
from .blocks import Part
from .sheet import Sheet

_MOST_TERMS = 10**7  # before they cancel, in a resultant that is worth finding a second time
_LONG = 60  # letters of a factor that no longer fits into a sentence


def _common_factor(trees: list[Term]) -> Term:
    """Of one equation's coefficients. Without it they have no denominator, and share nothing."""
    powers = [dict(tree.factors) for tree in trees if tree.coefficient]
    bases = dict.fromkeys(base for own in powers for base in own)
    return multiply(term(base) ** min(own.get(base, 0) for own in powers) for base in bases)


def _two_equations(sheet: Sheet) -> None:
    """Those for the one unknown, by its powers."""
    catalogue = sheet.catalogue
    unknown = term(catalogue.derivation.matching.free)
    equations, definitions = [], []
    for letter, general in zip("UZ", catalogue.general.matching, strict=True):
        common, terms = _common_factor(general), []
        for power, tree in reversed(list(enumerate(general))):
            if (value := catalogue.specialise(tree / common)).coefficient:
                name = math(f"{letter}_{power}")
                definitions.append([name, value])
                terms.append(name * unknown**power)
        equations.append([add(terms), 0])
    sheet.define("resultant", [value for _, value in definitions])
    sheet.say(
        "Put $λ_R = λ/λ_L$, clear the denominators, and cancel any power of ",
        unknown,
        " that both sides share. That leaves two equations for it, with coefficients $U$ and $Z$ "
        "that hold $λ$:",
    )
    sheet.write("resultant", equations)
    sheet.write("", definitions)


def _cofactor(catalogue: Catalogue) -> Term | None:
    """The resultant of the two equations as they are printed, over the polynomial.

    It is None if that is too long to print, or has a pole or a zero at the given rates.
    """
    matching, general = catalogue.derivation.matching, catalogue.general
    (first, second), unknown = matching.equations, matching.free
    if first.size ** second.degree(unknown) * second.size ** first.degree(unknown) > _MOST_TERMS:
        return None

    def opened(name: Name) -> Ratio:
        definition = general.definitions.get(name)
        return Ratio.of(definition.evaluate(opened) if definition else name)

    resultant, monic = first.resultant(second, unknown), catalogue.derivation.polynomial
    if resultant.degree(LAM) == monic.degree(LAM):  # which spares a long division
        value = written_out(resultant.coefficients(LAM)[-1])
    else:
        value = written_out(resultant) / monic
    for coefficients, other in zip(general.matching, (second, first), strict=True):
        value /= Ratio.of(_common_factor(coefficients).evaluate(opened)) ** other.degree(unknown)
    try:
        tree = catalogue.formula(value)
    except ZeroDivisionError:
        return None
    return tree if tree.coefficient and tree.length <= _LONG else None


def _resultant(sheet: Sheet) -> None:
    """From the two ends' parameters to the words before the polynomial."""
    catalogue = sheet.catalogue
    if not catalogue.general.matching:
        sheet.say("Put $λ_R = λ/λ_L$ and clear the denominators.")
        return
    _two_equations(sheet)
    if all(len(row) == 2 for row in catalogue.general.matching):
        outcome = "Both are linear, so they share a root only if $U₁ Z₀ − U₀ Z₁$ vanishes."
    else:
        outcome = "They share a root only if their resultant vanishes."
    spurious = "makes a denominator or a parameter zero, and is no eigenvalue"
    cofactor = _cofactor(catalogue)
    if cofactor is None:
        sheet.say(f"{outcome} A factor of that is dropped if each of its roots {spurious}.")
        return
    sheet.define("cofactor", [cofactor])
    parts: list[Part] = [f"{outcome} Multiplied out, that has the factor ", cofactor]
    if LAM in cofactor.names():
        sheet.say(*parts, f". We drop it, since each of its roots {spurious}.")
    else:
        sheet.say(*parts, ". We drop it, since it does not hold $λ$.")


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
