"""The keys of an N-body case. Values are held in years, au, solar masses and radians."""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from app.nbody.outcomes import planet_outcomes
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
    Name,
    NotNegative,
    Number,
    Positive,
    Section,
    WallTime,
    require_unique_names,
)

Mass = Annotated[float, In("Msun")]
Length = Annotated[float, In("au")]
Time = Annotated[float, In("yr", orbits=True)]
Timescale = Annotated[float, In("yr")]
Duration = Annotated[Time, Positive]

_SUN_RADIUS = 0.00465  # au
_JUPITER_RADIUS, _JUPITER_MASS = 4.67e-4, 9.55e-4  # au, Msun


@cache
def gravitational_constant() -> float:
    """G in au^3 / (Msun yr^2). The year is the Julian one, so this is not quite 4 pi^2."""
    from astropy.constants import GM_sun

    return float(GM_sun.to_value("au3 / yr2"))


class Star(Section):
    mass: Annotated[Mass, Positive]
    radius: Annotated[Length, NotNegative] = _SUN_RADIUS


class Migration(Section):
    tau_a: Timescale | None = None
    K: Annotated[Number, NotNegative] | None = None
    tau_e: Annotated[Timescale, Positive] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tau_a == 0:
            raise BadKeyError("tau_a", "cannot be 0; leave it out for no migration")
        if self.K is not None and self.tau_e is not None:
            raise BadKeyError("tau_e", "contradicts K, since tau_e = |tau_a| / K; give one")
        if self.K is not None and self.tau_a is None:
            raise BadKeyError("K", "needs tau_a; to damp e alone, give tau_e")
        return self

    def rates(self) -> tuple[float, float]:
        """d(ln a)/dt and d(ln e)/dt."""
        a_rate = -1 / self.tau_a if self.tau_a else 0.0
        return a_rate, -1 / self.tau_e if self.tau_e else -(self.K or 0.0) * abs(a_rate)


class Orbiting(Section):
    """The keys that a planet has in the disc engine too."""

    name: Name
    e: Annotated[Number, Field(ge=0, lt=1)] = 0.0
    mean_longitude: Angle = 0.0
    pericentre: Angle = 0.0


def require_separate_orbits(planets: Sequence[Orbiting]) -> None:
    """Refuse two planets in one place, which is what copying a planet's line gives."""
    keys = {"a", "e", "inclination", "mean_longitude", "pericentre", "node"}
    seen: dict[str, str] = {}
    for planet in planets:
        first = seen.setdefault(planet.model_dump_json(include=keys), planet.name)
        if first != planet.name:
            problem = f"starts on top of {first}; change its a or mean_longitude"
            raise BadKeyError(f"planets.{planet.name}", problem)


class Planet(Orbiting):
    mass: Annotated[Mass, NotNegative]
    a: Annotated[Length, Positive]
    inclination: Annotated[Angle, Field(ge=0, le=math.pi)] = 0.0
    node: Angle = 0.0
    radius: Annotated[Length, NotNegative] = math.nan
    migration: Migration | None = None

    @model_validator(mode="after")
    def _default_to_jupiters_density(self) -> Self:
        if math.isnan(self.radius):
            self.radius = _JUPITER_RADIUS * min(self.mass / _JUPITER_MASS, 1.0) ** (1 / 3)
        return self


class Integrator(Section):
    method: Annotated[Literal["bulirsch-stoer"], AnyCase] = "bulirsch-stoer"
    tolerance: Annotated[Number, Field(ge=1e-15, le=1e-3)] = 1e-11


class Span(Section):
    end: Duration


class Output(Section):
    series_every: Duration = math.nan
    snapshot_every: Duration | None = None
    checkpoint_every: WallTime = 600.0


class NbodyCase(Case):
    parallel: ClassVar[bool] = False
    size_key: ClassVar[str] = "planets"

    engine: Annotated[Literal["nbody"], AnyCase]
    seed: Annotated[Count, Field(ge=0, lt=2**63)] = 0
    realisation: Annotated[Count, Field(ge=0, lt=2**31)] = 0
    star: Star
    planets: Annotated[list[Planet], Field(min_length=1)]
    ejection_distance: Annotated[Length, Positive] = math.nan
    integrator: Integrator = Field(default_factory=Integrator)
    time: Span
    output: Output = Field(default_factory=Output)

    @field_validator("planets")
    @classmethod
    def _define_an_orbit(cls, planets: list[Planet], info: ValidationInfo) -> list[Planet]:
        """For the keys that follow, an orbit is the innermost planet's first period."""
        if "star" in info.data and info.context is not None:
            inner = min(planets, key=lambda planet: planet.a)
            mu = gravitational_constant() * (info.data["star"].mass + inner.mass)
            info.context["orbit"] = math.tau * inner.a * math.sqrt(inner.a / mu)
        return planets

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique_names("planets", self.planets)
        if math.isnan(self.output.series_every):
            self.output.series_every = self.time.end / 1000
        if math.isnan(self.ejection_distance):
            self.ejection_distance = 100 * max(planet.a for planet in self.planets)
        for planet in self.planets:
            key = f"planets.{planet.name}.a"
            if planet.a <= self.star.radius + planet.radius:
                raise BadKeyError(key, "lies inside the star; raise it, or lower star.radius")
            if planet.a >= self.ejection_distance:
                raise BadKeyError(key, "lies beyond ejection_distance; raise that")
        require_separate_orbits(self.planets)
        return self

    def describe(self) -> str:
        return f"{counted(len(self.planets), 'planet')} for {self.time.end:.6g} yr"

    def start(self, comm: Comm) -> Engine:
        from app.nbody.engine import NbodyEngine

        return NbodyEngine(self)

    def needs(self, ranks: int) -> Needs:
        state = 48 * len(self.planets)
        return Needs(memory=20 * state, row=state + 8, snapshot=state + 8, state=state + 16000)

    def outcomes(self, series: Mapping[str, Array]) -> Outcomes:
        names = [planet.name for planet in self.planets]
        return planet_outcomes(names, [self.star.mass + p.mass for p in self.planets], series)
