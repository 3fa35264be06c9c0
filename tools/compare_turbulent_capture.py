"""The survey `hd45364-turbulence` in REBOUND with REBOUNDx: how many pairs end in the 3:2.

A member takes about two seconds, and there are 200 for each of four values of D.
Run: python -m tools.compare_turbulent_capture [MEMBERS]
"""

import math
import sys
from itertools import pairwise
from typing import Any

import numpy as np
import rebound

from app.engines import parse_case
from app.nbody.config.case import NbodyCase
from app.orbits.resonance import find_resonance
from app.runtime.config.bundled import bundled_file
from app.runtime.config.overrides import with_overrides
from app.runtime.config.yaml_text import read_mapping
from tools.rebound_peer import simulation

DIFFUSIONS = np.geomspace(1e-4, 0.1, 7)[1:5]  # in cm2/s3; beyond these, captures are too rare
STRIDE, ROW_EVERY, JUDGED = 100.0, 10.0, 2000.0  # in yr; the last span has no disc


def _set_forces(sim: Any, case: NbodyCase, strength: float) -> None:
    """REBOUNDx scales its noise with the present orbit, but the case holds D and tau_c fixed."""
    for planet, particle in zip(case.planets, sim.particles[1:], strict=True):
        assert planet.migration is not None
        for key, rate in zip(("tau_a", "tau_e"), planet.migration.rates(), strict=False):
            particle.params[key] = 1 / (rate * strength) if strength else math.inf
        diffusion, tau = case.noise(planet)
        if diffusion:
            gravity = sim.G * case.star.mass / particle.a**2
            particle.params["kappa"] = strength * math.sqrt(diffusion / (2 * tau)) / gravity
            particle.params["tau_kappa"] = tau / particle.P


def final_resonance(case: NbodyCase) -> str:
    assert case.disc is not None
    assert case.disc.removal is not None
    sim, removal, rows = simulation(case, "whfast"), case.disc.removal, []
    hill = (sum(planet.mass for planet in case.planets) / (3 * case.star.mass)) ** (1 / 3)
    judged = case.time.end - JUDGED
    times = np.r_[0:judged:STRIDE, judged : case.time.end : ROW_EVERY]
    for t, following in pairwise(times):
        inner, outer = sim.orbits(primary=sim.particles[0])
        if min(inner.a, outer.a) < 0:
            return "ejection"
        if t >= judged:
            rows.append([[inner.l, outer.l], [inner.pomega, outer.pomega], [inner.P, outer.P]])
        gone = min(max((t - removal.start) / removal.duration, 0), 1)
        _set_forces(sim, case, 1 - gone**2 * (3 - 2 * gone))
        sim.exit_min_distance = hill * (inner.a + outer.a) / 2
        try:
            sim.integrate(following, exact_finish_time=0)
        except rebound.Encounter:
            return "encounter"
    longitude, pericentre, period = np.swapaxes(rows, 0, 1)
    ratio = float(np.mean(period[:, 1] / period[:, 0]))
    return str(find_resonance({"mean_longitude": longitude, "pericentre": pericentre}, ratio, 0, 1))


def main(members: int) -> None:
    given = read_mapping(bundled_file("hd45364-turbulent"), "the case")
    print(f"# Measured with REBOUND {rebound.__version__} and REBOUNDx on hd45364-turbulence.")
    print("# D (cm2/s3), members, those that end in 3:2, in 2:1, and in an encounter")
    for diffusion in DIFFUSIONS:
        keys = {"planets.c.stochastic.diffusion": f"{diffusion} cm2/s3"}
        ends = []
        for member in range(members):
            case = parse_case(with_overrides(given, keys | {"realisation": member}))
            assert isinstance(case, NbodyCase)
            ends.append(final_resonance(case))
        counts = map(ends.count, ("3:2", "2:1", "encounter"))
        print(f"{diffusion:.3g}", members, *counts, flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
