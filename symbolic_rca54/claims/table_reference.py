"""The right values, against which those of a table are held."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from flint import arb, fmpq

from ..algebra.ratio import Ratio
from ..certified.balls import Number
from ..deviations.analysis import Analysis
from ..errors import InputError
from ..language.expression import ZERO, Expr
from ..model.direct import fits
from .table_columns import DERIVATIVES

_LONG_TIME_FORMS = {"cumulant": "T C_k + D_k", "log_z": "T θ + ln A", "theta": "θ + ln A/T"}


@dataclass(frozen=True)
class Coordinates:
    """Where a value was taken. A size of None is the model's own, and no steps means T → ∞."""

    size: int | None
    steps: int | None
    start: Any
    order: int | None
    point: Expr | None  # s, or for φ its x


class Right(NamedTuple):
    """A right value, and where it comes from if that needs saying.

    `transient` estimates how far the form for long times may be from the value at a given T.
    """

    value: Number
    source: str = ""
    transient: Number = fmpq()


class Reference:
    """The right values for one model. Cumulants are computed once, to the `highest` order."""

    def __init__(self, analysis: Analysis, asymptotic: bool, highest: int) -> None:
        self._analysis, self._asymptotic, self._highest = analysis, asymptotic, highest
        self.at_size = cache(self._at_size)
        self._series = cache(self._computed_series)
        self._gap = cache(self._estimated_gap)

    def _at_size(self, size: int | None) -> Analysis:
        chain = self._analysis.chain
        return self._analysis if size in (None, chain.size) else Analysis(chain.at_size(size))

    def right(self, name: str, at: Coordinates, digits: int) -> Right:
        """The value of the column `name`. With steps, θ is ln Z_T over T."""
        if at.steps is None:
            if name == "log_z":
                raise InputError("log_z needs a value in a column steps")
            return Right(self._in_the_limit(name, at, digits))
        if name not in _LONG_TIME_FORMS:
            raise InputError(f"{name} is known only for T → ∞, so it cannot go with steps")
        analysis, scale = self.at_size(at.size), fmpq(1, at.steps if name == "theta" else 1)
        if analysis.reaches(at.steps, at.order or 0):
            if name == "cumulant":
                value = self._of_order(name, at, digits)
            else:
                value = analysis.log_z(at.point, at.steps, at.start, digits) * scale
            return Right(value, ", the exact value at that T from the matrix")
        limit = replace(at, steps=None)
        slope = self._in_the_limit("cumulant" if at.order else "theta", limit, digits + 10)
        value = slope * at.steps + self._in_the_limit("offset", limit, digits + 10)
        source = f", which is {_LONG_TIME_FORMS[name]}, the form for T well above 1/gap"
        return Right(value * scale, source, self._transient(at, at.steps) * scale)

    def _in_the_limit(self, name: str, at: Coordinates, digits: int) -> Number:
        analysis = self.at_size(at.size)
        if at.order:
            return self._of_order(name, at, digits)
        if name == "phi":
            return analysis.legendre(at.point, digits)[0]
        if name == "offset":
            return analysis.log_amplitude(at.point, at.start, digits)
        if name == "theta" and fits(analysis.chain) and analysis.obstacle:
            return analysis.direct_scgf(at.point, digits)
        return analysis.scgf.certified(at.point, [DERIVATIVES.index(name)], digits)[0]

    def _of_order(self, name: str, at: Coordinates, digits: int) -> Number:
        """A cumulant or its offset. Another row's order may be past a limit that this one keeps."""
        series = self._series(name, replace(at, order=self._highest), digits)
        if isinstance(series, InputError):
            series = self._series(name, at, digits)
        if isinstance(series, InputError):
            raise series
        value = series[(at.order or 1) - 1]
        return value.constant if isinstance(value, Ratio) else value

    def _computed_series(
        self, name: str, at: Coordinates, digits: int
    ) -> list[Number] | InputError:
        """The values up to the order of `at`. A refusal is returned, so that it is cached too."""
        try:
            analysis = self.at_size(at.size)
            analysis.chain.numeric(size=not self._asymptotic)
            if name == "offset":
                return analysis.offsets(at.order, at.start, digits, digits)
            if at.steps is not None:
                return analysis.cumulants_after(at.steps, at.order, at.start, digits, digits)
            if not self._asymptotic and fits(analysis.chain) and analysis.obstacle:
                return analysis.direct_cumulants(at.order, digits, digits)
            return analysis.cumulants(at.order, digits, self._asymptotic, digits)
        except InputError as refusal:
            return refusal

    def _transient(self, at: Coordinates, steps: int) -> arb:
        """An estimate, and no bound, of what the form for long times leaves out.

        Solitons take 2N steps to leave the chain and return, and until then it remembers its
        start. After that the memory falls as exp(−gap T), and each derivative by s brings a T.
        """
        size = self.at_size(at.size).chain.numeric()[0]
        if steps <= 2 * size:
            return arb("inf")
        gap = self._gap(size, ZERO if at.point is None else at.point)
        decay = arb(0) if gap == arb("inf") else (-gap * (steps - 2 * size)).exp()
        return (size * arb(steps) ** (at.order or 0) * decay).upper()

    def _estimated_gap(self, size: int, s: Expr) -> arb:
        """Where the spectrum is out of reach, N × gap is taken from a chain with the same Ns."""
        from ..reflection.orbitals import MAX_SIZE

        shorter = min(size, MAX_SIZE)
        return self.at_size(shorter).spectrum(s * size / shorter, 3).gap(3) * shorter / size
