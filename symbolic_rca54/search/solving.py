"""The search for a solution of one rule with two kernels: which memory, and which conditions."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from ..errors import InputError, NoSolutionError
from ..language.expression import to_ratio
from ..model import driving
from ..model.driving import SIDES, Kernel
from ..model.rule import MAX_READS, Rule
from ..scheme.ansatz import Ansatz, remembering
from ..scheme.bulk import solve_bulk, with_states_merged
from ..scheme.derivation import Derivation, NotLeading, derive
from ..scheme.matrices import Bulk
from ..scheme.relations import Scheme
from ..verification.sample import confirm
from .narrowing import impossible_moves, narrowed
from .own_ansatz import readings

MAX_MEMORY = MAX_READS - 1


@cache
def minimal_bulk(rule: Rule, width: int = 2, reads: int = 2) -> Bulk:
    """The solution with the least memory that closes, for weights and kernels of these widths."""
    errors = []
    for memory in range(max(2, width - 1, reads - 1, rule.longest_forbidden - 1), MAX_MEMORY + 1):
        try:
            full = solve_bulk(Scheme(rule, remembering(rule, memory), width))
        except NoSolutionError as error:
            errors.append(error)
            continue
        is_narrow = memory == width == reads == 2 and not rule.forbidden
        return (with_states_merged(full) if is_narrow else full).shortened()
    raise errors[0].reworded(f"{errors[0]}, with a memory of up to {MAX_MEMORY} sites")


def unmerged_bulk(rule: Rule, width: int, reads: int) -> Bulk:
    """The same with a state for each word, so that each entry of a vector is a component of p."""
    memory = minimal_bulk(rule, width, reads).scheme.memory
    return solve_bulk(Scheme(rule, remembering(rule, memory), width))


def _confirmed(bulk: Bulk, left: Kernel, right: Kernel) -> Derivation:
    try:
        derivation = derive(bulk, left, right)
    except NotLeading as error:
        with suppress(NoSolutionError):
            confirm(error.derivation)  # a broken solver must not pass for an unsolvable model
        raise error.reworded(str(error)) from None
    confirm(derivation)
    return derivation


def _with_ends(bulk: Bulk, left: Kernel, right: Kernel) -> Derivation:
    """The derivation on a solved bulk. Wide weights are narrowed if the ends need that."""
    try:
        return _confirmed(bulk, left, right)
    except NoSolutionError:
        if bulk.scheme.width == 2:
            raise
    narrow = unmerged_bulk(bulk.scheme.rule, 2, max(left.reads, right.reads))
    if impossible := impossible_moves(bulk, left, right):  # fewer conditions, if that closes
        with suppress(NoSolutionError):
            return _confirmed(narrowed(bulk, narrow, impossible), left, right)
    return _confirmed(narrowed(bulk, narrow, frozenset()), left, right)


def solve(
    rule: Rule, width: int, left: Kernel, right: Kernel, ansatz: Ansatz | None = None
) -> Derivation:
    """The derivation for the most general weights that the ends allow, confirmed by the matrix."""
    reads = max(left.reads, right.reads)
    if ansatz is None:
        return _with_ends(minimal_bulk(rule, width, reads), left, right)
    errors = []
    for scheme in readings(rule, ansatz, width, reads):
        try:
            return _with_ends(solve_bulk(scheme), left, right)
        except NoSolutionError as error:
            errors.append(error)
    raise errors[0]


@cache
def symbolic_kernel(pattern: Kernel) -> Kernel:
    """A family's kernel, with the names of its rates as variables."""
    return pattern.map(lambda p: to_ratio(p, str))


def named_solutions(rule: Rule, width: int) -> Iterator[tuple[str, Derivation]]:
    """The named drivings that the scheme solves."""
    for family in driving.families("left", rule):
        try:
            left, right = (symbolic_kernel(driving.family_kernel(family, x, rule)) for x in SIDES)
            yield family, solve(rule, width, left, right)
        except (InputError, NoSolutionError):
            continue
