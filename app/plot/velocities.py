"""Radial velocities with a solution, and the difference between two solutions."""

import numpy as np
from matplotlib.figure import Figure

from app.plot.labels import literal
from app.rv.prediction import Prediction
from app.rv.reading import Velocities
from app.rv.solution import Solution

_ZERO, _MOST_POINTS = 2450000, 200_000


def velocities_figure(data: Velocities, solution: Solution) -> Figure:
    """Error bars include any jitter."""
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    curve, left = figure.subplots(2, sharex=True, height_ratios=[3, 1.2])
    margin, residuals = 0.02 * np.ptp(data.time), solution.residuals(data)
    count = int(np.clip(60 * np.ptp(data.time) / solution.planets[0]["period"], 1000, _MOST_POINTS))
    time = np.linspace(data.time.min() - margin, data.time.max() + margin, count)
    curve.plot(time - _ZERO, solution.velocity(time), color="0.45", linewidth=0.7)
    bars = []
    for name, offset in solution.offsets.items():
        own = data.instrument == name
        t, error = data.time[own] - _ZERO, np.hypot(data.error[own], solution.jitter[name])
        bars.append(curve.errorbar(t, data.velocity[own] - offset, error, fmt="o", markersize=3))
        left.errorbar(t, residuals[own], error, fmt="o", markersize=3)
    left.axhline(0, color="0.45", linewidth=0.7)
    figure.legend(
        bars, map(literal, solution.offsets), loc="outside upper center", ncols=6, frameon=False
    )
    freedom = solution.degrees_of_freedom
    title = rf"$\chi^2$ = {solution.chi_square:.1f} for {freedom} degrees of freedom"
    curve.set(ylabel="radial velocity [m/s]", title=title)
    left.set(xlabel=f"JD - {_ZERO}", ylabel="residual [m/s]")
    return figure


def prediction_figure(prediction: Prediction) -> Figure:
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    axes, (time, difference, best) = figure.subplots(), prediction
    years = 2000 + (time - 2451544.5) / 365.25
    axes.plot(years, difference, linewidth=1)
    axes.plot(years[best], difference[best], "o", label="best dates")
    axes.axhline(0, color="0.45", linewidth=0.7)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.set(xlabel="year", ylabel="first less second solution [m/s]")
    axes.legend(frameon=False)
    return figure
