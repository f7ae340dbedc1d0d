"""Pictures, labelled in the paper's symbols. They use no global Matplotlib state."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

INK, ACCENT = "#1f4e79", "#c0392b"


def _figure(panels: int = 1, height: float = 3.4) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.8 if panels == 1 else 3.6 * panels, height), layout="constrained")
    return figure, figure.subplots(1, panels, squeeze=False)[0]


def _floats(values: Any) -> np.ndarray:
    array = np.array([float(value) for value in values])
    array[np.abs(array) > 1e300] = np.nan  # Matplotlib cannot scale its axes to these
    return np.where(np.isfinite(array), array, np.nan)


def curves(
    x: Sequence[Any],
    label: str,
    panels: dict[str, Sequence[Any]],
    figure: Figure | None = None,
    legend: str = "",
) -> Figure:
    """A panel for each quantity, against the same x. The curves may join an earlier `figure`."""
    figure = figure or _figure(len(panels))[0]
    order = np.argsort(_floats(x))
    for ax, (name, y) in zip(figure.axes, panels.items(), strict=True):
        style: dict[str, Any] = {
            "marker": "o" if len(x) <= 30 else None,
            "color": None if legend else INK,
        }
        ax.plot(_floats(x)[order], _floats(y)[order], markersize=3, label=legend, **style)
        ax.set(xlabel=label, ylabel=name)
        ax.locator_params(axis="x", nbins=5)
    if legend:
        figure.axes[0].legend(frameon=False)
    return figure


def residuals(panels: dict[tuple[str, str, float], list[tuple[float, float, bool]]]) -> Figure:
    """For each abscissa, ordinate and half-width of the band: x, the residual, and if it holds."""
    figure, axes = _figure(len(panels))
    for ax, ((across, name, band), points) in zip(axes, panels.items(), strict=True):
        x, y, holds = map(np.array, zip(*points, strict=True))
        ax.axhspan(-band, band, color="0.92", zorder=0)
        ax.axhline(0, color="grey", linewidth=0.6)
        ax.scatter(_floats(x), y.clip(-1e30, 1e30), s=14, c=np.where(holds, INK, ACCENT))
        if np.abs(y).max() > 10 * band:
            ax.set_yscale("symlog", linthresh=band)
        ax.set(xlabel=across, ylabel=name)
        ax.locator_params(axis="x", nbins=5)
    return figure


def scaling_function(
    sigma: Sequence[Any], values: Sequence[Any], slopes: Sequence[Any], peak: Any
) -> Figure:
    """ϑ(σ) with the limit shape that it approaches, and the crossover."""
    figure = curves(sigma, r"$\sigma = Ns$", {r"$\vartheta(\sigma)$": values})
    ax, x = figure.axes[0], np.sort(_floats(sigma))
    ax.plot(
        x,
        np.max([-slope * x for slope in _floats(slopes)], axis=0),
        "--",
        color="grey",
        label="limit shape",
    )
    if peak is not None:
        ax.axvline(float(peak), color=ACCENT, linewidth=0.8, label=r"$\sigma^*$")
    ax.legend(frameon=False)
    return figure


def rate_map(
    corners: np.ndarray,
    rate: Callable[[np.ndarray], np.ndarray],
    mean: np.ndarray | None,
    marked: np.ndarray,
    labels: Sequence[str],
) -> Figure:
    """φ on its polygon, with the mean and some `marked` points. `labels` is plain text."""
    figure, (ax,) = _figure(height=3.9)
    centre = corners.mean(axis=0) if mean is None else mean
    # Shrunken copies of the outline, closer together where φ is steep. The last is just inside.
    along = np.linspace(0, 1, 40, endpoint=False)[:, None]
    sides = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    outline = np.concatenate([*(a + along * (b - a) for a, b in sides), corners[:1]])
    scales = np.sin(np.linspace(0, np.pi / 2, 60)) * (1 - 1e-4)
    points = centre + scales[:, None, None] * (outline - centre)
    filled = ax.contourf(*points.transpose(2, 0, 1), rate(points), levels=16, cmap="viridis")
    figure.colorbar(filled, ax=ax, label=r"$\varphi_N(x_1, x_2)$")
    ax.plot(*outline.T, color="black", linewidth=0.8)
    if mean is not None:
        ax.plot(*mean, "+", color="white", markersize=8)
    for i, (axis, label) in enumerate(zip((ax.xaxis, ax.yaxis), labels, strict=True), 1):
        name = textwrap.shorten(label, 28, placeholder=" …").replace("$", r"\$")
        axis.set_label_text(rf"$x_{i} = \mathcal{{O}}_{i}/TN$,  {name}")
    ax.use_sticky_edges = False
    ax.margins(0.04)
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())  # a point far off must not shrink the map
    ax.plot(*marked.T, "o", color=ACCENT, markersize=4)
    ax.locator_params(axis="x", nbins=4)
    return figure


def space_time(configurations: np.ndarray, ax: Any = None) -> Any:
    """Up sites in black, with time running upwards. Even sites change half a step early."""
    ax = ax or _figure(height=4.0)[1][0]
    steps, size = len(configurations) - 1, configurations.shape[1]
    image = np.repeat(configurations, 2, axis=0)[:-1]
    image[1::2, 1::2] = configurations[1:, 1::2]
    extent = 0.5, size + 0.5, -0.25, steps + 0.25
    ax.imshow(image, cmap="binary", vmin=0, vmax=1, origin="lower", extent=extent, aspect="auto")
    ax.set(xlabel="site $j$", ylabel="time $t$")
    return ax


def complex_plane(eigenvalues: Sequence[Any]) -> Figure:
    """The eigenvalues over the leading one, which comes first."""
    figure, (ax,) = _figure(height=4.6)
    points = np.array([complex(value / eigenvalues[0]) for value in eigenvalues])
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
    ax.plot(circle.real, circle.imag, color="lightgrey", linewidth=0.8, zorder=0)
    ax.scatter(
        points.real, points.imag, s=np.clip(1500 / len(points), 1, 16), color=INK, linewidths=0
    )
    ax.scatter([1], [0], s=24, color=ACCENT)
    ax.set(xlabel=r"Re $\lambda/\lambda_0$", ylabel=r"Im $\lambda/\lambda_0$", aspect="equal")
    ax.locator_params(nbins=5)
    return figure
