"""A decanter, in which two liquids settle into layers."""

import math

from calandria.core import kinds
from calandria.core.algebra import Num, dot, exp, minimum
from calandria.core.errors import InputError, ProvenInfeasibleError
from calandria.properties.mixture.liquid_split import LiquidSplit
from calandria.properties.mixture.two_liquids import TOO_CLOSE_TO_TELL, TRACE
from calandria.unit_models.framework import Declared, Equipment, Need, UnitOptions, inlet, outlet, start, unit_model
from calandria.unit_models.framework.passage import estimated_pressure, pressure_drop
from calandria.unit_models.separation.drum import HEAT_TRANSFER_COEFFICIENT, DrumData

_LENGTH_OVER_DIAMETER = 4.0
_BOILS = 1e-4, 0.05
"""How far the contents may be past their bubble point before a result warns, and before it is refused."""
_REMEDY = "Cool it, raise its pressure, or use a `flash` with a `heavy_liquid`"
_HAS_VAPOUR = f"the feed boils here, and a decanter has no outlet for vapour. {_REMEDY}"


class DecanterOptions(UnitOptions):
    feed: str = inlet("the liquid to settle")
    light: str = outlet("the less dense layer", phase="liquid")
    heavy: str = outlet("the denser layer", phase="liquid")


@unit_model("decanter")
class DecanterData(DrumData[DecanterOptions]):
    """A decanter separates two liquids that are in equilibrium.

    It is adiabatic at the feed's pressure unless told otherwise.
    """

    SYMBOL = "decanter"
    QUANTITIES = {
        "temperature": Declared(kinds.TEMPERATURE, "in the vessel", summary=True),
        "pressure": Declared(kinds.PRESSURE, "in the vessel", summary=True),
        "heavy_liquid_fraction": Declared(
            kinds.MOLE_FRACTION, "the part of the feed's moles that leaves as `heavy`", summary=True
        ),
        "duty": Declared(
            kinds.POWER,
            "heat into the vessel",
            default=0.0,
            yields_to=("temperature", "light.temperature", "heavy.temperature"),
            summary=True,
        ),
        "pressure_drop": pressure_drop("pressure", "light.pressure", "heavy.pressure"),
        "heat_transfer_coefficient": HEAT_TRANSFER_COEFFICIENT,
        "residence_time": Declared(
            kinds.TIME, "of both liquids, in a full vessel", default=600.0, yields_to=("volume", "diameter")
        ),
        "volume": Declared(kinds.VOLUME, "without the heads"),
        "diameter": Declared(kinds.LENGTH, "of a horizontal vessel four diameters long"),
    }

    def build(self) -> None:
        super().build()
        fluid = self.stream("feed").fluid
        if "liquid" not in fluid.PHASES:
            raise InputError(f"{self.local_name}: a {fluid.model} stream has no liquids to separate")
        self.build_contents("liquid")
        layers = self.draw_off_layers("light", "heavy")
        self.publish("heavy_liquid_fraction", layers.liquid.heavy_share, handle=layers.layering)
        volume = self.derive("volume", self.variable("residence_time") * self.drum.volume_flow)
        self.derive("diameter", (4 / math.pi * volume / _LENGTH_OVER_DIAMETER + 1e-18) ** (1 / 3))
        self._check_layers(layers)
        self._check_boiling(layers)

    def _check_layers(self, layers: LiquidSplit) -> None:
        flowing, layering = self.drum.when_flowing, layers.layering
        for key, excess in (("light", -layering), ("heavy", layering - 1)):
            message = f"the feed forms only one liquid, so nothing is separated and it all leaves as `{key}`"
            self.warn_unless(excess, message, high=-TRACE, when=flowing)
        are_two = minimum(minimum(layering, 1 - layering) / TRACE, flowing)
        self.warn_unless(
            layers.liquid.heavy.density / layers.liquid.light.density - 1,
            "the two liquids differ in density by under 1.5 %, so they may not settle, or may settle the other way up",
            low=TOO_CLOSE_TO_TELL,
            when=are_two,
        )

    def _check_boiling(self, layers: LiquidSplit) -> None:
        drum, liquid = self.drum, layers.liquid
        self.if_free_to_boil = None
        if liquid.fluid.has_root:
            # The first bubble is not an ideal gas, so it takes a flash to tell. The measure is the share that boils.
            self.if_free_to_boil = flashed = self.inner_state("flashed_state", drum)
            self.carry_material("flashed", drum, flashed)
            self.equations("flashed_pressure", flashed.pressure == drum.pressure)
            self.equations("flashed_enthalpy", flashed.molar_enthalpy == drum.molar_enthalpy)
            excess: Num = flashed.vapour_fraction
        else:
            excess = dot(drum.z, map(exp, liquid.ln_fugacity_coefficients)) - 1
        slightly, plainly = _BOILS
        message = f"the feed is slightly above its bubble point here, but is taken to stay liquid. {_REMEDY}"
        self.warn_unless(excess, message, high=slightly, when=drum.when_flowing)
        self.require(excess, _HAS_VAPOUR, high=plainly, when=drum.when_flowing)

    def estimate(self) -> None:
        entering, given = self.stream("feed").point, self.conditions_given("pressure", "temperature")
        pressure = estimated_pressure(entering.pressure, self.pressure_drop, given.get("pressure"))
        heat = self.given.get("duty", 0.0) / entering.molar_flow if entering.molar_flow else 0.0
        if "temperature" in given:
            inside = self.drum.start_towards(entering, pressure=pressure, temperature=given["temperature"])
        elif entering.vapour_fraction > _BOILS[1] and not heat:
            # A liquid with the enthalpy of a vapour would be absurdly hot. The feed may be only a guess as yet.
            if self.stream("feed").is_known and "duty" in self.given:
                raise ProvenInfeasibleError(f"{self.local_name}: {_HAS_VAPOUR}")
            inside = self.drum.start_towards(entering, pressure=pressure, temperature=entering.temperature)
        else:
            inside = self.drum.start_towards(entering, pressure=pressure, molar_enthalpy=entering.molar_enthalpy + heat)
        if self.if_free_to_boil:
            self.if_free_to_boil.start_towards(inside, pressure=inside.pressure, molar_enthalpy=inside.molar_enthalpy)
        start(self.duty, inside.enthalpy_flow - entering.enthalpy_flow)
        self.start_layers("light", "heavy", inside)

    def layers(self) -> tuple[str, str]:
        return self.options.light, self.options.heavy

    def natural_specifications(self) -> list[str]:
        return [] if "duty" in self.given else ["temperature"]

    def needs(self) -> list[Need]:
        sizes = {"diameter": self.si.diameter, "height": _LENGTH_OVER_DIAMETER * self.si.diameter}
        return [Equipment("vessel", "vessel", sizes, pressure=self.drum.pressure), self.heat_service()]
