"""Steps 4 and 5: the weights of tokens, the round trip A of one bit, and det(1 − A)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import product

from ..algebra.binomial import row_reduce, solved_for
from ..algebra.monomial import Monomial, Name, order
from ..algebra.ratio import Ratio, total
from ..model.driving import Kernel
from ..model.observable import Head
from ..model.rule import Bits, words
from ..model.tokens import NotEstablished, Tokens, tokens
from ..scheme.derivation import Derivation
from ..scheme.matrices import Bulk
from ..scheme.variables import (
    BULK,
    LAM,
    LEFT,
    RIGHT,
    SIDE,
    Anchor,
    Site,
    Weight,
    is_weight,
    moved,
    written_out,
)
from .ends import End, Matrix, Weigh, reflecting_end
from .tiles import tile_width, tiles

BITS = (0, 1)


@dataclass(frozen=True, eq=False)
class DelayLine:
    """The chain as a ring of bits that never meet.

    `vacuum` is the weight of a round trip of the bit 0 through the bulk. If the bit is 1 on its way
    to the right, that multiplies it by `rightward`, and likewise `leftward`. These cover every
    bond, so the ends' matrices hold only what the ends add to that.
    """

    bulk: Bulk  # for the weights' width and conditions, and the names of their products
    tokens: Tokens
    left: End
    right: End
    vacuum: Monomial
    rightward: Monomial
    leftward: Monomial

    @property
    def ends(self) -> dict[Anchor, End]:
        return {LEFT: self.left, RIGHT: self.right}

    @property
    def missing_bonds(self) -> int:
        """N − n, where n is the number of bits on the ring: one for each bond of tokens."""
        return self.left.bond + self.right.bond - 1

    @property
    def delay(self) -> int:
        """The steps that the bit 1 takes longer than the bit 0, each way."""
        return (self.tokens.length(1) - self.tokens.length(0)) // 2

    @property
    def flights(self) -> tuple[tuple[Monomial, Monomial], ...]:
        """The diagonals of D_← and D_→, with a factor 1/λ for each step of time."""
        step = Monomial({LAM: -1})
        wait, vacuum = step**self.delay, self.vacuum * step ** self.tokens.length(0)
        return (vacuum, vacuum * self.leftward * wait), (Monomial(), self.rightward * wait)

    @cached_property
    def round_trips(self) -> list[Matrix]:
        """A = K_L D_← K_R D_→, for each sector of the symmetry 0 ↔ 1 if there is one."""
        (back, forth), right = self.flights, self.right.matrices[0]
        return [
            tuple(
                tuple(
                    total(left[out][x] * right[x][bit] * (back[x] * forth[bit]) for x in BITS)
                    for bit in BITS
                )
                for out in BITS
            )
            for left in self.left.matrices
        ]

    @cached_property
    def polynomials(self) -> list[Ratio]:
        """det(1 − A) for each round trip, times the power of λ that makes it a polynomial."""
        degree = self.tokens.length(0) + self.tokens.length(1)
        determinants = ((1 - a) * (1 - d) - b * c for (a, b), (c, d) in self.round_trips)
        return [x * Ratio.of(LAM) ** degree for x in determinants]

    def gives(self, factors: Sequence[Ratio]) -> bool:
        """Whether these are the same polynomials, as rational functions, and so for every N."""
        free = self.bulk.dependent_weights(LEFT) | self.bulk.dependent_weights(RIGHT)
        free |= _product_relations(self.bulk, {})
        ours, theirs = ([written_out(p).subs(free) for p in x] for x in (self.polynomials, factors))
        return len(ours) == len(theirs) and all(p in theirs for p in ours)


def _follows(monomial: Monomial, conditions: Sequence[Monomial]) -> bool:
    """Whether the conditions make a monomial 1."""
    names = list({name for x in (monomial, *conditions) for name in x})
    return len(row_reduce([monomial, *conditions], names)) == len(row_reduce(conditions, names))


def _over_the_chain(cell: Monomial) -> Monomial:
    """In a product over all cells, only the parity of a weight's site matters."""
    return cell.rename(lambda x: Weight(x.head, Site(BULK, -(x.site.offset % 2))))


def _product_relations(bulk: Bulk, more: dict[Name, Monomial]) -> dict[Name, Monomial]:
    """How products over the chain, `more` of them first, are made of each other.

    Each name equals its pattern of weights, and each condition equals 1. Eliminating the weights
    from these equations leaves those among the names alone, such as trip = b_N f_N² g_N².
    """
    named = more | bulk.chains
    rows = [pattern / Monomial.of(name) for name, pattern in named.items()]
    rows += map(_over_the_chain, bulk.conditions)
    weights = sorted({x for row in rows for x in row if is_weight(x)}, key=order)
    reduced = row_reduce(rows, [*weights, *named])
    try:
        return {name: solved_for(name, reduced[name]) for name in named if name in reduced}
    except ArithmeticError:
        raise NotEstablished(
            "weights", "a token's weight is a root of the scheme's products"
        ) from None


def in_products(bulk: Bulk, cell: Monomial) -> Monomial | None:
    """The product of a cell's weights over the chain, in the scheme's products if they give it."""
    return _product_relations(bulk, {"trip": _over_the_chain(cell)}).get("trip")


class TileWeights:
    """The weights of tiles and ends. A tile has the weights of the words that end just right of
    it."""

    def __init__(self, bulk: Bulk) -> None:
        self._bulk, self._width = bulk, bulk.scheme.width
        bond = tokens(bulk.scheme.rule)
        self._rests, self._flip, self._tiles = bond.rests, bond.flip, tiles(bulk.scheme.rule)
        if self._width > tile_width(bond):
            raise NotEstablished("weights", f"a tile does not hold a word of {self._width} sites")
        conditions = bulk.nearby_conditions(BULK)
        for site in (Site(BULK, 0), Site(BULK, 1)):
            none, left, right, both = (self.of_tile(site, *bits) for bits in words(2))
            if not _follows(both * none / (left * right), conditions):
                raise NotEstablished("weights", "a tile's weight is no product over its two bits")
            if len(self._rests) == 1:
                continue
            # Where 0 and 1 are alike, a weight is a geometric mean, which needs square roots.
            if bulk.root % 2 or not _follows(self._field(site), conditions):
                raise NotEstablished("weights", "they tell 0 from 1")

    def _field(self, site: Site) -> Monomial:
        """What favours 0 on a site, over both its bonds and both half steps.

        If that is 1, the part of the weights that is odd under 0 ↔ 1 is a time derivative, which
        no periodic trajectory feels.
        """
        return Monomial.collect(
            (Weight(Head(letter, word), site.shifted(-i)), 1 - 2 * word[i])
            for letter, word, i in product("fg", words(2), BITS)
        )

    def _of_word(self, word: Bits, first: Site, mover: Site) -> Monomial:
        """f follows a move of the odd sites, and g one of the even sites. If 0 and 1 are alike,
        this is the geometric mean over both."""
        images = [tuple(n ^ rest ^ self._rests[0] for n in word) for rest in self._rests]
        letter, power = "f" if mover.offset % 2 else "g", self._bulk.root // len(images)
        return Monomial.of(*(Weight(Head(letter, x), first) for x in images)) ** power

    def of_tile(self, site: Site, rightward: int, leftward: int) -> Monomial:
        """The weight of the tile in which two bits meet on a site.

        Bits are named by their values on the odd bonds, in case sites flip them.
        """
        if site.offset % 2:  # the bit from the left has come over an even bond
            rightward ^= self._flip
        else:
            leftward ^= self._flip
        weight, first = Monomial(), site.shifted(2 - self._width)
        for i, frame in enumerate(self._tiles[rightward, leftward].frames):
            weight *= self._of_word(frame[-self._width :], first, site.shifted(i + 1))
        return weight

    def of_end(self, end: Anchor, bond: int) -> Weigh:
        """The weights of the words that no tile holds."""

        def weigh(sites: Bits, mover: int) -> Ratio:
            weight, width = Monomial(), self._width
            if end == LEFT:
                for i in range(bond + 2 - width):
                    weight *= self._of_word(
                        sites[i : i + width], Site(LEFT, i + 1), Site(LEFT, mover + 1)
                    )
            elif bond == 2:
                weight = self._of_word(
                    sites[:width][::-1], Site(RIGHT, 1 - width), Site(RIGHT, -mover)
                )
            return Ratio.of(weight)

        return weigh

    def beyond_tiles(self, end: Anchor, mirror: End) -> End:
        """K without the weights that the end's sites would have as tiles, which D has anyway."""
        sites = range(1, mirror.bond + 1) if end == LEFT else range(1 - mirror.bond, 1)

        def entry(value: Ratio, out: int, bit: int) -> Ratio:
            bits = (out, bit) if end == LEFT else (bit, out)
            for j in sites:
                value /= moved(self.of_tile(Site(BULK, j), *bits), end)
            return value

        matrices = (
            tuple(tuple(entry(k[o][i], o, i) for i in BITS) for o in BITS) for k in mirror.matrices
        )
        return End(mirror.bond, tuple(matrices))

    def across(self, rightward: int, leftward: int) -> Monomial:
        """The weight of a round trip through the bulk, in the scheme's products over the chain."""
        cell = self.of_tile(Site(BULK, 0), rightward, leftward)
        cell *= self.of_tile(Site(BULK, 1), rightward, leftward)
        if (weight := in_products(self._bulk, cell)) is None:
            raise NotEstablished("weights", "the scheme has no product for a token's weight")
        return weight


@lru_cache(maxsize=64)
def delay_line(bulk: Bulk, left: Kernel, right: Kernel) -> DelayLine:
    """Establish the steps for one rule and two kernels, or raise NotEstablished with the step."""
    bond, weights, ends = tokens(bulk.scheme.rule), TileWeights(bulk), []
    for end, kernel in ((LEFT, left), (RIGHT, right)):
        mirror = reflecting_end(bond, kernel, partial(weights.of_end, end), SIDE[end])
        ends.append(weights.beyond_tiles(end, mirror))
    vacuum = weights.across(0, 0)
    rightward, leftward = weights.across(1, 0) / vacuum, weights.across(0, 1) / vacuum
    return DelayLine(bulk, bond, ends[0], ends[1], vacuum, rightward, leftward)


def established(derivation: Derivation) -> DelayLine:
    """The delay line of a solved model. Raises NotEstablished if it has none."""
    return delay_line(derivation.bulk, derivation.left.kernel, derivation.right.kernel)
