"""The paper's three figures, from their captions, as PNG and PDF."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from notes import BLUE, GREEN, LOOK, ORANGE, RATES, RED, STYLES, destination

from symbolic_rca54 import Model


def trajectory() -> Figure:
    """A typical trajectory, for $N = 100$ and $T = 75$. Up sites are black."""
    figure = Figure(figsize=(3.4, 3.4), layout="constrained")
    Model(100, rates=RATES).doob(0).sample(75, seed=54, keep=True).plot(figure.subplots())
    return figure


def transition() -> Figure:
    """The large deviations of the number of up sites sharpen into a first-order transition."""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    (theta, rate), (order, susceptibility) = axes = figure.subplots(2, 2)
    s = np.sinh(np.linspace(-5, 5, 241)) / np.sinh(5) / 2
    for size, style in STYLES.items():
        model, label = Model(size, rates=RATES), f"$N = {size}$"
        x = np.sin(np.linspace(0, np.pi / 2, 70, endpoint=False)) ** 2 * float(model.support()[1])
        x = [*x, model.support()[1]]
        theta.plot(s, model.scgf(s) / size, style, color=RED, label=label)
        rate.plot([float(point) for point in x], model.rate(x, 6), style, color="black")
        order.plot(s, -model.scgf(s, derivative=1) / size, style, color=BLUE)
        susceptibility.semilogy(s, model.scgf(s, derivative=2) / size, style, color=GREEN)
    theta.set(xlabel="$s$", ylabel=r"$\theta_N(s)/N$")
    theta.legend()
    rate.set(xlabel=r"$x = \mathcal{O}_T/TN$", ylabel=r"$\varphi_N(x)$")
    order.set(xlabel="$s$", ylabel=r"$-\theta_N^{\prime}(s)/N$")
    susceptibility.set(xlabel="$s$", ylabel=r"$\theta_N^{\prime\prime}(s)/N$", ylim=(1e-3, 1e2))
    for letter, ax in zip("abcd", axes.flat, strict=True):
        ax.set_title(f"({letter})", loc="left", fontsize=10)
    return figure


def sampling() -> Figure:
    """The Doob dynamics at $N = 100$ samples the exact order parameter."""
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    above, below = figure.subfigures(2, 1, height_ratios=(1.15, 1))
    model, ax = Model(100, rates=RATES), above.subplots()
    s = np.linspace(-0.12, 0.12, 241)
    ax.plot(s, -model.scgf(s, derivative=1) / 100, color=BLUE, label="exact, $N = 100$")
    low, high = float(model.limit().x_min), float(model.limit().x_max)
    ax.plot([s[0], 0, 0, s[-1]], [high, high, low, low], ":", color=ORANGE, label=r"$N \to \infty$")
    fields = np.arange(-12, 13) / 100
    runs = [model.doob(field).sample(50_000, seed) for seed, field in enumerate(fields)]
    means, errors = [run.mean for run in runs], [run.error for run in runs]
    label = r"sampled, $T = 5 \times 10^4$"
    ax.errorbar(fields, means, errors, fmt="o", color=BLUE, mfc="white", ms=4, label=label)
    ax.set(xlabel="$s$", ylabel=r"$\mathcal{O}_T/TN$")
    ax.legend()
    panels = below.subplots(1, 4, sharey=True)
    for field, panel in zip((-0.2, -0.03, 0.03, 0.06), panels, strict=True):
        model.doob(field).sample(75, seed=54, keep=True).plot(panel)
        panel.set_title(f"$s = {field}$", fontsize=10)
        panel.label_outer()
    return figure


lines = [r"\documentclass{article}", r"\usepackage{graphicx}", r"\begin{document}"]
for draw in (trajectory, transition, sampling):
    with plt.rc_context(LOOK):
        picture = draw()
        picture.savefig(destination(f"{draw.__name__}.png"), dpi=200, metadata={"Software": None})
        picture.savefig(destination(f"{draw.__name__}.pdf"))
    print(f"{draw.__name__}: {draw.__doc__}")
    width = picture.get_figwidth() / 7
    lines += [
        r"\begin{figure}\centering",
        rf"\includegraphics[width={width:.2f}\linewidth]{{{draw.__name__}}}",
        rf"\caption{{{draw.__doc__}}}",
        r"\end{figure}",
    ]
destination("2_figures.tex").write_text("\n".join([*lines, r"\end{document}", ""]))
