"""Each printed formula beside the derived one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap

import symengine as se

from ..algebra.ratio import Ratio
from ..claims.judge import Judge
from ..errors import InputError
from ..fitting.fit import fit
from ..formula.catalogue import Catalogue
from ..formula.names import DRIFT
from ..language.expression import Expr
from ..model.chain import read_chain
from ..model.rule import Rule, spell, words
from ..printing.tree import Term, operands, term
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.variables import (
    BULK,
    LEFT,
    RIGHT,
    SIDE,
    Component,
    Entry,
    Site,
)
from ..verification.checks import Check
from . import printed
from .reading import claimed, claimed_product, notation

RATES = ("alpha", "beta", "gamma", "delta")
_ENDS = {
    (LEFT, False): printed.LEFT_END,
    (RIGHT, False): printed.RIGHT_END,
    (LEFT, True): printed.DUAL_LEFT_END,
    (RIGHT, True): printed.DUAL_RIGHT_END,
}


@dataclass(frozen=True)
class Comparison:
    """A printed `formula` and the `derived` one. A vector entry has an `end` and a `name`."""

    id: str
    formula: str
    derived: Term
    end: Boundary | None = None
    name: Component | None = None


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


class Paper:
    """The printed formulas, judged as any manuscript's are, against a solution of their model."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue, self.derivation = catalogue, catalogue.derivation
        self.judge = Judge(catalogue)
        for definition in notation():
            self.judge.learn(definition)

    @staticmethod
    def of(derivation: Derivation) -> Paper:
        """With the rates and the weights symbolic."""
        return Paper(Catalogue(replace(fit(read_chain(symbolic=True)), derivation=derivation)))

    def _equals(self, printed_form: Expr, derived: Term, name: str = "") -> bool:
        self.judge.scope.factors = 0
        resolved = self.judge.scope.resolve(printed_form)
        return self.judge.is_identical(resolved, derived, self.judge.context(name))

    def holds(self, row: Comparison) -> bool:
        form = claimed(row.formula)
        if row.id == "scaling":  # in the transcription, lam is exp(ϑ + aσ) and b_N is exp(−bσ)
            limits = {"lam": "z", "b_N": "exp(-b*sigma)", "c_N": "exp(-c*sigma)"}
            form = form.xreplace({se.Symbol(name): claimed(x) for name, x in limits.items()})
        return self._equals(form, row.derived, row.id)

    def product_holds(self, name: str, formula: printed.Product) -> bool:
        """A product with an index that nothing defines does not."""
        try:
            return self._equals(claimed_product(formula), self.judge.scope.derived(_left(name)))
        except InputError:
            return False

    def bulk_entries(self) -> Iterator[Comparison]:
        """Every entry of the six matrices. The products that they hold are compared apart."""
        for matrix in printed.PATTERNS:
            for row, (_, cell) in enumerate(_cells(matrix)):
                for parity, place in enumerate(("2k", "2k+1")):
                    entry = Entry(matrix[0], int(matrix[1]), row, Site(BULK, parity))
                    formula = printed.BULK[cell][parity] if cell in printed.BULK else cell
                    label = f"{matrix}[{row + 1}]" if cell == "1" else cell
                    formula = f"x1{{{place}}}" if cell == "x1" else formula
                    yield Comparison(f"{label}({place})", formula, self.catalogue.entry(entry))

    def boundary_entries(self, end: Boundary) -> Iterator[Comparison]:
        """The two constraints and the 18 vector entries of one end."""
        dual = end.bulk.scheme.dual
        table = _ENDS[end.end, dual]
        for name in ("rho", "kappa"):
            label = f"{name}_{SIDE[end.end]}{'_hat' * dual}"
            yield Comparison(label, str(table[name]), self.catalogue[label])
        for vector, sites in end.bulk.scheme.vectors(end.end).items():
            for bits in words(sites):
                label = f"{printed.DUAL_VECTORS[vector] if dual else vector}_{spell(bits)}"
                for i, pair in enumerate(
                    zip(table[label], operands(self.catalogue[label]), strict=True)
                ):
                    yield Comparison(f"{label}[{i + 1}]", *pair, end, Component(vector, bits, i))

    def polynomials(self) -> Iterator[Comparison]:
        *_, c2, c1, c0 = self.catalogue.coefficients
        drift = term(DRIFT)
        yield Comparison("quartic", printed.QUARTIC, self.catalogue["polynomial"])
        scaled = -c2 / drift**2, -c1 / drift**3 / "beta" / "delta", c0 / drift**4
        yield from map(Comparison, printed.COEFFICIENTS, printed.COEFFICIENTS.values(), scaled)
        yield Comparison("factorisation", printed.FACTORISATION, self.catalogue["factorisation"])
        yield Comparison("scaling", printed.SCALING, self.catalogue["scaling"])

    def cumulants(self) -> Iterator[Comparison]:
        for name, formula in (("mean", printed.MEAN), ("variance", printed.VARIANCE)):
            yield Comparison(name, formula, self.catalogue[name])

    @cached_property
    def _verdicts(self) -> dict[str, bool]:
        chains = printed.MAIN_CHAINS.values()
        found = {row.id: self.holds(row) for row in (*self.polynomials(), *self.cumulants())}
        found["quartic"] &= all(self.product_holds(x, read or text) for x, text, read in chains)
        found["matrices"] = all(starmap(self.product_holds, printed.RUNNING.items()))
        found["matrices"] &= all(map(self.holds, self.bulk_entries()))
        for end in (self.derivation.left, self.derivation.right):
            found[SIDE[end.end]] = all(map(self.holds, self.boundary_entries(end)))
        return found

    def checks(self) -> list[Check]:
        """Whether the right eigenvector and what follows from it equal the printed formulas."""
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
        numbers, misprint = printed.EQUATIONS[result]
        if result.endswith("_hat"):
            end = getattr(self.derivation.dual, result.removesuffix("_hat"))
            wrong = [row.id for row in self.boundary_entries(end) if not self.holds(row)]
            entries = (
                re.sub(r"(p?)_(\d+)", lambda m: f"{'′' * len(m[1])}_{{{m[2]}}}", x) for x in wrong
            )
            misprint = f", and corrects its ${', '.join(entries)}$" * bool(wrong)
        elif result not in self._verdicts:
            return f"This corrects the paper's {numbers}{misprint}."
        elif not self._verdicts[result]:
            return f"This DIFFERS from the paper's {numbers}."
        return f"This reproduces the paper's {numbers}{misprint}."


def _left(name: str) -> Expr:
    return claimed(re.sub("_(2k.*)", r"{\1}", name))
