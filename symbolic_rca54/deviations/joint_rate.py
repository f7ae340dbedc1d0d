"""The joint rate function φ = −min_s [s·X + θ(s)], where Xᵢ = Oᵢ/T.

φ is finite on the convex hull of the curve's slopes. On a face of that hull the minimum lies at
infinite s, where only the terms with slopes on the face are left. So the problem is always the
same: on the least face that holds X, find the minimum in the coordinates that vary on that face.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

from flint import arb

from ..errors import PrecisionError
from ..language.expression import Expr, expanded
from ..language.signs import sign
from .curve import components, unit_vector
from .hull import Hull, Point, TooIrrational, convex_hull, sign_of
from .minimum import Minimum
from .rate import rate
from .scgf import Scgf


@dataclass(frozen=True, eq=False)
class JointRate:
    """The Legendre transform of θ for `count` observables."""

    scgf: Scgf
    count: int

    @cached_property
    def points(self) -> list[Point]:
        """The curve's slopes, in their order."""
        return [components(slope, self.count) for slope in self.scgf.curve.slopes]

    @cached_property
    def hull(self) -> Hull:
        """The support of X."""
        return convex_hull(self.points)

    @cached_property
    def mean(self) -> list[Expr] | None:
        """The typical X; None if the chain is not ergodic."""
        curve = self.scgf.curve
        if curve.multiplicity > 1:
            return None
        return [-x / curve.moment(1) for x in components(curve.moment(0, 1), self.count)]

    def _is_mean(self, total: Sequence[Expr]) -> bool:
        if self.mean is None:
            return False
        return not any(sign(expanded(x - y)) for x, y in zip(total, self.mean, strict=True))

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
        the earlier ones fix gets s = 0. An s is nan at a corner of θ, or if it is too near 0.
        """
        if self._is_mean(total):
            return arb(0), [arb(0)] * self.count
        try:
            face, inward = self.hull.locate(total)
        except TooIrrational as refusal:  # a minimum in all coordinates proves that X is inside
            with suppress(PrecisionError):
                return Minimum(self.scgf, range(self.count), total, digits).certified(with_s)
            raise refusal from None
        is_inside = len(face) == len(self.hull.points)
        s = [arb(0)] * self.count
        if not face:
            phi = arb("inf")
        elif is_inside and len(self.hull.coordinates) == 1:
            (i,) = self.hull.coordinates
            alone = Scgf(self.scgf.curve.along(unit_vector(i, self.count)))
            phi, s[i] = rate(alone, total[i], digits)
        else:
            on_face = self._on_face(face)
            minimum = Minimum(on_face.scgf, on_face.hull.coordinates, total, digits)
            phi, s = minimum.certified(with_s)
        sides = map(sign_of, inward)
        return phi, [side * arb("inf") if side else x for side, x in zip(sides, s, strict=True)]
