"""The joint rate function φ = −min_s [s·X + θ(s)], where Xᵢ = Oᵢ/T.

φ is finite on the convex hull of the curve's slopes. On a face of that hull the minimum lies at
infinite s, where only the terms with slopes on the face are left. So the problem is always the
same: on the least face that holds X, find the minimum in the coordinates that vary on that face.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import symengine as se
from flint import arb, arb_mat, ctx

from ..certified.balls import Number, Undecided, certify
from ..certified.roots import crossing
from ..errors import PrecisionError
from ..language.enclosure import ball
from ..language.expression import ZERO, Expr, expanded, height
from ..language.signs import is_zero, sign
from .curve import Curve, components, unit_vector
from .hull import Hull, convex_hull, sign_of
from .rate import rate
from .scgf import Line, Scgf

_HEADROOM = 1024  # bits, past which a minimum is taken to be out of reach


@dataclass(frozen=True, eq=False)
class JointRate:
    """The Legendre transform of θ for `count` observables."""

    scgf: Scgf
    count: int

    @cached_property
    def hull(self) -> Hull:
        """The support of X. Its points are the curve's slopes, in their order."""
        return convex_hull([components(slope, self.count) for slope in self.scgf.curve.slopes])

    @cached_property
    def mean(self) -> list[Expr] | None:
        """The typical X; None if the chain is not ergodic."""
        curve = self.scgf.curve
        if curve.multiplicity > 1:
            return None
        return [-x / curve.moment(1) for x in components(curve.moment(0, 1), self.count)]

    @cached_property
    def _faces(self) -> dict[frozenset[int], JointRate]:
        return {frozenset(range(len(self.hull.points))): self}

    def _on_face(self, face: frozenset[int]) -> JointRate:
        if face not in self._faces:
            curve = self.scgf.curve
            kept = curve.on_slopes([curve.slopes[i] for i in face])
            self._faces[face] = JointRate(Scgf(kept), self.count)
        return self._faces[face]

    def at(self, total: Sequence[Expr], digits: int, with_s: bool) -> tuple[arb, list[arb]]:
        """φ at X = `total`, and if asked for, an s that attains it.

        On the boundary of the support and beyond it, some of s is infinite. An observable that
        the earlier ones fix gets s = 0. An s that cannot be told from 0 is nan.
        """
        face, inward = self.hull.locate(total)
        is_inside = len(face) == len(self.hull.points)
        s = [arb(0)] * self.count
        if not face:
            phi = arb("inf")
        elif self.mean and not any(sign(x - y) for x, y in zip(total, self.mean, strict=True)):
            return arb(0), s
        elif is_inside and len(self.hull.coordinates) == 1:
            (i,) = self.hull.coordinates
            alone = Scgf(self.scgf.curve.along(unit_vector(i, self.count)))
            phi, s[i] = rate(alone, total[i], digits)
        else:
            phi, s = _Minimum(self._on_face(face), total).certified(digits, with_s)
        sides = map(sign_of, inward)
        return phi, [side * arb("inf") if side else x for side, x in zip(sides, s, strict=True)]


class _Minimum:
    """The search for the least u(s) = s·X + θ(s), for an X inside the hull of a curve's slopes.

    u is convex. Only the `free` coordinates of s are varied, and the others stay 0.
    """

    def __init__(self, face: JointRate, total: Sequence[Expr]) -> None:
        self._scgf, self._total, self._corners = face.scgf, total, face.hull.points
        self._curve = face.scgf.curve
        self._free = list(face.hull.coordinates)
        for i in face.hull.coordinates:
            if self._is_flat_at_zero(i):
                self._free.remove(i)
        self._start = [arb(0)] * len(self._free)  # each rise in precision goes on from here

    def _is_flat_at_zero(self, index: int) -> bool:
        """Whether ∂u/∂sᵢ = 0 wherever sᵢ = 0, as a symmetry has it. Then the minimum is there."""
        derivatives: dict[tuple[object, ...], Expr] = {}
        for power, exponent, coefficient in self._curve.terms:
            parts = components(exponent, len(self._total))
            like = power, *(parts[i] for i in self._free if i != index)
            excess = parts[index] - (self._curve.degree - power) * self._total[index]
            derivatives[like] = derivatives.get(like, ZERO) + coefficient * excess
        return all(is_zero(expanded(x)) for x in derivatives.values())

    def certified(self, digits: int, with_s: bool) -> tuple[arb, list[arb]]:
        spare = self._curve.height + sum(map(height, self._total))
        fields = [arb(0)] * len(self._total)
        if not self._free and _has_the_root_1(self._curve):
            return arb(0), fields

        def prove(what: str, part: slice) -> list[Number]:
            return certify(lambda: self._enclosure()[part], digits, what, spare, _HEADROOM)

        try:
            (phi,) = prove("phi(x)", slice(1))
        except PrecisionError:
            raise PrecisionError(
                f"phi(x) cannot be proved to {digits} digits: it is zero there, or theta has a "
                "corner at the s that attains it, as when parts of the dynamics do not mix"
            ) from None
        for place, i in enumerate(self._free if with_s else (), 1):
            try:
                (fields[i],) = prove("s", slice(place, place + 1))
            except PrecisionError:
                fields[i] = arb("nan")
        return phi, fields

    @cached_property
    def _enclosures(self) -> dict[int, list[arb]]:
        return {}

    def _enclosure(self) -> list[arb]:
        """φ and the free coordinates of s, at the current precision."""
        if ctx.prec not in self._enclosures:
            s = []
            if len(self._free) == 1:
                s = [self._by_bisection()]
            elif self._free:
                self._descend()
                s = self._box_around(self._start)
            self._enclosures[ctx.prec] = [-self._along(s, [], 0)[0], *s]
        return self._enclosures[ctx.prec]

    def _along(self, s: Sequence[arb], axes: Sequence[int], order: int) -> list[arb]:
        """u and its derivatives in the direction that has 1 on some of the free coordinates."""
        fields, count = dict(zip(self._free, s, strict=True)), len(self._total)
        moving = [self._free[a] for a in axes]
        direction = tuple(1 if i in moving else 0 for i in range(count))
        line = Line([fields.get(i, arb(0)) for i in range(count)], direction)
        jet = list(map(arb, self._scgf.jet(line, order)))
        jet[0] += sum(x * ball(self._total[i]) for i, x in fields.items())
        if order:
            jet[1] += sum(ball(self._total[i]) for i in moving)
        return jet

    def _jet(self, s: Sequence[arb]) -> tuple[arb, arb_mat, arb_mat]:
        """u, its gradient as a column, and its matrix of second derivatives."""
        size = len(s)
        gradient, hessian = arb_mat(size, 1), arb_mat(size, size)
        for a in range(size):
            value, gradient[a, 0], hessian[a, a] = self._along(s, [a], 2)
        for a, b in combinations(range(size), 2):
            both = self._along(s, [a, b], 2)[2]
            hessian[a, b] = hessian[b, a] = (both - hessian[a, a] - hessian[b, b]) / 2
        return value, gradient, hessian

    def _metric(self) -> arb_mat:
        """Σ (v − X)(v − X)ᵀ over the slopes v. A step of length 1 changes terms about e-fold."""
        rows = arb_mat([[ball(v[i] - self._total[i]) for i in self._free] for v in self._corners])
        return (rows.transpose() * rows).mid()

    def _by_bisection(self) -> arb:
        """With one coordinate, a change of sign of u′ proves the minimum, even at a corner of u."""
        unit = 1 / self._metric()[0, 0].sqrt()

        def slope(s: arb) -> list[arb]:
            return self._along([s], [0], 2)[1:]

        def beyond(s: arb) -> arb:
            for _ in range(4096):
                if not (value := s * slope(s)[0]).is_finite():
                    break
                if value > 0:
                    return s
                s *= 2
            raise Undecided

        # The ends are unlike, so that no midpoint hits a corner at s = 0.
        return crossing(slope, beyond((-unit).mid()), beyond((unit * arb.pi()).mid()))

    def _descend(self) -> None:
        """Newton's method, damped in proportion to the gradient, until rounding stops it.

        The damping falls after each step that lowers u, and rises after one that does not.
        """
        metric, damping = self._metric(), arb(1)
        value, gradient, hessian = self._jet(self._start)
        for _ in range(ctx.prec):
            length = (gradient.transpose() * metric.solve(gradient))[0, 0]
            if not length.is_finite() or damping > 2**64:
                raise Undecided
            if all(x.contains(0) for x in gradient.entries()):
                return
            damped = hessian + metric * (damping * length.abs_upper().sqrt())
            step = damped.mid().solve(gradient.mid(), algorithm="approx").entries()
            trial = [(x - dx).mid() for x, dx in zip(self._start, step, strict=True)]
            if trial == self._start:
                return
            jet = self._jet(trial)
            if jet[0] > value or not all(x.is_finite() for x in jet[2].entries()):
                damping *= 16
            else:
                self._start, (value, gradient, hessian), damping = trial, jet, damping / 4

    def _box_around(self, s: list[arb]) -> list[arb]:
        """A step of Newton's method in balls. If it stays in the box, that holds the minimum."""
        _, gradient, hessian = self._jet(s)
        metric, slack = self._metric(), arb(2) ** -(3 * ctx.prec // 4)
        box = [
            x + arb(0, (2 * abs(step) + slack / metric[a, a].sqrt()).abs_upper())
            for a, (x, step) in enumerate(zip(s, hessian.solve(gradient).entries(), strict=True))
        ]
        steps = self._jet(box)[2].solve(gradient).entries()
        inner = [x - step for x, step in zip(s, steps, strict=True)]
        if not all(x.is_finite() and x.contains(y) for x, y in zip(box, inner, strict=True)):
            raise Undecided
        return inner


def _has_the_root_1(curve: Curve) -> bool:
    """Whether it has at s = 0. On a face no root is greater, since the trajectories are fewer."""
    return not sign(se.Add(*(term.coefficient for term in curve.terms)))
