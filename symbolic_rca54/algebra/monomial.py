"""Variables, and Laurent monomials in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

Name = Any  # a variable: any hashable value whose `sort_key`, or else repr, is its own


class _Interned(type):
    """A metaclass that makes each instance only once."""

    @cache  # noqa: B019 (variables are kept for good)
    def __call__(cls, *fields: Any) -> Any:
        return super().__call__(*fields)


class Variable(metaclass=_Interned):
    """The base of dataclasses that serve as variables. Equal fields give the same object.

    That makes hashing as quick as for a string. Fields are passed by position, and all of them.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(vars(self).values())

    def __repr__(self) -> str:
        return str(self)

    @property
    def sort_key(self) -> str:
        fields = (getattr(x, "sort_key", None) or repr(x) for x in vars(self).values())
        return f"{type(self).__name__}({', '.join(fields)})"


@cache
def order(name: Name) -> str:
    """A sort key for variables of any type, the same in every run."""
    return name if isinstance(name, str) else getattr(name, "sort_key", None) or repr(name)


class Monomial:
    """An immutable map from names to non-zero integer exponents.

    >>> Monomial.of("x", "x", "y") / Monomial.of("y", "z")
    x^2*z^-1
    """

    __slots__ = ("_hash", "_powers")

    def __init__(self, powers: Mapping[Name, Any] | None = None) -> None:
        self._hash: int
        self._powers = dict(powers) if powers else {}
        if 0 in self._powers.values():
            self._powers = {name: k for name, k in self._powers.items() if k}

    @staticmethod
    def of(*names: Name) -> Monomial:
        return Monomial.collect((name, 1) for name in names)

    @staticmethod
    def collect(powers: Iterable[tuple[Name, int]]) -> Monomial:
        total: dict[Name, int] = {}
        for name, exponent in powers:
            total[name] = total.get(name, 0) + exponent
        return Monomial(total)

    def items(self) -> Iterable[tuple[Name, int]]:
        return self._powers.items()

    def __getitem__(self, name: Name) -> int:
        return self._powers.get(name, 0)

    def __iter__(self) -> Iterator[Name]:
        return iter(self._powers)

    def __len__(self) -> int:
        return len(self._powers)

    def __mul__(self, other: Monomial) -> Monomial:
        powers = dict(self._powers)
        for name, k in other._powers.items():
            powers[name] = powers.get(name, 0) + k
        return Monomial(powers)

    def __truediv__(self, other: Monomial) -> Monomial:
        powers = dict(self._powers)
        for name, k in other._powers.items():
            powers[name] = powers.get(name, 0) - k
        return Monomial(powers)

    def __pow__(self, exponent: int) -> Monomial:
        return Monomial({name: k * exponent for name, k in self.items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Monomial) and self._powers == other._powers

    def __hash__(self) -> int:
        if not hasattr(self, "_hash"):
            self._hash = hash(frozenset(self._powers.items()))
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Monomial, (self._powers,)  # the hash holds in this process only

    def _spelled(self, spell: Callable[[Name], str]) -> str:
        powers = ((spell(name), self[name]) for name in sorted(self, key=order))
        return "*".join(name if k == 1 else f"{name}^{k}" for name, k in powers) or "1"

    def __repr__(self) -> str:
        return self._spelled(str)

    @property
    def sort_key(self) -> str:
        return self._spelled(order)

    @property
    def length(self) -> int:
        """The number of factors, counted with multiplicity."""
        return sum(map(abs, self._powers.values()))

    @property
    def sides(self) -> tuple[Monomial, Monomial]:
        """The numerator and the denominator."""
        above = self.only(lambda name: self[name] > 0)
        return above, above / self

    def only(self, keep: Callable[[Name], object]) -> Monomial:
        """The part in the variables that `keep` accepts."""
        return Monomial({name: k for name, k in self._powers.items() if keep(name)})

    def rename(self, new_name: Callable[[Name], Name]) -> Monomial:
        return Monomial.collect((new_name(name), k) for name, k in self.items())

    def subs(self, values: Mapping[Name, Monomial]) -> Monomial:
        if values.keys().isdisjoint(self._powers):
            return self
        total: dict[Name, int] = {}
        for name, k in self._powers.items():
            if name in values:
                for inner, power in values[name]._powers.items():
                    total[inner] = total.get(inner, 0) + k * power
            else:
                total[name] = total.get(name, 0) + k
        return Monomial(total)

    def evaluate(self, values: Mapping[Name, Any]) -> Any:
        total: Any = 1
        for name, k in self._powers.items():
            total = total * (values[name] if k == 1 else values[name] ** k)
        return total
