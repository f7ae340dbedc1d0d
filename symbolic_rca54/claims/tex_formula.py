"""One side of an equation, from LaTeX tokens to a formula in the names that `show` uses.

What could be read in two ways is refused.

>>> read(r"\\widetilde \\alpha ^ 2 / \\lambda _ { \\rm L }".split(), {})
alpha_tilde**2/lam_L
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import symengine as se

from ..errors import InputError, excerpt
from ..language.expression import FUNCTIONS, Expr, call, from_fmpq
from ..language.parser import literal
from .statement import apply, at, cells, is_matrix, matrix
from .tex_symbols import BIT, BRACKETS, Reader, Symbol, closing, index_of

MAX_DEPTH = 60
MATRICES = ("pmatrix", "bmatrix", "matrix", "smallmatrix", "psmallmatrix", "array")
_FUNCTIONS = {"\\" + name: name for name in FUNCTIONS if name not in ("sqrt", "mod")}
_FUNCTIONS |= {r"\ln": "log", r"\arcsin": "asin", r"\arccos": "acos", r"\arctan": "atan"}
_ENCLOSING = {r"\lfloor": (r"\rfloor", "floor"), r"\lceil": (r"\rceil", "ceiling")}
_ENDS_A_PRODUCT = {"", "+", "-", ",", "&", "\\\\", r"\rfloor", r"\rceil", *BRACKETS.values()}
_TRANSPOSED = (["T"], [r"\top"], [r"\intercal"], [r"\mathsf", "T"])


class _Parser(Reader):
    def __init__(self, tokens: Sequence[str], bits: Mapping[str, str], depth: int) -> None:
        super().__init__(tokens)
        self._bits, self._depth, self._in_bars = bits, depth, False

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

    def _named(self, symbol: Symbol) -> Expr:
        stem, index = symbol.stem.replace("lambda", "lam"), index_of(symbol.low or [])
        if re.fullmatch("([01]|[nm]'*)+", index):
            index = BIT.sub(lambda bit: self._bits.get(bit[0], bit[0]), index)
        marks = ["prime"] * symbol.primes + [symbol.accent, symbol.font]
        first = symbol.high[0] if symbol.high else []
        if (stem, index, *marks) in (("e", "", "", ""), ("pi", "", "", "")):
            found = (
                se.E if stem == "e" and symbol.high else se.pi if stem == "pi" else se.Symbol("e")
            )
        elif first[:1] == ["("] and closing(first, 0) == len(first) - 1:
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


def read(tokens: Sequence[str], bits: Mapping[str, str]) -> Expr:
    """`bits` has the values of indices such as n and n′."""
    return _Parser(tokens, bits, 0).whole()
