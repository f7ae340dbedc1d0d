"""The width of our own LaTeX, in points, from the metrics of Computer Modern at 10 pt."""

from __future__ import annotations

import re
from functools import lru_cache

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\\\(?:\[[^]]*\])?|\\[A-Za-z]+|\\.|\S")
_WIDTHS = {
    glyph: width
    for width, glyphs in {
        0: r"\displaystyle \allowbreak \notag",
        1.7: r"\,",
        2.8: r"' . | [ ] \; \lvert \rvert",
        3.9: r"( ) i l t \langle \rangle \iota",
        4.5: r", b c \epsilon \ell \lfloor \rfloor \lceil \rceil",
        5.0: r"0 1 2 3 4 5 6 7 8 9 / e j o q r s z \delta \theta \xi",
        5.6: r"a d g k p u v y \eta \gamma \nu \rho \tau \zeta",
        6.1: r"f h n x \beta \kappa \lambda \mu \phi \pi \sigma \vartheta",
        6.6: r"S J I \alpha \chi \omega \psi",
        7.5: r"w A E L T Z \Lambda",
        8.3: r"B C F G O P Q R U V Y \Delta",
        9.2: r"m D H K N X",
        10.9: r"M W \infty \quad",
        14.5: r"\prod \sum \dots \lim \det \sin \cos \tan \cot \exp \ln",
        20.0: r"\qquad \max \min \sinh \cosh \tanh",
    }.items()
    for glyph in glyphs.split()
}
_OTHER = 9.0
# Operators and relations: their own width, and the space around them, which scripts leave out
_SPACED = dict.fromkeys(["+", "-", r"\times"], (7.8, 4.5)) | {r"\cdot": (2.8, 4.5)}
_SPACED |= dict.fromkeys(
    ["=", "<", ">", r"\sim", r"\to", r"\geq", r"\leq", r"\leftarrow"], (8.5, 5.6)
)
_LARGER = {r"\bigl": 0.8, r"\bigr": 0.8, r"\biggl": 3.6, r"\biggr": 3.6}
_FONTS = r"\mathfrak \mathcal \mathbf \tilde \hat \bar \text \textit \operatorname"
_SCRIPT = 0.82  # the 7 pt fonts are wider for their size


class _Ruler:
    """A pass over the tokens of a formula that adds up their widths."""

    def __init__(self, latex: str) -> None:
        self._tokens = _TOKEN.findall(latex)[::-1]

    def _next(self) -> str:
        return self._tokens[-1] if self._tokens else "}"

    def row(self, in_script: bool) -> float:
        """Up to a closing brace, or the end of a cell."""
        total = 0.0
        while self._next() not in ("}", "&") and not self._next().startswith((r"\\", r"\end")):
            has_limits, base = self._next() in (r"\prod", r"\sum"), self._atom(in_script)
            scripts = [0.0]
            while self._next() in ("_", "^"):
                self._tokens.pop()
                scripts.append(self._atom(True) * _SCRIPT + 0.5)
            total += max(base, *scripts) + 3.4 if has_limits else base + max(scripts)
        return total

    def _atom(self, in_script: bool) -> float:
        token = self._tokens.pop()
        if token == "{":
            inner = self.row(in_script)
            del self._tokens[-1:]
            return inner
        if token == r"\frac":
            return max(self._atom(in_script), self._atom(in_script)) + 2.4
        if token == r"\sqrt":
            return self._atom(in_script) + 10.6
        if token in _FONTS.split():
            return self._atom(in_script)
        if token.startswith(r"\begin"):
            return self._array()
        if token in _SPACED:
            return _SPACED[token][0] + (0 if in_script else _SPACED[token][1])
        return _LARGER.get(token, _WIDTHS.get(token, _OTHER))

    def _array(self) -> float:
        columns, place = dict[int, float](), 0
        while True:
            columns[place] = max(columns.get(place, 0), self.row(False))
            if (separator := self._tokens.pop()).startswith(r"\end"):
                return sum(columns.values()) + 10 * len(columns) + 8
            if separator == "&":
                place += 1
            else:
                place = 0


@lru_cache(maxsize=1 << 14)
def width(latex: str) -> float:
    r"""A slightly generous estimate, for display style.

    >>> round(width(r"\frac{\alpha_{1} + 2}{x}"))
    31
    """
    return _Ruler(latex).row(False)
