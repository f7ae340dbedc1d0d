"""What a user would do instead. Setting up, which includes building any matrix, is not timed."""

import csv
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
from flint import acb_poly, arb, ctx, fmpq

from symbolic_rca54 import derive
from symbolic_rca54.certified.balls import bits_for, to_mpf
from symbolic_rca54.deviations.curve import at_rates, layout
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.language.expression import to_ratio
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.model.rule import Rule
from symbolic_rca54.paper.printed import QUARTIC
from symbolic_rca54.paper.reading import DEFINITIONS, expression, variable
from symbolic_rca54.scheme.variables import BULK, Site, is_weight
from symbolic_rca54.search.solving import minimal_bulk

from .ours import Job, S, fields, papers_variance, table_file

RATES = 1 / 3, 1 / 8, 1 / 2, 2 / 5


def linsolve() -> Job:
    """The logarithms of the bulk relations of five cells, in the paper's gauge.

    The answer is the number of unknowns that the entries of the middle cell depend on.
    """
    import sympy

    bulk = minimal_bulk(Rule(54))
    sides = [r.quotient for j in range(-4, 6) for r in bulk.scheme.bulk(Site(BULK, j))]
    names = {x: sympy.Dummy() for side in sides for x in side if is_weight(x) or bulk.value(x)}
    system = [sum(k * names.get(x, 0) for x, k in side.items()) for side in sides]
    entries = sorted((x for x in names if not is_weight(x)), key=lambda x: -abs(x.site.offset // 2))
    unknowns = [names[x] for x in entries]

    def job() -> int:
        (values,) = sympy.linsolve(system, unknowns)
        middle = (v for x, v in zip(entries, values, strict=True) if not x.site.offset // 2)
        return len(sympy.Tuple(*middle).free_symbols.intersection(unknowns))

    return job


def cancel() -> Job:
    import sympy

    difference = derive()["variance_in_rates"].doit() - papers_variance()

    def job() -> bool:
        sympy.core.cache.clear_cache()
        return sympy.cancel(difference) == 0

    return job


def fraction_field() -> Job:
    import sympy

    difference = derive()["variance"].doit() - papers_variance()
    field = sympy.QQ.frac_field(*sorted(difference.free_symbols, key=str))
    return lambda: not field.from_sympy(difference)


def _read(formula: str) -> Any:
    def meaning(x: Any) -> Any:
        return _read(DEFINITIONS[x.name]) if x.name in DEFINITIONS else variable(x.name)

    return to_ratio(expression(formula), meaning)


def _printed_quartic(**model: Any) -> Any:
    """The terms (power, E, c) of Σ c λ^power exp(−s E)."""
    solved = fit(read_chain(**model))
    return at_rates(layout(_read(QUARTIC), solved.exponent), solved.rates).terms


def _coefficients(terms: Any, s: mpmath.mpf) -> list[mpmath.mpf]:
    found = [mpmath.mpf(0)] * 5
    for power, exponent, c in terms:
        found[4 - power] += mpmath.exp(-s * int(exponent.p) / int(exponent.q)) * int(c.p) / int(c.q)
    return found


def newton(digits: int, **model: Any) -> Job:
    """Newton's method from above, with the precision doubled at each step."""
    terms, ladder = _printed_quartic(**model), [digits + 5]
    while ladder[-1] > 30:
        ladder.append(ladder[-1] // 2 + 3)

    def job() -> list[mpmath.mpf]:
        mpmath.mp.dps = ladder[0]
        quartic = _coefficients(terms, mpmath.mpf(S))
        x = 2 * max(mpmath.root(abs(c), k) for k, c in enumerate(quartic[1:], 1))
        for mpmath.mp.dps in [ladder[-1]] * 20 + ladder[::-1]:
            value, slope = mpmath.polyval(quartic, x, derivative=True)
            x -= value / slope
        return [mpmath.log(x)]

    return job


def acb_roots(digits: int) -> Job:
    terms, ctx.prec = _printed_quartic(), bits_for(digits) + 64
    exact = [(k, fmpq(int(e.p), int(e.q)), fmpq(int(c.p), int(c.q))) for k, e, c in terms]

    def job() -> list[mpmath.mpf]:
        quartic, s = [arb(0)] * 5, fmpq(*Fraction(S).as_integer_ratio())
        for power, exponent, c in exact:
            quartic[power] += arb(-s * exponent).exp() * c
        roots = acb_poly(quartic).roots(tol=arb(2) ** -bits_for(digits), maxprec=2 * ctx.prec)
        return [to_mpf(max((z.real for z in roots), key=arb.mid).log(), digits)]

    return job


def floor(digits: int) -> Job:
    """What any method must do: one exponential for the weights, and the logarithm of the root."""
    ctx.prec = bits_for(digits)
    return lambda: (1 + arb(fmpq(1, 100)).exp()).log().is_finite()


def fractions(bonds: int) -> Job:
    path = table_file(bonds)

    def job() -> int:
        with path().open() as file:
            rows = csv.reader(file)
            next(rows)
            return len([list(map(Fraction, row)) for row in rows])

    return job


def table_theta(bonds: int) -> Job:
    path = table_file(bonds)
    return newton(20, table=path())


def taylor(order: int) -> Job:
    terms, mpmath.mp.dps = _printed_quartic(), 50

    def theta(t: mpmath.mpf) -> mpmath.mpf:
        quartic = _coefficients(terms, -t)
        return mpmath.log(mpmath.findroot(lambda lam: mpmath.polyval(quartic, lam), 1))

    return lambda: [c * mpmath.factorial(k) for k, c in enumerate(mpmath.taylor(theta, 0, order))][
        1:
    ]


def eigvals(count: int) -> Job:
    terms, s = _printed_quartic(), fields(count)

    def job() -> np.ndarray:
        companion = np.zeros((count, 4, 4))
        companion[:, [1, 2, 3], [0, 1, 2]] = 1
        for power, exponent, c in terms:
            if power < 4:
                companion[:, 0, 3 - power] -= float(c) * np.exp(-s * float(exponent))
        return np.log(np.linalg.eigvals(companion).real.max(axis=1))[:: count // 100]

    return job


def sparse_eigs(size: int, rule: int) -> Job:
    """The default model of rule 54, or of rule 201 on its sector."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import eigs

    chain = read_chain(size=size, rule=rule, forbid="11" if rule == 201 else None)
    bits, places = np.array(chain.rule.words(size), np.int8), 1 << np.arange(size)[::-1]
    codes, sources = bits @ places, np.arange(len(bits))

    def half_step(first: int, end: int, tilt: Any) -> Any:
        new, kernel = bits.copy(), chain.kernels[end]
        windows = (
            4 * bits[:, first - 1 : -2 : 2] + 2 * bits[:, first:-1:2] + bits[:, first + 1 :: 2]
        )
        new[:, first:-1:2], new[:, end] = rule >> windows.astype(int) & 1, 0
        table = {word: float(p) for word, p in kernel.table.items()}
        zero = np.array(
            [table[tuple(row)] for row in bits[:, :: end or 1][:, : kernel.reads].tolist()]
        )
        targets = np.searchsorted(codes, np.r_[new @ places, new @ places + places[end]])
        entries = np.r_[zero * tilt, (1 - zero) * tilt]
        kept = entries > 0
        return csr_array(
            (entries[kept], (targets[kept], np.r_[sources, sources][kept])), (len(bits),) * 2
        )

    gaps = (bits[:, 1:-2] + bits[:, 2:-1] == 0) & (bits[:, :-3] == bits[:, 3:])
    counted = (gaps if rule == 201 else (bits[:, 1:] + bits[:, :-1]) / 2).sum(axis=1)
    matrix = half_step(2, 0, 1) @ half_step(1, -1, np.exp(-float(S) * counted))
    return lambda: np.log(eigs(matrix, k=1, v0=np.ones(len(bits)))[0].real)


def slicing(steps: int, size: int) -> Job:
    """The untilted automaton. It measures only every 16th step, which costs it next to nothing."""

    def job() -> list[float]:
        random = np.random.default_rng(1)
        n, ups = random.integers(0, 2, size, dtype=np.uint8), []
        for t, (u, v) in enumerate(random.random((steps, 2)).tolist()):
            n[1:-1:2] ^= n[:-2:2] | n[2::2]
            n[-1] = u >= RATES[2 + n[-2]]
            n[2::2] ^= n[1:-1:2] | n[3::2]
            n[0] = v >= RATES[n[1]]
            if t % 16 == 0:
                ups.append(np.count_nonzero(n))
        return [np.mean(ups) / size]

    return job
