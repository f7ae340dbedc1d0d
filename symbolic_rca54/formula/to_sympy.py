"""Trees as SymPy expressions that print in the paper's notation, and are ordinary otherwise."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from math import comb
from typing import Any

import sympy

from ..algebra.monomial import Name
from ..language.expression import Given, own
from ..language.values import sympy_form
from ..printing.printers import Code
from ..printing.tree import Node, Term
from ..scheme.variables import RIGHT, is_weight
from . import sympy_objects
from .names import spelling
from .sympy_objects import WEIGHTS, Abbreviation, Meaning, Product, as_result, symbol


def __getattr__(name: str) -> Any:
    """Pickles may name the classes as members of this module."""
    return getattr(sympy_objects, name)


def _fresh(kind: Any, *args: Any) -> Any:
    """Past SymPy's cache, which may hold an equal expression whose symbols lack our typesetting."""
    return getattr(kind.__new__, "__wrapped__", kind.__new__)(kind, *args)


def exporter(
    definition: Callable[[Name], Term | None] = lambda name: None,
    symbols: Mapping[str, Any] | None = None,
) -> Callable[[Term], Any]:
    """A function from trees to SymPy. `symbols` are the user's own, which come back as they are."""

    @cache
    def base(name: Name) -> Any:
        if type(name) is Node:
            return _node(name, list(map(convert, name.terms)))
        if type(name) is Given:
            is_ours = name.expr.is_Dummy and name.expr != own("N")
            return sympy_form(name.expr, None if is_ours else symbols)
        if is_weight(name):
            anchor, offset = name.site
            letter = base(Given(own(anchor[-1]))) if anchor else 0
            return WEIGHTS[name.head](letter * (1 if anchor == RIGHT else len(anchor)) + offset)
        if (value := definition(name)) is None:
            return symbol(name)
        _, latex, code = spelling(name)
        return Abbreviation.of(Meaning(code, latex, convert(value)))

    def convert(tree: Term) -> Any:
        if tree.coefficient == 1 and tree.only is not None:
            return base(tree.only)
        number = sympy.Rational(int(tree.coefficient.p), int(tree.coefficient.q))
        powers = (base(x) ** sympy.Rational(k.numerator, k.denominator) for x, k in tree.factors)
        return _fresh(sympy.Mul, number, *powers)

    return lambda tree: as_result(convert(tree))


def _node(base: Node, parts: list[Any]) -> Any:
    if base.kind in ("product", "series"):
        return (Product if base.kind == "product" else sympy.Sum)(parts[0], tuple(parts[1:]))
    if base.kind == "sum":
        return _fresh(sympy.Add, *parts)
    if base.kind == "table":
        keys = (sympy.Tuple(*map(int, key.name)) for key in parts[::2])
        return sympy.Dict(dict(zip(keys, parts[1::2], strict=True)))
    if base.kind in ("bra", "ket", "matrix"):
        width = base.width or (len(parts) if base.kind == "bra" else 1)
        return sympy.ImmutableMatrix(len(parts) // width, width, parts)
    if base.kind == "dickson":
        k, u, q = int(parts[0]), *parts[1:]
        weights = (sympy.Rational(k * comb(k - i, i), k - i) for i in range(k // 2 + 1))
        return sympy.Add(*(c * (-q) ** i * u ** (k - 2 * i) for i, c in enumerate(weights)))
    return getattr(sympy, (Code.functions | {"pow": "Pow"}).get(base.kind, base.kind))(*parts)
