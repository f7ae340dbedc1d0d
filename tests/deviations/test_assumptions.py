"""A limit is either established or refused."""

import pytest
import sympy

from symbolic_rca54 import InputError, Model, derive


@pytest.mark.parametrize(
    "f", ["n*N/j^2", "n*j", "n*N/(N-j)^2", "n*(-1)^(N/2)", "n*sin(N)", "n*log(j)", "n*j*mod(j,3)"]
)
def test_an_observable_without_a_limit_is_refused(f):
    with pytest.raises(InputError, match="no large-size limit"):
        Model(f=f).limit()
    with pytest.raises(InputError, match="no large-size limit"):
        Model(f=f).cumulants(asymptotic=True)


@pytest.mark.parametrize("f", ["n*N/j^2", "n*j"])
def test_derive_leaves_out_a_limit_that_does_not_exist(f):
    solved = derive(f=f)
    assert "no large-size limit" in " ".join(solved.report().split())
    with pytest.raises(InputError, match="no large-size limit"):
        solved["mean"]


@pytest.mark.parametrize(
    "options",
    [
        {"f": "n*j/N"},
        {"f": "(-1)^j*j*n"},
        {"f": "n/j + m*sin(pi*j/N)"},
        {"rates": "1/N,1/2,1/3,1/5"},
        {"rates": "1/2+1/N,1-1/N,1/3,1/5", "f": "n*m*mod(j,3)"},
        {"rule": 201, "forbid": "11"},
    ],
    ids=str,
)
def test_the_scaling_function_is_what_long_chains_approach(options):
    limit = Model(**options).limit()
    for sigma in (-2, 1):
        theta = Model(6000, **options).scgf(sympy.Rational(sigma, 6000))
        assert theta == pytest.approx(limit.scaling(sigma), abs=5e-3)


def test_a_rate_that_depends_on_the_size_is_taken_to_its_limit():
    assert Model("N", rates="1/N,1/2,1/3,1/5").cumulants(1, asymptotic=True) == [
        sympy.Rational(26, 49)
    ]
    assert derive(rates="1/N,1/2,1/3,1/5", observable="up-sites")["mean"] == sympy.Rational(26, 49)


def test_a_term_that_the_scaling_limit_loses_still_bounds_the_support():
    options = {"rates": "1/N,1/2,1/3,1/5"}
    limit, (low, high) = Model(**options).limit(), Model(10**9, **options).support()
    assert (limit.x_min, limit.x_max) == (0, sympy.Rational(2, 3))
    assert abs(low - limit.x_min) + abs(high - limit.x_max) < 1e-8


def test_rates_that_leave_the_unit_interval_or_vanish_too_fast_are_refused():
    with pytest.raises(InputError, match="rates have no limit"):
        Model(6, rates="N/100,1/2,1/3,1/5").limit()
    with pytest.raises(InputError, match="not established"):
        _ = Model(6, rates="exp(-N),1/2,1/3,1/5").limit().x_min
