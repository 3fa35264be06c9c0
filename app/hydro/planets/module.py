"""The module of the planets: their gravity, the star's reflex, accretion, and their output."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.fluid.fluid import Fluid
from app.hydro.fluid.scheme import Step
from app.hydro.initial import given_fields
from app.hydro.initial.balance import midplane
from app.hydro.module import BlockSize, Found, Module
from app.hydro.planets.accretion import accrete
from app.hydro.planets.continued import stored_planets
from app.hydro.planets.coupling import Coupling, follow, forecast, raise_to_passages
from app.hydro.planets.indirect import indirect_warnings, reflex_warnings
from app.hydro.planets.orbits import Orbits
from app.hydro.planets.ranges import orbit_warnings, planet_warnings
from app.hydro.stepping.cycle import Cycle
from app.nbody.engine import element_columns
from app.nbody.outcomes import planet_outcomes
from app.orbits.elements import Elements
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Column, Dataset, Outcomes
from app.runtime.kernels.calls import Action, Call
from app.runtime.series import mean_since

_NEGLIGIBLE = 1e-8  # of the star's gravity at the grid's outer edge
_OWN_SERIES = "mass", "torque", "mean_torque", "mean_power", "accretion_rate"
_SERIES = (*Elements._fields, *_OWN_SERIES)


class Planets(Module):
    """It is always on, as every disc has a star, and output with a row for each planet."""

    @classmethod
    def memory(cls, case: HydroCase, size: BlockSize) -> int:
        return 56 * len(case.planets) * case.grid.n_r * case.grid.layers  # for each ring's sums

    @classmethod
    def check_start(cls, case: HydroCase) -> None:
        if given_fields.is_at_hand(case):
            stored_planets(case)

    @classmethod
    def case_warnings(cls, case: HydroCase, rings: Array) -> Found:
        if stored := given_fields.is_at_hand(case) and stored_planets(case):
            yield (  # they bring their own orbits, which the series then shows
                "planets from the file",
                "the planets go on from initial.file, with no taper and the masses "
                f"{', '.join(f'{mass:.4g}' for mass in stored['mass'])}; the orbits and masses "
                "of the case are not used",
            )
        elif case.planets:
            yield from indirect_warnings(case)
            start = midplane(case, rings)
            for planet in case.planets:
                t, a, e = np.array([[0.0], [planet.a], [planet.e]])
                yield from orbit_warnings(case, planet, t, a, e)
                yield from planet_warnings(case, planet, start) if case.is_on_grid(planet) else ()

    def __init__(self, case: HydroCase, gas: Fluid, earlier: Sequence[Module]) -> None:
        super().__init__(case, gas, earlier)
        self._star, self._longest = np.zeros((2, 3)), np.zeros(1)
        self._admit(0.0)

    def _admit(self, time: float) -> None:
        """Begin anew with the planets that have appeared by a time."""
        case, self.orbits = self.case, Orbits(self.case, time, self.gas.mean_potential)
        keys = self.orbits.keys
        self.gas.make_room(len(keys), 4 * len(keys) * any(planet.accretion for planet in keys))
        # Gas bound to a planet drags on it if it has to cross the grid, so the grid turns with
        # the planet that binds most.
        on_grid = [
            p for p in range(len(keys)) if case.numerics.corotate and case.is_on_grid(keys[p])
        ]
        self._coupling = Coupling(
            self._star,
            self._longest,
            np.zeros_like(self.orbits.states),
            followed=max(on_grid, key=lambda p: keys[p].mass, default=-1),
            has_reflex=case.indirect_term != "none",
            has_gas_reflex=case.gas_feels_own_reflex,
            negligible=_NEGLIGIBLE / case.grid.r[1] ** 2 if case.gas_accelerates_star else 0.0,
        )

    def compile(self) -> None:
        self.limit_levels(np.zeros(len(self.mesh.r)))
        self.orbits.measure(np.zeros(self.gas.reports.shape[2]))

    def start(self) -> None:
        if stored := stored_planets(self.case):
            self.orbits.take_up(**stored)
        else:
            self.orbits.suit_mean_potential()

    def due_after(self, since: float) -> float:
        return min((p.appears for p in self.case.planets if p.appears > since), default=math.inf)

    def bring_in(self, since: float, now: float) -> None:
        known = {name: np.asarray(item.values) for name, item in self.orbits.save().items()}
        self._admit(now)
        self.orbits.load(known)
        self.orbits.suit_mean_potential(len(known["planets"]))

    def longest_cycle(self) -> float:
        return float(self._longest[0])

    def limit_levels(self, rates: Array) -> None:
        orbits = self.orbits.arrays()
        raise_to_passages(self.mesh.r, orbits.traits, orbits.states, orbits.heights, rates)

    def bind_prepare(self, cycle: Cycle) -> list[Action]:
        return [Call(forecast, cycle, self.orbits.arrays(), self._coupling)]

    def halfway(self, step: Step) -> tuple[Array, Step]:
        """The planets, and the star's acceleration, in the middle of a step."""
        planets, step = self.orbits.halfway(self.gas.potential.bodies, step.dt), step.copy()
        place, mass = planets[:, :3], planets[:, 3:4] * (self.case.indirect_term != "none")
        reflex = np.sum(mass * place / np.linalg.norm(place, axis=1, keepdims=True) ** 3, axis=0)
        x, y, z = (reflex + self._star[0] * self.case.gas_feels_own_reflex).tolist()
        step.star_acceleration_x, step.star_acceleration_y, step.star_acceleration_z = x, y, z
        return planets, step

    def bind_after_sweep(self, gas: Fluid) -> list[Action]:
        if not gas.extra_sums:
            return []
        mesh, halo = gas.mesh, gas.step_halo()  # for v_r on the outermost face
        state = mesh.rings, mesh.azimuth, gas.rows, gas.potential.bodies, gas.reports
        accretion = Call(accrete, *state, (mesh.own.start, mesh.own.stop), gas.scheme, gas.step)
        return [*halo.start, *halo.finish_rings, accretion]

    def bind_finish(self, cycle: Cycle) -> list[Action]:
        orbits = self.orbits
        return [Call(follow, cycle, orbits.arrays(), self._coupling, failure=orbits.collapse)]

    @classmethod
    def columns(cls, case: HydroCase) -> Mapping[str, Column]:
        count = len(case.planets)
        return element_columns(count, CODE) | dict.fromkeys(_OWN_SERIES, Column(CODE, (count,)))

    def _of_all(self, rows: Array) -> Array:
        """In the case's order, with NaN for the planets that are yet to appear."""
        spread = np.full((len(self.case.planets), *rows.shape[1:]), np.nan)
        spread[self.orbits.places] = rows
        return spread

    def measure(self, time: float, totals: Array) -> Mapping[str, Any]:
        return dict(zip(_SERIES, self._of_all(self.orbits.measure(totals)).T, strict=True))

    def state_warnings(self, time: float) -> Found:
        return reflex_warnings(self.case, time, float(np.linalg.norm(self._star[0])))

    @classmethod
    def series_warnings(cls, case: HydroCase, series: Mapping[str, Array]) -> Found:
        for p, planet in enumerate(case.planets):
            yield from orbit_warnings(
                case, planet, series["t"], series["a"][:, p], series["e"][:, p]
            )

    @classmethod
    def outcomes(cls, case: HydroCase, series: Mapping[str, Array]) -> Outcomes:
        """Of the time since the last planet appeared."""
        seen = np.flatnonzero(~np.isnan(series["mass"][-1]))
        rows = ~np.isnan(series["mass"][:, seen]).any(axis=1)
        series = {name: series[name][rows][:, seen] for name in _SERIES} | {"t": series["t"][rows]}
        names, t = [case.planets[p].name for p in seen], series["t"]
        outcomes = planet_outcomes(names, [1 + case.planets[p].mass for p in seen], series)
        torques = mean_since(0.9 * t[-1], t, series["mean_torque"], series["torque"])
        return outcomes | {f"torque_{name}": float(torques[p]) for p, name in enumerate(names)}

    def snapshot(self) -> Mapping[str, Dataset]:
        by_ring = self.mesh.exchange.of_all_rings(self.gas.own_reports()).sum(axis=0)
        torques = self._of_all(self.orbits.torques(by_ring).T).T
        states = self._of_all(self.orbits.states)
        return {
            "position": Dataset(states[:, :3], CODE),
            "velocity": Dataset(states[:, 3:], CODE),
            "mass": Dataset(self._of_all(self.orbits.masses), CODE),
            "torque_density": Dataset(torques / np.diff(self.mesh.edges)[:, None], CODE),
        }

    def save(self) -> Mapping[str, Dataset]:
        return {
            "star_pull": Dataset(self._star[0], CODE),
            "star_jerk": Dataset(self._star[1], CODE),
            "longest_cycle": Dataset(self._longest, CODE),
            **self.orbits.save(),
        }

    def load(self, state: Mapping[str, Any]) -> None:
        self._star[0] = state["star_pull"]
        self._star[1], self._longest[:] = (
            state.get("star_jerk", 0.0),
            state.get("longest_cycle", 0.0),
        )
        self._admit(float(state["acted_until"][()]))
        self.orbits.load(state)
