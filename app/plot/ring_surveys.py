"""Surveys of the tree code: a panel for each member, and the viscosity."""

import math

import numpy as np
from matplotlib.figure import Figure

from app import theory
from app.analysis.cases import tree_case
from app.plot.labels import literal, with_unit
from app.plot.particles import draw_particles
from app.runtime.arrays import Array
from app.survey.results import Survey
from app.tree.outcomes import VISCOSITIES

_MOST_PANELS, _MOST_COLUMNS = 100, 10


def panels_figure(survey: Survey, points: dict[str, Array]) -> Figure:
    """The last varied key runs along the rows. Each panel shows its whole box."""
    repeats, varied = survey.config["realisations"], list(survey.config["vary"])
    count = min(len(survey) // repeats, _MOST_PANELS)
    columns = min(len(set(survey.table[varied[-1]].tolist())) if varied else 1, _MOST_COLUMNS)
    columns = columns if len(varied) > 1 else min(columns, 5)
    rows = math.ceil(count / columns)
    side = max(2.2, 10 / max(columns, rows))
    figure = Figure(figsize=(side * columns, (side + 0.4) * rows + 0.4), layout="constrained")
    for label, members in points.items():
        if (place := members[0] // repeats) < count:
            run, axes = survey.member(members[0]), figure.add_subplot(rows, columns, place + 1)
            draw_particles(run, ax=axes)
            axes.set(xticks=[], yticks=[], xlabel=f"{tree_case(run).size()[0]:.3g} m", ylabel="")
            axes.set_title(label, fontsize="small")
    figure.suptitle(literal(", ".join(varied)))
    return figure


def viscosity_figure(survey: Survey, points: dict[str, Array]) -> Figure:
    """Against the particles' Hill radius if that varies, in units of radius^2 Omega."""
    table, key = survey.table, list(survey.config["vary"])[-1]
    groups = list(points.values())
    hill, unit, wakes, lost = np.empty((4, len(groups)))
    for k, rows in enumerate(groups):
        case = tree_case(run := survey.member(rows[0]))
        first, omega, (lx, ly, _) = run.snapshot(0), case.frame.rate, case.size()
        mass, radius = first["mass"].sum(), first["radius"]
        density = mass / (4 / 3 * math.pi * np.sum(radius**3))
        hill[k], unit[k] = theory.reduced_hill_radius(density, omega), np.mean(radius**2) * omega
        wakes[k] = theory.wake_viscosity(mass / (lx * ly), density, omega)
        lost[k] = table["dissipation"][rows].mean() / (1.5 * omega) ** 2
    by_hill = np.ptp(hill) > 0.01 * hill.max()
    x = hill if by_hill else table[key][[rows[0] for rows in groups]]

    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.subplots()
    for name in (*(f"viscosity_{kind}" for kind in VISCOSITIES), "viscosity"):
        mean = np.array([table[name][rows].mean() for rows in groups]) / unit
        style = {"label": name.partition("_")[2]} if "_" in name else {"label": "sum", "color": "k"}
        axes.semilogy(x, np.where(mean > 0, mean, np.nan), "o-", markersize=4, **style)
    axes.plot(x, lost / unit, "kx", markersize=9, label="from the energy lost in collisions")
    axes.plot(x, wakes / unit, "k--", linewidth=1, label="wakes (Daisaka et al. 2001)")
    axes.set_xlabel("$r_h^*$" if by_hill else with_unit(literal(key), survey.units[key]))
    axes.set(ylabel=r"$\nu\,/\,(r^2 \Omega)$", ylim=(max(axes.get_ylim()[0], 0.01), None))
    axes.legend(frameon=False)
    return figure
