"""`rca54 joint`, in each format."""

import csv
import io

import numpy as np
import pytest
import sympy

from symbolic_rca54 import Model

PAIR = "joint", "up-sites", "current", "--size", 6
CURRENTS = "joint", "rightward", "leftward", "--size", 10


def test_json_has_cumulants_by_their_orders_and_the_support(data):
    result = data(*PAIR)
    assert [row["orders"] for row in result["cumulants"]] == [
        [1, 0],
        [0, 1],
        [2, 0],
        [1, 1],
        [0, 2],
    ]
    assert result["cumulants"][3]["value"] == "16524557/1145315200"
    assert result["support"][:2] == [["0", "0"], ["5/12", "-5/12"]]
    assert result["model"]["observables"] == ["up-sites", "current"]
    assert data(*PAIR, "--digits", 5)["cumulants"][3]["value"] == "0.014428"


def test_json_has_a_row_for_each_point(data):
    assert data(*PAIR, "--s", "0.1,-0.2", "--s", "0,0", "--digits", 6)["rows"] == [
        {"s": ["0.1", "-0.2"], "theta": "-0.150985", "gradient": ["-2.49116", "-1.00169"]},
        {"s": ["0", "0"], "theta": "0", "gradient": ["-2.52389", "0.103032"]},
    ]
    points = "--x", "0.02,0.01", "--x", "0,0.01", "--x", "-1,0.01"
    assert data(*CURRENTS, *points, "--digits", 4)["rows"] == [
        {"x": ["0.02", "0.01"], "phi": "0.3204", "s": ["2.765", "3.515"]},
        {"x": ["0", "0.01"], "phi": "1.202", "s": ["inf", "4.718"]},
        {"x": ["-1", "0.01"], "phi": "inf", "s": ["inf", "0"]},
    ]


def test_formulas_come_back_as_they_are_in_python(data, run):
    options = "joint", "up-sites", "f=(j==3)*n*m; g=h*m", "--size", "N"
    result = data(*options)
    ours = Model("N").joint(*options[1:3]).cumulants(2)
    assert "support" not in result
    for row in result["cumulants"]:
        read = sympy.sympify(row["value"], {"N": sympy.Symbol("N")})
        assert (
            sympy.expand(
                read - sympy.sympify(str(ours[tuple(row["orders"])]), {"N": sympy.Symbol("N")})
            )
            == 0
        )
    assert "KroneckerDelta[nSites, 4]" in run(*options, "--format", "mathematica").out


def test_csv_drops_nothing_that_was_asked_for(run):
    out = run(
        *PAIR, "--order", 1, "--s", "0.1,-0.2", "--x", "0,0", "--digits", 3, "--format", "csv"
    ).out
    rows = [{key: x for key, x in row.items() if x} for row in csv.DictReader(io.StringIO(out))]
    assert rows == [
        {"orders1": "1", "orders2": "0", "value": "2.52"},
        {"orders1": "0", "orders2": "1", "value": "-0.103"},
        {"s1": "0.1", "s2": "-0.2", "theta": "-0.151", "gradient1": "-2.49", "gradient2": "-1.00"},
        {"x1": "0", "x2": "0", "phi": "1.79", "s1": "inf", "s2": "0"},
    ]


@pytest.mark.parametrize(
    "options",
    [
        ("bond-current", "entropy-production", "--order", 2, "--s", "1,1", "--x", "0,0"),
        ("up-sites", "f=(j<N/2)*n_1*m", "--size", "N"),
    ],
)
def test_the_latex_compiles(run, typeset, options):
    assert typeset(run("joint", *options, "--format", "latex").out) == []


def test_a_table_is_an_observable_and_is_never_overwritten(data, refusal, tmp_path):
    path = tmp_path / "pairs.csv"
    path.write_text("j,f00,f01,f10,f11\n" + "".join(f"{j},0,0,0,1\n" for j in range(1, 6)))
    ours = data("joint", f"table={path}", "current")["cumulants"]
    assert ours == data("joint", "up-pairs", "current", "--size", 6)["cumulants"]
    assert "--output" in refusal("joint", f"table={path}", "current", "-o", path)
    assert "differs from the table's" in refusal("joint", f"table={path}", "current", "--size", 8)


def test_the_map_shows_phi_on_the_polygon(run, tmp_path):
    joint = Model(10).joint("rightward", "leftward")
    ax = joint.report(x=[[0.02, 0.01], [5, 5]]).figure().axes[0]
    outline, mean, _ = (line.get_xydata() for line in ax.lines)
    assert all(
        np.isclose(outline, corner).all(axis=1).any() for corner in np.array(joint.support(), float)
    )
    assert mean[0] == pytest.approx([95 / 4260, 52 / 2130])
    assert ax.get_xlim()[1] < 0.06
    (bands,) = ax.collections
    inner_edge = bands.get_paths()[0].vertices
    assert joint.rate(inner_edge).max() == pytest.approx(bands.levels[1], rel=0.02)
    assert run(*CURRENTS, "--plot", tmp_path / "phi.pdf").code == 0
    assert (tmp_path / "phi.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("up-sites", "2 to 8 observables, got 1"),
        ("up-sites current --s 0.1 --s 0.2", "needs 2 values"),
        ("up-sites current --x 1,2,3", "--x '1,2,3': it needs 2 values"),
        ("up-sites current --f n", "--f cannot go with joint"),
        ("up-sites current --observable up-pairs", "cannot go with joint"),
        ("up-sites current --asymptotic --s 1,2", "cannot go with --s or --x"),
        ("up-sites current --size N --s 1,2", "size must be a number"),
        ("up-sites current up-pairs --plot PLOT", "two observables, but there are 3"),
        ("up-sites f=n+m --plot PLOT", "linearly dependent"),
        ("up-sites current --size N --plot PLOT", "size must be a number"),
        ("rightward pxp-gaps --rule 201 --forbid 11", "has no bits that cross a bond"),
    ],
)
def test_a_refusal_is_one_line_with_its_cause(refusal, tmp_path, options, cause):
    arguments = [tmp_path / "phi.png" if x == "PLOT" else x for x in options.split()]
    assert cause in refusal("joint", *arguments)
    assert not list(tmp_path.iterdir())
