"""One cell of a table: a number as spreadsheets, programs and people spell it."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, NamedTuple

from flint import fmpq

from ..errors import InputError, excerpt
from .expression import to_fmpq
from .parser import literal
from .values import real_number

Cell = Any  # an fmpq, which is small and quick, or else a formula
_NO_VALUE = re.compile(r"n/?a|nan|null|none|<na>|[-–—?]+|#.*", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[^(),.]*,\d[^(),.]*")
_BRACKETED = re.compile(r"\([\d\s.,]+\)")
_THOUSANDS = re.compile(r"\W?[1-9]\d{0,2}[,.]\d{3}")
_GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[,.]\d+)?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Fortran drops the E to make room for a third digit. Other programs drop it from any exponent.
_FORTRAN = re.compile(r"([-+]?\d?\.\d+)([-+][1-9]\d{2,3})")
_BARE_EXPONENT = re.compile(r"[-+]?(\d*\.\d+|\d+\.)[-+]\d+")
_DATE = re.compile(
    r"\d{1,4}([-/–])\d{1,2}\1\d{1,4}"  # 2024-01-02, 1/2/24
    r"|(19|20)\d\d[-–]\d\d?|\d\d?[-–](19|20)\d\d"  # a month of a year
    r"|0\d[-/–]\d+|\d+[-/–]0\d"  # nobody pads a fraction with zeros
)
_REPR = re.compile(r"(?:(?:np|numpy)\.(?:float|int)\d+|mpf|Decimal)\('?([^()']*)'?\)")
_TIMES_TEN = re.compile(r"([-+]?[\d.,]+)\s*(?:[×x*·]|\\times)\s*10(?:\^|\*\*)[({]?([-+]?\d+)[)}]?")

PLUS_MINUS = r"(?:±|\+/?[-−]|\\pm)"
_DIGITS = r"(?:\d+[.,]?\d*|[.,]\d+)"
_POWER = r"(?:[eEdD][-+−]?\d+)?"
_PAIR = rf"(?P<value>[-+−]?{_DIGITS}{_POWER})\s*{PLUS_MINUS}\s*(?P<error>{_DIGITS}{_POWER})"
_WITH_ERROR = re.compile(rf"[(\[$]?\s*{_PAIR}\s*[)\]$]?(?P<power>{_POWER})")
_CONCISE = re.compile(rf"(?P<value>[-+−]?{_DIGITS})\s*\((?P<error>{_DIGITS})\)(?P<power>{_POWER})")


def is_empty(cell: Any) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or str(cell).lower() in ("nan", "<na>")


def value_and_error(cell: Any) -> tuple[Any, str | None]:
    """A cell's value, and the error that stands in the same cell, if one does.

    >>> value_and_error("-0.6023+-0.0002"), value_and_error("(1.5 ± 0.2)e-3")
    (('-0.6023', '0.0002'), ('1.5e-3', '0.2e-3'))
    >>> value_and_error("-0.6023(12)")
    ('-0.6023', '0.0012')
    """
    if not isinstance(cell, str):
        return cell, None
    text = cell.translate(_FULL_WIDTH).strip()
    if pair := _WITH_ERROR.fullmatch(text):
        return pair["value"] + pair["power"], pair["error"] + pair["power"]
    if concise := _CONCISE.fullmatch(text):
        value, error = concise["value"], concise["error"]
        decimals = re.search(r"[.,](\d+)", value)
        if decimals and error.isdigit():  # the error counts in the value's last digit
            places = len(decimals[1])
            padded = error.zfill(places + 1)
            error = f"{padded[:-places]}.{padded[-places:]}"
        return value + concise["power"], error + concise["power"]
    return cell, None


def as_typed(cell: str) -> str:
    """A cell in the parser's spelling. It is refused if it may mean something else.

    >>> as_typed("1 234,5-"), as_typed("0.1000-100"), as_typed("np.float64(0.5)")
    ('-1234.5', '0.1000e-100', '0.5')
    """
    cell = cell.translate(_FULL_WIDTH).replace("−", "-").strip()
    if wrapped := _REPR.fullmatch(cell):
        cell = wrapped[1]
    if scientific := _TIMES_TEN.fullmatch(cell):
        cell = f"{scientific[1]}e{scientific[2]}"
    if value_and_error(cell)[1] is not None:
        raise InputError(f"{excerpt(cell)} is a number with an error, which has no meaning here")
    if _NO_VALUE.fullmatch(cell):
        raise InputError(f"value {excerpt(cell)} marks a missing number; write 0 if that is meant")
    if _BRACKETED.fullmatch(cell):
        raise InputError(f"{excerpt(cell)} may mean a negative number; write a sign instead")
    if _DATE.fullmatch(cell):
        raise InputError(f"{excerpt(cell)} looks like a date; write a number")
    cell = re.sub(r"^([\d.,\s]*\d)-$", r"-\1", cell)
    if (grouped := _GROUPED.fullmatch(cell)) and not _THOUSANDS.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if _DECIMAL_COMMA.fullmatch(cell):
        cell = cell.replace(",", ".")
    if fortran := _FORTRAN.fullmatch(cell):
        return f"{fortran[1]}e{fortran[2]}"
    if _BARE_EXPONENT.fullmatch(cell):
        raise InputError(
            f"{excerpt(cell)} may be a sum, or a number whose exponent lacks its E; write the E, "
            "or put the sum in brackets"
        )
    return cell


class Digits(NamedTuple):
    """How a decimal is written: the worth of its last digit, and its significant digits."""

    unit: fmpq
    significant: str


def digits_of(cell: Any) -> Digits | None:
    """None for a fraction or a formula.

    >>> digits_of("-0.0250e-1")
    Digits(unit=1/100000, significant='250')
    """
    text = as_typed(str(cell))
    parts = re.fullmatch(r"[-+]?(\d*)\.?(\d*)(.*)", text)
    if not parts or literal(text) is None:
        return None
    whole, decimals, exponent = parts.groups()
    unit = (literal(f"1{exponent}") or fmpq(1)) / 10 ** len(decimals)
    return Digits(unit, (whole + decimals).lstrip("0"))


def _value(cell: Any) -> Cell | None:
    if is_empty(cell):
        return None
    value = real_number(as_typed(cell) if isinstance(cell, str) else cell, "value")
    return to_fmpq(value) if value.is_Number else value


def value_in_memory(cell: Any) -> Cell | None:
    """A value of a DataFrame or the like. No delimiter tells there what a comma in text means."""
    if isinstance(cell, str) and "," in cell and _THOUSANDS.fullmatch(cell.strip().rstrip("-")):
        raise InputError(f"{cell!r} is ambiguous: its ',' may mark decimals or thousands")
    return _value(cell)


class DecimalMarks:
    """Reads the cells of a file, and learns from them what its commas and points mean."""

    def __init__(self, delimiter: str) -> None:
        self._delimiter = delimiter
        self._decimal: set[str] = set()  # the marks that some cell shows to be decimal
        self._grouping: set[str] = set()  # and those that some cell shows to separate thousands
        self._doubtful: dict[str, str] = {}  # a cell in which a mark may separate thousands
        self._slowly = lru_cache(maxsize=2**16)(_value)

    def read(self, cell: str) -> Cell | None:
        value = literal(cell)
        plain = cell if value is not None else cell.translate(_FULL_WIDTH).strip().rstrip("-")
        for mark in ",.":
            if mark in plain and "(" not in plain:
                if len(plain) < 10 and plain[0] != "0" and _THOUSANDS.fullmatch(plain):
                    self._doubtful.setdefault(mark, plain)
                elif value is None and _groups_with(plain, mark):
                    self._grouping.add(mark)
                else:
                    self._decimal.add(mark)
        return self._slowly(cell) if value is None else value

    def require_settled(self) -> None:
        """Refuse a cell such as 1,000, unless the other cells show that its mark is decimal."""
        for mark, cell in self._doubtful.items():
            known = mark in self._decimal or (mark == "." and self._delimiter != ";")
            alone = (self._decimal | self._doubtful.keys()) == {mark}
            if not known or not alone or mark in self._grouping:
                raise InputError(
                    f"{cell!r} is ambiguous: its {mark!r} may mark decimals or thousands; write "
                    f"it as {cell.replace(mark, '')} or as {cell}0"
                )


def _groups_with(cell: str, mark: str) -> bool:
    """Whether the mark separates thousands in this cell."""
    grouped = _GROUPED.fullmatch(cell)
    return grouped is not None and grouped[1] == mark
