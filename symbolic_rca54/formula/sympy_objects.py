"""The few SymPy classes of our own that a result may hold.

Each carries what it needs, so a result prints the same in any process. SymPy hashes, sorts and
prints by the name of a class, which is why some of these have the name of the class they extend.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import sympy
from sympy.concrete.expr_with_intlimits import ExprWithIntLimits
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ..algebra.monomial import Name
from ..errors import InputError
from ..model.observable import Head
from ..model.rule import MAX_READS, spell, words
from ..scheme import variables
from ..scheme.variables import LEFT, Site
from .names import spelling

_WRITTEN_OUT = 20_000  # factors of a product with known limits


class Symbol(sympy.Symbol):
    """Equal to SymPy's own symbol of the same name, and typeset as in the paper."""

    typeset = ""

    def __new__(cls, name: str, typeset: str = "", **assumptions: Any) -> Any:
        self = sympy.Symbol.__xnew__(cls, name, **assumptions)
        self.typeset = typeset
        return self

    def __getnewargs_ex__(self) -> Any:
        return (self.name, self.typeset), {}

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
        return _typeset(self.name, self.typeset, printer)


def _typeset(name: str, latex: str, printer: Any) -> str:
    plain = sympy.Symbol(name)
    is_named = plain in printer._settings.get("symbol_names", {})
    return latex if latex and not is_named else str(printer._print_Symbol(plain))


def symbol(name: Name) -> Any:
    _, latex, code = spelling(name)
    return sympy.Symbol(code) if latex == sympy.latex(sympy.Symbol(code)) else Symbol(code, latex)


class Weight(sympy.Function):
    """A weight on a symbolic bond. On bond 3 it becomes the symbol `f01_3`; before bond 1, 1."""

    head: ClassVar[Head]

    @classmethod
    def eval(cls, bond: Any) -> Any:
        if not bond.is_Integer:
            return None
        return (
            symbol(variables.Weight(cls.head, Site(LEFT, int(bond)))) if bond > 0 else sympy.S.One
        )

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        letter, word = self.head
        shown = f"{letter}_{{{spell(word)}}}^{{({printer._print(self.args[0])})}}"
        return rf"\left({shown}\right)^{{{exp}}}" if exp else shown


WEIGHTS = {
    head: type(head.letter + spell(head.word), (Weight,), {"__module__": __name__, "head": head})
    for head in (Head(x, word) for x in "fg" for k in range(2, MAX_READS + 1) for word in words(k))
}


def __getattr__(name: str) -> Any:
    """Pickle finds the classes of the weights by their names."""
    for kind in WEIGHTS.values():
        if kind.__name__ == name:
            return kind
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _require_limits(expr: Any, singled_out: Any) -> None:
    """Refuse to act on one weight, such as f00_1, if it may be a factor of an open product."""
    for x in singled_out:
        if head := re.fullmatch(r"([fg][01]+)_\d+", getattr(x, "name", "")):
            for product in expr.atoms(_AlongTheChain):
                if any(type(y).__name__ == head[1] for y in product.function.atoms(Weight)):
                    ends = sorted(map(str, product.limits[0][2].free_symbols))
                    raise InputError(
                        f"{x} may be a factor of a product along the chain; give "
                        f"{' and '.join(ends) or 'the size'} a value first, with subs"
                    )


class _Differentiable:
    """SymPy takes the derivative by a symbol that it cannot see to be 0, so ask first."""

    def diff(self, *symbols: Any, **options: Any) -> Any:
        _require_limits(self, sympy.flatten(sympy.sympify(symbols)))
        return super().diff(*symbols, **options)  # type: ignore[misc]


class _AlongTheChain(_Differentiable, ExprWithIntLimits):
    """A product of weights. It is written out as soon as its limits are numbers."""

    def __new__(cls, body: Any, *limits: Any, **options: Any) -> Any:
        self = ExprWithIntLimits.__new__(cls, body, *limits, **options)
        (index, first, last), *others = getattr(self, "limits", [(None, body, body), None])
        if others or not (first.is_Integer and last.is_Integer):
            return self
        if not -1 <= last - first < _WRITTEN_OUT:
            return self
        body = self.function.doit(deep=True)
        return sympy.Mul(
            *(body.xreplace({index: sympy.Integer(i)}) for i in range(first, last + 1))
        )

    def _eval_subs(self, old: Any, new: Any) -> Any:
        _require_limits(self, [old])
        return super()._eval_subs(old, new)

    def _xreplace(self, rule: Any) -> Any:
        found, changed = super()._xreplace(rule)
        weights = {x: rule[x] for x in rule if re.match("[fg][01]+_", getattr(x, "name", ""))}
        if isinstance(found, _AlongTheChain):
            _require_limits(found, weights)
            return found, changed
        return found.xreplace(weights), changed


class Product(_AlongTheChain, sympy.Product):
    """The product as users see it."""


class _Inside(_AlongTheChain):
    """The product inside an abbreviation. The LaTeX printer would bracket any factor that holds a
    true `Product`, even out of sight."""

    def doit(self, **hints: Any) -> Any:
        return Product(*self.args).doit(**hints)


class Meaning(Str):
    """An abbreviation's name, with its LaTeX and the value that it was given for."""

    def __new__(cls, name: str, typeset: str, value: Any) -> Any:
        self = super().__new__(cls, name)
        self.typeset, self.value = typeset, value.replace(Product, _Inside)
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.name, self.typeset, self.value

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.name, self.value


# The methods by which SymPy's printers ask an object to print itself as code
_CODE_PRINTERS = (
    "ccode cxxcode fcode pythoncode numpycode mpmathcode lambdacode sympycode cmathcode mcode "
    "octave julia javascript rust_code rcode maple glsl tensorflowcode torchcode cupycode "
    "jaxcode numexprcode"
)
_VALUE_PRINTERS = "mathml_content smtlib theano aesara"
_DELEGATED = (
    "as_numer_denom as_real_imag _eval_derivative _eval_nseries _eval_as_leading_term "
    "_eval_is_polynomial _eval_is_rational_function _eval_is_meromorphic _eval_conjugate"
)


class Abbreviation(_Differentiable, sympy.Expr):
    """Prints as its name, and is its value to SymPy's algebra.

    Its arguments are the name and the value. Whatever changes the value gets that value back,
    without the name. Being a function keeps printers from looking inside, and makes solvers ask
    for the value.
    """

    is_commutative = is_Function = True
    precedence = PRECEDENCE["Atom"]

    def __new__(cls, name: Any, value: Any) -> Any:
        if not isinstance(name, Meaning):
            return cls.of(Meaning(str(name), "", sympy.sympify(value)))
        if value != name.value:
            return sympy.sympify(value).replace(_Inside, Product)
        return super().__new__(cls, name, value)

    @classmethod
    def of(cls, meaning: Meaning) -> Any:
        return cls(meaning, meaning.value)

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
        return self.func(self.args[0], self.value._subs(old, new))

    def _xreplace(self, rule: Any) -> Any:
        if (name := sympy.Symbol(self.name)) in rule:
            return rule[name], True
        return super()._xreplace(rule)

    def _eval_evalf(self, precision: int) -> Any:
        return self.value._eval_evalf(precision)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Any:
        return args[1].replace(_Inside, Product)

    def _eval_expand_basic(self, **hints: Any) -> Any:
        return self.doit()

    def _eval_simplify(self, **options: Any) -> Any:
        return self.doit().simplify(**options)

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol(self.name).sort_key(order)

    def _as_its_name(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self.name))

    _sympystr = _pretty = _mathml_presentation = _as_its_name

    def _sympyrepr(self, printer: Any) -> str:
        shown = str(printer._print(self.value.replace(_Inside, Product)))
        return f"({shown})" if isinstance(printer, StrPrinter) else shown  # as `sympy.python` is

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = _typeset(self.name, self.args[0].typeset, printer)
        shown = f"{{{shown}}}" if "^" in shown or "'" in shown else shown
        return f"{shown}^{{{exp}}}" if exp else shown


def _delegate(method: str) -> Callable[..., Any]:
    return lambda self, *args, **options: getattr(self.doit(), method)(*args, **options)


for _method in _DELEGATED.split():
    setattr(Abbreviation, _method, _delegate(_method))
for _method in _CODE_PRINTERS.split():
    setattr(Abbreviation, f"_{_method}", lambda self, printer: f"({printer._print(self.doit())})")
for _method in _VALUE_PRINTERS.split():
    setattr(
        Abbreviation, f"_{_method}", lambda self, printer, **x: printer._print(self.doit(), **x)
    )


class _Result(_Differentiable):
    """The outermost sum, product, power or matrix of a result that holds our classes.

    `diff` and `subs` decide things there, before they ask any part. Whatever SymPy builds from a
    result is of the `stock` class again.
    """

    stock: ClassVar[Any]
    args: Any

    def __new__(cls, *args: Any, **options: Any) -> Any:
        return cls.stock(*args, **options)

    @property
    def func(self) -> Any:
        return self.stock

    def _plain(self) -> Any:
        return _copied(self, self.stock)

    def __eq__(self, other: Any) -> Any:
        return self._plain() == (other._plain() if isinstance(other, _Result) else other)

    def __hash__(self) -> int:
        return hash(self._plain())

    def __reduce_ex__(self, protocol: Any) -> Any:
        return as_result, (self._plain(),)

    def subs(self, *args: Any, **options: Any) -> Any:
        """Names go in before symbols, which would write out the abbreviations that have them.
        The size goes in before weights, which a product shows only once it is written out."""
        plain = self._plain()
        if len(args) == 1 and isinstance(args[0], Mapping | set | sympy.Dict):
            pairs = args[0].items() if hasattr(args[0], "items") else args[0]
            given = {str(x): sympy.sympify(value) for x, value in pairs}
            names = {x.name for x in plain.atoms(Abbreviation)} & given.keys()
            marks = {name: sympy.Dummy() for name in names}
            plain = plain.xreplace({sympy.Symbol(name): mark for name, mark in marks.items()})
            sizes = (x for x in plain.free_symbols if str(x) in ("N", "k") and str(x) in given)
            plain = plain.subs({x: given[str(x)] for x in sizes if given[str(x)].is_Integer})
            values = {mark: given[name] for name, mark in marks.items()}
            if options.get("simultaneous"):
                return as_result(plain.subs(*args, **options).xreplace(values))
            plain = plain.xreplace(values)
        return as_result(plain.subs(*args, **options))


_RESULTS = {
    kind: type(kind.__name__, (_Result, kind), {"stock": kind})
    for kind in (sympy.Add, sympy.Mul, sympy.Pow, sympy.ImmutableMatrix)
}


def _copied(expr: Any, kind: Any) -> Any:
    """The same node, as an instance of another class."""
    copy = sympy.Basic.__new__(kind, *expr.args)
    if expr.is_Matrix:
        copy._rows, copy._cols, copy._rep = expr._rows, expr._cols, expr._rep
    else:
        copy.is_commutative = expr.is_commutative
    return copy


def as_result(expr: Any) -> Any:
    if type(expr) in _RESULTS and expr.has(Abbreviation, _AlongTheChain):
        return _copied(expr, _RESULTS[type(expr)])
    return expr
