"""The few-body engine: planets around a star, with forces that stand in for a disc."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.nbody.integrate import integrate, work_arrays
from app.nbody.schema import NbodyCase, gravitational_constant
from app.nbody.system import AT_LIMIT, COLLAPSE, COLLISION, EJECTION, PLANET, STAR, TIME, Settings
from app.orbits.elements import Elements, tabulate_elements, to_state
from app.runtime.arrays import Array
from app.runtime.engine import Column, Dataset
from app.runtime.errors import BreakdownError

_PAIR_STEPS_PER_CALL = 4000  # some milliseconds of work


def element_columns(planet_count: int, length_unit: str) -> dict[str, Column]:
    units = (length_unit, "", "rad", "rad", "rad", "rad")
    return {
        name: Column(unit, (planet_count,))
        for name, unit in zip(Elements._fields, units, strict=True)
    }


class NbodyEngine:
    time_unit = "yr"

    def __init__(self, case: NbodyCase) -> None:
        count, constant = len(case.planets), gravitational_constant()
        self.names = [planet.name for planet in case.planets]
        self.columns = element_columns(count, "au")
        self.settings = Settings(
            case.integrator.tolerance, case.star.radius, case.ejection_distance
        )
        self.planets = np.zeros(count, PLANET)
        self.states = np.zeros((count, 6))
        for p, planet in enumerate(case.planets):
            mu = constant * (case.star.mass + planet.mass)
            rates = planet.migration.rates() if planet.migration else (0.0, 0.0)
            self.planets[p] = (constant * planet.mass, mu, planet.radius, 1.0, *rates)
            self.states[p] = to_state(mu, Elements(*(getattr(planet, k) for k in Elements._fields)))
        closest = min(planet.a * (1 - planet.e) for planet in case.planets)
        self.clock = np.array([0.0, 0.1 * math.sqrt(closest**3 / self.planets["mu"].max())])
        self.time = 0.0
        self.ended: tuple[str, str] | None = None
        self._fate = (0, STAR, STAR)
        self._work = work_arrays(count)
        self._elements = np.zeros((len(Elements._fields), count))
        self._most_steps = max(_PAIR_STEPS_PER_CALL // count**2, 1)

    def advance(self, until: float, limit: float) -> bool:
        fate = integrate(
            self.planets,
            self.states,
            self.clock,
            self.settings,
            self._work,
            until,
            limit,
            self._most_steps,
        )
        self._take_note(*fate)
        return fate[0] != AT_LIMIT

    def _take_note(self, fate: int, first: int, second: int) -> None:
        self.time, self._fate = float(self.clock[TIME]), (fate, first, second)
        if fate == EJECTION:
            distance = self.settings.ejection_distance
            self.ended = ("ejection", f"{self.names[first]} went beyond {distance:g} au")
        elif fate == COLLISION:
            other = "the star" if second == STAR else self.names[second]
            self.ended = ("collision", f"{self.names[first]} hit {other}")
        elif fate == COLLAPSE:
            raise BreakdownError(f"the time step collapsed {closest_pair(self.names, self.states)}")

    def measure(self) -> Array:
        tabulate_elements(self.planets, self.states, self._elements)
        return self._elements.ravel()

    def snapshot(self) -> Mapping[str, Dataset]:
        return {
            "position": Dataset(self.states[:, :3].copy(), "au"),
            "velocity": Dataset(self.states[:, 3:].copy(), "au / yr"),
        }

    def save_state(self) -> Mapping[str, Dataset]:
        return {
            "planets": Dataset(self.states, "au, au / yr"),
            "clock": Dataset(self.clock, "yr"),
            "fate": Dataset(self._fate),
        }

    def load_state(self, state: Mapping[str, Any]) -> None:
        self.states[:], self.clock[:] = state["planets"][()], state["clock"][()]
        self._take_note(*state["fate"][()].tolist())


def closest_pair(names: list[str], states: Array) -> str:
    """Where to look when the integrator cannot go on."""
    bodies, positions = ["the star", *names], np.vstack([np.zeros(3), states[:, :3]])
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    distances[np.tril_indices(len(bodies))] = np.inf
    i, j = np.unravel_index(np.argmin(distances), distances.shape)
    return f"with {bodies[i]} and {bodies[j]} only {distances[i, j]:.3g} apart"
