"""Keeping jobs that aim at one output folder out of each other's way.

A claim is a lock that the kernel holds for the process, so it ends however the process does.
"""

import errno
import fcntl
import os
import re
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from app.runtime import slurm
from app.runtime.errors import InputError, StorageError
from app.runtime.progress import warn

LOCK = ".lock"
_BUSY = (errno.EAGAIN, errno.EACCES)
_WAIT = 2.0  # seconds; covers a reader's glance at the lock and a killed job's last moments


def _holder(descriptor: int) -> str:
    return os.pread(descriptor, 200, 0).decode(errors="replace").strip()


def _refusal(folder: Path, holder: str) -> InputError:
    return InputError(f"{folder} is in use by {holder}; wait for that, or choose another --out")


@contextmanager
def _locked(path: Path, kind: int, patience: float) -> Iterator[int]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        failure = StorageError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError
        raise failure(f"cannot write in {path.parent}: {error.strerror}") from None
    try:
        deadline = time.monotonic() + patience
        while True:
            try:
                fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
                break
            except OSError as error:
                if error.errno not in _BUSY:
                    warn(f"{path.parent} is on a file system without locks; run one job at a time")
                    break
            if time.monotonic() > deadline:
                raise _refusal(path.parent, _holder(descriptor) or "another job")
            time.sleep(0.05)
        yield descriptor
    finally:
        os.close(descriptor)


def _runs_on_another_node(holder: str) -> bool:
    """Some file systems keep locks within a node, so Slurm is asked about holders elsewhere."""
    match = re.fullmatch(r"Slurm job ([0-9_]+) on (.*)", holder)
    if not match or match[1] == slurm.own_job() or match[2] == socket.gethostname():
        return False
    try:
        return any(state == "RUNNING" for _, state in slurm.states([match[1]]))
    except slurm.SlurmError:
        return False


@contextmanager
def claim(folder: Path, name: str = LOCK) -> Iterator[None]:
    """Create the folder if need be, and keep other jobs out of it."""
    with _locked(folder / name, fcntl.LOCK_EX, _WAIT) as descriptor:
        if _runs_on_another_node(holder := _holder(descriptor)):
            raise _refusal(folder, holder)
        job = slurm.own_job()
        who = f"Slurm job {job}" if job else f"process {os.getpid()}"
        with suppress(OSError):  # the disk may be full
            os.ftruncate(descriptor, 0)
            os.write(descriptor, f"{who} on {socket.gethostname()}".encode())
        try:
            yield
        finally:
            with suppress(OSError):
                os.ftruncate(descriptor, 0)


@contextmanager
def claim_share(folder: Path, number: int) -> Iterator[None]:
    """Keep out jobs that want the whole folder or this share, but not those of other shares."""
    with _locked(folder / LOCK, fcntl.LOCK_SH, _WAIT), claim(folder, f"{LOCK}-{number}"):
        yield


@contextmanager
def in_turn(folder: Path) -> Iterator[None]:
    """Let the holders of shares through one at a time."""
    with _locked(folder / f"{LOCK}-turn", fcntl.LOCK_EX, float("inf")):
        yield


def _is_held(path: Path) -> bool:
    """Where locks do not work, it may be."""
    try:
        with path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except OSError:
        return True
    return False


def claimed_shares(folder: Path) -> set[int]:
    locks = [path for path in folder.glob(f"{LOCK}-*") if path.name[len(LOCK) + 1 :].isdecimal()]
    return {int(path.name[len(LOCK) + 1 :]) for path in locks if _is_held(path)}


def is_claimed(folder: Path) -> bool:
    """Whether any job is writing the folder."""
    return _is_held(folder / LOCK) or bool(claimed_shares(folder))
