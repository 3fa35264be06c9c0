"""A disc that its star heats."""

import math

import numpy as np
import pytest
from astropy import constants, units

LIT = {
    "engine": "hydro",
    "units": {"star_mass": "1 Msun", "length": "10 au"},
    "grid": {"r": ["5 au", "40 au"], "n_r": 48, "n_phi": 1, "spacing": "log"},
    "disc": {"sigma0": "10 g/cm2", "sigma_slope": 1, "aspect_ratio": 0.06},
    "energy": {"radiation": {"star_luminosity": "2 Lsun", "albedo": 0.4}},
    "boundary": {"damp_to": "mean"},
    "time": {"end": "60 orbits"},
    "output": {"series_every": "10 orbits"},
}


def over_exact(state):
    """Chiang & Goldreich's T^4 = (1 - albedo) (2 H / 7 r) L / (4 pi r^2 sigma), so T ~ r^(-3/7)."""
    r, mass = state["r"] * 10 * units.au, 2.35 * constants.u
    by_root_of_t = np.sqrt(constants.k_B * r / (mass * constants.G * units.Msun))
    flux = 0.6 * 2 / 7 * by_root_of_t * 2 * units.Lsun / (4 * math.pi * r**2)
    exact = (flux / constants.sigma_sb).si.value ** (2 / 7)
    sound2 = (
        (state["pressure"] / state["density"])[:, 0] * constants.G * units.Msun / (10 * units.au)
    )
    return (sound2 * mass / constants.k_B).to_value("K") / exact


@pytest.mark.parametrize("aspect_ratio", [0.02, 0.09])
def test_it_settles_to_the_analytic_temperature(run, aspect_ratio):
    done = run(LIT, {"disc.aspect_ratio": aspect_ratio})
    assert np.abs(over_exact(done.snapshot(0)) - 1).max() > 0.5
    np.testing.assert_allclose(over_exact(done.snapshot(-1)), 1, rtol=3e-3)


def test_it_can_start_there(run):
    done = run(LIT, {"energy.radiation.start_in_balance": True, "time.end": "5 orbits"})
    np.testing.assert_allclose(over_exact(done.snapshot(0)), 1, rtol=1e-3)
    np.testing.assert_allclose(*(done.snapshot(k)["density"] for k in (0, -1)), rtol=1e-4)


def test_a_thickness_that_misleads_alpha_is_warned_of(run):
    keys = {"disc.alpha": 1e-4, "time.end": 0.1}
    assert any("will settle at" in w for w in run(LIT, keys | {"disc.aspect_ratio": 0.1}).warnings)
    assert not run(LIT, keys | {"disc.aspect_ratio": 0.04, "disc.flaring": 2 / 7}).warnings
