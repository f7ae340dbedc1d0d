"""The steps from the ansatz to the polynomial, in the order of the paper's supplement."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..algebra.monomial import Name
from ..formula.names import component, hatted, spelling
from ..model.rule import spell
from ..printing.breaking import fits
from ..printing.notation import math
from ..printing.printers import text
from ..printing.tree import Term, operands, term
from ..scheme.notation import Local
from ..scheme.variables import (
    BULK,
    EIGENVALUE,
    LEFT,
    RIGHT,
    SIDE,
    Anchor,
    Entry,
    Letter,
    Site,
    exchanged,
    moved,
)
from . import worked
from .relations import for_the_observable, matrix_relations
from .sheet import Sheet, listed
from .typeset import LINE


def letters(names: Iterable[Name]) -> str:
    return listed(f"${spelling(name).text}$" for name in names)


def scheme(sheet: Sheet) -> None:
    own = sheet.catalogue.scheme
    first = own.bra_sites

    def bra(name: str, count: int) -> str:
        return f"⟨{name}_{{{' '.join(f'n_{j}' for j in range(1, count + 1))}}}|"

    sheet.say(
        "The method is that of [1], “the paper” below. The eigenvector $𝐩$, and its image $𝐩′$ "
        "after half a step, are sought as products of "
        f"${own.ansatz.states} × {own.ansatz.states}$ matrices that depend on the site:"
    )
    sheet.write(
        "ansatz",
        [
            [
                math("𝐩"),
                math(
                    f"{bra('l', first)} W^{{({first + 1})}}_{{n_{first + 1}}} … "
                    "W^{(N−2)}_{n_{N−2}} |r_{n_{N−1} n_N}⟩"
                ),
            ],
            [
                math("𝐩′"),
                math(
                    f"{bra('l′', first + 1)} V^{{({first + 2})}}_{{n_{first + 2}}} … "
                    "V^{(N−1)}_{n_{N−1}} |r′_{n_N}⟩"
                ),
            ],
        ],
    )
    wide = (
        " Here $n′_j$ is site $j$ after the half step. Where a weight's word starts before the "
        "first matrix, that matrix's row supplies those sites."
    )
    sheet.say(
        "A third matrix $X$ marks how far a half step has "
        f"come.{wide if own.ansatz.memory else ''} "
        "In the bulk we ask, for even $j$, that"
    )
    sheet.write("bulk-relations", matrix_relations(own, BULK))
    sheet.say("With two more unknowns $λ_L$ and $λ_R$, we ask at the left end that")
    sheet.write("left-relations", matrix_relations(own, LEFT))
    sheet.say("and at the right end that")
    sheet.write("right-relations", matrix_relations(own, RIGHT))
    sheet.say(
        "Apply $M_e F$ to the vector $𝐩$ <<ansatz>>, from right to left. The first right "
        "relation <<right-relations>> draws site $N$, and leaves $λ_R$ and an $X$. Each use of "
        "the first bulk relation <<bulk-relations>> takes up two weights, applies the rule to "
        "one even site, and moves $X$ two sites to the left. The first left relation "
        "<<left-relations>> takes $X$ in. Leaving out the gates and weights that are still to "
        "come, the steps are"
    )
    sheet.write(
        "even-half",
        [
            [
                math(
                    "⟨l| W … W |r⟩ → λ_R ⟨l| W … W X |r′⟩ → λ_R ⟨l| W … X V V |r′⟩ → … → λ_R "
                    "⟨l′| V … V |r′⟩"
                )
            ]
        ],
    )
    sheet.say(
        "The second relations carry an $X$ from left to right in the same way, for $M_o G$. So"
    )
    sheet.write(
        "eigenvector",
        [
            [math("M_e F 𝐩"), math("λ_R 𝐩′")],
            [math("M_o G 𝐩′"), math("λ_L 𝐩")],
            [math("M(s) 𝐩"), math("λ_L λ_R 𝐩"), math("λ 𝐩")],
        ],
    )


def _conditions(sheet: Sheet) -> None:
    derivation = sheet.catalogue.derivation
    if conditions := derivation.bulk.conditions:
        in_sum = all(c == c.rename(exchanged) for c in conditions)
        first = conditions[0]
        every_site = conditions[1:] in [(moved(first, BULK, 1) ** k,) for k in (1, -1)]
        sheet.say(
            f"The relations close only if {'$h = f + g$' if in_sum else 'the observable'} obeys, "
            f"for every ${'j' if every_site else 'k'}$,"
        )
        sheet.write(
            "conditions",
            [
                for_the_observable(c, in_sum, every_site)
                for c in conditions[: 1 if every_site else None]
            ],
        )
        sheet.say("A term whose sites do not all lie on the chain counts as 0 here.")
    if conditions := derivation.end_conditions:
        sheet.say("For the two ends it must also obey")
        sheet.write("end-conditions", list(map(for_the_observable, conditions)))


def bulk(sheet: Sheet) -> None:
    catalogue = sheet.catalogue
    solved, ansatz = catalogue.derivation.bulk, catalogue.scheme.ansatz
    numbers_of: dict[str, dict[tuple[int, int], str]] = {}
    patterns, entries = dict[str, list[list[Name]]](), dict[str, list[list[Name]]]()
    for letter in "WVX":
        numbers = numbers_of[letter] = catalogue.matrices.entry_numbers(letter)
        patterns[letter], entries[letter] = [], []
        for n in (0, 1):
            cells = [
                term(Letter(letter.lower(), numbers[n, row], "") if (n, row) in numbers else 1)
                for row in range(ansatz.states)
            ]
            patterns[letter].append(
                [
                    Letter(letter, str(n), ""),
                    catalogue.matrices.pattern(letter, n, cells.__getitem__),
                ]
            )
        for site in (Site(BULK, 0), Site(BULK, 1)):
            for place, number in numbers.items():
                label, value = (
                    Local(letter.lower(), number, site),
                    catalogue.matrices.entry(Entry(letter, *place, site)),
                )
                if value.only and value == term(value.only) and text(value) == spelling(label).text:
                    label, value = value.only, catalogue.definitions.get(value.only) or value
                entries[letter].append([label, value])
    states = (
        f" They stand for the words {listed(map(spell, ansatz.memory))}." if ansatz.memory else ""
    )
    sheet.say(
        "The rows and columns are the states of an automaton that remembers the last "
        f"sites.{states} So each row of a matrix has at most one non-zero entry. A diagonal "
        "change of basis at each site sets some of them to 1:"
    )
    for letter, pair in patterns.items():
        sheet.write(f"{letter}-pattern", pair)
    sheet.say("Each entry of the bulk relations <<bulk-relations>> then equates two monomials.")
    worked.bulk(
        sheet, lambda x: Local(x.letter.lower(), numbers_of[x.letter][x.occupation, x.row], x.site)
    )
    sheet.say(
        "All entries are taken to be non-zero, so all the relations are linear in their "
        "logarithms, and row reduction goes on in this way. What stays free on one pair of sites "
        "fixes the next pair, which builds up products along the chain. A weight whose sites "
        "leave the chain is 1."
    )
    _conditions(sheet)
    sheet.defined |= {label: "X-entries" for label, _ in entries["X"]}
    sheet.define("bulk", [value for group in entries.values() for _, value in group])
    left_free = f"Only {letters(solved.parameters)} stay free. " if solved.parameters[1:] else ""
    for letter, group in entries.items():
        sheet.show(
            f"{letter}-entries",
            group,
            f"{left_free * (letter == 'W')}At the sites $2k$ and $2k + 1$ the entries of "
            f"${letter}$ are",
        )
    if edge := catalogue.matrices.irregular_sites:
        sheet.say(
            f"From the site $N − {edge}$ on, the observable's windows reach the end of the chain, "
            "and these formulas change. `rca54 show` gives those matrices, under names such as "
            "`V0_Nm1` for the site $N − 1$."
        )
    sheet.note("matrices")


def _vector_equations(vectors: dict[Name, Term]) -> list[list[Any]]:
    """All of one end in one form: as vectors if they fit a line, or else by their entries.

    A vector that repeats an earlier one is given as that.
    """
    first: dict[Term, Name] = {}
    whole = [
        [name, term(first[x]) if first.setdefault(x, name) != name else x]
        for name, x in vectors.items()
    ]
    if all(len(operands(x)) < 5 and fits([term(name), x], LINE - 50) for name, x in whole):
        return whole
    rows: list[list[Any]] = []
    for name, tree in whole:
        entries = ([component(name, i), x] for i, x in enumerate(operands(tree)) if x.coefficient)
        rows += entries if operands(tree) else [[name, tree]]
    return rows


def end(sheet: Sheet, anchor: Anchor, dual: bool) -> None:
    catalogue, side = sheet.catalogue, SIDE[anchor]
    label, (fixed, vectors) = (
        side + "-dual" * dual,
        (catalogue.dual_ends if dual else catalogue.ends)[anchor],
    )
    eigenvalue = term(hatted(EIGENVALUE[anchor]) if dual else EIGENVALUE[anchor])
    relations = "" if dual else f" <<{side}-relations>>"
    sheet.show(
        f"{label}-parameters",
        list(fixed.items()),
        f"The {side} relations{relations} have a non-zero solution, for any ",
        eigenvalue,
        ", if",
    )
    sheet.show(
        f"{label}-vectors",
        _vector_equations(vectors),
        "The solution is",
    )
    if not dual and (assumed := catalogue.assumed[anchor]):
        sheet.show(
            f"{label}-assumed",
            [[x] for x in assumed],
            "Besides the weights, the parameters and ",
            eigenvalue,
            ", the elimination assumed these to be non-zero:",
        )
    sheet.note(side + "_hat" * dual)


def boundaries(sheet: Sheet) -> None:
    sheet.say(
        "With the matrices known, the relations at an end are linear and homogeneous in its "
        "vectors. They have a non-zero solution only where that system loses rank. Gaussian "
        "elimination finds those places. Below, $[i]$ marks the entry $i$ of a vector; where "
        "entries are listed, the others are 0. The abbreviations of the result <<result>> stay in "
        "use."
    )
    worked.end(sheet)
    sheet.say("The left end goes the same way. The results follow.")
    for anchor in SIDE:
        end(sheet, anchor, dual=False)
    if singular := sorted(sheet.catalogue.poles):
        sheet.say(
            f"These formulas have a pole at the given {letters(singular)}, which is left as a "
            "letter."
        )


def polynomial(sheet: Sheet) -> None:
    catalogue = sheet.catalogue
    matching, (left, right) = (
        catalogue.derivation.matching,
        (x.fixed for x in catalogue.ends.values()),
    )
    sheet.show(
        "matching",
        [[left.get(name, name), right[name]] for name in right if name in matching.compared],
        "The same matrices stand at both ends, so the left end <<left-parameters>> and the right "
        "end <<right-parameters>> must give the same parameters:",
    )
    worked.resultant(sheet)
    sheet.show("polynomial", [sheet.equation("polynomial")], "What remains is")
    sheet.note("quartic")
    if len(catalogue.factors) > 1:
        sheet.show(
            "leading",
            [sheet.equation("leading")],
            "The factor that has the root 1 at $s = 0$ is",
        )
    sheet.say(
        "At $s = 0$ the root $λ = 1$ has a positive eigenvector, so it is the largest "
        "eigenvalue. The chain is irreducible, so that eigenvalue is simple and analytic in $s$, "
        "and stays a root."
    )
