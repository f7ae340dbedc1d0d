"""The large-size formulas as trees: scaling polynomial, cumulants and limit shape."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from itertools import combinations
from math import factorial

import symengine as se
from flint import fmpq

from ..algebra.expression import Atoms, Expr, symbols
from ..algebra.ratio import Ratio, total
from ..algebra.series import root_series
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.curve import Curve
from ..deviations.limit import large_size, scaling_curve
from ..errors import InputError
from ..scheme.polynomial import LAM
from .presenter import Presenter
from .tidy import Tidier, expression_tree, ratio_tree
from .tree import Term, add, node, term

ORDER = 4
_tidier = Tidier([lambda name: name in ("b", "c", "v")])


class Asymptotics:
    """With z = exp(ϑ + aσ) the scaling polynomial is Σ w z^k exp(−σE), each E linear in b and c.

    `names` gives a bar to any of these letters that the user has taken for something else.
    """

    def __init__(self, presenter: Presenter) -> None:
        self._presenter, self._fit = presenter, presenter.fit
        self.densities: dict[str, Expr] = {}
        if self._fit.chain.observable and self._fit.chain.observable.shape:
            with suppress(InputError):  # then a, b and c stay letters
                self.densities = large_size(self._fit).densities
        self.names = {x: f"{x}_bar" if x in presenter.taken else x for x in "abcvz"}
        letters = {x: se.Symbol(self.names[x]) for x in "abc"}
        self._known = {x: term(name) for x, name in self.names.items()}
        self._known |= {x: expression_tree(value) for x, value in self.densities.items()}
        self.curve = scaling_curve(self._fit.derivation, self._fit.rates, self.densities or letters)
        groups = self._fit.derivation.scaling.collect(lambda name: name in (LAM, "b_N", "c_N"))
        self._terms = [
            (key[LAM], key["b_N"] * Ratio.of("b") + key["c_N"] * Ratio.of("c"), groups[key])
            for key in sorted(groups, key=lambda key: (-key[LAM], key["c_N"], key["b_N"]))
        ]
        self._define()

    def _finish(self, tree: Term) -> Term:
        return self._presenter.finish(tree.rewritten(self._known.get))

    def _define(self) -> None:
        """v, and S_ij = Σ w k^i (E + k v)^j, the derivatives of the polynomial along the mean."""
        found = {}
        for i, j in ((1, 0), (2, 0), (1, 1), (1, 2), (0, 2), (0, 3), (0, 4)):
            if j:
                found[f"S_{i}{j}"] = add(
                    _tidier.product(w * k**i) * _tidier.product(e + k * Ratio.of("v")) ** j
                    for k, e, w in self._terms
                )
            else:
                found[f"S_{i}{j}"] = _tidier.sum(total(w * k**i for k, _, w in self._terms))
        found[self.names["v"]] = (
            _tidier.sum(-total(w * e for _, e, w in self._terms)) * term("S_10") ** -1
        )
        self._presenter.abbreviator.definitions |= {
            n: x.rewritten(self._known.get) for n, x in found.items()
        }

    @cached_property
    def polynomial(self) -> Term:
        def decay(exponent: Ratio) -> Term:
            rate = self._finish(_tidier.product(exponent))
            return node("exp", -rate * "sigma") if rate.coefficient else term(1)

        return add(
            self._finish(_tidier.product(w)) * decay(e) * self._known["z"] ** k
            for k, e, w in self._terms
        )

    @cached_property
    def cumulants(self) -> list[Term]:
        """The coefficients of N, N², N³ and N⁴ in the first four cumulants."""
        self.curve.require_ergodic()
        if not symbols(*self._fit.rates.values()):
            atoms = Atoms()
            return [ratio_tree(x, atoms) for x in symbolic_cumulants(self.curve, ORDER, atoms)]
        rows = [
            [
                Ratio.of(f"S_{i}{j}") / (factorial(i) * factorial(j)) if i or j > 1 else 0
                for j in range(ORDER + 1)
            ]
            for i in range(ORDER // 2 + 1)
        ]
        series = root_series(rows, Ratio.of(0))
        higher = [series[k] * factorial(k) for k in range(2, ORDER + 1)]
        return [self._finish(tree) for tree in (add(["a", "v"]), *map(Tidier().sum, higher))]

    @cached_property
    def shape(self) -> Term:
        """lim θ_N(s)/N, from the Newton polygon: the largest of the slopes of the terms."""
        if self.densities and not symbols(*self.densities.values()):
            return limit_shape(self.curve)
        degree = self._terms[0][0]
        present = [
            (k, e)
            for k, e, w in self._terms[1:]
            if self._presenter.finish(_tidier.product(w)).coefficient
        ]
        slopes = list(dict.fromkeys(e / (degree - k) for k, e in present))
        corners = [
            slope
            for slope in slopes
            if not any(_between(slope, *pair) for pair in combinations(slopes, 2))
        ]
        options = list(dict.fromkeys(self._finish(-_tidier.product(x) * "s") for x in corners))
        return add(
            [self._finish(-term("a") * "s"), node("max", *options) if options[1:] else options[0]]
        )


def limit_shape(curve: Curve) -> Term:
    """lim θ_N(s)/N for a large-size curve whose exponents are numbers."""
    slopes = list(dict.fromkeys(-expression_tree(edge) * "s" for edge in curve.edges))
    return node("max", *slopes) if slopes[1:] else slopes[0]


def _between(point: Ratio, first: Ratio, second: Ratio) -> bool:
    share = (point - first) / (second - first)
    return not share.names and fmpq(0) < share.constant < 1
