"""Trees as strings: formulas for programs, and Unicode text."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import ClassVar

from flint import fmpq

from ..algebra.monomial import Name
from .markup import SUBSCRIPTS
from .spelling import spelling
from .tree import Node, Term, is_repeated, multiply, term

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_WRITTEN_OUT = 500  # factors of a product with known limits, in a formula for programs
HALF = term(fmpq(1, 2))


def is_atom(tree: Term) -> bool:
    """Whether it is a name or a natural number, and so never needs brackets."""
    if not tree.factors:
        return tree.coefficient.q == 1 and tree.coefficient >= 0
    return tree.coefficient == 1 and tree.only is not None and type(tree.only) is not Node


class Code:
    """The printer of formulas with + - * / **, which SymPy and most languages read.

    The other printers extend it. Each method prints one kind of part.

    >>> code(-(1 - term("x")) ** 2 / (3 * term("y")))
    '-(1 - x)**2/(3*y)'
    """

    style, times, minus, caret = "code", "*", "-", "**"
    functions: ClassVar = {"max": "Max", "min": "Min", "abs": "Abs", "mod": "Mod"}

    def __call__(self, tree: Term) -> str:
        if tree.coefficient < 0:
            return self.minus + self.unsigned(-tree, alone=False)
        return self.unsigned(tree, alone=True)

    def unsigned(self, tree: Term, alone: bool) -> str:
        """A tree with a positive coefficient. A sum that stands `alone` needs no brackets."""
        if alone and tree.coefficient == 1 and tree.only is not None:
            return self.base(tree.only)
        above = [self.power(base, k) for base, k in tree.factors if k > 0]
        below = [self.power(base, -k) for base, k in tree.factors if k < 0]
        if tree.coefficient.p != 1 or not above:
            above.insert(0, str(tree.coefficient.p))
        if tree.coefficient.q != 1:
            below.insert(0, str(tree.coefficient.q))
        return self.fraction(above, below) if below else self.times.join(above)

    def fraction(self, above: list[str], below: list[str]) -> str:
        return f"{self.times.join(above)}/{self.denominator(below)}"

    def denominator(self, factors: list[str]) -> str:
        return factors[0] if len(factors) == 1 else f"({self.times.join(factors)})"

    def atom(self, tree: Term) -> str:
        """A tree, in brackets unless it is a name or a natural number."""
        return self(tree) if is_atom(tree) else f"({self(tree)})"

    def power(self, base: Name, exponent: int | Fraction) -> str:
        shown, kind = self.base(base), base.kind if type(base) is Node else ""
        if kind == "sum" or (kind in ("product", "series", "exp", "pow") and exponent != 1):
            shown = f"({shown})"
        return shown if exponent == 1 else self.raised(shown, exponent)

    def raised(self, base: str, exponent: int | Fraction) -> str:
        return base + self.caret + (str(exponent) if exponent.denominator == 1 else f"({exponent})")

    def name(self, name: Name) -> str:
        return str(getattr(spelling(name), self.style))

    def base(self, base: Name) -> str:
        """A name or a node, without brackets around it."""
        if type(base) is not Node:
            return self.name(base)
        if base.kind == "sum":
            return self.sum(*base.terms)
        if base.kind == "pow":
            return self.general_power(*base.terms)
        return self.node(base)

    def sum(self, first: Term, *others: Term) -> str:
        shown = [self(first)]
        for part in others:
            if part.coefficient < 0:
                shown += [self.minus, self.unsigned(-part, alone=False)]
            else:
                shown += ["+", self(part)]
        return " ".join(shown)

    def general_power(self, base: Term, exponent: Term) -> str:
        if exponent == HALF:
            return self.call("sqrt", [self(base)])
        return self.atom(base) + self.caret + self.atom(exponent)

    def call(self, name: str, arguments: list[str]) -> str:
        return f"{self.functions.get(name, name)}({', '.join(arguments)})"

    def node(self, base: Node) -> str:
        if is_repeated(base) and (factors := _written_out(base)):
            return f"({self(factors)})"
        parts = list(map(self, base.terms))
        if is_repeated(base):
            return self.repeated("Sum" if base.kind == "series" else "Product", *parts)
        if base.kind == "dickson":
            return self.call(f"D_{parts[0]}", parts[1:])
        return self.call(base.kind, parts)

    def repeated(self, operation: str, body: str, *limits: str) -> str:
        return f"{operation}({body}, ({', '.join(limits)}))"


def _written_out(base: Node) -> Term | None:
    """A short product of a family's members, factor by factor; None for any other node."""
    body, _, first, last = base.terms
    members = {name: member for name in body.names() if (member := spelling(name).member)}
    if base.kind != "product" or len(members) < len(body.names()):
        return None
    if first.factors or last.factors or last.coefficient > _WRITTEN_OUT:
        return None

    def factor(index: int) -> Term:
        return body.rewritten(lambda name: term(members[name].at(index)))

    return multiply(map(factor, range(int(first.coefficient), int(last.coefficient) + 1)))


class Text(Code):
    """The printer of mathematical notation, as far as a terminal can show it.

    >>> text(-(1 - term("alpha")) ** 2 / (3 * term("lam")))
    '−(1 − α)² / (3 λ)'
    """

    style, times, minus, caret = "text", " ", "−", "^"
    functions: ClassVar = {"log": "ln", "KroneckerDelta": "δ"}

    def fraction(self, above: list[str], below: list[str]) -> str:
        if len(above) == len(below) == 1:
            return f"{above[0]}/{below[0]}"
        return f"{' '.join(above)} / {self.denominator(below)}"

    def raised(self, base: str, exponent: int | Fraction) -> str:
        if exponent.denominator == 1:
            return base + str(exponent).translate(_SUPERSCRIPTS)
        return f"{base}^({exponent})"

    def node(self, base: Node) -> str:
        parts = [self(part) for part in base.terms]
        match base.kind:
            case "abs":
                return f"|{parts[0]}|"
            case "row":
                return "".join(parts)
            case "scripts":
                return _with_scripts(*parts)
            case "product" | "series":
                body, index, first, last = parts
                sign = "∏" if base.kind == "product" else "∑"
                return f"{sign}[{index} = {first} … {last}] ({body})"
            case "bra":
                return f"( {',  '.join(parts)} )"
            case "ket":
                return f"( {',  '.join(parts)} )ᵀ"
            case "matrix":
                return "\n".join(f"[ {row} ]" for row in _in_columns(parts, base.width))
            case "table":
                return "\n".join(row.rstrip() for row in _in_columns(parts, base.width))
            case "dickson":
                return self.call("D" + parts[0].translate(SUBSCRIPTS), parts[1:])
        return self.call(base.kind, parts)


def _in_columns(cells: list[str], count: int) -> list[str]:
    """Rows of `count` cells, each as wide as the widest of its column."""
    widths = [max(map(len, cells[column::count])) for column in range(count)]
    rows = (cells[start : start + count] for start in range(0, len(cells), count))
    return ["  ".join(map(str.ljust, row, widths)) for row in rows]


def _with_scripts(base: str, low: str, high: str) -> str:
    """A site in brackets follows its letter at once: W(2)_n."""

    def script(mark: str, inner: str, digits: dict[int, int]) -> str:
        if not inner or inner.isdigit():
            return inner.translate(digits)
        is_compound = len(inner) > 1 and re.search("[ +−,=…]", inner)
        return f"{mark}({inner})" if is_compound else mark + inner

    subscript = script("_", low, SUBSCRIPTS)
    if high == "−1":
        return f"{base}{subscript}⁻¹"
    if high == "T" and low:  # a matrix; λ^T is a power
        return f"{base}{subscript}ᵀ"
    if high.startswith("("):
        return base + high + subscript
    return base + subscript + script("^", high, _SUPERSCRIPTS)


code, text = Code(), Text()
