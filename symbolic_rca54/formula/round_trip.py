"""The round trip as trees: its matrices, the occupations, and the short mean and variance."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio, total
from ..deviations.limit import LargeSize
from ..errors import InputError, VerificationError
from ..fitting.fit import Fit
from ..language.expression import Expr, N, expanded, to_ratio
from ..model.tokens import NotEstablished
from ..printing.tree import Term, add, is_sum, node, summands, term
from ..reflection import stationary
from ..reflection.round_trip import DelayLine, established
from ..scheme.derivation import Derivation
from ..scheme.variables import Anchor
from .definitions import Abbreviated, with_numbers
from .general import General
from .names import free_letter
from .specialise import Specialiser
from .tidy import Tidier, expression_tree

STEMS = ("p", "q", "d")  # of the letters that a round trip defines


def require_line(derivation: Derivation) -> DelayLine:
    """The delay line of a solution. Raises InputError with the reason if it has none."""
    try:
        return established(derivation)
    except NotEstablished as failure:
        raise InputError(f"this model has no reflection matrices, since {failure}") from None


def gains_of(line: DelayLine, limit: LargeSize) -> list[Expr]:
    """What a step of vacuum adds to O_T/N beyond a, and what a bit 1 adds on its way right and on
    its way left, beyond the vacuum's share."""
    vacuum = limit.exponent(line.vacuum)
    bits = (limit.exponent(x) - line.delay * vacuum for x in (line.rightward, line.leftward))
    return [expanded(gain) for gain in (vacuum - limit.densities["a"], *bits)]


def _from_a_plus(tree: Term) -> Term:
    """α + β − 1, and not −1 + α + β."""
    parts = summands(tree)
    first = next((i for i, part in enumerate(parts) if part.coefficient > 0), 0)
    return add(parts[first:] + parts[:first])


def _at_rest(e_L: Any, e_R: Any, d_L: Any, d_R: Any, d: Any) -> dict[str, Any]:
    """The occupations p and q, from the ends' emissions e and memories d."""
    return {
        "p": stationary.occupation(e_L, d_L, e_R, d),
        "q": stationary.occupation(e_R, d_R, e_L, d),
    }


class RoundTrip:
    """The trees of one model's delay line.

    `letters` has the names of d_L, d_R, d, p and q, and `definitions` their trees. `values` has
    them as rational functions of the given rates. The last two are empty if a bit is never
    forgotten, so that the chain is not ergodic.
    """

    def __init__(
        self,
        line: DelayLine,
        fit: Fit,
        general: General,
        specialise: Specialiser,
        taken: Collection[str],
    ) -> None:
        self.line, self._general, self._specialise, self._taken = line, general, specialise, taken
        self.letters = {x: free_letter(x, "", taken) for x in STEMS}
        self.letters |= {f"d_{end}": free_letter("d", end, taken) for end in "LR"}
        self._rates_hold_size = any(p.has(N) for k in fit.chain.driving for p in k.values)
        self._given = {name: to_ratio(value) for name, value in fit.rates.items()}
        self._mirrors = stationary.mirrors(line)
        self.values: dict[str, Ratio] = {}
        self.definitions: dict[Name, Term] = {}

        e_L, e_R = (mirror.emission.subs(self._given) for mirror in self._mirrors)
        d_L, d_R = (mirror.memory.subs(self._given) for mirror in self._mirrors)
        if d_L * d_R != 1:
            self.values = {"d_L": d_L, "d_R": d_R, "d": d_L * d_R}
            self.values |= _at_rest(e_L, e_R, **self.values)
            for name, tree in self._general_definitions().items():
                self.definitions[self.letters[name]] = self.specialised(tree)

    def _general_definitions(self) -> dict[str, Term]:
        e_L, e_R = (_from_a_plus(Tidier().sum(mirror.emission)) for mirror in self._mirrors)
        m_L, m_R = (_from_a_plus(Tidier().sum(mirror.memory)) for mirror in self._mirrors)
        d_L, d_R, d = (term(self.letters[name]) for name in ("d_L", "d_R", "d"))
        return {"d_L": m_L, "d_R": m_R, "d": d_L * d_R} | _at_rest(e_L, e_R, d_L, d_R, d)

    def specialised(self, tree: Term) -> Term:
        """A tree in the rates and in our letters, with what the user gave put in."""
        return with_numbers(self._specialise(tree), self.definitions)

    def occupation(self, name: str) -> Term:
        """The definition of p, q, d, d_L or d_R."""
        if not self.values:
            raise InputError("with these rates the chain is not ergodic, so it has no occupations")
        return self.definitions[self.letters[name]]

    def _matrix(self, rows: Iterable[Iterable[Any]]) -> Term:
        cells = (self._general.tidier.formula(Ratio.of(x)) for row in rows for x in row)
        return self._specialise(node("matrix", *cells, width=2))

    def _require_sector(self, sector: int) -> None:
        if sector >= len(self.line.left.matrices):
            raise InputError("this model has no sector that is odd under 0 ↔ 1")

    def reflection(self, end: Anchor, sector: int = 0) -> Term:
        """K of one end. The sector 1 is that of the states that are odd under 0 ↔ 1."""
        self._require_sector(sector)
        return self._specialise(self._general.reflections[end][sector])

    @cached_property
    def flights(self) -> list[Term]:
        """D_← and D_→."""
        return [self._matrix([[a, 0], [0, b]]) for a, b in self.line.flights]

    def matrix(self, sector: int = 0) -> Term:
        """A = K_L D_← K_R D_→."""
        self._require_sector(sector)
        return self._matrix(self.line.round_trips[sector])

    @property
    def relaxation(self) -> Term:
        """lim N × gap at s = 0. The slowest modes have one bit of the ring out of balance."""
        self.occupation("d")  # which refuses a chain that is not ergodic
        if self._rates_hold_size:
            raise InputError("the rates depend on N, so the limit of N × gap is not established")
        if not (memory := self.values["d"]):
            raise InputError(
                "at these rates the ends have no memory, so N × gap grows without bound"
            )
        chances = [x for m in self._mirrors for x in (m.emission, m.emission + m.memory)]
        if any(chance.subs(self._given) in (0, 1) for chance in chances):
            raise InputError(
                "at these rates an end answers some bit with certainty, so the chain may be "
                "periodic, and the limit of N × gap is not established"
            )
        p, q, d = (term(self.letters[x]) for x in STEMS)
        size = node("abs", d) if memory.names else term(abs(memory.constant))
        return self.specialised(-node("log", size) / stationary.period(self.line.delay, p, q))

    # The short mean and variance

    def short_form(self, limit: LargeSize, mean: Name) -> Abbreviated | None:
        """The variance, with the definitions of the `mean`'s letter Δ, and of B and C.

        It is None where the formula does not apply. The formulas are built twice: as rational
        functions, which are checked against the scaling polynomial, and then as trees.
        """
        if not self.values or limit.at_ends or self._rates_hold_size:
            return None
        gains = gains_of(self.line, limit)
        drift, variance = self._moments(self.values, map(to_ratio, gains), lambda _, value: value)
        _require_agreement(limit, drift, variance)

        names = {"Δ": mean} | {x: free_letter(x, "", self._taken) for x in "BC"}
        definitions: dict[Name, Term] = {}

        def named(letter: str, tree: Term) -> Term:
            if letter != "Δ" and len(tree.factors) <= 1 and not is_sum(tree.only):
                return tree  # it is no longer than its name
            definitions[names[letter]] = _from_a_plus(self.specialised(tree))
            return term(names[letter])

        letters = {name: term(letter) for name, letter in self.letters.items()}
        _, tree = self._moments(letters, map(expression_tree, gains), named)
        return Abbreviated([self.specialised(tree)], definitions)

    def _moments(
        self, at_rest: Mapping[str, Any], gains: Iterable[Any], named: Callable[[str, Any], Any]
    ) -> tuple[Any, Any]:
        """Δ and the variance, in any kind of value. `named` may put a letter for Δ, B or C."""
        vacuum, b, c = gains
        p, q, delay = at_rest["p"], at_rest["q"], self.line.delay
        steps = stationary.period(delay, p, q)
        drift = named("Δ", vacuum + (b * p + c * q) / steps)
        B, C = named("B", b - delay * (drift - vacuum)), named("C", c - delay * (drift - vacuum))
        memories = at_rest["d_L"], at_rest["d_R"], at_rest["d"]
        return drift, stationary.variance(p, q, B, C, *memories, steps)


def _require_agreement(limit: LargeSize, drift: Ratio, variance: Ratio) -> None:
    """Hold Δ and the variance against the scaling polynomial: S₀₁ = 0, and variance = −S₀₂/S₁₀.

    With Δ = V/W, the sums W S₀₁ and W² S₀₂ are polynomials, which is quicker.
    """
    lags = [(w, k, e * drift.denominator + k * drift.numerator) for k, e, w in limit.terms]
    s_10 = total(w * k for w, k, _ in lags)
    s_01 = total(w * lag for w, _, lag in lags)
    s_02 = total(w * lag * lag for w, _, lag in lags)
    if s_01 or variance * s_10 * drift.denominator**2 != -s_02:
        raise VerificationError("the round trip and the polynomial give different cumulants")
