"""Documents compile, and no line leaves the page."""

import re
import shlex

import pytest

from symbolic_rca54.report.formats import Report


def pages(folder):
    log = (folder / "document.log").read_text(errors="replace")
    return int(re.search(r"\((\d+) pages?,", log)[1])


@pytest.mark.parametrize(
    "command",
    [
        "derive --rule 105 --driving symmetric --observable domain-walls --brief",
        "drivings --rule 150",
        "charges --rule 201 --forbid 11",
        "audit",
        "scgf --size 4 --s -1:1:3 --digits 200 --check",
        "cumulants --size N --order 6",
        "cumulants --order 25",
        "cumulants --order 2 --f 'ж*n + Ω_2*m'",
        "rate --x -1:1:9",
        "limit --f 'n*sin(pi*j/N)'",
        "sample --size 8 --steps 9",
        "spectrum --size 18",
    ],
)
def test_a_document_compiles_within_its_margins(run, typeset, command):
    code, out, _ = run(*shlex.split(command), "--format", "latex")
    assert code == 0
    assert typeset(out) == []


@pytest.mark.parametrize(
    ("model", "most_pages"),
    [
        ("", 11),
        ("--size 6 --observable current --rates 1/3,β_1,Γ,x__y", 12),
        ("--driving bernoulli", 11),
        ("--driving bernoulli --observable current", 11),
        ("--left bernoulli --right conditional", 11),
        ("--left ghost --right conditional --f 'n[0]*n[2]*(2*n[1]-1)'", 12),
        ("--rule 147 --driving flipped-bernoulli", 12),
        ("--rule 150 --driving symmetric", 10),
        ("--rule 201 --forbid 11", 10),
    ],
)
def test_a_derivation_is_short_and_has_its_result_on_page_one(
    run, typeset, tmp_path, model, most_pages
):
    code, source, _ = run("derive", *shlex.split(model), "--format", "latex")
    assert code == 0
    assert typeset(re.sub(r"lists\s+them\.", r"\g<0>\\label{verdict}", source, count=1)) == []
    labels = (tmp_path / "document.aux").read_text()
    page_of = dict(re.findall(r"\\newlabel\{(.*?)\}\{\{\d*\}\{(\d+)\}", labels))
    on_page_one = "verdict", "eq:result", "eq:result-factorisation", "eq:result-cumulants"
    assert [page_of[label] for label in on_page_one] == ["1"] * 4
    assert pages(tmp_path) <= most_pages


def test_a_file_name_stays_text(run, typeset, tmp_path):
    path = tmp_path / r"50%_of\input{α}$&#~^.csv"
    path.write_text(
        "j,f00,f01,f10,f11,g00,g01,g10,g11\n" + "".join(f"{j}{',1' * 8}\n" for j in "123")
    )
    out = run("cumulants", "--table", path, "--format", "latex").out
    assert r"\input" not in out
    assert typeset(out) == []


def test_single_formulas_are_ready_to_paste(solution, typeset):
    names = ["polynomial", "W1_odd", "l_0", "r_01", "b_N", "doob_left", "limit_shape", "cumulant4"]
    body = "\n\n".join(f"${solution.show(name, 'latex')}$" for name in names)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\hfuzz=\maxdimen"
    assert typeset(rf"{preamble}\begin{{document}}{body}\end{{document}}") == []


def test_the_check_notices_a_line_that_is_too_long(typeset):
    assert typeset(r"\documentclass{article}\begin{document}\[" + "x" * 300 + r"\]\end{document}")


def test_the_check_notices_an_undefined_reference(typeset):
    assert typeset(r"\documentclass{article}\begin{document}\ref{eq:none}\end{document}")


def test_equations_are_numbered_and_each_reference_has_its_equation(solution):
    source = solution.report("latex")
    labels = re.findall(r"\\label\{(eq:[^}]+)\}", source)
    assert len(labels) == len(set(labels))
    kept = (
        "result result-cumulants bulk-relations right-system right-pivots left-vectors polynomial"
    )
    assert {f"eq:{x}" for x in f"{kept} short-form variance spectrum".split()} <= set(labels)
    assert set(re.findall(r"\\eqref\{([^}]+)\}", source)) <= set(labels)


@pytest.mark.parametrize("model", ["", "--driving bernoulli", "--rule 201 --forbid 11"])
def test_the_brief_form_is_short_and_defines_all_that_it_uses(run, model):
    text = run("derive", "--brief", *model.split()).out
    lines = text.splitlines()
    assert len(lines) <= 44
    assert max(map(len, lines)) <= 100
    assert lines[-1].endswith("hold.")
    used = set(re.findall(r"[QS][₀-₉]+|τ_\w|[𝔞𝔟𝔠𝔣𝔤]_N|[α-ω]′|[ωξηζΔ]|d_[LR]", text))
    assert len(used) > 8
    assert [name for name in used if f"{name} = " not in text] == []


@pytest.mark.parametrize(
    ("command", "most_pages"),
    [
        ("cumulants --size N --order 3 --rates a,b,c,d", 2),
        ("spectrum --size 200", 1),
    ],
)
def test_documents_are_short(run, typeset, tmp_path, command, most_pages):
    assert typeset(run(*command.split(), "--format", "latex").out) == []
    assert pages(tmp_path) <= most_pages


def test_a_documents_equations_need_none_of_its_macros(solution, typeset):
    equations = re.findall(r"\\begin\{align.*?\\end\{align\*?\}", solution.report("latex"), re.S)
    preamble = r"\documentclass{article}\usepackage{amsmath,amssymb}\textwidth=17cm"
    assert len(equations) > 40
    assert typeset(rf"{preamble}\begin{{document}}{''.join(equations)}\end{{document}}") == []


def test_rule_150_has_one_condition_on_the_sum_of_f_and_g(run):
    text = " ".join(run("derive", "--rule", 150, "--driving", "symmetric").out.split())
    assert "only if h = f + g obeys, for every j," in text


def test_csv_cells_are_never_spreadsheet_formulas():
    rows = [{"a": "=1+1", "b": "-0.5", "c": "-N + 1"}]
    assert Report("", [], rows=rows).render("csv") == "a,b,c\n'=1+1,-0.5,'-N + 1\n"
