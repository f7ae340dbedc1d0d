"""The section on the whole spectrum: the chain as a delay line, with pictures drawn by the rule."""

from __future__ import annotations

from contextlib import suppress

from ..errors import InputError
from ..model.rule import Bits, spell
from ..printing.notation import math
from ..reflection.round_trip import DelayLine
from ..reflection.tiles import Tile, Tokens, tiles
from . import mirrors
from .blocks import Panel, RunIn, SpaceTime
from .sheet import Sheet

_SITES, _HALF_STEPS, _TRACED = 10, 12, 4  # the picture of a signal, and its traced bond
_LEAD = 2  # sites left of the picture at which the disturbance starts


def signal(line: DelayLine) -> str:
    """What a bit 1 is called."""
    if line.delay:
        return "soliton"
    return "defect" if line.tokens.flip else "domain wall"


def _in_tokens(tokens: Tokens, rest: int, history: Bits) -> str:
    """A bond's history, which follows the value `rest`, with a dot between its tokens."""
    words = []
    while history:
        word = tokens.word(rest, history[0] ^ rest)
        words.append(spell(history[: len(word)]))
        rest, history = word[-1], history[len(word) :]
    return "·".join(words)


def _history(rows: list[list[int | None]], bond: int) -> Bits:
    """The new values of a bond's two sites."""
    return tuple(value for row in rows for value in row[bond : bond + 2] if value is not None)


def signal_panel(tokens: Tokens, name: str) -> Panel:
    """One site of a chain at rest is flipped. The picture has what then travels to the right."""
    margin, rest = _HALF_STEPS + _LEAD + 2, tokens.rests[0]  # no news comes from beyond it
    sites = [rest] * (2 * margin + _SITES)
    sites[margin - _LEAD] = 1 - rest
    rows: list[list[int | None]] = []
    for half_step in range(_HALF_STEPS):
        first = 1 + half_step % 2  # the flipped site's neighbours move first
        row: list[int | None] = [None] * len(sites)
        for j in range(first, len(sites) - 1, 2):
            row[j] = sites[j] = tokens.rule(*sites[j - 1 : j + 2])
        rows.append(row[margin : margin + _SITES])
    reading = _in_tokens(tokens, rest, _history(rows, _TRACED))
    names = [str(site) for site in range(1, _SITES + 1)]
    return Panel(rows, [_TRACED], names, [f"a {name}", "the traced bond reads", reading])


def tile_panel(tokens: Tokens, bits: Bits, tile: Tile) -> Panel:
    """A site and its neighbours, which move first."""
    rows: list[list[int | None]] = []
    for half_step, (left, site, right) in enumerate(tile.frames):
        rows.append([None, site, None] if half_step % 2 else [left, None, right])
    on_left, on_right = (_in_tokens(tokens, tokens.rests[0], _history(rows, x)) for x in (0, 1))
    caption = [f"tile {bits[0]}, {bits[1]}", f"left {on_left}", f"right {on_right}"]
    return Panel(rows, [0, 1], ["j−1", "j", "j+1"], caption)


def _picture(sheet: Sheet, line: DelayLine) -> None:
    tokens, name = line.tokens, signal(line)
    sheet.say(
        "Seen from a bond, the chain is a delay line. That gives the polynomial a second time, "
        "without the ansatz, and with it every eigenvalue. In the picture time runs upward, and "
        "each row has the new values of the sites that move in one half step. A line traces each "
        "bond that we read."
    )
    panels = [tile_panel(tokens, bits, tile) for bits, tile in tiles(tokens.rule).items()]
    sheet.blocks.append(SpaceTime([signal_panel(tokens, name), *panels]))


def _tokens(sheet: Sheet, line: DelayLine) -> None:
    rest, *other_rests = line.tokens.rests
    zero, one = (spell(line.tokens.word(rest, bit)) for bit in (0, 1))
    if other_rests:
        splitting = (
            "By the table of $χ$, every move depends on the mover's other neighbour, and so brings "
            "news from outside the bond. We call each move a token. It stands for the bit 1 if the "
            "new value differs from that of the bond's other site, and else for the bit 0."
        )
    else:
        splitting = (
            "By the table of $χ$, a move depends on the mover's other neighbour only if the bond's "
            f"other site is {rest}. Only such a move brings news, and the bond itself forces the "
            f"moves up to the next {rest}. So the history splits into the tokens {zero} and {one}, "
            f"which we call the bits 0 and 1. A bit 1 is a {signal(line)}. Both tokens have odd "
            "length, so they start on the two sites in turn."
        )
    sheet.say(
        RunIn("Tokens. "),
        "Follow one bond in time, and write down each new value of its two sites, which "
        f"move in turn. {splitting} A token that starts on the left site carries its bit to the "
        "right, and the next one carries a bit to the left. A bit is thus what a token carries, "
        "and never the value of a site.",
    )


def _tiles(sheet: Sheet, line: DelayLine) -> None:
    rest, *other_rests = line.tokens.rests
    if other_rests:
        cut = f"after each move, and let its value be {rest}; the other case has 0 and 1 exchanged"
    else:
        cut = f"after each {rest}"
    if line.tokens.flip:
        passing = (
            "is the opposite of the bit that arrived on the other bond. The next site flips it "
            "back, so we name a bit by its value on the odd bonds."
        )
    else:
        passing = "is the one that arrived on the other bond: a site passes both bits on unchanged."
    lasting = "one step, and one more for each bit 1" if line.delay == 1 else "one step"
    if line.delay > 1:
        lasting = f"one step, and {line.delay} more for each bit 1"
    sheet.say(
        RunIn("Tiles. "),
        f"Cut the history of a site {cut}. A piece starts with one bit arriving from the "
        "left and one from the right, and the rule then fixes all of it. These are the four tiles "
        "of the picture, each named by those two bits. Read a tile's two bonds upward. On each, "
        f"the first token is the bit that arrives, and the second {passing} A tile lasts "
        f"{lasting}. Any sequence of bits thus glues together into exactly one trajectory.",
    )


def _ring(sheet: Sheet, line: DelayLine) -> None:
    sheet.say(
        RunIn("The ring. "),
        "Cut the history along the edges of tiles, and not at a fixed time: at each site, between "
        "two of its tiles. The tiles of two neighbours overlap by one token, so the cut can zigzag "
        f"across each bond along exactly one token. Each of the $N − {line.missing_bonds}$ bonds "
        "from one end's bond to the other's then holds one bit. So that many bits go round a ring, "
        "and never change each other. One round trip of a bit is the matrix",
    )
    sheet.write("round-trip", [[math("A"), math("K_L D_← K_R D_→")]], is_special=True)
    sheet.say(
        "The traces of the powers of $M$ are sums over periodic trajectories, so those alone fix "
        "$det(1 − M/λ)$. They are the periodic histories of the ring, with the same weights. A "
        "move of the ring shifts all bits by one place, and applies $A$ to the one that passes the "
        "start. Take the basis in which $A$ is diagonal, with the eigenvalues $μ_+$ and $μ_−$, and "
        "write $+$ and $−$ for its two vectors. A move then only rotates a word of these signs. If "
        "that repeats a shorter word, it returns once the shorter word has passed, having gained "
        "$μ_+$ for each of that word's $k_+$ plus signs and $μ_−$ for each of its $k_−$ minus "
        "signs. Each such cycle gives one factor. Over the words that are no repetitions, taken "
        f"once up to rotation (the Lyndon words), whose length divides $N − {line.missing_bonds}$,"
    )
    sheet.write("spectrum", [[math("det(1 − M/λ)"), math("∏_{words} (1 − μ_+^{k_+} μ_−^{k_−})")]])
    again = "the polynomial <<polynomial>> again"
    if len(line.left.matrices) > 1:
        again = "the factor <<leading>> again, or for the odd states the other factor"
        sheet.show(
            "odd-sector",
            [sheet.equation("K_left_odd")],
            "times the same product for the states that are odd under 0 $↔$ 1. There each flip of "
            "site 1 counts $−1$, which turns $K_L$ into",
        )
    sheet.say(
        "Through $D_→$ and $D_←$, both $μ_+$ and $μ_−$ depend on $λ$. So each factor, set to zero, "
        "is an equation for $λ$. Their roots are eigenvalues of $M$, and all its others are 0. "
        "The words of one letter give $(1 − μ_+)(1 − μ_−)$, which is $det(1 − A)$. Multiplied out, "
        f"that is {again}, over a power of $λ$."
    )


def _at_rest(sheet: Sheet, line: DelayLine) -> None:
    """The gap, and where the short mean and variance come from."""
    with suppress(InputError):
        relaxation = sheet.equation("relaxation")
        steps = "1 + p + q" if line.delay else "1"
        sheet.show(
            "relaxation",
            [relaxation],
            "At $s = 0$ each bit is a Markov chain with the matrix $K_L K_R$, whose eigenvalues "
            "are 1 and $d$. The bit is 1 with the stationary chance $p$ on its way right and $q$ "
            f"on its way left, so the mean number of steps in a tile is ${steps}$. Its correlation "
            "falls by $d$ with each round trip, and summing that series gives the short variance "
            "<<short-form>>. The slowest modes have a single bit out of balance, which loses the "
            "factor $d$ once in about $N$ tiles. So the gap, the slowest rate of decay, obeys",
        )


def spectrum(sheet: Sheet) -> None:
    """Raises InputError if the model is no delay line."""
    line = sheet.catalogue.require_trip().line
    for part in (_picture, _tokens, _tiles, mirrors.flights, mirrors.reflections, _ring, _at_rest):
        part(sheet, line)
