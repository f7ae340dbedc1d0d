"""The round trip as trees: its matrices, the occupations, and the short mean and variance."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..deviations.limit import LargeSize
from ..errors import InputError, VerificationError
from ..language.expression import N, expanded, to_ratio
from ..printing.tree import Term, add, is_sum, kind_of, node, operands, term
from ..reflection import stationary
from ..reflection.round_trip import DelayLine
from ..scheme.variables import Letter
from .specialise import Specialiser
from .tidy import Tidier, expression_tree


def _from_a_plus(tree: Term) -> Term:
    """α + β − 1, and not −1 + α + β."""
    parts = list(operands(tree)) if kind_of(tree) == "sum" else [tree]
    first = next((i for i, part in enumerate(parts) if part.coefficient > 0), 0)
    return add(parts[first:] + parts[:first])


class RoundTrip:
    """Making one puts the definitions of p, q, d, d_L and d_R among the finished ones."""

    def __init__(self, line: DelayLine, specialiser: Specialiser) -> None:
        self.line, self._specialiser = line, specialiser
        letter, rates = specialiser.abbreviator.letter, specialiser.fit.rates
        self.letters = {
            name: letter(*name.split("_")) for name in ("d_L", "d_R", "d", "p", "q", "B", "C")
        }
        given = {name: to_ratio(value) for name, value in rates.items()}
        self._mirrors = stationary.mirrors(line)
        self._values = self._occupations(
            *(x.subs(given) for m in self._mirrors for x in vars(m).values())
        )
        self._is_ergodic = bool(self._values)
        if self._is_ergodic:
            d_L, d_R, d, *_ = map(term, self.letters.values())
            e_L, m_L, e_R, m_R = (
                _from_a_plus(Tidier().sum(x)) for m in self._mirrors for x in vars(m).values()
            )
            trees = (
                m_L,
                m_R,
                d_L * d_R,
                stationary.occupation(e_L, d_L, e_R, d),
                stationary.occupation(e_R, d_R, e_L, d),
            )
            for name, tree in zip(self.letters.values(), trees, strict=False):
                specialiser.finished[name] = specialiser.finish(tree)

    @staticmethod
    def _occupations(e_L: Ratio, d_L: Ratio, e_R: Ratio, d_R: Ratio) -> dict[str, Ratio]:
        """The values at the model's rates; none if a bit is never forgotten."""
        if (d := d_L * d_R) == 1:
            return {}
        p, q = stationary.occupation(e_L, d_L, e_R, d), stationary.occupation(e_R, d_R, e_L, d)
        return {"d_L": d_L, "d_R": d_R, "d": d, "p": p, "q": q}

    def occupation(self, name: str) -> Term:
        """The definition of p, q, d, d_L or d_R."""
        if not self._is_ergodic:
            raise InputError("with these rates the chain is not ergodic, so it has no occupations")
        return self._specialiser.finished[self.letters[name]]

    def _finished(self, rows: Any) -> Term:
        formula = self._specialiser.abbreviator.formula
        return self._specialiser.finish(
            node("matrix", *(formula(Ratio.of(x)) for row in rows for x in row), width=2)
        )

    @cached_property
    def flights(self) -> list[Term]:
        """D_← and D_→."""
        return [self._finished([[a, 0], [0, b]]) for a, b in self.line.flights]

    @cached_property
    def matrices(self) -> list[Term]:
        """A, for each sector."""
        _ = self._specialiser.formulas
        return list(map(self._finished, self.line.round_trips))

    @property
    def relaxation(self) -> Term:
        """lim N × gap at s = 0. The slowest modes have one bit of the ring out of balance."""
        d = self.occupation("d") and term(self.letters["d"])
        rates = self._specialiser.fit.chain.driving
        if any(p.has(N) for kernel in rates for p in kernel.values):
            raise InputError("the rates depend on N, so the limit of N × gap is not established")
        given = {name: to_ratio(x) for name, x in self._specialiser.fit.rates.items()}
        chances = (
            x.subs(given) for m in self._mirrors for x in (m.emission, m.emission + m.memory)
        )
        if not self._values["d"]:
            raise InputError(
                "at these rates the ends have no memory, so N × gap grows without bound"
            )
        if not all(x * (1 - x) for x in chances):
            raise InputError(
                "at these rates an end answers some bit with certainty, so the chain may be "
                "periodic, and the limit of N × gap is not established"
            )
        p, q = (term(self.letters[x]) for x in "pq")
        value = self._values["d"]
        size = node("abs", d) if value.names else term(abs(value.constant))
        return self._specialiser.finish(
            -node("log", size) / stationary.period(self.line.delay, p, q)
        )

    def short_form(self, limit: LargeSize, mean: Letter) -> tuple[dict[Name, Term], Term] | None:
        """The definitions of Δ, B and C, and the variance; None where the formula does not apply.

        Both are checked against the scaling polynomial, as rational functions.
        """
        rates = self._specialiser.fit.chain.driving
        if not self._is_ergodic or limit.at_ends or any(p.has(N) for k in rates for p in k.values):
            return None
        line, delay = self.line, self.line.delay
        vacuum = limit.exponent(line.vacuum)
        # What a step of vacuum adds beyond a, and what a bit 1 adds beyond the vacuum's share
        gains = [
            vacuum - limit.densities["a"],
            *(limit.exponent(x) - delay * vacuum for x in (line.rightward, line.leftward)),
        ]

        def formulas(known: dict[str, Any], amounts: Any, abbreviate: Any) -> Any:
            base, b, c = amounts
            p, q, steps = known["p"], known["q"], stationary.period(delay, known["p"], known["q"])
            excess = abbreviate(mean, base + (b * p + c * q) / steps) - base
            B, C = (
                abbreviate(self.letters[x], y - delay * excess) for x, y in (("B", b), ("C", c))
            )
            variance = stationary.variance(
                p, q, B, C, known["d_L"], known["d_R"], known["d"], steps
            )
            return excess + base, variance

        v, variance = formulas(self._values, (to_ratio(expanded(x)) for x in gains), lambda _, x: x)
        # With v = V/W, these are W S₀₁, S₁₀ and W² S₀₂, which are polynomials.
        lags = [(w, k, e * v.denominator + k * v.numerator) for k, e, w in limit.terms]
        slope, second = total(w * k for w, k, _ in lags), total(w * x * x for w, _, x in lags)
        if total(w * x for w, _, x in lags) or variance * slope * v.denominator**2 != -second:
            raise VerificationError("the round trip and the polynomial give different cumulants")

        definitions: dict[Name, Term] = {}

        def abbreviate(name: Name, tree: Term) -> Term:
            if name != mean and len(tree.factors) <= 1 and not is_sum(tree.only):
                return tree
            definitions[name] = _from_a_plus(self._specialiser.finish(tree))
            return term(name)

        trees = {name: term(letter) for name, letter in self.letters.items()}
        _, shown = formulas(trees, (expression_tree(expanded(x)) for x in gains), abbreviate)
        return definitions, self._specialiser.finish(shown)
