"""Formulas and numbers as people write them. Text is parsed, never executed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

import symengine as se
from flint import fmpq, fmpz

from ..errors import InputError, excerpt
from .expression import DELTA, FUNCTIONS, TOO_LARGE, Expr, from_fmpq, site
from .operations import COMPARISONS, apply, compared

MAX_LENGTH = 10_000
MAX_DEPTH = 100
# Fortran marks the exponent with D or Q. Wolfram Language writes 1.5`20.*^-3, with its precision.
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:``?[0-9.]*)?(?:(?:[eEdDqQ]|\*\^)[+-]?[0-9]+)?"
_FOREIGN = re.compile(r"(`[`0-9.]*)|[dq]|\*\^")
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|[<>=!]=|\S")
_PLAIN = re.compile(rf"[+-]?{_NUMBER}")
_SIGNS = str.maketrans("−–‒﹣×·⋅∗÷⁄", "----****//")
_RELATIONS = str.maketrans({"≤": "<=", "≥": ">=", "≠": "!="})
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_ALIASES = {"ln": "log", "ceil": "ceiling", "arcsin": "asin", "arccos": "acos", "arctan": "atan"}
_ALIASES[DELTA.lower()] = DELTA
_MINUS_ONE = se.Integer(-1)


def parse(
    text: str, bound: Mapping[str, Expr] | None = None, grammar: type[Parser] | None = None
) -> Expr:
    """Read a formula exactly. A name that is not `bound` is a symbol of the user's.

    If n is bound, so are n[0], n[1] and so on.

    >>> parse("0.1 + 2^-1"), parse("−β·n²")
    (3/5, -n**2*beta)
    """
    if len(text) > MAX_LENGTH:
        raise InputError(f"it has {len(text):,} characters; the limit is {MAX_LENGTH:,}")
    if (value := literal(text)) is not None:
        return from_fmpq(value)
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text)
    tokens = _TOKEN.findall(text.translate(_SIGNS).translate(_RELATIONS))
    parser = (grammar or Parser)(tokens, bound or {})
    result = parser.comparison(0)
    parser.expect("")
    return result


def literal(text: str) -> fmpq | None:
    """The value of a plain decimal number; None for any other text.

    >>> literal("1.5e-3"), literal("1.5D-03"), literal("1.5`20.*^-3"), literal("3/2")
    (3/2000, 3/2000, 3/2000, None)
    """
    if not _PLAIN.fullmatch(text):
        return None
    spelled = _FOREIGN.sub(lambda mark: "" if mark[1] else "e", text.lower())
    digits, _, power = spelled.partition("e")
    whole, _, decimals = digits.lstrip("+").partition(".")
    if not power and len(digits) < 100:
        return fmpq(int(whole + decimals), 10 ** len(decimals))
    if len(power.lstrip("+-0")) > 6 or abs(int(float(power or 0))) > 300_000:
        raise InputError(TOO_LARGE)
    return fmpz(whole + decimals) * fmpq(10) ** (int(float(power or 0)) - len(decimals))


def _spelled(name: str) -> str:
    """The name with each Greek letter written out."""
    if name.isascii():
        return name

    def spell(letter: str) -> str:
        match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(letter, ""))
        if not match:
            return letter
        word = match[2].lower().replace("lamda", "lambda")
        return word.title() if match[1] == "CAPITAL" else word

    return "".join(map(spell, unicodedata.normalize("NFKC", name)))


class Parser:
    """A reader of formulas by recursive descent, with Python's precedence.

    From loose to tight: comparison, sum, product, power, atom. A subclass may read more atoms and
    calls, and build with its own `apply`. `depth` counts the nesting, to keep it within bounds.
    """

    apply = staticmethod(apply)

    def __init__(self, tokens: list[str], bound: Mapping[str, Expr]) -> None:
        self._bound = bound
        self._tokens = ["", *reversed(tokens)]

    def take(self, *wanted: str) -> str | None:
        return self._tokens.pop() if self._tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        token = self._tokens[-1]
        if token == wanted:
            self._tokens.pop()
        elif not token:
            raise InputError(f"it ends where {wanted!r} should follow")
        elif token == ",":
            raise InputError("unexpected ','; write decimals with a point")
        elif token == "=":
            raise InputError("unexpected '='; write a comparison with ==")
        else:
            hint = "; write products with *" if re.match(r"[\w(]", token) else ""
            raise InputError(f"unexpected {excerpt(token)}{hint}")

    def comparison(self, depth: int) -> Expr:
        """A sum, or a chain such as 2 <= j < 5, which is 1 where it holds and 0 elsewhere."""
        left, factors = self.sum(depth), []
        while relation := self.take(*COMPARISONS):
            right = self.sum(depth)
            factors.append(compared(relation, left, right, self.apply))
            left = right
        return self.apply("mul", factors) if factors else left

    def sum(self, depth: int) -> Expr:
        terms = [self._product(depth)]
        while sign := self.take("+", "-"):
            term = self._product(depth)
            terms.append(-term if sign == "-" else term)
        return self.apply("add", terms)

    def _product(self, depth: int) -> Expr:
        factors = [self._power(depth)]
        while operator := self.take("*", "/", "%"):
            if operator == "%":
                depth += 1  # each one wraps all that came before it
                factors = [self.apply("mod", [self.apply("mul", factors), self._power(depth)])]
            elif operator == "/":
                factors.append(self.apply("pow", [self._power(depth), _MINUS_ONE]))
            else:
                factors.append(self._power(depth))
        return self.apply("mul", factors)

    def _power(self, depth: int) -> Expr:
        if depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} levels deep")
        if sign := self.take("+", "-"):
            operand = self._power(depth + 1)
            return -operand if sign == "-" else operand
        base = self.atom(depth)
        return self.apply("pow", [base, self._power(depth + 1)]) if self.take("^", "**") else base

    def atom(self, depth: int) -> Expr:
        token = self._tokens.pop()
        if token == "(":
            inner = self.comparison(depth + 1)
            self.expect(")")
            return inner
        if (value := literal(token)) is not None:
            return from_fmpq(value)
        if not token:
            raise InputError("it is empty or ends too early; a number or a name should follow")
        name = _spelled(token)
        if not name.isidentifier():
            raise InputError(f"unexpected {excerpt(token)}; use numbers, names and + - * / ^ ( )")
        function = _ALIASES.get(name.lower(), name.lower())
        if self.take("("):
            return self.call(name, function, depth)
        if name.lower() in ("nan", "inf", "infinity", "oo"):
            raise InputError(f"{name} is not a finite number")
        if name in FUNCTIONS:
            raise InputError(f"{name} is a function; write {name}(...)")
        if name == "n" and name in self._bound and self.take("["):
            return self._site()
        return se.pi if name == "pi" else self._bound.get(name, se.Symbol(name))

    def arguments(self, depth: int, closer: str) -> list[Expr]:
        arguments = [self.comparison(depth + 1)]
        while self.take(","):
            arguments.append(self.comparison(depth + 1))
        self.expect(closer)
        return arguments

    def _site(self) -> Expr:
        if not re.fullmatch("[0-9]{1,2}", index := self._tokens.pop()):
            raise InputError("write n[0], n[1], n[2], ... for the sites j, j + 1, j + 2, ...")
        self.expect("]")
        return site(int(index))

    def call(self, name: str, function: str, depth: int) -> Expr:
        if function not in FUNCTIONS:
            raise InputError(f"unknown function {excerpt(name)}; use one of {', '.join(FUNCTIONS)}")
        args = self.arguments(depth, ")")
        if len(args) != FUNCTIONS[function]:
            raise InputError(f"{name} takes {FUNCTIONS[function]} argument(s), got {len(args)}")
        return self.apply(function, args)
