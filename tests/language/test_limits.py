"""Limits as N → ∞ are given where they exist, and only there."""

import pytest
import sympy

from symbolic_rca54 import InputError, Model
from symbolic_rca54.language import density


@pytest.mark.parametrize(
    "profile",
    [
        "floor(mod(N,26)/24)",
        "floor(mod(N,10007)/10006)",
        "floor(mod(sqrt(N),26)/25)",
        "sqrt(j/N)*floor(mod(N,26)/24)",
        "sqrt(j/N+floor(mod(N,26)/24))",
        "max(0,cos(pi*N/50)-0.99)",
        "floor(sin(N)+0.001)",
        "1/(N*sin(N)^2)",
    ],
)
def test_a_rare_oscillation_is_no_limit(profile):
    with pytest.raises(InputError, match="no large-size limit"):
        Model(f=f"n*{profile}").cumulants(1, asymptotic=True)


def test_a_rate_that_oscillates_has_no_limit():
    with pytest.raises(InputError, match="rates have no limit"):
        Model(rates="1/3+floor(mod(N,26)/24)/2,1/8,1/2,2/5").limit()


@pytest.mark.parametrize(
    ("profile", "mean"),
    [
        ("mod(j^2,3)", "2/3"),
        ("mod(j,N/2)/N", "1/4"),
        ("exp(-1000*j/N)", "(1 - exp(-1000))/1000"),
        ("floor(j/4)/N+sqrt(j/N)", "19/24"),
        ("mod(j+N,3)*sqrt(j/N)", "2/3"),
        ("floor(sqrt(N))/sqrt(N)", "1"),
        ("1+sin(j)/j", "1"),
    ],
)
def test_a_profile_counts_by_its_mean(profile, mean):
    assert sympy.expand(Model(f=f"n*({profile})").limit().b - sympy.sympify(mean)) == 0


@pytest.mark.parametrize(
    ("function", "profile"), [("limit", "N*sin(1/N)"), ("integrate", "sin(pi*j/N)")]
)
def test_a_wrong_answer_of_sympys_is_not_believed(monkeypatch, function, profile):
    density._integral_of_profile.cache_clear()
    honest = getattr(sympy, function)
    monkeypatch.setattr(sympy, function, lambda *args: honest(*args) * sympy.Rational(21, 20))
    with pytest.raises(InputError, match="no large-size limit"):
        Model(f=f"n*{profile}").limit()
