"""Rounding, and the proofs behind enclosures."""

from decimal import ROUND_HALF_EVEN, Context, Decimal

import pytest
from flint import acb, acb_poly, arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from symbolic_rca54 import InputError
from symbolic_rca54.certified import roots, sparse_roots
from symbolic_rca54.certified.balls import Undecided, certify, decimal, working


@given(st.fractions().filter(bool), st.integers(1, 30))
def test_rationals_are_rounded_as_the_decimal_module_does(value, digits):
    theirs = Context(digits, ROUND_HALF_EVEN).divide(value.numerator, value.denominator)
    assert Decimal(decimal(fmpq(value.numerator, value.denominator), digits)) == theirs


@pytest.mark.parametrize(("side", "shown"), [(1, "0.13"), (-1, "0.12")])
def test_a_value_just_beside_a_tie_is_rounded_to_its_own_side(side, shown):
    (value,) = certify(lambda: [arb("0.125") + side * arb(-200).exp()], 2, "it")
    assert decimal(value, 2) == shown


def test_the_last_printed_digit_is_the_correctly_rounded_one(data):
    for shift, shown in (("+", "-0.13"), ("-", "-0.12")):
        options = "--size", 6, "--f", "1/5", "--s", f"0.125{shift}exp(-150)", "--digits", 2
        assert data("scgf", *options)["rows"][0]["theta"] == shown


def test_a_ball_around_zero_is_not_taken_for_zero():
    with pytest.raises(InputError, match="cannot be proved"):
        certify(lambda: [arb(2).sqrt() ** 2 - 2], 5, "it", headroom=256)


def test_two_approximations_of_one_root_are_not_taken_for_two_roots(monkeypatch):
    honest = sparse_roots._aberth
    terms = {0: acb(-6), 1: acb(1), 2: acb(1)}
    with working(128):
        assert sorted(round(float(z.real)) for z in sparse_roots.sparse_roots(terms)) == [-3, 2]
        monkeypatch.setattr(sparse_roots, "_aberth", lambda logs: honest(logs)[[0, 0]])
        with pytest.raises(Undecided):
            sparse_roots.sparse_roots(terms)


def test_a_smaller_root_is_not_taken_for_the_dominant_one(monkeypatch):
    coefficients = [arb(c) for c in (-6, 11, -6, 1)]  # the roots 1, 2 and 3
    with working(128):
        assert roots.dominant_root(coefficients).contains(3)
        monkeypatch.setattr(roots, "_newton", lambda *_: arb(1))
        with pytest.raises(Undecided):
            roots.dominant_root(coefficients)


@pytest.mark.parametrize(
    ("ball", "digits"),
    [(arb(1.2345, 1e-2), 5), (arb(0, 1e-30), 3), (arb(1, 0.4), 1), (arb(1, float("inf")), 1)],
    ids=str,
)
def test_a_ball_that_is_too_wide_is_not_printed(ball, digits):
    with pytest.raises(InputError, match=r"too wide|no digit"):
        decimal(ball, digits)


@pytest.mark.parametrize("apart", [0, 10**-4, 10**-12, 10**-40])
def test_close_roots_are_enclosed_whether_or_not_they_coincide(apart):
    with working(1000):
        exact = [acb(2), acb(2), 2 + acb(apart), acb(2, apart), acb(-1)]
        terms = dict(enumerate(acb_poly.from_roots(exact).coeffs()))
        boxes = sparse_roots.sparse_roots(terms)
        assert len(boxes) == 5
        for root in exact:
            assert sum(z.overlaps(root) for z in boxes) == sum(z == root for z in exact)
        assert all(z.rad() < 1e-60 for z in boxes)
