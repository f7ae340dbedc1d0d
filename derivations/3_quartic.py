"""The quartic: both ends must fix the same ρ and κ."""

import sympy
from notes import RATES, Notes, equation

from symbolic_rca54 import derive

solution = derive()
notes = Notes(__file__)
lam, lam_left, lam_right = sympy.symbols("lam lam_L lam_R")
greek = {lam: sympy.Symbol("lambda"), lam_left: sympy.Symbol("lambda_L")}

notes.step(
    r"The two ends must agree on $\rho$ and on $\kappa$:",
    [equation(solution.left[name], solution.right[name]) for name in ("rho", "kappa")],
)

# The same elimination with SymPy, where it is small enough to read: N = 4 and exp(−s) = 1/4.
example = derive(size=4, rates=RATES, observable="up-sites")
point = {sympy.Symbol("s"): sympy.log(4), lam_right: lam / lam_left}
mismatches = []
for name in ("rho", "kappa"):
    difference = sympy.cancel((example.left[name] - example.right[name]).doit().subs(point))
    mismatches.append(sympy.Poly(sympy.numer(difference)).terms_gcd()[1].as_expr())
notes.step(
    r"For example, take up sites at $N = 4$ and $e^{-s} = 1/4$, with the rates $1/3, 1/8, 1/2, "
    r"2/5$. With $\lambda_R = \lambda/\lambda_L$, and assuming $\lambda_L \neq 0$, they read",
    [equation(mismatch.xreplace(greek), 0) for mismatch in mismatches],
)
resultant = sympy.Poly(sympy.resultant(*mismatches, lam_left), lam).terms_gcd()[1].monic()
notes.step(
    r"Their resultant in $\lambda_L$, and the general quartic at this point, are",
    [resultant.as_expr().xreplace(greek), example.polynomial.doit().subs(point).xreplace(greek)],
)
notes.write(solution, "polynomial")
