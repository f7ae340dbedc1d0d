"""All that the SymPy bridge needs of SymPy's internals, each with its reason.

The rest of the bridge uses documented hooks only: printing methods such as `_latex`, the `_eval_`
methods, `_hashable_content` and `doit`. This file is why `pyproject.toml` caps SymPy's version. Run
`tests/printing` before you raise that cap.
"""

from __future__ import annotations

from typing import Any, ClassVar

import sympy


def uncached(kind: Any, *args: Any, **options: Any) -> Any:
    """An expression made past SymPy's cache, which has no public switch.

    Our λ equals the user's `Symbol("lam")`. So the cache may hold an equal expression, whose
    symbols lack our typesetting, and clearing it would slow the user's own work.
    """
    if issubclass(kind, sympy.Symbol):
        return sympy.Symbol.__xnew__(kind, *args, **options)
    return getattr(kind.__new__, "__wrapped__", kind.__new__)(kind, *args, **options)


def has_users_latex(name: str, printer: Any) -> bool:
    """Whether `sympy.latex` was given `symbol_names` for it. A printer's settings are private."""
    return sympy.Symbol(name) in printer._settings.get("symbol_names", {})


class SeesXreplace:
    """A base for expressions that must know of an `xreplace`, for which SymPy has no hook.

    Without it, `xreplace` would miss an abbreviation's name, and the factors of an open product.
    """

    def after_xreplace(self, replaced: Any, rule: Any) -> Any:
        """The outcome, where SymPy's own would be `replaced`."""
        raise NotImplementedError

    def _xreplace(self, rule: Any) -> tuple[Any, bool]:
        replaced, changed = super()._xreplace(rule)  # type: ignore[misc]
        outcome = self.after_xreplace(replaced, rule)
        return outcome, changed or outcome is not replaced


class LookAlike:
    """A base for a sum, product or power that is its `stock` class in all but a few methods.

    `diff` and `subs` decide things at the outermost node, before they ask any part, so no hook on a
    part can help there. SymPy hashes, sorts and prints by the name of a class, so a look-alike must
    have the name of its stock class. Whatever SymPy builds from one is of the stock class again.
    """

    stock: ClassVar[Any]

    def __new__(cls, *args: Any, **options: Any) -> Any:
        return cls.stock(*args, **options)

    @classmethod
    def of(cls, expr: Any) -> Any:
        return _as_instance(cls, expr)

    def as_stock(self) -> Any:
        return _as_instance(self.stock, self)

    @property
    def func(self) -> Any:
        return self.stock

    def __eq__(self, other: Any) -> Any:
        return self.as_stock() == (other.as_stock() if isinstance(other, LookAlike) else other)

    def __hash__(self) -> int:
        return hash(self.as_stock())


def _as_instance(kind: Any, expr: Any) -> Any:
    """The same node in another class. Its constructor would go through the cache."""
    copy = sympy.Basic.__new__(kind, *expr.args)
    copy.is_commutative = expr.is_commutative
    return copy
