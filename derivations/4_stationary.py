"""At s = 0 the quartic has the root 1, which belongs to the stationary state."""

import sympy
from notes import Notes, equation

from symbolic_rca54 import derive

notes = Notes(__file__)

untilted = derive(f="0").polynomial.doit()
notes.step("With every weight 1, and before any factoring, the quartic is", [untilted])
notes.step(
    r"Probability is conserved, so $\lambda = 1$ must be a root. It is a simple one, as is assumed "
    "from here on, wherever the slope is not zero:",
    [
        equation("Q(1)", sympy.expand(untilted.subs("lam", 1))),
        equation("Q'(1)", sympy.expand(untilted.diff("lam").subs("lam", 1))),
    ],
)
notes.write(derive(), "factorisation")
