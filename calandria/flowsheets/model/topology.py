"""Which stream joins which units, what fluid it carries, and in what order the units can be worked through."""

from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from calandria.core.deadline import check_deadline
from calandria.core.errors import InputError
from calandria.core.names import choose, suggestion
from calandria.core.options import located
from calandria.core.sizes import check_count
from calandria.flowsheets.case.case import Case, check_name
from calandria.properties.fluid import Fluid, read_fluid
from calandria.properties.reactions.options import ReactionOptions
from calandria.unit_models.framework.connections import SAME, Connection, source_fluid


@dataclass
class Stream:
    source: str | None = None
    """The unit that makes it; None for a feed."""
    target: str | None = None
    """The unit that takes it; None for a product."""
    fluid: str = ""
    phase: str | None = None
    """Its only phase, if the unit that makes it guarantees one."""


@dataclass(frozen=True)
class Stage:
    """Units in the order of flow. If they form a recycle, it is opened at the `torn` streams."""

    units: list[str]
    torn: list[str]


class Topology:
    def __init__(self, case: Case) -> None:
        self.options = options = {
            name: unit.Options.read(case.options[name], name) for name, unit in case.types.items()
        }
        self.connections: dict[str, list[Connection]] = {name: unit.connections() for name, unit in options.items()}
        connected = {connection.stream for unit in self.connections.values() for connection in unit}
        check_count("streams", len(connected | case.stream_fluids.keys()))
        self.fluids: dict[str, Fluid] = {
            name: read_fluid(table, f"fluids.{name}") for name, table in case.fluids.items()
        }
        for name, table in case.reactions.items():
            ReactionOptions.read(table, f"reactions.{name}")  # A mistake is refused even if no unit uses the reaction.
        self.streams: dict[str, Stream] = {name: Stream() for name in case.stream_fluids}
        if not self.streams and not options:
            raise InputError("the case has no streams and no units")
        self._connect(case)
        self.stages = self._order()
        self._assign_fluids(case)
        self.streams = {name: self.streams[name] for name in self._stream_order()}

    @cached_property
    def material_graph(self) -> nx.DiGraph:
        """An edge leads from each inlet of a unit to each outlet that its material reaches, and names the port."""
        graph = nx.DiGraph()
        graph.add_nodes_from(self.streams)
        for connections in self.connections.values():
            inlets, outlets = ([c for c in connections if c.is_inlet == side] for side in (True, False))
            pairs = ((a, b) for a in inlets for b in outlets if b.like in ("", a.key))
            graph.add_edges_from((a.stream, b.stream, {"port": a.key}) for a, b in pairs)
        return graph

    def joining(self, stream: str) -> list[str]:
        """The other streams that this one is mixed with in the unit that it enters."""
        graph = self.material_graph
        others = (other for outlet in graph.successors(stream) for other in graph.predecessors(outlet))
        return [other for other in dict.fromkeys(others) if other != stream]

    def is_on_a_recycle(self, stream: str) -> bool:
        graph = self.material_graph
        return any(nx.has_path(graph, stream, other) for other in graph.predecessors(stream))

    def closed_loops(self) -> list[set[str]]:
        """Each set of streams that exchange material with each other and with nothing else."""
        inner = {name for name, stream in self.streams.items() if stream.source and stream.target}
        return [names for names in nx.weakly_connected_components(self.material_graph) if names <= inner]

    def _connect(self, case: Case) -> None:
        for unit, connections in self.connections.items():
            for connection in connections:
                name, end = connection.stream, "target" if connection.is_inlet else "source"
                with located(f"{unit}.{connection.key}"):
                    check_name(name, "stream")
                    if name in case.types:
                        raise InputError(f"'{name}' is a unit; streams and units share one namespace")
                    stream = self.streams.setdefault(name, Stream())
                    if other := getattr(stream, end):
                        verb, remedy = ("enters", "splitter") if connection.is_inlet else ("leaves", "mixer")
                        raise InputError(f"'{name}' already {verb} {other}; use another name, or a {remedy}")
                setattr(stream, end, unit)
        for name, stream in self.streams.items():
            if stream.source is None and not case.stream_fluids.get(name):
                if stream.target:
                    unused = [other for other, s in self.streams.items() if s.target is None]
                    hint = "" if name in case.stream_fluids else suggestion(name, unused)
                    raise InputError(
                        f"{stream.target}: no unit makes '{name}', and it has no `fluid` to be a feed.{hint}"
                    )
                made = [other for other, s in self.streams.items() if s.source]
                raise InputError(f"streams.{name}: no unit makes it, and it has no `fluid`.{suggestion(name, made)}")

    def _order(self) -> list[Stage]:
        graph = nx.DiGraph()
        graph.add_nodes_from(self.connections)
        graph.add_edges_from((s.source, s.target) for s in self.streams.values() if s.source and s.target)
        for name, options in self.options.items():
            others = [other for other in self.options if other != name]
            for other in options.attached_to():
                if other not in others:
                    raise InputError(f"{name}: there is no other unit '{other}'.{suggestion(other, others)}")
                graph.add_edge(other, name)
        place = {name: i for i, name in enumerate(self.connections)}
        groups = nx.condensation(graph)
        members = {group: sorted(groups.nodes[group]["members"], key=place.__getitem__) for group in groups}
        order = nx.lexicographical_topological_sort(groups, key=lambda group: place[members[group][0]])
        return [self._tear(members[group]) for group in order]

    def _tear(self, units: list[str]) -> Stage:
        waiting, ordered, torn = list(units), [], []

        def unknown_inlets(unit: str) -> list[str]:
            return [c.stream for c in self.connections[unit] if c.is_inlet and self.streams[c.stream].source in waiting]

        def readiness(unit: str) -> tuple[bool, bool, bool, int]:
            """Sorts first a unit whose inlets are all known, and then one with at least one known inlet."""
            missing = len(unknown_inlets(unit))
            blocked = any(other in waiting for other in self.options[unit].attached_to())
            return blocked, missing > 0, missing == sum(c.is_inlet for c in self.connections[unit]), missing

        while waiting:
            check_deadline()
            unit = min(waiting, key=readiness)
            torn += unknown_inlets(unit)
            waiting.remove(unit)
            ordered.append(unit)
        return Stage(ordered, torn)

    def _assign_fluids(self, case: Case) -> None:
        named = {}
        for name, fluid in case.stream_fluids.items():
            if fluid:
                with located(f"{name}.fluid"):
                    named[name] = choose(fluid, self.fluids, "fluid")
        for name, fluid in named.items():
            if self.streams[name].source is None:
                self.streams[name].fluid = fluid
        for stage in self.stages:
            self._carry_fluids_through(stage)
            for name, fluid in named.items():  # A closed loop has no feed, so one of its streams names the fluid.
                if self.streams[name].source in stage.units and not self.streams[name].fluid:
                    self.streams[name].fluid = fluid
                    self._carry_fluids_through(stage)
        for name, stream in self.streams.items():
            if not stream.fluid:
                raise InputError(f"no feed reaches '{name}'; in a closed loop, give one of its streams a `fluid`")
            if named.get(name, stream.fluid) != stream.fluid:
                raise InputError(
                    f"{name}.fluid: {stream.source} makes this stream, as '{stream.fluid}'; remove the key"
                )

    def _carry_fluids_through(self, stage: Stage) -> None:
        for _ in range(1 + 2 * len(stage.torn)):
            check_deadline()
            for unit in stage.units:
                inlets = [(c, self.streams[c.stream]) for c in self.connections[unit] if c.is_inlet]
                known = [(c, self.fluids[stream.fluid]) for c, stream in inlets if stream.fluid]
                for connection in self.connections[unit]:
                    if not connection.is_inlet:
                        stream = self.streams[connection.stream]
                        stream.fluid = self._fluid_name(source_fluid(connection, known), connection) or stream.fluid
                        inherited = next((s.phase for c, s in inlets if c.key == connection.like), None)
                        stream.phase = inherited if connection.phase == SAME else connection.phase

    def _fluid_name(self, fluid: Fluid | None, connection: Connection) -> str:
        if fluid is None and connection.models:
            model = connection.models[0]
            fluid = next((other for other in self.fluids.values() if other.model == model), None)
            if fluid is None:
                fluid = self.fluids.setdefault(f"({model})", read_fluid({"model": model}, model))
        return next((name for name, other in self.fluids.items() if other is fluid), "")

    def _stream_order(self) -> list[str]:
        through_units = [c.stream for stage in self.stages for unit in stage.units for c in self.connections[unit]]
        feeds = [name for name, stream in self.streams.items() if stream.source is None]
        return list(dict.fromkeys([*feeds, *through_units]))
