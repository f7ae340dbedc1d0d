"""Tables of a user's numbers."""

import json

import pandas as pd
import pytest
from oracle import random_chain

from symbolic_rca54 import InputError, Model


@pytest.fixture
def checked(run, tmp_path):
    def call(text, *options):
        (path := tmp_path / "mine.csv").write_text(text)
        outcome = run("check", path, *options, "--format", "json")
        return outcome.code, json.loads(outcome.out)["rows"]

    return call


def test_a_value_may_be_off_by_one_unit_in_its_last_digit(checked):
    values = "0.044045194", "0.044045195", "0.044045193", "4.4045D-02", "0.0440", "0.04400"
    code, rows = checked("N,s,theta\n" + "".join(f"10,-0.01,{x}\n" for x in values))
    assert code == 1
    assert [row["verdict"] for row in rows] == [
        "holds",
        "holds",
        "fails",
        "holds",
        "holds",
        "fails",
    ]
    assert [row["line"] for row in rows] == [2, 3, 4, 5, 6, 7]
    assert (rows[0]["digits"], rows[0]["exact"]) == (8, "0.044045194432573")


def test_with_an_error_a_row_fails_beyond_four_sigma(checked):
    code, rows = checked("order;cumulant;error\n1;2,52;0,001\n1;2,519;0,001\n", "--size", 6)
    assert code == 1
    assert [(round(row["z"], 2), row["verdict"]) for row in rows] == [
        (-3.89, "holds"),
        (-4.89, "fails"),
    ]


def test_a_fraction_must_be_exact(checked):
    _, rows = checked("order,cumulant\n1,258043/102240\n1,258043/102241\n", "--size", 6)
    assert [row["verdict"] for row in rows] == ["holds", "fails"]


def test_a_bad_row_is_reported_and_the_others_are_checked(checked):
    code, rows = checked("size,s,theta\n7,0,0\n6,,1\n6,1,oops\n6,0,0\n6,1,\n")
    assert code == 0
    assert [row["verdict"] for row in rows] == ["unread"] * 3 + ["holds", "unread"]
    assert "must be even" in rows[0]["evidence"]


@pytest.mark.parametrize(
    ("command", "options"),
    [
        ("scgf --s -1:1:7 --size 6,100", ""),
        ("scgf --s 0.1 --digits 60 --check", "--size 6"),
        ("scgf --s -0.3,0,0.2 --steps 7 --offsets", "--size 6 --start uniform"),
        ("rate --x -0.1:0.7:7", "--size 30"),
        ("cumulants --order 6", "--f 'n*j'"),
        ("cumulants --digits 5", "--asymptotic"),
        ("cumulants --steps 9 --offsets", "--size 6 --start 010011"),
    ],
)
def test_our_own_tables_pass(run, checked, command, options):
    options = options.replace("'", "").split()
    code, rows = checked(run(*command.split(), *options, "--format", "csv").out, *options)
    assert (code, {row["verdict"] for row in rows}) == (0, {"holds"})


def test_steps_use_the_matrix_where_it_fits_and_else_the_offsets(checked):
    model = Model(12)
    large = 500 * model.cumulants(2)[1] + model.cumulants(2, offsets=True)[1]
    text = f"size,steps,order,cumulant\n6,10,2,8.450861981\n12,500,2,{float(large):.8f}\n"
    code, (small, large) = checked(text)
    assert code == 0
    assert "from the matrix" in small["evidence"]
    assert "T C_k + D_k" in large["evidence"]


def test_a_dataframe_is_checked_for_a_model_without_a_solution():
    chain = random_chain(6, 1)
    chain.left = (chain.left[0], *chain.right[:3])
    frame = pd.DataFrame({"s": [0.5, 0.5], "theta": [f"{float(chain.theta('1/2')):.9f}", "0.123"]})
    found = Model(**chain.options()).check(frame)
    assert [row.verdict for row in found] == ["holds", "fails"]
    assert len(found.figure().axes[0].collections[0].get_offsets()) == 2


def test_the_residuals_are_drawn(run, tmp_path):
    (path := tmp_path / "mine.dat").write_text("# s theta error\n0.1 -1.5 0.5\n0.2 -1.7 0.5\n")
    assert run("check", path, "--plot", tmp_path / "residuals.pdf").code == 0
    assert (tmp_path / "residuals.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"s": [1], "value": [2]}, "needs one of the columns"),
        ({"s": [1], "theta": [1], "dtheta": [1], "error": [1]}, "not clear whether error"),
        ({"N": [6], "size": [6], "theta": [1]}, "repeats the column size"),
    ],
)
def test_a_header_that_is_not_clear_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        Model().check(table)
