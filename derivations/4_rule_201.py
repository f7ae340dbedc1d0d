"""Rule 201, the Floquet PXP automaton: its quintic, and a transition like that of rule 54."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from notes import BLUE, LOOK, RED, STYLES, Notes, destination, equation

from symbolic_rca54 import Model, derive

PXP = {"rule": 201, "forbid": "11"}
limit = Model(**PXP).limit()
notes = Notes(__file__)


def transition() -> Figure:
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    above, below = figure.subfigures(2, 1)
    theta, order = above.subplots(1, 2)
    s = np.sinh(np.linspace(-4, 4, 120)) / np.sinh(4)
    for size, style in STYLES.items():
        model = Model(size, **PXP)
        theta.plot(s, model.scgf(s) / size, style, color=RED, label=f"$N = {size}$")
        order.plot(s, -model.scgf(s, derivative=1) / size, style, color=BLUE)
    theta.set(xlabel="$s$", ylabel=r"$\theta_N(s)/N$")
    theta.legend()
    order.set(xlabel="$s$", ylabel=r"$-\theta_N^{\prime}(s)/N$")
    for field, panel in zip((-0.3, -0.03, 0, 0.3), below.subplots(1, 4, sharey=True), strict=True):
        Model(60, **PXP).doob(field).sample(60, seed=201, keep=True).plot(panel)
        panel.set_title(f"$s = {field}$", fontsize=10)
        panel.label_outer()
    return figure


notes.step(
    "Count the gaps $0000$ and $1001$, with the default rates. The mean of that count and its "
    "variance, per step, are",
    [equation(f"K_{k}", x) for k, x in enumerate(Model("N", **PXP).cumulants(2), 1)],
)
notes.step(
    r"As for rule 54, $\theta/N$ tends to two straight lines with a corner at $s = 0$. So the "
    "transition is of first order:",
    [equation(r"\lim\theta/N", limit.shape)],
)
notes.write(derive(observable="pxp-gaps", **PXP), "polynomial", "factorisation", "limit")
with plt.rc_context(LOOK):
    transition().savefig(destination("rule_201.png"), dpi=200, metadata={"Software": None})
