"""The blocks of a report as a LaTeX document that needs only LaTeX's recommended packages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import groupby, zip_longest

from .blocks import NUMBER, Block, Equations, Heading, Paragraph, Table
from .latex import LINE, Latex, width
from .printers import text
from .symbols import MATH, escaped, spelling
from .tree import Term

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[a4paper,margin=22mm]{geometry}
\usepackage{amsmath,amssymb,array,booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{7pt plus 2pt}
\setlength{\emergencystretch}{4em}
\widowpenalty=10000 \clubpenalty=10000
% A displayed formula that TeX may break after any term or, if it must, after any factor.
\newcommand{\eq}[1]{\par{\raggedright\leftskip=4em\parindent=-2em\lineskip=6pt\lineskiplimit=6pt
  \binoppenalty=50\interlinepenalty=200 $\displaystyle #1$\par}}
\newcommand{\also}{,\penalty0\hskip2.2em}
"""
_formula = Latex(breaking=True)
# Prose is set as mathematics only where it has no word, and no character that LaTeX would obey.
_MATHEMATICS = re.compile(
    rf"(?!.*[A-Za-z][a-z])(?:[A-Za-z0-9()\[\]+=<>/|*,.{''.join(MATH)}-]"
    r"|(?<=\w)[_^][A-Za-z0-9](?![A-Za-z0-9_^])){1,20}|Ns"
)
_TOKEN = re.compile(r"\s+|[.,;:]+(?<!\.\.\.)(?!\S)|\S+?(?=[.,;:]?(?:\s|$))(?:\.(?<=\.\.\.))?")
_FUNCTION = re.compile(r"(ln|max)(?=\()")
_WEIGHT = re.compile(r"[fg][01][01]_\d+")
_OPERATORS = set("=+−<>≥≤→")


def _in_math(word: str) -> str:
    if _WEIGHT.fullmatch(word):
        return spelling(word).latex
    word = re.sub("[₀-₉]+", lambda m: "_{" + "".join(MATH[c][1] for c in m[0]) + "}", word)
    word = word.replace("⁻¹", "^{-1}").replace("...", r"\cdots ").replace("*", "{*}")
    word = _FUNCTION.sub(r"\\\1", word)
    return "".join(MATH[c] + " " * MATH[c][-1].isalpha() if c in MATH else c for c in word)


def _in_text(word: str) -> str:
    chunks = [word[i : i + 8] for i in range(0, len(word), 8)] if len(word) > 20 else [word]
    return r"\allowbreak ".join(map(escaped, chunks))


def _prose(part: str | Term) -> str:
    if isinstance(part, Term):
        return f"${_formula(part)}$"
    tokens = _TOKEN.findall(part)
    is_math = [_is_mathematics(token) for token in tokens]
    for i, token in enumerate(tokens):  # a number, or the word "a", needs an operator beside it
        if token == "a" or token.isdigit():
            is_math[i] &= not _OPERATORS.isdisjoint(tokens[max(i - 2, 0) : i + 3])
    for i in range(1, len(tokens) - 1):  # a space between two pieces belongs to the formula
        is_math[i] |= tokens[i].isspace() and is_math[i - 1] and is_math[i + 1]
    pieces = []
    for math, group in groupby(zip(is_math, tokens, strict=True), key=lambda pair: pair[0]):
        words = [token for _, token in group]
        pieces.append(
            f"${''.join(map(_in_math, words))}$" if math else "".join(map(_in_text, words))
        )
    return "".join(pieces)


def _is_mathematics(token: str) -> bool:
    scripts = re.findall("[_^′″ᵀ⁻]|[₀-₉]+", token)
    if len(scripts) > 1 and scripts != ["_", "ᵀ"]:
        return False
    punctuation = not token.strip(".,") and token != "..."
    return bool(_MATHEMATICS.fullmatch(_FUNCTION.sub("", token))) and not punctuation


def _cell(cell: str | Term) -> str:
    if isinstance(cell, str) and NUMBER.fullmatch(cell):
        mantissa, _, exponent = cell.partition("e")
        mantissa = re.sub(r"(\d{5})(?=\d\d)", r"\1\\allowbreak ", mantissa).replace(
            "inf", r"\infty"
        )
        return rf"${mantissa}\times 10^{{{exponent.lstrip('+')}}}$" if exponent else f"${mantissa}$"
    return _prose(cell)


def _table(table: Table) -> str:
    rows = [table.header, *table.rows]
    lengths = [
        max(len(cell if isinstance(cell, str) else text(cell)) for cell in column) + 3
        for column in zip(*rows, strict=True)
    ]
    columns = "l" * len(lengths)
    if sum(lengths) > 75:  # too wide for the page, so the cells wrap
        shares = [max(min(length, 120 // len(lengths)), 14) for length in lengths]
        columns = "".join(
            rf">{{\raggedright\arraybackslash}}p{{\dimexpr{share / sum(shares) - 5e-4:.3f}"
            r"\linewidth-2\tabcolsep}"
            for share in shares
        )
    header, *body = (" & ".join(map(_cell, row)) + r" \\" for row in rows)
    start = rf"\begin{{longtable}}[l]{{{columns}}}"
    return "\n".join(
        [start, r"\toprule", header, r"\midrule\endhead", *body, r"\bottomrule", r"\end{longtable}"]
    )


def _block(block: Block, following: Block | None) -> str:
    if isinstance(block, Heading):
        return rf"\{'subsub' * block.minor}section*{{{_prose(block.title)}}}"
    if isinstance(block, Paragraph):
        keep = r"\par\nopagebreak" if isinstance(following, Equations) else ""
        return "".join(map(_prose, block.parts)) + keep
    if isinstance(block, Table):
        return _table(block)
    lines = (
        r" \also ".join(" = ".join(map(_formula, chain)) for chain in line)
        for line in block.lines(width, 1.2, LINE + 5)
    )
    return "\n".join(rf"\eq{{{line}}}" for line in lines)


def document(title: str, blocks: Sequence[Block]) -> str:
    heading = rf"\begin{{center}}\Large\bfseries\boldmath {_prose(title)}\end{{center}}"
    body = "\n\n".join([heading, *(_block(*pair) for pair in zip_longest(blocks, blocks[1:]))])
    body = re.sub(r"([^\n]{90}[^\n ]*) +(?=[^\n ])", "\\1\n", body)  # TeX's input lines are finite
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"
