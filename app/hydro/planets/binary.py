"""Two stars on a fixed Kepler orbit about the origin, in place of the one star at it.

The mesh and the planets' orbits keep the -1 / r of their whole mass. This adds the difference.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.fluid.fluid import Fluid
from app.hydro.fluid.potential import turn_directions
from app.hydro.fluid.scheme import Step
from app.hydro.layout import vectors
from app.hydro.mesh import geometry
from app.hydro.mesh.background import rotation_in
from app.hydro.module import Found, Module
from app.orbits.kepler import eccentric_anomaly
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Dataset
from app.runtime.kernels.calls import Action, Call
from app.runtime.kernels.doubles import lanes, sqrt
from app.runtime.kernels.jit import routine

_SAMPLES = 24  # of the orbit, and of the azimuth, for the mean potential
_FEWEST_STEPS = 8  # in an orbit of the binary


class Stars(NamedTuple):
    """`lighter` is a mass, and 0 for a single star."""

    lighter: float = 0.0
    a: float = 1.0
    e: float = 0.0
    first_anomaly: float = 0.0
    pericentre: float = 0.0
    softening2: float = 0.0


def stars_of(case: HydroCase) -> Stars:
    if not (keys := case.binary):
        return Stars()
    lighter, anomaly = (
        keys.mass_ratio / (1 + keys.mass_ratio),
        keys.mean_longitude - keys.pericentre,
    )
    numbers = lighter, keys.a, keys.e, anomaly, keys.pericentre, (keys.smoothing * keys.a) ** 2
    return Stars(*map(float, numbers))


@routine
def separation(stars: Stars, time: float) -> tuple[float, float]:
    """From the heavier star to the lighter."""
    e = stars.e
    anomaly = eccentric_anomaly(stars.first_anomaly + time * stars.a**-1.5, e)
    x, y = stars.a * (math.cos(anomaly) - e), stars.a * math.sqrt(1.0 - e * e) * math.sin(anomaly)
    cos, sin = math.cos(stars.pericentre), math.sin(stars.pericentre)
    return x * cos - y * sin, x * sin + y * cos


@routine
def binary_acceleration(
    stars: Stars, time: float, x: float, y: float, z: float
) -> tuple[float, float, float]:
    """x / r^3 - sum_k m_k (x - x_k) / |x - x_k|^3."""
    (apart_x, apart_y), light = separation(stars, time), stars.lighter
    a_x = a_y = a_z = 0.0
    for mass, lever in ((light, 1.0 - light), (1.0 - light, -light), (-1.0, 0.0)):
        dx, dy = x - lever * apart_x, y - lever * apart_y
        pull = mass * (dx * dx + dy * dy + z * z + (mass > 0.0) * stars.softening2) ** -1.5
        a_x, a_y, a_z = a_x - pull * dx, a_y - pull * dy, a_z - pull * z
    return a_x, a_y, a_z


@routine
def _add_potential(stars: Stars, rings: Array, azimuth: Array, on_mesh: Array, step: Step) -> None:
    """Phi = 1 / r - sum_k m_k / (|x - x_k|^2 + b^2)^(1/2), at the cell centres."""
    turn_directions(azimuth, step.grid_angle)
    (x, y), light, heavy = separation(stars, step.time), stars.lighter, 1.0 - stars.lighter
    for k in range(len(on_mesh)):
        for i in range(on_mesh.shape[1]):
            ring, row = rings[k, i], on_mesh[k, i]
            base, twice, single = ring.r**2 + stars.softening2, 2.0 * ring.cylinder, ring.inverse_r
            of_light = base + heavy * heavy * (x * x + y * y)
            of_heavy = base + light * light * (x * x + y * y)
            for column in vectors(row):
                j = lanes(column)
                along = (twice * x) * azimuth[0][j] + (twice * y) * azimuth[1][j]
                both = light / sqrt(of_light - heavy * along) + heavy / sqrt(
                    of_heavy + light * along
                )
                row[j] += single - both


def _mean_potential(stars: Stars, rings: Array) -> Array:
    """Over the orbit and the azimuth."""
    turns = math.tau * (np.arange(_SAMPLES) + 0.5) / _SAMPLES
    apart = [math.hypot(*separation(stars, turn * stars.a**1.5)) for turn in turns]
    r2, cylinder = (values[..., None] for values in (rings["r"] ** 2, rings["cylinder"]))
    potential = rings["inverse_r"].copy()
    for mass in (stars.lighter, 1 - stars.lighter):
        for lever in (1 - mass) * np.array(apart):
            distance2 = r2 + lever**2 + stars.softening2 - 2 * lever * cylinder * np.cos(turns)
            potential -= mass * (distance2**-0.5).mean(axis=-1) / _SAMPLES
    return np.asarray(potential)


class Binary(Module):
    @classmethod
    def is_on(cls, case: HydroCase) -> bool:
        return bool(case.binary)

    @classmethod
    def adjust_balance(cls, case: HydroCase, rings: Array) -> None:
        squares = rotation_in(_mean_potential(stars_of(case), rings), rings["v_phi"], rings["r"][0])
        rings["v_phi"] = np.sqrt(np.maximum(squares, 0))

    @classmethod
    def case_warnings(cls, case: HydroCase, rings: Array) -> Found:
        ring = rings[geometry.middle_layer(case.grid), 0]
        size = min(2 * ring["half"], ring["r"] * ring["dphi"])
        step = case.numerics.courant * min(size / math.sqrt(ring["temperature"]), ring["r"] ** 1.5)
        if (count := math.tau * stars_of(case).a ** 1.5 / step) < _FEWEST_STEPS:
            yield (
                "unresolved binary",
                f"the gas takes only about {count:.2g} steps in an orbit of the binary, so it "
                "feels a false, slower beat; move the inner edge inward, or lower numerics.courant",
            )

    def limit_levels(self, rates: Array) -> None:
        """Every ring must follow the pattern, which passes twice an orbit, or it would alias."""
        stars = stars_of(self.case)
        np.maximum(rates, 2 * math.sqrt((1 + stars.e) / (stars.a * (1 - stars.e)) ** 3), out=rates)

    def bind_potential(self, gas: Fluid) -> list[Action]:
        state = gas.mesh.rings, gas.mesh.azimuth, gas.potential.on_mesh, gas.step
        return [Call(_add_potential, stars_of(self.case), *state)]

    def snapshot(self) -> Mapping[str, Dataset]:
        stars = stars_of(self.case)
        apart = [*separation(stars, float(self.gas.step.time)), 0.0]
        return {
            "star_position": Dataset(np.outer([-stars.lighter, 1 - stars.lighter], apart), CODE)
        }
