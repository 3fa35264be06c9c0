"""A disc case: its keys, and what they need of each other."""

import importlib.util
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.hydro.blocks import split_grid
from app.hydro.grids import Cartesian, Grid, Spherical
from app.hydro.layout import FIELDS, GHOST_LAYERS, GHOSTS, PAD, WORK_ROWS, WORK_SLOTS
from app.hydro.sections import (
    Amount,
    Boundary,
    Disc,
    Energy,
    Initial,
    Magnetic,
    Medium,
    Numerics,
    Output,
    Perturbation,
    Planet,
    Population,
    Probes,
    RadiationKeys,
    Span,
)
from app.hydro.shells import PLANES
from app.nbody.outcomes import planet_outcomes
from app.nbody.sections import require_separate_orbits
from app.orbits.elements import Elements
from app.runtime import pins
from app.runtime.arrays import Array
from app.runtime.comm import Comm
from app.runtime.engine import Case, Engine, Needs, Outcomes
from app.runtime.errors import BadKeyError
from app.runtime.folder import SNAPSHOTS, numbered
from app.runtime.progress import counted
from app.runtime.schema import AnyCase, Seed, require_unique_names, validate

PLANET_SERIES = (*Elements._fields, "mass", "torque")

# What a viewer may add: the list that it joins, and the key that takes its time.
_ACTIONS = {"planet": ("planets", "appears"), "perturbation": ("perturbations", "at")}


class HydroCase(Case):
    orbit: ClassVar[float | None] = math.tau
    size_key: ClassVar[str] = "grid"

    engine: Annotated[Literal["hydro"], AnyCase]
    grid: Grid
    disc: Disc | None = None
    gas: Medium | None = None
    energy: Energy | None = None
    magnetic: Magnetic | None = None
    initial: Initial | None = None
    noise: Amount = 0.0
    seed: Seed = 0
    boundary: Boundary = Field(default_factory=Boundary)
    indirect_term: Annotated[Literal["none", "planets", "all"], AnyCase] = "all"
    planets: list[Planet] = Field(default_factory=list)
    solids: list[Population] = Field(default_factory=list)
    probes: Probes | None = None
    perturbations: list[Perturbation] = Field(default_factory=list)
    interactive: bool = False
    numerics: Numerics = Field(default_factory=Numerics)
    time: Span
    output: Output = Field(default_factory=Output)

    @property
    def radiation(self) -> RadiationKeys | None:
        return self.energy.radiation if self.energy else None

    @property
    def field_count(self) -> int:
        passengers = bool(self.energy) + bool(self.magnetic)
        return FIELDS + (2 if isinstance(self.grid, Spherical) else passengers)

    @property
    def vertical_field(self) -> int:
        """Where the gas keeps its motion across the layers, or its v_z."""
        return FIELDS if isinstance(self.grid, Spherical) else self.field_count - 1

    @property
    def directions(self) -> tuple[str, str, str]:
        """The names of a vector's parts, in right-handed order."""
        axes = self.grid.axes
        return axes[0], axes[-1], "latitude" if "latitude" in axes else "z"

    def field_names(self) -> list[str]:
        """Of a snapshot."""
        moves = self.directions if self.magnetic else self.grid.axes
        names = ["density", *(f"v_{axis}" for axis in moves), *["pressure"] * bool(self.energy)]
        return names + [f"b_{axis}" for axis in self.directions if self.magnetic]

    def present(self, time: float) -> list[int]:
        """The planets that have appeared by a time, in the order in which they did."""
        times = [planet.appears for planet in self.planets]
        return [p for p in sorted(range(len(times)), key=times.__getitem__) if times[p] <= time]

    def with_action(self, action: Any, time: float) -> Self:
        if not self.interactive:
            raise BadKeyError("interactive", "is off; start or restart the run with --interactive")
        match list(action.items()) if isinstance(action, dict) else None:
            case [(kind, dict(keys))] if kind in _ACTIONS:
                config, (listed, when) = self.config(), _ACTIONS[kind]
                config[listed].append(keys | {when: time})
                return validate(type(self), config, self.orbit)
        raise BadKeyError("", f"an action is one of {', '.join(_ACTIONS)}, with its keys")

    def with_actions_of(self, stored: Case) -> Self:
        if not (self.interactive and isinstance(stored, HydroCase)):
            return self
        lists = {}
        for listed, when in _ACTIONS.values():
            own, all_ever = getattr(self, listed), getattr(stored, listed)
            lists[listed] = own + [item for item in all_ever[len(own) :] if getattr(item, when)]
        return self.model_copy(update=lists)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.grid, Cartesian):
            self._check_box()
        elif self.disc is None:
            raise BadKeyError("disc", "is missing; add it")
        else:
            self._check_disc(self.disc)
        self._check_latitude()
        self._check_planets()
        self._check_magnetic()
        self._check_riders()
        if self.initial and self.initial.file and not pins.is_pinned(self.initial.file):
            path = pins.path_of(self.initial.file)
            last = numbered(path / SNAPSHOTS)[-1:] or [path]  # a run stands for its last snapshot
            self.initial.file = pins.pinned(last[0], "initial.file")
        return self

    def _check_box(self) -> None:
        self.gas, self.boundary.kind = self.gas or Medium(), self.boundary.kind or "reflecting"
        cooling = {
            "energy.radiation": self.radiation,
            "energy.beta": self.energy and self.energy.beta,
        }
        extras: dict[str, object] = {"disc": self.disc, "planets": self.planets, **cooling}
        extras |= {"solids": self.solids, "probes": self.probes}
        for key in (key for key, given in extras.items() if given):
            raise BadKeyError(key, "needs a polar grid; a Cartesian one takes `gas`")
        edges = self.boundary.edges()
        if "damping" in edges or edges.count("periodic") == 1:
            raise BadKeyError("boundary", "must be reflecting or outflow, or periodic at both ends")
        tube = self.initial and self.initial.shock_tube
        if tube and not self.energy and (tube.left.pressure or tube.right.pressure):
            raise BadKeyError("energy", "is missing; isothermal gas has no pressure of its own")

    def _check_disc(self, disc: Disc) -> None:
        self.boundary.kind = self.boundary.kind or "damping"
        if self.gas or (self.initial and self.initial.shock_tube):
            raise BadKeyError("gas" if self.gas else "initial.shock_tube", "needs a Cartesian grid")
        if "periodic" in self.boundary.edges():
            raise BadKeyError("boundary", "can be periodic only in a Cartesian grid")
        layered = isinstance(self.grid, Spherical)
        if min(disc.rotation2(r, layered) for r in self.grid.r) <= 0:
            problem = "gives a pressure gradient that outweighs gravity; make the disc thinner"
            raise BadKeyError("disc.aspect_ratio", problem)
        first, last = self.boundary.undamped(self.grid.r)
        if first >= last:
            raise BadKeyError("boundary.zone", "makes damping cover the whole grid; lower it")

    def _check_latitude(self) -> None:
        grid, periodic = self.grid, self.boundary.latitude == "periodic"
        if periodic and not (
            isinstance(grid, Spherical) and math.isclose(-grid.latitude[0], grid.latitude[1])
        ):
            raise BadKeyError("boundary.latitude", "is periodic only for a symmetric grid.latitude")
        if self.energy and isinstance(grid, Spherical):
            raise BadKeyError("energy", "is for 2D grids; a 3D disc is locally isothermal")

    def _check_planets(self) -> None:
        grid, (inner, outer) = self.grid, self.grid.r
        if self.planets and grid.is_wedge:
            raise BadKeyError("grid.phi", "is a wedge, but planets need the full circle")
        require_unique_names("planets", self.planets)
        for time in {planet.appears for planet in self.planets}:
            require_separate_orbits([planet for planet in self.planets if planet.appears == time])
        for planet in self.planets:
            key, near, far = (
                f"planets.{planet.name}",
                planet.a * (1 - planet.e),
                planet.a * (1 + planet.e),
            )
            if near <= inner or far >= outer:
                reach = f"{near:g}" if near == far else f"{near:g} to {far:g}"
                raise BadKeyError(
                    f"{key}.a",
                    f"puts the planet at r = {reach}, off the grid ({inner:g} to {outer:g}); "
                    "move it, or widen grid.r",
                )
            if planet.inclination and (not isinstance(grid, Spherical) or grid.is_half):
                raise BadKeyError(f"{key}.inclination", "needs both halves of a spherical grid")
            if planet.envelope_aspect_ratio and (self.energy or grid.layers > 1):
                raise BadKeyError(f"{key}.envelope_aspect_ratio", "is for isothermal 2D discs")

    def _check_magnetic(self) -> None:
        keys, tube = self.magnetic, self.initial and self.initial.shock_tube
        if not keys:
            if tube and any(side.v_z or side.b_y or side.b_z for side in (tube.left, tube.right)):
                raise BadKeyError("magnetic", "is missing, and v_z, b_y and b_z need it")
            return
        unfit = ["uniform"] if self.disc else ["toroidal_beta", "vertical_beta", "zone_resistivity"]
        for key in (key for key in unfit if np.any(getattr(keys, key))):
            raise BadKeyError(f"magnetic.{key}", f"is for a {'box' if self.disc else 'disc'}")
        if isinstance(self.grid, Spherical) and self.grid.is_half:
            raise BadKeyError("grid.latitude", "must cover both halves of a magnetised disc")
        if self.disc and self.disc.dispersal:
            raise BadKeyError("disc.dispersal", "would leave the magnetic field without its gas")

    def _check_riders(self) -> None:
        (inner, outer), copies = self.grid.r, math.tau / (self.grid.phi[1] - self.grid.phi[0])
        spans = {f"solids.{n}.r": solids.r for n, solids in enumerate(self.solids) if solids.r}
        spans |= {"probes.a": sorted(self.probes.a)} if self.probes else {}
        for key, radii in spans.items():
            if not inner <= radii[0] <= radii[-1] <= outer:
                raise BadKeyError(key, f"must rise, within the grid ({inner:g} to {outer:g})")
        if self.probes and not math.isclose(copies, round(copies), rel_tol=1e-4):
            raise BadKeyError("grid.phi", "must divide the circle, as probes feel all its copies")

    def check_outside_inputs(self) -> None:
        from app.hydro import initial, mesh

        if self.radiation and self.radiation.diffusion and not importlib.util.find_spec("petsc4py"):
            raise BadKeyError(
                "energy.radiation.diffusion",
                "needs petsc4py; load your site's, run tools/petsc.sh in a checkout, or install "
                "driftwake's `petsc` extra",
            )
        mesh.describe_rings(self)
        initial.check(self)

    def input_files(self) -> list[Path]:
        return [pins.path_of(self.initial.file)] if self.initial and self.initial.file else []

    def describe(self) -> str:
        grid = self.grid
        layers = f" x {grid.layers}" if isinstance(grid, Spherical) else ""
        cells = f"{grid.n_r}{layers} x {grid.n_phi} cells"
        if isinstance(grid, Cartesian):
            return f"{cells} until t = {self.time.end:.4g}"
        orbits = self.time.end / math.tau
        return f"{cells} and {counted(len(self.planets), 'planet')} for {orbits:.4g} orbits"

    def start(self, comm: Comm) -> Engine:
        from app.hydro.engine import HydroEngine

        return HydroEngine(self, comm)

    def needs(self, ranks: int) -> Needs:
        grid, count, fields = self.grid, len(self.planets), self.field_count
        across, up = split_grid(grid, ranks)
        row, rings = 8 * (grid.n_phi + 2 * PAD), -(-grid.n_r // across) + 2 * GHOSTS
        layers = -(-grid.layers // up) + 2 * GHOST_LAYERS * (grid.layers > 1)
        # A snapshot holds a copy of each field and, on the first rank, two blocks in transit.
        held = fields * layers + (fields + 2) * grid.layers
        held += 20 * layers + 12 * grid.layers if self.magnetic else 0
        held += 45 if self.radiation and self.radiation.diffusion else 0
        rows = held * rings + WORK_ROWS * WORK_SLOTS + PLANES * layers + count + 4
        tables = 8 * grid.n_r * grid.layers * (7 * count + 40)
        solids = 80 * sum(population.count for population in self.solids)
        state = 8 * (fields + 5 * bool(self.magnetic)) * grid.n_r * grid.layers * grid.n_phi
        probes = len(self.probes.a) * self.probes.count if self.probes else 0
        numbers = 8 * count + 2 * probes + len(self.solids) + 2 + 4 * bool(self.magnetic)
        file = state + solids + 16000
        return Needs(row * rows + tables + 4 * solids // ranks, 8 * numbers, file, file)

    def outcomes(self, series: Mapping[str, Array]) -> Outcomes:
        """Of the time since the last planet appeared."""
        seen = np.flatnonzero(~np.isnan(series["mass"][-1]))
        rows = ~np.isnan(series["mass"][:, seen]).any(axis=1)
        series = {
            name: values[rows][:, seen] if name in PLANET_SERIES else values[rows]
            for name, values in series.items()
        }
        names, t = [self.planets[p].name for p in seen], series["t"]
        outcomes = planet_outcomes(names, [1 + self.planets[p].mass for p in seen], series)
        torques = series["torque"][t >= 0.9 * t[-1]].mean(axis=0)
        outcomes |= {f"torque_{name}": float(torques[p]) for p, name in enumerate(names)}
        for name in ("magnetic_energy", "maxwell_stress", "reynolds_stress") * bool(self.magnetic):
            outcomes[name] = float(series[name][t >= 0.9 * t[-1]].mean())
        return outcomes | {"disc_mass": float(series["disc_mass"][-1])}
