"""Formulas written for the author: what was read, and our own formulas in the author's notation."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

import symengine as se

from ..algebra.monomial import Name
from ..deviations.analysis import as_decimal
from ..formula.names import Hat
from ..language.expression import Expr, Given, from_fmpq, head
from ..printing.latex import Latex
from ..printing.printers import Code
from ..printing.spelling import spelling
from ..printing.tree import Term
from ..results.entries import CUMULANTS
from .counterexample import Point
from .derived import Derived
from .statement import REPEATED, Statement, at, cells, is_matrix, shape

_SHOWN = 600  # characters of a derived formula
_SIGNS_IN_NAMES = {"+": "plus", "-": "minus", "*": "star", "'": "prime"}
_SIGNS = {"=": "=", "equiv": "=", "to": "->", "approx": "~"}


def typed_formula(formula: Expr) -> str:
    """An unresolved formula in the syntax of typed claims.

    >>> from .typed import formula
    >>> typed_formula(formula("[2*Product(f01(i), (i, 1, N)), exp(1)]"))
    '[2*Product(f01(i), (i, 1, N)), exp(1)]'
    """
    if is_matrix(formula):
        entries = list(map(typed_formula, cells(formula)))
        if len(shape(formula)) == 2:
            width = shape(formula)[1]
            rows = (entries[i : i + width] for i in range(0, len(entries), width))
            entries = [f"[{', '.join(row)}]" for row in rows]
        return f"[{', '.join(entries)}]"
    if head(formula) in REPEATED:
        body, *limits = map(typed_formula, formula.args)
        operation = "Product" if head(formula) == "product" else "Sum"
        return f"{operation}({body}, ({', '.join(limits)}))"
    special = [x for x in formula.atoms(se.FunctionSymbol) if head(x) in ("matrix", *REPEATED)]
    written = {x: se.Symbol(typed_formula(x)) for x in special}
    written |= {x: se.Symbol(_typed_name(x.name)) for x in formula.free_symbols}
    written |= {at("coefficient", k): se.Symbol(x) for k, x in enumerate(CUMULANTS, 1)}
    text = str(formula.xreplace(written)).replace("@", "")
    return text if formula.has(se.Symbol("E")) else re.sub(r"\bE\b", "exp(1)", text)


def _typed_name(name: str) -> str:
    r"""A manuscript's name may hold signs, as `w_+` does. Entries such as l_0[2] stay.

    >>> _typed_name("w_+"), _typed_name(r"x_\infty"), _typed_name("L(0|01)")
    ('w_plus', 'x__infty', 'L(0|01)')
    """
    if name.endswith(("]", ")")):
        return name
    return re.sub(r"\W", lambda sign: _SIGNS_IN_NAMES.get(sign[0], "_"), name)


def as_read(statement: Statement) -> str:
    """The statement as typed claims, one line for each case. A side that is unread shows as ?."""
    sign = ":=" if statement.defines and not statement.tagged else _SIGNS[statement.relation]
    lines = []
    for case in statement.cases:
        if any(side is not None for side in case):
            left, right = ("?" if side is None else typed_formula(side) for side in case)
            lines.append(f"{left} {sign} {right}")
    return "\n".join(lines)


def in_digits(first: Expr, second: Expr) -> tuple[str, str]:
    """Two constants: exact if they are short fractions, or else to enough digits to differ."""
    if all(x.is_Number and len(str(x)) < 200 for x in (first, second)):
        return str(first), str(second)
    for digits in (12, 30, 60):
        shown = as_decimal(first, digits), as_decimal(second, digits)
        if shown[0] != shown[1]:
            return f"{shown[0]}…", f"{shown[1]}…"
    return f"the derived value plus {as_decimal(first - second, 6)}…", f"{shown[1]}…"


class _Typed(Code):
    """The printer for programs, with names from elsewhere."""

    def __init__(self, write: Callable[[Name], str]) -> None:
        self._write = write

    def name(self, name: Name) -> str:
        return self._write(name)


class _Typeset(Latex):
    """The printer of LaTeX, with names from elsewhere."""

    def __init__(self, write: Callable[[Name], str]) -> None:
        super().__init__()
        self._write = write

    def name(self, name: Name) -> str:
        return self._write(name)


@dataclass(frozen=True)
class Notation:
    r"""How evidence is written for one author: in LaTeX for a manuscript, and otherwise as typed.

    A name is spelled as the author spells it, so ε may be `\varepsilon`. A hat is left off unless
    the author has written it, and an abbreviation whose letter is the author's own is written out.
    """

    derived: Derived
    latex: bool = False
    spellings: Mapping[str, str] = field(default_factory=dict)  # of each name that is written
    own: Collection[str] = ()  # the names that the author defines

    def _usual(self, code: str) -> str:
        """Δ and Λ are v and z in our formulas for programs, which a claim need not know."""
        if code in self.spellings and code not in self.own:
            return code
        if code == "v" and code not in self.derived.parameters:
            return "Delta"
        if code == self.derived.z.name:
            return "Lambda"
        is_optional = code in self.derived.hats.values()
        return code.removesuffix("_hat") if is_optional else code

    def _leaf(self, name: Name) -> str:
        code = self._usual(spelling(name).code)
        if not self.latex:
            return code
        if code in self.spellings:
            return self.spellings[code]
        is_plain = type(name) is Hat and not code.endswith("_hat")
        return spelling(name.name if is_plain else name).latex

    def name(self, name: str) -> str:
        """A name as the author wrote it."""
        return self.spellings.get(name, name.lstrip("@"))

    def quoted(self, name: str) -> str:
        return f"'{self.name(name)[:60]}'"

    def point(self, point: Point) -> str:
        def write(code: str) -> str:
            if code in point.weights:
                return self._leaf(point.weights[code])
            if code == self.derived.z.name:
                return r"\Lambda" if self.latex else self._usual(code)
            return self.spellings.get(code) or self._leaf(
                self.derived.names.get(se.Symbol(code), code)
            )

        return point.describe(write)

    def formula(self, tree: Term) -> str:
        """One of our formulas."""
        if (
            type(tree.only) is Given and not tree.only.expr.is_Symbol
        ):  # it is known only as a formula
            shown = typed_formula(from_fmpq(tree.coefficient) * tree.only.expr)
        else:
            if any(map(self._is_taken, tree.names())):
                tree = self.derived.results.definitions.unfolded(
                    tree, lambda x: not self._is_taken(x)
                )
            shown = (_Typeset if self.latex else _Typed)(self._leaf)(tree)
        return shown if len(shown) <= _SHOWN else f"{shown[:_SHOWN]}... (`rca54 show` has all)"

    def _is_taken(self, name: Name) -> bool:
        return self._usual(spelling(name).code) in self.own
