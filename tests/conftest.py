import itertools
import os

import pytest
from hypothesis import settings

import app
from tests.helpers import ROOT

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# The commands that tests start must run this checkout, whatever is installed.
os.environ["PYTHONPATH"] = str(ROOT)
# Open MPI refuses root, and more ranks than cores, unless told otherwise.
os.environ.update(OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1")
os.environ.setdefault("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")
os.environ.setdefault("OMPI_MCA_rmaps_base_oversubscribe", "1")


def pytest_collection_modifyitems(config, items):
    """Tests marked `mpi` are run by test_under_mpirun.py, so they do not count as skipped here."""
    if not (config.getoption("--with-mpi") or config.getoption("--only-mpi")):
        items[:] = [item for item in items if not item.get_closest_marker("mpi")]


@pytest.fixture
def run(tmp_path):
    """app.run into a new folder each time."""
    numbers = itertools.count()

    def in_new_folder(case, overrides=None, **options):
        return app.run(case, tmp_path / f"run-{next(numbers)}", overrides, quiet=True, **options)

    return in_new_folder
