"""Wherever two paths lead to one result, they agree, on models drawn from a grammar.

Every model of the grammar has a solution, so NoSolutionError fails a test. A case is drawn again
only if it meets a documented limit, and has the feature that causes it. For a long round, set
RCA54_CASES, and perhaps RCA54_SEED: each test then runs that many cases from that seed on.
"""

import os
import random
import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from oracle import KERNELS, Chain, close, configurations, mp

from symbolic_rca54 import InputError, Model, NoSolutionError, derive

FIRST, CASES = int(os.environ.get("RCA54_SEED", 0)), int(os.environ.get("RCA54_CASES", 8))
RATES = ["1/2", "1/3", "2/3", "0.125", "3/7", "0.9", "0", "1", "1/pi", "sqrt(2)/2", "1/N", "1-1/N"]
PROFILES = [
    *(
        "1",
        "-2",
        "1/3",
        "0",
        "pi",
        "sqrt(2)",
        "log(3)",
        "ceiling(sqrt(5))",
        "1/N",
        "j/N",
        "j",
        "j^2/N^2",
    ),
    *("(-1)^j", "(-1)^j*j/N", "mod(j,3)", "floor(j/4)/N", "cos(pi*j/3)", "sin(pi*j/N)", "1/j"),
    *("1/(N-j)", "N/j^2", "sin(j)", "min(j,3)", "abs(j-3)/N", "exp(-j)", "(-1)^(N/2)", "sqrt(j/N)"),
    *("floor(2*j/N)", "min(j,N-j)/N"),
]
OPEN = [  # the profiles whose sums over j have no closed form
    *("sin(pi*j/N)", "1/j", "1/(N-j)", "N/j^2", "sin(j)", "min(j,3)", "abs(j-3)/N", "exp(-j)"),
    *("sqrt(j/N)", "floor(2*j/N)", "min(j,N-j)/N"),
]
PATTERNS = ["n", "m", "n*m", "(n-m)^2", "(1-n)*m", "1", "n-m", "n[0]", "n[0]*n[2]*(2*n[1]-1)"]
FUNCTIONS = {
    name: getattr(mp, name) for name in ("sin", "cos", "exp", "log", "sqrt", "floor", "pi")
}
FUNCTIONS |= {"ceiling": mp.ceil, "mod": lambda a, b: a % b, "min": min, "abs": abs}


def value(text, **known):
    """A formula in mpmath, by Python's own parser."""
    code = "".join(f"mpf('{x}')" if x[0].isdigit() else x for x in split(text.replace("^", "**")))
    return eval(code, {"mpf": mp.mpf, **FUNCTIONS}, known)


def split(text):
    return filter(None, re.split(r"(?<![\[\w])(\d+\.?\d*(?:e-\d+)?)", text))


class Case:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.rule = draw.choice([54] * 6 + [147, 150, 105, 201])
        self.forbid = "11" if self.rule == 201 else None
        usable = RATES[: draw.choice([6, 8, 12])]
        self.rates = [[draw.choice(usable) for _ in range(3)] for _ in range(2)]
        self.families = [draw.choice(self.drivings) for _ in range(2)]
        self.f, self.g = self.formula(), self.formula() if draw.random() < 0.4 else "0"
        self.s = draw.choice(["0.3", "-0.4", "1/7", "-1e-9", "2", "0", "-pi/10", "log(2)"])

    @property
    def drivings(self):
        known = {
            54: "conditional conditional bernoulli ghost unnamed",
            147: "conditional flipped-ghost flipped-bernoulli",
            201: "pxp pxp unnamed",
        }
        return known.get(self.rule, "symmetric").split()

    def formula(self):
        patterns = PATTERNS[: self.draw.choice([7, 7, 7, 9]) if self.rule == 54 else 7]
        if self.rule not in (54, 147):
            patterns = ["(1-n[1])*(1-n[2])*(1-(n[0]-n[3])^2)" if self.forbid else "(n-m)^2"]
        profiles = PROFILES[: self.draw.choice([4, 17, 29])]
        terms = range(self.draw.randint(1, 2))
        return " + ".join(
            f"({self.draw.choice(profiles)})*({self.draw.choice(patterns)})" for _ in terms
        )

    def kernel(self, side):
        z, a, b = sympy.symbols("z a b")
        reads = 4 if self.forbid else 2 + (self.families[side] == "unnamed")
        if self.families[side] == "unnamed":
            entries = (z, 1 - b, b, 1, 1, a, 1, b) if self.forbid else (z, z, a, b, z, z, b, a * z)
        elif self.forbid:
            entries = z, z * (1 - a) + (1 - z) * (1 - b), a, 1, 1, z, 1, b
        else:
            entries = KERNELS[self.families[side]](z, a, b)
        given = str.maketrans(dict(zip("zab", (f"({x})" for x in self.rates[side]), strict=True)))
        words = configurations(reads, self.forbid)
        return {word: str(p).translate(given) for word, p in zip(words, entries, strict=True)}

    def options(self, **changes):
        model = {"rule": self.rule, "forbid": self.forbid, "f": self.f, "g": self.g}
        return model | {"left": self.kernel(0), "right": self.kernel(1)} | changes

    def width(self, formula):
        highest = max((k for k in range(4) if f"n[{k}]" in formula), default=1)
        return max(highest + 1, 2 * ("m" in formula.replace("mod", "").replace("min", "")))

    def values(self, formula, word, size):
        sites = {
            "n": type("Sites", (mp.mpf,), {"__getitem__": lambda _, k: int(word[k])})(int(word[0]))
        }
        sites["m"] = int(word[1:2] or 0)
        return [
            value(formula, j=mp.mpf(j), N=mp.mpf(size), **sites)
            for j in range(1, size + 2 - len(word))
        ]

    def matrix(self, size):
        """M(s) in floats, from the definition."""
        kernels = (
            {w: float(value(p, N=mp.mpf(size))) for w, p in self.kernel(i).items()} for i in (0, 1)
        )
        halves, s, (left, right) = [], value(self.s), kernels
        for letter, formula in (("f", self.f), ("g", self.g)):
            words = configurations(self.width(formula), self.forbid)
            weights = {
                (letter + w, j): float(mp.exp(-s * x))
                for w in words
                for j, x in enumerate(self.values(formula, w, size), 1)
            }
            chain = Chain(size, left, right, weights, self.rule, self.forbid)
            halves.append(np.array(chain.half_step(letter, weights, float), float))
        return halves[1] @ halves[0]

    def excuses(self, error):
        """Whether a refusal is one that docs/limits.md lists, for a feature of this case."""
        rates, formulas = [x for side in self.rates for x in side], self.f + self.g
        is_extreme = bool({"0", "1"} & set(rates))
        if isinstance(error, NoSolutionError):  # an unnamed kernel is solved as it stands
            return is_extreme and "unnamed" in self.families
        is_open = any(f"({x})" in formulas for x in OPEN)
        causes = {
            "move a rate away from 0 and 1|the chain is not ergodic": is_extreme,
            "the gap cannot be proved|the spectrum cannot|the check cannot": is_extreme,
            "no closed form": is_open,
            "depends on N modulo|oscillates with N": re.search("mod|/4|/3|N/2", formulas),
            "no finite limit|not shown to stay bounded": re.search(r"\(j\)|N/j|N/2", formulas),
            "does not tend to a function": "sin(j)" in formulas,
        }
        return any(has and re.search(text, str(error)) for text, has in causes.items())

    def __repr__(self):
        return f"{self.options()}, s = {self.s}"


def cases(test):
    @pytest.mark.parametrize("seed", range(FIRST, FIRST + CASES))
    def run(seed):
        for attempt in range(20):
            case = Case(f"{test.__name__} {seed}" + " again" * attempt)
            try:
                return test(case)
            except (InputError, NoSolutionError) as error:
                assert case.excuses(error), (error, case)
        pytest.fail("every case was refused")

    run.__name__ = test.__name__
    return run


@cases
def test_theta_and_cumulants_by_the_scheme_by_our_matrix_and_by_the_definition(case):
    size = 8 if case.forbid else case.draw.choice([4, 6])
    model = Model(size, **case.options())
    theta, radius = model.scgf(case.s, 20), max(abs(np.linalg.eigvals(case.matrix(size))))
    assert theta == pytest.approx(np.log(radius), abs=1e-4), case
    assert close(theta, model.direct_scgf(case.s, 20), 19), case
    assert model.report("scgf", s=case.s, check=True).holds, case
    for ours, theirs in zip(model.cumulants(3, 20), model.direct_cumulants(3, 20), strict=True):
        assert close(ours, theirs, 19), case


@cases
def test_eigenvectors_against_the_definition(case):
    size = 8 if case.forbid else case.draw.choice([4, 6, 6, 8])
    model, matrix = Model(size, **case.options()), case.matrix(size)
    lam = float(mp.exp(model.scgf(case.s)))
    p, q = (
        np.array(list(model.vector(case.s, kind).values()), float) for kind in ("right", "left")
    )
    assert matrix @ p == pytest.approx(lam * p, rel=1e-9, abs=0), case
    assert q @ matrix == pytest.approx(lam * q, rel=1e-9, abs=0), case
    assert (p.sum(), q @ p) == pytest.approx((1, 1)), case
    ups = np.array([list(word) for word in configurations(size, case.forbid)], int)
    assert model.profile(case.s) == pytest.approx(q * p @ ups, abs=1e-12), case
    run = model.doob(case.s).sample(2000, seed=1)
    assert abs(run.mean - run.exact) <= 6 * run.error + 0.02 * (1 + abs(run.exact)), case


@cases
def test_all_eigenvalues_and_roots_against_the_definition(case):
    size = 8 if case.forbid else case.draw.choice([4, 6, 6, 8])
    model, matrix = Model(size, **case.options()), case.matrix(size)
    spectrum = model.spectrum(case.s)
    lam = float(abs(spectrum.eigenvalues[0][0]))
    values, counts = (np.array(x) for x in zip(*spectrum.eigenvalues, strict=True))
    values, power = values.astype(complex) / lam, np.eye(len(matrix))
    for k in range(25):  # the traces fix the eigenvalues, and unlike them are well conditioned
        assert counts @ values**k == pytest.approx(np.trace(power), abs=1e-9), (k, case)
        power = power @ matrix / lam
    second = np.sort(np.repeat(abs(values), counts))[-2]
    assert float(mp.exp(-spectrum.gap)) == pytest.approx(second, abs=1e-12), case
    for root, _ in model.roots(case.s):
        assert min(abs(complex(root) / lam - values)) < 1e-12, case


@cases
def test_closed_forms_against_a_table_on_both_sides_of_each_threshold(case):
    size = case.draw.choice([8, 62, 64, 66, 68, 130])
    narrowest = min(map(case.width, (case.f, case.g)))
    table = {"j": range(1, size + 2 - narrowest)}
    for letter, formula in (("f", case.f), ("g", case.g)):
        words = configurations(case.width(formula), case.forbid)
        values = {word: np.zeros(size + 1 - len(word), object) for word in words}
        for term in formula.split(" + "):  # rounded one by one, so that the conditions stay exact
            profile, _, pattern = term.partition(")*(")
            for word in words if pattern else ():
                rounded = [
                    mp.nint(x * 2**200) / 2**200 for x in case.values(profile + ")", word, size)
                ]
                values[word] += np.array(rounded) * case.values("(" + pattern, word, size)
        for word in words:
            column = [Fraction(int(mp.nint(x * 2**200)), 2**200) for x in values[word]]
            table[letter + word] = column + [0] * (len(word) - narrowest)
    theta = Model(size, **case.options()).scgf(case.s, 25)
    tabulated = Model(**case.options(f=None, g=None, table=table)).scgf(case.s, 25)
    assert abs(theta - tabulated) <= 1e-20 * (1 + abs(theta)), case


@cases
def test_symbols_against_numbers(case):
    size, name = case.draw.choice([8, 12, 66]), case.draw.choice(["a", "x", "i", "E", "beta", "k"])
    exact = Model(size, **case.options()).cumulants(2, 30)
    at = {sympy.Symbol(name): 1, sympy.Symbol("N"): size}
    scaled = case.options(f=f"{name}*({case.f})")
    for model in (Model(size, **scaled), Model("N", **case.options())):
        for formula, number in zip(model.cumulants(2), exact, strict=True):
            ours = sympy.sympify(formula).subs(at).doit().evalf(30)
            assert abs(mp.mpf(str(ours)) - number) <= 1e-14 * (1 + abs(number)), case


@cases
def test_a_named_family_against_its_kernel(case):
    case.families = [family := case.draw.choice(sorted(set(case.drivings) - {"unnamed"}))] * 2
    rates = [x for side in case.rates for x in side[not family.endswith(("bernoulli", "pxp")) :]]
    named = Model(10, **case.options(left=None, right=None, driving=family, rates=rates))
    assert named.scgf(case.s, 30) == Model(10, **case.options()).scgf(case.s, 30), case


@cases
def test_floats_against_balls_and_the_rate_function_against_theta(case):
    size = case.draw.choice([8, 100, 10**4, 10**12])
    model, s = Model(size, **case.options()), np.array([-3, -0.2, 0.01, 1, 30]) / size
    jets = [np.array(model.scgf(s.tolist(), 17, k), float) for k in range(3)]
    for k, exact in enumerate(jets):
        assert model.scgf(s, derivative=k) == pytest.approx(
            exact, rel=1e-10, abs=1e-250 if k else 1e-13
        ), case
    x = -jets[1] / size
    inside = np.sqrt(jets[2]) > 1e-3 * abs(jets[1]) + 1e-6
    legendre = (s * jets[1] - jets[0])[inside]
    assert model.rate(x[inside]) == pytest.approx(legendre, rel=1e-6, abs=1e-7), case


@cases
def test_the_limit_against_long_chains(case):
    limit, sigma = Model(**case.options()).limit(), case.draw.choice([-2, 1])
    near, far = (
        abs(Model(n, **case.options()).scgf(Fraction(sigma, n)) - limit.scaling(sigma))
        for n in (302, 4800)
    )
    assert far < 0.6 * near + 2e-3, case
    low, high = (float(x) for x in Model(4800, **case.options()).support())
    assert (float(limit.x_min), float(limit.x_max)) == pytest.approx((low, high), abs=0.02), case


@cases
def test_the_derived_formulas_against_the_numbers(case):
    size = case.draw.choice([8, 10, None])
    solved, s = derive(size=size, **case.options()), sympy.sympify(case.s, rational=True)
    assert all(solved.report(style) for style in ("text", "json", "latex", "mathematica"))
    assert solved.verify(), case
    lam = mp.exp(Model(size or 12, **case.options()).scgf(case.s, 40))
    at = solved["leading"].subs("N", 12).doit().subs("s", s)
    terms = [
        mp.mpf(str(c.evalf(45))) * lam**k for (k,), c in sympy.Poly(at, sympy.Symbol("lam")).terms()
    ]
    assert abs(mp.fsum(terms)) < 1e-30 * max(map(abs, terms)), case
