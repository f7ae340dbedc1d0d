"""What each name in a user's formula means. A resolved formula holds only our own names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

import symengine as se

from ..errors import InputError, excerpt
from ..formula.catalogue import Catalogue
from ..formula.ratios import is_ratio
from ..language.expression import FUNCTIONS, Expr, call, head, height
from ..model.observable import Head, heads
from ..model.rule import read_word
from ..printing.tree import term
from .derived import SIGMA, Derived
from .statement import REPEATED, apply, cells, is_matrix, name_of, spelled

MAX_SIZE = 200_000  # names and operations in a formula, once its definitions are put in
MAX_CHAIN = 100  # definitions that rest on each other
_MAX_FACTORS = 30_000
_VARTHETA = se.Symbol("vartheta")

# Its site, if it has one; and its value, or why it has none
Definition = tuple[Expr | None, Expr | str]


def _power(base: Expr, exponent: Expr) -> Expr:
    """As `apply` does, but a power of a long sum is left for later."""
    if exponent.is_Integer and base.is_Mul:
        return se.Mul(*(_power(part, exponent) for part in base.args))
    return base**exponent if exponent.is_Integer and base.is_Add else apply("pow", [base, exponent])


class Scope(Derived):
    """`definitions` are the user's, by name. They come before our own names."""

    def __init__(self, catalogue: Catalogue) -> None:
        super().__init__(catalogue)
        self.definitions: dict[str, Definition] = {}
        self.memo: dict[Any, Any] = {}  # for normal forms that several claims need
        self.factors = 0  # of the products that one claim has had multiplied out
        self._resolved: dict[tuple[Any, ...], tuple[Expr, int]] = {}
        self._open: list[str] = []
        self._size = 0
        self._heads = set(heads(self.chain.rule, catalogue.scheme.width))

    def resolve(self, expr: Expr, bound: Mapping[Expr, Expr] | None = None) -> Expr:
        """`bound` gives values to indices."""
        self._size = 0
        return self._walk(expr, bound or {})

    def spend(self, factors: int) -> None:
        self.factors += factors
        if self.factors > _MAX_FACTORS:
            raise InputError("its products are too long to multiply out")

    def _grow(self, by: int) -> None:
        self._size += by
        if self._size > MAX_SIZE:
            raise InputError(f"with its definitions put in, it has over {MAX_SIZE:,} parts")

    def _walk(self, expr: Expr, bound: Mapping[Expr, Expr]) -> Expr:
        kind = head(expr)
        self._grow(1 + (height(expr) // 64 if expr.is_Number else 0))
        if not expr.args:
            return bound[expr] if expr in bound else self._name(expr) if expr.is_Symbol else expr
        if kind in REPEATED:
            body, index, *limits = expr.args
            own = se.Symbol(f"#{next(self._indices)}")
            parts = [self._walk(body, {**bound, index: own}), own]
            parts += [self._walk(x, bound) for x in limits]
        else:
            parts = [self._walk(x, bound) for x in expr.args]
        if any(map(is_matrix, parts)):
            return self._of_matrices(kind, parts)
        if kind[0] == "@":
            return self._name(call(kind, *parts))
        if kind == "pow":
            return self._exponential(parts[1]) if parts[0] == se.E else _power(*parts)
        if kind in ("add", "mul"):
            return se.Add(*parts) if kind == "add" else se.Mul(*parts)
        return apply(kind, parts) if kind in FUNCTIONS else call(kind, *parts)

    @staticmethod
    def _of_matrices(kind: str, parts: list[Expr]) -> Expr:
        """A multiple of one matrix, or a sum of like ones."""
        first, *others = filter(is_matrix, parts)
        if kind == "mul" and not others:
            factor = se.Mul(*(x for x in parts if x is not first))
            return call("matrix", first.args[0], *(factor * x for x in cells(first)))
        if kind == "add" and len({(x.args[:1], len(x.args), head(x)) for x in parts}) == 1:
            sums = (se.Add(*x) for x in zip(*map(cells, parts), strict=True))
            return call("matrix", first.args[0], *sums)
        raise InputError("of matrices and vectors, only multiples and sums are read")

    def _exponential(self, exponent: Expr) -> Expr:
        """exp(ϑ + aσ) is the variable of the scaling polynomial."""
        if not exponent.has(_VARTHETA) or not self.densities:
            return apply("exp", [exponent])
        power = se.expand(exponent.diff(_VARTHETA)) if len(str(exponent)) < 200 else exponent
        if not power.is_Integer:
            raise InputError("ϑ is read only in whole powers of exp(ϑ)")
        drift = self._name(se.Symbol(next(iter(self.densities))), ours=True) * SIGMA
        return self.z**power * apply("exp", [exponent.xreplace({_VARTHETA: -drift})])

    def _name(self, expr: Expr, ours: bool = False) -> Expr:
        name = name_of(expr) or ""
        if name in self.definitions and not ours:
            return self._defined(name, expr)
        if match := re.fullmatch(r"@([fg])([01]+)|([fg])([01]+)_(\d{1,18})", name):
            letter, word = match[1] or match[3], match[2] or match[4]
            if Head(letter, read_word(word)) not in self._heads or expr.args[1:]:
                raise InputError(f"{excerpt(spelled(expr))} is not a weight of this model")
            return call(letter + word, expr.args[0] if expr.args else int(match[5]))
        if self.is_variable(name):
            symbol = se.Symbol(self._parameters.get(name.replace("_", ""), name))
            self._trees.setdefault(symbol, symbol.name)
            return symbol
        if not self.derives(name):
            raise InputError(f"{excerpt(name.lstrip('@'))} has no definition{self.hint(name)}")
        tree = self.derived(expr)
        abbreviation = None if name[0] == "@" else self.catalogue.abbreviation(name)
        is_short = abbreviation is not None and not is_ratio(abbreviation)
        return self.ours(
            term(abbreviation)
            if is_short and self.catalogue.definition(abbreviation) == tree
            else tree
        )

    def hint(self, name: str) -> str:
        if name == "@O":
            return "; a remainder is dropped only from the mean, variance and higher cumulants"
        if name in ("i", "j", "l"):
            return "; if it is an index, no product here runs over it, which may be a misprint"
        near = self.catalogue.nearest(name) if len(name) > 3 else []
        return f"; try {', '.join(near)}" if near else ""

    def _defined(self, name: str, use: Expr) -> Expr:
        index, value = self.definitions[name]
        key = name, *use.args
        if isinstance(value, str):
            raise InputError(f"{excerpt(name.lstrip('@'))} {value}")
        if name in self._open:
            raise InputError(f"{excerpt(name.lstrip('@'))} is defined in terms of itself")
        if len(self._open) > MAX_CHAIN or use.args[1:]:
            raise InputError(
                f"over {MAX_CHAIN} definitions rest on each other, or one has two indices"
            )
        if key in self._resolved:
            self._grow(self._resolved[key][1])
        else:
            before = self._size
            self._open.append(name)
            try:
                found = self._walk(value, {} if index is None else {index: key[1]})
            finally:
                self._open.pop()
            self._resolved[key] = found, self._size - before
        return self._resolved[key][0]

    def used(self, expr: Expr) -> Iterator[str]:
        """The user's definitions that a formula rests on."""
        seen, waiting = set[str](), [expr]
        while waiting:
            part = waiting.pop()
            names = map(name_of, [*part.free_symbols, *part.atoms(se.FunctionSymbol)])
            for name in sorted({x for x in names if x in self.definitions} - seen):
                seen.add(name)
                yield name.lstrip("@")
                waiting += [x for x in self.definitions[name][1:] if not isinstance(x, str)]
