"""Moving a planetary system forward in time."""

import numpy as np

from app.nbody.bulirsch_stoer import WORK_ARRAYS, bulirsch_stoer_step
from app.nbody.fates import find_fate
from app.nbody.system import AT_LIMIT, COLLAPSE, NEXT_STEP, RUNNING, STAR, TIME, Settings
from app.runtime.arrays import Array
from app.runtime.jit import inlined, kernel


def work_arrays(planet_count: int) -> Array:
    return np.zeros((WORK_ARRAYS + 1, planet_count, 6))


@inlined
def even_step(now: float, until: float, longest: float) -> tuple[float, float]:
    """The next of the fewest equal steps that reach `until`, and the time after it."""
    count = np.ceil((until - now) / longest)
    if count <= 1.0:
        return until - now, until
    step = (until - now) / count
    return step, now + step


@kernel
def integrate(
    planets: Array,
    states: Array,
    clock: Array,
    settings: Settings,
    work: Array,
    until: float,
    limit: float,
    most_steps: int,
) -> tuple[int, int, int]:
    """Step towards `until`, but not past `limit`. Returns how that ended, and for which bodies."""
    before = work[WORK_ARRAYS]
    for _ in range(most_steps):
        if clock[TIME] >= until:
            break
        step, arrival = even_step(clock[TIME], until, clock[NEXT_STEP])
        if arrival > limit:
            return AT_LIMIT, STAR, STAR
        if not arrival > clock[TIME]:
            return COLLAPSE, STAR, STAR
        for p in range(planets.size):
            for c in range(6):
                before[p, c] = states[p, c]

        taken, clock[NEXT_STEP] = bulirsch_stoer_step(
            planets, states, step, settings.tolerance, work
        )
        if taken:
            clock[TIME] = arrival
            fate = find_fate(planets, before, states, settings)
            if fate[0] != RUNNING:
                return fate
    return RUNNING, STAR, STAR
