"""Where solids start."""

import math

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.particles.motion import SOLID
from app.runtime.arrays import Array

_DRAWS = 4  # for each particle


def first_solids(case: HydroCase, ids: range, ring_masses: Array | None = None) -> Array:
    """On circular orbits, spread as the gas is. Each depends on its id, and not on the rank.

    `ring_masses` are those of a start that is not the power law.
    """
    grid, disc, solids = case.grid, case.disc, np.zeros(len(ids), SOLID)
    assert disc is not None
    solids["id"], ends = ids, np.cumsum([population.count for population in case.solids])
    solids["population"] = np.searchsorted(ends, ids, side="right")
    stream = np.random.PCG64(case.seed).jumped(case.realisation).advance(_DRAWS * ids.start)
    draws = np.random.Generator(stream).random((len(ids), _DRAWS))
    for number, population in enumerate(case.solids):
        rows = solids["population"] == number
        outward, around, size, phase = draws[rows].T
        (inner, outer), power = population.r or case.boundary.undamped(grid.r), 2 - disc.sigma_slope
        r = inner * (outer / inner) ** outward
        if abs(power) > 1e-6:
            r = (inner**power + outward * (outer**power - inner**power)) ** (1 / power)
        if ring_masses is not None:
            edges, enclosed = grid.ring_edges(), np.r_[0.0, np.cumsum(ring_masses)]
            least, most = np.interp([inner, outer], edges, enclosed)
            r = np.interp(least + outward * (most - least), enclosed, edges)
        inclination = population.thickness * disc.height(r) / r * np.sqrt(-2 * np.log1p(-size))
        inclination = np.minimum(inclination, 1.0) * (grid.layers > 1)
        values = {
            "stokes": population.stokes,
            "epstein": population.drag == "epstein",
            "r": r,
            "phi": grid.phi[0] + around * (grid.phi[1] - grid.phi[0]),
            "theta": (theta := np.arcsin(np.sin(inclination) * np.sin(math.tau * phase))),
            "angular_momentum": np.sqrt(r) * np.cos(inclination),
            "r_v_theta": np.sqrt(r)
            * np.sin(inclination)
            * np.cos(math.tau * phase)
            / np.cos(theta),
        }
        for name, value in values.items():
            solids[name][rows] = value
    return solids
