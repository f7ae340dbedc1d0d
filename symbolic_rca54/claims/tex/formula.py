r"""The last stage: one side of an equation becomes a formula in the names that `show` uses.

Every atom is used, or the side is refused. So is whatever could be read in two ways, such as a/bc.

>>> from .layout import lay_out
>>> from .tokens import tokenised
>>> Reading().formula(lay_out(tokenised(r"2\alpha'^2 / \lambda_{\rm L}")).atoms)
2*alpha_prime**2/lam_L
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import symengine as se

from ...errors import InputError
from ...language.expression import FUNCTIONS, Expr, call, from_fmpq
from ...language.parser import literal
from ..statement import Arithmetic, at, cells, is_matrix, matrix
from . import symbols
from .arguments import Functions, function_called, has_usual_arguments
from .atoms import BINOMIAL, FRACTION, GROUP, MATRIX, ROOT, UNREADABLE, Atom, latex, split, visible
from .layout import MAX_DEPTH, TOO_DEEP
from .line import END, AtomCursor, refusal
from .tokens import quoted
from .vocabulary import BRACKETS, COLUMN, ROW, TIMES

_ROUNDING = {r"\lfloor": "floor", r"\lceil": "ceiling"}
_REPEATED = {r"\prod": "product", r"\sum": "series"}
_MAX_BINOMIAL = 50


@dataclass
class Reading:
    """What the sides of one statement share while they are read.

    `bits` has the values of indices such as n and n′.
    """

    functions: Functions = field(default_factory=dict)
    bits: Mapping[str, str] = field(default_factory=dict)
    arithmetic: Arithmetic = field(default_factory=Arithmetic)
    spellings: dict[str, str] = field(default_factory=dict)
    depth: int = 0

    def formula(self, atoms: Sequence[Atom]) -> Expr:
        self.depth += 1
        try:
            if self.depth > MAX_DEPTH:
                raise InputError(TOO_DEEP)
            return _Parser(atoms, self).whole()
        finally:
            self.depth -= 1


def _unclear(what: str) -> InputError:
    return InputError(f"it is not clear how far {what} reaches; add brackets")


class _Parser:
    """Recursive descent over the atoms of one side, bracket, numerator or script."""

    def __init__(self, atoms: Sequence[Atom], reading: Reading) -> None:
        self._line, self._reading = AtomCursor(atoms), reading
        self._apply, self._inner = reading.arithmetic.apply, reading.formula
        self._peek, self._next, self._take = self._line.peek, self._line.next, self._line.take

    # Sums and products

    def whole(self) -> Expr:
        terms = [self._sign() * self._product()]
        while self._peek().sign in ("+", "-"):
            terms.append(self._sign() * self._product())
        if self._peek() is not END:
            raise refusal(self._peek())
        return self._apply("add", terms)

    def _sign(self) -> int:
        sign = 1
        while taken := self._take("+", "-"):
            sign = -sign if taken == "-" else sign
        return sign

    def _product_ends(self) -> bool:
        return self._peek() is END or self._peek().sign in ("+", "-")

    def _require_end(self, what: str) -> None:
        if not (self._product_ends() or self._peek().sign in TIMES):
            raise _unclear(what)

    def _product(self) -> Expr:
        return self._apply("mul", self._factors())

    def _factors(self, stop: str = "") -> list[Expr]:
        factors = [self._factor()]
        while not self._product_ends():
            is_times = self._peek().sign in TIMES
            if stop and self._peek(1 if is_times else 0).sign == stop:
                break
            if self._take("/"):
                factors.append(self._power(self._sign() * self._factor(), se.Integer(-1)))
                if self._peek().sign != "/":
                    self._require_end("the denominator after /")
            elif self._take(*TIMES):
                factors.append(self._sign() * self._factor())
            else:
                is_mixed = self._peek().kind == FRACTION and self._peek(-1).is_digit
                is_mixed = is_mixed and not self._peek(-1).has_scripts
                factors.append(self._factor())
                if is_mixed and factors[-1].is_Number:
                    raise InputError("a number before a fraction may be a sum or a product")
        if sum(map(is_matrix, factors)) > 1:
            raise InputError("products of matrices are not read")
        return factors

    def _power(self, base: Expr, exponent: Expr) -> Expr:
        return self._apply("pow", [base, exponent])

    def _quotient(self, above: Expr, below: Expr) -> Expr:
        return self._apply("mul", [above, self._power(below, se.Integer(-1))])

    def _raised(self, base: Expr, scripts: Sequence[Sequence[Atom]]) -> Expr:
        if scripts[1:]:
            raise InputError("two powers stand side by side; add brackets")
        if not scripts:
            return base
        if is_matrix(base) and [x.sign for x in visible(scripts[0])] in (["T"], [r"\top"]):
            width = int(base.args[0])
            return matrix([cells(base)[i::width] for i in range(width)])
        return self._power(base, self._inner(scripts[0]))

    def _with_scripts(self, base: Expr) -> Expr:
        """The value of what has just been read, with the power on its last atom."""
        last = self._peek(-1)
        if last.low or last.primes:
            raise refusal(last)
        return self._raised(base, last.high)

    # Factors

    def _factor(self) -> Expr:
        atom = self._peek()
        if atom.is_digit or (atom.sign == "." and self._peek(1).is_digit):
            return self._with_scripts(self._number())
        if (vector := self._vector()) is not None:
            return vector
        if self._line.has_brackets():
            return self._with_scripts(self._bracket())
        self._next()
        if atom.function:
            return self._function(atom)
        if symbols.is_letter(atom):
            return self._letter(atom)
        if atom.sign in _REPEATED:
            return self._repeated(atom)
        if atom.kind == FRACTION:
            return self._fraction(atom)
        if atom.kind == BINOMIAL:
            return self._with_scripts(self._binomial(*map(self._inner, atom.parts)))
        if atom.kind == ROOT:
            order, radicand = map(self._inner, atom.parts)
            return self._with_scripts(self._power(radicand, self._power(order, se.Integer(-1))))
        if atom.kind == MATRIX:
            rows = [row for row in split(atom.parts[0], ROW) if visible(row)]
            entries = [[self._inner(cell) for cell in split(row, COLUMN)] for row in rows]
            return self._with_scripts(matrix(entries))
        if atom.sign == "|" and not atom.has_scripts:
            return self._with_scripts(self._apply("abs", [self._inner(self._line.take_to_bar())]))
        raise refusal(atom)

    def _number(self) -> Expr:
        """Digits with a space between them are one number only in groups of three."""
        groups = [self._next().sign]
        while self._peek().is_digit or self._peek().sign == ".":
            if self._peek(-1).has_scripts:
                break
            if self._line.is_spaced():
                groups.append("")
            groups[-1] += self._next().sign
        digits = "".join(groups)
        value = literal(digits)
        if value is None or not all(re.fullmatch(r"\d{3}(\.\d*)?", x) for x in groups[1:]):
            raise InputError(f"{quoted(' '.join(groups))} is not a number")
        if self._peek().sign in ("e", "E") and not self._peek().has_scripts:
            signed = self._peek(1).sign in ("+", "-") and self._peek(2).is_digit
            if signed or self._peek(1).is_digit:
                raise InputError("a number before e may be a product or a power of ten")
        return from_fmpq(value)

    def _list(self) -> list[Expr]:
        return [self._inner(item) for item in split(self._line.take_brackets(), ",")]

    def _bracket(self) -> Expr:
        """A list in round brackets is a vector, unless it may be a number such as (0,5)."""
        opener = self._peek().sign
        is_decimal = re.fullmatch(r"\d+,\d+", "".join(x.text for x in self._line.in_brackets()))
        items = self._list()
        if not items[1:]:
            return self._apply(_ROUNDING[opener], items) if opener in _ROUNDING else items[0]
        if opener != "(" or is_decimal:
            raise InputError("a comma stands in its brackets")
        return matrix([items])

    def _fraction(self, atom: Atom) -> Expr:
        above, below = map(visible, atom.parts)
        if atom.has_scripts:
            raise InputError("it is not clear what the script on a fraction belongs to")
        is_derivative = all(x[:1] and x[0].sign == "d" and not x[0].low for x in (above, below))
        if is_derivative and any(x.letter for x in below[1:2]):
            raise InputError("a derivative is not read")
        return self._quotient(*map(self._inner, atom.parts))

    def _binomial(self, above: Expr, below: Expr) -> Expr:
        if not below.is_Integer or not 0 <= int(below) <= _MAX_BINOMIAL:
            raise InputError(f"a binomial needs a number from 0 to {_MAX_BINOMIAL} below")
        factors = [(above - k) / (k + 1) for k in range(int(below))]
        return self._apply("mul", [se.Integer(1), *factors])

    def _function(self, atom: Atom) -> Expr:
        """A power may stand on its name, as in cosh², but sin⁻¹ may be an inverse."""
        name = atom.function
        if atom.low or atom.primes or any(not x.is_digit for y in atom.high for x in visible(y)):
            raise refusal(atom)
        has_brackets = self._line.has_brackets() and self._peek().sign not in _ROUNDING
        arguments = self._bracketed_arguments(name) if has_brackets else [self._bare_argument(name)]
        if len(arguments) != FUNCTIONS[name] and not (arguments[2:] and name in ("min", "max")):
            raise InputError(f"{name} takes {FUNCTIONS[name]} argument(s)")
        value = self._apply(name, arguments)
        return self._raised(self._with_scripts(value) if has_brackets else value, atom.high)

    def _bracketed_arguments(self, name: str) -> list[Expr]:
        """ln(x)² and ln(x)(y) may be logarithms of all that, and sin[2](x) may be sin²(x)."""
        arguments, closer = self._list(), self._peek(-1)
        bracket_follows = self._line.has_brackets(1 if self._peek().sign == "/" else 0)
        may_be_power = closer.sign == "]" and self._peek(-3).sign == "["
        may_go_on = bracket_follows and (may_be_power or (name == "log" and closer.sign == ")"))
        if may_go_on or (closer.has_scripts and name != "exp"):
            raise _unclear(f"the argument of {name}")
        return arguments

    def _bare_argument(self, name: str) -> Expr:
        """One factor, or a product in braces."""
        atom = self._peek()
        if atom.function and not self._line.has_brackets(1):
            raise InputError(f"the argument of {name} needs brackets")
        if atom.kind != GROUP:
            argument = self._factor()
        elif atom.has_scripts or any(x.sign in ("+", "-") for x in atom.parts[0][1:]):
            raise _unclear(f"the argument of {name}")
        else:
            argument = self._inner(self._next().parts[0])
        if not self._peek().function:
            self._require_end(f"the argument of {name}")
        return argument

    def _repeated(self, sign: Atom) -> Expr:
        """A ∏ reaches to the next ∏. A last factor without the index may stand outside it."""
        low = visible(sign.low)
        if len(low) < 3 or low[1].sign != "=" or len(sign.high) != 1 or sign.primes:
            raise InputError(f"{quoted(sign.text)} needs limits such as _{{i=1}}^{{N}}")
        index, first, last = map(self._inner, (low[:1], low[2:], sign.high[0]))
        if not index.is_Symbol:
            raise refusal(low[0])
        is_product = sign.text == r"\prod"
        factors = self._factors(stop=sign.text if is_product else "")
        if is_product and factors[1:] and index not in factors[-1].free_symbols:
            raise _unclear("the product")
        return call(_REPEATED[sign.text], self._apply("mul", factors), index, first, last)

    # Letters

    def _vector(self) -> Expr | None:
        """A bra or a ket."""
        opener, letter, closer = self._peek(), self._peek(1), self._peek(2)
        if (opener.sign, closer.sign) not in ((r"\langle", "|"), ("|", r"\rangle")):
            return None
        if opener.has_scripts or not letter.letter:
            return None
        self._line.skip(3)
        return self._with_scripts(self._inner([letter]))

    def _letter(self, atom: Atom) -> Expr:
        for part in atom.low:
            if part.kind == UNREADABLE:
                raise refusal(part)
        bits = self._reading.bits
        name, (_, scripts) = symbols.name_of_letter(atom, bits), symbols.superscripts(atom)
        if name == "pi" or (name == "e" and scripts):
            return self._raised(se.pi if name == "pi" else se.E, scripts)
        if order := re.fullmatch(r"C_(\d{1,9})", name):
            is_limit = bool(scripts) and latex(scripts[0]) in (r"\infty", r"(\infty)")
            value = at("coefficient" if is_limit else "cumulant", se.Integer(int(order[1])))
            if self._line.has_brackets() and latex(self._line.in_brackets()) == "N":
                self._line.take_brackets()
            return self._raised(value, scripts[1:] if is_limit else scripts)
        if scripts and symbols.is_site(scripts[0]):
            value = at(symbols.name_at_site(atom, bits), self._inner(scripts[0][1:-1]))
            return self._raised(value, scripts[1:])
        if name not in self._reading.spellings:
            self._reading.spellings[name] = symbols.spelling_of(atom)
        if self._line.has_brackets() and (value := self._with_arguments(atom, name)) is not None:
            return self._raised(self._with_scripts(value), scripts)
        return self._raised(se.Symbol(name), scripts)

    def _with_arguments(self, atom: Atom, name: str) -> Expr | None:
        """A letter before a bracket, if that is its argument; None if it is a factor."""
        inside = self._line.in_brackets()
        opener, text = self._peek().sign, "".join(x.text + "^" * len(x.high) for x in inside[:20])
        is_entry = opener == "[" and symbols.is_vector(atom, self._reading.bits) and text.isdigit()
        is_kernel = (
            opener == "(" and atom.letter in ("L", "R") and re.fullmatch(r"[01]\|[01]+", text)
        )
        if is_entry or is_kernel:
            self._line.take_brackets()
            return se.Symbol(name + opener + text + BRACKETS[opener])
        if function := function_called(name, opener, inside, self._reading.functions):
            return at(function, *self._list())
        if has_usual_arguments(name, inside, self._reading.functions) and opener == "(":
            self._line.take_brackets()
            return se.Symbol(name)
        return None
