"""What a user would do instead. Setting up, which includes building any matrix, is not timed."""

import subprocess
from typing import Any

import mpmath
import numpy as np
from symbolic_rca54.scheme.names import LEFT, is_weight

from symbolic_rca54.deviations.curve import specialised
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.model.rule import Rule
from symbolic_rca54.paper.printed import QUARTIC
from symbolic_rca54.paper.reading import read
from symbolic_rca54.scheme.bulk import minimal_bulk
from symbolic_rca54.scheme.fitting import fit

from .ours import Job, S

RATES = 1 / 3, 1 / 8, 1 / 2, 2 / 5


def _two_cells() -> tuple[list[str], dict[str, str], dict[str, str]]:
    """The bulk relations in the paper's gauge, and plain names for the unknowns and the weights."""
    bulk = minimal_bulk(Rule(54))
    relations = [r for site in range(3, 7) for r in bulk.scheme.bulk(LEFT, site)]
    names = sorted({name for r in relations for _, term in r.terms() for name in term})
    weights = {name: name for name in names if is_weight(name)}
    unknowns = {n: f"u{i}" for i, n in enumerate(names) if n not in weights and bulk.value(n)}
    plain = weights | unknowns
    equations = [
        "-".join("*".join(plain.get(name, "1") for name in term) for _, term in r.terms())
        for r in relations
    ]
    return equations, unknowns, weights


def holds_for_our_bulk(branches: list[list[str]]) -> bool:
    """Whether the package's solution satisfies every equation of one of the peer's branches."""
    import symengine as se

    bulk = minimal_bulk(Rule(54))
    ours = {
        se.Symbol(plain): se.Mul(*(se.Symbol(v) ** k for v, k in bulk.value(name).items()))
        for name, plain in _two_cells()[1].items()
    }
    return any(all(se.expand(se.sympify(x).subs(ours)) == 0 for x in b) for b in branches if b)


def sympy_solve() -> Job:
    import sympy

    equations, unknowns, _ = _two_cells()
    system, symbols = sympy.sympify(equations), sympy.symbols(list(unknowns.values()))
    return lambda: [
        [str(name - value) for name, value in branch.items()]
        for branch in sympy.solve(system, symbols, dict=True)
    ]


def singular() -> Job:
    equations, unknowns, weights = _two_cells()
    script = (
        f"ring r = (0,{','.join(weights)}), ({','.join(unknowns.values())}), dp; short = 0;"
        f"ideal i = {','.join(equations)}; string(slimgb(i)); quit;"
    )
    return lambda: [subprocess.check_output(["Singular", "-q"], input=script, text=True).split(",")]


def _printed_quartic() -> Any:
    """The terms (power, E, c) of Σ c λ^power exp(−s E), for the default model."""
    solved = fit(read_chain())
    return specialised(read(QUARTIC), solved.rates, solved.exponent).terms


def _coefficients(terms: Any, s: mpmath.mpf) -> list[mpmath.mpf]:
    found = [mpmath.mpf(0)] * 5
    for power, exponent, c in terms:
        found[4 - power] += mpmath.exp(-s * int(exponent.p) / int(exponent.q)) * int(c.p) / int(c.q)
    return found


def polyroots(digits: int) -> Job:
    terms, mpmath.mp.dps = _printed_quartic(), digits + 5

    def job() -> list[mpmath.mpf]:
        roots = mpmath.polyroots(_coefficients(terms, mpmath.mpf(S)), maxsteps=500, extraprec=20)
        return [mpmath.log(max(root.real for root in roots))]

    return job


def taylor(order: int) -> Job:
    terms, mpmath.mp.dps = _printed_quartic(), 50

    def theta(t: mpmath.mpf) -> mpmath.mpf:
        quartic = _coefficients(terms, -t)
        return mpmath.log(mpmath.findroot(lambda lam: mpmath.polyval(quartic, lam), 1))

    return lambda: [c * mpmath.factorial(k) for k, c in enumerate(mpmath.taylor(theta, 0, order))][
        1:
    ]


def eigvals(count: int) -> Job:
    terms, s = _printed_quartic(), np.linspace(-1, 1, count)

    def job() -> np.ndarray:
        companion = np.zeros((count, 4, 4))
        companion[:, [1, 2, 3], [0, 1, 2]] = 1
        for power, exponent, c in terms:
            if power < 4:
                companion[:, 0, 3 - power] -= float(c) * np.exp(-s * float(exponent))
        return np.log(np.linalg.eigvals(companion).real.max(axis=1))[:: count // 100]

    return job


def sparse_eigs(size: int) -> Job:
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import eigs

    sources = np.arange(2**size)
    places = 1 << np.arange(size)[::-1]
    bits = sources[:, None] // places % 2

    def half_step(first: int, end: int, neighbour: int, rates: Any, tilt: Any) -> Any:
        new = bits.copy()
        new[:, first:-1:2] ^= bits[:, first - 1 : -2 : 2] | bits[:, first + 1 :: 2]
        new[:, end] = 0
        zero, targets = np.array(rates)[bits[:, neighbour]], new @ places
        entries = np.r_[zero * tilt, (1 - zero) * tilt]
        return csr_array(
            (entries, (np.r_[targets, targets + places[end]], np.r_[sources, sources]))
        )

    ups = (bits[:, 1:] + bits[:, :-1]).sum(axis=1) / 2
    matrix = half_step(2, 0, 1, RATES[:2], 1) @ half_step(
        1, -1, -2, RATES[2:], np.exp(-float(S) * ups)
    )
    return lambda: np.log(eigs(matrix, k=1, v0=np.ones(2**size))[0].real)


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
