"""All that the ranks of a disc run tell each other in a step."""

from typing import Any

import numpy as np

from app.hydro.layout import GHOSTS
from app.runtime.arrays import Array
from app.runtime.comm import TAG_HALO, Comm, wait


class Exchange:
    """Ghost rings from the two neighbours, and every ring's report from everyone."""

    def __init__(self, comm: Comm, starts: Array, gas: Array, reports: Array) -> None:
        self._mpi = comm.mpi
        self._own_reports = reports[GHOSTS:-GHOSTS]
        self._all_reports = self._own_reports
        self._neighbours: list[tuple[int, Array, Array]] = []
        self._pending: list[Any] = []
        if comm.size > 1:
            self._all_reports = np.zeros((starts[-1], reports.shape[1]))
            self._counts = (np.diff(starts) * reports.shape[1]).tolist()
        if comm.rank > 0:
            self._neighbours.append((comm.rank - 1, gas[GHOSTS : 2 * GHOSTS], gas[:GHOSTS]))
        if comm.rank < comm.size - 1:
            self._neighbours.append((comm.rank + 1, gas[-2 * GHOSTS : -GHOSTS], gas[-GHOSTS:]))

    def start_halo(self) -> None:
        for rank, own, ghosts in self._neighbours:
            self._pending.append(self._mpi.Irecv(ghosts, rank, TAG_HALO))
            self._pending.append(self._mpi.Isend(own, rank, TAG_HALO))

    def finish_halo(self) -> None:
        wait(self._pending)
        self._pending.clear()

    def reports(self) -> Array:
        """The report of each ring of the grid. Summed in ring order, they ignore the split."""
        if self._mpi:
            wait([self._mpi.Iallgatherv(self._own_reports, [self._all_reports, self._counts])])
        return self._all_reports
