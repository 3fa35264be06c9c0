"""Choosing the figures for a run or survey, and saving them in its folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from app.plot.collapse import collapse_figure
from app.plot.disc import draw_density
from app.plot.ensembles import ended_by_point, growth_figure, lifetime_figure, shares_figure
from app.plot.gas import box_figure, has_linear_wake, profiles_figure, wakes_figure
from app.plot.labels import literal
from app.plot.moonlet import moonlet_figure
from app.plot.orbits import draw_orbits, panel_count
from app.plot.particles import particles_figure
from app.plot.resonance import resonance_figure
from app.plot.ring_surveys import panels_figure, viscosity_figure
from app.plot.survey_maps import survey_maps
from app.runtime.errors import InputError, StorageError
from app.runtime.results import Run
from app.survey.results import Survey


def _run_figure(run: Run) -> tuple[str, Figure]:
    has_disc, has_planets = run.config["engine"] == "hydro", bool(run.config["planets"])
    figure = Figure(figsize=(7 * (has_disc + has_planets), 6.4), layout="constrained")
    halves = figure.add_gridspec(1, has_disc + has_planets)
    if has_disc:
        draw_density(run, figure.add_subplot(halves[0]))
    if has_planets:
        stack = halves[-1].subgridspec(panel_count(run), 1)
        draw_orbits(run, list(stack.subplots(sharex=True, squeeze=False)[:, 0]))
    return "disc" if has_disc else "orbits", figure


def _ensemble_figure(survey: Survey, config: dict[str, Any]) -> tuple[str, Figure]:
    if len(config["planets"]) == 1:
        return "growth", growth_figure(survey)
    if config["resonance"] and config["resonance"]["stop"] and survey.config["vary"]:
        return "lifetimes", lifetime_figure(survey)
    return "shares", shares_figure(survey)


def _first_runs(survey: Survey) -> dict[str, Run]:
    """A member of each point, for as many points as have colours."""
    points = list(ended_by_point(survey).items())[:10]
    return {label: survey.member(rows[0]) for label, rows in points}


def _collapses(run: Run) -> bool:
    """Whether it is a layer of solids in gas, with particles left to look at."""
    return bool(run.config["drag"] and "toomre_q" in run.series and run.series["count"][-1])


def _tree_run_figures(run: Run) -> Iterator[tuple[str, Figure]]:
    yield "particles", particles_figure(run)
    if run.config["moonlet"]:
        yield "moonlet", moonlet_figure(run)
    elif _collapses(run):
        yield "collapse", collapse_figure({"": run})


def _tree_survey_figures(survey: Survey) -> Iterator[tuple[str, Figure]]:
    points, varied = ended_by_point(survey), list(survey.config["vary"])
    yield "particles", panels_figure(survey, points)
    runs = _first_runs(survey)
    if all(map(_collapses, runs.values())):
        yield "collapse", collapse_figure(runs, literal(", ".join(varied)))
    elif len(varied) == 1 and np.isfinite(survey.table.get("viscosity", np.nan)).any():
        yield "viscosity", viscosity_figure(survey, points)


def _figures(loaded: Run | Survey) -> Iterator[tuple[str, Figure]]:
    if isinstance(loaded, Run) and loaded.config["engine"] == "tree":
        yield from _tree_run_figures(loaded)
    elif isinstance(loaded, Run) and loaded.config.get("gas"):
        yield "box", box_figure({"": loaded})
    elif isinstance(loaded, Run):
        yield _run_figure(loaded)
        if loaded.config["engine"] == "hydro":
            yield "profiles", profiles_figure(loaded)
            if has_linear_wake(loaded):
                yield "wake", wakes_figure({"": loaded})
        if watch := loaded.config.get("resonance"):
            yield "resonance", resonance_figure(loaded, watch["ratio"])
    elif ended := list(ended_by_point(loaded).values()):
        config = loaded.member(ended[0][0]).config
        is_random = any(planet.get("stochastic") for planet in config.get("planets", ()))
        if config["engine"] == "tree":
            yield from _tree_survey_figures(loaded)
        elif config.get("gas"):
            yield "box", box_figure(_first_runs(loaded))
        elif config["engine"] == "hydro" and all(
            map(has_linear_wake, _first_runs(loaded).values())
        ):
            yield (
                "wakes",
                wakes_figure(_first_runs(loaded), literal(", ".join(loaded.config["vary"]))),
            )
        elif is_random and loaded.config["realisations"] > 1:
            yield _ensemble_figure(loaded, config)
        else:
            yield from ((f"map-{n}", figure) for n, figure in enumerate(survey_maps(loaded), 1))


def save_figure(figure: Figure, path: Path) -> Path:
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise StorageError(f"cannot write {path}: {error.strerror}") from None
    return path


def save_figures(loaded: Run | Survey) -> list[Path]:
    paths = [save_figure(figure, loaded.path / f"{name}.png") for name, figure in _figures(loaded)]
    if not paths:
        raise InputError(f"{loaded.path} has no finished member to draw yet")
    return paths
