"""An observable from a table of f_j and g_j, with a row for each bond."""

from __future__ import annotations

import os
import re
from typing import Any

from flint import fmpq

from ..errors import InputError, excerpt
from ..language.cells import Cell, Cells, opened
from ..language.expression import ZERO
from .observable import MAX_BONDS, Head, Observable, Part
from .rule import Rule, read_word, spell

_WEIGHT = re.compile(r"[fg][01]+")


def _heads(header: list[str], rule: Rule) -> dict[Head, int]:
    """The place of each column. Words of over two sites that are left out count 0."""
    named = [name for name in header if _WEIGHT.fullmatch(name)]
    for name in ("j", *named):
        if header.count(name) != 1:
            problem = "repeats" if name in header else "lacks"
            raise InputError(f"the header {problem} column {name}; it needs j,f00,f01,f10,f11,...")
    places = {Head(name[0], read_word(name[1:])): header.index(name) for name in named}
    stray = [
        name for name in header if re.fullmatch(r"[fg]\W*[\dol].{0,8}", name) and name not in named
    ]
    if stray or not places:
        problem = f"has the unknown column {excerpt(stray[0])}" if stray else "has no f or g column"
        raise InputError(f"the header {problem}; name them f00, f01, ..., g11")
    for letter in "fg":
        widths = {len(head.word) for head in places if head.letter == letter}
        if len(widths) > 1:
            raise InputError(f"the {letter} columns must have words of one length")
        for word in rule.words(2) if widths == {2} else ():
            if (letter, word) not in places:
                raise InputError(f"the header lacks column {letter}{spell(word)}")
    return places


def _observable(table: Cells, rule: Rule, label: str) -> Observable:
    """The rows may come in any order. Their number gives the size."""
    header, places = table.header, _heads(table.header, rule)
    order = [header.index("j"), *places.values()]
    by_bond: dict[int, tuple[int, list[Cell]]] = {}  # each row's line, and its values
    for line, row in table.rows:
        values = table.values(line, row, order)
        j = values[0]
        if not isinstance(j, fmpq) or j.q != 1 or not 1 <= (bond := int(j)) <= MAX_BONDS:
            shown = "an empty cell" if j is None else excerpt(j)
            raise InputError(f"row {line}, column j: {shown} is not a bond; count 1, 2, 3, ...")
        if by_bond.setdefault(bond, (line, values))[0] != line:
            raise InputError(f"row {line}, column j: bond {j} is repeated; give each bond once")
    if missing := next(
        (j for j in range(1, max(by_bond, default=1) + 1) if j not in by_bond), None
    ):
        raise InputError(f"bond {missing} is missing; give a row for each j from 1 to N-1")
    size = len(by_bond) + min(len(head.word) for head in places) - 1
    if size % 2 or size < max(4, *(len(head.word) for head in places)):
        raise InputError(
            f"its {len(by_bond)} rows make the size {size}; it must be even and at least 4"
        )
    _, *cells = zip(*(by_bond[j][1] for j in range(1, len(by_bond) + 1)), strict=True)
    columns = dict(zip(places, cells, strict=True))
    for head, column in columns.items():
        last = size + 1 - len(head.word)
        for j, cell in enumerate(column, 1):
            is_missing = j <= last and cell is None
            if is_missing or (j > last and cell is not None and cell != 0):
                problem = "is empty; write 0 if that is meant" if is_missing else "is past the end"
                where = f"row {by_bond[j][0]}, column {header[places[head]]}"
                raise InputError(f"{where}: the cell {problem}")

    def part(letter: str) -> Part:
        width = next((len(head.word) for head in places if head.letter == letter), 2)
        return tuple((word, columns.get(Head(letter, word), ZERO)) for word in rule.words(width))

    return Observable(rule, (part("f"), part("g")), size, label, one_size=True)


def read_table(table: Any, rule: Rule) -> Observable:
    """The observable in a file, or in named columns such as a DataFrame's."""
    label = f"table {table}" if isinstance(table, str | os.PathLike) else "table"
    with opened(table, lambda name: name == "j" or _WEIGHT.fullmatch(name)) as cells:
        return _observable(cells, rule, label)
