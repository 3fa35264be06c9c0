"""From what the user asked for to a run or survey on disk. Serves the commands and `app.run`."""

import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from signal import Signals
from typing import Any, NamedTuple

from app.commands import report
from app.commands.jobs import Job, RunJob, SurveyPlan
from app.runtime import bundled, hdf5, resources, units
from app.runtime.bundled import Source
from app.runtime.claim import claim
from app.runtime.comm import Comm, world
from app.runtime.errors import BadKeyError, InputError
from app.runtime.folder import clear_run, holds_run, stored_config
from app.runtime.loop import Ending
from app.runtime.progress import LOG, Progress, counted, size, warn
from app.runtime.stopping import StopRequest
from app.survey.schema import is_survey
from app.survey.store import SURVEY, clear_survey, holds_survey

DEFAULT_CASES = {"hydro": "f5-quick", "nbody": "hd45364", "survey": "hd45364-quick"}


@dataclass(frozen=True)
class Request:
    case: str | Path | Mapping[str, Any] | None = None
    out: str | Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    restart: bool = False
    overwrite: bool = False
    max_walltime: str | None = None
    check: bool = False
    quiet: bool = False
    command: str | None = None  # which of hydro, nbody or survey was typed
    started: float = field(default_factory=time.monotonic)


class Launched(NamedTuple):
    out: Path
    ending: Ending
    signal: Signals | None = None


def _find_source(request: Request) -> Source:
    """The case that was named; or else the one that a restart finds; or else the default."""
    if request.case is not None:
        return bundled.find(request.case)
    default = DEFAULT_CASES.get(request.command or "")
    out = Path(request.out or Path("runs", default or ""))
    if request.restart and holds_survey(out):
        with hdf5.read(out / SURVEY, verify=True) as file:
            return Source(hdf5.config_of(file), str(out), out.name, out)
    if request.restart and holds_run(out):
        return Source(stored_config(out), str(out), out.name, out)
    if default is None:
        raise InputError("name a case, or restart a folder that holds a run")
    if not request.quiet:
        print(
            f"No case given, so running the bundled {default}; `driftwake cases` lists the others."
        )
    return bundled.find(bundled.bundled_file(default))._replace(label=default)


def _deadline(request: Request) -> float:
    if request.max_walltime is None:
        return float("inf")
    try:
        budget = units.seconds(request.max_walltime)
    except ValueError as error:
        raise InputError(f"--max-walltime: {error}, or HH:MM:SS") from None
    if budget < 0:
        raise InputError(f"--max-walltime: must not be negative, as {request.max_walltime} is")
    return request.started + budget


def _locating(source: Source, task: Callable[[], Any]) -> Any:
    try:
        return task()
    except BadKeyError as error:
        raise error.located(source.label) from None


def plan(request: Request, comm: Comm) -> tuple[Source, Job, Path]:
    """Find and check the case, touching nothing."""
    if request.restart and request.overwrite:
        raise InputError("--restart and --overwrite contradict each other; give one")
    # A dict may hold functions, of which every rank needs its own.
    given = isinstance(request.case, Mapping)
    source = _find_source(request) if given else comm.on_root(lambda: _find_source(request))
    kind = SurveyPlan if is_survey(source.content) else RunJob
    job: Job = _locating(source, lambda: kind(source, request.overrides, comm))
    if request.command not in (None, job.command):
        raise InputError(f"{source.label}: this is for `driftwake {job.command}`; run it with that")
    return source, job, Path(request.out or Path("runs", source.name)).expanduser()


def _refuse_to_touch(request: Request, job: Job, out: Path) -> None:
    found = "survey" if holds_survey(out) else "run" if holds_run(out) else None
    if found and not (request.restart or request.overwrite):
        raise InputError(
            f"{out} already holds a {found}; add --restart to go on with it, --overwrite to "
            "replace it, or choose another --out"
        )
    if found and request.restart and (found == "survey") != (job.command == "survey"):
        raise InputError(f"{out} holds a {found}, which this cannot continue; choose another --out")


def launch(request: Request) -> Launched:
    comm, deadline = world(), _deadline(request)
    source, job, out = plan(request, comm)
    machine = resources.survey_machine(comm)
    estimate = comm.on_root(lambda: _locating(source, lambda: job.estimate(machine)))
    if request.check:
        if request.restart:
            comm.on_root(lambda: _locating(source, lambda: job.check_restart(out)))
        if comm.is_root:
            print(report.checked(source.label, job.describe(), estimate, comm.size))
        return Launched(out, Ending("finished", "", {}))

    progress = Progress(out / LOG, request.quiet) if comm.is_root else Progress()
    with StopRequest(deadline, out) as stop, ExitStack() as claims:

        def open_folder() -> None:
            _refuse_to_touch(request, job, out)
            claims.enter_context(claim(out))
            _refuse_to_touch(request, job, out)  # another job may have come and gone meanwhile
            if request.overwrite:
                clear_survey(out)
                clear_run(out)
            if request.restart:
                _locating(source, lambda: job.check_restart(out))
            stop.forget_file()
            if not request.restart and estimate.disk > (free := resources.free_disk(out)):
                warn(f"this will write about {size(estimate.disk)}, and {size(free)} are free")
            progress.say(f"{source.name}: {job.describe()}, on {counted(comm.size, 'rank')}")

        comm.on_root(open_folder)
        ending = job.run(out, stop, progress)
        if comm.is_root:
            stop.forget_file()
            seconds = time.monotonic() - request.started
            progress.say(report.closing(out, job.command, ending, seconds))
    return Launched(out, comm.broadcast(ending), stop.signal)
