"""A formula that is broken into lines keeps its value."""

import re
from fractions import Fraction

import pytest

from symbolic_rca54.printing.breaking import COLUMN, align
from symbolic_rca54.printing.tree import term

BIG = 10**60 + 7


def value(equation, **letters):
    """The right side of an `align`, read as TeX shows it."""
    text = re.sub(r"\\(begin|end)\{.*?\}|\\quad \{\}|\\\\|&|\\bigg?[lr]", "", equation)
    text = " ".join(text.partition("=")[2].replace("[", "(").replace("]", ")").split())
    text = re.sub(r"\^\{(.*?)\}", r"**(\1)", text)
    text = re.sub(r"\\frac\{(.*?)\}\{(.*?)\}", r"((\1)/(\2))", text)
    text = re.sub(r" *\\(times|cdot) *", "*", text)
    text = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", text)
    return eval(re.sub(r"\d+", lambda m: f"F({int(m[0])})", text), {"F": Fraction, **letters})


@pytest.mark.parametrize(
    "number", [Fraction(1, BIG), Fraction(BIG), Fraction(-3, BIG), Fraction(7**90, BIG)]
)
def test_a_number_that_is_wider_than_a_line(number):
    shown = align([[term("y"), term(number.numerator) / number.denominator * term("x")]], COLUMN)
    assert r"\cdot 10^" in shown
    assert value(shown, x=Fraction(5, 3)) == number * Fraction(5, 3)


def test_a_denominator_that_is_wider_than_a_line():
    long = sum(k * term("x") ** k for k in range(1, 30))
    shown = align([[term("y"), 2 * term("x") / long**2]], COLUMN)
    assert shown.count("\n") > 3
    assert value(shown, x=Fraction(2)) == Fraction(4, sum(k * 2**k for k in range(1, 30)) ** 2)
