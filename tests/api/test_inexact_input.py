"""Numbers that are not what they seem."""

import pickle

import flint
import mpmath
import numpy as np
import pytest

from symbolic_rca54 import InputError, Model


@pytest.mark.parametrize(
    "value",
    [
        flint.arb("0.1 +/- 0.05"),
        flint.arb("nan"),
        mpmath.iv.mpf([1, 2]),
        mpmath.iv.pi,
        mpmath.apery,
    ],
    ids=str,
)
def test_an_interval_or_an_unknown_constant_is_refused(value):
    with pytest.raises(InputError):
        Model(4).scgf(value, 30)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (mpmath.pi, "pi"),
        (mpmath.e, "exp(1)"),
        (mpmath.ln2, "log(2)"),
        (mpmath.phi, "(1+sqrt(5))/2"),
        (mpmath.fraction(1, 3), "1/3"),
        (flint.arb(0.5), "1/2"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_a_constant_is_exact(value, text):
    assert mpmath.nstr(Model(4).scgf(value, 40), 40) == mpmath.nstr(Model(4).scgf(text, 40), 40)


@pytest.mark.parametrize("kind", [float, object, str])
def test_a_masked_value_is_refused(kind):
    with pytest.raises(InputError, match="masked"):
        Model(4).scgf(np.ma.array(np.array([1, 2], kind), mask=[False, True]))


def test_digits_survive_pickling():
    theta = Model(4).scgf(1, 60)
    assert pickle.loads(pickle.dumps(theta)) == theta
