"""How to start up a column whose reflux is a layer of its own condensate, as in heteroazeotropic distillation.

Such a column has no reflux ratio to choose. Its overhead lies near the azeotrope, and it has to boil up enough of that
for the layer which is drawn off to take all of one component away.
"""

from functools import cached_property

import numpy as np

from calandria.core import kinds
from calandria.core.errors import ConvergenceError
from calandria.core.measures import show
from calandria.properties.mixture.layers import Liquids, as_columns, normalised
from calandria.solver.system import Vector
from calandria.unit_models.distillation.column.options import LAYERS
from calandria.unit_models.distillation.column.start.cascade import Cascade
from calandria.unit_models.distillation.column.start.conditions import ColumnConditions
from calandria.unit_models.distillation.column.start.goals import Goal, controlled
from calandria.unit_models.distillation.column.start.stage_laws import bubble_points
from calandria.unit_models.distillation.column.start.time_step import BOILUPS, Drum
from calandria.unit_models.framework import Surroundings

_SPARE_VAPOUR = 1.25
"""The overhead, as a multiple of the least that would take all of the removed component away."""
_USUAL_LOSS = 0.02
_FIRST_RETURN = 0.4
"""The part of the removed component that a recovery column is first taken to send back, with its own azeotrope."""
_LEAK = 1e-4
"""The part of the feed's flow that leaks from the bottom as entrainer, where nothing says how much is made up."""
_RECOVERED = 0.9
"""If a recycle brings back more than this part of the entrainer, the rest is put down to a rough estimate."""
_MINOR = 0.02  # A component with less than this in the azeotrope is neither the entrainer nor what is to be removed.
_ALIKE = 1.05
_LATENT_HEAT = 3.5e4  # J/mol


class LayerReflux:
    """The feeds, the drum and the boil-up of the start-up. A pair is for the light layer and the heavy one."""

    def __init__(self, column: ColumnConditions, drum: Drum, plant: Surroundings, earlier: Vector | None) -> None:
        """`earlier` has the component flows of the layers in the last pass round the plant."""
        self.column, self.drum, self.plant, self.unit = column, drum, plant, column.unit
        self._onto_stages = np.transpose(
            [*(column.shares[name] for name in column.points), np.eye(len(column.stages))[0]]
        )
        self.fed = self._onto_stages @ plant.fresh
        opened = [(state, self._onto_stages @ reach * state.point.mole_fraction) for state, reach in plant.open_feeds]
        opened = [(state, arriving) for state, arriving in opened if arriving.any()]
        self.azeotrope, self.layers = self._azeotrope(self.fed.sum(axis=0) + sum(a.sum(axis=0) for _, a in opened) > 0)
        returns = self._onto_stages @ plant.returns
        self.main = self._main_layer(returns)
        main, other = np.log(normalised(self.layers + 1e-30))[[self.main, 1 - self.main]]
        richer = (main - other) * (self.azeotrope > _MINOR)
        self.entrainer, self.removed = int(richer.argmax()), int(richer.argmin())
        if returns[1 - self.main].any():
            self._refuse_swapped_layers()

        self.make_up = next(((s, a) for s, a in opened if s.point.mole_fraction[self.entrainer] > 0.5), None)
        """A feed of the entrainer that has no given flow, with what a mole of it brings to each stage."""
        for state, arriving in opened:
            if not (self.make_up and state is self.make_up[0] and (self.fed.any() or len(opened) > 1)):
                self.fed = self.fed + state.point.molar_flow * arriving
        self._keep_entrainer(returns)
        drum.returns = self._with_azeotrope_returned(returns, self.layers if earlier is None else earlier)
        drum.enthalpies = self._enthalpies()

    def _azeotrope(self, is_present: Vector) -> tuple[Vector, Vector]:
        """The overhead at total reflux, and the amounts in the two layers of a mole of its condensate."""
        column, x = self.column, normalised(is_present[None] + 0.0)
        liquids = Liquids(column.fluid, np.array([column.reference.temperature]), column.pressure[:1], x, 0 * x)
        for steps in (4, 1, 1, 1, 1, 1, 1, 1):
            liquids, x = bubble_points(liquids, x, steps)
            liquids = Liquids(column.fluid, liquids.temperature, liquids.pressure, x, liquids.ln_k)
        cooled = np.array([self.drum.temperature_at(liquids.temperature[0])])
        self._temperatures = liquids.temperature[0], cooled[0]
        condensate = Liquids(column.fluid, cooled, liquids.pressure, x, 0 * x).settled().phase_of(0)
        layers = [*condensate.layers, (0.0, condensate)][:2]
        self._densities = [float(phase.density) for _, phase in layers]
        if len(condensate.layers) == 2:
            light, heavy = (np.array(phase.mole_fraction) for _, phase in layers)
            place = int(np.argmax(heavy - light))
            self.drum.marker = place, (light[place] + heavy[place]) / 2
        return x[0], np.array([share * np.array(phase.mole_fraction) for share, phase in layers])

    def _refuse_swapped_layers(self) -> None:
        """Where the layers are nearly as dense as each other, the one that holds the entrainer is easily mistaken."""
        light, heavy = self._densities
        if heavy < _ALIKE * light and light != heavy and self.fed[:, self.removed].sum() < _MINOR * self.fed.sum():
            densities = " against ".join(show(density, kinds.DENSITY, digits=3) for density in (heavy, light))
            raise ConvergenceError(
                f"the entrainer, {self.column.fluid.components[self.removed]}, settles in the {LAYERS[1 - self.main]} "
                f"layer, but the {LAYERS[self.main]} one is the reflux. This fluid's layers are close in density, at "
                f"{densities}; swap `light` and `heavy`"
            )

    def _main_layer(self, returns: Vector) -> int:
        """The layer of which more goes back to the top tray. If both do alike, it is the one richer in the bottoms."""
        if not self.plant.is_decanted_outside:
            return LAYERS.index(self.unit.options.main_reflux)
        to_top, in_all = returns[:, 1].mean(axis=1), returns.sum(axis=1).mean(axis=1)
        return int(np.argmax(to_top + 1e-3 * in_all))

    def _with_azeotrope_returned(self, returns: Vector, layers: Vector) -> Vector:
        """The returns in the drum's form, in which one component may bring back another.

        A recovery column's distillate lies near an azeotrope. So the removed component comes back in proportion to the
        others, and hardly depends on how much of it was drawn off.
        """
        drawn, removed = 1 - self.main, self.removed
        matrices = returns[..., None] * np.eye(returns.shape[-1])
        others = returns[drawn] * (np.arange(returns.shape[-1]) != removed)
        own = returns[drawn, :, removed] * (_FIRST_RETURN if self.plant.is_guess else 1.0)
        for stage in np.flatnonzero((own < 0.98 * others.max(axis=1)) & (others @ layers[drawn] > 0)):
            matrices[drawn, stage, removed] = (
                others[stage] * own[stage] * layers[drawn, removed] / (others[stage] @ layers[drawn])
            )
        return matrices

    def _keep_entrainer(self, returns: Vector) -> None:
        """Correct the `returns` and the feeds, so that the column is neither starved of entrainer nor flooded."""
        entrainer = self.entrainer
        self._replaced = np.zeros(2)
        for layer, back in enumerate(returns[:, :, entrainer]):
            if back.sum() > _RECOVERED:
                back /= back.sum()
            elif self.make_up:  # The make-up brings back what this layer takes away.
                self._replaced[layer] = 1 - back.sum()
                back += self._replaced[layer] * self.make_up[1][:, entrainer] / self.make_up[1][:, entrainer].sum()
        self._leak = 0.0
        if self.make_up:
            arriving = self.make_up[1]
            self._leak = self._wanted_leak() * self.fed.sum()
            self.fed = self.fed + self._leak * arriving / arriving[:, entrainer].sum()

    def _wanted_leak(self) -> float:
        """The entrainer's fraction in the bottoms, from what is given of them."""
        impurities = {}
        for path, value in self.unit.stream("bottoms").given.items():
            if path.startswith(("mole_fraction.", "mass_fraction.")):
                impurities[self.column.fluid.components.index(path.partition(".")[2])] = min(value, 1 - value)
        others = [0.3 * value for i, value in impurities.items() if i != self.removed]
        return impurities.get(self.entrainer, min(others, default=_LEAK))

    def _enthalpies(self) -> Vector:
        """By stage and component, the molar enthalpy of what is fed: that of the liquid, plus its feeds' excess."""
        column, n = self.column, len(self.azeotrope)
        enthalpies, weights = np.zeros((len(column.stages), n)), np.full((len(column.stages), 1), 1e-300)
        for name, point in column.points.items():
            is_guess = self.unit.feed_streams[name].is_guess
            conditions = (
                np.full(n, self._temperatures[1] if is_guess else point.temperature),
                np.full(n, point.pressure),
            )
            pure = as_columns([column.fluid.phase("liquid", *conditions, list(np.eye(n))).molar_enthalpy], n)[:, 0]
            weight = column.shares[name][:, None] * (point.molar_flow + 1e-9 * column.total)
            enthalpies += weight * (pure + (0.0 if is_guess else point.molar_enthalpy - pure @ point.mole_fraction))
            weights += weight
        return enthalpies / weights

    @cached_property
    def _per_mole_of_overhead(self) -> tuple[Vector, Vector]:
        """At the azeotrope: the flows that come back to each stage, and those that leave the plant."""
        ratio = self.column.given.get("reflux_ratio", 0.0)
        parts = np.array([[ratio / (1 + ratio) if part is None else part] for part in self.drum.reflux])
        back = np.einsum("lsij,lj->lsi", self.drum.returns, (1 - parts) * self.layers)
        back[:, 1] += parts * self.layers
        return back.sum(axis=0), self.azeotrope - back.sum(axis=(0, 1))

    @cached_property
    def _vapour_fed(self) -> float:
        points = self.column.points.values()
        return float(sum(p.vapour_fraction * flows.sum() for p, flows in zip(points, self.plant.fresh, strict=False)))

    @cached_property
    def _given_top_vapour(self) -> float | None:
        """The flow that the specifications suggest, if any does."""
        given, vapour_fed, (back, _) = self.column.given, self._vapour_fed, self._per_mole_of_overhead
        if "boilup_flow" in given or "reboiler_duty" in given:
            return given.get("boilup_flow", given.get("reboiler_duty", 0.0) / _LATENT_HEAT) + vapour_fed
        if "condenser_duty" in given:
            return -given["condenser_duty"] / _LATENT_HEAT
        at_top = [s for name, s in self.unit.feed_streams.items() if self.column.shares[name][1] and not s.is_feed]
        reflux = given.get("reflux_flow") or sum(state.given_flow(back[1] / back[1].sum()) or 0.0 for state in at_top)
        if reflux and back[1].any():
            return float(reflux / back[1].sum())
        return self.unit.stream("distillate").given_flow(self.azeotrope) if self.column.is_condensed_outside else None

    @cached_property
    def top_vapour(self) -> float:
        """The flow that the specifications suggest, or else an ample one."""
        if self._given_top_vapour:
            return self._given_top_vapour
        total, vapour_fed, (_, leaving) = self.fed.sum(), self._vapour_fed, self._per_mole_of_overhead
        least = self.fed[:, self.removed].sum() / max(leaving[self.removed], 1e-3)
        return float(np.clip(_SPARE_VAPOUR * least, 0.05 * total + vapour_fed, 0.9 * total / max(leaving.sum(), 0.03)))

    @property
    def held(self) -> dict[str, float]:
        given = self.column.given
        boilup = next(({name: given[name]} for name in BOILUPS if name in given), {"top_vapour": self.top_vapour})
        return {"reflux_ratio": given.get("reflux_ratio", 1.0), **(boilup if self.column.has_reboiler else {})}

    @property
    def goals(self) -> dict[str, Goal]:
        """The boil-up is steered to a purity of the bottoms, unless it is given."""
        is_free = self.column.has_reboiler and not (self._given_top_vapour or "boilup_ratio" in self.column.given)
        ignored = self.entrainer if self.fed[:, self.entrainer].sum() < _MINOR * self.fed.sum() else None
        if not is_free:
            return {}
        goal = controlled(self.column, {"reflux"}, ignored).get("reboiler")
        return {"reboiler": goal if goal and not goal.is_at_top else self._usual_goal()}

    def _usual_goal(self) -> Goal:
        """To leave little of the removed component in the bottoms, or as much as their given flow has room for."""
        fed = self.fed.sum(axis=0)
        others, left = fed.sum() - fed[self.removed], _USUAL_LOSS * fed[self.removed]
        if bottoms := self.column.given_flows().get(len(self.column.products) - 1):
            left = bottoms - others if others < bottoms < fed.sum() else left
        return Goal(False, self.removed, np.ones(len(fed)), float(np.clip(left / (left + others), 1e-9, 0.5)), 1.0)

    @property
    def side_flows(self) -> dict[str, float]:
        column, given = self.column, self.column.given_flows()
        return {
            name: given.get(k, 0.02 * self.fed.sum()) for k, name in enumerate(column.products) if name in column.draws
        }

    def filled(self) -> Cascade:
        """The column at constant molar overflow, charged with more entrainer than it will keep."""
        column, (back, leaving) = self.column, self._per_mole_of_overhead
        rows, top_vapour, total = np.ones((len(column.stages), 1)), self.top_vapour, self.fed.sum()
        drawn = {kind: np.zeros(len(rows)) for kind in ("liquid", "vapour")}
        for name, flow in self.side_flows.items():
            drawn[str(column.products[name].phase)] += column.shares[name] * flow
        liquid = np.cumsum(self.fed.sum(axis=1) + top_vapour * back.sum(axis=1)) + 1e-3 * total
        liquid[0], liquid[-1] = top_vapour, max(total - top_vapour * leaving.sum(), 0.05 * total)
        reflux = normalised(self.layers + 1e-30)[self.main] * (self.azeotrope > 0)
        x = (reflux + self.fed.sum(axis=0) / total) / 2 * rows
        x[0] = self.azeotrope
        return Cascade(
            fluid=column.fluid,
            pressure=column.pressure,
            efficiency=column.efficiency,
            fed=self.fed,
            liquid_drawn=drawn["liquid"],
            vapour_drawn=drawn["vapour"],
            liquid=liquid,
            vapour=np.append(0.0, top_vapour * rows[1:, 0]),
            temperature=self._temperatures[0] * rows[:, 0],
            correction=0 * x,
            x=x,
            y=x,
            heat_fed=column.tray_duties + (self.fed * self.drum.enthalpies).sum(axis=1),
        )

    def start_make_up(self, drawn: Vector) -> None:
        """`drawn` are the component flows of the two layers that leave the drum."""
        if self.make_up:
            state, arriving = self.make_up
            flow = (self._leak + self._replaced @ drawn[:, self.entrainer]) / arriving[:, self.entrainer].sum()
            state.start_flow(flow)
            state.given["molar_flow"] = flow  # A mixer would otherwise choose a flow of its own.
