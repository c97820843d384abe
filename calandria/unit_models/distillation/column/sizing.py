"""A tray column's diameter, height and equipment, for the rigorous and the shortcut model alike."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from calandria.core import kinds
from calandria.core.algebra import Num, largest, sqrt
from calandria.core.publisher import shared
from calandria.core.templates import templated
from calandria.correlations.flooding import downcomer_fraction, fair_capacity, flow_parameter, souders_brown_velocity
from calandria.properties.mixture.phase import Phase
from calandria.unit_models.framework import Declared, Equipment, HeatService, Need, UnitData, Unpriced

_FOOT = 0.3048
SIZING_QUANTITIES = {
    "diameter": Declared(kinds.LENGTH.positive, "set by the most loaded tray", summary=True),
    "height": Declared(kinds.LENGTH, "trays × tray_spacing + height_allowance", summary=True),
    "flooding": Declared(
        kinds.RATIO.positive,
        "the largest part of Fair's flooding velocity on any tray",
        default=0.8,
        yields_to=("diameter", "vapour_velocity"),
        summary=True,
    ),
    "vapour_velocity": Declared(kinds.VELOCITY.positive, "the largest, over the whole section"),
    "tray_spacing": Declared(kinds.LENGTH.positive, "Fair's chart covers 0.15 to 0.9 m", default=2 * _FOOT),
    "height_allowance": Declared(kinds.LENGTH, "above and below the trays", default=14 * _FOOT),
    "condenser_heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "overall", default=500.0),
    "reboiler_heat_transfer_coefficient": Declared(kinds.HEAT_TRANSFER_COEFFICIENT, "overall", default=500.0),
    "condenser_area": Declared(kinds.AREA, "against cooling water"),
    "reboiler_area": Declared(kinds.AREA, "against steam"),
}


@dataclass(frozen=True)
class Load:
    """The molar flows through one tray, and the properties of its phases."""

    liquid_flow: Num
    vapour_flow: Num
    liquid: Phase
    vapour: Phase

    @property
    def vapour_volume_flow(self) -> Num:
        return self.vapour_flow * self.vapour.molar_volume

    def flooding_area(self, tray_spacing: Num) -> Num:
        """The cross-section, downcomer included, at which this tray would just flood."""
        masses = self.liquid_flow * self.liquid.molar_mass, self.vapour_flow * self.vapour.molar_mass
        properties = self.liquid.density, self.vapour.density, self.liquid.surface_tension
        return self.vapour_volume_flow / _flooding_velocity(*masses, *properties, tray_spacing)


@templated
def _flooding_velocity(
    liquid_mass: Num, vapour_mass: Num, liquid_density: Num, vapour_density: Num, surface_tension: Num, spacing: Num
) -> Num:
    """Over the whole section, of which the downcomer takes a part."""
    parameter = flow_parameter(liquid_mass, vapour_mass, liquid_density, vapour_density)
    capacity = fair_capacity(parameter, spacing, surface_tension)
    return souders_brown_velocity(capacity, liquid_density, vapour_density) * (1 - downcomer_fraction(parameter))


def size_shell(unit: UnitData, loads: Sequence[Load], trays: Num) -> None:
    """Give the column the diameter that its most loaded tray needs, and its height.

    The diameter follows explicitly from `flooding`, so it stays out of the equations unless it is specified.
    """
    spacing, flooding = unit.variable("tray_spacing"), unit.variable("flooding")
    at_flooding = shared({i: load.flooding_area(spacing) for i, load in enumerate(loads, 1)})
    section = shared(largest(at_flooding.values()) / flooding)
    unit.derive("diameter", sqrt(4 / math.pi * section))
    unit.derive("vapour_velocity", largest(load.vapour_volume_flow for load in loads) / section)
    unit.derive("height", trays * spacing + unit.variable("height_allowance"))
    unit.warn_unless(flooding, "the trays are flooded, at {value} of the flooding velocity", high=1.0)
    message = "the tray spacing of {value} is outside Fair's chart, which covers {low} to {high}"
    unit.warn_unless(spacing, message, kinds.LENGTH, low=0.15, high=0.915)


def shell(unit: UnitData, highest_pressure: Num) -> Need:
    sizes = {name: getattr(unit.si, name) for name in ("diameter", "height", "tray_spacing")}
    return Equipment("shell", "tray-column", sizes, pressure=highest_pressure)


def ancillaries(lowest_pressure: Num, has_condenser: bool) -> list[Need]:
    """What a column needs, but leaves to other units to size."""
    for_reflux = [Unpriced("reflux_drum"), Unpriced("reflux_pump")] if has_condenser else []
    return [*for_reflux, Unpriced.under_vacuum(lowest_pressure)]


def end_exchanger(unit: UnitData, end: str, entering: Num, leaving: Num, pressure: Num) -> HeatService:
    """The heat service at one `end`, "condenser" or "reboiler", between two temperatures of the process fluid."""
    duty, coefficient = (getattr(unit.si, f"{end}_{name}") for name in ("duty", "heat_transfer_coefficient"))
    curve = "kettle" if end == "reboiler" else "shell-and-tube"
    return HeatService(end, duty, (entering, leaving), coefficient, curve, area=f"{end}_area", pressure=pressure)
