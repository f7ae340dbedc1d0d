"""Letters that belong to one formula, and that an author remains free to use for anything else."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from ..algebra.monomial import Name, Variable
from ..algebra.ratio import Ratio
from ..printing.printers import is_atom
from ..printing.spelling import Spelling, spelled, spelling
from ..printing.tree import Term, term
from ..scheme.variables import Letter
from .names import free_letter

_ARROWS = {"right": ("→", r"\to"), "left": ("←", r"\leftarrow")}


@dataclass(frozen=True, eq=False, repr=False)
class Aside(Variable):
    """An abbreviation that carries its own `value`, or with None a variable such as J_right.

    No typed name parses to one. So it is defined beside the formula that uses it, and takes no
    letter away from a manuscript.
    """

    letter: Letter
    value: Term | None

    def __str__(self) -> str:
        return str(self.letter)

    @property
    def sort_key(self) -> str:
        return str(self)


class Constrained(NamedTuple):
    """A formula in variables, and the equations among them without which it is infinite."""

    formula: Term
    constraints: list[list[Term]]


def variable(name: str) -> Term:
    """The variable that is typed as a stem with an index, such as J_right or j_L010."""
    stem, index = name.split("_")
    return term(Aside(Letter(stem, index, ""), None))


def named(stem: str, index: str, value: Term, taken: Collection[str], accent: str = "") -> Term:
    """A letter for the value, unless that is a number or a single name itself."""
    if not value.factors or is_atom(value):
        return value
    letter = Letter(stem, index, accent) if accent else free_letter(stem, index, taken)
    return term(Aside(letter, value))


def value_of(name: Name) -> Term | None:
    """What a name stands for, if it is an abbreviation of this kind."""
    return name.value if type(name) is Aside else None


def as_ratio(tree: Term) -> Ratio:
    """A tree without functions, with these abbreviations written out."""

    def of_name(name: Name) -> Ratio:
        value = value_of(name)
        return Ratio.of(name) if value is None else as_ratio(value)

    return Ratio.of(tree.evaluate(of_name))


@spelled.register
def _aside(aside: Aside) -> Spelling:
    letter = aside.letter
    if letter.index not in _ARROWS:
        return spelling(letter)
    stem, (text, latex) = spelling(letter.stem).with_accent(letter.accent), _ARROWS[letter.index]
    return Spelling(f"{stem.text}_{text}", f"{stem.latex}_{{{latex}}}", str(letter))
