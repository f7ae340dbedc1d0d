"""The alphabet: each glyph in LaTeX, and anyone's text as LaTeX that stays text."""

from __future__ import annotations

import unicodedata

_LOWER = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
GREEK = {
    name: unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}")
    for case, names in (("SMALL", _LOWER), ("CAPITAL", _UPPER))
    for name in names.split()
} | {"vartheta": "ϑ", "ell": "ℓ"}
FRAKTUR = dict(zip("abcdefghq", "𝔞𝔟𝔠𝔡𝔢𝔣𝔤𝔥𝔮", strict=True))
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_SPECIALS = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "[": "{[}",
    "č": r"\v{c}",
    "í": r"\'{\i}",
    "–": "--",
    "“": "``",
    "”": "''",
}
_MATH = {
    **{letter: "\\" + name for name, letter in GREEK.items()},
    **{letter: rf"\mathfrak{{{name}}}" for name, letter in FRAKTUR.items()},
    **{digit: f"_{i}" for i, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{"′": "'", "″": "''", "−": "-", "×": r"\times", "·": r"\cdot", "→": r"\to", "∞": r"\infty"},
    **{"≥": r"\geq", "≤": r"\leq", "⟨": r"\langle", "⟩": r"\rangle", "𝓛": r"\mathcal{L}"},
    **{"ᵀ": "^T", "⁻": "^{-}", "¹": "^1", "²": "^2", "…": r"\dots", "≠": r"\neq", "∑": r"\sum"},
    **{"∏": r"\prod", "∝": r"\propto", "∼": r"\sim", "½": r"\tfrac12"},
    **{
        "↔": r"\leftrightarrow",
        "←": r"\leftarrow",
        "𝐩": r"\mathbf{p}",
        "𝐪": r"\mathbf{q}",
        "𝐨": r"\mathbf{o}",
    },
}
_COMBINING = {"\u0303": r"\tilde", "\u0302": r"\hat", "\u0304": r"\bar"}
WORDS = {name: "\\" + name for name in ("ln", "exp", "max", "lim", "det")} | {
    name: rf"\operatorname{{{name}}}" for name in ("gap", "ones", "zeros", "words")
}


def escaped(text: str) -> str:
    """Any text as LaTeX that prints it, and does nothing else."""

    def character(c: str) -> str:
        if c in _MATH:
            return rf"\ensuremath{{{{}}{_MATH[c]}}}"
        if " " <= c <= "~" or c in _SPECIALS:
            return _SPECIALS.get(c, c)
        plain = unicodedata.normalize("NFKD", c).encode("ascii", "ignore").decode()
        return " " if c.isspace() else plain if plain.isalnum() else f"{{[}}U+{ord(c):04X}]"

    return "".join(map(character, text))


def glyph_latex(glyph: str) -> str:
    """One character of our own notation with any accent, or one of `WORDS`."""
    if glyph in WORDS:
        return WORDS[glyph]
    if accent := _COMBINING.get(glyph[-1]):
        return f"{accent}{{{glyph_latex(glyph[:-1])}}}"
    return _MATH.get(glyph, glyph)
