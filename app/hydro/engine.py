"""The disc engine: a fluid and a list of modules, advanced together. `_step` has their order."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from app.hydro import assembly
from app.hydro.config.case import HydroCase
from app.hydro.fluid import output
from app.hydro.fluid.fluid import Fluid
from app.hydro.fluid.potential import clear
from app.hydro.fluid.workspace import MASS
from app.hydro.layout import PAD
from app.hydro.module import Module
from app.hydro.physics import modules_of, real_rings
from app.hydro.stepping.cycle import Cycle, arrive, new_clock, new_cycle
from app.hydro.stepping.local_steps import Hooks, LocalSteps
from app.hydro.stepping.one_for_all import Meeting, begin_step, stand_still
from app.hydro.stepping.patch import PatchHooks
from app.hydro.stepping.plan import MOST_TICKS
from app.runtime.arrays import Array
from app.runtime.config.units import CODE
from app.runtime.engine import Dataset, Engine, Needs, Outcomes, Warnings, first_of_each
from app.runtime.errors import BreakdownError
from app.runtime.kernels.calls import Action, Call
from app.runtime.parallel.comm import Comm
from app.runtime.parallel.mailboxes import Mailboxes
from app.runtime.parallel.program import Program

_CELLS_PER_CALL, _MOST_STEPS_PER_CALL = 4_000_000, 200


class HydroEngine(Engine[HydroCase]):
    time_unit = CODE

    def __init__(self, case: HydroCase, comm: Comm) -> None:
        super().__init__(case, comm)
        self._pending: Callable[[], None] | None = self._start
        self._acted_until = 0.0  # what was due up to this time has been brought in
        cells = case.grid.cell_count
        self._steps_per_call = min(1 + _CELLS_PER_CALL * comm.size // cells, _MOST_STEPS_PER_CALL)
        comm.root_first(partial(self._assemble, Mailboxes(comm)))

    def _step(self, cycle: Cycle) -> list[Action]:
        """One step for all rings. At each stage, the modules act in the order of physics.MODULES.

        With local steps, `stepping/patch.py` takes the sweep and what follows it for each zone.
        """
        gas, meeting, step = self._gas, self._meeting, self._gas.step
        before, after = self._in_python("before_sweep", step), self._in_python("after_sweep", step)
        halo = gas.halo if before or after else gas.step_halo()
        return [
            Call(begin_step, cycle),
            *self._preparing_block(cycle),
            *before,
            *gas.advancing(gas.whole),
            Call(arrive, cycle),
            *self._after_sweep(gas),
            *after,
            *halo.start,
            *self._in_python("limit_step", gas.flow_rates2),
            *meeting.start,
            *meeting.finish,
            *halo.finish,
            meeting.conclude,
            *self._in_python("after_cycle", cycle, [gas.held]),
            *self._finishing(cycle),
        ]

    def _in_python(self, stage: str, *given: Any) -> list[Any]:
        return [partial(getattr(m, stage), *given) for m in self.modules if m.overrides(stage)]

    def _preparing(self, cycle: Cycle) -> list[Action]:
        return [call for module in self.modules for call in module.bind_prepare(cycle)]

    def _preparing_block(self, cycle: Cycle) -> list[Action]:
        gas = self._gas
        ready = self._in_python("before_cycle", cycle, [gas.held])
        return [*self._preparing(cycle), *ready, *self._potential(gas)]

    def _potential(self, gas: Fluid) -> list[Action]:
        on_mesh = gas.potential.on_mesh
        calls = [call for module in self.modules for call in module.bind_potential(gas)]
        calls += self._in_python("add_potential", gas.step, on_mesh[..., PAD:-PAD])
        return [Call(clear, on_mesh), *calls] if calls else []

    def _after_sweep(self, gas: Fluid) -> list[Action]:
        return [call for module in self.modules for call in module.bind_after_sweep(gas)]

    def _finishing(self, cycle: Cycle) -> list[Action]:
        return [call for module in self.modules for call in module.bind_finish(cycle)]

    def _assemble(self, mailboxes: Mailboxes) -> None:
        """It compiles all that a run calls, and needs no other rank."""
        case, self._clock = self.case, new_clock()
        self._gas = assembly.new_gas(case, self.comm, mailboxes)
        self.columns = assembly.columns(case)
        self.mesh, rings = self._gas.mesh, self._gas.mesh.all_rings
        self._clock.courant = case.numerics.courant
        self._clock.mass = (rings["density"] * rings["volume"]).sum()
        self.modules: list[Module] = []
        for kind in modules_of(case):
            self.modules.append(kind(case, self._gas, self.modules))
        self.local = LocalSteps(self._gas, self._clock) if assembly.steps_locally(case) else None
        self._parts: list[Module | LocalSteps] = [*self.modules, *filter(None, [self.local])]
        self._bind()
        self.mesh.exchange.compile()
        mailboxes.compile()
        for part in self._parts:
            part.compile()

    def _bind(self) -> None:
        """Bind the calls again, as modules may have made new arrays."""
        gas, cycle = self._gas, new_cycle(self._clock, self._gas, 1)
        self._meeting = meeting = Meeting(gas, cycle)
        still = Call(stand_still, cycle)
        self._diagnose = Program.once([still, *self._preparing_block(cycle), *gas.measuring()])
        limits = self._in_python("limit_step", gas.flow_rates2)
        self._meet = Program.once(
            [*limits, *meeting.start, *meeting.finish, meeting.conclude, *self._finishing(cycle)]
        )
        if self.local:
            cycle = new_cycle(self._clock, gas, MOST_TICKS)
            prepare, finish = self._preparing(cycle), self._finishing(cycle)
            before, after = (self._in_python(s, cycle) for s in ("before_cycle", "after_cycle"))
            on_patches = PatchHooks(self._potential, self._after_sweep)
            self.local.bind(Hooks(cycle, prepare, on_patches, finish, before, after))
        else:
            self._take_steps = Program(self._step(cycle))

    @property
    def gas(self) -> Fluid:
        """As it now is. All ranks must ask together."""
        if self.local:
            self.local.gather()
        return self._gas

    @property
    def steps(self) -> int:
        """With local steps, those of the fastest rings."""
        return int(self._clock.number)

    def advance(self, until: float, limit: float) -> bool:
        self._get_ready()
        self._bring_in()
        clock = self._clock
        clock.until, clock.limit, clock.due, clock.is_blocked = until, limit, self._due(), False
        clock.steps_left = self._steps_per_call
        try:
            self._take_cycles(self.local) if self.local else self._take_steps()
        except BreakdownError as error:
            causes = [cause for module in self.modules if (cause := module.blame())]
            raise BreakdownError(causes[0]) if causes else error from None
        finally:
            self.time, self.mesh.angle = float(clock.time), float(clock.angle)
        return not clock.is_blocked

    def _take_cycles(self, local: LocalSteps) -> None:
        clock = self._clock
        until, limit, due, left = map(
            float, (clock.until, clock.limit, clock.due, clock.steps_left)
        )
        while left > 0 and clock.time < min(until, due) and not clock.is_blocked:
            longest = min(due - clock.time, *(module.longest_cycle() for module in self.modules))
            resolved = np.zeros(len(self.mesh.r))
            for module in self.modules:
                module.limit_levels(resolved)
            clock.is_blocked = not local.take_cycle(until, limit, float(longest), resolved)
            left -= clock.ticks

    def _due(self) -> float:
        return min(math.inf, *(module.due_after(self._acted_until) for module in self.modules))

    def _bring_in(self) -> None:
        """What has fallen due comes in between two cycles. No tick is shortened to meet it."""
        if self._due() <= self.time:
            since, self._acted_until, _ = self._acted_until, self.time, self.gas
            for module in self.modules:
                module.bring_in(since, self.time)
            self._bind()
            self.take_stock()

    def _start(self) -> None:
        for module in self.modules:
            module.start()
        self.take_stock()

    def _get_ready(self) -> None:
        """A restart needs no initial fields, and loading its state talks to no other rank."""
        pending, self._pending = self._pending, None
        if pending is not None:
            pending()

    def take_stock(self) -> None:
        """Start from the gas as it now is."""
        self._pending = None
        self._refresh()
        self._diagnose()
        self._meet()
        if self.local:
            self.local.start_from_block(self._meeting.rates())

    def _refresh(self) -> None:
        self.gas.wrap_columns()
        self.gas.halo.refresh()
        for module in self.modules:
            module.refresh()

    def _diagnostics(self) -> Fluid:
        """Bring the gas's reports up to date, by a step of no length."""
        self._get_ready()
        gas = self.gas
        self._diagnose()
        return gas

    def measure(self) -> Array:
        totals, _ = self.mesh.exchange.totals(self._diagnostics().own_reports())
        values = {"disc_mass": totals[MASS]}
        for module in self.modules:
            values |= module.measure(self.time, totals)
            self.warnings.update(module.state_warnings(self.time))
        return np.concatenate([values[name] for name in self.columns], axis=None)

    def snapshot(self) -> Mapping[str, Dataset]:
        gas = self._diagnostics()
        if self.local:
            self.local.synchronise()
        found = self.mesh.coordinates() | output.snapshot(gas)
        for module in self.modules:
            found |= module.snapshot()
        return found

    def save_state(self) -> Mapping[str, Dataset]:
        state = {
            "t": Dataset(self.time, CODE),
            "steps": Dataset(self.steps),
            "acted_until": Dataset(self._acted_until, CODE),
            "longest_step": Dataset(self._clock.longest, CODE),
            "shortest_step": Dataset(self._clock.shortest, CODE),
            "grid_angle": Dataset(self.mesh.angle, "rad"),
            **output.save(self.gas),
        }
        for part in self._parts:
            state |= part.save()
        return state

    def load_state(self, state: Mapping[str, Any]) -> None:
        clock = self._clock
        self.time, self.mesh.angle = float(state["t"][()]), float(state["grid_angle"][()])
        clock.time, clock.angle, clock.number = self.time, self.mesh.angle, state["steps"][()]
        clock.longest, clock.shortest = state["longest_step"][()], state["shortest_step"][()]
        self._acted_until = float(state["acted_until"][()])
        output.load(self._gas, state)
        for part in self._parts:
            part.load(state)
        self._bind()
        self._pending = self._refresh

    def follow(self, case: HydroCase) -> None:
        self.case, self.columns = case, assembly.columns(case)
        for module in self.modules:
            module.case = case

    def close(self) -> None:
        for module in self.modules:
            module.close()

    @classmethod
    def needs(cls, case: HydroCase, ranks: int) -> Needs:
        return assembly.needs(case, ranks)

    @classmethod
    def notes(cls, case: HydroCase) -> list[str]:
        causes = assembly.against_local_steps(case) if case.numerics.local_steps else []
        return [f"All rings take one step, because of {' and '.join(causes)}"] if causes else []

    @classmethod
    def remarks(cls, case: HydroCase) -> list[tuple[str, str]]:
        rings = real_rings(case)
        return [line for module in modules_of(case) for line in module.remarks(case, rings)]

    @classmethod
    def check_inputs(cls, case: HydroCase) -> None:
        for module in modules_of(case):
            module.check_inputs(case)
        real_rings(case)

    @classmethod
    def check_start(cls, case: HydroCase) -> None:
        for module in modules_of(case):
            module.check_start(case)

    @classmethod
    def case_warnings(cls, case: HydroCase) -> Warnings:
        rings = real_rings(case)
        return first_of_each(module.case_warnings(case, rings) for module in modules_of(case))

    @classmethod
    def series_warnings(cls, case: HydroCase, series: Mapping[str, Array]) -> Warnings:
        return first_of_each(module.series_warnings(case, series) for module in modules_of(case))

    @classmethod
    def outcomes(cls, case: HydroCase, series: Mapping[str, Array]) -> Outcomes:
        found: Outcomes = {}
        for module in modules_of(case):
            found |= module.outcomes(case, series)
        return found | {"disc_mass": float(series["disc_mass"][-1])}
