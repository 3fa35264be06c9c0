"""The energy equation between the layers of a 3D disc."""

import math

import numpy as np
import pytest

from tests.helpers import DISC_3D

SPAN = ["-0.4 rad", "0.4 rad"]
# So hot that the star's gravity is lost in it: uniform gas at rest, with P / density = 1e8.
HOT = {
    "engine": "hydro",
    "grid": {"geometry": "spherical", "r": [1, 2], "latitude": SPAN, "phi": SPAN},
    "disc": {"sigma0": 1, "sigma_slope": -1.5, "aspect_ratio": 1e4, "flaring": 0.5},
    "energy": {"gamma": 5 / 3},
    "boundary": {"kind": "reflecting"},
    "indirect_term": "none",
}
SOUND, DIRECTION = 1e4 * math.sqrt(5 / 3), np.array([1, 1, 1]) / math.sqrt(3)


def basis(latitude, phi):
    level = np.array([np.cos(phi), np.sin(phi), 0 * phi])
    up = np.array([0 * phi, 0 * phi, 1 + 0 * phi])
    cos, sin = np.cos(latitude), np.sin(latitude)
    return cos * level + sin * up, cos * up - sin * level, np.cross(up, level, axis=0)


def plane_wave(r, latitude, phi, t=0.0):
    along = [np.tensordot(DIRECTION, unit, 1) for unit in basis(latitude, phi)]
    wave = 1e-4 * np.sin(math.tau * (r * along[0] - SOUND * t) / 0.6)
    speeds = zip(("v_r", "v_latitude", "v_phi"), along, strict=True)
    found = {name: SOUND * wave * share for name, share in speeds}
    return found | {"density": 1 + wave, "pressure": 1e8 * (1 + 5 / 3 * wave)}


def cells(n):
    return {"grid.n_r": n, "grid.n_latitude": n, "grid.n_phi": n}


def test_an_oblique_adiabatic_sound_wave_converges_at_second_order(run):
    end, errors = 0.15 / SOUND, []
    for n in (24, 48):
        keys = cells(n) | {"initial.function": plane_wave, "time.end": end}
        state = run(HOT, keys).snapshot(-1)
        places = np.meshgrid(state["r"], state["latitude"], state["phi"], indexing="ij")
        unreached = (slice(n // 3, -n // 3),) * 3  # by what the walls reflect
        error = state["pressure"] / plane_wave(*places, end)["pressure"] - 1
        errors.append(np.abs(error[unreached]).mean() / 1e-4)
    assert errors[1] < 0.01
    assert math.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.2)


def energies(state):
    volume = (state["r"][:, None] ** 2 * np.cos(state["latitude"]))[..., None]
    speed2 = sum(state[name] ** 2 for name in ("v_r", "v_latitude", "v_phi"))
    return np.array(
        [(volume * part).sum() for part in (state["density"] * speed2 / 2, 1.5 * state["pressure"])]
    )


def shear(axis, size):
    def start(r, latitude, phi):
        flow = size * SOUND * np.sin(math.pi * (r - 1)) ** 2 * np.sin(math.pi * latitude / 0.4)
        found = {"density": 1, "pressure": 1e8, "v_phi": 0}
        return found | {("v_r", "v_latitude", "v_phi")[axis]: flow}

    return start


@pytest.mark.parametrize(
    ("axis", "size", "viscosity"), [(0, 0.1, 300), (1, 0.1, 300), (2, 0.1, 300), (1, 1.0, 0)]
)
def test_what_viscosity_and_shocks_take_from_the_flow_is_left_as_heat(run, axis, size, viscosity):
    keys = cells(32) | {"grid.n_phi": 1, "disc.viscosity": viscosity, "time.end": 1 / SOUND}
    keys |= {"initial.function": shear(axis, size), "numerics.courant": 0.2}
    # Upwinding takes energy too, and leaves no heat; a wide shock gives it little to take.
    done = run(HOT, keys | {"numerics.artificial_viscosity": 2 if viscosity else 16})
    kinetic, thermal = energies(done.snapshot(-1)) - energies(done.snapshot(0))
    assert kinetic < -0.3 * energies(done.snapshot(0))[0]
    assert thermal == pytest.approx(-kinetic, rel=0.005 if viscosity else 0.03)


def test_fast_beta_cooling_gives_the_isothermal_disc(run):
    keys = {"numerics.local_steps": False, "numerics.courant": 0.1, "time.end": 3}
    cooled = run(DISC_3D, keys | {"energy": {"beta": 1e-6, "gamma": 1.001}}).snapshot(-1)["density"]
    isothermal = run(DISC_3D, keys).snapshot(-1)["density"]
    adiabatic = run(DISC_3D, keys | {"energy": {}}).snapshot(-1)["density"]
    assert np.abs(cooled / isothermal - 1).max() < 0.02 * np.abs(adiabatic / isothermal - 1).max()


def test_beta_cooling_acts_at_its_rate_in_every_layer(run):
    keys = {"planets": [], "energy": {"beta": 0.1, "beta_floor": 0.5}, "time.end": 0.02}
    done = run(DISC_3D, keys | {"boundary.kind": "reflecting", "disc.alpha": 0})
    first, last = (s["pressure"] / s["density"] for s in (done.snapshot(0), done.snapshot(-1)))
    state = done.snapshot(0)
    omega = (state["r"][:, None] * np.cos(state["latitude"])) ** -1.5
    np.testing.assert_allclose((last / first)[..., 0], (1 + np.exp(-0.2 * omega)) / 2, rtol=1e-3)
