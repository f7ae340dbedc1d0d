"""An observable as a user states it: by name, as formulas or as Python functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import symengine as se
from flint import fmpq

from ..certified.balls import working
from ..errors import InputError, blaming
from ..language.expression import ONE, Expr, J, N, site
from ..language.operations import substitute
from ..language.pieces import Piece, Sizes, is_piecewise, pieces
from ..language.sums import MAX_DEGREE, WRITTEN_OUT, evaluator, quasi_polynomial
from ..language.values import SITES, highest_index, to_expression
from ..progress import tracked
from .currents import DERIVED
from .driving import Kernel
from .observable import MAX_BONDS, Observable, Part
from .rule import MAX_READS, Rule

NAMED = {
    "up-sites": ("(n+m)/2", "0"),
    "domain-walls": ("(n-m)^2", "0"),
    "up-pairs": ("n*m", "0"),
    # A pair 11 moves right if it lies on an even bond at whole times, or on an odd one between.
    "current": ("(-1)^j*n*m", "-(-1)^j*n*m"),
    "pxp-gaps": ("(1-n[1])*(1-n[2])*(1-(n[0]-n[3])^2)", "0"),
    "flipped-pxp-gaps": ("n[1]*n[2]*(1-(n[0]-n[3])^2)", "0"),
}
_ARGUMENTS = ("n", "m", "j", "N")


def read_observable(
    rule: Rule, size: int | None, kernels: Sequence[Kernel], name: Any, f: Any, g: Any
) -> Observable:
    """An observable from its name, or from f and g as formulas or Python functions."""
    if name is None:
        read = _read_text if all(isinstance(x, str | None) for x in (f, g)) else _read
        return read(rule, size, f, g, None)
    key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
    if key in NAMED:
        return _read_text(rule, size, *NAMED[key], key)
    with blaming("observable", name):
        if key not in DERIVED:
            raise InputError(
                f"it must be one of {', '.join([*NAMED, *DERIVED])}; give a formula as f or g"
            )
        return Observable(rule, DERIVED[key](rule, kernels), size, key)


def _read(rule: Rule, size: int | None, f: Any, g: Any, label: str | None) -> Observable:
    parts, labels, one_size = [], [], False
    for letter, given in (("f", f), ("g", g)):
        is_function = callable(given) and not hasattr(given, "free_symbols")
        shown = getattr(given, "__name__", "function") if is_function else given
        with blaming(letter, shown):
            if is_function:
                parts.append(_tabulate(given, rule, size))
                one_size |= not set(_arguments(given)) <= {"n", "m"}
            else:
                formula = to_expression(0 if given is None else given, SITES | {"N": N})
                parts.append(_columns(formula, highest_index(given), rule, size))
                shown = str(formula)
                if highest_index(given) is None:
                    shown = shown.replace("n[0]", "n").replace("n[1]", "m")
        labels.append(f"{letter} = {shown}")
    return Observable(rule, (parts[0], parts[1]), size, label or ", ".join(labels), one_size)


_read_text = lru_cache(maxsize=32)(_read)


def _columns(formula: Expr, highest: int | None, rule: Rule, size: int | None) -> Part:
    """A formula in the sites as a formula in j for each word. `highest` is its last n[k]."""
    width = 2 if highest is None else highest + 1
    if formula.has(site(1)):
        width = max(width, 2)
    if width > min(MAX_READS, size or MAX_READS):
        raise InputError(
            f"it reads {width} sites; the limit is {min(MAX_READS, size or MAX_READS)}"
        )
    columns = {
        word: substitute(formula, {site(i): n for i, n in enumerate(word)})
        for word in rule.words(width)
    }
    for column in dict.fromkeys(columns.values()):
        _check(substitute(column, {N: size} if size else {}), size and size + 1 - width)
    return tuple(columns.items())


def _check(column: Expr, last: int | None) -> None:
    """Refuse a formula that is not a real number at every j.

    A piece that is polynomial on each class of j needs only one period to be looked at.
    """
    if last is None:
        period, _ = quasi_polynomial(column) or (0, 0)
        _check_bonds(column, range(1, 1 + period), exactly=period)
        return
    whole = Piece(column, ONE, se.Integer(last + 1))
    is_cut = is_piecewise(column) and last > WRITTEN_OUT
    for term, low, high in pieces(*whole, Sizes()) if is_cut else [whole]:
        bonds = range(int(low), int(high))
        if shape := quasi_polynomial(term):
            _check_bonds(column, bonds[: shape[0]], exactly=shape[0])
        elif len(bonds) <= MAX_BONDS:
            _check_bonds(column, bonds, exactly=WRITTEN_OUT - 1)
        else:
            raise InputError(
                f"its sum over bonds has no closed form, so the size is limited to {MAX_BONDS:,}; "
                f"only uniform, periodic or polynomial formulas (to degree {MAX_DEGREE}), and "
                "pieces of those, go beyond"
            )


def _check_bonds(column: Expr, bonds: range, exactly: int) -> None:
    """The first bonds are evaluated `exactly`, and the rest in balls, from the far end."""
    j = 0
    try:
        with working(256):
            for j in bonds[:exactly]:
                substitute(column, {J: j})
            for part in _parts_in_j(column) if bonds[exactly:] else ():
                function = evaluator(part)
                for j in tracked(bonds[exactly:][::-1], "checking the observable"):
                    function(fmpq(j))
    except InputError as error:
        raise InputError(f"at j = {j} {error}" if column.has(J) else str(error)) from None


def _parts_in_j(expr: Expr) -> list[Expr]:
    """The largest parts of a formula that hold j and no symbol."""
    if expr.free_symbols == {J}:
        return [expr]
    return [part for arg in expr.args for part in _parts_in_j(arg)]


def _arguments(function: Callable[..., Any]) -> list[str]:
    """What the function takes: by name if it uses these names, else by position."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError("its arguments cannot be read; wrap it in lambda n, m, j") from None
    names = [p.name for p in parameters if p.default is p.empty or p.name in _ARGUMENTS]
    if set(names) <= set(_ARGUMENTS):
        return names
    if not 2 <= len(names) <= 4 or any(
        x in _ARGUMENTS[2:] and _ARGUMENTS[i] != x for i, x in enumerate(names)
    ):
        raise InputError("it must take the arguments (n, m), (n, m, j) or (n, m, j, N)")
    return list(_ARGUMENTS[: len(names)])


def _tabulate(function: Callable[..., Any], rule: Rule, size: int | None) -> Part:
    """Call the function now, so that the model holds only numbers and can be pickled."""
    names = _arguments(function)
    if size is None and {"j", "N"} & set(names):
        raise InputError("a function of j or N needs the size as a number; or pass a formula")
    if "j" in names and (size or 0) > MAX_BONDS:
        raise InputError(f"a function of j limits the size to {MAX_BONDS:,}; pass a formula")

    def value(n: int, m: int, j: int) -> Expr:
        arguments = dict(zip(_ARGUMENTS, (n, m, j, size), strict=True))
        try:
            result = to_expression(function(*(arguments[name] for name in names)))
            if result.free_symbols:
                raise InputError("it must return a number")
        except (ArithmeticError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"at n = {n}, m = {m}, j = {j}: {error}") from error
        return result

    if "j" not in names:
        return tuple(((n, m), value(n, m, 1)) for n, m in rule.words(2))
    return tuple(
        ((n, m), tuple(value(n, m, j) for j in range(1, size or 0))) for n, m in rule.words(2)
    )
