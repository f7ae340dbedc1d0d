"""Trees as strings: formulas for programs, and Unicode text."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from ..algebra.expression import Expr
from ..scheme.names import LEFT, placed, split
from .symbols import spelling, user_spelling
from .tree import Base, Given, Node, Term, term

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_WRITTEN_OUT = 500  # factors of a product with known limits, in a formula for programs


def sympy_form(expr: Expr) -> Any:
    """A formula of the user's in SymPy, which also prints its functions."""
    import sympy

    def bond_sum(body: sympy.Expr, first: int, last: int) -> sympy.Expr:
        i = sympy.Symbol("i")
        return sympy.Sum(body.subs("j", first + 2 * i), (i, 0, (last - first) // 2))

    converted = sympy.sympify(expr).replace(sympy.Function("mod"), sympy.Mod)
    return converted.replace(sympy.Function("bond_sum"), bond_sum)


class Code:
    """Formulas with + - * / **, which SymPy and most languages read."""

    style, times, minus = "code", "*", "-"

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

    def power(self, base: Base, exponent: int | Fraction) -> str:
        shown = self.base(base)
        compound = isinstance(base, Given) and base.expr.is_Pow
        if isinstance(base, Node):
            compound = base.kind == "sum" or (base.kind in ("product", "exp") and exponent != 1)
        shown = self.group(shown) if compound else shown
        return shown if exponent == 1 else self.raised(shown, exponent)

    def raised(self, base: str, exponent: int | Fraction) -> str:
        return f"{base}**{exponent}" if exponent.denominator == 1 else f"{base}**({exponent})"

    def base(self, base: Base) -> str:
        if isinstance(base, str):
            return str(getattr(spelling(base), self.style))
        if isinstance(base, Given):
            if base.expr.is_Symbol:
                return str(getattr(user_spelling(base.expr.name), self.style))
            form = sympy_form(base.expr)  # SymPy may pull a sign or a factor out of a function
            return self.group(self.given(form)) if form.is_Add or form.is_Mul else self.given(form)
        if base.kind == "sum":
            rest = (
                f" {self.minus} {self.unsigned(-t, False)}"
                if t.coefficient < 0
                else f" + {self(t)}"
                for t in base.terms[1:]
            )
            return self(base.terms[0]) + "".join(rest)
        return self.node(base)

    def given(self, form: Any) -> str:
        return str(form)

    def node(self, base: Node) -> str:
        if base.kind == "product":
            return self.product(*base.terms)
        name = base.kind.title() if base.kind == "max" else base.kind
        return f"{name}({', '.join(map(self, base.terms))})"

    def product(self, body: Term, index: Term, first: Term, last: Term) -> str:
        explicit = all(isinstance(leaf, str) for leaf in body.leaves()) and not last.factors
        if not explicit or last.coefficient > _WRITTEN_OUT:
            return f"Product({self(body)}, ({self(index)}, {self(first)}, {self(last)}))"

        def at(i: int) -> Term:
            places = {name: split(name) for name in body.names()}
            bonds = {
                n: placed(h, LEFT, i * len(anchor) + k) for n, (h, anchor, k) in places.items()
            }
            return body.rewritten(lambda name: term(bonds[name]))

        cells = range(int(first.coefficient), int(last.coefficient) + 1)
        return self.group(self(Term(factors=tuple(f for i in cells for f in at(i).factors))))


class Text(Code):
    """The paper's notation, as far as a terminal can show it."""

    style, times, minus = "text", " ", "−"

    def fraction(self, above: list[str], below: list[str], tree: Term) -> str:
        if len(above) == 1 and len(below) == 1:
            return f"{above[0]}/{below[0]}"
        return f"{self.join(above)} / {self.group(self.join(below)) if below[1:] else below[0]}"

    def raised(self, base: str, exponent: int | Fraction) -> str:
        whole = exponent.denominator == 1
        return base + (str(exponent).translate(_SUPERSCRIPTS) if whole else f"^({exponent})")

    def given(self, form: Any) -> str:
        return str(form).replace("**", "^")

    def node(self, base: Node) -> str:
        parts = [self(part) for part in base.terms]
        if base.kind == "product":
            return "∏[{1} = {2} … {3}] ({0})".format(*parts)
        if base.kind in ("bra", "ket"):
            return f"( {',  '.join(parts)} )" + "ᵀ" * (base.kind == "ket")
        if base.width:
            widths = [max(map(len, parts[i :: base.width])) for i in range(base.width)]
            cells = [part.ljust(widths[i % base.width]) for i, part in enumerate(parts)]
            rows = ("  ".join(cells[i : i + base.width]) for i in range(0, len(cells), base.width))
            return "\n".join(
                f"[ {row} ]" if base.kind == "matrix" else row.rstrip() for row in rows
            )
        name = base.kind if base.kind in ("exp", "max") else spelling(base.kind).text
        return f"{name}({', '.join(parts)})"


code, text = Code(), Text()
