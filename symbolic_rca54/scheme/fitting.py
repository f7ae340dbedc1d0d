"""From a stated model to the derivation that covers it, or to the reason why none does.

A kernel that belongs to a family is solved with the family's rates symbolic. Its own rates go in
afterwards, when common factors have cancelled, which is what makes rates of 0 and 1 harmless.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property

import symengine as se

from ..algebra.monomial import Monomial, Name
from ..errors import InputError, NoSolutionError
from ..language.expression import ZERO, Expr, expanded, own, to_ratio
from ..language.signs import is_zero
from ..model import driving
from ..model.chain import Chain
from ..model.driving import SIDES, Kernel
from ..model.observable import Head, Observable
from ..model.rule import Rule
from .ansatz import Ansatz
from .bulk import minimal_bulk, solve_bulk
from .charges import nearest_solvable
from .derivation import Derivation, derive
from .matrices import Bulk
from .narrowing import impossible, narrowed
from .relations import Scheme
from .variables import BULK, LEFT, RIGHT, Site, Unit, Weight, is_weight, moved

K = own("k")


@dataclass(frozen=True, eq=False)
class Fit:
    """A model, the derivation that covers it, and the values of that derivation's `rates`."""

    chain: Chain
    derivation: Derivation
    rates: dict[Name, Expr]
    ansatz: Ansatz | None = None  # if the user gave one

    @property
    def observable(self) -> Observable:
        if self.chain.observable is None:
            raise InputError("an observable is needed here")
        return self.chain.observable

    def exponent(self, monomial: Monomial) -> Expr:
        """E such that a monomial in the weights and whole-chain products equals exp(−s E)."""
        return _exponent(self.derivation.bulk, self.observable, monomial)

    @cached_property
    def edge(self) -> int:
        """How far from site N the matrices differ from a general site's, for a given observable.

        They do where they hold a window that leaves the chain, or the last one with its overhang.
        """
        bulk, observable = self.derivation.bulk, self.chain.observable
        if observable is None:
            return 0
        found = [0]
        for entry, value in bulk.entries.items():
            previous = (moved(bulk.steps[x], BULK, -2) for x in value if x in bulk.steps)
            for x in filter(is_weight, itertools.chain(value, *previous)):
                plain = all(observable.overhang(x.head._replace(letter=y)) == 0 for y in "fg")
                d = x.site.offset - entry.site.offset + observable.width - 1 - plain
                d -= (d - entry.site.offset) % 2
                found.append(d if d > (entry.letter == "W") else 0)
        return max(found)


def _exponent(bulk: Bulk, observable: Observable, monomial: Monomial) -> Expr:
    known = observable.memo.setdefault(bulk, {})
    for name in monomial:
        if name in known:
            continue
        if type(name) is Unit:
            known[name] = _exponent(bulk, observable, name.monomial) * bulk.root
        elif type(name) is Weight:
            known[name] = weight_value(observable, name)
        else:
            known[name] = observable.total(by_parity(bulk.patterns[name]))
    return linear(monomial, known, bulk.root)


def linear(monomial: Monomial, values: Mapping[Name, Expr], root: int = 1) -> Expr:
    """The logarithm of a monomial, given those of its variables' `root`-th powers."""
    return expanded(se.Add(ZERO, *(k * values[name] for name, k in monomial.items())) / root)


def by_parity(pattern: Monomial) -> dict[int, dict[Head, int]]:
    """A chain product's exponents at j = 1, 3, … and at j = 2, 4, …."""
    return {j: {x.head: k for x, k in pattern.items() if x.site.offset == j - 2} for j in (1, 2)}


def weight_value(observable: Observable, weight: Weight) -> Expr:
    anchor, offset = weight.site
    start = {LEFT: ZERO, RIGHT: observable.last + observable.width - 1, BULK: 2 * K}[anchor]
    return observable.value(weight.head, start + offset) if weight.fits(observable.size) else ZERO


@cache
def symbolic_kernel(pattern: Kernel) -> Kernel:
    """A family's kernel, with the names of its rates as variables."""
    return pattern.map(lambda p: to_ratio(p, str))


def _covers(kernel: Kernel, side: str, rule: Rule) -> Iterator[tuple[Kernel, dict[Name, Expr]]]:
    """Each family that holds the kernel, or else the kernel as it stands."""
    found = False
    for pattern in driving.families(side, rule).values():
        if (rates := driving.rates_of(kernel, pattern)) is not None:
            found = True
            yield symbolic_kernel(pattern), rates
    if not found:
        literal = kernel.map(to_ratio)
        yield literal, {name: name.expr for p in literal.values for name in p.names}


def solve(
    rule: Rule, width: int, left: Kernel, right: Kernel, ansatz: Ansatz | None = None
) -> Derivation:
    """The derivation for the most general weights that the ends allow."""
    reads = max(left.reads, right.reads)
    bulk = solve_bulk(Scheme(rule, ansatz, width)) if ansatz else minimal_bulk(rule, width, reads)
    if max(width, reads) > bulk.scheme.memory + bool(bulk.scheme.ansatz.memory):
        raise InputError("ansatz: it remembers too few sites for this observable or kernel")
    try:
        return derive(bulk, left, right)
    except NoSolutionError:
        if width == 2 or ansatz:
            raise
    if never := impossible(bulk, left, right):
        with suppress(NoSolutionError):
            return derive(narrowed(bulk, reads, never), left, right)
    return derive(narrowed(bulk, reads, frozenset()), left, right)


def named_solutions(rule: Rule, width: int) -> Iterator[tuple[str, Derivation]]:
    """The named drivings that the scheme solves."""
    for family in driving.families("left", rule):
        try:
            left, right = (symbolic_kernel(driving.family_kernel(family, x, rule)) for x in SIDES)
            yield family, solve(rule, width, left, right)
        except (InputError, NoSolutionError):
            continue


def fit(chain: Chain, ansatz: Ansatz | None = None) -> Fit:
    """Solve the cancellation scheme for a model. Raises NoSolutionError with the reason."""
    rule, observable = chain.rule, chain.observable
    reads = max(kernel.reads for kernel in chain.kernels)
    width = observable.width if observable else reads if rule.forbidden else 2
    try:
        errors: list[NoSolutionError] = []
        for left, left_rates in _covers(chain.kernels[0], "left", rule):
            for right, right_rates in _covers(chain.kernels[1], "right", rule):
                try:
                    derivation = solve(rule, width, left, right, ansatz)
                except NoSolutionError as error:
                    errors.append(error)
                    continue
                if observable and derivation not in observable.memo:
                    _check_conditions(derivation, observable)
                    observable.memo[derivation] = {}
                if chain.size and chain.size < derivation.bulk.scheme.least_size:
                    derivation.confirm(chain.size)
                return Fit(chain, derivation, left_rates | right_rates, ansatz)
        raise NoSolutionError(f"{errors[0]}{_advice(rule, str(errors[0]), reads) * (width < 5)}")
    except NoSolutionError as error:
        raise NoSolutionError(f"no solution for {rule}: {error}") from None


def _advice(rule: Rule, problem: str, reads: int) -> str:
    if "bulk" in problem:
        return ""
    if "reducible" in problem:
        return "; move a probability away from 0 and 1"
    found = [
        f"{driving.FAMILIES[family].format(a='a', b='b', z='z')} ({family})"
        for family, _ in named_solutions(rule, 2)
    ]
    search = (
        f"`rca54 drivings --rule {rule.number}{rule.option}{f' --reads {reads}' * (reads > 2)}`"
    )
    if not found:
        return f"; no named driving mends it, and {search} searches for others"
    return (
        f"; the scheme closes if each kernel has the form {' or '.join(found)}; {search} lists all"
    )


def _check_conditions(derivation: Derivation, observable: Observable) -> None:
    bulk = derivation.bulk

    def holds(monomial: Monomial) -> bool:
        return is_zero(_exponent(bulk, observable, monomial))

    # A quasi-polynomial that vanishes on (degree + 1) whole periods vanishes everywhere.
    near = bulk.scheme.memory + 1
    cells = (observable.size or 0) // 2
    if observable.shape:
        enough = observable.shape[0] * (observable.shape[1] + 1) // 2 + 2 * near
        cells = min(cells, enough) if observable.size else enough
    at_ends = derivation.end_conditions
    general = not observable.tabulated and all(map(holds, bulk.conditions))
    broken = [] if general or cells else [c for c in bulk.conditions if not holds(c)]
    places = [(LEFT, k) for k in [*range(1, near if general else cells), *range(-near, 1)]]
    places += [(RIGHT, k) for k in range(-near, near)]
    local = (
        moved(c, anchor, 2 * k) for (anchor, k), c in itertools.product(places, bulk.conditions)
    )
    for condition in itertools.chain(broken, local, at_ends):
        if not holds(condition):
            raise NoSolutionError(
                f"this observable breaks the {_relation(bulk, condition, holds)}; the weights must "
                f"satisfy {' = '.join(map(_spelled, condition.sides))}"
                f"{' and its translates' * (condition not in at_ends)}"
                f"; a solvable one near it is {nearest_solvable(derivation, observable)}"
            )


def _relation(bulk: Bulk, condition: Monomial, holds: Callable[[Monomial], bool]) -> str:
    """The bulk relation that fails with a condition, if one does."""
    sites = sorted({x.site for x in condition if type(x) is Weight and x.site.anchor == LEFT})
    for j in (
        range(max(sites[0].offset - 1, 1), sites[-1].offset + bulk.scheme.width) if sites else ()
    ):
        for relation in bulk.scheme.bulk(Site(BULK, j % 2)):
            if not holds(moved(bulk.residual(relation), LEFT, j - j % 2)):
                return f"bulk relation {relation.name}"
    return "relations at the ends"


def _spelled(side: Monomial) -> str:
    return " ".join(sorted(f"{name}{f'^{k}' * (k > 1)}" for name, k in side.items())) or "1"
