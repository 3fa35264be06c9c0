"""The sections of a disc case. Values are in code units: G = star mass = 1, so an orbit is 2 pi."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from app.nbody.config.sections import Orbiting
from app.runtime.arrays import Array
from app.runtime.config import functions
from app.runtime.config.schema import (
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
from app.runtime.config.units import CODE
from app.runtime.errors import BadKeyError

Time = Annotated[float, In(CODE, orbits=True)]
Duration = Annotated[Time, Positive]
Size = Annotated[Number, Positive]
Amount = Annotated[Number, NotNegative]
Slope = Annotated[Number, Field(ge=-10, le=10)]
Edge = Annotated[Literal["damping", "reflecting", "outflow", "periodic"], AnyCase]


class Dispersal(Section):
    start: Annotated[Time, NotNegative] = 0.0
    """When it begins."""
    timescale: Duration
    """Sigma decays as exp(-t / timescale)."""


class Disc(Section):
    sigma0: Size
    """The surface density Sigma at r = 1."""
    sigma_slope: Slope = 0.0
    """Sigma goes as r^-sigma_slope."""
    aspect_ratio: Size
    """H / r at r = 1."""
    flaring: Slope = 0.0
    """H / r goes as r^flaring."""
    viscosity: Amount = 0.0
    """A constant kinematic viscosity."""
    alpha: Amount = 0.0
    """In its place: a viscosity of alpha H^2 Omega, with the unperturbed H."""
    dispersal: Dispersal | None = None
    """The gas fades away."""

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
    density: Size = 1.0
    """Uniform."""
    sound_speed: Size = 1.0
    """sqrt(P / rho), with or without `energy`."""
    viscosity: Amount = 0.0
    """Kinematic."""


class PowerLaw(Section):
    kappa0: Annotated[float, In("cm2/g"), Positive]
    """The opacity at 1 g/cm3 and 1 K."""
    density_power: Slope = 0.0
    """It goes as the density to this power."""
    temperature_power: Annotated[Number, Field(ge=-30, le=30)] = 0.0
    """And as the temperature to this."""


def _opacity(given: Any) -> str | PowerLaw:
    if isinstance(given, dict):
        return validate(PowerLaw, given)
    if str(given).strip().lower() != "bell-lin":
        raise ValueError(f"expected bell-lin, or {{kappa0:, temperature_power:}}, not {given!r}")
    return "bell-lin"


_WrittenOpacity = PlainSerializer(lambda law: law if isinstance(law, str) else law.model_dump())


class RadiationKeys(Section):
    star_mass: Annotated[float, In("g"), Positive]
    """The code's unit of mass, as in `1 Msun`."""
    length: Annotated[float, In("cm"), Positive]
    """Its unit of length, as in `5 au`."""
    molecular_weight: Size = 2.35
    """The mean, in atomic mass units."""
    opacity: Annotated[str | PowerLaw, PlainValidator(_opacity), _WrittenOpacity] = "bell-lin"
    """`bell-lin` for Bell & Lin (1994), or a power law with the next three keys."""
    background_temperature: Annotated[float, In("K"), Positive] = 3.0
    """T0. The star does not heat the disc."""
    cooling: bool = True
    """Through both faces: 2 sigma (T^4 - T0^4) / (3 tau / 8 + sqrt(3) / 4 + 1 / (4 tau)), with tau
    = kappa Sigma / 2."""
    start_in_balance: bool = False
    """Start at the lowest temperature at which cooling matches viscous heating."""
    diffusion: bool = False
    """Flux-limited diffusion along the disc, with rho = Sigma / 2H. Needs PETSc."""
    steps_per_diffusion: Annotated[Count, Field(ge=1)] = 1
    """It is implicit, so one solve can serve several steps."""
    tolerance: Annotated[Number, Field(ge=1e-15, le=1e-3)] = 1e-10
    """Of that solve."""


class Energy(Section):
    gamma: Annotated[Number, Field(gt=1, le=3)] = 1.4
    """The adiabatic index."""
    viscous_heating: bool = True
    """Shocks heat the gas either way."""
    beta: Size | None = None
    """The temperature returns to that of the start in beta / Omega."""
    beta_floor: Size = 1.0
    """It aims at this times that of the start. A disc that its own gravity is to heat needs a small
    one."""
    radiation: RadiationKeys | None = None
    """Radiative cooling and diffusion, in a disc."""


class Magnetic(Section):
    uniform: Annotated[list[Number], Field(min_length=3, max_length=3)] = Field(
        default_factory=lambda: [0.0] * 3
    )
    """In a box: b_x, b_y and b_z."""
    toroidal_beta: Size | None = None
    """In a disc: a field along phi with this ratio of gas to magnetic pressure."""
    vertical_beta: Size | None = None
    """One along latitude or z, with that ratio in the mid-plane."""
    resistivity: Amount = 0.0
    """Ohmic. With `energy`, it heats the gas."""
    zone_resistivity: Amount = 0.0
    """More in the damping zones, rising to this at the edge, as they do not damp B."""


class Population(Section):
    count: Annotated[Count, Field(ge=1, le=10**9)]
    """Of particles."""
    stokes: Size
    """Their stopping time times Omega."""
    drag: Annotated[Literal["stokes-number", "epstein"], AnyCase] = "stokes-number"
    """The same everywhere; or `epstein`, for a fixed size, with `stokes` that of the mid-plane
    of `disc` at r = 1."""
    r: Annotated[list[Size], Field(min_length=2, max_length=2)] | None = None
    """Where they start, on circular orbits, spread as the gas is. By default, between the damping
    zones."""
    thickness: Amount = 0.1
    """In 3D, their scale height over the gas's."""


class Probes(Section):
    a: Annotated[list[Size], Field(min_length=1, max_length=100)]
    """The radii of their circular orbits."""
    count: Annotated[Count, Field(ge=1, le=100)] = 4
    """On each orbit."""
    smoothing: Size = 0.1
    """In scale heights."""


class Side(Section):
    density: Size
    """On this side."""
    v_x: Number = 0.0
    """Along the tube."""
    v_y: Number = 0.0
    """Across it."""
    v_z: Number = 0.0
    """Needs `magnetic`."""
    b_y: Number = 0.0
    """Added to `magnetic.uniform`."""
    b_z: Number = 0.0
    """Likewise."""
    pressure: Size | None = None
    """Needs `energy`. By default, that of `gas.sound_speed`."""


class Tube(Section):
    left: Side
    """Where x is less than `at`."""
    right: Side
    """The rest."""
    at: Number = 0.0
    """Where the two meet."""


class Initial(Section):
    function: str | None = None
    """`f(r, phi)` gets arrays, and returns a dict with any of a snapshot's fields. In 3D it is
    `f(r, latitude, phi)`, and in a box `f(x, y)`."""
    file: str | None = None
    """A run's folder, a snapshot, or an HDF5 file with such fields. Without its own coordinates, it
    must have the grid's shape."""
    shock_tube: Tube | None = None
    """In a box."""
    target: Annotated[Literal["start", "disc"] | None, AnyCase] = None
    """What damping zones and `energy.beta` aim at, and what solids and magnetic betas follow: by
    default the `start`, as a mean along each ring, or else the power law of `disc`."""

    def sources(self) -> dict[str, Any]:
        return {key: value for key, value in self if key != "target" and value is not None}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.sources()) != 1:
            raise BadKeyError("", "needs exactly one of function, file and shock_tube")
        self.target = self.target or "start"
        try:
            self.function = self.function and functions.with_checksum(self.function)
        except ValueError as error:
            raise BadKeyError("function", str(error)) from None
        return self


class Boundary(Section):
    kind: Edge | None = None
    """By default `damping` in a disc, and `reflecting` in a box, which alone can be `periodic`."""
    inner: Edge | None = None
    """In place of `kind`, for one edge."""
    outer: Edge | None = None
    """For the other."""
    outflow: Annotated[Literal["copy", "steady"] | None, AnyCase] = None
    """The gas beyond an open inner edge is a `copy` of the first ring, or flows as a `steady`
    viscous disc does. The second is the default for a disc without planets."""
    latitude: Annotated[Literal["closed", "periodic"], AnyCase] = "closed"
    """`closed` is a wall without friction. `periodic` needs a symmetric range."""
    zone: Annotated[Number, Field(gt=1)] = 1.15
    """Damping reaches from an edge to where the period differs by this factor."""
    timescale: Size = 0.3
    """The damping rate is Omega / timescale, times a parabola from 0 to 1 at the edge."""
    damp_to: Annotated[Literal["start", "mean"], AnyCase] = "start"
    """Damping restores the `start`, and so adds or removes gas. Damping to each ring's `mean`
    absorbs waves only: it keeps mass and angular momentum, so gas can pile up at the edge."""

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
    """Of second or first order."""
    orbital_advection: bool = True
    """The FARGO algorithm."""
    corotate: bool = True
    """Turn the grid with the heaviest planet."""
    bound_gas: Annotated[Literal["logarithmic", "parabolic"], AnyCase] = "logarithmic"
    """How orbital advection moves the envelope of a giant planet that crosses the grid. With
    `parabolic`, its torque depends on the time step."""
    planet_torque: Annotated[Literal["mesh", "direct"], AnyCase] = "mesh"
    """A planet gets the opposite of the torque that the `mesh` gives the gas, which conserves
    angular momentum, or the `direct` sum over the cells, as in FARGO3D."""
    artificial_viscosity: Amount = 2.0
    """C in the pressure C Sigma (dv)^2 of compressed cells."""
    short_wave_damping: Annotated[Amount, Field(le=0.25)] = 0.1
    """In a disc, the strength with which sound waves of a few rings' length are absorbed. Without
    it they return to their planet, and change its torque."""
    courant: Annotated[Size, Field(le=0.5)] = 0.44
    """The Courant number."""
    local_steps: bool = True
    """Let rings step at their own rates, which is faster. Magnetic fields, solids, radiative
    diffusion and a periodic edge in x make all rings take one step."""


class Planet(Orbiting):
    mass: Annotated[Amount, Field(le=1000)]
    """Over the star's. Below 1, unless all of the orbit is off the grid."""
    a: Size
    """The semi-major axis. A body off the grid, such as a companion star, pulls all the same."""
    inclination: Annotated[Angle, Field(ge=0, le=math.pi)] = 0.0
    """Needs both halves of a spherical grid."""
    node: Angle = 0.0
    """The longitude of the ascending node."""
    smoothing: Size = 0.6
    """The Plummer length, in scale heights at the planet."""
    fixed_smoothing: bool = False
    """Hold that length at its value for r = `a`, as an eccentric planet needs."""
    taper: Annotated[Time, NotNegative] = 0.0
    """The mass that gas and other planets feel grows as (1 - cos(pi t / taper)) / 2."""
    appears: Annotated[Time, NotNegative] = 0.0
    """When the planet comes in, on the given orbit, and its taper starts. Until then its output is
    NaN, and outcomes are of the time since."""
    migrates: bool = True
    """It feels the disc; with `indirect_term: all` or `consistent`, also the disc's pull on the
    star."""
    feels_planets: bool | None = None
    """It feels the other planets, and their pull on the star. By default, as `migrates`."""
    feels_mean_disc: bool | None = None
    """The azimuthal mean of the disc pulls it. By default it does only with `self_gravity`, which
    lets that mean pull the gas too; it then pulls a planet that does not migrate as well."""
    hill_exclusion: Amount = 0.0
    """In Hill radii. Gas within half of this does not pull the planet; the pull is whole from this
    distance on."""
    accretion: Amount = 0.0
    """Gas within half a Hill radius joins the planet at this many times Omega, with its momentum if
    the planet migrates."""
    envelope_aspect_ratio: Size | None = None
    """h_p in the sound speed around the planet; the thesis uses 0.4. For isothermal 2D discs."""


class Perturbation(Section):
    at: Annotated[Time, NotNegative] = 0.0
    """When."""
    x: Number
    """Of its centre, in the inertial frame."""
    y: Number
    """Likewise."""
    width: Size
    """Of the Gaussian."""
    amplitude: Annotated[Number, Field(ge=-0.99, le=100)]
    """The density is multiplied by 1 + amplitude exp(-d^2 / 2 width^2)."""


class Span(Section):
    end: Duration
    """The simulated time at which to end."""


class Output(Section):
    series_every: Duration = 0.05 * math.tau
    """Time between rows of the series."""
    snapshot_every: Duration | None = None
    """Time between snapshots. The start and the end always get one."""
    checkpoint_every: WallTime = 600.0
    """Wall-clock time between checkpoints."""
