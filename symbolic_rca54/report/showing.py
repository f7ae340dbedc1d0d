"""One formula, as `show` gives it."""

from __future__ import annotations

from ..errors import InputError, excerpt
from ..formula.names import Vector, component, without_hat
from ..language.expression import Given
from ..printing.breaking import COLUMN, PAGE, align, fits
from ..printing.latex import latex
from ..printing.notation import math, words
from ..printing.spelling import spelling
from ..printing.tree import Term, kind_of, node, operands, term
from ..printing.wolfram import Wolfram, wolfram_name
from ..results.presentation import Presentation, present
from ..results.result import Result
from ..results.table import Results
from .blocks import Paragraph, Quoted
from .export import definitions_of, portable, to_json
from .formats import Report
from .sheet import Sheet, definitions_for, listed

WIDTHS = {"column": COLUMN, "page": PAGE}
_NUMBER = 30  # points beside a matrix, for the number of its equation
_UNBROKEN = 20  # lines; a longer formula may run on into the next column


def _within(chain: list[Term], room: float) -> list[list[Term]]:
    """A vector that is too wide goes entry by entry. In a matrix, the longest entries get
    letters."""
    *left, tree = chain
    if kind_of(tree) not in ("bra", "ket", "matrix") or fits(chain, room):
        return [chain]
    cells = list(operands(tree))
    if left and type(without_hat(left[0].only)) is Vector:
        return [[term(component(left[0].only, i)), x] for i, x in enumerate(cells)]
    width, definitions = tree.only.width, []
    for i in sorted(range(len(cells)), key=lambda i: -len(latex(cells[i]))):
        index = f"{i // width + 1}{i % width + 1}" if width else i + 1
        definitions.append([letter := math(f"E_{{{index}}}"), cells[i]])
        cells[i] = letter
        if fits(chain := [*left, node(kind_of(tree), *cells, width=width)], room):
            break
    return [chain, *sorted(definitions, key=lambda row: latex(row[0]))]


def _comments(shown: Presentation, infinity: str) -> list[str]:
    """What it means, in ASCII and on one line each, so that no comment can end early."""
    lines = (
        x.replace("→", "->").replace("∞", infinity) for x in (shown.result.meaning, shown.note)
    )
    return [" ".join(x.encode("ascii", "backslashreplace").decode().split()) for x in lines if x]


def _equation(shown: Presentation, width: str) -> str:
    """The formula with a number, and then its definitions, from the outermost to the rates."""
    if width not in WIDTHS:
        raise InputError(f"width must be {' or '.join(WIDTHS)}, got {excerpt(width)}")
    room = WIDTHS[width]
    chains = [x for chain in shown.equations for x in _within(chain, room - _NUMBER)]
    lines = [f"% {comment}" for comment in _comments(shown, "infinity")]
    if shown.result.is_tagged:
        lines.append(f"% rca54: {shown.result.name}")
    lines.append(align(chains, room, ""))
    if shown.constraints:
        lines.append(align(shown.constraints, room))
    if definitions := definitions_for([shown.tree], shown.definitions, outermost_first=True):
        lines.append(align(definitions, room))
    if sum(line.count("\n") for line in lines) > _UNBROKEN:
        lines = [r"\begingroup\allowdisplaybreaks", *lines, r"\endgroup"]
    return "\n".join(lines) + "\n"


def remark(results: Results, result: Result, expand: bool) -> str:
    """What a bare expression leaves unsaid."""
    shown = present(results, result, expand, alone=True)
    used = shown.definitions.needed([shown.tree])
    names = [f"{x.code} (Δ)" if x.text == "Δ" else x.code for x in map(spelling, used)]
    sentences = [result.meaning, shown.note]
    if shown.constraints:
        sentences.insert(0, "It is infinite off its constraints; --equation adds those.")
    if names:
        uses = f"It uses the abbreviations {listed(names)}; --equation adds their definitions."
        sentences.insert(0, uses)
    return " ".join(filter(None, sentences))


def _json(shown: Presentation) -> str:
    data = {"name": shown.result.name, "value": to_json(shown.definitions.unfolded(shown.tree))}
    if shown.result.constraints:
        data["constraints"] = to_json(shown.constraints)
    if shown.result.meaning:
        data["meaning"] = shown.result.meaning
    return Report("", [], data).render("json")


def _wolfram(shown: Presentation) -> str:
    formulas: dict[str, Term | str] = dict(definitions_of(shown.definitions, [shown.tree]))
    name, left, comments = shown.result.name, shown.result.left, _comments(shown, "Infinity")
    if left and type(left.only) is Given:  # the user's own name, which may be taken there
        name = Wolfram(frozenset(map(wolfram_name, formulas))).name(left.only)
        if name != shown.result.name:
            comments.append(f"{name} is {ascii(shown.result.name)[1:-1]}")
    formulas[name] = portable(shown.definitions, shown.tree)
    if shown.constraints:  # each entry must vanish
        formulas[f"{name}_constraints"] = node("ket", *(a - b for a, b in shown.constraints))
    harmless = (x.replace("`", "").replace("*)", "* )").replace("(*", "( *") for x in comments)
    heading = "".join(f"(* {comment} *)\n" for comment in harmless)
    return heading + Report("", [], formulas=formulas).render("mathematica")


def _text(results: Results, shown: Presentation) -> Report:
    sheet, result = Sheet(results, definitions=shown.definitions), shown.result
    sheet.show("", [[shown.tree] if result.left is None else [words(result.name), shown.tree]])
    if shown.constraints:
        sheet.show("", shown.constraints, "It is infinite unless")
    return Report(
        "", [*sheet.blocks, *(Paragraph(Quoted(x)) for x in (result.meaning, shown.note))]
    )


def show(results: Results, result: Result, style: str, expand: bool, width: str | None) -> str:
    """Written out in JSON, bare in LaTeX unless a `width` is given, and else after its
    definitions."""
    is_bare = style == "json" or (style == "latex" and width is None)
    shown = present(results, result, expand, alone=is_bare)
    if style == "latex":
        return latex(shown.tree) + "\n" if width is None else _equation(shown, width)
    if style == "json":
        return _json(shown)
    return _wolfram(shown) if style == "mathematica" else _text(results, shown).render(style)
