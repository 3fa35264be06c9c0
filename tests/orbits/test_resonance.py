import numpy as np
import pytest

from app.orbits.resonance import Resonance, find_resonance

T = np.linspace(0, 100, 200)


def pair_with_angle(resonance, angle):
    """Longitudes and pericentres for which the inner planet's resonant angle is `angle`."""
    inner, pericentres = 7.3 * T, np.column_stack([-0.05 * T, 0.9 * T])
    order = resonance.outer - resonance.inner
    outer = (angle + resonance.inner * inner + order * pericentres[:, 0]) / resonance.outer
    longitudes = np.column_stack([inner, outer])
    return {"mean_longitude": longitudes % (2 * np.pi), "pericentre": pericentres % (2 * np.pi)}


@pytest.mark.parametrize("resonance", [Resonance(2, 1), Resonance(3, 2), Resonance(5, 3)])
@pytest.mark.parametrize("centre", [0, np.pi])
def test_libration_makes_a_resonance(resonance, centre):
    angles = pair_with_angle(resonance, centre + 2 * np.sin(0.4 * T))
    assert find_resonance(angles, 1.004 * resonance.outer / resonance.inner, 0, 1) == resonance


def test_the_right_period_ratio_is_not_enough():
    assert find_resonance(pair_with_angle(Resonance(3, 2), 0.1 * T), 1.5, 0, 1) is None
