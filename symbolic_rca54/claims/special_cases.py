"""The values for which a formula is stated, as in "for α = β we have d_L = 2α − 1"."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import symengine as se

from ..errors import InputError
from ..language.expression import ONE
from .derived import UNTILTED, Context, S
from .scope import Scope
from .statement import Statement, name_of, shape

_NEARBY = 6  # lines


class SpecialCase(NamedTuple):
    """Values for some variables, and the equations that give them."""

    values: Context
    equations: list[Statement]


def special_case(statement: Statement, others: Sequence[Statement], scope: Scope) -> SpecialCase:
    """For each variable that the statement's sentence fixes, the nearest equation for it.

    That may be the wrong one. So a formula may hold in the special case, which its row then names,
    but it never fails there.
    """
    derived, case = scope.vocabulary.derived, SpecialCase({}, [])

    def distance(other: Statement) -> int:
        return abs(other.line - statement.line)

    near = [x for x in others if x.file == statement.file and distance(x) <= _NEARBY]
    near = [x for x in near if x.is_equation and not x.problem]
    for symbol in map(se.Symbol, statement.fixed):
        equations = [x for x in near if name_of(x.left) == symbol.name]
        if not equations or derived.meaning(derived.variable(symbol.name)) is not None:
            continue
        equation = min(equations, key=distance)
        with suppress(InputError):
            value = scope.resolve(equation.right)
            is_circular = symbol.name in derived.variables(value, case.values)
            if not (is_circular or shape(value)):
                case.values[symbol] = value
                case.equations.append(equation)
    if case.values.get(S) == 0:
        case.values[UNTILTED] = ONE
    return case
