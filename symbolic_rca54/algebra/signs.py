"""What equations monomial = 1 say about the signs of their known factors: linear algebra mod 2."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from .monomial import Monomial, Name

MINUS = -1  # the variable that stands for a minus sign


class Signs:
    """Each equation's product is positive. A set of variables stands for their product.

    >>> x, y = Monomial.of("x"), Monomial.of("y")
    >>> signs = Signs([x * y * Monomial.of(MINUS), x**2], lambda name: True)
    >>> signs.of(["x", "y"]), signs.of(["x"]), signs.of([])
    (-1, 0, 1)
    """

    def __init__(self, equations: Iterable[Monomial], is_doubtful: Callable[[Name], bool]) -> None:
        self._positive: dict[Name, set[Name]] = {}  # in row echelon form, by their pivots
        self.are_consistent = True
        for equation in equations:
            odd = (x for x, k in equation.items() if k % 2 and (x == MINUS or is_doubtful(x)))
            rest = self._reduced(odd)
            if pivots := rest - {MINUS}:
                self._positive[next(iter(pivots))] = rest
            elif rest:
                self.are_consistent = False

    def _reduced(self, names: Iterable[Name]) -> set[Name]:
        rest = set(names)
        for pivot, row in self._positive.items():
            if pivot in rest:
                rest ^= row
        return rest

    def of(self, names: Iterable[Name]) -> int:
        """The sign of a product, or 0 if the equations leave it open."""
        rest = self._reduced(names)
        return 1 if not rest else -1 if rest == {MINUS} else 0
