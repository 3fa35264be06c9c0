"""Opacity, starlight, cooling through the disc's faces, and the conductivity of radiation along it.

The disc has H = sqrt(P / Sigma) / Omega and rho = Sigma / (2 H).
"""

import math
from typing import Any, NamedTuple

from app.hydro.fluid.fields import DENSITY
from app.hydro.fluid.scheme import EquationOfState, Step
from app.hydro.layout import GHOSTS, PAD, width, wrap
from app.runtime.arrays import Array
from app.runtime.kernels.elementary import exp, log
from app.runtime.kernels.jit import inlined, kernel, routine

# Bell & Lin (1994): ln kappa_0, and the powers of rho and T, in cgs.
_ICE, _MELTING = (math.log(2e-4), 0.0, 2.0), (math.log(2e16), 0.0, -7.0)
_DUST, _SUBLIMING = (math.log(0.1), 0.0, 0.5), (math.log(2e81), 1.0, -24.0)
_MOLECULES, _HYDRIDE = (math.log(1e-8), 2 / 3, 3.0), (math.log(1e-36), 1 / 3, 10.0)
_KRAMERS, _ELECTRONS = (math.log(1.5e20), 1.0, -2.5), (math.log(0.348), 0.0, 0.0)

_ROOT_3 = math.sqrt(3)

Power = tuple[float, float, float]


class Radiation(NamedTuple):
    """The values in cgs of the code's units, and the laws."""

    kelvin: float  # of P / Sigma
    surface_density: float
    length: float
    stefan: float  # sigma T^4 in code units is stefan (P / Sigma)^4
    background: float  # P / Sigma
    starlight: float  # it adds starlight (H / r) / r^2 to the fourth power of that
    bell_lin: bool
    power_law: Power


@inlined
def _power(law: Power, log_rho: float, log_t: float) -> float:
    return law[0] + law[1] * log_rho + law[2] * log_t


@inlined
def optical_depth(sigma: float, temperature: float, r: float, radiation: Radiation) -> float:
    """kappa Sigma / 2."""
    column, height = 0.5 * sigma * radiation.surface_density, math.sqrt(temperature * r**3)
    x, y = log(column / (height * radiation.length)), log(temperature * radiation.kelvin)
    dust = min(_power(_DUST, x, y), _power(_SUBLIMING, x, y))
    dust = min(_power(_ICE, x, y), max(_power(_MELTING, x, y), dust))
    gas = max(_power(_MOLECULES, x, y), _power(_HYDRIDE, x, y))
    gas = min(gas, max(_power(_KRAMERS, x, y), _power(_ELECTRONS, x, y)))
    opacity = max(dust, gas) if radiation.bell_lin else _power(radiation.power_law, x, y)
    return float(column * exp(min(max(opacity, -200.0), 200.0)))


@inlined
def _emissivity(sigma: float, temperature: float, r: float, radiation: Radiation) -> float:
    """Q / (Sigma (T^4 - T_0^4)) for Q = 2 sigma (T^4 - T_0^4) / tau_eff (Hubeny 1990)."""
    tau = optical_depth(sigma, temperature, r, radiation)
    return 2.0 * radiation.stefan * tau / (sigma * (0.25 + tau * (_ROOT_3 / 4 + 0.375 * tau)))


@inlined
def _irradiated(temperature: float, r: float, radiation: Radiation) -> float:
    """T_0, where T_0^4 = T_background^4 + (1 - albedo) (2 H / 7 r) L / (4 pi r^2 sigma).

    2 H / 7 r is the angle at which starlight grazes a disc that it alone heats (Chiang & Goldreich
    1997; Menou & Goodman 2004).
    """
    by_star = radiation.starlight / (r * r) * math.sqrt(temperature * r)
    return math.sqrt(math.sqrt(radiation.background**4 + by_star))


@routine
def cool(rings: Array, gas: Array, radiation: Radiation, eos: EquationOfState, step: Step) -> None:
    """d(P / Sigma)/dt = -(gamma - 1) Q / Sigma at the centres. It cannot pass T_0."""
    gain, is_lit = (eos.gamma - 1.0) * step.dt, radiation.starlight > 0.0
    for i in range(GHOSTS, len(rings) - GHOSTS):
        density, temperature, r = gas[i, DENSITY], gas[i, eos.temperature], rings[i].r
        for k in range(width(temperature)):
            w = temperature[k + PAD]
            floor = _irradiated(w, r, radiation) if is_lit else radiation.background
            rate = gain * _emissivity(density[k + PAD], w, r, radiation)
            temperature[k + PAD] = floor + (w - floor) / (
                1.0 + rate * (w + floor) * (w * w + floor * floor)
            )
        wrap(temperature)


@routine
def relax(
    rings: Array,
    gas: Array,
    targets: Array,
    eos: EquationOfState,
    beta: float,
    floor: float,
    step: Step,
) -> None:
    """d(P / Sigma)/dt = -(P / Sigma - floor times its target) Omega / beta at the cell centres."""
    for i in range(GHOSTS, len(rings) - GHOSTS):
        temperature, target, kept = (
            gas[i, eos.temperature],
            floor * targets[i, eos.temperature],
            math.exp(-step.dt * rings[i].cylinder ** -1.5 / beta),
        )
        for j in range(temperature.size):
            temperature[j] = target + kept * (temperature[j] - target)


@kernel
def balance(
    r: Array, sigma: Array, heating: Array, radiation: Radiation, temperature: Array
) -> None:
    """The lowest P / Sigma at which each ring radiates its `heating`, which is per unit mass."""
    for i in range(len(r)):
        low, factor = max(radiation.background, 1e-3 / radiation.kelvin), 1.05
        for _ in range(4000):
            trial = low * factor
            floor = (
                _irradiated(trial, r[i], radiation) if radiation.starlight else radiation.background
            )
            lost = _emissivity(sigma[i], trial, r[i], radiation) * (trial**4 - floor**4)
            low, factor = (trial, factor) if lost < heating[i] else (low, math.sqrt(factor))
        temperature[i] = low


@inlined
def _conductivity(
    ring: Any, sigma: float, temperature: float, slope2: float, radiation: Radiation
) -> float:
    height, tau = (
        math.sqrt(temperature * ring.r**3),
        optical_depth(sigma, temperature, ring.r, radiation),
    )
    free_path = height / tau
    steepness = 4.0 * free_path * math.sqrt(slope2) / temperature
    limiter = (2.0 + steepness) / (6.0 + steepness * (3.0 + steepness))
    return 32.0 * radiation.stefan * temperature**3 * height * limiter * free_path


@kernel
def conductivities(
    rings: Array, gas: Array, radiation: Radiation, field: int, found: Array
) -> None:
    """K = 2 H 16 sigma T^3 lambda / (rho kappa), for the rank's rings and one more on each side.

    lambda = (2 + R) / (6 + 3 R + R^2), R = 4 |grad T| / (rho kappa T) (Levermore & Pomraning 1981).
    K lies at the centres, and `field` is the index of the temperature.
    """
    for i in range(GHOSTS - 1, len(rings) - GHOSTS + 1):
        ring, density, row = rings[i], gas[i, DENSITY], found[i - GHOSTS + 1]
        inside, temperature, outside = (
            gas[i - 1, field],
            gas[i, field],
            gas[i + 1, field],
        )
        per_r, per_arc = 1.0 / (rings[i + 1].r - rings[i - 1].r), 0.5 * ring.inverse_r / ring.dphi
        for k in range(width(temperature)):
            j = k + PAD
            slope2 = (per_r * (outside[j] - inside[j])) ** 2
            slope2 += (per_arc * (temperature[j + 1] - temperature[j - 1])) ** 2
            row[k] = _conductivity(ring, density[j], temperature[j], slope2, radiation)
