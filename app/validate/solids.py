"""Solids in the gas."""

from collections.abc import Iterator

import numpy as np

from app.plot import draw_gas
from app.validate.lab import EXACT, Finding, Lab, below, between


def drift(lab: Lab) -> Iterator[Finding]:
    """Radial drift, v_r = -2 eta v_K / (St + 1 / St), in gas that is slower than Kepler by eta."""
    stokes, (ax,) = np.geomspace(1e-3, 10, 9), lab.panels()
    disc = {
        "engine": "hydro",
        "grid": {"r": [0.5, 2], "n_r": 64, "n_phi": 8},
        "disc": {"sigma0": 1e-3, "sigma_slope": 1, "aspect_ratio": 0.05, "flaring": 0.5},
        "solids": [{"count": 1, "stokes": s, "r": [1, 1.2], "thickness": 0} for s in stokes],
        "time": {"end": 100},
        "output": {"series_every": 10, "snapshot_every": 20},
    }
    layers = {"geometry": "spherical", "latitude": ["-6 deg", "6 deg"], "n_latitude": 16}
    ax.loglog(stokes, 1 / (stokes + 1 / stokes), "k")
    for name, grid, slope, mark in (("2D", {}, 1, "o"), ("3D", layers, 2.5, "x")):
        run = lab.run(disc, {f"grid.{key}": value for key, value in grid.items()})
        before, after = (
            np.linalg.norm(run.snapshot(n)["solid_position"], axis=1) for n in (-2, -1)
        )
        speed = (before - after) / 20 / (slope * 0.05**2 * np.sqrt((before + after) / 2))
        ax.plot(stokes, speed, mark, label=name)
        error = np.abs(speed * (stokes + 1 / stokes) - 1).max()
        yield below(
            f"drift in {name}, St = 0.001 to 10: largest relative error", EXACT, error, 0.02
        )
    ax.set(xlabel="Stokes number", ylabel=r"inward speed / $2 \eta v_K$")
    ax.legend(frameon=False)


def gap_edge(lab: Lab) -> Iterator[Finding]:
    """Pebbles gather where the pressure peaks, outside a planet's gap."""
    run, (picture, profile) = lab.run("dusty-gap"), lab.panels(2)
    draw_gas(run, ax=picture)
    fields = run.snapshot(-1)
    r, radii = fields["r"], np.linalg.norm(fields["solid_position"], axis=1)
    pressure = fields["density"].mean(axis=1) / r
    peak = r[np.where(r > 1.05, pressure, 0).argmax()]
    profile.plot(r, pressure / pressure[r == peak], "k", label="pressure")
    counts = np.histogram(radii[np.isfinite(radii)], fields["r_edges"])[0]
    profile.stairs(counts / counts.max(), fields["r_edges"], fill=True, label="solids")
    profile.set(xlabel="r", ylim=(0, 2))
    profile.legend(frameon=False)
    share = float(np.mean(np.abs(radii - peak) < 0.05 * peak))
    yield between(
        "share of pebbles within H of the gap's outer edge", "pressure peak", "1", share, 0.9, 1
    )
