"""The collapse of a layer: one run, or several that should agree."""

import numpy as np
from matplotlib.figure import Figure

from app.analysis import density_spectrum, find_clumps
from app.analysis.cases import tree_case
from app.plot.labels import elapsed
from app.runtime.results import Run


def collapse_figure(runs: dict[str, Run], title: str = "") -> Figure:
    """Spectra are drawn less their noise: at the last snapshot, and dotted at the coldest."""
    figure = Figure(figsize=(15, 5.2), layout="constrained")
    history, spectra, masses = figure.subplots(1, 3)
    for number, (label, run) in enumerate(runs.items()):
        colour, t = f"C{number}", run.series["t"]
        speed = np.linalg.norm(run.series["velocity_dispersion"], axis=1)
        history.plot(elapsed(run)[0], speed, color=colour, label=label)
        every = tree_case(run).output.snapshot_every or t[-1] or 1.0
        coldest = min(round(t[speed.argmin()] / every), run.snapshot_count - 1)
        for snapshot, line in ((coldest, ":"), (-1, "-")):
            mode, power, noise = density_spectrum(run, snapshot)
            spectra.loglog(mode, np.where(power > noise, power - noise, np.nan), line, color=colour)
        if len(mass := find_clumps(run).mass):
            share = mass / run.snapshot(-1)["mass"].sum()
            masses.loglog(
                share,
                1 + np.arange(len(mass)),
                "o-",
                color=colour,
                markersize=3,
                drawstyle="steps-post",
            )
    masses.xaxis.set_minor_formatter("")
    if not masses.lines:
        masses.text(0.5, 0.5, "no bound clumps", ha="center", transform=masses.transAxes)
    history.set(xlabel="time [orbits]", ylabel="velocity dispersion [m/s]")
    spectra.set(xlabel="waves across the box", ylabel="power at the end, and when coldest (dotted)")
    masses.set(xlabel="mass of a bound clump / all mass", ylabel="clumps at least as heavy")
    if any(runs):
        history.legend(title=title, frameon=False)
    return figure
