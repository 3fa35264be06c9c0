"""The undisturbed gas: where a run starts by default, and what damping returns to."""

import math

import numpy as np

from app.hydro.config.case import HydroCase
from app.runtime.arrays import Array
from app.runtime.errors import BadKeyError

_CORRECTIONS = 12


def fill_box(case: HydroCase, rings: Array) -> None:
    assert case.gas is not None
    rings["density"], rings["temperature"] = case.gas.density, case.gas.sound_speed**2
    rings["viscosity"] = rings["face_viscosity"] = case.gas.viscosity


def fill_disc(case: HydroCase, rings: Array) -> None:
    disc, r = case.disc, rings["r"].copy()
    assert disc is not None
    for name, radius in (("viscosity", r), ("face_viscosity", rings["face"])):
        rings[name] = disc.kinematic_viscosity(radius)
    rings["height"], rings["temperature"] = disc.height(r), disc.height(r) ** 2 / r**3
    rings["density"] = disc.surface_density(r)
    rings["v_phi"] = np.sqrt(np.maximum(disc.rotation2(r), 0) / r)
    if not disc.is_power_law:
        rings["v_phi"] = balanced_rotation(rings, rings["density"], rings["temperature"])
    if disc.accretion_rate or "accreting" in case.boundary.edges():
        rings["v_r"] = -1.5 * rings["face_viscosity"] / rings["face"]


def balanced_rotation(
    rings: Array, density: Array, temperature: Array, potential: Array | None = None
) -> Array:
    """The v_phi at which the solver's radial forces cancel. The last axis is of rings.

    They fix only its mean over the two rings at each face. Solving that exactly would add a
    zigzag, so this takes the smooth solution that a few corrections reach.
    """
    r, faces = rings["r"], rings[..., 1:]
    force = 2 * np.diff(density * temperature) / (density[..., 1:] + density[..., :-1])
    force += 0 if potential is None else np.diff(potential)
    squares = faces["face"] * (faces["star_gravity"] + force * faces["inverse_gap"])
    wanted, v_phi = np.sqrt(np.maximum(squares, 0)), r**-0.5
    for _ in range(_CORRECTIONS):
        lack = wanted - (v_phi[..., 1:] + v_phi[..., :-1]) / 2
        lack = np.concatenate([lack[..., :1], lack, lack[..., -1:]], axis=-1)
        v_phi = v_phi + (lack[..., 1:] + lack[..., :-1]) / 2
    return np.asarray(np.maximum(v_phi, 0))


def rotation_in(potential: Array, v_phi: Array, r: Array) -> Array:
    """The square of a speed that balances a further potential too: v_phi^2 + r dPhi/dr."""
    return np.asarray(v_phi**2 + np.gradient(potential, np.log(r), axis=-1, edge_order=2))


class TooFewLayersError(Exception):
    """The density would fall too steeply from one layer to the next."""


def _log_density(rings: Array, edges: Array, potential: Array, masses: Array | None) -> Array:
    """It falls from layer to layer just as the solver's pressure needs to hold the gas up."""
    v_phi, lean = rings["v_phi"], np.tan(edges[1:-1, None]) * (edges[1] - edges[0])
    fall = lean * (v_phi[1:] + v_phi[:-1]) ** 2 / (8 * rings[0]["temperature"])
    fall += np.diff(potential, axis=0) / (2 * rings[0]["temperature"])
    if np.abs(fall).max() > 0.9:
        raise TooFewLayersError
    logs = np.cumsum(np.vstack([0 * fall[0], -2 * np.arctanh(fall)]), axis=0)
    middle, height = np.abs(rings["z"][:, 0]).argmin(), rings[0]["height"]
    logs -= logs[middle] + 0.5 * (rings[middle]["z"] / height) ** 2
    if logs.min() < -200:
        raise BadKeyError("grid.latitude", "reaches over 20 scale heights; narrow it")
    if masses is not None:
        return np.asarray(logs + np.log(masses / (np.exp(logs) * rings["volume"]).sum(axis=0)))
    result: Array = logs + np.log(rings["density"] / (math.sqrt(math.tau) * height))
    return result


def stratify(
    case: HydroCase,
    rings: Array,
    edges: Array,
    potential: Array | None = None,
    masses: Array | None = None,
) -> None:
    """If the sound speed depends on the spherical radius alone, v_phi / c_s is constant on
    cylinders. For a power law, r v_phi^2 = cos(theta)^(-2 flaring) - 1 + its mid-plane value.

    On coarse layers the density departs from the exact one, so v_phi is then corrected to suit it.
    A `potential` besides the star's squeezes the layers, which then share the given `masses`.
    """
    disc, r, temperature = case.disc, rings[0]["r"], rings[0]["temperature"]
    assert disc is not None
    rotation2 = rings["cos"] ** (-2 * disc.flaring) - 1 + disc.rotation2(r, layered=True)
    if not disc.is_power_law:
        cylinder = rings["cylinder"]
        heights2 = (disc.height(r) / r * cylinder / disc.height(cylinder)) ** 2
        rotation2 = disc.rotation2(cylinder, layered=True) * heights2
    potential = np.zeros(rings.shape) if potential is None else potential
    by_potential = np.gradient(potential, np.log(r), axis=1, edge_order=2)
    rings["v_phi"] = np.sqrt(np.maximum(rotation2 + r * by_potential, 0) / r)
    log_pressure = _log_density(rings, edges, potential, masses) + np.log(temperature)
    slope = np.gradient(log_pressure, np.log(r), axis=1, edge_order=2)
    rings["v_phi"] = np.sqrt(np.maximum(1 / r + temperature * slope + by_potential, 0))
    rings["density"] = np.exp(_log_density(rings, edges, potential, masses))
    if not disc.is_power_law:
        rings["v_phi"] = balanced_rotation(rings, rings["density"], temperature, potential)
