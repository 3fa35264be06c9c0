"""Where the model of a planet in the disc stops holding."""

import math

import numpy as np

from app.hydro.config.bodies import Planet
from app.hydro.config.case import HydroCase
from app.hydro.initial.balance import Midplane
from app.hydro.mesh import geometry
from app.hydro.module import Found
from app.runtime.arrays import Array
from app.runtime.engine import first_row

_LEAST_Q_H = 5.0  # above it, a free planet's torque is within about 10% of a held one's
_FEWEST_CELLS_PER_HEIGHT = 2.0


def _is_light(case: HydroCase, planet: Planet) -> bool:
    """Below half the thermal mass, so that its wake is linear."""
    assert case.disc is not None
    return bool(0 < planet.mass < 0.5 * (case.disc.height(planet.a) / planet.a) ** 3)


def planet_warnings(case: HydroCase, planet: Planet, start: Midplane) -> Found:
    assert case.disc is not None
    name, a, height = planet.name, planet.a, case.disc.height(planet.a)
    widths = np.diff(case.grid.ring_edges())
    cell = max(float(np.interp(a, start.r, widths)), a * geometry.cell_width(case.grid))
    q_h = height**2 / (math.pi * float(np.interp(a, start.r, start.sigma)) * a**4)
    feels, gas_feels = case.feels_mean_disc(planet), case.self_gravity != "none"
    differs = feels != gas_feels and (planet.migrates or gas_feels)
    if _is_light(case, planet) and differs and q_h < _LEAST_Q_H:
        pulled, other = (name, "the gas") if feels else ("the gas", name)
        yield (
            "free light planet",
            f"the disc's mean gravity pulls {pulled} but not {other}. With Q H/r = {q_h:.2g}, "
            f"below {_LEAST_Q_H:g}, that shifts the resonances and makes the torque wrong, by "
            "twice or more below 0.5 (Baruteau & Masset 2008). Leave out its `feels_mean_disc`",
        )
    if planet.mass and height < _FEWEST_CELLS_PER_HEIGHT * cell:
        yield (
            "unresolved wake",
            f"a scale height at {name} spans only {height / cell:.2g} cells, so the grid cannot "
            "hold the waves that make its torque; add cells",
        )
    if planet.accretion and (reach := 0.5 * a * (planet.mass / 3) ** (1 / 3)) < 0.5 * cell:
        yield (
            "unresolved accretion",
            f"{name} accretes from within {reach / cell:.2g} cells, so its rate depends on where "
            "it lies between them; add cells",
        )


def orbit_warnings(case: HydroCase, planet: Planet, t: Array, a: Array, e: Array) -> Found:
    assert case.disc is not None

    def when(row: int) -> str:
        return f"after {t[row] / math.tau:.4g} orbits" if row else "at the start"

    (inner, outer), (first, last) = case.grid.r, case.boundary.undamped(case.grid.r)
    near, far = a * (1 - e), np.where(e >= 1, np.inf, a * (1 + e))
    if (row := first_row((near <= inner) | (far >= outer))) is not None:
        yield (
            "body off the grid",
            f"the orbit of {planet.name} reaches beyond the grid ({inner:g} to {outer:g}) "
            f"{when(row)}. It pulls on the gas and the star, but the gas that would lie near it "
            "is missing from its torque",
        )
    damped = ((inner < a) & (a < first)) | ((last < a) & (a < outer))
    if (row := first_row(damped)) is not None:
        yield (
            "planet in a damping zone",
            f"{planet.name} is in a damping zone {when(row)}, which wipes out its wake and its "
            "gap, and so its torque; widen grid.r",
        )
    if _is_light(case, planet) and not planet.fixed_smoothing:
        h = case.disc.height(np.abs(a)) / np.abs(a)
        if (row := first_row(e > h)) is not None:
            yield (
                "changing smoothing",
                f"{planet.name} has e = {e[row] / h[row]:.2g} H/r {when(row)}. Its smoothing "
                "length changes along the orbit, which does work on the gas and can triple the "
                "rate of migration; set its `fixed_smoothing: true`",
            )
