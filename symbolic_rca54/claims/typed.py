"""Claims as people type them, one to a line, and as SymPy objects."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from typing import Any

import symengine as se

from ..errors import InputError, excerpt
from ..language.expression import FUNCTIONS, Expr, call, head
from ..language.parser import Parser, parse
from ..language.values import to_expression
from .statement import Statement, apply, at, cells, is_matrix, matrix, name_of, spelled

_ACCENTS = {"\u0303": "_tilde", "\u0302": "_hat", "\u0304": "_bar", "'": "_prime", "′": "_prime"}
_REPEATED = {"product": "product", "sum": "series"}


class _Claims(Parser):
    """Also reads what `show` writes: lists, Product(…, (i, 1, N)), f01(N - 1) and l_0[2]."""

    apply = staticmethod(apply)

    def atom(self, depth: int) -> Expr:
        if self.take("["):
            return _listed(self.arguments(depth, "]"))
        if self.take("("):
            first, *more = self.arguments(depth, ")")
            return _listed([first, *more]) if more else first
        found = super().atom(depth)
        if found.is_Symbol and self.take("["):
            (index, *more) = self.arguments(depth, "]")
            if more or not index.is_Integer:
                raise InputError("write an entry of a vector as l_0[1], l_0[2], ...")
            return se.Symbol(f"{_vector_name(found.name)}[{index}]")
        return se.Symbol(_own_name(found.name)) if found.is_Symbol else found

    def call(self, name: str, function: str, depth: int) -> Expr:
        if function in FUNCTIONS and function not in ("min", "max"):
            return super().call(name, function, depth)
        return _called(name, self.arguments(depth, ")"))


def _vector_name(name: str) -> str:
    return re.sub(r"^([lmrh])_prime_", r"\1p_", name)


def _own_name(name: str) -> str:
    return _vector_name(re.sub(r"^(lambda|lamda)(?![a-z])", "lam", name))


def _listed(items: list[Expr]) -> Expr:
    return matrix([cells(x) for x in items] if is_matrix(items[0]) else [items])


def _called(name: str, arguments: list[Expr]) -> Expr:
    function = name.lower()
    if function in ("min", "max") and arguments[1:]:
        return apply(function, arguments)
    if function == "matrix" and len(arguments) == 1 and is_matrix(arguments[0]):
        return arguments[0]
    if function in _REPEATED:
        limits = cells(arguments[-1])
        if len(arguments) != 2 or len(limits) != 3 or not limits[0].is_Symbol:
            raise InputError(f"write {name}(formula, (index, first, last))")
        return call(_REPEATED[function], arguments[0], *limits)
    return at(name, *arguments)


def formula(text: str) -> Expr:
    plain = unicodedata.normalize("NFD", text)
    return parse(re.sub("|".join(_ACCENTS), lambda m: _ACCENTS[m[0]], plain), grammar=_Claims)


def from_python(value: Any) -> Expr:
    """Text, a number, a SymPy formula, or a matrix or list of those."""
    if isinstance(value, str):
        return formula(value)
    if hasattr(value, "tolist") and getattr(value, "shape", None):
        value = value.tolist()
    if isinstance(value, list | tuple) and value:
        return _listed(list(map(from_python, value)))
    if isinstance(value, Mapping) or type(value).__name__ == "Dict":
        return _listed([from_python(value[key]) for key in sorted(value, key=str)])
    if not hasattr(value, "free_symbols"):
        return to_expression(value)
    kind = head(value)
    if kind in ("symbol", "dummy"):
        return (
            formula(value.name) if re.fullmatch(r"[\w'′]+", value.name) else se.Symbol(value.name)
        )
    if kind == "abbreviation":
        return from_python(value.args[1])
    if kind in (*_REPEATED, "_inside"):
        found = from_python(value.function)
        for limits in value.limits:
            found = call(_REPEATED.get(kind, "product"), found, *map(from_python, limits))
        return found
    if kind in ("add", "mul", "pow", *FUNCTIONS):
        return apply(kind, list(map(from_python, value.args)))
    if getattr(value, "is_Function", False):
        return at(type(value).__name__, *map(from_python, value.args))
    return to_expression(value)


def claim(name: str, value: Any) -> Statement:
    """A claim from Python. The name "0" stands for an equation … = 0."""
    try:
        if type(value).__name__ == "Equality":
            value = value.lhs - value.rhs
        return Statement(name, 1, [(formula(name), from_python(value))])
    except InputError as error:
        return Statement(name, 1, problem=str(error))


def _statement(text: str, line: int) -> Statement:
    left, *rest = re.split(r"(:=|==?)", text)
    if len(rest) != 2:
        problem = "it has more than one =" if rest else "it has no ="
        return Statement(excerpt(text, 30), line, problem=f"{problem}; write name = formula")
    sides: list[Expr | None] = []
    problem = ""
    for where, side in (("left", left), ("right", rest[1])):
        try:
            sides.append(formula(side.strip()))
        except InputError as error:
            sides.append(None)
            problem = problem or f"the {where} side cannot be read: {error}"
    name = spelled(sides[0]) if name_of(sides[0]) else excerpt(left.strip(), 30)
    return Statement(name, line, [(sides[0], sides[1])], rest[0] == ":=", problem=problem)


def statements(text: str, first_line: int = 1) -> Iterator[Statement]:
    """Blank lines, and whatever follows #, are skipped."""
    for line, content in enumerate(re.split(r"\r\n|\r|\n", text), first_line):
        if content := content.partition("#")[0].strip().rstrip(";,"):
            yield _statement(content, line)
