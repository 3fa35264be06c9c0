"""A force that the user supplies as a numba function.

It is called through a pointer, so the integrators stay compiled and cached whatever it is.
"""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from app.nbody.forces.force import FORCES, Force
from app.nbody.lanes import Lanes, add_velocity, lane_motion
from app.nbody.system import Model, Motion, UserForce, add_rate, motion_of
from app.runtime.arrays import Array
from app.runtime.config import functions
from app.runtime.errors import BadKeyError
from app.runtime.kernels.jit import inlined, routine

# Scratch holds positions, velocities and accelerations as (planet, 3), and then the masses.
_POSITION, _VELOCITY, _ACCELERATION, _MASS, _PER_PLANET = 0, 3, 6, 9, 10
SIGNATURE = "force(t, position, velocity, mass, parameters, acceleration)"


@cache
def _compiled(given: Any) -> Any:
    force: Any = given if hasattr(given, "py_func") else numba.njit(given)
    pointer = numba.types.CPointer(numba.float64)

    def call(t: float, scratch: Any, count: int, parameters: Any, parameter_count: int) -> None:
        vectors = numba.carray(scratch, (3, count, 3))
        mass = numba.carray(scratch, _PER_PLANET * count)[_MASS * count :]
        try:
            values = numba.carray(parameters, parameter_count)
            force(t, vectors[0], vectors[1], mass, values, vectors[2])
        except Exception:  # it cannot cross the pointer, but a NaN stops the run
            vectors[2] = math.nan

    vectors, row = numba.float64[:, ::1], numba.float64[::1]
    arguments = (numba.float64, vectors, vectors, row, row, vectors)
    if (
        force.typingctx.resolve_function_type(numba.typeof(force), arguments, {}).return_type
        != numba.void
    ):
        raise ValueError("it must fill `acceleration` and return nothing")
    return numba.cfunc(numba.void(numba.float64, pointer, numba.int64, pointer, numba.int64))(call)


def user_force(name: str, parameters: list[float], planet_count: int) -> UserForce:
    try:
        address = _compiled(functions.resolve(name)).address
    except (ValueError, TypeError, AttributeError, numba.core.errors.NumbaError) as error:
        problem = f"cannot be used as {SIGNATURE}: {functions.complaint(error)}"
        raise BadKeyError("force.function", problem) from None
    return UserForce(address, np.array(parameters, float), np.zeros(_PER_PLANET * planet_count))


@intrinsic
def _call(
    typing_context: Any, address: Any, t: Any, scratch: Any, count: Any, parameters: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        space, values = (
            context.make_array(signature.args[k])(context, builder, arguments[k]) for k in (2, 4)
        )
        passed = [arguments[1], space.data, arguments[3], values.data, values.nitems]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), passed)

    return numba.void(numba.int64, numba.float64, scratch, numba.int64, parameters), generate


@inlined
def _index(force: UserForce, block: int, place: float) -> int:
    return block * (force.scratch.size // _PER_PLANET) + 3 * int(place)


@inlined
def show_planet(force: UserForce, place: float, mass: float, motion: Motion) -> None:
    """Put a planet where the user's function will see it, in the order of the case."""
    for axis in range(3):
        force.scratch[_index(force, _POSITION, place) + axis] = motion[axis]
        force.scratch[_index(force, _VELOCITY, place) + axis] = motion[3 + axis]
        force.scratch[_index(force, _ACCELERATION, place) + axis] = 0.0
    force.scratch[_index(force, _MASS, 0.0) + int(place)] = mass


@inlined
def evaluate(force: UserForce, time: float, parameters: Array) -> None:
    _call(force.address, time, force.scratch, force.scratch.size // _PER_PLANET, parameters)


@inlined
def push_on(force: UserForce, place: float) -> Motion:
    start = _index(force, _ACCELERATION, place)
    return 0.0, 0.0, 0.0, force.scratch[start], force.scratch[start + 1], force.scratch[start + 2]


@inlined
def _add_rates(model: Model, time: float, states: Array, rates: Array) -> None:
    planets, force = model.planets, model.force
    if force.address:
        for p in range(planets.size):
            show_planet(force, planets[p].place, planets[p].mass, motion_of(states, p))
        evaluate(force, time, force.parameters)
        for p in range(planets.size):
            add_rate(rates, p, push_on(force, planets[p].place))


@routine
def _apply(lanes: Lanes, active: int) -> None:
    """dv = the user's acceleration at the middle of the step, times the step."""
    systems, force = lanes.systems[0], lanes.force
    for k in range(active):
        for p in range(lanes.planets.size):
            planet = lanes.planets[p]
            show_planet(force, planet.place[k], planet.mass[k], lane_motion(planet, k))
        evaluate(force, systems.time[k] - 0.5 * systems.step[k], lanes.parameters[k])
        for p in range(lanes.planets.size):
            push = push_on(force, lanes.planets[p].place[k])
            add_velocity(lanes.planets[p], k, systems.step[k], push[3], push[4], push[5])


@inlined
def _kick(lanes: Lanes, width: int, active: int) -> None:
    if lanes.force.address:
        _apply(lanes, active)


FORCES.register(Force(add_rates=_add_rates, kick=_kick), order=90)
