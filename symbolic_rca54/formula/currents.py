"""The closed forms that follow from the two matrices K at s = 0, as trees.

`current_checks` holds each against the polynomial, and docs/currents.md gives the arguments.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..deviations.limit import MEAN_SLOPE, LargeSize
from ..errors import InputError
from ..language.expression import Expr, Given, to_ratio
from ..language.signs import is_zero
from ..printing.printers import HALF
from ..printing.tree import Term, add, multiply, node, term
from ..reflection import stationary
from ..reflection.frequencies import INCOMING, J_LEFT, J_RIGHT, OUTGOING, Graph, graphs_of
from ..reflection.round_trip import DelayLine, established
from ..scheme.derivation import Derivation
from ..scheme.variables import LEFT, RIGHT, Anchor, Letter, untilted
from .asides import Aside, Constrained, as_ratio, named, variable
from .names import free_letter
from .round_trip import gains_of
from .tidy import Tidier, expression_tree, ratio_tree

Pair = tuple[int, int]  # the outgoing and the incoming bit
PAIRS = list(product((0, 1), repeat=2))
_INDEX = {LEFT: "L", RIGHT: "R"}


def reflections(every: Any, outgoing: Any, incoming: Any, both: Any) -> dict[Pair, Any]:
    """How often an end reflects each bit as each bit. Of `every` reflection, some have a 1 going
    out, some have a 1 coming in, and some have `both`."""
    neither = every - outgoing - incoming + both
    return {(0, 0): neither, (1, 0): outgoing - both, (0, 1): incoming - both, (1, 1): both}


def _cost(frequency: Term, tosses: Term, chance: Ratio) -> Term:
    """One outcome's share of a relative entropy. A certain outcome costs nothing, and an
    impossible one is left to the constraints."""
    if chance in (0, 1):
        return term(0)
    return frequency * node("log", frequency / (ratio_tree(chance) * tosses))


@dataclass(frozen=True, eq=False)
class Currents:
    """The formulas for the currents of one derivation, at the given `rates`.

    `taken` holds the user's own symbols, which no abbreviation may be called.
    """

    derivation: Derivation
    rates: Mapping[Name, Expr]
    taken: Collection[str] = ()

    @cached_property
    def line(self) -> DelayLine:
        return established(self.derivation)

    @cached_property
    def _given(self) -> dict[Name, Ratio]:
        """The rates, with 0 and 1 recognised however they are written."""
        certain = {x: n for x, rate in self.rates.items() for n in (0, 1) if is_zero(rate - n)}
        return {x: Ratio.of(certain.get(x, to_ratio(rate))) for x, rate in self.rates.items()}

    def at_rates(self, value: Ratio) -> Ratio:
        return value.subs(self._given)

    @cached_property
    def K(self) -> dict[Anchor, dict[Pair, Ratio]]:
        """The chance of each outgoing bit, given the incoming one."""
        return {
            side: {(o, i): self.at_rates(untilted(end.matrices[0][o][i])) for o, i in PAIRS}
            for side, end in self.line.ends.items()
        }

    @cached_property
    def at_rest(self) -> dict[str, Term]:
        """p, q, d, d_L and d_R: as numbers if they are, or else as the round trip's letters."""
        self.require_ergodic()
        e_L, e_R = (K[1, 0] for K in self.K.values())
        d_L, d_R = self._memory(LEFT), self._memory(RIGHT)
        values = {("d", "L"): d_L, ("d", "R"): d_R, ("d", ""): d_L * d_R}
        values["p", ""] = stationary.occupation(e_L, d_L, e_R, d_L * d_R)
        values["q", ""] = stationary.occupation(e_R, d_R, e_L, d_L * d_R)
        return {
            str(Letter(*name, "")): term(free_letter(*name, self.taken) if x.names else x.constant)
            for name, x in values.items()
        }

    def require_ergodic(self) -> None:
        if self._memory(LEFT) * self._memory(RIGHT) == 1:
            raise InputError("with these rates the chain is not ergodic")

    def _memory(self, end: Anchor) -> Ratio:
        return self.K[end][1, 1] - self.K[end][1, 0]

    def tidied(self, tree: Term) -> Term:
        """A formula in p, q and d, with the arithmetic done if those are numbers."""
        if any(x.factors for x in self.at_rest.values()):
            return tree
        return Tidier().sum(Ratio.of(tree.evaluate(Ratio.of)))

    # The affinity

    def odds(self) -> tuple[list[Ratio], list[Ratio]]:
        """The chances that carry a 1 from left to right, and those that carry one back."""
        left, right = self.K[LEFT], self.K[RIGHT]
        return [left[1, 0], right[0, 1]], [left[0, 1], right[1, 0]]

    def affinity(self) -> Term:
        """F. Exchanging the two currents exchanges r(1|0) and r(0|1) at each end, and that changes
        the cost by F (J→ − J←)."""
        forth, back = self.odds()
        if not (all(forth) or all(back)):
            raise InputError("at these rates no 1 can be carried through, so there is no affinity")
        if not (all(forth) and all(back)):
            side = "right" if all(forth) else "left"
            raise InputError(
                f"at these rates a 1 can only be carried to the {side}, so the affinity is infinite"
            )
        ratio = forth[0] * forth[1] / (back[0] * back[1])
        return term(0) if ratio == 1 else node("log", ratio_tree(ratio))

    # The rate function of the two currents

    @cached_property
    def _every(self) -> Term:
        """The reflections per step at either end. Each 1 holds its end up by the delay."""
        currents = variable(J_RIGHT), variable(J_LEFT)
        return named("r", "all", add([1, *(-self.line.delay * J for J in currents)]), self.taken)

    def _cheapest(self, end: Anchor) -> Term:
        """The u = r(1|1) at which the end's cost is least.

        There K(1|0) K(0|1) r(0|0) r(1|1) = K(0|0) K(1|1) r(1|0) r(0|1). While all r are positive
        the left side rises with u and the right side falls, so it is the root at which their
        difference rises. It is written so that it stays finite for an end without memory.
        If K has a zero, the r that belongs to it must vanish instead.
        """
        K, index = self.K[end], _INDEX[end]
        outgoing, incoming = variable(OUTGOING[end]), variable(INCOMING[end])
        forced = {(1, 1): term(0), (1, 0): outgoing, (0, 1): incoming}
        forced[0, 0] = outgoing + incoming - self._every
        for pair, u in forced.items():
            if not K[pair]:
                return u
        memory, currents = self.at_rest[f"d_{index}"], (variable(J_RIGHT), variable(J_LEFT))
        kept = ratio_tree(K[0, 0] * K[1, 1]) * multiply(currents)
        changed = ratio_tree(K[1, 0] * K[0, 1]) * self._every
        if memory == term(0):
            return kept / changed
        h = named("h", index, changed + memory * add(currents), self.taken)
        return 2 * kept / (h + node("pow", h**2 - 4 * memory * kept, HALF))

    def reflections(self, end: Anchor) -> dict[Pair, Term]:
        """The r(out | in) by which the end gives the two currents at the least cost."""
        index = _INDEX[end]
        u = self._cheapest(end)
        if all(self.K[end].values()):  # or else it is short, and must cancel
            u = named("u", index, u, self.taken)
        rates = reflections(self._every, variable(OUTGOING[end]), variable(INCOMING[end]), u)
        return {(o, i): named("r", f"{index}{o}{i}", r, self.taken) for (o, i), r in rates.items()}

    def rate(self) -> Constrained:
        """I(J→, J←): at each end, the relative entropy of its reflections against K."""
        self.require_ergodic()
        costs, constraints = [], []
        for end, K in self.K.items():
            incoming = variable(INCOMING[end])
            arrivals = self._every - incoming, incoming
            for (out, bit), r in self.reflections(end).items():
                costs.append(_cost(r, arrivals[bit], K[out, bit]))
                if not K[out, bit] and (zero := as_ratio(r)):
                    constraints.append([Tidier().sum(zero), term(0)])
        return Constrained(add(costs), constraints)

    # Level 2.5

    @property
    def graphs(self) -> Mapping[Anchor, Graph]:
        return graphs_of(self.derivation)

    def level_2_5(self) -> Constrained:
        """I(j): for each coin of each end, the relative entropy of its outcomes."""
        self.require_ergodic()
        costs, constraints = [], []
        for graph in self.graphs.values():
            for balance in graph.balances:
                sums = (
                    add(variable(x) if isinstance(x, str) else x for x in side) for side in balance
                )
                constraints.append(list(sums))
            for coin in graph.coins.values():
                tosses = add(variable(move.name) for move in coin)
                for move in coin:
                    chance = self.at_rates(move.chance)
                    costs.append(_cost(variable(move.name), tosses, chance))
                    if not chance:
                        constraints.append([variable(move.name), term(0)])
        return Constrained(add(costs), constraints)

    # Two observables

    def covariance(self, limit: LargeSize, densities: Mapping[str, Expr]) -> Term:
        """That of two observables as N → ∞. `limit` has the densities as letters. The first
        observable has the values `densities` for them, if any, and the second primes them."""
        line, at_rest = self.line, self.at_rest
        p, q = at_rest["p"], at_rest["q"]
        steps = stationary.period(line.delay, p, q)
        gains = gains_of(line, limit)
        primed = {Given(x): term(primed_density(x)) for gain in gains for x in gain.free_symbols}

        def excesses(trees: list[Term], accent: str) -> list[Term]:
            """B and C: what a 1 adds on its way, beyond the mean for the time that it takes."""
            empty, b, c = trees
            stem = "Delta" if accent else MEAN_SLOPE.stem
            mean = self.tidied(empty + (b * p + c * q) / steps)
            drift = named(stem, "", mean, self.taken, accent)
            lag = line.delay * (drift - empty)
            return [
                named(x, "", gain - lag, self.taken, accent) for x, gain in (("B", b), ("C", c))
            ]

        given = {limit.densities[letter]: value for letter, value in densities.items()}
        first = excesses([expression_tree(gain.xreplace(given)) for gain in gains], "")
        second = excesses([expression_tree(x).rewritten(primed.get) for x in gains], "prime")
        memories = at_rest["d_L"], at_rest["d_R"], at_rest["d"]
        return self.tidied(stationary.covariance(p, q, first, second, *memories, steps))


def primed_density(density: Expr) -> Aside:
    """The second observable's b′ for the first's b."""
    return Aside(Letter(density.name[0], "", "prime"), None)
