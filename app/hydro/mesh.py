"""The polar mesh: its geometry, its background disc, and each rank's share of the rings."""

import numpy as np

from app.hydro.layout import GHOSTS, PAD, RING, aligned_rows
from app.hydro.schema import Grid, HydroCase
from app.runtime.arrays import Array


def split_rings(n_r: int, ranks: int) -> Array:
    """Where each rank's rings start, and then n_r."""
    return np.arange(ranks + 1) * n_r // ranks


def ring_edges(grid: Grid) -> Array:
    space = np.geomspace if grid.spacing == "log" else np.linspace
    return np.asarray(space(grid.r[0], grid.r[1], grid.n_r + 1))


def cell_width(grid: Grid) -> float:
    return (grid.phi[1] - grid.phi[0]) / grid.n_phi


def cell_azimuths(grid: Grid) -> Array:
    return grid.phi[0] + (np.arange(grid.n_phi) + 0.5) * cell_width(grid)


def azimuth_rows(grid: Grid) -> Array:
    """Room for the cosine and sine of each cell's azimuth, then their values before any turn."""
    rows, phi = aligned_rows((4,), grid.n_phi), cell_azimuths(grid)
    rows[2:, PAD:-PAD] = np.cos(phi), np.sin(phi)
    return rows


def describe_rings(case: HydroCase) -> Array:
    """A record for every ring of the whole grid, with GHOSTS more beyond each edge."""
    edges, disc = ring_edges(case.grid), case.disc
    # Ghost rings mirror the real ones in log r, which keeps them at positive radii.
    inside, outside = edges[0] ** 2 / edges[GHOSTS:0:-1], edges[-1] ** 2 / edges[-2::-1][:GHOSTS]
    faces = np.concatenate([inside, edges, outside])
    face, dr = faces[:-1], np.diff(faces)
    r = face + 0.5 * dr
    r_below = np.concatenate([[face[0] ** 2 / r[0]], r[:-1]])

    rings = np.zeros(len(r), RING)
    rings["r"], rings["inverse_r"] = r, 1 / r
    rings["face"], rings["inverse_face"] = face, 1 / face
    rings["area"], rings["inverse_area"] = r * dr, 1 / (r * dr)
    rings["inverse_dr"], rings["inverse_gap"] = 1 / dr, 1 / (r - r_below)
    # 1 / r^2 to second order, in the form that a Keplerian flow on this mesh balances exactly.
    rings["star_gravity"] = (0.5 * (r**-0.5 + r_below**-0.5)) ** 2 / face
    rings["height"], rings["omega2"] = disc.height(r), r**-3.0
    for name, radius in (("viscosity", r), ("face_viscosity", face)):
        rings[name] = disc.viscosity + disc.alpha * disc.height(radius) ** 2 * radius**-1.5
    rings["density"] = disc.sigma0 * r**-disc.sigma_slope
    rings["v_phi"] = np.sqrt(np.maximum(disc.rotation2(r), 0) / r)
    _describe_edges(case, rings)
    return rings


def _describe_edges(case: HydroCase, rings: Array) -> None:
    (inner, outer), (first, last) = case.grid.r, case.boundary.undamped(case.grid.r)
    for name, radius in (("damping", rings["r"]), ("face_damping", rings["face"])):
        depth = np.zeros(len(rings))
        if first > inner:
            depth += np.maximum(first - radius, 0) / (first - inner)
        if last < outer:
            depth += np.maximum(radius - last, 0) / (outer - last)
        rings[name] = depth**2 * radius**-1.5 / case.boundary.timescale

    rings["v_r_min"], rings["v_r_max"] = -np.inf, np.inf
    beyond = (rings[: GHOSTS + 1], rings[-GHOSTS:])
    limits = (("v_r_max", "v_r_min"), ("v_r_min", "v_r_max"))
    for kind, faces, (inflow, outflow) in zip(case.boundary.edges(), beyond, limits, strict=True):
        faces[inflow] = 0.0
        if kind != "outflow":
            faces[outflow] = 0.0
        if kind == "reflecting":  # a closed wall takes no angular momentum either
            faces["face_viscosity"] = 0.0
