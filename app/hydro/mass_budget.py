"""Where the disc's mass goes. With the planets' accretion, these account for all of its change."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.fluid.fluid import Fluid
from app.hydro.fluid.workspace import INNER_FLOW, SOURCED_MASS
from app.hydro.module import Module
from app.hydro.stepping.cycle import Cycle, tick_count
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Column, Dataset
from app.runtime.kernels.calls import Action, Call
from app.runtime.kernels.jit import routine

_RATES = "inner_mass_flux", "outer_mass_flux", "damping_mass_rate", "source_mass_rate"


@routine
def _add_up(cycle: Cycle, masses: Array) -> None:
    for t in range(tick_count(cycle) if cycle.clock.tick else 0):
        for k in range(len(masses)):
            masses[k] += cycle.totals[t, INNER_FLOW + k]


class MassBudget(Module):
    def __init__(self, case: HydroCase, gas: Fluid, earlier: Sequence[Module]) -> None:
        super().__init__(case, gas, earlier)
        self._masses, self._since = np.zeros(len(_RATES)), 0.0

    def add_source(self, mass: float) -> None:
        """For gas that comes in between two steps."""
        self._masses[SOURCED_MASS - INNER_FLOW] += mass

    def bind_finish(self, cycle: Cycle) -> list[Action]:
        return [Call(_add_up, cycle, self._masses)]

    @classmethod
    def columns(cls, case: HydroCase) -> Mapping[str, Column]:
        return dict.fromkeys(_RATES, Column(CODE))

    def measure(self, time: float, totals: Array) -> Mapping[str, Any]:
        """Means since the row before, and 0 in the first."""
        span = time - self._since
        rates = self._masses / span if span else np.zeros(len(_RATES))
        self._masses[:], self._since = 0.0, time
        return dict(zip(_RATES, rates, strict=True))

    def save(self) -> Mapping[str, Dataset]:
        return {"mass_budget": Dataset(np.append(self._masses, self._since), CODE)}

    def load(self, state: Mapping[str, Any]) -> None:
        stored = np.asarray(
            state.get("mass_budget", [np.nan] * (len(_RATES) + 1))
        )  # format 1 has none
        self._masses[:], self._since = stored[:-1], float(stored[-1])
