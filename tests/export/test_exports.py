"""Each export, opened by the tool that it is for."""

from xml.etree import ElementTree

import numpy as np
import pytest
from astropy.table import Table

from app.commands.cli import main
from app.export.tables import write_table
from tests.helpers import DISC, DISC_3D, RING, SCAN


def export(done, kind):
    assert main(["export", str(done.path), "--format", kind]) == 0
    return done.path / "export"


def read_vtk(collection):
    """The last file that a .pvd lists, and its time."""
    readers = pytest.importorskip("vtkmodules.vtkIOXML")
    entry = ElementTree.parse(collection).findall(".//DataSet")[-1]
    reader = readers.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(collection.parent / entry.get("file")))
    reader.Update()
    return reader.GetOutput(), float(entry.get("timestep"))


def values(array):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    return vtk_to_numpy(array)


@pytest.mark.parametrize("case", [DISC, DISC_3D])
def test_vtk_finds_each_cell_of_a_disc_in_its_place(run, case):
    done = run(case, {"time.end": 2})
    folder, fields = export(done, "vtk") / "vtk", done.snapshot(-1)
    gas, time = read_vtk(folder / "gas.pvd")
    assert time == values(gas.GetFieldData().GetArray("TimeValue"))[0] == 2
    assert gas.GetNumberOfCells() == fields["density"].size
    for number in np.random.default_rng(1).integers(gas.GetNumberOfCells(), size=30):
        x, y, z = centre = values(gas.GetCell(number).GetPoints().GetData()).mean(axis=0)
        r, phi = np.linalg.norm(centre), np.arctan2(y, x)
        cell = [np.abs(fields["r"] - r).argmin(), np.cos(fields["phi"] - phi).argmax()]
        if case is DISC_3D:
            cell.insert(1, np.abs(fields["latitude"] - np.arcsin(z / r)).argmin())
        found = {n: values(gas.GetCellData().GetArray(n))[number] for n in ("density", "velocity")}
        assert found["density"] == fields["density"][*cell]
        assert found["velocity"] @ centre / r == pytest.approx(fields["v_r"][*cell], abs=1e-4)
        forward = [-np.sin(phi), np.cos(phi), 0]
        assert found["velocity"] @ forward == pytest.approx(fields["v_phi"][*cell])
    planets = read_vtk(folder / "planets.pvd")[0]
    np.testing.assert_array_equal(values(planets.GetPoints().GetData()), fields["position"])


def test_vtk_reads_particles(run):
    done = run(RING)
    points, fields = read_vtk(export(done, "vtk") / "vtk/particles.pvd")[0], done.snapshot(-1)
    np.testing.assert_array_equal(values(points.GetPoints().GetData()), fields["position"])
    for name in ("id", "velocity", "radius", "mass"):
        np.testing.assert_array_equal(values(points.GetPointData().GetArray(name)), fields[name])


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_nonos_reads_the_fargo3d_layout(run):
    api = pytest.importorskip("nonos.api")
    done = run(DISC, {"grid.n_phi": 64})
    folder, fields = export(done, "fargo3d") / "fargo3d", done.snapshot(2)
    data = api.GasDataSet(2, directory=folder)

    def read(name):  # nonos turns FARGO3D's arrays by half a circle
        return np.roll(data[name].data[..., 0], 32, axis=1)

    np.testing.assert_array_equal(read("RHO"), fields["density"])
    np.testing.assert_allclose(data.coordinates.x1, fields["r_edges"], rtol=1e-6)
    np.testing.assert_allclose(
        read("VX2")[:, 1:], (fields["v_phi"][:, 1:] + fields["v_phi"][:, :-1]) / 2
    )
    np.testing.assert_allclose(read("VX1")[1:], (fields["v_r"][1:] + fields["v_r"][:-1]) / 2)

    # The planet keeps its place among the columns.
    _, x, y, *_, mass, time, _ = np.loadtxt(folder / "planet1.dat")[-1]
    theirs = np.arctan2(y, x) - np.loadtxt(folder / "domain_x.dat")[:2].mean()
    ours = np.arctan2(*fields["position"][1, 1::-1]) - fields["phi"][0]
    assert np.cos(theirs - ours) == pytest.approx(1, abs=1e-14)
    assert (mass, time) == (2e-3, fields["t"])


def test_a_3d_disc_is_laid_out_by_colatitude(run):
    done = run(DISC_3D, {"time.end": 2})
    folder, fields = export(done, "fargo3d") / "fargo3d", done.snapshot(1)
    edges = np.loadtxt(folder / "domain_z.dat")[3:-3]
    np.testing.assert_allclose((edges[1:] + edges[:-1]) / 2, np.pi / 2 - fields["latitude"][::-1])
    density, south = (
        np.fromfile(folder / f"gas{n}1.dat").reshape(9, 17, 31) for n in ("dens", "vz")
    )
    np.testing.assert_array_equal(density[2], fields["density"][:, -3])
    np.testing.assert_allclose(south[2], -fields["v_latitude"][:, -3:-1].mean(axis=1))


def test_tables_keep_every_digit_their_units_and_their_text(run):
    survey = run(SCAN)
    table = Table.read(export(survey, "ecsv") / "table.ecsv")
    assert table["planets.c.migration.tau_a"].unit == "yr"
    np.testing.assert_array_equal(table["period_ratio"], survey.table["period_ratio"])
    survey.table["message"] = np.array(["=1+1 hit c", 'a,"b', "c"])  # names reach messages
    (path,) = write_table(survey, survey.path, "csv")
    assert list(Table.read(path)["message"]) == ["'=1+1 hit c", 'a,"b', "c"]

    ring = run(RING)
    series = Table.read(export(ring, "csv") / "series.csv")
    np.testing.assert_array_equal(series["viscosity_collisional"], ring.series["viscosity"][:, 1])
