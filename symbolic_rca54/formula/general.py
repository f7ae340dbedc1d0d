"""The solution as short trees, for any rates and weights.

`abbreviate` goes from the solver's formulas to trees and definitions, in four steps:

1. Name the ratios of weights that the ends feel: τ, α̃ and α′ (`tilts`).
2. In each end's vectors, call ε the entries in which others are written.
3. Give a letter to each long coefficient of the polynomial: ω, ξ, η.
4. Call Q the long sums that recur (`sums`), and those of the rates at s = 0 (`rate_sums`). They
   are numbered in the order of the document.

Each shortened formula is then checked against the derived one.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import chain, count
from typing import NamedTuple

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..deviations import doob
from ..errors import NoSolutionError, VerificationError
from ..language.expression import Given
from ..model.tokens import NotEstablished
from ..printing.tree import Node, Term, add, multiply, node, term
from ..reflection.round_trip import established
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.variables import (
    LAM,
    LEFT,
    RIGHT,
    Anchor,
    Component,
    TiltFactor,
    is_weight,
    written_out,
)
from .definitions import random_point
from .names import DRIFT, Vector, free_letter, hatted, is_parameter
from .rate_sums import RateSums, long_rate_sums
from .sums import NamedSums, choose_sums, letters_saved, most_terms
from .tidy import ratio_tree
from .tilts import TiltTidier, find_tilts, is_entry, is_fugacity

_COEFFICIENTS = ("omega", "xi", "eta", "zeta", "psi", "upsilon")
_WORTH_A_NAME = 22  # letters that a name for a sum must save


class EndFormulas(NamedTuple):
    """The parameters that one end fixes, and its vectors."""

    fixed: dict[Name, Term]
    vectors: dict[Name, Term]


@dataclass(frozen=True)
class General:
    """The trees of one solution, with its rates and weights as symbols.

    The trees still hold the sums that have names. `sums.put_in` puts the names in, there and in any
    further tree from `tidier`.
    """

    definitions: Mapping[Name, Term]
    tidier: TiltTidier
    sums: NamedSums
    rate_sums: RateSums
    at_rest: list[Term]  # the long sums of rates in the polynomial at s = 0
    pivots: list[Term]  # those that vanish at the right end
    matching: list[list[Term]]  # the equations that the resultant is of, lowest power first
    ends: Mapping[tuple[bool, Anchor], EndFormulas]  # by whether they are the left eigenvector's
    assumed: Mapping[Anchor, list[Term]]  # what an end's elimination took to be non-zero
    factors: list[list[Term]]  # the coefficients of each, highest power first
    reflections: Mapping[Anchor, list[Term]]  # K, for each sector
    doob: Mapping[Anchor, dict[str, Term]]
    written: list[Term]  # every scalar formula among those, in the order of the document

    def weights(self) -> Iterator[Monomial]:
        """The products of weights that are written."""
        for tree in (*self.written, *self.definitions.values()):
            for part in tree.subtrees():
                yield Monomial({base: k for base, k in part.factors if is_weight(base)})


def vectors_of(derivation: Derivation, end: Anchor) -> list[Vector]:
    """⟨l′| comes before ⟨l|, which is written in its entries."""
    scheme = derivation.bulk.scheme
    shapes = sorted(scheme.vectors(end).items(), key=lambda pair: pair[0] == "l")
    return [Vector(name, bits) for name, sites in shapes for bits in scheme.rule.words(sites)]


def _with_hats(value: Ratio) -> Ratio:
    hats = {x: hatted(x) for x in value.names if hatted(x) != x and type(x) is not Component}
    return value.by_factors(lambda p: p.subs(hats))


class _Draft:
    """The formulas so far, each beside the value that it must have, and their definitions."""

    def __init__(self, derivation: Derivation, tidier: TiltTidier, taken: Collection[str]) -> None:
        self._derivation, self._tidier = derivation, tidier
        self._tree = cache(tidier.formula)  # many entries and chances are equal
        self.written: list[tuple[Term, Ratio]] = []
        self.definitions = dict(tidier.definitions)
        self.sum_names = (free_letter("Q", k, taken) for k in count(1))
        self._entry_names = (free_letter("epsilon", k, taken) for k in count(1))
        letters = (free_letter(stem, "", taken) for stem in _COEFFICIENTS)
        self._coefficient_names = chain(letters, self.sum_names)
        self._coefficients: dict[Name, Term] = {}  # the latest first, each written out

    def formula(self, value: Ratio) -> Term:
        tree = self._tree(value)
        self.written.append((tree, value))
        return tree

    def matrix(self, rows: tuple[tuple[Ratio, ...], ...]) -> Term:
        return node("matrix", *(self.formula(x) for row in rows for x in row), width=len(rows))

    def parameters(self, boundary: Boundary) -> dict[Name, Term]:
        """What an end fixes. Those of the left eigenvector get hats."""
        fixed = boundary.fixed
        names = [x for x in dict.fromkeys([*boundary.bulk.parameters, *fixed]) if x in fixed]
        if boundary.bulk.scheme.dual:
            return {hatted(x): self.formula(_with_hats(fixed[x])) for x in names}
        return {x: self.formula(fixed[x]) for x in names}

    def vectors(self, boundary: Boundary) -> dict[Name, Term]:
        """An end's vectors. An entry in which others are written gets a letter ε."""
        values, is_dual = boundary.vectors, boundary.bulk.scheme.dual
        if is_dual:
            values = {name: _with_hats(value) for name, value in values.items()}
        used = {name for value in values.values() for name in value.names}
        letters = {name: self._named_entry(value) for name, value in values.items() if name in used}
        vectors = {}
        for vector in vectors_of(self._derivation, boundary.end):
            states = range(boundary.bulk.scheme.ansatz.states)
            entries = (Component(vector.name, vector.word, state) for state in states)
            cells = [self._entry(x, values[x], letters) if x in values else 0 for x in entries]
            name = hatted(vector) if is_dual else vector
            vectors[name] = node("bra" if boundary.end == LEFT else "ket", *cells)
        return vectors

    def _named_entry(self, value: Ratio) -> Name:
        name = next(self._entry_names)
        self.definitions[name] = self._tree(value)
        return name

    def _entry(self, entry: Name, value: Ratio, letters: dict[Name, Name]) -> Term:
        """Its ε if it has one. Otherwise it is written with any ε that makes it shorter."""
        value = value.subs(letters)
        if entry in letters:
            tree = term(letters[entry])
        else:
            plain = self._tree(value)
            bases = dict(plain.factors).keys()
            akin = (x for x in letters.values() if bases & dict(self.definitions[x].factors).keys())
            others = (plain / self.definitions[name] * name for name in akin)
            tree = min([plain, *map(self._tidier.cancelled, others)], key=lambda x: x.length)
        self.written.append((tree, value))
        return tree

    def coefficients(self, polynomial: Ratio) -> list[Term]:
        """The coefficients of λ, highest power first."""
        trees = []
        for value in reversed(polynomial.coefficients(LAM)):
            trees.append(self._with_a_letter(self._tree(value)))
            self.written.append((trees[-1], value))
        return trees

    def _with_a_letter(self, coefficient: Term) -> Term:
        """Sign, bare rates and the power of 𝔞 stay outside, and an earlier letter is used again."""
        bare = (term(x) ** k for x, k in coefficient.factors if x == DRIFT or type(x) is str)
        outside = multiply([coefficient.coefficient, *bare])
        if len(coefficient.factors) == len(outside.factors):
            return coefficient
        whole = core = coefficient / outside
        for name, earlier in self._coefficients.items():
            if set(earlier.factors) <= set(core.factors):
                core = core / earlier * name
        if core.only is not None and type(core.only) is not Node:
            return outside * core
        name = next(self._coefficient_names)
        self.definitions[name] = core
        self._coefficients = {name: whole} | self._coefficients
        return outside * name

    def chance_of_zero(self, zero: Ratio, one: Ratio) -> Term:
        """From the weight of the outcome 0, which is 0 or 1, and that of the outcome 1."""
        if not zero:
            return term(0)
        if one.size <= 5:
            return self.formula(_with_hats(1 / (1 + written_out(one))))
        return add([1, self.formula(_with_hats(one))]) ** -1


def _shows_structure(name: Name) -> bool:
    return name == LAM or is_parameter(name) or is_entry(name) or is_fugacity(name)


def _saves_enough(short: Term, uses: int) -> bool:
    """A sum that shows the structure of a formula stays open. Any other needs three terms."""
    if any(map(_shows_structure, short.names())) or most_terms(short) <= 2:
        return False
    return max(letters_saved(short, uses), short.length - 10) >= _WORTH_A_NAME


def abbreviate(
    derivation: Derivation, letters: Mapping[Name, str], taken: Collection[str]
) -> General:
    """All formulas of a solution, with one choice of abbreviations.

    `letters` maps the rates that may get a tilde to the letter that should carry it. A name that
    the user has `taken` gets a bar.
    """
    tidier = TiltTidier(find_tilts(derivation, letters, taken))
    draft = _Draft(derivation, tidier, taken)
    left, right, matching = derivation.left, derivation.right, derivation.matching
    reflections, ends, assumed, chances = {}, {}, {}, {}

    # The formulas are drafted in the order of the document, which is then that of the Q's.
    factors = list(map(draft.coefficients, matching.factors))
    at_rest = long_rate_sums(matching.factors)
    draft.written += [(tree, tree.evaluate(Ratio.of)) for tree in at_rest]
    pivots = [draft.formula(pivot.factor) for pivot in right.pivots]
    fixed = {end.end: draft.parameters(end) for end in (right, left)}
    equations = [
        list(map(draft.formula, equation.coefficients(matching.free)))
        for equation in (matching.equations if len(matching.equations) == 2 else ())
    ]
    with suppress(NotEstablished):
        line = established(derivation)
        for anchor, mirror in ((LEFT, line.left), (RIGHT, line.right)):
            reflections[anchor] = list(map(draft.matrix, mirror.matrices))
    for end in (left, right):
        ends[False, end.end] = EndFormulas(fixed[end.end], draft.vectors(end))
        non_zero = (p for value in end.assumed for p in value.factors()[1] if p.size > 2)
        assumed[end.end] = list(map(draft.formula, non_zero))
    with suppress(NoSolutionError):  # that comes up again if the left eigenvector is asked for
        for end in (derivation.dual.left, derivation.dual.right):
            ends[True, end.end] = EndFormulas(draft.parameters(end), draft.vectors(end))
        for anchor in (LEFT, RIGHT):
            odds = doob.odds(derivation, anchor).items()
            chances[anchor] = {word: draft.chance_of_zero(*weights) for word, weights in odds}

    trees = [tree for tree, _ in draft.written]

    def is_worth_a_name(short: Term, uses: int) -> bool:
        return short in at_rest or _saves_enough(short, uses)

    sums, named = choose_sums(trees, draft.definitions, draft.sum_names, is_worth_a_name)
    definitions = {name: sums.put_in(tree) for name, tree in draft.definitions.items()} | named
    _check([(sums.put_in(tree), value) for tree, value in draft.written], definitions)
    return General(
        definitions=definitions,
        tidier=tidier,
        sums=sums,
        rate_sums=RateSums(at_rest, sums),
        at_rest=at_rest,
        pivots=pivots,
        matching=equations,
        ends=ends,
        assumed=assumed,
        factors=factors,
        reflections=reflections,
        doob=chances,
        written=trees,
    )


def _check(written: list[tuple[Term, Ratio]], definitions: Mapping[Name, Term]) -> None:
    """Each tree against its derived value, exactly, at one random point."""

    def meaning(name: Name) -> Term | None:
        if type(name) is TiltFactor:
            return term(name.monomial)
        if type(name) is Given and (opened := ratio_tree(Ratio.of(name))) != term(name):
            return opened
        return definitions.get(name)

    value = random_point(meaning)
    for tree, derived in written:
        if tree.evaluate(value) != derived.at({name: value(name) for name in derived.names}):
            raise VerificationError("a shortened formula differs from the derived one")
