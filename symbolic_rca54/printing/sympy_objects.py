"""The few SymPy classes of our own that a result may hold.

Each carries what it needs, so a result prints the same in any process. SymPy hashes, sorts and
prints by the name of a class, which is why some of these have the name of the class they extend.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cache
from typing import Any

import sympy
from sympy.concrete.expr_with_intlimits import ExprWithIntLimits
from sympy.core.symbol import Str
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ..algebra.monomial import Name
from ..errors import InputError
from .spelling import Member, spelling
from .sympy_private import SeesXreplace, has_users_latex, uncached

_WRITTEN_OUT = 20_000  # factors of a product with known limits
_FAMILY = "[a-z][01]+"


class Symbol(sympy.Symbol):
    """A symbol that equals SymPy's own of the same name, and has its own LaTeX."""

    typeset = ""

    def __new__(cls, name: str, typeset: str = "", **assumptions: Any) -> Any:
        self = uncached(cls, name, **assumptions)
        self.typeset = typeset
        return self

    def __getnewargs_ex__(self) -> Any:
        return (self.name, self.typeset), {}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, sympy.Symbol):
            return False
        return bool(self._hashable_content() == other._hashable_content())

    __hash__ = sympy.Symbol.__hash__

    @property
    def free_symbols(self) -> set[Any]:
        """`subs` compares classes, so callers get the plain symbol, which matches both kinds."""
        return {sympy.Symbol(self.name)}

    def _eval_subs(self, old: Any, new: Any) -> Any:
        return new if self == old else super()._eval_subs(old, new)

    def _latex(self, printer: Any) -> str:
        return _latex_of(self.name, self.typeset, printer)


def _latex_of(name: str, typeset: str, printer: Any) -> str:
    if typeset and not has_users_latex(name, printer):
        return typeset
    return str(printer._print(sympy.Symbol(name)))


def symbol(name: Name) -> Any:
    """One of our names. It is SymPy's own symbol wherever that is typeset in the same way."""
    code, latex = spelling(name).code, spelling(name).latex
    return sympy.Symbol(code) if latex == sympy.latex(sympy.Symbol(code)) else Symbol(code, latex)


class FamilyFunction(sympy.Function):
    """A numbered family as a function, such as f01(j). At 3 it is the symbol `f01_3`; at 0, 1."""

    @classmethod
    def eval(cls, number: Any) -> Any:
        if not number.is_Integer:
            return None
        return symbol(Member(cls.__name__, 0, "", int(number))) if number > 0 else sympy.S.One

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name, number = type(self).__name__, printer._print(self.args[0])
        shown = spelling(name[0]).with_index(name[1:]).with_place(number).latex
        return rf"\left({shown}\right)^{{{exp}}}" if exp else shown


@cache
def family(name: str) -> Any:
    """The function of this name. In SymPy, each function is a class."""
    return type(name, (FamilyFunction,), {"__module__": __name__})


def __getattr__(name: str) -> Any:
    """Pickle finds the class of a family by its name."""
    if re.fullmatch(_FAMILY, name):
        return family(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def _family_of(variable: Any) -> str | None:
    """ "f00" for the symbol f00_1, and None for anything that is no member of a family."""
    match = re.fullmatch(rf"({_FAMILY})_\d+", getattr(variable, "name", ""))
    return match[1] if match else None


def _require_limits(expr: Any, variables: Iterable[Any]) -> None:
    """Refuse to act on one member, such as f00_1, if it may be a factor of an open product."""
    for variable in filter(_family_of, variables):
        for product in expr.atoms(OpenProduct):
            if product.function.has(family(_family_of(variable))):
                _, _, last = product.limits[0]
                unknown = " and ".join(sorted(map(str, last.free_symbols))) or "the size"
                raise InputError(
                    f"{variable} may be a factor of a product along the chain; give {unknown} a "
                    "value first, with subs"
                )


class GuardsDiff:
    """A base for what may hold an open product. SymPy takes the derivative by a symbol that it
    cannot see to be 0, so `diff` asks first."""

    def diff(self, *symbols: Any, **options: Any) -> Any:
        _require_limits(self, sympy.flatten(sympy.sympify(symbols)))
        return super().diff(*symbols, **options)  # type: ignore[misc]


class OpenProduct(GuardsDiff, SeesXreplace, ExprWithIntLimits):
    """A product of a family's members. It is written out as soon as its limits are numbers."""

    def __new__(cls, body: Any, *limits: Any, **options: Any) -> Any:
        self = ExprWithIntLimits.__new__(cls, body, *limits, **options)
        if len(getattr(self, "limits", ())) != 1:
            return self
        index, first, last = self.limits[0]
        if not (first.is_Integer and last.is_Integer and -1 <= last - first < _WRITTEN_OUT):
            return self
        body, numbers = self.function.doit(deep=True), map(sympy.Integer, range(first, last + 1))
        return sympy.Mul(*(body.xreplace({index: number}) for number in numbers))

    def _eval_subs(self, old: Any, new: Any) -> Any:
        _require_limits(self, [old])
        return super()._eval_subs(old, new)

    def after_xreplace(self, replaced: Any, rule: Any) -> Any:
        members = {variable: rule[variable] for variable in rule if _family_of(variable)}
        if isinstance(replaced, OpenProduct):
            _require_limits(replaced, members)
            return replaced
        return replaced.xreplace(members)  # it has just been written out


class Product(OpenProduct, sympy.Product):
    """The product as users see it."""


class _Inside(OpenProduct):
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


class Abbreviation(GuardsDiff, SeesXreplace, sympy.Expr):
    """An expression that prints as its name, and is its value to SymPy's algebra.

    Its arguments are the name and the value. Whatever changes the value gets that value back,
    without the name. Being a function keeps printers from looking inside, and makes solvers ask
    for the value.

    >>> x = sympy.Symbol("x")
    >>> p = Abbreviation.of(Meaning("p", "p", 1 + x))
    >>> p**2, (p**2).diff(x), p.subs(x, 2)
    (p**2, 2*p, 3)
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

    # Substitution sees the name, and then the value.

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if old == sympy.Symbol(self.name):
            return new
        return self.func(self.args[0], self.value.subs(old, new))

    def after_xreplace(self, replaced: Any, rule: Any) -> Any:
        name = sympy.Symbol(self.name)
        return rule[name] if name in rule else replaced  # noqa: SIM401 (a rule need not have `get`)

    # Algebra and calculus see the value.

    @property
    def is_number(self) -> bool:
        return bool(self.value.is_number)

    def doit(self, **hints: Any) -> Any:
        return self.value.doit(**hints)

    def as_numer_denom(self) -> Any:
        return self.doit().as_numer_denom()

    def as_real_imag(self, deep: bool = True, **hints: Any) -> Any:
        return self.doit().as_real_imag(deep, **hints)

    def _eval_derivative(self, variable: Any) -> Any:
        return self.doit().diff(variable)

    def _eval_nseries(self, variable: Any, n: int, logx: Any = None, cdir: Any = 0) -> Any:
        return self.doit().nseries(variable, n=n, logx=logx, cdir=cdir)

    def _eval_as_leading_term(self, variable: Any, logx: Any = None, cdir: Any = 0) -> Any:
        return self.doit().as_leading_term(variable, logx=logx, cdir=cdir)

    def _eval_is_polynomial(self, symbols: Any) -> Any:
        return self.doit().is_polynomial(*symbols)

    def _eval_is_rational_function(self, symbols: Any) -> Any:
        return self.doit().is_rational_function(*symbols)

    def _eval_is_meromorphic(self, variable: Any, point: Any) -> Any:
        return self.doit().is_meromorphic(variable, point)

    def _eval_conjugate(self) -> Any:
        return self.doit().conjugate()

    def _eval_evalf(self, precision: int) -> Any:
        return self.value._eval_evalf(precision)

    def _eval_rewrite(self, rule: Any, args: Any, **hints: Any) -> Any:
        return args[1].replace(_Inside, Product)

    def _eval_expand_basic(self, **hints: Any) -> Any:
        return self.doit()

    def _eval_simplify(self, **options: Any) -> Any:
        return self.doit().simplify(**options)

    # Printers for people see the name. Those for programs see the value.

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol(self.name).sort_key(order)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        shown = _latex_of(self.name, self.args[0].typeset, printer)
        if "^" in shown or "'" in shown:
            shown = f"{{{shown}}}"
        return f"{shown}^{{{exp}}}" if exp else shown

    def _sympyrepr(self, printer: Any) -> str:
        shown = str(printer._print(self.value.replace(_Inside, Product)))
        return f"({shown})" if isinstance(printer, StrPrinter) else shown  # as `sympy.python` is

    def _as_name(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self.name))

    def _as_value(self, printer: Any, **options: Any) -> Any:
        return printer._print(self.doit(), **options)

    def _as_code(self, printer: Any) -> str:
        return f"({printer._print(self.doit())})"

    # Each printer asks for the method that its `printmethod` names.
    _sympystr = _pretty = _mathml_presentation = _as_name
    _mathml_content = _smtlib = _theano = _aesara = _as_value
    _pythoncode = _numpycode = _mpmathcode = _lambdacode = _sympycode = _cmathcode = _as_code
    _tensorflowcode = _torchcode = _cupycode = _jaxcode = _numexprcode = _as_code
    _ccode = _cxxcode = _fcode = _rust_code = _javascript = _glsl = _as_code
    _mcode = _maple = _octave = _julia = _rcode = _as_code
