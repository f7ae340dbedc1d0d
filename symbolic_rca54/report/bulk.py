"""The section on the bulk: the shape of W, V and X, some relations by hand, and every entry."""

from __future__ import annotations

from ..algebra.binomial import solved_for
from ..algebra.monomial import Monomial, Name
from ..formula.names import spelling
from ..formula.order import in_order
from ..model.rule import spell, words
from ..printing.printers import text
from ..printing.tree import Term, term
from ..scheme.bulk import CELL, is_gauged
from ..scheme.matrices import PARAMETERS, SCALES
from ..scheme.notation import Local
from ..scheme.relations import Equation, Scheme
from ..scheme.variables import BULK, Entry, Letter, Site, exchanged, is_weight, moved
from .blocks import Part
from .relations import for_the_observable, place_of
from .sheet import Sheet, letters, listed

_EXAMPLES = 3


def _label(sheet: Sheet, entry: Entry) -> Local:
    """An entry as the text calls it, such as w₂(2k)."""
    numbers = sheet.catalogue.matrices.entry_numbers(entry.letter)
    return Local(entry.letter.lower(), numbers[entry.occupation, entry.row], entry.site)


def _pattern(sheet: Sheet, letter: str, n: int) -> list[Term]:
    """A matrix with a letter for each entry that is to be found."""
    numbers = sheet.catalogue.matrices.entry_numbers(letter)

    def cell(row: int) -> Term:
        return term(Letter(letter.lower(), numbers[n, row], "") if (n, row) in numbers else 1)

    return [term(Letter(letter, str(n), "")), sheet.catalogue.matrices.pattern(letter, n, cell)]


def _states(scheme: Scheme) -> str:
    """Some sentences on what the states stand for, and where each matrix takes them.

    There are none for an ansatz of the user's whose states are not fixed by the last two sites.
    """
    ansatz, rows = scheme.ansatz, range(scheme.ansatz.states)
    reading = "The entry of $W_n$ or $V_n$ in a row stands in the column of the state after $n$."
    marker = "$X_n$ stands where a half step has come to, so it also applies the rule"
    if ansatz.memory:
        names = listed(map(spell, ansatz.memory))
        return f"They stand for the words {names}. {reading} {marker} to the sites that it keeps. "
    state = {word: ansatz.after(word) for word in words(2)}
    is_fixed = all(ansatz.after(word, row) == state[word] for word in state for row in rows)
    if not is_fixed or set(state.values()) != set(rows):
        return ""
    names = "; ".join(" or ".join(spell(x) for x in state if state[x] == row) for row in rows)
    sentences = f"In their order, the last two sites are: {names}. {reading} "
    if all(ansatz.x[state[a, b]][n] == state[scheme.rule(a, b, n), n] for a, b, n in words(3)):
        sentences += f"{marker}: it takes the sites $(n″, n′)$ to $(χ(n″, n′, n), n)$. "
    return sentences


def _patterns(sheet: Sheet) -> None:
    sheet.say(
        "The rows and columns are the states of an automaton that reads the chain from the left, "
        f"and remembers the last sites. {_states(sheet.catalogue.scheme)}So each row of a matrix "
        "has at most one non-zero entry. A diagonal change of basis at each site sets some of them "
        "to 1. The others are the unknowns $w$, $v$ and $x$, which depend on the site:"
    )
    for letter in "WVX":
        sheet.write(f"{letter}-pattern", [_pattern(sheet, letter, n) for n in (0, 1)])


def _unknowns(sheet: Sheet, monomial: Monomial) -> list[Entry]:
    """Along the chain, and on one site down the matrices."""
    entries = (x for x in monomial if type(x) is Entry and not is_gauged(sheet.catalogue.scheme, x))
    return sorted(entries, key=lambda x: (x.site, x.occupation, x.row))


def _simplest_equations(sheet: Sheet) -> dict[Entry, Equation]:
    """Those with the fewest unknowns, by their last unknown, which is another one in each."""
    scheme = sheet.catalogue.scheme
    equations = [x for site in (Site(BULK, -1), Site(BULK, 0)) for x in scheme.bulk(site)]
    unknowns = [(_unknowns(sheet, x.quotient), x) for x in equations]
    chosen: dict[Entry, Equation] = {}
    for entries, equation in sorted(unknowns, key=lambda pair: len(pair[0])):
        if entries and all(x.at(entries[-1].site) != entries[-1] for x in chosen):
            chosen[entries[-1]] = equation
        if len(chosen) == _EXAMPLES:
            break
    return chosen


def _examples(sheet: Sheet) -> None:
    catalogue, chosen = sheet.catalogue, _simplest_equations(sheet)

    def tree(monomial: Monomial) -> Term:
        entries = Monomial({_label(sheet, x): monomial[x] for x in _unknowns(sheet, monomial)})
        weights = monomial.only(is_weight) ** catalogue.derivation.bulk.root
        return in_order(catalogue.specialise.weights(weights, in_ratios=False) * entries)

    def source(equation: Equation) -> str:
        word, row = place_of(equation.name)
        relation = "first" if equation.name.startswith("W") else "second"
        return f"row {row} of the {relation} for the sites {word}"

    sheet.say(
        "Call the sites $2k$ and $2k + 1$ the pair $k$. A product of three matrices has one "
        "non-zero entry in a row, so each row of the bulk relations <<bulk-relations>> equates two "
        f"monomials. For example, {listed(map(source, chosen.values()))} read"
    )
    sides = [[tree(Monomial.of(*side[0])) for side in (x.lhs, x.rhs)] for x in chosen.values()]
    sheet.write("bulk-example", sides)
    sheet.say("Each removes one entry, by giving it in terms of others that are still unknown:")
    solved = [[_label(sheet, x), tree(solved_for(x, y.quotient))] for x, y in chosen.items()]
    sheet.write("", solved)


def _free_entry(sheet: Sheet, *factors: Name) -> Entry:
    """The one that the solver has written as the product of these."""
    entries = sheet.catalogue.derivation.bulk.entries
    return next(entry for entry, value in entries.items() if value == Monomial.of(*factors))


def _free_entries(sheet: Sheet) -> None:
    """Where the parameters and the running products come from."""
    bulk = sheet.catalogue.derivation.bulk
    scales = [_label(sheet, _free_entry(sheet, scale)) for scale in SCALES]
    free = [_free_entry(sheet, name, PARAMETERS[name]) for name in bulk.parameters]
    parts: list[Part] = [
        "All entries are taken to be non-zero, so the relations are linear in their logarithms, "
        "and row reduction goes on in this way. It gives every entry of a pair through a few that "
        "stay free, and multiplies each of those by a ratio of weights from one pair to the next. "
        "A weight whose sites leave the chain is 1. The free entries ",
        *letters(scales),
        " only set the scale of $X$, and start at 1.",
    ]
    if not free:
        sheet.say(*parts)
        return
    sheet.say(
        *parts,
        " That leaves ",
        *letters(_label(sheet, entry) for entry in free),
        ". Their starting values are the parameters ",
        *letters(bulk.parameters),
        ", which the bulk does not fix; the ends will. For example, once all other entries are "
        "removed, one relation is the step",
    )
    entry, step = free[-1], bulk.steps[PARAMETERS[bulk.parameters[-1]]]
    following = _label(sheet, entry.at(entry.site.shifted(2)))
    ratio = in_order(sheet.catalogue.specialise.weights(step, in_ratios=False))
    sheet.write("bulk-step", [[following, ratio * _label(sheet, entry)]])
    sheet.say("So a free entry is its starting value, times the product of its steps so far.")


def _conditions(sheet: Sheet) -> None:
    """What the observable must obey. One condition may be another, moved by a site."""
    derivation = sheet.catalogue.derivation
    if conditions := derivation.bulk.conditions:
        in_sum = all(condition == condition.rename(exchanged) for condition in conditions)
        next_site = moved(conditions[0], BULK, 1)
        every_site = conditions[1:] in [(next_site,), (next_site**-1,)]
        subject = "$h = f + g$" if in_sum else "the observable"
        index, shown = ("j", conditions[:1]) if every_site else ("k", conditions)
        sheet.say(f"The relations close only if {subject} obeys, for every ${index}$,")
        sheet.write("conditions", [for_the_observable(x, in_sum, every_site) for x in shown])
        sheet.say("A term whose sites do not all lie on the chain counts as 0 here.")
    if conditions := derivation.end_conditions:
        sheet.say("For the two ends it must also obey")
        sheet.write("end-conditions", list(map(for_the_observable, conditions)))


def _entries(sheet: Sheet, letter: str) -> list[list[Term]]:
    """The entries of one letter on a pair of sites. A scale of X stands with its definition."""
    catalogue, equations = sheet.catalogue, []
    for site in CELL:
        for n, row in catalogue.matrices.entry_numbers(letter):
            entry = Entry(letter, n, row, site)
            label: Name = _label(sheet, entry)
            value = catalogue.matrices.entry(entry)
            if value.only and value == term(value.only) and text(value) == spelling(label).text:
                label, value = value.only, catalogue.definitions.get(value.only) or value
            equations.append([term(label), value])
    return equations


def bulk(sheet: Sheet) -> None:
    _patterns(sheet)
    _examples(sheet)
    _free_entries(sheet)
    _conditions(sheet)
    entries = {letter: _entries(sheet, letter) for letter in "WVX"}
    sheet.defined |= {label.only for label, _ in entries["X"]}
    sheet.define("bulk", [value for group in entries.values() for _, value in group])
    for letter, group in entries.items():
        sheet.show(f"{letter}-entries", group, f"On the pair $k$, the entries of ${letter}$ are")
    if edge := sheet.catalogue.matrices.irregular_sites:
        sheet.say(
            f"From the site $N − {edge}$ on, the observable's windows reach the end of the chain, "
            "and these formulas change. `rca54 show` gives those matrices, under names such as "
            "`V0_Nm1` for the site $N − 1$."
        )
    sheet.note("matrices")
