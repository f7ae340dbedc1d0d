"""The large-size limit at fixed σ = N s: each exponent of the curve is divided by N."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import factorial, lcm, sinh
from typing import Any

import symengine as se
from flint import arb

from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio
from ..algebra.series import root_series
from ..certified.balls import certify, working
from ..certified.roots import crossing
from ..errors import InputError, excerpt
from ..fitting.exponents import by_parity, linear
from ..fitting.fit import Fit, fit
from ..language import growth
from ..language.density import density
from ..language.enclosure import ball
from ..language.expression import (
    ZERO,
    Expr,
    J,
    N,
    expanded,
    from_ratio,
    is_constant,
    summands,
    to_ratio,
)
from ..language.operations import substitute
from ..language.pieces import is_piecewise, piecewise_sum
from ..language.signs import sign
from ..language.sums import frozen, periodic_parts
from ..model.observable import Head, Observable
from ..scheme.derivation import Derivation
from ..scheme.matrices import SCALES, Bulk
from ..scheme.variables import LAM, LEFT, Letter, Weight, is_tilt, is_weight
from .cumulants import certified_cumulants
from .curve import Curve, at_rates, extremes, layout, linear_form, vanishes
from .scgf import Scgf

MEAN_SLOPE = Letter("v", "", "")
_AT_THE_END = "its value at the right end, divided by N,"


@dataclass(frozen=True, eq=False)
class LargeSize:
    """A model in the limit N → ∞ at fixed σ = N s.

    The dominant root of `curve` is exp ϑ(σ). `densities` holds a, b and c.

    `slopes` finds those of the Newton polygon at fixed s. A term that the scaling limit loses,
    because a rate tends to 0 or two terms come to cancel, still counts there.
    """

    densities: dict[str, Expr]
    curve: Curve
    slopes: Callable[[], list[Expr]] = field(repr=False)
    exponent: Callable[[Monomial], Expr] = field(repr=False)  # a tilt tends to exp(−σ × this)
    at_ends: bool = False  # whether a single weight at an end stays finite

    @cached_property
    def scgf(self) -> Scgf:
        return Scgf(self.curve)

    @cached_property
    def corners(self) -> list[Expr]:
        """The slopes that may be the least or the greatest: lim θ/N is the largest −s × corner."""
        slopes = list(dict.fromkeys(self.slopes()))
        if all(map(is_constant, slopes)):
            return list(dict.fromkeys(extremes(tuple(slopes))))

        def between(point: Expr, first: Expr, second: Expr) -> bool:
            share = to_ratio(point - first) / (to_ratio(second - first) or Ratio.of(1))
            return not share.names and bool(0 < share.constant < 1)

        return [x for x in slopes if not any(between(x, *two) for two in combinations(slopes, 2))]

    def crossover(self, digits: int) -> arb | None:
        """σ*, where ϑ″ is largest; None if ϑ is straight or has a corner.

        The highest peak is picked on a grid, and its position is then proved as a zero of ϑ‴.
        """
        low, high = self.curve.edges
        if not sign(high - low) or self.curve.multiplicity > 1:
            return None
        with working(128 + 2 * min(self.curve.height, 2000)):
            grid = [(sinh(i / 25) / ball(high - low)).mid() for i in range(-200, 201)]
            jets = [self.scgf.jet(sigma, 3) for sigma in grid]
            peaks = [i for i in range(1, 400) if jets[i - 1][3] > 0 > jets[i + 1][3]]
            peak = max(peaks, key=lambda i: arb(jets[i][2]).mid(), default=None)
        if peak is None:
            return None
        if grid[peak] == 0 and certified_cumulants(self.curve, 3, 5)[2] == 0:
            return arb(0)

        def falling(sigma: arb) -> list[arb]:
            return [-arb(value) for value in self.scgf.jet(sigma, 4)[3:]]

        bracket = grid[peak - 1], grid[peak + 1]
        return certify(lambda: [crossing(falling, *bracket)], digits, "the crossover")[0]

    @cached_property
    def terms(self) -> list[tuple[int, Ratio, Ratio]]:
        """(k, E, w) such that Σ w z^k exp(−σE) = 0 for z = exp(ϑ + aσ)."""
        terms = self.curve.sheared(self.densities["a"]).terms
        ordered = sorted(terms, key=lambda t: (-t.power, len(str(t.exponent)), str(t.exponent)))
        return [(k, to_ratio(e), to_ratio(w)) for k, e, w in ordered]


def moment_name(i: int, j: int) -> Letter:
    return Letter("S", f"{i}{j}", "")


def cumulants_in_moments(order: int) -> list[Ratio]:
    """The cumulants 2 … order of any curve, in terms of its S_ij."""
    rows = [
        [
            Ratio.of(moment_name(i, j)) / (factorial(i) * factorial(j)) if i or j > 1 else 0
            for j in range(order + 1)
        ]
        for i in range(order // 2 + 1)
    ]
    return [x * factorial(k) for k, x in enumerate(root_series(rows, Ratio.of(0)))][2:]


def _common(values: Iterable[Expr], what: str) -> Expr:
    limits = map(growth.limit, dict.fromkeys(values))
    return growth.common_value(limits, f"{what} oscillates with N")


def _density(observable: Observable, pattern: Monomial) -> Expr:
    """The limit of E/N for a product of weights over the whole chain."""
    counts = by_parity(pattern)
    if observable.shape:
        totals = (observable.total(counts, r) / N for r in range(0, observable.shape[0], 2))
        return _common(totals, "its sum over bonds, divided by N,")
    inside = sum(_density_inside(observable, row, j) for j, row in counts.items())
    overhang = observable.total_overhang(counts).xreplace({N: J})
    parts = periodic_parts(overhang)
    ends = (frozen(overhang, parts, r) / N for r in range(0, lcm(2, *parts.values()), 2))
    return expanded(inside + _common((x.xreplace({J: N}) for x in ends), _AT_THE_END))


def _density_inside(observable: Observable, counts: Mapping[Head, int], first: int) -> Expr:
    """The limit of the sum over j = first, first + 2, …, divided by N."""
    summand = observable.summand(counts)
    switching = se.Add(ZERO, *filter(is_piecewise, summands(summand)))
    try:
        closed = growth.limit(piecewise_sum(switching, first, observable.last + 1) / N)
    except InputError:  # the pieces may still have integrals
        return density(summand, first)
    return closed + density(expanded(summand - switching), first)


def _end_value(observable: Observable, weight: Weight) -> Expr:
    """The limit of f/N or g/N on one window near an end."""
    column, (anchor, offset) = observable.columns[weight.head], weight.site
    if anchor == LEFT:
        return growth.limit(substitute(column, {J: offset}) / N)
    own_width, parts = observable.own_width(weight.head.letter), periodic_parts(column)
    is_last = offset == 1 - observable.width  # then it has the overhang too
    shifts = range(1 + observable.width - own_width) if is_last else [0]

    def value(residue: int) -> Expr:
        total = ZERO
        for d in shifts:
            own = observable.sized[weight.head._replace(word=weight.head.word[d : d + own_width])]
            still = frozen(own, periodic_parts(own), residue + offset + d)
            total += substitute(still, {J: N + offset + d})
        return total / N

    period = lcm(2, *parts.values(), *(observable.shape or ())[:1])
    return _common(map(value, range(0, period, 2)), _AT_THE_END)


def _limit_of_rate(rate: Expr) -> Expr:
    """The limit of a probability, which must stay one on long chains."""
    if not rate.has(N):
        return rate
    values = [limit := growth.limit(rate)]
    with suppress(InputError):  # the number may be astronomically small
        values.append(substitute(rate, {N: 200_000}))
    if any(is_constant(x) and sign(x * (1 - x)) < 0 for x in values):
        raise InputError(f"{excerpt(rate)} leaves [0, 1] as N grows")
    return limit


def _assembled(
    derivation: Derivation, rates: Mapping[Name, Expr], limits: dict[Name, Expr], exact: Fit | None
) -> LargeSize:
    """The limit, from those of the exponents of the chain's products and of its end weights.

    `exact` is the model at a symbolic size, or None if the observable is any bounded one.
    """
    bulk, leading = derivation.bulk, derivation.leading

    def exponent(monomial: Monomial) -> Expr:
        return linear(monomial.only(limits.__contains__), limits, bulk.root)

    try:
        # A kernel outside the named families is solved as it stands, with N among its variables.
        in_size = N in rates.values()
        settled = rates if in_size else {x: _limit_of_rate(rate) for x, rate in rates.items()}
        curve = at_rates(layout(leading, exponent), settled)
        if in_size:
            for p in exact.chain.probabilities if exact else ():
                _limit_of_rate(p)
            curve = Curve.merged(x._replace(coefficient=growth.limit(x[2])) for x in curve.terms)
    except InputError as error:
        raise InputError(f"the rates have no limit as N grows: {error}") from None

    def signature(monomial: Monomial) -> object:
        """Terms that have the same one are equal at every size and s."""
        if exact is None:
            return monomial
        try:
            return exact.exponent(monomial)
        except InputError:  # a sum without a closed form
            return exact.exponent(monomial.only(is_weight)), monomial / monomial.only(is_weight)

    def slopes() -> list[Expr]:
        """Those of all terms that are there at a finite size, even if their limit vanishes."""
        values, groups = {name: to_ratio(x) for name, x in rates.items()}, dict[Any, Ratio]()
        for key, c in leading.collect(lambda name: name == LAM or is_tilt(name)).items():
            group = key[LAM], exponent(key), signature(key.only(is_tilt))
            groups[group] = c + groups.get(group, 0)
        result = []
        for (k, e, _), c in sorted(groups.items(), key=lambda x: (-x[0][0], str(x[0][1]))):
            ratio = c.subs(values)
            is_power = all(x.expr == N or not x.expr.has(N) for x in ratio.names)
            if not is_power and vanishes(growth.limit(from_ratio(ratio))):
                raise InputError(
                    "a rate nears 0 or 1 as N grows, but not as a rational function of N, so the "
                    "limit of theta/N is not established"
                )
            is_plain = all(x.expr.is_Symbol for x in ratio.names)
            if k < leading.degree(LAM) and (ratio if is_plain else not vanishes(from_ratio(ratio))):
                result.append(expanded(e / (leading.degree(LAM) - k)))
        return result

    densities = {"a": exponent(bulk.drift), "b": ZERO, "c": ZERO}
    densities |= {name.letter: exponent(Monomial.of(name)) for name in _fugacities(bulk)}
    at_ends = any(is_weight(name) and value != 0 for name, value in limits.items())
    return LargeSize(densities, curve, slopes, exponent, at_ends)


def _fugacities(bulk: Bulk) -> list[Name]:
    return [name for name in bulk.chains if name.letter not in {x.letter for x in SCALES}]


def general_limit(
    derivation: Derivation, rates: Mapping[Name, Expr], letter: Callable[[str], Expr]
) -> LargeSize:
    """The limit for any observable that is bounded on each bond, in the letters a, b and c."""
    bulk = derivation.bulk
    limits = {name: letter(name.letter) * bulk.root for name in _fugacities(bulk)}
    scale = next(iter(bulk.drift))
    limits[scale] = letter("a") * bulk.root / bulk.drift[scale]
    return _assembled(derivation, rates, limits, None)


def _limits(solved: Fit, names: Iterable[Name]) -> dict[Name, Expr]:
    observable, patterns = solved.observable, solved.derivation.bulk.patterns
    try:
        return {
            x: _end_value(observable, x) if is_weight(x) else _density(observable, patterns[x])
            for x in names
        }
    except InputError as error:
        raise InputError(
            f"the observable has no large-size limit that can be established: {error}"
        ) from None


def _at_any_size(solved: Fit) -> tuple[Fit, list[Name]]:
    """The model with N symbolic, and the single weights in its polynomial."""
    solved = fit(solved.chain.at_any_size(), solved.ansatz)
    return solved, sorted(filter(is_weight, solved.derivation.leading.names), key=order)


def large_size(*fits: Fit) -> LargeSize:
    """The limit of a model, whatever size it was stated at.

    With several fits of one derivation, the limit's curve is that of their observables together.
    """
    general = list(map(_at_any_size, fits))
    first, weights = general[0]
    names = [*first.derivation.bulk.chains, *weights]
    each = [_limits(solved, names) for solved, _ in general]
    limits = {name: linear_form([values[name] for values in each]) for name in names}
    return _assembled(first.derivation, first.rates, limits, first)


def derived_limit(solved: Fit, letter: Callable[[str], Expr]) -> LargeSize:
    """The limit as `derive` gives it: a, b and c stay letters unless they have a closed form."""
    observable = solved.chain.observable
    if observable and observable.one_size:
        if any(p.has(N) for kernel in solved.chain.driving for p in kernel.values):
            solved.chain.at_any_size()  # which gives the reason for refusing
        return general_limit(solved.derivation, solved.rates, letter)
    general, weights = _at_any_size(solved)
    if observable and (
        general.observable.shape or any(x != 0 for x in _limits(general, weights).values())
    ):
        return large_size(solved)
    return general_limit(general.derivation, general.rates, letter)
