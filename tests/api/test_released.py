"""Every released name, argument, option and JSON key. A later release may only add to them."""

import inspect
import lzma
import pickle
import shlex
from pathlib import Path

import pytest
import sympy

import symbolic_rca54
from symbolic_rca54 import Model, audit, derive

MODEL = "size rates left right driving rule observable f g table"
ARGUMENTS = {
    "derive": f"{MODEL} ansatz",
    "Model": MODEL,
    "Ansatz": "w x vacuum",
    "Model.scgf": "s digits derivative steps offsets start",
    "Model.cumulants": "order digits asymptotic steps offsets start",
    "Model.roots": "s digits",
    "Model.matrix": "s",
    "Model.mpo": "s",
    "Model.mps": "s kind",
    "Model.check": "table start asymptotic",
    "check": "sources start asymptotic",
    "Model.direct_scgf": "s digits",
    "Model.direct_cumulants": "order digits",
    "Model.rate": "x digits",
    "Model.legendre": "x digits",
    "Model.vector": "s kind config digits",
    "Model.profile": "s digits",
    "Model.doob": "s digits",
    "Model.spectrum": "s digits",
    "Model.gap": "s digits",
    "Solution.relations": "part",
    "Solution.assumptions": "part",
    "Solution.report": "format sections",
    "Solution.show": "name format expand equation width",
}
KEYS = {
    "derive": "model definitions matrices vectors left right polynomial leading conditions "
    "factorisation scaling cumulants limit_shape left_eigenvector doob checks reflection",
    "show quartic --expand": "name value",
    "show": "names",
    "audit": "rows: id where holds kind printed corrected evidence",
    "scgf --s 1 --digits 5 --check": "model checks rows: s theta dtheta d2theta theta_matrix",
    "cumulants --order 2 --check": "model cumulants cumulants_matrix checks",
    "cumulants --asymptotic --digits 5": "cumulants",
    "rate --x 0.3": "x_min x_max rows: x phi s",
    "limit --sigma 1": "a b c x_min x_max shape sigma_star rows: sigma vartheta",
    "vector --kind left --s 1 --config 0110": "rows: config value",
    "profile --s 1": "rows: site density",
    "sample --s 1 --steps 9 --seed 1": "mean error exact seed left right",
    "spectrum --s 1": "gap characteristic definitions status proved rows: re im multiplicity",
    "roots --s 1": "rows: re im multiplicity",
    "check d=d_L*d_R": "rows: name line verdict evidence file",
    "cumulants --steps 2 --offsets --start uniform": "cumulants offsets steps start",
    "scgf --s 1 --steps 2 --offsets": "rows: s steps log_z offset",
}
ONE_EIGENVECTOR = [f"{x}{n}_{site}" for x in "WVX" for n in "01" for site in ("even", "odd")]
ONE_EIGENVECTOR += ["rho_left", "kappa_left", "rho_right", "kappa_right"]
NAMES = [
    *ONE_EIGENVECTOR,
    *(f"{name}_hat" for name in ONE_EIGENVECTOR),
    *(f"{v}_{n}" for v in ("l", "rp", "m", "h") for n in "01"),
    *(f"{v}_{n}{m}" for v in ("lp", "r", "mp", "hp") for n in "01" for m in "01"),
    *("polynomial", "leading", "factorisation", "scaling", "limit_shape", "mean", "variance"),
    *("cumulant3", "cumulant4", "doob_left", "doob_right"),
]
ABBREVIATIONS = (
    "b_k c_k x1_even x1_odd alpha_tilde beta_tilde gamma_tilde delta_tilde alpha_prime beta_prime "
    "gamma_prime delta_prime a_N b_N c_N f_N g_N omega xi eta v S_10 S_20 S_11 S_12 S_02 S_03 S_04 "
    "b_k_hat c_k_hat x1_even_hat x1_odd_hat"
)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_arguments_keep_their_names_and_their_order(name):
    owner, _, method = name.partition(".")
    function = getattr(symbolic_rca54, owner)
    parameters = inspect.signature(getattr(function, method) if method else function).parameters
    released = ARGUMENTS[name].split()
    assert [p for p in parameters if p != "self"][: len(released)] == released


def test_results_keep_their_members(solution):
    model = Model(4)
    members = [
        (symbolic_rca54, "derive Solution Ansatz Model audit InputError NoSolutionError"),
        (solution, "polynomial matrices vectors left right definitions names ansatz conditions"),
        (solution.verify()[0], "name holds"),
        (model, "size derive support limit"),
        (model.legendre("0.3"), "phi s"),
        (model.limit(), "a b c x_min x_max shape scaling crossover"),
        (model.doob(1), "left right sample"),
        (model.doob(1).sample(steps=2, seed=1, keep=True), "mean error exact seed configurations"),
        (model.spectrum(), "eigenvalues gap quartic"),
        (solution.check("d", 0), "rows verdict evidence holds failures report figure"),
        (audit(), "rows failures report"),
    ]
    assert [n for owner, names in members for n in names.split() if not hasattr(owner, n)] == []


@pytest.mark.parametrize("command", KEYS)
def test_commands_keep_their_options_and_keys(data, command):
    result = data(*shlex.split(command), *["--size", 4] * (command != "audit"))
    top, _, rows = KEYS[command].partition("rows:")
    assert set(top.split()) <= set(result)
    assert not rows or set(rows.split()) <= set(result["rows"][0])


@pytest.mark.parametrize("command", sorted({c.split()[0] for c in KEYS} - {"audit"}))
def test_commands_keep_the_options_of_the_model_and_of_the_output(run, command):
    shown = run(command, "--help").out
    options = [*MODEL.split(), "format", "output", *["plot"] * (command not in ("derive", "show"))]
    assert [option for option in options if f"--{option} " not in shown] == []


def test_formulas_keep_their_names(solution, data):
    assert set(NAMES) <= set(solution.names)
    assert set(ABBREVIATIONS.split()) <= set(data("derive")["definitions"])
    others = ["quartic", "factorization", "W0_2", "X1_5_hat", "y_3", "t10_2k", "l_0[2]"]
    for name in [*others, *ABBREVIATIONS.split()]:
        assert solution[name] is not None
    assert derive(size=6)["characteristic"] is not None


@pytest.mark.parametrize(
    "section",
    ["bulk", "boundaries", "polynomial", "factorisation", "cumulants", "limit", "left", "doob"],
)
def test_sections_keep_their_names(solution, section):
    assert 100 < len(solution.report("text", [section])) < len(solution.report())


def test_a_stored_check_still_opens(solution):
    assert pickle.loads(b"csymbolic_rca54.scheme.verify\nCheck\n.") is type(solution.verify()[0])


@pytest.fixture(scope="module")
def stored():
    """Pickles of each kind of result, as version 0.1.0 wrote them."""
    packed = Path(__file__).with_name("released") / "pickles.xz"
    pickles = pickle.loads(lzma.decompress(packed.read_bytes()))
    return {name: pickle.loads(content) for name, content in pickles.items()}


def test_stored_formulas_open_and_equal_todays(stored, solution):
    names = {"polynomial": "polynomial", "matrix": "W0_even", "product": "a_N", "vector": "l_0"}
    for key, name in (names | {"doob_table": "doob_left"}).items():
        assert stored[key] == solution[name]
        assert sympy.latex(stored[key]) == sympy.latex(solution[name])
    assert stored["solution"]["mean"].free_symbols == {sympy.Symbol("x", positive=True)}
    assert stored["ansatz"] == solution.ansatz
    assert stored["verification"]


def test_stored_models_open_and_still_compute(stored):
    model = Model(6, f="n*j", g="n*m")
    assert stored["model"] == model
    assert stored["model"].scgf(1) == model.scgf(1)
    assert stored["model"].cumulants(2) == model.cumulants(2)
    assert stored["doob"].left == model.doob("0.1").left
    assert stored["limit"].scaling(1) == Model().limit().scaling(1)
    assert stored["spectrum"] == model.spectrum()
    assert stored["legendre"] == Model(6).legendre("0.4")
    assert stored["sample"].configurations.shape == (6, 6)


def test_stored_reports_open_and_still_print(stored):
    assert [row.verdict for row in stored["verdicts"]] == ["holds", "fails"]
    for style in ("text", "json", "latex"):
        assert "d_L" in stored["verdicts"].report(style).replace("\\", "")
        assert all(stored[name].report(style) for name in ("drivings", "charges", "audit"))
        assert stored["report"].render(style)
    assert stored["audit"].rows == audit().rows
    assert list(stored["locus"].fixed.values()) == [1]
    assert list(stored["binomial"].values.values()) == [2]
