"""Eigenvectors, the conditioned profile and the Doob dynamics, against the 2^N matrix."""

from fractions import Fraction

import pytest
from flint import ctx
from oracle import BITS, SOLVED, close, configurations, mp, random_chain, real, uniform_chain

from symbolic_rca54 import InputError, Model


def assert_vectors_match(chain, s):
    _, p, q = chain.leading(s)
    model = Model(**chain.options())
    conditioned = [a * b for a, b in zip(p, q, strict=True)]
    for kind, theirs in (("right", p), ("left", q), ("conditioned", conditioned)):
        ours = model.vector(s, kind, digits=45)
        assert list(ours) == configurations(chain.size)
        assert all(close(a, b, 45) for a, b in zip(ours.values(), theirs, strict=True)), kind
    for site, density in enumerate(model.profile(s, 45)):
        up = (x for n, x in zip(ours, conditioned, strict=True) if n[site] == "1")
        assert close(density, mp.fsum(up), 45)


@pytest.mark.parametrize("model", SOLVED, ids=str)
@pytest.mark.parametrize(("size", "s"), [(4, "0.5"), (6, "-0.3")])
def test_vectors_and_profile_equal_those_of_the_matrix(model, size, s):
    assert_vectors_match(random_chain(size, 11, *model), s)


@pytest.mark.parametrize("s", ["0", "1e-30", "-1e-30"])
def test_vectors_are_right_where_the_left_solution_degenerates(s):
    assert_vectors_match(random_chain(6, 12), s)


@pytest.mark.parametrize("model", [SOLVED[0], SOLVED[1], SOLVED[5]], ids=str)
def test_a_long_chain_satisfies_the_eigenvalue_equation(model):
    """One row of q M = λ q at N = 40, where the bulk matrices matter."""
    chain, s = random_chain(40, 4, *model), Fraction(1, 7)
    ours, start = Model(**chain.options()), format(0x9C3A71E5B2, "040b")

    def tilt(letter, config):
        return mp.exp(real(-s * sum(chain.values[bond] for bond in chain.bonds(letter, config))))

    column = {
        end: real(a * b) * tilt("f", start) * tilt("g", middle)
        for middle, a in chain.moves("f", start).items()
        for end, b in chain.moves("g", middle).items()
    }
    q = ours.vector(s, "left", [start, *column], digits=40)
    image = mp.fsum(entry * q[end] for end, entry in column.items())
    assert close(image, mp.exp(ours.scgf(s, 45)) * q[start], 39)


def test_a_very_long_chain_does_not_overflow():
    size, s = 10_000, -1
    model = Model(size)
    profile = model.profile(s)
    total = mp.fsum(profile) - (profile[0] + profile[-1]) / 2
    assert close(total, -model.scgf(s, derivative=1), 13)
    assert 0 < model.vector(s, "conditioned", "0" * size) < mp.mpf("1e-1000")


@pytest.mark.parametrize("rates", ["1,1/8,1/2,2/5", "0,1/8,1/2,0", "1/3,1,0,2/5", "0,1,1/2,1"])
def test_a_rate_of_0_or_1_gives_the_eigenvectors(rates):
    chain = uniform_chain(6, rates)
    ours = Model(**chain.options()).vector("0.2", digits=20).values()
    assert all(abs(a - b) < 1e-20 for a, b in zip(ours, chain.leading("0.2")[1], strict=True))
    ours = Model(**chain.options()).vector("0.2", "left", digits=20).values()
    assert all(abs(a - b) < 1e-18 for a, b in zip(ours, chain.leading("0.2")[2], strict=True))


def test_a_chain_that_is_not_ergodic_has_no_stationary_state():
    with pytest.raises(InputError, match="not ergodic"):
        Model(6, rates="1,1,1,1").vector(0)


def doob_moves(chain, doob, letter, config):
    """The automaton's own bulk, with the end site drawn from the table."""
    table = doob.right if letter == "f" else doob.left
    own = len(table) == 16
    key = config[-4 : None if own else -1] if letter == "f" else config[not own : 4]
    zero, one = chain.moves(letter, config)
    return {zero: real(table[key]), one: 1 - real(table[key])}


@pytest.mark.parametrize("model", SOLVED, ids=str)
@pytest.mark.parametrize(("size", "s"), [(4, "0.5"), (6, "-0.3"), (6, "1e-30")])
def test_the_two_half_steps_multiply_to_the_doob_transform(model, size, s):
    chain = random_chain(size, 13, *model)
    theta, _, q = chain.leading(s)
    with ctx.workprec(BITS):
        matrix = chain.tilted(s)
    doob = Model(**chain.options()).doob(s, digits=45)
    for source, config in enumerate(configurations(size)):
        for middle, a in doob_moves(chain, doob, "f", config).items():
            for end, b in doob_moves(chain, doob, "g", middle).items():
                target = int(end, 2)
                theirs = q[target] * real(matrix[target, source]) / q[source] / mp.exp(theta)
                assert close(a * b, theirs, 42)


def test_the_papers_doob_tables_read_three_sites(data):
    result = data("sample", "--s", "0.02", "--steps", 10, "--seed", 1)
    assert list(result["left"]) == list(result["right"]) == configurations(3)


def test_the_closed_form_doob_tables_equal_the_numeric_ones():
    model, s = Model(8, f="n*j/3", g="m*n/2"), Fraction(1, 5)
    doob, solution = model.doob(s, 30), model.derive()
    left = real(Fraction(1, 3)) / doob.left["000"]  # this row is α/λ_L
    known = {"s": s, "lam_L_hat": str(left), "lam_R_hat": str(mp.exp(model.scgf(s, 30)) / left)}
    for side in ("left", "right"):
        for bits, formula in solution[f"doob_{side}"].items():
            ours = formula.doit().subs(known).evalf(30)
            assert close(str(ours), getattr(doob, side)["".join(map(str, bits))], 27)


def test_an_extreme_rate_with_a_sum_that_has_no_rational_part():
    ends = {"size": 6, "f": "(n-m)^2/3", "left": ".125,.5,.125,.5", "right": "1/2,0,1/2,1"}
    assert Model(g="exp(-j)", **ends).profile(2) == pytest.approx(Model(**ends).profile(2))


@pytest.mark.parametrize(("f", "s"), [("0", "-1/10"), ("(n+m)/2", "0")])
def test_leading_terms_that_cancel_exactly_are_not_taken_for_zero(f, s):
    chain = uniform_chain(6, "1,1,1,1", lambda n, m: 0)
    chain.left, chain.right = (1, 0, 0, 1), (Fraction(1, 2), 0, 1, 1)
    model, (_, p, q) = Model(6, left=chain.left, right=chain.right, f=f), chain.leading(0)
    for kind, theirs in (("right", p), ("left", q)):
        assert list(model.vector(s, kind).values()) == pytest.approx(theirs, abs=1e-14)
