"""The rate function, by Legendre transform: φ = max_s [−s X − θ(s)], where X = O_T/T."""

from __future__ import annotations

from flint import arb

from ..certified.balls import Undecided, certify
from ..certified.roots import crossing
from ..language.enclosure import ball
from ..language.expression import Expr, height
from ..language.signs import sign
from .scgf import Scgf


def rate(scgf: Scgf, total: Expr, digits: int) -> tuple[arb, int | arb]:
    """φ and the maximising s at X = `total`. An infinite s is given by its sign, as an int.

    Inside the support, θ′(s) + X rises through 0 at that s. Doubling brackets the crossing, and
    proved signs narrow the bracket. At an end of the support, φ is the limit of θ's plateau.
    """
    curve = scgf.curve
    low, high = curve.edges
    below, above = sign(total - low), sign(high - total)
    if min(below, above) < 0:
        return arb("inf"), 1 if below < 0 else -1
    side = _side(scgf, total)
    if not side:
        return arb(0), arb(0)
    if not below or not above:
        return certify(lambda: [-scgf.plateau(side)], digits, "phi", curve.height)[0], side

    def excess(s: arb) -> tuple[arb, arb]:
        _, slope, curvature = scgf.jet(s, 2)
        return slope + ball(total), arb(curvature)

    def compute() -> list[arb]:
        def passed(s: arb) -> bool:
            value = side * excess(s)[0]
            if not value.is_finite():
                raise Undecided
            return bool(value > 0)

        near, far = arb(0), (side / ball(high - low)).mid()
        for _ in range(4096):
            if passed(far):
                break
            near, far = (far if side * excess(far)[0] < 0 else near), 2 * far
        else:
            raise Undecided
        s = crossing(excess, min(near, far), max(near, far))
        return [-s * ball(total) - scgf.jet(s, 0)[0], s]

    phi, s = certify(compute, digits, "phi(x)", curve.height + height(total))
    return phi, s


def _side(scgf: Scgf, total: Expr) -> int:
    """The sign of the maximising s: 0 if X is the mean, or lies between the means of two classes.

    The slopes of the branches through λ = 1 are the roots of the curve's lowest homogeneous part.
    X is above them all if that part's Taylor terms at X have one sign, and below if they alternate.
    """
    m = scgf.curve.multiplicity
    signs = [sign(scgf.curve.moment(i, m - i, total)) for i in range(m + 1)]
    if len(set(signs)) == 1:
        return -1
    alternate = len({value * (-1) ** i for i, value in enumerate(signs)}) == 1
    return 1 if alternate else 0
