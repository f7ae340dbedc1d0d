"""`Joint`: the statistics of several observables at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from ..algebra.ratio import Ratio
from ..certified.balls import decimal, to_mpf
from ..deviations.curve import unit_vector
from ..deviations.joint import JointAnalysis, is_list_of_points, read_joint
from ..errors import InputError
from ..language.expression import Expr
from ..language.values import sympy_form, whole_number
from ..model.chain import Chain
from .results import RatePoint, mapped, precision

if TYPE_CHECKING:
    from ..report.formats import Report


class Joint:
    """Two to eight observables O₁, O₂, … on one chain. `Model.joint` makes one.

    A point s or x has a value for each observable. A list of points gives a list of results. A
    NumPy array, whose last axis runs over the observables, gives a float64 array.

    >>> from symbolic_rca54 import Model
    >>> joint = Model(size=6).joint("up-sites", "current")
    >>> joint.cumulants(2)[1, 1]
    16524557/1145315200
    >>> print(joint.scgf([0.1, -0.2]))
    -0.150984531602531
    """

    _analysis: JointAnalysis

    def __init__(self, chain: Chain, observables: Sequence[Any]) -> None:
        if len(observables) == 1 and isinstance(observables[0], list | tuple):
            (observables,) = observables
        self.__dict__["_analysis"] = read_joint(chain, observables)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Joint is immutable; make a new one")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Joint) and self._analysis == other._analysis

    def __hash__(self) -> int:
        return hash(self._analysis)

    def __repr__(self) -> str:
        chain = self._analysis.chains[0]
        observables = "; ".join(self._analysis.labels)
        return f"<Joint: {chain.rule}, size {chain.size or 'N'}, {observables}>"

    def cumulants(
        self, order: Any = 2, digits: int | None = None, asymptotic: bool = False
    ) -> dict[tuple[int, ...], Any]:
        """lim ⟨⟨O₁^a₁ O₂^a₂ …⟩⟩/T by its orders (a₁, a₂, …), for each total from 1 to `order`.

        With `asymptotic` they are the coefficients of N to the total order. They are exact SymPy
        rationals or formulas. With `digits`, or irrational input, they are proved mpf numbers.
        """
        shown = precision(digits)
        values = self._analysis.cumulants(order, digits, asymptotic, shown)
        return {orders: self._exported(value, shown) for orders, value in values.items()}

    def _exported(self, value: Any, digits: int) -> Any:
        if not isinstance(value, Ratio):
            return to_mpf(value, digits)
        from ..formula.tidy import ratio_tree
        from ..printing.to_sympy import exporter

        return exporter(symbols=self._analysis.sympy)(ratio_tree(value))

    def covariance(self, digits: int | None = None, asymptotic: bool = False) -> Any:
        """The cumulants of total order 2, as a SymPy matrix. Proved digits are SymPy floats."""
        import sympy

        shown, count = precision(digits), self._analysis.count
        values = self._analysis.cumulants(2, digits, asymptotic, shown)

        def entry(i: int, j: int) -> Any:
            pairs = zip(unit_vector(i, count), unit_vector(j, count), strict=True)
            value = values[tuple(a + b for a, b in pairs)]
            if isinstance(value, Ratio):
                return self._exported(value, shown)
            return sympy.Float(decimal(value, shown), shown) if value != 0 else 0

        return sympy.ImmutableMatrix(count, count, entry)

    def scgf(self, s: Any, digits: int | None = None, derivative: int = 0) -> Any:
        """θ_N(s), with ⟨exp(−Σ sᵢ Oᵢ)⟩ ~ exp(T θ); with `derivative=1`, its gradient as a tuple.

        An array gives θ to 1e-13 × max(1, |θ|), and the gradient to 1e-10 relative.
        """
        order, shown = whole_number(derivative, "derivative", 0, 1), precision(digits)
        scgf = self._analysis.scgf

        def one(point: list[Expr]) -> Any:
            values = [to_mpf(x, shown) for x in scgf.certified_jointly(point, order, shown)]
            return tuple(values) if order else values[0]

        def in_floats(floats: Any, points: Any) -> Any:
            return floats.gradient(points).T if order else floats.scgf(points)

        return self._mapped(s, "s", digits, one, in_floats)

    def support(self) -> tuple[tuple[Any, ...], ...]:
        """The corners of the set of long-time values of xᵢ = Oᵢ/(TN) at this size, exactly.

        Those of a polygon come anticlockwise. Dependent observables have a flatter support.
        """
        return tuple(tuple(map(sympy_form, corner)) for corner in self._analysis.support())

    def legendre(self, x: Any, digits: int | None = None) -> RatePoint:
        """φ_N at one point x, and a tuple s that attains it in θ_N(s) = −min[N s·x + φ_N(x)].

        On the boundary of the support and beyond it, some of s is infinite. An observable that
        the earlier ones fix gets s = 0. An s whose digits cannot be proved is nan.
        """
        shown = precision(digits)
        phi, s = self._analysis.legendre(self._analysis.point(x, "x"), shown, with_s=True)
        return RatePoint(to_mpf(phi, shown), tuple(to_mpf(value, shown) for value in s))

    def rate(self, x: Any, digits: int | None = None) -> Any:
        """The joint rate function φ_N at xᵢ = Oᵢ/(TN); inf off the support.

        An array gives φ to 1e-10 × max(1, φ).
        """
        shown, size = precision(digits), self._analysis.size

        def one(point: list[Expr]) -> Any:
            return to_mpf(self._analysis.legendre(point, shown, with_s=False)[0], shown)

        return self._mapped(x, "x", digits, one, lambda floats, points: floats.rate(points, size))

    def report(self, digits: Any = None, **options: Any) -> Report:
        """What `rca54 joint` prints, with that command's options as keywords."""
        from ..report.joint import joint_report

        return joint_report(self._analysis, digits, options)

    def _mapped(
        self,
        value: Any,
        option: str,
        digits: int | None,
        one: Callable[[list[Expr]], Any],
        in_floats: Callable[[Any, Any], Any],
    ) -> Any:
        """`one` of a point, a list for a list of points, and `in_floats` of an array's columns."""
        if isinstance(value, list | tuple) and value and is_list_of_points(value):
            return [self._mapped(x, option, digits, one, in_floats) for x in value]
        if not hasattr(value, "__array__") or hasattr(value, "free_symbols"):
            return one(self._analysis.point(value, option))
        import numpy as np

        from ..deviations.joint_floats import joint_floats

        count, shape = self._analysis.count, np.shape(value)
        if shape[-1:] != (count,):
            raise InputError(
                f"{option}: an array's last axis needs {count} values, one for each observable, "
                f"but its shape is {shape}"
            )
        if np.asarray(value).dtype.kind in "OU":  # exact numbers
            rows = np.asarray(value).reshape(-1, count).tolist()
            results = np.array([one(self._analysis.point(x, option)) for x in rows], float)
        else:
            points = mapped(value, option, digits, float, lambda _, flat: flat).reshape(-1, count)
            results = in_floats(joint_floats(self._analysis.rate), np.ascontiguousarray(points.T))
        return results.reshape(shape[:-1] + results.shape[1:])[()]
