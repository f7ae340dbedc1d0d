"""The search for solvable drivings: one end's relations, with the kernel's entries unknown."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from itertools import product
from random import Random
from string import ascii_lowercase

from flint import fmpq

from ..algebra.cases import Case
from ..algebra.monomial import order
from ..algebra.ratio import Ratio, total
from ..errors import InputError, NoSolutionError, VerificationError
from ..model.driving import Kernel, families, seen_from
from ..model.matrix import Dynamics, classes
from ..model.rule import Rule
from ..progress import tracked
from ..scheme.boundary import end_system
from ..scheme.variables import LEFT, RIGHT, SIDE, Anchor, Transition
from ..verification.checks import verify
from .loci import Locus, LocusSearch, charts, inner_sign
from .solving import solve, symbolic_kernel, unmerged_bulk

MAX_ENTRIES = 8  # unknown probabilities in a kernel
_ATTEMPTS = 4
_HALF = Ratio.of(fmpq(1, 2))
_LETTERS = [letter for letter in ascii_lowercase if letter not in "fgijkmns"]


@dataclass(frozen=True)
class OpenLocus:
    """Kernels among which a solvable family may have been missed, and why."""

    end: Anchor
    kernel: Kernel
    reason: str


@dataclass(frozen=True)
class Census:
    """The outcome of the search for one rule.

    `pairs` lists the left and the right family, by position, of each verified derivation.
    `obstacle` says why the bulk does not close, if it does not.
    """

    rule: Rule
    reads: int
    families: dict[Anchor, list[Kernel]]
    pairs: list[tuple[int, int]]
    undecided: list[OpenLocus]
    obstacle: str = ""


def _is_random(probability: Ratio) -> bool:
    return probability != 0 and probability != 1


def parameters(kernel: Kernel) -> list[str]:
    return sorted({name for p in kernel.values for name in p.names})


def bounded_entries(kernel: Kernel) -> list[Ratio]:
    """The entries that may leave [0, 1] although every parameter lies in it."""
    names = frozenset(parameters(kernel))
    return [
        p
        for p in dict.fromkeys(kernel.values)
        if _is_random(p) and inner_sign(p * (1 - p), names) <= 0
    ]


def contains(family: Kernel, other: Kernel) -> bool:
    """Whether `other` lies in the closure of a family whose parameters each stand alone."""
    values = {
        x: other(word) for word, p in family.table.items() for x in p.names if p == Ratio.of(x)
    }
    return all(
        p.numerator.subs(values) == p.denominator.subs(values) * other(word)
        for word, p in family.table.items()
    )


def family_name(rule: Rule, end: Anchor, kernel: Kernel) -> str | None:
    """The name, if the package has one for exactly this family."""
    for name, pattern in families(SIDE[end], rule).items():
        named = symbolic_kernel(pattern)
        if named.reads <= kernel.reads:
            named = Kernel(kernel.words, tuple(map(named, kernel.words)))
            if contains(named, kernel) and contains(kernel, named):
                return name
    return None


def _lettered(kernel: Kernel, suffix: str = "") -> Kernel:
    """The family with its free entries named a, b, c, … in order."""
    free = [x for p in kernel.values for x in p.names if p == Ratio.of(x)]
    names = {x: letter + suffix for x, letter in zip(dict.fromkeys(free), _LETTERS, strict=False)}
    return kernel.map(lambda p: p.subs(names))


def _simplest(locus: Locus) -> Locus:
    """The same locus, with those entries free that give the shortest formulas."""

    def cost(chart: Locus) -> tuple[int, list[int]]:
        sizes = [p.size + 20 * len(p.denominator.names) for p in chart.values()]
        return sum(sizes), sizes

    best = min([locus, *charts(locus)], key=cost)
    return locus if best is locus else _simplest(best)


def _has_interior(kernel: Kernel) -> bool:
    """Whether a random search finds parameters at which each varying entry is strictly inside."""
    random, varying = Random(0), [p for p in kernel.values if _is_random(p)]
    names = sorted({x for p in varying for x in p.names}, key=order)
    for _ in range(2000):
        point = {x: fmpq(random.randrange(1, 10007), 10007) for x in names}
        with suppress(ZeroDivisionError):
            if all(0 < p.at(point) < 1 for p in varying):
                return True
    return False


def _neutral(rule: Rule, reads: int) -> Kernel:
    """The kernel that is random wherever the sector allows it."""
    words = rule.words(reads)
    if not all(map(rule.outcomes, words)):
        raise InputError(f"reads {reads}: a kernel must read more sites to keep this sector")
    chances = (fmpq(1, len(new)) if 0 in new else 0 for new in map(rule.outcomes, words))
    return Kernel(tuple(words), tuple(map(Ratio.of, chances)))


@cache
def _is_ergodic(rule: Rule, kernel: Kernel) -> bool:
    """Whether the kernel is random somewhere, and two ends with it make the chain irreducible.

    If the rule differs from its mirror image, the other end is as random as it can be.
    """
    other = kernel if rule == rule.mirrored else _neutral(rule.mirrored, kernel.reads)
    kernels = [x.map(lambda p: p.constant) for x in (kernel, other)]
    matrix = Dynamics(8 if rule.forbidden else 6, rule, kernels).tilted(lambda *_: 1)
    return any(map(_is_random, kernel.values)) and len(classes(matrix)) == 1


@cache
def _search(rule: Rule, width: int, reads: int) -> tuple[list[Kernel], list[Kernel]]:
    """The maximal families at the left end, and the loci that could not be followed.

    An attempt that meets such a locus gives way to one with another order of elimination. The
    families that it has settled are kept, and shorten the next attempt.
    """
    # With a full memory every entry of a vector is a component of p, and so is positive.
    bulk = unmerged_bulk(rule, width, reads).shortened()
    unknowns, neutral = list(bulk.scheme.unknowns[LEFT]), _neutral(rule, reads)
    free = {w: Transition(LEFT, w, 0) for w, p in neutral.table.items() if _is_random(p)}
    settled: list[Kernel] = []

    def kernel(locus: Locus) -> Kernel:
        return Kernel(
            neutral.words,
            tuple(locus[free[w]] if w in free else p for w, p in neutral.table.items()),
        )

    def wanted(locus: Locus) -> bool:
        family = kernel(locus)
        support = family.map(lambda p: _HALF if _is_random(p) else p)
        return _is_ergodic(rule, support) and not any(contains(x, family) for x in settled)

    rows = end_system(bulk, LEFT).rows(kernel({name: Ratio.of(name) for name in free.values()}))
    equations = [
        total(c * x for x, c in row.items()).subs({unknowns[0]: 1}) for row in rows.values()
    ]
    for seed in tracked(range(_ATTEMPTS), "searching"):
        stuck: list[Kernel] = []
        search = LocusSearch([*unknowns, *bulk.parameters], list(free.values()), wanted, seed)
        for case in search.solve(equations):
            family = kernel(_simplest(case.values))
            if _is_settled(case) and _has_interior(family):
                settled.append(family)
                continue
            stuck.append(family)
            if seed + 1 < _ATTEMPTS:
                break
        if not stuck:
            break
    maximal = _maximal(settled, [])
    return maximal, _maximal(stuck, maximal)


def _is_settled(case: Case) -> bool:
    """Whether no equation is left, or just one that makes an unknown algebraic."""
    factors = [p for equation in case.equations for p in equation]
    return len(factors) <= 1 and not any(p.names <= case.values.keys() for p in factors)


def _maximal(kernels: list[Kernel], others: list[Kernel]) -> list[Kernel]:
    """The families that lie in no larger one, nor in one of `others`."""

    def largest_first(family: Kernel) -> tuple[int, list[str]]:
        return -len(parameters(family)), [p.sort_key for p in family.values]

    kept: list[Kernel] = []
    for candidate in sorted(map(_lettered, kernels), key=largest_first):
        if not any(contains(family, candidate) for family in (*others, *kept)):
            kept.append(candidate)
    return kept


def census(rule: Rule, reads: int) -> Census:
    """All families of ergodic kernels that the scheme solves.

    Their relations have a positive solution for a continuum of eigenvalues, at the most general
    weights that the bulk allows. Each end is searched alone, and then each pair is derived.
    """
    if (count := sum(len(rule.outcomes(word)) == 2 for word in rule.words(reads))) > MAX_ENTRIES:
        raise InputError(
            f"reads {reads}: such a kernel has {count} unknown entries; the limit is {MAX_ENTRIES}"
        )
    width = reads if rule.forbidden else 2
    candidates, undecided = {}, []
    for end in SIDE:
        try:  # the right end is the left end of the mirror image
            candidates[end], stuck = _search(seen_from(rule, SIDE[end]), width, reads)
        except NoSolutionError as error:
            return Census(rule, reads, {LEFT: [], RIGHT: []}, [], [], str(error))
        undecided += [
            OpenLocus(end, x, "its remaining equations could not be solved") for x in stuck
        ]
    verified, reasons = [], dict[tuple[Anchor, Kernel], str]()
    for left, right in tracked(list(product(*candidates.values())), "verifying"):
        try:
            derivation = solve(rule, width, _lettered(left, "_left"), _lettered(right, "_right"))
            if not all(check.holds for check in verify(derivation)):
                raise VerificationError(
                    f"the solution for the kernels {left} and {right} fails a check"
                )
            verified.append((left, right))
        except NoSolutionError as error:
            reasons |= {(LEFT, left): str(error), (RIGHT, right): str(error)}
    paired = {LEFT: [left for left, _ in verified], RIGHT: [right for _, right in verified]}
    kept = {end: [x for x in candidates[end] if x in paired[end]] for end in SIDE}
    undecided += [
        OpenLocus(end, x, f"its own relations close, but with each family at the other end {why}")
        for (end, x), why in reasons.items()
        if x not in kept[end]
    ]
    pairs = [(kept[LEFT].index(left), kept[RIGHT].index(right)) for left, right in verified]
    return Census(rule, reads, kept, pairs, undecided)
