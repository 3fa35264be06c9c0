"""Statistics over the realisations of an N-body survey, with the theory drawn over them."""

import math
from collections import Counter
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from app import theory
from app.analysis.cases import nbody_case
from app.analysis.outcome_maps import shown_value
from app.orbits import mean_lifetime
from app.plot.labels import literal, with_unit
from app.plot.predictions import predict
from app.runtime.arrays import Array
from app.runtime.folder import UNFINISHED
from app.survey.results import Survey

_MOST_CURVES = 8


def ended_by_point(survey: Survey) -> dict[str, Array]:
    """The rows of the members that ended, for each combination of the varied values."""
    table, count, groups = survey.table, survey.config["realisations"], {}
    for first in range(0, len(survey), count):
        rows = np.arange(first, first + count)
        rows = rows[~np.isin(table["status"][rows], UNFINISHED)]
        label = ", ".join(shown_value(survey, key, first) for key in survey.config["vary"])
        if len(rows):
            groups[literal(label)] = rows
    return groups


def _varied(survey: Survey) -> str:
    return literal(", ".join(survey.config["vary"]))


def growth_figure(survey: Survey) -> Figure:
    """The rms changes of a lone planet's elements. Dotted lines ignore the correlation time."""
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True).ravel()
    for number, (label, rows) in enumerate(list(ended_by_point(survey).items())[:_MOST_CURVES]):
        runs = [survey.member(row) for row in rows]
        longest = max(runs, key=lambda run: len(run.series["t"]))
        t, case = longest.series["t"], nbody_case(longest)
        runs = [run for run in runs if len(run.series["t"]) == len(t)]
        planet, style = case.planets[0], {"color": f"C{number}"}
        (diffusion, tau), n = case.noise(planet), math.tau / case.period(planet)
        walk = (t, diffusion, planet.a, n)
        e = planet.e or math.nan
        curves: tuple[Any, ...] = (
            (panels[0], "a", theory.a_growth(t, diffusion, n), None),
            (panels[1], "e", theory.e_growth(*walk, tau), theory.e_growth(*walk, 0)),
            (panels[2], "pericentre", *(theory.pericentre_growth(*walk, x, e) for x in (tau, 0))),
            (panels[3], "mean_longitude", theory.longitude_growth(*walk[:3], tau), None),
        )
        for axes, name, correlated, white in curves:
            change = np.array([run.series[name][:, 0] - run.series[name][0, 0] for run in runs])
            if name in ("pericentre", "mean_longitude"):
                change = np.unwrap(change - (name == "mean_longitude") * n * t)
            rms = np.sqrt(np.mean(change**2, axis=0))
            axes.loglog(t[1:], rms[1:], "o", markersize=3, label=label or "measured", **style)
            axes.plot(t[1:], np.sqrt(correlated[1:]), "k", linewidth=1)
            if white is not None:
                axes.plot(t[1:], np.sqrt(white[1:]), ":", **style)
            axes.set_ylabel(
                with_unit(f"rms change of {name.replace('_', ' ')}", longest.units[name])
            )
    panels[0].plot([], "k", linewidth=1, label="theory")
    panels[0].plot([], "k:", label="theory for uncorrelated kicks")
    handles = panels[0].get_legend_handles_labels()
    figure.legend(
        *handles, loc="outside upper center", ncols=4, frameon=False, title=_varied(survey)
    )
    for axes in panels[2:]:
        axes.set_xlabel("time [yr]")
    return figure


def lifetime_figure(survey: Survey) -> Figure:
    """Mean lifetimes against the last varied key. A triangle is a lower limit: nobody broke."""
    table, key = survey.table, list(survey.config["vary"])[-1]
    groups = list(ended_by_point(survey).values())
    x = np.array([table[key][rows[0]] for rows in groups])
    figure = Figure(figsize=(7, 5.5), layout="constrained")
    axes = figure.subplots()
    for colour, suffix, label in (("C0", "", r"$\phi_1$"), ("C1", "_phi_2", r"$\phi_2$")):
        times, censored = table[f"lifetime{suffix}"], table[f"censored{suffix}"]
        mean, error = np.array([mean_lifetime(times[r], censored[r])[:2] for r in groups]).T
        known = np.isfinite(mean)
        axes.errorbar(x[known], mean[known], error[known], fmt="o", color=colour, label=label)
        axes.plot(x[~known], np.array([times[r].max() for r in groups])[~known], "^", color=colour)

    runs = [survey.member(rows[0]) for rows in groups]
    predictions = [(predict(run, slice(0, 1)), run.config["resonance"]["limit"]) for run in runs]
    t_f = np.array(
        [p.lifetime(float(limit.split()[0])) if p else math.nan for p, limit in predictions]
    )
    axes.plot(x, t_f, "k", linewidth=1, label="$t_f$")
    axes.plot(x, t_f / 4, "k--", linewidth=1, label=r"$t_f / 4$, the estimate for $\phi_2$")
    axes.set(yscale="log", ylabel="mean time to circulation [yr]")
    axes.set_xlabel(with_unit(literal(key), survey.units[key]))
    if x.dtype.kind in "if" and (x > 0).all():
        axes.set_xscale("log")
    axes.legend(frameon=False)
    return figure


def _fate(table: dict[str, Array], row: int) -> str:
    if table["status"][row] != "finished":
        return str(table["status"][row])
    if table["resonance"][row] in ("none", "unknown"):
        return "no resonance"
    if "phi_1" in table and _librates(table, row):
        return rf"in {table['resonance'][row]}, $\phi_1$ libration, $\zeta$ {table['zeta'][row]}"
    return f"in {table['resonance'][row]}"


def shares_figure(survey: Survey) -> Figure:
    """What became of the members at each point, and above each bar the predicted lifetime."""
    groups = ended_by_point(survey)
    counts = [Counter(_fate(survey.table, row) for row in rows) for rows in groups.values()]
    figure = Figure(figsize=(5 + 0.9 * min(len(groups), 12), 5), layout="constrained")
    axes, places, bottom = figure.subplots(), np.arange(len(groups)), np.zeros(len(groups))
    for fate, _ in sum(counts, Counter[str]()).most_common():
        share = np.array([100 * count[fate] / count.total() for count in counts])
        bars = axes.bar(places, share, bottom=bottom, label=fate)
        axes.bar_label(bars, [f"{s:.0f}%" if s >= 2 else "" for s in share], label_type="center")
        bottom += share

    for place, rows in enumerate(groups.values()):
        calm = [row for row in rows if "phi_1" in survey.table and _librates(survey.table, row)]
        run = survey.member(calm[0]) if calm else None
        prediction = run and predict(run, slice(len(run.series["t"]) * 9 // 10, None))
        if prediction and prediction.diffusion:
            text = f"$t_f$ = {prediction.lifetime(2.0):.2g} yr"
            axes.text(place, 101, text, ha="center", va="bottom", fontsize="small")
    axes.set_xticks(places, list(groups), rotation=30, ha="right")
    axes.set(xlabel=_varied(survey), ylabel="share of members [%]", ylim=(0, 107))
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _librates(table: dict[str, Array], row: int) -> bool:
    return bool(table["status"][row] == "finished" and table["phi_1"][row] == "libration")
