"""From the quartic to the cumulants, at finite N and as N → ∞."""

from notes import RATES, Notes, equation

from symbolic_rca54 import Model, derive

solution = derive()
notes = Notes(__file__)
model = Model("N", rates=RATES, observable="up-sites")

notes.step(
    r"The cumulants per step are the Taylor coefficients of $\ln\lambda$ in $-s$. The chain is "
    "assumed ergodic. For up sites, and the rates $1/3, 1/8, 1/2, 2/5$, the series of the root 1 "
    "gives at any size",
    [equation(f"K_{k}", formula) for k, formula in enumerate(model.cumulants(3), 1)],
)
notes.step(
    "The scaling polynomial gives their leading coefficients directly:",
    [equation(f"C_{k}", x) for k, x in enumerate(model.cumulants(3, asymptotic=True), 1)],
)
notes.write(solution, "cumulants")
