"""Ejections and collisions."""

import math

from app.nbody.system import COLLISION, EJECTION, RUNNING, STAR, Settings, norm2
from app.runtime.arrays import Array
from app.runtime.jit import inlined, routine

Motion = tuple[float, float, float, float, float, float]


@inlined
def _relative(states: Array, i: int, j: int) -> Motion:
    a = states[i]
    if j == STAR:
        return a[0], a[1], a[2], a[3], a[4], a[5]
    b = states[j]
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3], a[4] - b[4], a[5] - b[5]


@inlined
def _touched(before: Motion, after: Motion, mu: float, contact: float, reach: float) -> bool:
    """Whether two bodies overlap, or passed a two-body pericentre below `contact` in the step.

    `reach` is the distance within which their relative orbit is a two-body orbit.
    """
    x, y, z, vx, vy, vz = after
    r2, r_dot_v = norm2(x, y, z), x * vx + y * vy + z * vz
    if r2 < contact * contact:
        return True
    approached = before[0] * before[3] + before[1] * before[4] + before[2] * before[5] < 0.0
    if not (approached and r_dot_v >= 0.0 and r2 < reach * reach):
        return False
    v2 = norm2(vx, vy, vz)
    p = (r2 * v2 - r_dot_v * r_dot_v) / mu
    e = math.sqrt(max(1.0 - p * (2.0 / math.sqrt(r2) - v2 / mu), 0.0))
    return p < contact * (1.0 + e)


@routine
def find_fate(
    planets: Array, before: Array, after: Array, settings: Settings
) -> tuple[int, int, int]:
    """What befell the system in a step, and the two bodies concerned."""
    for i in range(planets.size):
        planet = planets[i]
        r = math.sqrt(norm2(after[i, 0], after[i, 1], after[i, 2]))
        if r > settings.ejection_distance:
            return EJECTION, i, STAR
        start, end = _relative(before, i, STAR), _relative(after, i, STAR)
        if _touched(start, end, planet.mu, settings.star_radius + planet.radius, math.inf):
            return COLLISION, i, STAR
        for j in range(i):
            gm, contact = planet.gm + planets[j].gm, planet.radius + planets[j].radius
            start, end = _relative(before, i, j), _relative(after, i, j)
            hill_radius = r * (gm / (3.0 * planet.mu)) ** (1.0 / 3.0)
            if gm > 0.0 and _touched(start, end, gm, contact, hill_radius):
                return COLLISION, j, i
    return RUNNING, STAR, STAR
