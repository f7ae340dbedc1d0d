"""When a formula that differs from ours is not thereby false: it may not be meant to be equal."""

from __future__ import annotations

import symengine as se

from ..errors import InputError
from ..language.expression import Expr
from ..language.signs import sign
from .comparison import Comparer, Outcome
from .statement import HOLDS, Statement, name_of
from .vocabulary import is_letter

AN_EXAMPLE = "it is a number in running text, which may be an example"
_MARGIN = se.Rational(1, 10**6)
_MAX_PLACES = 60


def excused(
    statement: Statement, claimed: Expr, derived: Expr, comparer: Comparer
) -> Outcome | None:
    """Another outcome for a refuted claim, or None if it does fail. One that is unread is raised.

    It may be a rounded value, a numerical example in running text, or a condition such as p = q.
    """
    may_be_rounded = statement.in_manuscript or not statement.is_equation
    if may_be_rounded and _is_rounded(claimed, derived, comparer):
        if statement.is_equation:
            raise InputError("it is the derived value rounded, and so not equal to it")
        return Outcome(HOLDS, "it is the derived value, to its last digit")
    if statement.is_example and not statement.tagged:
        name = name_of(statement.left) or ""
        may_be_own = is_letter(name) or name in comparer.notation.own
        if may_be_own or not _is_out_of_reach(claimed, derived, comparer):
            raise InputError(AN_EXAMPLE)
    if not statement.displayed and _are_counterparts(statement.left, statement.right):
        raise InputError("it equates two names in running text, which may be a condition")
    return None


def _is_rounded(number: Expr, derived: Expr, comparer: Comparer) -> bool:
    """Whether it is a decimal of two digits or more, within its last one of a constant of ours."""
    if not number.is_Number or number.is_Integer or comparer.variables(derived):
        return False
    places = next((k for k in range(1, _MAX_PLACES) if (number * 10**k).is_Integer), None)
    if places is None or abs(number) * 10**places < 10:
        return False
    error = comparer.prover.points.first(comparer.context)(derived) - number
    return sign((error * 10**places) ** 2 - 1) < 0


def _is_out_of_reach(number: Expr, derived: Expr, comparer: Comparer) -> bool:
    """Whether the result is proved never to take this value, as d_L = α + β − 1 is never 7.

    The margin keeps a value within reach that is taken only at a rate of 0 or 1.
    """
    gaps = (derived - number + shift for shift in (-_MARGIN, _MARGIN))
    below, above = (comparer.prover.sign(gap, comparer.context) for gap in gaps)
    return below == above != 0


def _are_counterparts(left: Expr | None, right: Expr | None) -> bool:
    """Whether they are two letters, as in p = q, or one letter with two indices: d_L = d_R."""
    if left is None or right is None or not (left.is_Symbol and right.is_Symbol):
        return False
    if is_letter(left.name) and is_letter(right.name):
        return True
    first, second = left.name.split("_"), right.name.split("_")
    return bool(first[0] == second[0] and len(first) == len(second))
