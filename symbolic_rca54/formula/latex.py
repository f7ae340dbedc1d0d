"""Trees as LaTeX formulas."""

from __future__ import annotations

import re
from fractions import Fraction

from ..algebra.monomial import Name
from .printers import HALF, Code, text
from .tree import Node, Term, node, term

_BRACKETS = {
    "abs": (r"\lvert ", r"\rvert "),
    "floor": (r"\lfloor ", r"\rfloor "),
    "ceiling": (r"\lceil ", r"\rceil "),
}
LINE = 37  # the room for a formula, in em
_UNBROKEN, _ROOT = 14, 24


def _sides(tree: Term) -> tuple[Term, Term]:
    """The numerator and the denominator."""
    below = term(tree.coefficient.q) * Term(
        factors=tuple((b, -k) for b, k in tree.factors if k < 0)
    )
    return tree * below, below


def _base_width(base: Name) -> float:
    if not isinstance(base, Node):
        name, _, place = text(term(base)).partition("(")
        return 0.3 + 0.42 * max(len(name), len(place) + 2 * bool(place))
    widths = [width(part) for part in base.terms]
    if base.width:
        return sum(max(widths[i :: base.width]) + 1 for i in range(base.width)) + 1
    return (
        widths[0] + 2.5 if base.kind in ("product", "series") else sum(widths) + 1.2 * len(widths)
    )


def width(tree: Term) -> float:
    """A generous estimate of the typeset width, in em."""

    def side(part: Term) -> float:
        digits = 0 if abs(part.coefficient) == 1 and part.factors else len(str(part.coefficient))
        return 0.5 * digits + sum(_base_width(base) + 0.4 * (k != 1) for base, k in part.factors)

    return max(map(side, _sides(tree)))


class Latex(Code):
    """LaTeX for amsmath and amssymb.

    With `breaking`, the result is for inline math and may break between any two factors or terms;
    a fraction that would be wider than the page is then written with a slash.
    """

    style, minus = "latex", "-"

    def __init__(self, breaking: bool = False) -> None:
        self._breaking = breaking
        self.times = r"\penalty900\, " if breaking else r"\, "

    def unsigned(self, tree: Term, bare: bool) -> str:
        """Square roots of several factors go under one sign."""
        roots = tuple((base, int(2 * k)) for base, k in tree.factors if k.denominator == 2)
        inside = Term(factors=roots)
        if len(roots) > 1 and width(inside) < _ROOT:
            rest = tuple(pair for pair in tree.factors if pair[1].denominator != 2)
            tree = Term(tree.coefficient, rest) * node("pow", inside, HALF)
        return super().unsigned(tree, bare)

    def number(self, value: object) -> str:
        digits = str(value)
        return re.sub(r"(\d{10})(?=\d)", r"\1\\allowbreak ", digits) if self._breaking else digits

    def fraction(self, above: list[str], below: list[str], tree: Term) -> str:
        if self._breaking and width(tree) > LINE - 6:
            base, power = max(tree.factors, key=lambda f: _base_width(f[0]), default=("", 0))
            if power > 0 and width(rest := tree * term(base) ** -power) < LINE / 2:
                return self.join([self.unsigned(rest, False), self.power(base, power)])
            bottom = rf"\bigl[{self.join(below)}\bigr]" if below[1:] else below[0]
            return rf"{self.join(above)}\big/\allowbreak {bottom}"
        top, bottom = (Latex()(side) for side in _sides(tree))
        return rf"\frac{{{top}}}{{{bottom}}}"

    def group(self, inner: str) -> str:
        size = (
            r"\Big" if r"\frac" in inner or r"\prod" in inner else r"\big" if "(" in inner else ""
        )
        return f"{size}l({inner}{size}r)" if size else f"({inner})"

    def power(self, base: Name, exponent: int | Fraction) -> str:
        shown = super().power(base, exponent)
        short = self._breaking and isinstance(base, Node) and _base_width(base) < _UNBROKEN
        return f"{{{shown}}}" if short else shown  # TeX does not break inside braces

    def raised(self, base: str, exponent: int | Fraction) -> str:
        if re.search(r"(\^\{[^{}]*\}|')$", base):
            base = self.group(base)
        return f"{base}^{{{exponent}}}"

    def general_power(self, base: Term, exponent: Term) -> str:
        if width(base) + width(exponent) > (_ROOT + 1 if exponent == HALF else LINE / 2):
            return rf"{self.atom(base)}\mathbin{{\uparrow}}{self.atom(exponent)}"
        return (
            rf"\sqrt{{{self(base)}}}"
            if exponent == HALF
            else f"{{{self.atom(base)}}}^{{{self(exponent)}}}"
        )

    def node(self, base: Node) -> str:
        parts = [self(part) for part in base.terms]
        comma = r",\allowbreak\;\; " if self._breaking else r",\; "
        if base.kind in ("product", "series"):
            body, index, first, last = base.terms
            limit = text(last).replace("−", "-").replace(" ", "")
            sign, shown = (
                (r"\prod", self(body)) if base.kind == "product" else (r"\sum", self.atom(body))
            )
            return rf"{sign}_{{{self(index)}={self(first)}}}^{{{limit}}} {shown}"
        if base.kind == "exp" and len(text(base.terms[0])) < 24 and r"\frac" not in parts[0]:
            return f"e^{{{parts[0]}}}"
        if base.kind == "bra" or (base.kind == "ket" and self._breaking):
            return rf"\Bigl({comma.join(parts)}\Bigr)" + "^{T}" * (base.kind == "ket")
        if base.kind == "ket" or base.width:
            width = base.width or 1
            rows = r" \\ ".join(
                " & ".join(parts[i : i + width]) for i in range(0, len(parts), width)
            )
            environment = "aligned" if base.kind == "table" else "pmatrix"
            rows = rows.replace(" & ", r" &\colon\; ") if base.kind == "table" else rows
            return rf"\begin{{{environment}}} {rows} \end{{{environment}}}"
        if base.kind in _BRACKETS:
            return parts[0].join(_BRACKETS[base.kind])
        name = (
            f"D_{{{parts.pop(0)}}}" if base.kind == "dickson" else rf"\operatorname{{{base.kind}}}"
        )
        return name + self.group(comma.join(parts))


latex = Latex()
