from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import SOLVED, close, mp, random_chain, real

from symbolic_rca54 import Model


def fraction(number):
    return Fraction(number.p, number.q)


@pytest.mark.parametrize("model", SOLVED, ids=str)
def test_the_rate_function_is_the_legendre_transform_of_the_matrixs_theta(model):
    chain, s = random_chain(4, 3, *model), Fraction(2, 5)
    theta, slope, _ = chain.jet(s)
    point = Model(**chain.options()).legendre(-slope / 4, digits=40)
    assert close(point.s, s, 39)
    assert close(point.phi, real(s) * slope - theta, 39)


@settings(max_examples=20)
@given(st.integers(2, 10**6), st.fractions(-8, 8, max_denominator=100).filter(bool))
def test_legendre_duality(half, sigma):
    model, s = Model(2 * half), sigma / (2 * half)
    total = -real(model.scgf(s, 60, derivative=1))
    assert close(model.rate(total / (2 * half), 30), -real(s) * total - model.scgf(s, 60), 29)


@pytest.mark.parametrize("seed", range(4))
def test_the_support_is_that_of_the_extreme_cycles(seed):
    """Karp's algorithm finds the least and the greatest mean of the observable on a cycle."""
    chain = random_chain(4, seed)
    edges = [
        (a, c, sum(chain.values[bond] for bond in chain.bonds("f", a) + chain.bonds("g", b)))
        for a in (f"{i:04b}" for i in range(16))
        for b in chain.moves("f", a)
        for c in chain.moves("g", b)
    ]

    def least(sign):
        walks = [dict.fromkeys((a for a, _, _ in edges), 0)]
        for _ in range(16):
            last = walks[-1]
            walks.append({v: min(last[a] + sign * x for a, c, x in edges if c == v) for v in last})
        return min(max((walks[16][v] - walks[k][v]) / (16 - k) for k in range(16)) for v in last)

    low, high = map(fraction, Model(**chain.options()).support())
    assert (4 * low, 4 * high) == (least(1), -least(-1))


def test_the_rate_function_is_finite_at_the_ends_and_infinite_outside():
    model, tiny = Model(10), sympy.Rational(1, 10**40)
    low, high = model.support()
    assert close(model.rate(low, 30), mp.log(6), 30)  # the empty chain survives with αγ = 1/6
    assert close(model.rate(high, 30), model.rate(high - tiny, 30), 25)
    assert model.rate([low - tiny, high + tiny]) == [mpmath.inf] * 2
    assert model.legendre(model.cumulants(1)[0] / 10) == (0, 0)
    assert model.rate(np.array([[-1.0, 0.0]])).tolist() == [[np.inf, pytest.approx(np.log(6))]]


def test_rate_prints_inf_outside_the_support(data):
    rows = data("rate", "--x", "0.3,2")["rows"]
    assert [row["phi"] == "inf" for row in rows] == [False, True]


def test_the_limit_shape_is_right_where_the_printed_one_is_not(data):
    limit = data("limit", "--f", "(1-(-1)^j)/2*(3*(n-m)^2+2*n*m)")
    assert limit["a"] == "0"
    assert sorted([limit["b"], limit["c"]]) == ["1", "3"]
    assert (limit["x_min"], limit["x_max"]) == ("0", "3/2")


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"observable": "current"},
        {"f": "1/3+(-1)^j*n", "g": "-n*m*(2+(-1)^j)"},
        {"f": "n*(j/N)^2", "left": "1/2,1/3,1/2,3/4"},
        {"rule": 150, "driving": "symmetric", "rates": "1/3,3/4,1/5,1/2", "f": "(n-m)^2"},
    ],
    ids=str,
)
def test_the_limit_is_approached_at_a_huge_size(options):
    size = 10**15
    model = Model(size, **options)
    limit = model.limit()
    for s in (-2, 3):
        assert abs(model.scgf(s, 30) / size - float(limit.shape.subs("s", s))) < 1e-13
        assert abs(model.scgf(Fraction(s, size), 30) - limit.scaling(s, 30)) < 1e-13


def test_a_smooth_profile_has_its_integral_as_density():
    assert Model(f="sin(pi*j/N)").limit().a == 2 / sympy.pi


def test_the_crossover_is_the_peak_of_the_susceptibility():
    limit = Model().limit()
    peak = real(limit.crossover(30))
    top = limit.scaling(peak, 70, derivative=2)
    beside = [peak + mp.mpf("1e-28"), peak - mp.mpf("1e-28"), *range(-20, 21)]
    assert all(top > other for other in limit.scaling(beside, 70, derivative=2))


def test_the_current_counts_right_moving_minus_left_moving_solitons():
    """In a dilute gas each soliton is a pair 11 that moves two sites a step; count them so."""
    size, steps = 40, 20_000
    model = Model(size, rates="0.99,0.01,0.998,0.01", observable="current")
    run = model.doob(0).sample(steps, seed=1, keep=True)
    rows = run.configurations.astype(bool)
    lone = ~rows[:, :-3] & rows[:, 1:-2] & rows[:, 2:-1] & ~rows[:, 3:]
    right = (lone[:-1, :-2] & lone[1:, 2:]).sum() / steps / lone[:, 2:].shape[1]
    left = (lone[:-1, 2:] & lone[1:, :-2]).sum() / steps / lone[:, 2:].shape[1]
    assert right > 1.3 * left > 0
    # Each soliton is counted at both half steps, so O_T adds up the sites that they travel.
    assert run.mean == pytest.approx(2 * (right - left), rel=0.15)
    assert abs(run.mean - run.exact) < 4 * run.error
