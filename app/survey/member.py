"""Running one member of a survey."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from app.runtime import hdf5
from app.runtime.claim import claim
from app.runtime.comm import Comm
from app.runtime.engine import Dataset, Engine, Outcomes
from app.runtime.errors import BreakdownError
from app.runtime.folder import SNAPSHOTS, RunFolder, newest_good_checkpoint, numbered
from app.runtime.loop import Ending, Simulation
from app.runtime.progress import Progress
from app.runtime.series import Series
from app.survey.blocks import Result
from app.survey.grid import Member
from app.survey.store import MEMBERS, PartWriter


class DeferredFolder(RunFolder):
    """Keeps a small run in memory, and makes files only if it comes to need a checkpoint."""

    def __init__(self, path: Path, member: Member) -> None:
        super().__init__(path, member.case.config(), Comm())
        self.on_disk = False
        self._snapshots: list[Mapping[str, Dataset]] = []

    def add_snapshot(self, fields: Mapping[str, Dataset]) -> None:
        self._snapshots.append(fields)
        self.last_snapshot_time = float(fields["t"].values)

    def keep_failure(self, fields: Mapping[str, Dataset]) -> str:
        self.add_snapshot(fields)
        return "its last snapshot"

    def publish(
        self, series: Series, status: str, message: str = "", outcomes: Outcomes | None = None
    ) -> None:
        if self.on_disk:
            super().publish(series, status, message, outcomes)

    def anchor(self, engine: Engine, series: Series) -> None:
        """A small member that is asked to go further starts again instead."""

    def checkpoint(self, engine: Engine, series: Series) -> None:
        self.on_disk = True
        for fields in self._snapshots[self.snapshot_count :]:
            super().add_snapshot(fields)
        super().checkpoint(engine, series)

    def resume(self, checkpoint: Path, engine: Engine, series: Series) -> None:
        self.on_disk = True
        super().resume(checkpoint, engine, series)
        for path in numbered(self.path / SNAPSHOTS):
            with hdf5.read(path) as file:
                units = hdf5.units_of(file)
                self._snapshots.append(
                    {k: Dataset(v, units[k]) for k, v in hdf5.arrays(file).items()}
                )

    def stacked_snapshots(self) -> dict[str, Dataset]:
        return {
            name: Dataset(np.array([fields[name].values for fields in self._snapshots]), first.unit)
            for name, first in self._snapshots[0].items()
        }


def _run(simulation: Simulation, stop_reason: Callable[[], int]) -> Ending:
    folder = simulation.folder
    try:
        checkpoint = folder.comm.on_root(lambda: newest_good_checkpoint(folder.path))
        return simulation.run(checkpoint, stop_reason, Progress())
    except BreakdownError as error:
        return Ending("failed", str(error), {})


def run_member(
    member: Member, survey: Path, stop_reason: Callable[[], int], results: PartWriter
) -> bool:
    """Returns whether the member ended. If it was stopped instead, it has a checkpoint."""
    path = survey / MEMBERS / member.folder
    if member.case.parallel:
        with claim(path):
            simulation = Simulation(member.case, RunFolder(path, member.case.config(), Comm()))
            ending = _run(simulation, stop_reason)
        if ending.status != "stopped":
            results.add(Result(member.key, ending, {}, {}))
    else:
        folder = DeferredFolder(path, member)
        simulation = Simulation(member.case, folder)
        ending = _run(simulation, stop_reason)
        if ending.status != "stopped":
            series, snapshots = simulation.series.datasets(), folder.stacked_snapshots()
            results.add(
                Result(member.key, ending, series, snapshots), path if folder.on_disk else None
            )
    return ending.status != "stopped"
