"""The reflux drum of a column whose condensate settles into two layers, which return in different proportions."""

from dataclasses import replace

from calandria.core import kinds
from calandria.core.algebra import Num, dot, minimum
from calandria.core.declarations import Quantity
from calandria.core.errors import InputError
from calandria.properties.mixture.phase import DENSITY_ERROR
from calandria.properties.mixture.state import MixtureState
from calandria.properties.mixture.two_liquids import TRACE
from calandria.unit_models.distillation.column.options import LAYERS, ColumnOptions
from calandria.unit_models.framework import UnitData

_ALIKE = (
    "the layers of the condensate differ in density by under 3 %, so they may settle the other way up; check that the "
    "one which is drawn off is the one that you mean"
)
_NO_LAYERS = (
    "the condensate is one liquid, so it cannot be decanted; cool it further, or check that the overhead holds "
    "components that do not mix"
)


class DecantingDrum:
    """Each layer is divided between the reflux and its product. A layer with no product is all reflux."""

    def __init__(self, unit: UnitData[ColumnOptions], x: list[Num]) -> None:
        """`x` is the composition of the whole condensate. The column has to fix the drum's temperature."""
        self.unit, options = unit, unit.options
        state = unit.inner_state("drum_state", unit.stream("bottoms"), "liquid")
        assert isinstance(state, MixtureState)
        if not state.layers:
            raise InputError(
                f"{unit.local_name}: the condenser is to decant, but this {state.fluid.model} fluid forms only one "
                "liquid; use a model and parameters that give two, as unifac does for water with an oil"
            )
        self.state, self.liquid = state, state.layers.liquid
        self.layers = dict(zip(LAYERS, self.liquid.layers, strict=True))
        self.products = {layer: name for layer, name in zip(LAYERS, options.layer_products, strict=True) if name}
        unit.copy_composition("condensate_composition", x, state)
        unit.equations("condensate_pressure", state.pressure == unit.si.pressure[0])
        parts = self._add_reflux_fractions()
        self.flows = {layer: share * state.molar_flow for layer, (share, _) in self.layers.items()}
        self.refluxes = [parts.get(layer, 1.0) * flow for layer, flow in self.flows.items()]
        unit.equations("reflux_from_layers", unit.si.liquid_flow[0] == sum(self.refluxes))
        drawn = {layer: unit.side(False)[name].molar_flow for layer, name in self.products.items()}
        unit.equations("layer_balance", {k: flow == (1 - parts[k]) * self.flows[k] for k, flow in drawn.items()})
        smaller = minimum(self.liquid.heavy_share, 1 - self.liquid.heavy_share)
        if not options.heavy_liquid:  # With an outlet of its own, the heavy layer may well be absent.
            unit.require(smaller, _NO_LAYERS, low=TRACE)
        excess = self.liquid.heavy.density / self.liquid.light.density - 1
        unit.warn_unless(excess, _ALIKE, low=DENSITY_ERROR, when=smaller / TRACE)

    def _add_reflux_fractions(self) -> dict[str, Num]:
        """The layer that is the main reflux takes a specification. None of the other returns, unless that is asked."""
        unit, options = self.unit, self.unit.options
        parts: dict[str, Num] = unit.unknown("reflux_fraction", kinds.FRACTION, self.products)
        unit.publish("reflux_fraction", parts)
        for layer in parts.keys() - {options.main_reflux}:
            path = f"reflux_fraction.{layer}"
            unit.component("reflux_fraction")[layer].fix(0.0)
            unit.defaults[path] = 0.0
            if len(parts) == 1 and options.condenser == "total":
                rivals = ("reflux_ratio with boilup_ratio", "reflux_ratio with reboiler_duty")
                declared = replace(unit.QUANTITIES["reflux_fraction"], yields_to=rivals)
                unit.quantities[path] = Quantity(declared, parts[layer], parts[layer])
        return parts

    def reflux_of(self, component: int | None) -> Num:
        """The flow of one component that returns to the top tray or, with None, the flow of enthalpy."""
        phases = [phase for _, phase in self.layers.values()]
        return dot(
            self.refluxes, [p.molar_enthalpy if component is None else p.mole_fraction[component] for p in phases]
        )
