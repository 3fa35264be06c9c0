"""One writer per output folder.

The claim is a lock that the kernel holds for the process, so it ends however the process does.
"""

import errno
import fcntl
import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.runtime.errors import InputError
from app.runtime.progress import warn

LOCK = ".lock"
_BUSY = (errno.EAGAIN, errno.EACCES)
_WAIT = 2.0  # seconds; covers a reader's glance at the lock and a killed job's last moments


def _lock(descriptor: int, folder: Path) -> None:
    deadline = time.monotonic() + _WAIT
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except OSError as error:
            if error.errno not in _BUSY:
                warn(f"{folder} is on a file system without locks; run only one job in it")
                return
        if time.monotonic() > deadline:
            holder = os.pread(descriptor, 200, 0).decode(errors="replace").strip()
            raise InputError(
                f"{folder} is in use by {holder or 'another job'}; "
                "wait for that to end, or choose another --out"
            )
        time.sleep(0.05)


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Create the folder if need be, and keep other jobs out of it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}; check --out") from None
    try:
        _lock(descriptor, folder)
        job = os.environ.get("SLURM_JOB_ID")
        holder = f"Slurm job {job}" if job else f"process {os.getpid()} on {socket.gethostname()}"
        with suppress(OSError):  # the note is a courtesy, and the disk may be full
            os.ftruncate(descriptor, 0)
            os.write(descriptor, holder.encode())
        yield
    finally:
        os.close(descriptor)


def is_claimed(folder: Path) -> bool:
    """Whether a job is writing the folder. Where locks do not work, it may be."""
    try:
        with (folder / LOCK).open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False
