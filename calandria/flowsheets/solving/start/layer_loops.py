"""Finds the columns whose overhead is decanted, and tells each what comes back to it from the rest of the plant."""

from collections.abc import Collection

import networkx as nx
import numpy as np

from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.balancing import SplitFractions
from calandria.solver.system import Vector
from calandria.unit_models.framework import Surroundings


def layer_loops(section: Section) -> dict[str, list[str]]:
    """For each column that is refluxed with a layer of its own overhead, the units from it to the one that decants.

    A column that decants for itself has only its own name.
    """
    units = section.model.units
    paths = {name: path for name in section.units if (path := _way_to_decanter(section, name))}
    # Only one of the columns on a decanter can close its loops. The longest is the one that holds any entrainer.
    by_decanter = {paths[name][-1]: name for name in sorted(paths, key=lambda name: len(units[name].holdups()))}
    return {name: paths[name] for name in by_decanter.values()}


def _way_to_decanter(section: Section, column: str) -> list[str]:
    units, topology = section.model.units, section.model.topology
    graph, stream, path = topology.material_graph, units[column].overhead(), [column]
    if stream is None or units[column].layers():
        return path if stream else []
    while (target := topology.streams[stream].target) and target in section.units and target not in path:
        path.append(target)
        if (layers := units[target].layers()) and not units[target].overhead():
            reached = {later for layer in layers if layer for later in nx.descendants(graph, layer) | {layer}}
            return path if reached & units[column].side(True).keys() else []
        if graph.out_degree(stream) != 1:  # The overhead is followed only for as long as it is not divided.
            break
        (stream,) = graph.successors(stream)
    return []


class LayerLoop:
    """One such column and its decanter, in the linear material balances of a section."""

    def __init__(self, section: Section, column: str, decanter: str, splits: SplitFractions) -> None:
        self.model, self.splits, self.is_outside = section.model, splits, decanter != column
        self.column, self.decanter = (self.model.units[name] for name in (column, decanter))
        self.open_feeds = [name for name in section.streams if self.model.streams[name].flow_is_open]
        self.layers = self.decanter.layers() or ()
        self._targets = [*self.column.side(True), *(self.decanter.side(True) if self.is_outside else ())]
        self._cut = [*self.column.side(False), *self.decanter.side(False)]
        self._is_guess = True

    def surroundings(self) -> Surroundings:
        splits, streams, place = self.splits, self.model.streams, self.splits.place
        sources = splits.sources.copy()
        for name in place:
            if streams[name].is_feed:
                sources[:, place[name]] = splits.flows(name)
        for name in filter(None, (*self.open_feeds, *self.layers, self.column.overhead())):
            sources[:, place[name]] = 0.0
        reach = self._reach(splits.recorded)
        of_layers = self._reach(()) if self._is_guess else reach
        found = Surroundings(
            fresh=np.einsum("tcs,cs->tc", reach, sources[self._species]),
            open_feeds=[(streams[name], reach[..., place[name]]) for name in self.open_feeds],
            returns=np.array([of_layers[..., place[name]] if name else 0 * reach[..., 0] for name in self.layers]),
            is_guess=self._is_guess,
            is_decanted_outside=self.is_outside,
            temperature=self._temperature() if self.is_outside else None,
        )
        self._is_guess = False
        return found

    @property
    def _species(self) -> list[int]:
        fluid = self.model.streams[self._targets[0]].fluid
        return [self.splits.species.index(species) for species in fluid.species]

    def _reach(self, recorded: Collection[str]) -> Vector:
        """By target, component and stream: the part of the stream that gets to the target without passing the column.

        A unit whose outlets are not `recorded` is taken to send everything the way that leads back.
        """
        place, graph = self.splits.place, self.model.topology.material_graph
        graph = nx.restricted_view(graph.subgraph(place), [], list(graph.in_edges(self._cut)))
        leading = {name for target in self._targets for name in nx.ancestors(graph, target) | {target}}
        matrices = self.splits.splits[self._species]
        for name in place:
            onward = [later for later in graph.successors(name) if later in leading]
            for later in (later for later in onward if later not in recorded):
                matrices[:, place[later], place[name]] = 1 / len(onward)
        matrices[:, [place[name] for name in self._cut]] = 0.0
        reach: Vector = np.linalg.pinv(np.eye(len(place)) - matrices).astype(float)[
            :, [place[name] for name in self._targets]
        ]
        reach = np.where(reach > 1e-12, reach, 0.0).transpose(1, 0, 2)
        return reach if self.is_outside else np.concatenate([reach, 0 * reach[:1]])

    def _temperature(self) -> float | None:
        layers = [self.model.streams[name] for name in self.layers if name]
        if not self._is_guess:
            return layers[0].point.temperature
        known = [state.known("temperature") for state in (*layers, *self.decanter.side(True).values())]
        return next(filter(None, [self.decanter.given.get("temperature"), *known]), None)
