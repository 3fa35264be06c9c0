"""Maps of a survey: a member's history in each column, against one varied key."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from app.analysis.histories import period_ratio
from app.plot.labels import literal, planet_labels, with_unit
from app.runtime.arrays import Array
from app.runtime.folder import UNFINISHED
from app.runtime.results import Run
from app.survey.results import Survey

_TIMES = 500
_MOST_PLANETS = 4


def _histories(run: Run) -> dict[str, Array]:
    names = planet_labels(run)[:_MOST_PLANETS]
    histories = {"period ratio": period_ratio(run)} if len(names) > 1 else {}
    histories |= {f"eccentricity of {name}": run.series["e"][:, p] for p, name in enumerate(names)}
    return histories or {"disc mass": run.series["disc_mass"]}


def _draw_map(survey: Survey, key: str, rows: Array, title: str) -> Figure:
    runs = {
        row: survey.member(row) for row in rows if survey.table["status"][row] not in UNFINISHED
    }
    first = next(iter(runs.values()))
    t = np.linspace(0, max(run.series["t"][-1] for run in runs.values()), _TIMES)
    maps = {name: np.full((_TIMES, len(rows)), np.nan) for name in _histories(first)}
    for column, row in enumerate(rows):
        for name, history in _histories(runs[row]).items() if row in runs else ():
            maps[name][:, column] = np.interp(t, runs[row].series["t"], history, right=np.nan)

    x = survey.table[key][rows]
    is_scale = x.dtype.kind in "if" and len(x) > 2 and bool((np.diff(x) > 0).all())
    figure = Figure(figsize=(8, 0.8 + 2.6 * len(maps)), layout="constrained")
    panels = figure.subplots(len(maps), sharex=True, squeeze=False)[:, 0]
    for axes, (name, values) in zip(panels, maps.items(), strict=True):
        low, high = np.nanpercentile(values, [0.5, 99.5])
        if name == "period ratio":  # scattered planets would use up the whole scale
            low, high = max(low, min(1, high)), min(high, 1.2 * np.nanmax(values[0]))
        colours = "viridis" if name == "period ratio" else "magma"
        mesh = axes.pcolormesh(
            x if is_scale else np.arange(len(x)), t, values, cmap=colours, vmin=low, vmax=high
        )
        figure.colorbar(mesh, ax=axes, label=name)
        axes.set_ylabel(with_unit("time", first.units["t"]))
    if not is_scale:
        panels[-1].set_xticks(np.arange(len(x)), [literal(value) for value in x])
    panels[-1].set_xlabel(with_unit(literal(key), survey.units[key]))
    panels[0].set_title(title)
    return figure


def survey_maps(survey: Survey) -> Iterator[Figure]:
    """The last varied key runs along x; each combination of the others gets a figure.

    Only the first realisation is drawn, unless nothing else varies. White means no data: the
    member had ended, or has not run.
    """
    table, varied = survey.table, list(survey.config["vary"])
    key = varied[-1] if varied else "realisation"
    groups: dict[str, list[int]] = {}
    for row in range(0, len(survey), survey.config["realisations"] if varied else 1):
        others = (
            f"{name} = {table[name][row]} {survey.units[name]}".strip()
            for name in varied
            if name != key
        )
        groups.setdefault(literal(", ".join(others)), []).append(row)
    for title, members in groups.items():
        rows = np.array(members)[np.argsort(table[key][members], kind="stable")]
        if not np.isin(table["status"][rows], UNFINISHED).all():
            yield _draw_map(survey, key, rows, title)
