"""Instantaneous collisions of smooth, hard spheres."""

import math
from typing import NamedTuple

import numpy as np

from app.runtime.arrays import Array
from app.runtime.elementary import exp, log
from app.runtime.jit import inlined, kernel
from app.tree.contacts import FIRST, SECOND, SEEN_IN, separation

BRIDGES = -1.0  # stands for the law of Bridges et al. (1984) in place of a constant

_ELASTIC_BELOW = 0.01 * 0.34 ** (1 / 0.234)  # m/s; where the law reaches 1
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


class Bounce(NamedTuple):
    restitution: float
    minimum_speed: float


@inlined
def _scrambled(bits: np.uint64) -> np.uint64:
    """SplitMix64's finaliser (Steele et al. 2014), which is much cheaper than Philox."""
    bits = (bits ^ (bits >> np.uint64(30))) * _MIXERS[0]
    bits = (bits ^ (bits >> np.uint64(27))) * _MIXERS[1]
    return bits ^ (bits >> np.uint64(31))


@kernel
def shuffle(pairs: Array, key: int, step: int) -> None:
    """Pairs are found in order of place. Resolving them so would pass momentum one way faster."""
    counter = _scrambled(_scrambled(np.uint64(key)) + np.uint64(step))
    for k in range(1, len(pairs)):
        counter += _GOLDEN
        other = ((_scrambled(counter) >> np.uint64(32)) * np.uint64(k + 1)) >> np.uint64(32)
        for column in range(3):
            pairs[k, column], pairs[other, column] = pairs[other, column], pairs[k, column]


@inlined
def rebound_speed(speed: float, bounce: Bounce) -> float:
    """max(e u, the minimum), with e constant or min(1, 0.34 (u / 1 cm/s)^-0.234)."""
    restitution = bounce.restitution
    if restitution == BRIDGES:
        restitution = 1.0 if speed <= _ELASTIC_BELOW else 0.34 * exp(-0.234 * log(100.0 * speed))
    return max(restitution * speed, bounce.minimum_speed)


@kernel
def collide(
    bodies: Array, pairs: Array, images: Array, lag: float, bounce: Bounce, tallies: Array
) -> None:
    """Give each pair that approaches at u along its normal n the impulse J = mu (u + rebound) n."""
    tally = tallies[0]
    for k in range(len(pairs)):
        first, second = bodies[pairs[k, FIRST]], bodies[pairs[k, SECOND]]
        image = images[pairs[k, SEEN_IN]]
        dx, dy, dz = separation(first, second, image, lag)
        closing = dx * (first.vx - second.vx) + dy * (first.vy - second.vy - image.vy)
        closing += dz * (first.vz - second.vz)
        if closing <= 0.0:
            continue
        distance = math.sqrt(dx * dx + dy * dy + dz * dz)
        per_length, per_mass = 1.0 / distance, 1.0 / (first.mass + second.mass)
        speed = closing * per_length
        rebound = rebound_speed(speed, bounce)
        change = (speed + rebound) * per_length * per_mass
        back = change * second.mass
        first.vx -= back * dx
        first.vy -= back * dy
        first.vz -= back * dz
        if image.mutual:
            on = change * first.mass
            second.vx += on * dx
            second.vy += on * dy
            second.vz += on * dz
        reduced = image.weight * first.mass * second.mass * per_mass
        depth = first.radius + second.radius - distance
        tally.collisional += image.weight * first.mass * back * dx * dy
        tally.dissipated += 0.5 * reduced * (speed * speed - rebound * rebound)
        tally.collisions += image.weight
        tally.overlap += image.weight * depth / min(first.radius, second.radius)
