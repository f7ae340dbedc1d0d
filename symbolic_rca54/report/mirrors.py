"""The matrices of the delay line, each with a worked example: D from tiles, and K from an end."""

from __future__ import annotations

from typing import NamedTuple

from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from ..formula.order import in_order
from ..model.rule import Bits, spell, words
from ..printing.notation import math
from ..printing.tree import Term
from ..reflection.ends import histories, starts
from ..reflection.round_trip import DelayLine, TileWeights
from ..reflection.tiles import tiles
from ..scheme.variables import BULK, LEFT, Site, moved, untilted
from .blocks import Part, RunIn, Table
from .sheet import Sheet, listed

_INCOMING = 1  # the bit whose column of K_L is worked


def _product(sheet: Sheet, weights: Monomial) -> Term:
    """With each weight written out."""
    return sheet.catalogue.specialise.weights(weights, in_ratios=False)


def _tile_products(sheet: Sheet, line: DelayLine) -> None:
    weights, width = TileWeights(line.bulk), line.bulk.scheme.width
    frames = tiles(line.tokens.rule)[1, line.tokens.flip].frames
    own = "the bond on its right" if width == 2 else "the word of its three sites"
    mean = ""
    if len(line.tokens.rests) > 1:
        mean = (
            " Each weight is replaced by the geometric mean of itself and its image under 0 $↔$ 1, "
            "which changes no periodic history."
        )
    sheet.say(
        RunIn("Weights. "),
        f"A bond belongs to the tiles of two sites. To count each weight once, give a tile only "
        f"{own}, after each of its half steps. In the tile in which the bit 1 comes from the left "
        f"and 0 from the right, that reads {listed(spell(x[-width:]) for x in frames)}. On the "
        "site $2k$ the odd neighbours move first, so $f$ and $g$ follow in turn; on an odd site "
        f"$g$ comes first.{mean} With the two bits as its index, the product $Π$ of a tile is",
    )
    products = [
        [math(f"Π_{{{spell(bits)}}}"), _product(sheet, weights.of_tile(Site(BULK, 0), *bits))]
        for bits in words(2)
    ]
    sheet.write("tile-weights", products, is_special=True)


def flights(sheet: Sheet, line: DelayLine) -> None:
    """From the weights of the four tiles to D_→ and D_←."""
    _tile_products(sheet, line)
    monomials = line.vacuum, line.rightward, line.leftward
    vacuum, rightward, leftward = (sheet.catalogue.formula(Ratio.of(x)) for x in monomials)
    sheet.define("tile-totals", [vacuum, rightward, leftward])
    given = "By the conditions <<conditions>>, " if line.bulk.conditions else "So "
    sheet.say(
        f"{given}$Π_{{00}} Π_{{11}} = Π_{{10}} Π_{{01}}$: a tile weighs $Π_{{00}}$, times a factor "
        "for each bit 1. Over all sites, $Π_{00}$ multiplies up to ",
        vacuum,
        ", the factor $Π_{10}/Π_{00}$ to ",
        rightward,
        ", and $Π_{01}/Π_{00}$ to ",
        leftward,
        ". Every tile has one bit that goes left, so we charge $Π_{00}$ to that bit.",
    )
    waiting = ", and a bit 1 also for the steps that it adds there, each way" if line.delay else ""
    sheet.show(
        "flights",
        [sheet.equation("D_right"), sheet.equation("D_left")],
        "Count also $1/λ$ for each step of time. In a periodic history the tiles of every site add "
        "up to the same time, so count it at one site only. A bit passes that site once each way. "
        f"It is charged the tile's first step on its way left{waiting}. With the bits 0 and 1 as "
        "rows and columns, the ways to the right and to the left are the diagonal matrices $D_→$ "
        "and $D_←$:",
    )


class _Answer(NamedTuple):
    """One history of the left end: the values that site 1 draws, and the bit that goes `out`.

    It collects the `weights`, where tiles on its sites would have collected `as_tiles`.
    """

    draws: Bits
    out: int
    chance: Ratio
    weights: Monomial
    as_tiles: Monomial


def _answers(sheet: Sheet, line: DelayLine, start: Bits) -> list[_Answer]:
    weights, bond = TileWeights(line.bulk), line.left.bond
    kernel = sheet.catalogue.derivation.left.kernel
    answers = []
    for history in histories(line.tokens, kernel, weights.of_end(LEFT, bond), start, _INCOMING):
        out = line.tokens.answer(start[-2], _INCOMING, history.values)
        assert out is not None  # the delay line is established
        as_tiles = Monomial()
        for site in range(1, bond + 1):
            as_tiles *= moved(weights.of_tile(Site(BULK, site), out, _INCOMING), LEFT)
        chance = untilted(history.weight)
        ((collected, _),) = (history.weight / chance).terms()
        draws = tuple(draw.after[0] for draw in history.draws)
        answers.append(_Answer(draws, out, chance, collected, as_tiles))
    return sorted(answers, key=lambda x: (x.out, x.draws))


def _worked_column(sheet: Sheet, line: DelayLine) -> None:
    formula, start = sheet.catalogue.formula, starts(line.tokens, line.left.bond)[0]
    answers = _answers(sheet, line, start)
    chances = [formula(x.chance) for x in answers]
    quotients = [formula(Ratio.of(x.weights / x.as_tiles)) for x in answers]
    sheet.define("column", [*chances, *quotients])
    parts: list[Part] = [
        f"For example, let the first sites be {spell(start)}, and send the bit {_INCOMING} to the "
        "left end. The table has each way in which it answers."
    ]
    if example := next((x for x in answers if x.weights != x.as_tiles), None):
        parts += [
            f" With the draws {listed(map(str, example.draws))} the history collects ",
            in_order(_product(sheet, example.weights)),
            ", where the tiles have ",
            in_order(_product(sheet, example.as_tiles)),
            ".",
        ]
    sheet.say(*parts, " Multiply the last two columns, and add up the rows with the same bit out.")
    rows: list[list[Part]] = [
        [", ".join(map(str, x.draws)), str(x.out), chance, quotient]
        for x, chance, quotient in zip(answers, chances, quotients, strict=True)
    ]
    header = ["Site 1 draws", "Bit out", "Chance", "Quotient of weights"]
    sheet.blocks.append(Table(header, rows, has_formulas=True))


def reflections(sheet: Sheet, line: DelayLine) -> None:
    """From the histories of an end to K_L and K_R."""
    sheet.say(
        RunIn("Ends. "),
        f"The outermost bonds that still carry tokens start at the sites {line.left.bond} and "
        f"$N − {line.right.bond}$. Send one token to an end, and it answers with one. For each bit "
        "in and each bit out, add up the chances of all that the sites beyond may do, times the "
        "weights that they collect. But the $D$ run over the whole chain, as if those sites had "
        "tiles too, in which the bit in meets the bit out. So divide by those tiles' weights.",
    )
    _worked_column(sheet, line)
    sheet.show(
        "reflections",
        [sheet.equation("K_left"), sheet.equation("K_right")],
        "The sums are the same whatever state the sites beyond were left in, so an end forgets all "
        "but the bit. They form a matrix $K_L$ or $K_R$, from the column's bit to the row's, whose "
        "columns add up to 1 at $s = 0$:",
    )
