"""The audit of the printed formulas: model, matrices, vectors, products and polynomial."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

from flint import fmpq

from ..algebra.monomial import Name
from ..algebra.ratio import Ratio
from ..claims.counterexample import sides
from ..formula.names import Hat
from ..language.expression import to_fmpq, to_ratio
from ..model.matrix import classes, times
from ..model.observable import Head
from ..model.rule import Bits, index, words
from ..printing.tree import term
from ..scheme.boundary import Boundary
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM_L, LEFT, Component, Entry, Site, is_weight
from ..verification.checks import is_eigenvector_at
from ..verification.sample import Sample, random_sample
from . import printed
from .comparison import Comparison, Paper
from .finding import EIGENVALUE, HALVES, Finding, rational_example, statement
from .reading import expression

Matrix = list[list[fmpq]]
_SIZE = 6


def _matrix(text: str, rates: Mapping[Name, fmpq]) -> Matrix:
    rows = (map(expression, row.split(",")) for row in text.split(";"))
    return [[to_ratio(cell, str).at(rates) for cell in row] for row in rows]


def model(derivation: Derivation) -> Iterator[Finding]:
    """The rule, the printed local matrices, and the half steps that they make."""
    where, rule = "Model", derivation.bulk.scheme.rule
    agrees = all(rule(a, b, c) == (a + b + c + a * c) % 2 for a, b, c in words(3))
    yield statement("chi", where, agrees, "χ = n + n′ + n″ + n n″ mod 2", "all 8 inputs of rule 54")
    permutation = [[fmpq(int(c)) for c in row] for row in printed.P_MATRIX.split()]
    agrees = all(
        permutation[index((a, rule(a, b, c), c))][index((a, b, c))] for a, b, c in words(3)
    )
    agrees = agrees and all(sum(row) == 1 for row in permutation)
    yield statement("P", where, agrees, "the 8 × 8 matrix P", "all 64 entries")
    sample = random_sample(derivation, _SIZE, seed=3)
    left, right = (_matrix(text, sample.values) for text in (printed.L_MATRIX, printed.R_MATRIX))
    for name, letter, end, operators in (
        ("M_e", "f", "R", [(permutation, 1), (permutation, 3), (right, 5)]),
        ("M_o", "g", "L", [(left, 1), (permutation, 2), (permutation, 4)]),
    ):
        half = sample.dynamics.half_step(letter, sample.weight)
        agrees = all(
            _image(bits, operators, letter, sample)
            == times(half, [int(other == bits) for other in words(_SIZE)])
            for bits in words(_SIZE)
        )
        claim = f"the tilted {name} is the product of the tilted P and {end}"
        yield statement(name, where, agrees, claim, "every entry at N = 6, with random weights")
    irreducible = len(classes(sample.dynamics.tilted(sample.weight))) == 1
    yield statement("irreducible", where, irreducible, "the process is irreducible", "N = 6")


def _image(
    bits: Bits, operators: list[tuple[Matrix, int]], letter: str, sample: Sample
) -> list[fmpq]:
    """One configuration under a product of tilted local matrices, each with its first site.

    The last matrix acts first. Each is tilted by the weights `letter` of the bonds that it covers.
    """
    state = {bits: fmpq(1)}
    for matrix, site in reversed(operators):
        width, image = len(matrix).bit_length() - 1, dict[Bits, fmpq]()
        for (old, amount), new in product(state.items(), words(width)):
            before, part, after = old[: site - 1], old[site - 1 :][:width], old[site - 1 :][width:]
            if entry := matrix[index(new)][index(part)]:
                for i in range(width - 1):
                    entry *= sample.weight(Head(letter, part[i : i + 2]), site + i)
                image[before + new + after] = amount * entry
        state = image
    return [state.get(target, fmpq()) for target in words(len(bits))]


def _evidence_against(row: Comparison, paper: Paper) -> str:
    """A point at which the two values differ, and for a vector's entry the matrix's verdict."""
    as_printed, derived, context = paper.sides(row)
    refuted = paper.prover.points.counterexample(context, sides(as_printed, derived))
    if not refuted:
        return "It is not identical to the derived rational function."
    point, theirs, ours = refuted
    evidence = f"At {point.describe()}, the printed form is {theirs} and the derived one {ours}."
    if row.name is None or row.end is None or row.end.end != LEFT:
        return evidence
    (value,) = paper.prover.normal_forms(context, as_printed)
    value = value.subs({"lam_L": LAM_L})
    if not all(x in (LAM_L, *HALVES) or is_weight(x) for x in value.names):
        return evidence
    near_the_end = (name for name, weight in point.weights.items() if weight.site.offset <= 3)
    weights = {x: to_fmpq(point.values[x]) for x in near_the_end if point.values[x] != 1}
    return f"{evidence} {_by_the_matrix(paper.derivation, row.end, {row.name: value}, weights)}"


def _by_the_matrix(
    derivation: Derivation,
    end: Boundary,
    misprint: dict[Component, Ratio],
    weights: dict[str, fmpq],
) -> str:
    """Whether the 2^N matrix has the eigenvector with, and without, a misprint at its left end."""
    sample, example = rational_example(derivation, 4, weights)
    solution = derivation.dual if end.bulk.scheme.dual else derivation
    vectors = {name: end.explicit(name) for name in end.vectors} | misprint
    misprinted = replace(solution, left=replace(end, vectors=vectors))
    theirs, ours = (
        "is" if is_eigenvector_at(x, sample, EIGENVALUE) else "is not"
        for x in (misprinted, solution)
    )
    return (
        f"For the 2^N matrix at {example}, the vector with the printed entry {theirs} an "
        f"eigenvector, and the one with the derived entry {ours}."
    )


def compared(rows: Iterator[Comparison], where: str, paper: Paper) -> Iterator[Finding]:
    """A finding for each printed formula. One that does not hold is corrected by ours."""
    for row in rows:
        if paper.holds(row):
            evidence = "identical to the derived rational function"
            yield Finding(row.id, where, True, row.formula, evidence, formula=True)
        else:
            # The paper puts no hats on the parameters of the left eigenvector.
            plain = row.derived.rewritten(lambda x: term(x.name) if type(x) is Hat else None)
            evidence = _evidence_against(row, paper)
            yield Finding(row.id, where, False, row.formula, evidence, plain, formula=True)


def _in_words(formula: printed.Product) -> str:
    shown = (f"prod({index} = {first} to {last}) {body}" for index, first, last, body in formula)
    return " × ".join(shown).replace("{", "(").replace("}", ")")


def products(paper: Paper) -> Iterator[Finding]:
    """The products along the chain, of which some have a misprinted index."""
    for name, formula in printed.RUNNING.items():
        holds = paper.product_holds(name, formula)
        yield statement(
            name, "Supplement, bulk solution", holds, _in_words(formula), "k = 1, 2 and 3"
        )
    tables = {
        "Main text, quartic": printed.MAIN_CHAINS,
        "Supplement, notation": printed.SUPPLEMENT_CHAINS,
    }
    for where, table in tables.items():
        for label, (name, formula, reading) in table.items():
            row = statement(
                label,
                where,
                paper.product_holds(name, formula),
                _in_words(formula),
                "factor by factor at N = 4 and 6",
                _in_words(reading or []),
                "At N = 4 it cannot be evaluated, since no product runs over one of its indices.",
            )
            mended = not row.holds and bool(reading and paper.product_holds(name, reading))
            yield replace(row, index_only=mended, products=(formula, reading or []))
    yield _matrix_names(paper.derivation)


def _matrix_names(derivation: Derivation) -> Finding:
    """The main text names a matrix Y that no relation has."""
    relations = (x for site in (0, 1) for x in derivation.bulk.scheme.bulk(Site(LEFT, site)))
    names = (name for relation in relations for _, factors in relation.terms() for name in factors)
    used = {name.letter for name in names if type(name) is Entry}
    row = statement(
        "matrix_names",
        "Main text, matrix ansatz",
        set("WVXY") <= used,
        "four pairs of matrices W, V, X and Y satisfy the bulk relations",
        f"The bulk relations hold only the matrices {', '.join(sorted(used & set('WVXY')))}.",
        "three pairs of matrices W, V and X",
    )
    return replace(row, index_only=not row.holds)
