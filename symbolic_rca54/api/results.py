"""What `Model`'s methods return, where that is more than a number. All are immutable and pickle."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ..algebra.ratio import Ratio
from ..certified.balls import bits_for, decimal, to_mpf
from ..deviations.analysis import Analysis
from ..deviations.cumulants import MAX_ORDER
from ..deviations.doob import DoobTables, PlainTables
from ..deviations.roots import Root
from ..deviations.scgf import Scgf
from ..errors import InputError
from ..language.expression import Expr
from ..language.values import real_number, sympy_form, whole_number
from ..scheme.variables import LEFT, RIGHT, Anchor


def precision(digits: int | None) -> int:
    """The digits that were asked for; by default as many as mpmath works with, and at least 15."""
    if digits is None:
        return max(15, sys.modules["mpmath"].mp.dps) if "mpmath" in sys.modules else 15
    bits_for(digits)
    return int(digits)


def mapped(
    value: Any,
    option: str,
    digits: int | None,
    one: Callable[[Any], Any],
    in_floats: Callable[[Any, Any], Any],
) -> Any:
    """`one` of a number, a list for a list, and float64 for what NumPy reads as an array."""
    if isinstance(value, list | tuple | range):
        return [mapped(x, option, digits, one, in_floats) for x in value]
    is_sequence = hasattr(value, "__len__") and hasattr(value, "__getitem__")
    is_array = is_sequence or hasattr(value, "__array__")
    if isinstance(value, str | bytes | dict) or not is_array or getattr(value, "ndim", None) == 0:
        return one(value)
    import numpy as np

    from ..deviations import floats

    if digits is not None and precision(digits) > 17:
        raise InputError(f"digits {digits}: an array gives float64; pass a list for more digits")
    array = np.asarray(value)
    if np.ma.is_masked(value):
        raise InputError(f"{option}: an array must hold finite real numbers, with none masked")
    if array.dtype.kind in "OU" and array.ndim:
        return np.array([float(one(x)) for x in array.ravel().tolist()]).reshape(array.shape)
    if array.dtype.kind not in "fiu" or not np.isfinite(array).all():
        raise InputError(f"{option}: an array must hold finite real numbers")
    # A float is the decimal that it prints as.
    short = array.dtype.kind == "f" and array.itemsize < 8
    points = (array.astype(str) if short else array).astype(float).ravel()
    return in_floats(floats, points).reshape(array.shape)


def evaluate(scgf: Scgf, s: Any, digits: int | None, derivative: int, option: str = "s") -> Any:
    order, shown = whole_number(derivative, "derivative", 0, MAX_ORDER), precision(digits)

    def one(point: Any) -> Any:
        return to_mpf(scgf.certified(real_number(point, option), [order], shown)[0], shown)

    return mapped(
        s, option, digits, one, lambda floats, points: floats.scgf_array(scgf, points, order)
    )


def exported(analysis: Analysis, values: list[Any], digits: int | None) -> list[Any]:
    """Exact values in SymPy, and balls in mpmath."""
    if not isinstance(values[0], Ratio):
        return [to_mpf(value, precision(digits)) for value in values]
    from ..formula.tidy import ratio_tree
    from ..printing.to_sympy import exporter

    return list(map(exporter(symbols=analysis.chain.sympy), map(ratio_tree, values)))


def with_multiplicities(roots: Iterable[Root], digits: int) -> list[tuple[Any, int]]:
    import mpmath

    parts = ((tuple(to_mpf(x, digits)._mpf_ for x in root[:2]), root[2]) for root in roots)
    return [(mpmath.mp.make_mpc(z), count) for z, count in parts]


class RatePoint(NamedTuple):
    """φ_N(x), and the s at which x is typical: ±inf at and beyond the ends of the support."""

    phi: Any
    s: Any


class _SpectrumFields(NamedTuple):
    """What a `Spectrum` unpacks to. A named tuple itself can have no further attribute."""

    eigenvalues: tuple[tuple[Any, int], ...]
    gap: Any
    quartic: tuple[Any, ...]


class Spectrum(_SpectrumFields):
    """Pairs (eigenvalue, multiplicity) by falling modulus, zero included, and ln |λ₀/λ₁|.

    `eigenvalues` is empty above N = 60. `quartic` holds the coefficients c₀, c₁, … of the derived
    polynomial, without its leading 1. It unpacks as `eigenvalues, gap, quartic`.
    """

    _proved = False

    @property
    def proved(self) -> bool:
        """Whether the formula is proved for this model, and not only confirmed on small
        matrices."""
        return self._proved


@dataclass(frozen=True)
class Limit:
    """N → ∞. The numbers a, b, c, `x_min` and `x_max` are exact SymPy numbers."""

    _analysis: Analysis = field(repr=False)

    @property
    def a(self) -> Any:
        return sympy_form(self._analysis.limit.densities["a"])

    @property
    def b(self) -> Any:
        return sympy_form(self._analysis.limit.densities["b"])

    @property
    def c(self) -> Any:
        return sympy_form(self._analysis.limit.densities["c"])

    @property
    def x_min(self) -> Any:
        return sympy_form(self._analysis.limit.corners[0])

    @property
    def x_max(self) -> Any:
        return sympy_form(self._analysis.limit.corners[-1])

    @property
    def shape(self) -> Any:
        """lim θ_N(s)/N, as a SymPy expression in `s`."""
        import sympy

        return sympy.Max(-self.x_min * sympy.Symbol("s"), -self.x_max * sympy.Symbol("s"))

    def scaling(self, sigma: Any, digits: int | None = None, derivative: int = 0) -> Any:
        """ϑ(σ) = lim θ_N(σ/N), or a derivative; it takes what `Model.scgf` takes."""
        return evaluate(self._analysis.limit.scgf, sigma, digits, derivative, "sigma")

    def crossover(self, digits: int | None = None) -> Any:
        """σ*, where ϑ″ peaks; None if ϑ is straight or has a corner."""
        peak = self._analysis.limit.crossover(precision(digits))
        return None if peak is None else to_mpf(peak, precision(digits))

    def __repr__(self) -> str:
        limit = self._analysis.limit
        values = dict(limit.densities)
        with suppress(InputError):
            values |= {"x_min": limit.corners[0], "x_max": limit.corners[-1]}
        return f"Limit({', '.join(f'{name}={value}' for name, value in values.items())})"


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A sample: `mean` = O_T/(TN) with its standard `error`, beside the `exact` −θ′(s)/N.

    `configurations[t, j − 1]` is site j at time t, for the steps that were kept. `exact` is None
    for a model that has no solution and does not fit the matrix.
    """

    mean: float
    error: float
    exact: Any
    seed: int
    configurations: Any = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the kept steps on Matplotlib axes (new ones by default), and return the axes."""
        from ..report.plots import space_time

        if self.configurations is None:
            raise InputError("keep was False, so there is nothing to draw; sample with keep=True")
        return space_time(self.configurations, ax)


@dataclass(frozen=True)
class Doob:
    """The dynamics in which the rare trajectories of a given s are typical.

    `left` gives the probability that site 1 becomes 0, by the sites 2, 3, 4 before the half step;
    `right` that site N does, by the sites N − 3, N − 2, N − 1. If a kernel reads the end site
    itself, the keys have that site too. Wide models have two more sites.
    """

    _analysis: Analysis
    _s: Expr
    _digits: int

    def __reduce__(self) -> tuple[Any, ...]:
        return Doob, (self._analysis, self._s, self._digits)

    def __repr__(self) -> str:
        ends = (self._tables.table(end).items() for end in (LEFT, RIGHT))
        left, right = (", ".join(f"{key}: {decimal(p, 4)}" for key, p in rows) for rows in ends)
        return f"<Doob dynamics at s = {self._s}; P(end becomes 0): left {left}; right {right}>"

    @cached_property
    def _tables(self) -> DoobTables | PlainTables:
        return self._analysis.doob(self._s, self._digits)

    def _table(self, end: Anchor) -> dict[str, Any]:
        return {key: to_mpf(p, self._digits) for key, p in self._tables.table(end).items()}

    @property
    def left(self) -> dict[str, Any]:
        return self._table(LEFT)

    @property
    def right(self) -> dict[str, Any]:
        return self._table(RIGHT)

    def sample(self, steps: Any, seed: Any = None, keep: bool | int = False) -> Trajectory:
        """Run from the conditioned distribution, so that no burn-in is needed.

        `keep` stores all steps, or that many of the first. The error is the larger of two
        estimates that both allow for correlations: batch means, and the exact √(θ″/T)/N.
        """
        run, exact, seed = self._analysis.sample(self._tables, steps, seed, keep)
        if run.trajectory is not None:
            run.trajectory.flags.writeable = False
        known = None if exact is None else to_mpf(exact, self._digits)
        return Trajectory(run.mean, run.error, known, seed, run.trajectory)
