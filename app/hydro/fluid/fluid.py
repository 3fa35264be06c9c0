"""One rank's share of a fluid, and the order of the operators in its own step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.hydro.config.case import HydroCase
from app.hydro.fluid.boundary import fill_edge, mirror_layers
from app.hydro.fluid.fields import ABSENT, Centring, FieldRegistry
from app.hydro.fluid.mean_potential import new_mean_potential
from app.hydro.fluid.meridional_source import meridional_source
from app.hydro.fluid.potential import new_potential
from app.hydro.fluid.scheme import EquationOfState, Scheme, new_steps
from app.hydro.fluid.shells import PLANES
from app.hydro.fluid.sweep import Arrays, Span, sweep
from app.hydro.fluid.transport.meridional import meridional_transport
from app.hydro.fluid.workspace import BODY_ACCELERATION, FLOW_RATE2, WORK_SLOTS, work_rows
from app.hydro.layout import GHOSTS, PAD, aligned_rows
from app.hydro.mesh.halo import OTHER_LEVEL, RINGS, Halo
from app.hydro.mesh.mesh import Mesh
from app.runtime.arrays import Array
from app.runtime.kernels.calls import Action, Call

NEVER = 1 << 60


class Reach(NamedTuple):
    """What a step takes, if not simply the fluid's own rings. See `Span`."""

    first: int
    end: int
    faces: tuple[int, int] = (-NEVER, -NEVER)
    crossings: Array | None = None
    pause: int = NEVER


class Held(NamedTuple):
    """Where some of a rank's rings are between two cycles: from `first` to `end` of a fluid."""

    gas: "Fluid"
    first: int
    end: int


class Fluid:
    """`rows` is (layer, ring, field, column). `targets` and `reports` have no columns.

    Its calls are bound to its arrays, and take their numbers from `step`.
    """

    def __init__(
        self,
        case: HydroCase,
        mesh: Mesh,
        fields: FieldRegistry,
        eos: EquationOfState,
        has_mesh_potential: bool = False,
        shock_weight: float = 1.0,
    ) -> None:
        self.case, self.mesh, self.fields, self.eos = case, mesh, fields, eos
        numerics, boundary, n_phi = case.numerics, case.boundary, case.grid.n_phi
        self.scheme = Scheme(
            eos,
            mesh.dtheta,
            fields.lying_on(Centring.LOWER_FACE),
            fields.lying_on(Centring.UPPER_FACE),
            artificial_viscosity=numerics.artificial_viscosity,
            short_wave_damping=numerics.short_wave_damping if case.disc else 0.0,
            shock_weight=shock_weight,
            limiter=2.0 if numerics.advection == "van-leer" else 0.0,
            orbital_advection=numerics.orbital_advection,
            accelerates_star=case.gas_accelerates_star,
            is_viscous=bool(mesh.records["viscosity"].any()),
        )
        self.rows, self.targets = mesh.new_rows(len(fields)), fields.targets(mesh.rings)
        self.rows[:] = self.targets[..., None]
        self._profiles, self._images = fields.edge_profiles(mesh.rings), fields.mirror_images()
        self._is_fed = boundary.edges()[1] == "accreting"
        # A module's calls that set the gas beyond the edges, just before forces act.
        self.edge_calls: Callable[[Fluid], list[Action]] = lambda _: []
        self.halo = mesh.halo_of(self.rows, self.filling)
        self.kicked, self._vertical = mesh.new_rows(0), ABSENT
        self.work = aligned_rows((work_rows(len(fields)), WORK_SLOTS), n_phi)
        self._planes = aligned_rows((PLANES, len(mesh.rings) * mesh.is_layered), n_phi)
        self.steps, self._has_mesh_potential = new_steps(1), has_mesh_potential
        self.step = self.steps[0]
        self.mean_potential = new_mean_potential(case.grid, mesh.rings[:, :0])
        self.make_room(0)

    def make_room(self, bodies: int, extra_sums: int = 0) -> None:
        """For other bodies, and more sums in the reports. Calls bound before are then stale."""
        shape, n_phi = self.mesh.rings.shape, self.mesh.grid.n_phi
        self.potential = new_potential(bodies, shape, n_phi, self._has_mesh_potential)
        self.reports = np.zeros((*shape, BODY_ACCELERATION + 3 * bodies + extra_sums))
        self.flow_rates2, self.extra_sums = self.reports[..., FLOW_RATE2], extra_sums

    @property
    def held(self) -> Held:
        """All of its own rings."""
        return Held(self, *self.whole[:2])

    def like(self, mesh: Mesh) -> "Fluid":
        """The same fluid on other rings, undisturbed."""
        traits = self._has_mesh_potential, self.scheme.shock_weight
        other = Fluid(self.case, mesh, self.fields, self.eos, *traits)
        other.make_room(len(self.potential.bodies), self.extra_sums)
        other.edge_calls = self.edge_calls
        return other

    def add_kicked_velocities(self, rows: Array, vertical: int) -> None:
        """Have each step add v_r, v_phi and a vertical velocity to rows 1 to 3 of an array, as
        they are just before transport.
        """
        self.kicked, self._vertical = rows, vertical

    def field(self, which: int | str, outward: int = 0, onward: int = 0) -> Array:
        """A view of a field, by index or name, in the rank's own cells; see `Mesh.own_cells`.

        Call `wrap_columns` after changing it.
        """
        index = self.fields.index(which) if isinstance(which, str) else which
        return self.mesh.own_cells(self.rows[:, :, index], outward, onward)

    @property
    def whole(self) -> Reach:
        return Reach(GHOSTS, self.rows.shape[1] - GHOSTS)

    def advancing(self, reach: Reach) -> list[Action]:
        """The source step and transport. The ghosts must be fresh, and are stale afterwards."""
        mesh, halo, (first, end) = self.mesh, self.halo, reach[:2]
        calls = self._kicking_between_layers(reach)
        # Transport needs a few kicked ghosts, or one at a wall. A thin block asks its
        # neighbours for them.
        walls = (mesh.rings["v_r_min"] == mesh.rings["v_r_max"])[0, [first, end]]
        asks = [mesh.is_thin and rank >= 0 for rank in mesh.neighbours.rings]
        inner, outer = (0 if asks[s] else 1 if walls[s] else 3 - s for s in range(2))
        forced, last_face = (
            (first - inner, end + outer),
            outer == 1 or self.eos.temperature != ABSENT,
        )
        if mesh.is_thin:
            between = mesh.thin_halo_of(self.rows, None, (GHOSTS - 1, GHOSTS - 2))
            calls += [self._sweeping(reach, forced, last_face, (0, 0)), *between.start]
            calls += [*between.finish, self._sweeping(reach, (0, 0), False, (first, end))]
        else:
            calls.append(self._sweeping(reach, forced, last_face, (first, end)))
        if mesh.is_layered:
            state = mesh.rings, self.rows, self._planes, first, end, self.scheme, self.step
            calls += [*halo.start, *halo.finish, Call(meridional_transport, *state)]
        return calls

    def measuring(self) -> list[Action]:
        """Fill the reports, if dt = 0. It needs no other rank."""
        own = self.whole[:2]
        calls = self._kicking_between_layers(self.whole, False)
        return [*calls, self._sweeping(self.whole, own, False, own)]

    def catching_up(self) -> list[Action]:
        """Let forces act for the lag of each ring, if dt = 0. The ghosts are stale afterwards."""
        calls = self._kicking_between_layers(self.whole)
        return [*calls, self._sweeping(self.whole, self.whole[:2], False, (0, 0))]

    def step_halo(self) -> Halo:
        """With only the ghosts that the next step needs, and those that output does."""
        if not self.mesh.is_thin:
            return self.halo
        return self.mesh.thin_halo_of(
            self.rows, self.filling, (1, 1 + (self.eos.temperature != ABSENT))
        )

    def _kicking_between_layers(self, reach: Reach, refreshes: bool = True) -> list[Action]:
        """And setting the edges, for that kick and for the sweep."""
        mesh, (inner, outer), edges = self.mesh, self.mesh.neighbours.rings, self.edge_calls(self)
        if not mesh.is_layered:
            return edges
        # No rank can send the kicked ghosts of another level, so the nearest are kicked here.
        rings = reach.first - 2 * (inner == OTHER_LEVEL), reach.end + 2 * (outer == OTHER_LEVEL)
        state = mesh.rings, mesh.azimuth, self.rows, self.potential, self._planes, self.reports
        kick = Call(meridional_source, *state, *rings, self.scheme, self.step)
        refresh = [*self.halo.start, *self.halo.finish_rings, *edges] if refreshes else []
        return [*edges, kick, *refresh]

    def _sweeping(
        self, reach: Reach, forced: tuple[int, int], last_face: bool, moved: tuple[int, int]
    ) -> Call:
        mesh, crossings = self.mesh, reach.crossings
        state = mesh.rings, self.rows, self.targets, self.kicked, self.reports
        crossings = self.rows[:0] if crossings is None else crossings
        arrays = Arrays(*state, crossings, mesh.azimuth, self.work, np.zeros(1, np.int64))
        layers = mesh.own.start, mesh.own.stop
        span = Span(*layers, *forced, last_face, *moved, *reach.faces, self._vertical, reach.pause)
        return Call(sweep, arrays, self.potential, span, self.scheme, self.step)

    def filling(self, axis: int, lower: bool) -> Call:
        """Of the ghosts at an edge of the grid."""
        if axis == RINGS:
            is_fed = not lower and self._is_fed
            return Call(fill_edge, self.mesh.rings, self.rows, self._profiles, lower, is_fed)
        return Call(mirror_layers, self.rows, self._images, lower)

    def own_reports(self) -> Array:
        return self.reports[self.mesh.own, GHOSTS:-GHOSTS]

    def wrap_columns(self) -> None:
        rows = self.rows
        rows[..., PAD - 1], rows[..., -PAD] = rows[..., -PAD - 1], rows[..., PAD]
