"""Prescribed migration and growth, and a binary at the centre."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import app
from app.orbits.elements import Elements, to_state

THIN = {
    "engine": "hydro",
    "grid": {"r": [0.5, 2.5], "n_r": 32, "n_phi": 32, "spacing": "log"},
    "disc": {"sigma0": 1e-3, "aspect_ratio": 0.1},
    "planets": [{"name": "b", "mass": 1e-4, "a": 1.5, "e": 0.1}],
    "time": {"end": 60},
}
BINARY = {"mass_ratio": 0.4, "a": 0.3, "e": 0.3, "mean_longitude": "1 rad", "pericentre": "2 rad"}


@pytest.mark.parametrize("tau_a", [200, -300])
def test_a_planet_migrates_as_prescribed_until_the_time_given(run, tau_a):
    series = run(THIN, {"planets.b.migration": {"tau_a": tau_a, "tau_e": 30, "until": 40}}).series
    t = np.minimum(series["t"], 40)
    np.testing.assert_allclose(series["a"][:, 0], 1.5 * np.exp(-t / tau_a), rtol=3e-4)
    np.testing.assert_allclose(series["e"][:, 0], 0.1 * np.exp(-t / 30), rtol=2e-3)


def test_a_planet_grows_as_prescribed_and_its_wake_with_it(run):
    growth = {"final_mass": 3e-5, "start": 10, "duration": 20}
    keys = {"planets.b.migrates": False, "planets.b.e": 0, "planets.b.mass": 1e-5, "time.end": 80}
    grown, heavy = (
        run(THIN, keys | {"planets.b.growth": growth}),
        run(THIN, keys | {"planets.b.mass": 3e-5}),
    )
    expected = np.interp(grown.series["t"], [10, 30], [1e-5, 3e-5])
    np.testing.assert_allclose(grown.series["mass"][:, 0], expected, rtol=1e-11)
    assert not grown.series["accretion_rate"].any()
    assert np.ptp(grown.snapshot(-1)["density"][5]) == pytest.approx(
        np.ptp(heavy.snapshot(-1)["density"][5]), rel=0.1
    )


def stars(t):
    orbit = Elements(
        a=0.3, e=0.3, inclination=0, mean_longitude=1 + t * 0.3**-1.5, pericentre=2, node=0
    )
    return np.outer([-0.4 / 1.4, 1 / 1.4], to_state(1.0, orbit)[:3])


def test_a_planet_moves_as_a_particle_does_about_two_stars(run):
    keys = {"binary": BINARY | {"smoothing": 0}, "disc.sigma0": 1e-12, "planets.b.mass": 0}
    done = run(THIN, keys | {"planets.b.a": 1.2, "time.end": 20, "numerics.courant": 0.1})

    def motion(t, state):
        apart = state[:3] - stars(t)
        pulls = apart / np.linalg.norm(apart, axis=1, keepdims=True) ** 3
        return [*state[3:], *-(np.array([1, 0.4]) / 1.4 @ pulls)]

    first, last = done.snapshot(0), done.snapshot(-1)
    start = np.r_[first["position"][0], first["velocity"][0]]
    exact = solve_ivp(motion, (0, 20), start, rtol=1e-10, atol=1e-12).y[:3, -1]
    np.testing.assert_allclose(last["position"][0], exact, atol=2e-3)
    np.testing.assert_allclose(last["star_position"], stars(20), atol=1e-12)


def two_stars(t, cell, parameters):
    x, y = 0.3 * math.cos(t * 0.3**-1.5), 0.3 * math.sin(t * 0.3**-1.5)
    heavy, light = (
        math.hypot(cell.x + x / 3, cell.y + y / 3),
        math.hypot(cell.x - 2 * x / 3, cell.y - 2 * y / 3),
    )
    return 1 / cell.r - 2 / 3 / heavy - 1 / 3 / light


def test_the_gas_feels_both_stars(run):
    keys = {
        "planets": [],
        "boundary.kind": "reflecting",
        "numerics.local_steps": False,
        "time.end": 3,
    }
    keys |= {"initial.function": lambda r, phi: {"v_phi": r**-0.5}, "indirect_term": "none"}
    built_in = run(THIN, keys | {"binary": {"mass_ratio": 0.5, "a": 0.3, "smoothing": 0}})
    own = run(THIN, keys | {"potential.function": two_stars}).snapshot(-1)["density"]
    assert np.ptp(own[10]) > 1e-5
    # The gas beyond the edge differs, as only the built-in binary sets its rotation.
    np.testing.assert_allclose(built_in.snapshot(-1)["density"][10:], own[10:], rtol=1e-3)


def test_a_distant_disc_starts_in_balance_with_the_binarys_quadrupole(run):
    keys = {"planets": [], "binary": {"mass_ratio": 1, "a": 0.1, "e": 0.5}, "time.end": 0.01}
    state = run(THIN, keys).snapshot(0)
    extra = (state["v_phi"][:, 0] ** 2 * state["r"] - (1 - 0.1**2)) * state["r"] ** 2
    expected = 0.75 * 0.25 * 0.1**2 * (1 + 1.5 * 0.5**2) - 1.5 * (0.02 * 0.1) ** 2
    np.testing.assert_allclose(extra, expected, rtol=0.03)


def test_a_binary_too_fast_for_the_gas_is_warned_of(run):
    done = run(THIN, {"binary": {"mass_ratio": 1, "a": 0.05}, "time.end": 0.1})
    assert any("orbit of the binary" in text for text in done.warnings)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"binary": BINARY | {"a": 0.6}}, "binary.a: takes a star out to r = 0.557"),
        ({"binary": BINARY, "planets.b.a": 0.2}, "planets.b.a: lies among the two stars"),
        ({"binary": BINARY, "grid.n_phi": 1}, "binary: needs a grid"),
        ({"planets.b.migration": {}}, "planets.b.migration.tau_a: must be"),
    ],
)
def test_bodies_that_cannot_work_are_refused(run, overrides, message):
    with pytest.raises(app.InputError, match=message):
        run(THIN, overrides)
