"""Where the cells of a grid lie, and their sizes."""

import numpy as np

from app.hydro.config.grids import Cartesian, Grid, Spherical
from app.hydro.layout import GHOSTS, PAD, aligned_rows
from app.runtime.arrays import Array, number_record

# What kernels know of a ring. `face` is its inner edge, `gap` the distance to the centre of the
# ring inside it, and `half` half its width. `section` is the size of that edge (r, or r^2 in 3D),
# and `area` its integral over the ring. `curvature` is 1 / r, or 0 in a box. A cell's arc is
# r dphi, so dphi includes cos(theta). `cylinder` and `z` are the ring's place. `tan` and `cos` are
# of its latitude, and with `lower_` of its lower face's. The rest describe the undisturbed gas,
# whose `temperature` is P / Sigma, and the edges. `edge` is -1 if the face is the grid's inner
# edge, and 1 if its outer. Where v_r_min equals v_r_max, v_r is held at that; or if they are
# infinite, at what the edge's own rule gave. Forces act on the ring and its face for a step plus
# `lag` and `face_lag`, which are 0 unless local steps differ from the ring's last.
RING = number_record(
    "r face half section area volume dphi curvature face_curvature "
    "inverse_r inverse_face inverse_dr inverse_gap inverse_area "
    "cylinder z cos tan lower_cos lower_tan "
    "star_gravity height viscosity face_viscosity "
    "density v_r v_phi temperature damping face_damping damps_to_mean edge v_r_min v_r_max "
    "drains lag face_lag",
)


def cell_width(grid: Grid) -> float:
    return (grid.phi[1] - grid.phi[0]) / grid.n_phi


def cell_azimuths(grid: Grid) -> Array:
    return grid.phi[0] + (np.arange(grid.n_phi) + 0.5) * cell_width(grid)


def azimuth_rows(grid: Grid) -> Array:
    """Room for the cosine and sine of each cell's azimuth, then their values before any turn."""
    rows, phi = aligned_rows((4,), grid.n_phi), cell_azimuths(grid)
    rows[2:, PAD:-PAD] = np.cos(phi), np.sin(phi)
    return rows


def latitude_edges(grid: Spherical) -> Array:
    """Exactly 0 at the mid-plane, and exactly opposite across it if the grid is symmetric."""
    steps = np.arange(grid.n_latitude + 1)
    edges: Array = (grid.latitude[0] * steps[::-1] + grid.latitude[1] * steps) / grid.n_latitude
    return edges


def middle_layer(grid: Grid) -> int:
    """The one nearest to the mid-plane."""
    return int(np.abs(centres(latitude_edges(grid))).argmin()) if isinstance(grid, Spherical) else 0


def centres(edges: Array) -> Array:
    middles: Array = 0.5 * (edges[:-1] + edges[1:])
    return middles


def flat_layer(grid: Grid) -> Array:
    rings = np.zeros(grid.n_r + 2 * GHOSTS, RING)
    edges, dimensions = grid.ring_edges(), len(grid.axes)
    if isinstance(grid, Cartesian):
        dr = gap = (edges[-1] - edges[0]) / grid.n_r
        r = face = section = np.ones(len(rings))
        area = r * dr
    else:
        # Ghost rings mirror the real ones in log r, which keeps them at positive radii.
        inside, outside = (
            edges[0] ** 2 / edges[GHOSTS:0:-1],
            edges[-1] ** 2 / edges[-2::-1][:GHOSTS],
        )
        faces = np.concatenate([inside, edges, outside])
        face, dr, r = faces[:-1], np.diff(faces), centres(faces)
        r_below = np.concatenate([[face[0] ** 2 / r[0]], r[:-1]])
        gap, section = r - r_below, face ** (dimensions - 1)
        area = dr * (r if dimensions == 2 else r * r + dr * dr / 12)
        rings["curvature"], rings["face_curvature"] = 1 / r, 1 / face
        # 1 / r^2 to second order, in the form that a Keplerian flow on this mesh balances exactly.
        rings["star_gravity"] = (0.5 * (r**-0.5 + r_below**-0.5)) ** 2 / face
    rings["r"], rings["inverse_r"], rings["cylinder"] = r, 1 / r, r
    rings["face"], rings["inverse_face"], rings["section"] = face, 1 / face, section
    rings["area"], rings["inverse_area"], rings["volume"] = area, 1 / area, area * cell_width(grid)
    rings["half"], rings["inverse_dr"], rings["inverse_gap"] = dr / 2, 1 / dr, 1 / gap
    rings["dphi"], rings["cos"] = cell_width(grid), 1.0
    return rings
