"""`Model`: numbers and exact cumulants for one chain, all from the derived solution."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ..certified.balls import to_mpf
from ..deviations.analysis import Analysis, as_asked, is_finite_time
from ..deviations.roots import roots
from ..errors import InputError
from ..language.values import complex_number, real_number, sympy_form
from ..model.chain import read_chain
from .results import (
    Doob,
    Limit,
    RatePoint,
    Spectrum,
    evaluate,
    exported,
    mapped,
    precision,
    with_multiplicities,
)

if TYPE_CHECKING:
    from ..report.formats import Report
    from .joint import Joint
    from .level_2_5 import Level25
    from .solution import Solution
    from .verdicts import Verdicts


def _is_finite_time(steps: Any, offsets: bool, start: Any, **others: Any) -> bool:
    if steps is not None and offsets:
        raise InputError("steps and offsets give different results; ask for one at a time")
    return is_finite_time(steps, offsets, start, **others)


class Model:
    """A boundary-driven automaton and an observable O_T. Immutable, and picklable.

    size: even and at least 4, or "N" for formulas in N (default 100).
    rates: the paper's α, β, γ, δ (default 1/3, 1/8, 1/2, 2/5), or those of `driving`; as a list, or
        as a dictionary by name.
    left, right: a kernel, which is the probability that the end site becomes 0: a list for the
        words 00, 01, 10, 11, a dictionary by word, a family's name, or one from `drivings`.
    driving: "conditional", "bernoulli", "ghost", "symmetric", "pxp", or an image such as
        "flipped-ghost".
    rule, forbid: one of the 16 reversible rules, and words that its sector leaves out.
    observable: "up-sites" (default), "domain-walls", "up-pairs", "current", "rightward",
        "leftward", "bond-current", "entropy-production" or "pxp-gaps".
    f, g: formulas in n, m, n[k], j and N, as text or SymPy, or functions of (n, m) or (n, m, j).
    table: a CSV file or a DataFrame, with a row for each bond.

    Numbers may be text, integers, fractions, floats (0.1 means 1/10), or SymPy or mpmath numbers.
    Without `digits`, a result has 15 digits, or mpmath's working precision if that is more.

    >>> print(Model(size=10).scgf("-0.01"))
    0.0440451944325728
    """

    _analysis: Analysis

    def __init__(
        self,
        size: Any = None,
        *,
        rates: Any = None,
        left: Any = None,
        right: Any = None,
        driving: str | None = None,
        rule: Any = 54,
        observable: str | None = None,
        f: Any = None,
        g: Any = None,
        table: Any = None,
        forbid: Any = None,
    ) -> None:
        self.__dict__["_analysis"] = Analysis(read_chain(
            size=size, rates=rates, left=left, right=right, driving=driving, rule=rule,
            observable=observable, f=f, g=g, table=table, forbid=forbid,
        ))  # fmt: skip

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Model is immutable; make a new one")

    def __getstate__(self) -> dict[str, Any]:
        return {"_analysis": self._analysis}  # without what is cached

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._analysis.chain == other._analysis.chain

    def __hash__(self) -> int:
        return hash(self._analysis.chain)

    def __repr__(self) -> str:
        chain = self._analysis.chain
        return (
            f"<Model: {chain.rule}, size {chain.size or 'N'}, left ({chain.kernels[0]}), "
            f"right ({chain.kernels[1]}), {chain.observable and chain.observable.label}>"
        )

    @property
    def size(self) -> int | None:
        """N, or None if it is symbolic."""
        return self._analysis.chain.size

    def derive(self) -> Solution:
        """The symbolic solution for this model."""
        from .solution import Solution

        return Solution(self._analysis.chain, None)

    def joint(self, *observables: Any) -> Joint:
        """The joint statistics of two to eight observables, on this model's chain.

        Each is a name, text such as "f=j*n; g=m", or a dictionary with `f` and `g`.
        """
        from .joint import Joint

        return Joint(self._analysis.chain, observables)

    def level_2_5(self) -> Level25:
        """The rate function of the frequencies of the ends' moves, whatever the observable."""
        from .level_2_5 import Level25

        return Level25(self._analysis.chain)

    def report(
        self, command: str, digits: Any = None, *, beside: Sequence[Model] = (), **options: Any
    ) -> Report:
        """What a numeric command prints, with that command's options as keywords.

        For scgf and rate, `beside` adds the same model at other sizes.

        >>> print(Model(size=6).report("rate", x="0.4", digits=3).render("csv"), end="")
        x,phi,s
        0.4,0.00908,0.140
        """
        from ..report.commands import report

        return report(command, [x._analysis for x in (self, *beside)], digits, options)

    def check(
        self, table: Any, *, start: Any = None, asymptotic: bool = False, rtol: Any = None
    ) -> Verdicts:
        """A verdict on each number in a CSV file or a DataFrame.

        The columns size, s, x, order and steps say where. theta, dtheta, d2theta, phi, cumulant,
        log_z or offset is the value, and error its standard error. With `asymptotic`, a cumulant is
        the coefficient of N^k. `rtol` is a relative tolerance, in place of the last digit.

        >>> Model(size=10).check({"s": [-0.01], "theta": ["0.04404519"]}).rows[0].evidence
        'agrees to 7 digits with 0.04404519443257'
        """
        from ..claims.numbers import table_rows
        from .verdicts import Verdicts

        return Verdicts(tuple(table_rows(self._analysis, table, start, asymptotic, rtol)))

    def scgf(
        self,
        s: Any,
        digits: int | None = None,
        derivative: int = 0,
        *,
        steps: Any = None,
        offsets: bool = False,
        start: Any = None,
    ) -> Any:
        """θ_N(s), with ⟨exp(−s O_T)⟩ ~ exp(T θ), or a derivative of it.

        A number gives an mpf whose first `digits` digits are proved, and a list gives a list. An
        array gives a float64 array: θ to 1e-13 × max(1, |θ|), derivatives to 1e-10 relative.

        With `steps` it is ln ⟨exp(−s O_T)⟩ at that T instead, and with `offsets` the ln A in
        T θ + ln A. `start` is "stationary" (the default), "uniform" or a configuration.
        """
        if not _is_finite_time(steps, offsets, start, derivative=derivative):
            return evaluate(self._analysis.scgf, s, digits, derivative)
        analysis, shown = self._analysis, precision(digits)

        def one(value: Any) -> Any:
            point = real_number(value, "s")
            if offsets:
                return to_mpf(analysis.log_amplitude(point, start, shown), shown)
            return to_mpf(analysis.log_z(point, steps, start, shown), shown)

        def in_floats(_: Any, points: Any) -> Any:
            points[:] = [float(one(x)) for x in points.tolist()]
            return points

        return mapped(s, "s", digits, one, in_floats)

    def cumulants(
        self,
        order: Any = 4,
        digits: int | None = None,
        asymptotic: bool = False,
        *,
        steps: Any = None,
        offsets: bool = False,
        start: Any = None,
    ) -> list[Any]:
        """lim ⟨⟨O_T^k⟩⟩/T for k = 1 … order; with `asymptotic`, their coefficients of N^k.

        They are exact SymPy rationals or formulas. With `digits`, or irrational input, they are
        proved mpf numbers.

        With `steps` they are those of O_T itself at that T, and with `offsets` the D_k in
        T C_k + D_k. `start` is "stationary" (the default), "uniform" or a configuration.

        >>> Model(size="N").cumulants(1)
        [199*N/426 - 28517/102240]
        >>> Model(size=6).cumulants(1, steps=2)
        [258043/51120]
        """
        analysis, shown = self._analysis, precision(digits)
        if not _is_finite_time(steps, offsets, start, asymptotic=asymptotic):
            return exported(analysis, analysis.cumulants(order, digits, asymptotic, shown), digits)
        if offsets:
            values = analysis.offsets(order, start, digits, shown)
        else:
            values = analysis.cumulants_after(steps, order, start, digits, shown)
        return exported(analysis, as_asked(values, digits), digits)

    @cached_property
    def configurations(self) -> Any:
        """The rows and columns of `matrix`, as an array of 0s and 1s: [i, j − 1] is site j."""
        from ..model.arrays import configurations

        bits = configurations(self._analysis.chain)
        bits.flags.writeable = False  # every caller gets this same array
        return bits

    def matrix(self, s: Any = 0) -> Any:
        """M(s) as a SciPy sparse array of floats, acting on columns, for any model.

        >>> Model(size=4).matrix().sum(axis=0).round(12).min().item()
        1.0
        """
        from ..model.arrays import sparse_matrix

        return sparse_matrix(self._analysis.chain, real_number(s, "s"))

    def mpo(self, s: Any = 0) -> list[Any]:
        """N float arrays of shape (left, right, out, in) whose product is M(s), for any model."""
        from ..model.arrays import operator

        return operator(self._analysis.chain, real_number(s, "s"))

    def mps(self, s: Any = 0, kind: str = "right", *, unit_norm: bool = False) -> list[Any]:
        """N float arrays of shape (left, 2, right) whose product is `vector(s, kind)`.

        With `unit_norm` the vector is scaled so that its squares sum to 1. On a long chain, that
        sum would otherwise underflow or overflow.
        """
        return self._analysis.tensors(s, kind, unit_norm)

    def direct_scgf(self, s: Any, digits: int | None = None) -> Any:
        """θ from the full matrix, of at most 1,024 rows. It works for any rule and kernels."""
        shown = precision(digits)
        return to_mpf(self._analysis.direct_scgf(real_number(s, "s"), shown), shown)

    def direct_cumulants(self, order: Any = 4, digits: int | None = None) -> list[Any]:
        """The cumulants by perturbation theory on the full matrix."""
        values = self._analysis.direct_cumulants(order, digits, precision(digits))
        return exported(self._analysis, values, digits)

    def support(self) -> tuple[Any, ...]:
        """The least and the greatest long-time value of x = O_T/(TN) at this size, exactly."""
        return tuple(map(sympy_form, self._analysis.support()))

    def legendre(self, x: Any, digits: int | None = None) -> RatePoint:
        """φ_N(x) and the s that attains it in θ_N(s) = −min[s N x + φ_N(x)]."""
        shown = precision(digits)
        return RatePoint(*(to_mpf(value, shown) for value in self._analysis.legendre(x, shown)))

    def rate(self, x: Any, digits: int | None = None) -> Any:
        """The rate function φ_N at x = O_T/(TN), or at a list; inf off the support.

        An array gives a float64 array, to 1e-10 × max(1, φ).
        """

        def in_floats(floats: Any, points: Any) -> Any:
            return floats.rate_array(self._analysis.scgf, points, self.size)

        return mapped(x, "x", digits, lambda point: self.legendre(point, digits).phi, in_floats)

    def limit(self) -> Limit:
        """The limit N → ∞ of this driving and observable."""
        self._analysis.require_limit()
        return Limit(self._analysis)

    def vector(
        self, s: Any, kind: str = "right", config: Any = None, digits: int | None = None
    ) -> Any:
        """Components of p ("right", summing to 1), q ("left", q·p = 1) or q_n p_n ("conditioned").

        One `config`, such as "0110", gives its component. A list of them, or None for all,
        gives a dictionary.
        """
        is_sequence = hasattr(config, "__iter__") and not isinstance(config, str)
        if is_sequence and not hasattr(config, "__len__"):  # an iterator can be read only once
            config = list(config)
        is_nested = is_sequence and all(hasattr(item, "__len__") for item in config)
        single = config is not None and not is_nested
        shown = precision(digits)
        components = self._analysis.vector(s, kind, [config] if single else config, shown)
        values = {bits: to_mpf(value, shown) for bits, value in components.items()}
        return values.popitem()[1] if single else values

    def profile(self, s: Any, digits: int | None = None, pattern: str = "1") -> list[Any]:
        """The probability, under q_n p_n, that `pattern` starts at each site. x is 0 or 1."""
        shown = precision(digits)
        return [to_mpf(value, shown) for value in self._analysis.profile(s, pattern, shown)]

    def doob(self, s: Any, digits: int | None = None) -> Doob:
        """The Doob dynamics at s: its tables of boundary probabilities, and a sampler."""
        point, shown = real_number(s, "s"), precision(digits)
        self._analysis.doob(point, shown)  # bad input is refused here
        return Doob(self._analysis, point, shown)

    def roots(self, s: Any = 0, digits: int | None = None) -> list[tuple[Any, int]]:
        """Pairs (root, multiplicity) of the derived polynomial, by falling modulus.

        s may be complex. mpmath finds the roots, and balls prove the digits of both parts.

        >>> print(Model(size=6).roots("-0.2+0.7i")[0][0])
        (...j)
        """
        shown = precision(digits)
        return with_multiplicities(roots(self._analysis.fit, *complex_number(s, "s"), shown), shown)

    def gap(self, s: Any = 0, digits: int | None = None) -> Any:
        """ln |λ₀/λ₁| for N ≤ 200. Large-deviation results apply once T is well above 1/gap."""
        shown = precision(digits)
        return to_mpf(self._analysis.spectrum(s, shown).gap(shown), shown)

    def spectrum(self, s: Any = 0, digits: int | None = None) -> Spectrum:
        """The eigenvalues of M(s), by the product over orbitals. `proved` says whether that is
        proved."""
        shown = precision(digits)
        whole = self._analysis.spectrum(s, shown)
        listed = with_multiplicities(whole.listed(shown), shown)
        coefficients = tuple(to_mpf(c, shown) for c in whole.whole_coefficients(shown))
        spectrum = Spectrum(tuple(listed), to_mpf(whole.gap(shown), shown), coefficients)
        spectrum._proved = not whole.form.doubt
        return spectrum
