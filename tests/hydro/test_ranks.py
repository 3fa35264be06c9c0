"""Same bits on any number of ranks. Run with: mpirun -n 3 python -m pytest --only-mpi"""

import itertools

import pytest

import app
from app.engines import parse_case
from app.runtime.comm import Comm, world
from app.runtime.folder import RunFolder, newest_good_checkpoint
from app.runtime.loop import Simulation
from app.runtime.overrides import with_overrides
from app.runtime.progress import Progress
from tests.helpers import DISC, assert_same_run

pytestmark = pytest.mark.mpi(min_size=3)


def simulate(ranks, overrides, path, stop_reason=lambda: 0):
    """Run on the first `ranks` ranks, from the newest checkpoint if there is one."""
    everyone = world()
    checkpoint = everyone.on_root(lambda: newest_good_checkpoint(path))
    part = everyone.mpi.Split(int(everyone.rank < ranks))
    if everyone.rank < ranks:
        case = parse_case(with_overrides(DISC, overrides))
        folder = RunFolder(path, case.config(), Comm(part))
        Simulation(case, folder).run(checkpoint, stop_reason, Progress())
    everyone.broadcast(None)
    result = app.load(path)
    everyone.broadcast(None)
    return result


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"grid.n_r": 64, "grid.n_phi": 128, "grid.spacing": "linear", "boundary": {}},
        {"grid.n_r": 13, "boundary": {"kind": "reflecting"}},
        {"grid.n_r": 12, "boundary": {"kind": "outflow"}, "numerics.orbital_advection": False},
    ],
    ids=str,
)
def test_one_two_and_three_ranks_give_the_same_bits(mpi_tmp_path, overrides):
    one, two, three = (simulate(n, overrides, mpi_tmp_path / str(n)) for n in (1, 2, 3))
    assert_same_run(one, two)
    assert_same_run(one, three)


def test_a_run_stopped_on_two_ranks_and_restarted_on_three_equals_an_unbroken_one(mpi_tmp_path):
    # Long gaps between outputs, so that the stop falls between two of them.
    overrides = {"output": {"series_every": "4 orbits"}, "time.end": "8 orbits"}
    polls = itertools.count()

    def second_rank_asks():
        return int(next(polls) == 1 and world().rank == 1)

    stopped = simulate(2, overrides, mpi_tmp_path / "broken", second_rank_asks)
    assert (stopped.status, len(stopped.series["t"])) == ("stopped", 1)
    restarted = simulate(3, overrides, mpi_tmp_path / "broken")
    assert_same_run(restarted, simulate(1, overrides, mpi_tmp_path / "whole"))
