"""`check`: verdicts on a user's claims, manuscripts and tables."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from ..claims import typed
from ..claims.statement import Row
from .model import Model
from .solution import derive
from .verdicts import Verdicts, judged, names_a_table, read


def check(
    *sources: Any,
    start: Any = None,
    asymptotic: bool = False,
    rtol: Any = None,
    strict: bool = False,
    own: str | Iterable[str] = (),
    **model: Any,
) -> Verdicts:
    """Verdicts on claims, text files of claims, LaTeX manuscripts and tables.

    If `strict`, an unread display, typed claim or row of a table fails the check. `own` names
    letters that are yours, though we use them too. `rtol`, `start` and `asymptotic` are for tables.
    The model's options are `derive`'s for formulas, and `Model`'s for tables.

    >>> check("rho_left = lam_L*(lam_L - alpha)/((1 - beta)*alpha_prime)")
    <rho_left holds: identical to the derived formula, for every N>
    """
    letters = own if isinstance(own, str) else ", ".join(map(str, own))
    declared = [typed.declaration(letters)] if letters else []
    rows: list[Row] = []
    skipped: list[tuple[str, int]] = []
    for are_tables, group in groupby(sources, names_a_table):
        if are_tables:
            numeric = Model(**model)
            for table in group:
                rows += numeric.check(table, start=start, asymptotic=asymptotic, rtol=rtol)
        else:
            statements = read(list(group))  # bad input is refused before the model is solved
            verdicts = judged(derive(**model)._results, [*statements, *declared])
            rows += verdicts
            skipped += verdicts.skipped
    return Verdicts(tuple(rows), strict, tuple(skipped))
