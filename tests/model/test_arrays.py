"""The matrix and the tensors that other programs take."""

import pickle
from functools import reduce

import numpy as np
import pytest
from oracle import SOLVED, configurations, pxp_chain, random_chain, three_site_chain

from symbolic_rca54 import InputError, Model

SOLVABLE = [random_chain(4 + 2 * (i % 3), i, *model) for i, model in enumerate(SOLVED)]
SOLVABLE += [pxp_chain(10, 1), pxp_chain(6, 1), three_site_chain(8, 1, "ghost", "bernoulli")]
WIDE_KERNEL = random_chain(6, 2, rule=57)
WIDE_KERNEL.right = dict(
    zip(configurations(3), [*WIDE_KERNEL.left, *WIDE_KERNEL.right], strict=True)
)


def places(chain):
    return [int(bits, 2) for bits in chain.states]


def leading_in_floats(chain, s):
    """p and q from a high power of the matrix. No entry is negative, so each keeps its digits."""
    power = np.array(chain.tilted(s).tolist(), float)
    for _ in range(40):
        power = power @ power
        power /= power.sum()
    p, q = power.sum(axis=1), power.sum(axis=0)
    return p, q / (q @ p)


def joined(arrays):
    return reduce(lambda a, b: np.tensordot(a, b, 1), arrays).ravel()


@pytest.mark.parametrize("chain", [*SOLVABLE, random_chain(6, 1, rule=99), WIDE_KERNEL], ids=repr)
def test_the_sparse_matrix_and_the_operator_are_the_models_matrix(chain):
    model, size = Model(**chain.options()), chain.size
    theirs = np.array(chain.tilted("3/10").tolist(), float)
    np.testing.assert_allclose(model.matrix(0.3).toarray(), theirs, rtol=1e-12)
    assert ["".join(map(str, row)) for row in model.configurations] == chain.states
    whole = joined([x.transpose(0, 2, 3, 1) for x in model.mpo(0.3)]).reshape([2] * 2 * size)
    whole = whole.transpose([*range(0, 2 * size, 2), *range(1, 2 * size, 2)]).reshape(2**size, -1)
    expected = np.zeros_like(whole)
    expected[np.ix_(places(chain), places(chain))] = theirs
    np.testing.assert_allclose(whole, expected, rtol=1e-12)


@pytest.mark.parametrize("chain", SOLVABLE, ids=repr)
def test_the_tensors_multiply_to_the_eigenvectors(chain):
    model, (p, q) = Model(**chain.options()), leading_in_floats(chain, "-1/4")
    both = [a * b for a, b in zip(p, q, strict=True)]
    for kind, theirs in (("right", p), ("left", q), ("conditioned", both)):
        arrays, expected = model.mps(-0.25, kind), np.zeros(2**chain.size)
        expected[places(chain)] = list(map(float, theirs))
        assert [x.shape[1] for x in arrays] == [2] * chain.size
        np.testing.assert_allclose(joined(arrays), expected, rtol=1e-12)


@pytest.mark.parametrize("rates", ["1,1/8,1/2,2/5", "1/3,1/3,0,1"])
@pytest.mark.parametrize("kind", ["right", "left"])
def test_rates_of_0_and_1_have_tensors(rates, kind):
    model = Model(8, rates=rates)
    theirs = list(map(float, model.vector(-0.2, kind).values()))
    np.testing.assert_allclose(joined(model.mps(-0.2, kind)), theirs, rtol=1e-12)


@pytest.mark.parametrize("s", [-0.5, 0.01, 2])
def test_quimb_gets_the_eigenvalue_from_the_tensors(s):
    import quimb.tensor as qtn

    def trimmed(arrays, right):
        return [arrays[0][0], *arrays[1:-1], arrays[-1].take(0, axis=right)]

    model = Model(200)
    p, q = (
        qtn.MatrixProductState(trimmed(model.mps(s, x), 2), shape="lpr") for x in ("right", "left")
    )
    operator = qtn.MatrixProductOperator(trimmed(model.mpo(s), 1), shape="lrud")
    assert p.max_bond() == 3
    assert q @ p == pytest.approx(1, rel=1e-10)
    assert np.log(q @ operator.apply(p)) == pytest.approx(float(model.scgf(s)), rel=1e-10)


def test_no_tensor_overflows_on_a_long_chain():
    with pytest.warns(RuntimeWarning, match="may come out as 0"):
        arrays = Model(2000).mps(-3, "left")
    assert 1e-3 < min(x.max() for x in arrays) <= max(x.max() for x in arrays) < 1e3


def test_the_configurations_are_built_once_and_stay_out_of_a_pickle():
    model = Model(12)
    assert model.configurations is model.configurations
    assert not model.configurations.flags.writeable
    assert len(pickle.dumps(model)) < model.configurations.size / 10


def test_limits_are_named():
    with pytest.raises(InputError, match="4,194,304 configurations"):
        Model(24).matrix()
    for export in (Model(6).matrix, Model(6).mpo):
        with pytest.raises(InputError, match="does not fit a float"):
            export(-1000)
    with pytest.raises(InputError, match="kind must be one of"):
        Model(6).mps(0, "up")
