"""The planets' orbits against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from app.plot.labels import literal, with_unit
from app.runtime.arrays import Array
from app.runtime.results import Run


def planet_names(run: Run) -> list[str]:
    return [literal(planet["name"]) for planet in run.config["planets"]]


def period_ratio(run: Run) -> Array:
    """Of the two planets that start innermost; NaN while either is unbound."""
    a = run.series["a"][:, np.argsort(run.series["a"][0])[:2]]
    return np.asarray(np.where((a > 0).all(axis=1), np.abs(a[:, 1] / a[:, 0]) ** 1.5, np.nan))


def _shown(run: Run) -> dict[str, str]:
    titles = {"a": "semi-major axis", "e": "eccentricity"}
    titles |= {"inclination": "inclination"} if run.series["inclination"][0].any() else {}
    return titles | ({"torque": "torque / mass"} if "torque" in run.series else {})


def panel_count(run: Run) -> int:
    return len(_shown(run)) + (len(run.config["planets"]) > 1)


def draw_orbits(run: Run, panels: Sequence[Axes]) -> None:
    t, free = run.series["t"], iter(panels)
    for name, title in _shown(run).items():
        axes = next(free)
        lines = axes.plot(t, run.series[name], linewidth=0.9)
        axes.set_ylabel(with_unit(title, run.units[name].replace("code", "")))
        if name == "a":
            axes.legend(lines, planet_names(run), frameon=False, ncols=4)
    for axes in free:
        axes.plot(t, period_ratio(run), color="black", linewidth=0.9)
        axes.set_ylabel("period ratio")
        low, high = axes.get_ylim()
        for outer, inner in ((2, 1), (3, 2), (4, 3), (3, 1)):
            if low < outer / inner < high:
                axes.axhline(outer / inner, color="grey", linewidth=0.6, linestyle=":")
                place = axes.get_yaxis_transform()
                axes.text(1.01, outer / inner, f"{outer}:{inner}", transform=place, va="center")
    panels[-1].set_xlabel(with_unit("time", run.units["t"]))
