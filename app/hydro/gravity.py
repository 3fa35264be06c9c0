"""Gravity between the gas and the planets and star."""

import math
from typing import Any

from app.hydro.layout import (
    PAD,
    PLANET_PULL,
    POTENTIAL,
    SCRATCH,
    STAR_PULL_X,
    STAR_PULL_Y,
    Scheme,
    Step,
    row_sum,
    width,
    wrap,
)
from app.runtime.arrays import Array
from app.runtime.jit import routine


@routine
def turn_directions(azimuth: Array, angle: float) -> None:
    """Rows 0 and 1 become the cosine and sine of rows 2 and 3, turned by the grid's angle."""
    cos, sin = math.cos(angle), math.sin(angle)
    for j in range(azimuth.shape[1]):
        azimuth[0, j] = cos * azimuth[2, j] - sin * azimuth[3, j]
        azimuth[1, j] = sin * azimuth[2, j] + cos * azimuth[3, j]


@routine
def planet_gravity(
    i: int,
    ring: Any,
    density: Array,
    azimuth: Array,
    bodies: Array,
    nearness: Array,
    work: Array,
    report: Array,
    scheme: Scheme,
    step: Step,
) -> None:
    """The potential on ring i, and the ring's pull on each planet.

    Phi = a_star . x - sum_p m_p / d_p,   a_p = sum_cells Sigma A (x - x_p) / d_p^3,
    with d_p^2 = |x - x_p|^2 + b_p^2. Leaves 1/d_p in `nearness[p]`.
    """
    r, cos, sin = ring.r, azimuth[0], azimuth[1]
    potential, pull_x, pull_y = work[POTENTIAL, i & 1], work[SCRATCH, 0], work[SCRATCH, 1]
    tilt_x, tilt_y = r * step.star_acceleration_x, r * step.star_acceleration_y
    for k in range(width(density)):
        j = k + PAD
        potential[j] = tilt_x * cos[j] + tilt_y * sin[j]

    for p in range(bodies.size):
        body, near = bodies[p], nearness[p]
        x, y, mass, softening2 = body.x, body.y, body.mass, body.softening2
        for k in range(width(density)):
            j = k + PAD
            dx, dy = r * cos[j] - x, r * sin[j] - y
            inverse = 1.0 / math.sqrt(dx * dx + dy * dy + softening2)
            near[j] = inverse
            potential[j] -= mass * inverse
            weight = density[j] * inverse * (inverse * inverse)
            pull_x[j], pull_y[j] = weight * dx, weight * dy
        if abs(r - math.sqrt(x * x + y * y)) < body.excluded_radius:
            _exclude_hill_sphere(r, body, cos, sin, pull_x, pull_y)
        report[PLANET_PULL + 2 * p] = ring.area * scheme.dphi * row_sum(pull_x)
        report[PLANET_PULL + 2 * p + 1] = ring.area * scheme.dphi * row_sum(pull_y)
    wrap(potential)


@routine
def _exclude_hill_sphere(
    r: float, body: Any, cos: Array, sin: Array, pull_x: Array, pull_y: Array
) -> None:
    """Weight the pull by 3 s^2 - 2 s^3, where s rises from 0 at half the radius to 1 at it."""
    x, y, scale = body.x, body.y, 2.0 / body.excluded_radius
    for k in range(width(cos)):
        j = k + PAD
        dx, dy = r * cos[j] - x, r * sin[j] - y
        s = min(max(scale * math.sqrt(dx * dx + dy * dy) - 1.0, 0.0), 1.0)
        weight = s * s * (3.0 - 2.0 * s)
        pull_x[j] *= weight
        pull_y[j] *= weight


@routine
def pull_on_star(
    ring: Any,
    density: Array,
    azimuth: Array,
    work: Array,
    report: Array,
    scheme: Scheme,
    step: Step,
) -> None:
    """a_star = sum_cells Sigma A x / r^3 over one ring, at the end of the step."""
    cos, sin, pull_x, pull_y = azimuth[0], azimuth[1], work[SCRATCH, 0], work[SCRATCH, 1]
    for k in range(width(density)):
        j = k + PAD
        pull_x[j], pull_y[j] = density[j] * cos[j], density[j] * sin[j]
    scale, turn = ring.area * scheme.dphi * ring.inverse_r**2, step.grid_omega * step.dt
    x, y = scale * row_sum(pull_x), scale * row_sum(pull_y)
    report[STAR_PULL_X] = x * math.cos(turn) - y * math.sin(turn)
    report[STAR_PULL_Y] = x * math.sin(turn) + y * math.cos(turn)
