"""The record of each ring: its geometry, its undisturbed gas, and what the edges do to it."""

from bisect import bisect_left
from collections.abc import Callable, Iterable

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.config.grids import Cartesian, Spherical
from app.hydro.layout import GHOST_LAYERS, GHOSTS
from app.hydro.mesh.background import TooFewLayersError, fill_box, fill_disc, stratify
from app.hydro.mesh.geometry import centres, flat_layer, latitude_edges
from app.runtime.arrays import Array
from app.runtime.errors import BadKeyError

Adjustment = Callable[[HydroCase, Array], None]


def with_ghost_layers(case: HydroCase, layers: Array) -> Array:
    """They are copies or mirror images of real ones."""
    periodic = case.boundary.latitude == "periodic"
    order = np.pad(np.arange(len(layers)), GHOST_LAYERS, "wrap" if periodic else "symmetric")
    return np.asarray(layers[order])


def _stack(case: HydroCase, grid: Spherical, layer: Array) -> Array:
    """The layers of a 3D disc."""
    edges, rings = latitude_edges(grid), np.tile(layer, (grid.layers, 1))
    theta = centres(edges)[:, None]
    cos, dtheta = np.cos(theta), edges[1] - edges[0]
    rings["cos"], rings["tan"] = cos, np.tan(theta)
    rings["cylinder"], rings["z"] = layer["r"] * cos, layer["r"] * np.sin(theta)
    rings["dphi"] *= cos
    rings["volume"] *= cos * dtheta * (2 if grid.is_half else 1)
    stratify(case, rings, edges)

    periodic, ghosts = case.boundary.latitude == "periodic", GHOST_LAYERS
    rings = with_ghost_layers(case, rings)
    rings["tan"][np.r_[:ghosts, -ghosts:0]] *= 1 if periodic else -1
    rings["lower_cos"][ghosts : 1 - ghosts] = np.cos(edges)[:, None]
    rings["lower_tan"][ghosts + 1 : -ghosts] = np.tan(edges[1:-1])[:, None]  # and 0 at the ends
    return rings


def _fewest_layers(case: HydroCase, grid: Spherical, layer: Array) -> int:
    def is_enough(count: int) -> bool:
        try:
            _stack(case, grid.model_copy(update={"n_latitude": count}), layer)
        except TooFewLayersError:
            return False
        return True

    most = 2 * grid.layers
    while not is_enough(most):
        most *= 2
    return bisect_left(range(most), True, lo=most // 2, key=is_enough)


def describe_rings(case: HydroCase, adjustments: Iterable[Adjustment]) -> Array:
    """A record for every layer and ring of the whole grid, with ghosts beyond each edge.

    The adjustments change the undisturbed gas of the mid-plane.
    """
    grid, layer = case.grid, flat_layer(case.grid)
    (fill_box if isinstance(grid, Cartesian) else fill_disc)(case, layer)
    for adjust in adjustments:
        adjust(case, layer)
    _describe_edges(case, layer)
    rings = layer[None]
    if isinstance(grid, Spherical):
        try:
            rings = _stack(case, grid, layer)
        except TooFewLayersError:
            problem = (
                "is too few for so steep a fall of density; it needs at least "
                f"{_fewest_layers(case, grid, layer)} layers, or a narrower grid.latitude"
            )
            raise BadKeyError("grid.n_latitude", problem) from None
    return rings


def without_ghosts(rings: Array) -> Array:
    return (
        rings[GHOST_LAYERS:-GHOST_LAYERS, GHOSTS:-GHOSTS]
        if len(rings) > 1
        else rings[:, GHOSTS:-GHOSTS]
    )


def _describe_edges(case: HydroCase, rings: Array) -> None:
    for name, radius in (("damping", rings["r"]), ("face_damping", rings["face"])):
        depth = case.boundary.depth(case.grid.r, radius)
        rings[name] = depth**2 * radius**-1.5 / case.boundary.timescale

    is_inner = rings["r"] < case.boundary.undamped(case.grid.r)[1]
    rings["damps_to_mean"] = np.where(is_inner, *case.boundary.keeps_mass())

    rings["v_r_min"], rings["v_r_max"] = -np.inf, np.inf
    rings["edge"][[GHOSTS, -GHOSTS]] = -1, 1
    beyond = (rings[: GHOSTS + 1], rings[-GHOSTS:])
    for kind, faces, inflow in zip(case.boundary.edges(), beyond, ("max", "min"), strict=True):
        if kind == "outflow":
            faces[f"v_r_{inflow}"] = 0.0
        elif kind not in ("periodic", "two-way"):
            held = {"accreting": faces["v_r"], "function": np.inf}.get(kind, 0.0)
            faces["v_r_min"] = faces["v_r_max"] = held
        if kind == "outflow" and inflow == "max" and case.boundary.outflow == "steady":
            faces["v_r_min"], faces["v_r_max"], faces["drains"] = np.inf, np.inf, True
        if kind == "reflecting":  # a closed wall takes no angular momentum either
            faces["face_viscosity"] = 0.0


def feed_edges(case: HydroCase, rings: Array) -> None:
    """Beyond an accreting edge lies a steady disc, with Sigma = Mdot / (3 pi nu). The outer one has
    the given rate, and the inner one that of the first ring. `rings` are (layer, ring).
    """
    if "accreting" not in case.boundary.edges():
        return
    assert case.disc is not None
    layers = rings[GHOST_LAYERS:-GHOST_LAYERS] if len(rings) > 1 else rings
    masses = (layers["density"] * layers["volume"]).sum(axis=0) * case.grid.n_phi * case.grid.copies
    rates = 1.5 * rings[0]["viscosity"] * masses * rings[0]["inverse_dr"] / rings[0]["r"]
    wanted = rates[GHOSTS], case.boundary.accretion_rate or case.disc.accretion_rate
    beyond = slice(GHOSTS), slice(-GHOSTS, None)
    for kind, ghosts, rate in zip(case.boundary.edges(), beyond, wanted, strict=True):
        if kind == "accreting":
            rings["density"][:, ghosts] *= rate / rates[ghosts]
