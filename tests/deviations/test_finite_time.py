"""Results at a given T, and the offsets, against powers of the matrix."""

from fractions import Fraction
from itertools import product
from math import factorial

import numpy as np
import pytest
import sympy
from flint import arb_mat, ctx, fmpq_series
from oracle import (
    SOLVED,
    close,
    exact,
    mp,
    pxp_chain,
    random_chain,
    real,
    three_site_chain,
    uniform_chain,
)

from symbolic_rca54 import InputError, Model

CHAINS = [random_chain(6 + 2 * (i % 2), i, *model) for i, model in enumerate(SOLVED)]
CHAINS += [random_chain(4, 1), pxp_chain(6, 1), pxp_chain(10, 2)]
CHAINS += [three_site_chain(6, 1, "ghost", "bernoulli")]
LEAP, LEAPS = 64, 256  # steps at once, and how often at most


def summed(vectors):
    return [real(sum(column)) for column in vectors.transpose().tolist()]


def log_amplitudes(matrix, vectors):
    """ln A for each column, at a T where ln Z_T has become T θ + ln A to 95 digits."""
    leap, logs, before = matrix**LEAP, [], None
    for count in range(1, LEAPS + 1):
        vectors = leap * vectors
        logs.append(list(map(mp.log, summed(vectors))))
        if count > 1:
            amplitudes = [b - count * (b - a) for a, b in zip(*logs[-2:], strict=True)]
            if before and all(abs(a - b) < 1e-95 for a, b in zip(amplitudes, before, strict=True)):
                return amplitudes
            before = amplitudes
    raise AssertionError("the chain does not settle")


def starts(chain):
    """The name of each kind of start, and their distributions as the columns of a matrix."""
    count, given = len(chain.states), chain.states[len(chain.states) // 3]
    uniform = [exact(Fraction(1, count))] * count
    leap, stationary = chain.tilted(0) ** LEAP, arb_mat(count, 1, uniform)
    for _ in range(LEAPS):
        stationary = leap * stationary
    rows = [stationary.entries(), uniform, [int(x == given) for x in chain.states]]
    return ("stationary", "uniform", given), arb_mat(rows).transpose()


def logarithms(chain, s, distributions):
    """For each start: ln A, and ln Z_T at T = 5."""
    matrix, after = chain.tilted(s), distributions
    for _ in range(5):
        after = matrix * after
    return zip(log_amplitudes(matrix, distributions), map(mp.log, summed(after)), strict=True)


def derivatives(values):
    """The first three by −s, from the values at −2h … 2h."""
    h = mp.mpf(10) ** -20
    a, b, c, d, e = values
    return (b - d) / (2 * h), (b - 2 * c + d) / h**2, (a - 2 * b + 2 * d - e) / (2 * h**3)


def near(ours, theirs):
    return abs(mp.mpf(ours.p) / ours.q - theirs) < 1e-25 * (1 + abs(theirs))


@pytest.mark.parametrize("chain", [x for x in CHAINS if len(x.states) < 200], ids=repr)
def test_offsets_and_finite_times_for_each_kind_of_start(chain):
    model, points = Model(**chain.options()), [Fraction(k, 10**20) for k in range(-2, 3)]
    with ctx.workprec(384):
        kinds, distributions = starts(chain)
        theirs = [logarithms(chain, s, distributions) for s in ("1/10", *points)]
    for start, (log_a, after), *about_zero in zip(kinds, *theirs, strict=True):
        offsets, finite = zip(*about_zero, strict=True)
        for options, values in (({"offsets": True}, offsets), ({"steps": 5}, finite)):
            ours = model.cumulants(3, start=start, **options)
            assert all(map(near, ours, derivatives(values))), (start, options)
        assert close(model.scgf("0.1", 30, offsets=True, start=start), log_a, 28)
        assert close(model.scgf("0.1", 30, steps=5, start=start), after, 28)


@pytest.mark.parametrize("chain", [x for x in CHAINS if len(x.states) > 200], ids=repr)
def test_the_matrix_confirms_the_offsets_of_longer_chains(chain):
    report = Model(**chain.options()).report(
        "cumulants", order=2, offsets=True, check=True, start="uniform"
    )
    assert report.data["checks"][-1] == {
        "name": "the offsets equal those from the 2^N matrix",
        "holds": True,
    }


def test_the_reference_values(data):
    after = data("cumulants", "--size", 6, "--order", 2, "--steps", 2)
    assert after["cumulants"] == ["258043/51120", "232889813035199/134658385977600"]
    options = "--size", 6, "--order", 3, "--offsets", "--digits", 12
    assert data("cumulants", *options)["offsets"] == ["0", "0.839805874910", "1.32930596903"]
    assert data("cumulants", *options, "--start", "000000")["offsets"][0] == "-3.50051593059"
    (row,) = data("scgf", "--size", 6, "--s", 0.25, "--steps", 10, "--offsets", "--digits", 13)[
        "rows"
    ]
    assert (row["log_z"], row["offset"]) == ("-6.001724756800", "0.02105816128374")


def test_a_model_without_a_solution_has_exact_cumulants_at_a_finite_time(data):
    chain = random_chain(4, 3, rule=57)
    weights = {bond: fmpq_series([0, exact(x)], prec=5).exp() for bond, x in chain.values.items()}
    vector = [fmpq_series([int(x == "0110")], prec=5) for x in chain.states]
    for letter in "fg" * 6:
        rows = chain.half_step(letter, weights, exact)
        vector = [sum(a * b for a, b in zip(row, vector, strict=True)) for row in rows]
    theirs = [str(x * factorial(k)) for k, x in enumerate(sum(vector).log().coeffs())][1:]
    assert list(map(str, Model(**chain.options()).cumulants(steps=6, start="0110"))) == theirs
    assert "log_z" in data("scgf", "--rule", 57, "--size", 4, "--s", 1, "--steps", 3)["rows"][0]


@pytest.mark.parametrize("rates", list(product(["0", "1/2", "1"], repeat=4))[::3], ids=",".join)
def test_special_rates_get_the_right_offsets_unless_the_chain_never_settles(rates):
    chain, model = uniform_chain(6, ",".join(rates)), Model(6, rates=rates)
    moduli = np.abs(np.linalg.eigvals(np.array(chain.tilted(0).tolist(), float)))
    if np.sort(moduli)[-2] > 1 - 1e-6:
        with pytest.raises(InputError, match="not ergodic"):
            model.cumulants(2, offsets=True, start="uniform")
        return
    for start in ("uniform", "stationary"):
        offsets, slopes = model.cumulants(2, offsets=True, start=start), model.cumulants(2)
        after = model.cumulants(2, steps=600, start=start)
        assert all(
            abs(x - 600 * c - d) < 1e-9 for x, c, d in zip(after, slopes, offsets, strict=True)
        )


@pytest.mark.parametrize("start", ["stationary", "uniform", "011" * 20])
def test_digits_are_those_of_the_exact_offsets(start):
    model = Model(60, f="n*m*j/N", g="m")
    exactly = model.cumulants(offsets=True, start=start)
    assert all(map(near, exactly, model.cumulants(4, 30, offsets=True, start=start)))


def test_irrational_terms_that_cancel_over_a_step_still_get_proved_digits():
    exactly = Model(6, f="n").cumulants(3, steps=9)
    assert all(map(near, exactly, Model(6, f="pi+n", g="-pi").cumulants(3, 30, steps=9)))


def test_irrational_input_gets_proved_digits():
    plain = Model(8, f="n").cumulants(3, offsets=True, start="uniform")
    scaled = Model(8, f="pi*n").cumulants(3, 30, offsets=True, start="uniform")
    assert all(
        close(x, mp.mpf(str(sympy.N(d * sympy.pi**k, 40))), 28)
        for k, (x, d) in enumerate(zip(scaled, plain, strict=True), 1)
    )
    model = Model(6, rates="1/sqrt(3),1/8,1/2,2/5")
    parts = (
        model.cumulants(2, 20, steps=300),
        model.cumulants(2, 20),
        model.cumulants(2, 20, offsets=True),
    )
    assert all(close(x, 300 * mp.mpf(c) + d, 18) for x, c, d in zip(*parts, strict=True))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("cumulants --steps 5", "--offsets"),
        ("cumulants --size 10 --steps 100000", "is limited to"),
        ("cumulants --size 6 --steps 0", "--steps"),
        ("cumulants --size 6 --start uniform", "add --steps or --offsets"),
        ("cumulants --offsets --asymptotic", "cannot go with"),
        ("cumulants --offsets --size 1e4", "give digits"),
        ("cumulants --offsets --size 8 --f pi*n --rates 1,1/3,1/5,2/5", "need rational input"),
        ("cumulants --offsets --size N", "must be a number"),
        ("cumulants --size 6 --steps 3 --start 0101", "6 bits"),
        ("cumulants --size 6 --steps 3 --rates 1,1,1,1", "several stationary states"),
        ("scgf --s 1 --offsets --rates 0,1/3,1,0", "periodic"),
        ("scgf --s 1 --size 6 --offsets --rule 201 --forbid 11 --start 011000", "forbidden word"),
    ],
)
def test_a_refusal_names_its_cause(refusal, arguments, message):
    assert message in refusal(*arguments.split())
