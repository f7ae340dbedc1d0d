import tracemalloc
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from oracle import SOLVED, close, configurations, random_chain

from symbolic_rca54 import Model
from symbolic_rca54.deviations import sampling


def rows(run):
    return ["".join(map(str, row)) for row in run.configurations.tolist()]


@pytest.mark.parametrize("model", SOLVED, ids=str)
def test_a_trajectory_obeys_the_rule_and_its_mean_is_the_observable(model):
    chain = random_chain(10, 1, *model)
    run = Model(**chain.options()).doob("0.3").sample(200, seed=2, keep=True)
    total = 0
    for before, after in zip(rows(run), rows(run)[1:], strict=False):
        (middle,) = (m for m in chain.moves("f", before) if after in chain.moves("g", m))
        total += sum(chain.values[b] for b in chain.bonds("f", before) + chain.bonds("g", middle))
    assert run.mean == pytest.approx(float(total) / 200 / 10)


@pytest.mark.parametrize("model", [SOLVED[0], SOLVED[1], SOLVED[5]], ids=str)
def test_a_long_run_visits_the_conditioned_distribution(model):
    chain = random_chain(6, 5, *model)
    _, p, q = chain.leading("0.2")
    run = Model(**chain.options()).doob("0.2").sample(100_000, seed=3, keep=True)
    visits = Counter(int(config, 2) for config in rows(run))
    assert sum(abs(visits[i] / 100_001 - p[i] * q[i]) for i in range(64)) < 0.05
    assert abs(run.mean - run.exact) < 4 * run.error


def test_the_first_configuration_needs_no_burn_in():
    model = Model(**random_chain(12, 6).options())
    doob = model.doob("0.4")
    starts = np.array([doob.sample(1, seed, keep=True).configurations[0] for seed in range(1500)])
    assert np.abs(starts.mean(axis=0) - np.array(model.profile("0.4"), float)).max() < 0.05


def test_the_error_bar_allows_for_correlations_in_time():
    doob = Model(60).doob("0.002")
    runs = [doob.sample(1500, seed) for seed in range(60)]
    scores = np.array([float(run.mean - run.exact) / run.error for run in runs])
    assert 0.7 < np.sqrt(np.mean(scores**2)) < 1.25


def test_a_seed_repeats_a_run_whether_or_not_it_is_kept():
    doob = Model().doob("-0.01")
    drawn = doob.sample(500)
    assert doob.sample(500, drawn.seed, keep=20).mean == drawn.mean
    assert doob.sample(500, seed=1).mean != doob.sample(500, seed=2).mean


def test_memory_does_not_grow_with_the_number_of_steps(monkeypatch):
    monkeypatch.setattr(sampling, "_CHUNK_SITES", 2**13)  # full chunks after 3,000 steps
    doob = Model(100).doob("0.001")
    doob.sample(1, seed=1)

    def peak(steps):
        tracemalloc.start()
        doob.sample(steps, seed=1)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(15_000) < 1.2 * peak(3000)


def test_a_trajectory_is_saved_as_npy(run, tmp_path):
    path = tmp_path / "run.npy"
    assert (
        run("sample", "--size", 8, "--s", "0.1", "--steps", 30, "--seed", 4, "-o", path).code == 0
    )
    expected = Model(8).doob("0.1").sample(30, seed=4, keep=True).configurations
    assert np.array_equal(np.load(path), expected)
    assert expected.shape == (31, 8)


@pytest.mark.parametrize("rule", [54, 57, 150])
def test_any_model_is_simulated_at_s_0(rule):
    chain = random_chain(6, 2, rule)
    chain.left = dict(zip(configurations(3), [*chain.left, *chain.right[::-1]], strict=True))
    run = Model(**chain.options()).doob(0).sample(40_000, seed=1, keep=50)
    assert close(run.exact, -chain.jet(0)[1] / 6, 12)
    assert abs(run.mean - run.exact) < 5 * run.error
    history = ["".join(map(str, row)) for row in run.configurations]
    for old, new in pairwise(history):
        middles = (x for x, p in chain.moves("f", old).items() if p)
        assert any(chain.moves("g", middle).get(new) for middle in middles)


def test_a_long_chain_without_a_solution_is_simulated_but_has_no_exact_mean(data):
    assert data("sample", "--rule", 57, "--size", 40, "--steps", 100)["exact"] is None
