"""One row of the audit, and the small exact examples that serve as its evidence."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from ..algebra.monomial import Name
from ..printing.tree import Term
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM
from ..verification.sample import Sample, sample_at
from .printed import Product
from .reading import variable

HALVES = dict.fromkeys(("alpha", "beta", "gamma", "delta"), fmpq(1, 2))
EIGENVALUE = fmpq(2)


@dataclass(frozen=True)
class Finding:
    """The verdict on one printed formula or statement.

    `formula` says that `printed` is a transcription that `reading` understands, not words.
    `index_only` marks a misprint whose evident reading is right, so that no value changes.
    `products` holds the printed and the corrected form of a product along the chain.
    """

    id: str
    where: str
    holds: bool
    printed: str
    evidence: str
    corrected: str | Term | None = None
    formula: bool = False
    index_only: bool = False
    products: tuple[Product, ...] = ()


def statement(
    label: str,
    where: str,
    holds: bool,
    claim: str,
    test: str,
    corrected: str = "",
    example: str = "",
) -> Finding:
    """A claim in words. `test` says what was computed, and `example` how it failed."""
    return Finding(
        label, where, holds, claim, test if holds else example or test, None if holds else corrected
    )


def listed(values: Mapping[Name, object]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in values.items())


def rational_example(
    derivation: Derivation, size: int, weights: Mapping[str, fmpq]
) -> tuple[Sample, str]:
    """A chain whose leading eigenvalue is exactly 2, and its description.

    The polynomial is linear in the weight f01_2, so that weight can be solved for.
    """

    def sample(free: fmpq) -> Sample:
        given = {**HALVES, **weights, "f01_2": free}
        return sample_at(derivation, size, {variable(name): x for name, x in given.items()})

    def residual(free: int) -> fmpq:
        values = sample(fmpq(free)).values
        values[LAM] = EIGENVALUE
        return derivation.polynomial.evaluate(values)

    free = 1 - residual(1) / (residual(2) - residual(1))
    shown = listed({**weights, "f01_2": free})
    return sample(free), f"N = {size}, all rates 1/2, {shown}, other weights 1 (λ = 2)"
