"""The wakes of light planets beside the theory, and their torques."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app import theory
from app.analysis import disc_diagnostics
from app.analysis.cases import disc_case
from app.analysis.physical_units import scale_in
from app.analysis.sampling import interval_means
from app.orbits.ranges import collecting
from app.plot.labels import with_unit
from app.plot.notes import add_notes, range_note
from app.plot.survey_marks import cut_off_note, fit_to_curves
from app.runtime.arrays import Array
from app.runtime.io.results import Run

_LINEAR = 0.3  # of the thermal mass (H / r)^3


def has_linear_wake(run: Run) -> bool:
    """Whether one light planet stays on a circle."""
    case = disc_case(run)
    if case.disc is None or len(case.planets) != 1 or not case.disc.has_power_law_height:
        return False
    planet = case.planets[0]
    light = 0 < planet.mass < _LINEAR * (case.disc.height(planet.a) / planet.a) ** 3
    changes = planet.migrates or planet.migration or planet.growth or planet.appears or case.binary
    return bool(light and not (changes or planet.e or planet.inclination))


def _draw_wake(run: Run, axes: Axes) -> None:
    case, snapshot, found = disc_case(run), run.snapshot(-1), disc_diagnostics(run)
    assert case.disc is not None
    (x, y, _), a, sigma = snapshot["position"][0], case.planets[0].a, found["surface_density"]
    phi = (snapshot["phi"] - math.atan2(y, x) + math.pi) % math.tau - math.pi
    order, change = np.argsort(phi), sigma / sigma.mean(axis=1, keepdims=True) - 1
    limit = np.percentile(np.abs(change), 99.5) or 1.0
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
    length, unit = scale_in(run.config, "r")
    mesh = axes.pcolormesh(found["r"] * length, phi[order], change[:, order].T, **style)
    axes.figure.colorbar(
        mesh, ax=axes, label=r"$\Sigma / \langle \Sigma \rangle - 1$", location="bottom"
    )
    r = np.linspace(found["r"][0], found["r"][-1], 3000)
    thickness = case.disc.height(a) / a * math.sqrt(case.energy.gamma if case.energy else 1)
    curve = (
        theory.wake_azimuth(r / a, thickness, case.disc.flaring) + math.pi
    ) % math.tau - math.pi
    curve[1:][np.abs(np.diff(curve)) > 3] = np.nan
    axes.plot(r * length, curve, "k--", linewidth=0.7)
    axes.set(xlabel=with_unit("r", unit), ylabel="azimuth from the planet [rad]")


def _scaled_torque(run: Run) -> Array:
    """Of the means over each interval if the run has them, as samples may alias."""
    case = disc_case(run)
    assert case.disc is not None
    planet, disc = case.planets[0], case.disc
    sigma, h = disc.surface_density(planet.a), disc.height(planet.a) / planet.a
    torque = interval_means(run.series, "torque")[:, 0]
    return np.asarray(torque / (planet.mass * sigma * planet.a / h**2))


def wakes_figure(runs: dict[str, Run], title: str = "") -> Figure:
    """Each wake with the curve of Ogilvie & Lubow (2002), and the torques."""
    rows = math.ceil((len(runs) + 1) / 4)
    columns = math.ceil((len(runs) + 1) / rows)
    figure = Figure(figsize=(4.4 * columns, 5.2 * rows + 0.4), layout="constrained")
    *panels, torques = (figure.add_subplot(rows, columns, n + 1) for n in range(len(runs) + 1))
    curves = [(label, _scaled_torque(run)) for label, run in runs.items()]
    with collecting() as breaches:
        for axes, run, (label, torque) in zip(panels, runs.values(), curves, strict=True):
            _draw_wake(run, axes)
            axes.set_title(label)
            torques.plot(run.series["t"] / math.tau, torque, label=label)
    torques.set(xlabel="time [orbits]", ylabel=r"torque / $(q/h)^2 \Sigma a^4 \Omega^2$")
    if any(runs):
        torques.legend(title=title, frameon=False)
    return add_notes(figure, cut_off_note(fit_to_curves(torques, curves)), range_note(breaches))
