"""The pictures of a derivation: in LaTeX's own `picture`, which needs no package, and as text."""

from __future__ import annotations

from itertools import zip_longest

from ..printing.latex import latex
from ..printing.markup import escaped
from ..printing.notation import math
from .blocks import HalfSteps, Panel, SpaceTime

_SITES = 8  # in the picture of a time step
_SPACING, _RISE = 20, 17  # points between its sites, and between its half steps
_CELL, _ROW = 12, 9  # points between the sites of a space-time picture, and between its rows
_LETTER, _CAPTION_LINE, _LEAST_PANEL = 6, 10, 74  # points
_THIN = r"\linethickness{0.25pt}"
_WAITS, _BY_RULE, _DRAWN = r"\large$\cdot$", r"\scriptsize$\blacktriangle$", r"\tiny$\blacksquare$"
_DOTS = {0: r"\large$\circ$", 1: r"\large$\bullet$"}


def _put(x: float, y: float, content: str, place: str = "") -> str:
    """The content, centred on a point or with its `place` there."""
    return rf"\put({x:g},{y:g}){{\makebox(0,0){place}{{{content}}}}}"


def _segment(x: float, y: float, to_x: float, to_y: float, gap: float) -> str:
    """A straight line of any slope, without the share `gap` at either end."""
    shares = (gap, 0.5, 1 - gap)
    points = (f"({x + (to_x - x) * t:.1f},{y + (to_y - y) * t:.1f})" for t in shares)
    return r"\qbezier" + "".join(points)


def _time_step() -> list[str]:
    """Some sites at three times. A triangle has just moved, and a square was drawn at random."""
    parts = []
    for half_steps, time in enumerate(("t", r"t+\frac12", "t+1")):
        y = 12 + _RISE * half_steps
        parts.append(_put(26, y, rf"\footnotesize${time}$", "[r]"))
        for site in range(1, _SITES + 1):
            x = _SPACING * (site + 1)
            if half_steps == 0 or site % 2 == half_steps % 2:
                parts.append(_put(x, y, _WAITS))
                continue
            parts.append(_put(x, y, _DRAWN if site in (1, _SITES) else _BY_RULE))
            for source in range(max(site - 1, 1), min(site + 1, _SITES) + 1):
                parts.append(_segment(_SPACING * (source + 1), y - _RISE, x, y, 0.16))
    for site, name in ((1, "1"), (2, "2"), (3, "3"), (_SITES, "N")):
        parts.append(_put(_SPACING * (site + 1), 3, rf"\footnotesize${name}$"))
    return parts


def half_steps_in_latex(block: HalfSteps) -> str:
    words, centres = " & ".join(block.rule), " & ".join(map(str, block.rule.values()))
    return "\n".join(
        [
            r"\quad\begin{picture}(195,52)",
            _THIN,
            *_time_step(),
            rf"\put(190,36){{\footnotesize{{{_BY_RULE}}} by the rule}}",
            rf"\put(190,24){{\footnotesize{{{_DRAWN}}} at random}}",
            r"\end{picture}\hfill\raisebox{24pt}{\small\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{l{'c' * len(block.rule)}}} sites & {words} \\",
            rf"\midrule $\chi$ & {centres}",
            r"\end{tabular}}",
        ]
    )


def half_steps_in_text(block: HalfSteps) -> str:
    centres = "    ".join(map(str, block.rule.values()))
    return f"  sites  {'  '.join(block.rule)}\n  χ       {centres}"


def _panel_in_latex(panel: Panel) -> str:
    """A dot for each move, and a zigzag through the moves of each traced bond."""
    cell = max(_CELL, _LETTER * max(map(len, panel.sites)))
    drawn = cell * (len(panel.sites) - 1)
    width = max(drawn + cell, _LEAST_PANEL)
    left, bottom = (width - drawn) / 2, _CAPTION_LINE * len(panel.caption) + 2 * _ROW

    def point(column: int, row: int) -> tuple[float, float]:
        return left + cell * column, bottom + _ROW * row

    parts = [rf"\begin{{picture}}({width},{bottom + _ROW * len(panel.rows)})", _THIN]
    for column, site in enumerate(panel.sites):
        parts.append(_put(*point(column, -1), rf"\tiny${latex(math(site))}$"))
    for row, values in enumerate(panel.rows):
        moved = [(column, value) for column, value in enumerate(values) if value is not None]
        parts += [_put(*point(column, row), _DOTS[value]) for column, value in moved]
    for bond in panel.bonds:
        for row, values in enumerate(panel.rows[:-1]):
            mover, partner = (bond + 1, bond) if values[bond] is None else (bond, bond + 1)
            parts.append(_segment(*point(mover, row), *point(partner, row + 1), 0.2))
    for line, words in enumerate(reversed(panel.caption)):
        text = rf"\footnotesize\strut {escaped(words)}"
        parts.append(_put(width / 2, _CAPTION_LINE * (line + 0.5), text))
    return "\n".join([*parts, r"\end{picture}"])


def space_time_in_latex(block: SpaceTime) -> str:
    legend = r"\raisebox{60pt}{\footnotesize\shortstack{$\bullet$ is 1\\$\circ$ is 0}}"
    arrow = r"\put(8,48){\vector(0,1){60}}" + _put(8, 114, r"\footnotesize time")
    axes = arrow + _put(8, 39, r"\footnotesize site")
    margin = rf"\begin{{picture}}(16,120){axes}\end{{picture}}"
    return "\\hfill\n".join([margin, *map(_panel_in_latex, block.panels), legend])


def _panel_in_text(panel: Panel) -> list[str]:
    """Its lines from the bottom up. A bar stands in each traced bond."""
    lines = [*reversed(panel.caption), ""]
    for values in panel.rows:
        cells = (" " if value is None else str(value) for value in values)
        between = ("|" if column in panel.bonds else " " for column in range(len(values)))
        lines.append("".join(cell + mark for cell, mark in zip(cells, between, strict=True)))
    width = max(map(len, lines))
    return [line.center(width) for line in lines]


def space_time_in_text(block: SpaceTime) -> str:
    panels = list(map(_panel_in_text, block.panels))
    widths = [len(lines[0]) for lines in panels]
    rows = ("   ".join(map(str.ljust, row, widths)) for row in zip_longest(*panels, fillvalue=""))
    return "\n".join(f"  {row}".rstrip() for row in reversed(list(rows)))
