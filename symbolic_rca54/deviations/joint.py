"""Everything that is computed for several observables on one chain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from flint import arb

from ..algebra.ratio import Ratio
from ..certified.balls import Number, bits_for
from ..errors import InputError, NoSolutionError, blaming, excerpt
from ..fitting.fit import Fit, fit
from ..language.expression import Expr, expanded, is_constant
from ..language.sums import summed
from ..language.values import real_number, split_list, sympy_symbols, whole_number
from ..model.chain import Chain
from ..model.observable import Observable
from ..model.reduction import on_two_sites
from . import mixed
from .curve import Curve, components, curve_of
from .hull import Point
from .joint_rate import JointRate
from .limit import large_size
from .scgf import Scgf

MAX_OBSERVABLES = 8
_KEYS = ("f", "g", "table")


def _options(stated: Any) -> dict[str, Any]:
    """One observable as the keywords of `Chain.measuring`.

    >>> _options("current"), _options("f=(j==2)*n; g=m")
    ({'observable': 'current'}, {'f': '(j==2)*n', 'g': 'm'})
    """
    if isinstance(stated, str) and "=" not in stated:
        return {"observable": stated}
    with blaming("observable", stated):
        if isinstance(stated, str):
            parts = (part.partition("=") for part in stated.split(";") if part.strip())
            pairs = [(key.strip(), value.strip()) for key, _, value in parts]
        elif isinstance(stated, Mapping):
            pairs = list(stated.items())
        else:
            raise InputError("give a name, text such as 'f=j*n; g=m', or a dictionary with f and g")
        options = dict(pairs)
        if not options.keys() <= set(_KEYS) or len(options) < len(pairs):
            raise InputError("write f=...; g=... or table=..., with each at most once")
        if all(value is None for value in options.values()):
            raise InputError("it is empty")
    return options


def is_list_of_points(value: Any) -> bool:
    """Whether the items of a list are whole points, and not the values of one.

    >>> is_list_of_points([(1, 2), "3,4"]), is_list_of_points(["1", "2"])
    (True, False)
    """

    def is_point(item: Any) -> bool:
        if isinstance(item, str):
            return "," in item and len(split_list(item)) > 1
        return isinstance(item, list | tuple) or getattr(item, "ndim", 0) > 0

    is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
    return is_list and all(map(is_point, value))


def read_joint(chain: Chain, observables: Sequence[Any]) -> JointAnalysis:
    """Some observables as a user states them, in place of the chain's own."""
    if not 2 <= len(observables) <= MAX_OBSERVABLES:
        raise InputError(
            f"joint statistics take 2 to {MAX_OBSERVABLES} observables, got {len(observables)}"
        )
    chains = []
    for number, options in enumerate(map(_options, observables), 1):
        try:
            chains.append(chain.measuring(**options))
        except InputError as error:
            raise type(error)(f"in observable {number}, {error}") from None
    return JointAnalysis(tuple(chains))


@dataclass(frozen=True)
class JointAnalysis:
    """Chains that differ in their observables alone, and the one curve that holds them all.

    >>> from ..model.chain import read_chain
    >>> joint = read_joint(read_chain(size=6), ["rightward", "leftward"])
    >>> joint.cumulants(2, None, False, 15)[1, 1]
    -117770/1073733
    """

    chains: tuple[Chain, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return JointAnalysis, (self.chains,)

    @property
    def count(self) -> int:
        return len(self.chains)

    @property
    def labels(self) -> list[str]:
        return [chain.observable.label for chain in self.chains if chain.observable]

    @cached_property
    def sympy(self) -> dict[str, Any]:
        """The user's own SymPy symbols."""
        return sympy_symbols(symbol for chain in self.chains for symbol in chain.sympy.values())

    @cached_property
    def fits(self) -> list[Fit]:
        """The observables under one derivation, which needs them on windows of one width.

        The narrow ones are widened. If the scheme refuses that, the wide ones may be narrowed.
        """
        observables = [self._fit(i, x.observable).observable for i, x in enumerate(self.chains)]
        width = max(observable.width for observable in observables)
        try:
            return [self._fit(i, _widened(x, width)) for i, x in enumerate(observables)]
        except NoSolutionError:
            narrow = [x if x.width == 2 else on_two_sites(x) for x in observables]
            if None in narrow:
                raise
        return [self._fit(i, x) for i, x in enumerate(narrow)]

    def _fit(self, index: int, observable: Observable | None) -> Fit:
        try:
            return fit(replace(self.chains[index], observable=observable))
        except NoSolutionError as error:
            label = excerpt(self.labels[index])
            raise error.reworded(f"for observable {index + 1}, {label}, there is {error}") from None

    @cached_property
    def curve(self) -> Curve:
        return curve_of(*self.fits)

    @cached_property
    def scgf(self) -> Scgf:
        for chain in self.chains:
            chain.numeric()
        return self.rate.scgf

    @cached_property
    def rate(self) -> JointRate:
        return JointRate(Scgf(self.curve), self.count)

    @cached_property
    def size(self) -> int:
        """N, for work that needs a number for every symbol."""
        return max(chain.numeric()[0] for chain in self.chains)

    def cumulants(
        self, order: Any, digits: int | None, asymptotic: bool, fallback: int
    ) -> dict[mixed.Orders, Ratio | Number]:
        """Without `digits`: rationals or formulas, or `fallback` digits for irrational input."""
        order = whole_number(order, "order", 1, mixed.MAX_ORDER)
        curve = large_size(*self.fits).curve if asymptotic else self.curve
        return mixed.mixed_cumulants(curve, self.count, order, digits, fallback)

    def point(self, value: Any, option: str) -> list[Expr]:
        """A user's s or x, which has one number for each observable."""
        is_split = isinstance(value, list) and all(isinstance(x, str) for x in value)
        with blaming(option, ",".join(value) if is_split else value):
            items = split_list(value)
            if len(items) != self.count:
                raise InputError(
                    f"it needs {self.count} values, one for each observable, got {len(items)}"
                )
        return [real_number(item, option) for item in items]

    def legendre(self, x: Sequence[Expr], digits: int, with_s: bool) -> tuple[arb, list[arb]]:
        """φ at xᵢ = Oᵢ/(TN), and the s at which x is typical."""
        bits_for(digits)
        return self.rate.at([expanded(value * self.size) for value in x], digits, with_s)

    @property
    def has_support(self) -> bool:
        """Whether the slopes are numbers. Rates that are symbols are taken as generic."""
        slopes = (x for slope in self.curve.slopes for x in components(slope, self.count))
        return self.chains[0].size is not None and all(map(is_constant, slopes))

    def support(self) -> list[Point]:
        """The corners of the set of x on which φ is finite."""
        size = self.chains[0].size if self.has_support else self.size
        corners = self.rate.hull.corners
        return [tuple(expanded(summed(total) / size) for total in corner) for corner in corners]


def _widened(observable: Observable, width: int) -> Observable:
    return observable if observable.width == width else replace(observable, least_width=width)
