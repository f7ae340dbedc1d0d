"""The large-size limit at fixed σ = N s: each exponent of the curve is divided by N."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import lcm, sinh

from flint import arb

from ..algebra.balls import certify, working
from ..algebra.expression import Atoms, Expr, expanded, substitute
from ..algebra.monomial import Monomial
from ..algebra.numbers import ball
from ..algebra.parser import to_expression
from ..algebra.roots import crossing
from ..algebra.sums import J, frozen, periodic_parts
from ..errors import InputError
from ..model.observable import N, Observable
from ..scheme.derivation import Derivation
from ..scheme.fitting import Fit, by_parity, linear
from ..scheme.names import RIGHT, is_weight, split
from .cumulants import certified_cumulants
from .curve import Curve, specialised
from .scgf import Scgf

_LONGEST_INTEGRAND = 300  # characters; SymPy may take minutes to give up on more
_NOT_EXTENSIVE = (
    "the observable has no large-size limit that can be found: its sum over bonds must grow "
    "like N, as it does for periodic formulas and for functions of j/N"
)


def _as_size_grows(expr: Expr) -> Expr:
    atoms = Atoms()
    ratio = atoms.ratio(expr)
    growing = [name for name, atom in atoms.values.items() if N in atom.free_symbols]
    if [atoms.values[name] for name in growing] not in ([], [N]):
        import sympy

        return _from_sympy(sympy.limit(sympy.sympify(expr), sympy.Symbol("N"), sympy.oo))
    for name in growing:
        top, bottom = ratio.numerator.coefficients(name), ratio.denominator.coefficients(name)
        if len(top) > len(bottom):
            raise InputError(_NOT_EXTENSIVE)
        ratio = top[-1] / bottom[-1] * int(len(top) == len(bottom))
    return expanded(atoms.expression(ratio))


def _from_sympy(expr: object) -> Expr:
    try:
        return to_expression(expr)
    except InputError:
        raise InputError(_NOT_EXTENSIVE) from None


def _riemann_integral(summand: Expr, first: int) -> Expr:
    """lim Σ summand / N over j = first, first + 2, …, as an integral over x = j/N."""
    import sympy

    if len(str(summand)) > _LONGEST_INTEGRAND:
        raise InputError(_NOT_EXTENSIVE)
    parts = periodic_parts(summand)
    period = lcm(2, *parts.values())
    mean = sum(frozen(summand, parts, j) for j in range(first, first + period, 2))
    x, size = sympy.Dummy(positive=True), sympy.Symbol("N")
    density = sympy.limit(sympy.sympify(mean / period).subs(J.name, x * size), size, sympy.oo)
    if density.has(sympy.AccumBounds, sympy.Limit):
        raise InputError(_NOT_EXTENSIVE)
    return _from_sympy(sympy.integrate(density, (x, 0, 1)))


def _density(observable: Observable, pattern: Monomial) -> Expr:
    counts = by_parity(pattern)
    if observable.shape:
        return _as_size_grows(observable.total(counts, residue=0) / N)
    try:
        return sum(_riemann_integral(observable.summand(row), j) for j, row in counts.items())
    except (NotImplementedError, TypeError, ValueError):
        raise InputError(_NOT_EXTENSIVE) from None


@dataclass(frozen=True, eq=False)
class LargeSize:
    """`densities` holds a, b and c. The dominant root of `curve` is exp ϑ(σ)."""

    densities: dict[str, Expr]
    curve: Curve

    @cached_property
    def scgf(self) -> Scgf:
        return Scgf(self.curve)

    def crossover(self, digits: int) -> arb | None:
        """σ*, where ϑ″ is largest; None if ϑ is straight or has a corner.

        The highest peak is picked on a grid, and its position is then proved as a zero of ϑ‴.
        """
        low, high = self.curve.edges
        if low == high or self.curve.multiplicity > 1:
            return None
        with working(128 + 2 * min(self.curve.height, 2000)):
            grid = [(sinh(i / 25) / ball(high - low)).mid() for i in range(-200, 201)]
            jets = [self.scgf.jet(sigma, 3) for sigma in grid]
            peaks = [i for i in range(1, 400) if jets[i - 1][3] > 0 > jets[i + 1][3]]
        if not peaks:
            return None
        peak = max(peaks, key=lambda i: jets[i][2].mid())
        if grid[peak] == 0 and certified_cumulants(self.curve, 3, 5)[2].is_zero():
            return arb(0)

        def falling(sigma: arb) -> list[arb]:
            return [-value for value in self.scgf.jet(sigma, 4)[3:]]

        bracket = grid[peak - 1], grid[peak + 1]
        return certify(lambda: [crossing(falling, *bracket)], digits, "the crossover")[0]


def scaling_curve(
    derivation: Derivation, rates: Mapping[str, Expr], densities: Mapping[str, Expr]
) -> Curve:
    """The curve for exp ϑ(σ), at any a, b and c."""
    logs = {f"{letter}_N": densities[letter] for letter in "bc"}
    curve = specialised(derivation.scaling, rates, lambda monomial: linear(monomial, logs))
    return curve.sheared(-densities["a"])


def large_size(fit: Fit) -> LargeSize:
    """The limit of a model, whatever size it was stated at."""
    fit = replace(fit, chain=fit.chain.at_any_size())
    bulk, leading = fit.derivation.bulk, fit.derivation.leading
    limits = {name: _density(fit.observable, pattern) for name, pattern in bulk.chains.items()}
    for name in filter(is_weight, leading.names):
        head, anchor, offset = split(name)
        column = fit.observable.summand({head: 1})
        # A periodic part is bounded, so any of its values gives the same limit.
        column = frozen(column, periodic_parts(column), offset)
        value = substitute(column, {"j": offset + N * int(anchor == RIGHT)})
        limits[name] = _as_size_grows(value / N)

    def exponent(monomial: Monomial) -> Expr:
        return linear(monomial, limits, bulk.root)

    densities = {"a": exponent(bulk.drift)}
    for letter in "bc":
        densities[letter] = exponent(Monomial.of(f"{letter}_N").only(limits.__contains__))
    return LargeSize(densities, specialised(leading, fit.rates, exponent))
