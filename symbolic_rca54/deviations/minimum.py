"""The least value of the convex function u(s) = s·X + θ(s) of several fields, with a proof.

`barrier` finds the place. Where u is smooth, a step of Newton's method in balls then encloses s.
Where θ has a corner, tangent planes from all around bound u from below. That proves the value,
but not s.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

import symengine as se
from flint import arb, arb_mat, ctx

from ..certified.balls import Number, Undecided, bits_for, certify
from ..errors import PrecisionError
from ..language.enclosure import ball
from ..language.expression import ZERO, Expr, expanded, height
from ..language.signs import is_zero, sign
from .barrier import BarrierPath
from .curve import components
from .scgf import Scgf
from .tilts import FieldLine

_HEADROOM = 512  # bits, past which a minimum is taken to be out of reach
_PROBE = 16  # how far from the barrier's minimum the tangent planes are taken, in its own widths


class Minimum:
    """The search for one X inside the hull of a curve's slopes.

    Only some `coordinates` of s are varied, and the others stay 0.
    """

    def __init__(
        self, scgf: Scgf, coordinates: Sequence[int], total: Sequence[Expr], digits: int
    ) -> None:
        self._scgf, self._curve, self._total, self._digits = scgf, scgf.curve, total, digits
        self._free = list(coordinates)
        for i in coordinates:
            if self._is_flat_at_zero(i):
                self._free.remove(i)
        self._path = BarrierPath(self._curve, total, self._free)
        self._depth = 6  # the bits of t on that path, which grow with each rise in precision
        self._enclosures: dict[int, list[arb]] = {}  # by precision

    def _is_flat_at_zero(self, index: int) -> bool:
        """Whether ∂u/∂sᵢ = 0 wherever sᵢ = 0, as a symmetry has it. Then the minimum is there."""
        derivatives: dict[tuple[object, ...], Expr] = {}
        for power, exponent, coefficient in self._curve.terms:
            parts = components(exponent, len(self._total))
            like = power, *(parts[i] for i in self._free if i != index)
            excess = parts[index] - (self._curve.degree - power) * self._total[index]
            derivatives[like] = derivatives.get(like, ZERO) + coefficient * excess
        return all(is_zero(expanded(x)) for x in derivatives.values())

    def certified(self, with_s: bool) -> tuple[arb, list[arb]]:
        """−min u, and if asked for, the s there. A coordinate that cannot be proved is nan."""
        spare = self._curve.height + sum(map(height, self._total))
        s = [arb(0)] * len(self._total)
        # At s = 0 no root exceeds 1, since a face keeps only some of the trajectories.
        if not self._free and not sign(se.Add(*(x.coefficient for x in self._curve.terms))):
            return arb(0), s

        def prove(place: int) -> Number:
            return certify(lambda: [self._enclosure()[place]], self._digits, "", spare, _HEADROOM)[
                0
            ]

        try:
            phi = prove(0)
        except PrecisionError:
            raise PrecisionError(
                f"phi(x) cannot be proved to {self._digits} digits: it is zero there, or theta "
                "has a corner at the s that attains it; move x slightly, or take fewer digits"
            ) from None
        is_smooth = all(x.is_finite() for x in self._enclosures[max(self._enclosures)])
        for place, i in enumerate(self._free, 1):
            s[i] = arb("nan")
            if with_s and is_smooth:
                with suppress(PrecisionError):
                    s[i] = prove(place)
        return phi, s

    def _enclosure(self) -> list[arb]:
        """−min u and the free coordinates of s, at the current precision."""
        if not self._free:
            self._enclosures[ctx.prec] = [-self._along([], [], 0)[0]]
        elif ctx.prec not in self._enclosures:
            self._depth = min(4 * self._depth, ctx.prec // 3, 2 * bits_for(self._digits) + 200)
            start = self._path.followed_to(arb(2) ** self._depth)
            try:
                s = self._by_newton(start)
                least = self._along(s, [], 0)[0]
            except (Undecided, ZeroDivisionError):
                s = [arb("nan")] * len(start)
                least = self._by_tangent_planes(start)
            self._enclosures[ctx.prec] = [-least, *s]
        return self._enclosures[ctx.prec]

    def _along(self, s: Sequence[arb], axes: Sequence[int], order: int) -> list[arb]:
        """u and its derivatives in the direction that has 1 on some of the free coordinates."""
        fields, count = dict(zip(self._free, s, strict=True)), len(self._total)
        moving = [self._free[a] for a in axes]
        direction = tuple(1 if i in moving else 0 for i in range(count))
        line = FieldLine([fields.get(i, arb(0)) for i in range(count)], direction)
        jet = list(map(arb, self._scgf.jet(line, order)))
        jet[0] += sum(x * ball(self._total[i]) for i, x in fields.items())
        if order:
            jet[1] += sum(ball(self._total[i]) for i in moving)
        return jet

    def _derivatives(self, s: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
        """The gradient of u as a column, and its matrix of second derivatives."""
        size = len(s)
        gradient, hessian = arb_mat(size, 1), arb_mat(size, size)
        for a in range(size):
            _, gradient[a, 0], hessian[a, a] = self._along(s, [a], 2)
        for a, b in combinations(range(size), 2):
            both = self._along(s, [a, b], 2)[2]
            hessian[a, b] = hessian[b, a] = (both - hessian[a, a] - hessian[b, b]) / 2
        return gradient, hessian

    def _by_newton(self, s: list[arb]) -> list[arb]:
        """A box around the minimum, by Newton's method with its last step in balls.

        If that step stays inside a box, whatever the second derivatives are there, the box holds
        a point at which the gradient vanishes.
        """
        slopes = [components(slope, len(self._total)) for slope in self._curve.slopes]
        spans = (sum(abs(ball(v[i] - self._total[i])) for v in slopes) for i in self._free)
        slack = [arb(2) ** -(3 * ctx.prec // 4) / span for span in spans]
        for _ in range(4 + ctx.prec.bit_length()):
            gradient, hessian = self._derivatives(s)
            steps = hessian.solve(gradient).entries()
            if all(x.contains(0) or abs(x) < y for x, y in zip(steps, slack, strict=True)):
                break
            s = [(x - step).mid() for x, step in zip(s, steps, strict=True)]
        else:
            raise Undecided
        radii = (2 * step.abs_upper() + more for step, more in zip(steps, slack, strict=True))
        box = [x + arb(0, radius.upper()) for x, radius in zip(s, radii, strict=True)]
        steps = self._derivatives(box)[1].solve(gradient).entries()
        inner = [x - step for x, step in zip(s, steps, strict=True)]
        if not all(x.is_finite() and x.contains(y) for x, y in zip(box, inner, strict=True)):
            raise Undecided
        return inner

    def _by_tangent_planes(self, s: list[arb]) -> arb:
        """The least u, between its value near s and a level mean of tangent planes.

        A convex function lies above each of its tangent planes, and so above any mean of them.
        The weights are chosen so that the slopes cancel.
        """
        planes, values = [], []
        for axis in self._path.widths():
            for side in (_PROBE, -_PROBE):
                probe = [(x + side * dx).mid() for x, dx in zip(s, axis, strict=True)]
                jets = [self._along(probe, [a], 1) for a in range(len(s))]
                rise = sum(jet[1] * (y - x) for jet, x, y in zip(jets, s, probe, strict=True))
                planes.append((jets[0][0] - rise, [1, *(jet[1] for jet in jets)]))
                values.append(jets[0][0])
        level = arb_mat([[1], *[[0]] * len(s)])  # the weights add up to 1, and the slopes to 0
        for chosen in combinations(planes, len(s) + 1):
            heights, columns = zip(*chosen, strict=True)
            weights = arb_mat(columns).transpose().solve(level, nonstop=True).entries()
            if all(weight > 0 for weight in weights):
                below = sum(w * h for w, h in zip(weights, heights, strict=True))
                return min(values, key=arb.upper).union(below)
        raise Undecided
