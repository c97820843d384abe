"""Closes the material balance of every recycle at once, between two passes of the estimate.

In a pass, each unit shows what part of each component it sends to each outlet. With those split fractions held, the
balances are linear, and one solve gives flows that agree all the way round (Rosen's method). Passes alone would fill a
recycle slowly, and would show an exchanger one side's new flow beside the other side's old one.

Reactions are the sources in those balances. Their extents follow the flows by a linear law, and are solved for too.
"""

from collections.abc import Collection, Sequence
from itertools import pairwise

import numpy as np

from calandria.core.errors import InfeasibleError
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.reacting import Matrix, ReactingUnit
from calandria.solver.system import Vector
from calandria.unit_models.framework.flow_relations import flow_relation

LEAST_INERTIA = 0.01
"""A torn stream keeps this weight on its old flows, so that a loop with no way out has a solution too."""
_LIMITING_ROUNDS = 3
"""The balanced flows may have another limiting reactant than the estimate had, so they are found this many times."""
_MET = 0.01
"""An estimate meets a given flow or fraction if it misses by less than this part."""
_NUDGE, _LARGEST_MOVE = 0.01, 1.5
"""An open feed is changed by this part to find its effect, and then by no more than this factor in a pass."""
_BUILDING_UP = 0.2
"""A species builds up if the loop keeps more than this part of what is fed and made of it."""


class SplitFractions:
    def __init__(self, section: Section, torn: Collection[str]) -> None:
        self.model, self.torn = section.model, torn
        self.place = {name: i for i, name in enumerate((*section.streams, *section.inlets))}
        self.species = list(dict.fromkeys(s for name in self.place for s in self.model.streams[name].fluid.species))
        self.splits = np.zeros((len(self.species), len(self.place), len(self.place)))
        """For each species, the part of each stream (column) that reaches another (row) through one unit."""
        self.sources = np.zeros((len(self.species), len(self.place)))
        """The flow of each species in each stream that its unit's inlets do not account for."""
        self.used = np.zeros_like(self.sources)
        """The flows of each inlet as its unit last saw them."""
        self.recorded: set[str] = set()
        """The streams whose split fractions are known."""
        self.reacting: dict[str, ReactingUnit] = {}
        self.building_up: list[str] = []
        """The species that the last closing of the balances could not get rid of."""

    def _columns(self, name: str) -> list[int]:
        return [self.species.index(species) for species in self.model.streams[name].fluid.species]

    def flows(self, name: str) -> Vector:
        flows = np.zeros(len(self.species))
        flows[self._columns(name)] = self.model.streams[name].point.component_flow
        return flows

    def record(self, unit: str, *, is_final: bool = False) -> None:
        """Take the split fractions from a unit that has just been estimated. If it `is_final`, its outlets stay."""
        graph, streams = self.model.topology.material_graph, self.model.streams
        inlets, outlets = (list(self.model.units[unit].side(is_inlet)) for is_inlet in (True, False))
        for name in inlets:
            self.used[:, self.place[name]] = self.flows(name)
            if streams[name].is_feed:
                self.sources[:, self.place[name]] = self.flows(name)
        self.recorded.update(outlets)
        leaving = {name: self.flows(name) for name in outlets}
        made = np.zeros(len(self.species))
        if generation := self.model.units[unit].generation():
            fed = self.used[:, [self.place[name] for name in inlets]].sum(axis=1)
            self.reacting[unit] = ReactingUnit(self.model.units[unit], generation, self.species, fed)
            made = self.reacting[unit].made
        for name, flows in leaving.items():
            row, origins = self.place[name], list(graph.predecessors(name))
            columns = [self.place[origin] for origin in origins]
            entering = self.used[:, columns].sum(axis=1)
            # Where water comes over from another circuit, as in a dryer, more leaves than enters.
            together = np.sum([leaving[o] for o in outlets if set(graph.predecessors(o)) & set(origins)], axis=0)
            shared = together if made.any() else np.maximum(entering, together)
            overall = flows.sum() / shared.sum() if shared.sum() > 0 else 0.0
            split = np.divide(flows, shared, out=np.full(len(flows), overall), where=shared > 0)
            if is_final or self._has_its_given_flow(name):
                split[:] = 0.0
            self.splits[:, row, columns] = split[:, None]
            self.sources[:, row] = flows - split * entering

    def scale(self, streams: Collection[str], factor: float) -> None:
        columns = [self.place[name] for name in streams]
        self.sources[:, columns] *= factor
        self.used[:, columns] *= factor
        for unit in self.reacting.values():
            unit.extents *= factor if unit.inlets[0] in streams else 1.0

    def _has_its_given_flow(self, name: str) -> bool:
        point = self.model.streams[name].point
        given = self.model.streams[name].given_flow(point.mole_fraction, point.density)
        return given is not None and abs(point.molar_flow - given) <= 0.02 * given

    def _with_reactions(self, balanced: Matrix, matrices: Matrix) -> Matrix:
        """The flows once each extent has followed its reactor's feed. `balanced` are those at the present extents."""
        units = list(self.reacting.values())
        ends = np.cumsum([0, *(len(unit.extents) for unit in units)])
        spans = [slice(*pair) for pair in pairwise(ends)]
        released = np.zeros((*balanced.shape, ends[-1]))
        for unit, span in zip(units, spans, strict=True):
            for row in map(self.place.get, unit.outlets):
                released[:, row, span] = self.splits[:, row, self.place[unit.inlets[0]], None] * unit.coefficients.T
        # This is the change of each flow, by species and stream, for one more mol/s of each reaction.
        response = np.linalg.solve(matrices, released)
        extents, change = np.concatenate([unit.extents for unit in units]), np.zeros(ends[-1])
        for _ in range(_LIMITING_ROUNDS):
            matrix, excess = np.eye(len(extents)), -extents
            for unit, span in zip(units, spans, strict=True):
                inlets = [self.place[name] for name in unit.inlets]
                entering, slopes = balanced[:, inlets].sum(axis=1), response[:, inlets].sum(axis=1)
                on_flows, on_extents = unit.law(entering + slopes @ change, (extents + change)[span])
                matrix[span] -= on_flows @ slopes
                matrix[span, span] -= on_extents
                excess[span] += on_flows @ entering + on_extents @ unit.extents
            change = np.linalg.lstsq(matrix, excess, rcond=None)[0]
        return np.asarray(balanced + response @ change)

    def _note_build_up(self, kept: Vector) -> None:
        # A make-up whose flow is solved for brings no more than is lost, so it cannot be what builds up.
        states = {place: self.model.streams[name] for name, place in self.place.items()}
        feeds = [place for place, state in states.items() if state.is_feed and state.flow_is_given]
        supplied = self.sources[:, feeds].sum(axis=1) + sum(np.maximum(u.made, 0.0) for u in self.reacting.values())
        self.building_up = [
            species
            for species, gain, supply in zip(self.species, kept, supplied, strict=True)
            if gain > _BUILDING_UP * supply > 0
        ]

    def _balanced(self, sources: Matrix, weights: Vector) -> Matrix:
        matrices = np.diag(1 + weights) - self.splits
        balanced = np.linalg.solve(matrices, (sources + weights * self.used)[..., None])[..., 0].astype(float)
        return self._with_reactions(balanced, matrices) if self.reacting else balanced

    def _unmet_relations(self) -> list[tuple[int, Vector, float]]:
        """Each given flow or fraction that no unit's estimate has met, with its stream, and scaled to its size."""
        unmet = []
        for name, column in self.place.items():
            state = self.model.streams[name]
            given = () if state.is_feed else (item for item in state.given.items() if item[1])
            for relation in filter(None, (flow_relation(state.fluid, *item) for item in given)):
                weights, flows = np.zeros(len(self.species)), self.flows(name)
                weights[self._columns(name)] = relation.weights
                size = float(np.abs(weights) @ flows) + relation.total
                if abs(weights @ flows - relation.total) > _MET * size:
                    unmet.append((column, weights / size, relation.total / size))
        # A flow round the loop can be met by an excess of either reactant, so the fractions are the better guide.
        return [relation for relation in unmet if not relation[2]] or unmet

    def _move_feeds(self, feeds: Sequence[str], weights: Vector) -> None:
        """The excess of a reactant decides the whole loop, so an open feed is moved towards what the case gives."""
        if not (relations := self._unmet_relations()):
            return

        def misses(factors: Vector) -> Vector:
            sources = self.sources.copy()
            sources[:, columns] *= factors
            flows = self._balanced(sources, weights)
            return np.array([own @ flows[:, column] - total for column, own, total in relations])

        columns, ones = [self.place[name] for name in feeds], np.ones(len(feeds))
        here = misses(ones)
        slopes = np.transpose([(misses(ones + _NUDGE * step) - here) / _NUDGE for step in np.eye(len(feeds))])
        factors = np.clip(1 - np.linalg.lstsq(slopes, here, rcond=None)[0], 1 / _LARGEST_MOVE, _LARGEST_MOVE)
        self.sources[:, columns] *= factors
        for name, column in zip(feeds, columns, strict=True):
            self.model.streams[name].start_flow(self.sources[:, column].sum())

    def close(self, inertia: float, open_feeds: Sequence[str] = ()) -> float:
        """Start the streams at the flows that balance. Returns the largest relative change among the torn ones."""
        weights = np.array([inertia * (name in self.torn) for name in self.place])
        try:
            if open_feeds and self.reacting:
                self._move_feeds(open_feeds, weights)
            balanced = self._balanced(self.sources, weights)
        except np.linalg.LinAlgError:
            return 0.0
        self._note_build_up((weights * (balanced - self.used)).sum(axis=1))
        change = 0.0
        for name in (name for name in self.place if name not in self.torn and not self.model.streams[name].is_feed):
            self.model.streams[name].start_flow(np.maximum(balanced[:, self.place[name]], 0.0).sum())
        for name in self.torn:
            state, column = self.model.streams[name], self.place[name]
            flows, point = np.maximum(balanced[self._columns(name), column], 0.0), state.point
            old = self.used[self._columns(name), column]
            change = max(change, float(np.abs(flows - old).max() / max(flows.sum(), old.sum(), 1e-300)))
            state.start_flow(flows.sum())
            if not state.is_known and len(flows) > 1 and flows.sum() > 0:
                z = flows / flows.sum()
                try:
                    if state.phase is None and 0 < point.vapour_fraction < 1:
                        state.start(flows.sum(), z, pressure=point.pressure, molar_enthalpy=point.molar_enthalpy)
                    else:
                        state.start(flows.sum(), z, pressure=point.pressure, temperature=point.temperature)
                except InfeasibleError:
                    continue
        return change
