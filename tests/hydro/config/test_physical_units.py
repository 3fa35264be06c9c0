"""A disc in physical units, against its twin in code units."""

import math

import numpy as np
import pytest
from astropy import constants, units
from astropy.table import Table

import app
from app.analysis import physical
from app.export.paraview import write_paraview
from app.export.tables import write_table
from app.plot import draw_gas, draw_profile, draw_series
from app.runtime.errors import InputError
from tests.helpers import DISC, driftwake, save

MASS, LENGTH = 0.8 * units.Msun, 20 * units.au
TIME = np.sqrt(LENGTH**3 / (constants.G * MASS)).to("yr")
OBSERVED = {
    "engine": "hydro",
    "units": {"star_mass": "0.8 Msun", "length": "20 au"},
    "grid": {"r": ["10 au", "50 au"], "n_r": 40, "n_phi": 48},
    "disc": {"sigma0": "30 g/cm2", "sigma_slope": 1, "temperature": "25 K", "flaring": 0.25}
    | {"temperature_at": "50 au", "viscosity": "1e15 cm2/s", "taper": {"radius": "60 au"}},
    "planets": [{"name": "b", "mass": "1 Mjup", "a": "22 au", "taper": "50 yr"}],
    "perturbations": [{"at": "30 yr", "x": "-30 au", "y": 0, "width": "4 au", "amplitude": 0.2}],
    "time": {"end": "0.2 kyr"},
    "output": {"series_every": "20 yr"},
}


def pure(quantity):
    return float(quantity.to_value(""))


def test_a_case_in_physical_units_equals_its_twin_in_code_units(run):
    sound2 = constants.k_B * 25 * units.K / (2.35 * constants.u)
    h = math.sqrt(pure(sound2 * 50 * units.au / (constants.G * MASS))) / 2.5**0.25
    year = pure(units.yr / TIME)
    twin = {
        "engine": "hydro",
        "grid": {"r": [0.5, 2.5], "n_r": 40, "n_phi": 48},
        "disc": {"sigma0": pure(30 * units.g / units.cm**2 * LENGTH**2 / MASS), "sigma_slope": 1}
        | {"aspect_ratio": h, "flaring": 0.25, "taper": {"radius": 3}}
        | {"viscosity": pure(1e15 * units.cm**2 / units.s * TIME / LENGTH**2)},
        "planets": [{"name": "b", "mass": pure(units.Mjup / MASS), "a": 1.1, "taper": 50 * year}],
        "perturbations": [{"at": 30 * year, "x": -1.5, "y": 0, "width": 0.2, "amplitude": 0.2}],
        "time": {"end": 200 * year},
        "output": {"series_every": 20 * year},
    }
    one, other = run(OBSERVED), run(twin)
    for name in ("density", "v_phi", "r"):
        np.testing.assert_allclose(one.snapshot(-1)[name], other.snapshot(-1)[name], rtol=1e-11)
    for name in ("t", "a", "disc_mass"):
        np.testing.assert_allclose(one.series[name], other.series[name], rtol=1e-12)
    assert one.snapshot(0)["unit_time"] == pytest.approx(TIME.to_value("s"), rel=1e-14)


def test_the_mass_stands_in_for_the_density(run):
    done = run(OBSERVED, {"disc.sigma0": None, "disc.mass": "0.01 Msun", "time.end": 0.1})
    assert physical(done, "disc_mass")[0].to_value("Msun") == pytest.approx(0.01, rel=1e-13)


def test_a_stored_case_is_a_case_again(run):
    first = run(OBSERVED, {"time.end": 0.1})
    assert run(first.config).config == first.config


def test_a_survey_varies_keys_with_units(run):
    vary = {"planets.b.mass": {"from": "1 Mjup", "to": "3 Mjup", "count": 3}}
    table = run({"case": OBSERVED | {"time": {"end": 0.1}}, "vary": vary}).table
    expected = np.arange(1, 4) * pure(units.Mjup / MASS)
    np.testing.assert_allclose(table["planets.b.mass"], expected, rtol=1e-13)


def test_figures_and_exports_show_physical_units(run, tmp_path):
    done = run(OBSERVED, {"disc.taper": None})
    picture, profile = draw_gas(done, snapshot=0), draw_profile(done, snapshot=0)
    assert (picture.get_xlabel(), picture.get_title()) == ("x [au]", "t = 0 yr")
    assert picture.get_xlim()[1] == pytest.approx(50, rel=0.01)
    assert profile.get_ylabel() == "surface density [g/cm²]"
    r, sigma = profile.lines[0].get_data()
    np.testing.assert_allclose(sigma, 30 * 20 / r, rtol=1e-12)
    assert draw_series(done, "a").get_ylabel().endswith("[au]")

    table = Table.read(write_table(done, tmp_path, "ecsv")[0])
    assert table["t"].quantity[-1].to_value("yr") == pytest.approx(200)
    assert table["mass_b"].quantity[0].to_value("Mjup") == pytest.approx(1)
    write_paraview(done, tmp_path)
    assert "density\tg/cm2\n" in (tmp_path / "units.txt").read_text()
    assert 'timestep="200.0' in (text := (tmp_path / "gas.pvd").read_text()) or "199.9999" in text


def test_check_sums_up_the_disc(tmp_path):
    steady = {"sigma0": None, "sigma_slope": 0, "taper": None, "accretion_rate": "1e-8 Msun/yr"}
    case = save(tmp_path, OBSERVED | {"disc": OBSERVED["disc"] | steady})
    said = driftwake("hydro", case, "--check").stdout
    sigma = 1e-8 * units.Msun / units.yr / (3 * math.pi * 1e15 * units.cm**2 / units.s)
    mass = (sigma * math.pi * (50**2 - 10**2) * units.au**2).to_value("Msun")
    assert f"{mass:.3g} Msun on the grid" in said
    assert "3 pi nu Sigma is 1e-08 Msun/yr" in said
    assert "at r = 49.5 au" in said
    assert "cells / H" in said


RADIATIVE = {"energy.radiation": {"star_mass": "0.8 Msun", "length": "20 au"}, "time.end": 1}


def test_radiation_takes_its_units_from_either_place(run):
    own, shared = run(OBSERVED, RADIATIVE), run(OBSERVED, RADIATIVE | {"energy.radiation": {}})
    np.testing.assert_array_equal(own.snapshot(-1)["pressure"], shared.snapshot(-1)["pressure"])


@pytest.mark.parametrize(
    ("case", "overrides", "message"),
    [
        (DISC, {"planets.b.a": "1 au"}, "planets.b.a: .* or add `units"),
        (DISC, {"disc.aspect_ratio": None, "disc.temperature": "9 K"}, "temperature: is in kelvin"),
        (DISC, {"energy.radiation": {}}, "energy.radiation.star_mass: is missing"),
        (OBSERVED, {"planets.b.a": "1 Mjup"}, "planets.b.a: 'Mjup' is not a unit of length"),
        (OBSERVED, {"disc.sigma0": "1 g/cm3"}, "disc.sigma0: .*g/cm2"),
        (OBSERVED, {"disc.flaring": "1 au"}, "disc.flaring: .*give a bare number$"),
        (OBSERVED, {"disc.temperature": 25}, "disc.temperature: 25 needs a unit"),
        (OBSERVED, {"disc.aspect_ratio": 0.05}, "temperature: contradicts disc.aspect_ratio"),
        (OBSERVED, {"disc.mass": "1 Mjup"}, "disc.mass: .*set disc.sigma0 to null"),
        (OBSERVED, {"units.length": 20}, "units.length: 20 needs a unit"),
        (OBSERVED, {"units": {"length": "1 au"}}, "units.star_mass: is missing"),
        (OBSERVED, {"units": "cgs"}, "units: expected keys and values"),
        (OBSERVED, RADIATIVE | {"energy.radiation.length": "5 au"}, "contradicts units.length"),
    ],
)
def test_bad_units_name_the_key_and_the_mend(tmp_path, case, overrides, message):
    with pytest.raises(InputError, match=message):
        app.run(case, tmp_path / "run", overrides)
    assert not (tmp_path / "run").exists()
