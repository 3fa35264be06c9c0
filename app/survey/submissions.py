"""Handing a campaign's scripts to Slurm, and remembering its jobs."""

from pathlib import Path

from app.runtime import slurm
from app.runtime.errors import StorageError

FOLDER = "slurm"  # in the output folder: the scripts, their logs, and the latest job ids
_JOBS = "jobs.txt"


def queued_jobs(out: Path) -> list[tuple[str, str]]:
    """The id and state of each job of the latest submission that has not ended."""
    try:
        jobs = (out / FOLDER / _JOBS).read_text().split()
    except OSError:
        return []
    return slurm.states(jobs) if jobs else []


def submit(out: Path, work: str, finish: str) -> list[str]:
    """Queue the work, and the finishing job to follow it however it ends. Returns their ids."""
    folder, jobs = out / FOLDER, list[str]()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, script in (("work.sbatch", work), ("finish.sbatch", finish)):
            (folder / name).write_text(script, encoding="utf-8", errors="surrogateescape")
            after = [f"--dependency=afterany:{job}" for job in jobs]
            answer = slurm.command("sbatch", "--parsable", *after, name, folder=folder)
            jobs.append(answer.splitlines()[-1].partition(";")[0])
            (folder / _JOBS).write_text(" ".join(jobs))
    except (OSError, slurm.SlurmError) as error:
        queued = f"; job {jobs[0]} is queued all the same" if jobs else ""
        if isinstance(error, OSError):
            raise StorageError(f"cannot write in {folder}: {error.strerror}{queued}") from None
        raise slurm.SlurmError(f"{error}{queued}") from None
    return jobs
