"""An outcome of a survey against its varied keys."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

from app.analysis.outcome_maps import OutcomeMap, outcome_map, outcome_names, shown_value
from app.analysis.scales import scale_for
from app.plot.canvas import add_colour_bar, axes_or_new, colours
from app.plot.labels import literal, title_of, with_unit
from app.runtime.arrays import Array
from app.runtime.errors import InputError
from app.survey.results import Survey

_MOST_CURVES, _MOST_TICKS = 6, 12


def _mean(values: Array) -> Array:
    """Over the realisations that have ended."""
    count = np.isfinite(values).sum(axis=-1)
    return np.asarray(np.nansum(values, axis=-1) / np.where(count, count, np.nan))


def _draw_curves(ax: Axes, found: OutcomeMap, legend_title: str) -> None:
    order = np.argsort(found.columns, kind="stable")
    x, handles = found.columns[order], []
    for values in found.values[:, order]:
        mean, count = _mean(values), np.isfinite(values).sum(axis=-1)
        error = np.sqrt(_mean((values - mean[:, None]) ** 2) / np.maximum(count - 1, 1))
        style = "o" if found.words else "o-"
        handles.append(ax.errorbar(x, mean, error, fmt=style, markersize=3, linewidth=0.9))
    if x.min() > 0 and x.max() > 50 * x.min():
        ax.set_xscale("log")
    if found.words:
        ax.set_yticks(range(len(found.words)), [literal(word) for word in found.words])
    if len(handles) > 1:
        ax.legend(handles, map(literal, found.rows), title=legend_title, frameon=False)


def _draw_map(ax: Axes, found: OutcomeMap, name: str, label: str) -> None:
    if found.words:
        votes = np.stack([(found.values == n).sum(axis=-1) for n in range(len(found.words))])
        commonest = np.where(votes.any(axis=0), votes.argmax(axis=0), np.nan)
        norm = BoundaryNorm(np.arange(len(votes) + 1) - 0.5, len(votes))
        palette = colormaps["viridis"].resampled(len(votes))
        image = ax.imshow(commonest, palette, norm, aspect="auto", origin="lower")
        bar = ax.figure.colorbar(image, ax=ax, label=label)
        bar.set_ticks(range(len(votes)), labels=[literal(word) for word in found.words])
        bar.minorticks_off()
    else:
        scale = scale_for(name, mean := _mean(found.values))
        image = ax.imshow(mean, aspect="auto", origin="lower", **colours(scale, "viridis"))
        add_colour_bar(ax, image, scale, label)


def draw_survey(survey: Survey, outcome: str | None = None, *, ax: Axes | None = None) -> Axes:
    """A column of the table against the last varied key: curves of the mean and its error, or a
    map if there would be many. An outcome in words is mapped by its commonest value.
    """
    if not (isinstance(survey, Survey) and (varied := list(survey.config["vary"]))):
        raise InputError(f"{survey.path} is not a survey that varies a key")
    name = outcome or outcome_names(survey)[0]
    found, ax, others = outcome_map(survey, name), axes_or_new(ax), literal(", ".join(varied[:-1]))
    label = with_unit(title_of(name), survey.units[name])
    is_few = found.values[:, 0].size == 1 if found.words else len(found.rows) <= _MOST_CURVES
    if found.columns.dtype.kind in "if" and is_few:
        _draw_curves(ax, found, others)
        ax.set(xlabel=with_unit(literal(varied[-1]), survey.units[varied[-1]]), ylabel=label)
        return ax
    _draw_map(ax, found, name, label)
    height, width, repeats = found.values.shape
    across, up = (range(0, n, -(-n // _MOST_TICKS)) for n in (width, height))
    values = [literal(shown_value(survey, varied[-1], column * repeats)) for column in across]
    ax.set_xticks(across, values, rotation=30, ha="right")
    ax.set_yticks(up, [literal(found.rows[row]) for row in up])
    ax.set(xlabel=literal(varied[-1]), ylabel=others)
    return ax
