"""`Model`: numbers and exact cumulants for one chain, all from the derived solution."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import mpmath
from flint import arb

from ..algebra.balls import bits_for, certify, decimal, to_mpf, working
from ..algebra.expression import Atoms, Expr, expanded, height
from ..algebra.numbers import real_number, summed, whole_number
from ..deviations import cumulants, rate, spectrum, states
from ..deviations.curve import Curve, curve_of
from ..deviations.limit import large_size
from ..deviations.scgf import Scgf
from ..errors import InputError, excerpt
from ..model import direct
from ..model.chain import Chain, read_chain
from ..model.rule import Bits, spell, words
from ..render.printers import sympy_form
from ..render.tidy import ratio_tree
from ..render.tree import Term, term
from ..scheme.fitting import Fit, fit
from .results import Doob, Limit, RatePoint, Spectrum, evaluate

if TYPE_CHECKING:
    from .solution import Solution

MAX_LISTED_SIZE = 16


class Model:
    """A boundary-driven automaton and an observable O_T. Immutable, and picklable.

    size: even and at least 4, or "N" for formulas in N (default 100).
    rates: the paper's α, β, γ, δ (default 1/3, 1/8, 1/2, 2/5), or those of `driving`.
    left, right: a kernel (four probabilities that the end site becomes 0) or a family's name.
    driving: "conditional", "bernoulli", "symmetric" or "flipped-bernoulli".
    rule: one of the 16 reversible rules.
    observable: "up-sites" (default), "domain-walls", "up-pairs" or "current".
    f, g: formulas in n, m, j and N, as text or SymPy, or functions of (n, m) or (n, m, j).
    table: a CSV file with a row for each bond.

    Numbers may be text, integers, fractions, floats (0.1 means 1/10), or SymPy or mpmath numbers.

    >>> Model(size=10).scgf("-0.01")
    mpf('0.044045194432572761')
    """

    _chain: Chain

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
    ) -> None:
        self.__dict__["_chain"] = read_chain(
            size=size, rates=rates, left=left, right=right, driving=driving, rule=rule,
            observable=observable, f=f, g=g, table=table,
        )  # fmt: skip

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Model is immutable; make a new one")

    def __getstate__(self) -> dict[str, Any]:
        return {"_chain": self._chain}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._chain == other._chain

    def __hash__(self) -> int:
        return hash(self._chain)

    def __repr__(self) -> str:
        chain = self._chain
        return (
            f"<Model: rule {chain.rule.number}, size {chain.size or 'N'}, left {chain.left}, "
            f"right {chain.right}, {chain.observable and chain.observable.label}>"
        )

    @property
    def size(self) -> int | None:
        """N, or None if it is symbolic."""
        return self._chain.size

    @cached_property
    def _fit(self) -> Fit:
        return fit(self._chain)

    @cached_property
    def _curve(self) -> Curve:
        return curve_of(self._fit)

    @cached_property
    def _scgf(self) -> Scgf:
        self._chain.numeric()
        return Scgf(self._curve)

    def derive(self) -> Solution:
        """The symbolic solution for this model."""
        from .solution import Solution

        return Solution(self._chain, None)

    def scgf(self, s: Any, digits: int = 15, derivative: int = 0) -> Any:
        """θ_N(s), with ⟨exp(−s O_T)⟩ ~ exp(T θ), or its first or second derivative.

        A number gives an mpf whose first `digits` digits are proved, and a list gives a list.
        A NumPy array gives a float64 array, to 1e-13 × max(1, |θ|).
        """
        return evaluate(self._scgf, s, digits, derivative)

    def _cumulants(self, order: Any, digits: int | None, asymptotic: bool) -> list[Any]:
        """As trees if they are exact, so that the command line needs no SymPy."""
        order = whole_number(order, "order", 1, cumulants.MAX_ORDER)
        if digits is not None and order * bits_for(digits) > 4 * 10**7:
            raise InputError(
                f"order {order} and digits {digits}: their product is limited to 10,000,000"
            )
        curve = large_size(self._fit).curve if asymptotic else self._curve
        if symbols := cumulants.free_symbols(curve):
            if digits is not None:
                raise InputError(f"digits needs numbers, but {excerpt(symbols[0])} has no value")
            atoms = Atoms()
            formulas = cumulants.symbolic_cumulants(cumulants.carried_out(curve), order, atoms)
            return [ratio_tree(formula, atoms) for formula in formulas]
        if digits is None and cumulants.is_rational(exact := cumulants.carried_out(curve)):
            return list(map(term, cumulants.rational_cumulants(exact, order)))
        return list(map(to_mpf, cumulants.certified_cumulants(curve, order, digits or 15)))

    def cumulants(
        self, order: Any = 4, digits: int | None = None, asymptotic: bool = False
    ) -> list[Any]:
        """lim ⟨⟨O_T^k⟩⟩/T for k = 1 … order; with `asymptotic`, their coefficients of N^k.

        They are exact SymPy rationals or formulas. With `digits`, or irrational input, they are
        proved mpf numbers.

        >>> Model(size="N").cumulants(1)
        [199*N/426 - 28517/102240]
        """
        return _exported(self._cumulants(order, digits, asymptotic))

    def direct_scgf(self, s: Any, digits: int = 15) -> mpmath.mpf:
        """θ from the 2^N matrix, for N ≤ 10. It uses no matrix product, and works for any rule."""
        direct.require_small(self._chain)
        point = real_number(s, "s")
        floor = 2 * bits_for(digits) + 2 * height(point) + 256
        return to_mpf(_snapped(lambda: [direct.direct_scgf(self._chain, point)], digits, floor)[0])

    def _direct_cumulants(self, order: Any, digits: int | None) -> list[Any]:
        order = whole_number(order, "order", 1, cumulants.MAX_ORDER)
        direct.require_small(self._chain, order)
        with working(64):
            exact = direct.is_exact(self._chain) and direct.direct_cumulants(self._chain, order)
        if exact and digits is None:
            return list(map(term, exact))
        floor = 2 * bits_for(digits or 15) + 256

        def compute() -> list[arb]:
            return list(map(arb, exact or direct.direct_cumulants(self._chain, order)))

        return list(map(to_mpf, _snapped(compute, digits or 15, floor)))

    def direct_cumulants(self, order: Any = 4, digits: int | None = None) -> list[Any]:
        """The cumulants by perturbation theory on the 2^N matrix, for N ≤ 10."""
        return _exported(self._direct_cumulants(order, digits))

    def _support(self) -> list[Expr]:
        return [expanded(summed(edge) / self._chain.size) for edge in self._scgf.curve.edges]

    def support(self) -> tuple[Any, ...]:
        """The least and the greatest long-time value of x = O_T/(TN) at this size, exactly."""
        return tuple(map(sympy_form, self._support()))

    def legendre(self, x: Any, digits: int = 15) -> RatePoint:
        """φ_N(x) and the s that attains it in θ_N(s) = −min[s N x + φ_N(x)]."""
        bits_for(digits)
        point = real_number(x, "x")
        phi, s = rate.rate(self._scgf, expanded(point * self._chain.size), digits)
        return RatePoint(to_mpf(phi), s * mpmath.inf if isinstance(s, int) else to_mpf(s))

    def rate(self, x: Any, digits: int = 15) -> Any:
        """The rate function φ_N at x = O_T/(TN), or at a list or array; inf off the support."""
        if getattr(x, "ndim", 0):
            import numpy as np

            return np.array(self.rate(x.ravel().tolist(), 17), float).reshape(x.shape)
        if isinstance(x, list | tuple):
            return [self.rate(point, digits) for point in x]
        return self.legendre(x, digits).phi

    def limit(self) -> Limit:
        """The limit N → ∞ of this driving and observable."""
        self._chain.numeric(size=False)
        return Limit(large_size(self._fit))

    def _states(
        self, s: Any, digits: int, read: Callable[[states.States], Sequence[arb]]
    ) -> list[Any]:
        point = real_number(s, "s")
        return list(map(to_mpf, states.certified(self._fit, self._scgf, point, digits, read)))

    def _configuration(self, config: Any) -> Bits:
        text = config if isinstance(config, str) else "".join(map(str, config))
        text = re.sub(r"[\s_]", "", text)
        if len(text) != self._chain.size or not set(text) <= {"0", "1"}:
            raise InputError(
                f"config {excerpt(text)}: it must be {self._chain.size} bits, site 1 first"
            )
        return tuple(map(int, text))

    def vector(self, s: Any, kind: str = "right", config: Any = None, digits: int = 15) -> Any:
        """Components of p ("right", summing to 1), q ("left", q·p = 1) or q_n p_n ("conditioned").

        One `config`, such as "0110", gives its component. A list of them, or None for all 2^N,
        gives a dictionary.
        """
        size = self._chain.numeric()[0]
        if kind not in states.KINDS:
            raise InputError(f"kind must be one of {', '.join(states.KINDS)}, got {excerpt(kind)}")
        if config is None and size > MAX_LISTED_SIZE:
            raise InputError(
                f"size {size}: all components are listed only up to {MAX_LISTED_SIZE}; give config"
            )
        single = config is not None and (
            isinstance(config, str) or not all(hasattr(c, "__len__") for c in config)
        )
        chosen = (
            words(size)
            if config is None
            else list(map(self._configuration, [config] if single else config))
        )
        values = self._states(s, digits, lambda at: at.components(kind, chosen))
        return values[0] if single else dict(zip(map(spell, chosen), values, strict=True))

    def profile(self, s: Any, digits: int = 15) -> list[mpmath.mpf]:
        """The density of up sites under q_n p_n, for the sites 1 … N."""
        return self._states(s, digits, lambda at: list(map(arb, at.conditioned.densities())))

    def doob(self, s: Any, digits: int = 15) -> Doob:
        """The Doob dynamics at s: its tables of boundary probabilities, and a sampler."""
        bits_for(digits)
        states.require_size(self._chain, digits)
        return Doob(self._chain, real_number(s, "s"), digits)

    def _spectrum(self, s: Any, digits: int) -> spectrum.Spectrum:
        bits_for(digits)
        whole_number(digits, "digits", 1, spectrum.MAX_DIGITS)
        point, size = real_number(s, "s"), spectrum.require_spectrum(self._chain)
        return spectrum.Spectrum(self._scgf.curve, size, point)

    def gap(self, s: Any = 0, digits: int = 15) -> mpmath.mpf:
        """ln |λ₀/λ₁| for N ≤ 200. Large-deviation results apply once T is well above 1/gap."""
        return to_mpf(self._spectrum(s, digits).gap(digits))

    def spectrum(self, s: Any = 0, digits: int = 15) -> Spectrum:
        """The eigenvalues of M(s) for rule 54, by a product formula (observed, not proved)."""
        whole = self._spectrum(s, digits)
        counts: dict[tuple[str, str], list[Any]] = {}
        fine = max(digits, 30)  # eigenvalues that agree to this many digits count as one
        for real, imaginary, count in (
            whole.eigenvalues(fine) if whole.size <= spectrum.MAX_LISTED else ()
        ):
            a, b = to_mpf(real), to_mpf(imaginary)
            value = mpmath.mp.make_mpc((a._mpf_, b._mpf_))
            counts.setdefault((decimal(a, fine), decimal(b, fine)), [value, 0])[1] += count
        listed = [(value, count) for value, count in counts.values()]
        quartic = tuple(map(to_mpf, whole.coefficients(digits)))
        return Spectrum(tuple(listed), to_mpf(whole.gap(digits)), quartic)


def _exported(values: list[Any]) -> list[Any]:
    if not any(isinstance(value, Term) for value in values):
        return values
    from ..render.to_sympy import to_sympy

    return list(map(to_sympy, values))


def _snapped(compute: Callable[[], list[arb]], digits: int, floor: int) -> list[arb]:
    """Certify. The matrix cannot prove a zero, so a ball within 2^−floor of 0 counts as 0."""
    tiny = arb(2) ** -floor
    return certify(
        lambda: [arb(0) if abs(x) < tiny else x for x in compute()],
        digits,
        "the check",
        floor,
        1024,
    )
