"""Each printed formula beside the derived one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import symengine as se

from ..algebra.expression import Atoms
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..deviations.cumulants import symbolic_cumulants
from ..deviations.limit import scaling_curve
from ..model.rule import spell, words
from ..scheme.boundary import Boundary
from ..scheme.bulk import Bulk, whole_chain
from ..scheme.derivation import Derivation, untilted
from ..scheme.names import BULK, LEFT, RIGHT, hatted, placed
from ..scheme.polynomial import LAM
from ..scheme.relations import SIDE, VECTORS, component, entry
from ..scheme.verify import Check
from . import printed
from .reading import multiplied_out, read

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
    name: str = ""

    @property
    def value(self) -> Ratio:
        """The printed formula; in a vector entry, ρ and κ are those that its end fixes."""
        return read(self.formula).subs(self.end.fixed if self.end else {})

    @property
    def holds(self) -> bool:
        return self.value == self.derived


def is_the_papers_model(derivation: Derivation) -> bool:
    scheme, rates = derivation.bulk.scheme, list(map(Ratio.of, RATES))
    kernels = derivation.left.kernel + derivation.right.kernel
    shape = scheme.rule.number, scheme.ansatz.w, scheme.ansatz.x
    return kernels == (*rates[:2] * 2, *rates[2:] * 2) and shape == (54, *map(_columns, "WX"))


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
                derived = bulk.value(placed(entry(matrix[0], int(matrix[1]), row), BULK, parity))
                formula = printed.BULK[cell][parity] if cell in printed.BULK else cell
                label = f"{matrix}[{row + 1}]" if cell == "1" else cell
                formula = f"x1{{{place}}}" if cell == "x1" else formula
                yield Comparison(f"{label}({place})", formula, Ratio.of(derived))


def running_holds(bulk: Bulk, name: str) -> bool:
    """Both sides grow by the same step from cell to cell, so a few cells settle it."""
    return all(
        multiplied_out(printed.RUNNING[name], {"k": k}) == bulk.running(name, LEFT, k)
        for k in (1, 2, 3)
    )


def chain_holds(bulk: Bulk, name: str, formula: printed.Product) -> bool:
    """Whether a printed product over the chain equals the derived one, at N = 4 and 6."""
    pattern = (bulk.drift if name == "a_N" else Monomial.of(name)).subs(bulk.chains)
    return all(multiplied_out(formula, {"N": n}) == whole_chain(pattern, n) for n in (4, 6))


def boundary_entries(end: Boundary) -> Iterator[Comparison]:
    """The two constraints and the 18 vector entries of one end."""
    dual = end.bulk.scheme.dual
    table, rename = _ENDS[end.end, dual], hatted if dual else str
    for name in ("rho", "kappa"):
        yield Comparison(
            f"{name}_{SIDE[end.end]}{'_hat' * dual}", str(table[name]), end.fixed[name]
        )
    for vector, sites in VECTORS[end.end]:
        for bits in words(sites):
            for i, formula in enumerate(table[rename(f"{vector}_{spell(bits)}")]):
                name = component(vector, bits, i)
                yield Comparison(rename(name), formula, end.explicit(name), end, name)


def polynomials(derivation: Derivation) -> Iterator[Comparison]:
    whole = derivation.polynomial
    c0, c1, c2, *_ = whole.coefficients(LAM)
    drift = Ratio.of(derivation.bulk.drift)
    yield Comparison("quartic", printed.QUARTIC, whole)
    scaled = -c2 / drift**2, -c1 / drift**3 / "beta" / "delta", c0 / drift**4
    for (name, formula), derived in zip(printed.COEFFICIENTS.items(), scaled, strict=True):
        yield Comparison(name, formula, derived)
    yield Comparison("factorisation", printed.FACTORISATION, untilted(derivation.bulk, whole))
    yield Comparison("scaling", printed.SCALING, derivation.scaling)


def cumulants(derivation: Derivation) -> Iterator[Comparison]:
    rates, letters = ({name: se.Symbol(name) for name in names} for names in (RATES, "abc"))
    mean, variance = symbolic_cumulants(scaling_curve(derivation, rates, letters), 2, Atoms(""))
    yield Comparison("mean", printed.MEAN, mean)
    yield Comparison("variance", printed.VARIANCE, variance)


def paper_checks(derivation: Derivation) -> list[Check]:
    """Whether the right eigenvector and what follows from it equal the printed formulas."""
    if not is_the_papers_model(derivation):
        return []
    bulk = derivation.bulk
    products = all(running_holds(bulk, name) for name in printed.RUNNING)
    vectors = [*boundary_entries(derivation.left), *boundary_entries(derivation.right)]
    chains = all(
        chain_holds(bulk, name, reading or formula)
        for name, formula, reading in printed.MAIN_CHAINS.values()
    )
    verdicts = {c.id: c.holds for c in (*polynomials(derivation), *cumulants(derivation))}
    found = {
        "matrices": products and all(c.holds for c in bulk_entries(bulk)),
        "boundary vectors and constraints": all(c.holds for c in vectors),
        "quartic": chains and verdicts["quartic"],
        "factorisation at s = 0": verdicts["factorisation"],
        "asymptotic mean": verdicts["mean"],
        "asymptotic variance": verdicts["variance"],
    }
    return [Check(f"equal to the paper's {name}", holds) for name, holds in found.items()]
