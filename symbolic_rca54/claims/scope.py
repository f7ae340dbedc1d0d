"""What each name in an author's formula means. A resolved formula holds only our own names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from itertools import groupby
from typing import NamedTuple

import symengine as se

from ..errors import InputError
from ..language.expression import FUNCTIONS, Expr, call, head, height
from .asides import aside
from .derived import SIGMA, VARTHETA
from .notation import Notation
from .prover import Prover
from .sites import K
from .statement import (
    REPEATED,
    Arithmetic,
    Statement,
    apply,
    cells,
    is_matrix,
    key_of,
    name_of,
    repeated,
    shape,
)
from .vocabulary import Vocabulary

MAX_SIZE = 200_000  # names and operations in a formula, once its definitions are put in
MAX_CHAIN = 100  # definitions that rest on each other
_ONLY_LINEAR = "of matrices and vectors, only multiples and sums are read"
_MAX_REPEATS = 20  # definitions of one name


class Definition(NamedTuple):
    """One equation that gives a name of the author's its `value`, which is None if unreadable.

    The `argument` is the j of a definition such as h(j) = ….
    """

    statement: Statement
    argument: Expr | None
    value: Expr | None


@lru_cache(maxsize=4096)
def names_in(formula: Expr) -> frozenset[str]:
    """The keys under which the names in an unresolved formula could be defined."""
    at_sites = [x for x in formula.atoms(se.FunctionSymbol) if name_of(x)]
    keys = {x.name for x in formula.free_symbols} | {head(x) for x in at_sites}
    return frozenset(keys).union(filter(None, map(key_of, at_sites)))


def names_behind(
    formulas: Iterable[Expr], definitions: Mapping[str, Sequence[Definition]]
) -> list[str]:
    """The defined names that some formulas rest on, directly or through others."""
    names, waiting = list[str](), list(formulas)
    while waiting:
        for name in sorted(names_in(waiting.pop()).intersection(definitions).difference(names)):
            names.append(name)
            waiting += [x.value for x in definitions[name] if x.value is not None]
    return names


class Scope:
    """An author's definitions, in front of our own names.

    `resolve` replaces each name: one of the author's by its definition, and one of ours by its
    formula or its abbreviation. With μ = 1 − α, the formula `mu*mean` becomes (1 − α)(a + Δ).
    """

    def __init__(
        self,
        vocabulary: Vocabulary,
        prover: Prover,
        definitions: Mapping[str, Sequence[Definition]],
        notation: Notation,
    ) -> None:
        self.vocabulary, self.definitions = vocabulary, definitions
        self._derived, self._prover, self._notation = vocabulary.derived, prover, notation
        self._resolved: dict[Expr, tuple[Expr, int]] = {}  # each part, with its size
        self._uses: dict[Expr, tuple[Expr, int]] = {}  # the same for each use of a definition
        self._open: list[str] = []  # the definitions that are being resolved
        self.size = 0  # the parts of the formula that was last resolved

    def resolve(self, formula: Expr, bound: Mapping[Expr, Expr] | None = None) -> Expr:
        """The formula in our own names. `bound` gives values to indices."""
        self.size = 0
        return self._walk(formula, bound or {})

    def divisors(self, notes: Statement | Arithmetic) -> Iterator[Expr]:
        """What was divided by, resolved. One that holds the index of a product is left out."""
        for divisor in dict.fromkeys(notes.divisors):
            with suppress(InputError):
                yield self.resolve(divisor)

    def require_commuting(self, notes: Statement | Arithmetic) -> None:
        """Refuses products and quotients of matrices, which SymEngine takes for numbers."""
        is_a_matrix = cache(self._is_a_matrix)
        has_two = (sum(map(is_a_matrix, factors)) > 1 for factors in notes.products)
        if any(has_two) or any(map(is_a_matrix, notes.divisors)):
            raise InputError(_ONLY_LINEAR)

    def _is_a_matrix(self, formula: Expr) -> bool:
        """Any letter without a meaning may be a site or an index."""
        letters = (x for x in formula.free_symbols if x.name not in self.definitions)
        bound = {x: 2 * K for x in letters if not self.vocabulary.knows(x.name)}
        with suppress(InputError):
            return is_matrix(self.resolve(formula, bound))
        return False

    def _grow(self, by: int) -> None:
        self.size += by
        if self.size > MAX_SIZE:
            raise InputError(f"with its definitions put in, it has over {MAX_SIZE:,} parts")

    def _walk(self, expr: Expr, bound: Mapping[Expr, Expr]) -> Expr:
        """Each part is resolved once, unless it may hold an index."""
        if bound:
            return self._replaced(expr, bound)
        if expr in self._resolved:
            value, size = self._resolved[expr]
            self._grow(size)
            return value
        before = self.size
        value = self._replaced(expr, bound)
        self._resolved[expr] = value, self.size - before
        return value

    def _replaced(self, expr: Expr, bound: Mapping[Expr, Expr]) -> Expr:
        self._grow(1)
        if expr.is_Symbol:
            return bound[expr] if expr in bound else self._name(expr)
        if expr.is_Number:
            self._grow(height(expr) // 64)
        if not (arguments := expr.args):
            return expr
        kind = head(expr)
        if kind in REPEATED:
            body, index, *limits = arguments
            inner = self._derived.new_index()
            body = self._walk(body, {**bound, index: inner})
            limits = [self._walk(x, bound) for x in limits]
            if any(map(is_matrix, [body, *limits])):
                raise InputError(_ONLY_LINEAR)
            return repeated(kind, body, inner, *limits)
        is_ours = kind.startswith("@") and kind not in self.definitions
        if is_ours and (plain := self.vocabulary.without_variables(expr)).is_Symbol:
            return self._name(plain)
        return self._combined(kind, [self._walk(x, bound) for x in arguments])

    def _combined(self, kind: str, parts: list[Expr]) -> Expr:
        if any(map(is_matrix, parts)):
            return _of_matrices(kind, parts)
        if kind == "add":
            return se.Add(*parts)
        if kind == "mul":
            return se.Mul(*parts)
        if kind == "pow":
            return self._exponential(parts[1]) if parts[0] == se.E else _power(*parts)
        if kind.startswith("@"):
            return self._name(call(kind, *parts))
        if kind in ("sinh", "cosh") and parts[0].has(VARTHETA):
            up, down = self._exponential(parts[0]), self._exponential(-parts[0])
            return (up + down) / 2 if kind == "cosh" else (up - down) / 2
        return apply(kind, parts) if kind in FUNCTIONS else call(kind, *parts)

    def _exponential(self, exponent: Expr) -> Expr:
        """exp(ϑ + aσ) is Λ, the variable of the scaling polynomial."""
        if not exponent.has(VARTHETA) or not self._derived.densities:
            return apply("exp", [exponent])
        power = se.expand(exponent.diff(VARTHETA)) if len(str(exponent)) < 200 else exponent
        if not power.is_Integer:
            raise InputError("ϑ is read only in whole powers of exp(ϑ)")
        drift = self._derived.variable(next(iter(self._derived.densities))) * SIGMA
        return self._derived.z**power * apply("exp", [exponent.xreplace({VARTHETA: -drift})])

    def _name(self, use: Expr) -> Expr:
        name = name_of(use) or ""
        for key in (key_of(use) or name, name):
            if key in self.definitions:
                return self._defined(key, use)
        if not self.vocabulary.knows(name):
            if name.startswith("@") and self.vocabulary.result(name[1:]):
                raise InputError(f"our '{name[1:]}' is not known as a function of other arguments")
            if (value := aside(name, self._derived)) is not None:
                return value
            raise InputError(f"{self._notation.quoted(name)} has no definition{self._hint(name)}")
        return self.vocabulary.value(use)

    def _hint(self, name: str) -> str:
        if name in ("@O", "@o"):
            return "; a remainder is dropped only from a limit, such as the mean"
        if name in ("i", "j", "l"):
            return "; if it is an index, no product here runs over it, which may be a misprint"
        near = self.vocabulary.near(name)
        return f"; try {', '.join(near)}" if near else ""

    def _defined(self, key: str, use: Expr) -> Expr:
        if use in self._uses:
            value, size = self._uses[use]
            self._grow(size)
            return value
        if key in self._open:
            raise InputError(f"{self._notation.quoted(key)} is defined in terms of itself")
        if len(self._open) > MAX_CHAIN:
            raise InputError(f"over {MAX_CHAIN} definitions rest on each other")
        if len(use.args) > 1 and key != key_of(use):
            raise InputError(f"{self._notation.quoted(key)} is defined with one argument only")
        before = self.size
        self._open.append(key)
        try:
            value = self._agreed_value(key, use)
        finally:
            self._open.pop()
        self._uses[use] = value, self.size - before
        return value

    def _agreed_value(self, key: str, use: Expr) -> Expr:
        """The one value that all definitions of a name give.

        Those on one line are a chain, such as J = ⟨j⟩ = a + Δ, of which one link must be readable.
        """
        quoted, values = self._notation.quoted(key), list[Expr]()
        if not self.definitions[key]:
            raise InputError(f"{quoted} is your own, and has no definition")
        if len(self.definitions[key]) > _MAX_REPEATS:
            raise InputError(f"{quoted} has over {_MAX_REPEATS} definitions")
        chains = groupby(self.definitions[key], lambda x: (x.statement.file, x.statement.line))
        for (_, line), chain in chains:
            error = InputError(f"{quoted} is defined on line {line}, which cannot be read")
            known = len(values)
            for _, index, value in chain:
                if value is not None:
                    try:
                        values.append(self._walk(value, {index: use.args[0]} if index else {}))
                    except InputError as cause:
                        error = cause
            if len(values) == known:
                raise error
        if not all(x == values[0] or self._prover.holds(x, values[0], {}) for x in values):
            raise InputError(f"{quoted} has several definitions that differ")
        return values[0]


def _power(base: Expr, exponent: Expr) -> Expr:
    """As `apply` does, but a power of a long sum is left for later."""
    if exponent.is_Integer and base.is_Mul:
        return se.Mul(*(_power(part, exponent) for part in base.args))
    return base**exponent if exponent.is_Integer and base.is_Add else apply("pow", [base, exponent])


def _of_matrices(kind: str, parts: list[Expr]) -> Expr:
    """A multiple of one matrix, or a sum of like ones."""
    first, *others = filter(is_matrix, parts)
    width = first.args[0]
    if kind == "mul" and not others:
        factor = se.Mul(*(x for x in parts if x is not first))
        return call("matrix", width, *(factor * x for x in cells(first)))
    if kind == "add" and all(shape(x) == shape(first) for x in parts):
        return call("matrix", width, *(se.Add(*x) for x in zip(*map(cells, parts), strict=True)))
    raise InputError(_ONLY_LINEAR)
