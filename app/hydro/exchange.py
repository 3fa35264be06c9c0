"""All that the ranks of a disc run tell each other."""

from typing import Any, NamedTuple

import numpy as np

from app.hydro.blocks import Block
from app.hydro.layout import GHOST_LAYERS, GHOSTS
from app.runtime.arrays import Array
from app.runtime.comm import TAG_HALO, Comm, wait

LAYERS, RINGS = range(2)  # the axes of the gas along which ghosts lie


class _Border(NamedTuple):
    rank: int
    side: int  # 0 towards the lower indices
    own: Array
    ghosts: Array


class Exchange:
    """Ghosts from the neighbours, and every ring's report from everyone."""

    def __init__(
        self,
        comm: Comm,
        blocks: list[Block],
        periodic: tuple[bool, bool],
        gas: Array,
        reports: Array,
    ) -> None:
        """`reports` are those of the rank's own rings. `periodic` is along LAYERS and RINGS."""
        self._mpi, self._rank, self._blocks, self._own_reports = (
            comm.mpi,
            comm.rank,
            blocks,
            reports,
        )
        self._up = up = sum(block.rings == blocks[0].rings for block in blocks)
        self._pending: list[Any] = []
        self._arriving: list[tuple[Array, Array]] = []
        self._borders: list[list[_Border]] = [[], []]
        for axis, count, stride, depth in (
            (LAYERS, up, 1, GHOST_LAYERS),
            (RINGS, comm.size // up, up, GHOSTS),
        ):
            place, along = comm.rank // stride % count, gas.swapaxes(0, axis)
            strips = (
                (along[depth : 2 * depth], along[:depth]),
                (along[-2 * depth : -depth], along[-depth:]),
            )
            for side, other in enumerate((place - 1, place + 1)):
                if periodic[axis] or 0 <= other < count:
                    rank = comm.rank + (other % count - place) * stride
                    own, ghosts = (strip.swapaxes(0, axis) for strip in strips[side])
                    self._borders[axis].append(_Border(rank, side, own, ghosts))

        shape = blocks[-1].layers.stop, blocks[-1].rings.stop
        rows = np.arange(shape[0] * shape[1]).reshape(shape)
        sent = [rows[block.layers, block.rings].ravel() for block in blocks]
        self._counts = [len(part) * reports.shape[2] for part in sent]
        self._order = np.argsort(np.concatenate(sent)).reshape(shape) if shape[0] > 1 else None
        self._all_reports = np.zeros((rows.size, reports.shape[2]))

    def open_sides(self, axis: int) -> list[int]:
        """Those at which this rank has no neighbour."""
        return sorted({0, 1} - {border.side for border in self._borders[axis]})

    def start_halo(self, axis: int) -> None:
        borders = self._borders[axis]
        for border, opposite in zip(borders, borders[::-1], strict=True):
            rank, side, own, ghosts = border
            if rank == self._rank:
                ghosts[...] = opposite.own
                continue
            buffer = ghosts if ghosts.flags.c_contiguous else np.empty(ghosts.shape)
            self._arriving += [(buffer, ghosts)] if buffer is not ghosts else []
            self._pending.append(self._mpi.Irecv(buffer, rank, TAG_HALO + side))
            self._pending.append(
                self._mpi.Isend(np.ascontiguousarray(own), rank, TAG_HALO + 1 - side)
            )

    def finish_halo(self) -> None:
        wait(self._pending)
        for buffer, ghosts in self._arriving:
            ghosts[...] = buffer
        self._pending.clear()
        self._arriving.clear()

    def reports(self) -> Array:
        """The report of each layer and ring of the grid. Summed in order, they ignore the split."""
        own = np.ascontiguousarray(self._own_reports)
        if not self._mpi:
            return own
        wait([self._mpi.Iallgatherv(own, [self._all_reports, self._counts])])
        return self._all_reports[None] if self._order is None else self._all_reports[self._order]

    def whole_shells(self, values: Array) -> Array:
        """Hand (ring, layer, column) to the lowest of the ranks that share those rings."""
        above = self._rank % self._up
        if above:
            wait([self._mpi.Isend(np.ascontiguousarray(values), self._rank - above, TAG_HALO)])
            return np.empty((0, self._blocks[-1].layers.stop, values.shape[2]))
        parts = [values]
        for rank in range(self._rank + 1, self._rank + self._up):
            layers = self._blocks[rank].layers
            parts.append(np.empty((len(values), layers.stop - layers.start, values.shape[2])))
            wait([self._mpi.Irecv(parts[-1], rank, TAG_HALO)])
        return np.concatenate(parts, axis=1) if len(parts) > 1 else values
