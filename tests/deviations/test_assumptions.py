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


@pytest.mark.parametrize(
    ("shape", "area"),
    [
        ("min(j,3)", "3"),
        ("abs(j-3)/N", "1/2"),
        ("min(j,N-j)/N", "1/4"),
        ("(1+sign(j-N/3))/2", "2/3"),
        ("floor(3*j/N)*j/N", "13/18"),
        ("ceiling(j/N-1/4)", "3/4"),
        ("floor(1-1/j)", "0"),
        ("mod(floor(4*j/N+3),-2/3)", "-1/6"),
        ("min(N/j,5)", "1+log(5)"),
    ],
)
def test_a_piecewise_profile_has_the_limit_of_a_uniform_one_with_its_area(shape, area):
    limit, uniform = Model(f=f"n*{shape}").limit(), Model(f=f"n*({area})").limit()
    assert (limit.a, limit.b, limit.c) == (uniform.a, uniform.b, uniform.c)
    theta = Model(2000, f=f"n*{shape}").scgf(sympy.Rational(1, 2000))
    assert theta == pytest.approx(limit.scaling(1), abs=5e-3)


@pytest.mark.parametrize("f", ["n*max(j,3)", "n*abs(j-3)", "n*floor(j^2/N)"])
def test_a_piecewise_profile_with_an_unbounded_branch_is_refused(f):
    with pytest.raises(InputError, match="not shown to stay bounded"):
        Model(f=f).limit()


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


def test_the_last_term_of_a_narrower_f_counts_in_the_limit_when_it_grows_with_the_size():
    options = {"f": "j*n", "g": "sqrt(j/N)*n[0]*n[2]*(2*n[1]-1) - j*n[0]"}
    limit, chain = Model(**options).limit(), Model(2000, **options)
    assert chain.scgf(sympy.Rational(1, 2000)) == pytest.approx(limit.scaling(1), abs=1e-3)
    assert float(chain.support()[1]) == pytest.approx(float(limit.x_max), abs=1e-3)


def test_a_named_and_an_unnamed_kernel_may_both_depend_on_the_size():
    right = "000=1-1/N,001=1-1/N,010=1,011=1/3,100=1-1/N,101=1-1/N,110=1/3,111=1-1/N"
    ends = {"left": "1-1/N,1/5,1-1/N,1/5", "right": right}
    theta = Model(10**8, **ends).scgf("-1e-8")
    assert theta == pytest.approx(Model(**ends).limit().scaling(-1), abs=1e-3)
