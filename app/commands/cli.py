"""The command line. Nothing heavy is imported, and MPI is not started, until it is understood."""

import argparse
import gc
import io
import os
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from app.commands import viewing_options
from app.commands.failure import ending_all_ranks
from app.commands.rv_options import add_rv_commands
from app.runtime.errors import EXIT_FAILED, EXIT_FINISHED, EXIT_STOPPED, DriftwakeError, InputError
from app.runtime.launcher import is_first_rank
from app.runtime.version import __version__

_SIMULATIONS = {
    "hydro": "run a gas disc with planets",
    "nbody": "run a few planets with migration",
    "tree": "run many colliding, self-gravitating particles",
    "survey": "run a grid of cases of any engine",
}
_STEERED = "interactive=true"
_EXIT_STATUS = "exit status: 0 finished, 75 stopped with a checkpoint, 2 bad input, 1 other failure"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")

    def print_help(self, file: Any = None) -> None:
        if is_first_rank():
            super().print_help(file)


def _add_case_options(parser: argparse.ArgumentParser, what: str) -> None:
    add = parser.add_argument
    add("case", nargs="?", metavar=what, help="a YAML file, or a name from `driftwake cases`")
    add("--out", metavar="DIR", help="the output folder (default: runs/<case>)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change a key, as in planets.c.mass=1e-3; may be repeated",
    )
    add("--overwrite", action="store_true", help="replace what is in the output folder")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="driftwake", description="Simulate how planets move through discs.")
    parser.add_argument("--version", action="version", version=f"driftwake {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str, action: Any, **options: Any) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=purpose, **options)
        sub.set_defaults(action=action)
        return sub

    for name, purpose in _SIMULATIONS.items():
        sub = command(name, purpose, _simulate, epilog=_EXIT_STATUS)
        _add_case_options(sub, "SURVEY" if name == "survey" else "CASE")
        add = sub.add_argument
        add("--restart", action="store_true", help="go on from the newest checkpoint, if any")
        add("--max-walltime", metavar="TIME", help="checkpoint and stop after '30 min' or 12:00:00")
        add("--check", action="store_true", help="validate, estimate memory and disk, run nothing")
        add("--quiet", action="store_true", help="print only warnings and errors")
        add("--requeue", action="store_true", help="under Slurm, stop in time and requeue the job")
        add("--margin", metavar="TIME", help="with --requeue, how long before the limit to stop")
        if name == "hydro":
            purpose = "let `driftwake view` add planets and perturbations"
            add("--interactive", action="append_const", dest="set", const=_STEERED, help=purpose)
        if name == "survey":
            add("--share", metavar="K/N", help="run every Nth member from K, beside other shares")

    sub = command("submit", "queue a run or survey on Slurm, until it is done", _submit)
    _add_case_options(sub, "CASE|SURVEY")
    add = sub.add_argument
    add("--site", default="generic", metavar="PROFILE", help="a site profile (default: generic)")
    add("--ranks", type=int, metavar="N", help="ranks for the job, or for each task of an array")
    add("--time", metavar="TIME", help="the time limit of each attempt")
    add("--array", type=int, metavar="N", help="divide a survey among N array tasks")
    add("--dry-run", action="store_true", help="print the script and submit nothing")
    sub = command("merge", "gather the results of a survey's shares into survey.h5", _merge)
    sub.add_argument("folder", type=Path, metavar="DIR")

    sub = command("cases", "list the bundled cases, or print one", _cases)
    sub.add_argument("name", nargs="?", metavar="NAME")
    sub = command("info", "report the state of a run or survey", _info)
    sub.add_argument("folder", type=Path, metavar="DIR")
    viewing_options.add_plot_options(
        command("plot", "draw the figures of a run or survey, or a film", _viewing("plot"))
    )
    viewing_options.add_view_options(
        command("view", "serve a page that follows or plays back a run", _viewing("view"))
    )
    viewing_options.add_export_options(
        command("export", "write a run for ParaView, nonos or a spreadsheet", _viewing("export"))
    )
    viewing_options.add_import_options(
        command("import", "turn a FARGO3D set-up into a case", _viewing("import_setup"))
    )
    sub = command("moonlets", "set simulated moonlets beside the theory and the thesis", _moonlets)
    sub.add_argument("folders", type=Path, nargs="+", metavar="DIR")
    sub = command("stirring", "measure the stochastic force that a disc's probes felt", _stirring)
    add = sub.add_argument
    add("folder", type=Path, metavar="DIR")
    add("--start", metavar="TIME", help="as in '10 orbits' (default: half-way)")
    add("--star-mass", default="1 Msun", metavar="MASS", help="default: 1 Msun")
    add("--length", default="1 au", metavar="LENGTH", help="of r = 1 (default: 1 au)")
    sub = command("validate", "rerun the scientific checks, and write a report", _validate)
    add = sub.add_argument
    add("--full", action="store_true", help="add the thesis's long runs, for a cluster")
    add("--only", nargs="+", default=[], metavar="CHECK", help="run just these")
    add(
        "--out",
        type=Path,
        default=Path("runs/validate"),
        metavar="DIR",
        help="default: runs/validate",
    )
    add("--restart", action="store_true", help="go on with the runs that are there")
    add("--overwrite", action="store_true", help="replace them")
    add_rv_commands(command("rv", "fit radial velocities, and compare simulations with them", _rv))
    return parser


def _simulate(options: argparse.Namespace) -> int:
    from app.commands.launch import Request, launch
    from app.commands.requeue import requeue
    from app.runtime.comm import world
    from app.runtime.overrides import parse_assignments
    from app.survey.shares import Share

    request = Request(
        case=options.case,
        out=options.out,
        overrides=parse_assignments(options.set),
        restart=options.restart,
        overwrite=options.overwrite,
        max_walltime=options.max_walltime,
        check=options.check,
        quiet=options.quiet,
        command=options.command,
        requeue=options.requeue,
        margin=options.margin,
        share=Share.parse(options.share) if getattr(options, "share", None) else None,
        started=options.started,
    )
    launched = launch(request)
    if launched.job_to_requeue is not None:
        return requeue(launched.job_to_requeue, world())
    return EXIT_STOPPED if launched.ending.status == "stopped" else EXIT_FINISHED


def _submit(options: argparse.Namespace) -> int:
    from app.commands.launch import Request
    from app.commands.submit import submit
    from app.runtime.overrides import parse_assignments
    from app.survey.site import read_site

    chosen = {"ranks": options.ranks, "time_limit": options.time}
    site = read_site(options.site, {key: v for key, v in chosen.items() if v is not None})
    overrides = parse_assignments(options.set)
    request = Request(options.case, options.out, overrides, overwrite=options.overwrite)
    print(submit(request, site, options.array, options.ranks is not None, options.dry_run))
    return EXIT_FINISHED


def _merge(options: argparse.Namespace) -> int:
    from app.commands.jobs import merge_survey

    merge_survey(options.folder)
    return EXIT_FINISHED


def _cases(options: argparse.Namespace) -> int:
    from app.commands import cases

    print(cases.text(options.name) if options.name else cases.listing())
    return EXIT_FINISHED


def _info(options: argparse.Namespace) -> int:
    from app.commands import report

    print(report.info(options.folder))
    return EXIT_FINISHED


def _viewing(task: str) -> Callable[[argparse.Namespace], int]:
    def action(options: argparse.Namespace) -> int:
        from app.commands import viewing

        getattr(viewing, task)(options)
        return EXIT_FINISHED

    return action


def _moonlets(options: argparse.Namespace) -> int:
    from app.commands.moonlets import report

    print(report(options.folders))
    return EXIT_FINISHED


def _stirring(options: argparse.Namespace) -> int:
    from app.commands.stirring import report

    print(report(options))
    return EXIT_FINISHED


def _validate(options: argparse.Namespace) -> int:
    from app.validate import report

    checks, keys = report.choose(options.full, options.only), ("restart", "overwrite")
    flags = {key: getattr(options, key) for key in keys}
    findings = report.validate(checks, options.out, flags, lambda line: print(line, flush=True))
    failed = sum(not finding.holds for finding in findings)
    if is_first_rank():
        print(f"{len(findings) - failed} hold and {failed} fail; see {options.out / report.REPORT}")
    return EXIT_FAILED if failed else EXIT_FINISHED


def _rv(options: argparse.Namespace) -> int:
    from app.commands import rv

    getattr(rv, options.task)(options)
    return EXIT_FINISHED


def main(arguments: Sequence[str] | None = None) -> int:
    started = time.monotonic()
    gc.set_threshold(100_000)  # importing numba makes many objects and no garbage
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # names must print under any locale
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
    try:
        options = _parser().parse_args(arguments, argparse.Namespace(started=started))
        with ending_all_ranks():
            return int(options.action(options))
    except DriftwakeError as error:
        if is_first_rank():
            print(f"driftwake: {' '.join(str(error).splitlines())}", file=sys.stderr, flush=True)
        else:  # some launchers end the job when the first rank exits, and would cut the line off
            time.sleep(1.0)
        return error.exit_status
    except BrokenPipeError:  # as in `driftwake cases | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return EXIT_FAILED
    except KeyboardInterrupt:
        print("driftwake: interrupted", file=sys.stderr)
        return EXIT_FAILED
