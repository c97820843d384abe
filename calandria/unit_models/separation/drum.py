"""What a flash drum and a decanter share: one state of equilibrium inside, whose phases leave as products."""

from typing import TypeVar

from calandria.core import kinds
from calandria.core.algebra import Num
from calandria.core.errors import InputError
from calandria.core.names import join
from calandria.properties.equilibrium import PhaseProperties
from calandria.properties.fluid import Fluid
from calandria.properties.mixture.fluid import Mixture
from calandria.properties.mixture.liquid_split import LiquidSplit, layers_of
from calandria.properties.mixture.phase import Phase
from calandria.properties.mixture.state import MixtureState
from calandria.properties.starting import Point
from calandria.unit_models.framework import Declared, HeatService, UnitData, UnitOptions

OptionsT = TypeVar("OptionsT", bound=UnitOptions)

COMPOSITIONS = ("mole_fraction", "mass_fraction")
HEAT_TRANSFER_COEFFICIENT = Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "against the utility", default=500.0)


class DrumData(UnitData[OptionsT]):
    """A vessel with one `feed`, a `duty` and a `pressure_drop`. Its contents are the state `drum`."""

    def build_contents(self, phase: str | None = None) -> None:
        feed = self.stream("feed")
        self.drum = drum = self.inner_state("drum_state", feed, phase)
        self.carry_material("material", feed, drum)
        heat_taken = feed.molar_flow * (drum.molar_enthalpy - feed.molar_enthalpy)
        self.equations("energy_balance", self.variable("duty") == heat_taken)
        self.equations("pressure_balance", drum.pressure == feed.pressure - self.variable("pressure_drop"))
        self.publish("temperature", drum.temperature)
        self.publish("pressure", drum.pressure)
        self.variable("heat_transfer_coefficient")

    def draw_off(self, key: str, share: Num, phase: PhaseProperties, *, is_layer: bool = False) -> None:
        """Send a phase, which is this share of the moles, to the outlet that `key` names."""
        product, drum = self.stream(key), self.drum
        self.equations(f"{key}_flow", product.molar_flow == share * drum.molar_flow)
        if is_layer:  # Where a third liquid forms, a layer splits again as it leaves, and must still keep its energy.
            self.equations(f"{key}_enthalpy", product.molar_enthalpy == phase.molar_enthalpy)
        else:
            self.equations(f"{key}_temperature", product.temperature == drum.temperature)
        self.equations(f"{key}_pressure", product.pressure == drum.pressure)
        fractions = drum.fluid.drawn_liquid(phase.mole_fraction) if product.liquid else phase.mole_fraction
        self.copy_composition(f"{key}_composition", fractions, product)

    def draw_off_layers(self, light: str, heavy: str) -> LiquidSplit:
        """Send each layer of the liquid to an outlet of its own."""
        drum = self.drum
        if not (isinstance(drum, MixtureState) and drum.layers):
            raise InputError(f"{self.local_name}: {_why_one_liquid(drum.fluid)}")
        for key, (share, layer) in zip((light, heavy), drum.layers.liquid.layers, strict=True):
            self.draw_off(key, (1 - drum.vapour_fraction) * share, layer, is_layer=True)
        layering = drum.layers.layering
        for key, absence in ((light, layering - 1), (heavy, -layering)):
            self.require_phase(key, absence, "liquid of that layer")
        return drum.layers

    def require_phase(self, key: str, absence: Num, what: str) -> None:
        """Refuse a solution in which a purity is given for a phase that is absent.

        Such a phase still has a composition in the equations, which could meet the purity far from where it forms.
        """
        paths = tuple(f"{key}.{family}" for family in COMPOSITIONS)
        self.require(absence, f"no {what} is left to have the composition given", high=1e-6, if_given=paths)

    def start_product(self, key: str, inside: Point, share: float, phase: PhaseProperties | None) -> None:
        z = phase.mole_fraction if phase else inside.mole_fraction
        self.stream(key).start(share * inside.molar_flow, z, temperature=inside.temperature, pressure=inside.pressure)

    def start_layers(self, light: str, heavy: str, inside: Point) -> None:
        assert isinstance(inside.liquid, Phase)
        *layers, layering = layers_of(inside.liquid, is_present=inside.vapour_fraction < 1)
        heavy_share = min(max(layering, 0.0), 1.0)
        for key, share, layer in zip((light, heavy), (1 - heavy_share, heavy_share), layers, strict=True):
            self.start_product(key, inside, (1 - inside.vapour_fraction) * share, layer)

    def conditions_given(self, *names: str) -> dict[str, float]:
        """The temperature and pressure if a product gives them, and those of `names` that the unit itself is given."""
        given = {path: value for state in self.side(False).values() for path, value in state.given.items()}
        on_products: dict[str, float] = {name: given[name] for name in ("pressure", "temperature") if name in given}
        return {**on_products, **{name: self.given[name] for name in names if name in self.given}}

    def energy_input(self) -> Num:
        return self.si.duty

    def heat_service(self) -> HeatService:
        feed, drum = states = self.stream("feed"), self.drum
        temperatures = feed.temperature, drum.temperature
        return HeatService("exchanger", self.si.duty, temperatures, self.si.heat_transfer_coefficient, states=states)


def _why_one_liquid(fluid: Fluid) -> str:
    if not isinstance(fluid, Mixture):
        return f"a {fluid.model} stream has only one liquid, so there are no layers to separate"
    if fluid.options.second_liquid is False:
        return "the fluid has `second_liquid = false`, so there are no layers to separate"
    remedy = (
        "If they do so when very cold, give the fluid `second_liquid = true`"
        if fluid.has_root
        else "Raoult's law and Wilson's equation never split; nrtl, uniquac and unifac do, with suitable parameters"
    )
    return f"no pair of {join(fluid.components)} forms two liquids in this {fluid.model} fluid. {remedy}"
