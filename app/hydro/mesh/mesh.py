"""One rank's block of the grid."""

import copy
from typing import Any

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.config.grids import Cartesian, Spherical
from app.hydro.layout import GHOST_LAYERS, GHOSTS, PAD, aligned_rows
from app.hydro.mesh import geometry
from app.hydro.mesh.blocks import Block, all_blocks
from app.hydro.mesh.exchange import Exchange
from app.hydro.mesh.halo import Fill, Halo, Neighbours, neighbours_of
from app.hydro.mesh.rings import without_ghosts
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Dataset
from app.runtime.parallel.comm import Comm
from app.runtime.parallel.mailboxes import Mailboxes

THIN = 32  # blocks of up to so many rings swap their ghosts twice a step, instead of kicking them


class Mesh:
    """Arrays on it are (layer, ring, ..., column), with ghosts. `own` picks the rank's own layers.

    `r`, `edges`, `phi` and `all_rings` are of the whole grid, which has turned by `angle`.
    `records` are `all_rings` with their ghosts.
    """

    def __init__(self, case: HydroCase, comm: Comm, rings: Array, mailboxes: Mailboxes) -> None:
        """`rings` are the records of the whole grid, with ghosts."""
        self.grid = grid = case.grid
        self.comm, self.blocks = comm, all_blocks(grid, comm.size)
        self.is_layered, self.block = isinstance(grid, Spherical), self.blocks[comm.rank]
        self.edges, self.phi = grid.ring_edges(), geometry.cell_azimuths(grid)
        self.r, self.dphi = geometry.centres(self.edges), geometry.cell_width(grid)
        self.angle = 0.0
        latitudes = grid.latitude if isinstance(grid, Spherical) else [0.0, 0.0]
        self.dtheta = (latitudes[1] - latitudes[0]) / grid.layers

        self.records, self.all_rings = rings, without_ghosts(rings)
        self.exchange, self._mailboxes = Exchange(comm, self.blocks), mailboxes
        periodic = case.boundary.latitude == "periodic", "periodic" in case.boundary.edges()
        thickest = max(block.rings.stop - block.rings.start for block in self.blocks)
        self._hold(self.block.rings, neighbours_of(comm, self.blocks, periodic), thickest)

    def _hold(self, across: slice, neighbours: Neighbours, thickest: int) -> None:
        up, ghosts = self.block.layers, GHOST_LAYERS * self.is_layered
        self.block, self.neighbours = Block(across, up), neighbours
        self.rings = self.records[
            up.start : up.stop + 2 * ghosts, across.start : across.stop + 2 * GHOSTS
        ].copy()
        self.own = slice(ghosts, len(self.rings) - ghosts)
        self.azimuth = geometry.azimuth_rows(self.grid)
        has_neighbour = any(0 <= rank != self.comm.rank for rank in neighbours.rings)
        self.is_thin = has_neighbour and thickest <= THIN and not self.is_layered

    def with_rings(self, across: slice, neighbours: Neighbours, thickest: int) -> "Mesh":
        """Other rings of the same layers. `thickest` is of the blocks that step with them."""
        other = copy.copy(self)
        other._hold(across, neighbours, thickest)
        return other

    def new_rows(self, count: int) -> Array:
        """Zeros, as (layer, ring, count, column)."""
        return aligned_rows((*self.rings.shape, count), self.grid.n_phi)

    def halo_of(self, rows: Array, fill: Fill | None) -> Halo:
        return Halo(self.comm, self.neighbours, rows, fill)

    def thin_halo_of(self, rows: Array, fill: Fill | None, depths: tuple[int, int]) -> Halo:
        """For a thin block's step: only so many ghosts, and by the quickest way."""
        return Halo(self.comm, self.neighbours, rows, fill, depths, self._mailboxes)

    def own_cells(self, rows: Array, outward: int = 0, onward: int = 0, upward: int = 0) -> Array:
        """A view of the rank's own cells in (layer, ring, column), shaped as in a snapshot.

        The offsets give the cells so many rings, columns or layers further on.
        """
        cells = rows[:, GHOSTS + outward : outward - GHOSTS, PAD + onward : onward - PAD]
        return cells[upward:][self.own].swapaxes(0, 1) if self.is_layered else cells[0]

    def own_rings(self, table: Array) -> Array:
        """The same of a table of (layer, ring, number)."""
        values = table[self.own, GHOSTS:-GHOSTS]
        return values.swapaxes(0, 1) if self.is_layered else values[0]

    def ring_values(self, name: str) -> Array:
        """A number of each of the rank's own rings, shaped to go with `own_cells`."""
        return self.own_rings(self.rings[name][..., None])

    def dataset(self, cells: Array) -> Dataset:
        """The rank's own cells as they lie on the grid, for a checkpoint."""
        whole = self.exchange.whole_shells(cells) if self.is_layered else cells
        return Dataset(whole, CODE, len(self.r))

    def own_part(self, stored: Any) -> Any:
        """The reverse of `dataset`."""
        return stored[tuple(self.block[: 1 + self.is_layered])]

    def inertial(self, cells: Array) -> Dataset:
        """The rank's own cells in order of inertial azimuth, for a snapshot."""
        return self.dataset(np.roll(cells, round(self.angle / self.dphi), axis=-1))

    def coordinates(self) -> dict[str, Dataset]:
        """Of the cells that `inertial` gives."""
        grid, turned = self.grid, round(self.angle / self.dphi)
        across, along = grid.axes[0], self.phi + (self.angle - turned * self.dphi)
        found = {
            across: Dataset(self.r, CODE),
            f"{across}_edges": Dataset(self.edges, CODE),
            grid.axes[-1]: Dataset(along, CODE if isinstance(grid, Cartesian) else "rad"),
        }
        if isinstance(grid, Spherical):
            found["latitude"] = Dataset(geometry.centres(geometry.latitude_edges(grid)), "rad")
        return found
