"""The gas, and planets in it."""

import math
from collections.abc import Iterator

import numpy as np

from app import theory
from app.analysis import disc_diagnostics
from app.analysis.histories import period_ratio
from app.plot import draw_gas, draw_series
from app.validate.lab import EXACT, THESIS, Check, Finding, Lab, below, equal, near, reference

# A case, the last orbits that are averaged, and the tolerance.
_TORQUES = (("jupiter", 10, 0.15), ("low-mass", 5, 0.05), ("low-mass-3d", 2, 0.1))
_LOCKED = 0.03  # a period ratio this close to a resonance's counts as in it


def shock_tube(lab: Lab) -> Iterator[Finding]:
    """Sod's tube, with its exact solution in black."""
    fields, names = lab.run("sod").snapshot(-1), ("density", "v_x", "pressure")
    exact = theory.shock_tube(fields["x"], float(fields["t"]), (1, 0, 1), (0.125, 0, 0.1), 1.4)
    for ax, name, values in zip(lab.panels(3), names, exact, strict=True):
        ax.plot(fields["x"], fields[name][:, 0], ".", fields["x"], values, "k", linewidth=0.8)
        ax.set(xlabel="x", ylabel=name)
        error = np.abs(fields[name][:, 0] - values).mean() / np.abs(values).mean()
        yield below(f"Sod's tube: relative L1 error of {name}", EXACT, error, 0.02)


def torques(lab: Lab) -> Iterator[Finding]:
    """Torques on planets in 2D and 3D. FARGO3D's are black."""
    for ax, (name, orbits, share) in zip(lab.panels(3), _TORQUES, strict=True):
        run, (t, theirs) = lab.run(name), reference(f"{name}-torque")
        draw_series(run, "torque", ax=ax).plot(t / math.tau, theirs, "k", linewidth=0.6)
        ax.set_title(name)
        late = t > t[-1] - (orbits - 1e-3) * math.tau
        ours = np.interp(t[late], run.series["t"], run.series["torque"][:, 0]).mean()
        yield near(f"torque in `{name}`", "FARGO3D", theirs[late].mean(), ours, share)
        if name == "jupiter":
            profile = (run.snapshot(-1)["density"] / run.snapshot(0)["density"]).mean(axis=1)
            error = np.sqrt(np.mean((profile / reference("jupiter-profile")[1] - 1) ** 2))
            yield below("its gap: rms error of the profile", "FARGO3D", error, 0.03)


def formation(name: str, reached: str, passes: float | None = None) -> Check:
    """`reached` is the closest resonance that the thesis's run gets to."""

    def check(lab: Lab) -> Iterator[Finding]:
        run, (picture, history) = lab.run(name), lab.panels(2)
        draw_gas(run, ax=picture)
        draw_series(run, "period_ratio", ax=history)
        t, ratio, label = run.series["t"], period_ratio(run), name.upper()
        closest = np.nanmin(ratio)
        found = [f"{p + 1}:{p}" for p in (3, 2, 1) if closest < (1 + _LOCKED) * (p + 1) / p]
        yield equal(f"{label}: the resonance reached", THESIS, reached, [*found, "none"][0])
        if passes:
            when = t[np.argmax(ratio < 2)] if closest < 2 else math.inf
            yield near(f"{label}: the time of passing 2:1", THESIS, passes, when, 0.2)
            yield near(f"{label}: the final period ratio", THESIS, 1.5, ratio[-1], _LOCKED)
        if run.config["energy"]:
            disc = disc_diagnostics(run)
            ours = np.interp(1.5, disc["r"], disc["aspect_ratio"])
            yield near(f"{label}: H / r", THESIS, 0.075, float(ours), 0.15)

    check.__doc__ = f"HD 45364 in the thesis's disc {name.upper()}."
    return check
