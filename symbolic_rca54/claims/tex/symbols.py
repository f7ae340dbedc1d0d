r"""Letters with their fonts, accents and scripts, and the names that `show` has for them.

>>> from .layout import lay_out
>>> from .tokens import tokenised
>>> name_of_letter(lay_out(tokenised(r"\lambda'_{\rm L}")).atoms[0], {})
'lam_L_prime'
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ...errors import InputError
from ...results.entries import TYPESET_AS
from .atoms import SYMBOL, WORDS, Atom, latex, nucleus_latex, partners, script_latex, visible
from .tokens import quoted
from .vocabulary import RATES

BIT = re.compile("[nm]'*")
_BITS = re.compile("(?:[01]|[nm]'*)+")
_ARROWS = {r"\to": "right", r"\leftarrow": "left"}


def is_letter(atom: Atom) -> bool:
    """A letter, or one word that stands for a symbol."""
    is_word = atom.kind == WORDS and re.fullmatch(r"[A-Za-z]\w*", atom.text.replace(r"\_", "_"))
    return bool(atom.letter or (is_word and not atom.function))


def stem_of(atom: Atom) -> str:
    return "lam" if atom.letter == "lambda" else atom.letter or atom.text.replace(r"\_", "_")


def index_of(atom: Atom, bits: Mapping[str, str]) -> str:
    """The subscript as plain text. `bits` has the values of indices such as n and n′."""
    parts = []
    for part in visible(atom.low):
        if part.kind not in (SYMBOL, WORDS) or part.low or part.high or part.accents:
            parts.append(latex([part]))
        elif part.sign != ",":
            parts.append((part.letter or _ARROWS.get(part.text, part.text)) + "'" * part.primes)
    index = "".join(parts)
    if _BITS.fullmatch(index):
        return BIT.sub(lambda bit: bits.get(bit[0], bit[0]), index)
    return index


def superscripts(atom: Atom) -> tuple[int, list[list[Atom]]]:
    """The number of primes, and the other superscripts without their spaces."""
    primes, others = atom.primes, []
    for script in map(visible, atom.high):
        if all(x.sign == r"\prime" and not x.has_scripts for x in script):
            primes += len(script)
        else:
            others.append(script)
    if primes > atom.primes and not is_site(others[0]):
        raise InputError(f"the prime in {quoted(latex([atom]), 30)} stands after a power")
    return primes, others


def is_site(script: Sequence[Atom]) -> bool:
    """Whether a superscript is one pair of round brackets."""
    is_closed = partners(script).get(0) == len(script) - 1 and not script[-1].has_scripts
    return is_closed and script[0].sign + script[-1].sign == "()"


def marks_of(atom: Atom) -> list[str]:
    """The words for its primes, accents and font.

    𝔞_N and its like need no word for their font. Nor does a bold α or d_L, which is no vector.
    """
    is_plain = atom.font in ("upright", "italic", "small capitals")
    is_ours = atom.font == "fraktur" and latex(atom.low) in ("N", r"\mathrm{N}")
    is_stressed = atom.font == "bold" and (atom.letter in RATES or index_of(atom, {}) in ("L", "R"))
    font = [] if is_plain or is_ours or is_stressed or not atom.font else [atom.font]
    return ["prime"] * superscripts(atom)[0] + [*atom.accents, *font]


def is_vector(atom: Atom, bits: Mapping[str, str]) -> bool:
    return atom.letter in set("lmrh") and bool(re.fullmatch("[01]+", index_of(atom, bits)))


def name_of_letter(atom: Atom, bits: Mapping[str, str]) -> str:
    stem, index, marks = stem_of(atom), index_of(atom, bits), marks_of(atom)
    if is_vector(atom, bits) and marks[:1] == ["prime"]:
        stem, marks = stem + "p", marks[1:]
    if stem in ("d", "lam") and atom.low and atom.low[0].kind == WORDS:
        index = {"left": "L", "right": "R"}.get(index, index)
    if stem in set("tuyzY") and index:  # `show` would take the index for a site
        index = f"{{{index}}}"
    name = "_".join(filter(None, [stem, index, *marks]))
    return TYPESET_AS.get(name, name)


def name_at_site(atom: Atom, bits: Mapping[str, str]) -> str:
    """The name of a letter that has a site, such as f01 or w1_hat."""
    return "_".join([stem_of(atom) + index_of(atom, bits), *marks_of(atom)])


def spelling_of(atom: Atom) -> str:
    """The author's LaTeX for a letter, without its site or its power."""
    return nucleus_latex(atom) + "'" * superscripts(atom)[0] + script_latex("_", atom.low)


def bit_indices(side: Sequence[Atom]) -> list[str]:
    """The indices n, n′ and m in a left side such as t_{nn'}, which stands for several."""
    letter = next((atom for atom in side if atom.low), None)
    if letter is None or letter.letter not in set("tuWVXlmrh"):
        return []
    index = index_of(letter, {})
    indices = list(dict.fromkeys(BIT.findall(index)))
    return indices if _BITS.fullmatch(index) and len(indices) <= 4 else []
