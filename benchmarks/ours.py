"""The package's side of each job. A function sets the job up, and returns the part to be timed."""

import tempfile
from collections.abc import Callable
from itertools import count, islice
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from symbolic_rca54 import Model, derive
from symbolic_rca54.model.rule import Rule
from symbolic_rca54.paper import printed
from symbolic_rca54.scheme.bulk import solve_bulk
from symbolic_rca54.search.solving import minimal_bulk

Job = Callable[[], Any]
S = "-0.01"


def _derived(size: int = 100, rule: int = 54) -> Model:
    model = Model(size, rule=rule, forbid="11" if rule == 201 else None)
    model.scgf(S)
    return model


def bulk() -> Job:
    """Its answer is the number of entries that stay free."""
    scheme = minimal_bulk(Rule(54)).scheme
    return lambda: len(solve_bulk.__wrapped__(scheme).steps)  # past the cache


def theta(digits: int, size: int = 100, rule: int = 54) -> Job:
    model = _derived(size, rule)
    return lambda: [model.scgf(S, digits)]


def new_models(number: int) -> Job:
    """Each has a rate that no earlier one had, but for the last, which gives the answer."""
    _derived()
    fresh = (f"0.{k},1/8,1/2,2/5" for k in count(100_001))

    def job() -> list[Any]:
        rates = [*islice(fresh, number - 1), "1/3,1/8,1/2,2/5"]
        return [Model(rates=x).scgf(S) for x in rates][-1:]

    return job


def old_model(number: int) -> Job:
    model = _derived()
    return lambda: [model.scgf(S) for _ in range(number)][-1:]


def cumulants(order: int) -> Job:
    model = _derived()
    return lambda: model.cumulants(order)


def fields(points: int) -> np.ndarray:
    return np.linspace(-1, 1, points)


def array(order: int, points: int) -> Job:
    model, s = _derived(), fields(points)
    return lambda: model.scgf(s, derivative=order)[:: points // 100]


def certified_array(order: int, points: int) -> Job:
    model, s = _derived(), fields(points)[:: points // 100].tolist()
    return lambda: model.scgf(s, derivative=order)


def _densities(points: int) -> np.ndarray:
    return np.linspace(0.01, 0.65, points)


def rate(points: int) -> Job:
    model, x = _derived(), _densities(points)
    return lambda: 1 + model.rate(x)[:: points // 100]  # φ is promised to an absolute accuracy


def certified_rate(points: int) -> Job:
    model, x = _derived(), _densities(points)[:: points // 100].tolist()
    return lambda: [1 + phi for phi in model.rate(x)]


def sample(steps: int, size: int) -> Job:
    doob = Model(size).doob(0)
    doob.sample(1)
    return lambda: [doob.sample(steps, seed=1).mean]


def profile(size: int) -> Job:
    model = _derived(size)
    model.profile(S)
    return lambda: model.profile(S)[:1]


def offsets(size: int, digits: int = 15) -> Job:
    model = _derived(size)
    return lambda: model.cumulants(4, digits, offsets=True)


def steps(size: int, number: int) -> Job:
    model = Model(size)
    return lambda: [float(x) for x in model.cumulants(4, steps=number)]


def papers_variance() -> Any:
    """As a user would have it in SymPy."""
    import sympy

    names = {x: sympy.Symbol(x) for x in ("beta", "gamma")}
    known = {x: sympy.sympify(printed.NOTATION[x], names) for x in ("mu", "nu")}
    return sympy.sympify(printed.VARIANCE, names | known)


def claim() -> Job:
    solution, variance = derive(), papers_variance()
    solution["variance"]
    return lambda: solution.check("variance", variance).holds


def table_file(bonds: int) -> Callable[[], Path]:
    """A table of random six-digit decimals, which lasts as long as the function does."""
    random, folder = Random(1), tempfile.TemporaryDirectory()
    with Path(folder.name, "table.csv").open("w") as file:
        print("j,f00,f01,f10,f11,g00,g01,g10,g11", file=file)
        for j in range(1, bonds + 1):
            print(j, *(f"{random.random():.6f}" for _ in range(8)), sep=",", file=file)
    return lambda: Path(folder.name, "table.csv")


def table(bonds: int) -> Job:
    path, _ = table_file(bonds), _derived()
    return lambda: [Model(table=path()).scgf(S)]
