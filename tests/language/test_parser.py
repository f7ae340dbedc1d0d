from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from symbolic_rca54 import InputError, Model
from symbolic_rca54.language.expression import FUNCTIONS
from symbolic_rca54.language.parser import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1/3", "1/3"),
        ("0.125", "1/8"),
        (".5", "1/2"),
        ("5.", "5"),
        ("4e-1", "2/5"),
        ("1E+2", "100"),
        (" 1 / 3 ", "1/3"),
        ("2^-2", "1/4"),
        ("2**3**2", "512"),
        ("-2^2", "-4"),
        ("−0.1", "-1/10"),
        ("3×10⁻²", "3/100"),
        ("7 % 4", "3"),
        ("sqrt(9/4) + ln(1) + cos(pi)", "1/2"),
    ],
)
def test_numbers_are_read_exactly(text, value):
    assert str(parse(text)) == value


@pytest.mark.parametrize("name", ["beta", "gamma", "E", "I", "S", "lambda", "zeta"])
def test_names_that_sympy_reserves_are_plain_symbols(name):
    assert [symbol.name for symbol in parse(f"{name}^2").free_symbols] == [name]


def test_greek_letters_are_their_names():
    assert parse("β·γ") == parse("beta*gamma")


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("1/(j-3)", "at j = 3 it has a pole"),
        ("1/(j-99)", "at j = 99 it has a pole"),
        ("1/n", "pole"),
        ("tan(pi*j/2)", "pole"),
        ("nan", "not a finite number"),
        ("len('abc')", "unknown function 'len'"),
        ("__import__('os')", "unknown function"),
        ("n.real", "unexpected"),
        ("9^9^9^9", "astronomically large"),
        ("1e999999999", "astronomically large"),
        ("exp(exp(exp(j)))", "astronomically large"),
        ("sqrt(-1)", "not a real number"),
        ("log(-N)", "not a real number"),
        ("1 % log(-0.9)", "not a real number"),
        ("asin(j)", "not a real number"),
        ("2 n", "write products with"),
        ("0,5", "write decimals with a point"),
        ("(n", "it ends where"),
        ("", "empty"),
        ("n+" * 5000 + "n", "the limit is 10,000"),
        ("(" * 101 + "n" + ")" * 101, "100 levels"),
        ("-" * 101 + "n", "100 levels"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_formula_is_refused_with_its_cause(refusal, formula, cause):
    line = refusal("scgf", "--s", "0.1", "--f", formula)
    assert line.startswith("rca54: --f ")
    assert cause in line
    assert len(line) < 300


def test_text_is_never_executed(refusal, tmp_path):
    path = tmp_path / "written"
    refusal("scgf", "--s", f"open({str(path)!r}, 'w')")
    assert not path.exists()


def combined(parts):
    return st.one_of(
        st.builds("({}){}({})".format, parts, st.sampled_from("+-*/"), parts),
        st.builds("({})**{}".format, parts, st.integers(-2, 3)),
        st.builds("-{}".format, parts),
    )


@given(st.recursive(st.sampled_from("nmj"), combined, max_leaves=8))
def test_arithmetic_means_what_it_means_in_python(formula):
    values = {"n": Fraction(3, 7), "m": Fraction(-5, 2), "j": Fraction(11)}
    try:
        expected = eval(formula, {}, values)
    except ZeroDivisionError:
        expected = None
    for name, value in values.items():
        formula = formula.replace(name, f"({value})")
    if expected is None:
        with pytest.raises(InputError, match="pole"):
            parse(formula)
    else:
        assert Fraction(str(parse(formula))) == expected


TOKENS = [*"nmjN0129+-*/^%(),. e", "pi", "1e30", "1e-30", "²", "−", "β", "\0", "\ud800"]
TOKENS += [f"{name}(" for name in FUNCTIONS]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(TOKENS), max_size=9).map("".join) | st.text(max_size=9))
@example("log(N*-1)")
@example("٣")
def test_any_text_gives_a_model_or_one_line_that_names_the_option(text):
    try:
        assert Model(6, f=text).size == 6
    except InputError as error:
        assert str(error).startswith("f ")
        assert "\n" not in str(error)
