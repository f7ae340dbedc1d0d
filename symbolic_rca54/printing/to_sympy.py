"""Trees as SymPy expressions that print in our notation, and are ordinary otherwise."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import sympy

from ..algebra.dickson import dickson
from ..algebra.monomial import Name
from ..language.expression import Given, N, own
from ..language.values import sympy_form
from .printers import Code
from .spelling import spelling
from .sympy_objects import Abbreviation, Meaning, Product, family, symbol
from .sympy_private import uncached
from .sympy_results import as_result
from .tree import Node, Term

_FUNCTIONS = Code.functions | {"pow": "Pow"}  # those that SymPy spells in another way


def exporter(
    definition: Callable[[Name], Term | None] = lambda name: None,
    symbols: Mapping[str, Any] | None = None,
) -> Callable[[Term], Any]:
    """A function from trees to SymPy.

    A name that has a `definition` becomes an `Abbreviation`. `symbols` are the user's own, which
    come back as they are.
    """

    @cache
    def base(name: Name) -> Any:
        if type(name) is Node:
            return _node(name, list(map(convert, name.terms)))
        if type(name) is Given:
            is_ours = name.expr.is_Dummy and name.expr != N
            return sympy_form(name.expr, None if is_ours else symbols)
        if member := spelling(name).member:
            variable = base(Given(own(member.variable))) if member.variable else 0
            return family(member.family)(member.step * variable + member.offset)
        if (value := definition(name)) is None:
            return symbol(name)
        return Abbreviation.of(Meaning(spelling(name).code, spelling(name).latex, convert(value)))

    def convert(tree: Term) -> Any:
        if tree.coefficient == 1 and tree.only is not None:
            return base(tree.only)
        number = sympy.Rational(int(tree.coefficient.p), int(tree.coefficient.q))
        powers = (base(x) ** sympy.Rational(k.numerator, k.denominator) for x, k in tree.factors)
        return uncached(sympy.Mul, number, *powers)

    return lambda tree: as_result(convert(tree))


def _node(base: Node, parts: list[Any]) -> Any:
    match base.kind:
        case "sum":
            return uncached(sympy.Add, *parts)
        case "product":
            return Product(parts[0], tuple(parts[1:]))
        case "series":
            return sympy.Sum(parts[0], tuple(parts[1:]))
        case "table":
            keys = (sympy.Tuple(*map(int, key.name)) for key in parts[::2])
            return sympy.Dict(dict(zip(keys, parts[1::2], strict=True)))
        case "bra":
            return sympy.ImmutableMatrix([parts])
        case "ket":
            return sympy.ImmutableMatrix(parts)
        case "matrix":
            return sympy.ImmutableMatrix(len(parts) // base.width, base.width, parts)
        case "dickson":
            order, trace, determinant = parts
            _, u, q = sympy.ring("u q", sympy.ZZ)
            return dickson(int(order), u, q).as_expr(trace, determinant)
    return getattr(sympy, _FUNCTIONS.get(base.kind, base.kind))(*parts)
