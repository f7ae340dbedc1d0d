"""Formulas and numbers as people write them. Text is parsed, never executed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from math import isfinite
from numbers import Rational, Real
from typing import Any

import mpmath
import symengine as se
from flint import fmpq, fmpz

from ..errors import InputError, excerpt
from .expression import FUNCTIONS, MAX_BITS, TOO_LARGE, Expr, apply, from_fmpq

MAX_LENGTH = 10_000
MAX_DEPTH = 100
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|\S")
_PLAIN = re.compile(rf"[+-]?{_NUMBER}")
_SIGNS = str.maketrans("−–‒﹣×·⋅∗÷⁄", "----****//")
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_ALIASES = {"ln": "log", "ceil": "ceiling", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_MINUS_ONE = se.Integer(-1)


@contextmanager
def blaming(option: str, value: object) -> Iterator[None]:
    """Put the option and its value in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{option} {excerpt(value)}: {error}") from None


def parse(text: str) -> Expr:
    """Read a formula exactly.

    >>> parse("0.1 + 2^-1"), parse("−β·n²")
    (3/5, -n**2*beta)
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text)
    text = text.translate(_SIGNS).strip()
    if _PLAIN.fullmatch(text):
        return _literal(text)
    parser = _Parser(_TOKEN.findall(text))
    result = parser.sum(0)
    parser.expect("")
    return result


def _literal(text: str) -> Expr:
    digits, _, power = text.lower().partition("e")
    whole, _, decimals = digits.lstrip("+").partition(".")
    if len(power.lstrip("+-0")) > 6 or abs(int(float(power or 0))) > 300_000:
        raise InputError(TOO_LARGE)
    return from_fmpq(fmpz(whole + decimals) * fmpq(10) ** (int(float(power or 0)) - len(decimals)))


def _spelled(name: str) -> str:
    """The name with each Greek letter written out."""

    def spell(letter: str) -> str:
        match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
        if not match:
            return letter
        word = match[2].lower().replace("lamda", "lambda")
        return word.title() if match[1] == "CAPITAL" else word

    return "".join(map(spell, unicodedata.normalize("NFKC", name)))


class _Parser:
    """Recursive descent, with Python's precedence."""

    def __init__(self, tokens: list[str]) -> None:
        self._tokens = ["", *reversed(tokens)]

    def take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        found = self._tokens[-1]
        if found == wanted:
            self._tokens.pop()
        elif not found:
            raise InputError(f"it ends where {wanted!r} should follow")
        elif found == ",":
            raise InputError("unexpected ','; write decimals with a point")
        else:
            hint = "; write products with *" if re.match(r"[\w(]", found) else ""
            raise InputError(f"unexpected {excerpt(found)}{hint}")

    def sum(self, depth: int) -> Expr:
        terms = [self._product(depth)]
        while sign := self.take("+", "-"):
            term = self._product(depth)
            terms.append(-term if sign == "-" else term)
        return apply("add", terms)

    def _product(self, depth: int) -> Expr:
        factors = [self._power(depth)]
        while operator := self.take("*", "/", "%"):
            depth += operator == "%"
            factor = self._power(depth)
            if operator == "%":
                factors = [apply("mod", [apply("mul", factors), factor])]
            else:
                factors.append(apply("pow", [factor, _MINUS_ONE]) if operator == "/" else factor)
        return apply("mul", factors)

    def _power(self, depth: int) -> Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} levels deep")
        if sign := self.take("+", "-"):
            operand = self._power(depth + 1)
            return -operand if sign == "-" else operand
        base = self._atom(depth)
        return apply("pow", [base, self._power(depth + 1)]) if self.take("^", "**") else base

    def _atom(self, depth: int) -> Expr:
        token = self._tokens.pop()
        if token == "(":
            inner = self.sum(depth + 1)
            self.expect(")")
            return inner
        if _PLAIN.fullmatch(token):
            return _literal(token)
        if not token:
            raise InputError("it is empty or ends too early; a number or a name should follow")
        name = _spelled(token)
        if not name.isidentifier():
            raise InputError(f"unexpected {excerpt(token)}; use numbers, names and + - * / ^ ( )")
        function = _ALIASES.get(name.lower(), name.lower())
        if self.take("("):
            return self._call(name, function, depth)
        if name.lower() in ("nan", "inf", "infinity", "oo"):
            raise InputError(f"{name} is not a finite number")
        if name in FUNCTIONS:
            raise InputError(f"{name} is a function; write {name}(...)")
        return se.pi if name == "pi" else se.Symbol(name)

    def _call(self, name: str, function: str, depth: int) -> Expr:
        if function not in FUNCTIONS:
            raise InputError(f"unknown function {excerpt(name)}; use one of {', '.join(FUNCTIONS)}")
        args = [self.sum(depth + 1)]
        while self.take(","):
            args.append(self.sum(depth + 1))
        self.expect(")")
        if len(args) != FUNCTIONS[function][0]:
            raise InputError(f"{name} takes {FUNCTIONS[function][0]} argument(s), got {len(args)}")
        return apply(function, args)


def to_expression(value: Any) -> Expr:
    """Any accepted input as an exact formula. A float is the decimal that it prints as."""
    if isinstance(value, str):
        return parse(value)
    if isinstance(value, se.Basic):
        return value
    if hasattr(value, "free_symbols"):
        return _from_sympy(value)
    if isinstance(value, Rational):
        return se.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        if not mpmath.isfinite(value):
            raise InputError("it is not a finite number")
        if abs(exponent) > MAX_BITS:
            raise InputError(TOO_LARGE)
        return from_fmpq(int(-mantissa if sign else mantissa) * fmpq(2) ** int(exponent))
    if isinstance(value, Real) and not isfinite(value):
        raise InputError("it is not a finite number")
    if isinstance(value, Real) or type(value).__name__ in ("Decimal", "fmpq", "fmpz"):
        return parse(str(value))
    if getattr(value, "shape", None) == ():
        return to_expression(value.item())
    raise InputError(f"a {type(value).__name__} is not a real number or a formula")


def _from_sympy(expr: Any) -> Expr:
    kind = type(expr).__name__.lower()
    if expr.is_Symbol:
        return se.Symbol(expr.name)
    if expr.is_Rational:
        return se.Rational(expr.p, expr.q)
    if expr.is_Float:
        return parse(str(expr))
    if kind in ("pi", "exp1"):
        return se.pi if kind == "pi" else se.E
    if kind not in ("add", "mul", "pow", *FUNCTIONS):
        raise InputError(f"SymPy's {type(expr).__name__} is not supported; pass a Python function")
    return apply(kind, [_from_sympy(part) for part in expr.args])


def split_list(value: Any) -> list[Any]:
    """The items of a sequence, or of text separated by commas or by semicolons.

    >>> split_list("1/3, max(1, 2)"), split_list("0,5; 0,25")
    (['1/3', 'max(1, 2)'], ['0.5', '0.25'])
    """
    if not isinstance(value, str):
        return list(value) if hasattr(value, "__iter__") else [value]
    if ";" in value:
        return [re.sub(r"^([^(),]*\d),(\d)", r"\1.\2", item.strip()) for item in value.split(";")]
    items, depth, start = [], 0, 0
    for i, character in enumerate(value + ","):
        depth += (character == "(") - (character == ")")
        if i == len(value) or (character == "," and not depth):
            items.append(value[start:i].strip())
            start = i + 1
    return items
