"""The disc engine: gas and planets, advanced together."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.hydro.courant import fastest_rate
from app.hydro.gas import Gas
from app.hydro.layout import MASS, STAR_PULL_X, STAR_PULL_Y, Step
from app.hydro.planets import Planets
from app.hydro.schema import HydroCase
from app.nbody.engine import element_columns
from app.runtime.arrays import Array
from app.runtime.comm import Comm
from app.runtime.engine import Column, Dataset, Outcomes
from app.runtime.errors import BreakdownError
from app.runtime.steps import even_step
from app.runtime.units import CODE

_CELLS_PER_CALL, _MOST_STEPS_PER_CALL = 4_000_000, 50
_COLLAPSE = 1e-4  # of the first time step


class HydroEngine:
    time_unit = CODE

    def __init__(self, case: HydroCase, comm: Comm) -> None:
        count, cells = len(case.planets), case.grid.n_r * case.grid.n_phi
        self.case = case
        self.gas, self.planets = Gas(case, comm), Planets(case)
        self.time, self.steps = 0.0, 0
        self.ended: tuple[str, str] | None = None
        self.columns = element_columns(count, CODE)
        self.columns |= {"torque": Column(CODE, (count,)), "disc_mass": Column(CODE)}
        self._steps_per_call = min(1 + _CELLS_PER_CALL * comm.size // cells, _MOST_STEPS_PER_CALL)
        # Gas bound to a planet drags on it if it has to cross the grid, so the grid turns with
        # the planet that binds most.
        masses = [planet.mass for planet in case.planets]
        self._followed = int(np.argmax(masses)) if masses and case.numerics.corotate else None
        self._star_pull = np.zeros(2)
        self._longest_step = self._shortest_step = 0.0
        self._ghosts_are_stale = False
        comm.root_first(self._compile)
        self.take_stock()

    def _compile(self) -> None:
        """Call every kernel once, in a way that changes nothing and needs no other rank."""
        self._sweep(0.0)
        self.gas.fill_edges()
        idle = np.zeros_like(self.gas.reports)
        fastest_rate(idle, 1.0)
        self.planets.kick_and_drift(idle[0], self._star_pull, 0.0)
        self.planets.measure(idle[0])

    def take_stock(self) -> None:
        """Start from the gas as it now is."""
        self.gas.refresh_ghosts()
        self._sweep(0.0)
        self._shortest_step = 0.0
        reports = self.gas.exchange.reports()
        self._plan_next_step(reports, reports.sum(axis=0))
        self._shortest_step = _COLLAPSE * self._longest_step

    def step(self, dt: float, arrival: float) -> None:
        self._sweep(dt)
        self.gas.exchange.start_halo()
        try:
            reports = self.gas.exchange.reports()
            totals, star_pull = reports.sum(axis=0), self._star_pull
            self.time, self.steps = arrival, self.steps + 1
            self._plan_next_step(reports, totals)
            self.planets.kick_and_drift(totals, star_pull, dt)
        finally:
            self.gas.exchange.finish_halo()
            self.gas.fill_edges()

    def _sweep(self, dt: float) -> None:
        star_x, star_y = self.planets.place(self.time)
        if self.case.indirect_term == "none":
            star_x = star_y = 0.0
        star_x, star_y = star_x + self._star_pull[0], star_y + self._star_pull[1]
        before, after = self._e_folds_lost(self.time), self._e_folds_lost(self.time + dt)
        omega = 0.0 if self._followed is None else self.planets.angular_velocity(self._followed)
        survival, remaining = math.exp(before - after), math.exp(-after)
        step = Step(dt, self.gas.angle, omega, star_x, star_y, survival, remaining)
        self.gas.sweep(self.planets.bodies, step)

    def _e_folds_lost(self, time: float) -> float:
        """How far the disc has dispersed. It stops short of densities whose squares underflow."""
        dispersal = self.case.disc.dispersal
        if dispersal is None:
            return 0.0
        return min(max(time - dispersal.start, 0.0) / dispersal.timescale, 200.0)

    def _plan_next_step(self, reports: Array, totals: Array) -> None:
        rate, ring = fastest_rate(reports, self.gas.scheme.dphi)
        self._longest_step = self.case.numerics.courant / rate
        self._star_pull = totals[STAR_PULL_X : STAR_PULL_Y + 1]
        if self._longest_step <= self._shortest_step:
            collapse = (
                f"the time step fell to {self._longest_step:.3g} at r = {self.gas.r[ring]:.4g}"
            )
            raise BreakdownError(self.gas.first_broken_cell() or collapse)

    def advance(self, until: float, limit: float) -> bool:
        self._freshen_ghosts()
        for _ in range(self._steps_per_call):
            if self.time >= until:
                break
            dt, arrival = map(float, even_step(self.time, until, self._longest_step))
            if arrival > limit:
                return False
            self.step(dt, arrival)
        return True

    def _freshen_ghosts(self) -> None:
        """Loading a state talks to no other rank, as any of them may fail to read it."""
        if self._ghosts_are_stale:
            self.gas.refresh_ghosts()
            self._ghosts_are_stale = False

    def measure(self) -> Array:
        self._freshen_ghosts()
        self._sweep(0.0)
        totals = self.gas.exchange.reports().sum(axis=0)
        return np.append(self.planets.measure(totals), totals[MASS])

    def findings(self) -> Outcomes:
        return {}

    def snapshot(self) -> Mapping[str, Dataset]:
        self._freshen_ghosts()
        return {
            "position": Dataset(self.planets.states[:, :3], CODE),
            "velocity": Dataset(self.planets.states[:, 3:], CODE),
            **self.gas.snapshot(),
        }

    def save_state(self) -> Mapping[str, Dataset]:
        return {
            "t": Dataset(self.time, CODE),
            "steps": Dataset(self.steps),
            "longest_step": Dataset(self._longest_step, CODE),
            "star_pull": Dataset(self._star_pull, CODE),
            **self.planets.save(),
            **self.gas.save(),
        }

    def load_state(self, state: Mapping[str, Any]) -> None:
        self.time, self.steps = float(state["t"][()]), int(state["steps"][()])
        self._longest_step = float(state["longest_step"][()])
        self._star_pull = state["star_pull"][()]
        self.planets.load(state)
        self.gas.load(state)
        self._ghosts_are_stale = True
