"""The scale height at a planet, which sets its smoothing length."""

import math
from typing import NamedTuple

import numpy as np

from app.hydro.config.case import HydroCase
from app.runtime.arrays import Array
from app.runtime.kernels.jit import routine

_POINTS = 1024


class Heights(NamedTuple):
    """H goes as r^(1 + flaring), times a table that is even in ln r, unless it is empty."""

    flaring: float
    table: Array
    first: float  # ln r
    step: float


def heights_of(case: HydroCase) -> tuple[float, Heights]:
    """The factor that makes H of `height_at`, and what that needs."""
    disc = case.disc
    if disc is None or disc.has_power_law_height:
        thinness, flaring = (float(disc.height(1.0)), disc.flaring) if disc else (0.0, 0.0)
        return thinness, Heights(float(flaring), np.empty(0), 0.0, 1.0)
    r = np.geomspace(case.grid.r[0], case.grid.r[1], _POINTS)
    return 1.0, Heights(0.0, disc.height(r) / r, math.log(r[0]), math.log(r[1] / r[0]))


@routine
def height_at(heights: Heights, r: float) -> float:
    height, table = float(r ** (1.0 + heights.flaring)), heights.table
    if len(table) and r > 0.0:
        place = min(max((math.log(r) - heights.first) / heights.step, 0.0), len(table) - 1.0)
        k = min(int(place), len(table) - 2)
        height *= table[k] + (place - k) * (table[k + 1] - table[k])
    return height
