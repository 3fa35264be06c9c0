"""How the planets and the star keep pace with the gas through a cycle.

Before it, their paths are forecast without the disc's gravity, so that each ring sees them where
they are at its own time. After it, they go through the same ticks again, and get at each the
impulse that the gas gave then. A cycle is kept so short that the forecast is good.
"""

import math
from typing import NamedTuple

from app.hydro.fluid.workspace import BODY_ACCELERATION, STAR_ACCELERATION, STAR_SCALE
from app.hydro.planets.heights import Heights, height_at
from app.hydro.planets.orbits import OrbitArrays, drift, kick, place
from app.hydro.stepping.cycle import Cycle, tick_count
from app.nbody.integrators.replay import copy_states
from app.runtime.arrays import Array
from app.runtime.kernels.calls import DONE, FAILED
from app.runtime.kernels.jit import inlined, kernel, routine

_STRAY = 1e-3  # of its smoothing length, by which the disc may move a planet off its forecast
_STAR_ERROR = 0.03  # of the forecast of the star's acceleration, over the sum of the rings' sizes
_PASSAGE = 2.0  # gives four or five steps in the time that a planet takes to pass
_LENGTHENING = 4.0  # of that forecast, from one cycle to the next


class Coupling(NamedTuple):
    star: Array  # its acceleration by the gas, and the rate at which that changes
    longest: Array  # the next cycle, as one number
    forecast: Array  # room for the planets' states
    followed: int  # the planet with which the grid turns, or -1
    has_reflex: bool  # the gas feels the star's acceleration by the planets
    has_gas_reflex: bool  # and that by the gas
    negligible: float  # an acceleration of the star, or 0 if the gas gives it none


@inlined
def _star_acceleration(coupling: Coupling, since: float) -> tuple[float, float, float]:
    now, rate = coupling.star[0], coupling.star[1]
    return now[0] + since * rate[0], now[1] + since * rate[1], now[2] + since * rate[2]


@routine
def forecast(cycle: Cycle, orbits: OrbitArrays, coupling: Coupling) -> None:
    """Place the planets at each tick, and add the star's acceleration to its step."""
    states, system, dt = coupling.forecast, orbits.model.system[0], cycle.clock.tick
    copy_states(orbits.states, states)
    next_step, event = system.next_step, system.event
    for t in range(tick_count(cycle)):
        if t:
            drift(orbits, states, cycle.steps[t - 1].time, dt)
        step, by_gas = cycle.steps[t], _star_acceleration(coupling, t * dt)
        reflex = place(orbits, states, step.time, cycle.bodies[t])
        if coupling.followed >= 0:
            x, y, _, vx, vy, _ = states[coupling.followed]
            step.grid_omega = (x * vy - y * vx) / (x * x + y * y)
            cycle.bodies[t, coupling.followed].crosses = 0.0
        of_planets, of_gas = coupling.has_reflex, coupling.has_gas_reflex
        step.star_acceleration_x += of_planets * reflex[0] + of_gas * by_gas[0]
        step.star_acceleration_y += of_planets * reflex[1] + of_gas * by_gas[1]
        step.star_acceleration_z += of_planets * reflex[2] + of_gas * by_gas[2]
    system.next_step, system.event = next_step, event


@routine
def _longest_for_planet(p: int, cycle: Cycle, orbits: OrbitArrays, coupling: Coupling) -> float:
    """Even the slowest ring must resolve its orbit, and the disc must not pull it far astray."""
    x, y, z, vx, vy, vz = orbits.states[p]
    r2, ticks, squared = x * x + y * y + z * z, tick_count(cycle), 0.0
    rate2 = max((vx * vx + vy * vy + vz * vz) / r2, orbits.model.planets[p].mu / r2**1.5)
    for axis in range(orbits.axes if orbits.traits[p].migrates else 0):
        mean = -coupling.star[0, axis]
        for t in range(ticks):
            mean += cycle.totals[t, BODY_ACCELERATION + 3 * p + axis] / ticks
        squared += mean * mean
    astray = (
        2.0 * _STRAY * math.sqrt(cycle.bodies[0, p].softening2 / squared) if squared else math.inf
    )
    return float(min(cycle.clock.courant / math.sqrt(rate2), math.sqrt(astray)))


@routine
def _follow_star(cycle: Cycle, axes: int, coupling: Coupling) -> float:
    """Take up its new acceleration by the gas. Returns for how long its trend can be trusted."""
    totals, span = cycle.totals[tick_count(cycle) - 1], cycle.clock.ticks * cycle.clock.tick
    expected, error2 = _star_acceleration(coupling, span), 0.0
    for axis in range(axes):
        found = totals[STAR_ACCELERATION + axis]
        error2 += (found - expected[axis]) ** 2
        coupling.star[1, axis] = (found - coupling.star[0, axis]) / span if span else 0.0
        coupling.star[0, axis] = found
    if not coupling.negligible:
        return math.inf
    allowed = _STAR_ERROR * totals[STAR_SCALE] + coupling.negligible
    growth = math.sqrt(allowed / math.sqrt(error2))
    return float(min(span * growth, _LENGTHENING * max(span, coupling.longest[0]))) if span else 0.0


@routine
def follow(cycle: Cycle, orbits: OrbitArrays, coupling: Coupling) -> int:
    """Kick and move the planets. Each kick is that of its tick's start, as the gas's was."""
    dt, planets = cycle.clock.tick, orbits.model.planets
    for t in range(tick_count(cycle) if dt else 0):
        for p in range(len(planets)):
            planets[p].gm = cycle.bodies[t, p].mass
        by_gas = _star_acceleration(coupling, t * dt)
        kick(
            orbits.traits,
            planets,
            orbits.states,
            cycle.totals[t],
            by_gas,
            orbits.tally,
            orbits.axes,
            cycle.steps[t].time,
            dt,
        )
        if not drift(orbits, orbits.states, cycle.steps[t].time, dt):
            return FAILED
    longest = _follow_star(cycle, orbits.axes, coupling)
    for p in range(len(planets)):
        longest = min(longest, _longest_for_planet(p, cycle, orbits, coupling))
    coupling.longest[0] = longest
    return DONE


@kernel
def raise_to_passages(
    r: Array, traits: Array, states: Array, heights: Heights, rates: Array
) -> None:
    """Raise each ring's rate to that at which a planet passes its gas: speed over distance.

    The speed is that of the shear plus that of the planet's epicycle and tilt. The distance is
    from the nearest point of its orbit, smoothed.
    """
    for p in range(len(traits)):
        x, y, z, vx, vy, vz = states[p]
        here, hx, hy, hz = (
            math.sqrt(x * x + y * y + z * z),
            y * vz - z * vy,
            z * vx - x * vz,
            x * vy - y * vx,
        )
        mu, h2 = 1.0 + traits[p].mass, hx * hx + hy * hy + hz * hz
        e = math.sqrt(max(1.0 + h2 * (vx * vx + vy * vy + vz * vz - 2.0 * mu / here) / mu**2, 0.0))
        guide, tilt2 = h2 / mu, 2.0 - 2.0 * hz / math.sqrt(h2)
        nearest, farthest = guide / (1.0 + e), guide / (1.0 - e) if e < 1.0 else math.inf
        random, omega = math.sqrt((e * e + max(tilt2, 0.0)) / guide), guide**-1.5
        softening2 = (traits[p].softening * height_at(heights, guide)) ** 2
        for i in range(len(r)):
            shear = abs(1.0 / (r[i] * math.sqrt(r[i])) - omega) * min(r[i], guide)
            gap = max(nearest - r[i], r[i] - farthest, 0.0)
            rates[i] = max(
                rates[i], _PASSAGE * (random + shear) / math.sqrt(gap * gap + softening2)
            )
