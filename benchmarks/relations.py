"""The supplement's bulk relations (S18), as a reader would type them. Run it to solve them."""

import random
from itertools import product

import sympy


def bulk_relations() -> tuple[list[sympy.Matrix], list[sympy.Expr], sympy.Symbol]:
    """Sixteen matrices that must vanish, the 24 unknown functions of the cell k, and k."""
    k, unknowns = sympy.Symbol("k"), {}
    patterns = {
        "W": ("1 0 0 w1 0 0 1 0 0", "0 w2 0 0 0 1 0 0 w3"),
        "V": ("1 0 0 v1 0 0 1 0 0", "0 v2 0 0 0 1 0 0 v3"),
        "X": ("x1 0 0 x2 0 0 x3 0 0", "0 0 x4 0 x5 0 0 x6 0"),
    }

    def entry(name: str, offset: int) -> sympy.Expr:
        if name.isdigit():
            return sympy.Integer(name)
        function = sympy.Function(name + "eo"[offset % 2])
        unknowns[function(k)] = None
        return function(k + offset // 2)

    def side(letters: str, bits: tuple[int, ...], first: int) -> sympy.Matrix:
        cells = (patterns[letter][n].split() for letter, n in zip(letters, bits, strict=True))
        a, b, c = (
            sympy.Matrix(3, 3, [entry(x, at) for x in row]) for at, row in enumerate(cells, first)
        )
        return a * b * c

    equations = []
    for a, b, c in product((0, 1), repeat=3):
        new = (a, (a + b + c + a * c) % 2, c)
        for letter, before, after, first in (("f", "WWX", "XVV", -1), ("g", "XVV", "WWX", -2)):
            weight = sympy.Function(f"{letter}{a}{b}")(2 * k + first)
            weight *= sympy.Function(f"{letter}{b}{c}")(2 * k + first + 1)
            equations.append(weight * side(before, (a, b, c), first) - side(after, new, first))
    return equations, list(unknowns), k


if __name__ == "__main__":
    from symbolic_rca54 import solvers

    equations, unknowns, k = bulk_relations()
    random.shuffle(unknowns)
    assert len(solvers.solve_recurrence(equations, unknowns, k).products) == 4
