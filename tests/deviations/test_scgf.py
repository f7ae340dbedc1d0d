import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from itertools import product
from multiprocessing import get_context

import mpmath
import numpy as np
import pytest
import sympy
from flint import ctx
from hypothesis import given
from hypothesis import strategies as st
from oracle import SOLVED, close, mp, random_chain, real, uniform_chain

from symbolic_rca54 import InputError, Model

RATES = "1/3,1/8,1/2,2/5"
fields = st.fractions(-3, 3, max_denominator=1000)
models = st.builds(
    lambda half, seed: Model(**random_chain(2 * half, seed).options()),
    st.integers(2, 12),
    st.integers(0, 99),
)


def printed_quartic(size, s, rates=RATES):
    """The paper's quartic for up sites, highest power first."""
    a, b, c, d = (real(Fraction(x)) for x in rates.split(","))
    half = mp.exp(-real(Fraction(s)) / 2)  # f₀₁ = f₁₀, and f₁₁ is its square
    at, bt, ct, dt = ((1 - x) * half for x in (a, b, c, d))
    both = half ** (2 * (size - 1))
    omega = both * (
        (1 - a) * (1 - d) * (b + bt) * (c + ct) + (1 - b) * (1 - c) * (a + at) * (d + dt)
    )
    xi = both**2 * (a + at) * (b + bt) * (c + ct) * (d + dt) / half**4
    return [1, -a * c, -omega, -b * d * xi, (a * b - at * bt) * (c * d - ct * dt) * xi]


@pytest.mark.parametrize("model", SOLVED, ids=str)
@pytest.mark.parametrize(("size", "s"), [(4, "-0.7"), (6, "0.4")])
def test_theta_and_its_derivatives_equal_those_of_the_matrix(model, size, s):
    chain = random_chain(size, size, *model)
    ours = Model(**chain.options())
    for order, theirs in enumerate(chain.jet(s)):
        assert close(ours.scgf(s, 50, derivative=order), theirs, 50)


@pytest.mark.parametrize(
    ("size", "s"),
    [(10**12, "-3"), (10**12, "3"), (10**12, "1e-12"), (100, "1e-90"), (500, "-1"), (10**18, "-1")],
)
def test_theta_is_the_dominant_root_where_naive_root_finding_fails(size, s):
    theta = real(Model(size).scgf(s, digits=60))
    quartic = printed_quartic(size, s)
    below, above = (mp.exp(theta + sign * abs(theta) * mp.mpf("1e-60")) for sign in (-1, 1))
    assert mp.polyval(quartic, below) < 0
    for _ in range(4):  # no real root lies further out if every derivative is positive
        assert mp.polyval(quartic, above) > 0
        quartic = [c * (len(quartic) - 1 - i) for i, c in enumerate(quartic[:-1])]


@pytest.mark.parametrize("rates", [",".join(r) for r in product("01", repeat=4)] + ["0,1/2,1,1/3"])
def test_rates_of_exactly_0_or_1_agree_with_the_matrix(rates):
    chain = uniform_chain(4, rates)
    for s in ("-0.3", "0.3"):
        assert abs(Model(4, rates=rates).scgf(s, 30) - chain.theta(s)) < 1e-30


def test_nearly_repeated_roots_are_told_apart():
    rates = ",".join([str(1 - Fraction(1, 10**25))] * 4)
    theirs = uniform_chain(4, rates).theta("1e-26")
    assert close(Model(4, rates=rates).scgf("1e-26", 30), theirs, 30)


@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("(-1)^j*n*m + j^3*n/N^3", lambda n, m, j: (-1) ** j * n * m + Fraction(j**3 * n, 70**3)),
        ("mod(j,3)*n + floor(j/4)*m/N", lambda n, m, j: j % 3 * n + Fraction(j // 4 * m, 70)),
        ("cos(2*pi*j/3)*n", lambda n, m, j: n * Fraction(-1, 2) if j % 3 else n),
        ("n/(j+1) + m/7", lambda n, m, j: Fraction(n, j + 1) + Fraction(m, 7)),
    ],
)
def test_closed_sums_over_bonds_equal_the_sums_term_by_term(formula, function):
    assert Model(70, f=formula).cumulants(3) == Model(70, f=function).cumulants(3)


def test_an_irrational_observable_is_summed_to_every_digit():
    ours = Model(70, f="n*sin(j)").scgf("0.1", 40)
    assert close(ours, Model(70, f=lambda n, m, j: n * mp.sin(j)).scgf("0.1", 40), 40)


def test_a_periodic_polynomial_observable_needs_no_sum_over_a_huge_chain():
    model = Model(10**18, f="n + (-1)^j*j^2/N^2")
    constant = Fraction(-(10**18 - 1), 2 * 10**18)  # Σ (−1)^j j² = −N(N − 1)/2
    assert close(model.scgf(1, 40), real(Model(10**18, f="n").scgf(1, 60)) - real(constant), 40)


@pytest.mark.parametrize(
    "options",
    [{}, {"size": 10**12}, {"size": 6, "observable": "current"}, {"rates": "1,1,1,1"}, {"f": "1"}],
    ids=str,
)
def test_an_array_gives_floats_to_the_stated_tolerance(options):
    model = Model(**options)
    s = np.concatenate([np.linspace(-3, 3, 41), [1e-300, -1e-17, 1e-12, -1e-9, 700, -1e6, 1e200]])
    with np.errstate(all="raise"):
        ours = model.scgf(s.reshape(6, 8))
    theirs = np.array(model.scgf(s.tolist(), 20), float).reshape(6, 8)
    assert ours.dtype == np.float64
    assert np.all(np.abs(ours - theirs) <= 1e-13 * np.maximum(1, np.abs(theirs)))


@given(models, fields, fields)
def test_theta_is_convex_and_vanishes_at_zero(model, a, b):
    left, middle, right = map(real, model.scgf([a, (a + b) / 2, b], digits=40))
    assert middle <= (left + right) / 2
    assert model.scgf(a, derivative=2) > 0
    assert model.scgf(0) == 0


@given(models, fields, st.integers(1, 60))
def test_more_digits_extend_fewer(model, s, digits):
    assert close(model.scgf(s, digits), model.scgf(s, 2 * digits + 20), digits + 5)


def test_exact_zeros_are_reported_as_zero(data):
    (row,) = data("scgf", "--s", "0.3", "--f", "pi", "--digits", 10_000)["rows"]
    assert row["d2theta"] == "0"
    assert data("scgf", "--s", "0")["rows"][0]["theta"] == "0"
    assert data("scgf", "--s", "2", "--f", "0")["rows"][0]["theta"] == "0"


@pytest.mark.parametrize(
    "s",
    ["1/4", "0.25", 0.25, Fraction(1, 4), sympy.Rational(1, 4), mpmath.mpf(0.25), np.float32(0.25)],
)
def test_every_kind_of_number_is_accepted(s):
    value = Model(6, observable="current").scgf(s, 30)
    assert isinstance(value, mpmath.mpf)
    assert close(value, "0.2032958002845756324555033138297706427515", 30)


def test_observables_may_be_text_sympy_or_functions():
    n, m, j, size = sympy.symbols("n m j N")
    for f, g in [
        ("j/N*n", "n*m"),
        (j / size * n, n * m),
        (lambda n, m, j, N: Fraction(j * n, N), lambda a, b: a * b),
    ]:
        assert close(Model(6, f=f, g=g).scgf(-0.5, 30), "1.364692292279206667474809608738696", 30)


@pytest.mark.parametrize("s", [np.array([0, np.nan]), np.array([1j]), float("inf"), None, "t"])
def test_a_field_that_is_no_real_number_is_refused(s):
    with pytest.raises(InputError, match=r"^s\b"):
        Model().scgf(s)


def test_the_callers_precision_is_untouched_also_with_threads():
    model = Model(8)

    def work(digits):
        model.cumulants(12, digits)
        return model.scgf("0.1", digits), model.rate("0.3", digits), model.profile("0.1", digits)

    requests = [5, 100, 20, 50] * 2
    alone = list(map(work, requests))
    saved = ctx.prec, ctx.cap
    try:
        ctx.prec, ctx.cap = 21, 3
        with mpmath.workprec(17), ThreadPoolExecutor(4) as pool:
            together = list(pool.map(work, requests))
            with pytest.raises(InputError):
                Model(rates="1,1,1,1").cumulants(2, 30)
            assert (mpmath.mp.prec, ctx.prec, ctx.cap) == (17, 21, 3)
    finally:
        ctx.prec, ctx.cap = saved
    assert together == alone


def test_models_are_immutable_and_results_pickle(solution):
    model = Model(8, f=lambda n, m, j: n / j)
    with pytest.raises(AttributeError):
        model.size = 6
    theta = model.scgf("0.1", 50)
    for result in (model, theta, model.spectrum(), model.legendre("0.1"), model.cumulants(2)):
        assert pickle.loads(pickle.dumps(result)) == result
    limit, doob = Model(f="n*j/N").limit(), model.doob("0.1")
    peak, run = limit.crossover(), doob.sample(9, 1, keep=True)
    limit, doob, again, solved = pickle.loads(pickle.dumps((limit, doob, run, solution)))
    assert limit.crossover() == peak
    assert doob.sample(9, 1).mean == again.mean == run.mean
    assert solved.polynomial == solution.polynomial


def test_a_sweep_runs_in_a_process_pool():
    model, points = Model(50, f="n*sin(j)"), ["-0.1", "0", "0.2"]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert list(pool.map(model.scgf, points, [40] * 3)) == model.scgf(points, 40)


@pytest.mark.parametrize(
    "options", [{"rule": 201, "forbid": "11"}, {"rates": "1,1/8,1,2/5", "f": "-n"}], ids=str
)
def test_a_repeated_root_in_the_far_tail_costs_no_digits(options):
    """Rule 201 has two empty states as s → ∞, and the split between them is exponentially small."""
    model = Model(8, **options)
    step = Fraction(1, 10**20)
    low, high = (real(model.direct_scgf(2 + k * step, 60)) for k in (-1, 1))
    assert close(model.scgf(2, 30, 1), (high - low) / real(2 * step), 29)
    assert 0 < Model(10**12, **options).scgf(1, derivative=2) < 1
