"""From a rational function to a tree that reads well: factor, collect, and factor again."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ..algebra.expression import Atoms, Expr, symbols
from ..algebra.monomial import Monomial
from ..algebra.ratio import Ratio
from .symbols import rank
from .tree import Given, Term, add, term

Level = Callable[[str], object]
_FACTORED_UP_TO = 2000  # terms; nobody reads more, and factoring them takes long


class Tidier:
    """Sums are collected in the variables of the first of `levels` that splits them."""

    def __init__(self, levels: Sequence[Level] = ()) -> None:
        self._levels = levels

    def product(self, value: Ratio) -> Term:
        """The value in factors."""
        if value.size > _FACTORED_UP_TO:
            return self.sum(value.numerator) * self.sum(value.denominator) ** -1
        constant, factors = value.factors()
        result = term(constant)
        for factor in sorted(factors, key=lambda p: (p.size, sorted(p.names), repr(p))):
            base = term(*factor.names) if factor.size == 2 else self.factor(factor)
            result *= base ** factors[factor]
        return result

    def factor(self, polynomial: Ratio) -> Term:
        """An irreducible polynomial, as ± a sum that begins with a plus."""
        terms = self.summands(polynomial)
        return -add(-t for t in terms) if terms[0].coefficient < 0 else add(terms)

    def sum(self, value: Ratio) -> Term:
        return add(self.summands(value))

    def summands(self, value: Ratio) -> list[Term]:
        for level in self._levels:
            if not any(map(level, value.denominator.names)) or len(value.den) == 1:
                groups = value.collect(level)
                if len(groups) > 1:
                    return [
                        self.product(groups[key]) * key for key in sorted(groups, key=self._order)
                    ]
        if len(value.den) > 1:
            return [self.product(value)]
        terms = sorted(value.terms(), key=lambda pair: self._order(pair[0]))
        return [term(monomial) * coefficient for monomial, coefficient in terms] or [term(0)]

    def _order(self, monomial: Monomial) -> tuple[object, ...]:
        """Powers of λ or N fall; everything else rises."""
        falling = sum(k for name, k in monomial.items() if name.startswith(("lam", "N")))
        return -falling, monomial.length, sorted((rank(name), -k) for name, k in monomial.items())


def ratio_tree(value: Ratio, atoms: Atoms) -> Term:
    """A rational function of the user's symbols, as a polynomial in N if it is one."""
    sizes = {
        name: "N" for name, atom in atoms.values.items() if atom.is_Symbol and atom.name == "N"
    }
    value, tidier = value.subs(sizes), Tidier([lambda name: name == "N"])
    in_size = len(value.numerator.collect(lambda name: name == "N")) > 1
    tree = tidier.sum(value) if in_size else tidier.product(value)
    return tree.rewritten(lambda name: term(Given(atoms.values[name])) if name != "N" else None)


def expression_tree(expr: Expr) -> Term:
    """A formula of the user's, tidied."""
    atoms = Atoms()
    for name in symbols(expr):  # atoms are numbered as they are met, and the order must not vary
        atoms.ratio(next(symbol for symbol in expr.free_symbols if symbol.name == name))
    return ratio_tree(atoms.ratio(expr), atoms)
