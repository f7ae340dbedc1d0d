"""Trees as SymPy expressions that print in the paper's notation, and are ordinary otherwise."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from math import comb
from typing import Any, ClassVar

import sympy
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE

from ..algebra.monomial import Name
from ..language.expression import Given, own
from ..language.values import sympy_form
from ..model.observable import Head
from ..model.rule import MAX_READS, spell, words
from ..scheme import variables
from ..scheme.variables import LEFT, RIGHT, Site, is_weight
from .names import spelling
from .printers import Code
from .tree import Node, Term

_WRITTEN_OUT = 20_000  # factors of a product with known limits
_CODE_PRINTERS = (
    "ccode cxxcode fcode pythoncode numpycode mpmathcode lambdacode sympycode cmathcode mcode "
    "octave julia javascript rust_code rcode maple glsl tensorflowcode torchcode cupycode "
    "jaxcode numexprcode"
)
_DELEGATED = (
    "as_numer_denom as_real_imag _eval_derivative _eval_nseries _eval_as_leading_term "
    "_eval_is_polynomial _eval_is_rational_function _eval_is_meromorphic _eval_conjugate"
)
_LATEX: dict[str, str] = {}  # how each name that was exported is typeset


class Symbol(sympy.Symbol):
    """Equal to SymPy's own symbol of the same name, and typeset as in the paper.

    SymPy hashes and sorts by class name, so the name of this class must stay `Symbol`.
    """

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, sympy.Symbol)
            and self._hashable_content() == other._hashable_content()
        )

    __hash__ = sympy.Symbol.__hash__

    @property
    def free_symbols(self) -> set[Any]:
        """`subs` compares classes, so callers get the plain symbol, which matches both kinds."""
        return {sympy.Symbol(self.name)}

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return new if self == old else super()._eval_subs(old, new)

    def _latex(self, printer: Any) -> str:
        return _LATEX.get(self.name) or printer._print_Symbol(self)


def _symbol(name: Name) -> Any:
    _, latex, code = spelling(name)
    _LATEX[code] = latex
    return sympy.Symbol(code) if latex == sympy.latex(sympy.Symbol(code)) else Symbol(code)


class Weight(sympy.Function):
    """A weight on a symbolic bond. On bond 3 it becomes the symbol `f01_3`; before bond 1, 1."""

    head: ClassVar[Head]

    @classmethod
    def eval(cls, bond: Any) -> Any:
        if bond.is_Integer:
            return (
                _symbol(variables.Weight(cls.head, Site(LEFT, int(bond))))
                if bond > 0
                else sympy.S.One
            )
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = (
            f"{self.head.letter}_{{{spell(self.head.word)}}}^{{({printer._print(self.args[0])})}}"
        )
        return rf"\left({shown}\right)^{{{exp}}}" if exp else shown


_WEIGHTS = {
    head: type(head.letter + spell(head.word), (Weight,), {"__module__": __name__, "head": head})
    for head in (Head(x, word) for x in "fg" for k in range(2, MAX_READS + 1) for word in words(k))
}
globals().update({kind.__name__: kind for kind in _WEIGHTS.values()})  # pickle finds them by name


class Product(sympy.Product):
    """A product of weights. It is written out as soon as its limits are numbers."""

    def __new__(cls, body: Any, *limits: Any, **options: Any) -> Any:
        self = super().__new__(cls, body, *limits, **options)
        (index, first, last), *others = getattr(self, "limits", [(None, body, body), None])
        if others or not (
            first.is_Integer and last.is_Integer and -1 <= last - first < _WRITTEN_OUT
        ):
            return self
        body = self.function.doit(deep=True)
        return sympy.Mul(
            *(body.xreplace({index: sympy.Integer(i)}) for i in range(first, last + 1))
        )


class Abbreviation(sympy.Expr):
    """Prints as its name, and is its value to everything else.

    Its arguments are the name and the value. Being a function keeps printers from looking inside,
    and makes solvers ask for the value.
    """

    is_commutative = is_Function = True
    precedence = PRECEDENCE["Atom"]

    def __new__(cls, name: Any, value: Any) -> Any:
        return super().__new__(
            cls, name if isinstance(name, Str) else Str(name), sympy.sympify(value)
        )

    @property
    def name(self) -> str:
        return str(self.args[0].name)

    @property
    def value(self) -> Any:
        return self.args[1]

    @property
    def is_number(self) -> bool:
        return bool(self.value.is_number)

    def doit(self, **hints: Any) -> Any:
        return self.value.doit(**hints)

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if old == sympy.Symbol(self.name):
            return new
        changed = self.value._subs(old, new)
        return self if changed == self.value else changed

    def _eval_evalf(self, precision: int) -> Any:
        return self.value._eval_evalf(precision)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Any:
        return args[1]

    def _eval_expand_basic(self, **hints: Any) -> Any:
        return self.doit()

    def _eval_simplify(self, **options: Any) -> Any:
        return self.doit().simplify(**options)

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol(self.name).sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return self.name

    def _sympyrepr(self, printer: Any) -> str:
        return str(printer._print(self.value))

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self.name))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        # This one printer would bracket each factor that has a product somewhere inside.
        printer._needs_mul_brackets = lambda factor, **place: type(printer)._needs_mul_brackets(
            printer,
            factor.xreplace({x: sympy.Dummy() for x in factor.atoms(Abbreviation)}),
            **place,
        )
        shown = _LATEX.get(self.name) or printer._print(sympy.Symbol(self.name))
        shown = f"{{{shown}}}" if "^" in shown or "'" in shown else shown
        return f"{shown}^{{{exp}}}" if exp else shown


def _delegate(method: str) -> Callable[..., Any]:
    return lambda self, *args, **options: getattr(self.doit(), method)(*args, **options)


for _method in _DELEGATED.split():
    setattr(Abbreviation, _method, _delegate(_method))
for _method in _CODE_PRINTERS.split():
    setattr(Abbreviation, f"_{_method}", lambda self, printer: f"({printer._print(self.doit())})")


def _fresh(kind: Any, *args: Any) -> Any:
    """Past SymPy's cache, which may hold an equal expression whose symbols lack our typesetting."""
    return getattr(kind.__new__, "__wrapped__", kind.__new__)(kind, *args)


def exporter(
    definition: Callable[[Name], Term | None] = lambda name: None,
    symbols: Mapping[str, Any] | None = None,
) -> Callable[[Term], Any]:
    """A function from trees to SymPy. `symbols` are the user's own, which come back as they are."""

    @cache
    def base(name: Name) -> Any:
        if type(name) is Node:
            return _node(name, list(map(convert, name.terms)))
        if type(name) is Given:
            is_ours = name.expr.is_Dummy and name.expr != own("N")
            return sympy_form(name.expr, None if is_ours else symbols)
        if is_weight(name):
            anchor, offset = name.site
            letter = base(Given(own(anchor[-1]))) if anchor else 0
            return _WEIGHTS[name.head](letter * (1 if anchor == RIGHT else len(anchor)) + offset)
        symbol, value = _symbol(name), definition(name)
        return symbol if value is None else Abbreviation(symbol.name, convert(value))

    def convert(tree: Term) -> Any:
        if tree.coefficient == 1 and tree.only is not None:
            return base(tree.only)
        number = sympy.Rational(int(tree.coefficient.p), int(tree.coefficient.q))
        powers = (base(x) ** sympy.Rational(k.numerator, k.denominator) for x, k in tree.factors)
        return _fresh(sympy.Mul, number, *powers)

    return convert


def _node(base: Node, parts: list[Any]) -> Any:
    if base.kind in ("product", "series"):
        return (Product if base.kind == "product" else sympy.Sum)(parts[0], tuple(parts[1:]))
    if base.kind == "sum":
        return _fresh(sympy.Add, *parts)
    if base.kind == "table":
        keys = (sympy.Tuple(*map(int, key.name)) for key in parts[::2])
        return sympy.Dict(dict(zip(keys, parts[1::2], strict=True)))
    if base.kind in ("bra", "ket", "matrix"):
        width = base.width or (len(parts) if base.kind == "bra" else 1)
        return sympy.ImmutableMatrix(len(parts) // width, width, parts)
    if base.kind == "dickson":
        k, u, q = int(parts[0]), *parts[1:]
        weights = (sympy.Rational(k * comb(k - i, i), k - i) for i in range(k // 2 + 1))
        return sympy.Add(*(c * (-q) ** i * u ** (k - 2 * i) for i, c in enumerate(weights)))
    return getattr(sympy, (Code.functions | {"pow": "Pow"}).get(base.kind, base.kind))(*parts)
