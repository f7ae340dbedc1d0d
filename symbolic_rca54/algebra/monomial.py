"""Laurent monomials in named variables."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any


class Monomial:
    """An immutable map from names to non-zero integer exponents.

    >>> Monomial.of("x", "x", "y") / Monomial.of("y", "z")
    x^2*z^-1
    """

    __slots__ = ("_powers",)

    def __init__(self, powers: Mapping[str, int] | None = None) -> None:
        self._powers = {name: k for name, k in (powers or {}).items() if k}

    @staticmethod
    def of(*names: str) -> Monomial:
        return Monomial.collect((name, 1) for name in names)

    @staticmethod
    def collect(powers: Iterable[tuple[str, int]]) -> Monomial:
        total: dict[str, int] = {}
        for name, exponent in powers:
            total[name] = total.get(name, 0) + exponent
        return Monomial(total)

    def items(self) -> Iterable[tuple[str, int]]:
        return self._powers.items()

    def __getitem__(self, name: str) -> int:
        return self._powers.get(name, 0)

    def __iter__(self) -> Iterator[str]:
        return iter(self._powers)

    def __len__(self) -> int:
        return len(self._powers)

    def __mul__(self, other: Monomial) -> Monomial:
        return Monomial.collect([*self.items(), *other.items()])

    def __truediv__(self, other: Monomial) -> Monomial:
        return self * other**-1

    def __pow__(self, exponent: int) -> Monomial:
        return Monomial({name: k * exponent for name, k in self.items()})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Monomial) and self._powers == other._powers

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return "*".join(n if k == 1 else f"{n}^{k}" for n, k in sorted(self.items())) or "1"

    @property
    def length(self) -> int:
        """The number of factors, counted with multiplicity."""
        return sum(map(abs, self._powers.values()))

    @property
    def sides(self) -> tuple[Monomial, Monomial]:
        """The numerator and the denominator."""
        above = self.only(lambda name: self[name] > 0)
        return above, above / self

    def only(self, keep: Callable[[str], object]) -> Monomial:
        """The part in the variables that `keep` accepts."""
        return Monomial({name: k for name, k in self.items() if keep(name)})

    def rename(self, new_name: Callable[[str], str]) -> Monomial:
        return Monomial.collect((new_name(name), k) for name, k in self.items())

    def subs(self, values: Mapping[str, Monomial]) -> Monomial:
        return Monomial.collect(
            (inner, k * power)
            for name, k in self.items()
            for inner, power in (values[name].items() if name in values else [(name, 1)])
        )

    def evaluate(self, values: Mapping[str, Any]) -> Any:
        total: Any = 1
        for name, k in self.items():
            total = total * (values[name] if k == 1 else values[name] ** k)
        return total
