import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.nbody.constants import gravitational_constant
from tests.helpers import PAIR

G = gravitational_constant()


def alone(run, end="30 yr", **planet):
    planets = [{"name": "b", "mass": "1 Mjup", "a": "1 au", **planet}]
    return run(PAIR, {"planets": planets, "time.end": end})


def unwrapped_change(angle):
    return np.unwrap(angle[:, 0]) - angle[0, 0]


def test_a_year_is_julian_and_the_sun_is_the_nominal_one():
    assert pytest.approx(1.3271244e20 * (365.25 * 86400) ** 2 / 149597870700**3, rel=1e-14) == G


@pytest.mark.parametrize("tolerance", [1e-8, 1e-11, 1e-13])
def test_an_eccentric_orbit_follows_keplers_laws_as_closely_as_asked(run, tolerance):
    planet = {"name": "b", "mass": "1e-3 Msun", "a": "2 au", "e": 0.9, "inclination": "30 deg"}
    overrides = {"planets": [planet], "integrator.tolerance": tolerance, "time.end": "30 yr"}
    series = run(PAIR, overrides).series
    # An error in speed at pericentre counts 4 / (1 - e) times in a, and there are ten passages.
    allowed = 40 * 10 * tolerance
    np.testing.assert_allclose(series["a"], 2, rtol=allowed)
    np.testing.assert_allclose(series["e"], 0.9, rtol=allowed)
    expected = np.sqrt(G * 1.001 / 8) * series["t"]
    turned = unwrapped_change(series["mean_longitude"])
    np.testing.assert_allclose(turned, expected, rtol=1.5 * allowed)


def test_three_planets_and_a_test_particle_agree_with_scipy_in_an_inertial_frame(run):
    masses = np.array([1, 0, 2e-3, 1e-3, 5e-4])
    planets = [
        {"name": f"p{k}", "mass": f"{mass} Msun", "a": f"{0.6 * 1.7**k} au", "e": 0.05 * k}
        | {"inclination": f"{7 * k} deg", "node": f"{k} rad", "mean_longitude": f"{2 * k} rad"}
        for k, mass in enumerate(masses[1:])
    ]
    result = run(PAIR, {"planets": planets, "time.end": "10 yr"})

    def newton(t, state):
        position, velocity = state.reshape(2, -1, 3)
        apart = position - position[:, None]
        cubes = np.linalg.norm(apart, axis=2) ** 3 + np.eye(len(masses))
        pull = G * (masses[:, None] * apart / cubes[..., None]).sum(axis=1)
        return np.ravel([velocity, pull])

    first = result.snapshot(0)
    start = [np.vstack([np.zeros(3), first[name]]) for name in ("position", "velocity")]
    solution = solve_ivp(newton, (0, 10), np.ravel(start), "DOP853", rtol=1e-13, atol=1e-14)
    end = solution.y[:, -1].reshape(2, -1, 3)[0]
    np.testing.assert_allclose(result.snapshot(-1)["position"], end[1:] - end[0], atol=1e-8)


@pytest.mark.parametrize("e", [0, 1e-9, 0.3, 0.8])
@pytest.mark.parametrize("tau_a", [40, -40])
def test_migration_changes_a_and_e_exponentially_and_nothing_else(run, e, tau_a):
    migration = {"tau_a": f"{tau_a} yr", "K": 3}
    series = alone(run, e=e, inclination="40 deg", pericentre="2 rad", migration=migration).series
    t = series["t"]
    np.testing.assert_allclose(series["a"][:, 0], np.exp(-t / tau_a), rtol=1e-8)
    np.testing.assert_allclose(series["e"][:, 0], e * np.exp(-3 * t / 40), atol=1e-9)
    np.testing.assert_allclose(series["inclination"], np.radians(40), atol=1e-10)
    if e > 0.1:
        np.testing.assert_allclose(series["pericentre"], 2, atol=1e-7)


def test_eccentricity_can_be_damped_alone(run):
    series = alone(run, e=0.4, migration={"tau_e": "10 yr"}).series
    np.testing.assert_allclose(series["a"], 1, rtol=1e-9)
    np.testing.assert_allclose(series["e"][:, 0], 0.4 * np.exp(-series["t"] / 10), rtol=1e-7)


def test_a_planet_that_migrates_away_is_ejected_when_it_reaches_the_distance(run):
    overrides = {"planets.c.migration.tau_a": "-10 yr", "ejection_distance": "3.6 au"}
    result = run(PAIR, overrides)
    assert (result.status, result.message) == ("ejection", "c went beyond 3.6 au")
    assert result.series["t"][-1] == pytest.approx(10 * np.log(2), abs=0.6)
    assert result.snapshot(-1)["t"] == result.series["t"][-1]


@pytest.mark.parametrize(("e", "status"), [(0.9949, "collision"), (0.9948, "finished")])
def test_a_grazing_pericentre_is_noticed_between_steps(run, e, status):
    # The star's and the planet's radii add up to 0.005117 au.
    assert alone(run, end="1 yr", e=e, mean_longitude="180 deg").status == status


def test_planets_that_meet_head_on_collide(run):
    planets = [
        {"name": "b", "mass": "1 Mjup", "a": "1 au"},
        {"name": "c", "mass": "1 Mjup", "a": "1 au"}
        | {"inclination": "180 deg", "mean_longitude": "180 deg"},
    ]
    result = run(PAIR, {"planets": planets})
    assert (result.status, result.message) == ("collision", "b hit c")
    assert result.series["t"][-1] == pytest.approx(0.25, abs=0.01)
