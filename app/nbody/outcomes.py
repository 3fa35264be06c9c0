"""What became of the planets, judged from the last tenth of a run's series."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from app.orbits.resonance import MIN_SAMPLES, find_resonance
from app.runtime.arrays import Array
from app.runtime.engine import Outcomes


def planet_outcomes(
    names: Sequence[str], total_masses: Sequence[float], series: Mapping[str, Array]
) -> Outcomes:
    """Each planet's mean a and e, and the period ratio and resonance of neighbouring pairs.

    `total_masses` are star plus planet. The innermost pair's columns have no suffix.
    """
    t = series["t"]
    first = int(np.searchsorted(t, 0.9 * t[-1] * (1 - 1e-12)))
    a, e = series["a"][first:], series["e"][first:]
    bound = (a > 0).all(axis=0)
    periods = np.where(bound, np.sqrt(np.abs(a) ** 3 / np.asarray(total_masses)), np.nan)
    judged = slice(max(min(first, len(t) - MIN_SAMPLES), 0), None)

    outcomes: Outcomes = {}
    for number, pair in enumerate(pairwise(np.argsort(periods.mean(axis=0), kind="stable")), 1):
        ratio = float(np.mean(periods[:, pair[1]] / periods[:, pair[0]]))
        resonance = "none" if len(t) >= MIN_SAMPLES else "unknown"
        if math.isfinite(ratio) and len(t) >= MIN_SAMPLES:
            angles = (series[name][judged, pair] for name in ("mean_longitude", "pericentre"))
            resonance = str(find_resonance(ratio, *angles) or "none")
        suffix = "" if number == 1 else f"_{number}"
        outcomes |= {f"period_ratio{suffix}": ratio, f"resonance{suffix}": resonance}
    for name, mean_a, mean_e in zip(names, a.mean(axis=0), e.mean(axis=0), strict=True):
        outcomes |= {f"a_{name}": float(mean_a), f"e_{name}": float(mean_e)}
    return outcomes
