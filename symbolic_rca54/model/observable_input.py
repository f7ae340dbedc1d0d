"""An observable as a user states it: by name, as formulas or as Python functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from flint import fmpq

from ..certified.balls import working
from ..errors import InputError, blaming
from ..language.expression import Expr, J, N, site
from ..language.operations import substitute
from ..language.sums import (
    MAX_DEGREE,
    evaluator,
    quasi_polynomial,
)
from ..language.values import SITES, highest_index, to_expression
from ..progress import tracked
from .observable import MAX_BONDS, WRITTEN_OUT, Observable, Part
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


def read_observable(rule: Rule, size: int | None, name: Any, f: Any, g: Any) -> Observable:
    """An observable from its name, or from f and g as formulas or Python functions."""
    if name is not None:
        key = str(name).strip().lower().replace("_", "-").replace(" ", "-")
        if key not in NAMED:
            with blaming("observable", name):
                raise InputError(f"it must be one of {', '.join(NAMED)}; give a formula as f or g")
        return _read_text(rule, size, *NAMED[key], key)
    read = _read_text if all(isinstance(x, str | None) for x in (f, g)) else _read
    return read(rule, size, f, g, None)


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
    width = 2 if highest is None else max(highest + 1, 2 * formula.has(site(1)))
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
    """Refuse a formula that is not a real number at every j."""
    shape = quasi_polynomial(column)
    if shape is None and (last or 0) > MAX_BONDS:
        raise InputError(
            f"its sum over bonds has no closed form, so the size is limited to {MAX_BONDS:,}; "
            f"only uniform, periodic or polynomial formulas (to degree {MAX_DEGREE}) go beyond"
        )
    stop = 1 + (min(shape[0], last or MAX_BONDS) if shape else last or 0)
    exactly = stop if shape else min(stop, WRITTEN_OUT)
    j = 0
    try:
        with working(256):
            for j in range(1, exactly):
                substitute(column, {J: j})
            for part in _parts_in_j(column) if exactly < stop else ():
                function = evaluator(part)
                for j in tracked(range(stop - 1, exactly - 1, -1), "checking the observable"):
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
