"""The observable O_T = Σ_t Σ_j f_j(n_j, n_j+1) + g_j(n_j, n_j+1), with g read half a step later."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import lcm
from typing import Any

import symengine as se
from flint import fmpq

from ..algebra.balls import working
from ..algebra.expression import ZERO, Expr, expanded, substitute, symbols, to_fmpq
from ..algebra.numbers import Number, bond_sum, check_constant, check_finite, compiled
from ..algebra.parser import blaming, to_expression
from ..algebra.sums import MAX_DEGREE, J, closed_sum, frozen, periodic_parts, quasi_polynomial
from ..errors import InputError, excerpt
from ..progress import tracked
from .rule import WEIGHTS, words
from .table import MAX_BONDS

N = se.Symbol("N")
NAMED = {
    "up-sites": ("(n+m)/2", "0"),
    "domain-walls": ("(n-m)^2", "0"),
    "up-pairs": ("n*m", "0"),
    # A pair 11 moves right if it lies on an even bond at whole times, or on an odd one between.
    "current": ("(-1)^j*n*m", "-(-1)^j*n*m"),
}
_ARGUMENTS = ("n", "m", "j", "N")
_WRITTEN_OUT = 64  # up to this size a sum is written out, which lets more terms cancel exactly

Column = Expr | tuple[Expr, ...]


@dataclass(frozen=True)
class Observable:
    """Eight columns f00 … g11, each a formula in j or a value for each bond, at one size.

    `formulas` are the columns with N left as a symbol, if the observable is defined at every size.
    """

    columns: tuple[Column, ...] = field(repr=False)
    size: int | None
    label: str
    formulas: tuple[Expr, ...] | None = field(default=None, repr=False)

    def at_any_size(self) -> Observable:
        if self.formulas is None:
            raise InputError(
                "a table or a Python function of j has one size; give f and g as formulas"
            )
        return Observable(self.formulas, None, self.label, self.formulas)

    @cached_property
    def tabulated(self) -> bool:
        return any(isinstance(column, tuple) for column in self.columns)

    @cached_property
    def shape(self) -> tuple[int, int] | None:
        """An even period and a degree in j, if the sums over bonds have a closed form."""
        shapes = [] if self.tabulated else list(filter(None, map(quasi_polynomial, self.columns)))
        if len(shapes) < len(self.columns):
            return None
        return lcm(2, *(period for period, _ in shapes)), max(degree for _, degree in shapes)

    @cached_property
    def parameters(self) -> list[str]:
        """The symbols other than j and N."""
        formulas = (column for column in self.columns if not isinstance(column, tuple))
        return [name for name in symbols(*formulas) if name not in ("j", "N")]

    @property
    def length(self) -> Expr:
        return N if self.size is None else se.Integer(self.size)

    def value(self, weight: str, bond: Expr) -> Expr:
        """f_j(n, m) or g_j(n, m), for `weight` such as "f01"."""
        column = self.columns[WEIGHTS.index(weight)]
        if isinstance(column, tuple):
            return column[int(bond) - 1]
        if bond.free_symbols:  # N and 2k are even, which settles a sign such as (−1)^j
            alternating = (part for part, period in periodic_parts(column).items() if period == 2)
            column = frozen(
                column, alternating, int(bond.subs(dict.fromkeys(bond.free_symbols, 0)))
            )
        return substitute(column, {"j": bond})

    def evaluator(self) -> Callable[[int], tuple[Number, ...]]:
        """The eight values on a bond, as rationals or balls at the current precision."""

        def reader(column: Column) -> Callable[[fmpq], Number]:
            if not isinstance(column, tuple):
                return compiled(column)
            return lambda j: (
                to_fmpq(cell) if (cell := column[int(j) - 1]).is_Number else compiled(cell)(j)
            )

        readers = [reader(column) for column in self.columns]
        return lambda bond: tuple([read(fmpq(bond)) for read in readers])

    @property
    def distinct_bonds(self) -> range:
        """The first bonds, after which the values repeat."""
        size = self.size or 0
        period, degree = self.shape or (size, 1)
        return range(1, size if degree else min(period + 1, size))

    def summand(self, counts: Mapping[str, int]) -> Expr:
        """Σ count × column, as a formula in j. Tabulated columns are left out."""
        columns = ((self.columns[WEIGHTS.index(weight)], k) for weight, k in counts.items())
        return expanded(se.Add(ZERO, *(k * c for c, k in columns if not isinstance(c, tuple))))

    def total(self, counts: Mapping[int, Mapping[str, int]], residue: int | None = None) -> Expr:
        """Σ count × column over the odd bonds (`counts[1]`) and the even ones (`counts[2]`).

        For symbolic N, `residue` says which N is meant modulo the period; by default, all.
        """
        if self.size is None and residue is None and self.shape:
            first, *others = (self.total(counts, r) for r in range(0, self.shape[0], 2))
            if any(other != first for other in others):
                raise InputError(
                    f"with this observable the result depends on N modulo {self.shape[0]}; "
                    "give the size as a number"
                )
            return first
        parts = []
        for start, row in counts.items():
            for weight, k in row.items():
                if isinstance(column := self.columns[WEIGHTS.index(weight)], tuple):
                    parts.append(k * se.Add(*column[start - 1 :: 2]))
            summand = self.summand(row)
            terms = summand.args if summand.is_Add and not self.shape else (summand,)
            parts += [self._sum(term, start, residue) for term in terms]
        return expanded(se.Add(*parts))

    def _sum(self, term: Expr, first: int, residue: int | None) -> Expr:
        if self.size is not None and self.size <= _WRITTEN_OUT:
            return se.Add(*(substitute(term, {"j": j}) for j in range(first, self.size, 2)))
        if quasi_polynomial(term):
            return closed_sum(term, first, self.length, self.size or residue or 0)
        if self.size is None:
            raise InputError(
                f"the sum of {excerpt(term)} over the bonds has no closed form in N; "
                "give the size as a number"
            )
        varying = se.Mul(*(p for p in (term.args if term.is_Mul else (term,)) if p.has(J)))
        return term / varying * bond_sum(varying, first, self.size - 1)


def read_observable(name: Any, f: Any, g: Any, size: int | None) -> Observable:
    """An observable from its name, or from f and g as formulas or Python functions."""
    if name is not None:
        key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
        if key not in NAMED:
            with blaming("observable", name):
                raise InputError(f"it must be one of {', '.join(NAMED)}; give a formula as f or g")
        f, g = NAMED[key]
    columns: list[Column] = []
    labels, formulas = [], []
    for letter, given in (("f", f), ("g", g)):
        is_function = callable(given) and not hasattr(given, "free_symbols")
        shown = getattr(given, "__name__", "function") if is_function else given
        with blaming(letter, shown):
            if is_function:
                columns += _tabulate(given, size)
                formulas += columns[-4:] if set(_arguments(given)) <= {"n", "m"} else []
            else:
                formula = to_expression(0 if given is None else given)
                columns += _columns(formula, size)
                formulas += [substitute(formula, {"n": n, "m": m}) for n, m in words(2)]
                shown = formula
        labels.append(f"{letter} = {shown}")
    label = key if name is not None else ", ".join(labels)
    return Observable(tuple(columns), size, label, tuple(formulas) if len(formulas) == 8 else None)


def _columns(formula: Expr, size: int | None) -> list[Column]:
    known = {} if size is None else {"N": se.Integer(size)}
    columns = [substitute(formula, known | {"n": n, "m": m}) for n, m in words(2)]
    for column in dict.fromkeys(columns):
        _check_bonds(column, size)
    return columns


def _check_bonds(column: Expr, size: int | None) -> None:
    """Refuse a formula that is not a real number on every bond."""
    shape = quasi_polynomial(column)
    if shape is None and size is not None and size > MAX_BONDS:
        raise InputError(
            f"its sum over bonds has no closed form, so the size is limited to {MAX_BONDS:,}; "
            f"only uniform, periodic or polynomial formulas (to degree {MAX_DEGREE}) go beyond"
        )
    stop = min(shape[0] + 1, size or MAX_BONDS) if shape else size or 1
    numeric = set(symbols(column)) <= {"j"}
    exactly = stop if shape else min(stop, _WRITTEN_OUT)
    j = 0
    try:
        with working(256):
            for j in range(1, exactly):
                value = substitute(column, {"j": j})
                if not value.free_symbols:
                    check_constant(value)
            if numeric and exactly < stop:
                function = compiled(column)
                for j in tracked(range(stop - 1, exactly - 1, -1), "checking the observable"):
                    check_finite(function, j)
    except InputError as error:
        raise InputError(f"at j = {j} {error}" if column.has(J) else str(error)) from None


def _arguments(function: Callable[..., Any]) -> list[str]:
    """What the function takes: by name if it uses these names, else by position."""
    parameters = inspect.signature(function).parameters.values()
    names = [p.name for p in parameters if p.default is p.empty or p.name in _ARGUMENTS]
    if set(names) <= set(_ARGUMENTS):
        return names
    if not 2 <= len(names) <= 4:
        raise InputError("it must take the arguments (n, m), (n, m, j) or (n, m, j, N)")
    return list(_ARGUMENTS[: len(names)])


def _tabulate(function: Callable[..., Any], size: int | None) -> list[Column]:
    """Call the function now, so that the model holds only numbers and can be pickled."""
    names = _arguments(function)
    if size is None and {"j", "N"} & set(names):
        raise InputError("a function of j or N needs the size as a number; or pass a formula")
    if "j" in names and (size or 0) > MAX_BONDS:
        raise InputError(f"a function of j limits the size to {MAX_BONDS:,}; pass a formula")

    def value(n: int, m: int, j: int) -> Expr:
        arguments = dict(zip(_ARGUMENTS, (n, m, j, size), strict=True))
        try:
            result = to_expression(function(*(arguments[name] for name in names)))
            if result.free_symbols:
                raise InputError("it must return a number")
            check_constant(result)
        except (ArithmeticError, ValueError) as error:
            raise InputError(f"at n = {n}, m = {m}, j = {j}: {error}") from error
        return result

    if "j" not in names:
        return [value(n, m, 1) for n, m in words(2)]
    return [tuple(value(n, m, j) for j in range(1, size or 0)) for n, m in words(2)]
