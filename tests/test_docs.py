"""The manual, the scripts and the notebooks work, and what they generate is up to date."""

import doctest
import re
import runpy
import shlex
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
EXAMPLES = [
    example
    for page in PAGES
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    for example in re.findall(r"^\$ rca54 (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
]


def test_the_papers_derivation_prints_what_is_committed_and_agrees_with_derive(capsys):
    runpy.run_path(str(ROOT / "derivations/1_rule_54.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert printed == (ROOT / "derivations/output/1_rule_54.txt").read_text("utf-8")
    assert printed.count(": holds") == 8


@pytest.mark.parametrize("script", sorted(ROOT.glob("derivations/[2-4]*.py")), ids=lambda p: p.stem)
def test_a_script_writes_what_is_committed(script, tmp_path, monkeypatch):
    """In this process, which has already derived some of its models."""
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [str(script), str(tmp_path)])
    runpy.run_path(str(script), run_name="__main__")
    (written,) = [*tmp_path.glob("*.tex"), *tmp_path.glob("*.md")]
    folder = ROOT / ("docs" if written.suffix == ".md" else "derivations/output")
    assert written.read_text("utf-8") == (folder / written.name).read_text("utf-8"), (
        "stale: run `make derivations`"
    )
    assert all((folder / picture.name).exists() for picture in tmp_path.glob("*.png"))


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("derivations/output/*.tex")), ids=lambda p: p.stem
)
def test_a_scripts_document_compiles(path, typeset, monkeypatch):
    monkeypatch.setenv("TEXINPUTS", f"{path.parent}:")
    assert typeset(path.read_text("utf-8")) == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_is_stored_with_its_outputs(path):
    def shown(notebook):
        cells = (cell for cell in notebook.cells if cell.cell_type == "code")
        return sum("data" in output for cell in cells for output in cell.outputs)

    notebook = nbformat.read(path, as_version=4)
    stored = shown(notebook)
    assert shown(NotebookClient(notebook, timeout=300).execute()) == stored
    assert stored > 3


@pytest.mark.parametrize(("command", "shown"), EXAMPLES, ids=[command for command, _ in EXAMPLES])
def test_a_command_prints_what_the_manual_shows(run, command, shown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, out, err = run(*shlex.split(command))
    assert doctest.OutputChecker().check_output(shown, out + err, doctest.ELLIPSIS), out + err


def test_links_lead_to_files():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
