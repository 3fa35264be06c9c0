"""What the keys of a disc case need of each other."""

import math

import numpy as np

from app.hydro.config.grids import Cartesian, Spherical
from app.hydro.config.keys import HydroKeys
from app.hydro.config.sections import Disc, Medium, Planet
from app.nbody.config.sections import require_separate_orbits
from app.runtime.config.schema import require_unique_names
from app.runtime.errors import BadKeyError


def settle(case: HydroKeys) -> None:
    """Fill in the defaults that depend on the grid. Raises BadKeyError for the first fault."""
    if isinstance(case.grid, Cartesian):
        _check_box(case)
    elif case.disc is None:
        raise BadKeyError("disc", "is missing; add it")
    else:
        _check_disc(case, case.disc)
    _check_latitude(case)
    _check_planets(case)
    _check_magnetic(case)
    _check_solids_and_probes(case)
    _check_self_gravity(case)


def _check_box(case: HydroKeys) -> None:
    case.gas, case.boundary.kind = case.gas or Medium(), case.boundary.kind or "reflecting"
    if case.boundary.outflow == "steady":
        raise BadKeyError("boundary.outflow", "can be steady only in a disc")
    case.boundary.outflow = "copy"
    cooling = {
        "energy.radiation": case.radiation,
        "energy.beta": case.energy and case.energy.beta,
    }
    extras: dict[str, object] = {"disc": case.disc, "planets": case.planets, **cooling}
    extras |= {"solids": case.solids, "probes": case.probes}
    extras["self_gravity"] = case.self_gravity != "none"
    for key in (key for key, given in extras.items() if given):
        raise BadKeyError(key, "needs a polar grid; a Cartesian one takes `gas`")
    edges = case.boundary.edges()
    if "damping" in edges or edges.count("periodic") == 1:
        raise BadKeyError("boundary", "must be reflecting or outflow, or periodic at both ends")
    tube = case.initial and case.initial.shock_tube
    if tube and not case.energy and (tube.left.pressure or tube.right.pressure):
        raise BadKeyError("energy", "is missing; isothermal gas has no pressure of its own")


def _check_disc(case: HydroKeys, disc: Disc) -> None:
    case.boundary.kind = case.boundary.kind or "damping"
    case.boundary.outflow = case.boundary.outflow or ("copy" if case.planets else "steady")
    if case.gas or (case.initial and case.initial.shock_tube):
        raise BadKeyError("gas" if case.gas else "initial.shock_tube", "needs a Cartesian grid")
    if "periodic" in case.boundary.edges():
        raise BadKeyError("boundary", "can be periodic only in a Cartesian grid")
    layered = isinstance(case.grid, Spherical)
    if min(disc.rotation2(r, layered) for r in case.grid.r) <= 0:
        problem = "gives a pressure gradient that outweighs gravity; make the disc thinner"
        raise BadKeyError("disc.aspect_ratio", problem)
    first, last = case.boundary.undamped(case.grid.r)
    if first >= last:
        raise BadKeyError("boundary.zone", "makes damping cover the whole grid; lower it")


def _check_latitude(case: HydroKeys) -> None:
    grid, periodic = case.grid, case.boundary.latitude == "periodic"
    if periodic and not (
        isinstance(grid, Spherical) and math.isclose(-grid.latitude[0], grid.latitude[1])
    ):
        raise BadKeyError("boundary.latitude", "is periodic only for a symmetric grid.latitude")
    if case.energy and isinstance(grid, Spherical):
        raise BadKeyError("energy", "is for 2D grids; a 3D disc is locally isothermal")


def _check_planets(case: HydroKeys) -> None:
    grid, (inner, outer) = case.grid, case.grid.r
    if case.planets and grid.is_wedge:
        raise BadKeyError("grid.phi", "is a wedge, but planets need the full circle")
    require_unique_names("planets", case.planets)
    for time in {planet.appears for planet in case.planets}:
        require_separate_orbits([planet for planet in case.planets if planet.appears == time])
    for planet in case.planets:
        key = f"planets.{planet.name}"
        outside = planet.a * (1 - planet.e) >= outer or planet.a * (1 + planet.e) <= inner
        if planet.mass >= 1 and not outside:
            problem = "is in units of the star's, so only a companion off the grid can reach 1"
            raise BadKeyError(f"{key}.mass", problem)
        if planet.inclination and (not isinstance(grid, Spherical) or grid.is_half):
            raise BadKeyError(f"{key}.inclination", "needs both halves of a spherical grid")
        if planet.envelope_aspect_ratio and (case.energy or grid.layers > 1):
            raise BadKeyError(f"{key}.envelope_aspect_ratio", "is for isothermal 2D discs")


def require_on_grid(case: HydroKeys, planet: Planet) -> None:
    if not case.is_on_grid(planet):
        inner, outer = case.grid.r
        problem = f"puts the planet off the grid ({inner:g} to {outer:g}); move it"
        raise BadKeyError(f"planets.{planet.name}.a", problem)


def _check_magnetic(case: HydroKeys) -> None:
    keys, tube = case.magnetic, case.initial and case.initial.shock_tube
    if not keys:
        if tube and any(side.v_z or side.b_y or side.b_z for side in (tube.left, tube.right)):
            raise BadKeyError("magnetic", "is missing, and v_z, b_y and b_z need it")
        return
    unfit = ["uniform"] if case.disc else ["toroidal_beta", "vertical_beta", "zone_resistivity"]
    for key in (key for key in unfit if np.any(getattr(keys, key))):
        raise BadKeyError(f"magnetic.{key}", f"is for a {'box' if case.disc else 'disc'}")
    if isinstance(case.grid, Spherical) and case.grid.is_half:
        raise BadKeyError("grid.latitude", "must cover both halves of a magnetised disc")
    if case.disc and case.disc.dispersal:
        raise BadKeyError("disc.dispersal", "would leave the magnetic field without its gas")


def _check_solids_and_probes(case: HydroKeys) -> None:
    inner, outer = case.grid.r
    spans = {f"solids.{n}.r": solids.r for n, solids in enumerate(case.solids) if solids.r}
    spans |= {"probes.a": sorted(case.probes.a)} if case.probes else {}
    for key, radii in spans.items():
        if not inner <= radii[0] <= radii[-1] <= outer:
            raise BadKeyError(key, f"must rise, within the grid ({inner:g} to {outer:g})")
    if case.probes:
        _require_whole_copies(case, "probes feel")


def _require_whole_copies(case: HydroKeys, who: str) -> None:
    if not math.isclose(case.grid.copies, round(case.grid.copies), rel_tol=1e-4):
        raise BadKeyError("grid.phi", f"must divide the circle, as {who} all its copies")


def _check_self_gravity(case: HydroKeys) -> None:
    if case.self_gravity == "full":
        if isinstance(case.grid, Spherical):
            raise BadKeyError("self_gravity", "can be full only in 2D; use axisymmetric")
        _require_whole_copies(case, "the gas feels")
