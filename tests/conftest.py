import gc
import json
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import settings

from symbolic_rca54 import derive
from symbolic_rca54.cli.main import main

gc.set_threshold(500_000)  # as `rca54` does: the algebra makes many objects and hardly any cycles
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


MODELS = {
    "default": {},
    "bernoulli": {"driving": "bernoulli"},
    "rule 150": {"rule": 150, "driving": "symmetric"},
    "rule 201": {"rule": 201, "forbid": "11"},
}


class Solutions:
    """Solutions by one of the names above, or by a dictionary of options. Each is derived once."""

    def __init__(self):
        self._derived = {}

    def __getitem__(self, model):
        options = MODELS[model] if isinstance(model, str) else model
        key = frozenset(options.items())
        if key not in self._derived:
            self._derived[key] = derive(**options)
        return self._derived[key]


@pytest.fixture(scope="session")
def solutions():
    return Solutions()


@pytest.fixture(scope="session")
def solution(solutions):
    return solutions["default"]


@pytest.fixture
def run(capsys):
    """Run `rca54` in this process."""

    def call(*arguments):
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return call


@pytest.fixture
def data(run):
    """The JSON of a command that must succeed."""

    def call(*arguments):
        code, out, err = run(*arguments, "--format", "json")
        assert (code, err) == (0, "")
        return json.loads(out)

    return call


@pytest.fixture
def refusal(run):
    """The one line with which a command is refused."""

    def call(*arguments, code=2):
        outcome = run(*arguments)
        assert (outcome.code, outcome.out, outcome.err.count("\n")) == (code, "", 1), outcome
        return outcome.err

    return call


@pytest.fixture
def typeset(tmp_path):
    """Compile a document, and return the lines of its log that report a fault."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed (on Debian: texlive-latex-recommended)")

    def call(source):
        (tmp_path / "document.tex").write_text(source, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "document.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
        lines = done.stdout.decode(errors="replace").splitlines()
        starts = (
            "!",
            "Overfull",
            "Missing char",
            "LaTeX Warning: Reference",
            "LaTeX Warning: Label `",
        )
        faults = [line for line in lines if line.startswith(starts)]
        return faults + ["pdflatex failed"] * bool(done.returncode)

    return call
