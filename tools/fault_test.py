"""Kill runs with SIGKILL at random instants, and check that nothing is lost.

Usage: python -m tools.fault_test [--kills 100] [--seed 1]        (Linux; needs mpirun)

Each campaign is restarted on 1, 2 or 3 ranks until it finishes, and must then have the bits of
an unbroken run. A kill hits one rank or the whole job, and a third of them wait for a write.
"""

import argparse
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

import app
from app.runtime.claim import is_claimed
from app.runtime.folder import checkpoint_time
from app.runtime.results import Run
from app.survey.results import Survey

OFTEN = {"output.checkpoint_every": "0.1 s"}
SMALL_DISC = {"grid.n_r": 61, "grid.n_phi": 96, "output.snapshot_every": "3 orbits"} | OFTEN
NOISY = {"planets.b.stochastic.diffusion": "1e-3 cm2/s3", "output.series_every": "2 yr"} | OFTEN
LIFETIMES = {"realisations": 4, "time.end": "3000 yr", "output.checkpoint_every": "0.7 s"}
SMALL_3D = {"grid.n_r": 24, "grid.n_phi": 48, "grid.n_latitude": 9, "time.end": "60 orbits"}
MOONLET = {"box.size": ["400 m", "400 m"], "moonlet.kick.at": "2 orbits", "time.end": "6 orbits"}
DUSTY = {"solids": [{"count": 500, "stokes": 0.1}], "time.end": "6 orbits"}
CLUMPS = {"particles.radius": "100 m", "time.end": "1.6 orbits"}
CAMPAIGNS: dict[str, tuple[str, str, dict[str, Any]]] = {
    "disc": ("hydro", "f5-quick", SMALL_DISC | {"time.end": "60 orbits"}),
    "ring": (
        "tree",
        "wakes",
        OFTEN | {"time.end": "3 orbits", "output.snapshot_every": "0.2 orbits"},
    ),
    "survey": ("survey", "gj876-lifetimes", LIFETIMES),
    "planets": ("nbody", "gj876", NOISY | {"time.end": "5000 yr"}),
    "adaptive": ("nbody", "gj876", NOISY | {"integrator.method": "bulirsch-stoer"}),
    "3d": ("hydro", "inclined", OFTEN | SMALL_3D),
    "magnetic": ("hydro", "magnetised", OFTEN | SMALL_3D | DUSTY),
    "moonlet": ("tree", "moonlet-quick", OFTEN | MOONLET),
    "collapse": ("tree", "collapse", OFTEN | {"particles.count": 2000, "merging": True} | CLUMPS),
}
PATIENCE = 120.0  # seconds; longer than this is a hang


def descendants(pid: int) -> list[int]:
    children: list[int] = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, listing.read_text().split())
    return [found for child in children for found in (child, *descendants(child))]


def is_alive(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"hang: {what}")
        time.sleep(2e-4)


def is_writing(out: Path) -> bool:
    try:
        return any(out.rglob("*.partial"))
    except OSError:  # a folder went away under the search
        return False


def attempt(command: list[str], out: Path, rng: random.Random | None) -> str | None:
    """Run the command, and kill it unless `rng` is None. Returns how, or None if it finished."""
    with tempfile.TemporaryFile("w+") as said:
        process = subprocess.Popen(command, stdout=said, stderr=said, stdin=subprocess.DEVNULL)
        family, how = [process.pid], None
        try:
            if rng is not None:
                wait_for(lambda: is_claimed(out) or process.poll() is not None, "starting")
                family += descendants(process.pid)
                delay, in_write, whole = (
                    rng.uniform(0, 1.5),
                    rng.random() < 1 / 3,
                    rng.random() < 0.5,
                )
                ranks = [pid for pid in family if not descendants(pid)]
                victims = family if whole else [ranks[int(rng.random() * len(ranks))]]
                with suppress(subprocess.TimeoutExpired):
                    process.wait(delay)
                wait_for(
                    lambda: not in_write or is_writing(out) or process.poll() is not None, "writing"
                )
                if process.poll() is None:
                    kill(victims)
                    how = "the whole job" if len(victims) == len(family) else "one rank"
                    how += " during a write" if in_write else ""
            process.wait(PATIENCE)
            wait_for(lambda: not any(map(is_alive, family)), "a rank outlived its job")
        except (TimeoutError, subprocess.TimeoutExpired):
            kill([process.pid, *descendants(process.pid), *filter(is_alive, family)])
            raise
        said.seek(0)
        text = said.read()
    # A collapse small enough for this test is rightly told that it has too few particles.
    warned = text.count("driftwake: warning") > text.count("warning: the collapse cannot converge")
    if (how is None and process.returncode) or warned:
        raise RuntimeError(f"{' '.join(command)} said:\n{text}")
    return how


def kill(pids: list[int]) -> None:
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def contents(loaded: Run | Survey) -> Any:
    if isinstance(loaded, Survey):
        return loaded.table, [contents(loaded.member(row)) for row in range(len(loaded))]
    return loaded.series, [loaded.snapshot(index) for index in range(loaded.snapshot_count)]


def check_readable(out: Path, truth: Run | Survey) -> None:
    """What a kill leaves must be the beginning of the unbroken run, out to its checkpoint."""
    if not any(out.glob("*.h5")):
        return
    left = app.load(out)
    if isinstance(left, Survey) and isinstance(truth, Survey):
        for row in np.flatnonzero(left.table["status"] == "finished").tolist():
            np.testing.assert_equal(contents(left.member(row)), contents(truth.member(row)))
    elif isinstance(left, Run) and isinstance(truth, Run):
        (series, snapshots), t = contents(left), truth.series["t"]
        np.testing.assert_equal(series, {k: v[: len(series["t"])] for k, v in truth.series.items()})
        np.testing.assert_equal(snapshots, contents(truth)[1][: len(snapshots)])
        np.testing.assert_array_less(np.sum(t <= checkpoint_time(out)) - 1, len(series["t"]))


def torment(kills: int, seed: int, folder: Path, most_per_campaign: int = 8) -> Counter[str]:
    rng, done, truths = random.Random(seed), Counter[str](), {}
    for number, name in enumerate(itertools.cycle(CAMPAIGNS)):
        if done.total() >= kills:
            return done
        (engine, case, overrides), out = CAMPAIGNS[name], folder / f"{name}-{number}"
        if name not in truths:
            truths[name] = app.run(case, folder / name, overrides, quiet=True)
        words = [sys.executable, "-m", f"app.{engine}", case, "--out", str(out), "--restart"]
        words += [f"--set={key}={value}" for key, value in overrides.items()]
        for count in itertools.count():
            ranks = rng.randint(1, 3)
            command = ["mpirun", "-n", str(ranks), *words] if ranks > 1 else words
            spared = done.total() >= kills or count >= most_per_campaign
            how = attempt(command, out, None if spared else rng)
            if how is None:
                break
            done[f"{name}: {how}"] += 1
            check_readable(out, truths[name])
        np.testing.assert_equal(contents(app.load(out)), contents(truths[name]))
        print(f"{name}: the same bits after {count} kills", flush=True)
    return done


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        done = torment(options.kills, options.seed, Path(folder))
    for kind, count in sorted(done.items()):
        print(f"{count:4}  {kind}")


if __name__ == "__main__":
    main()
