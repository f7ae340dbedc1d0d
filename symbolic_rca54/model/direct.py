"""θ and the cumulants from the 2^N matrix alone: the independent check on everything else."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, reduce
from math import factorial
from operator import mul, sub
from typing import Any

import symengine as se
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from ..certified.balls import Number, Undecided, certify
from ..errors import InputError
from ..language.enclosure import ball, number
from ..language.expression import ONE, ZERO, Expr, expanded, from_fmpq, height, to_fmpq, to_ratio
from ..language.signs import is_zero
from ..progress import tracked
from . import perturbation
from .chain import Chain
from .matrix import Columns, Dynamics, classes, closed_classes, dense, reachable, times_from_left
from .observable import Head
from .perturbation import Path, from_moments, left_eigenvector, right_eigenvector
from .rule import Rule, words
from .start import STATIONARY, UNIFORM, Start

MAX_STATES = 1024
MAX_ORDER = 100


def largest_size(rule: Rule, states: int) -> int:
    """The longest chain, up to 38 sites, that has at most so many configurations."""
    return max((n for n in range(4, 40, 2) if rule.count(n) <= states), default=2)


def fits(chain: Chain, order: int = 0) -> bool:
    return chain.numeric()[0] <= largest_size(chain.rule, MAX_STATES) and order <= MAX_ORDER


def _undisguised(probability: Expr) -> Expr:
    """A plain 0 or 1 for a formula with that value, so that a path which cannot be taken is left
    out."""
    if is_zero(probability):
        return ZERO
    return ONE if is_zero(probability - 1) else probability


class Direct:
    """The matrix of one model. Balls cannot prove a zero, so exact cases are found by algebra."""

    def __init__(self, chain: Chain, order: int = 0) -> None:
        self._size, self._observable = chain.numeric()
        if self._size > (largest := largest_size(chain.rule, MAX_STATES)):
            raise InputError(f"size must be at most {largest} for the 2^N matrix, got {self._size}")
        if order > MAX_ORDER:
            raise InputError(f"order must be at most {MAX_ORDER} for the 2^N matrix, got {order}")
        kernels = [kernel.map(_undisguised) for kernel in chain.kernels]
        self.dynamics = Dynamics(self._size, chain.rule, kernels, self._observable.width)

    @cached_property
    def increments(self) -> dict[str, list[Expr]]:
        """What f and what g add to O_T, in each configuration."""
        dynamics, observable = self.dynamics, self._observable
        starts = range(1, int(observable.last) + 1)
        table = {
            (h, j): observable.value(h, se.Integer(j)) for h in observable.columns for j in starts
        }
        return {
            x: [
                se.Add(*dynamics.windows(x, bits, lambda *key: table[key]))
                for bits in dynamics.configurations
            ]
            for x in "fg"
        }

    @cached_property
    def is_rational(self) -> bool:
        """Each half step on its own: an irrational f and g may cancel over a full one."""
        chances = (p for kernel in self.dynamics.kernels for p in kernel.values)
        return all(x.is_Number for x in (*chances, *self.increments["f"], *self.increments["g"]))

    @cached_property
    def paths(self) -> list[Path]:
        """Every way to take one full step, exactly."""
        dynamics, (f, g) = self.dynamics, self.increments.values()
        return [
            (source, target, p * q, expanded(f[source] + g[middle]))
            for source, bits in enumerate(dynamics.configurations)
            for middle, p in dynamics.moves("f", bits)
            for target, q in dynamics.moves("g", dynamics.configurations[middle])
        ]

    @cached_property
    def height(self) -> int:
        return max(height(p) + height(increment) for *_, p, increment in self.paths)

    @cached_property
    def _columns(self) -> Columns:
        columns: Columns = [[] for _ in self.dynamics.configurations]
        for source, target, _, increment in self.paths:
            columns[source].append((target, increment))
        return columns

    @cached_property
    def _steady_rates(self) -> dict[int, Expr | None]:
        """For each closed class, by its first member: c, if O_T is c T up to a bounded term."""
        return {group[0]: self._steady_rate(group[0]) for group in closed_classes(self._columns)}

    def _steady_rate(self, root: int) -> Expr | None:
        """Every cycle must have one mean. It is enough to look at those of a spanning tree."""
        reached, queue, rate, cycles = {root: (0, ZERO)}, [root], ZERO, set()
        for source in queue:
            for target, increment in self._columns[source]:
                steps, total = reached[source][0] + 1, reached[source][1] + increment
                if target not in reached:
                    reached[target] = steps, total
                    queue.append(target)
                length, gain = steps - reached[target][0], total - reached[target][1]
                cycles.add((length, gain))
                if length:
                    rate = gain / length
        return rate if all(is_zero(expanded(x - k * rate)) for k, x in cycles) else None

    def scgf(self, s: Expr) -> Number:
        """ln of the spectral radius of M(s), at the current precision."""
        if is_zero(s):
            return fmpq()
        tilt, logs = -ball(s), []
        for group in classes(self._columns):
            place = {configuration: i for i, configuration in enumerate(group)}
            inner = [path for path in self.paths if path[0] in place and path[1] in place]
            if (rate := self._steady_rates.get(group[0])) is not None:
                logs.append(fmpq() if is_zero(rate) else number(-s * rate))
            elif inner:
                entries = [  # transposed, so that at small s the vector of ones is a good start
                    (place[source], place[target], number(p) * (tilt * number(increment)).exp())
                    for source, target, p, increment in inner
                ]
                logs.append(_perron_root(entries, len(group)).log())
        return reduce(_greater, logs)

    def vectors(self, s: Expr, lam: arb) -> list[list[Number]]:
        """p, q and q′ = q M_o G for a simple leading eigenvalue, over all 2^N words."""
        observable, tilt = self._observable, -ball(s)
        dynamics = replace(self.dynamics, kernels=[k.map(number) for k in self.dynamics.kernels])

        def weight(head: Head, j: int) -> arb:
            return (tilt * ball(observable.value(head, se.Integer(j)))).exp()

        columns = dynamics.tilted(weight)
        rows, reach = dense(columns), reachable(columns)

        def shifted(states: list[int]) -> arb_mat:
            return arb_mat([[lam * int(i == j) - rows[i][j] for j in states] for i in states])

        def solved(matrix: arb_mat, states: list[int], source: list[Number]) -> list[Number]:
            """The vector that is 1 at the root, the solution on `states`, and 0 elsewhere."""
            values = matrix.solve(arb_mat(len(states), 1, source)).entries() if states else []
            known = {root: arb(1), **dict(zip(states, values, strict=True))}
            return [known.get(i, arb(0)) for i in range(len(rows))]

        # One class has the eigenvalue. p lives on what it reaches, and q on what reaches it.
        (root, *_), *others = [g for g in classes(columns) if shifted(g).det().contains(0)]
        if others:
            raise Undecided
        after = [i for i in range(len(rows)) if reach[root] >> i & 1 and i != root]
        before = [i for i in range(len(rows)) if reach[i] >> root & 1 and i != root]
        vectors = [
            solved(shifted(after), after, [rows[i][root] for i in after]),
            solved(shifted(before).transpose(), before, [rows[root][i] for i in before]),
        ]
        vectors.append(times_from_left(vectors[1], dynamics.half_step("g", weight)))
        places = [dynamics.place.get(bits) for bits in words(self._size)]
        return [[arb(0) if i is None else vector[i] for i in places] for vector in vectors]

    def exact_cumulants(self, order: int) -> list[Expr] | None:
        """The cumulants, if the input is rational but for a factor and a constant in O."""
        if len(self._steady_rates) > 1:
            raise InputError("with these rates the chain is not ergodic, so it has no cumulants")
        if (rate := next(iter(self._steady_rates.values()))) is not None:
            return [expanded(rate), *[ZERO] * (order - 1)]
        shift = self.paths[0][3]
        unit = next(x - shift for *_, x in self.paths if x != shift)
        unit = ONE if unit.is_Number else unit
        rest = {x: _quotient(x - shift, unit) for *_, x in self.paths}
        if not all(p.is_Number and rest[x] is not None for *_, p, x in self.paths):
            return None
        paths = [(source, target, to_fmpq(p), rest[x]) for source, target, p, x in self.paths]
        scaled = perturbation.cumulants(paths, len(self._columns), order, fmpq_mat)
        mean, *higher = (from_fmpq(x) * unit**k for k, x in enumerate(scaled, 1))
        return list(map(expanded, (mean + shift, *higher)))

    def _in_numbers(self, exact: bool) -> tuple[list[Path], int, Any]:
        value = to_fmpq if exact else ball
        paths = [(source, target, value(p), value(x)) for source, target, p, x in self.paths]
        return paths, len(self._columns), fmpq_mat if exact else arb_mat

    @cached_property
    def _exact_stationary(self) -> list[fmpq]:
        paths = [(source, target, to_fmpq(p), 0) for source, target, p, _ in self.paths]
        return right_eigenvector(paths, len(self._columns), 0, fmpq_mat)[1][0]

    def initial(self, start: Start) -> list[Number]:
        """The distribution at time 0, up to a factor."""
        if start != STATIONARY:
            return [fmpq(start in (UNIFORM, bits)) for bits in self.dynamics.configurations]
        if len(self._steady_rates) > 1:
            raise InputError(
                "start: with these rates the chain is not ergodic, so it has several stationary "
                "states; take uniform, or a configuration"
            )
        if all(p.is_Number for *_, p, _ in self.paths):
            return self._exact_stationary
        paths, size, matrix = self._in_numbers(exact=False)
        return right_eigenvector(paths, size, 0, matrix)[1][0]

    def offsets(self, order: int, start: Start) -> list[Number]:
        """The derivatives of ln[(q·p₀)/(q·p)] by −s, where Σ p = 1, for an ergodic chain."""
        paths, size, matrix = self._in_numbers(self.is_rational)
        eigenvalue, right = right_eigenvector(paths, size, order, matrix)
        left = left_eigenvector(paths, size, eigenvalue, next(iter(self._steady_rates)), matrix)

        def log_overlap(vector: list[list[Number]]) -> list[Number]:
            """The derivatives of ln(q·v), from the terms of v. The two series are multiplied."""
            terms: list[Number] = [0] * (order + 1)
            for k, v in enumerate(vector):
                for i, q in enumerate(left[: order + 1 - k]):
                    terms[i + k] += sum(map(mul, q, v))
            return from_moments([x * factorial(n) / terms[0] for n, x in enumerate(terms)])

        offsets = list(map(sub, log_overlap([self.initial(start)]), log_overlap(right)))
        return [fmpq(), *offsets[1:]] if start == STATIONARY else offsets  # its mean is T C₁

    def certified_offsets(self, order: int, start: Start, digits: int) -> list[Number]:
        return certify(lambda: self.offsets(order, start), digits, "an offset", self.height, 1024)

    def cumulants(self, order: int) -> list[Number]:
        """The cumulants in balls, at the current precision."""
        paths, size, matrix = self._in_numbers(exact=False)
        return perturbation.cumulants(paths, size, order, matrix)


def _greater(a: Number, b: Number) -> Number:
    """The maximum, which stays exact if it is clearly one of the two."""
    if a >= b:
        return a
    return b if b >= a else arb(a).max(arb(b))


def _quotient(value: Expr, unit: Expr) -> fmpq | None:
    """value/unit, if that is seen to be rational."""
    ratio = to_ratio(value) / to_ratio(unit)
    return None if ratio.names else ratio.constant


def _perron_root(entries: list[tuple[int, int, arb]], size: int) -> arb:
    """For any positive v, the root lies between the least and the greatest (Mv)_i / v_i.

    Newton's method evens out those ratios. It works on ln v, so the linear systems are well scaled
    and floats can solve them; only the ratios need the full precision.
    """
    import numpy as np

    rows, columns = (np.array([entry[i] for entry in entries]) for i in (0, 1))
    vector = [arb(1)] * size
    inverse, best = None, arb("inf")
    for _ in tracked(range(200 + ctx.prec // 8), "checking against the matrix"):
        parts = [value * vector[j] / vector[i] for i, j, value in entries]
        ratios = [arb(0)] * size
        for (i, _, _), part in zip(entries, parts, strict=True):
            ratios[i] += part
        logs = [(ratio / ratios[0]).log() for ratio in ratios]
        spread = max(value.abs_upper() for value in logs)
        if spread < 64 * max(value.rad() for value in logs) or spread == 0:
            break
        if inverse is None or not spread < best * 1e-6:
            jacobian = np.zeros((size + 1, size + 1))
            shares = [
                float(part / ratios[i]) for (i, _, _), part in zip(entries, parts, strict=True)
            ]
            np.add.at(jacobian, (rows, columns), shares)
            # The damping keeps a step short while the ratios are still far apart.
            jacobian[range(size), range(size)] -= 1 + min(float(spread), 1) * 1e-3
            jacobian[:size, size], jacobian[size, :size] = -1, 1 / size
            inverse = np.linalg.inv(jacobian)[:size, :size]
        best = spread
        step = inverse @ [-float(value / spread) for value in logs]
        vector = [
            (v * (spread * x).exp()).mid() for v, x in zip(vector, step.tolist(), strict=True)
        ]
    if not all(ratio.is_finite() for ratio in ratios):
        raise Undecided
    return min(r.lower() for r in ratios).union(max(r.upper() for r in ratios))
