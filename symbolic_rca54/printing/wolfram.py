"""Trees in Wolfram Language."""

from __future__ import annotations

import re

from ..algebra.monomial import Name
from ..language.expression import Given, N
from .printers import Code
from .spelling import spelling
from .tree import Node

_SIZE = "nSites"  # N is a function there


def wolfram_name(code: str) -> str:
    """One of our names without its underscores, which Wolfram Language reads as patterns.

    >>> wolfram_name("alpha_prime"), wolfram_name("C")
    ('alphaPrime', 'CC')
    """
    if re.fullmatch("[CDEIKNO]", code):  # these are taken there
        return code * 2
    first, *rest = re.findall("[A-Za-z0-9]+", code)
    return first + "".join(part[0].upper() + part[1:] for part in rest)


def _users_name(code: str) -> str:
    """A name that is free there, and that no other name of the user's gets. U is the escape."""

    def escape(match: re.Match[str]) -> str:
        return "UU" if match[0] == "_" else f"U{ord(match[0]):x}U"

    return "user" + re.sub("[^A-TV-Za-z0-9]", escape, code)


def _listed(parts: list[str]) -> str:
    return f"{{{', '.join(parts)}}}"


class Wolfram(Code):
    """The printer of Wolfram Language. A family's member is f01[j], and N is nSites.

    A user's symbol keeps its name if that is a plain lower-case word that is not `assigned`.
    """

    caret = "^"

    def __init__(self, assigned: frozenset[str] = frozenset()) -> None:
        self._assigned = assigned

    def name(self, name: Name) -> str:
        code, member = spelling(name).code, spelling(name).member
        if member:
            return f"{member.family}[{member.number('*').replace('N', _SIZE)}]"
        if name == Given(N):
            return _SIZE
        if type(name) is not Given or name.expr.is_Dummy:
            return wolfram_name(code)
        if not name.expr.is_Symbol:  # a constant, such as pi
            return code[0].upper() + code[1:]
        is_plain = re.fullmatch("(?![fg][01]+$)[a-z][a-z0-9]*", code)
        return code if is_plain and code not in self._assigned else _users_name(code)

    def call(self, name: str, arguments: list[str]) -> str:
        is_inverse = re.fullmatch("a(sin|cos|tan)h?", name)
        function = "Arc" + name[1:].title() if is_inverse else name[0].upper() + name[1:]
        return f"{function}[{', '.join(arguments)}]"

    def repeated(self, operation: str, body: str, *limits: str) -> str:
        return f"{operation}[{body}, {_listed(list(limits))}]"

    def node(self, base: Node) -> str:
        parts = list(map(self, base.terms))
        if base.kind == "dickson":  # D_k(u, q) = 2 q^(k/2) T_k(u/(2√q))
            k, u, q = parts
            return f"(2*({q})^({k}/2)*ChebyshevT[{k}, ({u})/(2*Sqrt[{q}])])"
        if base.kind == "table":  # a key is the list of its bits
            parts[::2] = [_listed(list(spelling(key.only).code)) for key in base.terms[::2]]
        if base.width:
            starts = range(0, len(parts), base.width)
            return _listed([_listed(parts[start : start + base.width]) for start in starts])
        return _listed(parts) if base.kind in ("bra", "ket") else super().node(base)
