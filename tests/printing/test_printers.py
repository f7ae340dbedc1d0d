"""Wolfram Language is read back by SymPy's parser, and no entry is longer than the paper's."""

import re

import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

from symbolic_rca54 import Model, derive
from symbolic_rca54.paper import printed


def assignments(source):
    """Each name's value, with earlier names put in. A weight f01[3] becomes the symbol f01_3."""
    known = {}
    for line in source.splitlines():
        if not line.startswith("(*"):
            name, value = re.fullmatch(r"([A-Za-z][A-Za-z0-9]*) = ([^_]*);", line).groups()
            guarded = re.sub(r"\b[a-z][A-Za-z0-9]*\b(?!\[)|\b[BCQSUW]+\d*\b", r"zz\g<0>", value)
            parsed = parse_mathematica(guarded)
            calls = (x for x in parsed.atoms(sympy.core.function.AppliedUndef) if x.name[0] in "fg")
            parsed = parsed.xreplace({x: sympy.Symbol(f"{x.name}_{x.args[0]}") for x in calls})
            names = {x: x.name[2:] for x in parsed.free_symbols if x.name.startswith("zz")}
            known[name] = parsed.xreplace(
                {x: known.get(n, sympy.Symbol(n)) for x, n in names.items()}
            )
    return known


def at_numbers(formula):
    names = {x: re.sub("_|user", "", x.name).lower() for x in formula.free_symbols}
    return formula.xreplace(
        {x: sympy.Rational(sum(map(ord, n)) % 89 + 2, 97) for x, n in names.items()}
    )


def test_a_wolfram_file_has_the_values_of_the_derivation(run, tmp_path):
    assert run("derive", "--size", 4, "-o", tmp_path / "out.wl").code == 0
    read, solved = assignments((tmp_path / "out.wl").read_text()), derive(size=4)
    for name, own in {
        "polynomial": 0,
        "variance": 0,
        "kappaLeft": "kappa_left",
        "rhoRightHat": "rho_right_hat",
        "l0": "l_0",
        "hp01": "hp_01",
        "X13": "X1_3",
        "limitShape": "limit_shape",
    }.items():
        ours, theirs = solved[own or name].doit(), sympy.flatten([read[name]])
        ours = list(ours) if ours.is_Matrix else [ours]
        assert [float(at_numbers(x)) for x in theirs] == pytest.approx(
            [float(at_numbers(x)) for x in ours]
        ), name


def test_a_users_symbols_get_names_that_are_free_in_wolfram_language(run):
    options = {"f": "E*n + x_1*m*sqrt(2) + exp(1)*n*m", "size": "N"}
    out = run(
        "cumulants",
        "--order",
        1,
        *(f"--{k}={v}" for k, v in options.items()),
        "--format",
        "mathematica",
    ).out
    (theirs,), (ours,) = assignments(out).values(), Model(**options).cumulants(1)
    assert {x.name for x in theirs.free_symbols} == {"userE", "userxUU1", "nSites"}
    values = dict(
        zip(sympy.symbols("userE E userxUU1 x_1 nSites N"), (2, 2, 3, 3, 8, 8), strict=True)
    )
    assert float(theirs.subs(values)) == pytest.approx(float(ours.subs(values)))


def test_decimals_and_single_formulas_are_wolfram_language_too(run):
    out = run(
        "cumulants", "--f", "1e-9*n", "--order", 1, "--digits", 3, "--format", "mathematica"
    ).out
    assert re.fullmatch(r"cumulant1 = \d\.\d\d`3\*\^-8;\n", out)
    assert (
        "fN = Product[f00[i], {i, 1, nSites - 1}];"
        in run("show", "a_N", "--format", "mathematica").out
    )


@pytest.mark.parametrize("name", ["l_0", "l_1", "m_0", "m_1"])
def test_no_entry_is_longer_than_the_papers(data, name):
    def length(formula):
        return len(re.findall(r"[A-Za-z]\w*|\b\d+\b", re.sub(r"\{.*?\}", "", formula)))

    whole = data("derive")
    ours = (whole["vectors"] | whole["left_eigenvector"]["vectors"])[name]
    theirs = (printed.LEFT_END | printed.DUAL_LEFT_END)[name]
    assert all(length(a) <= length(b) for a, b in zip(ours, theirs, strict=True))
    assert "kappa" in ours[2]


@pytest.mark.parametrize("rate", ["alpha", "beta", "gamma", "delta"])
def test_xi_is_not_zero_over_zero_at_a_rate_of_one(solution, rate):
    xi = solution["xi"].subs("N", 4).doit()
    assert xi.subs(rate if rate == "alpha" else sympy.Symbol(rate), 1).is_finite is not False
    assert sympy.Symbol(rate) not in sympy.denom(xi).free_symbols
    assert "tilde" not in str(solution["xi"])


def test_the_mean_and_variance_in_the_rates_are_those_in_the_moments(solution):
    for name in ("mean", "variance"):
        direct = solution[f"{name}_in_rates"]
        assert direct == direct.doit()
        assert at_numbers(direct) == at_numbers(solution[name].doit())
