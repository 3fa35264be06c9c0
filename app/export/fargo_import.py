"""A FARGO3D disc set-up as a case, with a note of all that does not carry over."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from app.engines import parse_case
from app.export.fargo_files import Parameters, read_options, read_planets
from app.runtime.errors import BadKeyError, InputError

_STOCK_OPTIONS = {"X", "Y", "CYLINDRICAL", "ISOTHERMAL", "STOCKHOLM", "VISCOSITY", "POTENTIAL"}
_CARRIED_OPTIONS = _STOCK_OPTIONS | {"Z", "SPHERICAL", "HALFDISK", "ADIABATIC", "ALPHAVISCOSITY"}
_CARRIED_OPTIONS |= {"GASINDIRECTTERM", "HILLCUT", "STANDARD"}
_REASONS = {
    "the grid turns with the heaviest planet, and output is inertial": "FRAME OMEGAFRAME",
    "give --out to the run": "OUTPUTDIR",
    "its condinit.c and boundary files are not read; the disc is the usual power law": "SETUP",
    "use the options of `driftwake plot`": "FIELD CMAP PLOTLOG COLORBAR AUTOCOLOR ASPECT VMIN "
    "VMAX PLOTLINE",
    "use `driftwake export`": "VTK",
    "see the key `noise`": "NOISE",
    "see the key `magnetic`": "BETA OHMICDIFFUSIONCOEFF",
}
_REASON = {name: reason for reason, names in _REASONS.items() for name in names.split()}


class Imported(NamedTuple):
    case: dict[str, Any]
    notes: list[str]


def _options(par: Parameters, setup: str, notes: list[str]) -> set[str]:
    folder = par.path.parent
    places = [par.path.with_suffix(".opt"), folder / f"{setup}.opt"]
    places.append(folder.parent / "setups" / setup / f"{setup}.opt")
    if file := next((place for place in places if place.is_file()), None):
        return read_options(file)
    notes.append("the set-up's .opt was not found: took an isothermal, viscous disc with damping")
    return (
        _STOCK_OPTIONS | {"ALPHAVISCOSITY"} | ({"SPHERICAL"} if par.count("Nz", 1) > 1 else set())
    )


def _grid(par: Parameters, options: set[str]) -> dict[str, Any]:
    spacing = par.word("Spacing", "lin").lower()
    if spacing[:2] not in ("li", "lo"):
        raise InputError(f"{par.path}: Spacing {spacing}: only Lin and Log have a counterpart")
    grid: dict[str, Any] = {"r": [par.number("Ymin"), par.number("Ymax")], "n_r": par.count("Ny")}
    grid |= {"n_phi": par.count("Nx", 1), "spacing": "log" if spacing[:2] == "lo" else "linear"}
    first, last = par.number("Xmin", -math.pi), par.number("Xmax", math.pi)
    if not math.isclose(last - first, math.tau, rel_tol=1e-5):
        grid["phi"] = [f"{first!r} rad", f"{last!r} rad"]
    if (layers := par.count("Nz", 1)) > 1:
        if "SPHERICAL" not in options:
            raise InputError(f"{par.path}: a 3D disc must be spherical, and this one is not")
        edges = (math.pi / 2 - par.number(name) for name in ("Zmax", "Zmin"))
        latitude = [f"{0 if abs(edge) < 1e-5 else round(edge, 12)!r} rad" for edge in edges]
        grid |= {"geometry": "spherical", "latitude": latitude, "n_latitude": layers}
    return grid


def _planet_file(par: Parameters, given: Path | None) -> Path | None:
    name = par.word("PlanetConfig", "NONE")
    if given or name.upper() == "NONE":
        return given
    folders = list(par.path.absolute().parents)[:3]
    places = [*(folder / name for folder in folders), folders[0] / Path(name).name, Path(name)]
    for place in filter(Path.is_file, places):
        return place
    raise InputError(f"{par.path}: PlanetConfig: cannot find {name}; name it with --planets")


def _planets(par: Parameters, file: Path, aspect: float, notes: list[str]) -> list[dict[str, Any]]:
    """FARGO3D starts each at its apocentre, on the x axis."""
    planets: list[dict[str, Any]] = []
    lines, e, tilt = read_planets(file), par.number("Eccentricity", 0), par.number("Inclination", 0)
    for number, line in enumerate(lines):
        a = (not number and par.number("SemiMajorAxis", 0)) or line.distance
        a *= par.number("OrbitalRadius", 0) or 1
        mass = (not number and par.number("PlanetMass", 0)) or line.mass
        name = line.name.replace(".", "_")
        name += f"_{number}" if any(planet["name"] == name for planet in planets) else ""
        smoothing = par.number("ThicknessSmoothing", 0)
        if roche := par.number("RocheSmoothing", 0):
            smoothing = (
                roche * (mass / 3) ** (1 / 3) / (aspect * a ** par.number("FlaringIndex", 0))
            )
            notes.append(f"RocheSmoothing {roche}: set in scale heights, as {name} starts")
        planet = {"name": name, "mass": mass, "a": a, "smoothing": smoothing}
        planet |= {"migrates": line.feels_disc, "feels_planets": line.feels_others}
        planet |= {"e": e, "pericentre": "180 deg"} if e else {}
        planet |= {"inclination": f"{tilt!r} rad"} if tilt else {}
        planet |= {"taper": taper} if (taper := par.number("MassTaper", 0)) else {}
        planet |= {"hill_exclusion": 1} if par.switch("ExcludeHill") else {}
        if line.accretion:
            notes.append(f"accretion {line.accretion} of {name}: see the key `accretion`")
        planets.append(planet)
    return planets


def import_setup(path: Path, planet_file: Path | None = None) -> Imported:
    par, notes = Parameters(path), list[str]()
    setup = par.word("Setup", path.stem)
    options = _options(par, setup, notes)
    if "CARTESIAN" in options:
        raise InputError(f"{path}: a Cartesian set-up lives in its C code; only discs are imported")
    disc = {"sigma0": par.number("Sigma0"), "sigma_slope": par.number("SigmaSlope", 0)}
    disc |= {"aspect_ratio": par.number("AspectRatio"), "flaring": par.number("FlaringIndex", 0)}
    for option, name, key in (
        ("VISCOSITY", "Nu", "viscosity"),
        ("ALPHAVISCOSITY", "Alpha", "alpha"),
    ):
        if option in options and (value := par.number(name, 0)):
            disc[key] = value
    case: dict[str, Any] = {"engine": "hydro", "grid": _grid(par, options), "disc": disc}
    if "ADIABATIC" in options:
        case["energy"] = {"gamma": par.number("Gamma", 5 / 3), "viscous_heating": False}
    case["boundary"] = {"kind": "reflecting"}
    if "STOCKHOLM" in options and (zone := par.number("DampingZone", 1.15)) > 1:
        case["boundary"] = {
            "kind": "damping",
            "zone": zone,
            "timescale": par.number("TauDamp", 0.3),
        }
    indirect = "all" if "GASINDIRECTTERM" in options else "planets"
    case["indirect_term"] = indirect if par.switch("IndirectTerm") else "none"
    if file := _planet_file(par, planet_file):
        case["planets"] = _planets(par, file, disc["aspect_ratio"], notes)
    case["numerics"] = {"courant": par.number("CFL", 0.44)}
    case["numerics"] |= {"orbital_advection": False} if "STANDARD" in options else {}
    step = par.number("DT")
    case["time"] = {"end": step * par.count("Ntot")}
    case["output"] = {"series_every": step, "snapshot_every": step * par.count("Ninterm")}

    for name, word in ({"Setup": setup} | par.unused()).items():
        notes.append(f"{name} {word}: {_REASON.get(name.upper(), 'has no counterpart here')}")
    notes += [f"-D{name}: has no counterpart here" for name in sorted(options - _CARRIED_OPTIONS)]
    try:
        parse_case(case)
    except BadKeyError as error:
        raise error.located(f"{path} gives no valid case") from None
    return Imported(case, notes)
