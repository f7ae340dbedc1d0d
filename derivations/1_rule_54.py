"""The paper's solution for rule 54, derived in the order of its supplement. Start reading here.

It uses SymPy and the three generic solvers, and prints each step. Numbers such as (S18) are the
equations of arXiv:1901.00845. The package's own solution only prints the long formulas, and is
compared with at the end.
"""

from itertools import product
from textwrap import indent

import sympy
from sympy import Function, Matrix, Symbol, symbols

from symbolic_rca54 import derive, solvers

solution = derive()
LONG = 300  # characters


def show(title: str, formulas: dict) -> None:
    """Print each formula as SymPy has it, or a long one with the package's abbreviations."""
    print(f"\n{title}")
    for name, formula in formulas.items():
        if len(str(formula)) < LONG:
            print(f"  {name} = {formula}")
        else:
            print(f"  {name} is as follows.")
            print(indent(solution.show(formula), "    "))


# ---------------------------------------------------------------------------------------------
# 1. The model
#
# A site becomes χ of itself and its neighbours. Site 1 becomes 0 with probability α if site 2 is
# 0, and with β if it is 1. Site N does so with γ and δ. L[n, m] and R[n, m] are the chances that
# the end site becomes n beside a neighbour m (S5).

alpha, beta, gamma, delta = symbols("alpha beta gamma delta")
L = Matrix([[alpha, beta], [1 - alpha, 1 - beta]])
R = Matrix([[gamma, delta], [1 - gamma, 1 - delta]])
BITS = (0, 1)
PAIRS, TRIPLES = list(product(BITS, repeat=2)), list(product(BITS, repeat=3))


def chi(left: int, centre: int, right: int) -> int:
    return (left + centre + right + left * right) % 2


# The weights exp(−s f_j(n, m)) and exp(−s g_j(n, m)) are any functions of the bond j (S7).
f = {(n, m): Function(f"f{n}{m}", positive=True) for n, m in PAIRS}
g = {(n, m): Function(f"g{n}{m}", positive=True) for n, m in PAIRS}


# ---------------------------------------------------------------------------------------------
# 2. The ansatz, (S13) and (S24)–(S26)
#
#     p  = ⟨l| W W … W |r⟩        M_e F p  = λ_R p′
#     p′ = ⟨l′| V V … V |r′⟩      M_o G p′ = λ_L p
#
# A cell k is the two sites 2k and 2k + 1. Each of the 12 entries is one unknown function of k on
# the even sites, and another on the odd sites.

k, N = symbols("k N")


def entry(name: str, site: sympy.Expr) -> sympy.Expr:
    site = sympy.sympify(site)
    parity = site.subs({k: 0, N: 0}) % 2
    return Function(f"{name}_{('even', 'odd')[parity]}")((site - parity) / 2)


def W(n: int, site: sympy.Expr, letter: str = "w") -> Matrix:
    w1, w2, w3 = (entry(f"{letter}{i}", site) for i in (1, 2, 3))
    if n == 0:
        return Matrix([[1, 0, 0], [w1, 0, 0], [1, 0, 0]])
    return Matrix([[0, w2, 0], [0, 0, 1], [0, 0, w3]])


def V(n: int, site: sympy.Expr) -> Matrix:
    return W(n, site, letter="v")


def X(n: int, site: sympy.Expr) -> Matrix:
    x1, x2, x3, x4, x5, x6 = (entry(f"x{i}", site) for i in range(1, 7))
    if n == 0:
        return Matrix([[x1, 0, 0], [x2, 0, 0], [x3, 0, 0]])
    return Matrix([[0, 0, x4], [0, x5, 0], [0, x6, 0]])


def vector(name: str, *sites: int) -> Matrix:
    """Three unknown entries, as a row for ⟨l| and ⟨l′|, and as a column for |r⟩ and |r′⟩."""
    column = Matrix([Symbol(f"{name}_{''.join(map(str, sites))}[{i}]") for i in (1, 2, 3)])
    return column.T if name.startswith("l") else column


# ---------------------------------------------------------------------------------------------
# 3. The six relations, (S18) and (S19). The sites a, b, c are the paper's n, n′, n″.

lam, lam_L, lam_R = symbols("lam lam_L lam_R")
j = 2 * k
bulk, left, right = [], [], []
for a, b, c in TRIPLES:
    new = chi(a, b, c)
    bulk.append(
        f[a, b](j - 1) * f[b, c](j) * W(a, j - 1) * W(b, j) * X(c, j + 1)
        - X(a, j - 1) * V(new, j) * V(c, j + 1)
    )
    bulk.append(
        g[a, b](j - 2) * g[b, c](j - 1) * X(a, j - 2) * V(b, j - 1) * V(c, j)
        - W(a, j - 2) * W(new, j - 1) * X(c, j)
    )
    left.append(
        f[a, b](1) * f[b, c](2) * vector("l", a) * W(b, 2) * X(c, 3)
        - vector("lp", a, new) * V(c, 3)
    )
    right.append(
        g[a, b](N - 2) * g[b, c](N - 1) * X(a, N - 2) * V(b, N - 1) * vector("rp", c)
        - W(a, N - 2) * vector("r", new, c)
    )
for a, b in PAIRS:  # the end site is drawn anew, so its old value is summed over
    left.append(
        L[a, b] * (g[0, b](1) * vector("lp", 0, b) + g[1, b](1) * vector("lp", 1, b))
        - lam_L * vector("l", a) * X(b, 2)
    )
    right.append(
        R[b, a] * (f[a, 0](N - 1) * vector("r", a, 0) + f[a, 1](N - 1) * vector("r", a, 1))
        - lam_R * X(a, N - 1) * vector("rp", b)
    )
show("A bulk relation, for the sites 0, 1, 1", {"0": list(filter(None, bulk[6]))})


# ---------------------------------------------------------------------------------------------
# 4. The matrices W, V and X, (S27)–(S31)
#
# Every entry of a bulk relation equates two monomials, so they form a recurrence that is linear in
# the logarithms. Four entries of a cell stay free; we list the paper's choice last.

names = [f"{x}{i}" for x, count in (("w", 3), ("v", 3), ("x", 6)) for i in range(1, count + 1)]
entries = [entry(name, site) for name in names for site in (j, j + 1)]
free = [entry("w2", j), entry("w3", j), entry("x1", j), entry("x1", j + 1)]
solved = solvers.solve_recurrence(bulk, [x for x in entries if x not in free] + free, k)
assert solved.conditions == []  # any weights will do
show("The entries of a cell, through its four free ones", solved.values)
show("From one cell to the next, a free entry is multiplied by", growth := {
    x: solved.steps[x] / x for x in free
})  # fmt: skip

# So each free entry is its value in cell 0 times a product along the chain. For w₂ and w₃ those
# values are κ and ρ. X's own scale would only go into λ_L and λ_R, so x₁ starts at 1. Over the
# whole chain, the four products are called 𝔟, 1/𝔠, 𝔤 and 1/𝔣 (S33), and 𝔞 = 𝔣 𝔤.
#
# So `past_the_end` needs no knowledge of the answer. It gives each product of the factors printed
# above a new letter, and any four would do. To get the paper's, take the inverse where the weights
# of excited bonds stand in the denominator, and name the quotient of the two x₁, because only that
# enters λ = λ_L λ_R.

rho, kappa, a_N, b_N, c_N, g_N = symbols("rho kappa a_N b_N c_N g_N")
at_the_start = dict(zip(free, (kappa, rho, 1, 1), strict=True))
past_the_end = dict(zip(free, (kappa * b_N, rho / c_N, g_N, g_N / a_N), strict=True))


def in_cell(cell: sympy.Expr, free_values: dict) -> dict:
    """All entries of one cell, from the values of its free ones."""
    values = {x: solved.values.get(x, x).xreplace(free_values) for x in entries}
    return {x.subs(k, cell): value.subs(k, cell) for x, value in values.items()}


def on_the_chain(formula: sympy.Expr) -> sympy.Expr:
    """A weight on a bond outside 1 … N − 1 is 1."""
    weights = formula.atoms(*f.values(), *g.values())
    return formula.xreplace({x: 1 for x in weights if not 0 < x.args[0].subs(N, 100) < 100})


# The left relations stand in cell 1, one step from the start. The right ones stand in the cell
# N/2 − 1, two steps before the products are complete.
last = N / 2 - 1
first_cell = in_cell(1, {x: at_the_start[x] * growth[x].subs(k, 0) for x in free})
last_cell = in_cell(
    last,
    {x: past_the_end[x] / growth[x].subs(k, last) / growth[x].subs(k, last + 1) for x in free},
)


# ---------------------------------------------------------------------------------------------
# 5. The boundary vectors, (S32)–(S38)
#
# With the matrices known, the relations of an end are linear in its 18 vector entries, and there
# are 36 of them. They have a solution only for special ρ and κ.
#
# The paper's α̃, β̃, γ̃ and δ̃ each stand for 1 − rate times a ratio of weights (S32). To bring them
# in, we eliminate one weight of each ratio.
#
# To find the ratios, solve an end without them, and divide the terms of each sum in ρ and κ by one
# another: the same two quotients recur, each beside one 1 − rate. `eliminated` then takes from each
# ratio a weight that stands in no other. Any such choice gives the same result.

rates = (alpha, beta, gamma, delta)
tilde = {rate: Symbol(f"{rate}_tilde") for rate in rates}
ratios = {
    alpha: f[1, 0](1) * g[1, 1](1) / (f[0, 0](1) * g[0, 1](1)),
    beta: f[1, 1](1) * g[1, 0](1) / (f[0, 1](1) * g[0, 0](1)),
    gamma: f[1, 1](N - 1) * g[0, 1](N - 1) / (f[1, 0](N - 1) * g[0, 0](N - 1)),
    delta: f[0, 1](N - 1) * g[1, 1](N - 1) / (f[0, 0](N - 1) * g[1, 0](N - 1)),
}
eliminated = (g[1, 1](1), f[1, 1](1), f[1, 1](N - 1), g[1, 1](N - 1))
with_tildes = {
    weight: weight / ratios[rate] * tilde[rate] / (1 - rate)
    for rate, weight in zip(rates, eliminated, strict=True)
}


def solve_end(relations: list[Matrix], cell: dict, vectors: list[Matrix]) -> solvers.Branch:
    system = [on_the_chain(x.xreplace(cell)).xreplace(with_tildes) for x in relations]
    return solvers.lose_rank(system, vectors, [rho, kappa])[0]


def normalised(branch: solvers.Branch, vectors: list[Matrix]) -> dict:
    """The entries of some vectors, with the very first set to 1."""
    scale = branch.vector[vectors[0][0]]
    return {x: branch.vector[x] / scale for v in vectors for x in v}


bras = [vector("l", n) for n in BITS] + [vector("lp", *pair) for pair in PAIRS]
left_end = solve_end(left, first_cell, bras)
show("The left end has a solution if", left_end.fixed)
show("Its vectors are", normalised(left_end, bras))

kets = [vector("rp", n) for n in BITS] + [vector("r", *pair) for pair in PAIRS]
right_end = solve_end(right, last_cell, kets)
show("The right end has a solution if", right_end.fixed)
show("Its vectors are", normalised(right_end, kets))


# ---------------------------------------------------------------------------------------------
# 6. The quartic, (S39) and (S40)
#
# Both ends must have the same ρ and the same κ. With λ_R = λ/λ_L, these are two equations for λ_L.


def mismatch(parameter: Symbol) -> sympy.Poly:
    quotient = left_end.fixed[parameter] / right_end.fixed[parameter].subs(lam_R, lam / lam_L)
    above, below = sympy.fraction(sympy.factor(quotient))
    return sympy.Poly(above - below, lam_L)


for_rho, for_kappa = mismatch(rho), mismatch(kappa)
assert for_rho.degree() == for_kappa.degree() == 1

# Both are linear in λ_L, so they have a common root if this determinant vanishes.
(p1, p0), (q1, q0) = for_rho.all_coeffs(), for_kappa.all_coeffs()
resultant = sympy.Poly(p1 * q0 - p0 * q1, lam)
coefficients = [sympy.factor(x / resultant.LC()) for x in resultant.all_coeffs()]
quartic = sum(x * lam ** (4 - i) for i, x in enumerate(coefficients))
show("The two ends agree if the quartic vanishes. Its coefficients are", {
    f"[lam^{4 - i}]": x for i, x in enumerate(coefficients)
})  # fmt: skip


# ---------------------------------------------------------------------------------------------
# 7. The factorisation at s = 0, (S41)
#
# All weights are 1, so α̃ = 1 − α and so on. The root λ = 1 is the stationary state's.

no_end_weights = quartic.subs({tilde[rate]: 1 - rate for rate in rates})
stationary = sympy.factor(no_end_weights.subs({a_N: 1, b_N: 1, c_N: 1}))
show("At s = 0", {"0": stationary})


# ---------------------------------------------------------------------------------------------
# 8. The mean and the variance, Eqs. (7)–(10) of the main text
#
# Let N → ∞ at fixed σ = Ns. Single weights tend to 1, while the products over the chain tend to
# exp(−aσ), exp(−bσ) and exp(−cσ). 𝔞 only multiplies λ, so put λ = 𝔞 exp(ϑ). The quartic is then
# some P(ϑ, σ) = 0, with ϑ = 0 at σ = 0. The cumulants of O_T per step grow as N^k times the
# derivatives of ln λ = ϑ − aσ by −σ.

theta, sigma, a, b, c = symbols("theta sigma a b c")
scaling = sympy.cancel(no_end_weights.subs(a_N, 1)).subs(
    {lam: sympy.exp(theta), b_N: sympy.exp(-b * sigma), c_N: sympy.exp(-c * sigma)}
)


def P(*by: Symbol) -> sympy.Expr:
    """A derivative of the scaled quartic, at ϑ = σ = 0."""
    return sympy.factor(scaling.diff(*by).subs({theta: 0, sigma: 0}))


# Differentiate P(ϑ(σ), σ) = 0 once, and then again.
slope = -P(sigma) / P(theta)
mean = a - slope
variance = -(P(sigma, sigma) + 2 * P(sigma, theta) * slope + P(theta, theta) * slope**2) / P(theta)
show("For large N", {"mean/N": mean, "variance/N^2": variance})


# ---------------------------------------------------------------------------------------------
# 9. Compare with the package, which takes the same steps for any rule

ours = {"polynomial": quartic, "factorisation": stationary, "mean": mean, "variance": variance}
for side, end in (("left", left_end), ("right", right_end)):
    ours |= {f"{parameter}_{side}": value for parameter, value in end.fixed.items()}
print("\nCompared with derive()")
for name, formula in ours.items():
    verdict = solution.check(name, formula)
    print(f"  {name}: {verdict.verdict}")
    assert verdict.holds
