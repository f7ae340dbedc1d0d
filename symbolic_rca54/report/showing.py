"""One named formula, as `show` gives it."""

from __future__ import annotations

from ..errors import InputError, excerpt
from ..formula import sides
from ..formula.catalogue import Catalogue
from ..formula.names import spelling
from ..printing.breaking import COLUMN, PAGE, align, fits
from ..printing.latex import latex
from ..printing.notation import math, words
from ..printing.tree import Term, kind_of, node, operands, term
from .blocks import Paragraph, Quoted
from .export import definitions_of, portable, to_json
from .formats import Report
from .sheet import Sheet, listed

WIDTHS = {"column": COLUMN, "page": PAGE}
_UNBROKEN = 20  # lines; a longer formula may run on into the next column


def _within(chain: list[Term], room: float) -> list[list[Term]]:
    """A vector that is too wide goes entry by entry. In a matrix, the longest entries get
    letters."""
    name, tree = chain[0], chain[-1]
    if kind_of(tree) not in ("bra", "ket", "matrix") or fits(chain, room):
        return [chain]
    cells = list(operands(tree))
    if kind_of(tree) != "matrix":
        return [[term(sides.component(name.only, i)), x] for i, x in enumerate(cells)]
    rows = []
    for i in sorted(range(len(cells)), key=lambda i: -len(latex(cells[i]))):
        row, column = divmod(i, tree.only.width)
        rows.append([letter := math(f"E_{{{row + 1}{column + 1}}}"), cells[i]])
        cells[i] = letter
        if fits(chain := [name, node("matrix", *cells, width=tree.only.width)], room):
            break
    return [chain, *sorted(rows, key=lambda row: latex(row[0]))]


def _equation(catalogue: Catalogue, name: str, tree: Term, width: str) -> str:
    """The formula with a number, and then its definitions, from the outermost to the rates."""
    if width not in WIDTHS:
        raise InputError(f"width must be {' or '.join(WIDTHS)}, got {excerpt(width)}")
    room = WIDTHS[width]
    chains = [
        x for chain in sides.equations(catalogue, name, tree) for x in _within(chain, room - 30)
    ]
    definitions = Sheet(catalogue).definitions([tree])[::-1]
    lines = [f"% {line}" for line in [sides.meaning(name).replace("→ ∞", "-> infinity")] if line]
    lines += [align(chains, room, ""), *([align(definitions, room)] if definitions else [])]
    if sum(line.count("\n") for line in lines) > _UNBROKEN:
        lines = [r"\begingroup\allowdisplaybreaks", *lines, r"\endgroup"]
    return "\n".join(lines) + "\n"


def remark(catalogue: Catalogue, name: str, expand: bool) -> str:
    """What a bare expression leaves unsaid."""
    used = [] if expand else list(catalogue.needed([catalogue[name]]))
    names = [f"{x.code} (Δ)" if x.text == "Δ" else x.code for x in map(spelling, used)]
    said = (
        [f"It uses the abbreviations {listed(names)}; --equation adds their definitions."]
        if names
        else []
    )
    return " ".join(filter(None, [*said, sides.meaning(name)]))


def shown(catalogue: Catalogue, name: str, style: str, expand: bool, width: str | None) -> str:
    """Written out in JSON, bare in LaTeX unless a `width` is given, and else after its
    definitions."""
    tree = catalogue[name]
    if expand or style == "json":
        tree = catalogue.unfolded(tree)
    if style == "latex":
        return latex(tree) + "\n" if width is None else _equation(catalogue, name, tree, width)
    sheet, meaning = Sheet(catalogue), sides.meaning(name)
    sheet.show("", [[words(name), tree]])
    data = {"name": name, "value": to_json(tree)} | ({"meaning": meaning} if meaning else {})
    formulas = {**definitions_of(catalogue, [tree]), name: portable(catalogue, tree)}
    report = Report("", [*sheet.blocks, Paragraph(Quoted(meaning))], data, formulas=dict(formulas))
    comment = f"(* {meaning.replace('→ ∞', '-> Infinity').replace('`', '')} *)\n"
    return (comment if meaning and style == "mathematica" else "") + report.render(style)
