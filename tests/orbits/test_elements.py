import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.orbits.elements import Elements, to_elements, to_state
from app.orbits.kepler import eccentric_anomaly

angles = st.floats(-10, 10)
eccentricities = st.just(0.0) | st.floats(0, 0.99)
inclinations = st.sampled_from([0.0, math.pi / 2, math.pi]) | st.floats(1e-9, math.pi)


def apart(first, second):
    return abs(math.remainder(first - second, math.tau))


@given(st.floats(-100, 100), st.floats(0, 0.999999))
def test_keplers_equation_is_solved(mean_anomaly, e):
    anomaly = eccentric_anomaly(mean_anomaly, e)
    assert apart(anomaly - e * math.sin(anomaly), mean_anomaly) < 1e-13


@given(st.builds(Elements, st.floats(0.01, 100), eccentricities, inclinations, *[angles] * 3))
def test_elements_survive_a_round_trip(orbit):
    state = np.array(to_state(3.0, orbit))
    found = to_elements(3.0, state)
    assert found[:3] == pytest.approx(orbit[:3], rel=1e-11, abs=1e-12)
    assert apart(found.mean_longitude, orbit.mean_longitude) < 1e-10
    if orbit.e > 1e-4:
        assert apart(found.pericentre, orbit.pericentre) < 1e-10
    np.testing.assert_allclose(to_state(3.0, found), state, atol=1e-9 * np.abs(state).max())


def test_a_polar_orbit_at_pericentre_is_where_geometry_puts_it():
    # The node is on the y axis and the pericentre a right angle further, so over the pole.
    orbit = Elements(2.0, 0.5, math.pi / 2, math.pi, math.pi, math.pi / 2)
    np.testing.assert_allclose(to_state(1.0, orbit), [0, 0, 1, 0, -math.sqrt(1.5), 0], atol=1e-15)


def test_a_flat_retrograde_orbit():
    found = to_elements(1.0, np.array([0.0, -1.0, 0.0, -1.0, 0.0, 0.0]))
    assert found[:4] == pytest.approx((1, 0, math.pi, math.pi / 2))


def test_an_unbound_orbit_has_negative_a_and_a_hyperbolic_anomaly():
    a, e, anomaly = -2.0, 1.5, 0.7
    rate = abs(a) ** -1.5 / (e * math.cosh(anomaly) - 1)
    minor = -a * math.sqrt(e * e - 1)
    position = [a * (math.cosh(anomaly) - e), minor * math.sinh(anomaly), 0]
    velocity = [a * math.sinh(anomaly) * rate, minor * math.cosh(anomaly) * rate, 0]
    found = to_elements(1.0, np.array(position + velocity))
    assert found[:5] == pytest.approx((a, e, 0, e * math.sinh(anomaly) - anomaly, 0))
