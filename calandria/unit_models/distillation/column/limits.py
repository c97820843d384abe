"""The physical reasons why a column cannot meet its specifications."""

import numpy as np

from calandria.core import kinds
from calandria.core.measures import show
from calandria.properties.state import State
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.azeotrope import beyond_azeotrope
from calandria.unit_models.distillation.column.balance import against_the_balance
from calandria.unit_models.distillation.column.equations import ColumnEquations
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.venting import unvented_gas
from calandria.unit_models.framework import evaluate

_NEAR_TOTAL_REFLUX = 100
"""A reflux ratio above this is as good as total reflux."""
_VANISHED = 2e-3
"""A product has all but vanished when it is less than this fraction of the feed."""
_RUN_DRY = 5e-4
"""A tray has run out of a phase when it carries less than this fraction of the column's largest flow of it."""
_PINCHED = 0.01
"""A tray is pinched when it changes the liquid by less than this fraction of the largest change on any tray."""
_NEARLY_PURE = 0.95


def known_beforehand(column: ColumnConditions) -> str | None:
    """A reason that is plain before solving. Feeds that another unit makes are only guesses, and give none."""
    if column.unit.reactive or not column.unit.inlets_are_feeds:
        return None
    is_known = all(_is_known(state) for state in column.unit.feed_streams.values())
    reason = (_more_product_than_feed(column) or against_the_balance(column)) if is_known else None
    if is_known and not reason:
        reason = unvented_gas(column.unit, column.pressure[0])
    return reason or (beyond_azeotrope(column.unit, column.pressure) if column.unit.stops_at_azeotropes else None)


def _is_known(feed: State) -> bool:
    """Whether its flow and its whole composition are given."""
    fractions = sum(path.startswith(("mole_fraction.", "mass_fraction.")) for path in feed.given)
    flows = sum(path.startswith("component_") for path in feed.given)
    has_flow = bool({"molar_flow", "mass_flow"} & feed.given.keys())
    return flows == len(feed.z) or (has_flow and fractions >= len(feed.z) - 1)


def _more_product_than_feed(column: ColumnConditions) -> str | None:
    flows = {name: state.given["molar_flow"] for name, state in column.products.items() if "molar_flow" in state.given}
    if sum(flows.values()) > column.total * (1 + 1e-9):
        asked = " plus ".join(f"{name}.molar_flow = {show(flow, kinds.MOLAR_FLOW)}" for name, flow in flows.items())
        return (
            f"{asked} is more product than feed; the most that can be reached is {show(column.total, kinds.MOLAR_FLOW)}"
        )
    return None


def why_infeasible(unit: ColumnEquations) -> str | None:
    """Read the cause from the nearest solution, where the reflux or a flow has run to an extreme."""
    if unit.stops_at_azeotropes and (reason := beyond_azeotrope(unit, evaluate(unit.si.pressure), is_solved=True)):
        return reason
    overhead_share = evaluate(unit.stream("distillate").molar_flow / unit.total_feed)
    if reason := unvented_gas(unit, evaluate(unit.si.pressure)[0], min(max(overhead_share, 0.01), 1.0)):
        return reason
    for name, state in unit.side(False).items():
        for path, value in state.given.items():
            is_of_a_gas = path.partition(".")[2] in (unit.fluid.components[i] for i in unit.fluid.non_condensable)
            if "_fraction." in path and value in (0, 1) and not (is_of_a_gas and state.liquid):
                return f"{name}.{path} asks for a perfect split, which takes endless trays; allow a trace"
    if not unit.holds_a_solution:
        return None
    count, total = evaluate(unit.layout.count), evaluate(unit.total_feed)
    is_reflux_free = unit.options.has_free_reflux and "reflux_ratio" not in unit.given
    if is_reflux_free and unit.reflux_ratio.value > _NEAR_TOTAL_REFLUX:
        return f"{count:g} trays are too few even near total reflux (Fenske's minimum); add trays or relax the purities"
    for name, state in unit.side(False).items():
        is_chosen = unit.given.keys() & {f"product_fraction.{name}"} or state.given.keys() & {"molar_flow", "mass_flow"}
        if not is_chosen and evaluate(state.molar_flow) < _VANISHED * total:
            return f"'{name}' has all but vanished there; relax the specification, or change the reflux or the trays"
    for kind in unit.outflow:
        on_trays = evaluate([unit.wetting_flow(kind, j) for j in unit.layout.trays if j <= count])
        if on_trays.min() < _RUN_DRY * on_trays.max():
            return f"tray {on_trays.argmin() + 1} runs out of {kind} there; raise the reflux or the boil-up"
    if (reflux := unit.given.get("reflux_ratio")) is None:
        return None
    liquids = evaluate([x for j in unit.layout.trays if j <= count for x in unit.x[j]]).reshape(int(count), -1)
    if tray := _pinched_tray(liquids):
        return f"a reflux ratio of {reflux:g} is below the minimum: the column is pinched at tray {tray}; raise it"
    return f"a reflux ratio of {reflux:g} is too low with {count:g} trays; raise either"


def _pinched_tray(liquids: Vector) -> int | None:
    """The tray, if there is one, on which the liquid hardly changes although it is still a mixture."""
    changes = np.abs(np.diff(liquids, axis=0)).max(axis=1, initial=0.0)
    is_pinched = (changes < _PINCHED * changes.max(initial=0.0)) & (liquids[1:].max(axis=1) < _NEARLY_PURE)
    return 1 + int(np.argmin(np.where(is_pinched, changes, np.inf))) if is_pinched.any() else None
