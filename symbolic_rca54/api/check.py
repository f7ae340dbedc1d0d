"""`check`: verdicts on a user's claims, manuscripts and tables."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from ..claims.statement import Row
from .model import Model
from .solution import derive
from .verdicts import Verdicts, judged, names_a_table, read


def check(*sources: Any, start: Any = None, asymptotic: bool = False, **model: Any) -> Verdicts:
    """Verdicts on claims, text files of claims, LaTeX manuscripts and tables.

    The model's options are `derive`'s for formulas, and `Model`'s for tables.

    >>> check("rho_left = lam_L*(lam_L - alpha)/((1 - beta)*alpha_prime)")
    <rho_left holds: identical to the derived formula, for every N>
    """
    rows: list[Row] = []
    for are_tables, group in groupby(sources, names_a_table):
        if are_tables:
            numeric = Model(**model)
            rows += [
                row for x in group for row in numeric.check(x, start=start, asymptotic=asymptotic)
            ]
        else:
            statements = read(list(group))  # bad input is refused before the model is solved
            rows += judged(derive(**model)._catalogue, statements)
    return Verdicts(tuple(rows))
