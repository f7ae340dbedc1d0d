"""Trees as LaTeX for amsmath and amssymb. Brackets, and their sizes, come from the tree."""

from __future__ import annotations

from fractions import Fraction

from ..algebra.monomial import Name
from .printers import HALF, Code, is_atom
from .tree import Node, Term, is_array, is_repeated, is_sum, node, term

_BRACKETS = {
    "abs": (r"\lvert ", r"\rvert "),
    "floor": (r"\lfloor ", r"\rfloor "),
    "ceiling": (r"\lceil ", r"\rceil "),
}
_OPERATORS = "sin cos tan cot sinh cosh tanh max min"
_ROOTED = 8  # names; square roots of more factors than this stay apart


def sides(tree: Term) -> tuple[Term, Term]:
    """The numerator and the denominator."""
    inverted = tuple((base, -k) for base, k in tree.factors if k < 0)
    below = Term(term(tree.coefficient.q).coefficient, inverted)
    return tree * below, below


def is_tall(tree: Term) -> bool:
    """Whether it holds a stacked fraction, or a product or a sum over an index."""
    if tree.coefficient.q != 1:
        return True
    return any(
        k < 0
        or is_repeated(base)
        or (type(base) is Node and base.kind != "exp" and any(map(is_tall, base.terms)))
        for base, k in tree.factors
    )


def bracket_size(*inside: Term) -> str:
    """The command that sizes brackets around these trees, without its l or r."""
    if any(map(is_tall, inside)):
        return r"\bigg"
    parts = (part for tree in inside for part in (tree.only.terms if is_sum(tree.only) else [tree]))
    return r"\big" if any(is_sum(base) for part in parts for base, _ in part.factors) else ""


class Latex(Code):
    r"""The printer of LaTeX on one line. `slashed` fractions are for exponents and limits.

    >>> print(latex(node("exp", term("s") / 2) / (1 - term("alpha"))))
    \frac{e^{s/2}}{1 - \alpha}
    """

    style, times, minus = "latex", " ", "-"

    def __init__(self, slashed: bool = False) -> None:
        self._slashed = slashed

    def bracketed(self, inner: str, *trees: Term) -> str:
        size = "" if self._slashed else bracket_size(*trees)
        return f"{size}l({inner}{size}r)" if size else f"({inner})"

    def atom(self, tree: Term) -> str:
        return self(tree) if is_atom(tree) else self.bracketed(self(tree), tree)

    def unsigned(self, tree: Term, alone: bool) -> str:
        roots = tuple((base, int(2 * k)) for base, k in tree.factors if k.denominator == 2)
        if 1 < len(roots) <= _ROOTED:  # they go under one sign
            rest = tuple(pair for pair in tree.factors if pair[1].denominator != 2)
            tree = Term(tree.coefficient, rest) * node("pow", Term(factors=roots), HALF)
        above, below = sides(tree)
        if below == term(1):
            is_bare = alone and tree == term(tree.only)
            return self.base(tree.only) if is_bare else self._product(tree)
        if not self._slashed:
            return rf"\frac{{{self(above)}}}{{{self(below)}}}"
        is_single = not below.factors or (len(below.factors) == 1 and below.coefficient == 1)
        under = self._product(below)
        return f"{self._product(above)}/{under if is_single else self.bracketed(under)}"

    def _product(self, tree: Term) -> str:
        """A product over an index reaches to the next such sign, so those come last."""
        factors = sorted(tree.factors, key=lambda pair: is_repeated(pair[0]))
        shown = [str(tree.coefficient)] if tree.coefficient != 1 or not factors else []
        for base, power in factors:
            is_power = type(base) is Node and base.kind == "pow"
            if shown and is_power and not base.terms[0].factors:  # it starts with a digit
                shown.append(r"\cdot")
            shown.append(self.power(base, power))
        return " ".join(shown)

    def power(self, base: Name, exponent: int | Fraction) -> str:
        shown, kind = self.base(base), base.kind if type(base) is Node else ""
        has_superscript = kind in ("exp", "pow") if kind else "^" in shown or shown.endswith("'")
        if kind == "sum" or (exponent != 1 and (has_superscript or is_repeated(base))):
            shown = self.bracketed(shown, term(base))
        return shown if exponent == 1 else f"{shown}^{{{exponent}}}"

    def name(self, name: Name) -> str:
        shown = super().name(name)
        return rf"\,{shown}\," if shown.startswith(r"\textit") else shown  # a word among letters

    def general_power(self, base: Term, exponent: Term) -> str:
        if exponent == HALF:
            return rf"\sqrt{{{self(base)}}}"
        inner = f"{{{self.atom(base)}}}" if base.factors else self.atom(base)
        return f"{inner}^{{{small(exponent)}}}"

    def sign_of(self, base: Node) -> str:
        """∏ or ∑ with its limits."""
        index, first, last = map(small, base.terms[1:])
        sign = r"\prod" if base.kind == "product" else r"\sum"
        return f"{sign}_{{{index}={first}}}^{{{last}}}"

    def function(self, base: Node) -> tuple[str, tuple[Term, ...]]:
        """A function's name, and its arguments."""
        if base.kind == "dickson":
            return f"D_{{{self(base.terms[0])}}}", base.terms[1:]
        name = "ln" if base.kind == "log" else base.kind
        is_built_in = name in ("ln", "exp", *_OPERATORS.split())
        return "\\" + name if is_built_in else rf"\operatorname{{{name}}}", base.terms

    def node(self, base: Node) -> str:
        if base.kind == "row":
            return _spaced([self(part) for part in base.terms])
        if base.kind == "scripts":
            main, low, high = map(self, base.terms)
            return main + (f"_{{{low}}}" if low else "") + (f"^{{{high}}}" if high else "")
        if is_repeated(base):
            body = base.terms[0]
            is_product = body.coefficient > 0 and not is_sum(body.only) and base.kind == "product"
            return f"{self.sign_of(base)} {self(body) if is_product else self.atom(body)}"
        if base.kind == "exp":
            return f"e^{{{small(base.terms[0])}}}"
        if base.kind == "KroneckerDelta":
            return rf"\delta_{{{','.join(map(small, base.terms))}}}"
        if is_array(base):
            return self._array(base)
        if base.kind in _BRACKETS:
            return self(base.terms[0]).join(_BRACKETS[base.kind])
        name, arguments = self.function(base)
        return name + self.bracketed(", ".join(map(self, arguments)), *arguments)

    def _array(self, base: Node) -> str:
        """A bra is written as a column, with the sign of transposition."""
        cells = [rf"\displaystyle {self(x)}" if is_tall(x) else self(x) for x in base.terms]
        width, between = base.width or 1, r" &\colon\; " if base.kind == "table" else " & "
        lines = [between.join(cells[i : i + width]) for i in range(0, len(cells), width)]
        body = (r" \\[2.2ex] " if any(map(is_tall, base.terms)) else r" \\ ").join(lines)
        environment = "aligned" if base.kind == "table" else "pmatrix"
        shown = rf"\begin{{{environment}}} {body} \end{{{environment}}}"
        return shown + "^{T}" if base.kind == "bra" else shown


def _spaced(parts: list[str]) -> str:
    """A command must not run into the next letter."""
    return "".join(
        a + " " if a[-1:].isalpha() and "\\" in a and b[:1].isalpha() else a
        for a, b in zip(parts, [*parts[1:], ""], strict=False)
    )


latex, small = Latex(), Latex(slashed=True)
