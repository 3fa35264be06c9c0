"""The first magnetic field."""

import numpy as np

from app.hydro.config.grids import Spherical
from app.hydro.initial import conditions
from app.hydro.initial.given_fields import Source
from app.hydro.layout import GHOSTS, PAD
from app.hydro.magnetic import induction, stresses
from app.hydro.magnetic.field import MagneticField
from app.hydro.magnetic.lattice import AZIMUTHAL, RADIAL, VERTICAL
from app.hydro.mesh import geometry
from app.runtime.arrays import Array
from app.runtime.errors import InputError

_MOST_DIVERGENCE = 1e-9


def _add_from_keys(field: MagneticField) -> None:
    keys, rings, disc = field.keys, field.gas.mesh.rings, field.case.disc
    field.rows += np.array(keys.uniform)[:, None]
    gas, ghosts = field.gas, (field.gas.mesh.own.start, GHOSTS)
    given = np.pad(conditions.over_power_law(gas, pressure=True), np.c_[ghosts, ghosts], "edge")
    given = given[:, gas.mesh.block.rings.start :][:, : rings.shape[1]]
    if keys.toroidal_beta:
        pressure = (
            rings["density"]
            * rings["temperature"]
            * given[gas.mesh.block.layers.start :][: len(rings)]
        )
        field.rows[:, :, AZIMUTHAL] += np.sqrt(2 * pressure / keys.toroidal_beta)[..., None]
    if keys.vertical_beta and disc:
        r, arcs = rings[0]["r"], field.lengths[AZIMUTHAL, ::2, 1::2]
        density = disc.surface_density(r)
        density /= np.sqrt(2 * np.pi) * disc.height(r) if field.gas.mesh.is_layered else 1
        density *= given[ghosts[0] + geometry.middle_layer(field.case.grid)]
        strength = np.sqrt(2 * density * rings[0]["temperature"] / keys.vertical_beta)
        field.rows[:, :, VERTICAL] += (strength * r * field.gas.mesh.dphi / arcs)[..., None]


def _add_from_source(field: MagneticField, source: Source) -> None:
    """b_* is sampled on the faces. a_* is sampled on the edges, and its curl is added."""
    gas, grid = field.gas, field.case.grid

    def add(name: str, staggered: set[int], rows: Array) -> None:
        def along(axis: int, edges: Array, span: slice) -> Array:
            own = edges[span.start : span.stop + 1]
            return own if axis in staggered else geometry.centres(own)

        axes = [along(RADIAL, gas.mesh.edges, gas.mesh.block.rings)]
        if isinstance(grid, Spherical):
            axes.append(along(VERTICAL, geometry.latitude_edges(grid), gas.mesh.block.layers))
        axes.append(gas.mesh.phi - gas.mesh.dphi / 2 * (AZIMUTHAL in staggered))
        if (values := source(name, axes)) is not None:
            values = values.swapaxes(0, 1) if gas.mesh.is_layered else values[None]
            layers, rings, _ = values.shape
            rows[gas.mesh.own.start :, GHOSTS:, PAD:-PAD][:layers, :rings] += values

    edges = gas.mesh.new_rows(3)
    for axis, name in enumerate(field.case.directions):
        add(f"b_{name}", {axis}, field.rows[:, :, axis])
        add(f"a_{name}", {0, 1, 2} - {axis}, edges[:, :, axis])
    edges[..., -PAD] = edges[..., PAD]
    induction.apply_emf(field.rows, field.lengths, edges, -1.0)


def magnetise(field: MagneticField) -> None:
    """All ranks call this together."""
    case = field.case
    _add_from_keys(field)
    if case.initial:
        conditions.on_each_rank(case, field.gas, lambda source: _add_from_source(field, source))
    field.refresh()
    if not (leak := stresses.measure(field)[-1]) < _MOST_DIVERGENCE:
        potential = ", ".join(f"a_{name}" for name in case.directions)
        raise InputError(
            f"the case: initial: the field has a divergence of {leak:.2g} of its size across a "
            f"cell; let conditions.function return a vector potential, as {potential}"
        )
