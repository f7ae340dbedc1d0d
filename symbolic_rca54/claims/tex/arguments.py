"""Whether a bracket after a letter holds its argument or a factor.

ω(s) is ω, and h(α) is a value of the author's h(x). But p(1 − p) is a product.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError
from . import symbols
from .atoms import SYMBOL, Atom, latex, outside_brackets, split, visible
from .tokens import quoted
from .vocabulary import VARIABLES

# The names that a manuscript writes with arguments on some left side, and those arguments
Functions = Mapping[str, tuple[str, ...]]
_ALWAYS_FUNCTIONS = {"theta": "s", "theta_N": "s", "vartheta": r"\sigma"}
_REMAINDERS = ("O", "O_cal", "o")
_MAX_ATOMS = 40  # in a list of letters


def declared_function(side: Sequence[Atom]) -> tuple[str, tuple[str, ...]] | None:
    """The name and the arguments of a left side such as h(x) or d_L(α, β)."""
    shown = visible(side)
    if len(shown) < 4 or not symbols.is_letter(shown[0]) or not symbols.is_site(shown[1:]):
        return None
    arguments = split(shown[2:-1], ",")
    if shown[0].high or not all(len(x) == 1 and x[0].letter and not x[0].high for x in arguments):
        return None
    return symbols.name_of_letter(shown[0], {}), tuple(map(latex, arguments))


def _arguments(inside: Sequence[Atom]) -> tuple[str, ...]:
    return tuple(map(latex, split(inside[:_MAX_ATOMS], ",")))


def _has_dummy(declared: tuple[str, ...]) -> bool:
    """Whether a function was written with a letter that is no variable of the model."""
    return any(letter.lstrip("\\") not in VARIABLES for letter in declared)


def has_usual_arguments(name: str, inside: Sequence[Atom], functions: Functions) -> bool:
    """Whether the bracket only recalls that the letter depends on s, or ϑ on σ."""
    declared = functions.get(name, ())
    if _has_dummy(declared) or (name in VARIABLES and not declared):
        return False
    return _arguments(inside) == (_ALWAYS_FUNCTIONS.get(name, "s"),)


def function_called(name: str, opener: str, inside: Sequence[Atom], functions: Functions) -> str:
    """The name of the function whose value the letter and its bracket are; or nothing."""
    declared = functions.get(name, ())
    if name in _REMAINDERS:
        return name[0]
    if opener == "(" and re.fullmatch("[fg]_[01]+", name):
        return name.replace("_", "")
    if (name in VARIABLES and not declared) or has_usual_arguments(name, inside, functions):
        return ""
    if name in _ALWAYS_FUNCTIONS:
        return name.removesuffix("_N")
    if _has_dummy(declared) or (declared and _arguments(inside) == declared):
        return name
    if opener != "(":
        return ""
    letters = {atom.letter for atom in inside} - {""}
    signs = [inside[place].sign for place in outside_brackets(inside) if place > 0]
    is_sum = "+" in signs or "-" in signs
    is_value = not is_sum and letters <= {"s"} and all(atom.kind == SYMBOL for atom in inside)
    is_of_s = "s" in letters and (name.startswith("lam") or declared == ("s",))
    if is_value or is_of_s or "," in signs:
        return name
    if len(declared) == 1 and not (is_sum and declared[0] in ("s", "N", r"\sigma")):
        raise InputError(f"the bracket after {quoted(name)} may be its argument or a factor")
    return ""
