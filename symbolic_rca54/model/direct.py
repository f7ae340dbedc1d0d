"""θ and the cumulants from the 2^N matrix alone: the independent check on everything else."""

from __future__ import annotations

from math import comb, factorial
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from ..algebra.balls import Undecided
from ..algebra.expression import Expr
from ..algebra.numbers import Number, ball, number
from ..errors import InputError
from ..progress import tracked
from .chain import Chain
from .matrix import Dynamics, bond_values, classes
from .rule import WEIGHTS, words

MAX_SIZE = 10
MAX_ORDER = 100
Path = tuple[int, int, Number, Number]  # source, target, probability, the observable's increment


def require_small(chain: Chain, order: int = 0) -> None:
    if chain.numeric()[0] > MAX_SIZE or order > MAX_ORDER:
        raise InputError(
            f"check builds the 2^N matrix, so it needs a size of at most {MAX_SIZE} and an order "
            f"of at most {MAX_ORDER}, got size {chain.size}" + (f" and order {order}" * bool(order))
        )


def _paths(chain: Chain) -> list[Path]:
    """Every way to take one full step, at the current precision."""
    size, observable = chain.numeric()
    read = observable.evaluator()
    table = {j: dict(zip(WEIGHTS, read(j), strict=True)) for j in range(1, size)}
    kernels = ([number(p) for p in kernel] for kernel in (chain.left, chain.right))
    dynamics = Dynamics(size, chain.rule, *kernels)
    configurations = words(size)
    f, g = (
        [sum(bond_values(letter, bits, lambda head, j: table[j][head])) for bits in configurations]
        for letter in "fg"
    )
    return [
        (source, target, p * q, f[source] + g[middle])
        for source, bits in enumerate(configurations)
        for middle, p in dynamics.moves("f", bits)
        for target, q in dynamics.moves("g", configurations[middle])
        if p * q != 0
    ]


def _are_rational(paths: list[Path]) -> bool:
    return all(isinstance(x, fmpq) for path in paths for x in path[2:])


def is_exact(chain: Chain) -> bool:
    """Whether every rate and every value of the observable is rational."""
    return _are_rational(_paths(chain))


def direct_scgf(chain: Chain, s: Expr) -> arb:
    """A ball around ln of the spectral radius of M(s), at the current precision."""
    paths = _paths(chain)
    columns: list[list[tuple[int, Any]]] = [[] for _ in range(2 ** chain.numeric()[0])]
    for source, target, _, _ in paths:
        columns[source].append((target, 1))
    radius, tilt = arb(0), -ball(s)
    for group in classes(columns):
        place = {configuration: i for i, configuration in enumerate(group)}
        entries = [
            (place[target], place[source], p * (tilt * increment).exp())
            for source, target, p, increment in paths
            if source in place and target in place
        ]
        if entries:
            radius = radius.max(_perron_root(entries, len(group)))
    return radius.log()


def _perron_root(entries: list[tuple[int, int, arb]], size: int) -> arb:
    """For any positive v, the root lies between the least and the greatest (Mv)_i / v_i.

    Newton's method evens out those ratios. It works on ln v, so the linear systems are well scaled
    and floats can solve them; only the ratios need the full precision.
    """
    rows, columns = (np.array([entry[i] for entry in entries]) for i in (0, 1))
    vector = [arb(1)] * size
    inverse, best = None, arb("inf")
    for _ in tracked(range(200 + ctx.prec // 8), "checking against the matrix"):
        parts = [value * vector[j] / vector[i] for i, j, value in entries]
        ratios = [arb(0)] * size
        for (i, _, _), part in zip(entries, parts, strict=True):
            ratios[i] += part
        logs = [(ratio / ratios[0]).log() for ratio in ratios]
        spread = max(value.abs_upper() for value in logs)
        if spread < 64 * max(value.rad() for value in logs) or spread == 0:
            break
        if inverse is None or not spread < best * 1e-6:
            jacobian = np.zeros((size + 1, size + 1))
            shares = [
                float(part / ratios[i]) for (i, _, _), part in zip(entries, parts, strict=True)
            ]
            np.add.at(jacobian, (rows, columns), shares)
            # The damping keeps a step short while the ratios are still far apart.
            jacobian[range(size), range(size)] -= 1 + min(float(spread), 1) * 1e-3
            jacobian[:size, size], jacobian[size, :size] = -1, 1 / size
            inverse = np.linalg.inv(jacobian)[:size, :size]
        best = spread
        step = inverse @ [-float(value / spread) for value in logs]
        vector = [
            (v * (spread * x).exp()).mid() for v, x in zip(vector, step.tolist(), strict=True)
        ]
    if not all(ratio.is_finite() for ratio in ratios):
        raise Undecided
    return min(r.lower() for r in ratios).union(max(r.upper() for r in ratios))


def direct_cumulants(chain: Chain, order: int) -> list[Number]:
    """Cumulants by perturbation theory about the stationary state: exact for rational input.

    With M = Σ M_n tⁿ, v = Σ v_n tⁿ and 1·v = 1, order n of M v = λ v gives λ_n and then v_n.
    """
    paths = _paths(chain)
    size = 2 ** chain.numeric()[0]
    matrix: Any = fmpq_mat if _are_rational(paths) else arb_mat
    system = matrix(size, size)  # 1 − M₀, with its redundant first row replaced by the sum
    for source, target, p, _ in paths:
        system[target, source] -= p
    for i in range(size):
        system[i, i] += 1
        system[0, i] = 1
    try:
        vectors = [system.solve(matrix(size, 1, [1] + [0] * (size - 1))).entries()]
    except ZeroDivisionError:
        raise InputError(
            "with these rates the chain is not ergodic, so it has no cumulants"
        ) from None
    eigenvalue: list[Number] = [fmpq(1)]
    terms = [[p] for _, _, p, _ in paths]
    for n in tracked(range(1, order + 1), "checking against the matrix"):
        pushed: list[Number] = [fmpq(0)] * size
        for (source, target, _, increment), series in zip(paths, terms, strict=True):
            series.append(series[-1] * increment / n)
            pushed[target] += sum(series[k] * vectors[n - k][source] for k in range(1, n + 1))
        eigenvalue.append(sum(pushed))
        if n < order:
            rest = [
                pushed[i] - sum(eigenvalue[k] * vectors[n - k][i] for k in range(1, n + 1))
                for i in range(1, size)
            ]
            vectors.append(system.solve(matrix(size, 1, [0, *rest])).entries())
    moments = [value * factorial(n) for n, value in enumerate(eigenvalue)]
    cumulants: list[Number] = []
    for n in range(1, order + 1):
        lower = (comb(n - 1, k - 1) * cumulants[k - 1] * moments[n - k] for k in range(1, n))
        cumulants.append(moments[n] - sum(lower))
    return cumulants
