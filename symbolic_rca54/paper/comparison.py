"""Each printed formula beside the derived one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap

import symengine as se

from ..algebra.ratio import Ratio
from ..claims.derived import Context, Derived
from ..claims.notation import Notation
from ..claims.prover import Prover
from ..claims.scope import Scope
from ..claims.vocabulary import Vocabulary
from ..errors import InputError
from ..fitting.fit import fit
from ..formula.catalogue import Catalogue
from ..formula.names import DRIFT
from ..language.expression import Expr
from ..model.chain import read_chain
from ..model.rule import Rule, spell, words
from ..printing.tree import Term, operands, term
from ..results.table import Results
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
from .reading import claimed, claimed_name, claimed_product, notation

RATES = ("alpha", "beta", "gamma", "delta")
_IN_THE_LIMIT = {"lam": "Lambda", "b_N": "exp(-b*sigma)", "c_N": "exp(-c*sigma)"}  # in SCALING
_ENDS = {
    (LEFT, False): printed.LEFT_END,
    (RIGHT, False): printed.RIGHT_END,
    (LEFT, True): printed.DUAL_LEFT_END,
    (RIGHT, True): printed.DUAL_RIGHT_END,
}


@dataclass(frozen=True)
class Comparison:
    """A printed `formula` and the `derived` one. A constraint has an `end`, and the entry of a
    vector has a `name` too."""

    id: str
    formula: str
    derived: Term
    end: Boundary | None = None
    name: Component | None = None


def is_the_papers_model(derivation: Derivation) -> bool:
    """Whether it has the paper's rule, its conditional driving and its pattern of matrices."""
    scheme, rates = derivation.bulk.scheme, list(map(Ratio.of, RATES))
    kernels = derivation.left.kernel.values + derivation.right.kernel.values
    shape = scheme.rule, scheme.ansatz.w, scheme.ansatz.x
    return kernels == (*rates[:2] * 2, *rates[2:] * 2) and shape == (Rule(54), *map(_columns, "WX"))


def _cells(matrix: str) -> list[tuple[int, str]]:
    """The column and the content of the non-zero entry in each row of a printed pattern."""
    rows = (row.strip().split(",") for row in printed.PATTERNS[matrix].split(";"))
    return [next((i, cell) for i, cell in enumerate(row) if cell != "0") for row in rows]


def _columns(letter: str) -> tuple[tuple[int, ...], ...]:
    """For each row, the columns of its entries in the printed matrices for n = 0 and n = 1."""
    pairs = zip(_cells(f"{letter}0"), _cells(f"{letter}1"), strict=True)
    return tuple((empty, occupied) for (empty, _), (occupied, _) in pairs)


class Paper:
    """The paper's printed formulas, beside a solution of its model with symbolic rates and weights.

    They are read as a manuscript's claims are, with the paper's own definitions. A printed formula
    `holds` only if it is proved identical to the derived one.
    """

    def __init__(self, results: Results) -> None:
        self.results, self.derivation = results, results.catalogue.derivation
        self.derived = Derived(results)
        self.prover = Prover(self.derived)
        self._scope = Scope(
            Vocabulary(self.derived), self.prover, notation(), Notation(self.derived)
        )

    @staticmethod
    def of(derivation: Derivation) -> Paper:
        """With the rates and the weights symbolic."""
        general = replace(fit(read_chain(symbolic=True)), derivation=derivation)
        return Paper(Results(Catalogue(general)))

    def sides(self, row: Comparison) -> tuple[Expr, Expr, Context]:
        """The printed and the derived formula in our names, and what ρ and κ are in them."""
        formula = claimed(row.formula)
        if row.id == "scaling":
            formula = formula.xreplace({se.Symbol(x): claimed(y) for x, y in _IN_THE_LIMIT.items()})
        context: Context = {}
        if row.end is not None:
            context = self.derived.context(row.end.end, row.end.bulk.scheme.dual)
        return self._scope.resolve(formula), self.derived.formula(row.derived), context

    def holds(self, row: Comparison) -> bool:
        self.prover.budget.renew()
        return self.prover.identical(*self.sides(row))

    def product_holds(self, name: str, formula: printed.Product) -> bool:
        """A product with an index that nothing defines does not."""
        self.prover.budget.renew()
        try:
            ours = self.derived.formula(self._scope.vocabulary.tree(claimed_name(name)))
            return self.prover.identical(self._scope.resolve(claimed_product(formula)), ours, {})
        except InputError:
            return False

    def bulk_entries(self) -> Iterator[Comparison]:
        """Every entry of the six matrices. The products that they hold are compared apart."""
        for matrix in printed.PATTERNS:
            letter, occupation = matrix[0], int(matrix[1])
            for row, (_, cell) in enumerate(_cells(matrix)):
                for parity, place in enumerate(("2k", "2k+1")):
                    if cell == "1":
                        label, formula = f"{matrix}[{row + 1}]", cell
                    elif cell == "x1":
                        label, formula = cell, f"x1{{{place}}}"
                    else:
                        label, formula = cell, printed.BULK[cell][parity]
                    entry = Entry(letter, occupation, row, Site(BULK, parity))
                    derived = self.results.catalogue.matrices.entry(entry)
                    yield Comparison(f"{label}({place})", formula, derived)

    def boundary_entries(self, end: Boundary) -> Iterator[Comparison]:
        """The two constraints and the 18 vector entries of one end."""
        scheme = end.bulk.scheme
        table = _ENDS[end.end, scheme.dual]
        for name in ("rho", "kappa"):
            label = f"{name}_{SIDE[end.end]}{'_hat' if scheme.dual else ''}"
            yield Comparison(label, str(table[name]), self.results.value(label), end)
        for vector, sites in scheme.vectors(end.end).items():
            for bits in words(sites):
                label = f"{printed.DUAL_VECTORS[vector] if scheme.dual else vector}_{spell(bits)}"
                entries = zip(table[label], operands(self.results.value(label)), strict=True)
                for i, pair in enumerate(entries):
                    yield Comparison(f"{label}[{i + 1}]", *pair, end, Component(vector, bits, i))

    def polynomials(self) -> Iterator[Comparison]:
        """The quartic, its coefficients ω, ξ and η, and its forms at s = 0 and for N → ∞."""
        *_, c2, c1, c0 = self.results.catalogue.coefficients
        drift, value = term(DRIFT), self.results.value
        yield Comparison("quartic", printed.QUARTIC, value("polynomial"))
        scaled = -c2 / drift**2, -c1 / drift**3 / "beta" / "delta", c0 / drift**4
        yield from map(Comparison, printed.COEFFICIENTS, printed.COEFFICIENTS.values(), scaled)
        yield Comparison("factorisation", printed.FACTORISATION, value("factorisation"))
        yield Comparison("scaling", printed.SCALING, value("scaling"))

    def cumulants(self) -> Iterator[Comparison]:
        for name, formula in (("mean", printed.MEAN), ("variance", printed.VARIANCE)):
            yield Comparison(name, formula, self.results.value(name))

    @cached_property
    def _verdicts(self) -> dict[str, bool]:
        """Whether each result of `printed.EQUATIONS` is reproduced, for the right eigenvector."""
        verdicts = {row.id: self.holds(row) for row in (*self.polynomials(), *self.cumulants())}
        for name, as_printed, mended in printed.MAIN_CHAINS.values():
            verdicts["quartic"] &= self.product_holds(name, mended or as_printed)
        verdicts["matrices"] = all(starmap(self.product_holds, printed.RUNNING.items()))
        verdicts["matrices"] &= all(map(self.holds, self.bulk_entries()))
        for end in (self.derivation.left, self.derivation.right):
            verdicts[SIDE[end.end]] = all(map(self.holds, self.boundary_entries(end)))
        return verdicts

    def checks(self) -> list[Check]:
        """Whether the right eigenvector and what follows from it equal the printed formulas."""
        verdicts = self._verdicts
        named = {
            "matrices": verdicts["matrices"],
            "boundary vectors and constraints": verdicts["left"] and verdicts["right"],
            "quartic": verdicts["quartic"],
            "factorisation at s = 0": verdicts["factorisation"],
            "asymptotic mean": verdicts["mean"],
            "asymptotic variance": verdicts["variance"],
        }
        return [Check(f"equal to the paper's {name}", holds) for name, holds in named.items()]

    def note(self, result: str) -> str:
        """Which of the paper's formulas a result reproduces or corrects."""
        numbers, misprint = printed.EQUATIONS[result]
        dual_ends = {"left_hat": self.derivation.dual.left, "right_hat": self.derivation.dual.right}
        if result in dual_ends:
            rows = self.boundary_entries(dual_ends[result])
            if wrong := [_in_prose(row) for row in rows if not self.holds(row)]:
                misprint = f", and corrects its ${', '.join(wrong)}$"
        elif result not in self._verdicts:
            return f"This corrects the paper's {numbers}{misprint}."
        elif not self._verdicts[result]:
            return f"This DIFFERS from the paper's {numbers}."
        return f"This reproduces the paper's {numbers}{misprint}."


def _in_prose(row: Comparison) -> str:
    """The name of an entry of the left eigenvector, as our prose has it: m′_{01}[2]."""
    if row.name is None:
        return row.id
    vector = printed.DUAL_VECTORS[row.name.vector].replace("p", "′")
    return f"{vector}_{{{spell(row.name.word)}}}[{row.name.state + 1}]"
