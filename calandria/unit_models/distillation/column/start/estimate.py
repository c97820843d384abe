"""Computes a column's profiles at its operating point, and writes them into its variables."""

from dataclasses import replace

import numpy as np

from calandria.core.errors import ConvergenceError, InfeasibleError
from calandria.properties.equilibrium import existing
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.equations import ColumnEquations
from calandria.unit_models.distillation.column.limits import known_beforehand
from calandria.unit_models.distillation.column.start.cascade import Cascade
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.start.goals import Goal, controlled
from calandria.unit_models.distillation.column.start.hard_columns import (
    as_the_shortcut_needs,
    drum_of,
    reactions_of,
    without_recycles,
)
from calandria.unit_models.distillation.column.start.layer_reflux import LayerReflux
from calandria.unit_models.distillation.column.start.operating_point import operating_point
from calandria.unit_models.distillation.column.start.start_up import StartUp
from calandria.unit_models.distillation.column.start.time_step import BOILUPS
from calandria.unit_models.distillation.column.start.writing import write_start

_LEAST_FLOW = 1e-3
"""No stage starts with less liquid or vapour than this fraction of the feed, unless a product is smaller still."""
_DRY_MARGIN = 0.02
"""Reflux or distillate is added until every stage carries this fraction of the overhead product."""
_LEAST_BOILUP = 0.15
"""A boil-up that is not given is kept above this fraction of the vapour from the top tray."""
_LEAST_SHARE = 0.2
"""A start-up that will find its own split begins with at least this part of the feed in each product."""
_WARM_TIME_STEP = 3e3
"""The first time step, in residence times, for profiles that are already close to their steady state."""
_INVERTED = (
    "the layers of its condensate come so close in density that they change places; a boil-up far above what is needed "
    "does that, so lower it, or give the purity of the bottoms in its place"
)


class ColumnStart:
    """One estimate of a column. Making it computes the profiles and starts the column's variables from them."""

    def __init__(self, unit: ColumnEquations, earlier: "ColumnStart | None") -> None:
        """`earlier` is the unit's last start. It is reused only within one solve, on the next pass round a recycle."""
        if unit.returned_overhead:
            unit.returned_overhead.withdraw_flow()
        self.unit, self.given, self.column = unit, unit.given, ColumnConditions(unit)
        if reason := known_beforehand(self.column):
            raise InfeasibleError(reason)
        if earlier and earlier.given is not unit.given:
            earlier = None
        self.fit: Vector | None = earlier.fit if earlier else None
        """The parameters of the shortcut model, if it had to be fitted."""
        self.side_flows: dict[str, float] = {}
        """The flow of each draw from a tray."""
        self.start_up: StartUp | None = None
        """Set if the column had to be run to its steady state in time."""
        self.final: Cascade = self._estimate(earlier)
        write_start(self.column, self.final, self.side_flows, self.start_up)

    def _estimate(self, earlier: "ColumnStart | None") -> Cascade:
        unit, last_run = self.unit, earlier.start_up if earlier else None
        if unit.is_refluxed_by_layer:
            return self._with_layer_as_reflux(last_run)
        if unit.drum or unit.reactive or last_run or (unit.is_far_from_ideal and self.column.has_reboiler):
            return self._started_up(last_run)
        cascade = self._profiles(earlier.final if earlier else None)
        return self._started_up(None) if unit.fluid.may_split and not _is_settled_as_one_liquid(cascade) else cascade

    def _with_layer_as_reflux(self, earlier: StartUp | None) -> Cascade:
        column, drum = self.column, drum_of(self.column)
        assert drum
        plant = self.unit.surroundings or without_recycles(column)
        operation = LayerReflux(column, drum, plant, np.add(*earlier.layers()) if earlier else None)
        self.side_flows, self.start_up = operation.side_flows, StartUp(operation.filled(), drum, reactions_of(column))
        self.start_up.run(operation.held, operation.goals, earlier)
        if self.start_up.is_steady and not plant.is_guess and self.start_up.are_layers_inverted:
            raise ConvergenceError(_INVERTED)
        operation.start_make_up(self.start_up.layers()[1])
        return self.start_up.cascade

    def _specifications(self) -> tuple[dict[str, float], dict[str, Goal]]:
        """What a start-up can hold at the reboiler as it is given, and the goals that it can steer towards."""
        column, given = self.column, self.column.given
        flows = column.given_flows()
        ends = {"distillate_flow": flows.get(0), "bottoms_flow": flows.get(len(column.products) - 1)}
        split = {name: flow for name, flow in ends.items() if flow}
        boilup = {path: given[path] for path in BOILUPS if path in given}
        is_held = {
            "split": bool(split),
            "reboiler": bool(boilup) or not column.has_reboiler,
            "reflux": "reflux_ratio" in given or "reflux_flow" in given or not column.has_condenser,
        }
        goals = controlled(column, {name for name in is_held if is_held[name]})
        return dict([*split.items(), *boilup.items()][: int(column.has_reboiler)]), goals

    def _started_up(self, earlier: StartUp | None) -> Cascade:
        """The steady state, from stages that are filled with the feed. The shortcut sets what nothing else does."""
        column, simpler = self.column, as_the_shortcut_needs(self.column)
        at_reboiler, goals = self._specifications()
        reflux, flows, self.fit = operating_point(simpler, self.fit)
        if goals and not at_reboiler:
            flows[[0, -1]] = np.maximum(flows[[0, -1]], _LEAST_SHARE * flows.sum())
            flows *= simpler.total / flows.sum()
        cascade = replace(self._constant_overflow(simpler, reflux, flows), fed=column.fed)
        if column.has_reboiler and not at_reboiler:
            at_top = self.flows[simpler.separation.heights == 1].sum()
            at_reboiler = {"bottoms_share": self.flows[-1] / (self.flows[-1] + at_top)}
        held = {"reflux_ratio": column.given.get("reflux_ratio", self.reflux), **at_reboiler}
        self.start_up = StartUp(cascade, drum_of(column), reactions_of(column))
        self.start_up.run(held, goals, earlier)
        return cascade

    def _constant_overflow(self, column: ColumnConditions, reflux: float, flows: Vector) -> Cascade:
        """The stages at constant molar overflow, with more reflux or distillate if they would otherwise run dry."""
        trays, floor = slice(int(column.has_condenser), None), _LEAST_FLOW * column.total
        draws = {kind: set(names) for kind, names in self.unit.draws.items()}
        if column.loop:
            draws["liquid"].add(self.unit.options.distillate)
        for _ in range(20):
            drawn = {kind: np.zeros(len(column.stages)) for kind in ("liquid", "vapour")}
            for name, flow in zip(column.products, flows, strict=True):
                for kind in drawn:
                    drawn[kind] += column.shares[name] * flow * (name in draws[kind])
            overhead = float(flows[column.separation.heights == 1].sum())
            vapour_gained = column.vapour_made - drawn["vapour"] * (np.array(column.stages) > 0)
            vapour = (reflux + 1) * overhead - np.cumsum(np.append(0, vapour_gained[:-1]))
            vapour[0] = 0.0 if column.has_condenser else flows[0]
            net_downward = np.cumsum(column.fed.sum(axis=1) - drawn["liquid"] - drawn["vapour"]) - vapour[0]
            liquid = np.append(vapour[1:] + net_downward[:-1], flows[-1])
            lack = _DRY_MARGIN * overhead - min(liquid[:-1].min(initial=np.inf), vapour[trays].min())
            if not column.has_condenser:  # More distillate adds vapour, but no liquid to the top tray.
                lack = _DRY_MARGIN * min(overhead, flows[-1]) - vapour.min()
            if lack <= 0 or not column.has_reboiler:
                break
            if column.has_condenser:
                reflux += 1.5 * lack / overhead
            else:
                more = min(1.5 * lack, flows[-1] / 2)
                flows[0], flows[-1] = flows[0] + more, flows[-1] - more
        liquid = np.maximum(liquid, min(floor, flows[-1]))
        vapour[trays] = np.maximum(vapour[trays], min(floor, flows[0]))
        self.reflux, self.flows = reflux, flows
        self.side_flows = {
            name: flow for name, flow in zip(column.products, flows, strict=True) if name in column.draws
        }
        rows = np.ones((len(column.stages), 1))
        return Cascade(
            fluid=column.fluid,
            pressure=column.pressure,
            efficiency=column.efficiency,
            fed=column.fed,
            liquid_drawn=drawn["liquid"],
            vapour_drawn=drawn["vapour"],
            liquid=liquid,
            vapour=vapour,
            temperature=column.reference.temperature * rows[:, 0],
            correction=column.reference.ln_k_correction * rows,
            x=column.z * rows,
            y=column.z * rows,
            heat_fed=column.heat_fed,
        )

    def _restore_boilup(self, cascade: Cascade, part: float) -> None:
        """Move the boil-up `part` of the way back to its given value, or away from zero if none is given.

        The energy balances shift it when the latent heats are unequal. It is restored by changing the reflux if that
        is free or the split is fixed, and otherwise by changing the distillate at the same reflux ratio.
        """
        if not self.column.has_reboiler:
            return
        given, boilup, top = self.given, cascade.vapour[-1], int(self.column.has_condenser)
        ratio = given.get("boilup_ratio", 0.0)
        # With no condenser, most of the vapour may come from the feeds, and far less from the reboiler.
        ordinary = cascade.vapour[top] if top else min(cascade.vapour[top], self.flows[-1])
        wanted = given.get("boilup_flow", ratio * self.flows[-1]) or max(boilup, _LEAST_BOILUP * ordinary)
        wanted = boilup + part * (wanted - boilup)
        is_split_given = bool(self.column.given_flows().keys() & {0, len(self.flows) - 1})
        # `drawn` is the extra distillate, and `returned` the extra reflux. No step takes more than half of a flow.
        if top and ("reflux_ratio" not in given or is_split_given):
            drawn, returned = 0.0, max(wanted - boilup, -0.5 * min(cascade.liquid[:-1].min(), cascade.vapour[1:].min()))
            # In a wide-boiling column the boil-up hardly follows the reflux, which would be cut until the top is dry.
            returned = max(returned, min(_DRY_MARGIN * self.flows[0] - cascade.liquid[0], 0.0))
        else:
            least = min(self.flows[0], cascade.vapour[top:].min() / (self.reflux + 1))
            least = min(least, cascade.liquid[:-1].min(initial=np.inf) / max(self.reflux, 1e-9))
            drawn = float(np.clip((wanted - boilup) / (self.reflux + 1 + ratio), -0.5 * least, 0.5 * self.flows[-1]))
            returned = self.reflux * drawn
        cascade.vapour[top:] += drawn + returned
        cascade.liquid[:-1] += returned
        cascade.liquid[-1] -= drawn
        self.flows[[0, -1]] += drawn, -drawn
        if top:
            (cascade.liquid_drawn if self.column.separation.is_total else cascade.vapour_drawn)[0] += drawn
            self.reflux = cascade.liquid[0] / (cascade.vapour[1] - cascade.liquid[0])

    def _profiles(self, earlier: Cascade | None) -> Cascade:
        column = self.column
        reflux, flows, self.fit = operating_point(column, self.fit)
        cascade = self._constant_overflow(column, reflux, flows)
        is_fed_at_both_ends = column.fed[0].any() and column.fed[np.flatnonzero(column.active)[-1]].any()
        boils_on_trays = column.parameter("tray_duty", 0.0).any() and not is_fed_at_both_ends
        if not (column.has_condenser or column.has_reboiler or boils_on_trays):
            return self._absorb(cascade)
        if earlier:
            cascade.adopt(earlier, np.arange(len(column.stages)))
            cascade.settle(self._restore_boilup, time_step=_WARM_TIME_STEP)
        else:
            cascade.settle_from_short(self._restore_boilup)
        return cascade

    def _absorb(self, cascade: Cascade) -> Cascade:
        """The profiles of an absorber or a stripper, with every stage at the temperature of the mixed feeds."""
        points, capacity_rates = self.column.points, {}
        for name, point in points.items():
            phase = existing(point.vapour if point.vapour_fraction > 0.5 else point.liquid)
            capacity_rates[name] = point.mass_flow * phase.heat_capacity
        weighted = sum(rate * points[name].temperature for name, rate in capacity_rates.items())
        cascade.temperature[:], cascade.correction[:] = weighted / sum(capacity_rates.values()), 0.0
        for _ in range(3):
            cascade.sweep_sum_rates(6)
            cascade.correct(cascade.phases(), 1.0)
        cascade.sweep_sum_rates(6)
        cascade.is_settled = True
        return cascade


def _is_settled_as_one_liquid(cascade: Cascade) -> bool:
    return cascade.is_settled and not cascade.as_one_liquid().settled().ln_k.any()
