"""The left eigenvector, and the Doob dynamics that it defines."""

import sympy
from notes import RATES, Notes, equation

from symbolic_rca54 import Model, derive

solution = derive()
notes = Notes(__file__)

notes.step(
    "The left eigenvector obeys the same scheme, with $f$ and $g$ exchanged and the kernels "
    r"transposed. Assuming $\hat\rho\hat\kappa \neq 1$, which excludes $s = 0$, its two ends must "
    "agree on",
    [
        equation(solution[f"{name}_left_hat"], solution[f"{name}_right_hat"])
        for name in ("rho", "kappa")
    ],
)
table = Model(100, rates=RATES).doob("1/50").left
notes.step(
    "Its ratios give the Doob probabilities. For up sites at $N = 100$ and $s = 1/50$, with the "
    "rates $1/3, 1/8, 1/2, 2/5$, site 1 becomes 0 with these, by the sites 2, 3 and 4:",
    [equation(f"P_{{{sites}}}", sympy.Float(p, 10)) for sites, p in table.items()],
)
notes.write(solution, "left", "doob")
