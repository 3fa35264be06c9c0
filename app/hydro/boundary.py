"""The radial edges, the damping zones beside them, and the dispersal of the disc."""

import math
from typing import Any

from app.hydro.layout import DENSITY, GHOSTS, V_PHI, V_R, Step
from app.runtime.arrays import Array
from app.runtime.jit import inlined, kernel, routine


@routine
def block_inflow(ring: Any, v_r: Array) -> None:
    """Hold v_r on a face to what it may be: zero on a wall, outward on an open edge."""
    low, high = ring.v_r_min, ring.v_r_max
    if math.isfinite(low) or math.isfinite(high):
        for j in range(v_r.size):
            v_r[j] = min(max(v_r[j], low), high)


@kernel
def fill_edge(rings: Array, gas: Array, inner: bool) -> None:
    """Fill the ghost rings beyond one edge of the grid.

    Density and v_phi continue the last ring along the initial profile; v_r has no gradient.
    """
    last = GHOSTS if inner else rings.size - GHOSTS - 1
    last_face = last + 1 if inner else last
    for distance in range(1, GHOSTS + 1):
        i = last - distance if inner else last + distance
        density_ratio = rings[i].density / rings[last].density
        speed_ratio = rings[i].v_phi / rings[last].v_phi
        for j in range(gas.shape[2]):
            gas[i, DENSITY, j] = density_ratio * gas[last, DENSITY, j]
            gas[i, V_PHI, j] = speed_ratio * gas[last, V_PHI, j]
    for i in range(0 if inner else last + 1, last + 1 if inner else rings.size):
        for j in range(gas.shape[2]):
            gas[i, V_R, j] = gas[last_face, V_R, j]
        block_inflow(rings[i], gas[i, V_R])


@inlined
def _relax(row: Array, target: float, rate: float, dt: float) -> None:
    if rate > 0.0:
        kept = math.exp(-rate * dt)
        for j in range(row.size):
            row[j] = target + kept * (row[j] - target)


@routine
def disperse_and_damp(ring: Any, fields: Array, step: Step) -> None:
    """dSigma/dt = -Sigma / tau_dispersal, and dq/dt = -rate (q - q_initial) for every field."""
    density = fields[DENSITY]
    if step.survival != 1.0:
        for j in range(density.size):
            density[j] *= step.survival
    _relax(density, step.remaining * ring.density, ring.damping, step.dt)
    _relax(fields[V_PHI], ring.v_phi, ring.damping, step.dt)
    _relax(fields[V_R], 0.0, ring.face_damping, step.dt)
