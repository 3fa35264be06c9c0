"""Running what a survey still lacks, on all ranks."""

from pathlib import Path

from app.runtime.comm import Comm
from app.runtime.errors import DriftwakeError
from app.runtime.loop import Ending
from app.runtime.progress import Progress
from app.runtime.stopping import FAILURE, REASONS, StopRequest
from app.survey import store
from app.survey.blocks import Result
from app.survey.ensemble import Ensemble
from app.survey.grid import Grid
from app.survey.member import MemberRun
from app.survey.work_queue import work_queue


class SurveyJob:
    def __init__(self, grid: Grid, path: Path, comm: Comm) -> None:
        self.grid, self.path, self.comm = grid, path, comm
        self.config = grid.survey.model_dump(mode="json")
        self._described = grid.describe() if comm.is_root else {}
        self._missing: list[int] = []

    def _merge(self, status: str) -> int:
        """Returns how many members are missing. Rows with the same values count once."""
        entries = store.merge(self.path, self.config, self._described, status)
        first_rows: dict[str, int] = {}
        for index in range(self.grid.size):
            first_rows.setdefault(self.grid.key(index), index)
        self._missing = [index for key, index in first_rows.items() if key not in entries]
        return len(self._missing)

    def run(self, stop: StopRequest, progress: Progress) -> Ending:
        comm, total = self.comm, self.grid.size
        missing = comm.on_root(lambda: self._merge("running"))
        if not missing:
            comm.on_root(lambda: self._merge("finished"))
            return Ending("finished", "", {})
        if comm.size > 1:
            comm.root_first(self._compile)
        queue = work_queue(comm, self._missing)
        results = store.PartWriter(
            self.path, self.config, self.grid.point(0).case.schedule().checkpoint_every
        )

        def keep_in_touch() -> int:
            progress.update(total - missing + queue.done)
            return queue.poll(stop.reason())

        def between_slices() -> int:
            results.flush_if_due()
            return keep_in_touch()

        def report(result: Result, spent_folder: Path | None) -> None:
            results.add(result, spent_folder)
            queue.done += 1

        def work() -> None:
            try:
                ensemble = Ensemble(-(-missing // comm.size), between_slices)
                for index in queue:
                    run = MemberRun(self.grid.member(index), self.path, report)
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

        progress.begin(total - missing, total, lambda done: f"{done:.0f} of {total} members")
        try:
            comm.on_each(work)
        finally:
            progress.end()
        if comm.broadcast(queue.done == missing):
            ending = Ending("finished", "", {})
        else:
            ending = Ending("stopped", f"stopped by {REASONS[queue.reason]}", {})
        comm.on_root(lambda: self._merge(ending.status))
        return ending

    def _compile(self) -> None:
        engine = self.grid.point(0).case.start(Comm())
        engine.advance(0.0, 0.0)
        engine.measure()
