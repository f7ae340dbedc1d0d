"""What `Model`'s methods return, where that is more than a number. All are immutable and pickle."""

from __future__ import annotations

import secrets
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import numpy as np
from flint import arb

from ..algebra.balls import bits_for, to_mpf
from ..algebra.expression import Expr
from ..algebra.numbers import real_number, whole_number
from ..deviations import doob, sampling, states
from ..deviations.curve import curve_of
from ..deviations.floats import scgf_array
from ..deviations.limit import LargeSize
from ..deviations.scgf import Scgf
from ..errors import InputError
from ..model.chain import Chain
from ..model.matrix import index
from ..render.printers import sympy_form
from ..scheme.fitting import fit
from ..scheme.names import LEFT, RIGHT


def evaluate(scgf: Scgf, s: Any, digits: int, derivative: int, option: str = "s") -> Any:
    """θ or a derivative: an mpf for a number, a list for a list, float64 for an array."""
    order = whole_number(derivative, "derivative", 0, 2)
    bits_for(digits)
    if isinstance(s, np.ndarray) and s.ndim:
        if digits > 17:
            raise InputError(
                f"digits {digits}: an array gives float64; pass a list for more digits"
            )
        if not order:
            return scgf_array(scgf, s)
        return np.array(evaluate(scgf, s.ravel().tolist(), 17, order, option), float).reshape(
            s.shape
        )
    if isinstance(s, list | tuple | range):
        return [evaluate(scgf, point, digits, order, option) for point in s]
    return to_mpf(scgf.certified(real_number(s, option), order, digits)[order])


class RatePoint(NamedTuple):
    """φ_N(x), and the s at which x is typical: ±inf at and beyond the ends of the support."""

    phi: mpmath.mpf
    s: mpmath.mpf


class Spectrum(NamedTuple):
    """Pairs (eigenvalue, multiplicity) by falling modulus, zero included, and ln |λ₀/λ₁|.

    `eigenvalues` is empty above N = 60. `quartic` holds the coefficients c₀ … c₃.
    """

    eigenvalues: tuple[tuple[mpmath.mpc, int], ...]
    gap: mpmath.mpf
    quartic: tuple[mpmath.mpf, ...]


@dataclass(frozen=True)
class Limit:
    """N → ∞. The numbers a, b, c, `x_min` and `x_max` are exact SymPy numbers."""

    _limit: LargeSize = field(repr=False)

    @property
    def a(self) -> Any:
        return sympy_form(self._limit.densities["a"])

    @property
    def b(self) -> Any:
        return sympy_form(self._limit.densities["b"])

    @property
    def c(self) -> Any:
        return sympy_form(self._limit.densities["c"])

    @property
    def x_min(self) -> Any:
        return sympy_form(self._limit.curve.edges[0])

    @property
    def x_max(self) -> Any:
        return sympy_form(self._limit.curve.edges[1])

    @property
    def shape(self) -> Any:
        """lim θ_N(s)/N, as a SymPy expression in `s`."""
        import sympy

        return sympy.Max(-self.x_min * sympy.Symbol("s"), -self.x_max * sympy.Symbol("s"))

    def scaling(self, sigma: Any, digits: int = 15, derivative: int = 0) -> Any:
        """ϑ(σ) = lim θ_N(σ/N), or a derivative; it takes what `Model.scgf` takes."""
        return evaluate(self._limit.scgf, sigma, digits, derivative, "sigma")

    def crossover(self, digits: int = 15) -> mpmath.mpf | None:
        """σ*, where ϑ″ peaks; None if ϑ is straight or has a corner."""
        bits_for(digits)
        peak = self._limit.crossover(digits)
        return None if peak is None else to_mpf(peak)

    def __repr__(self) -> str:
        values = {
            **self._limit.densities,
            **dict(zip(("x_min", "x_max"), self._limit.curve.edges, strict=True)),
        }
        return f"Limit({', '.join(f'{name}={value}' for name, value in values.items())})"


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A sample: `mean` = O_T/(TN) with its standard `error`, beside the `exact` −θ′(s)/N.

    `configurations[t, j − 1]` is site j at time t, for the steps that were kept.
    """

    mean: float
    error: float
    exact: mpmath.mpf
    seed: int
    configurations: np.ndarray | None = field(repr=False)

    def plot(self, ax: Any = None) -> Any:
        """Draw the kept steps on Matplotlib axes (new ones by default), and return the axes."""
        from ..render.plots import space_time

        if self.configurations is None:
            raise InputError("keep was False, so there is nothing to draw; sample with keep=True")
        return space_time(self.configurations, ax)


@dataclass(frozen=True)
class Doob:
    """The dynamics in which the rare trajectories of a given s are typical.

    `left` gives the probability that site 1 becomes 0, by the sites 2, 3, 4 before the half step;
    `right` that site N does, by the sites N − 3, N − 2, N − 1. If a kernel reads the end site
    itself, the keys have that site too.
    """

    _chain: Chain = field(repr=False)
    _s: Expr = field(repr=False)
    _digits: int = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Doob, (self._chain, self._s, self._digits)

    @cached_property
    def _solved(self) -> tuple[list[arb], list[list[float]], list[arb]]:
        """Both tables, the conditioned distribution as a Markov chain in space, and θ's jet."""
        solved = fit(self._chain)
        scgf = Scgf(curve_of(solved))
        start: list[list[float]] = []

        def compute(at: states.States) -> list[arb]:
            tables = list(at.conditioned.conditionals())
            start[:] = [[float(p) for p in table] for table in tables]
            # Only absolute accuracy matters for the start, and 1 + p has just that.
            known = [1 + p for p in (*tables[0], *tables[-1]) if p.is_finite()]
            return [
                *doob.probabilities(at, LEFT),
                *doob.probabilities(at, RIGHT),
                1 / at.conditioned.total,
                *known,
            ]

        ends = states.certified(solved, scgf, self._s, max(self._digits, 17), compute)[:32]
        return ends, start, scgf.certified(self._s, 2, self._digits)

    def _table(self, end: str) -> dict[str, mpmath.mpf]:
        kernel, start = (self._chain.left, 0) if end == LEFT else (self._chain.right, 16)
        rows = doob.rows(end, kernel)
        return {key: to_mpf(self._solved[0][start + index(bits)]) for key, bits in rows.items()}

    @property
    def left(self) -> dict[str, mpmath.mpf]:
        return self._table(LEFT)

    @property
    def right(self) -> dict[str, mpmath.mpf]:
        return self._table(RIGHT)

    def sample(self, steps: Any, seed: Any = None, keep: bool | int = False) -> Trajectory:
        """Run from the conditioned distribution, so that no burn-in is needed.

        `keep` stores all steps, or that many of the first. The error is the larger of two
        estimates that both allow for correlations: batch means, and the exact √(θ″/T)/N.
        """
        size = self._chain.numeric()[0]
        steps = whole_number(steps, "steps", 1, sampling.MAX_STEPS)
        seed = secrets.randbits(32) if seed is None else whole_number(seed, "seed", 0, 2**128)
        kept = steps if keep is True else min(steps, whole_number(int(keep), "keep", 0, 10**18))
        sampling.check_memory(size, kept)
        ends, start, (_, slope, curvature) = self._solved
        random, table = np.random.default_rng(seed), [float(p) for p in ends]
        state = sampling.draw(start, random)
        run = sampling.simulate(self._chain, table[:16], table[16:], state, steps, random, kept)
        if run.trajectory is not None:
            run.trajectory.flags.writeable = False
        error = max(run.error, (float(curvature) / steps) ** 0.5 / size)
        exact = mpmath.fdiv(to_mpf(slope), -size, prec=bits_for(self._digits))
        return Trajectory(run.mean, error, exact, seed, run.trajectory)
