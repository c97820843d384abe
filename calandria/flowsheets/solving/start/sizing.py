"""Sizes the circuits whose flow no feed gives: a closed loop, or a plant that is given by its product or its duty.

Such a circuit is first estimated at a nominal flow. All of its flows are then scaled together, which changes no state.
"""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass

import networkx as nx
import numpy as np

from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.layer_loops import layer_loops
from calandria.properties.state import State
from calandria.solver.tape import evaluate

EXTENSIVE_UNITS = {"mol/s": 1.0, "kg/s": 0.03, "m3/s": 0.005, "W": 5e3, "W/K": 100.0, "m2": 0.2}
"""The SI units of the quantities that grow with a plant's flow, each with a typical amount for one mol/s."""
_SUREST_SIZES = (("mol/s", "kg/s", "m3/s"), ("W",), ("W/K", "m2"))


def _surest(section: Section, paths: Iterable[str]) -> dict[str, float]:
    """The flows that are given among these paths; with none, the duties and powers; and failing those, the surfaces."""
    units = {path: section.model.quantities[path].declared.kind.si for path in paths if section.held[path]}
    tiers = ({path: section.held[path] for path, si in units.items() if si in tier} for tier in _SUREST_SIZES)
    return next(filter(None, tiers), {})


@dataclass
class Circuit:
    """Streams that exchange material with each other."""

    section: Section
    streams: dict[str, State]
    inside: set[str]
    """Its streams, and the units that no other stream enters or leaves."""
    sizes: dict[str, float]
    """The flows, duties and powers that are given within it."""
    is_told: bool = False
    """Whether a unit has told its flow in the present pass."""

    @property
    def is_sized_by_flow(self) -> bool:
        return bool(self.sizes) and all(path.partition(".")[0] in self.streams for path in self.sizes)

    def offer_flow(self, inlets: Collection[str]) -> None:
        """A unit with these inlets may tell the flow, if it links two circuits and no duty or flow is given."""
        is_offered = not (self.is_told or self._has_firm_size or set(inlets) <= self.streams.keys())
        for state in self.streams.values():
            state.has_open_flow = is_offered

    @property
    def _has_firm_size(self) -> bool:
        kinds = (self.section.model.quantities[path].declared.kind for path in self.sizes)
        return any(kind.si not in _SUREST_SIZES[-1] for kind in kinds)

    def scale(self, factor: float) -> None:
        for state in self.streams.values():
            state.start_flow(factor * (state.block.flow_mol.value or 0.0))

    def shortfall(self) -> float:
        """The factor by which the estimate misses the size that it is furthest from."""
        if self.is_told:
            return 1.0
        if not self.sizes:
            return self._shortfall_from_formulas()
        quantities = self.section.model.quantities
        estimated = evaluate([quantities[path].value for path in self.sizes]).tolist()
        factors = [
            min(max(size / value, 1e-3), 1e3)
            for size, value in zip(self.sizes.values(), estimated, strict=True)
            if size * value > 0
        ]
        return max(factors, key=lambda factor: abs(math.log(factor)), default=1.0)

    def _shortfall_from_formulas(self) -> float:
        """An equation or a given formula, such as a net power, can size a circuit too. It is linear in that size."""
        section, compiled = self.section, self.section.compiled
        paths = [path for path in section.paths if path.partition(".")[0] not in (*section.units, *section.streams)]
        paths = [path for path in paths if compiled.position(path) is None]
        if not paths:
            return 1.0
        x, grows = compiled.system.read(), np.zeros(len(compiled.system.leaves), dtype=bool)
        for path, quantity in section.model.quantities.items():
            if path.partition(".")[0] in self.inside and quantity.declared.kind.si in EXTENSIVE_UNITS:
                grows[[place] if (place := compiled.position(path)) is not None else []] = True
        rows = compiled.system.rows([compiled.handle_node[path] for path in paths])
        row, column = rows.pattern
        with np.errstate(all="ignore"):
            growth = np.bincount(row, rows.jacobian(x) * (x * grows)[column], len(paths))
            factors = 1 + (np.array([section.held[path] for path in paths]) - rows.values(x)) / growth
        # An equation between two duties of the circuit gives a factor of zero, and says nothing of its size.
        return next((min(factor, 1e6) for factor in factors.tolist() if 1e-6 < factor < math.inf), 1.0)


def nominal_flow(section: Section) -> float:
    """A molar flow of the section's own order of size: its largest known feed, or what its sizes suggest."""
    model = section.model
    feeds = [model.streams[name] for name in (*section.streams, *section.inlets) if model.streams[name].is_feed]
    if (largest := max((state.point.molar_flow for state in feeds if not state.flow_is_open), default=0.0)) > 0:
        return largest
    # Too large a flow only weakens what a given duty or surface does. Too small a one boils dry, or is pinched.
    units = {path: model.quantities[path].declared.kind.si for path in section.paths}
    sizes = [abs(section.held[path]) / EXTENSIVE_UNITS[si] for path, si in units.items() if si in EXTENSIVE_UNITS]
    return max(sizes, default=0.0) or 1.0


def unsized_circuits(section: Section) -> list[Circuit]:
    model, circuits = section.model, []
    graph = model.topology.material_graph.subgraph([*section.streams, *section.inlets])
    for names in nx.weakly_connected_components(graph):
        streams = {name: state for name, state in model.streams.items() if name in names}
        feeds = [state for state in streams.values() if state.is_feed]
        if not all(state.flow_is_open for state in feeds):
            continue
        ports = {unit: {c.stream for c in model.topology.connections[unit]} for unit in section.units}
        inside = {*names, *(unit for unit, own in ports.items() if own and own <= names)}
        sizes = _surest(section, (path for path in section.paths if path.partition(".")[0] in inside))
        circuits.append(Circuit(section, streams, inside, sizes))
    return circuits


def make_up_streams(section: Section) -> list[tuple[str, str]]:
    """Each feed of the section that is mixed into a recycle, with the stream that the two make."""
    if layer_loops(section):  # What circulates there is set by the column's boil-up, and cannot be held as well.
        return []
    pairs = filter(None, (section.model.units[name].make_up() for name in section.units))
    is_on_a_recycle = section.model.topology.is_on_a_recycle
    return [(feed, mixed) for feed, mixed in pairs if feed in section.streams and is_on_a_recycle(mixed)]


def hold_flows_that_feed_back(section: Section, circuits: list[Circuit]) -> None:
    """A feed with an open flow is sized by the unit that it enters. That runs away if the feed drives that unit."""
    streams, topology = section.model.streams, section.model.topology
    make_ups = dict(make_up_streams(section))
    for name in (name for name in section.streams if streams[name].flow_is_open):
        nominal = streams[name].point.molar_flow
        if name in make_ups:  # Each pass would add as much again, so the flow that circulates is held.
            total = streams[make_ups[name]]
            if not (total.flow_is_given or any(name in c.streams for c in circuits)):
                total.given["molar_flow"] = nominal
        elif any(
            topology.streams[later].target == topology.streams[name].target
            for later in nx.descendants(topology.material_graph, name)
        ):
            streams[name].given["molar_flow"] = nominal


def feeds_with_no_size(section: Section, circuits: list[Circuit]) -> list[str]:
    """The open feeds whose flow follows neither from the size of their circuit nor from the flow that they make up."""
    streams = section.model.streams
    sized = {feed for feed, _ in make_up_streams(section)}
    for circuit in circuits:  # Scaling keeps the proportions of a circuit's feeds, so it sizes only one of them.
        sized.update([name for name, state in circuit.streams.items() if state.is_feed][:1])
    return [name for name in section.streams if streams[name].flow_is_open and name not in sized]
