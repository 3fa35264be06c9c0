"""The one run loop: output, checkpoints, stopping and progress, for any engine."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from app.runtime.engine import Case, Dataset, Outcomes
from app.runtime.errors import BreakdownError, StorageError
from app.runtime.folder import RunFolder
from app.runtime.progress import Progress
from app.runtime.series import Series
from app.runtime.stopping import REASONS

_PUBLISH_EVERY = 5.0  # seconds between updates of the record that a running job shows
_PUBLISH_SHARE = 0.01  # and the most of the run's time that they may take


class Ending(NamedTuple):
    status: str
    message: str
    outcomes: Outcomes


def clock_reading(now: float, end: float, unit: str) -> str:
    return f"t = {now:.6g} of {end:.6g}" + ("" if unit == "code" else f" {unit}")


class Simulation:
    """A case on its way from t = 0, or from a checkpoint, to its end."""

    def __init__(self, case: Case, folder: RunFolder) -> None:
        self.case, self.folder, self.comm = case, folder, folder.comm
        self.schedule = case.schedule()
        self.engine = case.start(self.comm)
        self.series = Series(self.engine.time_unit, self.engine.columns)
        self._next_checkpoint = time.monotonic() + self.schedule.checkpoint_every
        self._next_publish = time.monotonic() + _PUBLISH_EVERY

    def run(
        self, checkpoint: Path | None, stop_reason: Callable[[], int], progress: Progress
    ) -> Ending:
        """Go on until the end or until some rank's `stop_reason` is not 0."""
        try:
            if checkpoint is None:
                self._write_output(row=True, snapshot=True)
                self.folder.anchor(self.engine, self.series)
            else:
                self.folder.resume(checkpoint, self.engine, self.series)
            end, unit = self.schedule.end, self.engine.time_unit
            progress.begin(self.engine.time, end, lambda now: clock_reading(now, end, unit))
            ending = self._loop(stop_reason, progress) or self._finish()
        except BreakdownError as error:
            message = f"at t = {self.engine.time:.9g}, {error}"
            with suppress(StorageError):
                message += f"; the state is in {self.folder.keep_failure(self._snapshot())}"
                self.folder.publish(self.series, "failed", message)
            raise BreakdownError(message) from None
        finally:
            progress.end()
        self.folder.publish(self.series, *ending)
        return ending

    def _loop(self, stop_reason: Callable[[], int], progress: Progress) -> Ending | None:
        engine, end = self.engine, self.schedule.end
        output = self.schedule.after(engine.time)
        while engine.time < end and not engine.ended and engine.advance(output.time, end):
            if engine.time == output.time:
                self._write_output(output.row, output.snapshot)
                output = self.schedule.after(engine.time)
            progress.update(engine.time)

            now = time.monotonic()
            reason, checkpoint_due, publish_due = self.comm.agree(
                stop_reason(), now >= self._next_checkpoint, now >= self._next_publish
            )
            if reason and engine.time < end:
                self.folder.checkpoint(engine, self.series)
                return Ending("stopped", f"stopped by {REASONS[reason]}", {})
            if checkpoint_due:
                self.folder.checkpoint(engine, self.series)
                self._next_checkpoint = time.monotonic() + self.schedule.checkpoint_every
            elif publish_due:
                self.folder.publish(self.series, "running")
                spent = time.monotonic() - now
                self._next_publish = now + max(_PUBLISH_EVERY, spent / _PUBLISH_SHARE)
        return None

    def _finish(self) -> Ending:
        """Checkpoint before the last, shortened step, which a longer run would not take."""
        engine, end = self.engine, self.schedule.end
        self.folder.anchor(engine, self.series)
        while engine.time < end and not engine.ended:
            engine.advance(end, end)
        self._write_output(
            row=self.comm.on_root(lambda: self.series.last_time < engine.time),
            snapshot=self.folder.last_snapshot_time < engine.time,
        )
        outcomes = self.comm.on_root(lambda: self.case.outcomes(self.series.arrays()))
        return Ending(*(engine.ended or ("finished", "")), outcomes)

    def _snapshot(self) -> dict[str, Dataset]:
        return {"t": Dataset(self.engine.time, self.engine.time_unit), **self.engine.snapshot()}

    def _write_output(self, row: bool, snapshot: bool) -> None:
        if row:
            values = self.engine.measure()
            if self.comm.is_root:
                self.series.append(self.engine.time, values)
        if snapshot:
            self.folder.add_snapshot(self._snapshot())
