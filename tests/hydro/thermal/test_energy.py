"""Heating, cooling and diffusion in the 2D disc."""

import importlib.util

import numpy as np
import pytest
from astropy import constants, units
from scipy.optimize import brentq
from scipy.special import jv, jvp, yv, yvp

import app
from app import engines
from app.analysis import disc_diagnostics
from app.engines import parse_case
from app.hydro.thermal.cooling import Cooling, radiation_of
from app.hydro.thermal.radiation import optical_depth
from app.runtime.config.overrides import with_overrides
from app.runtime.kernels.jit import kernel
from app.runtime.parallel.comm import Comm
from tests.helpers import needs_petsc

RADIATION = {"star_mass": "1 Msun", "length": "5 au"}
WARM = {
    "engine": "hydro",
    "grid": {"r": [0.6, 1.6], "n_r": 48, "n_phi": 1},
    "disc": {"sigma0": 2e-4, "sigma_slope": 0.5, "aspect_ratio": 0.04},
    "energy": {},
    "time": {"end": "2 orbits"},
}
GRAM, CM = constants.M_sun.cgs.value, (5 * units.au).cgs.value
OMEGA = np.sqrt(constants.G.cgs.value * GRAM / CM**3)
KELVIN = (OMEGA * CM) ** 2 * 2.35 * (constants.u / constants.k_B).cgs.value
STEFAN = constants.sigma_sb.cgs.value


def test_adiabatic_gas_keeps_its_entropy_in_a_planets_wake(run):
    keys = {
        "disc.sigma_slope": 2,
        "disc.flaring": 0.1,
        "grid.n_phi": 192,
        "boundary.kind": "reflecting",
    }
    planet = {"name": "b", "mass": 2.5e-5, "a": 1, "smoothing": 1.5, "taper": "1 orbits"}
    result = run(WARM, keys | {"planets": [planet], "numerics.artificial_viscosity": 0})
    first, last = result.snapshot(0), result.snapshot(-1)
    assert np.abs(last["density"] / first["density"] - 1).max() > 0.1
    entropy = last["pressure"] / last["density"] ** 1.4
    assert np.ptp(entropy) < 0.1 * 0.4 * 0.1 * entropy.mean()  # a tenth of isothermal gas's


def test_beta_cooling_balances_viscous_heating(run):
    keys = {"disc.viscosity": 1e-5, "energy.beta": 20, "time.end": "40 orbits"}
    found = disc_diagnostics(run(WARM, keys))
    r, inside = found["r"], slice(6, -12)
    excess = (found["aspect_ratio"] ** 2 - 0.04**2) / r
    np.testing.assert_allclose(excess[inside], (0.4 * 2.25e-5 * 20 * r**-1.5)[inside], rtol=0.02)
    cold = disc_diagnostics(run(WARM, keys | {"energy.viscous_heating": False}))
    np.testing.assert_allclose(cold["aspect_ratio"][inside], 0.04, rtol=1e-3)


@pytest.mark.parametrize("diffusion", [False, pytest.param(True, marks=needs_petsc)])
def test_a_viscous_disc_reaches_its_thermal_balance(run, diffusion):
    radiation = RADIATION | {"opacity": {"kappa0": "2 cm2/g"}, "diffusion": diffusion}
    keys = {"disc.viscosity": 1e-5, "energy.radiation": radiation, "time.end": "60 orbits"}

    def over_balance(found):
        r, sigma = found["r"], found["surface_density"][:, 0] * GRAM / CM**2
        heating, depth = (
            2.25e-5 * CM**2 * OMEGA**3 * sigma / r**3,
            3 * sigma / 8 + 3**0.5 / 4 + 0.25 / sigma,
        )
        return (found["aspect_ratio"] ** 2 / r * KELVIN / (heating * depth / (2 * STEFAN)) ** 0.25)[
            12:-12
        ]

    result = run(WARM, keys | {"boundary.zone": 1.05})
    assert over_balance(disc_diagnostics(result, 0)).min() > 1.2
    np.testing.assert_allclose(over_balance(disc_diagnostics(result)), 1, rtol=0.01)
    balanced = run(WARM, keys | {"energy.radiation.start_in_balance": True, "time.end": 1})
    np.testing.assert_allclose(over_balance(disc_diagnostics(balanced, 0)), 1, rtol=1e-4)


@pytest.mark.parametrize(
    ("temperature", "opacity"),
    [
        (50, 0.5),
        (180, 2e16 / 180**7),
        (625, 2.5),
        (1200, 2e72 / 1200**24),
        (2500, 1e-14 * 2500**3),
        (6000, 1e-39 * 6e3**10),
        (1e6, 0.348),
    ],
)
def test_the_opacity_follows_each_regime_of_bell_and_lin(temperature, opacity):
    case = parse_case(with_overrides(WARM, {"energy.radiation": RADIATION}))
    temperature = temperature / KELVIN
    sigma = 2e-9 * np.sqrt(temperature) * CM  # 1e-9 g/cm3
    tau = kernel(optical_depth)(sigma * CM**2 / GRAM, temperature, 1.0, radiation_of(case))
    assert 2 * tau / sigma == pytest.approx(opacity, rel=1e-9)


@needs_petsc
def test_a_bessel_mode_diffuses_at_its_exact_rate():
    """With kappa ~ 1 / rho^2, the conductivity is the same at every radius."""
    opacity = {"kappa0": "1e-20 cm2/g", "density_power": -2}
    radiation = RADIATION | {
        "opacity": opacity,
        "diffusion": True,
        "cooling": False,
        "tolerance": 1e-14,
    }
    keys = {"energy.radiation": radiation, "disc.sigma_slope": 0, "disc.flaring": 0.5}
    sigma, temperature = 2e-4 * GRAM / CM**2, 0.04**2 * KELVIN
    capacity = sigma * (OMEGA * CM) ** 2 / KELVIN / 0.4
    diffusivity = 16 * STEFAN * temperature**3 * sigma / (3e-20 * capacity) / (OMEGA * CM**2)
    k = brentq(
        lambda k: jvp(2, 0.6 * k) * yvp(2, 1.6 * k) - jvp(2, 1.6 * k) * yvp(2, 0.6 * k), 3, 5
    )
    errors = []
    for cells in (24, 48):
        grid = {"grid.n_r": cells, "grid.n_phi": 2 * cells, "grid.spacing": "log"}
        engine = engines.start(parse_case(with_overrides(WARM, keys | grid)), Comm())
        gas, steps = engine.gas, cells**2 // 12
        radial = jv(2, k * gas.mesh.r) * yvp(2, 0.6 * k) - yv(2, k * gas.mesh.r) * jvp(2, 0.6 * k)
        mode = 1e-4 * radial[:, None] * np.cos(2 * gas.mesh.phi)
        gas.field("temperature")[:] *= 1 + mode
        gas.wrap_columns()
        [cooling] = (module for module in engine.modules if isinstance(module, Cooling))
        for number in range(steps):
            gas.step.dt, gas.step.number = 1 / (diffusivity * k * k * steps), number
            cooling.diffuse(gas.step)
        errors.append(
            np.abs((gas.field("temperature") / 0.04**2 - 1) * np.e - mode).max() / mode.max()
        )
    assert errors[1] < 0.006
    assert errors[0] / errors[1] == pytest.approx(4, rel=0.15)


def test_a_case_that_lacks_petsc_is_told_how_to_get_it(run, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(app.InputError, match=r"diffusion: needs petsc4py.*tools/petsc\.sh"):
        run("r1")
