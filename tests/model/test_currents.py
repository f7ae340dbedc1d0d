"""The observables that are read off the tokens and the kernels."""

import pickle
from fractions import Fraction

import pytest
import sympy
from oracle import SOLVED, Chain, close, configurations, mp, random_chain, real

from symbolic_rca54 import InputError, Model

ONES = {  # what f or g sees on bond 2 while a 1 moves to the right, and to the left
    54: (["f11"], ["g11"]),
    147: (["f00"], ["g00"]),
    150: (["g01", "g10"], ["f01", "f10"]),
    105: (["g00", "g11"], ["f00", "f11"]),
}


def stated(chain, observable, size=None):
    return Model(
        size or chain.size,
        rule=chain.rule,
        left=chain.left,
        right=chain.right,
        observable=observable,
    )


def entropy_scgf(chain, s):
    """θ from the matrix whose entries are P(move)^(1 − s) P(reverse move)^s."""
    place = {config: i for i, config in enumerate(chain.states)}
    halves = [mp.zeros(len(place)), mp.zeros(len(place))]
    for half, letter in zip(halves, "fg", strict=True):
        for config in place:
            for target, p in chain.moves(letter, config).items():
                if p:
                    back = chain.moves(letter, target)[config]
                    half[place[target], place[config]] = real(p) ** (1 - s) * real(back) ** s
    matrix = power = halves[1] * halves[0]
    for _ in range(12):
        power = power * power / mp.fsum(power) ** 2
    return mp.log(mp.fsum(matrix * power) / mp.fsum(power))


@pytest.mark.parametrize(("rule", "left", "right"), SOLVED)
def test_the_currents_count_the_ones_that_cross_bond_2(rule, left, right):
    chain, (to_right, to_left) = random_chain(4, 5, rule, left, right), ONES[rule]
    for name, (a, b) in {"rightward": (1, 0), "leftward": (0, 1), "bond-current": (1, -1)}.items():
        chain.values = {
            (head, j): Fraction((j == 2) * (a * (head in to_right) + b * (head in to_left)))
            for head, j in chain.values
        }
        assert close(stated(chain, name).scgf("0.7", 40), chain.theta("0.7"), 39)
        assert stated(chain, name, "N").cumulants(2) == stated(chain, name).cumulants(2)


@pytest.mark.parametrize("rule", ONES)
def test_a_source_of_ones_at_the_left_end_drives_them_to_the_right(rule):
    """The left end sends out mostly ones here, and the right end few."""
    left, right = {
        54: ("1/9,1/9,1/9,1/9", "8/9,1/2,8/9,1/2"),
        147: ("8/9,8/9,8/9,8/9", "1/2,1/9,1/2,1/9"),
        150: ("1/9,7/8,1/8,8/9", "8/9,1/8,7/8,1/9"),
        105: ("1/9,7/8,1/8,8/9", "8/9,1/8,7/8,1/9"),
    }[rule]
    model = Model(6, rule=rule, left=left, right=right, observable="bond-current")
    assert model.cumulants(1)[0] > 0.1


@pytest.mark.parametrize(("rule", "left", "right"), SOLVED)
def test_the_entropy_production_compares_a_trajectory_with_its_reverse(rule, left, right):
    chain = random_chain(4, 7, rule, left, right)
    model = stated(chain, "entropy-production")
    assert close(model.scgf("1/4", 30), entropy_scgf(chain, mp.mpf(1) / 4), 29)
    assert close(
        stated(chain, "entropy-production", 10**12).scgf("3/4", 30), model.scgf("1/4", 30), 29
    )


def test_a_kernel_that_reads_three_sites_has_an_entropy_production_too():
    zero = {"00": "1/3", "01": "1/5", "10": "3/7", "11": "5/8"}
    kernel = {word: Fraction(zero[word[1:]]) for word in configurations(3)}
    chain = Chain(4, kernel, (Fraction(1, 4), Fraction(2, 3), Fraction(1, 7), Fraction(1, 2)), {})
    ours = stated(chain, "entropy-production").direct_scgf("1/4", 30)
    assert close(ours, entropy_scgf(chain, mp.mpf(1) / 4), 29)


def test_the_mean_entropy_production_is_a_formula_in_the_rates():
    (mean,) = Model("N", driving="conditional", observable="entropy-production").cumulants(1)
    rates = dict(
        zip(("alpha", "beta", "gamma", "delta"), ("1/3", "1/8", "1/2", "2/5"), strict=True)
    )
    value = mean.subs({x: sympy.Rational(rates[x.name]) for x in mean.free_symbols})
    assert close(str(value.evalf(30)), "0.072640375887625427438", 19)


def test_a_named_observable_follows_its_model_to_other_sizes_and_processes(data):
    rows = data("scgf", "--observable", "Entropy_Production", "--size", "4,1e12", "--s", "0.3")[
        "rows"
    ]
    assert rows[0]["theta"] == rows[1]["theta"]
    model = Model(6, observable="bond-current")
    assert pickle.loads(pickle.dumps(model)).cumulants(2) == model.cumulants(2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rule": 201, "forbid": "11", "observable": "rightward"}, "has no bits that cross a bond"),
        ({"rule": 60, "observable": "bond-current"}, "has no bits that cross a bond"),
        ({"rates": "1,1/2,1/2,1/2", "observable": "entropy-production"}, "in one direction only"),
        ({"rule": 201, "forbid": "11", "observable": "entropy-production"}, "not a sum of an f"),
        ({"observable": "entropy"}, "bond-current, entropy-production"),
    ],
)
def test_a_model_without_the_observable_is_told_why(options, cause):
    with pytest.raises(InputError, match=cause):
        Model(8, **options)
