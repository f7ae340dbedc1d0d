"""One table of results, which `show`, `check`, `Solution` and the exports read."""

import json

import pytest

from symbolic_rca54 import InputError, derive
from symbolic_rca54.printing.notation import math
from symbolic_rca54.results import table
from symbolic_rca54.results.result import Result
from symbolic_rca54.scheme.variables import LEFT, RIGHT


def test_a_new_result_is_one_entry(monkeypatch):
    trace = Result(
        "trace", math("T_1"), lambda c: -c.coefficients[1], aliases=("spur",), json_key="trace"
    )
    monkeypatch.setattr(table, "ENTRIES", (*table.ENTRIES, trace))
    solution = derive(size=4, f="0")
    assert "trace" in solution.names
    assert str(solution["spur"]) == "alpha*gamma"
    assert r"T_{1} &= \alpha \gamma" in solution.show("trace", "latex", equation=True)
    assert json.loads(solution.report("json"))["trace"] == "alpha*gamma"
    assert solution.check("trace", "gamma*alpha").verdict == "holds"
    assert solution.check("spur", "gamma*beta").verdict == "fails"


def test_the_table_is_immutable(solution):
    with pytest.raises(TypeError):
        solution._results.entries["mean"] = None
    with pytest.raises(AttributeError):
        solution._results["mean"].name = "other"


@pytest.mark.parametrize(
    ("name", "end", "dual"),
    [
        ("rho_left", LEFT, False),
        ("kappa_right_hat", RIGHT, True),
        ("hp_01[2]", RIGHT, True),
        ("l_0", LEFT, False),
        ("doob_left", LEFT, True),
        ("R_s(0|011)", RIGHT, True),
        ("W0_3_hat", None, True),
        ("variance", None, False),
    ],
)
def test_a_result_knows_its_end_and_its_eigenvector(solution, name, end, dual):
    result = solution._results[name]
    assert (result.end, result.dual) == (end, dual)


@pytest.mark.parametrize(
    ("model", "name", "reason"),
    [
        ("default", "W0_1", "for the sites 2 to"),
        ("default", "V1_Nm7", "for the sites 3 to"),
        ("default", "l_0[4]", "not a derived formula"),
        ("default", "l_000", "not a derived formula"),
        ("default", "Q_99", "not a derived formula"),
        ("default", "K_left_odd", "no sector"),
        ("default", "characteristic", "size"),
        ("rule 201", "p", "no reflection matrices"),
    ],
)
def test_what_a_model_lacks_is_not_listed_and_is_refused_with_the_reason(
    solutions, model, name, reason
):
    assert name not in solutions[model].names
    with pytest.raises(InputError, match=reason):
        solutions[model][name]
