import json
import pickle
import re
from fractions import Fraction

import pytest
from oracle import close, mp, uniform_chain

from symbolic_rca54 import audit
from symbolic_rca54.paper import printed

ERRORS = {
    "mp_01[2]",
    "support",
    "asymptote_active",
    "asymptote_inactive",
    "limit_shape",
    "limit_shape_mirrored",
    "doob_factorisation",
    "doob_half_steps",
    "doob_nonlocal",
    "half_step_eigenvalues",
    "inverse_weights",
    "same_boundary_equations",
}


@pytest.fixture(scope="module")
def result():
    return audit()


def test_each_of_the_72_vector_entries_has_a_row(result):
    ids = [row.id for row in result.rows]
    assert len(ids) == len(set(ids))
    assert sum(bool(re.fullmatch(r"[lrmh]p?_[01]+\[[123]\]", name)) for name in ids) == 72


def test_errors_of_value_are_apart_from_index_typos(result):
    assert {row.id for row in result.failures if row.kind == "value"} == ERRORS
    assert {"a_N", "c_N"} <= {row.id for row in result.failures if row.kind == "index"}
    assert all(row.printed and row.corrected and row.evidence for row in result.failures)
    assert pickle.loads(pickle.dumps(result)) == result


def test_verdicts_are_computed_at_each_run(monkeypatch):
    first, second, third = printed.DUAL_LEFT_END["mp_01"]
    monkeypatch.setitem(printed.DUAL_LEFT_END, "mp_01", (first, f"z{{0}}*{second}", third))
    monkeypatch.setitem(printed.LEFT_END, "lp_11", ("0", "alpha", printed.LEFT_END["lp_11"][2]))
    assert [row.id for row in audit().failures if "[" in row.id] == ["lp_11[2]"]


def test_the_matrix_confirms_that_the_printed_support_is_too_small():
    """With a = 0, b = 3 and c = 1 the mean of O/T grows by 3/2 a site as s → −∞, not by 4/3."""
    slopes = []
    for size in (4, 6):
        chain = uniform_chain(size, "1/2,1/2,1/2,1/2", lambda n, m: 3 * (n - m) ** 2 + 2 * n * m)
        chain.values = {(head, j): x * (j % 2) for (head, j), x in chain.values.items()}
        slopes.append(mp.nint(2 * (chain.theta(-9) - chain.theta(-8))) / 2)
    assert close((slopes[1] - slopes[0]) / 2, Fraction(3, 2), 10)


def test_the_text_leads_with_the_count_and_the_failures(run, result):
    code, out, _ = run("audit")
    assert code == 0
    assert f"{len(result.rows) - len(result.failures)} of {len(result.rows)}" in out[:300]
    assert out.index("mp_01[2]") < out.index("l_0[2]")
    keys = {"id", "where", "holds", "printed", "corrected", "evidence"}
    assert all(keys <= set(row) for row in json.loads(result.report("json"))["rows"])


def test_the_errata_name_exactly_the_rows_that_fail(root, result):
    text = (root / "docs" / "errata.md").read_text(encoding="utf-8")
    values, indices = text.split("## Index typos")
    for part, kind in ((values, "value"), (indices, "index")):
        rows = re.findall(r"^\| (`.*?) \|", part, re.MULTILINE)
        listed = {name for row in rows for name in re.findall("`(.*?)`", row)}
        assert listed == {row.id for row in result.failures if row.kind == kind}
    assert f"{len(result.rows) - len(result.failures)} of the {len(result.rows)}" in text
