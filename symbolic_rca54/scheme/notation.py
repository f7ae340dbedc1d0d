"""The paper's shorthand for ratios of nearby weights. These are definitions, not results."""

from __future__ import annotations

from ..algebra.monomial import Monomial
from .names import moved

SHORTHAND = {
    **{
        letter: Monomial.of(f"{w}01_-1", f"{w}11_0", f"{w}10_1")
        / Monomial.of(f"{w}00_-1", f"{w}00_0", f"{w}00_1")
        for letter, w in ("yf", "zg")
    },
    **{
        f"{letter}{n}{m}": Monomial.of(f"{w}{n}1_-1", f"{w}1{m}_0")
        / Monomial.of(f"{w}{n}0_-1", f"{w}0{m}_0")
        for letter, w in ("tf", "ug")
        for n in (0, 1)
        for m in (0, 1)
    },
}


def shorthand(head: str, anchor: str, site: int) -> Monomial:
    """y, z, t_nn′ or u_nn′ at a site, in weights."""
    return moved(SHORTHAND[head], anchor, site)
