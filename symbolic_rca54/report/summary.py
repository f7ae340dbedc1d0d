"""The result, complete in itself: page one of the document, and all of `--brief`.

Every letter is first explained in words, then defined, and only then used.
"""

from __future__ import annotations

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..errors import InputError
from ..formula.names import DRIFT, spelling
from ..formula.tilts import is_fugacity
from ..formula.vacuum import vacuum_cycle
from ..printing.tree import Term, term
from ..scheme.variables import WholeChainProduct
from .blocks import Part, Quoted
from .delay_line import signal
from .glossary import meanings
from .sheet import Sheet, letters, listed


def _products_in(sheet: Sheet, trees: list[Term]) -> list[Name]:
    """The products along the chain that some formulas rest on."""
    names = sheet.results.definitions.needed(trees)
    return sorted((x for x in names if type(x) is WholeChainProduct), key=lambda x: x.letter)


def _weights_of_signals(sheet: Sheet) -> tuple[list[Part], list[Term]]:
    """What the products mean in a delay line, and the formulas in that sentence."""
    line = sheet.catalogue.require_trip().line
    waiting = line.vacuum**line.delay  # what the steps that a signal adds would weigh anyway
    monomials = line.vacuum, line.rightward / waiting, line.leftward / waiting
    trees = [sheet.catalogue.formula(Ratio.of(x)) for x in monomials]
    vacuum, rightward, leftward = trees
    name = signal(line)
    return [
        f"The rule carries signals across the chain, called {name}s. A time step with no {name} "
        "has the weight ",
        vacuum,
        f". Against that, a {name} gains the factor ",
        rightward,
        " on its way right and ",
        leftward,
        " on its way left",
    ], trees


def _weights_of_any_model(sheet: Sheet, products: list[Name]) -> tuple[list[Part], list[Term]]:
    """What the products mean without a delay line, and the formulas in that sentence."""
    parts: list[Part] = ["A long trajectory gains from the bulk "]
    fugacities = list(filter(is_fugacity, products))
    if DRIFT in products:
        parts += ["the factor ", term(DRIFT), " at each step"]
    if DRIFT in products and fugacities:
        parts.append(", and ")
    if fugacities:
        parts += ["powers of ", *letters(fugacities), ", which count what crosses the chain"]
    steps, weight = vacuum_cycle(sheet.catalogue.derivation.bulk)
    if weight is None:
        return parts, []
    tree = sheet.catalogue.formula(Ratio.of(weight))
    cycle = "A step" if steps == 1 else f"A period of {steps} steps"
    return [*parts, f". {cycle} of the empty chain weighs ", tree], [tree]


def _products(sheet: Sheet, polynomial: Term, opening: str) -> None:
    """The products of weights along the chain, with what they weigh."""
    products = _products_in(sheet, [polynomial])
    if not products:
        sheet.say(opening)
        return
    if sheet.catalogue.trip:
        words, trees = _weights_of_signals(sheet)
    else:
        words, trees = _weights_of_any_model(sheet, products)
    products = _products_in(sheet, [polynomial, *trees])
    if halves := [x for x in products if x != DRIFT and not is_fugacity(x)]:
        words += [". The half steps' shares of ", term(DRIFT), " are ", *letters(halves)]
    sheet.say(opening, *words, ":")
    in_turn = sorted(products, key=lambda x: (x == DRIFT, is_fugacity(x)))
    sheet.write_definitions("result-products", [sheet.missing([term(x)])[-1] for x in in_turn])


def _polynomial(sheet: Sheet, proviso: str, verdict: str) -> None:
    polynomial, factorisation = sheet.equation("polynomial"), sheet.equation("factorisation")
    _products(sheet, polynomial[-1], proviso)
    sums_of_rates = map(sheet.catalogue.specialise, sheet.catalogue.general.at_rest)
    sheet.define("result", [polynomial[-1], *sums_of_rates, factorisation[-1]])
    sheet.show("result", [polynomial], "The eigenvalue $λ$ is the largest root of the polynomial")
    sheet.show(
        "result-factorisation",
        [factorisation],
        verdict,
        "At $s = 0$ all weights are 1, and the stationary root 1 splits off:",
    )


def _densities(sheet: Sheet, trees: list[Term]) -> tuple[str, list[Term]]:
    """A sentence on the densities that stay letters in the trees, and the products in it."""
    asymptotics, needed = sheet.catalogue.asymptotics, sheet.results.definitions.needed(trees)
    used = {name for tree in (*trees, *needed.values()) for name in tree.names()}
    free = {
        WholeChainProduct(letter, False): density
        for letter, density in asymptotics.letters.items()
        if density in used and asymptotics.limit.densities[letter] == density.expr
    }
    if not free:
        return "", []
    names = "the densities " if len(free) > 1 else "the density "
    names += listed(f"${spelling(density).text}$" for density in free.values())
    limits = listed(
        f"${spelling(product).text} → e^{{−{spelling(density).text}Ns}}$"
        for product, density in free.items()
    )
    return f"The limits {limits} define {names}. ", list(map(term, free))


def _cumulants(sheet: Sheet) -> None:
    try:
        equations = [sheet.equation("mean"), sheet.equation("variance")]
    except InputError as error:
        sheet.say(Quoted(f"There are no asymptotic cumulants: {error}."))
        return
    trees = [value for _, value in equations]
    densities, products = _densities(sheet, trees)
    sheet.define("result-densities", products)
    opening = "For large $N$, the mean of $O_T$ is $C₁^∞ N T$ and its variance is $C₂^∞ N² T$. "
    definitions = sheet.missing(trees)
    explanation = meanings([name.only for name, _ in definitions]) if definitions else []
    sheet.say(opening, densities, *explanation)
    if definitions:
        sheet.write_definitions("result-cumulants", definitions)
    sheet.write("result-cumulants", equations)


def summary(sheet: Sheet, proviso: str = "", verdict: str = "") -> None:
    """The polynomial, its factorisation at s = 0, the mean and the variance.

    The `proviso` comes first. The `verdict` follows the polynomial at once, so that no long result
    can push it off page one.
    """
    _polynomial(sheet, proviso, verdict)
    _cumulants(sheet)
