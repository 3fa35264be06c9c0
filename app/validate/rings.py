"""Rings, moonlets and planetesimals in the tree code."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from app.analysis import compare_moonlet, find_clumps
from app.plot import draw_particles, draw_series
from app.validate.lab import EXACT, THESIS, Check, Finding, Lab, between, near, within_two

_WAKES = {"gravity.method": "tree", "box.size": ["80 m"] * 2}
# A name, its keys and omega, REBOUND's dispersion in radius times omega, and the tolerance.
_RINGS: tuple[tuple[str, dict[str, Any], float, tuple[float, ...], float], ...] = (
    ("without gravity", {}, 1.314e-4, (2.16, 1.20, 1.45), 0.07),
    ("with wakes", _WAKES, 1.95e-4, (5.8, 3.5, 2.3), 0.2),
)


def steady_rings(lab: Lab) -> Iterator[Finding]:
    """Rings without and with self-gravity. Dotted lines are REBOUND's means."""
    for ax, (name, keys, omega, theirs, share) in zip(lab.panels(2), _RINGS, strict=True):
        run = lab.run("ring", {**keys, "frame.omega": f"{omega} 1/s"})
        draw_series(run, "velocity_dispersion", ax=ax).hlines(
            np.multiply(theirs, omega), 10, 20, "k", "dotted"
        )
        late = run.series["t"] >= 10 * math.tau / omega
        ours = run.series["velocity_dispersion"][late].mean(axis=0) / omega
        for axis, expected, found in zip("xyz", theirs, ours, strict=True):
            yield near(f"ring {name}: dispersion in {axis}", "REBOUND", expected, found, share)
        balance = run.outcomes["viscosity"] * (1.5 * omega) ** 2 / run.outcomes["dissipation"]
        yield near(f"ring {name}: viscous heating over losses", EXACT, 1, balance, 0.1)


def moonlet(name: str) -> Check:
    def check(lab: Lab) -> Iterator[Finding]:
        run, (picture, orbit) = lab.run(name, {"time.step": "40 s"}), lab.panels(2)
        draw_particles(run, ax=picture)
        draw_series(run, "moonlet_e", ax=orbit)
        claims = {
            "damping_time": "damping time, in orbits",
            "moonlet_e": "mean eccentricity",
            "moonlet_walk": "change of a in 100 orbits, in m",
        }
        found = compare_moonlet(run)
        for key, claim in claims.items():
            yield within_two(
                f"{name.upper()}: {claim}", THESIS, found[key].thesis, found[key].measured
            )

    check.__doc__ = f"The thesis's moonlet {name.upper()}, with a step of 40 s."
    return check


def collapse(lab: Lab) -> Iterator[Finding]:
    """Scaled particles collapse alike at two resolutions."""
    runs = [lab.run("collapse", {"particles.count": count}) for count in (40_000, 160_000)]
    for ax, run in zip(lab.panels(2), runs, strict=True):
        draw_particles(run, ax=ax)
    coarse, fine = (float(np.linalg.norm(run.series["velocity_dispersion"][-1])) for run in runs)
    yield near("collapse: final dispersion of 40,000 over 160,000", THESIS, 1, coarse / fine, 0.15)
    bound = find_clumps(runs[1]).mass.sum() / runs[1].snapshot(-1)["mass"].sum()
    yield between("collapse: share of the mass in bound clumps", THESIS, "most", bound, 0.5, 1)
