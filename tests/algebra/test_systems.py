"""The solvers without any physics."""

from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from symbolic_rca54.algebra.binomial import free_directions, lattice, row_reduce
from symbolic_rca54.algebra.monomial import Monomial
from symbolic_rca54.algebra.ratio import Ratio
from symbolic_rca54.algebra.rings import factorise, ring_of
from symbolic_rca54.search.loci import LocusSearch

monomials = st.builds(Monomial, st.dictionaries(st.sampled_from("uvwxyz"), st.integers(-3, 3)))
x, y, t, p, q = map(Ratio.of, "xytpq")


@given(st.lists(monomials.filter(bool), min_size=1, max_size=5))
def test_row_reduction_keeps_exactly_the_solutions(equations):
    reduced, directions = row_reduce(equations, "uvwxyz"), free_directions(equations, "uvwxyz")
    assert len(reduced) + len(directions) == 6
    for direction in directions:
        assert not any(sum(k * direction[n] for n, k in row.items()) for row in reduced.values())


@given(st.lists(monomials, max_size=5))
def test_a_lattice_basis_gives_each_monomial_back(given):
    basis, powers = lattice(given)
    for monomial in given:
        assert Monomial(dict(enumerate(powers[monomial]))).subs(dict(enumerate(basis))) == monomial


def loci(*equations):
    cases = LocusSearch(["x", "y"], ["p", "q"], lambda _: True, 0).solve(equations)
    return {(case.values["p"], case.values["q"], bool(case.equations)) for case in cases}


def test_a_locus_where_a_pivot_vanishes_is_found():
    assert loci(x - t, (p - q) * y - (x - t)) == {(p, p, False)}


def test_a_locus_outside_the_unit_square_is_cut_down_to_its_corner():
    assert loci(x - t, x * (p + q)) == {(Ratio.of(0), Ratio.of(0), False)}


def test_two_equations_without_a_linear_unknown_are_decided():
    found = loci(x**2 - t - 1, x**2 * (1 + p) - (t + 1) * (1 + q))
    assert (p, p, True) in found
    assert all(a == b for a, b, _ in found)


def test_a_locus_that_cannot_be_solved_is_reported_as_open():
    assert (p, q, True) in loci(2 * p**2 + 3 * q**2 - 1)


polynomials = st.dictionaries(
    st.tuples(*[st.integers(0, 1)] * 3),
    st.builds(fmpq, st.integers(-6, 6).filter(bool), st.integers(1, 6)),
    min_size=1,
).map(ring_of("xyt").from_dict)


@given(polynomials, st.none() | polynomials)
def test_the_shortcut_for_irreducible_polynomials_gives_flints_factors(first, second):
    polynomial = first * (second or 1)
    assert factorise(polynomial) == polynomial.factor()


def test_a_sparse_polynomial_of_high_degree_is_factored():
    u, v = ring_of("xy").gens()
    fermat, other = u**60 + v**60 - 1, 3 * u**2 - v**17
    constant, factors = factorise(-fermat * other**2 / 5)
    assert constant == fmpq(-1, 5)
    assert sorted(factors, key=lambda factor: factor[1]) == [(fermat, 1), (other, 2)]
