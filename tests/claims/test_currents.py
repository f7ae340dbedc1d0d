"""Claims about the currents: symmetries, and the closed forms as typed and as pasted."""

import json
import re
from functools import cache

import pytest

from symbolic_rca54 import Model, derive

NAMES = ["covariance", "affinity", "entropy_production", "current_rate", "level_2_5"]
RATES = "1/3,1/8,1/2,2/5"
solved = cache(derive)


def verdicts(solution, claims):
    return [row.verdict for row in solution.check(claims).rows]


@pytest.fixture
def manuscript(tmp_path):
    def write(body):
        path = tmp_path / "note.tex"
        path.write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}")
        return path

    return write


@pytest.mark.parametrize(
    ("observable", "claim", "verdict"),
    [
        ("bond-current", "theta(s) = theta(F - s)", "holds"),
        ("bond-current", "theta(affinity - s) = theta(s)", "holds"),
        ("bond-current", "theta(F/2 + s) - theta(F/2 - s) = 0", "holds"),
        ("bond-current", "lam(s) = lam(F - s)", "holds"),
        ("bond-current", "theta(F) = theta(0)", "holds"),
        ("bond-current", "theta(s) = theta(-F - s)", "fails"),
        ("bond-current", "theta(s) = theta(F - s + 1e-30)", "fails"),
        ("bond-current", "theta(s) = theta(F - s) + s", "fails"),
        ("bond-current", "theta(s) = 2*theta(F - s)", "unread"),
        ("bond-current", "theta(s) = theta(G - s)", "unread"),
        ("entropy-production", "theta(s) = theta(1 - s)", "holds"),
        ("entropy-production", "theta(s) = theta(F - s)", "fails"),
        ("current", "theta(s) = theta(F/N - s)", "fails"),
        ("current", "vartheta(sigma) = vartheta(F - sigma)", "holds"),
        ("current", "vartheta(sigma) = vartheta(1 - sigma)", "fails"),
        (None, "theta(s) = theta(F - s)", "unread"),
    ],
)
def test_a_symmetry(observable, claim, verdict):
    assert verdicts(solved(observable=observable), claim) == [verdict]


@pytest.mark.parametrize(
    "model",
    [{"left": "bernoulli", "right": "ghost"}, {"rule": 105, "driving": "symmetric"}],
    ids=str,
)
def test_other_models_have_the_symmetry_with_their_own_affinity(model):
    claims = "theta(s) = theta(F - s)\ntheta(s) = theta(log((1-alpha)/(1-beta)) - s)"
    assert verdicts(derive(**model, observable="bond-current"), claims) == ["holds", "fails"]


def test_a_symmetry_with_a_drift():
    solution = derive(rates=RATES, size=6, f="n*m*(j==2) + 1", g="-n*m*(j==2)")
    claims = "theta(s) = theta(F - s) + 5*(F - 2*s)\ntheta(s) = theta(F - s) - 5*(F - 2*s)"
    assert verdicts(solution, claims) == ["holds", "fails"]


def test_a_refutation_gives_the_true_difference():
    (row,) = derive(rates=RATES, size=6, observable="up-sites").check("theta(s) = theta(-s)").rows
    s, gap = re.fullmatch(r"At s = (\S+), its sides differ by ([\d.]+)…\.", row.evidence).groups()
    model = Model(6)
    assert float(gap) == pytest.approx(abs(model.direct_scgf(s) - model.direct_scgf(f"-{s}")), 1e-5)


@pytest.mark.parametrize(
    ("definition", "verdict"),
    [
        ("F = log((1-alpha)/(1-beta)) + log(1-delta) - log(1-gamma)", "holds"),
        ("F = 1", "fails"),
        ("theta(s) = log(lam)", "holds"),
        ("theta(x) := x^2", "unread"),
    ],
)
def test_the_authors_definitions_come_first(definition, verdict):
    claims = f"{definition}\ntheta(s) = theta(F - s)"
    assert verdicts(solved(observable="bond-current"), claims)[1] == verdict


def test_symmetries_in_a_manuscript(manuscript):
    body = r"""Let $\theta(s) = \ln\lambda(s)$. \[ \vartheta(\sigma) = \vartheta(F - \sigma) \]
    but \[ \theta_N(s) = \theta_N(F - s) \]"""
    assert verdicts(solved(observable="current"), manuscript(body))[1:] == ["holds", "fails"]


def test_no_new_letter_is_taken_from_an_author(solution):
    letters = ["F", "I", "Sigma", "u_L", "h_R", "r_all", "J_right", "j_L010", "b_prime", "B_prime"]
    claims = "".join(f"{x} = alpha\nd_L = {x} + beta - 1\n" for x in letters)
    assert verdicts(solution, claims) == ["defined", "holds"] * len(letters)
    assert verdicts(solution, "mean = a + J_right") == ["unread"]


@pytest.mark.parametrize(
    "model",
    [{}, {"left": "bernoulli", "right": "ghost"}, {"rates": "0,1/8,1,1", "observable": "current"}],
    ids=str,
)
def test_each_closed_form_holds_as_typed_and_as_pasted(model, manuscript):
    solution = solved(**model)
    names = [name for name in NAMES if name in solution.names]
    assert len(names) == (3 if "rates" in model else 5)
    for name in names:
        typed = json.loads(solution.show(name, "json"))["value"]
        claims = f"{name} = {typed}\n{name} = {typed} + 1/1000"
        assert verdicts(solution, claims) == ["holds", "fails"]
        assert solution.check(name, solution[name]).verdict == "holds"
        pasted = solution.show(name, "latex", equation=True)
        first, *others = verdicts(solution, manuscript(pasted))
        assert (first, {*others} - {"holds", "defined"}) == ("holds", set())


def test_a_slip_in_a_pasted_definition_fails(solution, manuscript):
    pasted = solution.show("current_rate", "latex", equation=True)
    assert verdicts(solution, manuscript(pasted.split(r"\begin{align*}")[0])) == ["holds"]
    slipped = pasted.replace("- 4 d_{L}", "- 2 d_{L}")
    assert verdicts(solution, manuscript(slipped))[0] == "fails"


def test_level_2_5_is_claimed_on_its_constraints(solution):
    typed = json.loads(solution.show("level_2_5", "json"))["value"]
    in_currents = typed.replace("j_L011 + j_L111", "J_right").replace("j_R011 + j_R111", "J_left")
    exchanged = typed.replace("j_L011 + j_L111", "J_left")
    claims = [f"level_2_5 = {in_currents}", f"level_2_5 = {exchanged}"]
    claims += ["j_L001 + j_L101 = j_R011 + j_R111", "j_L000 = j_L111"]
    assert verdicts(solution, "\n".join(claims)) == ["holds", "fails", "holds", "unread"]


def test_a_defined_current_cannot_refute_the_rate(solution):
    typed = json.loads(solution.show("current_rate", "json"))["value"]
    assert verdicts(solution, f"current_rate(J_right, J_left) = {typed}") == ["holds"]
    assert verdicts(solution, f"J_right = 1/5\ncurrent_rate = {typed}") == ["defined", "unread"]


def test_the_root_may_be_written_in_the_usual_way(solution):
    root = "sqrt(h_L^2 - 4*d_L*alpha*beta*J_right*J_left)"
    counts = {
        "r_L00": "r_all - J_right - J_left + u",
        "r_L10": "J_right - u",
        "r_L01": "J_left - u",
    }
    lines = [f"u = (h_L - {root})/(2*d_L)", "u_L = u", *(f"{x} = {y}" for x, y in counts.items())]
    claims = "\n".join([*lines, f"current_rate = {solution['current_rate']}"])
    assert verdicts(solution, claims)[-1] == "holds"
    assert verdicts(solution, claims.replace("h_L - sqrt", "h_L + sqrt"))[-1] != "holds"
