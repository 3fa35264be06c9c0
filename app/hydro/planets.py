"""The planets in the disc. Every rank moves all of them, and gets the same bits."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.hydro.layout import BODY, PLANET_PULL
from app.hydro.schema import HydroCase
from app.nbody.coordinates import tabulate_elements
from app.nbody.engine import closest_pair
from app.nbody.integrate import integrate, new_work
from app.nbody.system import new_model
from app.orbits.elements import Elements, to_state
from app.runtime.arrays import Array
from app.runtime.engine import Dataset
from app.runtime.errors import BreakdownError
from app.runtime.jit import kernel
from app.runtime.units import CODE

_TRAITS = np.dtype(
    [(name, np.float64) for name in ("mass", "taper", "softening", "hill_exclusion", "migrates")]
)
_MOST_STEPS = 100_000  # within one step of the gas; only a head-on encounter needs more


@kernel
def _place(
    traits: Array, states: Array, time: float, flaring: float, planets: Array, bodies: Array
) -> tuple[float, float]:
    """Describe the planets to the gas. Returns the star's acceleration, sum_p m_p x_p / r_p^3.

    The mass grows as (1 - cos(pi t / taper)) / 2, and the smoothing follows the scale height.
    """
    reflex_x = reflex_y = 0.0
    for p in range(traits.size):
        trait, body, x, y = traits[p], bodies[p], states[p, 0], states[p, 1]
        r = math.sqrt(x * x + y * y)
        body.x, body.y = x, y
        body.grown = 1.0
        if time < trait.taper:
            body.grown = 0.5 * (1.0 - math.cos(math.pi * time / trait.taper))
        body.mass = planets[p].gm = body.grown * trait.mass
        body.softening2 = (trait.softening * r ** (1.0 + flaring)) ** 2
        body.excluded_radius = trait.hill_exclusion * r * (body.mass / 3.0) ** (1.0 / 3.0)
        reflex_x += body.mass * x / r**3
        reflex_y += body.mass * y / r**3
    return reflex_x, reflex_y


@kernel
def _kick(traits: Array, states: Array, totals: Array, star_pull: Array, dt: float) -> None:
    """dv_p/dt = the disc's pull on the planet, less its pull on the star."""
    for p in range(traits.size):
        if traits[p].migrates:
            for axis in range(2):
                states[p, 3 + axis] += dt * (totals[PLANET_PULL + 2 * p + axis] - star_pull[axis])


class Planets:
    def __init__(self, case: HydroCase) -> None:
        count = len(case.planets)
        self.names = [planet.name for planet in case.planets]
        self.bodies = np.zeros(count, BODY)
        self.states = np.zeros((count, 6))
        self._flaring = case.disc.flaring
        self._traits = np.zeros(count, _TRAITS)
        self._model, self._work = new_model(count), new_work(count)
        self._system, self._planets = self._model.system[0], self._model.planets
        self._planets["place"] = np.arange(count)
        for p, planet in enumerate(case.planets):
            softening, mu = planet.smoothing * case.disc.aspect_ratio, 1 + planet.mass
            exclusion, envelope = planet.hill_exclusion, planet.envelope_aspect_ratio
            feels = planet.migrates if planet.feels_planets is None else planet.feels_planets
            orbit = Elements(planet.a, planet.e, 0.0, planet.mean_longitude, planet.pericentre)
            self._traits[p] = (planet.mass, planet.taper, softening, exclusion, planet.migrates)
            self._planets["mu"][p], self._planets["feels_planets"][p] = mu, feels
            self.bodies["envelope"][p] = 1 / envelope if envelope else 0.0
            self.states[p] = to_state(mu, orbit)

    def place(self, time: float) -> tuple[float, float]:
        return _place(self._traits, self.states, time, self._flaring, self._planets, self.bodies)

    def angular_velocity(self, p: int) -> float:
        x, y, _, vx, vy, _ = self.states[p].tolist()
        return float((x * vy - y * vx) / (x * x + y * y))

    def kick_and_drift(self, totals: Array, star_pull: Array, dt: float) -> None:
        if not self.names:
            return
        _kick(self._traits, self.states, totals, star_pull, dt)
        self._system["time"] = 0.0
        integrate(self._model, self.states, self._work, dt, dt, _MOST_STEPS)
        if self._system["fate"] or self._system["time"] < dt:
            where = closest_pair(self.names, self.states)
            raise BreakdownError(f"the planets' time step collapsed {where}")

    def measure(self, totals: Array) -> Array:
        """The elements of each planet, then the disc's torque on it per unit planet mass."""
        table = np.zeros((len(Elements._fields) + 1, len(self.names)))
        tabulate_elements(self._model, self.states, table.ravel())
        pull_x, pull_y = totals[PLANET_PULL::2], totals[PLANET_PULL + 1 :: 2]
        table[-1] = self.states[:, 0] * pull_y - self.states[:, 1] * pull_x
        return table.ravel()

    def save(self) -> dict[str, Dataset]:
        return {
            "planets": Dataset(self.states, CODE),
            "planet_step": Dataset(self._system["next_step"], CODE),
        }

    def load(self, state: Mapping[str, Any]) -> None:
        self.states[:], self._system["next_step"] = state["planets"][()], state["planet_step"][()]
