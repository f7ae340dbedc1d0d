"""Float arrays hold their stated accuracy against the certified path."""

import numpy as np
import pytest

from symbolic_rca54 import Model

MODELS = [
    {"size": 6},
    {"size": 100, "observable": "current"},
    {"size": 10**6, "rates": "1e-6,1/2,1-1e-6,1/3"},
    {"size": 10**12},
    {"size": 10**12, "rule": 201, "forbid": "11"},
    {"size": 20, "rates": "1,1/8,0,2/5", "f": "n*j", "g": "-m/3"},
]


@pytest.mark.parametrize("options", MODELS, ids=str)
@pytest.mark.parametrize("order", [0, 1, 2])
def test_theta_and_its_derivatives_from_zero_to_the_far_tails(options, order):
    model = Model(**options)
    scales = np.array([1e-12, 1e-3, 0.3, 1, 3, 10, 100, 690]) / model.size
    s = np.concatenate(
        [[0], *(sign * x for sign in (1, -1) for x in (scales, np.array([0.5, 40])))]
    )
    exact = np.array(model.scgf(s.tolist(), 17, order), float)
    allowed = 1e-10 * np.abs(exact) + 1e-250 if order else 1e-13 * np.maximum(1, np.abs(exact))
    assert (np.abs(model.scgf(s, derivative=order) - exact) <= allowed).all()


@pytest.mark.parametrize("options", MODELS, ids=str)
def test_the_rate_function_up_to_and_beyond_the_ends_of_the_support(options):
    model = Model(**options)
    low, high = map(float, model.support())
    shares = np.array([-0.1, -1e-17, 0, 1e-13, 1e-6, 0.01, 0.3, 0.6, 0.9, 1 - 1e-9, 1, 1.1])
    x = np.append(low + (high - low) * shares, float(model.cumulants(1)[0]) / model.size)
    exact = np.array(model.rate(x.tolist(), 17), float)
    assert model.rate(x) == pytest.approx(exact, rel=1e-10, abs=1e-10)


def test_an_ordinary_sweep_needs_no_balls(monkeypatch):
    from symbolic_rca54.deviations import floats

    monkeypatch.setattr(floats, "to_expression", None)
    model = Model()
    assert (model.scgf(np.linspace(-0.5, 0.5, 501), derivative=2) > 0).all()
    assert np.isfinite(model.rate(np.linspace(0.001, 0.65, 500))).all()


def test_higher_derivatives_on_an_array_are_the_certified_ones():
    model = Model(6)
    assert model.scgf(np.array([[0.1]]), derivative=3)[0, 0] == float(model.scgf("0.1", 17, 3))


@pytest.mark.parametrize(
    ("options", "points"),
    [
        ({"size": 10**18, "f": "n*j"}, [1.0, 1e-30, 3e-33]),  # terms that underflow, times a huge E
        ({"size": 10**4, "rule": 201, "forbid": "11"}, [0.002, 0.004]),  # two roots nearly meet
        ({"size": 4, "rates": "1e-9,1e-9,1-1e-9,1e-9"}, [1e-7, -1e-8]),  # nearly reducible
        ({"size": 100, "observable": "current", "rates": "1/3,1/8,1/3,1/8"}, [1e-12]),  # θ′ ≈ 0
    ],
)
@pytest.mark.parametrize("derivative", [1, 2])
def test_points_that_floats_cannot_do_keep_the_stated_accuracy(options, points, derivative):
    model = Model(**options)
    exact = np.array(model.scgf(points, 17, derivative), float)
    ours = model.scgf(np.array(points), derivative=derivative)
    assert ours == pytest.approx(exact, rel=1e-10, abs=1e-250)
    assert derivative == 1 or min(ours) >= 0
