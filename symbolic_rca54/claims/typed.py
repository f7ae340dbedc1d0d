"""Claims as people type them, one to a line, and as SymPy objects."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

import symengine as se

from ..errors import InputError, excerpt
from ..language.expression import FUNCTIONS, Expr, call, head
from ..language.parser import MAX_LENGTH, Parser, parse
from ..language.values import to_expression
from .statement import Arithmetic, Statement, at, cells, is_matrix, matrix, name_of, spelled

_ACCENTS = {"\u0303": "_tilde", "\u0302": "_hat", "\u0304": "_bar", "'": "_prime", "′": "_prime"}
_ACCENT = re.compile("|".join(_ACCENTS))
_KERNEL_ENTRY = re.compile(r"\b([LR](?:_s)?)\(([01]) ?\| ?([01]+)\)")
_AS_A_WORD = re.compile(r"([LR](?:_s)?)_([01])_given_([01]+)")
_REPEATED = {"product": "product", "sum": "series"}
_RELATIONS = {"=": "=", "==": "=", ":=": "=", "≡": "equiv", "->": "to", "→": "to"}
_RELATIONS |= dict.fromkeys("~≈≃∼", "approx")
_RELATION = re.compile("(:=|==?|->|[≡→~≈≃∼])")
_OPERATORS = tuple("+-−–*×·⋅/^")
_OWN = re.compile(r"[#%]\s*rca54:\s*own\s(.*)")


class _ClaimParser(Parser):
    """Also reads what `show` writes: lists, Product(…, (i, 1, N)), f01(N - 1) and l_0[2]."""

    def __init__(self, arithmetic: Arithmetic, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.apply = arithmetic.apply

    def atom(self, depth: int) -> Expr:
        if self.take("["):
            return _listed(self.arguments(depth, "]"))
        if self.take("("):
            first, *more = self.arguments(depth, ")")
            return _listed([first, *more]) if more else first
        atom = super().atom(depth)
        if not atom.is_Symbol:
            return atom
        name = _our_spelling(atom.name)
        if self.take("["):
            index, *more = self.arguments(depth, "]")
            if more or not index.is_Integer:
                raise InputError("write an entry of a vector as l_0[1], l_0[2], ...")
            return se.Symbol(f"{name}[{index}]")
        return atom if name == atom.name else se.Symbol(name)

    def call(self, name: str, function: str, depth: int) -> Expr:
        if function in FUNCTIONS and function not in ("min", "max"):
            return super().call(name, function, depth)
        arguments = self.arguments(depth, ")")
        if function in ("min", "max") and arguments[1:]:
            return self.apply(function, arguments)
        if function == "matrix" and len(arguments) == 1 and is_matrix(arguments[0]):
            return arguments[0]
        if function in _REPEATED:
            limits = cells(arguments[-1])
            if len(arguments) != 2 or len(limits) != 3 or not limits[0].is_Symbol:
                raise InputError(f"write {name}(formula, (index, first, last))")
            return call(_REPEATED[function], arguments[0], *limits)
        return at(_our_spelling(name), *arguments)


@lru_cache(maxsize=4096)
def _our_spelling(name: str) -> str:
    """lam for lambda, and lp_00 for l′_00."""
    if entry := _AS_A_WORD.fullmatch(name):
        return entry.expand(r"\1(\2|\3)")
    name = re.sub(r"^(lambda|lamda)(?![a-z])", "lam", name)
    return re.sub(r"^([lmrh])_prime_", r"\1p_", name)


def _listed(items: list[Expr]) -> Expr:
    """A vector of formulas, or a matrix of vectors."""
    return matrix([cells(x) for x in items] if is_matrix(items[0]) else [items])


def formula(text: str, arithmetic: Arithmetic | None = None) -> Expr:
    """One side of a claim, in which names are only names.

    >>> formula("α′*f01(N - 1)/λ²")
    @f01(-1 + N)*alpha_prime/lam**2
    """
    plain = _ACCENT.sub(lambda mark: _ACCENTS[mark[0]], unicodedata.normalize("NFD", text))
    plain = _KERNEL_ENTRY.sub(r"\1_\2_given_\3", plain)  # so that it is one token
    grammar: Any = partial(_ClaimParser, arithmetic or Arithmetic())
    return parse(plain, grammar=grammar)


def from_python(value: Any, arithmetic: Arithmetic | None = None) -> Expr:
    """Text, a number, a SymPy formula, or a matrix or list of those."""
    arithmetic = arithmetic or Arithmetic()
    convert = partial(from_python, arithmetic=arithmetic)
    if isinstance(value, str):
        return formula(value, arithmetic)
    if hasattr(value, "tolist") and getattr(value, "shape", None):
        value = value.tolist()
    if isinstance(value, list | tuple) and value:
        return _listed(list(map(convert, value)))
    if isinstance(value, Mapping) or type(value).__name__ == "Dict":
        return _listed([convert(value[key]) for key in sorted(value, key=str)])
    if not hasattr(value, "free_symbols"):
        return to_expression(value)
    kind = head(value)
    if kind in ("symbol", "dummy"):
        is_a_word = re.fullmatch(r"[\w'′]+", value.name)
        return formula(value.name) if is_a_word else se.Symbol(value.name)
    if kind == "abbreviation":
        return convert(value.args[1])
    if kind in (*_REPEATED, "_inside"):
        body = convert(value.function)
        for limits in value.limits:
            body = call(_REPEATED.get(kind, "product"), body, *map(convert, limits))
        return body
    if kind in ("add", "mul", "pow", *FUNCTIONS):
        return arithmetic.apply(kind, list(map(convert, value.args)))
    if getattr(value, "is_Function", False):
        return at(type(value).__name__, *map(convert, value.args))
    return to_expression(value)


def claim(name: str, value: Any) -> Statement:
    """A claim from Python. The name "0" stands for an equation … = 0."""
    arithmetic = Arithmetic()
    try:
        if type(value).__name__ == "Equality":
            value = value.lhs - value.rhs
        case = formula(name), from_python(value, arithmetic)
    except InputError as error:
        return Statement(name, 1, problem=str(error))
    return Statement(name, 1, [case], is_surely_ours=True).with_notes(arithmetic)


def declaration(names: str, line: int = 0) -> Statement:
    """Says that some names, such as "B, p", are the author's own."""
    own = [name_of(formula(word)) for word in re.split(r"[\s,]+", names.strip()) if word]
    if not own or None in own:
        raise InputError(f"own takes names such as B, p; got {excerpt(names)}")
    return Statement("", line, skipped=True, own=frozenset(filter(None, own)))


@dataclass
class _Equation:
    """The text of one equation, which may have been written over several lines."""

    text: str
    line: int
    last_line: int
    problem: str = ""

    def goes_on_in(self, text: str) -> bool:
        if _RELATION.match(text):
            return True
        if _RELATION.search(text) and _RELATION.search(self.text):
            return False
        is_open = sum(map(self.text.count, "([")) > sum(map(self.text.count, ")]"))
        is_unfinished = self.text.endswith((*_OPERATORS, "\\", *_RELATIONS))
        return is_open or is_unfinished or text.startswith(_OPERATORS)


def _equations(lines: list[tuple[int, str]]) -> list[_Equation]:
    """A line goes on from the one before if an operator or an open bracket joins them."""
    equations: list[_Equation] = []
    for line, text in lines:
        before = equations[-1] if equations else None
        if before and len(before.text) <= 2 * MAX_LENGTH and before.goes_on_in(text):
            if before.text.endswith(_OPERATORS) and before.text[-1] == text[0]:
                before.problem = "an operator is repeated in the next line"
            before.text, before.last_line = before.text.rstrip("\\ ") + " " + text, line
            continue
        if before and before.last_line == line - 1 and _is_a_bare_formula(text):
            before.problem = "it may go on in the next line, which is a formula without ="
        equations.append(_Equation(text, line, line))
    return equations


def _is_a_bare_formula(text: str) -> bool:
    try:
        formula(text)
    except InputError:
        return False
    return True


def _links(equation: _Equation) -> Iterator[Statement]:
    """In a chain a = b = c, each side is held against the first."""
    text = equation.text.rstrip(";,")
    left, *rest = _RELATION.split(text)
    if not rest:
        problem = "it has no =; write name = formula"
        yield Statement(excerpt(text, 30), equation.line, problem=problem)
    relation = "="
    for sign, right in zip(rest[::2], rest[1::2], strict=True):
        if relation in ("=", "equiv"):  # after a limit, the rest of the chain is that limit too
            relation = _RELATIONS[sign]
        link = _statement(left.strip(), right.strip(), equation.line)
        problem = link.problem or equation.problem
        yield replace(link, defines=sign == ":=", relation=relation, problem=problem)


def _statement(left: str, right: str, line: int) -> Statement:
    sides: list[Expr | None] = []
    arithmetic, problem = Arithmetic(), ""
    for where, side in (("left", left), ("right", right)):
        try:
            sides.append(formula(side, arithmetic))
        except InputError as error:
            sides.append(None)
            problem = problem or f"the {where} side cannot be read: {error}"
    name = spelled(sides[0]) if name_of(sides[0]) else excerpt(left, 30)
    case = sides[0], sides[1]
    return Statement(name, line, [case], problem=problem).with_notes(arithmetic)


def statements(text: str, first_line: int = 1) -> Iterator[Statement]:
    r"""The claims in a text. Blank lines, and whatever follows #, are skipped.

    >>> [(x.line, x.right) for x in statements("x = 1  # one\n\ny = 2\n  + x")]
    [(1, 1), (3, 2 + x)]
    """
    lines = []
    for line, content in enumerate(re.split(r"\r\n|\r|\n", text), first_line):
        if own := _OWN.search(content):
            content = content[: own.start()]
            try:
                yield declaration(own[1], line)
            except InputError as error:
                yield Statement("own", line, problem=str(error))
        if content := content.partition("#")[0].strip():
            lines.append((line, content))
    for equation in _equations(lines):
        yield from _links(equation)
