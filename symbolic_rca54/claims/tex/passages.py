"""Formulas in their surroundings: one may go on in the next formula, or in the text."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from ...errors import InputError
from .atoms import (
    SYMBOL,
    UNREADABLE,
    Atom,
    equates,
    last_visible,
    may_hide_equation,
    visible,
)
from .conditions import constrained
from .equations import equations
from .finding import MAX_TOKENS, Formula
from .layout import TOO_DEEP, lay_out
from .phrases import WrittenEquation
from .vocabulary import (
    COLUMN,
    IMPLIES,
    ROW,
    TENDS,
)

_SPACE = re.compile(r"\\(?:allowbreak|nobreak|relax|q?quad|[ ,;:!])|[ ~]")
_BETWEEN_DISPLAYS = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\(?!item)(?:[A-Za-z@]+|.)|[\s{}~]")
_SIGN_AFTER = re.compile(r"(?:[ ~]|\\[ ,;:!])*(?:[-+−–/*×]+(?:[ ~]|\\[ ,;:!])*\d|=)|\{*[\d^_²³⁻]")
_SIGN_BEFORE = re.compile(r"(?:\d|[/+*×] ?|\d ?- ?|(?<![-\w}])[-−])$")


@dataclass(eq=False)
class Passage:
    """A formula, together with those that go on from it without a word between."""

    formulas: list[Formula]
    atoms: list[Atom]
    asides: list[list[Atom]] = field(default_factory=list)
    problem: str = ""  # why none of it can be read
    equations: list[WrittenEquation] = field(default_factory=list)
    is_skipped: bool = False

    @property
    def is_displayed(self) -> bool:
        return self.formulas[0].is_displayed

    @property
    def prose_before(self) -> str:
        return self.formulas[0].prose_before

    @cached_property
    def claims(self) -> list[WrittenEquation]:
        """What a comment may name: its equations, without the conditions if there are others."""
        equations = [x for x in self.equations if equates(x.atoms) and not x.is_aside]
        claims = [x for x in equations if constrained(x.atoms) is None]
        return (claims or equations or self.equations) if self.is_displayed else claims

    @property
    def needs_row(self) -> bool:
        """Whether it must be reported even if no equation is found in it."""
        is_display = self.is_displayed and visible(self.atoms)
        return bool(self.problem or is_display) or may_hide_equation(self.atoms)


def _laid_out(formula: Formula) -> Passage:
    try:
        if not formula.problem:
            return Passage([formula], *lay_out(formula.tokens))
        problem = formula.problem
    except InputError as error:
        problem = str(error)
    except RecursionError:
        problem = TOO_DEEP
    return Passage([formula], [], problem=problem)


def _first(passage: Passage) -> Atom | None:
    return next((atom for atom in passage.atoms if not atom.is_blank), None)


def _layout_between(above: Passage, below: Passage) -> str:
    """The prose between two formulas without its spaces. The end of a row is a newline."""
    is_displayed = above.formulas[-1].is_displayed and below.is_displayed
    prose = below.prose_before.replace(ROW, "\n")
    return (_BETWEEN_DISPLAYS if is_displayed else _SPACE).sub("", prose)


def _joint(above: Passage, below: Passage) -> list[str] | None:
    """The signs that stand between two formulas that are one; None if they are two."""
    last, first = last_visible(above.atoms), _first(below)
    upper, lower = above.formulas[-1], below.formulas[0]
    if last is None or first is None or first.relation in (IMPLIES, TENDS):
        return None
    if upper.doubt != lower.doubt or upper.is_nested or lower.is_nested:
        return None
    between = _layout_between(above, below)
    signs = re.sub("[&{}\n]", "", between)
    if signs:
        return [signs] if signs in ("=", "+", ":=") else None
    is_new_equation = first.sign != "+" and any(atom.relation for atom in below.atoms)
    goes_on = first.joins and not between and not is_new_equation
    if last.joins or first.relation or goes_on:
        return [ROW, COLUMN] if lower.is_displayed else []
    return None


def _joined(formulas: Sequence[Formula]) -> list[Passage]:
    passages: list[Passage] = []
    for passage in map(_laid_out, formulas):
        joint = _joint(passages[-1], passage) if passages else None
        if joint is None:
            passages.append(passage)
            continue
        start = passage.formulas[0].start
        passages[-1].atoms += [Atom(SYMBOL, x, start.line, start.file) for x in joint]
        passages[-1].atoms += passage.atoms
        passages[-1].formulas += passage.formulas
        passages[-1].asides += passage.asides
    return passages


def _may_go_on(above: Passage, below: Passage) -> bool:
    """Whether a formula that was not joined to the one above may still be a term or a factor."""
    first, between = _first(below), _layout_between(above, below)
    if first is None or first.relation or above.is_displayed != below.is_displayed:
        return False
    if first.kind == UNREADABLE and first.has_scripts:  # as in ${}^2$
        return not between
    has_relation = may_hide_equation(below.atoms) or any(atom.relation for atom in below.atoms)
    if has_relation and first.sign != "+":
        return False
    if not first.joins:
        return not between
    if below.is_displayed:
        return "." not in between
    is_next_entry = first.sign == "-" and between == COLUMN  # of a table
    return not (is_next_entry or between.strip("{}&\n"))


def _touches(above: Passage, below: Passage) -> bool:
    """Whether a factor stands right before a formula in running text, as in `$2$$d = x$`."""
    if (
        above.is_displayed
        or below.is_displayed
        or above.equations
        or below.prose_before.strip("{}")
    ):
        return False
    return bool(above.atoms) and above.atoms[-1].ends_a_factor


def _mind_what_follows(passage: Passage, prose: str, following: Passage | None) -> None:
    """A formula may go on in the text after it, or in the next formula."""
    last = last_visible(passage.atoms)
    if last is None or last.sign == ".":
        return
    if not passage.equations:
        if prose.lstrip(" ~").startswith("="):
            passage.problem = "its = stands outside the formula"
    elif _SIGN_AFTER.match(prose):
        passage.equations[-1].problem = "it may go on in the text after it"
    elif following and _may_go_on(passage, following):
        passage.equations[-1].problem = "it may go on in the next formula"


def passages(formulas: Sequence[Formula], last_prose: str) -> list[Passage]:
    """The formulas with their equations. `last_prose` follows the last of them."""
    joined = _joined(formulas)
    for passage in joined:
        if len(passage.atoms) > MAX_TOKENS:
            passage.atoms, passage.problem = [], f"it has over {MAX_TOKENS:,} tokens, the limit"
        pieces = equations(passage.atoms)
        is_related = any(piece.has_relation for piece in pieces)
        passage.equations = pieces if is_related or passage.is_displayed else []
        for equation in passage.equations:
            equation.doubt = equation.doubt or passage.formulas[0].doubt
        is_joined = not passage.is_displayed and _SIGN_BEFORE.search(passage.prose_before[-9:])
        if is_joined and passage.equations:
            passage.equations[0].problem = "it may begin in the text before it"
    for passage, following in pairwise(joined):
        _mind_what_follows(passage, following.prose_before, following)
        if following.equations and _touches(passage, following):
            following.equations[0].problem = "it may begin in the formula before it"
    if joined:
        _mind_what_follows(joined[-1], last_prose, None)
    for passage in joined:
        for aside in (x for atoms in passage.asides for x in equations(atoms)):
            aside.is_aside, aside.doubt = True, "it is only a remark above or below a formula"
            passage.equations.append(aside)
    return joined
