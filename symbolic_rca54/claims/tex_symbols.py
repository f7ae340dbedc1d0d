"""Letters in LaTeX, with their fonts, accents and scripts, and the names that `show` has for
them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ..errors import InputError, excerpt
from ..printing.markup import GREEK

BRACKETS = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
_LETTERS = {"\\" + name: name for name in GREEK} | {glyph: name for name, glyph in GREEK.items()}
_LETTERS |= {rf"\var{name}": name for name in ("epsilon", "rho", "phi", "kappa", "sigma")}
_ACCENTS = {rf"\{wide}{x}": x for wide in ("", "wide") for x in ("tilde", "hat")}
_ACCENTS |= {r"\bar": "bar", r"\overline": "bar"}
_PLAIN = r"\mathrm \rm \mathit \it \text \textrm \textit \mathfrak \frak \mathnormal \textup"
_FONTS = dict.fromkeys(_PLAIN.split(), "") | dict.fromkeys([r"\mathcal", r"\cal"], "cal")
_FONTS |= dict.fromkeys([r"\bm", r"\bf", r"\mathbf", r"\boldsymbol", r"\vec"], "bold")
_ARROWS = {r"\to": "right", r"\rightarrow": "right", r"\leftarrow": "left", r"\gets": "left"}
_ARGUMENT = {"lam": "s", "theta": "s", "vartheta": r"\sigma"}  # λ(s) is λ, and no product
_RENAMED = {"Lambda": "z", "A": "round_trip", "A_prime": "round_trip_odd"}
_RENAMED |= {"K_L_prime": "K_left_odd"}
BIT = re.compile("[nm]'*")


@dataclass
class Symbol:
    stem: str
    font: str = ""
    accent: str = ""
    primes: int = 0
    low: list[str] | None = None
    high: list[list[str]] = field(default_factory=list)


def closing(tokens: Sequence[str], start: int) -> int:
    """Where the bracket that opens at `start` closes."""
    opener, depth = tokens[start], 0
    for place in range(start, len(tokens)):
        depth += (tokens[place] == opener) - (tokens[place] == BRACKETS[opener])
        if not depth:
            return place
    raise InputError(f"a {opener} is never closed")


def index_of(tokens: Sequence[str]) -> str:
    plain = (x for x in tokens if x not in ("{", "}", ",") and _FONTS.get(x) != "")
    return "".join(_LETTERS.get(x) or _ARROWS.get(x) or x.replace(r"\prime", "'") for x in plain)


class Reader:
    """A place in a list of tokens."""

    def __init__(self, tokens: Sequence[str]) -> None:
        self._tokens, self._place = tokens, 0

    def _peek(self, ahead: int = 0) -> str:
        place = self._place + ahead
        return self._tokens[place] if place < len(self._tokens) else ""

    def _next(self) -> str:
        self._place += 1
        return self._peek(-1)

    def _take(self, *wanted: str) -> bool:
        found = all(self._peek(i) == x for i, x in enumerate(wanted))
        self._place += found * len(wanted)
        return found

    def _expect(self, wanted: str) -> None:
        if (found := self._next()) != wanted:
            raise InputError(
                f"{excerpt(found)} is not understood here" if found else f"{wanted} is missing"
            )

    def _argument(self) -> list[str]:
        """A group without its braces, or one token."""
        if not self._peek():
            raise InputError("it ends where an argument should follow")
        if self._peek() != "{":
            return [self._next(), *self._argument()] if self._peek() in _FONTS else [self._next()]
        start, self._place = self._place, closing(self._tokens, self._place) + 1
        return list(self._tokens[start + 1 : self._place - 1])

    def _letter(self, depth: int) -> Symbol | None:
        token = self._next()
        if depth > 8:
            return None
        if token in _LETTERS or re.fullmatch("[A-Za-z]", token):
            return Symbol(_LETTERS.get(token, token))
        if token == "{":
            symbol = self._symbol(depth + 1)
            return symbol if symbol and not symbol.high and self._take("}") else None
        if token in (r"\textit", r"\mathit") and re.fullmatch(
            r"\{([A-Za-z]\w+)\}", "".join(self._tokens[self._place :][:40]).partition("}")[0] + "}"
        ):
            return Symbol("".join(self._argument()))
        if (token in _ACCENTS or token in _FONTS) and (symbol := self._letter(depth + 1)):
            if token in _ACCENTS:
                symbol.accent = "_".join(filter(None, (symbol.accent, _ACCENTS[token])))
            symbol.font += _FONTS.get(token, "")
            return symbol
        return None

    def _symbol(self, depth: int = 0) -> Symbol | None:
        """A letter with its accent, primes and scripts; None, and no step taken, if there is
        none."""
        start = self._place
        if not (symbol := self._letter(depth)):
            self._place = start
            return None
        while self._peek() in ("'", "^") or (self._peek() == "_" and symbol.low is None):
            mark = self._next()
            script = [r"\prime"] if mark == "'" else self._argument()
            if mark == "_":
                symbol.low = script
            elif set(script) == {r"\prime"}:
                symbol.primes += len(script)
            else:
                symbol.high.append(script)
        return symbol

    def _plain_name(self, stem: str, index: str, marks: list[str]) -> str:
        ahead = "".join(self._tokens[self._place : self._place + 20])
        is_vector = stem in set("lmrh") and re.fullmatch("[01]+", index)
        if is_vector and marks[0] == "prime":
            stem, marks = stem + "p", marks[1:]
        if stem in set("tuyzY") and index:  # `show` would take the index for a site
            index = f"{{{index}}}"
        name = "_".join(filter(None, [stem, index, *marks]))
        pattern = r"\[\d\d?\]" if is_vector else r"\([01]\|[01]+\)" if stem in "LR" else None
        if pattern and (match := re.match(pattern, ahead)):
            self._place += len(match[0])
            return name + match[0]
        if stem in _ARGUMENT:
            self._take("(", _ARGUMENT[stem], ")")
        return _RENAMED.get(name, name)


def bit_indices(tokens: Sequence[str]) -> list[str]:
    """The indices n, n′ and m in a left side such as t_{nn'}."""
    if "_" not in tokens or not set(tokens[: tokens.index("_")]) & set("tuWVXlmrh"):
        return []
    start = tokens.index("_") + 1
    stop = closing(tokens, start) if tokens[start : start + 1] == ["{"] else start
    index = index_of(tokens[start : stop + 1])
    is_bits = re.fullmatch("([01]|[nm]'*){1,4}", index)
    return list(dict.fromkeys(BIT.findall(index))) if is_bits else []
