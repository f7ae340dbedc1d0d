"""Trees as strings: formulas for programs, Unicode text, and Wolfram Language."""

from __future__ import annotations

import re
from fractions import Fraction
from typing import ClassVar

from flint import fmpq

from ..algebra.monomial import Name
from ..formula.names import SIZE, spelling
from ..language.expression import Given
from ..scheme.variables import LEFT, Site, Weight, is_weight
from .markup import SUBSCRIPTS
from .tree import Node, Term, multiply, term

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_WRITTEN_OUT = 500  # factors of a product with known limits, in a formula for programs
HALF = term(fmpq(1, 2))


class Code:
    """Formulas with + - * / **, which SymPy and most languages read."""

    style, times, minus, caret = "code", "*", "-", "**"
    functions: ClassVar = {"max": "Max", "min": "Min", "abs": "Abs", "mod": "Mod"}

    def __call__(self, tree: Term) -> str:
        negative = tree.coefficient < 0
        return self.minus * negative + self.unsigned(-tree if negative else tree, bare=not negative)

    def unsigned(self, tree: Term, bare: bool) -> str:
        if bare and tree.coefficient == 1 and (base := tree.only) is not None:
            return self.base(base)
        p, q = tree.coefficient.p, tree.coefficient.q
        above = [self.number(p)] * (p != 1) + [self.power(b, k) for b, k in tree.factors if k > 0]
        below = [self.number(q)] * (q != 1) + [self.power(b, -k) for b, k in tree.factors if k < 0]
        return self.fraction(above or ["1"], below, tree) if below else self.join(above or ["1"])

    def number(self, value: object) -> str:
        return str(value)

    def join(self, factors: list[str]) -> str:
        return self.times.join(factors)

    def fraction(self, above: list[str], below: list[str], tree: Term) -> str:
        return f"{self.join(above)}/{self.group(self.join(below)) if below[1:] else below[0]}"

    def group(self, inner: str) -> str:
        return f"({inner})"

    def atom(self, tree: Term) -> str:
        """A tree, in brackets unless it is a name or a natural number."""
        name = tree.coefficient == 1 and tree.only is not None and type(tree.only) is not Node
        whole = not tree.factors and tree.coefficient.q == 1 and tree.coefficient >= 0
        return self(tree) if name or whole else self.group(self(tree))

    def power(self, base: Name, exponent: int | Fraction) -> str:
        shown, kind = self.base(base), base.kind if type(base) is Node else ""
        if kind == "sum" or (kind in ("product", "series", "exp", "pow") and exponent != 1):
            shown = self.group(shown)
        return shown if exponent == 1 else self.raised(shown, exponent)

    def raised(self, base: str, exponent: int | Fraction) -> str:
        return base + self.caret + (str(exponent) if exponent.denominator == 1 else f"({exponent})")

    def name(self, name: Name) -> str:
        return str(getattr(spelling(name), self.style))

    def base(self, base: Name) -> str:
        if type(base) is not Node:
            return self.name(base)
        if base.kind == "sum":
            rest = (
                f" {self.minus} {self.unsigned(-t, False)}"
                if t.coefficient < 0
                else f" + {self(t)}"
                for t in base.terms[1:]
            )
            return self(base.terms[0]) + "".join(rest)
        if base.kind == "pow":
            return self.general_power(*base.terms)
        return self.node(base)

    def general_power(self, base: Term, exponent: Term) -> str:
        if exponent == HALF:
            return self.call("sqrt", [self(base)])
        return self.atom(base) + self.caret + self.atom(exponent)

    def call(self, name: str, arguments: list[str]) -> str:
        return f"{self.functions.get(name, name)}({', '.join(arguments)})"

    def node(self, base: Node) -> str:
        if base.kind in ("product", "series"):
            body, _, first, last = base.terms
            explicit = all(map(is_weight, body.leaves())) and not last.factors
            if base.kind == "product" and explicit and last.coefficient <= _WRITTEN_OUT:
                cells = range(int(first.coefficient), int(last.coefficient) + 1)
                return self.group(self(multiply(_at(body, i) for i in cells)))
            return self.repeated(
                "Sum" if base.kind == "series" else "Product", *map(self, base.terms)
            )
        parts = list(map(self, base.terms))
        return (
            self.call(f"D_{parts[0]}", parts[1:])
            if base.kind == "dickson"
            else self.call(base.kind, parts)
        )

    def repeated(self, operation: str, body: str, *limits: str) -> str:
        return f"{operation}({body}, ({', '.join(limits)}))"


def _at(body: Term, i: int) -> Term:
    """A product's factor for one value of its index."""
    return body.rewritten(
        lambda x: term(Weight(x.head, Site(LEFT, i * len(x.site.anchor) + x.site.offset)))
    )


class Text(Code):
    """The paper's notation, as far as a terminal can show it."""

    style, times, minus, caret = "text", " ", "−", "^"
    functions: ClassVar = {"log": "ln"}

    def fraction(self, above: list[str], below: list[str], tree: Term) -> str:
        if len(above) == 1 and len(below) == 1:
            return f"{above[0]}/{below[0]}"
        return f"{self.join(above)} / {self.group(self.join(below)) if below[1:] else below[0]}"

    def raised(self, base: str, exponent: int | Fraction) -> str:
        whole = exponent.denominator == 1
        return base + (str(exponent).translate(_SUPERSCRIPTS) if whole else f"^({exponent})")

    def node(self, base: Node) -> str:
        parts = [self(part) for part in base.terms]
        if base.kind == "abs":
            return f"|{parts[0]}|"
        if base.kind == "row":
            return "".join(parts)
        if base.kind == "scripts":
            return _with_scripts(*parts)
        if base.kind in ("product", "series"):
            return "∏∑"[base.kind == "series"] + "[{1} = {2} … {3}] ({0})".format(*parts)
        if base.kind in ("bra", "ket"):
            return f"( {',  '.join(parts)} )" + "ᵀ" * (base.kind == "ket")
        if base.width:
            widths = [max(map(len, parts[i :: base.width])) for i in range(base.width)]
            cells = [part.ljust(widths[i % base.width]) for i, part in enumerate(parts)]
            rows = ("  ".join(cells[i : i + base.width]) for i in range(0, len(cells), base.width))
            return "\n".join(
                f"[ {row} ]" if base.kind == "matrix" else row.rstrip() for row in rows
            )
        if base.kind == "dickson":
            return self.call("D" + parts[0].translate(SUBSCRIPTS), parts[1:])
        return self.call(base.kind, parts)


def _with_scripts(base: str, low: str, high: str) -> str:
    """A site in brackets follows its letter at once: W(2)_n."""

    def script(mark: str, inner: str, digits: dict[int, int]) -> str:
        if inner.isdigit():
            return inner.translate(digits)
        return inner and (
            f"{mark}({inner})" if re.search("[ +−,=…]", inner) and inner[1:] else mark + inner
        )

    if high == "−1" or (high == "T" and low):  # a matrix; λ^T is a power
        return base + script("_", low, SUBSCRIPTS) + ("ᵀ" if high == "T" else "⁻¹")
    if high.startswith("("):
        return base + high + script("_", low, SUBSCRIPTS)
    return base + script("_", low, SUBSCRIPTS) + script("^", high, _SUPERSCRIPTS)


def wolfram_name(code: str) -> str:
    """One of our names without its underscores, which Wolfram Language reads as patterns."""
    first, *rest = re.findall("[A-Za-z0-9]+", code)
    if re.fullmatch("[CDEIKNO]", code):  # these are taken there
        return code * 2
    return first + "".join(part[0].upper() + part[1:] for part in rest)


class Wolfram(Code):
    """Wolfram Language. A weight is f01[j], and N is nSites, because N is a function there.

    A user's symbol keeps its name if that is a plain lower-case word that is not `assigned`.
    """

    caret = "^"

    def __init__(self, assigned: frozenset[str] = frozenset()) -> None:
        self._assigned = assigned

    def name(self, name: Name) -> str:
        code = spelling(name).code
        if is_weight(name):
            site = str(name.site).replace("N", "nSites").replace("2i", "2*i").replace("2k", "2*k")
            return f"{re.split('[_(]', code)[0]}[{site}]"
        if type(name) is not Given or name.expr.is_Dummy:
            return "nSites" if name == SIZE else wolfram_name(code)
        if not name.expr.is_Symbol:
            return code[0].upper() + code[1:]
        if re.fullmatch("(?![fg][01]+$)[a-z][a-z0-9]*", code) and code not in self._assigned:
            return code
        return "user" + re.sub(
            "[^A-TV-Za-z0-9]", lambda m: f"U{ord(m[0]):x}U".replace("U5fU", "UU"), code
        )

    def call(self, name: str, arguments: list[str]) -> str:
        inverse = re.fullmatch("a(sin|cos|tan)h?", name)
        return f"{'Arc' + name[1:].title() if inverse else name.title()}[{', '.join(arguments)}]"

    def repeated(self, operation: str, body: str, *limits: str) -> str:
        return f"{operation}[{body}, {{{', '.join(limits)}}}]"

    def node(self, base: Node) -> str:
        parts = list(map(self, base.terms))
        if base.kind == "dickson":  # D_k(u, q) = 2 q^(k/2) T_k(u/(2√q))
            k, u, q = parts
            return f"(2*({q})^({k}/2)*ChebyshevT[{k}, ({u})/(2*Sqrt[{q}])])"
        if base.kind == "table":
            parts[::2] = [f"{{{', '.join(spelling(key.only).code)}}}" for key in base.terms[::2]]
        if base.width:
            parts = [
                f"{{{', '.join(parts[i : i + base.width])}}}"
                for i in range(0, len(parts), base.width)
            ]
        return (
            f"{{{', '.join(parts)}}}"
            if base.width or base.kind in ("bra", "ket")
            else super().node(base)
        )


code, text = Code(), Text()
