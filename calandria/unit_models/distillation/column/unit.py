"""The tray column as a unit of a flowsheet: how it starts, why it may fail, and what equipment it needs."""

from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData

from calandria.core.algebra import Num, clip, largest, log_mean, maximum, ratio, smallest
from calandria.core.errors import InputError
from calandria.unit_models.distillation.column import sizing
from calandria.unit_models.distillation.column.azeotrope import beyond_azeotrope
from calandria.unit_models.distillation.column.equations import ColumnEquations
from calandria.unit_models.distillation.column.limits import why_infeasible
from calandria.unit_models.distillation.column.reactive import HOLDUPS
from calandria.unit_models.distillation.column.start.estimate import ColumnStart
from calandria.unit_models.distillation.column.venting import warn_of_dissolved_gas
from calandria.unit_models.framework import (
    EnergyFlow,
    Heat,
    HeatLoad,
    HeatService,
    Need,
    Surroundings,
    evaluate,
    shared,
    unit_model,
)


@unit_model("column")
class ColumnData(ColumnEquations):
    """A tray column of equilibrium or Murphree stages: distillation, absorption or stripping.

    Give top_pressure, and one specification each for the condenser, the reboiler and every draw. Any
    quantity of the column or of its products will do.
    """

    SYMBOL = "column"
    PLOTS: tuple[str, ...] = ("column-profiles", "mccabe-thiele", "txy")
    _last_start: ColumnStart | None = None

    def build(self) -> None:
        super().build()
        warn_of_dissolved_gas(self)
        self._exchanged_by: dict[int, str] = {}
        self._loads_moved: set[int] = set()
        if self.reactive:
            self.PLOTS = ("column-profiles", "tray-reactions")
        elif self.drum:
            self.PLOTS = ("column-profiles", "txy")

    def exchange_heat(self, stage: int, unit: str, *, moves_load: bool) -> None:
        """Record that another unit recovers a stage's heat. With `moves_load`, that unit declares the heat load."""
        if (other := self._exchanged_by.setdefault(stage, unit)) != unit:
            raise InputError(f"{other} and {unit} both serve {self.stage_name(stage)}; keep one")
        if moves_load:
            self._loads_moved.add(stage)

    def stage_name(self, stage: int) -> str:
        return f"{self.place(stage)} of {self.local_name}"

    def check_tray(self, tray: int, option: str) -> None:
        """Refuse another unit's `option` if it names a tray that is not there, or that an optimiser may remove."""
        count = len(self.layout.trays) - len(self.layout.active)
        if tray > count:
            some = "may have as few as" if self.layout.active else "has"
            raise InputError(f"{option}: there is no tray {tray}; {self.local_name} {some} {count}")

    def estimate(self) -> None:
        self._last_start = ColumnStart(self, self._last_start)

    def has_profile(self, equation: ConstraintData) -> bool:
        """A step of Newton's method is a poor guide to the layers of a stage that enters a gap, or leaves it."""
        return equation.parent_component().local_name.startswith("stage_")

    def restart_profile(self) -> None:
        self.liquids.restart()

    def overhead(self) -> str | None:
        options = self.options
        if not self.fluid.may_split or options.reboiler == "none" or options.condenser == "partial":
            return None
        is_chosen = options.decants and options.has_free_reflux
        return None if is_chosen and not self.mentions(f"reflux_fraction.{options.main_reflux}") else options.distillate

    def layers(self) -> tuple[str | None, str | None] | None:
        return self.options.layer_products if self.drum else None

    def close_recycles(self, surroundings: Surroundings) -> None:
        self.surroundings = surroundings

    def certain_limit(self) -> str | None:
        is_known = all(state.composition_is_given for state in self.feed_streams.values())
        return beyond_azeotrope(self, evaluate(self.si.pressure)) if is_known and self.stops_at_azeotropes else None

    def why_infeasible(self) -> str | None:
        return why_infeasible(self)

    def natural_specifications(self) -> list[str]:
        options = self.options
        sides = [name for name in self.side(False) if name not in (options.distillate, options.bottoms)]
        if self.drum:  # What is drawn of the layer that is not the reflux follows from how much there is of it.
            sides = [name for name in sides if name != options.layer_products[options.main_reflux == "light"]]
            if options.main_reflux == "heavy" and options.condenser == "total":
                sides = [name for name in sides if name != options.heavy_liquid]
        split = [f"product_fraction.{options.distillate}"] if options.reboiler != "none" else []
        # Near an azeotrope, a column's purities hang on the last digits of its overhead flow.
        is_sharp = split and (self.is_refluxed_by_layer or self.is_far_from_ideal)
        split = ["boilup_ratio"] if "boilup_ratio" in self.given or is_sharp else split
        reflux = ["reflux_ratio"] if options.has_free_reflux else []
        if reflux and (part := f"reflux_fraction.{options.main_reflux}") in self.given:
            reflux = [part]
        pressure = next((name for name in ("top_pressure", "bottom_pressure") if name in self.given), "top_pressure")
        # The order matters: a search for a solution varies these one after another.
        holdups = [path for path in self.quantities if path.partition(".")[0] in HOLDUPS.values()]
        return [pressure, *split, *reflux, *(f"product_fraction.{name}" for name in sides), *holdups]

    def safe_specifications(self) -> dict[str, tuple[str, float]]:
        """A sharp split hangs on the last digits of the distillate flow. On a boil-up ratio it does not."""
        if self.options.reboiler == "none":
            return {}
        ratio = self.given.get("boilup_ratio", min(max(self.boilup_ratio.value, 0.1), 50.0))
        return {f"product_fraction.{self.options.distillate}": ("boilup_ratio", ratio)}

    def other_settings(self) -> list[dict[str, float]]:
        overhead = f"product_fraction.{self.options.distillate}"
        return [{"reflux_ratio": ratio, overhead: part} for ratio in (6.0, 1.5) for part in (0.4, 0.65, 0.2, 0.85)]

    def holdups(self) -> list[tuple[ConstraintData, VarData]]:
        return [(self.component_balance[key], variable) for key, variable in self.liquid_mole_fraction.items()]

    def energy_input(self) -> Num:
        return sum(self.heat.values())

    def energy_flows(self) -> list[EnergyFlow]:
        return [self.stage_heat(j) for j in self.layout.stages]

    def stage_heat(self, stage: int) -> Heat:
        """The heat into a stage, with the mean temperature at which its fluid takes it."""
        temperature = self.si.temperature
        if stage:
            name = f"tray_{stage}" if stage in self.layout.trays else "reboiler"
            return Heat(name, self.heat[stage], temperature[stage])
        # The overhead condenses from its dew point, and may then be subcooled.
        drop = self.phases["liquid"][0].molar_enthalpy - self.si.liquid_enthalpy[0]
        subcooling = ratio(self.outflow["liquid"][0] * drop, abs(self.heat[0]), 1e-9)
        last = self.stream("distillate").temperature
        means = log_mean(temperature[1], temperature[0]), log_mean(temperature[0], last)
        return Heat("condenser", self.heat[0], 1 / ((1 - subcooling) / means[0] + subcooling / means[1]))

    def heat_loads(self) -> list[HeatLoad]:
        ends = {"condenser": 0, "reboiler": self.layout.stages[-1]}
        loads = {ends[load.name]: load for load in super().heat_loads() if load.name in ends}
        for j in self.layout.trays:
            temperatures = (self.si.temperature[j],) * 2
            loads[j] = HeatLoad(f"tray_{j}", self.heat[j], temperatures, is_recovered=j in self._exchanged_by)
        return [load for j, load in loads.items() if j not in self._loads_moved]

    def needs(self) -> list[Need]:
        temperature, pressure, last = self.si.temperature, self.si.pressure, self.layout.stages[-1]
        has_condenser = self.options.condenser != "none"
        needs = [sizing.shell(self, pressure[self.layout.trays[-1]]), *sizing.ancillaries(pressure[1], has_condenser)]
        if has_condenser:
            leaving = self.stream("distillate").temperature
            needs.append(sizing.end_exchanger(self, "condenser", temperature[1], leaving, pressure[1]))
        if self.options.reboiler != "none":  # A kettle's pool is all at the temperature of the bottoms.
            needs.append(sizing.end_exchanger(self, "reboiler", temperature[last], temperature[last], pressure[last]))
        return [*needs, *self._tray_services()]

    def _tray_services(self) -> list[HeatService]:
        """A tray with a duty of its own is an item. Those that share the common duty are one item together."""
        on_utilities = [j for j in self.layout.trays if j not in self._exchanged_by]
        groups = {f"tray_{j}": [j] for j in on_utilities if f"tray_duty.{j}" in self.quantities}
        if common := [j for j in on_utilities if f"tray_{j}" not in groups]:
            groups["tray_exchangers"] = common
        return [self._tray_service(name, trays) for name, trays in groups.items()]

    def _tray_service(self, name: str, trays: list[int]) -> HeatService:
        """The utility must reach the hottest of the trays to heat them, or the coldest to cool them."""
        si, duty = self.si, shared(sum(self.heat[j] for j in trays))
        temperature = si.temperature[trays[0]]
        if len(trays) > 1:
            coldest, hottest = (shared(pick(si.temperature[j] for j in trays)) for pick in (smallest, largest))
            temperature = shared(coldest + clip(duty, 0.0, 1.0) * (hottest - coldest))
        count = maximum(sum(self.layout.active.get(j, 1.0) for j in trays), 1.0)
        temperatures, coefficient, pressure = (
            (temperature,) * 2,
            si.tray_heat_transfer_coefficient,
            si.pressure[trays[-1]],
        )
        return HeatService(name, duty, temperatures, coefficient, is_optional=True, pressure=pressure, count=count)
