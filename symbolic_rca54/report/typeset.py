"""The blocks of a report as a LaTeX document that needs only LaTeX's recommended packages."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..printing.breaking import align, inline
from ..printing.latex import latex
from ..printing.markup import escaped
from ..printing.printers import text
from ..printing.tree import Term
from . import pictures
from .blocks import (
    NUMBER,
    Block,
    Calculation,
    Equations,
    HalfSteps,
    Heading,
    Paragraph,
    Part,
    Quoted,
    RunIn,
    SpaceTime,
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
_SMALL_TYPE = r"\begingroup\fontsize{9}{11}\selectfont\jot=1pt"
_SKIP = "% rca54: skip"
_ROOMY_END = r" \\ \addlinespace[4pt]"
_UNBROKEN = 16  # lines of a calculation that is kept on one page


def _in_text(words: str) -> str:
    """Text, in which a long word may break."""

    def breakable(word: str) -> str:
        pieces = re.findall(r"\S{8}(?=\S{13})|\S{1,20}|\s+", word)
        return r"\allowbreak{}".join(map(escaped, pieces))

    return "".join(map(breakable, re.split(r"(\s+)", words)))


def _prose(part: Part, cite: dict[str, str]) -> str:
    if isinstance(part, Term):
        return f"${inline(part)}$"
    if isinstance(part, RunIn):
        return rf"\textbf{{{escaped(part)}}}"
    return prose(part, _in_text, lambda x: f"${latex(x)}$", cite).replace(r" \eqref", r"~\eqref")


def _number(decimal: str) -> str:
    """A number that may break after every five digits."""
    mantissa, _, exponent = decimal.partition("e")
    mantissa = re.sub(r"(\d{5})(?=\d\d)", r"\1\\allowbreak ", mantissa).replace("inf", r"\infty")
    if exponent:
        return rf"${mantissa}\times 10^{{{exponent.lstrip('+')}}}$"
    return f"${mantissa}$"


def _cell(cell: Part) -> str:
    if isinstance(cell, str) and NUMBER.fullmatch(cell):
        return _number(cell)
    return _prose(Quoted(cell) if type(cell) is str else cell, {})


def _tabular(columns: str, header: str, rows: Sequence[str], is_whole: bool) -> str:
    """A table that `is_whole` stays on one page. Any other may run over several."""
    top, bottom = [r"\toprule", header + r" \\"], r"\bottomrule"
    if is_whole:
        start, end = rf"\begin{{tabular}}{{{columns}}}", r"\end{tabular}\smallskip"
        return "\n".join([start, *top, r"\midrule", *rows, bottom, end])
    start, end = rf"\begin{{longtable}}[l]{{{columns}}}", r"\end{longtable}"
    return "\n".join([start, *top, r"\midrule\endhead", *rows, bottom, end])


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
    header = " & ".join(_prose(cell, {}) for cell in table.header)
    end = _ROOMY_END if table.has_formulas else r" \\"
    rows = [" & ".join(map(_cell, row)) + end for row in table.rows]
    return _tabular(columns, header, rows, is_whole=table.has_formulas)


def _for_no_check(line: str) -> str:
    return f"{line} {_SKIP}"


def _equations(block: Equations) -> str:
    label = f"eq:{block.label}" if block.label else None
    begin, *rows, end = align(block.chains, LINE, label).split("\n")
    if block.is_special:
        rows = list(map(_for_no_check, rows))
    if block.is_small:
        return "\n".join([_SMALL_TYPE, begin, *rows, end, r"\endgroup"])
    return "\n".join([begin, *rows, end])


def _calculation(block: Calculation, cite: dict[str, str]) -> str:
    def equation(chain: Sequence[Term]) -> str:
        return rf"$\displaystyle {' = '.join(map(inline, chain))}$" if chain else ""

    rows = []
    for number, step in enumerate(block.steps):
        cells = [str(number), _prose(step.source, cite), *map(equation, step[1:])]
        rows.append(_for_no_check(" & ".join(cells) + _ROOMY_END))
    wrapping = r">{\raggedright\arraybackslash}p{%.2f\linewidth}"
    header = " & ".join(["", *(_prose(cell, cite) for cell in block.header)])
    columns = "".join(wrapping % share for share in (0.02, 0.15, 0.37, 0.35))
    return _tabular(columns, header, rows, is_whole=len(rows) <= _UNBROKEN)


def _block(block: Block, cite: dict[str, str]) -> str:
    match block:
        case Heading(title, minor):
            command = "subsubsection" if minor else "subsection"
            return rf"\{command}*{{\boldmath {_prose(title, cite)}}}"
        case Paragraph():
            return "".join(_prose(part, cite) for part in block.parts)
        case Table():
            return _table(block)
        case Calculation():
            return _calculation(block, cite)
        case HalfSteps():
            return pictures.half_steps_in_latex(block)
        case SpaceTime():
            return pictures.space_time_in_latex(block)
    return _equations(block)


def notebook(blocks: Sequence[Block], markdown: bool) -> str:
    """Paragraphs and equations for MathJax, as Markdown or as LaTeX."""

    def plain(words: str) -> str:
        if markdown:
            return re.sub(r"[\\`*_{}\[\]<>$#&|~]", lambda m: f"&#{ord(m[0])};", words)
        return escaped(words)

    def formula(tree: Term) -> str:
        return f"${latex(tree)}$"

    def part(x: Part) -> str:
        return formula(x) if isinstance(x, Term) else prose(x, plain, formula, {})

    pieces = []
    for block in blocks:
        if isinstance(block, Paragraph):
            pieces.append("".join(map(part, block.parts)))
        elif isinstance(block, Equations):
            pieces.append("\n".join(f"$${' = '.join(map(latex, x))}$$" for x in block.chains))
    return "\n\n".join(pieces)


def _in_short_lines(line: str) -> str:
    """TeX's input lines are finite. One that ends in a comment about itself stays whole."""
    if line.endswith(_SKIP):
        return line
    return re.sub(r"(.{90}[^ ]*) +(?=[^ ])", "\\1\n", line)


def document(title: str, blocks: Sequence[Block]) -> str:
    """A whole LaTeX file."""
    numbers = numbering(blocks)
    cite = {label: rf"\eqref{{eq:{label}}}" for label in numbers}
    body = rf"{{\centering\Large\bfseries\boldmath {_prose(title, {})}\par}}"
    for before, block in zip([None, *blocks], blocks, strict=False):
        runs_on = isinstance(block, Equations) and isinstance(before, Paragraph | Equations)
        body += ("\n" if runs_on else "\n\n") + _block(block, cite)
    body = "\n".join(map(_in_short_lines, body.split("\n")))
    first_run = _FIRST_RUN % ",%\n".join(numbers) if numbers else ""
    return f"{_PREAMBLE}{first_run}\\begin{{document}}\n{body}\n\\end{{document}}\n"
