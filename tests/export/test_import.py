import math

import numpy as np
import pytest

from app.commands.cli import main

PAR = """\
Setup thick
# A made-up disc in FARGO3D's format.
AspectRatio 0.08   and the rest of a line is a comment
SIGMA0 = 2d-3
Nu\t3e-5
Alpha 0.01
PlanetConfig planets/two.cfg
ThicknessSmoothing 0.5
Eccentricity 0.1
MassTaper 2
IndirectTerm Yes
Nx 40
Ny 24
Ymin 0.5
Ymax 2.4
Spacing Log
DT 0.25
Ninterm 2
Ntot 4
Frame G
Mystery 7
"""
PLANETS = "# name a mass accretion disc others\ninner 1 1e-4 0 NO NO\nouter 1.6 2e-4 0.1 YES YES\n"


@pytest.fixture
def setup(tmp_path):
    folder = tmp_path / "setups" / "thick"
    folder.mkdir(parents=True)
    (tmp_path / "planets").mkdir()
    (tmp_path / "planets" / "two.cfg").write_text(PLANETS)
    (folder / "thick.opt").write_text("OPT += -DVISCOSITY -DSTOCKHOLM -DBM08 -DN=1\n#OPT += -DMHD")
    (folder / "thick.par").write_text(PAR)
    return folder / "thick.par"


def test_a_setup_runs_and_what_is_lost_is_named(setup, tmp_path, capsys, run):
    command = ["import", str(setup), "--out", str(tmp_path / "case.yaml")]
    assert main(command) == 0
    lost = [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]]
    assert lost == ["accretion", "Setup", "Alpha", "Frame", "Mystery", "-DBM08:"]
    done = run(tmp_path / "case.yaml")
    first = done.snapshot(0)
    np.testing.assert_allclose(first["position"], [[1.1, 0, 0], [1.76, 0, 0]], atol=1e-12)
    assert first["velocity"][0, 1] == pytest.approx(math.sqrt(1.0001 * 0.9 / 1.1))
    np.testing.assert_allclose(first["r_edges"], np.geomspace(0.5, 2.4, 25))
    assert (first["density"] == 2e-3).all()
    assert (done.config["disc"]["viscosity"], done.config["indirect_term"]) == (3e-5, "planets")
    assert (done.series["t"].tolist(), done.snapshot_count) == ([0, 0.25, 0.5, 0.75, 1], 3)
    assert main(command) == 2  # it would replace the case


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("0.08", "0,08", "line 3: AspectRatio: expected a number"),
        ("Ny 24", "", "Ny is missing"),
        ("Ny 24", "Ny 24\nny 48", "given twice"),
        ("two.cfg", "lost.cfg", "--planets"),
        ("Ymax 2.4", "Ymax 1.2", "off the grid"),
    ],
)
def test_a_bad_setup_is_refused(setup, tmp_path, capsys, old, new, complaint):
    setup.write_text(PAR.replace(old, new))
    assert main(["import", str(setup), "--out", str(tmp_path / "case.yaml")]) == 2
    assert complaint in capsys.readouterr().err
    assert not (tmp_path / "case.yaml").exists()
