"""Two other matrix products, derived from their relations alone by `solve_polynomial`.

Each gives a current and a density profile. Those are held against the master equation of the
process, which is written from its rules and knows nothing of the matrices.
"""

from collections.abc import Callable
from itertools import product

import sympy
from sympy import Matrix, Rational, Symbol, symbols

from symbolic_rca54 import solvers

alpha, beta, q = symbols("alpha beta q")
Sites = tuple[int, ...]


def show(title: str, formulas: dict) -> None:
    print(f"\n{title}")
    for name, formula in formulas.items():
        print(f"  {name} = {formula}")


def unknown_matrix(letter: str, size: int) -> Matrix:
    """A tridiagonal matrix of unknowns. For size 2 that is a dense one."""
    return Matrix(size, size, lambda i, j: Symbol(f"{letter}{i}{j}") if abs(i - j) <= 1 else 0)


def entries(*matrices: Matrix) -> list[Symbol]:
    return [x for matrix in matrices for x in matrix if x != 0]


def sandwich(bra: Matrix, matrices: list[Matrix], ket: Matrix) -> sympy.Expr:
    """⟨W| … |V⟩. SymPy is far quicker with the denominators kept apart."""
    above, below = bra.to_DM(), 1
    for matrix in (*matrices, ket):
        denominator, numerators = matrix.to_DM().clear_denoms(convert=True)
        above, below = above * numerators, below * denominator.to_sympy()
    return sympy.factor(above.to_Matrix()[0] / below)


def profile(bra: Matrix, sites: list[tuple[Matrix, Matrix]], ket: Matrix) -> list[sympy.Expr]:
    """The density on each site, from its two matrices for empty and for occupied."""
    either = [empty + occupied for empty, occupied in sites]
    norm = sandwich(bra, either, ket)
    return [
        sandwich(bra, [*either[:j], occupied, *either[j + 1 :]], ket) / norm
        for j, (_, occupied) in enumerate(sites)
    ]


# ---------------------------------------------------------------------------------------------
# 1. The judge: the stationary state of a master equation, on all 2^N configurations


def matrix_of(moves: Callable[[Sites], list], size: int) -> Matrix:
    """`moves(sites)` lists where a configuration goes, each with its rate or its probability."""
    states = list(product((0, 1), repeat=size))
    matrix = sympy.zeros(len(states))
    for old in states:
        for new, weight in moves(old):
            matrix[states.index(new), states.index(old)] += weight
    return matrix


def compare(current: sympy.Expr, densities: list, generator: Matrix, rates: dict) -> None:
    """Hold a current and a profile against the generator's one null vector, at some `rates`.

    In both processes a particle enters an empty first site with α, which gives the current.
    """
    size = len(densities)
    exact = sympy.QQ.frac_field(alpha, beta, q)  # its fractions are always in lowest terms
    (vector,) = generator.xreplace(rates).to_DM().nullspace().convert_to(exact).to_list()
    state = dict(zip(product((0, 1), repeat=size), vector, strict=True))
    filled = [sum(p for sites, p in state.items() if sites[j]) / sum(vector) for j in range(size)]
    assert [exact.from_sympy(x) for x in densities] == filled
    assert exact.from_sympy((current / alpha).subs(rates)) == 1 - filled[0]

    title = f"N = {size}, at {rates or 'any rates'}: the master equation gives the same"
    if rates or size == 2:
        show(title, {"current": current.subs(rates), "profile": densities})
    else:
        show(f"{title} current and profile", {})


# ---------------------------------------------------------------------------------------------
# 2. The open ASEP
#
# Particles hop to the right at rate 1, and to the left at rate q. They enter on the left at rate α,
# and leave on the right at rate β. The stationary weight is ⟨W| … |V⟩, with a D for each particle
# and an E for each hole, if (Derrida, Evans, Hakim and Pasquier)
#
#     D E − q E D = D + E,     ⟨W| (α E − 1) = 0,     (β D − 1) |V⟩ = 0
#
# Finite matrices exist only for special rates, so β is unknown too. If an off-diagonal entry of
# D + E vanished, a smaller matrix would do.


def solve_asep(n: int) -> tuple[Matrix, Matrix, sympy.Expr]:
    D, E, one = unknown_matrix("d", n), unknown_matrix("e", n), sympy.eye(n)
    relations = [D * E - q * E * D - D - E, (alpha * E - one)[0, :], (beta * D - one)[:, 0]]
    coupled = [(D + E)[i, j] for i, j in product(range(n), repeat=2) if abs(i - j) == 1]
    (case,) = solvers.solve_polynomial(relations, [*entries(D, E), beta], nonzero=coupled)
    assert case.conditions == []
    return D.subs(case.values), E.subs(case.values), case.values[beta]


def asep_generator(size: int, leaving: sympy.Expr) -> Matrix:
    def moves(old: Sites) -> list:
        jumps = []
        if old[0] == 0:
            jumps.append(((1, *old[1:]), alpha))
        if old[-1] == 1:
            jumps.append(((*old[:-1], 0), leaving))
        for j in range(size - 1):
            if old[j] != old[j + 1]:
                jumps.append(((*old[:j], old[j + 1], old[j], *old[j + 2 :]), 1 if old[j] else q))
        return [*jumps, (old, -sum(rate for _, rate in jumps))]

    return matrix_of(moves, size)


for n in (2, 3):
    D, E, leaving = solve_asep(n)
    show(f"The open ASEP has one family of {n} × {n} matrices", {"D": D, "E": E, "beta": leaving})

    # That is the curve of Essler and Rittenberg, and of Mallick and Sandow.
    ends = sympy.factor(((1 - q) / alpha - 1) * ((1 - q) / leaving - 1))
    show("It lies on the curve", {"((1 - q)/alpha - 1)*((1 - q)/beta - 1)": ends})

    # The entries that stay free only change the basis, and drop out of all that follows.
    bra, ket = sympy.eye(n)[0, :], sympy.eye(n)[:, 0]
    for size, rates in ((2, {}), (3, {}), (5, {alpha: Rational(1, 4), q: Rational(1, 2)})):
        site, C = (E.subs(rates), D.subs(rates)), (D + E).subs(rates)
        current = sandwich(bra, [C] * (size - 1), ket) / sandwich(bra, [C] * size, ket)
        densities = profile(bra, [site] * size, ket)
        compare(current, densities, asep_generator(size, leaving), rates)


# ---------------------------------------------------------------------------------------------
# 3. The TASEP with sublattice updates
#
# N is even. In the first half step, site 1 is filled with probability α and site N is emptied with
# probability β, while particles hop across the bonds (2, 3), (4, 5), … wherever they can. In the
# second they hop across (1, 2), (3, 4), … The weight has Ê or D̂ on the odd sites, and E or D on the
# even ones. Each half step exchanges the two kinds, as ours exchanges W and V, if (Hinrichsen)

E, D, E_hat, D_hat = (unknown_matrix(letter, 2) for letter in ("e", "d", "eh", "dh"))
bra, ket = Matrix([[1, 0]]), Matrix([1, 1])
relations = [
    E * E_hat - E_hat * E,
    D * D_hat - D_hat * D,
    D_hat * E,
    E * D_hat + D * E_hat - E_hat * D,
    bra * (1 - alpha) * E_hat - bra * E,
    bra * (alpha * E_hat + D_hat) - bra * D,
    (E + beta * D) * ket - E_hat * ket,
    (1 - beta) * D * ket - D_hat * ket,
]
norm = bra * (E + D) * (E_hat + D_hat) * ket
(case,) = solvers.solve_polynomial(relations, entries(E, D, E_hat, D_hat), nonzero=norm)
assert case.conditions == []
E, D, E_hat, D_hat = (matrix.subs(case.values) for matrix in (E, D, E_hat, D_hat))
show("The sublattice TASEP has one family of 2 × 2 matrices", {
    "E": E, "D": D, "E_hat": E_hat, "D_hat": D_hat
})  # fmt: skip


def hopped(old: Sites, first: int) -> Sites:
    new = list(old)
    for j in range(first, len(old) - 1, 2):
        new[j : j + 2] = sorted(old[j : j + 2])
    return tuple(new)


def full_step(old: Sites) -> list:
    firsts = [(1, 1)] if old[0] else [(1, alpha), (0, 1 - alpha)]
    lasts = [(0, beta), (1, 1 - beta)] if old[-1] else [(0, 1)]
    inner = hopped(old, 1)[1:-1]
    return [(hopped((a, *inner, b), 0), p * r) for a, p in firsts for b, r in lasts]


for size, rates in ((2, {}), (4, {}), (6, {alpha: Rational(1, 4), beta: Rational(1, 2)})):
    odd, even = (E_hat.subs(rates), D_hat.subs(rates)), (E.subs(rates), D.subs(rates))
    densities = profile(bra, [odd, even] * (size // 2), ket)
    current = beta * densities[-1]  # a particle leaves a full last site with β
    compare(current, densities, matrix_of(full_step, size) - sympy.eye(2**size), rates)
