"""The sections of a disc case. Values are in code units: G = star mass = 1, so an orbit is 2 pi."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from app.nbody.sections import Orbiting
from app.runtime import functions
from app.runtime.arrays import Array
from app.runtime.errors import BadKeyError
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
    validate,
)
from app.runtime.units import CODE

Time = Annotated[float, In(CODE, orbits=True)]
Duration = Annotated[Time, Positive]
Size = Annotated[Number, Positive]
Amount = Annotated[Number, NotNegative]
Slope = Annotated[Number, Field(ge=-10, le=10)]
Edge = Annotated[Literal["damping", "reflecting", "outflow", "periodic"], AnyCase]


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

    def height(self, r: Any) -> Any:
        return self.aspect_ratio * r ** (1 + self.flaring)

    def rotation2(self, r: Any, layered: bool = False) -> Any:
        """(v_phi / v_Kepler)^2 in the mid-plane, where gravity, rotation and pressure balance."""
        density_slope = self.sigma_slope + (1 + self.flaring if layered else 0)
        return 1 + (self.height(r) / r) ** 2 * (2 * self.flaring - 1 - density_slope)


class Medium(Section):
    """The uniform gas of a Cartesian grid. `sound_speed` is the isothermal one, sqrt(P / rho)."""

    density: Size = 1.0
    sound_speed: Size = 1.0
    viscosity: Amount = 0.0


class PowerLaw(Section):
    """kappa = kappa0 (rho / 1 g/cm3)^density_power (T / 1 K)^temperature_power."""

    kappa0: Annotated[float, In("cm2/g"), Positive]
    density_power: Slope = 0.0
    temperature_power: Annotated[Number, Field(ge=-30, le=30)] = 0.0


def _opacity(given: Any) -> str | PowerLaw:
    if isinstance(given, dict):
        return validate(PowerLaw, given)
    if str(given).strip().lower() != "bell-lin":
        raise ValueError(f"expected bell-lin, or {{kappa0:, temperature_power:}}, not {given!r}")
    return "bell-lin"


_WrittenOpacity = PlainSerializer(lambda law: law if isinstance(law, str) else law.model_dump())


class RadiationKeys(Section):
    star_mass: Annotated[float, In("g"), Positive]
    length: Annotated[float, In("cm"), Positive]
    molecular_weight: Size = 2.35
    opacity: Annotated[Any, PlainValidator(_opacity), _WrittenOpacity] = "bell-lin"
    background_temperature: Annotated[float, In("K"), Positive] = 3.0
    cooling: bool = True
    start_in_balance: bool = False
    diffusion: bool = False
    steps_per_diffusion: Annotated[Count, Field(ge=1)] = 1
    tolerance: Annotated[Number, Field(ge=1e-15, le=1e-3)] = 1e-10


class Energy(Section):
    gamma: Annotated[Number, Field(gt=1, le=3)] = 1.4
    viscous_heating: bool = True
    beta: Size | None = None
    radiation: RadiationKeys | None = None


class Magnetic(Section):
    uniform: Annotated[list[Number], Field(min_length=3, max_length=3)] = Field(
        default_factory=lambda: [0.0] * 3
    )
    toroidal_beta: Size | None = None
    vertical_beta: Size | None = None
    resistivity: Amount = 0.0
    zone_resistivity: Amount = 0.0


class Population(Section):
    count: Annotated[Count, Field(ge=1, le=10**9)]
    stokes: Size
    drag: Annotated[Literal["stokes-number", "epstein"], AnyCase] = "stokes-number"
    r: Annotated[list[Size], Field(min_length=2, max_length=2)] | None = None
    thickness: Amount = 0.1


class Probes(Section):
    a: Annotated[list[Size], Field(min_length=1, max_length=100)]
    count: Annotated[Count, Field(ge=1, le=100)] = 4
    smoothing: Size = 0.1


class Side(Section):
    density: Size
    v_x: Number = 0.0
    v_y: Number = 0.0
    v_z: Number = 0.0
    b_y: Number = 0.0
    b_z: Number = 0.0
    pressure: Size | None = None


class Tube(Section):
    left: Side
    right: Side
    at: Number = 0.0


class Initial(Section):
    function: str | None = None
    file: str | None = None
    shock_tube: Tube | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(value is not None for _, value in self) != 1:
            raise BadKeyError("", "needs exactly one of function, file and shock_tube")
        try:
            self.function = self.function and functions.pinned(self.function)
        except ValueError as error:
            raise BadKeyError("function", str(error)) from None
        return self


class Boundary(Section):
    kind: Edge | None = None
    inner: Edge | None = None
    outer: Edge | None = None
    latitude: Annotated[Literal["closed", "periodic"], AnyCase] = "closed"
    zone: Annotated[Number, Field(gt=1)] = 1.15
    timescale: Size = 0.3

    def edges(self) -> tuple[str, str]:
        kind = self.kind or "damping"
        return self.inner or kind, self.outer or kind

    def undamped(self, r: list[float]) -> tuple[float, float]:
        """The radii between which nothing is damped."""
        inner, outer = (self.zone ** (2 / 3) if edge == "damping" else 1 for edge in self.edges())
        return r[0] * inner, r[1] / outer

    def depth(self, r: list[float], radii: Array) -> Array:
        """How far into a damping zone each radius lies: 0 at its start, and 1 at the edge."""
        (inner, outer), (first, last), depth = r, self.undamped(r), np.zeros(len(radii))
        if first > inner:
            depth += np.maximum(first - radii, 0) / (first - inner)
        if last < outer:
            depth += np.maximum(radii - last, 0) / (outer - last)
        return depth


class Numerics(Section):
    advection: Annotated[Literal["van-leer", "donor-cell"], AnyCase] = "van-leer"
    orbital_advection: bool = True
    corotate: bool = True
    artificial_viscosity: Amount = 2.0
    courant: Annotated[Size, Field(le=0.5)] = 0.44


class Planet(Orbiting):
    mass: Annotated[Amount, Field(lt=1)]
    a: Size
    inclination: Annotated[Angle, Field(ge=0, le=math.pi)] = 0.0
    node: Angle = 0.0
    smoothing: Size = 0.6
    taper: Annotated[Time, NotNegative] = 0.0
    appears: Annotated[Time, NotNegative] = 0.0
    migrates: bool = True
    feels_planets: bool | None = None
    hill_exclusion: Amount = 0.0
    accretion: Amount = 0.0
    envelope_aspect_ratio: Size | None = None


class Perturbation(Section):
    """At a time, the density is multiplied by 1 + amplitude exp(-d^2 / 2 width^2)."""

    at: Annotated[Time, NotNegative] = 0.0
    x: Number
    y: Number
    width: Size
    amplitude: Annotated[Number, Field(ge=-0.99, le=100)]


class Span(Section):
    end: Duration


class Output(Section):
    series_every: Duration = 0.05 * math.tau
    snapshot_every: Duration | None = None
    checkpoint_every: WallTime = 600.0
