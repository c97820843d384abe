"""The MESH equations of a column: material balances, equilibrium, summations and heat balances on every stage."""

from itertools import product

from calandria.core import kinds
from calandria.core.algebra import Num, ceil, exp, largest, log, minimum, positive_part, ratio, smallest
from calandria.core.errors import InputError
from calandria.core.publisher import shared
from calandria.properties.equilibrium import existing
from calandria.properties.mixture.flash import DISTINCT
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import ON_BRANCH, Phase, distinctness, ln_k_values
from calandria.properties.mixture.templated import phase_in_equations
from calandria.properties.mixture.two_liquids import TRACE
from calandria.properties.state import State
from calandria.solver.system import scale_down_to
from calandria.unit_models.distillation.column import sizing
from calandria.unit_models.distillation.column.decanter import DecantingDrum
from calandria.unit_models.distillation.column.layout import ByStage, Layout
from calandria.unit_models.distillation.column.liquids import StageLiquids
from calandria.unit_models.distillation.column.options import QUANTITIES, ColumnOptions
from calandria.unit_models.distillation.column.reactive import ReactiveTrays
from calandria.unit_models.distillation.column.returned_overhead import ReturnedOverhead
from calandria.unit_models.framework import Connection, Generation, Surroundings, UnitData

_DRY_FLOW = 1e-7
"""A stage counts as dry when its liquid or its vapour is less than this fraction of the total feed."""
_TRACE_FLOW = 1e-12
"""This fraction of the total feed keeps a composition defined where nothing else flows."""


class ColumnEquations(UnitData[ColumnOptions]):
    """The variables and equations of a tray column, which its start and its diagnosis both read.

    Stages count from the top. `x[j]` and `y[j]` are the mole fractions of the liquid and the vapour that leave stage j.
    """

    QUANTITIES = QUANTITIES

    def build(self) -> None:
        super().build()
        self.layout = Layout(self)
        self.returned_overhead: ReturnedOverhead | None = None
        """Set by a unit that condenses the overhead outside the column, so that the start can close that loop."""
        self.surroundings: Surroundings | None = None
        self._check_feeds()
        self._add_stage_variables()
        self._add_pressure_profile()
        self.drum = DecantingDrum(self, self.x[0]) if self.options.decants else None
        self._add_phases()
        self._add_equilibrium()
        self.reactive = ReactiveTrays(self, self.layout, self.phases["liquid"]) if self.options.reactions else None
        self._add_products()
        self._add_condenser()
        self._add_reboiler()
        self._add_balances()
        self._add_recoveries()
        self._add_checks()
        sizing.size_shell(self, [self.load(j) for j in self.layout.trays], self.layout.count)

    def _check_feeds(self) -> None:
        self.feed_streams, layout = self.streams("feeds"), self.layout
        fluid = self.stream("bottoms").fluid
        if not isinstance(fluid, Mixture) or any(state.fluid is not fluid for state in self.feed_streams.values()):
            raise InputError(f"{self.local_name}.feeds: all feeds must have one fluid, of a model with `components`")
        self.fluid = fluid
        self.total_feed = sum(state.molar_flow for state in self.feed_streams.values())
        for end, tray, phase in (("condenser", 1, "liquid"), ("reboiler", layout.trays[-1], "vapour")):
            is_fed = any(tray in layout.shares[name] for name in self.feed_streams)
            if getattr(self.options, end) == "none" and not is_fed and not self.mentions("tray_duty"):
                place = "tray 1" if end == "condenser" else 'the last tray (write "last" if the count varies)'
                raise InputError(f"{self.local_name}.feeds: with no {end}, a feed must bring {phase} to {place}")

    def place(self, stage: int) -> str:
        return f"tray {stage}" if stage in self.layout.trays else "the reboiler" if stage else "the condenser"

    @property
    def condensate(self) -> State:
        """All that leaves a total condenser, before any of it is decanted."""
        return self.drum.state if self.drum else self.stream("distillate")

    @property
    def stops_at_azeotropes(self) -> bool:
        """A decanter can take a mixture across an azeotrope, and so can a reaction."""
        return not (self.drum or self.reactive)

    @property
    def is_refluxed_by_layer(self) -> bool:
        """Whether the reflux is set by how much there is of a layer, and not by a specification."""
        if self.drum:
            is_given = f"reflux_fraction.{self.options.main_reflux}" in self.given
            return self.options.condenser == "total" and (is_given or not self.options.has_free_reflux)
        return self.surroundings is not None

    @property
    def is_far_from_ideal(self) -> bool:
        """Whether it has an activity model that can split the liquid. Constant volatilities are then no guide."""
        return self.fluid.may_split and not self.fluid.has_root

    def generation(self) -> Generation | None:
        return self.reactive.generation if self.reactive else None

    def _add_stage_variables(self) -> None:
        stages, names = self.layout.stages, self.fluid.components
        trays, exists = self.layout.trays, self.layout.active
        for name in ("temperature", "pressure", "liquid_flow", "vapour_flow"):
            values = self.unknown(name, QUANTITIES[name].kind, stages)
            self.publish(name, {j: values[j] for j in trays}, when=exists)
        for name in ("liquid_mole_fraction", "vapour_mole_fraction"):
            values = self.unknown(name, kinds.FRACTION, stages, names, bounds=(0, None))
            when = {(j, i): part for j, part in exists.items() for i in names}
            self.publish(name, {(j, i): values[j, i] for j in trays for i in names}, when=when)
        for j, (gas, trace) in product(stages, self.fluid.significant_traces.items()):
            scale_down_to(self.liquid_mole_fraction[j, gas], trace)
        self.unknown("liquid_enthalpy", kinds.MOLAR_ENERGY, stages)
        self.unknown("vapour_enthalpy", kinds.MOLAR_ENERGY, stages)
        self.x = {j: [self.si.liquid_mole_fraction[j, i] for i in names] for j in stages}
        self.y = {j: [self.si.vapour_mole_fraction[j, i] for i in names] for j in stages}

    def _add_pressure_profile(self) -> None:
        trays, pressure, last = self.layout.trays, self.si.pressure, self.layout.trays[-1]
        drop = self.parameter("tray_pressure_drop", trays[:-1])
        rises = {j: self.layout.active.get(j, 1.0) * drop[j - 1] for j in trays[1:]}
        self.publish("top_pressure", pressure[1])
        self.publish("bottom_pressure", pressure[last])
        if 0 in pressure:
            rises[1] = self.variable("condenser_pressure_drop")
            self.publish("condenser_pressure", pressure[0])
        if last + 1 in pressure:
            rises[last + 1] = self.variable("reboiler_pressure_drop")
            self.publish("reboiler_pressure", pressure[last + 1])
        self.equations("pressure_profile", {j: pressure[j] == pressure[j - 1] + rise for j, rise in rises.items()})

    def _add_phases(self) -> None:
        si, stages, fluid = self.si, self.layout.stages, self.fluid
        self.liquids = StageLiquids(self, fluid, self.x, {j: self.place(j) for j in stages})
        roots = self.unknown("vapour_root", kinds.RATIO, stages) if fluid.has_root else {}
        vapours = {
            j: phase_in_equations(fluid, "vapour", si.temperature[j], si.pressure[j], self.y[j], roots.get(j))
            for j in stages
        }
        if roots:
            self.equations("vapour_equation_of_state", {j: vapours[j].root_residual == 0 for j in stages})
        self.phases: dict[str, dict[int, Phase]] = {"liquid": self.liquids.phases, "vapour": vapours}
        shares = {j: split.liquid.heavy_share for j, split in self.liquids.splits.items() if j in self.layout.trays}
        heavy = {j: share * ceil(minimum(share, 1 - share) - TRACE) for j, share in shares.items()}
        self.publish("heavy_liquid_fraction", heavy, when=self.layout.active)
        liquid, vapour = ({j: p.molar_enthalpy for j, p in self.phases[kind].items()} for kind in ("liquid", "vapour"))
        for j, active in self.layout.active.items():  # Vapour that bypasses a tray keeps its enthalpy.
            if j + 1 in stages:
                vapour[j] = active * vapour[j] + (1 - active) * si.vapour_enthalpy[j + 1]
        if self.options.condenser == "total":  # The reflux is subcooled as far as the distillate is.
            liquid[0] = self.condensate.molar_enthalpy
        self.equations("liquid_enthalpy_law", {j: si.liquid_enthalpy[j] == liquid[j] for j in stages})
        self.equations("vapour_enthalpy_law", {j: si.vapour_enthalpy[j] == vapour[j] for j in stages})

    def _add_equilibrium(self) -> None:
        stages, names = self.layout.stages, self.fluid.components
        efficiency = self.parameter("murphree_efficiency", self.layout.trays)
        pairs = {
            j: zip(self.x[j], ln_k_values(self.phases["liquid"][j], self.phases["vapour"][j]), strict=True)
            for j in stages
        }
        ideal = shared({(j, i): x * exp(ln_k) for j in stages for i, (x, ln_k) in zip(names, pairs[j], strict=True)})
        approach: dict[tuple[int, str], Num] = {}
        for j in stages:
            at_equilibrium = leaving = [ideal[j, i] for i in names]
            if j in efficiency:
                murphree = self.layout.active.get(j, 1.0) * efficiency[j]
                entering = self._vapour_entering(j, at_equilibrium)
                leaving = [y + murphree * (y_star - y) for y, y_star in zip(entering, at_equilibrium, strict=True)]
            approach |= {(j, i): y == value for i, y, value in zip(names, self.y[j], leaving, strict=True)}
        self.equations("murphree_approach", approach)
        self.equations("bubble_point", {j: log(sum(ideal[j, i] for i in names)) == 0 for j in stages})
        self.equations("liquid_summation", {j: sum(self.x[j]) == 1 for j in stages})

    def _vapour_entering(self, tray: int, at_equilibrium: list[Num]) -> list[Num]:
        """The composition of the vapour that enters a tray: that from below, mixed with the vapour of any feed.

        If no vapour enters, the result is the equilibrium composition, so the tray acts as an ideal stage.
        """
        shares = self.layout.shares
        fed = [
            (shares[name][tray], state)
            for name, state in self.feed_streams.items()
            if tray in shares[name] and state.vapour
        ]
        below = [(self.si.vapour_flow[tray + 1], self.y[tray + 1])] if tray + 1 in self.y else []
        if below and not fed and self.options.reboiler != "none":
            return self.y[tray + 1]
        parts = [*below, (_TRACE_FLOW * self.total_feed, at_equilibrium)]
        parts += [
            (share * s.molar_flow * s.vapour_fraction, list(existing(s.vapour).mole_fraction)) for share, s in fed
        ]
        total = sum(flow for flow, _ in parts)
        return [sum(flow * y[i] for flow, y in parts) / total for i in range(len(at_equilibrium))]

    def _add_products(self) -> None:
        """Every product is a draw of one phase from one stage."""
        si, layout, options = self.si, self.layout, self.options
        top, bottom = layout.stages[0], layout.stages[-1]
        layout.shares |= {options.distillate: {top: 1.0}, options.bottoms: {bottom: 1.0}}
        layout.shares |= {name: {0: 1.0} for name in filter(None, (options.liquid_distillate, options.heavy_liquid))}
        decanted = {name: self.drum.layers[layer][1] for layer, name in self.drum.products.items()} if self.drum else {}
        for connection in self.connections:
            if connection.is_inlet:
                continue
            name, port, state = connection.stream, connection.port, self.side(False)[connection.stream]
            fractions, enthalpy = (self.x, si.liquid_enthalpy) if state.liquid else (self.y, si.vapour_enthalpy)
            drawn = [layout.at(name, {j: z[i] for j, z in fractions.items()}) for i in range(len(state.z))]
            drawn = list(decanted[name].mole_fraction) if name in decanted else drawn
            self.copy_composition(
                f"{port}_composition", self.fluid.drawn_liquid(drawn) if state.liquid else drawn, state
            )
            self.equations(f"{port}_same_pressure", state.pressure == layout.at(name, si.pressure))
            if name in decanted:
                self.equations(f"{port}_enthalpy", state.molar_enthalpy == decanted[name].molar_enthalpy)
            # The distillate of a total condenser takes its enthalpy from the subcooling instead.
            elif (connection.key, options.condenser) != ("distillate", "total"):
                self.equations(f"{port}_enthalpy", state.molar_enthalpy == layout.at(name, enthalpy))
        # Only the products leave through the top and the bottom.
        self.equations("closed_top", si.vapour_flow[top] == (0 if top == 0 else self.stream("distillate").molar_flow))
        self.equations("closed_bottom", si.liquid_flow[bottom] == self.stream("bottoms").molar_flow)
        through_ends = [options.bottoms] if top == 0 else [options.bottoms, options.distillate]
        drawn_off = {name: state for name, state in self.side(False).items() if name not in through_ends}
        self.draws = {
            kind: {name: state.molar_flow for name, state in drawn_off.items() if state.phase == kind}
            for kind in ("liquid", "vapour")
        }
        """By phase, the flows of the products that are drawn off a stage, those of the condenser included."""

    def _add_condenser(self) -> None:
        if self.options.condenser == "none":
            return
        si, distillate = self.si, self.stream("distillate")
        liquid = sum(state.molar_flow for state in self.streams("liquid_distillate").values())
        self.overhead_product = overhead = distillate.molar_flow + liquid
        self.equations("reflux_ratio_definition", si.liquid_flow[0] == self.variable("reflux_ratio") * overhead)
        self.variable("condenser_duty", bounds=(None, None))
        self.variable("condenser_heat_transfer_coefficient")
        self.publish("reflux_flow", si.liquid_flow[0])
        self.publish("condenser_temperature", distillate.temperature)
        if self.options.condenser == "total":
            subcooling = self.variable("subcooling", bounds=(None, None))
            self.equations("condensate_temperature", self.condensate.temperature == si.temperature[0] - subcooling)
            self.publish("subcooled_temperature", distillate.temperature)
            message = "the distillate would be above its bubble point, with a subcooling of {value}; cool it further"
            self.require(subcooling, message, kinds.TEMPERATURE_DIFFERENCE, low=-1e-6)
        elif self.drum:
            self.equations("condensate_temperature", self.drum.state.temperature == si.temperature[0])

    def _add_reboiler(self) -> None:
        if self.options.reboiler == "none":
            return
        boilup, bottoms = self.si.vapour_flow[self.layout.stages[-1]], self.stream("bottoms")
        self.equations("boilup_ratio_definition", boilup == self.variable("boilup_ratio") * bottoms.molar_flow)
        self.variable("reboiler_duty", bounds=(None, None))
        self.variable("reboiler_heat_transfer_coefficient")
        self.publish("boilup_flow", boilup)
        self.publish("reboiler_temperature", bottoms.temperature)

    def _add_balances(self) -> None:
        si, layout, feeds = self.si, self.layout, self.feed_streams
        duty = self.parameter("tray_duty", layout.trays)
        self.variable("tray_heat_transfer_coefficient")
        self.heat = {j: layout.active.get(j, 1.0) * duty[j] for j in layout.trays}
        ends = {0: "condenser_duty", layout.trays[-1] + 1: "reboiler_duty"}
        self.heat |= {j: getattr(si, name) for j, name in ends.items() if j in layout.stages}
        self.outflow = {
            kind: {j: flow[j] + layout.on(j, self.draws[kind]) for j in layout.stages}
            for kind, flow in (("liquid", si.liquid_flow), ("vapour", si.vapour_flow))
        }
        """By phase, all that leaves each stage: the flow to the next stage, and any draws."""

        def balance(j: int, in_liquid: ByStage, in_vapour: ByStage, fed: dict[str, Num], component: int | None) -> Num:
            """The balance of stage j on one component or, with None, on energy. Each mole of a phase carries some."""
            falling = si.liquid_flow[j - 1] * in_liquid[j - 1] if j - 1 in layout.stages else 0
            if j == 1 and self.drum:
                falling = self.drum.reflux_of(component)
            source = self.heat[j] if component is None else 0
            if self.reactive and j in self.reactive.trays:
                source = source + self.reactive.made(j, component)
            rising = si.vapour_flow[j + 1] * in_vapour[j + 1] if j + 1 in layout.stages else 0
            leaving = self.outflow["liquid"][j] * in_liquid[j] + self.outflow["vapour"][j] * in_vapour[j]
            return leaving == falling + rising + layout.on(j, fed) + source

        components: dict[tuple[int, str], Num] = {}
        for i, name in enumerate(self.fluid.components):
            fed = {stream: state.component_molar_flow[name] for stream, state in feeds.items()}
            x, y = ({j: fractions[j][i] for j in layout.stages} for fractions in (self.x, self.y))
            components |= {(j, name): balance(j, x, y, fed, i) for j in layout.stages}
        self.equations("component_balance", components)
        fed = {stream: state.enthalpy_flow for stream, state in feeds.items()}
        enthalpies = si.liquid_enthalpy, si.vapour_enthalpy
        self.equations("energy_balance", {j: balance(j, *enthalpies, fed, None) for j in layout.stages})

    def _add_recoveries(self) -> None:
        products: dict[str, State] = self.side(False)
        fed = {i: sum(s.component_molar_flow[i] for s in self.feed_streams.values()) for i in self.fluid.components}
        if reactive := self.reactive:  # What the reactions make of a component counts as fed.
            made = (sum(reactive.made(j, i) for j in reactive.trays) for i in range(len(fed)))
            fed = {name: flow + positive_part(more) for (name, flow), more in zip(fed.items(), made, strict=True)}
        self.derive("recovery", {(n, i): s.component_molar_flow[i] / fed[i] for n, s in products.items() for i in fed})
        self.derive("product_fraction", {name: state.molar_flow / self.total_feed for name, state in products.items()})

    def _add_checks(self) -> None:
        si, layout = self.si, self.layout
        liquid, vapour = self.phases["liquid"], self.phases["vapour"]
        for j in layout.trays:
            for kind in ("liquid", "vapour"):
                message = f"no {kind} leaves tray {j}, so the specifications ask for more than the flows allow"
                wetting = self.wetting_flow(kind, j) / self.total_feed
                self.require(wetting, message, low=_DRY_FLOW, when=layout.active.get(j))
        if self.fluid.has_root:
            message = (
                "a stage is at or beyond the critical point, with no distinct liquid and vapour; lower the pressure"
            )
            working = [j for j in layout.stages if j not in layout.active]
            self.require(smallest(distinctness(liquid[j], vapour[j]) for j in working), message, low=DISTINCT)
            self.require(largest(liquid[j].off_branch + vapour[j].off_branch for j in working), message, high=ON_BRANCH)
        for j in (layout.stages[0], layout.stages[-1]):
            self.checks += self.fluid.range_checks(si.temperature[j], self.x[j], 1.0)
            for share, layer in liquid[j].layers:
                self.checks += layer.data_checks(share - TRACE)
            self.checks += vapour[j].data_checks()
        if rises := [si.pressure[j - 1] - si.pressure[j] for j in layout.stages[1:]]:
            message = "the pressure rises by {value} from one stage to the next above, so the vapour could not flow up"
            self.warn_unless(largest(rises), message, kinds.PRESSURE_DIFFERENCE, high=1e-3)

    def downstream_pressures(self, inlet: Connection) -> list[Num]:
        """A feed has only to enter its tray. From there the liquid falls by its weight into higher pressures."""
        return [self.layout.at(inlet.stream, self.si.pressure)]

    def wetting_flow(self, kind: str, tray: int) -> Num:
        """The flow that shows whether a tray has run out of a phase, "liquid" or "vapour".

        It is what leaves the tray. But a cooled top tray may be a total condenser, and a heated bottom tray may boil
        all of its liquid, so there the amount that changes phase counts too.
        """
        stages, flow = self.layout.stages, self.outflow[kind][tray]
        end, sign = (stages[0], -1) if kind == "vapour" else (stages[-1], 1)
        if tray != end:
            return flow
        latent_heat = abs(self.si.vapour_enthalpy[tray] - self.si.liquid_enthalpy[tray])
        return flow + ratio(positive_part(sign * self.heat[tray]), latent_heat)

    def load(self, tray: int) -> sizing.Load:
        """The flows and phases that size a tray. One that is bypassed carries no vapour, and so needs no area."""
        vapour_flow = self.layout.active.get(tray, 1.0) * self.outflow["vapour"][tray]
        return sizing.Load(
            self.outflow["liquid"][tray], vapour_flow, self.phases["liquid"][tray], self.phases["vapour"][tray]
        )
