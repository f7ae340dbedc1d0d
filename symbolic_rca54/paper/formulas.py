"""The audit of the printed formulas: model, matrices, vectors, polynomial and asymptotics."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import symengine as se
from flint import arb, fmpq

from ..algebra.monomial import Name
from ..certified.balls import working
from ..claims.counterexample import counterexample, sides
from ..claims.normal_form import normal_forms
from ..deviations.cumulants import rational_cumulants
from ..deviations.curve import curve_of
from ..deviations.limit import LargeSize, large_size
from ..fitting.fit import fit
from ..formula.names import Hat
from ..language.enclosure import ball
from ..language.expression import Expr, to_fmpq, to_ratio
from ..language.operations import substitute
from ..model.chain import read_chain
from ..model.driving import DEFAULT_RATES
from ..model.matrix import classes, times
from ..model.observable import Head
from ..model.rule import Bits, index, words
from ..printing.tree import term
from ..scheme.derivation import Derivation
from ..scheme.variables import LAM_L, LEFT, Entry, Site, is_weight
from ..verification.checks import is_eigenvector_at
from ..verification.sample import random_sample
from . import comparison, printed
from .comparison import Comparison, Paper
from .finding import EIGENVALUE, HALVES, Finding, rational_example, statement
from .reading import claimed, expression

_RATES = dict(zip(comparison.RATES, map(expression, DEFAULT_RATES[4].split(",")), strict=True))


def _matrix(text: str, rates: Mapping[Name, fmpq]) -> list[list[fmpq]]:
    rows = (map(expression, row.split(",")) for row in text.split(";"))
    return [[to_ratio(cell, str).at(rates) for cell in row] for row in rows]


def model(derivation: Derivation) -> Iterator[Finding]:
    where, rule = "Model", derivation.bulk.scheme.rule
    agrees = all(rule(a, b, c) == (a + b + c + a * c) % 2 for a, b, c in words(3))
    yield statement("chi", where, agrees, "χ = n + n′ + n″ + n n″ mod 2", "all 8 inputs of rule 54")
    permutation = [[int(c) for c in row] for row in printed.P_MATRIX.split()]
    agrees = all(
        permutation[index((a, rule(a, b, c), c))][index((a, b, c))] for a, b, c in words(3)
    )
    agrees = agrees and all(sum(row) == 1 for row in permutation)
    yield statement("P", where, agrees, "the 8 × 8 matrix P", "all 64 entries")
    sample = random_sample(derivation, 6, seed=3)
    local = {"P": permutation}
    for name, text in (("L", printed.L_MATRIX), ("R", printed.R_MATRIX)):
        local[name] = _matrix(text, sample.values)

    def after(bits: Bits, letter: str, operators: list[tuple[str, int]]) -> list[fmpq]:
        """A product of tilted local operators, the last one first, on one configuration."""
        state = {bits: fmpq(1)}
        for name, site in reversed(operators):
            width, image = 2 + (name == "P"), dict[Bits, fmpq]()
            for (old, amount), new in product(state.items(), words(width)):
                part = old[site - 1 : site - 1 + width]
                if entry := local[name][index(new)][index(part)]:
                    for i in range(width - 1):
                        entry *= sample.weight(Head(letter, part[i : i + 2]), site + i)
                    image[old[: site - 1] + new + old[site - 1 + width :]] = amount * entry
            state = image
        return [state.get(target, fmpq()) for target in words(6)]

    for name, letter, operators in (
        ("M_e", "f", [("P", 1), ("P", 3), ("R", 5)]),
        ("M_o", "g", [("L", 1), ("P", 2), ("P", 4)]),
    ):
        half = sample.dynamics.half_step(letter, sample.weight)
        agrees = all(
            after(bits, letter, operators) == times(half, [int(b == bits) for b in words(6)])
            for bits in words(6)
        )
        claim = f"the tilted {name} is the product of the tilted P and {'RL'[letter == 'g']}"
        yield statement(name, where, agrees, claim, "every entry at N = 6, with random weights")
    irreducible = len(classes(sample.dynamics.tilted(sample.weight))) == 1
    yield statement("irreducible", where, irreducible, "the process is irreducible", "N = 6")


def _counterexample(row: Comparison, paper: Paper) -> str:
    """A point at which the two values differ, and for a vector's entry the matrix's verdict."""
    scope, context, derivation = paper.judge.scope, paper.judge.context(row.id), paper.derivation
    pair = scope.resolve(claimed(row.formula)), scope.ours(row.derived)
    if not (refuted := counterexample(scope, context, sides(*pair))):
        return "It is not identical to the derived rational function."
    point, theirs, ours = refuted
    found = f"At {point}, the printed form is {theirs} and the derived one {ours}."
    (value,) = normal_forms(scope, context, True, pair[0])
    value = value.subs({"lam_L": LAM_L})
    if (
        row.end is None
        or row.end.end != LEFT
        or not all(x in (LAM_L, *HALVES) or is_weight(x) for x in value.names)
    ):
        return found
    weights = {
        x: to_fmpq(y) for x, y in point.values.items() if re.match("[fg].._[123]$", x) and y != 1
    }
    sample, example = rational_example(derivation, 4, weights)
    solution = derivation.dual if row.end.bulk.scheme.dual else derivation
    explicit = {name: row.end.explicit(name) for name in row.end.vectors}
    end = replace(row.end, vectors=explicit | {row.name: value})
    misprinted = (
        replace(solution, left=end) if row.end is solution.left else replace(solution, right=end)
    )
    verdicts = [
        "is" if is_eigenvector_at(x, sample, EIGENVALUE) else "is not"
        for x in (misprinted, solution)
    ]
    return (
        f"{found} For the 2^N matrix at {example}, the vector with the printed entry {verdicts[0]} "
        f"an eigenvector, and the one with the derived entry {verdicts[1]}."
    )


def compared(rows: Iterator[Comparison], where: str, paper: Paper) -> Iterator[Finding]:
    for row in rows:
        if paper.holds(row):
            evidence = "identical to the derived rational function"
            yield Finding(row.id, where, True, row.formula, evidence, formula=True)
        else:
            # The paper puts no hats on the parameters of the left eigenvector.
            plain = row.derived.rewritten(lambda x: term(x.name) if type(x) is Hat else None)
            evidence = _counterexample(row, paper)
            yield Finding(row.id, where, False, row.formula, evidence, plain, formula=True)


def _in_words(formula: printed.Product) -> str:
    shown = (f"prod({index} = {first} to {last}) {body}" for index, first, last, body in formula)
    return " × ".join(shown).replace("{", "(").replace("}", ")")


def products(paper: Paper) -> Iterator[Finding]:
    bulk = paper.derivation.bulk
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
    used = {
        name.letter
        for site in (0, 1)
        for r in bulk.scheme.bulk(Site(LEFT, site))
        for _, t in r.terms()
        for name in t
        if type(name) is Entry
    }
    row = statement(
        "matrix_names",
        "Main text, matrix ansatz",
        set("WVXY") <= used,
        "four pairs of matrices W, V, X and Y satisfy the bulk relations",
        f"The bulk relations hold only the matrices {', '.join(sorted(used & set('WVXY')))}.",
        "three pairs of matrices W, V and X",
    )
    yield replace(row, index_only=not row.holds)


def _pairs(b: int, c: int) -> LargeSize:
    """An observable with a = 0 that counts right movers b times and left movers c times."""
    mean, half = se.Rational(b + c, 2), se.Rational(b - c, 2)
    f, g = (f"({mean}{sign}({half})*(-1)^j)*n*m" for sign in "+-")
    return large_size(fit(read_chain(f=f, g=g)))


def _at(formula: str, limit: LargeSize) -> Expr:
    return substitute(
        expression(formula), {se.Symbol(n): x for n, x in (limit.densities | _RATES).items()}
    )


def asymptotics() -> Iterator[Finding]:
    """Each claim is tried on observables with various b and c, at the paper's rates."""
    where = "Main text, phase transition"
    limits = {pair: _pairs(*pair) for pair in ((1, 1), (3, 2), (3, 1), (3, -1), (-1, -1), (-3, -1))}
    test = f"at (b, c) = {', '.join(map(str, limits))}"
    example = limits[1, 1]
    sizes = {
        size: curve_of(fit(read_chain(size=size, f="n*m", g="n*m"))) for size in (10**6, 2 * 10**6)
    }
    exact, limiting = (rational_cumulants(curve, 4) for curve in (sizes[10**6], example.curve))
    twice = rational_cumulants(sizes[2 * 10**6], 4)
    errors = [
        [x / size**k - y for k, (x, y) in enumerate(zip(row, limiting, strict=True), 1)]
        for size, row in zip(sizes, (exact, twice), strict=True)
    ]
    halves = all(abs(a / b - 2) < fmpq(1, 100) for a, b in zip(*errors, strict=True))
    claim = "θ(s) = ϑ(Ns) + O(1/N), so the k-th cumulant grows as N to the power k"
    yield statement(
        "scaling_form", where, halves, claim, "the error of four cumulants halves when N doubles"
    )
    vanishes = all(limit.curve.moment(0) == 0 for limit in limits.values())
    yield statement("scaling_at_zero", where, vanishes, "ϑ(0) = 0", test)
    with working(256):
        convex = all(
            x.scgf.jet(arb(k) / 2, 2)[2] > 0 for x in limits.values() for k in range(-20, 21)
        )
    peaked = convex and all(limit.crossover(5) is not None for limit in limits.values())
    claim = "ϑ is convex, and ϑ″ has a maximum"
    yield statement("scaling_convex", where, peaked, claim, f"on a grid of σ, {test}")

    def wrong(side: int, chosen: list[tuple[int, int]], constant: bool) -> str:
        """The first observable on which a printed asymptote, or only its slope, is wrong."""
        for pair in chosen:
            limit = limits[pair]
            slope, weight, order = printed.ASYMPTOTES[side if sum(pair) > 0 else -side]
            derived = limit.curve.edges[side < 0]
            if derived != _at(slope, limit):
                return (
                    f"For a = 0, b = {pair[0]}, c = {pair[1]} and s {'<>'[side > 0]} 0, "
                    f"the slope is {-derived}, not {-_at(slope, limit)}."
                )
            with working(128):
                if constant and not limit.scgf.plateau(side).overlaps(
                    ball(_at(weight, limit)).log() / order
                ):
                    return f"For b = {pair[0]} and c = {pair[1]} the constant term differs."
        return ""

    up, down = ([pair for pair in limits if sign * sum(pair) > 0] for sign in (1, -1))
    shape = "θ/N → −a s + max(0, −b s/2, −c s/2, −(b + c)s/3), for all b and c"
    for label, failure, claim, corrected in (
        (
            "asymptote_inactive",
            wrong(1, up, True),
            "if b + c > 0, ϑ → −aσ + ln(αγ) as σ → ∞",
            "it needs b > 0 and c > 0",
        ),
        (
            "asymptote_active",
            wrong(-1, up, True),
            "if b + c > 0, ϑ → −(b + c + 3a)σ/3 + ln(βδ)/3 as σ → −∞",
            "it needs c/2 < b < 2c",
        ),
        (
            "limit_shape",
            wrong(-1, up, False) or wrong(1, up, False),
            "if b + c > 0, θ/N → −a s for s > 0 and −(b + c + 3a)s/3 for s < 0",
            shape,
        ),
        (
            "limit_shape_mirrored",
            wrong(1, down, False) or wrong(-1, down, False),
            "if b + c < 0, the two sides of s = 0 are exchanged",
            shape,
        ),
    ):
        yield statement(label, where, not failure, claim, test, corrected, failure)
    spans = {pair: limits[pair].curve.edges for pair in up}
    claimed = {
        pair: tuple(_at(printed.ASYMPTOTES[side][0], limits[pair]) for side in (1, -1))
        for pair in up
    }
    pair = next((pair for pair in up if spans[pair] != claimed[pair]), up[0])
    yield statement(
        "support",
        where,
        spans == claimed,
        "the rate function is finite from x = a to x = (b + c + 3a)/3",
        test,
        "x − a runs from the least to the greatest of 0, b/2, c/2 and (b + c)/3",
        "For a = 0, b = {}, c = {} it is finite on [{}, {}], not [{}, {}].".format(
            *pair, *spans[pair], *claimed[pair]
        ),
    )
