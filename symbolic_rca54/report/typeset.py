"""The blocks of a report as a LaTeX document that needs only LaTeX's recommended packages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import zip_longest

from ..printing.breaking import align, inline
from ..printing.latex import latex
from ..printing.markup import escaped
from ..printing.printers import text
from ..printing.tree import Term
from .blocks import (
    NUMBER,
    Block,
    Equations,
    HalfSteps,
    Heading,
    Paragraph,
    Part,
    Quoted,
    Table,
    numbering,
    prose,
)

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[a4paper,hmargin=21mm,top=13mm,bottom=17mm,footskip=8mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setcounter{MaxMatrixCols}{16}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt plus 2pt minus 2pt}
\setlength{\emergencystretch}{4em}
\widowpenalty=10000 \clubpenalty=10000
\allowdisplaybreaks
\makeatletter
\renewcommand\subsection{\@startsection{subsection}{2}{0pt}{-1.5ex plus -1ex}{1pt}{\large\bfseries}}
\makeatother
\AtBeginDocument{\abovedisplayskip=4pt plus 2pt minus 2pt \belowdisplayskip=\abovedisplayskip}
"""
# The numbers are known here, so the first run of LaTeX already has its references.
_FIRST_RUN = r"""\makeatletter
\AtBeginDocument{\count@=0 \@for\@tempa:=%s\do{\advance\count@ 1
  \@ifundefined{r@eq:\@tempa}{%%
    \expandafter\xdef\csname r@eq:\@tempa\endcsname{{\the\count@}{}{}{}{}}}{}}}
\makeatother
"""
LINE = 470  # points


def _in_text(words: str) -> str:
    """Text, in which a long word may break."""
    pieces = re.findall(r"\S{8}(?=\S{13})|\S{1,20}|\s+", words)
    pairs = zip_longest(pieces, pieces[1:], fillvalue=" ")
    return "".join(
        escaped(a) + r"\allowbreak{}" * (not (a.isspace() or b.isspace())) for a, b in pairs
    )


def _prose(part: Part, cite: dict[str, str]) -> str:
    if isinstance(part, Term):
        return f"${inline(part)}$"
    return prose(part, _in_text, lambda x: f"${latex(x)}$", cite).replace(r" \eqref", r"~\eqref")


def _cell(cell: Part) -> str:
    if isinstance(cell, str) and NUMBER.fullmatch(cell):
        mantissa, _, exponent = cell.partition("e")
        mantissa = re.sub(r"(\d{5})(?=\d\d)", r"\1\\allowbreak ", mantissa).replace(
            "inf", r"\infty"
        )
        return rf"${mantissa}\times 10^{{{exponent.lstrip('+')}}}$" if exponent else f"${mantissa}$"
    return _prose(Quoted(cell) if type(cell) is str else cell, {})


def _table(table: Table) -> str:
    lengths = [
        max(len(cell if isinstance(cell, str) else text(cell)) for cell in column) + 3
        for column in zip(table.header, *table.rows, strict=True)
    ]
    columns = "l" * len(lengths)
    if sum(lengths) > 75:  # too wide for the page, so the cells wrap
        shares = [max(min(length, 200 // len(lengths)), 14) for length in lengths]
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share / sum(shares) - 5e-4:.3f}"
            r"\linewidth-2\tabcolsep}"
            for share in shares
        )
    header = " & ".join(_prose(cell, {}) for cell in table.header) + r" \\"
    body = (" & ".join(map(_cell, row)) + r" \\" for row in table.rows)
    start = rf"\begin{{longtable}}[l]{{{columns}}}"
    end = r"\end{longtable}"
    return "\n".join([start, r"\toprule", header, r"\midrule\endhead", *body, r"\bottomrule", end])


def _picture(block: HalfSteps) -> str:
    """Eight sites at three times. A full circle has just moved; a square was drawn at random."""
    parts = []
    for step, time in enumerate(("t", r"t+\frac12", "t+1")):
        y = 14 + 20 * step
        parts.append(rf"\put(26,{y}){{\makebox(0,0)[r]{{\footnotesize${time}$}}}}")
        for site in range(1, 9):
            x, moves = 20 + 20 * site, step and site % 2 != step % 2
            moved = r"\tiny$\blacksquare$" if site in (1, 8) else r"\large$\bullet$"
            shape = moved if moves else r"\large$\circ$"
            parts.append(rf"\put({x},{y}){{\makebox(0,0){{{shape}}}}}")
            for side in (-1, 0, 1) if moves else ():
                if 1 <= site + side <= 8:
                    parts.append(rf"\put({x + 17 * side},{y - 17}){{\line({-side},1){{14}}}}")
            if not step and site in (1, 2, 3, 8):
                parts.append(
                    rf"\put({x},3){{\makebox(0,0){{\footnotesize${'N' if site == 8 else site}$}}}}"
                )
    table = (
        " & ".join(block.rule)
        + r" \\ \midrule $\chi$ & "
        + " & ".join(map(str, block.rule.values()))
    )
    return "\n".join(
        [
            r"\quad\begin{picture}(195,62)",
            *parts,
            r"\put(190,44){\footnotesize$\bullet$ by the rule}",
            r"\put(190,32){\footnotesize{\tiny$\blacksquare$} at random}",
            r"\end{picture}\hfill\raisebox{30pt}{\small\setlength{\tabcolsep}{3pt}",
            rf"\begin{{tabular}}{{l{'c' * len(block.rule)}}} sites & {table}",
            r"\end{tabular}}",
        ]
    )


def _block(block: Block, cite: dict[str, str]) -> str:
    if isinstance(block, Heading):
        return rf"\{'sub' * block.minor}subsection*{{\boldmath {_prose(block.title, cite)}}}"
    if isinstance(block, Paragraph):
        return "".join(_prose(part, cite) for part in block.parts)
    if isinstance(block, Table | HalfSteps):
        return _table(block) if isinstance(block, Table) else _picture(block)
    return align(block.chains, LINE, f"eq:{block.label}" if block.label else None)


def notebook(blocks: Sequence[Block], markdown: bool) -> str:
    """Paragraphs and equations for MathJax, as Markdown or as LaTeX."""

    def plain(words: str) -> str:
        return (
            re.sub(r"[\\`*_{}\[\]<>$#&|~]", lambda m: f"&#{ord(m[0])};", words)
            if markdown
            else escaped(words)
        )

    def part(x: Part) -> str:
        return (
            f"${latex(x)}$"
            if isinstance(x, Term)
            else prose(x, plain, lambda y: f"${latex(y)}$", {})
        )

    return "\n\n".join(
        "".join(map(part, block.parts))
        if isinstance(block, Paragraph)
        else "\n".join(f"$${' = '.join(map(latex, chain))}$$" for chain in block.chains)
        for block in blocks
        if isinstance(block, Paragraph | Equations)
    )


def document(title: str, blocks: Sequence[Block]) -> str:
    numbers = numbering(blocks)
    cite = {label: rf"\eqref{{eq:{label}}}" for label in numbers}
    heading = rf"{{\centering\Large\bfseries\boldmath {_prose(title, {})}\par}}"
    body = heading
    for before, block in zip([None, *blocks], blocks, strict=False):
        runs_on = isinstance(block, Equations) and isinstance(before, Paragraph | Equations)
        body += ("\n" if runs_on else "\n\n") + _block(block, cite)
    body = re.sub(r"([^\n]{90}[^\n ]*) +(?=[^\n ])", "\\1\n", body)  # TeX's input lines are finite
    first_run = _FIRST_RUN % ",%\n".join(numbers) if numbers else ""
    return f"{_PREAMBLE}{first_run}\\begin{{document}}\n{body}\n\\end{{document}}\n"
