"""θ and the cumulants by mpmath alone, from the derived polynomial, at any size.

It shares the polynomial and the observable's exact sums with the usual route, and none of the
numerics: mpmath evaluates the coefficients, finds the root and takes the derivatives.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import symengine as se

from ..algebra.monomial import Monomial, Name
from ..algebra.ratio import Ratio
from ..certified.by_mpmath import approximate_roots, context
from ..language.expression import DELTA, Expr, J, head, to_fmpq
from ..progress import tracked
from ..scheme.variables import LAM, is_tilt

_CONSTANTS = {se.pi: "pi", se.E: "e", se.EulerGamma: "euler", se.Catalan: "catalan"}
_FUNCTIONS = {"pow": "power", "ceiling": "ceil", "abs": "fabs"}


def in_mpmath(mp: Any, expr: Expr, j: int | None = None) -> Any:
    """A formula without symbols, at the bond j if it stands under a sum."""
    if expr.is_Number:
        return mp.mpf(int(expr.p)) / int(expr.q)
    if expr in _CONSTANTS:
        return +getattr(mp, _CONSTANTS[expr])
    if expr == J:
        return mp.mpf(j)
    name = head(expr)
    if name == "bond_sum":
        term, first, last = expr.args
        bonds = tracked(range(int(first), int(last) + 1, 2), "summing in mpmath")
        return mp.fsum(in_mpmath(mp, term, bond) for bond in bonds)
    args = [in_mpmath(mp, part, j) for part in expr.args]
    if name in ("add", "mul"):
        return mp.fsum(args) if name == "add" else mp.fprod(args)
    if name in ("min", "max"):
        return reduce(min if name == "min" else max, args)
    if name == "mod":
        return args[0] - args[1] * mp.floor(_settled(mp, args[0] / args[1]))
    if name == DELTA:
        return mp.mpf(1 if _settled(mp, args[0] - args[1]) == 0 else 0)
    if name in ("floor", "ceiling", "sign"):
        args = [_settled(mp, args[0])]
    if name == "pow":
        args = [args[0], _settled(mp, args[1])]
    return mp.re(getattr(mp, _FUNCTIONS.get(name, name))(*args))


def _settled(mp: Any, x: Any) -> Any:
    """A number that is whole up to rounding, as that whole number, so that it is on no jump."""
    whole = mp.nint(x)
    return whole if abs(x - whole) <= mp.ldexp(abs(x) + 1, 16 - mp.prec) else x


class SecondOpinion:
    """θ and the cumulants of one model in mpmath.

    `leading` is the derived factor, and a monomial in its weights is exp(−s × `exponent`).
    """

    def __init__(
        self, leading: Ratio, exponent: Callable[[Monomial], Expr], rates: Mapping[Name, Expr]
    ) -> None:
        groups = leading.collect(lambda name: name == LAM or is_tilt(name))
        self._terms = [(key[LAM], exponent(key.only(is_tilt)), c) for key, c in groups.items()]
        self._degree, self._rates = leading.degree(LAM), rates

    def _polynomial(self, mp: Any) -> tuple[Callable[[Any], list[Any]], Any]:
        """The coefficients as a function of s, lowest power first, and the largest exponent."""
        rates = {name: in_mpmath(mp, rate) for name, rate in self._rates.items()}
        exact = {name: to_fmpq(rate) for name, rate in self._rates.items() if rate.is_Number}
        exponents = {e: in_mpmath(mp, e) for _, e, _ in self._terms}

        # Rational rates go in exactly, so that terms which cancel leave no rounding behind.
        sums: dict[tuple[int, Expr], Ratio] = {}
        for k, e, c in self._terms:
            sums[k, e] = c.subs(exact) + sums.get((k, e), 0)
        terms = [
            (k, e, c.evaluate(rates, lambda q: mp.mpf(int(q.p)) / int(q.q)))
            for (k, e), c in sums.items()
        ]

        def coefficients(s: Any) -> list[Any]:
            tilts = {e: mp.exp(-s * value) for e, value in exponents.items()}
            return [
                mp.fsum(c * tilts[e] for k, e, c in terms if k == power)
                for power in range(self._degree + 1)
            ]

        return coefficients, max(1, *map(abs, exponents.values()))

    def scgf(self, s: Expr, bits: int) -> Any:
        """ln of the largest real root, which no other root exceeds in modulus."""
        mp = context(bits)
        coefficients, _ = self._polynomial(mp)
        roots = approximate_roots(mp, coefficients(in_mpmath(mp, s)))
        return mp.log(max(z.real for z in roots))

    def cumulants(self, order: int, bits: int) -> list[Any]:
        """Derivatives by −s of the branch through λ = 1, by mpmath's finite differences."""
        mp = context((bits + 64) * (order + 2))
        coefficients, scale = self._polynomial(mp)

        def theta(t: Any) -> Any:
            falling = coefficients(-t / scale)[::-1]
            root = mp.findroot(
                lambda x: mp.polyval(falling, x),
                mp.one,
                df=lambda x: mp.polyval(falling, x, derivative=True)[1],
                solver="newton",
                verify=False,
            )
            return mp.log(root)

        with mp.workprec(bits):
            _, *derivatives = mp.diffs(theta, 0, order)
            return [x * scale**k for k, x in enumerate(derivatives, 1)]
