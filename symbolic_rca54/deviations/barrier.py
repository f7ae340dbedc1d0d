"""A search for the s at which s·X + θ(s) is least. It proves nothing; it only finds a start.

Newton's method on θ itself crawls where two branches of the curve nearly cross. The polynomial is
smooth there. Write λ = exp(v − s·X), and let Q(v, s) be the polynomial over its highest power.
Above the dominant root, −ln Q is a barrier: a sum over closed orbits of exponentials in v and s,
which grows without bound at that root. So the minimum of

    t v − ln Q(v, s) − Σ ln(room of each term)

lies about 1/t above the one that is wanted, and it can be followed as t grows. A term's room is
the number of e-folds by which it could grow before it is certainly too large. Without those
logarithms, a step would not see a small term until it ran into it.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import comb, prod
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from ..certified.balls import Undecided
from ..language.enclosure import ball
from ..language.expression import Expr
from .curve import Curve, components

_GROWTH = 32  # of t, from one minimum to the next


class _State(NamedTuple):
    """The function that is minimised, at one point."""

    shares: list[arb]  # the terms of Q, each divided by Q
    rooms: list[arb]  # how far each term is from its allowance, in e-folds
    value: arb


class BarrierPath:
    """The minima for growing t, in the `free` coordinates of s. It survives a rise in precision."""

    def __init__(self, curve: Curve, total: Sequence[Expr], free: Sequence[int]) -> None:
        self._curve, self._total, self._free = curve, total, free
        self._t = arb(1)
        self._point = arb_mat([[1], *[[0]] * len(free)])  # (v, s); at s = 0, θ is at most 0

    def followed_to(self, t: arb) -> list[arb]:
        """The s of the minimum at that t, or at the greater one that was reached before."""
        degree, rows = self._curve.degree, []
        for power, exponent, _ in self._curve.terms:
            drop, parts = degree - power, components(exponent, len(self._total))
            rows.append([drop, *(ball(parts[i]) - drop * ball(self._total[i]) for i in self._free)])
        # Each term of Q is its coefficient times exp(−row·point). The λ-derivatives of the
        # polynomial are all positive just above the dominant root, and nowhere else.
        self._rows = arb_mat(rows)
        self._coefficients = [ball(term.coefficient) for term in self._curve.terms]
        self._allowance = 10 + degree * sum(abs(abs(c).log()) for c in self._coefficients)
        self._derivatives = arb_mat(
            [[comb(term.power, m) for term in self._curve.terms] for m in range(degree)]
        )
        self._centre()
        while self._t < t:
            self._t *= _GROWTH
            self._centre()
        return self._point.entries()[1:]

    def widths(self) -> list[list[arb]]:
        """Independent steps in s that each raise the last minimum by about 1.

        They are the columns of the Cholesky factor of the inverse Hessian. At a corner of θ, some
        run along the crease, and far shorter ones cross it.
        """
        rest, columns = self._hessian.inv().mid(), []
        for a in range(1, rest.nrows()):
            column = arb_mat([[row[a]] for row in rest.tolist()]) / rest[a, a].sqrt()
            rest = (rest - column * column.transpose()).mid()
            columns.append(column.entries()[1:])
        return columns

    def _state(self, point: arb_mat) -> _State | None:
        """None unless the point lies above the dominant root."""
        tilts = (self._rows * point).entries()
        rooms = [tilt + self._allowance for tilt in tilts]
        if not all(room > 0 for room in rooms):
            return None
        pairs = zip(self._coefficients, tilts, strict=True)
        terms = arb_mat([[c * (-tilt).exp()] for c, tilt in pairs])
        q, *derivatives = (self._derivatives * terms).entries()
        if not all(x > 0 for x in (q, *derivatives)):
            return None
        return _State((terms / q).entries(), rooms, self._t * point[0, 0] - (q * prod(rooms)).log())

    def _centre(self) -> None:
        """Newton's method at a fixed t, until a step would gain little."""
        rows, transposed = self._rows.tolist(), self._rows.transpose()
        if (state := self._state(self._point)) is None:
            raise Undecided
        for _ in range(ctx.prec):
            shares, rooms, _ = state
            of_q = transposed * arb_mat([[share] for share in shares])
            gradient = of_q - transposed * arb_mat([[1 / room] for room in rooms])
            gradient[0, 0] += self._t
            weights = (1 / room**2 - share for share, room in zip(shares, rooms, strict=True))
            weighted = arb_mat([[w * x for x in row] for w, row in zip(weights, rows, strict=True)])
            self._hessian = (of_q * of_q.transpose() + transposed * weighted).mid()
            step = self._hessian.solve(gradient.mid(), algorithm="approx")
            gain = (gradient.transpose() * step)[0, 0]
            if abs(gain) < 0.1:
                return
            state = self._advance(step, gain, state.value)
        raise Undecided

    def _advance(self, step: arb_mat, gain: arb, value: arb) -> _State:
        """Take the greatest half, quarter, … of a step that brings a fair share of its gain."""
        for _ in range(ctx.prec):
            trial = (self._point - step).mid()
            if (state := self._state(trial)) and value - state.value > gain / 8 > 0:
                self._point = trial
                return state
            step, gain = step / 2, gain / 2
        raise Undecided
