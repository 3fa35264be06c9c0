"""The scales of a self-gravitating ring, in SI. `sigma` is a surface density."""

import numpy as np

from app.theory.random_walk import Value

G = 6.6743e-11  # CODATA 2018


def hill_radius(mass: Value, omega: Value) -> Value:
    """r_H = (G m / (3 W^2))^(1/3)."""
    return np.cbrt(G * mass / (3 * omega**2))


def reduced_hill_radius(density: Value, omega: Value) -> Value:
    """r_h* = r_H(2 m) / (2 r), for two equal spheres. Above about 1 they can stay together."""
    return hill_radius(8 * np.pi / 3 * density, omega) / 2


def toomre_q(radial_dispersion: Value, sigma: Value, omega: Value) -> Value:
    """Q = c W / (pi G Sigma), as the thesis defines it. Toomre's Q for stars is 0.935 of this."""
    return radial_dispersion * omega / (np.pi * G * sigma)


def toomre_wavelength(sigma: Value, omega: Value) -> Value:
    """lambda_T = 4 pi^2 G Sigma / W^2."""
    return 4 * np.pi**2 * G * sigma / omega**2


def toomre_mass(sigma: Value, omega: Value) -> Value:
    """m_T = pi (lambda_T / 2)^2 Sigma."""
    return np.pi * (toomre_wavelength(sigma, omega) / 2) ** 2 * sigma


def wake_viscosity(sigma: Value, density: Value, omega: Value) -> Value:
    """nu = 26 r_h*^5 G^2 Sigma^2 / W^3, the fit of Daisaka et al. (2001) for rings with wakes.

    It is the sum of the translational and gravitational parts. `density` is the particles'.
    """
    return 26 * reduced_hill_radius(density, omega) ** 5 * (G * sigma) ** 2 / omega**3
