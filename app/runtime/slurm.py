"""Asking Slurm about jobs, through its own commands."""

import os
import subprocess
from pathlib import Path

from app.runtime.errors import DriftwakeError
from app.runtime.units import seconds

_PATIENCE = 120  # seconds; a busy controller answers slowly


class SlurmError(DriftwakeError):
    """A Slurm command was missing, or refused."""


def command(*words: str, folder: Path | None = None) -> str:
    try:
        result = subprocess.run(
            words, cwd=folder, capture_output=True, text=True, errors="replace", timeout=_PATIENCE
        )
    except FileNotFoundError:
        raise SlurmError(f"{words[0]} was not found; is this a Slurm cluster?") from None
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{words[0]} gave no answer in {_PATIENCE} s") from None
    if result.returncode:
        raise SlurmError(f"{words[0]} failed: {result.stderr.strip()}")
    return result.stdout.strip()


def own_job() -> str | None:
    """The id of the job that this process is in. A task of an array is `array_task`."""
    array, task = os.environ.get("SLURM_ARRAY_JOB_ID"), os.environ.get("SLURM_ARRAY_TASK_ID")
    return f"{array}_{task}" if array and task else os.environ.get("SLURM_JOB_ID")


def time_left(job: str) -> float:
    """Seconds until a running job's time limit."""
    left = command("squeue", "--noheader", f"--jobs={job}", "--format=%L")
    try:
        return seconds(left)
    except ValueError:
        return 0.0 if left == "INVALID" else float("inf")  # past its limit, or it has none


def states(jobs: list[str]) -> list[tuple[str, str]]:
    """The id and state of each of these jobs that has not ended. An array may give several."""
    try:
        lines = command("squeue", "--noheader", f"--jobs={','.join(jobs)}", "--format=%i %T")
    except SlurmError as error:
        if "Invalid job id" in str(error):  # Slurm has forgotten it
            return []
        raise
    return [(line.split()[0], line.split()[1]) for line in lines.splitlines()]
