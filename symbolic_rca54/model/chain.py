"""A stated model: size, rule, driving and observable, read and checked once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ..errors import InputError, blaming, excerpt
from ..language.expression import N, is_constant, symbols
from ..language.operations import substitute
from ..language.signs import sign
from ..language.values import sympy_symbols, to_expression
from .driving import FAMILIES, SIDES, Kernel, families, rate_names, read_kernels
from .observable import Observable
from .observable_input import read_observable
from .rule import Rule, read_rule
from .table import read_table

MAX_SIZE = 10**18
DEFAULT_SIZE = 100
DEFAULTS = {  # the driving and the observable, where the paper's would not keep the sector
    Rule(201, ((1, 1),)): ("pxp", "pxp-gaps"),
    Rule(108, ((0, 0),)): ("flipped-pxp", "flipped-pxp-gaps"),
}


@dataclass(frozen=True)
class Chain:
    """A model as the user stated it: the automaton, its two ends, and what is measured.

    A size of None is the symbol N; an observable of None leaves every weight symbolic.
    `driving` is the two kernels with N left in them. `sympy` holds the user's own SymPy symbols.
    """

    size: int | None
    rule: Rule
    driving: tuple[Kernel, ...]
    observable: Observable | None
    sympy: dict[str, Any] = field(default_factory=dict, hash=False)

    @cached_property
    def kernels(self) -> tuple[Kernel, ...]:
        """The left and the right kernel, at this size."""
        known = {N: self.size} if self.size else {}
        return tuple(kernel.map(lambda p: substitute(p, known)) for kernel in self.driving)

    @property
    def probabilities(self) -> tuple[Any, ...]:
        return self.kernels[0].values + self.kernels[1].values

    def at_any_size(self) -> Chain:
        """The same model with N symbolic."""
        return replace(
            self, size=None, observable=self.observable and self.observable.at_any_size()
        )

    def at_size(self, size: Any) -> Chain:
        """The same model on another chain."""
        general, length = self.at_any_size(), _read_size(size)
        observable = general.observable and replace(general.observable, size=length)
        sized = replace(general, size=length, observable=observable)
        reads = max(observable.width if observable else 2, *(x.reads for x in self.driving))
        if length and length < reads:
            raise InputError(f"size {length} is less than the {reads} sites that the model reads")
        if any(is_constant(p) and sign(p * (1 - p)) < 0 for p in sized.probabilities):
            raise InputError(f"size {length}: there a kernel's entry is not in [0, 1]")
        return sized

    def measuring(
        self, observable: Any = None, f: Any = None, g: Any = None, table: Any = None
    ) -> Chain:
        """The same chain with another observable, stated as for `read_chain`."""
        _require_one_observable(observable, f, g, table)
        if table is None:
            measured = read_observable(self.rule, self.size, self.driving, observable, f, g)
        elif (measured := read_table(table, self.rule)).size != self.size:
            raise InputError(
                f"size {self.size or 'N'} differs from the table's, {measured.size}; give that"
            )
        known = sympy_symbols([*self.sympy.values(), f, g])
        return replace(self, observable=measured, sympy=known)

    def numeric(self, size: bool = True) -> tuple[int, Observable]:
        """The size and the observable, for work that needs a number for every symbol."""
        if size and self.size is None:
            raise InputError("size must be a number here, got N; only formulas keep it symbolic")
        if self.observable is None:
            raise InputError("an observable is needed here")
        for family in FAMILIES:
            if _is_without_rates(self, family):
                names = rate_names(family)
                raise InputError(
                    f"rates must be given for the driving {family}, which has no default: "
                    f"{len(names)} values, for {','.join(names)}"
                )
        for where, names in (
            ("the driving", symbols(*self.probabilities)),
            ("the observable", self.observable.parameters),
        ):
            if names:
                raise InputError(f"{excerpt(names[0])} in {where} has no value; give a number")
        return self.size or 0, self.observable


def _is_without_rates(chain: Chain, family: str) -> bool:
    """Whether both kernels are those of a family, with its rates still as letters."""
    return chain.driving == tuple(families(side, chain.rule).get(family) for side in SIDES)


def _read_size(size: Any) -> int | None:
    with blaming("size", size):
        expr = to_expression(size, {"N": N})
    if expr == N:
        return None
    if not expr.is_Integer or expr < 4 or int(expr) % 2:
        raise InputError(f"size must be even and at least 4, got {excerpt(size)}")
    if expr > MAX_SIZE:
        raise InputError(f"size must be at most 1e18, got {excerpt(size)}")
    return int(expr)


def _require_one_observable(name: Any, f: Any, g: Any, table: Any) -> None:
    formula = g if f is None else f
    if len([x for x in (name, formula, table) if x is not None]) > 1:
        raise InputError("give only one of: observable, f and g, or table")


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
    forbid: Any = None,
    symbolic: bool = False,
) -> Chain:
    """Read the user's options. What is not given stays symbolic if `symbolic`, or is defaulted."""
    _require_one_observable(observable, f, g, table)
    automaton = read_rule(rule, forbid)
    family, usual = DEFAULTS.get(automaton, ("conditional", "up-sites"))
    usual_size = None if symbolic else DEFAULT_SIZE
    length = usual_size if size is None else _read_size(size)
    measured = None
    if table is not None:
        measured = read_table(table, automaton)
        if size is not None and length != measured.size:
            raise InputError(
                f"size {excerpt(size)} differs from the table's, {measured.size}; leave it out"
            )
        length = measured.size
    default = driving is None and not symbolic
    family = family if driving is None else driving
    kernels = read_kernels(automaton, length, rates, (left, right), family, default)
    if length and (reads := max(kernel.reads for kernel in kernels)) > length:
        raise InputError(f"size {length} is less than the {reads} sites that a kernel reads")
    if observable is not None or f is not None or g is not None:
        measured = read_observable(automaton, length, kernels, observable, f, g)
    elif measured is None and not symbolic:
        measured = read_observable(automaton, length, kernels, usual, None, None)
    return Chain(
        length, automaton, kernels, measured, sympy_symbols([size, rates, left, right, f, g])
    )
