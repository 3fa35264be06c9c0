"""Starts that the disc's model cannot hold, or that work against its edges."""

import math

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.initial.balance import Midplane, imbalance
from app.hydro.module import Found

_THICKEST = 0.3
_MOST_KINK = 0.4
_LEAST_Q = 2.0
_UNREAL_Q = 0.1  # below it, a density that nothing feels is a mere scale, as with sigma0 = 1


def _rayleigh_warnings(start: Midplane) -> Found:
    falls = np.diff(start.r * start.v_phi) < 0
    if falls.any() and not start.given:
        yield (
            "unstable profile",
            f"the profile is so steep at r = {start.r[falls.argmax()]:.3g} that the angular "
            "momentum falls outward. That is unstable (Rayleigh's criterion), so it will smooth "
            "itself within a few orbits; spread it over a few scale heights",
        )


def start_warnings(case: HydroCase, start: Midplane) -> Found:
    r, h = start.r, np.sqrt(start.temperature * start.r)
    if case.grid.layers == 1 and h.max() > _THICKEST:
        yield (
            "thick disc",
            f"H/r is {h.max():.2g} at r = {r[h.argmax()]:.3g}, but a 2D disc must be thin, "
            f"with H/r below {_THICKEST}",
        )
    toomre = start.toomre_q
    is_felt = case.gas_accelerates_star or case.radiation or any(p.migrates for p in case.planets)
    is_scale = toomre.min() < _UNREAL_Q and not is_felt and case.self_gravity == "none"
    if toomre.min() < _LEAST_Q and not is_scale and case.self_gravity != "full":
        has = "feels only the azimuthal mean of" if case.self_gravity != "none" else "does not feel"
        yield (
            "Toomre Q",
            f"Toomre's Q is {toomre.min():.2g} at r = {r[toomre.argmin()]:.3g}. Below "
            f"{_LEAST_Q:g}, a real disc raises spirals by its own gravity, which this gas {has}"
            + "; set `self_gravity: full`"
            * (case.grid.layers == 1),
        )
    if case.self_gravity == "none":
        yield from imbalance(start)
    assert case.disc is not None
    yield from _rayleigh_warnings(start)
    slope, beyond = (
        -math.log(sigma[3] / sigma[0]) / math.log(r[3] / r[0])
        for sigma in (start.sigma, case.disc.surface_density(r[:4]))
    )
    opens = case.boundary.edges()[0] == "outflow" and case.disc.kinematic_viscosity(r[0])
    if opens and not case.planets and abs(slope - beyond) > _MOST_KINK:
        yield (
            "slope at the open edge",
            f"the start has Sigma ~ r^{-slope:.2g} at the open inner edge, but the gas beyond it "
            f"follows disc.sigma_slope = {round(beyond, 3) + 0:g}, and viscosity will impose that "
            "slope; set it to the one that the disc should keep there",
        )
