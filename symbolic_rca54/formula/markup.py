"""Text as LaTeX: anyone's text, which must stay text, and our own mathematics in Unicode."""

from __future__ import annotations

import re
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


def math_latex(text: str) -> str:
    """Our own mathematics, in which _ and ^ work as in TeX.

    >>> math_latex("λ_L n₁₀"), math_text("W^{(j)}_{n_j}")
    ('\\\\lambda _L n_{10}', 'W(j)_n_j')
    """
    text = re.sub("[₀-₉]+", lambda m: "_{" + "".join(_MATH[c][1] for c in m[0]) + "}", text)
    text = re.sub(r"\b(ln|exp|max|lim|det)(?![a-z])", r"\\\1 ", text.replace("⁻¹", "^{-1}"))
    return "".join(_MATH[c] + " " * _MATH[c][-1].isalpha() if c in _MATH else c for c in text)


def math_text(text: str) -> str:
    """The same for a terminal."""
    text = re.sub(r"\^\{(\([^{}]*\))\}", r"\1", text)
    while "{" in text:
        text = re.sub(
            r"\{([^{}]*)\}", lambda m: f"({m[1]})" if re.search("[ +−,=…]", m[1]) else m[1], text
        )
    return text
