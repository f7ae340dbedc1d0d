"""Each printed formula beside the derived one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import symengine as se

from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.limit import general_limit
from ..model.rule import Rule, spell, words
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import (
    BULK,
    LAM,
    LEFT,
    RIGHT,
    SIDE,
    Component,
    Entry,
    Site,
    untilted,
    written_out,
)
from ..verification.checks import Check
from . import printed
from .reading import multiplied_out, read, variable

RATES = ("alpha", "beta", "gamma", "delta")
_ENDS = {
    (LEFT, False): printed.LEFT_END,
    (RIGHT, False): printed.RIGHT_END,
    (LEFT, True): printed.DUAL_LEFT_END,
    (RIGHT, True): printed.DUAL_RIGHT_END,
}


@dataclass(frozen=True)
class Comparison:
    """A printed `formula` and the `derived` value. A vector entry has an `end` and a `name`."""

    id: str
    formula: str
    derived: Ratio
    end: Boundary | None = None
    name: Component | None = None

    @property
    def value(self) -> Ratio:
        """The printed formula; in a vector entry, ρ and κ are those that its end fixes."""
        return read(self.formula).subs(self.end.written if self.end else {})

    @property
    def holds(self) -> bool:
        return self.value == self.derived


def is_the_papers_model(derivation: Derivation) -> bool:
    scheme, rates = derivation.bulk.scheme, list(map(Ratio.of, RATES))
    kernels = derivation.left.kernel.values + derivation.right.kernel.values
    shape = scheme.rule, scheme.ansatz.w, scheme.ansatz.x
    return kernels == (*rates[:2] * 2, *rates[2:] * 2) and shape == (Rule(54), *map(_columns, "WX"))


def _cells(matrix: str) -> list[tuple[int, str]]:
    """The column and the content of the non-zero entry in each row of a printed pattern."""
    rows = (row.strip().split(",") for row in printed.PATTERNS[matrix].split(";"))
    return [next((i, cell) for i, cell in enumerate(row) if cell != "0") for row in rows]


def _columns(letter: str) -> tuple[tuple[int, ...], ...]:
    return tuple(
        zip(*([column for column, _ in _cells(f"{letter}{n}")] for n in (0, 1)), strict=True)
    )


def bulk_entries(bulk: Bulk) -> Iterator[Comparison]:
    """Every entry of the six matrices. The products that they hold are compared by `running`."""
    for matrix in printed.PATTERNS:
        for row, (_, cell) in enumerate(_cells(matrix)):
            for parity, place in enumerate(("2k", "2k+1")):
                derived = bulk.value(Entry(matrix[0], int(matrix[1]), row, Site(BULK, parity)))
                formula = printed.BULK[cell][parity] if cell in printed.BULK else cell
                label = f"{matrix}[{row + 1}]" if cell == "1" else cell
                formula = f"x1{{{place}}}" if cell == "x1" else formula
                yield Comparison(f"{label}({place})", formula, Ratio.of(derived))


def running_holds(bulk: Bulk, name: str) -> bool:
    """Both sides grow by the same step from cell to cell, so a few cells settle it."""
    return all(
        multiplied_out(printed.RUNNING[name], {"k": k}) == bulk.running(variable(name), LEFT, k)
        for k in (1, 2, 3)
    )


def chain_holds(bulk: Bulk, name: str, formula: printed.Product) -> bool:
    """Whether a printed product over the chain equals the derived one, at N = 4 and 6."""
    pattern = bulk.drift if name == "a_N" else Monomial.of(variable(name))
    return all(multiplied_out(formula, {"N": n}) == bulk.on_chain(pattern, n) for n in (4, 6))


def boundary_entries(end: Boundary) -> Iterator[Comparison]:
    """The two constraints and the 18 vector entries of one end."""
    dual = end.bulk.scheme.dual
    table = _ENDS[end.end, dual]
    for name in ("rho", "kappa"):
        yield Comparison(
            f"{name}_{SIDE[end.end]}{'_hat' * dual}", str(table[name]), end.written[name]
        )
    for vector, sites in end.bulk.scheme.vectors(end.end).items():
        for bits in words(sites):
            label = f"{printed.DUAL_VECTORS[vector] if dual else vector}_{spell(bits)}"
            for i, formula in enumerate(table[label]):
                entry = Component(vector, bits, i)
                yield Comparison(
                    f"{label}[{i + 1}]", formula, written_out(end.explicit(entry)), end, entry
                )


def polynomials(derivation: Derivation) -> Iterator[Comparison]:
    whole = derivation.polynomial
    c0, c1, c2, *_ = whole.coefficients(LAM)
    drift = Ratio.of(derivation.bulk.drift)
    yield Comparison("quartic", printed.QUARTIC, whole)
    scaled = -c2 / drift**2, -c1 / drift**3 / "beta" / "delta", c0 / drift**4
    for (name, formula), derived in zip(printed.COEFFICIENTS.items(), scaled, strict=True):
        yield Comparison(name, formula, derived)
    yield Comparison("factorisation", printed.FACTORISATION, untilted(whole))
    yield Comparison("scaling", printed.SCALING, derivation.scaling)


def cumulants(derivation: Derivation) -> Iterator[Comparison]:
    limit = general_limit(derivation, {name: se.Symbol(name) for name in RATES}, se.Symbol)
    found = (
        x.subs({name: name.expr.name for name in x.names})
        for x in symbolic_cumulants(limit.curve, 2)
    )
    yield from map(Comparison, ("mean", "variance"), (printed.MEAN, printed.VARIANCE), found)


@dataclass(frozen=True)
class Paper:
    """What can be said about the paper, given a derivation; nothing, unless it is of its model."""

    derivation: Derivation

    @cached_property
    def _verdicts(self) -> dict[str, bool]:
        derivation, bulk = self.derivation, self.derivation.bulk
        chains = printed.MAIN_CHAINS.values()
        found = {c.id: c.holds for c in (*polynomials(derivation), *cumulants(derivation))}
        found["quartic"] &= all(
            chain_holds(bulk, name, read or text) for name, text, read in chains
        )
        found["matrices"] = all(running_holds(bulk, name) for name in printed.RUNNING)
        found["matrices"] &= all(c.holds for c in bulk_entries(bulk))
        ends = (derivation.left, derivation.right)
        return found | {SIDE[end.end]: all(c.holds for c in boundary_entries(end)) for end in ends}

    def checks(self) -> list[Check]:
        """Whether the right eigenvector and what follows from it equal the printed formulas."""
        if not is_the_papers_model(self.derivation):
            return []
        verdicts = self._verdicts
        found = {
            "matrices": verdicts["matrices"],
            "boundary vectors and constraints": verdicts["left"] and verdicts["right"],
            "quartic": verdicts["quartic"],
            "factorisation at s = 0": verdicts["factorisation"],
            "asymptotic mean": verdicts["mean"],
            "asymptotic variance": verdicts["variance"],
        }
        return [Check(f"equal to the paper's {name}", holds) for name, holds in found.items()]

    def note(self, result: str) -> str:
        """Which of the paper's formulas a result reproduces or corrects."""
        if not is_the_papers_model(self.derivation):
            return ""
        numbers, misprint = printed.EQUATIONS[result]
        if result.endswith("_hat"):
            end = getattr(self.derivation.dual, result.removesuffix("_hat"))
            wrong = [c.id for c in boundary_entries(end) if not c.holds]
            entries = (
                re.sub(r"(p?)_(\d+)", lambda m: f"{'′' * len(m[1])}_{{{m[2]}}}", x) for x in wrong
            )
            misprint = f", and corrects its ${', '.join(entries)}$" * bool(wrong)
        elif result not in self._verdicts:
            return f"This corrects the paper's {numbers}{misprint}."
        elif not self._verdicts[result]:
            return f"This DIFFERS from the paper's {numbers}."
        return f"This reproduces the paper's {numbers}{misprint}."
