"""Running what a survey still lacks, on all ranks."""

from functools import cached_property
from pathlib import Path

from app.runtime import hdf5
from app.runtime.comm import Comm
from app.runtime.engine import Dataset
from app.runtime.errors import DriftwakeError, InputError
from app.runtime.folder import checkpoint_time
from app.runtime.loop import Ending
from app.runtime.progress import Progress
from app.runtime.stopping import FAILURE, StopRequest, stopped_by
from app.survey import store
from app.survey.blocks import Result
from app.survey.ensemble import Ensemble
from app.survey.grid import Grid
from app.survey.member import MemberRun
from app.survey.shares import BegunNote, Share
from app.survey.work_queue import work_queue


class SurveyJob:
    """With a `share`, other jobs may be working on other shares of the folder meanwhile."""

    def __init__(self, grid: Grid, path: Path, comm: Comm, share: Share | None = None) -> None:
        self.grid, self.path, self.comm, self.share = grid, path, comm, share
        self.config = grid.survey.model_dump(mode="json")

    @cached_property
    def _described(self) -> dict[str, Dataset]:
        return self.grid.describe()

    def missing(self) -> list[int]:
        """The rows of this job's share that have no result. Rows with equal values count once."""
        ended = store.read_results(self.path) if store.holds_survey(self.path) else {}
        first_rows: dict[str, int] = {}
        for row in range(self.grid.size):
            first_rows.setdefault(self.grid.key(row), row)
        share = self.share or Share()
        return [row for key, row in first_rows.items() if key not in ended and share.holds(row)]

    def progress_mark(self) -> list[float]:
        """Numbers that change whenever any of this job's work reaches the disk."""
        missing, members = self.missing(), self.path / store.MEMBERS
        begun = {folder.name for folder in members.glob("*")}
        folders = [self.grid.member(row).folder for row in missing] if begun else []
        return [len(missing), sum(checkpoint_time(members / n) for n in folders if n in begun)]

    def merge(self, status: str) -> None:
        """Only for a job that is alone in the folder."""
        shares = self.share.total if self.share else 0
        store.merge(self.path, self.config, self._described, {"status": status, "shares": shares})

    def open(self, alone: bool) -> None:
        """Record the grid, or check that it is the one that the other jobs are working on."""
        if self.share and store.holds_survey(self.path):
            with hdf5.read(self.path / store.SURVEY) as file:
                if (hdf5.config_of(file), file.attrs["shares"]) == (self.config, self.share.total):
                    return
        if not alone:
            raise InputError(f"{self.path} is in use by jobs with another grid or number of shares")
        self.merge("stopped" if self.share else "running")

    def run(self, stop: StopRequest, progress: Progress) -> Ending:
        comm = self.comm
        missing = comm.on_root(self.missing)
        every = self.grid.point(0).case.schedule().checkpoint_every
        results = store.PartWriter(self.path, self.config, every)
        note = BegunNote(self.path, self.share or Share()) if comm.is_root else None
        together = self.share is not None and self.grid.point(0).case.parallel
        progress.begin(0, len(missing), lambda done: f"{done:.0f} of {len(missing)} members")
        try:
            work = self._run_in_turn if together else self._run_from_queue
            reason = work(missing, results, stop, progress, note) if missing else 0
        finally:
            progress.end()
            if note:
                note.remove()
        ending = Ending("stopped", stopped_by(reason), {}) if reason else Ending("finished", "", {})
        if not self.share:
            comm.on_root(lambda: self.merge(ending.status))
        return ending

    def _run_in_turn(
        self,
        missing: list[int],
        results: store.PartWriter,
        stop: StopRequest,
        progress: Progress,
        note: BegunNote | None,
    ) -> int:
        """Each member on all ranks. Returns the reason if some are left, else 0."""
        ended: list[Result] = []

        def record() -> None:
            results.add(ended[-1])
            results.flush()

        for done, row in enumerate(missing):
            if note:
                note.update(row, at_once=True)
            member = self.grid.member(row)
            MemberRun(member, self.path, ended.append, self.comm).run(stop.reason)
            if len(ended) == done:
                return self.comm.agree(stop.reason())[0]
            self.comm.on_root(record)
            progress.update(done + 1)
        return 0

    def _run_from_queue(
        self,
        missing: list[int],
        results: store.PartWriter,
        stop: StopRequest,
        progress: Progress,
        note: BegunNote | None,
    ) -> int:
        """Each member on one rank. Returns the reason if some are left, else 0."""
        comm = self.comm
        if comm.size > 1:
            comm.root_first(self._compile)
        queue = work_queue(comm, missing)

        def keep_in_touch() -> int:
            progress.update(queue.done)
            if note:
                note.update(queue.latest)
            return queue.poll(stop.reason())

        def between_slices() -> int:
            results.flush_if_due()
            return keep_in_touch()

        def report(result: Result) -> None:
            results.add(result)
            queue.done += 1

        def work() -> None:
            ensemble = Ensemble(-(-len(missing) // comm.size), between_slices)
            try:
                for row in queue:
                    run = MemberRun(self.grid.member(row), self.path, report, Comm())
                    if not ensemble.take(run):
                        run.run(between_slices)
                        keep_in_touch()
                ensemble.drain()
                results.flush()
            except DriftwakeError:
                queue.poll(FAILURE)
                queue.close(keep_in_touch)
                raise
            queue.close(keep_in_touch)

        comm.on_each(work)
        return comm.broadcast(queue.reason if queue.done < len(missing) else 0)

    def _compile(self) -> None:
        engine = self.grid.point(0).case.start(Comm())
        engine.advance(0.0, 0.0)
        engine.measure()
