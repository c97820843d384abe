"""A flash drum."""

import math
from collections.abc import Callable

from calandria.core import kinds
from calandria.core.algebra import maximum, sqrt
from calandria.core.errors import InputError
from calandria.core.roots import find_root
from calandria.correlations.flooding import souders_brown_velocity
from calandria.properties.equilibrium import Equilibrium
from calandria.properties.starting import Point
from calandria.unit_models.framework import (
    Declared,
    Equipment,
    Need,
    UnitOptions,
    inlet,
    outlet,
    start,
    unit_model,
)
from calandria.unit_models.framework.flow_relations import flow_relation
from calandria.unit_models.framework.passage import estimated_pressure, pressure_drop
from calandria.unit_models.separation.condensing import condensing_temperature, holds_permanent_gas
from calandria.unit_models.separation.drum import COMPOSITIONS, HEAT_TRANSFER_COEFFICIENT, DrumData

_HEIGHT_OVER_DIAMETER = 3.0
_FIRST_FLASH = 0.02
_ENTHALPY_TOLERANCE = 1e-2  # This is in J/mol. A search that misses by more has found a jump, and not a root.


class FlashOptions(UnitOptions):
    feed: str = inlet("the stream to separate")
    vapour: str = outlet("its flow is zero if nothing boils", phase="vapour")
    liquid: str = outlet("its flow is zero if nothing condenses", phase="liquid")
    heavy_liquid: str | None = outlet(
        "the denser of two liquids; without it, both leave in `liquid`", phase="liquid", default=None
    )


@unit_model("flash")
class FlashData(DrumData[FlashOptions]):
    """A flash drum separates liquid from vapour at equilibrium and, if it has a `heavy_liquid`, oil from water.

    It is adiabatic at the feed's pressure unless told otherwise.
    """

    SYMBOL = "drum"
    ASSUMPTION_RANK = 0
    PLOTS = ("txy",)
    QUANTITIES = {
        "temperature": Declared(kinds.TEMPERATURE, "in the drum", summary=True),
        "pressure": Declared(kinds.PRESSURE, "in the drum", summary=True),
        "vapour_fraction": Declared(kinds.MOLE_FRACTION, "the part of the feed's moles that is vapour", summary=True),
        "duty": Declared(
            kinds.POWER,
            "heat into the drum",
            default=0.0,
            yields_to=(
                "temperature",
                "vapour_fraction",
                "vapour.temperature",
                "liquid.temperature",
                "heavy_liquid.temperature",
            ),
            summary=True,
        ),
        "pressure_drop": pressure_drop("pressure", "vapour.pressure", "liquid.pressure", "heavy_liquid.pressure"),
        "heat_transfer_coefficient": HEAT_TRANSFER_COEFFICIENT,
        "souders_brown_factor": Declared(kinds.VELOCITY.positive, "K in the allowed vapour velocity", default=0.07),
        "residence_time": Declared(kinds.TIME, "of the liquid, with the drum half full", default=300.0),
        "diameter": Declared(kinds.LENGTH, "of a vertical drum three diameters tall"),
    }

    def build(self) -> None:
        super().build()
        feed = self.stream("feed")
        if not {"liquid", "vapour"} <= set(feed.fluid.PHASES):
            raise InputError(f"{self.local_name}: a {feed.fluid.model} stream has no liquid and vapour to separate")
        self.build_contents()
        drum = self.drum
        for kind, (share, phase) in drum.phases.items():
            if kind == "liquid" and self.options.heavy_liquid:
                self.draw_off_layers("liquid", "heavy_liquid")
            else:
                self.draw_off(kind, share, phase)
        self.publish("vapour_fraction", drum.vapour_fraction, handle=drum.saturation)
        drum.require_boiling(self, "vapour_fraction")
        self._size_drum()
        self.require_phase("vapour", -drum.saturation, "vapour")
        for key in self._liquid_keys:
            self.require_phase(key, drum.saturation - 1, "liquid")

    @property
    def _liquid_keys(self) -> list[str]:
        return ["liquid", "heavy_liquid"] if self.options.heavy_liquid else ["liquid"]

    def _size_drum(self) -> None:
        """The drum is wide enough for the vapour to leave without entrainment, and to hold the liquid half full."""
        vapour, liquid = self.stream("vapour"), self.stream("liquid")
        velocity = souders_brown_velocity(self.variable("souders_brown_factor"), liquid.density, vapour.density)
        for_vapour = sqrt(4 / math.pi * vapour.volume_flow / velocity + 1e-12)
        volume = 2 * self.variable("residence_time") * sum(self.stream(key).volume_flow for key in self._liquid_keys)
        for_liquid = (4 / math.pi * volume / _HEIGHT_OVER_DIAMETER + 1e-18) ** (1 / 3)
        self.derive("diameter", maximum(for_vapour, for_liquid))

    def _given_conditions(self) -> dict[str, float]:
        """The conditions in the drum that are specified, on the unit itself or on either product."""
        return self.conditions_given("pressure", "temperature", "vapour_fraction")

    def _has_purity(self) -> bool:
        """Whether any mole or mass fraction is specified for a product."""
        given = (item for product in self.side(False).values() for item in product.given.items())
        return any(path.startswith(COMPOSITIONS) and 0 < value < 1 for path, value in given)

    def _flashed(self, entering: Point, temperature: float, molar_enthalpy: float) -> Equilibrium | None:
        """The feed, let down until it has this temperature and enthalpy, or None if no lower pressure gives them.

        A liquid's enthalpy rises with pressure, so a compressed liquid can have them too. That is not what is meant.
        """
        fluid, z = self.drum.fluid, list(entering.mole_fraction)

        def excess(state: Equilibrium | None) -> float:
            return state.molar_enthalpy - molar_enthalpy if state else math.nan

        def boiling(fraction: float) -> Equilibrium | None:
            return fluid.boiling(z, fraction, temperature=temperature)

        def let_down(ln_ratio: float) -> Equilibrium:
            return fluid.at(z, temperature, entering.pressure * math.exp(-ln_ratio), None)

        def search(state_at: Callable[[float], Equilibrium | None], furthest: float) -> Equilibrium | None:
            root = find_root(lambda at: excess(state_at(at)), 0.0, 0.05, 0.0, furthest)
            found = None if root is None else state_at(root)
            return found if abs(excess(found)) < _ENTHALPY_TOLERANCE else None

        # A gas, or a liquid with more gas than can ever dissolve, has no bubble point from which to begin.
        return search(boiling, 1.0) or search(let_down, math.log(entering.pressure / fluid.pressure_range[0]))

    def _start_with_two_phases(self, inside: Point) -> Point:
        """Half of the feed is taken as vapour, unless most of it is a gas that will not condense."""
        fluid, condition = self.drum.fluid, {"vapour_fraction": 0.5}
        if holds_permanent_gas(fluid, inside):
            given = ((kind, item) for kind in ("vapour", "liquid") for item in self.stream(kind).given.items())
            wanted = {kind: found for kind, item in given if item[1] and (found := flow_relation(fluid, *item))}
            condition = {"temperature": condensing_temperature(fluid, inside, wanted) or inside.temperature}
        return self.drum.start_towards(inside, pressure=inside.pressure, **condition)

    def estimate(self) -> None:
        entering, conditions = self.stream("feed").point, self._given_conditions()
        if len(self.drum.z) == 1 and "duty" in self.given and "pressure" in conditions:
            conditions.pop("temperature", None)  # With the pressure, it does not say how much of a pure fluid boils.
        if (
            not conditions
            and "pressure_drop" not in self.given
            and "duty" in self.given
            and not entering.vapour_fraction
        ):
            conditions["vapour_fraction"] = _FIRST_FLASH  # The pressure is solved for, and matters only once it boils.
        # A flash needs two conditions. The pressure drop, and then the duty, supply those that are not given.
        known = len(conditions) + ("duty" in self.given)
        if "pressure" not in conditions and ("pressure_drop" in self.given or known < 2):
            conditions = {"pressure": estimated_pressure(entering.pressure, self.pressure_drop), **conditions}
        if len(conditions) < 2:
            heat = self.given.get("duty", 0.0) / entering.molar_flow if entering.molar_flow else 0.0
            conditions["molar_enthalpy"] = entering.molar_enthalpy + heat
        if conditions.keys() == {"temperature", "molar_enthalpy"} and (found := self._flashed(entering, **conditions)):
            inside = self.drum.start_at(entering.molar_flow, entering.mole_fraction, found)
        else:
            inside = self.drum.start_towards(entering, **dict(list(conditions.items())[:2]))
        if "duty" not in self.given and self._given_conditions().keys() <= {"pressure"}:
            # The duty is solved for, to meet a purity or a flow. Those respond to it only while there are two phases.
            inside = self._start_with_two_phases(inside)
        elif "duty" in self.given and inside.vapour_fraction in (0, 1) and self._has_purity():
            # Something upstream is solved for, to meet the purity. Start the feed where it gives two phases.
            heat = inside.molar_enthalpy - entering.molar_enthalpy
            inside = self._start_with_two_phases(inside)
            entering = self.stream("feed").start_towards(
                entering, pressure=entering.pressure, molar_enthalpy=inside.molar_enthalpy - heat
            )
        start(self.duty, inside.enthalpy_flow - entering.enthalpy_flow)
        start(self.pressure_drop, entering.pressure - inside.pressure)
        self.start_product("vapour", inside, inside.vapour_fraction, inside.vapour)
        if self.options.heavy_liquid:
            self.start_layers("liquid", "heavy_liquid", inside)
        else:
            self.start_product("liquid", inside, 1 - inside.vapour_fraction, inside.liquid)

    def certain_limit(self) -> str | None:
        feed = self.stream("feed")
        if feed.fluid.non_condensable and feed.composition_is_given:
            least = sum(feed.point.mole_fraction[i] for i in feed.fluid.non_condensable)
            if self.given.get("vapour_fraction", 1.0) < least - 1e-6:
                return f"the feed's non-condensable gas alone is a vapour fraction of {least:.3g}"
        return None

    def natural_specifications(self) -> list[str]:
        if "duty" in self.given:
            return []
        return ["temperature" if "temperature" in self._given_conditions() else "vapour_fraction"]

    def assumptions(self) -> dict[str, float]:
        """A pure fluid is taken to boil in the drum, so that its temperature gives its pressure."""
        fluid, temperature = self.drum.fluid, self._given_conditions().get("temperature")
        found = fluid.boiling([1.0], 0.5, temperature=temperature) if temperature and len(self.drum.z) == 1 else None
        return {f"{self.options.vapour}.pressure": found.pressure} if found else {}

    def stage_ports(self) -> tuple[str, str] | None:
        return None if "pressure_drop" in self.given else ("feed", "liquid")

    def first_stage_pressure(self, port: str) -> float | None:
        """A liquid starts to flash only below its bubble pressure."""
        feed = self.stream(port)
        if not (feed.is_known and feed.point.vapour_fraction == 0):
            return feed.known("pressure")
        found = feed.fluid.boiling(list(feed.point.mole_fraction), 0.0, temperature=feed.point.temperature)
        return found.pressure if found else feed.point.pressure

    def safe_specifications(self) -> dict[str, tuple[str, float]]:
        fraction = min(max(self.drum.point.vapour_fraction, 0.05), 0.95)
        return dict.fromkeys(("duty", "temperature"), ("vapour_fraction", fraction))

    def needs(self) -> list[Need]:
        sizes = {"diameter": self.si.diameter, "height": _HEIGHT_OVER_DIAMETER * self.si.diameter}
        return [Equipment("drum", "vessel", sizes, pressure=self.drum.pressure), self.heat_service()]
