"""One rank's share of the gas."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from app.hydro import mesh
from app.hydro.boundary import fill_edge
from app.hydro.exchange import Exchange
from app.hydro.layout import (
    DENSITY,
    FIELDS,
    GHOSTS,
    PAD,
    PLANET_PULL,
    V_PHI,
    V_R,
    WORK_ROWS,
    WORK_SLOTS,
    Scheme,
    Step,
    aligned_rows,
)
from app.hydro.schema import HydroCase
from app.hydro.sweep import sweep
from app.runtime.arrays import Array
from app.runtime.comm import Comm
from app.runtime.engine import Dataset
from app.runtime.units import CODE

_NAMES = {DENSITY: "density", V_R: "v_r", V_PHI: "v_phi"}


class Gas:
    def __init__(self, case: HydroCase, comm: Comm) -> None:
        grid, numerics, planet_count = case.grid, case.numerics, len(case.planets)
        starts = mesh.split_rings(grid.n_r, comm.size)
        self.comm, self.n_r = comm, grid.n_r
        self.share = slice(int(starts[comm.rank]), int(starts[comm.rank + 1]))
        self.edges, self.phi = mesh.ring_edges(grid), mesh.cell_azimuths(grid)
        self.r = self.edges[:-1] + 0.5 * np.diff(self.edges)
        self.angle = 0.0
        self.scheme = Scheme(
            dphi=mesh.cell_width(grid),
            artificial_viscosity=numerics.artificial_viscosity,
            limiter=2.0 if numerics.advection == "van-leer" else 0.0,
            orbital_advection=numerics.orbital_advection,
            # A wedge stands for a pattern that repeats around the star, and so does not pull it.
            pulls_star=case.indirect_term == "all" and not grid.is_wedge,
        )
        self.rings = mesh.describe_rings(case)[self.share.start : self.share.stop + 2 * GHOSTS]
        self._azimuth = mesh.azimuth_rows(grid)
        self._rows = aligned_rows((len(self.rings), FIELDS), grid.n_phi)
        self._rows[:, DENSITY] = self.rings["density"][:, None]
        self._rows[:, V_PHI] = self.rings["v_phi"][:, None]
        self._nearness = aligned_rows((planet_count,), grid.n_phi)
        self._work = aligned_rows((WORK_ROWS, WORK_SLOTS), grid.n_phi)
        self.reports = np.zeros((len(self.rings), PLANET_PULL + 2 * planet_count))
        self.exchange = Exchange(comm, starts, self._rows, self.reports)

    def field(self, index: int) -> Array:
        """A view of this rank's own cells. Call `refresh_ghosts` after changing them."""
        return self._rows[GHOSTS:-GHOSTS, index, PAD:-PAD]

    def sweep(self, bodies: Array, step: Step) -> None:
        sweep(
            self.rings,
            self._azimuth,
            self._rows,
            bodies,
            self._nearness,
            self._work,
            self.reports,
            self.scheme,
            step,
        )
        self.angle = math.remainder(self.angle + step.grid_omega * step.dt, math.tau)

    def fill_edges(self) -> None:
        if self.share.start == 0:
            fill_edge(self.rings, self._rows, True)
        if self.share.stop == self.n_r:
            fill_edge(self.rings, self._rows, False)

    def refresh_ghosts(self) -> None:
        rows = self._rows
        rows[:, :, PAD - 1], rows[:, :, -PAD] = rows[:, :, -PAD - 1], rows[:, :, PAD]
        self.exchange.start_halo()
        self.exchange.finish_halo()
        self.fill_edges()

    def snapshot(self) -> dict[str, Dataset]:
        """The fields at the centres of the cells, with the columns in order of inertial azimuth."""
        turned = round(self.angle / self.scheme.dphi)
        v_r = self.field(V_R) + self._rows[GHOSTS + 1 : 1 - GHOSTS, V_R, PAD:-PAD]
        v_r = np.roll(np.multiply(v_r, 0.5, out=v_r), turned, axis=1)
        v_phi = self.field(V_PHI) + self._rows[GHOSTS:-GHOSTS, V_PHI, PAD + 1 : 1 - PAD]
        v_phi = np.roll(np.multiply(v_phi, 0.5, out=v_phi), turned, axis=1)
        return {
            "r": Dataset(self.r, CODE),
            "r_edges": Dataset(self.edges, CODE),
            "phi": Dataset(self.phi + (self.angle - turned * self.scheme.dphi), "rad"),
            "density": Dataset(np.roll(self.field(DENSITY), turned, axis=1), CODE, self.n_r),
            "v_r": Dataset(v_r, CODE, self.n_r),
            "v_phi": Dataset(v_phi, CODE, self.n_r),
        }

    def save(self) -> dict[str, Dataset]:
        fields = {name: Dataset(self.field(i), CODE, self.n_r) for i, name in _NAMES.items()}
        return {"grid_angle": Dataset(self.angle, "rad"), **fields}

    def load(self, state: Mapping[str, Any]) -> None:
        self.angle = float(state["grid_angle"][()])
        for index, name in _NAMES.items():
            self.field(index)[:] = state[name][self.share]

    def first_broken_cell(self) -> str | None:
        """What is wrong and where, in the innermost cell of any rank that has a fault."""
        fault = None
        for i in range(self.share.stop - self.share.start):
            values = self._rows[GHOSTS + i, :, PAD:-PAD]
            broken = ~np.isfinite(values)
            broken[DENSITY] |= values[DENSITY] <= 0
            if broken.any():
                (index, j), ring = np.argwhere(broken)[0], self.share.start + i
                fault = f"{_NAMES[index]} is {values[index, j]:.3g} at r = {self.r[ring]:.4g}"
                fault += f", phi = {math.remainder(self.phi[j] + self.angle, math.tau):.4g}"
                break
        return next(filter(None, self.comm.gather(fault)), None)
