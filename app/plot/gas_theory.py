"""Gas beside what theory expects of it: wakes, torques and shock tubes."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app import theory
from app.analysis import disc_diagnostics
from app.analysis.cases import disc_case
from app.plot.gas import draw_gas
from app.plot.labels import title_of
from app.runtime.results import Run

_LINEAR = 0.3  # of the thermal mass (H / r)^3


def has_linear_wake(run: Run) -> bool:
    """Whether one light planet stays on a circle."""
    case = disc_case(run)
    if case.disc is None or len(case.planets) != 1:
        return False
    planet = case.planets[0]
    light = 0 < planet.mass < _LINEAR * (case.disc.height(planet.a) / planet.a) ** 3
    return bool(light and not (planet.migrates or planet.e or planet.inclination or planet.appears))


def _draw_wake(run: Run, axes: Axes) -> None:
    case, snapshot, found = disc_case(run), run.snapshot(-1), disc_diagnostics(run)
    assert case.disc is not None
    (x, y, _), a, sigma = snapshot["position"][0], case.planets[0].a, found["surface_density"]
    phi = (snapshot["phi"] - math.atan2(y, x) + math.pi) % math.tau - math.pi
    order, change = np.argsort(phi), sigma / sigma.mean(axis=1, keepdims=True) - 1
    limit = np.percentile(np.abs(change), 99.5) or 1.0
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
    mesh = axes.pcolormesh(found["r"], phi[order], change[:, order].T, **style)
    axes.figure.colorbar(
        mesh, ax=axes, label=r"$\Sigma / \langle \Sigma \rangle - 1$", location="bottom"
    )
    r = np.linspace(found["r"][0], found["r"][-1], 3000)
    thickness = case.disc.height(a) / a * math.sqrt(case.energy.gamma if case.energy else 1)
    curve = (
        theory.wake_azimuth(r / a, thickness, case.disc.flaring) + math.pi
    ) % math.tau - math.pi
    curve[1:][np.abs(np.diff(curve)) > 3] = np.nan
    axes.plot(r, curve, "k--", linewidth=0.7)
    axes.set(xlabel="r", ylabel="azimuth from the planet [rad]")


def wakes_figure(runs: dict[str, Run], title: str = "") -> Figure:
    """Each wake with the curve of Ogilvie & Lubow (2002), and the torques."""
    figure = Figure(figsize=(4.4 * (len(runs) + 1), 5.4), layout="constrained")
    *panels, torques = figure.subplots(1, len(runs) + 1)
    for axes, (label, run) in zip(panels, runs.items(), strict=True):
        _draw_wake(run, axes)
        axes.set_title(label)
        case = disc_case(run)
        assert case.disc is not None
        planet, disc = case.planets[0], case.disc
        unit = (
            planet.mass
            * disc.sigma0
            * planet.a ** (3 - disc.sigma_slope)
            / disc.height(planet.a) ** 2
        )
        torques.plot(run.series["t"] / math.tau, run.series["torque"][:, 0] / unit, label=label)
    torques.set(xlabel="time [orbits]", ylabel=r"torque / $(q/h)^2 \Sigma a^4 \Omega^2$")
    if any(runs):
        torques.legend(title=title, frameon=False)
    return figure


def box_figure(runs: dict[str, Run]) -> Figure:
    """The fields of Cartesian runs: as maps if one varies along y, and else along x."""
    first = next(iter(runs.values()))
    case, last = disc_case(first), first.snapshot(-1)
    names = [name for name in case.field_names() if np.ptp(last[name]) or name == "density"]
    columns = min(len(names), 3)
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(5 * columns, 4.2 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(names))]
    figure.suptitle(f"t = {last['t']:.4g}")
    if len(runs) == 1 and np.ptp(last["density"], axis=1).any():
        for axes, name in zip(panels, names, strict=True):
            draw_gas(first, name, ax=axes).set_title("")
        return figure
    for label, run in runs.items():
        fields = run.snapshot(-1)
        for axes, name in zip(panels, names, strict=True):
            axes.plot(
                fields["x"],
                fields[name].mean(axis=1),
                ".-",
                markersize=3,
                linewidth=0.6,
                label=label,
            )
            axes.set(xlabel="x", ylabel=title_of(name))
    if (
        case.initial
        and (tube := case.initial.shock_tube)
        and case.gas
        and last["t"]
        and not case.magnetic
    ):
        x, sound2 = np.linspace(last["x"][0], last["x"][-1], 4000), case.gas.sound_speed**2
        left, right = (
            (s.density, s.v_x, s.pressure or s.density * sound2) for s in (tube.left, tube.right)
        )
        with suppress(ValueError):  # a vacuum has no such solution
            exact = theory.shock_tube(
                x - tube.at, last["t"], left, right, case.energy.gamma if case.energy else 1
            )
            for name, values in zip(("density", "v_x", "pressure"), exact, strict=True):
                if name in names:
                    panels[names.index(name)].plot(x, values, "k", linewidth=0.8, label="exact")
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(frameon=False)
    return figure
