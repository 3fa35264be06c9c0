"""How the gas loses heat: beta cooling, and radiation through its faces and along the disc."""

import importlib.util
import math
from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.config.sections import PowerLaw
from app.hydro.fluid.fluid import Fluid
from app.hydro.fluid.scheme import Step
from app.hydro.initial.balance import midplane
from app.hydro.layout import GHOSTS
from app.hydro.mesh.background import balanced_rotation
from app.hydro.module import BlockSize, Found, Module
from app.hydro.thermal.diffusion import Diffusion
from app.hydro.thermal.radiation import Radiation, balance, conductivities, cool, relax
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Dataset
from app.runtime.errors import BadKeyError
from app.runtime.kernels.calls import Action, Call

_MOST_MISFIT = 0.25  # in ln H
_HOTTEST = 2000.0  # K
_DIFFUSION_FIELDS = 45  # PETSc's matrix and vectors take as much memory as so many fields


def radiation_of(case: HydroCase) -> Radiation:
    from astropy import constants

    keys, units, stefan = case.radiation, case.radiation_units, constants.sigma_sb.cgs.value
    assert keys is not None
    kelvin, sigma = units.kelvin, units.star_mass / units.length**2
    flux, law, power_law = sigma * units.speed2**1.5 / units.length, keys.opacity, (0.0, 0.0, 0.0)
    if isinstance(law, PowerLaw):
        power_law = math.log(law.kappa0), law.density_power, law.temperature_power
    absorbed = (1 - keys.albedo) * keys.star_luminosity / (4 * math.pi * units.length**2)
    return Radiation(
        kelvin,
        sigma,
        units.length,
        stefan=float(stefan * kelvin**4 / flux),
        background=keys.background_temperature / kelvin,
        starlight=float(2 / 7 * absorbed / (stefan * kelvin**4)),
        bell_lin=law == "bell-lin",
        power_law=power_law,
    )


def _balanced_temperature(case: HydroCase, rings: Array) -> Array:
    """The P / Sigma at which each ring radiates what viscosity and starlight give it."""
    r, temperature = rings["r"].copy(), np.empty(len(rings))
    heating = 2.25 * rings["viscosity"] / r**3
    balance(r, rings["density"].copy(), heating, radiation_of(case), temperature)
    return temperature


def _starlight_warnings(case: HydroCase, rings: Array) -> Found:
    """Smoothing and alpha keep to `disc`, whose thickness must suit that which the star gives."""
    r = rings["r"]
    h = np.sqrt(_balanced_temperature(case, rings) * r)
    ratio = h * r / rings["height"]
    worst = np.abs(np.log(ratio)).argmax()
    assert case.disc is not None
    is_used = case.planets or (not case.disc.viscosity and rings["viscosity"].any())
    if (is_used or case.self_gravity != "none") and abs(math.log(ratio[worst])) > _MOST_MISFIT:
        yield (
            "thickness under starlight",
            f"the disc will settle at H/r = {h[worst]:.2g} at r = {r[worst]:.3g}, but alpha and "
            f"smoothing lengths keep to the {h[worst] / ratio[worst]:.2g} of `disc`; make its "
            "aspect_ratio and flaring fit",
        )


class Cooling(Module):
    @classmethod
    def is_on(cls, case: HydroCase) -> bool:
        return bool(case.energy)

    @classmethod
    def adjust_background(cls, case: HydroCase, rings: Array) -> None:
        """Start where cooling matches heating, and rotate to suit that pressure."""
        if not (case.radiation and case.radiation.start_in_balance):
            return
        r, sigma, temperature = rings["r"], rings["density"], _balanced_temperature(case, rings)
        rotation2 = 1 + r * r * np.gradient(sigma * temperature, r) / sigma
        if rotation2[GHOSTS:-GHOSTS].min() <= 0:
            problem = "gives a pressure gradient that outweighs gravity; lower the viscosity"
            raise BadKeyError("energy.radiation.start_in_balance", problem)
        rings["temperature"], rings["v_phi"] = temperature, np.sqrt(np.maximum(rotation2, 0) / r)
        if case.radiation.star_luminosity or not (case.disc and case.disc.is_power_law):
            rings["v_phi"] = balanced_rotation(rings, sigma, temperature)

    @classmethod
    def memory(cls, case: HydroCase, size: BlockSize) -> int:
        return _DIFFUSION_FIELDS * size.field if case.radiation and case.radiation.diffusion else 0

    @classmethod
    def check_inputs(cls, case: HydroCase) -> None:
        if case.radiation and case.radiation.diffusion and not importlib.util.find_spec("petsc4py"):
            raise BadKeyError(
                "energy.radiation.diffusion",
                "needs petsc4py; load your site's, run tools/petsc.sh in a checkout, or install "
                "driftwake's `petsc` extra",
            )

    @classmethod
    def case_warnings(cls, case: HydroCase, rings: Array) -> Found:
        if case.radiation and case.radiation.star_luminosity:
            yield from _starlight_warnings(case, rings[0])
        balanced = case.radiation and case.radiation.start_in_balance
        if balanced and midplane(case, rings).given - {"v_phi"}:
            yield (
                "start_in_balance",
                "energy.radiation.start_in_balance balances the power law of `disc`, so your own "
                "start is not in thermal balance",
            )

    @classmethod
    def needs_one_step(cls, case: HydroCase) -> str | None:
        return "radiative diffusion" if case.radiation and case.radiation.diffusion else None

    def __init__(self, case: HydroCase, gas: Fluid, earlier: Sequence[Module]) -> None:
        super().__init__(case, gas, earlier)
        self._keys = case.radiation
        self._radiation = radiation_of(case) if self._keys else None
        self._undiffused = 0.0  # the time since heat last diffused

    @cached_property
    def _diffusion(self) -> Diffusion:
        mesh, shape = self.mesh, (self.case.grid.n_r, self.case.grid.n_phi)
        assert self._keys is not None
        return Diffusion(mesh.comm, mesh.rings[0], mesh.block.rings, shape, self._keys.tolerance)

    def close(self) -> None:
        if "_diffusion" in vars(self):
            vars(self).pop("_diffusion").close()

    def compile(self) -> None:
        gas, rings, rows = self.gas, self.mesh.rings[0, :0], self.gas.rows[0, :0]
        if self._radiation:
            conductivities(rings, rows, self._radiation, gas.eos.temperature, np.empty((0, 0)))

    def bind_after_sweep(self, gas: Fluid) -> list[Action]:
        state, keys, calls = (gas.mesh.rings[0], gas.rows[0]), self._keys, list[Action]()
        if (energy := self.case.energy) and energy.beta:
            numbers = float(energy.beta), float(energy.beta_floor)
            for k in range(gas.mesh.own.start, gas.mesh.own.stop):
                layer = gas.mesh.rings[k], gas.rows[k], gas.targets[k]
                calls.append(Call(relax, *layer, gas.eos, *numbers, gas.step))
        if keys and keys.cooling:
            calls.append(Call(cool, *state, self._radiation, gas.eos, gas.step))
        return [*calls, partial(self.diffuse, gas.step)] if keys and keys.diffusion else calls

    def diffuse(self, step: Step) -> None:
        gas, keys = self.gas, self._keys
        assert keys is not None
        assert self._radiation is not None
        self._undiffused += step.dt
        if step.number % keys.steps_per_diffusion == 0:
            gas.halo.refresh()
            self._diffusion.apply(gas.rows[0], self._radiation, gas.eos, self._undiffused)
            gas.wrap_columns()
            self._undiffused = 0.0

    def state_warnings(self, time: float) -> Found:
        if not self._radiation:
            return
        hottest = max(self.mesh.comm.gather(float(self.gas.field("temperature").max())))
        if (kelvin := hottest * self._radiation.kelvin) > _HOTTEST:
            yield (
                "hot gas",
                f"the gas reaches {kelvin:.0f} K after {time / math.tau:.4g} orbits. Above "
                f"{_HOTTEST:.0f} K hydrogen dissociates, so a fixed gamma and molecular weight "
                "make it too hot",
            )

    def save(self) -> Mapping[str, Dataset]:
        return {"undiffused": Dataset(self._undiffused, CODE)}

    def load(self, state: Mapping[str, Any]) -> None:
        self._undiffused = float(state["undiffused"][()])
