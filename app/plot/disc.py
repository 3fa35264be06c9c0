"""The gas disc seen from above."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator

from app.analysis import disc_diagnostics
from app.plot.orbits import planet_names
from app.runtime.results import Run


def draw_density(run: Run, axes: Axes) -> None:
    """The latest snapshot, on a scale that the dense gas bound to a planet does not swamp."""
    snapshot = run.snapshot(-1)
    phi = snapshot["phi"]
    density = disc_diagnostics(run)["surface_density"] / run.config["disc"]["sigma0"]
    if len(phi) == 1:
        phi, density = np.linspace(-math.pi, math.pi, 180), np.repeat(density, 180, axis=1)
    corners = np.append(phi, 2 * phi[-1] - phi[-2]) - 0.5 * (phi[1] - phi[0])
    r = snapshot["r_edges"][:, None]
    low, high = np.percentile(density, [0.1, 99.9])
    mesh = axes.pcolormesh(
        r * np.cos(corners),
        r * np.sin(corners),
        density,
        norm=LogNorm(0.99 * low, 1.01 * high),
        cmap="magma",
        rasterized=True,
    )
    bar = axes.figure.colorbar(mesh, ax=axes, label=r"$\Sigma / \Sigma_0$", shrink=0.8)
    if 2.5 * low < high < 1000 * low:
        bar.locator = LogLocator(subs=(1, 2, 5))
        bar.minorticks_off()
    bar.ax.yaxis.set_major_formatter("{x:g}")
    if high <= 2.5 * low:
        bar.ax.yaxis.set_minor_formatter("{x:g}")
    for name, (x, y, _) in zip(planet_names(run), snapshot["position"], strict=True):
        axes.plot(x, y, "o", markerfacecolor="none", markeredgecolor="cyan", markersize=9)
        axes.annotate(name, (x, y), xytext=(7, 7), textcoords="offset points", color="cyan")
    axes.set(aspect="equal", xlabel="x", ylabel="y")
    axes.set_title(f"t = {snapshot['t'] / math.tau:.4g} orbits")
