"""Several observables at once, against the 2^N matrix."""

import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import comb, prod

import numpy as np
import pytest
import sympy
from oracle import (
    SOLVED,
    close,
    mp,
    pxp_chain,
    random_chain,
    real,
    three_site_chain,
    uniform_chain,
)

from symbolic_rca54 import InputError, Model, NoSolutionError
from symbolic_rca54.deviations import hull
from symbolic_rca54.language.parser import parse

STEP = Fraction(1, 10**15)
GAPS = "(1-n[1])*(1-n[2])*(1-(n[0]-n[3])^2)"


class Case:
    """Random observables on the dynamics of the first of some chains, and the matrix's answers."""

    def __init__(self, *chains):
        self.chains, self.size = chains, chains[0].size
        model = chains[0].options()
        keys = model.keys() & {"f", "g", "table"}
        stated = [
            {x: y for x, y in c.options().items() if x in ("f", "g", "table")} for c in chains
        ]
        self.joint = Model(**{x: y for x, y in model.items() if x not in keys}).joint(*stated)

    def summed(self, s):
        """The chain of Σ sᵢ Oᵢ. A narrow term goes into the nearest wide window that holds it."""
        widest = max(self.chains, key=lambda chain: chain.width)
        values, last = dict.fromkeys(widest.values, Fraction(0)), self.size + 1 - widest.width
        for (head, window), (chain, field) in product(values, zip(self.chains, s, strict=True)):
            for d in range(1 + (window == last) * (widest.width - chain.width)):
                word = head[1:][d : d + chain.width]
                values[head, window] += Fraction(field) * chain.values[head[0] + word, window + d]
        return replace(self.chains[0], values=values)

    def theta(self, s):
        return self.summed(s).theta(1)

    def derivative(self, s, orders):
        """By central differences, good to about 28 digits."""
        total = 0
        for taken in product(*(range(k + 1) for k in orders)):
            point = [x + (k - 2 * i) * STEP for x, k, i in zip(s, orders, taken, strict=True)]
            total += (-1) ** sum(taken) * prod(map(comb, orders, taken)) * self.theta(point)
        return total / real(2 * STEP) ** sum(orders)

    def gradient(self, s):
        axes = range(len(s))
        return [self.derivative(s, [int(i == k) for k in axes]) for i in axes]

    def least_mean(self, s):
        """The least time average of Σ sᵢ Oᵢ on any cycle, by Karp's formula."""
        chain = self.summed(s)

        def half_step(letter, costs):
            after = {}
            for config, cost in costs.items():
                cost += sum(chain.values[bond] for bond in chain.bonds(letter, config))
                for target in (x for x, p in chain.moves(letter, config).items() if p):
                    after[target] = min(cost, after.get(target, cost))
            return after

        walks = [dict.fromkeys(chain.states, 0)]
        for _ in chain.states:
            walks.append(half_step("g", half_step("f", walks[-1])))
        *shorter, longest = walks
        return min(
            max(
                (cost - walk[x]) / (len(shorter) - k) for k, walk in enumerate(shorter) if x in walk
            )
            for x, cost in longest.items()
        )


def two_site(count, *model, size=4):
    return Case(*(random_chain(size, seed, *model) for seed in range(1, count + 1)))


CASES = {"-".join(map(str, model)): lambda model=model: two_site(2, *model) for model in SOLVED}
CASES["rule 201"] = lambda: Case(pxp_chain(6, 1), pxp_chain(6, 2))
CASES["unlike widths"] = lambda: Case(
    random_chain(4, 1), three_site_chain(4, 2, "conditional", "conditional")
)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]()


@pytest.fixture(scope="module")
def currents():
    return Model(10).joint("rightward", "leftward")


@pytest.fixture(scope="module")
def paper():
    return Model(6).joint("up-sites", "current")


def fractions(point):
    return [Fraction(str(x)) for x in point]


def require_legendre_pair(case, x):
    """The matrix's θ has the gradient −N x at our s, and gives our φ there."""
    phi, s = case.joint.legendre(x, 60)
    s = [Fraction(mp.nstr(real(field), 60)) for field in s]
    total = [real(value * case.size) for value in x]
    assert all(abs(a + b) < 1e-24 for a, b in zip(case.gradient(s), total, strict=True))
    assert close(phi, -mp.fdot(map(real, s), total) - case.theta(s), 50)
    return phi


def test_theta_and_its_gradient(case):
    s = [Fraction(3, 10), Fraction(-7, 10)]
    assert close(case.joint.scgf(s, 50), case.theta(s), 49)
    pairs = zip(case.joint.scgf(s, 30, derivative=1), case.gradient(s), strict=True)
    assert all(close(*pair, 25) for pair in pairs)


def test_mixed_cumulants(case):
    cumulants = case.joint.cumulants(3)
    assert len(cumulants) == 9
    for orders in [(0, 1), (1, 1), (1, 2)]:
        theirs = case.derivative([0, 0], orders) * (-1) ** sum(orders)
        assert close(Fraction(str(cumulants[orders])), theirs, 25)


def test_the_support_is_the_polygon_of_the_means_of_cycles(case):
    corners = list(map(fractions, case.joint.support()))
    for before, (x, y), after in zip(
        corners[-1:] + corners, corners, corners[1:] + corners, strict=False
    ):
        inward = y - after[1], after[0] - x
        assert case.least_mean(inward) == case.size * (inward[0] * x + inward[1] * y)
        assert inward[0] * (before[0] - x) + inward[1] * (before[1] - y) > 0  # it turns left


def test_the_rate_function_inside_on_an_edge_at_a_corner_and_beyond(case):
    corners = np.array(list(map(fractions, case.joint.support())))
    centre = corners.sum(axis=0) / len(corners)
    require_legendre_pair(case, list(centre))
    for point in (corners[0], (corners[0] + 2 * corners[1]) / 3):
        nudge = (centre - point) / 10**12
        phi, s = case.joint.legendre(list(point), 20)
        assert abs(phi - case.joint.rate(list(point + nudge))) < 1e-9
        assert any(map(mp.isinf, s))
        assert case.joint.rate(list(point - nudge)) == mp.inf


def test_the_rate_function_close_to_an_edge():
    case = two_site(2)
    first, second, third, *_ = np.array(list(map(fractions, case.joint.support())))
    on_edge = (first + second) / 2
    near = require_legendre_pair(case, list(on_edge + (third - on_edge) / 10**14))
    assert 0 < abs(near - case.joint.rate(list(on_edge), 30)) < 1e-11


@pytest.mark.parametrize("count", [3, 8])
def test_more_observables(count):
    case = two_site(count, 54, "bernoulli", "conditional")
    s = [Fraction((-1) ** i, 2 + i) for i in range(count)]
    assert close(case.joint.scgf(s, 40), case.theta(s), 39)
    orders = (1, 0, *[0] * (count - 3), 1)
    assert close(
        Fraction(str(case.joint.covariance()[0, -1])), case.derivative([0] * count, orders), 25
    )
    corners = np.array(list(map(fractions, case.joint.support())))
    assert case.least_mean(s) == 4 * min(corners @ s)
    centre = corners.sum(axis=0) / len(corners)
    phi = require_legendre_pair(case, list(centre))
    if count == 3:
        ours = case.joint.rate(np.array([centre, 9 * corners[0] - 8 * centre], float))
        assert ours == pytest.approx([float(phi), np.inf], abs=1e-10)


def test_known_values(paper, currents):
    cumulants = paper.cumulants(3)
    assert str(cumulants[1, 1]) == "16524557/1145315200"
    assert str(cumulants[2, 1]) == "117563742299893193/1346849993604096000"
    assert close(paper.scgf("0.1,-0.2", 20), "-0.1509845316025310748", 18)
    assert str(currents.covariance()[1, 0]) == "-117770/1073733"
    assert close(currents.rate([0.02, 0.01], 25), "0.3203843687319391357541389", 24)
    assert str(currents.support()) == "((0, 0), (1/20, 0), (1/30, 1/30), (0, 1/20))"
    assert currents.legendre(["95/4260", "52/2130"]) == (0, (0, 0))
    assert close(currents.rate([0, 0], 30), mp.log(6), 29)  # the empty chain stays with α γ = 1/6


@pytest.mark.parametrize(
    ("options", "observables"),
    [
        ({}, ["f=(j==3)*n*m", "f=j*n; g=(j<N/2)*m"]),
        ({}, ["rightward", "f=n[0]*n[1]+n[2]; g=j*n"]),
        ({"rule": 201, "forbid": "11"}, ["pxp-gaps", f"g=(j==1)*{GAPS}"]),
    ],
)
def test_formulas_in_n_hold_at_each_size_and_lead_with_the_limit(options, observables):
    general = Model("N", **options).joint(*observables)
    formulas, size = general.cumulants(2), sympy.Symbol("N")
    for n in (6, 8, 10**12) if options else (4, 6, 10, 10**12):
        exact = Model(n, **options).joint(*observables).cumulants(2)
        assert {orders: x.subs("N", n) for orders, x in formulas.items()} == exact
    if "j*n" not in observables[1]:
        leading = sympy.expand(formulas[2, 0]).as_coefficients_dict()
        (top,) = (c for power, c in leading.items() if str(power) == str(size**2))
        assert general.cumulants(2, asymptotic=True)[2, 0] == top


def test_the_covariance_of_long_chains_is_the_short_variance_made_bilinear():
    a, b, c, d = rates = sympy.symbols("a b c d")
    ours = Model("N", rates=rates).joint("up-sites", "current").covariance(asymptotic=True)
    left, right = a + b - 1, c + d - 1
    memory = left * right
    p, q = (1 - a + (1 - c) * left) / (1 - memory), (1 - c + (1 - a) * right) / (1 - memory)
    (B, C), (B2, C2) = (
        [x - (to_right * p + to_left * q) / (1 + p + q) for x in (to_right, to_left)]
        for to_right, to_left in ((1, 1), (1, -1))
    )
    cross = B * C2 + B2 * C
    theirs = p * (1 - p) * (B * B2 * (1 + memory) + cross * right)
    theirs += q * (1 - q) * (C * C2 * (1 + memory) + cross * left)
    difference = ours[0, 1] - theirs / ((1 - memory) * (1 + p + q))
    draw = random.Random(1)
    for _ in range(3):
        assert difference.subs({x: sympy.Rational(draw.randrange(1, 97), 97) for x in rates}) == 0


def test_a_wide_observable_in_disguise_joins_a_narrow_one():
    model = {"size": 6, "rule": 150, "left": "1/3,1/4,3/4,2/3", "right": "1/5,1/2,1/2,4/5"}
    ours = Model(**model).joint("domain-walls", "f=(n[1]-n[2])^2").scgf([0.1, 0.2], 30)
    theirs = Model(**model, f="(n-m)^2*(1+2*(j>1))").direct_scgf(0.1, 30)
    assert close(ours, theirs, 29)


def test_dependent_observables_have_a_flat_support(currents):
    joint = Model(10).joint("rightward", "leftward", "bond-current", "f=pi")
    constant = "9*pi/10"
    phi, s = joint.legendre([0.02, 0.01, 0.01, constant])
    assert (phi, s[:2]) == currents.legendre([0.02, 0.01])
    assert s[2:] == (0, 0)
    assert joint.rate([0.02, 0.01, "0.01+1e-40", constant]) == mp.inf
    assert joint.rate([0.02, 0.01, 0.01, 2.8]) == mp.inf
    assert joint.covariance()[3, :] == sympy.zeros(1, 4)
    assert joint.scgf([1, -1, -1, 0]) == 0
    assert len(joint.support()) == 4


def test_an_observable_twice_is_that_observable():
    model = Model(6)
    joint = model.joint("up-sites", "f=n+m")
    assert joint.support() == tuple((x, 2 * x) for x in model.support())
    assert close(joint.scgf([0.5, -0.5], 30), model.scgf(-0.5, 30), 30)
    assert joint.rate([0.2, 0.4], 30) == model.rate(0.2, 30)
    assert joint.rate(np.array([[0.5, 1], [0.5, 0.9]])) == pytest.approx(
        [float(model.rate(0.5)), np.inf]
    )


def test_phi_is_proved_where_theta_has_a_corner():
    """The empty chain is absorbing, so to stay active for half the time costs half as much."""
    model = Model(4, rates="1,1/3,1,2/5")
    chain = uniform_chain(4, "1,1/3,1,2/5")
    corner = Fraction(mp.nstr(real(model.legendre(0.1, 20).s), 20))
    assert (
        chain.theta(corner + Fraction(1, 10**18))
        < 1e-80
        < chain.theta(corner - Fraction(1, 10**18))
    )
    joint = model.joint("up-sites", "current")
    x = [-slope / 8 for slope in joint.scgf([corner - Fraction(1, 10**18), 0], 20, derivative=1)]
    phi, s = joint.legendre(x)
    assert close(phi, -real(corner) * 4 * x[0], 14)
    assert all(map(mp.isnan, s))
    assert joint.rate([0, 0]) == 0


def test_constants_have_one_point_as_their_support():
    joint = Model(6).joint("f=0", "g=3")
    assert joint.support() == ((0, sympy.Rational(5, 2)),)
    assert joint.rate([[0, 2.5], [0, 2]]) == [0, mp.inf]
    assert joint.rate(np.array([[0, 2.5], [0, 2]])).tolist() == [0, np.inf]
    assert joint.scgf([7, 2], derivative=1) == (0, -15)


def test_zeros_that_a_symmetry_forces_are_exact():
    mirrored = Model(6, rates="1/3,1/8,1/3,1/8").joint("up-sites", "current")
    assert mirrored.scgf([0.3, 0], derivative=1)[1] == 0
    assert mirrored.legendre([0.3, 0]).s[1] == 0
    assert Model(6, rates="1/pi,1/8,1/pi,1/8").joint("up-sites", "current").cumulants(3)[2, 1] == 0
    entropy = Model(6).joint("entropy-production", "bond-current")
    assert entropy.scgf([1, 0]) == entropy.scgf([0, "log((2/3)*(3/5)/((7/8)*(1/2)))"]) == 0
    assert entropy.scgf([0.5, 0], derivative=1) == (0, 0)
    assert entropy.scgf(["1+1e-60", 0]) > 0
    assert Model(6, observable="entropy-production").scgf([1, 0.5], derivative=1)[1] == 0
    assert Model(6, observable="entropy-production").scgf(1) == 0


def test_irrational_observables_get_proved_digits_and_an_exact_support():
    joint = Model(6).joint("bond-current", "entropy-production")
    alone = Model(6, observable="entropy-production")
    assert close(joint.cumulants(2, 40)[0, 2], alone.cumulants(2, 40)[1], 39)
    heights = [y for _, y in joint.support()]
    assert sympy.expand_log(max(heights) - alone.support()[1], force=True).evalf(30, chop=True) == 0
    assert all(mp.isfinite(joint.rate(corner)) for corner in joint.support())


def test_inside_a_support_that_is_too_long_to_write_phi_is_still_found(monkeypatch):
    observables = "f=n*sin(j)", "g=m*cos(j)", "f=n*m*log(j)"
    x = [-value / 4 for value in Model(4).joint(*observables).scgf([0.1, 0.2, 0.3], derivative=1)]
    expected = Model(4).joint(*observables).rate(x)
    monkeypatch.setattr(hull, "_MAX_TERMS", 1)
    joint = Model(4).joint(*observables)
    assert close(joint.rate(x), expected, 14)
    with pytest.raises(InputError, match="too many irrational numbers"):
        joint.support()


def test_the_hull_of_a_cube_with_points_on_all_its_faces():
    points = [tuple(map(parse, point)) for point in product(["1", "0", "sqrt(2)"], repeat=3)]
    cube = hull.convex_hull(points)
    assert (len(cube.corners), len(cube.walls)) == (8, 6)
    sizes = {
        text: len(cube.locate(list(map(parse, text.split()))).face)
        for text in ("1 1 1", "0 1 1", "0 2/sqrt(2) 1", "0 0 0", "0 0 1.5")
    }
    assert list(sizes.values()) == [27, 9, 3, 1, 0]


@pytest.mark.parametrize("size", [6, 1000, 10**12])
def test_arrays_give_floats_to_the_stated_tolerance(size):
    joint = Model(size).joint("up-sites", "current")
    s = np.array(list(product([-2, -1e-3, 0, 1e-13, 0.7], [-30, -1e-12, 0, 0.4])))
    corners = np.array(joint.support(), float)
    x = [(a + 2 * b) / 3 for a, b in combinations([*corners[:3], corners.mean(axis=0)], 2)]
    x = np.array([*x, [0, 0], [0.25, 0.25], [0.25, 0.25 - 1e-9], [0.25, 0.25 + 1e-16], [1e300, 0]])
    with np.errstate(all="raise"):
        theta, gradient = joint.scgf(s.reshape(5, 4, 2)), joint.scgf(s, derivative=1)
        phi = joint.rate(x)
    assert (theta.shape, gradient.shape, phi.dtype) == ((5, 4), (20, 2), np.float64)
    proved = np.array(joint.scgf(s.tolist()), float)
    assert theta.ravel() == pytest.approx(proved, rel=1e-13, abs=1e-13)
    proved = np.array(joint.scgf(s.tolist(), derivative=1), float)
    assert gradient == pytest.approx(proved, rel=1e-10, abs=1e-250)
    assert phi == pytest.approx(np.array(joint.rate(x.tolist()), float), rel=1e-10, abs=1e-10)


def test_floats_alone_fill_a_grid_with_its_edges(currents, monkeypatch):
    x = np.stack(np.meshgrid(*[np.arange(31) / 600] * 2), axis=-1).round(15)
    proved = np.array(currents.rate(x[::6, ::6].tolist()), float)
    monkeypatch.setattr("symbolic_rca54.deviations.joint_rate.JointRate.at", None)
    assert currents.rate(x)[::6, ::6] == pytest.approx(proved, abs=1e-10)


def test_a_joint_is_a_value(paper):
    paper.rate([0.4, 0])
    copy = pickle.loads(pickle.dumps(paper))
    assert copy == paper == Model(6, observable="up-pairs").joint(["up-sites", "current"])
    assert hash(copy) == hash(paper)
    assert copy.cumulants(2) == paper.cumulants(2)
    assert repr(copy) == "<Joint: rule 54, size 6, up-sites; current>"
    with pytest.raises(AttributeError, match="immutable"):
        paper.size = 8


def test_the_users_own_symbols_come_back():
    h, n = sympy.Symbol("h", positive=True), sympy.Symbol("n")
    assert Model(6).joint({"f": h * n}, "current").covariance().free_symbols == {h}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda j: Model().joint("current"), "2 to 8 observables, got 1"),
        (lambda j: Model().joint(*["current"] * 9), "got 9"),
        (lambda j: Model().joint("current", "n*m"), "in observable 2, observable 'n.m'"),
        (lambda j: Model().joint("current", "f=n; f=m"), "each at most once"),
        (lambda j: Model().joint("current", "h=n"), "write f="),
        (lambda j: Model().joint("f=1/n", "current"), "in observable 1, f '1/n'"),
        (lambda j: Model().joint("current", 3), "give a name"),
        (lambda j: Model().joint("current", {}), "it is empty"),
        (lambda j: j.scgf(0.1), "needs 2 values, one for each observable, got 1"),
        (lambda j: j.rate([1, 2, 3]), "got 3"),
        (lambda j: j.scgf(np.zeros((2, 3))), "last axis needs 2 values"),
        (lambda j: j.rate(np.array([np.nan, 0])), "finite real numbers"),
        (lambda j: j.scgf(np.zeros(2), 30), "an array gives float64"),
        (lambda j: j.scgf([0, "a"]), "a has no value"),
        (lambda j: j.scgf([0, 1], derivative=2), "from 0 to 1"),
        (lambda j: j.cumulants(31), "from 1 to 30"),
        (lambda j: Model(6).joint(*["current"] * 8).cumulants(6), "3,002 cumulants"),
        (lambda j: Model("N").joint("current", "up-sites").support(), "size must be a number"),
        (lambda j: Model("N").joint("current", "up-sites").covariance(20), "digits needs numbers"),
        (lambda j: Model(6).joint("current", "f=h*n").rate([0, 0]), "'h' in the observable"),
        (
            lambda j: Model(6, rates="1,1,1,1").joint("current", "up-sites").cumulants(),
            "not ergodic",
        ),
    ],
)
def test_bad_input_is_refused_with_its_cause(paper, call, cause):
    with pytest.raises(InputError, match=cause):
        call(paper)


def test_the_observable_without_a_solution_is_named():
    with pytest.raises(NoSolutionError, match=r"for observable 2, .* breaks the"):
        Model(6).joint("current", "f=n[0]*n[2]").covariance()
