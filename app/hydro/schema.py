"""The keys of a disc case. Values are in code units: G = star mass = 1, so an orbit is 2 pi."""

import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from app.hydro.layout import FIELDS, GHOSTS, PAD, WORK_ROWS, WORK_SLOTS
from app.nbody.outcomes import planet_outcomes
from app.nbody.sections import Orbiting, require_separate_orbits
from app.runtime.arrays import Array
from app.runtime.comm import Comm
from app.runtime.engine import Case, Engine, Needs, Outcomes
from app.runtime.errors import BadKeyError
from app.runtime.progress import counted
from app.runtime.schema import (
    Angle,
    AnyCase,
    Count,
    In,
    NotNegative,
    Number,
    Positive,
    Section,
    WallTime,
    require_unique_names,
)
from app.runtime.units import CODE

Time = Annotated[float, In(CODE, orbits=True)]
Duration = Annotated[Time, Positive]
Size = Annotated[Number, Positive]
Amount = Annotated[Number, NotNegative]
Slope = Annotated[Number, Field(ge=-10, le=10)]
Edge = Annotated[Literal["damping", "reflecting", "outflow"], AnyCase]
Two = Field(min_length=2, max_length=2)


class Grid(Section):
    geometry: Annotated[Literal["polar"], AnyCase] = "polar"
    r: Annotated[list[Annotated[Size, Field(ge=1e-6, le=1e6)]], Two]
    n_r: Annotated[Count, Field(ge=GHOSTS)]
    spacing: Annotated[Literal["linear", "log"], AnyCase] = "linear"
    phi: Annotated[list[Angle], Two] = Field(default_factory=lambda: [-math.pi, math.pi])
    n_phi: Annotated[Count, Field(ge=1)]

    @property
    def is_wedge(self) -> bool:
        return not math.isclose(self.phi[1] - self.phi[0], math.tau)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.r[0] >= self.r[1]:
            raise BadKeyError("r", "must be [inner, outer], the smaller first")
        if self.is_wedge and not 0 < self.phi[1] - self.phi[0] < math.tau:
            raise BadKeyError("phi", "must be [first, last], rising by 360 deg at most")
        return self


class Dispersal(Section):
    start: Annotated[Time, NotNegative] = 0.0
    timescale: Duration


class Disc(Section):
    sigma0: Size
    sigma_slope: Slope = 0.0
    aspect_ratio: Size
    flaring: Slope = 0.0
    viscosity: Amount = 0.0
    alpha: Amount = 0.0
    dispersal: Dispersal | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.viscosity and self.alpha:
            raise BadKeyError("alpha", "contradicts disc.viscosity; set one of them to 0")
        return self

    def height(self, r: Array | float) -> Array | float:
        return self.aspect_ratio * r ** (1 + self.flaring)

    def rotation2(self, r: Array | float) -> Array | float:
        """(v_phi / v_Kepler)^2 when gravity, rotation and the pressure gradient balance."""
        return 1 + (self.height(r) / r) ** 2 * (2 * self.flaring - 1 - self.sigma_slope)


class Boundary(Section):
    kind: Edge = "damping"
    inner: Edge | None = None
    outer: Edge | None = None
    zone: Annotated[Number, Field(gt=1)] = 1.15
    timescale: Size = 0.3

    def edges(self) -> tuple[str, str]:
        return self.inner or self.kind, self.outer or self.kind

    def undamped(self, r: list[float]) -> tuple[float, float]:
        """The radii between which nothing is damped."""
        inner, outer = (self.zone ** (2 / 3) if edge == "damping" else 1 for edge in self.edges())
        return r[0] * inner, r[1] / outer


class Numerics(Section):
    advection: Annotated[Literal["van-leer", "donor-cell"], AnyCase] = "van-leer"
    orbital_advection: bool = True
    corotate: bool = True
    artificial_viscosity: Amount = 2.0
    courant: Annotated[Size, Field(le=0.5)] = 0.44


class Planet(Orbiting):
    mass: Annotated[Amount, Field(lt=1)]
    a: Size
    smoothing: Size = 0.6
    taper: Annotated[Time, NotNegative] = 0.0
    migrates: bool = True
    feels_planets: bool | None = None
    hill_exclusion: Amount = 0.0
    envelope_aspect_ratio: Size | None = None


class Span(Section):
    end: Duration


class Output(Section):
    series_every: Duration = 0.05 * math.tau
    snapshot_every: Duration | None = None
    checkpoint_every: WallTime = 600.0


class HydroCase(Case):
    orbit: ClassVar[float | None] = math.tau
    size_key: ClassVar[str] = "grid"

    engine: Annotated[Literal["hydro"], AnyCase]
    grid: Grid
    disc: Disc
    boundary: Boundary = Field(default_factory=Boundary)
    indirect_term: Annotated[Literal["none", "planets", "all"], AnyCase] = "all"
    planets: list[Planet] = Field(default_factory=list)
    numerics: Numerics = Field(default_factory=Numerics)
    time: Span
    output: Output = Field(default_factory=Output)

    @model_validator(mode="after")
    def _check(self) -> Self:
        inner, outer = self.grid.r
        if min(self.disc.rotation2(inner), self.disc.rotation2(outer)) <= 0:
            problem = "gives a pressure gradient that outweighs gravity; make the disc thinner"
            raise BadKeyError("disc.aspect_ratio", problem)
        first, last = self.boundary.undamped(self.grid.r)
        if first >= last:
            raise BadKeyError("boundary.zone", "makes damping cover the whole grid; lower it")
        if self.planets and self.grid.is_wedge:
            raise BadKeyError("grid.phi", "is a wedge, but planets need the full circle")
        require_unique_names("planets", self.planets)
        require_separate_orbits(self.planets)
        for planet in self.planets:
            near, far = planet.a * (1 - planet.e), planet.a * (1 + planet.e)
            if near <= inner or far >= outer:
                reach = f"{near:g}" if near == far else f"{near:g} to {far:g}"
                raise BadKeyError(
                    f"planets.{planet.name}.a",
                    f"puts the planet at r = {reach}, off the grid ({inner:g} to {outer:g}); "
                    "move it, or widen grid.r",
                )
        return self

    def describe(self) -> str:
        cells, orbits = f"{self.grid.n_r} x {self.grid.n_phi} cells", self.time.end / math.tau
        return f"{cells} and {counted(len(self.planets), 'planet')} for {orbits:.4g} orbits"

    def start(self, comm: Comm) -> Engine:
        from app.hydro.engine import HydroEngine

        return HydroEngine(self, comm)

    def needs(self, ranks: int) -> Needs:
        n_r, count = self.grid.n_r, len(self.planets)
        if ranks > n_r // GHOSTS:
            raise BadKeyError(
                "grid.n_r",
                f"{n_r} rings allow at most {n_r // GHOSTS} ranks ({GHOSTS} rings each), "
                f"not {ranks}; use fewer ranks or more rings",
            )
        row, rings = 8 * (self.grid.n_phi + 2 * PAD), -(-n_r // ranks) + 2 * GHOSTS
        # A snapshot holds a copy of each field and, on the first rank, two blocks in transit.
        rows = (2 * FIELDS + 2) * rings + WORK_ROWS * WORK_SLOTS + count + 4
        fields = 8 * FIELDS * n_r * self.grid.n_phi + 16000
        return Needs(row * rows + 16 * n_r * (count + 8), 8 * (7 * count + 2), fields, fields)

    def outcomes(self, series: Mapping[str, Array]) -> Outcomes:
        names = [planet.name for planet in self.planets]
        outcomes = planet_outcomes(names, [1 + planet.mass for planet in self.planets], series)
        return outcomes | {"disc_mass": float(series["disc_mass"][-1])}
