"""The time series of a run, held in memory while it grows."""

import math
from collections.abc import Mapping

import numpy as np

from app.runtime.arrays import Array
from app.runtime.engine import Column, Dataset


class Series:
    def __init__(self, time_unit: str, columns: Mapping[str, Column]) -> None:
        self.columns = {"t": Column(time_unit), **columns}
        width = sum(math.prod(column.shape) for column in self.columns.values())
        self._rows: Array = np.empty((256, width))
        self._count = 0

    @property
    def last_time(self) -> float:
        return float(self._rows[self._count - 1, 0]) if self._count else -math.inf

    def _reserve(self, count: int) -> None:
        if count > len(self._rows):
            larger = np.empty((count + count // 2, self._rows.shape[1]))
            larger[: self._count] = self._rows[: self._count]
            self._rows = larger

    def append(self, time: float, row: Array) -> None:
        self._reserve(self._count + 1)
        self._rows[self._count, 0] = time
        self._rows[self._count, 1:] = row
        self._count += 1

    def extend(self, rows: Array) -> None:
        """Add rows that begin with their time."""
        self._reserve(self._count + len(rows))
        self._rows[self._count : self._count + len(rows)] = rows
        self._count += len(rows)

    def arrays(self) -> dict[str, Array]:
        """A view of each column, time first."""
        views, start = {}, 0
        for name, column in self.columns.items():
            stop = start + math.prod(column.shape)
            views[name] = self._rows[: self._count, start:stop].reshape(self._count, *column.shape)
            start = stop
        return views

    def datasets(self) -> dict[str, Dataset]:
        arrays = self.arrays()
        return {name: Dataset(arrays[name], column.unit) for name, column in self.columns.items()}

    def restore(self, stored: Mapping[str, Array]) -> None:
        """Columns may have grown since, as a planet was added. What is missing becomes NaN."""
        count = len(stored["t"])
        self._reserve(count)
        self._count = count
        for name, view in self.arrays().items():
            view[...] = np.nan
            view[tuple(map(slice, stored[name].shape))] = stored[name]
