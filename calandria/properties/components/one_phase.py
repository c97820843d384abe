"""Pseudo-components with no vapour pressure: a liquid that never boils, or a gas that never condenses."""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from calandria.core.algebra import Num
from calandria.core.errors import InputError
from calandria.core.names import join
from calandria.properties.components import names
from calandria.properties.components.antoine import Antoine
from calandria.properties.components.component import Component
from calandria.properties.components.constants import Constants
from calandria.properties.components.ideal_gas import PowerSeries

_VAPOUR_PRESSURE = {"liquid": 1e-4, "vapour": 1e14}
"""In Pa, at every temperature. At 1 atm, a billionth of such a component strays into the other phase."""
_CRITICAL_TEMPERATURE = {"liquid": 700.0, "vapour": 150.0}
"""These stand in where a mixing rule needs one. They do not bear on the component's own properties."""
_ASSUMED_HEAT_CAPACITY = 2000.0  # J/(kg K)
_ASSUMED_DENSITY = 1000.0  # kg/m3
_ASSUMPTIONS = {
    "phase": "a liquid that never boils",
    "liquid_heat_capacity": "2 kJ/kg/K",
    "ideal_gas_heat_capacity": "2 kJ/kg/K",
    "liquid_density": "1000 kg/m3",
}


class OnePhaseComponent(Component):
    """It has one heat capacity and no latent heat, so its enthalpy is zero at 25 °C in its own phase."""

    def _is_user_defined(self) -> bool:
        return True

    def _set_critical_constants(self) -> None:
        own = self._own
        is_liquid = own.liquid_heat_capacity is not None or own.liquid_density or own.liquid_viscosity
        is_gas = own.ideal_gas_heat_capacity is not None or own.vapour_viscosity
        if own.heat_of_vaporisation or (is_liquid and is_gas and not own.phase):
            raise InputError(
                f"constants.{self.name} has data for two phases, but no vapour pressure; give it antoine, or "
                "critical_temperature, critical_pressure and acentric_factor"
            )
        self.only_phase = phase = own.phase or ("vapour" if is_gas else "liquid")
        needed = ["liquid_heat_capacity", "liquid_density"] if phase == "liquid" else ["ideal_gas_heat_capacity"]
        self.assumed = [key for key in ([] if is_liquid or is_gas else ["phase"]) + needed if getattr(own, key) is None]
        """The constants that the user has not given, and that every result depends on."""
        self.has_critical_constants = False
        self.critical_temperature, self.critical_pressure, self.acentric_factor = _CRITICAL_TEMPERATURE[phase], 1e9, 0.0

    def _set_heat_capacity(self) -> None:
        given = self._own.liquid_heat_capacity if self.only_phase == "liquid" else self._own.ideal_gas_heat_capacity
        self._use_heat_capacity(PowerSeries.given(_ASSUMED_HEAT_CAPACITY * self.molar_mass if given is None else given))

    @cached_property
    def antoine(self) -> Antoine:
        return Antoine(math.log(_VAPOUR_PRESSURE[self.only_phase or "liquid"]), 0.0, 0.0)

    def heat_of_condensation(self, temperature: Num) -> Num:
        return 0.0

    heat_of_vaporisation = heat_of_condensation

    @property
    def has_fixed_density(self) -> bool:
        return True

    def liquid_volume(self, reduced_temperature: Num) -> Num:
        return self.molar_mass / (self._own.liquid_density or _ASSUMED_DENSITY)

    def _transport_key(self, name: str) -> str:
        return name if name == "surface_tension" else f"{self.only_phase}_{name}"

    def lacks(self, name: str) -> bool:
        is_needed = name != "surface_tension" or self.only_phase == "liquid"
        return is_needed and not getattr(self._own, self._transport_key(name))

    def _given(self, name: str) -> float:
        """With no critical constants there is nothing to estimate it from. One value serves in both phases."""
        if self.lacks(name):
            what = name.replace("_", " ")
            raise InputError(
                f"the {what} of '{self.name}' is needed; give constants.{self.name}.{self._transport_key(name)}"
            )
        return getattr(self._own, self._transport_key(name)) or 0.0

    def liquid_viscosity(self, temperature: Num) -> Num:
        return self._given("viscosity")

    def liquid_conductivity(self, temperature: Num) -> Num:
        return self._given("conductivity")

    def surface_tension(self, temperature: Num) -> Num:
        return self._given("surface_tension")

    vapour_viscosity, vapour_conductivity = liquid_viscosity, liquid_conductivity


def make_component(name: str, constants: Constants | None) -> Component:
    """A component stays in one phase if the user says so, or if neither the user nor the library says when it boils."""
    if constants is None or constants.has_volatility or not (constants.phase or constants.own_molar_mass):
        return Component(name, constants)
    if not constants.own_molar_mass:
        raise InputError(
            f"constants.{name}: with a phase it is your own component, so give it a molar_mass or a formula"
        )
    known = None if constants.phase else names.identify_if_plain(name)
    is_partly_given = constants.critical_temperature or constants.critical_pressure
    if is_partly_given or (known and constants.may_describe(known)):
        return Component(name, constants)
    return OnePhaseComponent(name, constants)


def assumption_notes(components: Iterable[Component]) -> list[str]:
    """One warning for each set of components that lack the same constants."""
    groups: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for component in components:
        if isinstance(component, OnePhaseComponent) and component.assumed:
            groups[tuple(component.assumed)].append(f"'{component.name}'")
    return [
        f"no {join(keys, 'or')} is given for {join(members)}, so whatever depends on "
        f"{'that' if len(keys) == 1 else 'those'} rests on an assumption: {join(_ASSUMPTIONS[key] for key in keys)}"
        for keys, members in groups.items()
    ]
