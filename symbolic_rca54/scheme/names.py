"""Names of the variables that live on the lattice.

A name is `head_place`. The place is counted from the left end (`f01_3`), from a general even site
(`f01_2k+1`) or from the right end (`f01_N-1`). Bond j joins sites j and j + 1, and the weights of
bonds outside 1 … N − 1 are 1.
"""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from ..algebra.monomial import Monomial
from ..model.rule import WEIGHTS

LEFT, BULK, RIGHT = "", "2k", "N"
DUAL_VECTORS = {"l": "m", "lp": "mp", "r": "hp", "rp": "h"}
_PLACED = re.compile(r"(.+)_(2[ijk]|i|N|)([+-]?\d*)")


class Placed(NamedTuple):
    head: str
    anchor: str
    offset: int

    @property
    def place(self) -> str:
        if not self.anchor:
            return str(self.offset)
        return f"{self.anchor}{self.offset:+}" if self.offset else self.anchor


def placed(head: str, anchor: str, offset: int) -> str:
    return f"{head}_{Placed(head, anchor, offset).place}"


@cache
def split(name: str) -> Placed:
    """The parts of a name; one without a place is all head."""
    match = _PLACED.fullmatch(name)
    return Placed(match[1], match[2], int(match[3] or 0)) if match else Placed(name, "", 0)


def is_weight(name: str) -> bool:
    return name[:3] in WEIGHTS and name[3:4] == "_"


def moved(monomial: Monomial, anchor: str, shift: int = 0) -> Monomial:
    """A monomial with its weights shifted and counted from `anchor`; those off the chain drop."""

    def move(name: str) -> str:
        return placed(name[:3], anchor, split(name).offset + shift) if is_weight(name) else name

    def on_chain(name: str) -> bool:
        offset = split(name).offset
        return not is_weight(name) or {LEFT: offset > 0, RIGHT: offset < 0}.get(anchor, True)

    return monomial.rename(move).only(on_chain)


def exchanged(name: str) -> str:
    """The name with f and g exchanged."""
    return {"f": "g", "g": "f"}[name[0]] + name[1:] if is_weight(name) else name


def hatted(name: str) -> str:
    """What a name of the scheme is called in the left eigenvector's solution."""
    head, _, rest = name.partition("_")
    if head in DUAL_VECTORS:
        return f"{DUAL_VECTORS[head]}_{rest}"
    own = name in ("rho", "kappa", "lam_L", "lam_R", "b_k", "c_k") or head == "x1"
    return f"{name}_hat" if own else name
