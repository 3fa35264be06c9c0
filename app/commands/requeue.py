"""`--requeue`: stop before the Slurm job's time limit, and put the job back in the queue."""

import json
import os
from contextlib import suppress
from pathlib import Path

from app.runtime import slurm
from app.runtime.comm import Comm
from app.runtime.errors import EXIT_FINISHED, EXIT_STOPPED, DriftwakeError

MOST_IDLE_ATTEMPTS = 3


def time_to_work(job: str, margin: float | None) -> float:
    """Seconds until the checkpoint must start."""
    left = slurm.time_left(job)
    return left - (min(max(0.05 * left, 20.0), 600.0) if margin is None else margin)


def require_progress(job: str, ledger: Path, mark: list[float]) -> None:
    """Count this job's attempts that began where the one before did, and give up after a few."""
    attempt, idle = os.environ.get("SLURM_RESTART_COUNT", "0"), 0
    with suppress(OSError, ValueError, KeyError):
        last = json.loads(ledger.read_text())
        if (last["job"], last["mark"]) == (job, mark):
            idle = last["idle"] + (last["attempt"] != attempt)
    if idle >= MOST_IDLE_ATTEMPTS:
        raise DriftwakeError(
            f"job {job} got no further in {idle} attempts, so it gives up; "
            "see its log, and raise the time limit or lower output.checkpoint_every"
        )
    with suppress(OSError):  # on a full disk the run itself will fail, and say why
        ledger.write_text(json.dumps({"job": job, "attempt": attempt, "mark": mark, "idle": idle}))


def requeue(job: str, comm: Comm) -> int:
    """Close MPI and requeue the job, which Slurm then ends at once. Returns the exit status."""
    comm.close()
    if not comm.is_root:
        return EXIT_FINISHED  # any other status would make the launcher end the first rank too
    print(f"Requeueing job {job} to go on.", flush=True)
    try:
        slurm.command("scontrol", "requeue", job)
    except slurm.SlurmError as error:
        raise slurm.SlurmError(f"{error}; the checkpoint is safe, so submit it again") from None
    return EXIT_STOPPED
