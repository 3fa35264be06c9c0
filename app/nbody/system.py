"""A planetary system as the kernels see it.

`states[planet]` is (x, y, z, vx, vy, vz) relative to the star.
"""

from typing import NamedTuple

import numpy as np

from app.runtime.jit import inlined

# `mu` is G (M + m). The rates are -1/tau: da/dt = a_rate a, de/dt = e_rate e.
PLANET = np.dtype(
    [(name, np.float64) for name in ("gm", "mu", "radius", "feels_planets", "a_rate", "e_rate")]
)

# How a stretch of integration ended.
RUNNING, AT_LIMIT, EJECTION, COLLISION, COLLAPSE = range(5)
STAR = -1  # in place of a planet's index

# The entries of `clock`.
TIME, NEXT_STEP = range(2)


class Settings(NamedTuple):
    tolerance: float
    star_radius: float
    ejection_distance: float


@inlined
def norm2(x: float, y: float, z: float) -> float:
    return x * x + y * y + z * z
