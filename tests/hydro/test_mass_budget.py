"""Accreting edges, and the series that account for the disc's mass."""

import numpy as np
import pytest

import app
from app.analysis import disc_diagnostics
from tests.helpers import DISC, DISC_3D, MAGNETISED, REAL_DISC, WARM_DISC, assert_same_run

BUMP = [{"at": 3, "x": 1, "y": 0.5, "width": 0.2, "amplitude": 1}]
TUBE = {
    "engine": "hydro",
    "grid": {"geometry": "cartesian", "x": [-0.5, 0.5], "n_x": 64},
    "initial": {"shock_tube": {"left": {"density": 1}, "right": {"density": 0.1}}},
    "boundary": {"kind": "outflow"},
    "time": {"end": 1},
}
STEADY = {
    "engine": "hydro",
    "grid": {"r": [0.5, 3], "n_r": 64, "n_phi": 1, "spacing": "log"},
    "disc": {"accretion_rate": 1e-7, "aspect_ratio": 0.05, "flaring": 0.25, "alpha": 0.1},
    "boundary": {"kind": "accreting"},
    "time": {"end": 3000},
    "output": {"series_every": 500},
}


@pytest.mark.parametrize(
    ("case", "overrides"),
    [
        (DISC, {"perturbations": BUMP}),
        (
            DISC,
            {
                "grid.n_r": 160,
                "grid.r": [0.3, 4],
                "boundary": {"kind": "two-way", "damped": "both"},
            },
        ),
        (DISC, {"numerics.local_steps": False, "boundary": {"kind": "keplerian"}}),
        (WARM_DISC, {}),
        (REAL_DISC, {}),
        (DISC_3D, {"energy": {}}),
        (MAGNETISED, {"time.end": 3}),
        (TUBE, {}),
    ],
    ids=range(8),
)
def test_the_mass_budget_closes_to_rounding(run, case, overrides):
    s = run(case, overrides).series
    gain = s["inner_mass_flux"] - s["outer_mass_flux"] - s["accretion_rate"].sum(axis=1)
    gain += s["damping_mass_rate"] + s["source_mass_rate"]
    changes = np.diff(s["disc_mass"]) / s["disc_mass"][0]
    assert np.abs(changes).max() > 1e-6
    np.testing.assert_allclose(gain[1:] * np.diff(s["t"]) / s["disc_mass"][0], changes, 0, 1e-14)


def dead_zone(r):
    return {"alpha": 0.1 - 0.05 * np.exp(-(((r - 1.3) / 0.4) ** 2))}


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"disc.alpha": 0, "disc.viscosity": 3e-4, "grid.spacing": "linear"},
        {"disc.alpha": 0, "disc.profile.function": dead_zone},
        {"disc.accretion_rate": None, "disc.sigma0": 1e-5, "boundary.accretion_rate": 1e-7}
        | {"time.end": 1e4, "disc.alpha": 0.3, "grid.n_r": 40},
    ],
    ids=["alpha", "constant", "dead zone", "from another disc"],
)
def test_an_accreting_disc_carries_its_rate_at_every_radius(run, overrides):
    done = run(STEADY, overrides)
    np.testing.assert_allclose(disc_diagnostics(done)["mass_flux"], -1e-7, rtol=0.02)
    for edge in ("inner", "outer"):
        assert done.series[f"{edge}_mass_flux"][-1] == pytest.approx(-1e-7, rel=0.02)


def test_a_3d_disc_is_fed_at_its_rate(run):
    layers = {"grid.geometry": "spherical", "grid.latitude": [0, "12 deg"], "grid.n_latitude": 16}
    series = run(STEADY, layers | {"time.end": 100, "output.series_every": 50}).series
    for edge in ("inner", "outer"):
        assert series[f"{edge}_mass_flux"][-1] == pytest.approx(-1e-7, rel=0.05)


def test_a_keplerian_edge_passes_the_stress_that_a_reflecting_one_does_not(run):
    """nu Sigma ~ r^-1/2 carries a constant torque, and so no mass."""
    disc = {"sigma0": 1e-4, "sigma_slope": 0.5, "aspect_ratio": 0.03, "viscosity": 1e-4}
    changes = {}
    for kind in ("keplerian", "reflecting"):
        done = run(STEADY, {"disc": disc, "boundary.kind": kind, "time.end": 300})
        changes[kind] = np.abs(done.snapshot(-1)["density"] / done.snapshot(0)["density"] - 1).max()
    assert changes["keplerian"] < 2e-3
    assert changes["reflecting"] > 0.3


@pytest.mark.parametrize("local", [True, False])
def test_a_disc_with_everything_restarts_with_the_same_bits(run, tmp_path, local):
    keys = {"numerics.local_steps": local}
    app.run(REAL_DISC, tmp_path / "run", keys | {"time.end": "0.73 orbits"}, quiet=True)
    longer = app.run(REAL_DISC, tmp_path / "run", keys, restart=True, quiet=True)
    assert_same_run(longer, run(REAL_DISC, keys))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"disc.accretion_rate": None, "disc.sigma0": 1}, "boundary.accretion_rate: is missing"),
        ({"disc.alpha": 0}, "disc.accretion_rate: needs a viscosity"),
        ({"boundary": {"accretion_rate": 1}}, "is not used; set `boundary.kind: accreting`"),
        ({"boundary.inner": "function"}, "boundary.function: is missing"),
        ({"magnetic": {}}, "boundary.kind: cannot be accreting in a magnetised disc"),
    ],
)
def test_edges_that_cannot_work_are_refused(run, overrides, message):
    with pytest.raises(app.InputError, match=message):
        run(STEADY, overrides)
