"""The currents' closed forms and level 2.5, against the fluxes of the tilted 2^N matrix."""

import json
import pickle
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy
from oracle import SOLVED, Chain, close, mp, random_chain, real

from symbolic_rca54 import InputError, Model, VerificationError, derive
from symbolic_rca54.fitting.fit import fit
from symbolic_rca54.formula import currents, entropy
from symbolic_rca54.formula.current_checks import ClosedForms
from symbolic_rca54.model.chain import read_chain
from symbolic_rca54.printing.tree import term
from symbolic_rca54.reflection import stationary

RULE_54 = [SOLVED[0], SOLVED[2], (54, "bernoulli", "ghost"), (54, "ghost", "conditional")]
MODELS = [*RULE_54, *SOLVED[-3:]]
# What is read on bond 2 while a 1 crosses it to the right, and to the left
CROSSING = {
    54: (["f11"], ["g11"]),
    147: (["f00"], ["g00"]),
    150: (["g01", "g10"], ["f01", "f10"]),
    105: (["g00", "g11"], ["f00", "f11"]),
}


@dataclass
class Tilted(Chain):
    """A chain whose ends' moves have weights too. `names` are those of the moves that count."""

    names: tuple = ()
    factors: dict = field(default_factory=dict)

    def name(self, letter, config, target):
        """The three or two sites after the move, with the old end site first if that is read."""
        end, step = ("R", -1) if letter == "f" else ("L", 1)
        old, new, kernel = config[::step][0], target[::step], self.right if step < 0 else self.left
        is_ghost = f"j_{end}001" not in self.names and f"j_{end}0010" not in self.names
        is_read = kernel[int(new[1])] != kernel[2 + int(new[1])]
        return f"j_{end}{old * is_read}{new[: 2 if is_ghost else 3]}"

    def half_step(self, letter, weights, number):
        rows = super().half_step(letter, weights, number)
        for column, config in enumerate(self.states if self.factors else []):
            for target in self.moves(letter, config):
                factor = self.factors.get(self.name(letter, config, target), 1)
                rows[self.states.index(target)][column] *= number(factor)
        return rows


def fluxes(chain, s=1):
    """How often per step each half step is made, in the trajectories that the tilt favours."""
    _, p, q = chain.leading(s)
    weights = {bond: mp.exp(-s * real(x)) for bond, x in chain.values.items()}
    even, odd = (mp.matrix(chain.half_step(x, weights, real)) for x in "fg")
    before = {"f": mp.matrix(p), "g": even * mp.matrix(p)}
    after = {"f": odd.T * mp.matrix(q), "g": mp.matrix(q)}
    norm, place = mp.fdot(after["f"], before["g"]), {x: i for i, x in enumerate(chain.states)}
    return {
        (letter, config, target): after[letter][k] * step[k, i] * before[letter][i] / norm
        for letter, step in (("f", even), ("g", odd))
        for config, i in place.items()
        for target, chance in chain.moves(letter, config).items()
        if chance
        for k in [place[target]]
    }


def relative_entropy(chain, flux):
    """Level 2.5 of the whole Markov chain."""
    visits = Counter()
    for (letter, config, _), j in flux.items():
        visits[letter, config] += j
    return sum(
        j * mp.log(j / visits[letter, config] / real(chain.moves(letter, config)[target]))
        for (letter, config, target), j in flux.items()
        if j > 1e-70
    )


def two_currents(chain, flux):
    return {
        name: sum(j for (letter, config, _), j in flux.items() if letter + config[1:3] in heads)
        for name, heads in zip(("J_right", "J_left"), CROSSING[chain.rule], strict=True)
    }


def counting(chain, rightward, leftward):
    right, left = CROSSING[chain.rule]
    values = {
        (head, j): Fraction(rightward * (head in right) + leftward * (head in left)) * (j == 2)
        for head, j in chain.values
    }
    return replace(chain, values=values)


def ends(chain):
    return {"rule": chain.rule, "left": chain.left, "right": chain.right}


@cache
def solved(model):
    chain = random_chain(4, 7, *model)
    return chain, derive(**ends(chain))


def number(formula):
    return mp.mpf(str(formula.doit().evalf(60)))


def at(formula, point):
    return number(formula.doit().subs({x: sympy.Float(str(y), 80) for x, y in point.items()}))


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_currents_rate_is_the_relative_entropy_of_the_tilted_chain(model):
    chain, solution = solved(model)
    for size, tilts in ((4, ("2/3", "-7/4")), (6, (-2, 3))):
        if size == 4 or model == MODELS[-1]:
            sized = counting(random_chain(size, 7, *model), *map(Fraction, tilts))
            sized = replace(sized, left=chain.left, right=chain.right)
            flux = fluxes(sized)
            ours = at(solution["current_rate"], two_currents(sized, flux))
            assert close(ours, relative_entropy(sized, flux), 45)


@pytest.mark.parametrize(
    "rates", ["0,1/3,1/4,2/5", "1/3,0,1/4,1", "1,1/3,1/4,2/5", "0,0,1/4,2/5", "1/3,2/3,1/4,1"]
)
def test_rates_of_0_and_1_and_an_end_without_memory(rates):
    a, b, c, d = map(Fraction, rates.split(","))
    chain = replace(random_chain(4, 0), left=(a, b, a, b), right=(c, d, c, d))
    chain = counting(chain, Fraction(-1, 2), Fraction(-3, 4))
    flux, solution = fluxes(chain), derive(rates=rates)
    point = two_currents(chain, flux)
    assert close(at(solution["current_rate"], point), relative_entropy(chain, flux), 45)
    constraints = json.loads(solution.show("current_rate", "json"))["constraints"]
    assert len(constraints) == (rates == "0,0,1/4,2/5")
    assert all(abs(at(sympy.sympify(zero), point)) < 1e-45 for zero, _ in constraints)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_affinity_and_the_entropy_production(model):
    chain, solution = solved(model)
    difference, s = counting(chain, 1, -1), Fraction(5, 7)
    mirrored = Fraction(mp.nstr(number(solution["affinity"]), 55)) - s
    assert close(difference.theta(mirrored), difference.theta(s), 45)
    produced = sum(
        j * mp.log(real(chain.moves(letter, x)[y] / chain.moves(letter, y)[x]))
        for (letter, x, y), j in fluxes(chain, 0).items()
    )
    assert close(number(solution["entropy_production"]), produced, 45)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_the_covariance_is_the_limit_of_the_mixed_cumulant(model):
    chain, solution = solved(model)
    site = "(n-m)^2" if chain.rule in (105, 150) else "n*(m+2)"
    first, second = {"f": f"{site}*(2+(-1)^j)"}, {"f": f"{site}*j/N", "g": f"3*{site}*(1+(-1)^j)"}
    densities = {}
    for prime, observable in (("", first), ("_prime", second)):
        limit = Model(**ends(chain), **observable).limit()
        densities |= {x + prime: getattr(limit, x) for x in "bc"}
    mixed = Model(**ends(chain)).joint(first, second).cumulants(2, asymptotic=True)[1, 1]
    assert solution["covariance"].doit().subs(densities) == mixed != 0
    given = derive(**ends(chain), **first)["covariance"].doit()
    assert given.subs({x: y for x, y in densities.items() if "prime" in x}) == mixed


@pytest.mark.parametrize("model", RULE_54[1:3], ids=str)
def test_the_covariance_of_the_two_currents_is_exact_at_every_size(model):
    chain, solution = solved(model)
    variances = [counting(chain, 1, sign).jet(0)[2] for sign in (1, -1)]
    ours = solution["covariance"].doit().subs({"b": 1, "c": 0, "b_prime": 0, "c_prime": 1})
    assert close(number(ours), (variances[0] - variances[1]) / 4, 45)


def test_the_default_values():
    solution = derive(rates="1/3,1/8,1/2,2/5")
    rate = solution["current_rate"].subs({"J_right": "1/5", "J_left": "1/10"})
    assert str(rate.evalf(25)) == "0.3203843687319391357541389"
    assert str(solution["affinity"].evalf(19)) == "-0.08961215868968713262"
    assert str(solution["entropy_production"].evalf(20)) == "0.072640375887625427438"


# Level 2.5


def randomly_tilted(chain, names, seed):
    """Random weights on each bond, and on each move of each end."""
    draw = random.Random(seed)
    factors = {name: Fraction(draw.randrange(1, 30), 11) for name in names}
    values = random_chain(chain.size, seed).values
    return Tilted(chain.size, chain.left, chain.right, values, chain.rule, None, names, factors)


def frequencies(chain, flux):
    sums = Counter(two_currents(chain, flux))
    for move, j in flux.items():
        sums[chain.name(*move)] += j
    return dict(sums)


@pytest.mark.parametrize(
    "chain",
    [*(random_chain(4, 7, *x) for x in RULE_54), random_chain(6, 2), random_chain(4, 3, 147)],
    ids=[*map(str, RULE_54), "size 6", "147"],
)
def test_level_2_5_is_that_of_the_whole_chain(chain):
    level = Model(**ends(chain)).level_2_5()
    tilted = randomly_tilted(chain, tuple(level.typical), 1)
    flux = fluxes(tilted)
    point, cost = frequencies(tilted, flux), relative_entropy(tilted, flux)
    assert set(point) == set(level.typical)
    assert all(abs(at(x.lhs - x.rhs, point)) < 1e-45 for x in level.constraints)
    assert close(at(derive(**ends(chain))["level_2_5"], point), cost, 45)

    symbols = sympy.symbols(sorted(point, reverse=True))
    dependent = sympy.solve(level.constraints, symbols)
    free = {x: mp.nstr(point[x.name], 60) for x in symbols if x not in dependent}
    assert close(level.rate(free, digits=45), cost, 44)

    typical = frequencies(tilted, fluxes(chain, 0))
    assert all(close(number(level.typical[name]), typical[name], 45) for name in typical)


@pytest.mark.parametrize(("model", "dimensions"), [(RULE_54[0], 8), (RULE_54[2], 8)], ids=str)
def test_no_constraint_is_missing(model, dimensions):
    """The tilts reach as many dimensions as the constraints leave."""
    chain, _ = solved(model)
    level = Model(**ends(chain)).level_2_5()
    names, points = tuple(level.typical), []
    for seed in range(dimensions + 2):
        tilted = randomly_tilted(chain, names, seed)
        point = frequencies(tilted, fluxes(tilted))
        points.append([float(point[name]) for name in names])
    assert np.linalg.matrix_rank(np.diff(points, axis=0), tol=1e-10) == dimensions
    assert len(names) - len(sympy.solve(level.constraints, sympy.symbols(names))) == dimensions


def test_level_2_5_on_the_edge_and_beyond():
    level = pickle.loads(pickle.dumps(Model().level_2_5()))
    empty = dict.fromkeys(level.typical, 0) | {"j_L000": 1, "j_R000": 1}
    assert close(level.rate(empty, digits=40), mp.log(6), 40)
    assert level.rate(level.typical) == 0
    assert level.rate(empty | {"j_L000": "1+10^-40"}) == mp.inf
    free = {"J_right": 0.2, "J_left": 0.1} | {
        f"j_{end}{word}": 0.05 for end in "LR" for word in ("010", "101", "111")
    }
    assert 0 < level.rate(free) < mp.inf == level.rate(free | {"j_L010": 0.11})
    certain = Model(rates="1/3,0,1/2,2/5").level_2_5()
    assert sympy.Eq(sympy.Symbol("j_L010"), 0) in certain.constraints
    assert certain.rate(free) == mp.inf > certain.rate(certain.typical) == 0
    irrational = Model(rates="exp(-1),1/8,sqrt(2)/2,2/5").level_2_5()
    assert irrational.rate(irrational.typical) == 0 < irrational.rate(free)


@pytest.mark.parametrize(
    ("frequencies", "reason"),
    [
        ([0.1, 0.2], "must be a dictionary"),
        ({"j_L2": 1}, "is none of j_L000"),
        ({"J_right": "x"}, "J_right"),
        ({"J_right": 0.1, "J_left": 0.1}, "also give j_L"),
    ],
)
def test_bad_frequencies(frequencies, reason):
    with pytest.raises(InputError, match=reason):
        Model().level_2_5().rate(frequencies)


@pytest.mark.parametrize(
    ("options", "name", "reason"),
    [
        ({"rule": 150, "driving": "symmetric"}, "level_2_5", "depend on the state"),
        ({"rates": "1,1/8,1/2,2/5"}, "affinity", "only be carried to the left"),
        ({"rates": "1,1,1/2,2/5"}, "affinity", "no 1 can be carried"),
        ({"rates": "0,1/8,1/2,2/5"}, "entropy_production", "in one direction only"),
        ({"rates": "1,1,1,1"}, "current_rate", "not ergodic"),
        ({"rates": "1/N,1/8,1/2,2/5"}, "covariance", "depend on N"),
        ({"f": "N*n*(j==1)"}, "covariance", "at the ends stay finite"),
        ({"rates": "J_right,1/8,1/2,2/5"}, "current_rate", "rename it"),
    ],
)
def test_a_refusal_gives_its_reason_and_the_name_is_not_listed(options, name, reason):
    solution = derive(**options)
    with pytest.raises(InputError, match=reason):
        solution[name]
    assert not solution._results.has(name)


# The checks against the polynomial


def other_root(monkeypatch):
    node = currents.node
    monkeypatch.setattr(
        currents, "node", lambda kind, *x: node(kind, *x) * (-1 if kind == "pow" else 1)
    )


def exchanged_odds(monkeypatch):
    odds = currents.Currents.odds
    monkeypatch.setattr(currents.Currents, "odds", lambda self: odds(self)[::-1])


def wrong_chance(monkeypatch):
    cost = currents._cost
    monkeypatch.setattr(currents, "_cost", lambda j, tosses, p: cost(j, tosses, 1 - p))


def wrong_constraint(monkeypatch):
    balances = [(["j_L011", "j_L111"], ["J_left"])]
    monkeypatch.setattr(currents.Graph, "balances", property(lambda _: balances))


def exchanged_memories(monkeypatch):
    right = stationary.covariance
    monkeypatch.setattr(
        stationary, "covariance", lambda p, q, x, y, a, b, *rest: right(p, q, x, y, b, a, *rest)
    )


def nothing_hidden(monkeypatch):
    monkeypatch.setattr(entropy, "_tree", lambda _: term(0))


@pytest.mark.parametrize(
    ("corrupt", "read"),
    [
        (other_root, lambda forms: forms.rate),
        (wrong_chance, lambda forms: forms.rate),
        (exchanged_odds, lambda forms: forms.affinity),
        (wrong_chance, lambda forms: forms.level_2_5),
        (wrong_constraint, lambda forms: forms.level_2_5),
        (exchanged_memories, lambda forms: forms.covariance({})),
        (nothing_hidden, lambda forms: forms.entropy_production),
    ],
)
def test_the_polynomial_catches_a_corrupted_closed_form(corrupt, read, monkeypatch):
    model = fit(read_chain(symbolic=True))
    assert read(ClosedForms(model))
    corrupt(monkeypatch)
    with pytest.raises(VerificationError, match="the round trip and the polynomial give different"):
        read(ClosedForms(model))
