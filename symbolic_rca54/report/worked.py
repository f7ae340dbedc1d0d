"""The right end, worked line by line with all weights 1, and then what the weights change."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import chain

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..formula.by_hand import ByHand, Line, by_hand, coefficient
from ..formula.names import is_eigenvalue, is_parameter
from ..formula.order import in_order, rank
from ..formula.tidy import Tidier
from ..printing.notation import math
from ..printing.tree import Term, add, node, term
from ..scheme.boundary import Boundary, Summand, end_system, summands
from ..scheme.notation import Local
from ..scheme.variables import EIGENVALUE, RIGHT, Component, Entry, Site, is_tilt
from .blocks import Calculation, Part, Step
from .poles import introduce_letters
from .relations import place_of
from .sheet import Sheet, letters, listed

# The matrices that the right end's relations hold, with their distance from site N
_MATRICES = (("W", -2), ("X", -2), ("V", -1), ("X", -1))
_LONG = 14  # letters of a result that is better left in terms of earlier entries
_DRAWN_UP_TO = 5  # rows; larger matrices are given by their entries


def _matrices(sheet: Sheet, boundary: Boundary) -> Iterator[list[Term]]:
    """Those of the last sites, with all weights 1."""
    bulk, matrices = boundary.bulk, sheet.catalogue.matrices
    ties = bulk.ties.get((False, RIGHT), {})

    def value(letter: str, n: int, row: int, site: Site) -> Term:
        entry = bulk.reduced(Entry(letter, n, row, site)).subs(ties)
        return in_order(term(entry.only(lambda name: not is_tilt(name))))

    for letter, offset in _MATRICES:
        site = Site(RIGHT, offset)
        if bulk.scheme.ansatz.states > _DRAWN_UP_TO:
            for (n, row), number in matrices.entry_numbers(letter).items():
                yield [term(Local(letter.lower(), number, site)), value(letter, n, row, site)]
            continue
        for n in (0, 1):
            matrix = matrices.pattern(letter, n, lambda row: value(letter, n, row, site))  # noqa: B023
            yield [term(Local(letter, str(n), site)), matrix]


class _Trees:
    """The formulas of a worked end, at the given rates if no line divides by 0 there.

    Otherwise some rates stay letters.
    """

    def __init__(self, sheet: Sheet, boundary: Boundary, worked: ByHand) -> None:
        self._catalogue, self._boundary, self._worked = sheet.catalogue, boundary, worked
        self._tidier = Tidier(lambda name: type(name) is Component, is_parameter, is_eigenvalue)
        # The same few values recur.
        self._general, self.plain, self.tilted = map(
            cache, (self._general_tree, self._plain, self._tilted)
        )
        values = [x for line in worked.lines for x in (line.value, 1 / line.divisor)]
        general = dict(enumerate(map(self._general, values)))
        _, self._letters = self._catalogue.specialise.around_poles(general, boundary)

    def _general_tree(self, value: Ratio) -> Term:
        return self._tidier.product(self._catalogue.general.rate_sums.put_in(value))

    def _plain(self, value: Ratio) -> Term:
        """A formula without weights."""
        return self._catalogue.specialise(self._general(value), self._letters)

    def result(self, line: Line) -> Term:
        value = self.plain(line.value)
        if value.length <= _LONG or line.rearranged is None:
            return value
        return min(value, self.plain(line.rearranged), key=lambda tree: tree.length)

    def _tilted(self, value: Ratio) -> Term:
        catalogue = self._catalogue
        return catalogue.specialise(catalogue.general.tidier.formula(value), self._letters)

    def equation(self, name: str, with_weights: bool) -> list[Term]:
        """Its two sides, in the rescaled unknowns if it is `with_weights`."""
        return self.sides(self._worked.equations[name], with_weights)

    def sides(self, terms: Iterable[Summand], with_weights: bool) -> list[Term]:
        formula = self.tilted if with_weights else self.plain
        in_turn = sorted(terms, key=lambda x: rank(x.unknown))

        def tree(summand: Summand) -> Term:
            return formula(coefficient(self._boundary, summand, with_weights)) * summand.unknown

        return [add(tree(x) for x in in_turn if x.sign == sign) for sign in (1, -1)]


def _source(name: str, terms: Sequence[Summand]) -> str:
    relation = "first" if any(x.transition for x in terms) else "second"
    word, entry = place_of(name)
    return f"{relation}, {word}, {entry}"


def _with_all_weights_one(sheet: Sheet, boundary: Boundary, worked: ByHand, trees: _Trees) -> None:
    steps = [Step("our choice", [], [term(worked.first), term(1)])]
    for line in worked.lines:
        source = _source(line.equation, worked.equations[line.equation])
        gives = [term(line.name), trees.result(line)]
        steps.append(Step(source, trees.equation(line.equation, with_weights=False), gives))

    sheet.say("First let all weights be 1. The matrices of the last sites are then")
    sheet.write("right-matrices", list(_matrices(sheet, boundary)), is_special=True, is_small=True)
    formulas = [side for step in steps for side in (*step.equation, *step.gives)]
    introduce_letters(sheet, RIGHT, formulas)
    sheet.define("right-lines", formulas)
    everything = boundary.bulk.scheme.boundary(RIGHT)
    sheet.say(
        f"The two right relations <<right-relations>> give {len(everything)} equations, one for "
        f"each value of the sites and each entry, for {len(boundary.vectors)} unknowns. The "
        f"{len(worked.lines)} below are enough; each is named by its relation, its sites and its "
        "entry. The vectors have a free scale, so one entry may be 1. Into each equation put all "
        "that the lines above it gave. Most then give one more entry. One that has no entry left "
        "to give is a condition, and fixes ",
        *_one_of([pivot.parameter for pivot in boundary.pivots]),
        ". The equations that are not listed give the other entries, or then hold by themselves.",
    )
    sheet.blocks.append(Calculation(("From", "Equation", "It gives"), steps))


def _one_of(parameters: list[Name]) -> list[Part]:
    return [" or " if part == " and " else part for part in letters(parameters)]


def _arrow(name: Name, value: Term) -> list[Term]:
    return [node("row", name, math(" → "), value)]


def _one_line_rescaled(
    sheet: Sheet, boundary: Boundary, worked: ByHand, trees: _Trees, number: int
) -> None:
    """A line with all its weights, and the products that absorb them."""
    name, scales = worked.lines[number - 1].equation, end_system(boundary.bulk, RIGHT).scales
    terms = [x for x in summands(boundary.bulk, RIGHT) if x.equation == name]
    common = scales[worked.first]  # which the entries may share, so it goes to the equation
    own = {x: scales[x] / common for x in sorted((y.unknown for y in terms), key=rank)}
    own |= {y: scales[y] for x in terms for y in x.monomial if y in scales}
    arrows = [_arrow(x, trees.tilted(Ratio.of(scale)) * x) for x, scale in own.items() if scale]
    before, factor = trees.sides(terms, True), trees.tilted(Ratio.of(scales[name] * common))

    sheet.define("right-weighted", [*before, factor, *(arrow for (arrow,) in arrows)])
    sheet.say(f"Now restore the weights. Each term gains a product of them. Line {number} becomes")
    sheet.write("right-weighted", [before], is_special=True)
    sheet.say(
        "Nearly all can be absorbed, since each equation, each entry and each parameter may be "
        "multiplied by a product of weights. Go through the terms, those with a rate last, and "
        "while one of these products is still free, choose it to cancel the term's weights. This "
        "line is multiplied by ",
        factor,
        ", after the replacements" if arrows else ".",
    )
    if arrows:
        sheet.write("right-absorbed", arrows, is_special=True)


def _what_the_weights_change(
    sheet: Sheet, boundary: Boundary, worked: ByHand, trees: _Trees
) -> None:
    scales, replacements = end_system(boundary.bulk, RIGHT).scales, []
    for name in (*boundary.bulk.parameters, EIGENVALUE[RIGHT]):
        rescaled = trees.tilted(Ratio.of(Monomial.of(name) / scales[name]))
        if rescaled != term(name):
            replacements.append(_arrow(name, rescaled))
    changed = {}
    for number, line in enumerate(worked.lines, 1):
        factors = (x for summand in worked.equations[line.equation] for x in summand.monomial)
        if not any(map(is_tilt, factors)):
            continue
        equation = trees.equation(line.equation, with_weights=True)
        if equation != trees.equation(line.equation, with_weights=False):
            changed[number] = equation

    with_a_rate = (
        number
        for number, line in enumerate(worked.lines, 1)
        if any(x.transition for x in worked.equations[line.equation])
    )
    _one_line_rescaled(sheet, boundary, worked, trees, next(chain(changed, with_a_rate), 1))
    sheet.define("right-system", [x for row in (*changed.values(), *replacements) for x in row])
    if not changed:
        sheet.say("Every line then has the form that it has in the table.")
    else:
        numbers = listed(map(str, changed))
        subject = f"line {numbers} changes" if len(changed) == 1 else f"lines {numbers} change"
        sheet.say(f"Against the table, only {subject} in the end, into")
        sheet.write("right-system", list(changed.values()), is_special=True)
    if replacements:
        sheet.say("To return to the true parameters, replace in every line")
        sheet.write("right-scales" if changed else "right-system", replacements, is_special=True)


def _longest_factor(tree: Term) -> Term:
    """The one that can vanish."""
    factors = (term(base) for base, power in tree.factors if power > 0)
    return max(factors, key=lambda x: x.length, default=tree)


def right_end(sheet: Sheet) -> None:
    """From the relations of the right end to the conditions on its parameters."""
    catalogue, boundary = sheet.catalogue, sheet.catalogue.derivation.right
    lead = "At the right end, the pivots that must vanish are"
    if worked := by_hand(boundary):
        trees = _Trees(sheet, boundary, worked)
        _with_all_weights_one(sheet, boundary, worked, trees)
        _what_the_weights_change(sheet, boundary, worked, trees)
        lead = "The same steps then end in the conditions"
    pivots, _ = catalogue.specialise.around_poles(
        dict(enumerate(catalogue.general.pivots)), boundary
    )
    if pivots:
        introduce_letters(sheet, RIGHT, pivots.values())
        sheet.show("right-pivots", [[_longest_factor(x), 0] for x in pivots.values()], lead)
