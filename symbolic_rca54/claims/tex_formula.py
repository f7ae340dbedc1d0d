"""One side of an equation, from LaTeX tokens to a formula in the names that `show` uses.

What could be read in two ways is refused.

>>> read(r"\\widetilde \\alpha ^ 2 / \\lambda _ { \\rm L }".split(), {})
alpha_tilde**2/lam_L
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import symengine as se

from ..errors import InputError, excerpt
from ..formula.markup import GREEK
from ..language.expression import FUNCTIONS, Expr, call, from_fmpq
from ..language.parser import literal
from .statement import apply, at, cells, is_matrix, matrix

MAX_DEPTH = 60
MAX_TOKENS = 100_000
MATRICES = ("pmatrix", "bmatrix", "matrix", "smallmatrix", "psmallmatrix", "array")
BRACKETS = {"(": ")", "[": "]", r"\{": r"\}", "{": "}"}
_LETTERS = {"\\" + name: name for name in GREEK} | {glyph: name for name, glyph in GREEK.items()}
_LETTERS |= {rf"\var{name}": name for name in ("epsilon", "rho", "phi", "kappa", "sigma")}
_ACCENTS = {rf"\{wide}{x}": x for wide in ("", "wide") for x in ("tilde", "hat")}
_ACCENTS |= {r"\bar": "bar", r"\overline": "bar"}
_PLAIN = r"\mathrm \rm \mathit \it \text \textrm \textit \mathfrak \frak \mathnormal \textup"
_FONTS = dict.fromkeys(_PLAIN.split(), "") | dict.fromkeys([r"\mathcal", r"\cal"], "cal")
_FONTS |= dict.fromkeys([r"\bm", r"\bf", r"\mathbf", r"\boldsymbol", r"\vec"], "bold")
_FUNCTIONS = {"\\" + name: name for name in FUNCTIONS if name not in ("sqrt", "mod")}
_FUNCTIONS |= {r"\ln": "log", r"\arcsin": "asin", r"\arccos": "acos", r"\arctan": "atan"}
_ENCLOSING = {r"\lfloor": (r"\rfloor", "floor"), r"\lceil": (r"\rceil", "ceiling")}
_ENDS_A_PRODUCT = {"", "+", "-", ",", "&", "\\\\", r"\rfloor", r"\rceil", *BRACKETS.values()}
_TRANSPOSED = (["T"], [r"\top"], [r"\intercal"], [r"\mathsf", "T"])
_ARROWS = {r"\to": "right", r"\rightarrow": "right", r"\leftarrow": "left", r"\gets": "left"}
_ARGUMENT = {"lam": "s", "theta": "s", "vartheta": r"\sigma"}  # λ(s) is λ, and no product
_RENAMED = {"Lambda": "z", "A": "round_trip", "A_prime": "round_trip_odd"}
_RENAMED |= {"K_L_prime": "K_left_odd"}
_BIT = re.compile("[nm]'*")


@dataclass
class _Symbol:
    stem: str
    font: str = ""
    accent: str = ""
    primes: int = 0
    low: list[str] | None = None
    high: list[list[str]] = field(default_factory=list)


def _closing(tokens: Sequence[str], start: int) -> int:
    """Where the bracket that opens at `start` closes."""
    opener, depth = tokens[start], 0
    for place in range(start, len(tokens)):
        depth += (tokens[place] == opener) - (tokens[place] == BRACKETS[opener])
        if not depth:
            return place
    raise InputError(f"a {opener} is never closed")


def _index(tokens: Sequence[str]) -> str:
    plain = (x for x in tokens if x not in ("{", "}", ",") and _FONTS.get(x) != "")
    return "".join(_LETTERS.get(x) or _ARROWS.get(x) or x.replace(r"\prime", "'") for x in plain)


class _Parser:
    def __init__(self, tokens: Sequence[str], bits: Mapping[str, str], depth: int) -> None:
        self._tokens, self._bits, self._depth = tokens, bits, depth
        self._place, self._in_bars = 0, False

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
        start, self._place = self._place, _closing(self._tokens, self._place) + 1
        return list(self._tokens[start + 1 : self._place - 1])

    def _inner(self, tokens: Sequence[str]) -> Expr:
        return _Parser(tokens, self._bits, self._depth + 1).whole()

    def whole(self) -> Expr:
        found = self._sum()
        self._expect("")
        return found

    def _sum(self) -> Expr:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"it is nested more than {MAX_DEPTH} levels deep")
        terms: list[Expr] = []
        while not terms or self._peek() in ("+", "-"):
            sign = 1
            while self._peek() in ("+", "-"):
                sign *= -1 if self._next() == "-" else 1
            terms.append(sign * self._product())
        self._depth -= 1
        return apply("add", terms)

    def _product_ends(self, in_body: bool = False) -> bool:
        token = self._peek()
        closes = token in _ENDS_A_PRODUCT or token.startswith(r"\end")
        return closes or (token == "|" and self._in_bars) or (in_body and token == r"\prod")

    def _require_end(self, what: str) -> None:
        if not (self._product_ends() or self._peek() in ("/", r"\cdot", r"\times")):
            raise InputError(f"it is not clear how far {what} reaches; add brackets")

    def _product(self, in_body: bool = False) -> Expr:
        """The body of a ∏ reaches to the next ∏."""
        factors = [self._factor()]
        while not self._product_ends(in_body):
            if self._take("/"):
                factors.append(apply("pow", [self._factor(), se.Integer(-1)]))
                self._require_end("the denominator after /")
            elif self._take(r"\cdot") or self._take(r"\times") or self._take("*"):
                if in_body and self._peek() == r"\prod":
                    break
                factors.append(self._factor())
            else:
                is_mixed = self._peek() == r"\frac" and self._peek(-1).isdigit()
                factors.append(self._factor())
                if is_mixed and factors[-1].is_Number and factors[-2].is_Integer:
                    raise InputError("a number before a fraction may be a sum or a product")
        if sum(map(is_matrix, factors)) > 1:
            raise InputError("products of matrices are not read")
        return apply("mul", factors)

    def _factor(self) -> Expr:
        base = self._primary()
        while self._take("^") or self._take("{", "}", "^"):
            base = self._raised(base, self._argument())
        return base

    def _raised(self, base: Expr, exponent: list[str]) -> Expr:
        if (
            is_matrix(base)
            and [x for x in exponent if x not in ("{", "}", r"\mathrm")] in _TRANSPOSED
        ):
            width = int(base.args[0])
            return matrix([cells(base)[i::width] for i in range(width)])
        return apply("pow", [base, self._inner(exponent)])

    def _primary(self) -> Expr:
        token = self._peek()
        if token.isascii() and (token.isdigit() or (token == "." and self._peek(1).isdigit())):
            digits = ""
            while self._peek().isdigit() or (self._peek() == "." and "." not in digits):
                digits += self._next()
            if (value := literal(digits)) is None:
                raise InputError(f"{excerpt(digits)} is not a number")
            return from_fmpq(value)
        if (vector := self._vector()) is not None:
            return vector
        if symbol := self._symbol():
            return self._named(symbol)
        self._next()
        if token in BRACKETS:
            return self._enclosed(BRACKETS[token])
        if token == "|" or token in _ENCLOSING:
            closer, function = _ENCLOSING.get(token, ("|", "abs"))
            return apply(function, [self._enclosed(closer)])
        if token == r"\frac":
            above, below = self._inner(self._argument()), self._inner(self._argument())
            return apply("mul", [above, apply("pow", [below, se.Integer(-1)])])
        if token == r"\sqrt":
            order = self._enclosed("]") if self._take("[") else se.Integer(2)
            root = apply("pow", [order, se.Integer(-1)])
            return apply("pow", [self._inner(self._argument()), root])
        if token in (r"\prod", r"\sum"):
            return self._repeated(token)
        if token == r"\operatorname":
            token = "\\" + "".join(self._argument())
        if token in _FUNCTIONS:
            return self._function(_FUNCTIONS[token])
        if token[7:-1] in MATRICES and token.startswith(r"\begin"):
            return self._matrix(token.replace("begin", "end", 1))
        raise InputError(f"{excerpt(token)} is not understood" if token else "it ends too early")

    def _enclosed(self, closer: str) -> Expr:
        """A list in round brackets is a vector."""
        outside, self._in_bars = self._in_bars, closer == "|"
        items = [self._sum()]
        while closer == ")" and self._take(","):
            items.append(self._sum())
        self._expect(closer)
        self._in_bars = outside
        return matrix([items]) if items[1:] else items[0]

    def _function(self, name: str) -> Expr:
        if self._peek() in BRACKETS:
            closer = BRACKETS[self._next()]
            arguments = list(cells(self._enclosed(closer)))
            while FUNCTIONS[name] > len(arguments) and self._take(","):
                arguments.append(self._sum())
        else:
            self._depth += 1
            arguments = [self._factor() if self._depth < MAX_DEPTH else self._sum()]
            self._depth -= 1
            self._require_end(f"the argument of {name}")
        if len(arguments) != FUNCTIONS[name] and not (arguments[2:] and name in ("min", "max")):
            raise InputError(f"{name} takes {FUNCTIONS[name]} argument(s)")
        return apply(name, arguments)

    def _repeated(self, sign: str) -> Expr:
        limits = {}
        while self._peek() in ("_", "^"):
            mark = self._next()
            limits[mark] = self._argument()
        low = limits.get("_", [])
        if low[1:2] != ["="] or "^" not in limits or not (index := self._inner(low[:1])).is_Symbol:
            raise InputError(f"{sign} needs limits such as _{{i=1}}^{{N}}")
        first, last = self._inner(low[2:]), self._inner(limits["^"])
        self._depth += 1
        body = self._product(in_body=sign == r"\prod") if self._depth < MAX_DEPTH else self._sum()
        self._depth -= 1
        return call("product" if sign == r"\prod" else "series", body, index, first, last)

    def _matrix(self, closer: str) -> Expr:
        rows: list[list[Expr]] = [[]]
        while not self._take(closer):
            rows[-1].append(self._sum())
            if self._take("\\\\"):
                rows.append([])
            elif self._peek() != closer:
                self._expect("&")
        return matrix(rows if rows[-1] else rows[:-1])

    # Symbols

    def _vector(self) -> Expr | None:
        """A bra or a ket, in any of its spellings."""
        start, opener = self._place, self._next()
        closer = {r"\bra": "", r"\ket": "", r"\langle": "|", "|": r"\rangle"}.get(opener)
        if closer is not None and (symbol := self._symbol()) and (not closer or self._take(closer)):
            return self._named(symbol)
        self._place = start
        return None

    def _letter(self, depth: int) -> _Symbol | None:
        token = self._next()
        if depth > 8:
            return None
        if token in _LETTERS or re.fullmatch("[A-Za-z]", token):
            return _Symbol(_LETTERS.get(token, token))
        if token == "{":
            symbol = self._symbol(depth + 1)
            return symbol if symbol and not symbol.high and self._take("}") else None
        if token in (r"\textit", r"\mathit") and re.fullmatch(
            r"\{([A-Za-z]\w+)\}", "".join(self._tokens[self._place :][:40]).partition("}")[0] + "}"
        ):
            return _Symbol("".join(self._argument()))
        if (token in _ACCENTS or token in _FONTS) and (symbol := self._letter(depth + 1)):
            if token in _ACCENTS:
                symbol.accent = "_".join(filter(None, (symbol.accent, _ACCENTS[token])))
            symbol.font += _FONTS.get(token, "")
            return symbol
        return None

    def _symbol(self, depth: int = 0) -> _Symbol | None:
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

    def _named(self, symbol: _Symbol) -> Expr:
        stem, index = symbol.stem.replace("lambda", "lam"), _index(symbol.low or [])
        if re.fullmatch("([01]|[nm]'*)+", index):
            index = _BIT.sub(lambda bit: self._bits.get(bit[0], bit[0]), index)
        marks = ["prime"] * symbol.primes + [symbol.accent, symbol.font]
        first = symbol.high[0] if symbol.high else []
        if (stem, index, *marks) in (("e", "", "", ""), ("pi", "", "", "")):
            found = (
                se.E if stem == "e" and symbol.high else se.pi if stem == "pi" else se.Symbol("e")
            )
        elif first[:1] == ["("] and _closing(first, 0) == len(first) - 1:
            name = "_".join(filter(None, [stem + index, *marks]))
            found = at(name, self._inner(symbol.high.pop(0)[1:-1]))
        elif stem == "C" and index.isdigit():
            is_limit = first == [r"\infty"] and symbol.high.pop(0)
            found = at("coefficient" if is_limit else "cumulant", se.Integer(int(index[:9])))
        elif stem in "Oo" and not index and self._take("("):
            found = at("O", self._enclosed(")"))
        else:
            found = se.Symbol(self._plain_name(stem, index, marks))
        for exponent in symbol.high:
            found = self._raised(found, exponent)
        return found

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


def read(tokens: Sequence[str], bits: Mapping[str, str]) -> Expr:
    """`bits` has the values of indices such as n and n′."""
    if len(tokens) > MAX_TOKENS:
        raise InputError(f"it has more than {MAX_TOKENS:,} tokens, which is the limit")
    return _Parser(tokens, bits, 0).whole()


def bit_indices(tokens: Sequence[str]) -> list[str]:
    """The indices n, n′ and m in a left side such as t_{nn'}."""
    if "_" not in tokens or not set(tokens[: tokens.index("_")]) & set("tuWVXlmrh"):
        return []
    start = tokens.index("_") + 1
    stop = _closing(tokens, start) if tokens[start : start + 1] == ["{"] else start
    index = _index(tokens[start : stop + 1])
    is_bits = re.fullmatch("([01]|[nm]'*){1,4}", index)
    return list(dict.fromkeys(_BIT.findall(index))) if is_bits else []
