"""Gaussian bumps in the density. In 3D, a bump is a column through all layers."""

import math
from collections.abc import Sequence

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.config.grids import Cartesian
from app.hydro.fluid.fields import DENSITY
from app.hydro.fluid.fluid import Fluid
from app.hydro.mass_budget import MassBudget
from app.hydro.module import Module


class Perturbations(Module):
    @classmethod
    def is_on(cls, case: HydroCase) -> bool:
        return bool(case.perturbations or case.interactive)

    def __init__(self, case: HydroCase, gas: Fluid, earlier: Sequence[Module]) -> None:
        super().__init__(case, gas, earlier)
        [self._budget] = (module for module in earlier if isinstance(module, MassBudget))

    def start(self) -> None:
        self.bring_in(-math.inf, 0.0)

    def due_after(self, since: float) -> float:
        return min((b.at for b in self.case.perturbations if b.at > since), default=math.inf)

    def bring_in(self, since: float, now: float) -> None:
        mesh = self.mesh
        for bump in (bump for bump in self.case.perturbations if since < bump.at <= now):
            if isinstance(mesh.grid, Cartesian):
                x, y = mesh.r[mesh.block.rings, None], mesh.phi
            else:
                radius, phi = mesh.ring_values("cylinder"), mesh.phi + mesh.angle
                x, y = radius * np.cos(phi), radius * np.sin(phi)
            distance2 = (x - bump.x) ** 2 + (y - bump.y) ** 2
            bell = np.exp(-0.5 * distance2 / bump.width**2)
            added = self.gas.field(DENSITY) * (bump.amplitude * bell) * mesh.ring_values("volume")
            by_ring = np.ascontiguousarray(added).sum(axis=-1, keepdims=True)
            self._budget.add_source(mesh.exchange.totals(by_ring)[0][0])
            self.gas.field(DENSITY)[:] *= 1 + bump.amplitude * bell
