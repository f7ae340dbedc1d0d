"""Python's values mean what their user means, or are refused."""

import array
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
from oracle import close, uniform_chain
from scipy.optimize import brentq

from symbolic_rca54 import InputError, Model, audit

RATES = {"alpha": "1/3", "beta": "1/8", "gamma": "1/2", "delta": "2/5"}


@pytest.mark.parametrize(
    "rates",
    [
        dict(reversed(RATES.items())),
        pd.Series(RATES).iloc[::-1],
        pd.Series(list(RATES.values())),
        {sympy.Symbol(name): value for name, value in RATES.items()},
        "δ=2/5,α=1/3,β=1/8,γ=1/2",
        (Fraction(x) for x in RATES.values()),
    ],
    ids=range(6),
)
def test_rates_may_come_by_name_or_in_order(rates):
    assert Model(6, rates=rates) == Model(6)


@pytest.mark.parametrize(
    "options",
    [
        {"rates": {0.1, 0.2, 0.3, 0.4}},
        {"rates": {"alpha": 0.1, "b": 0.2, "c": 0.3, "d": 0.4}},
        {"rates": np.full((2, 2), 0.5)},
        {"left": frozenset([0.1, 0.2, 0.3, 0.4])},
        {"left": {"00": 0.1, "01": 0.2, "10": 0.1}},
        {"size": [6]},
        {"f": {"n"}},
        {"table": np.zeros((3, 9))},
    ],
    ids=range(8),
)
def test_a_container_without_the_needed_order_or_names_is_refused(options):
    with pytest.raises(InputError, match=f"^{next(iter(options))}"):
        Model(**options)


@pytest.mark.parametrize(
    "s",
    [
        pd.Series([0.1, 0.2], [7, 3]),
        pd.Index([0.1, 0.2]),
        array.array("d", [0.1, 0.2]),
        np.float32([0.1, 0.2]),
        np.array([Fraction(1, 10), "0.2"], object),
    ],
    ids=range(5),
)
def test_what_numpy_reads_as_an_array_is_one(s):
    model = Model(6)
    assert model.scgf(s) == pytest.approx([float(x) for x in model.scgf(["0.1", "0.2"])], abs=1e-13)


@pytest.mark.parametrize(
    "s", [{0.1}, {0: 0.1}, np.ma.array([0.1], mask=True), np.array([1j]), None], ids=range(5)
)
def test_other_containers_are_refused(s):
    with pytest.raises(InputError, match=r"^s"):
        Model(6).scgf(s)


def test_results_follow_a_raised_mpmath_precision():
    model = Model(6)
    assert mpmath.taylor(model.scgf, 0.1, 3)[3] == pytest.approx(0.3430265018, abs=1e-10)
    with mpmath.workdps(60):
        theta = model.scgf("0.1")
    assert close(theta, uniform_chain(6, "1/3,1/8,1/2,2/5").theta("0.1"), 59)


@pytest.mark.parametrize("order", [3, 7, 12])
def test_derivatives_of_any_order_are_those_of_mpmath(order):
    model = Model(6)
    with mpmath.workdps(30):
        assert close(
            model.scgf("0.1", 25, order), mpmath.diff(model.scgf, mpmath.mpf("0.1"), order), 24
        )
    assert close(
        model.scgf(0, 25, order), Fraction(str(model.cumulants(order)[-1])) * (-1) ** order, 24
    )


def test_a_root_finder_works_as_the_manual_says():
    model = Model(6)
    assert model.scgf(brentq(lambda s: float(model.scgf(s)) - 0.5, -1, 1)) == pytest.approx(0.5)


def test_a_tiny_result_can_be_printed():
    assert mpmath.nstr(Model(6).scgf("1e-2000")) == "-2.52389e-2000"


def test_results_describe_themselves_and_pickle():
    doob, limit = Model(6).doob("0.1"), Model().limit()
    assert "152 of 171 hold" in repr(audit())
    assert "s = 1/10" in repr(doob)
    assert f"000: {float(doob.left['000']):.4}" in repr(doob)
    assert pickle.loads(pickle.dumps((doob, limit))) == (doob, limit)


def test_the_library_gives_each_commands_report(run):
    report = Model(6).report("profile", s="0.1", pattern="1x0", digits=5)
    assert (
        report.render()
        == run("profile", "--size", 6, "--s", 0.1, "--pattern", "1x0", "--digits", 5).out
    )
    for command, options in (("render", {}), ("scgf", {}), ("rate", {"x": 0, "y": 0})):
        with pytest.raises(InputError, match=r"^command"):
            Model(6).report(command, **options)
