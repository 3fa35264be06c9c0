"""Ejections, collisions, and approaches that a fixed step cannot follow."""

import math

from app.nbody.system import (
    COLLAPSE,
    COLLISION,
    EJECTION,
    ENCOUNTER,
    RK4,
    RUNNING,
    STAR,
    STEP_TOO_LONG,
    Model,
    Motion,
    fate_code,
    invariants,
    motion_of,
    plus,
)
from app.runtime.arrays import Array
from app.runtime.jit import inlined, routine

FEWEST_STEPS_PER_ORBIT = 9  # on a circular orbit; an eccentric one needs (1 - e^2)^-1.5 times more
_MOST_TURN2 = (math.tau / FEWEST_STEPS_PER_ORBIT) ** 2 * (1 + 1e-9)


@inlined
def outruns_step(mu: float, spin2: float, step: float) -> bool:
    """Whether an orbit with this squared angular momentum passes the star too fast for the step."""
    return not (step * mu * mu) ** 2 <= _MOST_TURN2 * spin2 * spin2 * spin2


@inlined
def meet_closely(relative: Motion, step: float, r2: float, hill3: float, contact: float) -> bool:
    """Whether a pair, moving straight for half a step either way, comes within their reach.

    That is the larger of `contact` and a distance d with d^3 = hill3 r^3.
    """
    d2, d_dot_v, v2 = invariants(relative)
    when = min(max(-d_dot_v / (v2 + 1e-300), -0.5 * step), 0.5 * step)
    d2 += when * (2.0 * d_dot_v + when * v2)
    return (d2 * d2 * d2 < hill3 * hill3 * r2 * r2 * r2) | (d2 < contact * contact)


@inlined
def _touched(before: Motion, after: Motion, mu: float, contact: float, reach: float) -> bool:
    """Whether two bodies overlap, or passed a two-body pericentre below `contact` in the step.

    `reach` is the distance within which their relative orbit is a two-body orbit.
    """
    r2, r_dot_v, v2 = invariants(after)
    if r2 < contact * contact:
        return True
    if not (invariants(before)[1] < 0.0 <= r_dot_v and r2 < reach * reach):
        return False
    p = (r2 * v2 - r_dot_v * r_dot_v) / mu
    e = math.sqrt(max(1.0 - p * (2.0 / math.sqrt(r2) - v2 / mu), 0.0))
    return p < contact * (1.0 + e)


@routine
def find_fate(model: Model, before: Array, after: Array, step: float) -> float:
    """What befell the system in a step, as a fate code."""
    system, planets = model.system[0], model.planets
    fixed_step = system.method >= RK4
    for i in range(planets.size):
        planet, start, end = planets[i], motion_of(before, i), motion_of(after, i)
        r2, r_dot_v, v2 = invariants(end)
        if not math.isfinite(r2 + v2):
            return fate_code(COLLAPSE, i, STAR)
        if r2 > system.ejection_distance**2:
            return fate_code(EJECTION, i, STAR)
        if _touched(start, end, planet.mu, system.star_radius + planet.radius, math.inf):
            return fate_code(COLLISION, i, STAR)
        if fixed_step and outruns_step(planet.mu, r2 * v2 - r_dot_v * r_dot_v, step):
            return fate_code(STEP_TOO_LONG, i, STAR)
        for j in range(i):
            gm, contact = planet.gm + planets[j].gm, planet.radius + planets[j].radius
            if gm == 0.0:
                continue
            apart = plus(end, -1.0, motion_of(after, j))
            if fixed_step:
                if meet_closely(apart, step, r2, gm * system.encounter_scale, contact):
                    return fate_code(ENCOUNTER, j, i)
                continue
            hill_radius = math.sqrt(r2) * (gm / (3.0 * planet.mu)) ** (1.0 / 3.0)
            if _touched(plus(start, -1.0, motion_of(before, j)), apart, gm, contact, hill_radius):
                return fate_code(COLLISION, j, i)
    return float(RUNNING)
