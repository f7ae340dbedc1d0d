"""The leading eigenvectors p and q as numbers, and the conditioned distribution q_n p_n."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import arb, arb_poly, ctx, fmpq

from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..certified.balls import Number, Undecided, bits_for, certify
from ..errors import InputError, PrecisionError, excerpt
from ..fitting.fit import Fit
from ..language.enclosure import ball, number
from ..language.expression import Expr, height
from ..language.signs import sign
from ..model.chain import Chain
from ..model.direct import Direct
from ..model.observable import Head
from ..model.rule import Bits, words
from ..progress import tracked
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import BULK, Component, Entry, Site, is_weight
from .branch import Branch, at_zero, has_extreme_rate
from .gibbs import Gibbs, Table, tilted
from .roots import exact_polynomial
from .scgf import Scgf, coefficient_series

MAX_SIZE = 300_000  # about 4 kB a site
_MAX_WORKING_BITS = 2 * 10**8  # sites × precision
_NOT_SIMPLE = (
    "with these rates the leading eigenvalue is not shown to be simple, so its eigenvectors need "
    "not be unique; move a rate away from 0 and 1"
)
KINDS = ("right", "left", "conditioned")


def _leading_root(scgf: Scgf, s: Expr) -> arb:
    return arb(scgf.jet(number(s), 0)[0]).exp() if sign(s) else arb(1)


@dataclass(frozen=True, eq=False)
class States:
    """The eigenvectors at one s, in balls at the precision of first use, and not normalised."""

    fit: Fit
    scgf: Scgf
    s: Expr

    @property
    def size(self) -> int:
        return self.fit.chain.size or 0

    @cached_property
    def memory(self) -> int:
        return self.fit.derivation.bulk.scheme.memory

    @cached_property
    def _eigenvalue(self) -> arb:
        """λ, which must be a simple root for the eigenvectors to be unique."""
        lam = _leading_root(self.scgf, self.s)
        rows = coefficient_series(self.scgf.curve, ball(self.s))
        if not arb_poly([row[0] for row in rows]).derivative()(lam) > 0:
            raise Undecided
        return lam

    @property
    def is_short(self) -> bool:
        """Whether the two ends' tables meet."""
        return self.size < max(self.fit.derivation.bulk.scheme.least_size, self.memory + 4)

    @cached_property
    def _short(self) -> list[Gibbs]:
        """p, q and q′ from the matrix, if the chain is short."""
        if not self.is_short:
            return []
        vectors = Direct(self.fit.chain).vectors(self.s, self._eigenvalue)
        return [Gibbs([vector], self.memory) for vector in vectors]

    @cached_property
    def _rows(self) -> tuple[list[dict[Head, Number]], list[int]]:
        rows, which = self.fit.observable.rows()
        return [dict(zip(self.fit.observable.columns, row, strict=True)) for row in rows], which

    @cached_property
    def _tilt(self) -> arb:
        return -ball(self.s)

    def _weight(self, value: Number) -> Any:
        """exp(−s × value)."""
        return (self._tilt * value).exp()

    def _branch(self, derivation: Derivation) -> Any:
        return Branch(self.fit, derivation, self.s, self._eigenvalue)

    def _cells(self, bulk: Bulk, monomials: list[Monomial]) -> Iterator[list[arb]]:
        """The weights in some monomials of a general cell, for each cell in turn."""
        rows, which = self._rows
        places = [
            [(x.head, x.site.offset, k) for x, k in m.items() if is_weight(x)] for m in monomials
        ]
        reach = 2 + max((abs(offset) for row in places for _, offset, _ in row), default=0)
        padded = [None] * (reach + 1) + which + [None] * (reach + self.fit.observable.width)
        seen: dict[tuple[Any, ...], list[arb]] = {}  # a periodic observable has few distinct cells
        for cell in tracked(range(self.size // 2), "multiplying out"):
            near = tuple(padded[2 * cell : 2 * cell + 2 * reach + 1])
            if near not in seen:
                seen = seen if len(seen) < 4000 else {}
                windows = (((near[reach + at], head, k) for head, at, k in row) for row in places)
                exponents = (
                    sum((rows[i][head] * k for i, head, k in row if i is not None), fmpq())
                    for row in windows
                )
                seen[near] = [self._weight(x / bulk.root) for x in exponents]
            yield seen[near]

    def _vector(self, tables: Iterator[Table]) -> Gibbs:
        if self.size * ctx.prec * (1 << self.memory) > 4 * _MAX_WORKING_BITS:
            raise InputError(
                f"size {self.size}: at this s the eigenvectors lose so many digits to cancellation "
                "that they would take gigabytes; take a smaller size or another s"
            )
        return Gibbs(list(tables), self.memory)

    def tables(self, derivation: Derivation, primed: bool) -> Iterator[Table]:
        """⟨l| W … W |r⟩ or ⟨l′| V … V |r′⟩."""
        bulk, scheme, memory = derivation.bulk, derivation.bulk.scheme, self.memory
        branch = self._branch(derivation)

        def state(bits: Bits) -> int:
            return scheme.ansatz.after(bits[:memory]) if scheme.rule.allows(bits) else -1

        def ket(bits: Bits) -> Ratio:
            start = state(bits[primed:]) if scheme.rule.allows(bits) else -1
            name = Component("rp" if primed else "r", bits[memory + primed :], start)
            return derivation.right.vectors.get(name, Ratio.of(0))

        ends = words(memory + 2)
        head = branch.proportional(derivation.left.head(primed, bits) for bits in ends)
        tail = branch.proportional(map(ket, ends))
        numbers = (*head, *tail, *branch.parameters.values())
        if any(isinstance(x, arb) and (x.contains(0) or not x.is_finite()) for x in numbers):
            raise Undecided  # before the work along the chain
        entries = [
            bulk.entries.get(Entry("WV"[primed], bits[-1], state(bits), Site(BULK, parity)))
            for parity in (0, 1)
            for bits in words(memory + 1)
        ]
        carried = [m if m is None else m.only(lambda x: not is_weight(x)) for m in entries]
        steps = {x: step for x, step in bulk.steps.items() if any(m and m[x] for m in carried)}
        values = branch.parameters | dict.fromkeys(steps, self._weight(fmpq()))
        cells = self._cells(bulk, [m or Monomial() for m in (*entries, *steps.values())])
        yield head
        for k, local in enumerate(cells):
            known = {m: m.evaluate(values) for m in set(carried) if m is not None}
            cell = [0 if m is None else known[m] * x for m, x in zip(carried, local, strict=False)]
            even, odd = cell[: len(cell) // 2], cell[len(cell) // 2 :]
            yield from (
                x for j, x in enumerate((even, odd), 2 * k) if memory + 2 < j < self.size - 1
            )
            for name, step in zip(steps, local[len(entries) :], strict=True):
                values[name] = values[name] * step
        yield [odd[i // 2] * value for i, value in enumerate(tail)] if primed else tail

    def left_tables(self, letter: str) -> Iterator[Table]:
        (rows, which), width = self._rows, self.fit.observable.width
        heads = [Head(letter, word) for word in words(width)]
        window = lru_cache(4096)(lambda i: [self._weight(rows[i].get(x, fmpq())) for x in heads])
        dual = self.tables(self.fit.dual, primed=letter == "f")
        return tilted(dual, self.memory, lambda j: window(which[j]), width)

    @cached_property
    def right(self) -> Gibbs:
        return (
            self._short[0] if self._short else self._vector(self.tables(self.fit.derivation, False))
        )

    def left_before(self, letter: str) -> Gibbs:
        """q (letter f), or the q′ of the half step that begins with G: q M_o G ∝ q′."""
        if self._short:
            return self._short[1 + (letter == "g")]
        if not sign(self.s):  # the dynamics conserves probability
            reads = [2, *[1] * (self.size - self.memory - 4), 2]
            return Gibbs([[arb(1)] * (1 << self.memory + k) for k in reads], self.memory)
        return self._vector(self.left_tables(letter))

    @cached_property
    def left(self) -> Gibbs:
        return self.left_before("f")

    @cached_property
    def conditioned(self) -> Gibbs:
        return self.left * self.right

    def components(self, kind: str, configurations: Sequence[Bits]) -> Table:
        """p sums to 1, q has q·p = 1, and so q_n p_n sums to 1."""
        if kind == "left":
            vector, scale = self.left, self.right.total / self.conditioned.total
        else:
            vector = self.right if kind == "right" else self.conditioned
            scale = 1 / vector.total
        return [vector.component(bits) * scale for bits in tracked(configurations, "listing")]


def require_kind(kind: str) -> None:
    if kind not in KINDS:
        raise InputError(f"kind must be one of {', '.join(KINDS)}, got {excerpt(kind)}")


def require_size(chain: Chain, digits: int) -> None:
    size, _ = chain.numeric()
    if size > MAX_SIZE or size * bits_for(digits) > 10**8:
        raise InputError(
            f"size {size} and digits {digits}: eigenvectors take time and memory in proportion to "
            f"both; the limits are a size of {MAX_SIZE:,} and about 25,000,000 for the product"
        )


def is_tied(fit: Fit, scgf: Scgf, s: Expr, periodic: bool) -> bool:
    """Whether the leading eigenvalue is repeated or, with `periodic`, shares its modulus."""
    return exact_polynomial(fit, s).is_tied(lambda: _leading_root(scgf, s), periodic)


def certified(
    fit: Fit,
    scgf: Scgf,
    s: Expr,
    digits: int,
    compute: Callable[[States], Any],
    what: str = "the eigenvector",
) -> list[arb]:
    """What `compute` reads off the eigenvectors, to `digits` digits."""
    require_size(fit.chain, digits)
    if not sign(s):
        scgf.curve.require_ergodic()
    is_extreme, spare = has_extreme_rate(fit), scgf.curve.height + height(s)

    def values() -> list[arb]:
        return list(map(at_zero, compute(States(fit, scgf, s))))

    if is_extreme and is_tied(fit, scgf, s, periodic=False):
        raise InputError(_NOT_SIMPLE)
    try:
        return certify(values, digits, what, spare, 1 << (14 if is_extreme else 16))
    except PrecisionError:  # in a periodic chain, an orbital may repeat the leading root
        if is_extreme and is_tied(fit, scgf, s, periodic=True):
            raise InputError(_NOT_SIMPLE) from None
        raise
