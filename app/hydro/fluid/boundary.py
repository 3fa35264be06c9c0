"""The edges of the grid: walls, open edges, and the ghost cells beyond them."""

import math
from typing import Any

from app.hydro.fluid.fields import DENSITY, V_PHI, V_R
from app.hydro.layout import GHOST_LAYERS, GHOSTS, copy_row
from app.runtime.arrays import Array
from app.runtime.kernels.jit import inlined, routine

_STEEPEST = 2.0  # ratio of the densities of two rings that an open edge heeds


@inlined
def is_wall(ring: Any) -> bool:
    """Whether nothing crosses its inner face."""
    return bool(ring.v_r_min == ring.v_r_max)


@inlined
def block_inflow(ring: Any, v_r: Array) -> None:
    """Hold v_r on a face to what it may be: zero on a wall, outward on an open edge."""
    low, high = ring.v_r_min, ring.v_r_max
    if is_wall(ring):
        v_r[:] = 0.0
    elif math.isfinite(low) or math.isfinite(high):
        for j in range(v_r.size):
            v_r[j] = min(max(v_r[j], low), high)


@inlined
def _flux_per_speed(rings: Array, face: int) -> float:
    return float(rings[face].section * rings[face].density)


@routine
def _drain_steadily(rings: Array, gas: Array) -> None:
    """Beyond an open inner edge, gas keeps to its orbits and flows as a steady disc does.

    v_r carries a constant flux through the power law, times the root of how much faster than
    that the density falls from ring to ring. The root is empirical; it lets the edge fill and
    empty with the disc.
    """
    here, within = gas[GHOSTS, DENSITY], gas[GHOSTS + 1, DENSITY]
    law, flux = (
        rings[GHOSTS + 1].density / rings[GHOSTS].density,
        _flux_per_speed(rings, GHOSTS + 1),
    )
    for i in range(GHOSTS + 1):
        speed_up, v_r = flux / _flux_per_speed(rings, i), gas[i, V_R]
        for j in range(v_r.size):
            root = math.sqrt(min(max(law * here[j] / within[j], 1 / _STEEPEST), _STEEPEST))
            v_r[j] *= speed_up * root ** (GHOSTS + 1 - i)
        if i < GHOSTS:
            gas[i, V_PHI] = rings[i].v_phi


@routine
def fill_edge(layers: Array, stack: Array, profiles: Array, inner: bool, steady: bool) -> None:
    """Fill the ghost rings beyond one radial edge of the grid.

    q = q_last profile / profile_last, which follows the power law of the disc. v_r has no gradient.
    """
    for layer in range(len(layers)):
        rings, gas = layers[layer], stack[layer]
        last = GHOSTS if inner else rings.size - GHOSTS - 1
        last_face = last + 1 if inner else last
        for distance in range(1, GHOSTS + 1):
            i = last - distance if inner else last + distance
            for field in range(gas.shape[1]):
                here, there = profiles[layer, last, field], profiles[layer, i, field]
                ratio, source, ghost = (
                    there / here if here else 1.0,
                    gas[last, field],
                    gas[i, field],
                )
                for j in range(ghost.size):
                    ghost[j] = ratio * source[j]
        for i in range(0 if inner else last + 1, last + 1 if inner else rings.size):
            copy_row(gas[last_face, V_R], gas[i, V_R])
            block_inflow(rings[i], gas[i, V_R])
        if steady:
            _drain_steadily(rings, gas)


@routine
def mirror_layers(gas: Array, images: Array, lower: bool) -> None:
    """Fill the ghost layers beyond a wall in latitude, or beyond the mid-plane of a half disc.

    `images` has a row for each field: the field that it mirrors, and the sign.
    """
    for distance in range(GHOST_LAYERS):
        ghost, real = GHOST_LAYERS - 1 - distance, GHOST_LAYERS + distance
        if not lower:
            ghost, real = len(gas) - 1 - ghost, len(gas) - 1 - real
        for i in range(gas.shape[1]):
            for field in range(gas.shape[2]):
                origin, sign = images[field, 0], images[field, 1]
                source, target = gas[real, i, origin], gas[ghost, i, field]
                for j in range(target.size):
                    target[j] = sign * source[j]
