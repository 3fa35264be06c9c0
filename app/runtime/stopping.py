"""The reasons to stop early. All of them lead to the same checkpoint and exit."""

import signal
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import FrameType
from typing import Any, Self

STOP_FILE = "STOP"
REASONS = ("", "the wall-time budget", "the STOP file", "SIGUSR1", "SIGINT", "SIGTERM", "a failure")
WALL_TIME, _FILE, _WARNING, FAILURE = 1, 2, 3, 6
_LOOK_EVERY = 0.25  # seconds between looks at the stop file, to spare a shared file system


def stopped_by(reason: int) -> str:
    return f"stopped by {REASONS[reason]}"


def ran_out_of_time(message: str) -> bool:
    """As opposed to being told to stop. SIGUSR1 is what `sbatch --signal` usually warns with."""
    return message in (stopped_by(WALL_TIME), stopped_by(_WARNING))


class StopRequest:
    """Watches the clock, the stop file and signals while it is entered."""

    def __init__(self, deadline: float, folder: Path) -> None:
        self.signal: signal.Signals | None = None
        self._deadline = deadline
        self._file = folder / STOP_FILE
        self._reason = 0
        self._next_look = 0.0
        self._handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT):
                self._handlers[number] = signal.signal(number, self._note)
        return self

    def __exit__(self, *failure: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        if number == self.signal == signal.SIGINT:
            raise KeyboardInterrupt  # a second Ctrl-C does not wait for the checkpoint
        self.signal = signal.Signals(number)
        self._reason = REASONS.index(self.signal.name)

    def forget_file(self) -> None:
        """Remove the stop file, so that it does not stop the next job too."""
        with suppress(OSError):
            self._file.unlink()

    def reason(self) -> int:
        """This rank's reason to stop, as an index into REASONS; 0 for none."""
        if not self._reason:
            now = time.monotonic()
            if now >= self._deadline:
                self._reason = WALL_TIME
            elif now >= self._next_look:
                self._next_look = now + _LOOK_EVERY
                if self._file.exists():
                    self._reason = _FILE
        return self._reason
