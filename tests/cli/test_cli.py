import csv
import io
import json
import shlex

import numpy as np
import pytest

from symbolic_rca54 import Model
from symbolic_rca54.cli import output

COMMANDS = {
    "scgf --s -0.1:0.1:3": ["s", "theta", "dtheta", "d2theta"],
    "cumulants --order 3": ["order", "cumulant"],
    "rate --x 0.2,0.4": ["x", "phi", "s"],
    "limit": ["sigma", "vartheta"],
    "vector --kind left --s 0.1": ["config", "value"],
    "profile --s 0.1": ["site", "density"],
    "sample --s 0.1 --steps 50 --seed 1": ["mean", "error", "exact", "seed"],
    "spectrum --s 0.1": ["re", "im", "multiplicity"],
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_writes_every_format_and_a_picture(run, tmp_path, command):
    arguments = [*command.split(), "--size", 4]
    for ending in ("txt", "json", "csv", "tex"):
        assert run(*arguments, "-o", tmp_path / f"out.{ending}") == (0, "", "")
    shown = run(*arguments, "--plot", tmp_path / "out.png").out
    written = {path.suffix: path.read_bytes() for path in tmp_path.iterdir()}
    rows = list(csv.DictReader(io.StringIO(written[".csv"].decode())))
    assert written[".txt"].decode() == shown
    assert written[".tex"].endswith(b"\\end{document}\n")
    assert written[".png"].startswith(b"\x89PNG")
    assert list(rows[0]) == COMMANDS[command]
    if "rows" in (result := json.loads(written[".json"])):
        assert [{key: str(x) for key, x in row.items()} for row in result["rows"]] == rows


@pytest.mark.parametrize("s", [["--s", "-0.1,0,0.1"], ["--s=-0.1:0.1:3"], ["--s", "−1/10; 0; 0,1"]])
def test_a_grid_may_be_a_list_or_a_range(data, s):
    assert [row["s"] for row in data("scgf", *s)["rows"]] == ["-0.1", "0", "0.1"]


def test_one_component_can_be_asked_for(data):
    whole = data("vector", "--size", 6, "--s", "0.1")["rows"]
    assert data("vector", "--size", 6, "--s", "0.1", "--config", "000110")["rows"] == [whole[6]]


def test_show_lists_names_and_prints_one_formula(run, data):
    assert "polynomial" in data("show")["names"]
    assert run("show", "quartic", "--format", "latex").out.startswith(r"\lambda^{4} - \alpha")
    shown = data("show", "rho_left", "--f", "0", "--rates", "1/2,1/2,1/2,1/2")
    assert shown == {"name": "rho_left", "value": "2*lam_L*(lam_L - 1/2)"}


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("scgf --s 0 --size 7", "--size must be even and at least 4, got '7'"),
        ("scgf --s 0 --size 2", "--size must be even and at least 4"),
        ("scgf --s 0 --size 2e18", "at most 1e18"),
        ("scgf --s 0 --size N", "--size must be a number"),
        ("scgf --s 0 --size 2e6 --f sin(j)", "limited to 1,000,000"),
        ("scgf --s 0 --rates 1/3,1/8,1/2,1.5", "[0, 1]"),
        ("scgf --s 0 --rates 1/3,1/8", "needs 4 probabilities"),
        ("scgf --s 0 --driving bernoulli", "--rates must be given"),
        ("scgf --s 0 --rule 30", "--rule must be reversible"),
        ("scgf --s 0 --observable spin", "up-sites"),
        ("scgf --s 0 --observable current --f n", "only one of"),
        ("scgf --s 0 --digits 100001", "from 1 to 100,000"),
        ("scgf --s 0:1:1e9", "the count"),
        ("scgf --s 0 -o out.docx", "--output"),
        ("scgf --s 0 --plot out.gif", "--plot"),
        ("scgf", "--s"),
        ("cumulants --order 1001", "from 1 to 1,000"),
        ("cumulants --order 30 --driving conditional", "the limit is"),
        ("vector --size 18", "give config"),
        ("vector --size 4 --config 012", "4 bits"),
        ("profile --size 1e9", "the limits are"),
        ("sample --steps 0", "--steps"),
        ("sample --size 1e5 --steps 1e8 -o run.npy", "kept trajectory"),
        ("spectrum --size 202", "up to 200"),
        ("show nothing", "not a derived formula"),
        ("derive --rates lam,b,c,d", "lam"),
        ("derve", "derve"),
    ],
)
def test_bad_input_gets_exit_2_and_a_line_with_the_cause(refusal, command, cause):
    assert cause in refusal(*shlex.split(command))


def test_an_unwritable_path_is_refused_before_the_work(refusal, tmp_path):
    assert "does not exist" in refusal("derive", "-o", tmp_path / "absent" / "out.tex")
    assert "is a folder" in refusal("derive", "-o", tmp_path)


def test_the_output_may_not_replace_the_table(refusal, tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("precious")
    assert "same file" in refusal("cumulants", "--table", path, "-o", path)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    ("failure", "code"), [(KeyboardInterrupt(), 130), (OSError(28, "full"), 2)]
)
def test_a_failed_write_leaves_the_old_file_whole(refusal, tmp_path, monkeypatch, failure, code):
    def half_written(stream, _):
        stream.write(b"half")
        raise failure

    path = tmp_path / "run.npy"
    path.write_text("precious")
    monkeypatch.setattr(np, "save", half_written)
    refusal("sample", "--size", 4, "--steps", 5, "-o", path, code=code)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("run.npy", "precious")]


def test_long_work_shows_progress_only_on_a_terminal(run, monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr(output.time, "monotonic", lambda: next(clock))
    assert run("scgf", "--s", "0:1:4").err == ""
    monkeypatch.setattr(output.sys.stderr, "isatty", lambda: True)
    err = run("scgf", "--s", "0:1:4").err
    assert "computing theta  50%" in err
    assert err.endswith("\r\x1b[K")


@pytest.mark.parametrize("command", ["scgf --s -0.1:0.1:3", "rate --x 0.3,0.4"])
def test_several_sizes_give_the_rows_of_each_and_a_curve_for_each(data, command):
    rows = data(*command.split(), "--size", "10,30,500")["rows"]
    each = [
        {"size": n, **x} for n in (10, 30, 500) for x in data(*command.split(), "--size", n)["rows"]
    ]
    assert rows == each
    name, option, value = command.split()
    figure = Model(10).report(name, beside=[Model(30)], **{option[2:]: value}).figure()
    assert [line.get_label() for line in figure.axes[0].lines] == ["$N = 10$", "$N = 30$"]


def test_other_commands_take_one_size(refusal):
    assert "only scgf and rate take several" in refusal("profile", "--size", "6,8")
