"""One entry of the table of results."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..algebra.monomial import Name
from ..formula.catalogue import Catalogue
from ..printing.tree import Term
from ..scheme.variables import Anchor


@dataclass(frozen=True)
class Result:
    """A named formula. `formula` builds its value for a model, or raises InputError with the
    reason why that model has none."""

    name: str  # as it is typed
    left: Term | None  # its left side: 0 for a polynomial, and None if a user gave none
    formula: Callable[[Catalogue], Term]
    aliases: tuple[str, ...] = ()  # other ways to type it
    typeset_as: tuple[str, ...] = ()  # its left side in a manuscript, where that is not its name
    meaning: str = ""  # for a name that could be taken for something else
    end: Anchor | None = None  # in it, ρ and κ are those that this end fixes
    dual: bool = False  # whether it belongs to the left eigenvector
    variable: Name | None = None  # the abbreviation that has this value, if there is one
    polynomial_in: str = ""  # "lam" or "z", if it is only meant up to a factor
    is_limit: bool = False  # whether it is a limit for N → ∞
    is_written_out: bool = False  # no abbreviations were chosen for it, so `show` names its sums
    is_refolded: bool = False  # `show` first looks for the solution's own abbreviations in it
    is_optional: bool = False  # it is listed only for a model that has it
    precondition: Callable[[Catalogue], object] | None = None  # a quick way to `formula`'s refusal
    constraints: Callable[[Catalogue], list[list[Term]]] | None = None  # it is infinite off these
    is_tagged: bool = False  # its left side is free for authors, so pasted LaTeX has a comment
    json_key: str = ""  # its place in the JSON of `derive`, if it has a key of its own
