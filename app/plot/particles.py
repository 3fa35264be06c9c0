"""A run of the tree code: its particles from above, and its series."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from app.analysis.cases import tree_case
from app.analysis.spectra import surface_density
from app.plot.labels import with_unit
from app.runtime.arrays import Array
from app.runtime.results import Run
from app.tree.outcomes import VISCOSITIES

_MOST_DISCS, _CELLS = 200_000, 512  # more particles are drawn as a map of their density


def elapsed(run: Run, t: Array | None = None) -> tuple[Array, str]:
    """Times, by default those of the series, in orbits if the frame turns; and their unit."""
    omega, t = tree_case(run).frame.rate, run.series["t"] if t is None else t
    return (t * omega / math.tau, "orbits") if omega else (t, "s")


def draw_particles(run: Run, axes: Axes, snapshot: int = -1) -> None:
    """At their true size, unless that is too small to see."""
    fields, (lx, ly, _) = run.snapshot(snapshot), tree_case(run).size()
    if len(fields["mass"]) > _MOST_DISCS:
        sigma, extent = surface_density(fields, lx, ly, _CELLS), (-lx / 2, lx / 2, -ly / 2, ly / 2)
        axes.imshow(sigma.T, "Greys", origin="lower", extent=extent, vmax=3 * sigma.mean())
    else:
        width = np.maximum(2 * fields["radius"], max(lx, ly) / 1000)
        places = {"offsets": fields["position"][:, :2], "offset_transform": axes.transData}
        style = {"facecolor": "k", "linewidth": 0, "rasterized": True}
        axes.add_collection(EllipseCollection(width, width, 0, units="xy", **places, **style))
    axes.set(xlim=(-lx / 2, lx / 2), ylim=(-ly / 2, ly / 2), aspect="equal")
    axes.set(
        xlabel="x [m]", ylabel="y [m]", title="t = {:.4g} {}".format(*elapsed(run, fields["t"]))
    )


def particles_figure(run: Run) -> Figure:
    figure = Figure(figsize=(14, 7), layout="constrained")
    halves = figure.add_gridspec(1, 2)
    draw_particles(run, figure.add_subplot(halves[0]))
    curves: dict[str, tuple[str, tuple[str, ...]]] = {
        "velocity_dispersion": ("dispersion", ("x", "y", "z")),
        "toomre_q": ("Toomre Q", ()),
        "filling_factor": ("filling factor", ()),
        "viscosity": ("viscosity", VISCOSITIES),
    }
    shown, (t, unit) = [name for name in curves if name in run.series], elapsed(run)
    panels = halves[1].subgridspec(len(shown), 1).subplots(sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, shown, strict=True):
        title, parts = curves[name]
        lines = axes.plot(t, run.series[name], linewidth=1)
        axes.set_ylabel(with_unit(title, run.units[name]))
        if parts:
            axes.legend(lines, parts, frameon=False, ncols=3, fontsize="small")
    panels[-1].set_xlabel(with_unit("time", unit))
    return figure
