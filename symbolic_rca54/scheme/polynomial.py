"""The polynomial for λ = λ_L λ_R: both ends must fix the same ρ and κ."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from flint import fmpq

from ..algebra.ratio import Ratio
from ..algebra.residue import Residue
from ..errors import NoSolutionError
from .boundary import Boundary

LAM = "lam"


@dataclass(frozen=True)
class Matching:
    """The outcome of the elimination.

    `factors` are monic and irreducible. At any of their roots, `known` gives λ_L, λ_R, ρ and κ in
    terms of λ and the `free` one of them, which equals each formula in `splits`. Those formulas
    agree, but each is 0/0 in other places.
    """

    factors: tuple[Ratio, ...]
    known: dict[str, Ratio]
    free: str
    splits: tuple[Ratio, ...]


def monic(polynomial: Ratio) -> Ratio:
    return polynomial / polynomial.coefficients(LAM)[-1]


def _stripped(value: Ratio) -> Ratio:
    """The numerator without its monomial factor, which cannot vanish."""
    return Ratio(value.num / value.num.term_content()) if value else value


def _linear_consequences(first: Ratio, second: Ratio, name: str) -> list[Ratio]:
    """Equations of degree one in `name` that follow from two, by Euclid's algorithm."""
    while True:
        first, second = sorted((first, second), key=lambda p: -p.degree(name))
        if second.degree(name) <= 1:
            return [p for p in (second, first) if p.degree(name) == 1]
        shift = Ratio.of(name) ** (first.degree(name) - second.degree(name))
        a, b = first.coefficients(name)[-1], second.coefficients(name)[-1]
        first = _stripped(first * b - second * a * shift)


def match(left: Boundary, right: Boundary, parameters: list[str]) -> Matching:
    """Eliminate everything but λ by a resultant."""
    known = {name: left.fixed.get(name, Ratio.of(name)) for name in ("lam_L", *parameters)}
    known["lam_R"] = Ratio.of(LAM) / known["lam_L"]
    try:
        differences = [known[name] - value.subs(known) for name, value in right.fixed.items()]
    except ZeroDivisionError:
        differences = []
    equations = [_stripped(difference) for difference in differences if difference]
    free = [name for name in ("lam_L", *parameters) if name not in left.fixed]
    if len(equations) > len(free) + 1:
        raise NoSolutionError(
            "the relations of the left and of the right boundary each have solutions, but they fix "
            f"{' and '.join(parameters)} to different values"
        )
    if len(equations) <= len(free) or len(free) > 1:
        raise NoSolutionError("the boundary relations leave the eigenvalue undetermined")
    eliminant, name, splits = equations[0], "lam_L", [known["lam_L"]]
    if free:
        (name,), (first, second) = free, equations
        eliminant = first.resultant(second, name)
        lines = [line.coefficients(name) for line in _linear_consequences(first, second, name)]
        splits = [-constant / slope for constant, slope in lines]
    found = _stripped(eliminant).factors()[1] if eliminant else {}
    candidates = Matching((), known, name, tuple(splits))
    factors = [monic(p) for p in found if p.degree(LAM) and _is_genuine(p, candidates, right)]
    return replace(
        candidates, factors=tuple(sorted(factors, key=lambda p: (p.degree(LAM), repr(p))))
    )


def _is_genuine(factor: Ratio, matching: Matching, right: Boundary) -> bool:
    """A resultant also vanishes where denominators or parameters do, so substitute back."""
    formulas = [factor, *matching.splits, *matching.known.values(), *right.fixed.values()]
    names = sorted({name for formula in formulas for name in formula.names})
    random = Random(0)
    values: dict[str, Any] = {name: fmpq(random.randrange(2, 10**4), 10007) for name in names}
    values[LAM] = Residue.root([c.evaluate(values) for c in factor.coefficients(LAM)])
    for formula in matching.splits:
        try:
            values[matching.free] = formula.evaluate(values)
            values |= {name: known.evaluate(values) for name, known in matching.known.items()}
            agree = (values[name] == own.evaluate(values) for name, own in right.fixed.items())
            return all(agree) and not any(values[name] == 0 for name in matching.known)
        except ZeroDivisionError:
            continue
    return False
