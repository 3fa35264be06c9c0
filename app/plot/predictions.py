"""The theory's numbers for a stored N-body run, to draw over it."""

import math
from typing import NamedTuple

from app import theory
from app.analysis.cases import nbody_case
from app.nbody.constants import gravitational_constant
from app.runtime.results import Run


class Prediction(NamedTuple):
    """For a pair in a first-order resonance, with noise on the outer planet."""

    p: int
    a: float
    fast: float  # libration frequencies
    slow: float
    diffusion: float
    correlation_time: float

    def lifetime(self, limit: float) -> float:
        if not self.diffusion:
            return math.inf
        return float(theory.resonance_lifetime(self.diffusion, self.a, self.fast, self.p, limit))


def predict(run: Run, rows: slice) -> Prediction | None:
    """From the watched pair's mean elements over some rows; None where the theory has no answer."""
    case = nbody_case(run)
    if case.resonance is None:
        return None
    (inner, outer), (outer_count, p) = case.watched_pair(), case.resonance.counts()
    a, e = (run.series[name][rows].mean(axis=0).tolist() for name in ("a", "e"))
    if outer_count != p + 1 or not (0 < e[inner] < 1 and 0 < e[outer] < 1 and a[outer] > 0):
        return None
    star, centres = case.star.mass, case.resonance.centres
    fast, slow = theory.libration_frequencies(
        (case.planets[inner].mass / star, case.planets[outer].mass / star),
        (e[inner], e[outer]),
        math.sqrt(gravitational_constant() * star / a[outer] ** 3),
        p,
        (centres.phi_1, centres.phi_2),
    )
    if not fast > 0:
        return None
    return Prediction(p, a[outer], fast, slow, *case.noise(case.planets[outer]))
