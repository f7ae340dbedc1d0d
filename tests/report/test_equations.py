"""`show --equation` gives what can be pasted into a manuscript."""

import re

import pytest

MODELS = [
    {},
    {"driving": "bernoulli"},
    {"driving": "ghost"},
    {"left": "bernoulli", "right": "ghost"},
    {"rule": 150, "driving": "symmetric"},
    {"rule": 201, "forbid": "11"},
    {"size": 8, "observable": "current", "rates": "1/3,1/8,1/2,2/5"},
]


def article(options, equations):
    return (
        rf"\documentclass[{options}]{{article}}\usepackage{{amsmath,amssymb}}"
        "\\begin{document}\n" + "\nText.\n".join(equations) + "\\end{document}"
    )


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize(("width", "options"), [(None, "twocolumn"), ("page", "onecolumn")])
def test_every_name_fits(solutions, typeset, model, width, options):
    solution = solutions[model]
    names = [*solution.names, *solution.definitions]
    equations = [solution.show(name, "latex", equation=True, width=width) for name in names]
    assert typeset(article(options, equations)) == []


def test_the_variance_comes_with_all_its_definitions_and_is_short(solution):
    shown = solution.show("variance", "latex", equation=True)
    for name in (r"C_{2}^{\infty}", "p", "q", "d", "d_{L}", "d_{R}", "B", "C", r"\Delta"):
        assert re.search(rf"(^|[\s&]){re.escape(name)} &?=", shown), name
    mathematics = re.sub(
        r"%.*|\\(begin|end)\{.*?\}|\\(frac|bigg?[lr]|q?quad|notag|times)", "", shown
    )
    letters = re.findall(r"\\[A-Za-z]+|(?<!_\{)[A-Za-z]", mathematics)
    assert len(letters) < 76  # as many as the paper's, with its μ and ν


def test_a_bare_formula_names_its_abbreviations_on_stderr(run):
    code, out, err = run("show", "mean", "--format", "latex")
    assert (code, out) == (0, "a + \\Delta\n")
    assert "v (Δ)" in err
    assert "--equation" in err


def test_exponentials_merge(run):
    for style in ("text", "latex"):
        out = run(
            "show", "polynomial", "--observable", "current", "--expand", "--format", style
        ).out
        assert not re.search(r"exp\([^()]*\)\)?²? \(?exp|e\^\{[^{}]*\} e\^|\\exp", out)


def test_brackets_come_from_the_tree(run, typeset):
    rates = "(1+x)^(y*(1+z))/9,1/8,1/2,2/5"
    options = ["--size", 4, "--observable", "up-sites", "--rates", rates, "--format", "latex"]
    out = run("show", "rho_left", *options).out
    assert "(1 + x)" in out
    for group in re.findall(r"\{([^{}]*)\}", out):
        assert group.count("(") == group.count(")")
    assert (
        typeset(article("twocolumn", [run("show", "rho_left", *options, "--equation").out])) == []
    )


def test_a_width_needs_an_equation(refusal):
    assert "--width needs" in refusal("show", "mean", "--format", "latex", "--width", "page")
    assert "--equation needs" in refusal("show", "mean", "--equation")
