"""The leading eigenvectors p and q as numbers, and the conditioned distribution q_n p_n."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import arb, arb_poly, ctx, fmpq

from ..algebra.monomial import Monomial, Name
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
from .boundary_values import AtPoint
from .gibbs import Gibbs, Table, tilted
from .laurent import at_zero
from .roots import exact_polynomial
from .scgf import Scgf, coefficient_series
from .vanishing import has_extreme_rate

MAX_SIZE = 300_000  # about 4 kB a site
_MAX_WORKING_BITS = 2 * 10**8  # sites × precision
_NOT_SIMPLE = (
    "with these rates the leading eigenvalue is not shown to be simple, so its eigenvectors need "
    "not be unique; move a rate away from 0 and 1"
)
EndValues = tuple[dict[Name, Any], list[Table]]
KINDS = ("right", "left", "conditioned")


def _state(bulk: Bulk, bits: Bits) -> int:
    """The auxiliary state after the first sites of a word, or −1 if it is outside the sector."""
    scheme = bulk.scheme
    return scheme.ansatz.after(bits[: scheme.memory]) if scheme.rule.allows(bits) else -1


def _ket(derivation: Derivation, bits: Bits, primed: bool) -> Ratio:
    """The component of |r⟩ or |r′⟩ for the last `memory` + 2 sites."""
    scheme = derivation.bulk.scheme
    if not scheme.rule.allows(bits):
        return Ratio.of(0)
    letter, bits = ("rp", bits[1:]) if primed else ("r", bits)
    name = Component(letter, bits[scheme.memory :], _state(derivation.bulk, bits))
    return derivation.right.vectors.get(name, Ratio.of(0))


def _leading_root(scgf: Scgf, s: Expr) -> arb:
    return arb(scgf.jet(number(s), 0)[0]).exp() if sign(s) else arb(1)


@dataclass(frozen=True, eq=False)
class Eigenvectors:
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

    def _at_the_ends(self, derivation: Derivation, *ends: list[Ratio]) -> EndValues:
        """The parameters, and the formulas of each end up to a common factor."""
        values = AtPoint(self.fit, derivation, self.s, self._eigenvalue)
        return values.parameters, list(map(values.proportional, ends))

    def _cells(self, bulk: Bulk, monomials: list[Monomial]) -> Iterator[list[arb]]:
        """The weights in some monomials of a general cell, for each cell in turn."""
        rows, which = self._rows
        weights = [
            [(x.head, x.site.offset, k) for x, k in m.items() if is_weight(x)] for m in monomials
        ]
        reach = 2 + max((abs(offset) for row in weights for _, offset, _ in row), default=0)
        padded = [None] * (reach + 1) + which + [None] * (reach + self.fit.observable.width)

        @lru_cache(maxsize=4096)  # a periodic observable has few distinct cells
        def values(near: tuple[int | None, ...]) -> list[arb]:
            """`near` has the row of each window about the cell, or None off the chain."""
            windows = (((near[reach + at], head, k) for head, at, k in row) for row in weights)
            exponents = (
                sum((rows[i][head] * k for i, head, k in row if i is not None), fmpq())
                for row in windows
            )
            return [self._weight(x / bulk.root) for x in exponents]

        for cell in tracked(range(self.size // 2), "multiplying out"):
            yield values(tuple(padded[2 * cell : 2 * cell + 2 * reach + 1]))

    def _vector(self, tables: Iterator[Table]) -> Gibbs:
        if self.size * ctx.prec * (1 << self.memory) > 4 * _MAX_WORKING_BITS:
            raise InputError(
                f"size {self.size}: at this s the eigenvectors lose so many digits to cancellation "
                "that they would take gigabytes; take a smaller size or another s"
            )
        return Gibbs(list(tables), self.memory)

    def tables(self, derivation: Derivation, primed: bool) -> Iterator[Table]:
        """⟨l| W … W |r⟩ or ⟨l′| V … V |r′⟩: a table for each end, and one for each site between.

        The last `memory` sites fix the auxiliary state, so a matrix gives one number for each word.
        It is a monomial in the weights and the parameters, and each cell multiplies a parameter by
        its step.
        """
        bulk, memory = derivation.bulk, self.memory
        ends = words(memory + 2)
        parameters, (head, tail) = self._at_the_ends(
            derivation,
            [derivation.left.head(primed, bits) for bits in ends],
            [_ket(derivation, bits, primed) for bits in ends],
        )
        numbers = (*head, *tail, *parameters.values())
        if any(isinstance(x, arb) and (x.contains(0) or not x.is_finite()) for x in numbers):
            raise Undecided  # before the work along the chain
        letter = "V" if primed else "W"
        entries = [
            bulk.entries.get(Entry(letter, bits[-1], _state(bulk, bits), Site(BULK, parity)))
            for parity in (0, 1)
            for bits in words(memory + 1)
        ]
        carried = [m if m is None else m.only(lambda x: not is_weight(x)) for m in entries]
        steps = {x: step for x, step in bulk.steps.items() if any(m and m[x] for m in carried)}
        values = parameters | dict.fromkeys(steps, self._weight(fmpq()))
        cells = self._cells(bulk, [m or Monomial() for m in (*entries, *steps.values())])
        yield head
        for k, local in enumerate(cells):
            known = {m: m.evaluate(values) for m in set(carried) if m is not None}
            cell = [0 if m is None else known[m] * x for m, x in zip(carried, local, strict=False)]
            even, odd = cell[: len(cell) // 2], cell[len(cell) // 2 :]
            for site, table in ((2 * k, even), (2 * k + 1, odd)):
                if memory + 2 < site < self.size - 1:
                    yield table
            for name, step in zip(steps, local[len(entries) :], strict=True):
                values[name] = values[name] * step
        # |r′⟩ reads one site fewer than |r⟩, so the last matrix joins it.
        yield [odd[i // 2] * value for i, value in enumerate(tail)] if primed else tail

    def left_tables(self, letter: str) -> Iterator[Table]:
        """The dual solution times the weights of f, which is q, or of g, which is q′."""
        (rows, which), width = self._rows, self.fit.observable.width
        heads = [Head(letter, word) for word in words(width)]
        window = lru_cache(4096)(lambda i: [self._weight(rows[i].get(x, fmpq())) for x in heads])
        dual = self.tables(self.fit.dual, primed=letter == "f")
        return tilted(dual, self.memory, lambda j: window(which[j]), width)

    @cached_property
    def right(self) -> Gibbs:
        if self._short:
            return self._short[0]
        return self._vector(self.tables(self.fit.derivation, primed=False))

    def left_before(self, letter: str) -> Gibbs:
        """q (letter f), or the q′ of the half step that begins with G: q M_o G ∝ q′."""
        if self._short:
            return self._short[1 if letter == "f" else 2]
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
    compute: Callable[[Eigenvectors], Any],
    what: str = "the eigenvector",
) -> list[arb]:
    """What `compute` reads off the eigenvectors, to `digits` digits."""
    require_size(fit.chain, digits)
    if not sign(s):
        scgf.curve.require_ergodic()
    is_extreme, spare = has_extreme_rate(fit), scgf.curve.height + height(s)

    def values() -> list[arb]:
        return list(map(at_zero, compute(Eigenvectors(fit, scgf, s))))

    if is_extreme and is_tied(fit, scgf, s, periodic=False):
        raise InputError(_NOT_SIMPLE)
    try:
        return certify(values, digits, what, spare, 1 << (14 if is_extreme else 16))
    except PrecisionError:  # in a periodic chain, an orbital may repeat the leading root
        if is_extreme and is_tied(fit, scgf, s, periodic=True):
            raise InputError(_NOT_SIMPLE) from None
        raise
