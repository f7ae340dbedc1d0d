"""Trees as SymPy expressions that render in the paper's notation."""

from __future__ import annotations

from collections.abc import Callable
from math import comb
from typing import Any

import sympy

from ..model.rule import WEIGHTS
from ..scheme.names import BULK, LEFT, RIGHT, is_weight, split
from .printers import sympy_form
from .symbols import spelling
from .tree import Base, Given, Term

Definition = Callable[[str], Term | None]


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
        return spelling(self.name).latex


class Weight(sympy.Function):
    """A weight on a symbolic bond. On bond 3 it becomes the symbol `f01_3`; before bond 1, 1."""

    @classmethod
    def eval(cls, bond: Any) -> Any:
        if bond.is_Integer:
            return Symbol(f"{cls.__name__}_{bond}") if bond > 0 else sympy.S.One
        return None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        name = type(self).__name__
        shown = f"{name[0]}_{{{name[1:]}}}^{{({printer._print(self.args[0])})}}"
        return rf"\left({shown}\right)^{{{exp}}}" if exp else shown


_WEIGHTS = {name: type(name, (Weight,), {"__module__": __name__}) for name in WEIGHTS}
globals().update(_WEIGHTS)  # pickle finds a class by its name


class Abbreviation(sympy.Expr):
    """Prints as its name and holds its value. `doit`, or a `subs` inside it, writes it out.

    Its arguments are the symbols of the value, not the value itself: SymPy would put brackets
    around a name that hides a product, and expand what the name is there to hide.
    """

    __slots__ = ("name", "value")
    is_commutative = True

    def __new__(cls, name: str, value: Any) -> Any:
        self = super().__new__(cls, *sorted(value.free_symbols, key=str))
        self.name, self.value = name, value
        return self

    def __getnewargs__(self) -> tuple[str, Any]:
        return self.name, self.value

    def _hashable_content(self) -> tuple[str, Any]:
        return self.__getnewargs__()

    @property
    def func(self) -> Callable[..., Any]:
        def rebuilt(*args: Any) -> Any:
            changes = dict(zip(self.args, args, strict=True))
            return self if args == self.args else self.value.xreplace(changes)

        return rebuilt

    def doit(self, **hints: Any) -> Any:
        return self.value.doit(**hints)

    def _eval_subs(self, old: Any, new: Any) -> Any:
        if old == sympy.Symbol(spelling(self.name).code):
            return new
        changed = self.value._subs(old, new)
        return self if changed == self.value else changed

    def _eval_derivative(self, symbol: Any) -> Any:
        return self.value.diff(symbol)

    def _eval_evalf(self, precision: int) -> Any:
        return self.value._eval_evalf(precision)

    def sort_key(self, order: Any = None) -> Any:
        return sympy.Symbol(self.name).sort_key(order)

    def _sympystr(self, printer: Any) -> str:
        return spelling(self.name).code

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sympy.Symbol(self._sympystr(printer)))

    def _latex(self, printer: Any) -> str:
        shown = spelling(self.name).latex
        return f"{{{shown}}}" if "^" in shown or "'" in shown else shown


def _name(name: str, definition: Definition) -> Any:
    if (value := definition(name)) is not None:
        return Abbreviation(name, _term(value, definition))
    if not is_weight(name):
        plain = spelling(name).latex == sympy.latex(sympy.Symbol(name))
        return sympy.Symbol(name) if plain else Symbol(name)
    head, anchor, offset = split(name)
    k, i, size = sympy.symbols("k i N")
    return _WEIGHTS[head]({LEFT: 0, RIGHT: size, BULK: 2 * k, "2i": 2 * i, "i": i}[anchor] + offset)


def _base(base: Base, definition: Definition) -> Any:
    if isinstance(base, str):
        return _name(base, definition)
    if isinstance(base, Given):
        return sympy_form(base.expr)
    parts = [_term(part, definition) for part in base.terms]
    if base.kind == "product":
        return sympy.Product(parts[0], tuple(parts[1:]))
    if base.kind == "table":
        return sympy.Dict(
            {
                sympy.Tuple(*map(int, str(key.only)[1:])): value
                for key, value in zip(base.terms[::2], parts[1::2], strict=True)
            }
        )
    if base.kind in ("bra", "ket", "matrix"):
        width = base.width or (len(parts) if base.kind == "bra" else 1)
        return sympy.ImmutableMatrix(len(parts) // width, width, parts)
    if base.kind.startswith("D_"):
        k, (u, q) = int(base.kind[2:]), parts  # the Dickson polynomial
        weights = (sympy.Rational(k * comb(k - i, i), k - i) for i in range(k // 2 + 1))
        return sympy.Add(*(c * (-q) ** i * u ** (k - 2 * i) for i, c in enumerate(weights)))
    return {"sum": sympy.Add, "exp": sympy.exp, "max": sympy.Max}[base.kind](*parts)


def _term(tree: Term, definition: Definition) -> Any:
    if tree.coefficient == 1 and tree.only is not None:
        return _base(tree.only, definition)
    number = sympy.Rational(int(tree.coefficient.p), int(tree.coefficient.q))
    powers = (
        _base(base, definition) ** sympy.Rational(k.numerator, k.denominator)
        for base, k in tree.factors
    )
    return sympy.Mul(number, *powers)


def to_sympy(tree: Term, definition: Definition = lambda name: None) -> Any:
    """`definition` gives the tree that an abbreviation stands for, and None for other names."""
    if tree.factors:  # the cache may hold an equal expression whose plain symbols are not typeset
        sympy.core.cache.clear_cache()
    return _term(tree, definition)
