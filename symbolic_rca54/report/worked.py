"""One step of each solver, as it would be done by hand. All come from the solvers' own records."""

from __future__ import annotations

import re
from collections.abc import Callable

from ..algebra.binomial import solved_for
from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..formula.names import spelling
from ..formula.order import in_order
from ..printing.notation import math
from ..printing.tree import Term, add, term
from ..scheme.boundary import Summand, summands
from ..scheme.bulk import is_gauged
from ..scheme.relations import Equation
from ..scheme.variables import BULK, RIGHT, Entry, Site, is_weight
from .sheet import Sheet, listed

_EXAMPLES = 3


def _where(equation: Equation) -> str:
    word, row = re.findall(r"\d+", equation.name.partition(" for ")[2])
    return f"row {row} for the sites {word}"


def bulk(sheet: Sheet, label: Callable[[Entry], Name]) -> None:
    """The equations with the fewest unknowns, each solved for one."""
    catalogue = sheet.catalogue
    scheme, root = catalogue.scheme, catalogue.derivation.bulk.root

    def unknowns(monomial: Monomial) -> list[Entry]:
        return [x for x in monomial if type(x) is Entry and not is_gauged(scheme, x)]

    def shown(monomial: Monomial) -> Term:
        letters = Monomial({label(x): monomial[x] for x in unknowns(monomial)})
        return in_order(
            catalogue.specialise.weights(monomial.only(is_weight) ** root, in_ratios=False)
            * letters
        )

    chosen: dict[Name, Equation] = {}
    equations = [x for site in (Site(BULK, -1), Site(BULK, 0)) for x in scheme.bulk(site)]
    for equation in sorted(equations, key=lambda x: len(unknowns(x.quotient))):
        # The last unknown along the chain, and of those the one furthest down its matrix
        order = sorted(unknowns(equation.quotient), key=lambda x: (x.site, x.occupation, x.row))
        is_new = order and all(
            (x.letter, x.occupation, x.row)
            != (order[-1].letter, order[-1].occupation, order[-1].row)
            for x in chosen
        )
        if is_new and len(chosen) < _EXAMPLES:
            chosen[order[-1]] = equation
    sheet.say(
        "For example, take ",
        listed(
            f"{_where(x)} in the {'first' if x.name[0] == 'W' else 'second'} relation"
            for x in chosen.values()
        ),
        ", at $j = 2k$. Each product of three matrices has one non-zero entry there, so they read",
    )
    sheet.write(
        "bulk-example",
        [[shown(Monomial.of(*x.lhs[0])), shown(Monomial.of(*x.rhs[0]))] for x in chosen.values()],
    )
    sheet.say("Each gives one entry in terms of earlier ones:")
    sheet.write(
        "", [[label(name), shown(solved_for(name, x.quotient))] for name, x in chosen.items()]
    )


def end(sheet: Sheet) -> None:
    """The equations of the right end that its vanishing pivots come from, and those pivots."""
    catalogue, boundary = sheet.catalogue, sheet.catalogue.derivation.right
    used = frozenset().union(*(pivot.rows for pivot in boundary.pivots))
    rows: dict[str, list[Summand]] = {}
    for summand in summands(boundary.bulk, RIGHT):
        rows.setdefault(summand.equation, []).append(summand)

    def side(row: list[Summand], sign: int) -> Term:
        def coefficient(x: Summand) -> Ratio:
            chance = boundary.kernel(x.transition.word, x.transition.new) if x.transition else 1
            return Ratio.of(x.monomial) * chance

        terms = (x for x in row if x.sign == sign)
        return add(catalogue.formula(coefficient(x)) * x.unknown for x in terms)

    sheet.show(
        "right-system",
        [[side(row, 1), side(row, -1)] for name, row in rows.items() if name in used],
        f"Take the right end. It has {len(rows)} equations for {len(boundary.vectors)} unknowns, "
        f"and these {len(used)} are enough to fix the parameters:",
    )
    general = {i: catalogue.general.tidier.formula(x.factor) for i, x in enumerate(boundary.pivots)}
    pivots = catalogue.specialise.around_poles(general, boundary)[0].values()
    names = listed(f"${spelling(x.parameter).text}$" for x in boundary.pivots)
    sheet.show(
        "right-pivots",
        [[_without_monomials(pivot), 0] for pivot in pivots],
        "An equation with two terms trades one unknown for another, at no cost. Do that as long as "
        "it goes, and put the results into the others. In the end an equation says that a pivot "
        "times one unknown is 0. Unless the whole vector vanishes, the pivot must. That happens "
        f"for {names}{' in turn' if boundary.pivots[1:] else ''}:",
    )


def _without_monomials(tree: Term) -> Term:
    """The longest factor, which is the one that can vanish."""
    return max(
        (term(base) for base, k in tree.factors if k > 0), key=lambda x: x.length, default=tree
    )


def resultant(sheet: Sheet) -> None:
    """The two equations in one unknown, by its powers."""
    catalogue, matching = sheet.catalogue, sheet.catalogue.derivation.matching
    if len(matching.equations) < 2:
        sheet.say("Put $λ_R = λ/λ_L$ and clear the denominators.")
        return
    unknown, names, definitions = term(matching.free), [], []
    for letter, equation in zip("JH", matching.equations, strict=True):
        coefficients = equation.coefficients(matching.free)
        row = {math(f"{letter}_{k}"): catalogue.formula(c) for k, c in enumerate(coefficients)}
        names.append([name if x.coefficient else term(0) for name, x in row.items()])
        definitions += [[name, x] for name, x in reversed(row.items()) if x.coefficient]
    sheet.define("resultant", [value for _, value in definitions])
    sheet.say(
        "Put $λ_R = λ/λ_L$ and clear the denominators. That leaves two equations for ", unknown, ","
    )
    polynomials = (add(c * unknown**k for k, c in reversed(list(enumerate(row)))) for row in names)
    sheet.write("resultant", [[polynomial, 0] for polynomial in polynomials])
    sheet.say("whose coefficients hold $λ$:")
    sheet.write("", definitions)
    if all(len(row) == 2 for row in names):
        outcome = "Both are linear, so they share a root only if $J₁ H₀ = J₀ H₁$."
    else:
        outcome = "They share a root only if their resultant vanishes."
    sheet.say(
        f"{outcome} A factor of that which only makes a denominator or a parameter zero is "
        "dropped; putting its roots back shows which do."
    )
