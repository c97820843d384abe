"""Where a section's recycles are opened, and what the opened streams are first taken to be."""

from collections.abc import Collection
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from calandria.core.algebra import ATMOSPHERE
from calandria.core.errors import InfeasibleError
from calandria.flowsheets.solving.sections import Section
from calandria.flowsheets.solving.start.layer_loops import layer_loops
from calandria.flowsheets.solving.start.sizing import nominal_flow
from calandria.properties.starting import Point
from calandria.properties.state import State

_TRICKLE = 1e-3
_SMALL_MAKE_UP = 0.05
"""A feed below this part of the largest is taken to make up the losses of a solvent."""
_LONG_TRAIN = 3
_ROOM_TEMPERATURE = 298.15


class Filling(NamedTuple):
    """How full a plant's loops are taken to be at the first pass."""

    is_bold: bool = True
    """A bold guess has a separator's product boiling, and a loop of heat at its full flow. That finds the cold steady
    state of a liquefier, which a plant that starts warm and empty never reaches."""
    recycle_ratio: float = _TRICKLE
    """The flow of a recycle, over that of the streams that it joins."""


def order_units(section: Section) -> list[tuple[str, list[str]]]:
    """Each unit in the order in which it is estimated, with those of its inlets that no earlier unit has made."""
    topology, states = section.model.topology, section.model.streams
    waiting, ordered = list(section.units), []

    def torn_inlets(unit: str) -> list[str]:
        inlets = (c.stream for c in topology.connections[unit] if c.is_inlet)
        return [name for name in inlets if topology.streams[name].source in waiting]

    carried_from = {outlet: inlet for unit in section.units for inlet, outlet in section.model.units[unit].passages()}

    # A column that closes its own recycles knows its overhead, of which a guess would not split into layers.
    follows = {later: [earlier] for path in layer_loops(section).values() for earlier, later in pairwise(path)}

    def ends_a_long_train(name: str) -> bool:
        """Whether it comes from a stream that is made already, through several exchangers that are still waiting.

        One tear there, of which only the temperature is unknown, saves a tear at each of those exchangers.
        """
        for passed in range(len(carried_from) + 1):
            if topology.streams[name].source not in waiting:
                return passed >= _LONG_TRAIN
            name = carried_from.get(name, name)
        return False

    def guesswork(unit: str) -> tuple[bool, int, int]:
        """Sorts first the unit for which the least has to be guessed."""
        torn = torn_inlets(unit)
        is_blocked = any(other in waiting for other in topology.options[unit].attached_to() + follows.get(unit, []))
        has_other_inlets = len(torn) < sum(c.is_inlet for c in topology.connections[unit])

        def doubt(name: str) -> int:
            state = states[name]
            has_flow = state.flow_is_given
            joins_another = any(other not in torn for other in topology.joining(name))
            if state.is_known:
                return 1 if has_flow else 3 if joins_another else 2
            if ends_a_long_train(name):
                return 3
            if joins_another:
                return 4 if section.model.units[unit].make_up() or not has_flow else 6
            return 5 if has_other_inlets else 9 - min(len(state.given.keys() & {"pressure", "temperature"}), 2)

        return is_blocked, max(map(doubt, torn), default=0), len(torn)

    while waiting:
        unit = min(waiting, key=guesswork)
        ordered.append((unit, torn_inlets(unit)))
        waiting.remove(unit)
    return ordered


def guess_tear_stream(section: Section, name: str, started: Collection[str], filling: Filling) -> None:
    """Start an opened stream from what is known of it, and from the nearest stream upstream that has numbers."""
    state = section.model.streams[name]
    template = state.point if state.is_known else _nearest_started(section, name, started)
    z = state.given_composition() if template is None or state.composition_is_given else template.mole_fraction
    z = np.array(state.fluid.composition([1.0] * len(state.z))) if z is None else z
    flow = state.given_flow(z, template.density if template else None)
    if flow is None:
        flow = _guess_flow(section, name, started, filling)
    if state.is_known:
        state.start_flow(flow)
        return
    if not (filling.is_bold and template and _start_saturated(state, flow, template)):
        _start_from_conditions(section, name, flow, z, template)
    state.is_guess = True


def _nearest_started(section: Section, name: str, started: Collection[str], *, with_flow: bool = False) -> Point | None:
    states, graph = section.model.streams, section.model.topology.material_graph
    for layers in (nx.bfs_layers(graph.reverse(copy=False), name), nx.bfs_layers(graph.to_undirected(), name)):
        for layer in layers:
            alike = [other for other in layer if states[other].fluid is states[name].fluid and other != name]
            found = [o for o in alike if o in started or (states[o].is_known and not with_flow)]
            if found:
                return max((states[other].point for other in found), key=lambda point: point.molar_flow)
    return None


def _guess_flow(section: Section, name: str, started: Collection[str], filling: Filling) -> float:
    model = section.model
    feeds = [n for n in (*section.streams, *section.inlets) if model.streams[n].is_feed]
    if joining := [other for other in model.topology.joining(name) if other in started]:
        entering = sum(model.streams[other].point.molar_flow for other in joining)
        circuit = nx.node_connected_component(model.topology.material_graph.to_undirected(), name)
        main = max((model.streams[feed].point.molar_flow for feed in feeds if feed in circuit), default=0.0)
        is_solvent = set(joining) <= set(feeds) and entering < _SMALL_MAKE_UP * main
        return main if is_solvent else filling.recycle_ratio * entering
    if upstream := _nearest_started(section, name, started, with_flow=True):
        # If nothing of its recycle has been made yet, the stream upstream is the fresh feed alone.
        is_first = model.topology.is_on_a_recycle(name) and set(started) <= set(feeds)
        share = 1.0 if filling.is_bold or model.streams[name].is_known else _TRICKLE
        return upstream.molar_flow * share * (1 + filling.recycle_ratio * is_first)
    return nominal_flow(section)


def _start_saturated(state: State, flow: float, template: Point) -> bool:
    """Start a separator's product as the same phase of the template, or else at the template's bubble or dew point."""
    if state.phase not in ("liquid", "vapour") or not state.fluid.has_boiling_points or "temperature" in state.given:
        return False
    z, pressure = template.mole_fraction, state.given.get("pressure", template.pressure)
    with suppress(InfeasibleError):
        found = state.fluid.flash(list(z), pressure=pressure, molar_enthalpy=template.molar_enthalpy)
        if not 0 < found.vapour_fraction < 1:
            found = state.fluid.flash(list(z), pressure=pressure, vapour_fraction=float(state.phase == "vapour"))
        z = getattr(getattr(found, state.phase, None), "mole_fraction", z)
        state.start(flow, z, pressure=pressure, temperature=found.temperature)
        return True
    return False


def _start_from_conditions(section: Section, name: str, flow: float, z: np.ndarray, template: Point | None) -> None:
    """What the stream lacks comes from the template or, with none, from what is given anywhere on its loop."""
    model, state = section.model, section.model.streams[name]
    fallback = {"pressure": ATMOSPHERE, "temperature": _ROOM_TEMPERATURE}
    if template:
        fallback = {"pressure": template.pressure, "temperature": template.temperature}
    else:
        upstream = list(nx.bfs_tree(model.topology.material_graph.reverse(copy=False), name))
        for other in (model.streams[other] for other in reversed(upstream)):
            fallback |= {key: other.given[key] for key in fallback if key in other.given}
            if other.fluid is state.fluid and not state.composition_is_given:
                z = z if (given := other.given_composition()) is None else given
    own = state.given_conditions(z)
    conditions = dict([*own.items(), *((key, value) for key, value in fallback.items() if key not in own)][:2])
    try:
        state.start(flow, z, **conditions)
    except InfeasibleError:
        state.start(flow, z, **fallback)
