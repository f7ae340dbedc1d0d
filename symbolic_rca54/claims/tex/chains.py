"""An equation with several sides becomes statements, one for each side but one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from ...errors import InputError
from ...language.expression import Expr
from ..statement import Statement, cells, is_matrix, name_of, shape, spelled
from .arguments import Functions
from .atoms import SPACE, WORDS, Atom, descendants, latex, outside_brackets, visible
from .conditions import constrained
from .formula import Reading
from .layout import TOO_DEEP
from .phrases import WrittenEquation, words_of
from .symbols import bit_indices
from .vocabulary import (
    APPROXIMATES,
    DEFINES,
    DESCRIPTIVE,
    EQUALS,
    EQUATING,
    EQUIVALENT,
    HARMLESS_WORDS,
    IS_CALLED,
    TENDS,
    THIN_SPACE,
)

_SAYS_DEFINITION = re.compile(r"def|defn|df|definition|\\Delta|\\triangle|\\(?:wedge|cdot)")
_LABEL = re.compile(r"\([\w*]{1,4}\)|\(?\\(?:star|dagger)\)?")
_MAX_SIDES = 200
_UNKNOWNS = frozenset(("lambda", "Lambda", "vartheta"))  # of our polynomials


class SideOfChain(NamedTuple):
    """A side of a chain, and the relation before it."""

    sign: Atom | None
    atoms: list[Atom]


def chains(equation: WrittenEquation) -> Iterator[list[SideOfChain]]:
    """The runs of sides that are said to be equal. An inequality ends a run."""
    atoms, start, sign = equation.atoms, 0, None
    chain: list[SideOfChain] = []
    for place in outside_brackets(atoms):
        if atoms[place].relation:
            chain.append(SideOfChain(sign, atoms[start:place]))
            start, sign = place + 1, atoms[place]
            if sign.relation not in EQUATING:
                yield chain
                chain, sign = [], None
    yield [*chain, SideOfChain(sign, atoms[start:])]


def _remark_on(sign: Atom) -> list[Atom]:
    return visible([*sign.low, *(atom for script in sign.high for atom in script)])


def _meaning(sign: Atom) -> tuple[str, set[str], str]:
    """What a relation says, given what is written on it; what that fixes; and any doubt."""
    remark = _remark_on(sign)
    text = re.sub(r"\\(?:math..|text)\{|[{}.]", "", latex(remark))
    if sign.relation == EQUALS and _SAYS_DEFINITION.fullmatch(text):
        return DEFINES, set(), ""
    if any(atom.relation for atom in remark) and (fixed := constrained(remark)) is not None:
        return sign.relation, fixed, ""
    if text == "!":
        return sign.relation, set(), "an exclamation mark on its relation may make it a demand"
    words = set(words_of(text.replace(r"\@reference", ""))) - HARMLESS_WORDS
    is_harmless = not (words or "?" in text or sign.primes) or _LABEL.fullmatch(text)
    return sign.relation, set(), "" if is_harmless else "a remark stands on its relation"


def _describes(side: SideOfChain) -> bool:
    """Whether a side says what is meant, as a limit of an average does, and gives no value."""
    return any(x.sign in DESCRIPTIVE or (x.kind == WORDS and not x.function) for x in _top(side))


def _top(side: SideOfChain) -> Iterator[Atom]:
    return descendants(side.atoms, with_scripts=False)


def _doubt_from_spaces(side: SideOfChain, is_last: bool) -> str:
    """A space may end one equation and begin the next, or stand before its number."""
    atoms = side.atoms
    for place in outside_brackets(atoms):
        is_wide = atoms[place].kind == SPACE and atoms[place].width > THIN_SPACE
        if not is_wide or not 0 < place < len(atoms) - 1 or atoms[place - 1].joins:
            continue
        rest = atoms[place + 1 : place + 12]
        if not is_last and visible(rest) and (rest[0].sign == "-" or not rest[0].joins):
            return "a space in it may separate two equations"
        if re.fullmatch(r"\([\w.]+\)", latex(rest)):
            return "its last bracket may be its number"
    return ""


class _Chain:
    """Reads the sides of one chain, and pairs them."""

    def __init__(
        self, sides: list[SideOfChain], equation: WrittenEquation, functions: Functions
    ) -> None:
        self._sides, self._equation, self._functions = sides, equation, functions
        atoms = descendants([atom for side in sides for atom in side.atoms])
        self._doubt = equation.doubt or next((atom.doubt for atom in atoms if atom.doubt), "")
        for side in sides[1:]:
            self._doubt = self._doubt or _doubt_from_spaces(side, side is sides[-1])

    def _name(self, side: SideOfChain) -> Expr | None:
        """The side as a formula, if it is nothing but a name, and no variable of the model."""
        if not 0 < len(visible(side.atoms)) <= 20:
            return None
        formula, _ = _read(side.atoms, Reading(self._functions))
        return formula if name_of(formula) and constrained(side.atoms) is None else None

    def _pairs(self) -> Iterator[tuple[int, int]]:
        """The places of the sides that are held against each other.

        A formula goes with the nearest name before it, or else with the first name. A later name
        goes with the side before it. A last 0 takes the place of a name if there is none, and in
        P = λ⁴ + … = 0 it is the polynomial that vanishes.
        """
        sides, last, tag = self._sides, len(self._sides) - 1, self._equation.tag
        if last == 1:
            yield 0, 1
            return
        names = [self._name(side) for side in sides]
        anchor = next((place for place, name in enumerate(names) if name is not None), 0)
        ends_in_zero = latex(sides[last].atoms[:5]) == "0"
        if ends_in_zero and names[anchor] is None and not tag:
            yield from ((place, last) for place in range(last))
            return
        has_unknown = _UNKNOWNS.intersection(atom.letter for atom in _top(sides[last - 1]))
        for place, (side, name) in enumerate(zip(sides, names, strict=True)):
            if place == last and ends_in_zero and has_unknown:
                yield last - 1, last
            elif place > anchor and name is not None and name.is_Symbol and not tag:
                yield (anchor if _describes(sides[place - 1]) else place - 1), place
                anchor = place
            elif place != anchor and not self._only_explains(side, place):
                yield min(anchor, place), max(anchor, place)

    def _only_explains(self, side: SideOfChain, place: int) -> bool:
        """In J ≡ lim … = formula, the limit says what J is, and the formula is the claim."""
        is_definition = side.sign and _meaning(side.sign)[0] in (DEFINES, EQUIVALENT)
        is_last = place == len(self._sides) - 1
        return not is_last and bool(is_definition or self._equation.tag) and _describes(side)

    def statements(self) -> Iterator[Statement]:
        for left, right in self._pairs():
            signs = [x.sign for x in self._sides[left + 1 : right + 1] if x.sign]
            statement = self._statement(self._sides[left].atoms, signs, self._sides[right].atoms)
            yield from _by_entries(statement)

    def _statement(self, left: list[Atom], signs: list[Atom], right: list[Atom]) -> Statement:
        """`signs` are all the relations between the two sides. The weakest of them counts."""
        relations, fixed, doubts = zip(*map(_meaning, signs), strict=True)
        if relations[-1] == IS_CALLED:
            left, right = right, left
        relation = next((x for x in (APPROXIMATES, TENDS) if x in relations), EQUALS)
        doubt = self._doubt or next(filter(None, doubts), "")
        if relation != EQUALS and re.fullmatch(r"-?\d*\.\d+", latex(right[:40])):
            doubt = doubt or "it may be a numerical example"
        return replace(
            statement_of(left, right, self._equation, self._functions),
            line=next((x.line for x in visible(self._sides[0].atoms) if x.line), signs[0].line),
            defines=relation == EQUALS and relations[-1] in (DEFINES, IS_CALLED),
            relation=EQUIVALENT if (relation, relations[-1]) == (EQUALS, EQUIVALENT) else relation,
            doubt=doubt,
            fixed=tuple(sorted(self._equation.fixed.union(*fixed))),
        )


def _by_entries(statement: Statement) -> list[Statement]:
    """(d_L, d_R) = (x, y) is two statements."""
    (left, right), *others = statement.cases
    if others or left is None or right is None or statement.tagged:
        return [statement]
    if not is_matrix(left) or shape(left) != shape(right) or not all(map(name_of, cells(left))):
        return [statement]
    pairs = zip(cells(left), cells(right), strict=True)
    return [replace(statement, name=spelled(name), cases=[(name, value)]) for name, value in pairs]


def _read(atoms: Sequence[Atom], reading: Reading) -> tuple[Expr | None, str]:
    """A side's formula, or why it has none."""
    try:
        return reading.formula(atoms), ""
    except InputError as error:
        return None, str(error)
    except RecursionError:
        return None, TOO_DEEP


def abridged(atoms: Sequence[Atom]) -> str:
    text = latex(atoms[:40]).replace("@", "")
    return text if len(text) <= 40 else text[:37] + "..."


def statement_of(
    left: list[Atom], right: list[Atom], equation: WrittenEquation, functions: Functions
) -> Statement:
    """left = right, once for each value of the indices n and n′ in the left side."""
    reading = Reading(functions)
    general, left_problem = _read(left, reading)
    indices = bit_indices(left) if general is not None and not equation.tag else []
    cases, right_problem = [], ""
    for values in product("01", repeat=len(indices)):
        reading.bits = dict(zip(indices, values, strict=True))
        formula, problem = _read(right, reading)
        right_problem = right_problem or problem
        cases.append((_read(left, reading)[0] if indices else general, formula))
    problem = equation.problem
    if left_problem and not equation.tag:
        problem = f"the left side cannot be read: {left_problem}"
    elif right_problem:
        problem = f"the right side cannot be read: {right_problem}"
    if equation.problem:
        cases = [(left_side, None) for left_side, _ in cases]
    start = equation.atoms[0]
    return Statement(
        equation.tag or (spelled(general) if name_of(general) else abridged(left)),
        start.line,
        cases,
        in_manuscript=True,
        problem=problem,
        doubt=equation.doubt,
        file=start.file,
        tagged=equation.tag,
        skipped=equation.is_skipped,
        spellings=reading.spellings,
        divisors=reading.arithmetic.divisors,
        products=reading.arithmetic.products,
    )


def statements_of(equation: WrittenEquation, functions: Functions) -> Iterator[Statement]:
    is_limit = all(atom.relation in ("", TENDS) for atom in equation.atoms)
    if is_limit and equation.has_relation and constrained(equation.atoms) is not None:
        return  # N → ∞ claims nothing
    for chain in chains(equation):
        if len(chain) > _MAX_SIDES:
            equation.problem = f"it has more than {_MAX_SIDES} sides, which is the limit"
            yield statement_of(chain[0].atoms, chain[1].atoms, equation, functions)
        elif chain[1:]:
            yield from _Chain(chain, equation, functions).statements()
