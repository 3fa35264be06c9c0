"""How much sooner than FARGO3D does the disc engine reach a given time?

Usage: python -m tools.benchmark_disc FARGO3D_FOLDER [--3d | --mhd]

The folder holds a serial build of FARGO3D's `fargo` set-up, compiled with
`-O3 -march=native -ffast-math`. Both codes run the bundled `jupiter` case in a frame that turns
with the planet, each with its own time step at a Courant number of 0.44. Run it on a quiet machine.
With --3d, the build is of the `p3diso` set-up, and the case is `low-mass-3d`.
With --mhd, it is of `mri`, a cylindrical disc, and the case is `magnetised` on as many cells. Both
are isothermal, resistive and use orbital advection; their steps differ, so cell updates are timed.
"""

import argparse
import math
import re
import subprocess
import tempfile
from pathlib import Path

import h5py

from tools.timing import Usage, driftwake, machine, measure

TICK = 0.05  # orbits between the torques that both codes record
SIZES = ((128, 384, 30.0), (768, 768, 1.0))  # n_r, n_phi, orbits
SCALING_ORBITS = 3.0


def run_peer(folder: Path, n_r: int, n_phi: int, orbits: float, out: Path) -> Usage:
    ticks = round(orbits / TICK)
    options = f"Ny={n_r},Nx={n_phi},Ntot={ticks},Ninterm={ticks},DT={TICK * math.tau}"
    options += f",MassTaper={5 * math.tau},OutputDir={out}"
    return measure(["./fargo3d", "-o", options, "setups/fargo/fargo.par"], folder)


def run_ours(n_r: int, n_phi: int, orbits: float, out: Path, ranks: int = 1) -> Usage:
    keys = (f"grid.n_r={n_r}", f"grid.n_phi={n_phi}", f"time.end={orbits} orbits")
    options = [f"--set={key}" for key in keys]
    return measure(driftwake("hydro", "jupiter", "--out", out, *options, ranks=ranks))


def report_scaling(out: Path, tiny: Usage, repeats: range) -> None:
    n_r, n_phi, _ = SIZES[-1]
    start_up = min(run_ours(16, 16, TICK, out, ranks=2) for _ in repeats).seconds
    pairs = [[run_ours(n_r, n_phi, SCALING_ORBITS, out, n) for n in (1, 2)] for _ in repeats]
    one, two = (min(usages) for usages in zip(*pairs, strict=True))
    print(
        f"{n_r} x {n_phi}, {SCALING_ORBITS:g} orbits: 1 rank {one.seconds:.1f} s, 2 ranks "
        f"{two.seconds:.1f} s: {one.seconds / two.seconds:.2f}x, or "
        f"{(one.seconds - tiny.seconds) / (two.seconds - start_up):.2f}x without start-up"
    )
    per_cell = (one.peak_bytes - tiny.peak_bytes) / (n_r * n_phi)
    print(f"peak memory beyond the tiny run's: {per_cell:.0f} bytes a cell")


def compare_in_3d(folder: Path, out: Path, repeats: range) -> None:
    orbits = 1
    ticks = round(orbits / TICK)
    options = f"Nx=320,Ny=80,Nz=12,ThicknessSmoothing=0.4,Ntot={ticks},Ninterm={ticks}"
    peer_command = [
        "./fargo3d",
        "-o",
        f"{options},OutputDir={out}/peer",
        "setups/p3diso/p3diso.par",
    ]
    command = driftwake(
        "hydro", "low-mass-3d", "--out", out / "ours", f"--set=time.end={orbits} orbits"
    )
    measure(command)  # compiles, if need be
    pairs = [(measure(peer_command, folder), measure(command)) for _ in repeats]
    peer, ours = (min(usages).seconds for usages in zip(*pairs, strict=True))
    print(f"3D, {orbits} orbit: FARGO3D {peer:.1f} s, driftwake {ours:.1f} s: {peer / ours:.1f}x")


def compare_with_fields(folder: Path, out: Path, repeats: range) -> None:
    options = f"Nx=64,Ny=80,Nz=32,Ntot=6,Ninterm=6,OutputDir={out}/peer"
    peer_command = ["./fargo3d", "-o", options, "setups/mri/mri.par"]
    said = subprocess.run(peer_command, cwd=folder, capture_output=True, text=True, check=True)
    peer_steps = sum(map(len, re.findall(r"^\.+", said.stdout, re.M)))  # it prints a dot for each
    command = driftwake("hydro", "magnetised", "--out", out / "ours", "--set=time.end=4")
    measure(command)
    with h5py.File(max(out.glob("ours/checkpoints/*.h5"))) as file:
        steps = int(file["state/steps"][()])
    pairs = [(measure(peer_command, folder), measure(command)) for _ in repeats]
    peer, ours = (min(usages).seconds * 1e9 / (64 * 80 * 32) for usages in zip(*pairs, strict=True))
    peer, ours = peer / peer_steps, ours / steps
    print(f"MHD, ns a cell update: FARGO3D {peer:.0f}, driftwake {ours:.0f}: {peer / ours:.1f}x")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fargo3d", type=Path, help="the folder that holds the built ./fargo3d")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of these counts")
    parser.add_argument("--3d", action="store_true", dest="layered", help="compare in 3D")
    parser.add_argument("--mhd", action="store_true", help="compare with magnetic fields")
    options = parser.parse_args()
    if not (options.fargo3d / "fargo3d").is_file():
        parser.error(f"{options.fargo3d} holds no built fargo3d")
    repeats = range(options.repeats)

    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        if options.layered or options.mhd:
            compare = compare_with_fields if options.mhd else compare_in_3d
            compare(options.fargo3d, Path(scratch), repeats)
            return
        out, peer_out = Path(scratch, "ours"), Path(scratch, "peer")
        run_ours(16, 16, TICK, out)  # compiles, if need be
        tiny = min(run_ours(16, 16, TICK, out) for _ in repeats)
        print(f"a tiny run: {tiny.seconds:.2f} s, {tiny.peak_bytes / 1e6:.0f} MB")

        for n_r, n_phi, orbits in SIZES:
            pairs = [
                (
                    run_peer(options.fargo3d, n_r, n_phi, orbits, peer_out),
                    run_ours(n_r, n_phi, orbits, out),
                )
                for _ in repeats
            ]
            peer, ours = (min(usages) for usages in zip(*pairs, strict=True))
            print(
                f"{n_r} x {n_phi}, {orbits:g} orbits: FARGO3D {peer.seconds:.1f} s, driftwake "
                f"{ours.seconds:.2f} s: {peer.seconds / ours.seconds:.1f}x, or "
                f"{peer.seconds / (ours.seconds - tiny.seconds):.1f}x without our start-up"
            )

        report_scaling(out, tiny, repeats)


if __name__ == "__main__":
    main()
