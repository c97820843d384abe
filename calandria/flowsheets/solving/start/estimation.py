"""The start of a section: each unit's estimate, in the order of flow, and round each recycle until it settles."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
from pyomo.common.gc_manager import PauseGC

from calandria.core.errors import (
    CalandriaError,
    ConvergenceError,
    InfeasibleError,
    ProvenInfeasibleError,
    TimeLimitError,
)
from calandria.flowsheets.case.case import ECONOMICS
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.balancing import LEAST_INERTIA, SplitFractions
from calandria.flowsheets.solving.start.layer_loops import LayerLoop, layer_loops
from calandria.flowsheets.solving.start.sizing import (
    Circuit,
    feeds_with_no_size,
    hold_flows_that_feed_back,
    nominal_flow,
    unsized_circuits,
)
from calandria.flowsheets.solving.start.spreading import Spreader
from calandria.flowsheets.solving.start.tearing import Filling, guess_tear_stream, order_units
from calandria.properties.state import State
from calandria.solver.newton import Clock
from calandria.solver.system import Vector

PASSES = 12
_SETTLED = 2e-3
_RIGHT_SIZE = 0.02
"""A circuit is of the right size when it would be scaled by less than this."""
_NEARLY_BALANCED = 0.2
"""Until its recycles change by less than this in a pass, a circuit's duties say little about its size."""


class Estimator:
    def __init__(self, section: Section, x: Vector, given: Mapping[str, float], clock: Clock) -> None:
        """`x` holds the solution of the earlier sections. `given` are the values to estimate from, by path."""
        self.section, self.model, self.x, self.given, self.clock = section, section.model, x, given, clock
        self.enthalpies: dict[str, float] = {}
        """By stream, the molar enthalpy that its given temperature amounts to."""
        self.has_recycle = False
        self.sized_feeds: dict[str, float] = {}
        """The nominal flow of each feed whose circuit is scaled to meet a given flow, duty or surface."""
        self.building_up: list[str] = []
        """The species that were still gathering in a recycle when the passes ran out."""
        self._circuits: list[Circuit] = []
        self._started: set[str] = set()
        """The streams that hold numbers by now."""

    def hand_out_specifications(self) -> None:
        """Give each unit and stream its own specifications, and start the variables that those name."""
        compiled, owners = self.section.compiled, self.model.owners
        for name in self.section.owners:
            owners[name].given = {}
        for name in (*self.section.streams, *self.section.inlets):
            state = self.model.streams[name]
            state.forget_estimate()
            state.is_known = name in self.section.inlets
            state.goes_on = self.model.topology.streams[name].target in self.section.units
        for path, value in {**self.model.defaults, **self.given}.items():
            owner, _, rest = path.partition(".")
            if owner in self.section.owners:
                if (position := compiled.position(path)) is not None:
                    compiled.system.leaves[position].set_value(value, skip_validation=True)
                if path in self.given:
                    owners[owner].given[rest] = value

    def passes(
        self, filling: Filling | None = None, *, refine: Callable[[str], None] | None = None
    ) -> Iterator[Vector]:
        """The estimate after each pass through the units. `refine` may improve on each unit's estimate."""
        self.section.compiled.system.write(self.x, self.section.compiled.leaves_of(self.section.inlets))
        self.hand_out_specifications()
        self._spread()
        self._start_feeds()
        order, circuits = order_units(self.section), unsized_circuits(self.section)
        self._circuits, self._filling = circuits, filling or Filling()
        sized = (state for circuit in circuits if circuit.sizes for state in circuit.streams.items())
        self.sized_feeds = {name: state.point.molar_flow for name, state in sized if state.is_feed}
        torn = [name for _, names in order for name in names]
        self.has_recycle = bool(torn)
        self._started = {name for name in (*self.section.streams, *self.section.inlets) if self._is_feed(name)}
        self._splits = SplitFractions(self.section, torn)
        self._loops = {
            c: LayerLoop(self.section, c, to[-1], self._splits) for c, to in layer_loops(self.section).items()
        }
        open_feeds = feeds_with_no_size(self.section, circuits)
        hold_flows_that_feed_back(self.section, circuits)
        inertia, last_change, temperatures = LEAST_INERTIA, np.inf, np.zeros(len(torn))
        for turn in range(PASSES):
            with PauseGC():  # Each collection would walk the whole model.
                is_resized = self._pass(order, refine)
            if ECONOMICS in self.section.owners:
                self._attempt(ECONOMICS, self.model.economics.estimate, is_sure=True)
            x, shortfalls = self._read(), [circuit.shortfall() for circuit in circuits]
            is_resized = is_resized or any(abs(factor - 1) > _RIGHT_SIZE for factor in shortfalls)
            # The first passes of a circuit at its nominal flow say little about the plant.
            if not (is_resized and turn < 2):
                yield x
                if not torn and (turn >= 4 or not is_resized):
                    return
            before, temperatures = temperatures, np.array([self.model.streams[n].point.temperature for n in torn])
            change = self._splits.close(inertia, open_feeds) if torn else 0.0
            # Split fractions that move with the flows can make the steps swing, and more inertia calms that.
            inertia = min(4 * inertia, 1.0) if turn > 1 and change > 0.9 * last_change else inertia
            last_change = change
            for circuit, factor in zip(circuits, shortfalls, strict=True):
                # Closing the balances has moved the streams' flows, but not yet the units' duties.
                if circuit.is_sized_by_flow:
                    circuit.scale(circuit.shortfall())
                elif change < _NEARLY_BALANCED or turn > 3:
                    circuit.scale(factor)
            if torn and not is_resized and max(change, np.abs(temperatures - before).max() / 100) < _SETTLED:
                return
        self.building_up = self._splits.building_up

    def settled(self) -> Vector:
        *_, last = self.passes()
        return last

    def _read(self) -> Vector:
        x, own = self.x.copy(), self.section.compiled.leaves_of(self.section.owners)
        x[own] = self.section.compiled.system.read(own)
        return x

    def _is_feed(self, name: str) -> bool:
        return self.model.streams[name].is_feed

    def _attempt(self, name: str, estimate: Callable[[], object], *, is_sure: bool = False) -> None:
        """A refusal is evidence only if `is_sure`: that is, if it was made from true inlets and not from estimates."""
        self.clock.check()
        try:
            with np.errstate(all="ignore"):
                estimate()
        except TimeLimitError:
            raise
        except (CalandriaError, ArithmeticError, ValueError, np.linalg.LinAlgError) as error:
            if is_sure and isinstance(error, InfeasibleError):
                raise ProvenInfeasibleError(f"{name}: {error}") from None
            raise ConvergenceError(f"{name}: no starting point could be found ({error})") from error

    def _spread(self) -> None:
        """A lone unit finds its own outlets, unless a condition of one of them, or an equation, is given."""
        section = self.section
        own = {*section.units, *filter(self._is_feed, section.streams), ECONOMICS}
        far = (path for path in section.paths if path.partition(".")[0] not in own)
        if len(section.units) > 1 or any("flow" not in path and "_fraction." not in path for path in far):
            spreader = Spreader(section, self._read(), self.clock)
            spreader.run()
            self.enthalpies = spreader.enthalpies

    def _start_feeds(self) -> None:
        for name in filter(self._is_feed, self.section.streams):
            self._attempt(name, self.model.streams[name].start_as_feed, is_sure=not self.model.streams[name].is_assumed)
        nominal = nominal_flow(self.section)
        for state in (self.model.streams[name] for name in self.section.streams):
            if state.flow_is_open:
                state.start_flow(nominal)

    def _pass(self, order: list[tuple[str, list[str]]], refine: Callable[[str], None] | None) -> bool:
        """Estimate every unit once. Returns whether one of them changed the size of a circuit."""
        is_resized = False
        for circuit in self._circuits:
            circuit.is_told = False
        for name, torn in order:
            for stream in (stream for stream in torn if stream not in self._started):
                guess = partial(guess_tear_stream, self.section, stream, self._started, self._filling)
                self._attempt(stream, guess)
            self._started.update(torn)
            unit = self.model.units[name]
            for circuit in self._circuits:
                circuit.offer_flow(unit.side(True))
            inlets = [state for state in unit.side(True).values() if state.has_open_flow and not state.is_feed]
            flows = [state.point.molar_flow for state in inlets]
            if name in self._loops:
                unit.close_recycles(self._loops[name].surroundings())
            self._estimate_unit(name)
            self._started.update(unit.side(False))
            for state, flow in zip(inlets, flows, strict=True):
                is_resized |= self._follow_new_flow(name, state, flow)
            if refine:
                refine(name)
            if self.has_recycle:
                self._splits.record(name, is_final=name in self._loops)
        return is_resized

    def _estimate_unit(self, name: str) -> None:
        unit = self.model.units[name]
        is_sure = unit.inlets_are_feeds and not any(self.model.streams[n].is_assumed for n in self.section.streams)
        for other in self.model.units.values():
            if name in other.options.attached_to():
                self._attempt(name, partial(other.anticipate, unit), is_sure=is_sure)
        known = [(s, s.point) for s in unit.side(False).values() if s.is_known and s.fluid.has_boiling_points]
        self._attempt(name, unit.estimate, is_sure=is_sure)
        # A state that is known stays as it is, even if the unit's estimate does not quite lead to it.
        for state, point in known:
            if state.phase is None:
                state.start_at(state.block.flow_mol.value, point.mole_fraction, point.equilibrium)

    def _follow_new_flow(self, unit: str, inlet: State, before: float) -> bool:
        """If a unit has told the flow of its inlet, scale the rest of that circuit to match."""
        factor = inlet.point.molar_flow / before if before > 0 else 1.0
        if factor == 1 or not factor > 0 or not inlet.has_open_flow:  # Another inlet may have sized its circuit.
            return False
        circuit = next(circuit for circuit in self._circuits if inlet in circuit.streams.values())
        sides = self.model.units[unit].side
        own = [(s, s.point.molar_flow) for s in (*sides(True).values(), *sides(False).values())]
        circuit.scale(factor)
        self._splits.scale(circuit.streams, factor)
        for state, flow in own:
            state.start_flow(flow)
        circuit.is_told = True
        circuit.offer_flow(())
        return abs(factor - 1) > _RIGHT_SIZE
