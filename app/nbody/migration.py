"""Migration and eccentricity damping (Lee & Peale 2002; appendix B of Rein 2010)."""

import math

from app.nbody.system import norm2
from app.runtime.arrays import Array
from app.runtime.jit import inlined

_FADE_BELOW = 0.02  # of 1 - e^2, that is, above e = 0.99


@inlined
def add_migration(mu: float, a_rate: float, e_rate: float, state: Array, rate: Array) -> None:
    """Change a and e at the relative rates A and E, and leave the other elements alone:

    dx/dt += x [A + E (r/p - (1 + e^2) / (1 - e^2))]
    dv/dt += -A v / 2 + E [v_radial + v_tangential (e^2 + e cos f) / (1 + e cos f)] / (1 - e^2)

    with 1 + e cos f = p / r, so nothing is divided by e. The terms are singular at e = 1 and
    mean nothing beyond it, so they fade out just before.
    """
    x, y, z, vx, vy, vz = state[0], state[1], state[2], state[3], state[4], state[5]
    r2, v2, r_dot_v = norm2(x, y, z), norm2(vx, vy, vz), x * vx + y * vy + z * vz
    r = math.sqrt(r2)
    inverse_r, inverse_mu = 1.0 / r, 1.0 / mu
    p = (r2 * v2 - r_dot_v * r_dot_v) * inverse_mu
    roundness = p * (2.0 * inverse_r - v2 * inverse_mu)  # 1 - e^2
    if not roundness > 0.0:
        return
    fade = min(roundness * (1.0 / _FADE_BELOW), 1.0) ** 2
    a_rate *= fade
    e_rate *= fade / roundness
    r_over_a = roundness * r / p

    stretch = a_rate + e_rate * (r_over_a - 2.0 + roundness)
    along_v = e_rate * (1.0 - r_over_a) - 0.5 * a_rate
    along_x = e_rate * r_over_a * r_dot_v * inverse_r * inverse_r
    for axis in range(3):
        rate[axis] += stretch * state[axis]
        rate[3 + axis] += along_v * state[3 + axis] + along_x * state[axis]
