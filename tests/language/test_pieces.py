"""Formulas that switch along the chain: single bonds, parts of it, and corners."""

from fractions import Fraction

import pytest
import sympy
from oracle import close, configurations, pxp_chain, uniform_chain

from symbolic_rca54 import InputError, Model, NoSolutionError
from symbolic_rca54.language.expression import J, N
from symbolic_rca54.language.operations import substitute
from symbolic_rca54.language.parser import parse
from symbolic_rca54.language.pieces import piecewise_sum

RATES = "1/3,1/8,1/2,2/5"
GAPS = "(1-n[1])*(1-n[2])*(1-(n[0]-n[3])^2)"
PROFILES = {  # each with the same function in Python
    "j==1": lambda j, size: j == 1,
    "KroneckerDelta(j,3)": lambda j, size: j == 3,
    "j==13": lambda j, size: j == 13,
    "j==N-3": lambda j, size: j == size - 3,
    "j!=N/2": lambda j, size: j != size / 2,
    "j<N/2": lambda j, size: j < size / 2,
    "(j/N<=1/3)*j": lambda j, size: (3 * j <= size) * j,
    "(2<=j<17)*j^2": lambda j, size: (2 <= j < 17) * j**2,
    "(5<j)*(j≤N-12)*(j%3)": lambda j, size: (5 < j <= size - 12) * (j % 3),
    "(j==floor(N/4))/(j+1)": lambda j, size: Fraction(j == size // 4, j + 1),
    "j>pi": lambda j, size: j > 3,
    "abs(2*j-N)+min(j,7)": lambda j, size: abs(2 * j - size) + min(j, 7),
    "max(0,min(j-3,N-2*j))": lambda j, size: max(0, min(j - 3, size - 2 * j)),
}


@pytest.mark.parametrize("profile", PROFILES)
def test_one_formula_in_n_is_the_sum_at_every_size(profile):
    term = parse(profile, {"j": J, "N": N})
    for first in (1, 2):
        formula = piecewise_sum(term, first, N)
        for size in [*range(4, 50, 2), 1000, 1002]:
            expected = sum(PROFILES[profile](j, size) for j in range(first, size, 2))
            assert Fraction(str(substitute(formula, {N: size}))) == expected, size


@pytest.mark.parametrize("profile", PROFILES)
def test_cumulants_at_a_symbolic_size_hold_on_the_shortest_chains_too(profile):
    options = {"f": f"({profile})*(n*m+n/3)", "g": f"({profile})*m"}
    formulas = Model("N", **options).cumulants(2)
    for size in (4, 6, 8, 14, 70):

        def at(j, size=size):
            return Fraction(PROFILES[profile](j, size))

        by_bond = Model(
            size, f=lambda n, m, j: at(j) * (n * m + Fraction(n, 3)), g=lambda n, m, j: at(j) * m
        )
        expected = by_bond.cumulants(2)
        assert [x.subs("N", size) for x in formulas] == expected
        assert Model(size, **options).cumulants(2) == expected


def test_a_single_bond_agrees_with_the_matrix():
    for size in (4, 6):
        chain = uniform_chain(size, RATES, lambda n, m: n * m)
        chain.values = {(head, j): x * (j == 3) for (head, j), x in chain.values.items()}
        assert close(Model(size, f="(j==3)*n*m").scgf("0.4", 40), chain.theta("0.4"), 39)


def test_a_huge_chain_needs_no_sum_over_its_bonds():
    size, f = 10**18, "(j<N/2)*n + (j==10^9)*sin(j)*n*m"
    (mean,) = Model(size, f=f).cumulants(1, 30)
    (half,) = Model("N", f="(j<N/2)*n").cumulants(1)
    expected = half.subs("N", size) + sympy.sin(10**9) * sympy.Rational(95, 426)
    assert close(mean, str(expected.evalf(50)), 29)


@pytest.mark.parametrize(
    ("profile", "density"),
    [("j<N/2", "1/2"), ("j==2", "0"), ("N*(j==2)", "1"), ("(j<N/4)*sqrt(j/N)", "1/12")],
)
def test_a_part_of_the_chain_counts_by_its_share_in_the_limit(profile, density):
    assert Model(f=f"n*({profile})").limit().b == sympy.Rational(density)


def test_sympys_delta_is_read():
    n, j = sympy.symbols("n j")
    ours = Model("N", f=n * sympy.KroneckerDelta(j, 3)).cumulants(2)
    assert ours == Model("N", f="n*(j==3)").cumulants(2)


@pytest.mark.parametrize("size", [10**12, "N"])
def test_conditions_are_settled_piece_by_piece(size):
    model = {"size": size, "rule": 201, "forbid": "11"}
    (whole,), (part,), (rest,) = (
        Model(**model, f=f"{x}*{GAPS}").cumulants(1) for x in ("1", "(j<=70)", "(j>70)")
    )
    assert sympy.expand(whole - part - rest) == 0
    with pytest.raises(NoSolutionError, match="breaks the bulk relations"):
        Model(**model, f="(j==70)*n[1]*(1-n[3])").cumulants(1)


def test_a_single_window_of_rule_201_agrees_with_the_matrix():
    chain = pxp_chain(8, 1)
    chain.values = {
        (x + word, j): Fraction((x, j) == ("f", 3) and word in ("0000", "1001"))
        for x in "fg"
        for word in configurations(4, "11")
        for j in range(1, 6)
    }
    options = chain.options() | {"table": None, "f": f"(j==3)*{GAPS}"}
    assert close(Model(**options).scgf("0.4", 40), chain.theta("0.4"), 39)


@pytest.mark.parametrize(
    ("size", "f", "cause"),
    [
        (10**12, "(j>5)*sin(j)*n", "no closed form"),
        ("N", "(j>5)*sin(j)*n", "no closed form"),
        ("N", "(j^2<N)*n", "no closed form"),
        ("N", "(j<N/1001)*n", "depends on N modulo"),
        (1000, "(j<900)*n/(j-700)", "at j = 700 it has a pole"),
        (10**12, "n/abs(j-10^9)", "no closed form"),
        (10**12, "n/sign(j-10^9)", "pole"),
        (6, "j=2", "write a comparison with =="),
        (6, "KroneckerDelta(j)", "takes 2"),
        (6, "j<", "ends too early"),
    ],
)
def test_what_has_no_sum_is_refused(size, f, cause):
    with pytest.raises(InputError, match=cause):
        Model(size, f=f).cumulants(1)
