"""A stated model: size, rule, driving and observable, read and checked once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from ..algebra.expression import symbols
from ..algebra.numbers import whole_number
from ..algebra.parser import blaming, to_expression
from ..errors import InputError, excerpt
from .driving import Kernel, read_kernels
from .observable import N, Observable, read_observable
from .rule import Rule
from .table import read_table

MAX_SIZE = 10**18
DEFAULT_SIZE = 100


@dataclass(frozen=True)
class Chain:
    """A size of None is the symbol N; an observable of None leaves every weight symbolic."""

    size: int | None
    rule: Rule
    left: Kernel
    right: Kernel
    observable: Observable | None

    def at_any_size(self) -> Chain:
        """The same model with N symbolic."""
        return replace(
            self, size=None, observable=self.observable and self.observable.at_any_size()
        )

    def numeric(self, size: bool = True) -> tuple[int, Observable]:
        """The size and the observable, for work that needs a number for every symbol."""
        if size and self.size is None:
            raise InputError("size must be a number here, got N; only formulas keep it symbolic")
        if self.observable is None:
            raise InputError("an observable is needed here")
        for where, names in (
            ("the driving", symbols(*self.left, *self.right)),
            ("the observable", self.observable.parameters),
        ):
            if names:
                raise InputError(f"{excerpt(names[0])} in {where} has no value; give a number")
        return self.size or 0, self.observable


def _read_size(size: Any) -> int | None:
    with blaming("size", size):
        expr = to_expression(size)
    if expr == N:
        return None
    if not expr.is_Integer or expr < 4 or int(expr) % 2:
        raise InputError(f"size must be even and at least 4, got {excerpt(size)}")
    if expr > MAX_SIZE:
        raise InputError(f"size must be at most 1e18, got {excerpt(size)}")
    return int(expr)


def read_chain(
    *,
    size: Any = None,
    rates: Any = None,
    left: Any = None,
    right: Any = None,
    driving: Any = None,
    rule: Any = 54,
    observable: Any = None,
    f: Any = None,
    g: Any = None,
    table: Any = None,
    symbolic: bool = False,
) -> Chain:
    """Read the user's options. What is not given stays symbolic if `symbolic`, or is defaulted."""
    if (observable is not None) + (f is not None or g is not None) + (table is not None) > 1:
        raise InputError("give only one of: observable, f and g, or table")
    automaton = Rule(whole_number(rule, "rule", 0, 255))
    kernels = read_kernels(rates, left, right, driving, symbolic)
    length = _read_size(size) if size is not None else None if symbolic else DEFAULT_SIZE
    if table is not None:
        rows = read_table(table)
        if size is not None and length != len(rows) + 1:
            raise InputError(
                f"size {excerpt(size)} differs from the table's, {len(rows) + 1}; leave it out"
            )
        length = len(rows) + 1
        columns = tuple(zip(*rows, strict=True))
        return Chain(length, automaton, *kernels, Observable(columns, length, f"table {table}"))
    if observable is None and f is None and g is None:
        if symbolic:
            return Chain(length, automaton, *kernels, None)
        observable = "up-sites"
    return Chain(length, automaton, *kernels, read_observable(observable, f, g, length))
