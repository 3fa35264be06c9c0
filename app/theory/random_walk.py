"""The random walk of one nearly circular orbit under stochastic forces.

Each `*_growth` is a mean squared change after a time t much longer than the correlation time.
"""

from typing import Any

import numpy as np

Value = Any  # a number, an array or an astropy quantity


def diffusion_from_force(rms_force: Value, correlation_time: Value) -> Value:
    """D = 2 <F^2> tau_c, for each component of a force per unit mass."""
    return 2 * rms_force**2 * correlation_time


def diffusion_from_disc(surface_density: Value, n: Value, G: Value, reduction: Value = 1) -> Value:
    """D for the force pi G Sigma / 2 and the correlation time 1 / n, times a reduction factor C.

    The thesis estimates C = 5e-7 for a planet in a gap, in a disc with a dead zone.
    """
    return reduction * diffusion_from_force(np.pi * G * surface_density / 2, 1 / n)


def gamma(frequency: Value, correlation_time: Value) -> Value:
    """The force's power at a frequency, relative to that at zero: 1 / (1 + (omega tau_c)^2).

    At the mean motion this is the thesis's gamma, and at the fast libration frequency gamma_f.
    """
    return 1 / (1 + (frequency * correlation_time) ** 2)


def gamma_slow(n: Value, slow_frequency: Value, correlation_time: Value) -> Value:
    """gamma_s, the sum of the powers at n plus and minus the slow libration frequency."""
    return gamma(n + slow_frequency, correlation_time) + gamma(n - slow_frequency, correlation_time)


def a_growth(t: Value, diffusion: Value, n: Value) -> Value:
    """(Delta a)^2 = 4 D t / n^2."""
    return 4 * diffusion * t / n**2


def n_growth(t: Value, diffusion: Value, a: Value) -> Value:
    """(Delta n)^2 = 9 D t / a^2."""
    return 9 * diffusion * t / a**2


def e_growth(t: Value, diffusion: Value, a: Value, n: Value, correlation_time: Value) -> Value:
    """(Delta h)^2 = (Delta k)^2 = 2.5 gamma D t / (n a)^2; also (Delta e)^2 while that is < e^2."""
    return 2.5 * gamma(n, correlation_time) * diffusion * t / (n * a) ** 2


def pericentre_growth(
    t: Value, diffusion: Value, a: Value, n: Value, correlation_time: Value, e: Value
) -> Value:
    """(Delta varpi)^2 = (Delta e)^2 / e^2."""
    return e_growth(t, diffusion, a, n, correlation_time) / e**2


def longitude_growth(t: Value, diffusion: Value, a: Value, correlation_time: Value = None) -> Value:
    """(Delta lambda)^2 = 3 D t^3 / a^2, or with T = tau_c given, at any time:

    (9 D / a^2) [t^3 / 3 - T t^2 / 2 + T^3 - T^2 (t + T) exp(-t / T)].
    """
    if correlation_time is None or np.all(correlation_time == 0):
        return 3 * diffusion * t**3 / a**2
    x = np.asarray(t / correlation_time + 0.0)
    exact = x**3 / 3 - x**2 / 2 + 1 - (x + 1) * np.exp(-x)
    early = x**4 * (1 / 8 - x / 30 + x**2 / 144 - x**3 / 840)  # the terms above cancel here
    return 9 * diffusion / a**2 * correlation_time**3 * np.where(x < 0.03, early, exact)
