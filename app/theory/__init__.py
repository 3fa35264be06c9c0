"""Closed-form predictions from Rein (2010), with its misprints corrected.

Functions take numbers or arrays in any one consistent set of units. `n` is a mean motion.
"""

from app.theory.libration import (
    circulation_time,
    critical_migration_time,
    fast_angle_growth,
    libration_frequencies,
    resonance_lifetime,
    slow_angle_growth,
)
from app.theory.migration import laminar_longitude_growth, type_i_timescales
from app.theory.random_walk import (
    a_growth,
    diffusion_from_disc,
    diffusion_from_force,
    e_growth,
    gamma,
    gamma_slow,
    longitude_growth,
    n_growth,
    pericentre_growth,
)

__all__ = [
    "a_growth",
    "circulation_time",
    "critical_migration_time",
    "diffusion_from_disc",
    "diffusion_from_force",
    "e_growth",
    "fast_angle_growth",
    "gamma",
    "gamma_slow",
    "laminar_longitude_growth",
    "libration_frequencies",
    "longitude_growth",
    "n_growth",
    "pericentre_growth",
    "resonance_lifetime",
    "slow_angle_growth",
    "type_i_timescales",
]
