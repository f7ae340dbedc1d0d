"""What a reader hands to the judge, and the row that comes back.

A side of a statement is a SymEngine formula. Besides the usual functions it may hold a matrix, a
product or a sum over an index, and a name at a site, such as f01(N - 1).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import symengine as se

from ..errors import InputError
from ..language import operations
from ..language.expression import FUNCTIONS, MAX_BITS, TOO_LARGE, Expr, call, head, height

HOLDS, FAILS, DEFINED, UNREAD = "holds", "fails", "defined", "unread"
MAX_BYTES = 2 * 2**20
MAX_STATEMENTS = 10_000
REPEATED = ("product", "series")  # the arguments are the body, the index, and its two limits


@dataclass(frozen=True)
class Row:
    """The verdict on one formula or number. `line` counts from 1, in `file` if there is one.

    `read` is the formula as it was understood, in the syntax of typed claims. A `required` row
    fails a strict check if it is unread; running text is not required.
    """

    name: str
    line: int
    verdict: str
    evidence: str
    file: str = ""
    numbers: dict[str, Any] = field(default_factory=dict, hash=False)  # for a row of a table
    read: str = ""
    required: bool = True
    ignored: tuple[str, ...] = ()  # the columns of its table that were not looked at

    @property
    def holds(self) -> bool:
        return self.verdict == HOLDS


@dataclass(frozen=True)
class Statement:
    """One equation as its author wrote it, before any name in it has a meaning.

    `cases` has its left and its right side, once for each value of any indices n and n′. A side
    that could not be read is None.
    """

    name: str
    line: int
    cases: Sequence[tuple[Expr | None, Expr | None]] = ((None, None),)
    defines: bool = False  # written with := or ≜
    in_manuscript: bool = False
    problem: str = ""  # why it cannot be judged
    doubt: str = ""  # why it may mean something else than was read; it then cannot fail
    file: str = ""
    relation: str = "="  # or "equiv" for ≡, "to" for →, and "approx" for ≃, ∼ and ≈
    displayed: bool = True  # False in running text
    tagged: str = ""  # the result that a comment says it is; an unread left side is then no problem
    is_surely_ours: bool = False  # its name was given apart from its formula, as in Python
    skipped: bool = False  # by a comment
    own: frozenset[str] = frozenset()  # names that a comment declares the author's, in all files
    spellings: Mapping[str, str] = field(default_factory=dict)  # the author's LaTeX, by name
    divisors: Sequence[Expr] = ()  # of both sides; see `Arithmetic`
    products: Sequence[Sequence[Expr]] = ()  # the same
    fixed: tuple[str, ...] = ()  # variables, or "weights", that its sentence gives a value: "s"

    def with_notes(self, arithmetic: Arithmetic) -> Statement:
        """The statement with what was noted while its sides were built."""
        return replace(self, divisors=arithmetic.divisors, products=arithmetic.products)

    @property
    def left(self) -> Expr | None:
        return self.cases[0][0]

    @property
    def right(self) -> Expr | None:
        return self.cases[0][1]

    @property
    def formulas(self) -> list[Expr]:
        """The sides that say what is claimed. A name on the left only says of what."""
        names_the_result = name_of(self.left) and self.right != 0
        sides = [self.right] if names_the_result else [self.left, self.right]
        return [side for side in sides if side is not None]

    @property
    def is_equation(self) -> bool:
        """Whether its sides are equal, and not only in a limit."""
        return self.relation in ("=", "equiv")

    @property
    def is_example(self) -> bool:
        """Whether it is a bare number in running text, such as "for p = 1/2"."""
        return not self.displayed and is_number(self.right)


class Arithmetic:
    """Builds the formulas of one statement, and notes what they no longer show.

    SymEngine cancels as it builds, so the formula alone does not show that it is 0/0 at N = 10:

    >>> arithmetic, x = Arithmetic(), se.Symbol("N") - 10
    >>> arithmetic.apply("mul", [x, arithmetic.apply("pow", [x, se.Integer(-1)])])
    1
    >>> arithmetic.divisors
    [-10 + N]

    Nor does it show that A B − B A was written, so the factors of all `products` are kept too. A
    power or a function of x counts as the product x x, since exp(A) exp(B) is not exp(A + B).
    """

    def __init__(self) -> None:
        self.divisors: list[Expr] = []
        self.products: list[list[Expr]] = []

    def apply(self, name: str, args: Sequence[Expr]) -> Expr:
        may_divide = name == "pow" and not (args[1].is_Number and args[1].is_positive)
        if (may_divide or name == "log") and not args[0].is_Number and args[0] != se.E:
            self.divisors.append(args[0])
        if name == "mul" and len(factors := [x for x in args if not x.is_Number]) > 1:
            self.products.append(factors)
        if name not in ("add", "mul"):
            self.products += ([x, x] for x in args if not x.is_Number and x != se.E)
        return apply(name, args)


def apply(name: str, args: Sequence[Expr]) -> Expr:
    """One guarded operation. A weight such as f01(1) has no symbol, and yet is no constant."""
    if name in ("add", "mul"):
        return args[0] if len(args) == 1 else operations.apply(name, args)
    if name == "pow" and _is_harmless_power(*args):
        return args[0] ** args[1]
    parts = (x for y in args if not y.free_symbols for x in y.atoms(se.FunctionSymbol))
    if all(head(x) in FUNCTIONS for x in parts):
        return operations.apply(name, args)
    stand_ins = {se.Symbol(f"#argument{i}"): x for i, x in enumerate(args) if not x.is_Number}
    if name == "pow" and args[1].is_Number and height(args[0]) * abs(args[1]) > MAX_BITS:
        raise InputError(TOO_LARGE)
    symbols = iter(stand_ins)
    general = operations.apply(name, [x if x.is_Number else next(symbols) for x in args])
    return general.xreplace(stand_ins)


def _is_harmless_power(base: Expr, exponent: Expr) -> bool:
    """Whether it is a small power of a name, or one over a formula in names. Most powers are."""
    if name_of(base):
        return bool(exponent.is_Integer and abs(exponent) < 100)
    return bool(exponent == -1 and base.free_symbols)


def matrix(rows: Sequence[Sequence[Expr]]) -> Expr:
    if not rows or not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise InputError("the rows of a matrix must have one length")
    return call("matrix", len(rows[0]), *(cell for row in rows for cell in row))


def is_matrix(expr: Expr) -> bool:
    return head(expr) == "matrix"


def cells(expr: Expr) -> Sequence[Expr]:
    """The entries row by row; of a number, itself."""
    return expr.args[1:] if is_matrix(expr) else [expr]


def shape(expr: Expr) -> tuple[int, ...]:
    """A row and a column of the same length are alike."""
    if not is_matrix(expr):
        return ()
    width, count = int(expr.args[0]), len(expr.args) - 1
    return (count,) if width in (1, count) else (count // width, width)


def repeated(kind: str, body: Expr, index: Expr, first: Expr, last: Expr) -> Expr:
    """A product or a sum whose index is named by the number of such inside it.

    Equal products are then written alike, and no index can be taken for an inner one.
    """
    inner = sum(1 for x in body.atoms(se.FunctionSymbol) if head(x) in REPEATED)
    name = se.Symbol(f"#{inner}")
    return call(kind, body.xreplace({index: name}), name, first, last)


def at(name: str, *arguments: Expr) -> Expr:
    """A name at a site. The mark keeps it apart from the functions that we know."""
    return call(f"@{name}", *arguments)


def name_of(expr: Expr | None) -> str | None:
    """The name, if the formula is nothing but a name, at a site or not."""
    if expr is not None and expr.is_Symbol:
        return str(expr.name)
    return head(expr) if isinstance(expr, se.FunctionSymbol) and head(expr)[0] == "@" else None


def key_of(expr: Expr | None) -> str | None:
    """What an equation with this left side would define: a name, a function of one index, one
    of its values, or a function with its list of variables.

    >>> j = se.Symbol("j")
    >>> key_of(j), key_of(at("h", j)), key_of(at("h", 2)), key_of(at("h", 2 * j))
    ('j', '@h', '@h(2)', None)
    """
    name = name_of(expr)
    if name is None or expr is None or not expr.args:
        return name
    if len(expr.args) == 1 and expr.args[0].is_Symbol:
        return name
    is_one_value = len(expr.args) == 1 and expr.args[0].is_Integer
    return str(expr) if is_one_value or all(x.is_Symbol for x in expr.args) else None


def is_number(expr: Expr | None) -> bool:
    """Whether the formula holds no name at all."""
    if expr is None or expr.free_symbols:
        return False
    return not any(map(name_of, expr.atoms(se.FunctionSymbol)))


def spelled(expr: Expr) -> str:
    return str(expr).replace("@", "")
