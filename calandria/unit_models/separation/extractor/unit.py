"""The equations of an extractor's stages."""

import math
from operator import mul

from pydantic import Field
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from calandria.core import kinds
from calandria.core.algebra import Num, dot, exp, largest, ratio, smallest, sqrt
from calandria.core.declarations import Check
from calandria.core.errors import InputError
from calandria.core.sizes import MAX_TRAYS
from calandria.properties.mixture.flash import normalised
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.phase import ON_BRANCH, Phase, ln_k_values
from calandria.properties.mixture.templated import phase_in_equations
from calandria.unit_models.framework import (
    Declared,
    Equipment,
    HeatService,
    Need,
    UnitData,
    UnitOptions,
    evaluate,
    inlet,
    outlet,
    shared,
    start,
    unit_model,
)
from calandria.unit_models.framework.limits import refuse_beyond
from calandria.unit_models.framework.passage import pressure_drop
from calandria.unit_models.separation.extractor.cascade import solvent_excess
from calandria.unit_models.separation.extractor.estimate import ExtractorEstimate

_LIQUIDS = ("raffinate", "extract")
_DISTINCT = 1e-4
"""The least `solvent_excess` at which a stage's liquids count as two."""
_LEAST_DENSITY_DIFFERENCE = 20.0  # This is in kg/m3, and is an assumption.


class ExtractorOptions(UnitOptions):
    feed: str = inlet("the liquid that holds the solute; it enters stage 1")
    solvent: str = inlet("it enters the last stage, and may be the lighter or the heavier liquid")
    extract: str = outlet("the solvent with what it has taken up; it leaves stage 1", phase="liquid")
    raffinate: str = outlet("what is left of the feed; it leaves the last stage", phase="liquid")
    stages: int = Field(ge=1, le=MAX_TRAYS, description="equilibrium stages")


@unit_model("extractor")
class ExtractorData(UnitData[ExtractorOptions]):
    """An extractor passes a feed and a solvent in counter-current through equilibrium stages, each with two liquids.

    It is adiabatic unless it is given a temperature, at which every stage is then held.
    """

    SYMBOL = "extractor"
    PLOTS = ("extractor-profiles",)
    ASSUMPTION_RANK = 3
    QUANTITIES = {
        "temperature": Declared(kinds.TEMPERATURE, "of every stage alike; on demand", summary=True),
        "pressure": Declared(kinds.PRESSURE, "of every stage", summary=True),
        "duty": Declared(
            kinds.POWER,
            "heat into the stages",
            default=0.0,
            yields_to=("temperature", "extract.temperature", "raffinate.temperature"),
            summary=True,
        ),
        "pressure_drop": pressure_drop(
            "pressure", "extract.pressure", "raffinate.pressure", of="below the lower inlet pressure"
        ),
        "solvent_ratio": Declared(kinds.RATIO.positive, "the solvent's mass flow over the feed's", summary=True),
        "recovery": Declared(kinds.FRACTION, "in the extract, of all that enters", per="component", summary=True),
        "stage_temperature": Declared(kinds.TEMPERATURE, "of both liquids", per="stage"),
        **{f"{kind}_flow": Declared(kinds.MOLAR_FLOW, "leaving the stage", per="stage") for kind in _LIQUIDS},
        **{
            f"{kind}_mole_fraction": Declared(kinds.MOLE_FRACTION, "leaving the stage", per="stage and component")
            for kind in _LIQUIDS
        },
        "diameter": Declared(kinds.LENGTH.positive, "set by the most loaded stage", summary=True),
        "height": Declared(kinds.LENGTH, "stages × stage_height + height_allowance", summary=True),
        "throughput": Declared(
            kinds.VELOCITY.positive,
            "the volume flow of both liquids over the cross-section",
            default=20 / 3600,
            yields_to=("diameter",),
        ),
        "stage_height": Declared(kinds.LENGTH.positive, "equivalent to one equilibrium stage", default=1.0),
        "height_allowance": Declared(kinds.LENGTH, "for the liquids to settle at both ends", default=3.0),
        "heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "against the utility", default=500.0),
    }

    def build(self) -> None:
        super().build()
        feed, solvent = self.stream("feed"), self.stream("solvent")
        if not isinstance(feed.fluid, Mixture) or len(feed.z) < 2:
            raise InputError(f"{self.local_name}: it needs a mixture of components that can form two liquids")
        if solvent.fluid is not feed.fluid:
            raise InputError(f"{self.local_name}: give the feed and the solvent one fluid that lists every component")
        self.fluid, self.stages = feed.fluid, list(range(1, self.options.stages + 1))
        # Where the two pressures are equal, the feed's counts, because the solvent may come round a loop.
        lowest = smallest([solvent.pressure * (1 + 1e-12), feed.pressure])
        self._pressure = self.stream("raffinate").pressure
        self.equations("pressure_balance", self._pressure == lowest - self.variable("pressure_drop"))
        self.publish("pressure", self._pressure)
        self.variable("stage_temperature", self.stages)
        self.liquids = {kind: self._add_liquids(kind) for kind in _LIQUIDS}
        self._add_equilibrium()
        self._add_balances()
        self._add_products()
        self._add_sizes()
        self._add_checks()

    def _add_liquids(self, kind: str) -> dict[int, Phase]:
        fluid, stages = self.fluid, self.stages
        self.variable(f"{kind}_flow", stages)
        x = self.variable(f"{kind}_mole_fraction", stages, fluid.components, bounds=(0, None))
        roots = self.unknown(f"{kind}_root", kinds.RATIO, stages) if fluid.has_root else {}
        liquids = {
            j: phase_in_equations(
                fluid,
                "liquid",
                self.si.stage_temperature[j],
                self._pressure,
                [x[j, i] for i in fluid.components],
                roots.get(j),
            )
            for j in stages
        }
        self.equations(f"{kind}_summation", {j: sum(liquids[j].mole_fraction) == 1 for j in stages})
        self.equations(f"{kind}_equation_of_state", {j: liquids[j].root_residual == 0 for j in roots})
        return liquids

    def _add_equilibrium(self) -> None:
        x, y = self.si.raffinate_mole_fraction, self.si.extract_mole_fraction
        relations: dict[tuple[int, str], Num] = {}
        for j in self.stages:
            ln_k = ln_k_values(self.liquids["raffinate"][j], self.liquids["extract"][j])
            relations |= {(j, i): y[j, i] == x[j, i] * exp(k) for i, k in zip(self.fluid.components, ln_k, strict=True)}
        self.equations("phase_equilibrium", relations)

    def _net_outflows(self, per_mole: dict[str, list[Num]], in_feed: Num, in_solvent: Num) -> dict[int, Num]:
        """What leaves each stage less what enters it, of something that each liquid holds this much of per mole."""
        down = [in_feed, *map(shared, map(mul, self.si.raffinate_flow.values(), per_mole["raffinate"]))]
        up = [None, *map(shared, map(mul, self.si.extract_flow.values(), per_mole["extract"])), in_solvent]
        return {j: down[j] + up[j] - down[j - 1] - up[j + 1] for j in self.stages}

    def _add_balances(self) -> None:
        feed, solvent = self.stream("feed"), self.stream("solvent")
        balances: dict[tuple[int, str], Num] = {}
        for place, i in enumerate(self.fluid.components):
            fractions = {kind: [p.mole_fraction[place] for p in own.values()] for kind, own in self.liquids.items()}
            net = self._net_outflows(fractions, feed.component_molar_flow[i], solvent.component_molar_flow[i])
            balances |= {(j, i): flow == 0 for j, flow in net.items()}
        self.equations("component_balance", balances)
        duty, temperature = self.variable("duty"), self.si.stage_temperature
        if self.mentions("temperature"):
            self.publish("temperature", self.stream("raffinate").temperature)
            self.equations("one_temperature", {j: temperature[j] == temperature[j + 1] for j in self.stages[:-1]})
            leaving = sum(state.enthalpy_flow for state in self.side(False).values())
            self.equations("energy_balance", duty == leaving - feed.enthalpy_flow - solvent.enthalpy_flow)
        else:
            enthalpies = {kind: [p.molar_enthalpy for p in own.values()] for kind, own in self.liquids.items()}
            net = self._net_outflows(enthalpies, feed.enthalpy_flow, solvent.enthalpy_flow)
            self.equations("energy_balance", {j: heat == duty / len(self.stages) for j, heat in net.items()})

    def _add_products(self) -> None:
        feed, solvent, extract = self.stream("feed"), self.stream("solvent"), self.stream("extract")
        for kind, j in self._ends.items():
            product, flow = self.stream(kind), getattr(self.si, f"{kind}_flow")[j]
            self.equations(f"{kind}_product_flow", product.molar_flow == flow)
            self.equations(f"{kind}_temperature", product.temperature == self.si.stage_temperature[j])
            self.copy_composition(f"{kind}_composition", self.liquids[kind][j].mole_fraction, product)
        self.equations("extract_pressure", extract.pressure == self._pressure)
        self.derive("solvent_ratio", ratio(solvent.mass_flow, feed.mass_flow))
        fed = {i: flow + solvent.component_molar_flow[i] for i, flow in feed.component_molar_flow.items()}
        self.derive("recovery", {i: ratio(extract.component_molar_flow[i], flow) for i, flow in fed.items()})

    @property
    def _ends(self) -> dict[str, int]:
        """The stage that each product leaves."""
        return {"raffinate": self.stages[-1], "extract": self.stages[0]}

    def _add_sizes(self) -> None:
        flows = self.si.raffinate_flow, self.si.extract_flow
        loads = (
            dot((own[j] for own in flows), (own[j].molar_volume for own in self.liquids.values())) for j in self.stages
        )
        self.derive("diameter", sqrt(4 / math.pi * largest(loads) / self.variable("throughput") + 1e-12))
        self.derive("height", len(self.stages) * self.variable("stage_height") + self.variable("height_allowance"))
        self.variable("heat_transfer_coefficient")

    def _add_checks(self) -> None:
        raffinate, extract = self.liquids.values()
        feed, solvent = self.stream("feed").z, self.stream("solvent").z
        gaps = (
            solvent_excess(extract[j].mole_fraction, raffinate[j].mole_fraction, feed, solvent) for j in self.stages
        )
        message = "a stage has one liquid in place of two; the feed and the solvent may be too soluble in each other"
        self.checks.append(Check(smallest(gaps), message, kinds.NUMBER, low=_DISTINCT, severity="defect"))
        if self.fluid.has_root:
            off_branch = largest(liquid.off_branch for own in self.liquids.values() for liquid in own.values())
            self.require(off_branch, "a stage would boil; raise the pressure, or cool the inlets", high=ON_BRANCH)
        self._bubbles = {kind: self._require_no_boiling(kind, self.liquids[kind][j]) for kind, j in self._ends.items()}
        differences = [raffinate[j].density - extract[j].density for j in self._ends.values()]
        # The difference counts as negative if the two liquids change places between the ends.
        least = largest([smallest(differences), -largest(differences)])
        message = "the liquids' densities come within {low} of each other, so they may not settle by gravity"
        self.warn_unless(least, message, kinds.DENSITY, low=_LEAST_DENSITY_DIFFERENCE)

    def _require_no_boiling(self, kind: str, liquid: Phase) -> Phase:
        """Refuse a product above its bubble point. Returns its first bubble, with an ideal gas's composition."""
        root = self.unknown(f"{kind}_bubble_root", kinds.RATIO) if self.fluid.has_root else None
        amounts = [x * exp(ln) for x, ln in zip(liquid.mole_fraction, liquid.ln_fugacity_coefficients, strict=True)]
        bubble = self.fluid.phase("vapour", liquid.temperature, liquid.pressure, normalised(amounts), root)
        if self.fluid.has_root:
            self.equations(f"{kind}_bubble_equation_of_state", bubble.root_residual == 0)
        pressure = liquid.pressure * dot(liquid.mole_fraction, map(exp, ln_k_values(liquid, bubble)))
        message = f"the {kind} would boil; raise the pressure above about {{value}}, or cool the inlets"
        refuse_beyond(self, pressure / liquid.pressure - 1 - 1e-6, pressure, message, kinds.PRESSURE)
        return bubble

    def estimate(self) -> None:
        ExtractorEstimate(self, self.fluid, len(self.stages)).run()
        for kind, bubble in self._bubbles.items() if self.fluid.has_root else ():
            temperature, pressure, *y = evaluate([bubble.temperature, bubble.pressure, *bubble.mole_fraction]).tolist()
            start(self.component(f"{kind}_bubble_root"), self.fluid.phase("vapour", temperature, pressure, y).root)

    def natural_specifications(self) -> list[str]:
        return ["temperature"] if self.mentions("temperature") and "duty" not in self.given else []

    def holdups(self) -> list[tuple[ConstraintData, VarData]]:
        return [(self.component_balance[key], variable) for key, variable in self.raffinate_mole_fraction.items()]

    def energy_input(self) -> Num:
        return self.si.duty

    def needs(self) -> list[Need]:
        sizes = {"diameter": self.si.diameter, "height": self.si.height}
        # The heat crosses the walls of the stages, and so at their temperatures.
        ends = self.stream("extract").temperature, self.stream("raffinate").temperature
        coefficient = self.si.heat_transfer_coefficient
        return [
            Equipment("shell", "tray-column", sizes, pressure=self._pressure),
            HeatService("exchanger", self.si.duty, ends, coefficient, is_optional=True, pressure=self._pressure),
        ]
