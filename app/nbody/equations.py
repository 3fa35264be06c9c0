"""The equations of motion: every force, added up."""

from app.nbody.gravity import set_gravity
from app.nbody.migration import add_migration
from app.runtime.arrays import Array
from app.runtime.jit import routine


@routine
def derivatives(planets: Array, states: Array, rates: Array) -> None:
    set_gravity(planets, states, rates)
    for p in range(planets.size):
        planet = planets[p]
        if planet.a_rate != 0.0 or planet.e_rate != 0.0:
            add_migration(planet.mu, planet.a_rate, planet.e_rate, states[p], rates[p])
