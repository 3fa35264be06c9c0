"""Mean-motion resonances: their angles, and whether a pair of planets is in one."""

import math
from typing import NamedTuple

import numpy as np

from app.runtime.arrays import Array

MIN_SAMPLES = 16  # fewer random angles than this can look like libration by chance
_MAX_ORDER, _MAX_INNER = 3, 9
_MAX_OFFSET = 0.03  # how far the period ratio may lie from the commensurability


class Resonance(NamedTuple):
    """The outer planet's period is to the inner planet's as `outer` is to `inner`."""

    outer: int
    inner: int

    def __str__(self) -> str:
        return f"{self.outer}:{self.inner}"


def resonant_angle(
    resonance: Resonance, inner_longitude: Array, outer_longitude: Array, pericentre: Array
) -> Array:
    """(p + q) lambda_outer - p lambda_inner - q varpi for p+q:p, in [-pi, pi)."""
    outer, inner = resonance
    angle = outer * outer_longitude - inner * inner_longitude - (outer - inner) * pericentre
    return np.asarray((angle + np.pi) % math.tau - np.pi)


def librates(angle: Array) -> bool:
    """Whether an angle, followed from sample to sample, stays clear of a full turn."""
    return bool(np.ptp(np.unwrap(angle)) < 0.9 * math.tau)


def commensurabilities(period_ratio: float) -> list[Resonance]:
    """The resonances near a period ratio, lowest order first and then nearest first."""
    near = [
        (order, abs((inner + order) / inner / period_ratio - 1), inner)
        for order in range(1, _MAX_ORDER + 1)
        for inner in range(1, _MAX_INNER + 1)
        if math.gcd(inner, order) == 1
    ]
    return [
        Resonance(inner + order, inner)
        for order, offset, inner in sorted(near)
        if offset < _MAX_OFFSET
    ]


def find_resonance(period_ratio: float, longitudes: Array, pericentres: Array) -> Resonance | None:
    """The resonance in which an angle librates. Arrays are (time, 2), the inner planet first."""
    for resonance in commensurabilities(period_ratio):
        for pericentre in pericentres.T:
            if librates(resonant_angle(resonance, longitudes[:, 0], longitudes[:, 1], pericentre)):
                return resonance
    return None
