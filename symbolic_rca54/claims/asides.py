"""The letters of the currents' formulas in claims: F, J_right, j_L010, u_L, B_prime and so on.

Each is ours only where the author has not defined it. The frequencies among them are not free, so
a claim about them is compared on their constraints, and at a point that a trajectory can have.
"""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache
from random import Random

from ..algebra.ratio import Ratio, total
from ..errors import InputError
from ..formula.asides import Aside, as_ratio
from ..formula.tidy import Tidier
from ..language.expression import Expr, from_fmpq
from ..printing.tree import term
from ..reflection.frequencies import in_the_long_run, is_move, solved
from ..reflection.frequencies import is_frequency as is_frequency
from ..results.currents import OF_THE_CURRENTS, forms_of
from ..results.result import Result
from .derived import Context, Derived
from .statement import Statement, is_number, name_of


def is_constraint(statement: Statement) -> bool:
    """Whether an equation is among frequencies alone, and does more than give one a value."""
    left, right = statement.cases[0]
    if left is None or right is None or statement.defines or statement.tagged:
        return False
    names = [x.name for x in left.free_symbols | right.free_symbols]
    if not names or not all(map(is_frequency, names)) or not statement.is_equation:
        return False
    return not name_of(left) or (any(map(is_move, names)) and not is_number(right))


def constrained_result(left: Expr, right: Expr) -> str:
    """The name of the result whose constraints an equation may follow from."""
    names = (x.name for x in left.free_symbols | right.free_symbols)
    return "level_2_5" if any(map(is_move, names)) else "current_rate"


@lru_cache(maxsize=8)
def _letters(derived: Derived) -> dict[str, Aside]:
    """All that these formulas, their constraints and their definitions hold, by the typed name."""
    results, trees = derived.results, []
    for result in filter(results.has, OF_THE_CURRENTS):
        constraints = result.constraints(derived.catalogue) if result.constraints else []
        trees += [results.value(result), *(side for sides in constraints for side in sides)]
    trees += results.definitions.needed(trees).values()
    return {str(x): x for tree in trees for x in tree.names() if type(x) is Aside}


def aside(name: str, derived: Derived) -> Expr | None:
    """Our meaning for a name that nobody has defined, if any. Of bare letters only F has one."""
    if name == "F" and derived.results.has("affinity"):
        return derived.formula(derived.results.value("affinity"))
    typed = name.replace("{", "").replace("}", "")  # a manuscript's u_L comes as u_{L}
    letter = _letters(derived).get(typed) if "_" in name else None
    return None if letter is None else derived.formula(term(letter))


def require_no_stranger(theirs: Collection[str], ours: Collection[str], derived: Derived) -> None:
    """An author's J→ may well be the mean current, so it cannot refute a formula that lacks it."""
    for name in sorted(set(theirs).difference(ours, derived.parameters)):
        if is_frequency(name) or name.endswith("_prime"):
            raise InputError(
                f"it holds {name}, which has no definition, and the derived formula does not"
            )


def on_constraints(result: Result, derived: Derived) -> Context:
    """The values that a result's constraints give to some frequencies, in terms of the others."""
    if not result.constraints:
        return {}
    zeros = [as_ratio(left - right) for left, right in result.constraints(derived.catalogue)]
    unknowns = sorted({x for zero in zeros for x in zero.names}, key=str, reverse=True)
    values, _ = solved(zeros, unknowns)
    return {derived.symbol(x): derived.formula(Tidier().sum(value)) for x, value in values.items()}


@lru_cache(maxsize=8)
def possible_frequencies(derived: Derived) -> dict[str, Expr]:
    """The frequencies of a chain whose ends give the model's answers, but with arbitrary chances.

    So they obey all constraints, and nothing else sets them apart.
    """
    currents, random = forms_of(derived.catalogue).currents, Random(0)
    chances = {}
    for end, graph in currents.graphs.items():
        odds = [
            random.randrange(1, 20) if currents.at_rates(x.chance) else 0 for x in graph.answers
        ]
        pairs = list(zip(graph.answers, map(Ratio.of, odds), strict=True))
        sums = [total(odd for x, odd in pairs if x.incoming == bit) for bit in (0, 1)]
        chances[end] = [odd / sums[x.incoming] for x, odd in pairs]
    frequencies = in_the_long_run(currents.graphs, chances)
    return {name: from_fmpq(value.constant) for name, value in frequencies.items()}
