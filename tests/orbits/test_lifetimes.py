import math

import numpy as np
import pytest

from app.orbits import libration, mean_lifetime


def test_without_censoring_it_is_the_mean():
    assert mean_lifetime([1, 2, 2, 7, math.nan], [False] * 5) == pytest.approx((3, 1.5, 4, 0))


def test_censoring_does_not_bias_lifetimes_that_start_slowly():
    true = 1 + np.random.default_rng(1).exponential(2, 20_000)
    seen = np.minimum(true, 3)
    assert seen.mean() < 2.3
    assert mean_lifetime(seen, true > 3).mean == pytest.approx(3, rel=0.02)


def test_with_no_ending_there_is_no_mean():
    assert mean_lifetime([5, 5], [True, True]) == (math.inf, math.inf, 0, 2)


def test_libration_finds_centre_amplitude_and_both_periods():
    t = np.linspace(0, 200, 4000)
    angle = (3 + 0.8 * np.sin(t * math.tau / 1.7) + 0.2 * np.sin(t * math.tau / 31)) % math.tau
    assert libration(t, angle) == pytest.approx((True, 3, 1, 1.7), rel=0.01)
    assert libration(t, angle, periods=(4, 100)).period == pytest.approx(31, rel=0.01)
    turning = libration(t, (-t * math.tau / 13) % math.tau)
    assert (turning.librates, turning.period) == (False, pytest.approx(13, rel=0.01))
