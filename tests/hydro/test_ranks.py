"""Same bits on any number of ranks. Run with: mpirun -n 3 python -m pytest --only-mpi"""

import itertools

import pytest

from app.runtime.comm import world
from tests.helpers import DISC, assert_same_run
from tests.ranks import on_ranks

pytestmark = pytest.mark.mpi(min_size=3)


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
    one, two, three = (on_ranks(n, DISC, overrides, mpi_tmp_path / str(n)) for n in (1, 2, 3))
    assert_same_run(one, two)
    assert_same_run(one, three)


def test_a_run_stopped_on_two_ranks_and_restarted_on_three_equals_an_unbroken_one(mpi_tmp_path):
    # Long gaps between outputs, so that the stop falls between two of them.
    overrides = {"output": {"series_every": "4 orbits"}, "time.end": "8 orbits"}
    polls = itertools.count()

    def second_rank_asks():
        return int(next(polls) == 1 and world().rank == 1)

    stopped = on_ranks(2, DISC, overrides, mpi_tmp_path / "broken", second_rank_asks)
    assert (stopped.status, len(stopped.series["t"])) == ("stopped", 1)
    restarted = on_ranks(3, DISC, overrides, mpi_tmp_path / "broken")
    assert_same_run(restarted, on_ranks(1, DISC, overrides, mpi_tmp_path / "whole"))
