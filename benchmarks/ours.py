"""The package's side of each job. A function sets the job up, and returns the part to be timed."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from symbolic_rca54 import Model
from symbolic_rca54.model.rule import WEIGHTS, Rule
from symbolic_rca54.scheme.bulk import minimal_bulk, solve_bulk

Job = Callable[[], Any]
S = "-0.01"


def _derived(size: int = 100) -> Model:
    model = Model(size)
    model.scgf(S)
    return model


def bulk() -> Job:
    scheme = minimal_bulk(Rule(54)).scheme
    return lambda: len(solve_bulk.__wrapped__(scheme).entries)  # past the cache


def theta(digits: int, size: int = 100) -> Job:
    model = _derived(size)
    return lambda: [model.scgf(S, digits)]


def cumulants(order: int) -> Job:
    model = _derived()
    return lambda: model.cumulants(order)


def array(count: int) -> Job:
    model, s = _derived(), np.linspace(-1, 1, count)
    return lambda: model.scgf(s)[:: count // 100]


def sample(steps: int, size: int) -> Job:
    doob = Model(size).doob(0)
    doob.sample(1)
    return lambda: [doob.sample(steps, seed=1).mean]


def profile(size: int) -> Job:
    model = _derived(size)
    model.profile(S)
    return lambda: model.profile(S)[:1]


def table(bonds: int) -> Job:
    random, folder = Random(1), tempfile.TemporaryDirectory()
    rows = [[j, *(f"{random.random():.6f}" for _ in WEIGHTS)] for j in range(1, bonds + 1)]
    text = "\n".join(",".join(map(str, row)) for row in [["j", *WEIGHTS], *rows])
    Path(folder.name, "table.csv").write_text(text)
    _derived()
    return lambda: [Model(table=Path(folder.name, "table.csv")).scgf(S)]
